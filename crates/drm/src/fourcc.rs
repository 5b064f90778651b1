//! The formats and modifiers of drm_fourcc.h that we can use.

use ferrogl_format::Format;

pub const MODIFIER_LINEAR: u64 = 0;
/// Stands for no modifier at all.
pub const MODIFIER_INVALID: u64 = 0x00ff_ffff_ffff_ffff;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct Fourcc(pub u32);

const FORMATS: [(&[u8; 4], Format); 15] = [
    (b"AR24", Format::Bgra8Unorm),
    (b"XR24", Format::Bgrx8Unorm),
    (b"AB24", Format::Rgba8Unorm),
    (b"XB24", Format::Rgbx8Unorm),
    (b"RG16", Format::Rgb565Unorm),
    (b"AR30", Format::Bgr10A2Unorm),
    (b"XR30", Format::Bgr10X2Unorm),
    (b"AB30", Format::Rgb10A2Unorm),
    (b"XB30", Format::Rgb10X2Unorm),
    (b"AB4H", Format::Rgba16Float),
    (b"XB4H", Format::Rgbx16Float),
    (b"R8  ", Format::R8Unorm),
    (b"GR88", Format::Rg8Unorm),
    (b"R16 ", Format::R16Unorm),
    (b"GR32", Format::Rg16Unorm),
];

impl Fourcc {
    pub const fn named(name: &[u8; 4]) -> Fourcc {
        Fourcc(u32::from_le_bytes(*name))
    }

    pub fn all() -> impl Iterator<Item = Fourcc> {
        FORMATS.iter().map(|&(name, _)| Fourcc::named(name))
    }

    /// The sRGB encoding makes no difference to it.
    pub fn of(format: Format) -> Option<Fourcc> {
        Fourcc::all().find(|fourcc| fourcc.format() == Some(format.linear()))
    }

    pub fn format(self) -> Option<Format> {
        FORMATS
            .iter()
            .find(|&&(name, _)| Fourcc::named(name) == self)
            .map(|&(_, format)| format)
    }
}
