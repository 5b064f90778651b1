//! Blocks whose texels follow from the specifications, and round trips.

use ferrogl_testing::for_all;
use proptest::prelude::any;

use super::Compression::{self, *};
use crate::Format;

fn texels(compression: Compression, block: &[u8]) -> Vec<u8> {
    let size @ [width, height] = compression.block_size();
    let mut out = vec![0; width * height * compression.decoded().bytes()];
    compression.decode(block, size, &mut out);
    out
}

#[test]
fn dxt1_interpolates_thirds_or_has_a_transparent_index() {
    let red = [0x00, 0xf8];
    let blue = [0x1f, 0x00];
    let indices = [0b11_10_01_00, 0];
    let opaque = texels(Dxt1Rgba, &[red, blue, indices, [0; 2]].concat());
    assert_eq!(
        opaque[..16],
        [
            255, 0, 0, 255, 0, 0, 255, 255, 170, 0, 85, 255, 85, 0, 170, 255
        ]
    );
    assert_eq!(
        texels(Dxt1Rgba, &[blue, red, indices, [0; 2]].concat())[12..16],
        [0; 4]
    );
}

/// The base colour (14, 3, 8) extends to (238, 51, 136), and table 2 adds 9.
#[test]
fn etc_adds_a_modifier_to_the_base_colour() {
    assert_eq!(
        texels(Etc2Rgb, &[0xe0, 0x30, 0x80, 2 << 5, 0, 0, 0, 0])[..4],
        [247, 60, 145, 255]
    );
}

#[test]
fn astc_has_constant_blocks_and_marks_illegal_ones_magenta() {
    let astc = Astc {
        width: 5,
        height: 4,
        srgb: false,
    };
    let constant = 0xffff_3333_2222_1111_ffff_ffff_ffff_fdfc_u128;
    assert_eq!(
        texels(astc, &constant.to_le_bytes()),
        [0x11, 0x22, 0x33, 0xff].repeat(20)
    );
    assert_eq!(texels(astc, &[0; 16]), [255, 0, 255, 255].repeat(20));
}

#[test]
fn any_bits_decode() {
    let astc = [(4, 4), (8, 5), (12, 12)].map(|(width, height)| Astc {
        width,
        height,
        srgb: true,
    });
    for compression in [
        Dxt5,
        Fxt1Rgba,
        Rgtc2Signed,
        Etc2RgbA1,
        EacRg11Signed,
        BptcUnorm,
        BptcSignedFloat,
    ]
    .into_iter()
    .chain(astc)
    {
        for_all(20_000, any::<u128>(), |bits| {
            let mut out = [0xaa; 17];
            compression.decode(&bits.to_le_bytes(), [2, 1], &mut out);
            assert_eq!(
                out[2 * compression.decoded().bytes()],
                0xaa,
                "{compression:?} wrote past the image"
            );
        });
    }
}

#[test]
fn a_gradient_survives_encoding() {
    let size = [7, 5];
    let image: Vec<[f32; 4]> = (0..35)
        .map(|i| 0.5 + (i % 7) as f32 / 50.0)
        .map(|t| [t, 1.2 - t, 0.25, t])
        .collect();
    for compression in [
        Dxt1Rgb,
        Dxt3,
        Dxt5,
        Fxt1Rgb,
        Fxt1Rgba,
        Rgtc1,
        Rgtc2Signed,
        BptcUnorm,
        BptcSignedFloat,
        BptcUnsignedFloat,
    ] {
        let format: Format = compression.decoded();
        let mut raw = vec![0; 35 * format.bytes()];
        let mut blocks = vec![0; compression.image_bytes(size)];
        let mut before = image.clone();
        let mut after = image.clone();
        format.encoding().pack(&image, &mut raw);
        format.encoding().unpack(&raw, &mut before);
        compression.encode(&raw, size, &mut blocks);
        compression.decode(&blocks, size, &mut raw);
        format.encoding().unpack(&raw, &mut after);
        let errors = before
            .as_flattened()
            .iter()
            .zip(after.as_flattened())
            .map(|(a, b)| (a - b).abs());
        assert!(errors.fold(0.0, f32::max) < 1.0 / 28.0, "{compression:?}");
    }
}
