//! Primitive modes (OpenGL 4.6, section 10.1).

use crate::prelude::*;

gl_enums! {
    Mode, "a primitive mode" {
        Points = POINTS, Lines = LINES, LineLoop = LINE_LOOP, LineStrip = LINE_STRIP, Triangles = TRIANGLES,
        TriangleStrip = TRIANGLE_STRIP, TriangleFan = TRIANGLE_FAN, Quads = QUADS, QuadStrip = QUAD_STRIP,
        Polygon = POLYGON, LinesAdjacency = LINES_ADJACENCY, LineStripAdjacency = LINE_STRIP_ADJACENCY,
        TrianglesAdjacency = TRIANGLES_ADJACENCY, TriangleStripAdjacency = TRIANGLE_STRIP_ADJACENCY, Patches = PATCHES,
    }
}

impl Mode {
    /// Checks that the context has the mode.
    #[inline]
    pub fn check(self, ctx: &Context) -> GlResult<Self> {
        let exists = match self {
            _ if self <= Self::TriangleFan => true,
            Self::Quads | Self::QuadStrip | Self::Polygon => ctx.is_compatibility(),
            Self::Patches => ctx.knows(gl::PATCH_VERTICES),
            _ => ctx.knows(gl::GEOMETRY_SHADER),
        };
        if exists {
            Ok(self)
        } else {
            bad_enum(self.encode(), "a primitive mode of this context")
        }
    }

    /// The vertices of each primitive, if primitives share none.
    pub fn independent_vertices(self) -> Option<u32> {
        match self {
            Self::Points => Some(1),
            Self::Lines => Some(2),
            Self::Triangles => Some(3),
            Self::Quads | Self::LinesAdjacency => Some(4),
            Self::TrianglesAdjacency => Some(6),
            _ => None,
        }
    }

    /// How many points, lines or triangles transform feedback gets from `count` vertices.
    pub fn primitives(self, count: u32) -> u32 {
        match self {
            Self::LineLoop if count > 1 => count,
            Self::LineLoop | Self::LineStrip => count.saturating_sub(1),
            _ => self
                .independent_vertices()
                .map_or(count.saturating_sub(2), |vertices| count / vertices),
        }
    }
}
