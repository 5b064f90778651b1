//! Textures: a view of images joined with sampler state.

use std::sync::Arc;

use ferrogl_format::Format;

use crate::framebuffer::Aspect;
use crate::image::Image;
use crate::memory::BufferRange;
use crate::state::CompareFunc;

pub const MAX_LEVELS: usize = 15;
pub const MAX_ANISOTROPY: f32 = 16.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Filter {
    #[default]
    Nearest,
    Linear,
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

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Sampler {
    pub mag: Filter,
    pub min: Filter,
    pub mip: Option<Filter>,
    pub wrap: [Wrap; 3],
    pub compare: Option<CompareFunc>,
    pub seamless: bool,
    pub min_lod: f32,
    pub max_lod: f32,
    /// The sampler's and the unit's, added.
    pub lod_bias: f32,
    pub max_anisotropy: f32,
    /// The bits of floats or integers for the format's own channels, before the swizzle. The renderer clamps them
    /// to the format's range.
    pub border: [u32; 4],
}

#[derive(Clone)]
pub enum Texels {
    /// A complete chain from the base level. A cube map's faces, and a 3D texture's slices, are layers. A 1D
    /// array's elements are layers too, or the rows of an image with one layer.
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
    /// Of the images' texel size. To skip sRGB decoding, give the linear format.
    pub format: Format,
    /// Depth and stencil values come in red.
    pub aspect: Aspect,
    pub swizzle: [Swizzle; 4],
}

/// Ready to sample. Making one takes some work, so keep it while the view and the sampler stay the same; it
/// follows changes to the images' contents.
pub struct Texture {
    pub(crate) view: TextureView,
    pub(crate) sampler: Sampler,
}

impl Texture {
    pub fn new(view: TextureView, sampler: &Sampler) -> Arc<Self> {
        Arc::new(Self { view, sampler: *sampler })
    }
}
