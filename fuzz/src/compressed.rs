//! Compressed textures: decoding, partial updates, reading back and encoding.

use std::ops::RangeInclusive;

use ferrogl_client::{Api, Egl, gl};

/// The enums of each family.
const FORMATS: [RangeInclusive<u32>; 10] = [
    0x83F0..=0x83F3, // S3TC
    0x8C4C..=0x8C4F, // S3TC in sRGB
    0x8C70..=0x8C73, // LATC
    0x8DBB..=0x8DBE, // RGTC
    0x8E8C..=0x8E8F, // BPTC
    0x8D64..=0x8D64, // ETC1
    0x9270..=0x9279, // ETC2 and EAC
    0x93B0..=0x93BD, // ASTC
    0x93D0..=0x93DD, // ASTC in sRGB
    PALETTED,
];
const PALETTED: RangeInclusive<u32> = 0x8B90..=0x8B99;
const LARGEST_SIDE: i32 = 32;

/// The input is a format, a width, a height, flags and the blocks. Bytes after those update the
/// image.
pub fn compressed(egl: &Egl, input: &[u8]) {
    let &[format, width, height, flags, ref blocks @ ..] = input else {
        return;
    };
    let format = FORMATS
        .into_iter()
        .flatten()
        .cycle()
        .nth(format.into())
        .unwrap();
    let [width, height] = [width, height].map(|side| i32::from(side) % (LARGEST_SIDE + 1));
    let (api, version, level) = match (PALETTED.contains(&format), flags & 1) {
        (true, _) => (Api::Es, [1, 1], -i32::from(flags % 4)),
        (false, 0) => (Api::Compatibility, [4, 6], 0),
        (false, _) => (Api::Es, [3, 2], 0),
    };
    let _context = egl.context(api, version).unwrap();
    // The driver says which size is right.
    let accepted = |blocks: &[u8], upload: &dyn Fn(i32)| {
        (0..=blocks.len())
            .step_by(if version[0] == 1 { 1 } else { 8 })
            .find(|&size| {
                upload(size as i32);
                unsafe { gl::GetError() != gl::INVALID_VALUE }
            })
    };
    let target = gl::TEXTURE_2D;
    let mut texels = vec![0u8; (LARGEST_SIDE * LARGEST_SIDE * 16) as usize];
    unsafe {
        let define = |size| {
            gl::CompressedTexImage2D(
                target,
                level,
                format,
                width,
                height,
                0,
                size,
                blocks.as_ptr().cast(),
            )
        };
        let Some(used) = accepted(blocks, &define) else {
            return;
        };
        let rest = &blocks[used..];
        let [x, y] = [2, 5].map(|shift| i32::from(flags >> shift & 7) * 2);
        accepted(&rest[..rest.len().min(64)], &|size| {
            gl::CompressedTexSubImage2D(
                target,
                0,
                x,
                y,
                width - x,
                height - y,
                format,
                size,
                rest.as_ptr().cast(),
            )
        });
        gl::GetCompressedTexImage(target, 0, texels.as_mut_ptr().cast());
        gl::GetTexImage(target, 0, gl::RGBA, gl::FLOAT, texels.as_mut_ptr().cast());
        if flags & 2 != 0 {
            texels
                .iter_mut()
                .zip(blocks)
                .for_each(|(texel, &byte)| *texel = byte);
            gl::TexImage2D(
                target,
                0,
                format as i32,
                width,
                height,
                0,
                gl::RGBA,
                gl::FLOAT,
                texels.as_ptr().cast(),
            );
            gl::GenerateMipmap(target);
        }
    }
}
