//! The rasterizer's depth test. It gives the same bits as the one in fragment kernels.

use crate::layout::primitive::Primitive;
use crate::pipeline::Pipeline;
use crate::simd::Simd;
use crate::state::{CompareFunc, MAX_VIEWPORTS};

#[derive(Clone, Copy, Default)]
pub(super) struct DepthRules {
    pub tests: bool,
    pub writes: bool,
    /// Nothing is shaded or counted, and each pixel just keeps the least of its depths, or the
    /// greatest.
    pub is_all_there_is: bool,
    keeps_greatest: bool,
    /// A depth passes if `new - old + bias < limit`, wrapping; that form fits all eight functions.
    bias: i32,
    limit: i32,
    /// What a depth of 1 is stored as, or `None` for floats.
    scale: Option<f32>,
}

/// The kinds of rules that get loops of their own, without the others' work and branches.
#[derive(Clone, Copy)]
pub(super) enum Kind {
    Untested,
    /// Depth is tested and written.
    Usual,
    /// That, where [`DepthRules::is_all_there_is`].
    OnlyLeast,
    OnlyGreatest,
    Other,
}

impl DepthRules {
    pub fn kind(&self) -> Kind {
        match self {
            Self { tests: false, .. } => Kind::Untested,
            Self { writes: false, .. } => Kind::Other,
            _ if !self.is_all_there_is => Kind::Usual,
            _ if self.keeps_greatest => Kind::OnlyGreatest,
            _ => Kind::OnlyLeast,
        }
    }

    /// The same rules, with constants for all that follows from their kind.
    #[inline(always)]
    pub fn known_to_be(self, kind: Kind) -> Self {
        let usual = Self {
            tests: true,
            writes: true,
            is_all_there_is: false,
            ..self
        };
        let only = |keeps_greatest| Self {
            is_all_there_is: true,
            keeps_greatest,
            ..usual
        };
        match kind {
            Kind::Untested => Self::default(),
            Kind::Usual => usual,
            Kind::OnlyLeast => only(false),
            Kind::OnlyGreatest => only(true),
            Kind::Other => self,
        }
    }

    pub fn of(pipeline: &Pipeline) -> Self {
        use CompareFunc::*;
        let visibility = &pipeline.visibility;
        let func = visibility.depth.map_or(Always, |test| test.func);
        let (bias, limit) = match func {
            Never => (0, i32::MIN),
            Less => (0, 0),
            Equal => (i32::MIN, i32::MIN + 1),
            LessEqual => (0, 1),
            Greater => (i32::MAX, 0),
            NotEqual => (i32::MAX, i32::MAX),
            GreaterEqual => (i32::MIN, 0),
            Always => (0, i32::MAX),
        };
        let writes = visibility.depth.is_some_and(|test| test.write);
        let is_ordered = matches!(func, Less | LessEqual | Greater | GreaterEqual);
        Self {
            tests: visibility.depth.is_some(),
            writes,
            is_all_there_is: writes
                && is_ordered
                && !visibility.shades
                && pipeline.queries.is_empty(),
            keeps_greatest: matches!(func, Greater | GreaterEqual),
            bias,
            limit,
            scale: visibility.depth_scale,
        }
    }

    /// The depths as the buffer stores them, at these distances from the primitive's origin.
    #[inline(always)]
    pub fn evaluate<S: Simd>(&self, plane: &DepthPlane, x: S, y: S) -> S {
        let [at_origin, along_x, along_y] = plane.z;
        let z = S::splat_f32(along_x).fma(x, S::splat_f32(along_y).fma(y, S::splat_f32(at_origin)));
        let z = z
            .fmax(S::splat_f32(plane.bounds[0]))
            .fmin(S::splat_f32(plane.bounds[1]));
        match self.scale {
            Some(scale) => z.times(scale).round_to_int(),
            None => z,
        }
    }

    #[inline(always)]
    pub fn passes<S: Simd>(&self, new: S, old: S) -> S::Mask {
        // Neighbouring primitives test the same block in turn, so as little as possible waits for
        // `old`.
        new.plus(self.bias).sub(old).below(S::splat(self.limit))
    }

    /// What the test and the write come to, where [`Self::is_all_there_is`].
    #[inline(always)]
    pub fn nearer<S: Simd>(&self, new: S, old: S) -> S {
        if self.keeps_greatest {
            new.max(old)
        } else {
            new.min(old)
        }
    }
}

/// What a primitive's depths follow from.
pub(super) struct DepthPlane {
    pub origin: [f32; 2],
    z: [f32; 3],
    bounds: [f32; 2],
}

impl DepthPlane {
    #[inline(always)]
    pub fn of(primitive: &Primitive, bounds: &[[f32; 2]; MAX_VIEWPORTS]) -> Self {
        Self {
            origin: primitive.origin,
            z: primitive.z,
            bounds: bounds[primitive.flags.viewport() % MAX_VIEWPORTS],
        }
    }
}
