//! Mistakes that llvmpipe accepts. Each works, and sends a portability message.

use std::ptr::{null, null_mut};

use ferrogl_client::{Program, buffer, texture};

use crate::*;

/// Asserts that GL calls leave no error, and that the first message which they send is about
/// portability.
macro_rules! tolerates {
    ($calls:expr) => {{
        unsafe { gl::Enable(gl::DEBUG_OUTPUT) };
        while next_message_type().is_some() {}
        raises!(NO_ERROR, $calls);
        assert_eq!(next_message_type(), Some(gl::DEBUG_TYPE_PORTABILITY));
    }};
}

fn next_message_type() -> Option<u32> {
    let mut kind = 0;
    let none = null_mut();
    let count = unsafe {
        gl::GetDebugMessageLog(1, 0, none, &mut kind, none, none, null_mut(), null_mut())
    };
    (count == 1).then_some(kind)
}

fn first_texel() -> [u8; 4] {
    let mut texel = [0; 4];
    unsafe {
        gl::GetTexImage(
            gl::TEXTURE_2D,
            0,
            gl::RGBA,
            gl::UNSIGNED_BYTE,
            texel.as_mut_ptr().cast(),
        )
    };
    texel
}

#[test]
fn attributes_can_be_switched_without_a_vertex_array() {
    let _current = Current::new(Api::Core);
    tolerates!(gl::EnableVertexAttribArray(0));
    tolerates!(gl::DisableVertexAttribArray(0));
    tolerates!(gl::VertexAttribDivisor(0, 0));
    raises!(INVALID_VALUE, gl::EnableVertexAttribArray(1000));
}

#[test]
fn a_mapped_buffer_can_be_drawn_from() {
    let _current = Current::new(Api::Compatibility);
    buffer(gl::ARRAY_BUFFER, &[0f32; 2]);
    unsafe {
        gl::VertexPointer(2, gl::FLOAT, 0, null());
        gl::EnableClientState(gl::VERTEX_ARRAY);
        gl::MapBuffer(gl::ARRAY_BUFFER, gl::WRITE_ONLY)
            .cast::<[f32; 2]>()
            .write([-0.75; 2]);
    }
    tolerates!(gl::DrawArrays(gl::POINTS, 0, 1));
    assert_eq!(pixel(0, 0), [255; 4]);
}

#[test]
fn a_name_keeps_the_label_that_it_got_before_its_object() {
    let _current = Current::new(Api::Core);
    let name = generate(gl::GenBuffers);
    tolerates!(gl::ObjectLabel(gl::BUFFER, name, -1, c"mesh".as_ptr()));
    let mut label = [1u8; 5];
    unsafe {
        assert_eq!(gl::IsBuffer(name), gl::FALSE);
        gl::BindBuffer(gl::ARRAY_BUFFER, name);
        gl::GetObjectLabel(gl::BUFFER, name, 5, null_mut(), label.as_mut_ptr().cast());
    }
    assert_eq!(&label, b"mesh\0");
    raises!(
        INVALID_VALUE,
        gl::ObjectLabel(gl::BUFFER, name + 1, -1, c"none".as_ptr())
    );
}

#[test]
fn fixed_function_texturing_is_ignored_on_units_for_shaders() {
    let _current = Current::new(Api::Compatibility);
    unsafe { gl::ActiveTexture(gl::TEXTURE20) };
    tolerates!(gl::Enable(gl::TEXTURE_2D));
    tolerates!(gl::TexEnvi(
        gl::TEXTURE_ENV,
        gl::TEXTURE_ENV_MODE,
        gl::REPLACE as i32
    ));
    assert_eq!(unsafe { gl::IsEnabled(gl::TEXTURE_2D) }, gl::FALSE);
}

#[test]
fn a_barrier_can_have_unknown_bits() {
    let _current = Current::new(Api::Core);
    tolerates!(gl::MemoryBarrier(
        gl::ALL_BARRIER_BITS & !gl::COMMAND_BARRIER_BIT
    ));
}

#[test]
fn the_core_profile_takes_luminance_pixels_and_bgra_textures() {
    let _current = Current::new(Api::Core);
    let pixel = [1u8, 2, 3, 4].as_ptr().cast();
    tolerates!(gl::TexImage2D(
        gl::TEXTURE_2D,
        0,
        gl::RGBA8 as i32,
        1,
        1,
        0,
        gl::LUMINANCE_ALPHA,
        gl::UNSIGNED_BYTE,
        pixel
    ));
    assert_eq!(first_texel(), [1, 1, 1, 2]);
    tolerates!(gl::TexImage2D(
        gl::TEXTURE_2D,
        0,
        gl::BGRA as i32,
        1,
        1,
        0,
        gl::BGRA,
        gl::UNSIGNED_BYTE,
        pixel
    ));
    assert_eq!(first_texel(), [3, 2, 1, 4]);
}

#[test]
fn es_converts_in_a_copy_to_part_of_a_texture() {
    let _current = Current::new(Api::Es);
    Framebuffer::of_textures(
        [1; 2],
        &[(
            gl::COLOR_ATTACHMENT0,
            texture(gl::SRGB8_ALPHA8, [1; 2], gl::NEAREST, Some(&[BLUE])),
        )],
    );
    let copy = texture(gl::RGBA8, [1; 2], gl::NEAREST, None);
    tolerates!(gl::CopyTexSubImage2D(gl::TEXTURE_2D, 0, 0, 0, 0, 0, 1, 1));
    Framebuffer::of_textures([1; 2], &[(gl::COLOR_ATTACHMENT0, copy)]);
    assert_eq!(pixel(0, 0), BLUE);
}

#[test]
fn a_level_outside_the_mipmap_can_be_rendered_to() {
    let _current = Current::new(Api::Es);
    let name = texture(gl::RGBA8, [2; 2], gl::NEAREST_MIPMAP_NEAREST, None);
    unsafe {
        gl::TexParameteri(gl::TEXTURE_2D, gl::TEXTURE_MAX_LEVEL, 0);
        gl::BindFramebuffer(gl::FRAMEBUFFER, generate(gl::GenFramebuffers));
        gl::FramebufferTexture2D(
            gl::FRAMEBUFFER,
            gl::COLOR_ATTACHMENT0,
            gl::TEXTURE_2D,
            name,
            1,
        );
    }
    tolerates!(assert_eq!(
        gl::CheckFramebufferStatus(gl::FRAMEBUFFER),
        gl::FRAMEBUFFER_COMPLETE
    ));
}

#[test]
fn an_image_unit_takes_the_base_level_of_an_incomplete_texture() {
    let _current = Current::new(Api::Core);
    let name = texture(gl::RGBA8, [1, 2], gl::NEAREST, None);
    let source = "#version 450\nlayout(local_size_x = 1) in; layout(rgba8) uniform image2D image;
        void main() { imageStore(image, ivec2(0), vec4(0, 1, 0, 1)); }";
    Program::link(&[(gl::COMPUTE_SHADER, source)]).unwrap();
    unsafe {
        gl::TexParameteri(
            gl::TEXTURE_2D,
            gl::TEXTURE_MIN_FILTER,
            gl::NEAREST_MIPMAP_LINEAR as i32,
        );
        gl::BindImageTexture(0, name, 0, gl::FALSE, 0, gl::WRITE_ONLY, gl::RGBA8);
    }
    tolerates!(gl::DispatchCompute(1, 1, 1));
    Framebuffer::of_textures([1, 2], &[(gl::COLOR_ATTACHMENT0, name)]);
    assert_eq!(pixel(0, 0), GREEN);
}
