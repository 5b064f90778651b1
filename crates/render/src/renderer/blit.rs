//! Blits. Unscaled ones copy rows; the rest draw a rectangle that samples the source.

use std::sync::Arc;

use ferrogl_format::{Converter, Encoding, Format, Kind};
use ferrogl_ir::shader::slot::{fragment, varying};
use ferrogl_ir::shader::*;
use ferrogl_ir::{Builder, F32, I32};
use rustc_hash::FxHashMap;
use smallvec::smallvec;

use super::Renderer;
use super::resolve::Resolver;
use crate::draw::{Draw, Resources, Topology};
use crate::graph::{Cut, Fault, Intent};
use crate::image::{Aspect, Image, Row};
use crate::program::{FeedbackLayout, Program};
use crate::state::framebuffer::{Blit, Framebuffer, Surface};
use crate::state::texture::{Sampler, SamplerModes, Swizzle, Texels, Texture, TextureView};
use crate::state::*;

/// By aspect and by the source's shape. Samples are copied one for one.
pub(super) type Programs = FxHashMap<(Aspect, Dim), Arc<Program>>;

/// Rough nanoseconds for a multisampled pixel, on top of its conversion.
const COST_OF_RESOLVING: usize = 2;

/// One axis: the destination pixels that are written, and the source coordinate as a function of
/// theirs.
#[derive(Clone, Copy)]
pub(super) struct Mapping {
    start: i32,
    end: i32,
    scale: f64,
    /// At the edge of pixel `start`.
    source: f64,
}

impl Mapping {
    /// Pixels whose centre maps outside the source are left alone.
    fn new(blit: &Blit, axis: usize) -> Option<Self> {
        let [from0, from1, to0, to1] = [
            blit.from[axis],
            blit.from[2 + axis],
            blit.to[axis],
            blit.to[2 + axis],
        ]
        .map(f64::from);
        let source = &blit.source.image;
        let destination = &blit.destination.surface.image;
        let scale = (from1 - from0) / (to1 - to0);
        let bounds = Rect::within(blit.scissor, destination.width(), destination.height());
        let [a, b] = [0, [source.width(), source.height()][axis]]
            .map(|edge| (to0 + (f64::from(edge) - from0) / scale - 0.5).ceil());
        let start = a.min(b).max(to0.min(to1)).max(bounds[axis].into());
        let end = a.max(b).min(to0.max(to1)).min(bounds[2 + axis].into());
        (scale.is_normal() && start < end).then_some(Self {
            start: start as i32,
            end: end as i32,
            scale,
            source: from0 + (start - to0) * scale,
        })
    }

    pub fn whole(from: u32, to: u32) -> Self {
        Self {
            start: 0,
            end: to as i32,
            scale: f64::from(from) / f64::from(to),
            source: 0.0,
        }
    }

    fn len(self) -> usize {
        (self.end - self.start) as usize
    }
}

fn encoding(format: Format, aspect: Aspect) -> Encoding {
    match aspect {
        Aspect::Color => format.encoding(),
        Aspect::Depth => format.encoding().depth_only(),
        Aspect::Stencil => format.encoding().stencil_only(),
    }
}

fn has_small_floats(format: Format) -> bool {
    let info = format.info();
    info.kind.is_float() && info.channels[0].is_some_and(|red| red.bits < 32)
}

impl Renderer {
    /// Leaves the state and the framebuffer as they were.
    pub fn blit(&mut self, blit: &Blit) {
        let (Some(x), Some(y)) = (Mapping::new(blit, 0), Mapping::new(blit, 1)) else {
            return;
        };
        let source = &blit.source;
        let destination = &blit.destination.surface;
        let is_srgb = |surface: &Surface| surface.format.info().kind == Kind::Srgb;
        // Only drawing rounds to small floats toward zero.
        let narrows = source.format != destination.format && has_small_floats(destination.format);
        let plain = blit.source_swizzle == Swizzle::IDENTITY
            && !narrows
            && blit.destination.channels == [0, 1, 2, 3]
            && is_srgb(source) == is_srgb(destination);
        let same_rows = Arc::ptr_eq(&source.image, &destination.image)
            && source.first_layer == destination.first_layer;
        if plain
            && x.scale == 1.0
            && y.scale.abs() == 1.0
            && destination.image.samples() == 1
            && !same_rows
        {
            return self.copy_rows(blit, x, y);
        }
        if source.image.samples() == 1 || source.image.samples() == destination.image.samples() {
            return self.draw_blit(blit, x, y, None);
        }
        let width = source.image.width();
        let height = source.image.height();
        let Ok(image) = Image::new(source.format, width, height, 1, 1) else {
            return self.recorder.faults.report(Fault::OutOfMemory);
        };
        let resolved = Surface::layer(&image, 0);
        // A filter reaches one pixel past the rectangle.
        let [x0, y0, x1, y1] = blit.from.map(|at| at.clamp(0, width.max(height) as i32));
        let needed = [
            x0.min(x1) - 1,
            y0.min(y1) - 1,
            x0.max(x1) + 1,
            y0.max(y1) + 1,
        ];
        let destination = resolved.clone().into();
        self.blit(&Blit {
            destination,
            source_swizzle: Swizzle::IDENTITY,
            from: needed,
            to: needed,
            scissor: None,
            ..blit.clone()
        });
        self.blit(&Blit {
            source: resolved,
            ..blit.clone()
        });
    }

    fn copy_rows(&mut self, blit: &Blit, x: Mapping, y: Mapping) {
        let source = blit.source.clone();
        let destination = blit.destination.surface.clone();
        let converter = Converter::new(
            encoding(source.format, blit.aspect),
            encoding(destination.format, blit.aspect),
        );
        self.recorder.make_room(0);
        if source.image.samples() == 1 {
            self.recorder.settle(&source.image, Intent::Read);
        }
        if blit.aspect == Aspect::Color
            && [x.len(), y.len()]
                == [
                    destination.image.width() as usize,
                    destination.image.height() as usize,
                ]
        {
            self.recorder.discard_clears(&destination);
        } else {
            self.recorder.settle(&destination.image, Intent::Write);
        }
        let resolving = if source.image.has_split_pixels() {
            x.len() * COST_OF_RESOLVING
        } else {
            0
        };
        let cut = Cut::new(y.len(), converter.cost(x.len()) + resolving);
        let images = [
            (&blit.source.image, Intent::Read),
            (&blit.destination.surface.image, Intent::Write),
        ];
        self.recorder
            .submit_jobs("blit", &images, cut.plan(), move |job| {
                // SAFETY: the step holds the source, and writes no row of that layer.
                let mut resolver = unsafe { Resolver::new(&source) };
                for row in cut.items_of(job) {
                    let from = resolver.row(
                        (y.source + (row as f64 + 0.5) * y.scale) as u32,
                        x.source as usize,
                        x.len(),
                    );
                    let to = Row {
                        plane: destination.first_layer,
                        y: (y.start as usize + row) as u32,
                    };
                    // SAFETY: the step holds the destination, and each job has rows of its own.
                    let to = unsafe { destination.image.row_mut(to) };
                    converter.row(
                        from,
                        &mut to[x.start as usize * destination.format.bytes()..],
                        x.len(),
                    );
                }
            });
    }

    /// The mappings stand for the blit's rectangles. With a `depth`, from 0 to 1, the source is a
    /// volume.
    pub(super) fn draw_blit(&mut self, blit: &Blit, x: Mapping, y: Mapping, depth: Option<f32>) {
        let source = &blit.source;
        let destination = &blit.destination.surface;
        let width = destination.image.width();
        let height = destination.image.height();
        let samples = destination.image.samples();
        let mut framebuffer = Framebuffer {
            width,
            height,
            layers: 1,
            samples,
            ..Framebuffer::default()
        };
        let viewport = Viewport {
            x: x.start as f32,
            y: y.start as f32,
            width: x.len() as f32,
            height: y.len() as f32,
            far: 1.0,
            ..Viewport::default()
        };
        let mut state = State {
            viewports: smallvec![viewport],
            ..State::default()
        };
        match blit.aspect {
            Aspect::Color => framebuffer.colors[0] = Some(blit.destination.clone()),
            Aspect::Depth => {
                (framebuffer.depth, state.depth) = (
                    Some(destination.clone()),
                    Some(DepthTest {
                        func: CompareFunc::Always,
                        write: true,
                    }),
                )
            }
            Aspect::Stencil => {
                let face = StencilFace {
                    pass: StencilOp::Replace,
                    write_mask: u8::MAX,
                    ..StencilFace::default()
                };
                framebuffer.stencil = Some(destination.clone());
                state.stencil = Some([face; 2]);
            }
        }
        let (dim, layers, unit) = match depth {
            Some(_) => (
                Dim::D3,
                source.layers,
                [source.image.width(), source.image.height()].map(f64::from),
            ),
            None => (
                if source.image.samples() > 1 {
                    Dim::Multisample
                } else {
                    Dim::Rect
                },
                1,
                [1.0; 2],
            ),
        };
        let texels = Texels::Levels {
            levels: vec![source.image.clone()],
            first_layer: source.first_layer,
            layers,
        };
        let view = TextureView {
            texels,
            format: source.format,
            aspect: blit.aspect,
            swizzle: blit.source_swizzle,
        };
        let modes = SamplerModes {
            mag: blit.filter,
            min: blit.filter,
            ..SamplerModes::default()
        };
        let textures = [Some(Texture::new(
            view,
            &Sampler {
                modes,
                ..Sampler::default()
            },
        ))];
        let line = |axis: Mapping, unit: f64| {
            [
                axis.start as f32,
                (axis.scale / unit) as f32,
                (axis.source / unit) as f32,
            ]
        };
        let uniforms = [
            line(x, unit[0]),
            line(y, unit[1]),
            [0.0, 0.0, depth.unwrap_or(0.0)],
        ];
        let resources = [Resources {
            uniforms: bytemuck::bytes_of(&uniforms),
            textures: &textures,
            ..Resources::default()
        }; Stage::COUNT];
        let key = (blit.aspect, dim);
        let program = self
            .blit_programs
            .entry(key)
            .or_insert_with(|| program(key.0, key.1))
            .clone();

        let state = std::mem::replace(self.state_mut(), state);
        let before = self.framebuffer.clone();
        self.set_framebuffer(&framebuffer);
        self.draw(
            &Draw::arrays(&program, &resources, Topology::Triangles, 3),
            None,
        );
        self.set_framebuffer(&before);
        *self.state_mut() = state;
    }
}

/// One triangle that covers the viewport, and a fragment shader that maps its position to the
/// source.
fn program(aspect: Aspect, dim: Dim) -> Arc<Program> {
    let b = Builder::new();
    let vertex: I32 = b.wrap(b.intrinsic(Intrinsic::System(SystemValue::VertexId), &[]));
    let position = [
        vertex.eq(1).select(b.f32(3.0), -1.0),
        vertex.eq(2).select(b.f32(3.0), -1.0),
        b.f32(0.0),
        b.f32(1.0),
    ];
    position
        .iter()
        .enumerate()
        .for_each(|(i, c)| _ = b.intrinsic(Intrinsic::Output(varying::POSITION.plus(i)), &[c.v]));
    let vertex = Shader {
        layout: Layout::Vertex,
        body: b.finish(),
    };

    let b = Builder::new();
    let system = |value| b.intrinsic(Intrinsic::System(value), &[]);
    let mut args = SampleArgs::zero(&b);
    let per_sample = dim == Dim::Multisample;
    for axis in 0..if dim == Dim::D3 { 3 } else { 2 } {
        let [start, scale, source] = [0, 1, 2].map(|i| {
            b.wrap::<F32>(b.intrinsic(
                Intrinsic::Load(Block::Uniforms),
                &[b.i32(4 * (3 * axis + i)).v],
            ))
        });
        let center = b
            .wrap::<F32>(system(SystemValue::FragCoord(axis as u8)))
            .floor()
            + 0.5;
        let coord = (center - start).mul_add(scale, source);
        args.coords[axis] = if per_sample {
            coord.to_int().v
        } else {
            coord.v
        };
    }
    if per_sample {
        args.lod = system(SystemValue::SampleId);
    }
    let lod = if per_sample {
        Lod::Fetch
    } else {
        Lod::Explicit
    };
    let texel = b.sample(
        SampleOp {
            texture: 0,
            shape: TextureShape { dim, array: false },
            lod,
            shadow: false,
        },
        &args,
    );
    let (first, count) = match aspect {
        Aspect::Color => (fragment::COLOR, 4),
        Aspect::Depth => (fragment::DEPTH, 1),
        Aspect::Stencil => (fragment::STENCIL_REF, 1),
    };
    (0..count).for_each(|i| _ = b.intrinsic(Intrinsic::Output(first.plus(i)), &[texel[i]]));
    let fragment = Shader {
        layout: Layout::Fragment(FragmentLayout::default()),
        body: b.finish(),
    };
    Program::new(
        &[Arc::new(vertex), Arc::new(fragment)],
        FeedbackLayout::default(),
    )
}
