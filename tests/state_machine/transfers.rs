//! Which formats pixels can be uploaded, read and copied in, and what becomes of their values.

use std::ptr::null;

use ferrogl_client::texture;

use crate::*;

const HALF_FLOAT_OES: u32 = 0x8d61;

/// Gives the 2D texture a level 0 of one undefined texel.
unsafe fn define(internal_format: u32, format: u32, data_type: u32) {
    unsafe {
        gl::TexImage2D(
            gl::TEXTURE_2D,
            0,
            internal_format as i32,
            1,
            1,
            0,
            format,
            data_type,
            null(),
        )
    }
}

unsafe fn read(format: u32, data_type: u32) {
    unsafe { gl::ReadPixels(0, 0, 1, 1, format, data_type, [0u32; 4].as_mut_ptr().cast()) }
}

/// Binds a framebuffer with one renderbuffer, and gives its status.
fn render_to(point: u32, format: u32) -> u32 {
    let renderbuffer = generate(gl::GenRenderbuffers);
    unsafe {
        gl::BindFramebuffer(gl::FRAMEBUFFER, generate(gl::GenFramebuffers));
        gl::BindRenderbuffer(gl::RENDERBUFFER, renderbuffer);
        gl::RenderbufferStorage(gl::RENDERBUFFER, format, 1, 1);
        gl::FramebufferRenderbuffer(gl::FRAMEBUFFER, point, gl::RENDERBUFFER, renderbuffer);
        assert_eq!(gl::GetError(), gl::NO_ERROR);
        gl::CheckFramebufferStatus(gl::FRAMEBUFFER)
    }
}

fn status_with(texture: u32, level: i32) -> u32 {
    unsafe {
        gl::BindFramebuffer(gl::FRAMEBUFFER, generate(gl::GenFramebuffers));
        gl::FramebufferTexture2D(
            gl::FRAMEBUFFER,
            gl::COLOR_ATTACHMENT0,
            gl::TEXTURE_2D,
            texture,
            level,
        );
        gl::CheckFramebufferStatus(gl::FRAMEBUFFER)
    }
}

#[test]
fn a_shared_exponent_keeps_its_bits() {
    let _current = Current::new(Api::Core);
    // Mantissas of 1, 2 and 3, which encoding the colour anew would scale up.
    let texel = 20u32 << 27 | 3 << 18 | 2 << 9 | 1;
    let packed = gl::UNSIGNED_INT_5_9_9_9_REV;
    let mut found = 0u32;
    unsafe {
        gl::TexImage2D(
            gl::TEXTURE_2D,
            0,
            gl::RGB9_E5 as i32,
            1,
            1,
            0,
            gl::RGB,
            packed,
            (&raw const texel).cast(),
        );
        gl::GetTexImage(gl::TEXTURE_2D, 0, gl::RGB, packed, (&raw mut found).cast());
    }
    assert_eq!(found, texel);
}

#[test]
fn a_renderbuffer_can_have_a_shared_exponent_but_not_be_rendered_to() {
    let _current = Current::new(Api::Core);
    assert_eq!(
        render_to(gl::COLOR_ATTACHMENT0, gl::RGB9_E5),
        gl::FRAMEBUFFER_INCOMPLETE_ATTACHMENT
    );
}

#[test]
fn float_depths_are_clamped_on_upload() {
    let _current = Current::new(Api::Core);
    let depths = [-0.5f32, 0.25, 1.5];
    let at = depths.as_ptr().cast();
    for format in [gl::DEPTH_COMPONENT32F, gl::DEPTH32F_STENCIL8] {
        unsafe {
            gl::TexImage2D(
                gl::TEXTURE_2D,
                0,
                format as i32,
                3,
                1,
                0,
                gl::DEPTH_COMPONENT,
                gl::FLOAT,
                at,
            );
            let mut found = [9f32; 3];
            gl::GetTexImage(
                gl::TEXTURE_2D,
                0,
                gl::DEPTH_COMPONENT,
                gl::FLOAT,
                found.as_mut_ptr().cast(),
            );
            assert_eq!(found, [0.0, 0.25, 1.0]);
        }
    }
}

#[test]
fn a_signed_view_decodes_the_blocks_of_an_unsigned_texture_as_signed() {
    let _current = Current::new(Api::Core);
    let [original, view] = [(); 2].map(|()| generate(gl::GenTextures));
    // Every texel takes the first end point.
    let fill = |texture, format, end_point: u8| unsafe {
        gl::CompressedTextureSubImage2D(
            texture,
            0,
            0,
            0,
            4,
            4,
            format,
            8,
            [end_point, 0, 0, 0, 0, 0, 0, 0].as_ptr().cast(),
        )
    };
    let first_texel = |texture, data_type| {
        let mut texels = [0u8; 16];
        unsafe {
            gl::GetTextureImage(
                texture,
                0,
                gl::RED,
                data_type,
                16,
                texels.as_mut_ptr().cast(),
            )
        };
        texels[0]
    };
    unsafe {
        gl::BindTexture(gl::TEXTURE_2D, original);
        gl::TexStorage2D(gl::TEXTURE_2D, 1, gl::COMPRESSED_RED_RGTC1, 4, 4);
    }
    // Index 2 lies a seventh of the way from 200 to 0, but a fifth of the way from -56 to 0.
    let between = [200u8, 0, 2, 0, 0, 0, 0, 0];
    unsafe {
        gl::CompressedTexSubImage2D(
            gl::TEXTURE_2D,
            0,
            0,
            0,
            4,
            4,
            gl::COMPRESSED_RED_RGTC1,
            8,
            between.as_ptr().cast(),
        );
        gl::TextureView(
            view,
            gl::TEXTURE_2D,
            original,
            gl::COMPRESSED_SIGNED_RED_RGTC1,
            0,
            1,
            0,
            1,
        );
    }
    assert_eq!(first_texel(original, gl::UNSIGNED_BYTE), 171);
    assert_eq!(first_texel(view, gl::BYTE) as i8, -45);
    fill(original, gl::COMPRESSED_RED_RGTC1, 250);
    assert_eq!(first_texel(view, gl::BYTE) as i8, -6);
    fill(view, gl::COMPRESSED_SIGNED_RED_RGTC1, 7);
    assert_eq!(first_texel(original, gl::UNSIGNED_BYTE), 7);
}

#[test]
fn es_has_one_half_float_type_for_sized_formats_and_one_for_unsized() {
    let _current = Current::new(Api::Es);
    raises!(NO_ERROR, define(gl::RGBA16F, gl::RGBA, gl::HALF_FLOAT));
    raises!(NO_ERROR, define(gl::RGBA, gl::RGBA, HALF_FLOAT_OES));
    raises!(
        INVALID_OPERATION,
        define(gl::RGBA, gl::RGBA, gl::HALF_FLOAT)
    );
}

#[test]
fn es_narrows_ten_bit_pixels_to_the_required_rgb_formats() {
    let _current = Current::new(Api::Es);
    raises!(
        NO_ERROR,
        define(gl::RGB8, gl::RGB, gl::UNSIGNED_INT_2_10_10_10_REV)
    );
    raises!(
        NO_ERROR,
        define(gl::RGB565, gl::RGB, gl::UNSIGNED_INT_2_10_10_10_REV)
    );
}

#[test]
fn es_reads_each_buffer_only_in_the_listed_layouts() {
    let _current = Current::new(Api::Es);
    let color = gl::COLOR_ATTACHMENT0;
    for (point, buffer, format, [good_type, bad_type]) in [
        (color, gl::R16F, gl::RGBA, [gl::FLOAT, gl::HALF_FLOAT]),
        (color, gl::R8I, gl::RGBA_INTEGER, [gl::INT, gl::BYTE]),
        (
            color,
            gl::RG8_SNORM,
            gl::RGBA,
            [gl::BYTE, gl::UNSIGNED_BYTE],
        ),
        (
            gl::DEPTH_ATTACHMENT,
            gl::DEPTH_COMPONENT16,
            gl::DEPTH_COMPONENT,
            [gl::UNSIGNED_INT, gl::FLOAT],
        ),
        (
            gl::DEPTH_ATTACHMENT,
            gl::DEPTH_COMPONENT32F,
            gl::DEPTH_COMPONENT,
            [gl::FLOAT, gl::UNSIGNED_SHORT],
        ),
    ] {
        assert_eq!(render_to(point, buffer), gl::FRAMEBUFFER_COMPLETE);
        raises!(NO_ERROR, read(format, good_type));
        raises!(INVALID_OPERATION, read(format, bad_type));
    }
}

#[test]
fn es_copies_ten_bit_buffers_only_to_sized_formats() {
    let _current = Current::new(Api::Es);
    render_to(gl::COLOR_ATTACHMENT0, gl::RGB10_A2);
    raises!(
        NO_ERROR,
        gl::CopyTexImage2D(gl::TEXTURE_2D, 0, gl::RGB10_A2, 0, 0, 1, 1, 0)
    );
    raises!(
        INVALID_OPERATION,
        gl::CopyTexImage2D(gl::TEXTURE_2D, 0, gl::RGBA, 0, 0, 1, 1, 0)
    );
}

#[test]
fn es_renders_to_bgra_but_not_to_unsized_floats_or_ten_bits() {
    let _current = Current::new(Api::Es);
    assert_eq!(
        render_to(gl::COLOR_ATTACHMENT0, gl::BGRA),
        gl::FRAMEBUFFER_COMPLETE
    );
    let name = texture(gl::RGBA8, [1, 1], gl::NEAREST, None);
    for (sized, data_type) in [
        (gl::RGBA32F, gl::FLOAT),
        (gl::RGB10_A2, gl::UNSIGNED_INT_2_10_10_10_REV),
    ] {
        raises!(NO_ERROR, define(sized, gl::RGBA, data_type));
        assert_eq!(status_with(name, 0), gl::FRAMEBUFFER_COMPLETE);
        raises!(NO_ERROR, define(gl::RGBA, gl::RGBA, data_type));
        assert_eq!(status_with(name, 0), gl::FRAMEBUFFER_INCOMPLETE_ATTACHMENT);
    }
}

#[test]
fn es_renders_past_the_base_level_only_in_a_complete_mipmap() {
    let _current = Current::new(Api::Es);
    let name = texture(gl::RGBA8, [4, 4], gl::NEAREST, None);
    let add_level = |level| unsafe {
        gl::TexImage2D(
            gl::TEXTURE_2D,
            level,
            gl::RGBA8 as i32,
            4 >> level,
            4 >> level,
            0,
            gl::RGBA,
            gl::UNSIGNED_BYTE,
            null(),
        )
    };
    add_level(1);
    assert_eq!(status_with(name, 1), gl::FRAMEBUFFER_INCOMPLETE_ATTACHMENT);
    add_level(2);
    assert_eq!(status_with(name, 1), gl::FRAMEBUFFER_COMPLETE);
}
