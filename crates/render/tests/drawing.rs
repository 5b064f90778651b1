//! Rasterization rules, through the crate's interface.

use std::sync::Arc;

use ferrogl_format::Format;
use ferrogl_ir::Builder;
use ferrogl_ir::shader::slot::{fragment, varying};
use ferrogl_ir::shader::*;
use ferrogl_render::*;

const SIZE: [u32; 2] = [150, 100];

/// Window x and y, depth from -1 to 1, and red.
type Vertex = [f32; 4];

struct Scene {
    renderer: Renderer,
    program: Arc<Program>,
    color: Arc<Image>,
}

fn program() -> Arc<Program> {
    let b = Builder::new();
    let input = |i| b.wrap::<ferrogl_ir::F32>(b.intrinsic(Intrinsic::Attribute(Slot(i)), &[]));
    let [width, height] = SIZE.map(|length| length as f32);
    let position = [
        input(0) * (2.0 / width) - 1.0,
        input(1) * (2.0 / height) - 1.0,
        input(2),
        b.f32(1.0),
    ];
    for (i, c) in position.iter().enumerate() {
        b.intrinsic(Intrinsic::Output(varying::POSITION.plus(i)), &[c.v]);
    }
    b.intrinsic(Intrinsic::Output(varying::GENERIC), &[input(3).v]);
    let vertex = Shader {
        layout: Layout::Vertex,
        body: b.finish(),
    };

    let b = Builder::new();
    let red = Intrinsic::Varying {
        slot: varying::GENERIC,
        interpolation: Interpolation::Smooth,
        at: InterpolateAt::Center,
    };
    b.intrinsic(Intrinsic::Output(fragment::COLOR), &[b.intrinsic(red, &[])]);
    let fragment = Shader {
        layout: Layout::Fragment(FragmentLayout::default()),
        body: b.finish(),
    };
    Program::new(
        &[Arc::new(vertex), Arc::new(fragment)],
        FeedbackLayout::default(),
    )
}

impl Scene {
    fn new(samples: u32) -> Self {
        let [width, height] = SIZE;
        let [color, depth] = [Format::Rgba8Unorm, Format::Depth24Stencil8]
            .map(|format| Image::new(format, width, height, 1, samples).unwrap());
        let mut framebuffer = Framebuffer {
            width,
            height,
            layers: 1,
            samples,
            depth: Some(Surface::layer(&depth, 0)),
            ..Default::default()
        };
        framebuffer.colors[0] = Some(Surface::layer(&color, 0).into());
        let mut renderer = Renderer::new();
        renderer.set_framebuffer(&framebuffer);
        let state = renderer.state_mut();
        state.viewports.push(Viewport {
            width: width as f32,
            height: height as f32,
            far: 1.0,
            ..Default::default()
        });
        state.raster.line.width = 1.0;
        state.raster.point.size_range = [1.0, 64.0];
        renderer.clear(&Clear {
            depth: Some(1.0),
            ..Default::default()
        });
        Self {
            renderer,
            program: program(),
            color,
        }
    }

    fn adding(samples: u32) -> Self {
        let mut scene = Self::new(samples);
        let add = BlendFunc {
            op: BlendOp::Add,
            src: BlendFactor::One,
            dst: BlendFactor::One,
        };
        scene.renderer.state_mut().targets[0].blend = Some(Blend::Separate {
            color: add,
            alpha: add,
        });
        scene
    }

    fn draw(&mut self, topology: Topology, vertices: &[Vertex]) {
        let range = self
            .renderer
            .upload(bytemuck::cast_slice(vertices))
            .unwrap();
        let format = VertexFormat {
            component: Component::F32,
            count: 4,
            bgra: false,
            conversion: Conversion::Float,
        };
        let array = AttributeArray {
            buffer: range.memory,
            offset: range.offset as isize,
            stride: 16,
            divisor: 0,
            format,
        };
        let resources = [Resources::default(); Stage::COUNT];
        let draw = Draw::arrays(&self.program, &resources, topology, vertices.len() as u32);
        self.renderer.draw(
            &Draw {
                attributes: &[Attribute::Array(array)],
                ..draw
            },
            None,
        );
    }

    /// The red of each pixel, resolved, by row.
    fn reds(&mut self) -> Vec<Vec<u8>> {
        let resolved = Image::new(Format::Rgba8Unorm, SIZE[0], SIZE[1], 1, 1).unwrap();
        let whole = [0, 0, SIZE[0] as i32, SIZE[1] as i32];
        self.renderer.blit(&Blit {
            source: Surface::layer(&self.color, 0),
            source_swizzle: Swizzle::IDENTITY,
            destination: Surface::layer(&resolved, 0).into(),
            aspect: Aspect::Color,
            from: whole,
            to: whole,
            filter: Filter::Nearest,
            scissor: None,
        });
        self.renderer.finish();
        assert_eq!(self.renderer.take_fault(), None);
        let mapped = self.renderer.map(&resolved, Intent::Read);
        (0..SIZE[1])
            .map(|y| mapped.row(0, y).iter().step_by(4).copied().collect())
            .collect()
    }

    fn expect(&mut self, red: impl Fn(usize, usize) -> u8) {
        for (y, row) in self.reds().iter().enumerate() {
            row.iter()
                .enumerate()
                .for_each(|(x, &found)| assert_eq!(found, red(x, y), "at {x}, {y}"));
        }
    }
}

fn rectangle([x0, y0, x1, y1]: [f32; 4], z: f32, red: f32) -> [Vertex; 4] {
    [
        [x0, y0, z, red],
        [x1, y0, z, red],
        [x1, y1, z, red],
        [x0, y1, z, red],
    ]
}

#[test]
fn a_mesh_covers_each_sample_exactly_once() {
    for (samples, cell) in [(1, 1.7), (1, 9.0), (1, 70.0), (4, 3.1), (16, 40.0)] {
        let jitter = |i: i32, j: i32, seed: i32| {
            ((i * 37 + j * 101 + seed) * 7919).rem_euclid(9) as f32 / 9.0 * 0.4
        };
        let point = |i, j| {
            [
                (i as f32 + jitter(i, j, 0)) * cell,
                (j as f32 + jitter(i, j, 5)) * cell,
                0.0,
                0.2,
            ]
        };
        let cells = (SIZE[0] as f32 / cell) as i32 + 1;
        let quads = (-1..cells).flat_map(|j| {
            (-1..cells).flat_map(move |i| {
                [
                    point(i, j),
                    point(i + 1, j),
                    point(i + 1, j + 1),
                    point(i, j + 1),
                ]
            })
        });
        let mut scene = Scene::adding(samples);
        scene.draw(Topology::Quads, &quads.collect::<Vec<_>>());
        scene.expect(|_, _| 51);
    }
}

#[test]
fn a_centre_on_a_left_or_bottom_edge_is_inside() {
    let mut scene = Scene::new(1);
    scene.draw(
        Topology::Quads,
        &rectangle([10.5, 20.5, 80.5, 70.5], 0.0, 1.0),
    );
    scene.expect(|x, y| {
        if (10..80).contains(&x) && (20..70).contains(&y) {
            255
        } else {
            0
        }
    });
}

#[test]
fn the_nearest_opaque_fragment_wins_in_any_order() {
    for samples in [1, 4] {
        let mut scene = Scene::new(samples);
        scene.renderer.state_mut().depth = Some(DepthTest {
            func: CompareFunc::Less,
            write: true,
        });
        scene.draw(
            Topology::Quads,
            &rectangle([0.0, 0.0, 150.0, 100.0], 0.5, 0.2),
        );
        scene.draw(
            Topology::Quads,
            &rectangle([30.0, 30.0, 90.0, 90.0], -0.5, 1.0),
        );
        scene.draw(
            Topology::Quads,
            &rectangle([0.0, 0.0, 61.0, 100.0], 0.0, 0.4),
        );
        scene.expect(|x, y| match (x, y) {
            (30..90, 30..90) => 255,
            (..61, _) => 102,
            _ => 51,
        });
    }
}

#[test]
fn clipping_keeps_interpolation_and_cuts_at_the_near_plane() {
    let mut scene = Scene::new(1);
    let corner = |x: f32, y| [x, y, x / 100.0 - 1.5, x / 255.0 - 0.5 / 255.0];
    scene.draw(
        Topology::Quads,
        &[
            corner(-1e5, -1e5),
            corner(1e5, -1e5),
            corner(1e5, 1e5),
            corner(-1e5, 1e5),
        ],
    );
    scene.expect(|x, _| if x < 50 { 0 } else { x as u8 });
}

#[test]
fn a_line_loop_draws_each_corner_once() {
    let mut scene = Scene::adding(1);
    scene.draw(
        Topology::LineLoop,
        &rectangle([10.5, 20.5, 80.5, 70.5], 0.0, 0.2),
    );
    scene.expect(|x, y| {
        if matches!((x, y), (10 | 80, 20..=70) | (10..=80, 20 | 70)) {
            51
        } else {
            0
        }
    });
}

#[test]
fn vertices_that_are_not_finite_draw_nothing() {
    let mut scene = Scene::new(1);
    for bad in [f32::NAN, f32::INFINITY] {
        for topology in [Topology::Triangles, Topology::Lines] {
            scene.draw(
                topology,
                &[
                    [bad, 5.0, 0.0, 1.0],
                    [90.0, 5.0, 0.0, 1.0],
                    [40.0, 90.0, 0.0, 1.0],
                ],
            );
        }
    }
    scene.expect(|_, _| 0);
}
