//! Primitives and bitmaps that wait to be drawn together must look as if each had been drawn at
//! once.

use std::cell::Cell;

use ferrogl_client::texture;
use ferrogl_testing::for_all;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::*;

const SIDE: i32 = 48;
const MOST_STEPS: usize = 800;
const SWITCHES: &[u32] = &[
    gl::BLEND,
    gl::DEPTH_TEST,
    gl::TEXTURE_2D,
    gl::LIGHTING,
    gl::COLOR_MATERIAL,
    gl::FOG,
    gl::SCISSOR_TEST,
    gl::CULL_FACE,
    gl::LINE_STIPPLE,
];

/// Draws something, or sets some state.
#[derive(Clone, Debug)]
enum Step {
    Primitive(u32, [[f32; 3]; 4]),
    Bitmap { rows: [u8; 4], advance: f32 },
    WindowPos([f32; 2]),
    Color([u8; 4]),
    Enable(u32),
    Disable(u32),
    BindTexture(usize),
    ActiveTexture(u32),
    MatrixMode(u32),
    Translate(f32),
    PushMatrix,
    PopMatrix,
    LoadIdentity,
    SourceFactor(u32),
    LineWidth(f32),
    PointSize(f32),
    ScissorLeft(i32),
    TextureMode(u32),
    FogDensity(f32),
    FrontMode(u32),
    LineStipple(u16),
    DepthMask(bool),
}

fn primitive() -> impl Strategy<Value = Step> {
    use gl::{LINE_STRIP, POINTS, QUADS, TRIANGLE_FAN};
    let mode = select(&[QUADS, QUADS, TRIANGLE_FAN, LINE_STRIP, POINTS]);
    let centre = [-0.9..0.9f32, -0.9..0.9];
    let offsets = prop::array::uniform4([-0.3..0.3f32, -0.3..0.3, -0.9..0.9]);
    (mode, centre, offsets).prop_map(|(mode, centre, offsets)| {
        Step::Primitive(
            mode,
            offsets.map(|[x, y, z]| [centre[0] + x, centre[1] + y, z]),
        )
    })
}

/// State takes one of a few values, so that it often stays as it was.
fn step() -> impl Strategy<Value = Step> {
    use Step::*;
    let bitmap = (any::<[u8; 4]>(), select(&[2.0, 5.0]));
    let size = || select(&[1.0, 3.0]);
    prop_oneof![
        8 => primitive(),
        4 => bitmap.prop_map(|(rows, advance)| Bitmap { rows, advance }),
        1 => [0.0..30f32, 0.0..40.0].prop_map(WindowPos),
        2 => any::<[u8; 4]>().prop_map(Color),
        2 => select(SWITCHES).prop_map(Enable),
        2 => select(SWITCHES).prop_map(Disable),
        1 => (0..2usize).prop_map(BindTexture),
        1 => select(&[gl::TEXTURE0, gl::TEXTURE1]).prop_map(ActiveTexture),
        1 => select(&[gl::MODELVIEW, gl::TEXTURE]).prop_map(MatrixMode),
        1 => select(&[0.0, 0.25, -0.25]).prop_map(Translate),
        1 => select(&[PushMatrix, PopMatrix, LoadIdentity]),
        1 => select(&[gl::ONE, gl::SRC_ALPHA]).prop_map(SourceFactor),
        1 => prop_oneof![size().prop_map(LineWidth), size().prop_map(PointSize)],
        1 => select(&[0, 9]).prop_map(ScissorLeft),
        1 => select(&[gl::ADD, gl::MODULATE]).prop_map(TextureMode),
        1 => select(&[0.5, 2.0]).prop_map(FogDensity),
        1 => select(&[gl::FILL, gl::FILL, gl::LINE]).prop_map(FrontMode),
        1 => select(&[0x0f0f, 0x3333]).prop_map(LineStipple),
        1 => any::<bool>().prop_map(DepthMask),
    ]
}

impl Step {
    fn run(&self, textures: [u32; 2]) {
        use Step::*;
        unsafe {
            match *self {
                Primitive(mode, vertices) => {
                    gl::Begin(mode);
                    for [x, y, z] in vertices {
                        gl::Vertex3f(x, y, z);
                    }
                    gl::End();
                }
                Bitmap { rows, advance } => gl::Bitmap(5, 4, 0.0, 0.0, advance, 0.0, rows.as_ptr()),
                WindowPos([x, y]) => gl::WindowPos2f(x, y),
                Color(color) => gl::Color4ubv(color.as_ptr()),
                Enable(switch) => gl::Enable(switch),
                Disable(switch) => gl::Disable(switch),
                BindTexture(index) => gl::BindTexture(gl::TEXTURE_2D, textures[index]),
                ActiveTexture(unit) => gl::ActiveTexture(unit),
                MatrixMode(mode) => gl::MatrixMode(mode),
                Translate(x) => gl::Translatef(x, 0.0, 0.0),
                PushMatrix => gl::PushMatrix(),
                PopMatrix => gl::PopMatrix(),
                LoadIdentity => gl::LoadIdentity(),
                SourceFactor(factor) => gl::BlendFunc(factor, gl::ONE_MINUS_SRC_ALPHA),
                LineWidth(width) => gl::LineWidth(width),
                PointSize(size) => gl::PointSize(size),
                ScissorLeft(x) => gl::Scissor(x, 3, 30, 40),
                TextureMode(mode) => {
                    gl::TexEnvi(gl::TEXTURE_ENV, gl::TEXTURE_ENV_MODE, mode as i32)
                }
                FogDensity(density) => gl::Fogf(gl::FOG_DENSITY, density),
                FrontMode(mode) => gl::PolygonMode(gl::FRONT, mode),
                LineStipple(pattern) => gl::LineStipple(1, pattern),
                DepthMask(writes) => gl::DepthMask(writes.into()),
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Way {
    OneByOne,
    InBatches,
    FromAList,
}

fn picture(steps: &[Step], way: Way) -> Vec<[u8; 4]> {
    let _current = Current::new(Api::Compatibility);
    let target = Framebuffer::new([SIDE; 2], 0);
    target.clear([0.0; 4]);
    let textures =
        [RED, BLUE].map(|color| texture(gl::RGBA8, [2, 1], gl::NEAREST, Some(&[color, GREEN])));
    unsafe {
        gl::PixelStorei(gl::UNPACK_ALIGNMENT, 1);
        if way == Way::FromAList {
            gl::NewList(1, gl::COMPILE);
        }
        for step in steps {
            step.run(textures);
            if way == Way::OneByOne {
                gl::Finish();
            }
        }
        if way == Way::FromAList {
            gl::EndList();
            gl::CallList(1);
        }
    }
    (0..SIDE * SIDE)
        .map(|index| pixel(index % SIDE, index / SIDE))
        .collect()
}

#[test]
fn random_commands_draw_the_same_one_by_one_in_batches_and_from_a_list() {
    // A short sequence may draw nothing, but most must draw something.
    let lead_of_drawn = Cell::new(0);
    for_all(25, vec(step(), 1..MOST_STEPS), |steps| {
        let expected = picture(&steps, Way::OneByOne);
        let is_blank = expected.iter().all(|&pixel| pixel == [0; 4]);
        lead_of_drawn.update(|lead| lead + if is_blank { -1 } else { 1 });
        for way in [Way::InBatches, Way::FromAList] {
            assert!(picture(&steps, way) == expected, "{way:?}");
        }
    });
    assert!(lead_of_drawn.get() > 0);
}
