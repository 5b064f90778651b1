//! The parts of the block of built-in uniforms, by the state that each follows.

use std::mem::offset_of;

use ferrogl_glsl::state::StateUniforms;
use glam::Mat4;

bitflags::bitflags! {
    #[derive(Clone, Copy, Default)]
    pub struct Groups: u16 {
        const MODEL_VIEW = 1 << 0;
        const PROJECTION = 1 << 1;
        const PRODUCT = 1 << 2;
        const NORMAL = 1 << 3;
        const TEXTURE = 1 << 4;
        /// The inverses and transposes of all the matrices.
        const OTHER_FORMS = 1 << 5;
        const LIGHTS = 1 << 6;
        /// Whatever depends on the materials, which change without a dirty bit.
        const MATERIALS = 1 << 7;
        const VALUES = 1 << 8;
    }
}

impl Groups {
    /// The groups that a byte of the block depends on.
    pub fn at(offset: usize) -> Self {
        const PLAIN: usize = size_of::<Mat4>();
        // In the order of the fields.
        let starts = [
            (offset_of!(StateUniforms, model_view), Self::MODEL_VIEW),
            (
                offset_of!(StateUniforms, model_view) + PLAIN,
                Self::OTHER_FORMS,
            ),
            (offset_of!(StateUniforms, projection), Self::PROJECTION),
            (
                offset_of!(StateUniforms, projection) + PLAIN,
                Self::OTHER_FORMS,
            ),
            (
                offset_of!(StateUniforms, model_view_projection),
                Self::PRODUCT,
            ),
            (
                offset_of!(StateUniforms, model_view_projection) + PLAIN,
                Self::OTHER_FORMS,
            ),
            (offset_of!(StateUniforms, normal_matrix), Self::NORMAL),
            (offset_of!(StateUniforms, texture_matrices), Self::TEXTURE),
            (
                offset_of!(StateUniforms, texture_matrices.inverse),
                Self::OTHER_FORMS,
            ),
            (offset_of!(StateUniforms, clip_planes), Self::VALUES),
            (offset_of!(StateUniforms, materials), Self::MATERIALS),
            (offset_of!(StateUniforms, lights), Self::LIGHTS),
            (offset_of!(StateUniforms, scene_colors), Self::MATERIALS),
            (offset_of!(StateUniforms, texture_env_colors), Self::VALUES),
        ];
        starts
            .iter()
            .rfind(|start| start.0 <= offset)
            .map_or(Self::VALUES, |start| start.1)
    }
}
