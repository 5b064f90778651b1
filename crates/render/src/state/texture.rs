//! Textures: a view of images joined with sampler state.

use std::sync::Arc;

use ferrogl_format::{Format, Kind};

use super::CompareFunc;
use crate::graph::{Resource, Usage};
use crate::image::split_map::SplitMasks;
use crate::image::{Aspect, Image};
use crate::memory::{BufferRange, NEAR_BYTES};

pub const MAX_LEVELS: usize = 15;
pub const MAX_ANISOTROPY: f32 = 16.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Filter {
    #[default]
    Nearest,
    Linear,
}

/// How a filter joins the texels that have any weight.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Reduction {
    #[default]
    WeightedAverage,
    Min,
    Max,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Wrap {
    Repeat,
    MirroredRepeat,
    #[default]
    ClampToEdge,
    ClampToBorder,
    /// `GL_CLAMP`.
    Clamp,
    MirrorClampToEdge,
    MirrorClampToBorder,
    MirrorClamp,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Swizzle {
    R,
    G,
    B,
    A,
    Zero,
    One,
}

impl Swizzle {
    pub const IDENTITY: [Swizzle; 4] = [Swizzle::R, Swizzle::G, Swizzle::B, Swizzle::A];
}

/// The part of a sampler that changes generated code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct SamplerModes {
    pub mag: Filter,
    pub min: Filter,
    pub mip: Option<Filter>,
    pub reduction: Reduction,
    pub wrap: [Wrap; 3],
    pub compare: Option<CompareFunc>,
    pub seamless: bool,
    /// sRGB texels are taken as they are, except by `texelFetch`.
    pub skips_decoding: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Sampler {
    pub modes: SamplerModes,
    pub min_lod: f32,
    pub max_lod: f32,
    /// The sampler's and the unit's, added.
    pub lod_bias: f32,
    pub max_anisotropy: f32,
    /// The bits of floats or integers for the format's own channels, before the swizzle. The
    /// renderer clamps them to the format's range.
    pub border: [u32; 4],
}

#[derive(Clone)]
pub enum Texels {
    /// A complete chain from the base level. Array elements, cube faces and the slices of a 3D
    /// texture are layers; `layers` is the base level's count.
    Levels {
        levels: Vec<Arc<Image>>,
        first_layer: u32,
        layers: u32,
    },
    Buffer(BufferRange),
}

#[derive(Clone)]
pub struct TextureView {
    pub texels: Texels,
    /// Of the images' texel size.
    pub format: Format,
    /// Depth and stencil values come in red.
    pub aspect: Aspect,
    pub swizzle: [Swizzle; 4],
}

/// The part of a texture that changes generated code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct TextureKey {
    pub format: Format,
    pub aspect: Aspect,
    pub swizzle: [Swizzle; 4],
    pub modes: SamplerModes,
    pub anisotropic: bool,
    /// There is a bias, or a clamp that has an effect.
    pub adjusts_lod: bool,
    /// How many axes, from the first, have a texel of border at each end.
    pub bordered_axes: u8,
    /// Some texels are beyond the reach of a 32-bit offset: see [`Level::stride_shift`].
    pub is_far: bool,
    /// Only the pixels that [`Descriptor::split`] marks hold more than their first sample.
    pub has_split_pixels: bool,
}

/// The rest, which generated code reads.
#[repr(C)]
pub(crate) struct Descriptor {
    pub min_lod: f32,
    pub max_lod: f32,
    pub lod_bias: f32,
    pub max_anisotropy: f32,
    pub last_level: i32,
    pub last_level_float: f32,
    pub samples: i32,
    /// The border as a texel, for formats with 8-bit channels.
    pub border_texel: u32,
    pub border: [u32; 4],
    pub split: SplitMasks,
    pub levels: [Level; MAX_LEVELS],
}

/// The side of the square of texels that a block of pixels may fetch at once.
pub(crate) const WINDOW: i32 = 8;

#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(crate) struct Level {
    pub texels: *const u8,
    /// Width, height and layers.
    pub size: [i32; 3],
    pub size_float: [f32; 3],
    /// One less than the size, but not negative.
    pub last: [i32; 3],
    pub row_stride: i32,
    pub layer_stride: i32,
    pub sample_stride: i32,
    /// Strides count in bytes; but in an image that 32 bits do not span, in cache lines, to which
    /// its rows are aligned.
    pub stride_shift: u32,
    /// The greatest x and y, in 16 bits each, at which a window of texels fits; negative if none
    /// does.
    pub last_window: i32,
}

impl Level {
    fn new(texels: *const u8, size: [u32; 3]) -> Self {
        let size = size.map(|length| length as i32);
        let size_float = size.map(|length| length as f32);
        let last = size.map(|length| (length - 1).max(0));
        let last_window = (size[0] - WINDOW) | (size[1] - WINDOW) << 16;
        Self {
            texels,
            size,
            size_float,
            last,
            row_stride: 0,
            layer_stride: 0,
            sample_stride: 0,
            stride_shift: 0,
            last_window,
        }
    }

    fn of_image(image: &Image, first_layer: u32, layers: u32) -> Self {
        let first_layer = first_layer.min(image.layers().saturating_sub(1));
        let size = [
            image.width(),
            image.height(),
            layers.min(image.layers() - first_layer),
        ];
        let level = Self::new(image.row_ptr(first_layer * image.samples(), 0), size);
        if size.contains(&0) {
            return Self {
                last: [0; 3],
                ..level
            };
        }
        let is_far = image.plane_stride * (size[2] * image.samples()) as usize > NEAR_BYTES;
        let stride_shift = if is_far { 6 } else { 0 };
        let sample_stride = (image.plane_stride >> stride_shift) as i32;
        Self {
            stride_shift,
            row_stride: (image.row_stride >> stride_shift) as i32,
            layer_stride: sample_stride * image.samples() as i32,
            sample_stride,
            ..level
        }
    }

    /// The part inside a border, whose texels are then at index -1 and at the size. `None` if there
    /// is no such part.
    fn inside_border(self, bordered_axes: u8, texel_bytes: usize) -> Option<Self> {
        let mut size = self.size.map(|length| length as u32);
        let mut texels = self.texels;
        let strides = [texel_bytes as i32, self.row_stride, self.layer_stride];
        for (length, stride) in size.iter_mut().zip(strides).take(bordered_axes.into()) {
            *length = length.checked_sub(2).filter(|&inside| inside != 0)?;
            texels = texels.wrapping_offset(stride as isize);
        }
        let Self {
            row_stride,
            layer_stride,
            sample_stride,
            ..
        } = self;
        Some(Self {
            row_stride,
            layer_stride,
            sample_stride,
            ..Self::new(texels, size)
        })
    }
}

impl Texels {
    fn split_masks(&self) -> Option<SplitMasks> {
        let Self::Levels {
            levels,
            first_layer,
            ..
        } = self
        else {
            return None;
        };
        let image = levels.first()?;
        let first_layer = (*first_layer).min(image.layers().saturating_sub(1));
        Some(image.split_map.as_ref()?.masks(first_layer))
    }
}

/// Ready to sample. Making one takes some work, so keep it while the view and the sampler stay the
/// same; it follows changes to the images' contents.
pub struct Texture {
    pub(crate) texels: Texels,
    /// `None` when there are no levels.
    pub(crate) key: Option<TextureKey>,
    pub(crate) descriptor: Descriptor,
    usage: Usage,
}

// SAFETY: the descriptor's pointers lead into `texels`, which is `Send` and `Sync`.
unsafe impl Send for Texture {}
// SAFETY: as above.
unsafe impl Sync for Texture {}

impl Resource for Texture {
    fn usage(&self) -> &Usage {
        &self.usage
    }
}

impl Texture {
    pub fn new(view: TextureView, sampler: &Sampler) -> Arc<Self> {
        Self::with_border(view, sampler, 0)
    }

    /// Along the first `bordered_axes` axes, the outermost texels of each image are a border, which
    /// takes the place of the sampler's border colour.
    pub fn with_border(view: TextureView, sampler: &Sampler, bordered_axes: u8) -> Arc<Self> {
        let mut levels = [Level::new(std::ptr::null(), [0; 3]); MAX_LEVELS];
        let (mut count, samples) = match &view.texels {
            Texels::Levels {
                levels: images,
                first_layer,
                layers,
            } => {
                for (level, image) in levels.iter_mut().zip(images) {
                    *level = Level::of_image(image, *first_layer, *layers);
                }
                let fitting = images
                    .iter()
                    .take_while(|image| image.texel_bytes() == view.format.bytes());
                (
                    fitting.count().min(MAX_LEVELS),
                    images.first().map_or(1, |image| image.samples()),
                )
            }
            Texels::Buffer(range) => {
                let (start, len) = range.span();
                levels[0] = Level::new(start, [(len / view.format.bytes()) as u32, 1, 1]);
                (1, 1)
            }
        };
        if bordered_axes != 0 {
            let strip = |level: &mut Level| {
                level
                    .inside_border(bordered_axes, view.format.bytes())
                    .map(|inside| *level = inside)
            };
            // Far addresses cannot reach back to index -1.
            let is_near = levels[0].stride_shift == 0;
            count = levels[..count].iter_mut().map_while(strip).count() * usize::from(is_near);
        }
        let last_level = count as i32 - 1;
        let split = view.texels.split_masks();
        let mut modes = sampler.modes;
        modes.skips_decoding &= view.format.info().kind == Kind::Srgb;
        modes.mip.take_if(|_| count <= 1);
        modes.compare.take_if(|_| view.aspect != Aspect::Depth);
        let averages = modes.min == Filter::Linear && modes.reduction == Reduction::WeightedAverage;
        let key = TextureKey {
            format: view.format,
            aspect: view.aspect,
            swizzle: view.swizzle,
            modes,
            anisotropic: sampler.max_anisotropy > 1.0 && averages && modes.mip.is_some(),
            adjusts_lod: sampler.lod_bias != 0.0
                || sampler.min_lod > 0.0
                || sampler.max_lod <= last_level as f32,
            bordered_axes,
            is_far: levels[0].stride_shift != 0,
            has_split_pixels: split.is_some(),
        };
        let border = clamp_border(view.format, sampler.border);
        let descriptor = Descriptor {
            min_lod: sampler.min_lod,
            max_lod: sampler.max_lod,
            lod_bias: sampler.lod_bias,
            max_anisotropy: sampler.max_anisotropy.clamp(1.0, MAX_ANISOTROPY),
            last_level,
            last_level_float: last_level as f32,
            samples: samples as i32,
            border_texel: border_texel(view.format, border),
            border,
            split: split.unwrap_or(SplitMasks::NONE),
            levels,
        };
        Arc::new(Self {
            texels: view.texels,
            key: (count != 0).then_some(key),
            descriptor,
            usage: Usage::default(),
        })
    }
}

fn clamp_border(format: Format, border: [u32; 4]) -> [u32; 4] {
    let info = format.info();
    std::array::from_fn(|i| {
        let bits = border[i];
        let float = f32::from_bits(border[i]);
        let max = info.channels[i].map_or(u32::MAX, |channel| channel.max());
        match format.apparent_kind() {
            Kind::Unorm | Kind::Srgb => float.clamp(0.0, 1.0).to_bits(),
            Kind::Snorm => float.clamp(-1.0, 1.0).to_bits(),
            Kind::UnsignedFloat | Kind::SharedExponent => float.max(0.0).to_bits(),
            Kind::Float => bits,
            Kind::Uint => bits.min(max),
            Kind::Sint => (bits as i32).clamp(!(max / 2) as i32, (max / 2) as i32) as u32,
        }
    })
}

fn border_texel(format: Format, border: [u32; 4]) -> u32 {
    let bytes = format
        .info()
        .channels
        .into_iter()
        .zip(border)
        .filter_map(|(channel, bits)| {
            let offset = channel.filter(|channel| channel.bits == 8)?.offset;
            Some(u32::from((f32::from_bits(bits) * 255.0 + 0.5) as u8) << offset)
        });
    bytes.fold(0, |texel, byte| texel | byte)
}
