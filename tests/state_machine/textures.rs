//! Texture images, pixel storage and completeness.

use std::ptr::null;

use ferrogl_client::texture;

use crate::*;

fn image<const N: usize>(level: i32, format: u32) -> [u8; N] {
    let mut bytes = [0; N];
    unsafe {
        gl::PixelStorei(gl::PACK_ALIGNMENT, 1);
        gl::GetnTexImage(
            gl::TEXTURE_2D,
            level,
            format,
            gl::UNSIGNED_BYTE,
            N as i32,
            bytes.as_mut_ptr().cast(),
        );
    }
    bytes
}

#[test]
fn unpacking_follows_the_row_length_skips_and_alignment() {
    let _current = Current::new(Api::Core);
    let bytes: [u8; 24] = std::array::from_fn(|index| index as u8);
    unsafe {
        gl::PixelStorei(gl::UNPACK_ROW_LENGTH, 5);
        gl::PixelStorei(gl::UNPACK_SKIP_ROWS, 1);
        gl::PixelStorei(gl::UNPACK_SKIP_PIXELS, 2);
        gl::TexImage2D(
            gl::TEXTURE_2D,
            0,
            gl::R8 as i32,
            2,
            2,
            0,
            gl::RED,
            gl::UNSIGNED_BYTE,
            bytes.as_ptr().cast(),
        );
    }
    // Rows of 5 bytes are 8 apart.
    assert_eq!(image(0, gl::RED), [10, 11, 18, 19]);
}

#[test]
fn legacy_formats_read_back_as_table_8_18_says() {
    let _current = Current::new(Api::Compatibility);
    for (format, expected) in [
        (gl::ALPHA8, [0, 0, 0, 4]),
        (gl::LUMINANCE8_ALPHA8, [1, 0, 0, 4]),
        (gl::RGB8, [1, 2, 3, 255]),
    ] {
        texture(format, [1, 1], gl::NEAREST, Some(&[[1, 2, 3, 4]]));
        assert_eq!(image(0, gl::RGBA), expected);
    }
}

#[test]
fn a_robust_read_refuses_a_small_buffer() {
    let _current = Current::new(Api::Core);
    texture(gl::RGBA8, [2, 1], gl::NEAREST, Some(&[RED; 2]));
    assert_eq!(
        (image(0, gl::RGBA), unsafe { gl::GetError() }),
        ([0; 7], gl::INVALID_OPERATION)
    );
}

#[test]
fn a_generated_level_is_the_mean_of_the_one_above() {
    let _current = Current::new(Api::Core);
    texture(
        gl::RGBA8,
        [2, 2],
        gl::LINEAR_MIPMAP_LINEAR,
        Some(&[[0; 4], [40; 4], [80; 4], [120; 4]]),
    );
    assert_eq!(image(1, gl::RGBA), [60; 4]);
}

#[test]
fn fixed_function_ignores_an_incomplete_texture() {
    let _current = Current::new(Api::Compatibility);
    texture(gl::RGBA8, [2, 2], gl::NEAREST, Some(&[GREEN; 4]));
    unsafe { gl::Enable(gl::TEXTURE_2D) };
    column(0);
    unsafe {
        gl::TexParameteri(
            gl::TEXTURE_2D,
            gl::TEXTURE_MIN_FILTER,
            gl::NEAREST_MIPMAP_NEAREST as i32,
        )
    };
    column(1);
    assert_eq!([pixel(0, 0), pixel(1, 0)], [GREEN, [255; 4]]);
}

#[test]
fn a_draw_sees_a_texture_as_it_was_when_it_was_made() {
    let _current = Current::new(Api::Compatibility);
    texture(gl::RGBA8, [1, 1], gl::NEAREST, Some(&[RED]));
    unsafe { gl::Enable(gl::TEXTURE_2D) };
    column(0);
    unsafe {
        gl::TexSubImage2D(
            gl::TEXTURE_2D,
            0,
            0,
            0,
            1,
            1,
            gl::RGBA,
            gl::UNSIGNED_BYTE,
            BLUE.as_ptr().cast(),
        )
    };
    column(1);
    assert_eq!([pixel(0, 0), pixel(1, 0)], [RED, BLUE]);
}

#[test]
fn compressed_blocks_are_decoded_and_kept() {
    let _current = Current::new(Api::Core);
    // The first end point is 200, and every texel takes it.
    let block = [200u8, 10, 0, 0, 0, 0, 0, 0];
    let mut kept = [0u8; 8];
    unsafe {
        gl::CompressedTexImage2D(
            gl::TEXTURE_2D,
            0,
            gl::COMPRESSED_RED_RGTC1,
            4,
            4,
            0,
            8,
            block.as_ptr().cast(),
        );
        gl::GetCompressedTexImage(gl::TEXTURE_2D, 0, kept.as_mut_ptr().cast());
    }
    assert_eq!((image(0, gl::RED), kept), ([200; 16], block));
}

#[test]
fn es_takes_only_the_listed_combinations_of_format_and_type() {
    let _current = Current::new(Api::Es);
    let define = |format: u32, data_type| unsafe {
        gl::TexImage2D(
            gl::TEXTURE_2D,
            0,
            format as i32,
            1,
            1,
            0,
            gl::RGBA,
            data_type,
            null(),
        )
    };
    define(gl::RGBA16F, gl::FLOAT);
    assert_eq!(unsafe { gl::GetError() }, gl::NO_ERROR);
    define(gl::RGBA8, gl::FLOAT);
    assert_eq!(unsafe { gl::GetError() }, gl::INVALID_OPERATION);
}

#[test]
fn mipmaps_average_in_linear_light_and_at_odd_sizes() {
    let _current = Current::new(Api::Core);
    let [black, white] = [[0, 0, 0, 255], [255; 4]];
    for (format, texels, expected) in [
        (gl::RGBA8, &[black, white][..], 128),
        (gl::SRGB8_ALPHA8, &[black, white], 188),
        (gl::RGBA16F, &[black, white], 128),
        (gl::RGBA8, &[black, white, black], 255),
    ] {
        texture(format, [texels.len() as i32, 1], gl::NEAREST, Some(texels));
        raises!(NO_ERROR, gl::GenerateMipmap(gl::TEXTURE_2D));
        assert_eq!(image(1, gl::RED), [expected], "{format:#x}");
    }
}
