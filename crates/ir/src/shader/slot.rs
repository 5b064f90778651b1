//! Where inputs and outputs live. A slot is one 32-bit word; 64-bit values take two, the low word
//! first. Built-in variables have fixed slots, so any two stages fit together, fixed function or
//! not.

/// `location * 4 + component`, in one of the three spaces of this module.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Slot(pub u16);

impl Slot {
    pub const fn at(location: usize) -> Slot {
        Slot(location as u16 * 4)
    }

    /// The slot `words` further on: a component, or an element of a packed array.
    pub const fn plus(self, words: usize) -> Slot {
        Slot(self.0 + words as u16)
    }

    pub const fn index(self) -> usize {
        self.0 as usize
    }

    pub const fn location(self) -> usize {
        self.0 as usize / 4
    }

    pub const fn component(self) -> usize {
        self.0 as usize % 4
    }
}

/// Locations of vertex shader inputs. A `dvec3` or `dvec4` has its last two components in the
/// attribute `WIDE_HALF` further on, so that it still takes one generic attribute.
pub mod attribute {
    /// Generic attribute 0, and `gl_Vertex`.
    pub const POSITION: usize = 0;
    pub const GENERIC_COUNT: usize = 32;
    pub const NORMAL: usize = GENERIC_COUNT;
    pub const COLOR: usize = NORMAL + 1;
    pub const SECONDARY_COLOR: usize = NORMAL + 2;
    pub const FOG_COORD: usize = NORMAL + 3;
    /// The renderer reads this itself when polygons are drawn as lines or points.
    pub const EDGE_FLAG: usize = NORMAL + 4;
    pub const POINT_SIZE: usize = NORMAL + 5;
    pub const COLOR_INDEX: usize = NORMAL + 6;
    /// Eight sets.
    pub const TEX_COORD: usize = NORMAL + 8;
    /// Twelve for fixed function's own use, such as materials that change between `glBegin` and
    /// `glEnd`.
    pub const MATERIAL: usize = TEX_COORD + 8;
    pub const COUNT: usize = MATERIAL + 12;
    pub const WIDE_HALF: usize = COUNT;
}

/// Slots between stages.
pub mod varying {
    use super::Slot;

    pub const POSITION: Slot = Slot::at(0);
    pub const POINT_SIZE: Slot = Slot::at(1);
    pub const LAYER: Slot = POINT_SIZE.plus(1);
    pub const VIEWPORT_INDEX: Slot = POINT_SIZE.plus(2);
    /// A geometry shader's output. Shaders read the primitive's number as a system value.
    pub const PRIMITIVE_ID: Slot = POINT_SIZE.plus(3);
    pub const CLIP_VERTEX: Slot = Slot::at(2);
    /// Eight words.
    pub const CLIP_DISTANCE: Slot = Slot::at(3);
    /// Eight words.
    pub const CULL_DISTANCE: Slot = Slot::at(5);
    /// Fragment shaders read the front colours; the renderer substitutes the back ones.
    pub const COLOR: Slot = Slot::at(7);
    pub const SECONDARY_COLOR: Slot = Slot::at(8);
    pub const BACK_COLOR: Slot = Slot::at(9);
    pub const BACK_SECONDARY_COLOR: Slot = Slot::at(10);
    pub const FOG_COORD: Slot = Slot::at(11);
    pub const EDGE_FLAG: Slot = FOG_COORD.plus(1);
    /// Eight sets of four words.
    pub const TEX_COORD: Slot = Slot::at(12);
    /// User location 0. There is room for more locations than the API offers, for outputs that only
    /// transform feedback reads and so that linkers need not pack: the renderer keeps only the
    /// words in use.
    pub const GENERIC: Slot = Slot::at(20);
    pub const GENERIC_LOCATIONS: usize = 160;
    /// Four words. This slot and those after it are per patch.
    pub const TESS_LEVEL_OUTER: Slot = GENERIC.plus(4 * GENERIC_LOCATIONS);
    /// Two words.
    pub const TESS_LEVEL_INNER: Slot = TESS_LEVEL_OUTER.plus(4);
    /// User patch location 0.
    pub const PATCH: Slot = TESS_LEVEL_INNER.plus(4);
    pub const PATCH_LOCATIONS: usize = 128;
    pub const END: Slot = PATCH.plus(4 * PATCH_LOCATIONS);
}

/// Slots of fragment shader outputs.
pub mod fragment {
    use super::Slot;

    /// Eight colours of four words.
    pub const COLOR: Slot = Slot::at(0);
    /// The second source of dual-source blending.
    pub const SECOND_SOURCE: Slot = Slot::at(8);
    pub const DEPTH: Slot = Slot::at(9);
    pub const SAMPLE_MASK: Slot = DEPTH.plus(1);
    pub const STENCIL_REF: Slot = DEPTH.plus(2);
    pub const END: Slot = Slot::at(10);
}
