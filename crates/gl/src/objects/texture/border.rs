//! Images with a border of texels around them (compatibility profile, section 8.5).

use render::Renderer;

use super::Target;
use super::copy_image::copy_texels;
use super::level::{Level, Region};
use crate::objects::pixel::Extent;
use crate::prelude::*;

impl Level {
    pub fn has_border(&self) -> bool {
        self.border != [0; 3]
    }

    pub fn inner_size(&self) -> Extent {
        std::array::from_fn(|axis| self.size[axis] - 2 * usize::from(self.border[axis]))
    }

    /// The size of the image some levels further down a mipmap, whose border is as wide.
    pub fn size_after(&self, target: Target, levels: usize) -> Extent {
        with_border(target.shrink(self.inner_size(), levels), self.border)
    }

    /// One of the 27 boxes that the border cuts an image into. Along each axis 0 and 2 are the
    /// border, and 1 the inside.
    fn part(&self, which: [usize; 3]) -> Region {
        let border = self.border.map(usize::from);
        let inside = self.inner_size();
        Region {
            origin: std::array::from_fn(|axis| {
                [0, border[axis], border[axis] + inside[axis]][which[axis]]
            }),
            size: std::array::from_fn(|axis| {
                [border[axis], inside[axis], border[axis]][which[axis]]
            }),
        }
    }

    /// New storage for a part by itself.
    fn scratch(&self, size: Extent) -> GlResult<Self> {
        let mut scratch = Self {
            size,
            border: [0; 3],
            first_layer: 0,
            ..self.clone()
        };
        scratch.allocate(1)?;
        Ok(scratch)
    }
}

pub fn with_border(inner_size: Extent, border: [u8; 3]) -> Extent {
    std::array::from_fn(|axis| inner_size[axis] + 2 * usize::from(border[axis]))
}

/// Makes the next level of a mipmap. The inside and each side and corner of the border are filtered
/// apart, so that none bleeds into another.
pub fn downsample(
    renderer: &mut Renderer,
    from: &Level,
    to: &Level,
    target: Target,
    srgb: bool,
) -> GlResult {
    for which in (0..27).map(|n| [n % 3, n / 3 % 3, n / 9]) {
        let [read, write] = [from, to].map(|level| level.part(which));
        if read.size.contains(&0) {
            continue;
        }
        let large = from.scratch(read.size)?;
        let small = to.scratch(write.size)?;
        copy_texels(renderer, from, read, &large, large.whole());
        renderer.downsample(
            &large.surface(srgb),
            &small.surface(srgb),
            target == Target::D3,
        );
        copy_texels(renderer, &small, small.whole(), to, write);
    }
    Ok(())
}
