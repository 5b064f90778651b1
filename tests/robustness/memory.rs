//! How much memory the process takes, beside what the application has asked for.

use std::ptr::null;

use ferrogl_client::{buffer, texture};

use crate::*;

const WHITE: [u8; 4] = [255; 4];
const DXT1: u32 = 0x83f0;
/// The budget for pending work, and some room for the allocator.
const PENDING_MEGABYTES: usize = 100;

fn status_megabytes(field: &str) -> usize {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let value = status
        .lines()
        .find_map(|line| line.strip_prefix(field))
        .unwrap();
    value
        .split_whitespace()
        .next()
        .unwrap()
        .parse::<usize>()
        .unwrap()
        >> 10
}

/// Runs a test on one thread, where nothing is rendered before it has to be, and checks its peak of
/// memory.
fn grows_less_than(megabytes: usize, test: impl FnOnce(Framebuffer)) {
    if !is_child() {
        return drop(in_child(&[("FERROGL_THREADS", "1")]));
    }
    let egl = Egl::load(LIBRARY).unwrap();
    let (_context, target) = context(&egl);
    draws_green(target);
    unsafe { gl::UseProgram(0) };
    unsafe { gl::BindVertexArray(0) };
    unsafe { gl::BindBuffer(gl::ARRAY_BUFFER, 0) };
    let before = status_megabytes("VmRSS:");
    test(target);
    assert_no_error();
    let grown = status_megabytes("VmHWM:") - before;
    assert!(grown < megabytes, "grew by {grown} MB");
}

/// Covers the pixel that `corner` reads.
const TRIANGLE: [[f32; 2]; 3] = [[-1.0, -1.0], [-0.95, -1.0], [-1.0, -0.95]];

fn corner(target: Framebuffer) -> [u8; 4] {
    target.read().at(0, 0)
}

fn draw_corner() {
    unsafe { gl::Rectf(-1.0, -1.0, -0.99, -0.99) };
}

#[test]
fn sparse_indices_copy_only_the_vertices_that_they_name() {
    const VERTICES: u32 = 3_000_000;
    grows_less_than(8, |target| unsafe {
        let mut positions = vec![[0f32; 2]; VERTICES as usize];
        let face = [0, VERTICES / 2, VERTICES - 1];
        face.iter()
            .zip(TRIANGLE)
            .for_each(|(&index, position)| positions[index as usize] = position);
        gl::EnableClientState(gl::VERTEX_ARRAY);
        gl::VertexPointer(2, gl::FLOAT, 0, positions.as_ptr().cast());
        (0..100).for_each(|_| {
            gl::DrawElements(gl::TRIANGLES, 3, gl::UNSIGNED_INT, face.as_ptr().cast())
        });
        assert_eq!(corner(target), WHITE);
    });
}

#[test]
fn orphaned_and_deleted_buffers_count_against_the_budget() {
    grows_less_than(PENDING_MEGABYTES, |target| unsafe {
        let vertices = TRIANGLE.repeat(100_000);
        gl::EnableClientState(gl::VERTEX_ARRAY);
        for _ in 0..50 {
            let name = buffer(gl::ARRAY_BUFFER, &vertices);
            gl::VertexPointer(2, gl::FLOAT, 0, null());
            gl::DrawArrays(gl::TRIANGLES, 0, 3);
            let bytes = size_of_val(&vertices[..]) as isize;
            gl::BufferData(
                gl::ARRAY_BUFFER,
                bytes,
                vertices.as_ptr().cast(),
                gl::STREAM_DRAW,
            );
            gl::DrawArrays(gl::TRIANGLES, 0, 3);
            gl::DeleteBuffers(1, &name);
        }
        assert_eq!(corner(target), WHITE);
    });
}

#[test]
fn replaced_and_deleted_textures_count_against_the_budget() {
    const SIDE: i32 = 1024;
    grows_less_than(PENDING_MEGABYTES, |target| unsafe {
        let texels = vec![WHITE; (SIDE * SIDE) as usize];
        gl::Enable(gl::TEXTURE_2D);
        for _ in 0..25 {
            let name = texture(gl::RGBA8, [SIDE; 2], gl::NEAREST, Some(&texels));
            draw_corner();
            gl::TexSubImage2D(
                gl::TEXTURE_2D,
                0,
                0,
                0,
                SIDE,
                SIDE,
                gl::RGBA,
                gl::UNSIGNED_BYTE,
                texels.as_ptr().cast(),
            );
            draw_corner();
            gl::DeleteTextures(1, &name);
        }
        assert_eq!(corner(target), WHITE);
    });
}

/// DXT1 blocks of one shade of red, out of 32, and the texel that they decode to.
fn red_blocks(shade: u8, count: usize) -> (Vec<[u16; 4]>, [u8; 4]) {
    (
        vec![[u16::from(shade) << 11, 0, 0, 0]; count],
        [shade << 3 | shade >> 2, 0, 0, 255],
    )
}

#[test]
fn compressed_textures_are_decoded_into_a_bounded_cache() {
    const SIDE: i32 = 1024;
    const TEXTURES: u8 = 48;
    // The blocks take 24 MB and the cache 96. The texels would take 192.
    grows_less_than(150, |target| unsafe {
        gl::Enable(gl::TEXTURE_2D);
        for n in 0..TEXTURES {
            let (blocks, _) = red_blocks(n % 32, (SIDE * SIDE / 16) as usize);
            gl::BindTexture(gl::TEXTURE_2D, 100 + u32::from(n));
            gl::TexParameteri(gl::TEXTURE_2D, gl::TEXTURE_MIN_FILTER, gl::NEAREST as i32);
            gl::CompressedTexImage2D(
                gl::TEXTURE_2D,
                0,
                DXT1,
                SIDE,
                SIDE,
                0,
                SIDE * SIDE / 2,
                blocks.as_ptr().cast(),
            );
            let left = f32::from(n) * 2.0 / SIZE as f32 - 1.0;
            gl::Rectf(left, -1.0, left + 2.0 / SIZE as f32, 1.0);
        }
        let picture = target.read();
        (0..TEXTURES).for_each(|n| assert_eq!(picture.at(n.into(), 0), red_blocks(n % 32, 0).1));

        // The first textures have been evicted and the last have not. Each gets one new block, and
        // keeps the rest.
        let (block, new) = red_blocks(7, 1);
        for n in [1, TEXTURES - 1] {
            gl::BindTexture(gl::TEXTURE_2D, 100 + u32::from(n));
            gl::CompressedTexSubImage2D(
                gl::TEXTURE_2D,
                0,
                8,
                4,
                4,
                4,
                DXT1,
                8,
                block.as_ptr().cast(),
            );
            for (x, expected) in [(9.0, new), (13.0, red_blocks(n % 32, 0).1)] {
                gl::TexCoord2f(x / SIDE as f32, 5.0 / SIDE as f32);
                draw_corner();
                assert_eq!(corner(target), expected);
            }
        }
    });
}

#[test]
fn a_multisampled_image_takes_memory_for_what_is_drawn() {
    // 2.3 GB for colour, and as much for depth and stencil.
    const SIDE: i32 = 6000;
    grows_less_than(64, |_| unsafe {
        let storage = |samples, side| {
            let mut names = [0; 3];
            gl::GenFramebuffers(1, &mut names[0]);
            gl::BindFramebuffer(gl::FRAMEBUFFER, names[0]);
            gl::GenRenderbuffers(2, names[1..].as_mut_ptr());
            let uses = [
                (gl::RGBA8, gl::COLOR_ATTACHMENT0),
                (gl::DEPTH24_STENCIL8, gl::DEPTH_STENCIL_ATTACHMENT),
            ];
            for (&name, (format, point)) in names[1..].iter().zip(uses) {
                gl::BindRenderbuffer(gl::RENDERBUFFER, name);
                gl::RenderbufferStorageMultisample(gl::RENDERBUFFER, samples, format, side, side);
                gl::FramebufferRenderbuffer(gl::FRAMEBUFFER, point, gl::RENDERBUFFER, name);
            }
            names[0]
        };
        let resolved = storage(0, SIDE);
        storage(16, SIDE);
        let all = gl::COLOR_BUFFER_BIT | gl::DEPTH_BUFFER_BIT | gl::STENCIL_BUFFER_BIT;
        gl::Viewport(0, 0, SIDE, SIDE);
        gl::ClearColor(0.0, 0.0, 1.0, 1.0);
        gl::ClearStencil(0x35);
        gl::Clear(all);
        gl::StencilMask(0x0f);
        gl::ClearStencil(0x07);
        gl::Clear(gl::STENCIL_BUFFER_BIT);
        gl::Enable(gl::DEPTH_TEST);
        // The last 30 pixels each way, at a depth of one half.
        gl::Rectf(0.99, 0.99, 1.0, 1.0);
        gl::BindFramebuffer(gl::DRAW_FRAMEBUFFER, resolved);
        let from = SIDE - 200;
        gl::BlitFramebuffer(
            from,
            from,
            SIDE,
            SIDE,
            from,
            from,
            SIDE,
            SIDE,
            all,
            gl::NEAREST,
        );
        gl::BindFramebuffer(gl::FRAMEBUFFER, resolved);
        let read = |at, format, data_type| {
            let mut value = 0u32;
            gl::ReadPixels(at, at, 1, 1, format, data_type, (&raw mut value).cast());
            value
        };
        assert_eq!(
            [from, SIDE - 1].map(|at| read(at, gl::RGBA, gl::UNSIGNED_BYTE)),
            [0xffff_0000, u32::MAX]
        );
        assert_eq!(
            read(from, gl::DEPTH_STENCIL, gl::UNSIGNED_INT_24_8),
            0xffff_ff37
        );
        assert!(
            (f32::from_bits(read(SIDE - 1, gl::DEPTH_COMPONENT, gl::FLOAT)) - 0.5).abs() < 1e-6
        );
    });
}

#[test]
fn sampling_a_multisampled_texture_leaves_its_zeros_untouched() {
    const SIDE: i32 = 4096;
    grows_less_than(32, |target| unsafe {
        gl::BindTexture(gl::TEXTURE_2D_MULTISAMPLE, 100);
        gl::TexImage2DMultisample(
            gl::TEXTURE_2D_MULTISAMPLE,
            8,
            gl::RGBA8,
            SIDE,
            SIDE,
            gl::TRUE,
        );
        gl::BindFramebuffer(gl::FRAMEBUFFER, 100);
        gl::FramebufferTexture(gl::FRAMEBUFFER, gl::COLOR_ATTACHMENT0, 100, 0);
        gl::Viewport(0, 0, SIDE, SIDE);
        gl::ClearColor(0.0, 0.0, 0.0, 0.0);
        gl::Clear(gl::COLOR_BUFFER_BIT);
        draw_corner();
        target.bind();
        let fetch = |at| format!("texelFetch(image, ivec2({at}), 7).r");
        program(
            "uniform sampler2DMS image;",
            &format!("color = vec4({}, {}, 0, 1);", fetch(1), fetch(SIDE - 1)),
        );
        assert_eq!(fill(target), [255, 0, 0, 255]);
    });
}
