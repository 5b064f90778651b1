//! The state that fragment kernels read as data, so that changing it compiles nothing.

use crate::state::MAX_VIEWPORTS;
use crate::state::framebuffer::SamplePositions;

#[repr(C)]
pub(crate) struct Constants {
    pub polygon_stipple: *const u32,
    pub blend_color: [f32; 4],
    pub alpha_reference: f32,
    pub height: f32,
    pub line_width: f32,
    pub line_stipple_pattern: u32,
    pub line_stipple_factor: f32,
    pub stencil: [StencilValues; 2],
    /// The limits of the depth bounds test, as the buffer stores them.
    pub stored_depths: [u32; 2],
    /// Only where the fragment key says that they are moved.
    pub sample_positions: SamplePositions,
    pub depth_bounds: [[f32; 2]; MAX_VIEWPORTS],
}

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(crate) struct StencilValues {
    pub reference: u32,
    pub value_mask: u32,
    pub write_mask: u32,
}
