//! The state of transformation and clipping (compatibility profile, sections 12.1 and 13.7), but
//! for the matrices.

use glam::Vec4;

use super::raster::Origin;
use crate::call::limits::MAX_CLIP_DISTANCES;

gl_enums! {
    MatrixMode, "a matrix mode" {
        ModelView = MODELVIEW, Projection = PROJECTION,
        Texture = TEXTURE, Color = COLOR, Program0 = MATRIX0_ARB, Program1 = MATRIX1_ARB, Program2 = MATRIX2_ARB,
        Program3 = MATRIX3_ARB, Program4 = MATRIX4_ARB, Program5 = MATRIX5_ARB, Program6 = MATRIX6_ARB,
        Program7 = MATRIX7_ARB,
    }
    ClipDepth, "a depth mode" { NegativeOneToOne = NEGATIVE_ONE_TO_ONE, ZeroToOne = ZERO_TO_ONE }
}

plain_state! {
    Transform {
        matrix_mode: MatrixMode = MatrixMode::ModelView,
        normalize: bool,
        rescale_normal: bool,
        clip_enabled: [bool; MAX_CLIP_DISTANCES],
        /// In eye space.
        clip_planes: [Vec4; MAX_CLIP_DISTANCES],
        depth_clamp: bool,
        clip_origin: Origin = Origin::LowerLeft,
        clip_depth: ClipDepth = ClipDepth::NegativeOneToOne,
    }
}
