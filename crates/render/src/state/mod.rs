//! What the caller describes and has validated: here the fixed-function state around the shaders,
//! and in the modules below, what they read and write.

pub(crate) mod framebuffer;
pub(crate) mod statistics;
pub(crate) mod texture;
pub(crate) mod vertex_format;

use std::sync::Arc;

use smallvec::SmallVec;

use self::framebuffer::SamplePositions;
use self::statistics::Statistics;

pub const MAX_DRAW_BUFFERS: usize = 8;
pub const MAX_VIEWPORTS: usize = 16;
pub const MAX_CLIP_DISTANCES: usize = 8;
pub const MAX_FEEDBACK_BUFFERS: usize = 4;
pub const MAX_SAMPLES: u32 = 16;
/// The largest width or height of an image or a viewport.
pub const MAX_SIZE: u32 = 16384;

#[derive(Clone, Debug, Default)]
pub struct State {
    pub raster: Raster,
    /// One, or `MAX_VIEWPORTS` for programs that pick a viewport.
    pub viewports: SmallVec<[Viewport; 1]>,
    pub clip: Clip,
    pub multisample: Multisample,
    /// The test and its reference. Ignored for integer targets.
    pub alpha_test: Option<(CompareFunc, f32)>,
    /// `None` when disabled. Like `stencil`, ignored without such a buffer.
    pub depth: Option<DepthTest>,
    /// The least and greatest depth already in the buffer that a fragment may be drawn over.
    pub depth_bounds_test: Option<[f32; 2]>,
    /// Front and back.
    pub stencil: Option<[StencilFace; 2]>,
    pub targets: [ColorTarget; MAX_DRAW_BUFFERS],
    pub blend_color: [f32; 4],
    pub logic_op: Option<LogicOp>,
    pub clamp_vertex_color: bool,
    pub clamp_fragment_color: bool,
    /// The outer and inner levels used without a tessellation control shader.
    pub default_tess_levels: ([f32; 4], [f32; 2]),
    /// The active queries. Every draw adds to each.
    pub queries: SmallVec<[Arc<Statistics>; 2]>,
}

/// Pixels `x..x + width` by `y..y + height`, from the bottom left.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Rect {
    pub x: i32,
    pub y: i32,
    pub width: u32,
    pub height: u32,
}

impl Rect {
    /// `[x0, y0, x1, y1]` of the part that lies in a framebuffer, or of all of the framebuffer.
    pub fn within(rect: Option<Rect>, width: u32, height: u32) -> [i32; 4] {
        let Rect {
            x,
            y,
            width: across,
            height: up,
        } = rect.unwrap_or(Rect {
            x: 0,
            y: 0,
            width,
            height,
        });
        let cut = |at: i64, limit: u32| at.clamp(0, limit.into()) as i32;
        let x = i64::from(x);
        let y = i64::from(y);
        [
            cut(x, width),
            cut(y, height),
            cut(x + i64::from(across), width),
            cut(y + i64::from(up), height),
        ]
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Viewport {
    pub x: f32,
    pub y: f32,
    pub width: f32,
    pub height: f32,
    pub near: f32,
    pub far: f32,
    pub scissor: Option<Rect>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Clip {
    /// One bit for each enabled clip distance.
    pub enabled: u8,
    /// For shaders that write no clip distance: dotted with the clip vertex, or else with the
    /// position.
    pub planes: [[f32; 4]; MAX_CLIP_DISTANCES],
    pub depth_clamp: bool,
    pub depth_zero_to_one: bool,
    /// Flips y, and with it the facing, as `glClipControl` does.
    pub origin_upper_left: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Raster {
    pub discard: bool,
    pub front_clockwise: bool,
    /// Front and back.
    pub cull: [bool; 2],
    /// Front and back.
    pub polygon_mode: [PolygonMode; 2],
    pub offset: PolygonOffset,
    /// Row `y % 32`, with pixel `x % 32` at that bit.
    pub polygon_stipple: Option<Arc<[u32; 32]>>,
    pub polygon_smooth: bool,
    pub provoking_first: bool,
    /// The shade model, for inputs that follow it.
    pub flat_shade: bool,
    /// Back faces take the back colours.
    pub two_sided_color: bool,
    /// Points and lines are cut off at the viewport's sides, as polygons are, rather than clipped
    /// there and then widened. OpenGL ES does this, so a wide point does not vanish when its centre
    /// leaves the viewport.
    pub confined_to_viewport: bool,
    pub line: Line,
    pub point: Point,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum PolygonMode {
    #[default]
    Fill,
    Line,
    Point,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PolygonOffset {
    /// Indexed by `PolygonMode`.
    pub enabled: [bool; 3],
    pub factor: f32,
    pub units: f32,
    pub clamp: f32,
}

impl PolygonOffset {
    /// The least and greatest offset that the clamp allows.
    pub(crate) fn limits(&self) -> [f32; 2] {
        [
            if self.clamp < 0.0 {
                self.clamp
            } else {
                f32::MIN
            },
            if self.clamp > 0.0 {
                self.clamp
            } else {
                f32::MAX
            },
        ]
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Line {
    /// Within the supported range. The renderer rounds it for aliased lines.
    pub width: f32,
    pub smooth: bool,
    pub stipple: Option<LineStipple>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LineStipple {
    pub pattern: u16,
    pub factor: u16,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    pub size: f32,
    /// Take the size from the shader, if it writes one.
    pub program_size: bool,
    /// Either size is clamped to this.
    pub size_range: [f32; 2],
    pub smooth: bool,
    /// Always set in core and ES contexts.
    pub sprite: bool,
    /// One bit for each texture coordinate set that a sprite replaces.
    pub coord_replace: u8,
    pub coord_origin_upper_left: bool,
}

/// Applies only to multisampled framebuffers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Multisample {
    pub enabled: bool,
    pub alpha_to_coverage: bool,
    pub alpha_to_one: bool,
    /// The sample mask and the sample coverage, combined.
    pub mask: u32,
    /// Shade each sample, whatever the shader does.
    pub sample_shading: bool,
    /// In place of the usual ones.
    pub positions: Option<SamplePositions>,
}

impl Default for Multisample {
    fn default() -> Self {
        Self {
            enabled: true,
            alpha_to_coverage: false,
            alpha_to_one: false,
            mask: !0,
            sample_shading: false,
            positions: None,
        }
    }
}

/// In the order of the GL tokens: bit 0 passes less, bit 1 equal and bit 2 greater.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum CompareFunc {
    Never,
    Less,
    Equal,
    LessEqual,
    Greater,
    NotEqual,
    GreaterEqual,
    #[default]
    Always,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DepthTest {
    pub func: CompareFunc,
    pub write: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum StencilOp {
    #[default]
    Keep,
    Zero,
    Replace,
    Increment,
    Decrement,
    Invert,
    IncrementWrap,
    DecrementWrap,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct StencilFace {
    pub func: CompareFunc,
    pub fail: StencilOp,
    pub depth_fail: StencilOp,
    pub pass: StencilOp,
    pub reference: u8,
    pub value_mask: u8,
    pub write_mask: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ColorTarget {
    pub blend: Option<Blend>,
    pub write_mask: [bool; 4],
}

impl Default for ColorTarget {
    fn default() -> Self {
        Self {
            blend: None,
            write_mask: [true; 4],
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Blend {
    Separate { color: BlendFunc, alpha: BlendFunc },
    Advanced(AdvancedBlend),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BlendFunc {
    pub op: BlendOp,
    pub src: BlendFactor,
    pub dst: BlendFactor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BlendOp {
    Add,
    Subtract,
    ReverseSubtract,
    Min,
    Max,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BlendFactor {
    Zero,
    One,
    SrcColor,
    OneMinusSrcColor,
    DstColor,
    OneMinusDstColor,
    SrcAlpha,
    OneMinusSrcAlpha,
    DstAlpha,
    OneMinusDstAlpha,
    ConstantColor,
    OneMinusConstantColor,
    ConstantAlpha,
    OneMinusConstantAlpha,
    SrcAlphaSaturate,
    Src1Color,
    OneMinusSrc1Color,
    Src1Alpha,
    OneMinusSrc1Alpha,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AdvancedBlend {
    Multiply,
    Screen,
    Overlay,
    Darken,
    Lighten,
    ColorDodge,
    ColorBurn,
    HardLight,
    SoftLight,
    Difference,
    Exclusion,
    HslHue,
    HslSaturation,
    HslColor,
    HslLuminosity,
}

/// A truth table, as the low four bits of the GL token: from bit 0, the results for
/// (source, destination) = (1, 1), (1, 0), (0, 1) and (0, 0).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LogicOp(pub u8);
