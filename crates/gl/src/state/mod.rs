//! The context's plain state: what the setters store, glGet* reports and glPushAttrib saves.

pub mod capability;
pub mod current;
pub mod fog;
pub mod fragment;
pub mod get;
pub mod lighting;
mod memory_info;
pub mod primitive;
pub mod raster;
pub mod stencil;
pub mod table;
pub mod texturing;
pub mod transfer;
pub mod transform;
pub mod uniform_groups;
pub mod viewport;

use self::current::Current;
use self::fog::Fog;
use self::lighting::Lighting;
use self::texturing::Texturing;
use self::transfer::Transfer;
use self::transform::Transform;
use crate::objects::pixel::store::PixelStore;
use crate::prelude::*;

bitflags::bitflags! {
    /// What the next draw has to work out again.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Dirty: u32 {
        /// Points, lines, polygons, multisampling and queries.
        const RASTER = 1 << 0;
        /// Viewports, depth ranges and scissors.
        const VIEWPORT = 1 << 1;
        /// The per-fragment operations.
        const FRAGMENT = 1 << 2;
        const CLIP = 1 << 3;
        const FRAMEBUFFER = 1 << 4;
        /// Which program stages are in use, or their bindings.
        const PROGRAM = 1 << 5;
        /// Texture, sampler and image units, or the objects in them.
        const TEXTURES = 1 << 6;
        /// Indexed buffer bindings, or the storage of any buffer.
        const BUFFERS = 1 << 7;
        const ARRAYS = 1 << 8;
        /// What selects the fixed-function shaders.
        const FIXED_CODE = 1 << 9;
        const MODEL_VIEW = 1 << 10;
        const PROJECTION = 1 << 11;
        const TEXTURE_MATRIX = 1 << 12;
        const LIGHTS = 1 << 13;
        /// The other built-in uniforms.
        const FIXED_VALUES = 1 << 14;
    }
}

plain_state! {
    Hints {
        compiler_threads: i32 = -1,
        perspective_correction: Hint = Hint::DontCare,
        point_smooth: Hint = Hint::DontCare,
        line_smooth: Hint = Hint::DontCare,
        polygon_smooth: Hint = Hint::DontCare,
        fog: Hint = Hint::DontCare,
        generate_mipmap: Hint = Hint::DontCare,
        texture_compression: Hint = Hint::DontCare,
        derivative: Hint = Hint::DontCare,
    }
    RasterPosition {
        /// Window x, y and z, and clip w.
        position: [f32; 4] = [0.0, 0.0, 0.0, 1.0],
        valid: bool = true,
        distance: f32,
        color: [f32; 4] = [1.0; 4],
        secondary_color: [f32; 4] = [0.0, 0.0, 0.0, 1.0],
        index: f32 = 1.0,
        tex_coords: [[f32; 4]; limits::MAX_TEXTURE_COORDS] = [[0.0, 0.0, 0.0, 1.0]; _],
    }
    Evaluation {
        /// In the order of the enums, from GL_MAP1_COLOR_4 and GL_MAP2_COLOR_4.
        map1: [bool; 9],
        map2: [bool; 9],
        auto_normal: bool,
        grid1_domain: [f32; 2] = [0.0, 1.0],
        grid1_segments: i32 = 1,
        grid2_domain: [f32; 4] = [0.0, 1.0, 0.0, 1.0],
        grid2_segments: [i32; 2] = [1, 1],
    }
    /// How vertices become primitives.
    Assembly {
        /// The array elements that are locked; none if the count is 0.
        locked_first: i32,
        locked_count: i32,
        restart: bool,
        restart_fixed_index: bool,
        restart_index: u32,
        patch_vertices: i32 = 3,
        outer_levels: [f32; 4] = [1.0; 4],
        inner_levels: [f32; 2] = [1.0; 2],
        bounding_box: [f32; 8] = [-1.0, -1.0, -1.0, 1.0, 1.0, 1.0, 1.0, 1.0],
    }
    State {
        current: Current,
        raster_position: RasterPosition,
        assembly: Assembly,
        transform: Transform,
        lighting: Lighting,
        texturing: Texturing,
        fog: Fog,
        evaluation: Evaluation,
        viewport: viewport::Viewports,
        point: raster::Point,
        line: raster::Line,
        polygon: raster::Polygon,
        multisample: raster::Multisample,
        rasterizer_discard: bool,
        color: fragment::Color,
        depth: fragment::Depth,
        stencil: stencil::Stencil,
        accumulation_clear: [f32; 4],
        transfer: Transfer,
        pack: PixelStore,
        unpack: PixelStore,
        hints: Hints,
        active_texture: usize,
        client_active_texture: usize,
        seamless_cube_maps: bool,
        /// Whether vertex and fragment programs are enabled.
        assembly_programs: [bool; 2],
        list_base: u32,
        debug_output: bool,
        debug_synchronous: bool,
    }
}

gl_enums! {
    Hint, "a hint" { DontCare = DONT_CARE, Fastest = FASTEST, Nicest = NICEST }
    Face, "a face" { Front = FRONT, Back = BACK, Both = FRONT_AND_BACK }
}

impl Face {
    /// The faces as indices into a pair of front and back.
    pub fn indices(self) -> std::ops::Range<usize> {
        usize::from(self == Self::Back)..1 + usize::from(self != Self::Front)
    }
}

/// Stores a value: `set!(ctx, depth.func = func, FRAGMENT)`. Only a change ends the batch and marks
/// `dirty`.
macro_rules! set {
    ($ctx:ident, $($field:ident $([$index:expr])*).+ = $value:expr, $($dirty:ident)|+) => {{
        let value = $value;
        if $ctx.state$(.$field$([$index])*)+ != value {
            $crate::compat::seam::end_batch($ctx);
            $ctx.state$(.$field$([$index])*)+ = value;
            $ctx.dirty |= $($crate::state::Dirty::$dirty)|+;
        }
        $crate::call::GlResult::Ok(())
    }};
}

pub(crate) use set;

pub fn hint(ctx: &mut Context, target: u32, mode: Hint) -> GlResult {
    let hints = &mut ctx.state.hints;
    *match target {
        gl::PERSPECTIVE_CORRECTION_HINT => &mut hints.perspective_correction,
        gl::POINT_SMOOTH_HINT => &mut hints.point_smooth,
        gl::LINE_SMOOTH_HINT => &mut hints.line_smooth,
        gl::POLYGON_SMOOTH_HINT => &mut hints.polygon_smooth,
        gl::FOG_HINT => &mut hints.fog,
        gl::GENERATE_MIPMAP_HINT => &mut hints.generate_mipmap,
        gl::TEXTURE_COMPRESSION_HINT => &mut hints.texture_compression,
        gl::FRAGMENT_SHADER_DERIVATIVE_HINT => &mut hints.derivative,
        _ => return bad_enum(target, "a hint target"),
    } = mode;
    Ok(())
}
