//! Buffers and images past the reach of 32-bit offsets. Each test touches only a few pages of them.

use std::ffi::c_void;
use std::ptr::null;

use ferrogl_client::buffer;

use crate::*;

const GIB: usize = 1 << 30;
const BUFFER_BYTES: usize = 4 * GIB + 4096;
/// On both sides of where signed and unsigned offsets overflow.
const OFFSETS: [usize; 4] = [16, 2 * GIB + 32, 4 * GIB - 16, 4 * GIB + 48];

/// Runs a test with generated code, and again on the portable executor.
fn on_each_executor(test: impl FnOnce(Framebuffer)) {
    if !is_child() {
        in_child(&[("FERROGL_THREADS", "2")]);
        in_child(&[("FERROGL_THREADS", "2"), ("FERROGL_BACKEND", "portable")]);
        return;
    }
    let egl = Egl::load(LIBRARY).unwrap();
    let (_context, target) = context(&egl);
    test(target);
    assert_no_error();
}

/// Bound to `GL_ARRAY_BUFFER`. The words at `OFFSETS` are 1, 2, 3 and 4.
fn large_buffer() -> u32 {
    let name = buffer(gl::ARRAY_BUFFER, &[0u8]);
    unsafe {
        gl::BufferData(
            gl::ARRAY_BUFFER,
            BUFFER_BYTES as isize,
            null(),
            gl::STATIC_DRAW,
        )
    };
    (1..)
        .zip(OFFSETS)
        .for_each(|(value, offset)| write(offset, &[value]));
    name
}

fn write(offset: usize, words: &[u32]) {
    unsafe {
        gl::BufferSubData(
            gl::ARRAY_BUFFER,
            offset as isize,
            4 * words.len() as isize,
            words.as_ptr().cast(),
        )
    };
}

fn read<const N: usize>(offset: usize) -> [u32; N] {
    let mut words = [0; N];
    unsafe {
        gl::GetBufferSubData(
            gl::ARRAY_BUFFER,
            offset as isize,
            4 * N as isize,
            words.as_mut_ptr().cast(),
        )
    };
    words
}

/// Four invocations, each with its number in `i`.
fn compute(declarations: &str, body: &str) {
    let source = format!(
        "#version 430\nlayout(local_size_x = 4) in;\n{declarations}\n\
         void main() {{ int i = int(gl_LocalInvocationIndex); {body} }}"
    );
    Program::link(&[(gl::COMPUTE_SHADER, &source)])
        .unwrap()
        .bind();
    unsafe { gl::DispatchCompute(1, 1, 1) };
    unsafe { gl::MemoryBarrier(gl::ALL_BARRIER_BITS) };
}

#[test]
fn a_draw_takes_vertices_indices_and_its_parameters_from_anywhere_in_a_buffer() {
    const INDICES: usize = 4 * GIB + 256;
    const COMMAND: usize = 4 * GIB + 512;
    on_each_executor(|target| unsafe {
        let name = large_buffer();
        write(INDICES, &OFFSETS.map(|offset| (offset / 16) as u32));
        write(COMMAND, &[4, 1, (INDICES / 4) as u32, 0, 0]);
        gl::BindBuffer(gl::ELEMENT_ARRAY_BUFFER, name);
        gl::BindBuffer(gl::DRAW_INDIRECT_BUFFER, name);
        gl::VertexAttribIPointer(0, 1, gl::UNSIGNED_INT, 16, null());
        gl::EnableVertexAttribArray(0);
        let vertex = "#version 430\nlayout(location = 0) in uint x;\n\
                      void main() { gl_Position = vec4((vec2(x, 0) + 0.5) / 128.0 - 1.0, 0, 1); }";
        Program::new(
            vertex,
            "#version 430\nout vec4 color; void main() { color = vec4(1); }",
        );
        gl::DrawElementsIndirect(gl::POINTS, gl::UNSIGNED_INT, COMMAND as *const c_void);
        let picture = target.read();
        assert_eq!(
            [0, 1, 2, 3, 4, 5].map(|x| picture.at(x, 0)[0]),
            [0, 255, 255, 255, 255, 0]
        );
    });
}

#[test]
fn a_shader_reaches_all_of_a_storage_buffer() {
    on_each_executor(|_| unsafe {
        let name = large_buffer();
        gl::BindBufferBase(gl::SHADER_STORAGE_BUFFER, 0, name);
        gl::BindBufferRange(gl::UNIFORM_BUFFER, 0, name, OFFSETS[3] as isize, 16);
        let [a, b, c, d] = OFFSETS.map(|offset| offset / 4);
        compute(
            "layout(std430) buffer Data { uint words[]; }; layout(std140) uniform Last { uint four; };",
            &format!(
                "int at = ivec4({a}, {b}, {c}, {d})[i];
                 words[at + 1] = words[at] * 10u + words[{d}] + four;
                 atomicAdd(words[at + 2], uint(words.length()));
                 words[at + 3] = words[words.length() + i];"
            ),
        );
        for (value, offset) in (1..).zip(OFFSETS) {
            assert_eq!(
                read(offset),
                [value, 10 * value + 8, (BUFFER_BYTES / 4) as u32, 0]
            );
        }
    });
}

#[test]
fn transfers_reach_the_end_of_a_buffer() {
    const AT: usize = 4 * GIB + 1024;
    on_each_executor(|target| unsafe {
        let name = large_buffer();
        gl::CopyBufferSubData(
            gl::ARRAY_BUFFER,
            gl::ARRAY_BUFFER,
            OFFSETS[1] as isize,
            AT as isize,
            4,
        );
        let seven = (&7u32 as *const u32).cast();
        gl::ClearBufferSubData(
            gl::ARRAY_BUFFER,
            gl::R32UI,
            AT as isize + 4,
            4,
            gl::RED_INTEGER,
            gl::UNSIGNED_INT,
            seven,
        );
        gl::MapBufferRange(gl::ARRAY_BUFFER, AT as isize + 8, 4, gl::MAP_WRITE_BIT)
            .cast::<u32>()
            .write(9);
        gl::UnmapBuffer(gl::ARRAY_BUFFER);
        target.bind();
        gl::BindBuffer(gl::PIXEL_UNPACK_BUFFER, name);
        gl::BindBuffer(gl::PIXEL_PACK_BUFFER, name);
        gl::DrawPixels(
            1,
            1,
            gl::RGBA,
            gl::UNSIGNED_BYTE,
            OFFSETS[3] as *const c_void,
        );
        gl::ReadPixels(
            0,
            0,
            1,
            1,
            gl::RGBA,
            gl::UNSIGNED_BYTE,
            (AT + 12) as *mut c_void,
        );
        assert_eq!(read(AT), [2, 7, 9, 4]);
    });
}

#[test]
fn every_layer_of_a_volume_can_be_uploaded_rendered_to_loaded_and_stored_to() {
    const SIDE: i32 = 1024;
    const LAYERS: [i32; 4] = [0, 600, 1023, 1029];
    on_each_executor(|_| unsafe {
        gl::BindTexture(gl::TEXTURE_3D, 100);
        gl::TexStorage3D(gl::TEXTURE_3D, 1, gl::R32UI, SIDE, SIDE, 1030);
        gl::BindFramebuffer(gl::FRAMEBUFFER, 100);
        gl::Enable(gl::SCISSOR_TEST);
        gl::Scissor(1, SIDE - 1, 1, 1);
        for layer in LAYERS {
            let texel = (&raw const layer).cast();
            gl::TexSubImage3D(
                gl::TEXTURE_3D,
                0,
                0,
                SIDE - 1,
                layer,
                1,
                1,
                1,
                gl::RED_INTEGER,
                gl::UNSIGNED_INT,
                texel,
            );
            gl::FramebufferTextureLayer(gl::FRAMEBUFFER, gl::COLOR_ATTACHMENT0, 100, 0, layer);
            gl::ClearBufferuiv(gl::COLOR, 0, [5; 4].as_ptr());
        }
        gl::BindImageTexture(0, 100, 0, gl::TRUE, 0, gl::READ_WRITE, gl::R32UI);
        let [a, b, c, d] = LAYERS;
        compute(
            "layout(r32ui) uniform uimage3D volume;",
            &format!(
                "ivec2 row = ivec2({SIDE} - 1, ivec4({a}, {b}, {c}, {d})[i]);
                 imageStore(volume, ivec3(2, row), imageLoad(volume, ivec3(0, row)) + imageLoad(volume, ivec3(1, row)));
                 imageAtomicAdd(volume, ivec3(3, row), 1u + imageLoad(volume, ivec3(0, row + 2000)).x);"
            ),
        );
        for layer in LAYERS {
            let mut texels = [0; 4];
            gl::FramebufferTextureLayer(gl::FRAMEBUFFER, gl::COLOR_ATTACHMENT0, 100, 0, layer);
            gl::ReadPixels(
                0,
                SIDE - 1,
                4,
                1,
                gl::RED_INTEGER,
                gl::UNSIGNED_INT,
                texels.as_mut_ptr().cast(),
            );
            assert_eq!(texels, [layer, 5, layer + 5, 1]);
        }
    });
}
