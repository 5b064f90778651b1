//! Texture targets, and the sizes that each allows.

use ferrogl_ir::shader::{Dim, TextureShape};

use crate::objects::pixel::Extent;
use crate::prelude::*;

gl_enums! {
    /// The first five are those of fixed function, in order of priority.
    Target, "a texture target" {
        Cube = TEXTURE_CUBE_MAP, D3 = TEXTURE_3D, Rectangle = TEXTURE_RECTANGLE, D2 = TEXTURE_2D, D1 = TEXTURE_1D,
        D1Array = TEXTURE_1D_ARRAY, D2Array = TEXTURE_2D_ARRAY, CubeArray = TEXTURE_CUBE_MAP_ARRAY,
        Buffer = TEXTURE_BUFFER, Multisample = TEXTURE_2D_MULTISAMPLE, MultisampleArray = TEXTURE_2D_MULTISAMPLE_ARRAY,
        External = TEXTURE_EXTERNAL_OES,
    }
}

pub const FACES: usize = 6;

struct Row {
    proxy: u32,
    binding: u32,
    shape: TextureShape,
}

const NO_PROXY: u32 = u32::MAX;

/// In the order of `Target`.
#[rustfmt::skip]
const ROWS: [Row; Target::ALL.len()] = {
    const fn single(dim: Dim, proxy: u32, binding: u32) -> Row {
        Row { proxy, binding, shape: TextureShape { dim, array: false } }
    }
    const fn array(dim: Dim, proxy: u32, binding: u32) -> Row {
        Row { proxy, binding, shape: TextureShape { dim, array: true } }
    }
    [
        single(Dim::Cube, gl::PROXY_TEXTURE_CUBE_MAP, gl::TEXTURE_BINDING_CUBE_MAP),
        single(Dim::D3, gl::PROXY_TEXTURE_3D, gl::TEXTURE_BINDING_3D),
        single(Dim::Rect, gl::PROXY_TEXTURE_RECTANGLE, gl::TEXTURE_BINDING_RECTANGLE),
        single(Dim::D2, gl::PROXY_TEXTURE_2D, gl::TEXTURE_BINDING_2D),
        single(Dim::D1, gl::PROXY_TEXTURE_1D, gl::TEXTURE_BINDING_1D),
        array(Dim::D1, gl::PROXY_TEXTURE_1D_ARRAY, gl::TEXTURE_BINDING_1D_ARRAY),
        array(Dim::D2, gl::PROXY_TEXTURE_2D_ARRAY, gl::TEXTURE_BINDING_2D_ARRAY),
        array(Dim::Cube, gl::PROXY_TEXTURE_CUBE_MAP_ARRAY, gl::TEXTURE_BINDING_CUBE_MAP_ARRAY),
        single(Dim::Buffer, NO_PROXY, gl::TEXTURE_BINDING_BUFFER),
        single(Dim::Multisample, gl::PROXY_TEXTURE_2D_MULTISAMPLE, gl::TEXTURE_BINDING_2D_MULTISAMPLE),
        array(Dim::Multisample, gl::PROXY_TEXTURE_2D_MULTISAMPLE_ARRAY, gl::TEXTURE_BINDING_2D_MULTISAMPLE_ARRAY),
        single(Dim::D2, NO_PROXY, gl::TEXTURE_BINDING_EXTERNAL_OES),
    ]
};

impl Target {
    pub fn of_proxy(name: u32) -> Option<Self> {
        Self::ALL
            .into_iter()
            .find(|&target| ROWS[target as usize].proxy == name)
    }

    pub fn of_binding(name: u32) -> Option<Self> {
        Self::ALL
            .into_iter()
            .find(|&target| ROWS[target as usize].binding == name)
    }

    pub fn of_sampler(sampler: ferrogl_glsl::types::TextureType) -> Self {
        let is_own = |target: &Self| {
            target.shape() == sampler.shape() && (*target == Self::External) == sampler.external
        };
        Self::ALL.into_iter().find(is_own).unwrap_or(Self::D2)
    }

    pub fn shape(self) -> TextureShape {
        ROWS[self as usize].shape
    }

    /// How many of width, height and depth shrink from level to level.
    pub fn mipmapped_axes(self) -> usize {
        if self.shape().dim == Dim::Cube {
            2
        } else {
            self.shape().coords()
        }
    }

    /// The number in the names of the commands that define its images.
    pub fn dimensions(self) -> usize {
        self.mipmapped_axes() + usize::from(self.shape().array)
    }

    pub fn is_multisample(self) -> bool {
        self.shape().dim == Dim::Multisample
    }

    /// Whether it has filters and wrap modes, and takes pixels from the application.
    pub fn is_filtered(self) -> bool {
        self < Self::Buffer
    }

    pub fn is_layered(self) -> bool {
        self.shape().array || matches!(self, Self::D3 | Self::Cube)
    }

    pub fn faces(self) -> usize {
        if self == Self::Cube { FACES } else { 1 }
    }

    fn largest_side(self) -> usize {
        if self == Self::D3 {
            limits::MAX_3D_TEXTURE_SIZE
        } else {
            limits::MAX_TEXTURE_SIZE
        }
    }

    pub fn max_levels(self) -> usize {
        if self.is_filtered() && self != Self::Rectangle {
            self.largest_side().ilog2() as usize + 1
        } else {
            1
        }
    }

    pub fn level(self, level: i32) -> GlResult<usize> {
        let levels = self.max_levels();
        ensure!(
            (0..levels as i32).contains(&level),
            InvalidValue,
            "level {level} is negative or not below {levels}"
        );
        Ok(level as usize)
    }

    pub fn largest(self, level: usize) -> Extent {
        std::array::from_fn(|axis| match axis {
            _ if axis < self.mipmapped_axes() => self.largest_side() >> level,
            _ if axis < self.dimensions() => limits::MAX_ARRAY_TEXTURE_LAYERS,
            _ => 1,
        })
    }

    /// The size `levels` further down the mipmap.
    pub fn shrink(self, size: Extent, levels: usize) -> Extent {
        std::array::from_fn(|axis| {
            if axis < self.mipmapped_axes() {
                (size[axis] >> levels).max(1)
            } else {
                size[axis]
            }
        })
    }

    /// The number of levels from one of `size` down to a single texel.
    pub fn chain_length(self, size: Extent) -> usize {
        let longest = size[..self.mipmapped_axes()]
            .iter()
            .fold(1, |longest, &side| side.max(longest));
        (longest.ilog2() as usize + 1).min(self.max_levels())
    }

    pub fn ensure_shape(self, [width, height, depth]: Extent) -> GlResult {
        ensure!(
            self.shape().dim != Dim::Cube || width == height,
            InvalidValue,
            "a cube's faces must be square"
        );
        ensure!(
            self != Self::CubeArray || depth.is_multiple_of(FACES),
            InvalidValue,
            "{depth} faces are not whole cubes"
        );
        Ok(())
    }
}
