//! Indices, offsets, sizes and shaders that go out of bounds.

use ferrogl_client::{buffer, gl, texture};

use crate::*;

/// Runs a test in a context of each API, none of which asks for robust access. The body sets
/// `color`.
fn in_every_api(declarations: &str, body: &str, test: impl Fn(Framebuffer)) {
    isolated(|egl| {
        for (api, version) in [
            (Api::Compatibility, [4, 6]),
            (Api::Core, [4, 6]),
            (Api::Es, [3, 2]),
        ] {
            let _context = egl.context(api, version).unwrap();
            let header = "#version 320 es\nprecision highp float; precision highp int;";
            Program::new(
                &format!("{header} in vec4 position; void main() {{ gl_Position = position; }}"),
                &format!("{header} out vec4 color; {declarations} void main() {{ {body} }}"),
            );
            test(Framebuffer::new([SIZE as i32; 2], 0));
        }
    });
}

#[test]
fn indices_and_counts_past_the_buffers_are_harmless() {
    in_every_api("", "color = vec4(1);", |target| unsafe {
        Mesh::new(&Surface::square());
        buffer(
            gl::ELEMENT_ARRAY_BUFFER,
            &[0, u32::MAX, 1 << 31, 7, 1 << 20, 2],
        );
        gl::DrawElements(gl::TRIANGLES, 100_000, gl::UNSIGNED_INT, std::ptr::null());
        gl::DrawElementsBaseVertex(
            gl::TRIANGLES,
            6,
            gl::UNSIGNED_INT,
            std::ptr::null(),
            i32::MIN,
        );
        gl::DrawElements(
            gl::TRIANGLES,
            6,
            gl::UNSIGNED_INT,
            (1usize << 40) as *const _,
        );
        gl::DrawArrays(gl::TRIANGLE_STRIP, i32::MAX - 50_000, 50_000);
        gl::VertexAttribPointer(0, 4, gl::FLOAT, gl::FALSE, 2048, (1usize << 40) as *const _);
        gl::VertexAttribDivisor(0, 1);
        gl::DrawArraysInstancedBaseInstance(gl::POINTS, 0, 3, 1000, u32::MAX - 5);
        target.clear([0.0; 4]);
        assert_eq!(fill(target), [255; 4]);
    });
}

#[test]
fn shader_accesses_out_of_range_stay_inside() {
    let declarations =
        "layout(std430) buffer S { uint words[]; }; uniform U { vec4 block[1000]; }; uniform vec4 plain[4];
        layout(r32f) uniform highp image2D image; uniform sampler2D texels;";
    let body = "int wild = (int(gl_FragCoord.x) - 128) * (1 << int(gl_FragCoord.y) % 25);
        vec4 own[3] = vec4[](vec4(0), vec4(0), vec4(0));
        own[wild] = block[wild] + plain[wild] + imageLoad(image, ivec2(wild)) + texelFetch(texels, ivec2(wild), wild);
        words[wild] = 1u;
        atomicOr(words[wild ^ 1], 1u);
        imageStore(image, ivec2(wild, -wild), vec4(0));
        color = own[-wild].xxxx + texture(texels, vec2(wild) / 0.0).xxxx;";
    in_every_api(declarations, body, |target| unsafe {
        let storage = buffer(gl::SHADER_STORAGE_BUFFER, &[7u32; 192]);
        gl::BindBufferRange(gl::SHADER_STORAGE_BUFFER, 0, storage, 256, 256);
        gl::BindBufferBase(
            gl::UNIFORM_BUFFER,
            0,
            buffer(gl::UNIFORM_BUFFER, &[0f32; 4]),
        );
        gl::BindImageTexture(
            0,
            ferrogl_fuzz::texture(gl::TEXTURE_2D, gl::R32F, 2, 2),
            0,
            0,
            0,
            gl::READ_WRITE,
            gl::R32F,
        );
        assert_eq!((fill(target), gl::GetError()), ([0; 4], gl::NO_ERROR));
        let words = *gl::MapBufferRange(gl::SHADER_STORAGE_BUFFER, 0, 768, gl::MAP_READ_BIT)
            .cast::<[u32; 192]>();
        assert_eq!(
            words,
            std::array::from_fn(|i| if (64..128).contains(&i) { 1 } else { 7 })
        );
    });
}

#[test]
fn huge_vertices_draw_only_what_they_cover() {
    isolated(|egl| unsafe {
        let (_context, target) = context(egl);
        program("", "color = vec4(1);");
        for far in [1e6, 1e20, f32::MAX, f32::INFINITY, f32::NAN] {
            for mode in [gl::TRIANGLES, gl::LINE_LOOP, gl::POINTS] {
                gl::Begin(mode);
                [[0.1, 0.1], [far, 0.1], [0.1, far]]
                    .iter()
                    .for_each(|&[x, y]| gl::Vertex2f(x, y));
                gl::End();
            }
        }
        let picture = target.read();
        assert_eq!(picture.at(200, 200), [255; 4]);
        assert!((0..SIZE).all(|i| {
            (0..SIZE / 2).all(|j| picture.at(i, j) == [0; 4] && picture.at(j, i) == [0; 4])
        }));
    });
}

#[test]
fn new_storage_shows_nothing_old() {
    isolated(|egl| unsafe {
        let (_context, _) = context(egl);
        for side in [2, 16, 100, 700] {
            gl::DeleteTextures(
                1,
                &texture(
                    gl::RGBA8,
                    [side; 2],
                    gl::NEAREST,
                    Some(&vec![[9; 4]; (side * side) as usize]),
                ),
            );
            gl::DeleteBuffers(1, &buffer(gl::ARRAY_BUFFER, &vec![9u8; side as usize]));
            let fresh = Framebuffer::of_textures(
                [side; 2],
                &[(
                    gl::COLOR_ATTACHMENT0,
                    texture(gl::RGBA8, [side; 2], gl::NEAREST, None),
                )],
            );
            assert!(fresh.read().pixels.iter().all(|pixel| *pixel == [0; 4]));
            let mut bytes = vec![1u8; side as usize];
            buffer(gl::ARRAY_BUFFER, &bytes);
            gl::BufferData(
                gl::ARRAY_BUFFER,
                side as isize,
                std::ptr::null(),
                gl::STATIC_DRAW,
            );
            gl::GetBufferSubData(
                gl::ARRAY_BUFFER,
                0,
                side as isize,
                bytes.as_mut_ptr().cast(),
            );
            assert!(bytes.iter().all(|&byte| byte == 0));
        }
    });
}

#[test]
fn running_out_of_memory_leaves_the_context_usable() {
    isolated(|egl| unsafe {
        let (_context, target) = context(egl);
        draws_green(target);
        let mut made = Vec::new();
        while made.len() < 64 && gl::GetError() != gl::OUT_OF_MEMORY {
            made.push(texture(gl::RGBA8, [16384; 2], gl::NEAREST, None));
        }
        assert!(made.len() < 64);
        buffer(gl::ARRAY_BUFFER, &[0u8]);
        gl::BufferData(
            gl::ARRAY_BUFFER,
            isize::MAX,
            std::ptr::null(),
            gl::STATIC_DRAW,
        );
        assert_eq!(gl::GetError(), gl::OUT_OF_MEMORY);
        gl::DeleteTextures(made.len() as i32, made.as_ptr());
        draws_green(target);
    });
}

#[test]
fn a_display_list_that_outgrows_memory_is_an_error() {
    isolated(|egl| unsafe {
        let (_context, target) = context(egl);
        draws_green(target);
        let mapped: u64 = std::fs::read_to_string("/proc/self/statm")
            .unwrap()
            .split(' ')
            .next()
            .unwrap()
            .parse()
            .unwrap();
        let room = libc::rlimit {
            rlim_cur: mapped * 4096 + (32 << 20),
            rlim_max: ADDRESS_SPACE,
        };
        assert_eq!(libc::setrlimit(libc::RLIMIT_AS, &room), 0);
        gl::NewList(1, gl::COMPILE);
        (0..10_000_000).for_each(|_| gl::Vertex2f(0.0, 0.0));
        gl::EndList();
        assert_eq!(
            (gl::GetError(), gl::IsList(1)),
            (gl::OUT_OF_MEMORY, gl::FALSE)
        );
        libc::setrlimit(
            libc::RLIMIT_AS,
            &libc::rlimit {
                rlim_cur: ADDRESS_SPACE,
                ..room
            },
        );
        draws_green(target);
    });
}
