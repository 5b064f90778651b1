//! A primitive after setup: what coverage, the depth test and interpolation need, in two cache
//! lines.
//!
//! Varyings get no setup. The fragment kernel reads them from the vertices and weighs them by the
//! barycentric coordinates `i` and `j`, so setup costs the same however many varyings there are.

use bytemuck::{Pod, Zeroable};

pub const SUBPIXEL_BITS: u32 = 8;
/// One pixel, in fixed point.
pub const PIXEL: i32 = 1 << SUBPIXEL_BITS;

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Primitive {
    /// The outline's corners, counter-clockwise, in fixed point; but see [`Outline::Compact`].
    pub x: [i32; 4],
    pub y: [i32; 4],
    /// The first pixel column and row that may be covered, after scissoring.
    pub min: [u16; 2],
    /// One past the last.
    pub max: [u16; 2],
    pub flags: Flags,
    pub id: u32,
    /// In bytes from this record: the three vertices that are interpolated, and the provoking one.
    pub vertices: [i32; 4],
    /// Where the planes below are anchored: the first vertex, in pixels.
    pub origin: [f32; 2],
    /// 1/w of the second and third vertices, over that of the first.
    pub w_ratio: [f32; 2],
    /// The x and y gradients of `i`. For a line `i` runs along it; for a point it is `s - 0.5`.
    pub i: [f32; 2],
    /// The same for `j`: for a line the distance from it in pixels, and for a point `t - 0.5`.
    pub j: [f32; 2],
    /// Depth at the origin, then its gradients.
    pub z: [f32; 3],
    /// 1/w at the origin.
    pub w: f32,
    /// A line's length or a point's size.
    pub extent: f32,
    /// A line's stipple counter at the origin.
    pub stipple: f32,
    /// The third of a compact outline's thresholds.
    pub threshold: i32,
    pub unused: u32,
}

pub const WORDS: usize = size_of::<Primitive>() / 4;

/// What was drawn, which decides the features that apply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Polygon,
    Line,
    Point,
}

/// How coverage is found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outline {
    Triangle,
    Quadrilateral,
    /// The bounding box itself.
    Box,
    /// Every pixel that the triangle touches.
    GrownTriangle,
    /// The part of the bounding box between two parallel edges: corners 0 to 1, and 2 to 3.
    Band,
    /// At most 16 blocks and three edges, in 16-bit pairs of y and x. `x[k]` is a point on edge `k`
    /// and `y[k]` its normal; a sample is inside if their dot product is above `x[3]`, `y[3]` or
    /// `threshold`.
    Compact,
}

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(transparent)]
pub struct Flags(pub u32);

impl Flags {
    pub const KIND_MASK: u32 = 3;
    pub const BACK: u32 = 4;
    /// The bounding box excludes pixels that the edges let in: it has been scissored, or is part of
    /// the outline.
    pub const CUT: u32 = 8;
    const OUTLINE_SHIFT: u32 = 4;
    /// The viewport's index is the second byte.
    pub const VIEWPORT_SHIFT: u32 = 8;
    pub const COMMAND_SHIFT: u32 = 16;

    pub fn new(kind: Kind, outline: Outline, viewport: usize, command: usize) -> Self {
        let place =
            (viewport as u32) << Self::VIEWPORT_SHIFT | (command as u32) << Self::COMMAND_SHIFT;
        Self(kind as u32 | (outline as u32) << Self::OUTLINE_SHIFT | place)
    }

    #[inline(always)]
    pub fn is(self, kind: Kind) -> bool {
        self.0 & Self::KIND_MASK == kind as u32
    }

    #[inline(always)]
    pub fn is_cut(self) -> bool {
        self.0 & Self::CUT != 0
    }

    #[inline(always)]
    pub fn outline(self) -> Outline {
        match self.0 >> Self::OUTLINE_SHIFT & 7 {
            0 => Outline::Triangle,
            1 => Outline::Quadrilateral,
            2 => Outline::Box,
            3 => Outline::GrownTriangle,
            4 => Outline::Band,
            _ => Outline::Compact,
        }
    }

    #[inline(always)]
    pub fn viewport(self) -> usize {
        usize::from((self.0 >> Self::VIEWPORT_SHIFT) as u8)
    }

    /// The index of its draw or clear in the segment.
    #[inline(always)]
    pub fn command(self) -> usize {
        (self.0 >> Self::COMMAND_SHIFT) as usize
    }
}

/// `a * x + b * y + c`, in fixed point: not negative on the inside of an edge.
#[derive(Clone, Copy, Default)]
pub struct Edge {
    pub a: i32,
    pub b: i32,
    c: i64,
}

impl Edge {
    /// The value at a position, scaled so that a step of one pixel adds `a` or `b`. Its sign is
    /// exact.
    #[inline(always)]
    pub fn at(self, x: i32, y: i32) -> i64 {
        self.exactly_at(x, y) >> SUBPIXEL_BITS
    }

    /// The same, with its fraction.
    #[inline(always)]
    pub fn exactly_at(self, x: i32, y: i32) -> i64 {
        i64::from(self.a) * i64::from(x) + i64::from(self.b) * i64::from(y) + self.c
    }
}

impl Outline {
    /// The corners that each edge runs between.
    #[inline(always)]
    pub const fn edges(self) -> &'static [(usize, usize)] {
        match self {
            Self::Triangle | Self::GrownTriangle => &[(0, 1), (1, 2), (2, 0)],
            Self::Quadrilateral => &[(0, 1), (1, 2), (2, 3), (3, 0)],
            Self::Band => &[(0, 1), (2, 3)],
            Self::Box | Self::Compact => &[],
        }
    }
}

impl Primitive {
    /// Whether its bounding box has any of these rows.
    #[inline(always)]
    pub fn reaches(&self, rows: &std::ops::Range<usize>) -> bool {
        usize::from(self.min[1]) < rows.end && rows.start < usize::from(self.max[1])
    }

    /// Those of a compact outline's edges.
    #[inline(always)]
    pub fn thresholds(&self) -> [i32; 3] {
        [self.x[3], self.y[3], self.threshold]
    }

    /// That of an edge of a compact outline.
    #[inline(always)]
    pub fn normal(&self, edge: usize) -> [i32; 2] {
        [i32::from(self.y[edge] as i16), self.y[edge] >> 16]
    }

    /// The first `N` edges; any more than it has exclude nothing. A sample on an edge is inside if
    /// it is a left or a bottom edge.
    #[inline(always)]
    pub fn edges<const N: usize>(&self) -> [Edge; N] {
        let outline = self.flags.outline();
        let mut edges = [Edge::default(); N];
        for (edge, &(from, to)) in edges.iter_mut().zip(outline.edges()) {
            let a = self.y[from % 4] - self.y[to % 4];
            let b = self.x[to % 4] - self.x[from % 4];
            let excluded = (a < 0) | ((a == 0) & (b < 0));
            let mut c = -(i64::from(a) * i64::from(self.x[from % 4])
                + i64::from(b) * i64::from(self.y[from % 4]))
                - i64::from(excluded);
            if outline == Outline::GrownTriangle {
                c += i64::from(a.abs() + b.abs()) * i64::from(PIXEL / 2);
            }
            *edge = Edge { a, b, c };
        }
        edges
    }
}
