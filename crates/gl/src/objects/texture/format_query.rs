//! glGetInternalformat (OpenGL 4.6, section 22.3). Every answer is derived from the format's row.

use ferrogl_format::{Compression, Format, Kind};
use ferrogl_ir::shader::Dim;

use super::Target;
use super::definition::ensure_target_takes;
use super::format::{Base, Class, InternalFormat, Part};
use crate::objects::pixel::format::format_name;
use crate::prelude::*;

/// Each part, with the names of its size and its type.
const PARTS: [(Part, u32, u32); 7] = [
    (
        Part::Red,
        gl::INTERNALFORMAT_RED_SIZE,
        gl::INTERNALFORMAT_RED_TYPE,
    ),
    (
        Part::Green,
        gl::INTERNALFORMAT_GREEN_SIZE,
        gl::INTERNALFORMAT_GREEN_TYPE,
    ),
    (
        Part::Blue,
        gl::INTERNALFORMAT_BLUE_SIZE,
        gl::INTERNALFORMAT_BLUE_TYPE,
    ),
    (
        Part::Alpha,
        gl::INTERNALFORMAT_ALPHA_SIZE,
        gl::INTERNALFORMAT_ALPHA_TYPE,
    ),
    (
        Part::Depth,
        gl::INTERNALFORMAT_DEPTH_SIZE,
        gl::INTERNALFORMAT_DEPTH_TYPE,
    ),
    (
        Part::Stencil,
        gl::INTERNALFORMAT_STENCIL_SIZE,
        gl::INTERNALFORMAT_STENCIL_TYPE,
    ),
    (
        Part::SharedExponent,
        gl::INTERNALFORMAT_SHARED_SIZE,
        gl::INTERNALFORMAT_SHARED_SIZE,
    ),
];

/// A format that a target supports. The target is `None` for renderbuffers.
struct Resource<'a> {
    ctx: &'a Context,
    target: Option<Target>,
    format: &'static InternalFormat,
}

impl<'a> Resource<'a> {
    fn new(ctx: &'a Context, target: Option<Target>, name: u32) -> Option<Self> {
        let format = if target == Some(Target::Buffer) {
            InternalFormat::for_buffer(ctx, name)
        } else {
            InternalFormat::find(ctx, name)
        }
        .ok()?;
        let supported = match target {
            Some(target) if !target.is_multisample() => ensure_target_takes(target, format).is_ok(),
            _ if ctx.is_es()
                && !format.is_sized()
                && !matches!(name, gl::RGB | gl::RGBA | gl::BGRA) =>
            {
                false
            }
            _ => format.is_renderable(ctx) && format.class != Class::Generic,
        };
        supported.then_some(Self {
            ctx,
            target,
            format,
        })
    }

    fn sample_counts(&self) -> &'static [u32] {
        let es_lacks = self.format.is_integer() && !self.ctx.since(0, 31);
        if self.target.is_none_or(Target::is_multisample) && !es_lacks {
            &limits::SAMPLE_COUNTS
        } else {
            &[]
        }
    }

    /// The largest width, height and depth or number of layers, with 0 for those that do not apply.
    fn largest(&self) -> [usize; 3] {
        match self.target {
            None => [
                limits::MAX_RENDERBUFFER_SIZE,
                limits::MAX_RENDERBUFFER_SIZE,
                0,
            ],
            Some(Target::Buffer) => [limits::MAX_TEXTURE_BUFFER_SIZE, 0, 0],
            Some(target) => std::array::from_fn(|axis| {
                if axis < target.dimensions() {
                    target.largest(0)[axis]
                } else {
                    0
                }
            }),
        }
    }

    fn image_class(&self) -> u32 {
        match (
            self.format.storage,
            self.format.base,
            self.format.bits(Part::Red),
        ) {
            (Format::Rg11B10Float, ..) => gl::IMAGE_CLASS_11_11_10,
            (.., 10) => gl::IMAGE_CLASS_10_10_10_2,
            (_, Base::Rgba, 32) => gl::IMAGE_CLASS_4_X_32,
            (_, Base::Rgba, 16) => gl::IMAGE_CLASS_4_X_16,
            (_, Base::Rgba, _) => gl::IMAGE_CLASS_4_X_8,
            (_, Base::Rg, 32) => gl::IMAGE_CLASS_2_X_32,
            (_, Base::Rg, 16) => gl::IMAGE_CLASS_2_X_16,
            (_, Base::Rg, _) => gl::IMAGE_CLASS_2_X_8,
            (.., 32) => gl::IMAGE_CLASS_1_X_32,
            (.., 16) => gl::IMAGE_CLASS_1_X_16,
            _ => gl::IMAGE_CLASS_1_X_8,
        }
    }

    /// The names whose answer is GL_FULL_SUPPORT or GL_NONE.
    fn supports(&self, pname: u32) -> Option<bool> {
        let format = self.format;
        let base = self.format.base;
        let is = |test: fn(Target) -> bool| self.target.is_some_and(test);
        let renders = format.is_renderable(self.ctx) && self.target != Some(Target::Buffer);
        let is_texture = self.target.is_some();
        let filters = !format.is_integer() && base != Base::Stencil;
        let generates = is(|target| target.max_levels() > 1) && filters && !base.has_stencil();
        let gathers = is(|target| matches!(target.shape().dim, Dim::D2 | Dim::Cube | Dim::Rect));
        let is_srgb = format.kind() == Kind::Srgb;
        let is_image = is_texture && format.suits_image_units();
        Some(match pname {
            gl::FRAMEBUFFER_RENDERABLE | gl::READ_PIXELS => renders,
            gl::FRAMEBUFFER_RENDERABLE_LAYERED => renders && is(Target::is_layered),
            gl::FRAMEBUFFER_BLEND => renders && base.is_color() && filters,
            gl::MANUAL_GENERATE_MIPMAP => generates,
            gl::GENERATE_MIPMAP | gl::AUTO_GENERATE_MIPMAP => {
                generates && self.ctx.is_compatibility()
            }
            gl::SRGB_READ => is_srgb,
            gl::SRGB_WRITE => is_srgb && renders,
            gl::SRGB_DECODE_ARB => is_srgb && is_texture,
            gl::FILTER | gl::TEXTURE_REDUCTION_MODE_ARB => is(Target::is_filtered) && filters,
            gl::VERTEX_TEXTURE..=gl::COMPUTE_TEXTURE => is_texture,
            gl::TEXTURE_SHADOW => is(Target::is_filtered) && base.has_depth(),
            gl::TEXTURE_GATHER => gathers,
            gl::TEXTURE_GATHER_SHADOW => gathers && base.has_depth(),
            gl::SHADER_IMAGE_LOAD | gl::SHADER_IMAGE_STORE => is_image,
            gl::SHADER_IMAGE_ATOMIC => is_image && matches!(format.name, gl::R32I | gl::R32UI),
            gl::SIMULTANEOUS_TEXTURE_AND_DEPTH_TEST => is_texture && base.has_depth(),
            gl::SIMULTANEOUS_TEXTURE_AND_STENCIL_TEST => is_texture && base.has_stencil(),
            gl::SIMULTANEOUS_TEXTURE_AND_DEPTH_WRITE
            | gl::SIMULTANEOUS_TEXTURE_AND_STENCIL_WRITE => false,
            gl::CLEAR_BUFFER => self.target == Some(Target::Buffer),
            gl::CLEAR_TEXTURE => {
                is(|target| target != Target::Buffer) && format.compression().is_none()
            }
            gl::TEXTURE_VIEW => is(|target| target != Target::Buffer) && format.is_sized(),
            _ => return None,
        })
    }

    /// `None` for a name that is not a query's.
    fn answer(&self, pname: u32) -> Option<Value> {
        let format = self.format;
        let base = self.format.base;
        let largest = self.largest();
        let layout = format.natural_layout();
        let compression = format.compression();
        let only = |applies: bool, value: u32| Value::from(if applies { value } else { gl::NONE });
        let transfers = self.target.is_some_and(Target::is_filtered);
        let reads = self.supports(gl::READ_PIXELS)?;
        let is_image = self.supports(gl::SHADER_IMAGE_LOAD)?;
        if let Some(&(part, size, _)) = PARTS.iter().find(|row| row.1 == pname || row.2 == pname) {
            return Some(if pname == size {
                format.bits(part).into()
            } else {
                format.part_type(part).into()
            });
        }
        Some(match pname {
            gl::SAMPLES => self.sample_counts().iter().copied().collect(),
            gl::NUM_SAMPLE_COUNTS => self.sample_counts().len().into(),
            gl::INTERNALFORMAT_SUPPORTED => true.into(),
            gl::INTERNALFORMAT_PREFERRED => format.name.into(),
            gl::MAX_WIDTH => largest[0].into(),
            gl::MAX_HEIGHT => largest[1].into(),
            gl::MAX_DEPTH => largest[2].into(),
            gl::MAX_LAYERS => only(
                self.target.is_some_and(|target| target.shape().array),
                limits::MAX_ARRAY_TEXTURE_LAYERS as u32,
            ),
            gl::MAX_COMBINED_DIMENSIONS => {
                let faces = if self
                    .target
                    .is_some_and(|target| target.shape().dim == Dim::Cube)
                {
                    super::FACES
                } else {
                    1
                };
                let samples = if self.target.is_some_and(Target::is_multisample) {
                    limits::MAX_SAMPLES
                } else {
                    1
                };
                (largest.iter().map(|&side| side.max(1)).product::<usize>() * faces * samples)
                    .into()
            }
            gl::COLOR_COMPONENTS => base.is_color().into(),
            gl::DEPTH_COMPONENTS => base.has_depth().into(),
            gl::STENCIL_COMPONENTS => base.has_stencil().into(),
            gl::COLOR_RENDERABLE => (base.is_color() && reads).into(),
            gl::DEPTH_RENDERABLE => base.has_depth().into(),
            gl::STENCIL_RENDERABLE => base.has_stencil().into(),
            gl::READ_PIXELS_FORMAT => only(reads, format_name(layout)),
            gl::READ_PIXELS_TYPE => only(reads, layout.data_type.encode()),
            gl::TEXTURE_IMAGE_FORMAT | gl::GET_TEXTURE_IMAGE_FORMAT => {
                only(transfers, format_name(layout))
            }
            gl::TEXTURE_IMAGE_TYPE | gl::GET_TEXTURE_IMAGE_TYPE => {
                only(transfers, layout.data_type.encode())
            }
            gl::MIPMAP => self
                .target
                .is_some_and(|target| target.max_levels() > 1)
                .into(),
            gl::COLOR_ENCODING => only(
                base.is_color(),
                if format.kind() == Kind::Srgb {
                    gl::SRGB
                } else {
                    gl::LINEAR
                },
            ),
            gl::IMAGE_TEXEL_SIZE => only(is_image, format.texel_bits() as u32),
            gl::IMAGE_COMPATIBILITY_CLASS => only(is_image, self.image_class()),
            gl::IMAGE_PIXEL_FORMAT => only(is_image, format_name(layout)),
            gl::IMAGE_PIXEL_TYPE => only(is_image, layout.data_type.encode()),
            gl::IMAGE_FORMAT_COMPATIBILITY_TYPE => only(
                self.target.is_some_and(|target| target != Target::Buffer),
                gl::IMAGE_FORMAT_COMPATIBILITY_BY_SIZE,
            ),
            gl::TEXTURE_COMPRESSED => compression.is_some().into(),
            gl::TEXTURE_COMPRESSED_BLOCK_WIDTH => compression
                .map_or(0, |compression| compression.block_size()[0])
                .into(),
            gl::TEXTURE_COMPRESSED_BLOCK_HEIGHT => compression
                .map_or(0, |compression| compression.block_size()[1])
                .into(),
            gl::TEXTURE_COMPRESSED_BLOCK_SIZE => {
                compression.map_or(0, Compression::block_bytes).into()
            }
            gl::VIEW_COMPATIBILITY_CLASS => only(
                self.supports(gl::TEXTURE_VIEW)?,
                format.view_class().unwrap_or(gl::NONE),
            ),
            _ => only(self.supports(pname)?, gl::FULL_SUPPORT),
        })
    }
}

pub fn query(ctx: &mut Context, target: u32, name: u32, pname: u32, room: i32) -> GlResult<Value> {
    let target = (target != gl::RENDERBUFFER)
        .then(|| decode(target))
        .transpose()?;
    let resource = Resource::new(ctx, target, name);
    let room = non_negative(room, "the buffer size")?;
    // Before ARB_internalformat_query2 only renderable formats have answers, and only about
    // samples.
    let is_basic = resource.is_some()
        && target.is_none_or(Target::is_multisample)
        && matches!(pname, gl::SAMPLES | gl::NUM_SAMPLE_COUNTS);
    ensure!(
        is_basic || ctx.knows(gl::INTERNALFORMAT_SUPPORTED),
        InvalidEnum,
        "only renderable formats can be asked their samples"
    );
    let Some(example) =
        Resource::new(ctx, None, gl::RGBA8).and_then(|resource| resource.answer(pname))
    else {
        return bad_enum(pname, "a property of internal formats");
    };
    let unsupported = if example.0.len() == 1 {
        0.into()
    } else {
        Value::default()
    };
    Ok(resource
        .and_then(|resource| resource.answer(pname))
        .unwrap_or(unsupported)
        .at_most(room))
}
