//! Uploads and read-backs that are large enough to be shared among threads.

use crate::*;

const WIDTH: usize = 301;
const HEIGHT: usize = 403;
const UNTOUCHED: u8 = 0xee;

fn texel(x: usize, y: usize, z: usize) -> [u8; 4] {
    [x as u8, y as u8, (x / 256 + y / 256 * 2 + z * 4) as u8, 255]
}

/// Uploads blue-first pixels as an array texture, and attaches its first layer.
fn array(layers: usize) -> u32 {
    let blue_first = |index: usize| {
        let [red, green, blue, _] = texel(
            index % WIDTH,
            index / WIDTH % HEIGHT,
            index / WIDTH / HEIGHT,
        );
        [blue, green, red]
    };
    let pixels: Vec<_> = (0..WIDTH * HEIGHT * layers).map(blue_first).collect();
    let [width, height, layers] = [WIDTH, HEIGHT, layers].map(|side| side as i32);
    let name = generate(gl::GenTextures);
    unsafe {
        gl::BindTexture(gl::TEXTURE_2D_ARRAY, name);
        gl::TextureStorage3D(name, 1, gl::RGBA8, width, height, layers);
        gl::PixelStorei(gl::UNPACK_ALIGNMENT, 1);
        gl::TextureSubImage3D(
            name,
            0,
            0,
            0,
            0,
            width,
            height,
            layers,
            gl::BGR,
            gl::UNSIGNED_BYTE,
            pixels.as_ptr().cast(),
        );
        gl::BindFramebuffer(gl::FRAMEBUFFER, generate(gl::GenFramebuffers));
        gl::FramebufferTextureLayer(gl::FRAMEBUFFER, gl::COLOR_ATTACHMENT0, name, 0, 0);
    }
    name
}

#[test]
fn every_row_of_every_layer_reaches_its_place() {
    with_and_without_workers(|| {
        in_new_context(|| {
            let name = array(3);
            let mut pixels = vec![[0u8; 4]; WIDTH * HEIGHT * 3];
            unsafe {
                gl::GetTextureImage(
                    name,
                    0,
                    gl::RGBA,
                    gl::UNSIGNED_BYTE,
                    i32::MAX,
                    pixels.as_mut_ptr().cast(),
                )
            };
            for (index, &pixel) in pixels.iter().enumerate() {
                assert_eq!(
                    pixel,
                    texel(
                        index % WIDTH,
                        index / WIDTH % HEIGHT,
                        index / WIDTH / HEIGHT
                    )
                );
            }
        });
    });
}

#[test]
fn reading_pixels_honours_clipping_padding_flipping_and_overlap() {
    const PACK_INVERT_MESA: u32 = 0x8758;
    /// The rectangle reaches this far past the left and bottom edges.
    const OUTSIDE: usize = 5;
    with_and_without_workers(|| {
        in_new_context(|| {
            array(1);
            let [width, height] = [WIDTH + OUTSIDE, HEIGHT + OUTSIDE];
            for (row_length, is_flipped) in [(width, false), (width + 9, true), (100, false)] {
                let stride = (3 * row_length).next_multiple_of(4);
                let mut expected = vec![UNTOUCHED; stride * height + 3 * width];
                let mut pixels = expected.clone();
                for (y, x) in (0..HEIGHT).flat_map(|y| (0..WIDTH).map(move |x| (y, x))) {
                    let row = if is_flipped {
                        HEIGHT - 1 - y
                    } else {
                        OUTSIDE + y
                    };
                    expected[row * stride + 3 * (OUTSIDE + x)..][..3]
                        .copy_from_slice(&texel(x, y, 0)[..3]);
                }
                let corner = -(OUTSIDE as i32);
                unsafe {
                    gl::PixelStorei(gl::PACK_ROW_LENGTH, row_length as i32);
                    gl::PixelStorei(PACK_INVERT_MESA, is_flipped.into());
                    let start = pixels.as_mut_ptr().cast();
                    gl::ReadPixels(
                        corner,
                        corner,
                        width as i32,
                        height as i32,
                        gl::RGB,
                        gl::UNSIGNED_BYTE,
                        start,
                    );
                }
                assert!(pixels == expected, "with rows of {row_length}");
            }
        });
    });
}
