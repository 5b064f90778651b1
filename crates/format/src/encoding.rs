//! One description for storage formats and client layouts, and the general way to decode and encode
//! rows of it.
//!
//! A run of pixels is split into planes of 32-bit words, and those are decoded to a plane for each
//! component.

use crate::field::{Field, Number, RUN, Real, map};
use crate::number::{from_shared_exponent, to_shared_exponent};
use crate::{Channel, Format, Kind, Layout};

pub(crate) type Planes<T> = [[T; RUN]; 4];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Aspects {
    Color,
    Depth,
    Stencil,
    DepthStencil,
}

/// How a row of pixels maps to RGBA. Depth is the first component and stencil the next.
///
/// sRGB formats count as plain Unorm, since transfers to and from clients never change the
/// encoding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding {
    pub(crate) bytes: usize,
    pub(crate) fields: [Option<Field>; 4],
    pub(crate) padding: Option<Field>,
    pub(crate) aspects: Aspects,
    /// Green and blue read as red.
    pub(crate) luminance: bool,
    /// The pixel has another aspect, which packing must keep.
    pub(crate) partial: bool,
}

impl From<Format> for Encoding {
    fn from(format: Format) -> Encoding {
        format.encoding()
    }
}

impl From<Layout> for Encoding {
    fn from(layout: Layout) -> Encoding {
        layout.encoding()
    }
}

impl Format {
    pub fn encoding(self) -> Encoding {
        let info = self.info();
        let number = match info.kind {
            Kind::Unorm | Kind::Srgb => Number::Unorm,
            Kind::Snorm => Number::Snorm,
            Kind::Uint => Number::Uint,
            Kind::Sint => Number::Sint,
            Kind::Float | Kind::UnsignedFloat => Number::Float,
            Kind::SharedExponent => Number::SharedExponent,
        };
        let field = |channel: Option<Channel>| channel.map(|channel| Field { channel, number });
        let stencil = info.stencil.map(|channel| Field {
            channel,
            number: Number::Index,
        });
        let depth = field(info.depth);
        let aspects = match (depth, stencil) {
            (None, None) => Aspects::Color,
            (_, None) => Aspects::Depth,
            (None, _) => Aspects::Stencil,
            _ => Aspects::DepthStencil,
        };
        let fields = match aspects {
            Aspects::Color => info.channels.map(field),
            Aspects::Stencil => [stencil, None, None, None],
            Aspects::Depth | Aspects::DepthStencil => [depth, stencil, None, None],
        };
        Encoding {
            bytes: info.bytes,
            fields,
            padding: field(info.padding),
            aspects,
            luminance: false,
            partial: false,
        }
    }
}

/// Runs `$body` with `$size` as a constant, so that the loops over pixels have a known stride.
macro_rules! with_stride {
    ($bytes:expr, $size:ident => $body:expr) => {
        with_stride!($bytes, $size => $body, 1 2 3 4 6 8 12 16)
    };
    ($bytes:expr, $size:ident => $body:expr, $($n:literal)*) => {
        match $bytes {
            $($n => { const $size: usize = $n; $body })*
            other => unreachable!("no pixel has {other} bytes"),
        }
    };
}

#[inline(always)]
fn split<const BYTES: usize>(pixels: &[u8], words: &mut Planes<u32>) {
    for (i, pixel) in pixels.as_chunks::<BYTES>().0.iter().take(RUN).enumerate() {
        for (plane, bytes) in words.iter_mut().zip(pixel.chunks(4)) {
            let mut word = [0; 4];
            word[..bytes.len()].copy_from_slice(bytes);
            plane[i] = u32::from_le_bytes(word);
        }
    }
}

#[inline(always)]
fn join<const BYTES: usize>(words: &Planes<u32>, pixels: &mut [u8]) {
    for (i, pixel) in pixels
        .as_chunks_mut::<BYTES>()
        .0
        .iter_mut()
        .take(RUN)
        .enumerate()
    {
        for (plane, bytes) in words.iter().zip(pixel.chunks_mut(4)) {
            bytes.copy_from_slice(&plane[i].to_le_bytes()[..bytes.len()]);
        }
    }
}

impl Encoding {
    /// The size of a pixel.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// The depth alone. Packing leaves the stencil as it was.
    pub fn depth_only(self) -> Encoding {
        self.only(Aspects::Depth, 0)
    }

    /// The stencil alone, as the first component. Packing leaves the depth as it was.
    pub fn stencil_only(self) -> Encoding {
        self.only(Aspects::Stencil, 1)
    }

    fn only(self, aspects: Aspects, slot: usize) -> Encoding {
        match self.aspects {
            Aspects::DepthStencil => Encoding {
                fields: [self.fields[slot], None, None, None],
                aspects,
                partial: true,
                ..self
            },
            _ => self,
        }
    }

    fn shares_exponent(&self) -> bool {
        self.fields[0].is_some_and(|field| field.number == Number::SharedExponent)
    }

    /// The field that component `slot` is read from.
    pub(crate) fn source(&self, slot: usize) -> Option<Field> {
        self.fields[if self.luminance && slot < 3 { 0 } else { slot }]
    }

    pub(crate) fn is_narrow(&self) -> bool {
        self.fields
            .iter()
            .chain([&self.padding])
            .flatten()
            .all(|field| field.is_narrow())
    }

    /// Takes up to [`RUN`] pixels apart.
    #[inline(always)]
    pub(crate) fn split(&self, pixels: &[u8], words: &mut Planes<u32>) {
        with_stride!(self.bytes, BYTES => split::<BYTES>(pixels, words));
    }

    /// Decodes component `slot` of as many pixels as `plane` holds.
    #[inline(always)]
    pub(crate) fn decode<T: Real>(&self, slot: usize, words: &Planes<u32>, plane: &mut [T]) {
        match self.source(slot) {
            None => plane.fill(f32::from(slot == 3).into()),
            Some(Field {
                channel,
                number: Number::SharedExponent,
            }) => {
                let component = usize::from(channel.offset / channel.bits);
                map(&words[0], plane, |word| {
                    from_shared_exponent(word)[component].into()
                });
            }
            Some(field) => field.decode(&words[field.word()][..plane.len()], plane),
        }
    }

    /// Encodes up to [`RUN`] pixels. `words` is scratch space, which starts as zeros.
    #[inline(always)]
    pub(crate) fn encode<T: Real>(
        &self,
        planes: &Planes<T>,
        words: &mut Planes<u32>,
        pixels: &mut [u8],
    ) {
        let count = pixels.len() / self.bytes;
        if self.partial {
            self.split(pixels, words);
        }
        if self.shares_exponent() {
            for (i, word) in words[0][..count].iter_mut().enumerate() {
                *word = to_shared_exponent([0, 1, 2].map(|slot| planes[slot][i].single()));
            }
        } else {
            for (field, plane) in self
                .fields
                .iter()
                .zip(planes)
                .chain([(&self.padding, &[1.0.into(); RUN])])
            {
                if let Some(field) = field {
                    field.encode(&plane[..count], &mut words[field.word()]);
                }
            }
        }
        with_stride!(self.bytes, BYTES => join::<BYTES>(words, pixels));
    }
}
