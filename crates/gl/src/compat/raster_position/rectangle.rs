//! Draws pixels at the raster position: a textured rectangle, whose texels are spliced into the
//! fragment shader.

use std::rc::Rc;
use std::sync::Arc;

use ferrogl_format::{Converter, DataType, Format};
use ferrogl_ir::builder::Results;
use ferrogl_ir::shader::slot::{attribute, fragment, varying};
use ferrogl_ir::shader::*;
use ferrogl_ir::{Builder, F32, I32};
use ferrogl_render::*;

use crate::compat::drawing::refresh_state_uniforms;
use crate::compat::report;
use crate::draw::validate;
use crate::objects::pixel::Pixels;
use crate::objects::program::stage::{LinkedStage, Stages};
use crate::prelude::{Context, Dirty, GlResult, limits};
use crate::state::RasterPosition;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Contents {
    Bitmap,
    Color,
    Depth,
    Stencil,
    DepthStencil,
    /// No pixels: only what the texture units make of the rectangle.
    Textured,
}

impl Contents {
    /// What each of the textures that the shader adds holds.
    fn aspects(self) -> &'static [Aspect] {
        match self {
            Self::Textured => &[],
            Self::Color => &[Aspect::Color],
            Self::Depth => &[Aspect::Depth],
            Self::Bitmap | Self::Stencil => &[Aspect::Stencil],
            Self::DepthStencil => &[Aspect::Depth, Aspect::Stencil],
        }
    }

    /// Stencil values go straight to their buffer, with no shader and no tests.
    fn is_direct(self) -> bool {
        matches!(self, Self::Stencil | Self::DepthStencil)
    }
}

/// Past the locations that programs can use.
const TEXEL: Slot = varying::GENERIC.plus(4 * (varying::GENERIC_LOCATIONS - 1));
/// A viewport whose size is a power of two, so that window coordinates survive the trip exactly.
const SPAN: f32 = MAX_SIZE as f32;
/// In the order of a triangle strip.
pub const CORNERS: [[usize; 2]; 4] = [[0, 0], [1, 0], [0, 1], [1, 1]];

/// Attribute 0 holds a corner's position and texel coordinates.
pub fn vertex_stage() -> Rc<LinkedStage> {
    let b = Builder::new();
    let input = |location, component| {
        b.wrap::<F32>(b.intrinsic(
            Intrinsic::Attribute(Slot::at(location).plus(component)),
            &[],
        ))
    };
    let output = |slot, value: F32| _ = b.intrinsic(Intrinsic::Output(slot), &[value.v]);
    for axis in 0..2 {
        output(
            varying::POSITION.plus(axis),
            input(attribute::POSITION, axis).mul_add(2.0 / SPAN, -1.0),
        );
        output(TEXEL.plus(axis), input(attribute::POSITION, 2 + axis));
    }
    output(varying::POSITION.plus(3), b.f32(1.0));
    report::varyings().for_each(|(slot, location)| output(slot, input(location, slot.component())));
    LinkedStage::generated(Shader {
        layout: Layout::Vertex,
        body: b.finish(),
    })
}

fn splice(stage: &LinkedStage, contents: Contents) -> Rc<LinkedStage> {
    let b = Builder::new();
    let first_texture = stage.bindings.borrow().textures.len();
    let mut args = SampleArgs::zero(&b);
    for axis in 0..2 {
        let slot = TEXEL.plus(axis);
        let interpolation = Interpolation::NoPerspective;
        args.coords[axis] = b.intrinsic(
            Intrinsic::Varying {
                slot,
                interpolation,
                at: InterpolateAt::Center,
            },
            &[],
        );
    }
    let shape = TextureShape {
        dim: Dim::Rect,
        array: false,
    };
    let texel = |n: usize| {
        b.sample(
            SampleOp {
                texture: (first_texture + n) as u8,
                shape,
                lod: Lod::Explicit,
                shadow: false,
            },
            &args,
        )
    };
    for (n, aspect) in contents.aspects().iter().enumerate() {
        match aspect {
            Aspect::Color => {}
            Aspect::Depth => _ = b.intrinsic(Intrinsic::Output(fragment::DEPTH), &texel(n)[..1]),
            Aspect::Stencil if contents.is_direct() => {
                _ = b.intrinsic(Intrinsic::Output(fragment::STENCIL_REF), &texel(n)[..1])
            }
            Aspect::Stencil => b.when(b.wrap::<I32>(texel(n)[0]).eq(0), || {
                _ = b.intrinsic(Intrinsic::Discard, &[])
            }),
        }
    }
    if !contents.is_direct() {
        b.inline(
            &stage.shader.body,
            drop,
            |intrinsic, args| match intrinsic {
                Intrinsic::Varying { slot, .. }
                    if contents == Contents::Color
                        && slot.location() == varying::COLOR.location() =>
                {
                    Results::from_slice(&texel(0)[slot.component()..][..1])
                }
                Intrinsic::Sample(_) | Intrinsic::TextureQuery { .. } | Intrinsic::Image { .. } => {
                    b.results::<4>(b.intrinsic(intrinsic, args)).into()
                }
                _ => Results::from_slice(&[b.intrinsic(intrinsic, args)]),
            },
        );
    }
    let layout = if contents.is_direct() {
        Layout::Fragment(Default::default())
    } else {
        stage.shader.layout
    };
    LinkedStage::generated(Shader {
        layout,
        body: ferrogl_ir::passes::remove_dead_shader_code(b.finish()),
    })
}

fn upload(renderer: &mut Renderer, contents: Contents, pixels: &Pixels) -> GlResult<Arc<Image>> {
    let format = match contents {
        Contents::Color if pixels.layout.data_type == DataType::U8 => Format::Rgba8Unorm,
        Contents::Color | Contents::Textured => Format::Rgba32Float,
        Contents::Depth => Format::Depth32Float,
        Contents::Bitmap | Contents::Stencil => Format::Stencil8,
        Contents::DepthStencil => Format::Depth32FloatStencil8,
    };
    let [width, height, _] = pixels.size;
    let converter = Converter::new(pixels.layout, format);
    let image = Image::new(format, width as u32, height as u32, 1, 1)?;
    let mut texels = renderer.map(&image, Intent::Write);
    (0..height).for_each(|y| converter.row(pixels.row(y, 0), texels.row_mut(0, y as u32), width));
    Ok(image)
}

/// Leaves only the state that applies to fragments.
fn simplify_state(ctx: &mut Context, contents: Contents, depth: f32) {
    let stencil_mask = ctx.state.stencil.write_mask[0];
    let depth_mask = ctx.state.depth.write;
    let state = ctx.renderer.state_mut();
    state.raster = Raster {
        discard: state.raster.discard,
        ..Raster::default()
    };
    state.clip = Clip::default();
    state.viewports[0] = Viewport {
        x: 0.0,
        y: 0.0,
        width: SPAN,
        height: SPAN,
        near: depth,
        far: depth,
        ..state.viewports[0]
    };
    state
        .queries
        .retain(|query| query.counter() == Counter::SamplesPassed);
    ctx.dirty |= Dirty::RASTER | Dirty::VIEWPORT | Dirty::CLIP;
    if contents.is_direct() {
        state.stencil = Some(
            [StencilFace {
                pass: StencilOp::Replace,
                write_mask: stencil_mask as u8,
                ..StencilFace::default()
            }; 2],
        );
        state.depth = (contents == Contents::DepthStencil).then_some(DepthTest {
            func: CompareFunc::Always,
            write: depth_mask,
        });
        (state.alpha_test, state.multisample) = Default::default();
        ctx.dirty |= Dirty::FRAGMENT;
    }
}

pub fn draw(
    ctx: &mut Context,
    contents: Contents,
    pixels: &Pixels,
    corner: [f32; 2],
    zoom: [f32; 2],
) -> GlResult {
    validate(ctx)?;
    if pixels.size.contains(&0) {
        return Ok(());
    }
    let image = upload(&mut ctx.renderer, contents, pixels)?;
    // Half a subpixel's lead settles a centre on the boundary between two pixels as the fill rule
    // does.
    let lead = zoom.map(|zoom| 0.5 / (1 << SUBPIXEL_BITS) as f32 / zoom);
    let corners = CORNERS.map(|unit| {
        let texel = [0, 1].map(|axis| (unit[axis] * pixels.size[axis]) as f32);
        [
            corner[0] + texel[0] * zoom[0],
            corner[1] + texel[1] * zoom[1],
            texel[0] + lead[0],
            texel[1] + lead[1],
        ]
    });
    let raster = ctx.state.raster_position.clone();
    submit(
        ctx,
        contents,
        Some(image),
        &raster,
        &[(attribute::POSITION, corners)],
    )
}

/// Draws with validated state. `varying` has the locations whose values differ by corner, and
/// `raster` the rest.
pub fn submit(
    ctx: &mut Context,
    contents: Contents,
    image: Option<Arc<Image>>,
    raster: &RasterPosition,
    varying: &[(usize, [[f32; 4]; 4])],
) -> GlResult {
    let Some(own) = ctx.derived.stages[Stage::Fragment as usize]
        .clone()
        .filter(|_| ctx.condition_passes())
    else {
        return Ok(());
    };
    let constant = |value: [f32; 4]| Attribute::Constant(bytemuck::cast([value; 2]));
    let mut attributes =
        [const { Attribute::Constant([0; 8]) }; attribute::TEX_COORD + limits::MAX_TEXTURE_COORDS];
    attributes[attribute::COLOR] = constant(raster.color);
    attributes[attribute::SECONDARY_COLOR] = constant(raster.secondary_color);
    attributes[attribute::FOG_COORD] = constant([raster.distance; 4]);
    attributes[attribute::TEX_COORD..].clone_from_slice(&raster.tex_coords.map(constant));
    let format = VertexFormat {
        component: Component::F32,
        count: 4,
        bgra: false,
        conversion: Conversion::Float,
    };
    for (location, corners) in varying {
        let BufferRange {
            memory: buffer,
            offset,
            ..
        } = ctx.renderer.upload(bytemuck::bytes_of(corners))?;
        let array = AttributeArray {
            buffer,
            offset: offset as isize,
            stride: format.bytes() as u32,
            divisor: 0,
            format,
        };
        attributes[*location] = Attribute::Array(array);
    }
    simplify_state(ctx, contents, raster.position[2]);
    refresh_state_uniforms(ctx);

    let derived = &ctx.derived;
    let uniforms = own.uniforms.borrow();
    let given = derived.resolved[Stage::Fragment as usize].borrow(&uniforms);
    let added = contents.aspects().iter().map(|&aspect| {
        let image = image.as_ref()?;
        let texels = Texels::Levels {
            levels: vec![image.clone()],
            first_layer: 0,
            layers: 1,
        };
        Some(Texture::new(
            TextureView {
                texels,
                format: image.format(),
                aspect,
                swizzle: Swizzle::IDENTITY,
            },
            &Sampler::default(),
        ))
    });
    let textures: Vec<_> = given.textures.iter().cloned().chain(added).collect();
    let mut stages = Stages::default();
    let mut resources = [Resources::default(); Stage::COUNT];
    resources[Stage::Fragment as usize] = Resources {
        textures: &textures,
        ..given
    };
    let spliced = own.rectangles[contents as usize].get_or_init(|| splice(&own, contents));
    stages[Stage::Vertex as usize] = Some(
        ctx.compat
            .rectangle_vertex
            .get_or_init(vertex_stage)
            .clone(),
    );
    stages[Stage::Fragment as usize] = Some(spliced.clone());
    let program = spliced.program(&stages);
    let draw = Draw::arrays(&program, &resources, Topology::TriangleStrip, 4);
    ctx.framebuffers.front_drawn |= derived.target.draws_front;
    ctx.renderer.draw(
        &Draw {
            attributes: &attributes,
            state_uniforms: ctx.compat.uniforms.bytes(),
            ..draw
        },
        None,
    );
    Ok(())
}
