//! Queries of framebuffers and their attachments (OpenGL 4.6, section 9.2.3).

use ferrogl_format::Kind;

use super::attachment::{Attachment, points};
use super::window::Wanted;
use super::{BACK, DEFAULTS, DEPTH, FRONT, Framebuffer, STENCIL, WhichFramebuffer, find};
use crate::objects::pixel::format::format_name;
use crate::objects::texture::Target;
use crate::objects::texture::format::{InternalFormat, Part};
use crate::prelude::*;

/// Each part, with the names of its size in an attachment and in the draw framebuffer.
const SIZES: [(Part, u32, u32); 6] = [
    (Part::Red, gl::FRAMEBUFFER_ATTACHMENT_RED_SIZE, gl::RED_BITS),
    (
        Part::Green,
        gl::FRAMEBUFFER_ATTACHMENT_GREEN_SIZE,
        gl::GREEN_BITS,
    ),
    (
        Part::Blue,
        gl::FRAMEBUFFER_ATTACHMENT_BLUE_SIZE,
        gl::BLUE_BITS,
    ),
    (
        Part::Alpha,
        gl::FRAMEBUFFER_ATTACHMENT_ALPHA_SIZE,
        gl::ALPHA_BITS,
    ),
    (
        Part::Depth,
        gl::FRAMEBUFFER_ATTACHMENT_DEPTH_SIZE,
        gl::DEPTH_BITS,
    ),
    (
        Part::Stencil,
        gl::FRAMEBUFFER_ATTACHMENT_STENCIL_SIZE,
        gl::STENCIL_BITS,
    ),
];

/// Luminance and intensity are rendered as red.
fn rendered_bits(format: &InternalFormat, part: Part) -> u8 {
    let as_red = format.bits(Part::Luminance) + format.bits(Part::Intensity);
    format.bits(part) + if part == Part::Red { as_red } else { 0 }
}

/// The attachment of the default framebuffer that an enum names. `None` is one that windows never
/// have.
fn window_point(ctx: &Context, framebuffer: &Framebuffer, name: u32) -> GlResult<Option<usize>> {
    let back = if framebuffer.has_back_buffer() {
        BACK
    } else {
        FRONT
    };
    Ok(match name {
        gl::DEPTH => Some(DEPTH),
        gl::STENCIL => Some(STENCIL),
        gl::BACK if ctx.is_es() || ctx.since(45, 0) => Some(back),
        _ if ctx.is_es() => return bad_enum(name, "a buffer of the default framebuffer"),
        // The front buffer may not exist yet, but is like the back one.
        gl::FRONT_LEFT => Some(back),
        gl::BACK_LEFT => Some(BACK),
        gl::FRONT_RIGHT | gl::BACK_RIGHT => None,
        _ => return bad_enum(name, "a buffer of the default framebuffer"),
    })
}

pub fn attachment(
    ctx: &mut Context,
    which: WhichFramebuffer,
    point: u32,
    pname: u32,
) -> GlResult<Value> {
    let handle = find(ctx, which)?;
    handle.borrow_mut().refresh_window(ctx, Wanted::default());
    let framebuffer = handle.borrow();
    let attachment = if handle.name == 0 {
        ensure!(
            ctx.since(0, 30),
            InvalidOperation,
            "the framebuffer is the default one"
        );
        window_point(ctx, &framebuffer, point)?
            .map_or(&Attachment::None, |point| &framebuffer.attachments[point])
    } else {
        let attachments = &framebuffer.attachments[points(ctx, point)?];
        let agree = attachments
            .iter()
            .all(|other| other.has_same_object(&attachments[0]));
        let has_one_answer =
            agree && (attachments.len() == 1 || pname != gl::FRAMEBUFFER_ATTACHMENT_COMPONENT_TYPE);
        ensure!(
            has_one_answer,
            InvalidOperation,
            "the depth and stencil attachments differ"
        );
        &attachments[0]
    };
    let format = attachment.level().map(|level| level.format);
    Ok(match (pname, attachment) {
        (gl::FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE, Attachment::None) => gl::NONE.into(),
        (gl::FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE, Attachment::Window(_)) => {
            gl::FRAMEBUFFER_DEFAULT.into()
        }
        (gl::FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE, Attachment::Renderbuffer(_)) => {
            gl::RENDERBUFFER.into()
        }
        (gl::FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE, Attachment::Texture { .. }) => gl::TEXTURE.into(),
        (gl::FRAMEBUFFER_ATTACHMENT_OBJECT_NAME, Attachment::None) => 0.into(),
        (gl::FRAMEBUFFER_ATTACHMENT_OBJECT_NAME, Attachment::Renderbuffer(renderbuffer)) => {
            renderbuffer.name.into()
        }
        (gl::FRAMEBUFFER_ATTACHMENT_OBJECT_NAME, Attachment::Texture { texture, .. }) => {
            texture.name.into()
        }
        (_, Attachment::None) if ctx.since(0, 30) => fail!(InvalidOperation, "nothing is attached"),
        (_, Attachment::None) => fail!(InvalidEnum, "nothing is attached"),
        (gl::FRAMEBUFFER_ATTACHMENT_TEXTURE_LEVEL, Attachment::Texture { level, .. }) => {
            (*level).into()
        }
        (gl::FRAMEBUFFER_ATTACHMENT_TEXTURE_NUM_VIEWS_OVR, Attachment::Texture { views, .. }) => {
            (*views).into()
        }
        (
            gl::FRAMEBUFFER_ATTACHMENT_TEXTURE_BASE_VIEW_INDEX_OVR,
            Attachment::Texture { layer, views, .. },
        ) => layer.filter(|_| *views != 0).unwrap_or(0).into(),
        (gl::FRAMEBUFFER_ATTACHMENT_LAYERED, Attachment::Texture { layer, .. }) => {
            layer.is_none().into()
        }
        (gl::FRAMEBUFFER_ATTACHMENT_TEXTURE_LAYER, Attachment::Texture { texture, layer, .. }) => {
            layer
                .filter(|_| texture.borrow().target != Target::Cube)
                .unwrap_or(0)
                .into()
        }
        (
            gl::FRAMEBUFFER_ATTACHMENT_TEXTURE_CUBE_MAP_FACE,
            Attachment::Texture { texture, layer, .. },
        ) => {
            let face = layer.filter(|_| texture.borrow().target == Target::Cube);
            face.map_or(gl::NONE, |face| gl::TEXTURE_CUBE_MAP_POSITIVE_X + face)
                .into()
        }
        (gl::FRAMEBUFFER_ATTACHMENT_COLOR_ENCODING, _) => {
            if format.is_some_and(|format| format.kind() == Kind::Srgb) {
                gl::SRGB
            } else {
                gl::LINEAR
            }
            .into()
        }
        (gl::FRAMEBUFFER_ATTACHMENT_COMPONENT_TYPE, _)
            if matches!(point, gl::STENCIL | gl::STENCIL_ATTACHMENT) =>
        {
            if ctx.is_compatibility() {
                gl::INDEX
            } else {
                gl::UNSIGNED_INT
            }
            .into()
        }
        (gl::FRAMEBUFFER_ATTACHMENT_COMPONENT_TYPE, _) => format
            .map_or(gl::NONE, InternalFormat::component_type)
            .into(),
        _ => match SIZES.iter().find(|row| row.1 == pname) {
            Some(&(part, ..)) => format
                .map_or(0, |format| rendered_bits(format, part))
                .into(),
            None => return bad_enum(pname, "a parameter of this attachment"),
        },
    })
}

/// The state that depends on a framebuffer (table 23.73).
fn dependent(
    ctx: &mut Context,
    framebuffer: &Handle<Framebuffer>,
    pname: u32,
) -> GlResult<Option<Value>> {
    Ok(Some(match pname {
        gl::DOUBLEBUFFER => framebuffer.borrow().has_back_buffer().into(),
        gl::STEREO => false.into(),
        gl::SAMPLES => ctx
            .complete(framebuffer)
            .map_or(0, |buffers| buffers.samples)
            .into(),
        gl::SAMPLE_BUFFERS => ctx
            .complete(framebuffer)
            .is_ok_and(|buffers| buffers.samples > 0)
            .into(),
        gl::IMPLEMENTATION_COLOR_READ_FORMAT | gl::IMPLEMENTATION_COLOR_READ_TYPE => {
            let level = ctx
                .complete(framebuffer)
                .ok()
                .and_then(|buffers| buffers.read);
            let layout = level
                .ok_or_else(|| error!(InvalidOperation, "there is no buffer to read"))?
                .format
                .natural_layout();
            if pname == gl::IMPLEMENTATION_COLOR_READ_TYPE {
                layout.data_type.encode()
            } else {
                format_name(layout)
            }
            .into()
        }
        _ => return Ok(None),
    }))
}

pub fn parameter(ctx: &mut Context, which: WhichFramebuffer, pname: u32) -> GlResult<Value> {
    let framebuffer = find(ctx, which)?;
    if Framebuffer::is_switch(pname) {
        return Ok((*framebuffer.borrow_mut().switch(framebuffer.name, pname)?).into());
    }
    if let Some(index) = DEFAULTS.iter().position(|row| row.0 == pname) {
        ensure!(
            framebuffer.name != 0,
            InvalidOperation,
            "the framebuffer is the default one"
        );
        return Ok(framebuffer.borrow().defaults[index].into());
    }
    let value = if ctx.is_es() {
        None
    } else {
        dependent(ctx, &framebuffer, pname)?
    };
    value.map_or_else(|| bad_enum(pname, "a framebuffer parameter"), Ok)
}

/// A draw buffer or the read buffer.
pub fn selected_buffer(ctx: &mut Context, which: WhichFramebuffer, pname: u32) -> GlResult<Value> {
    let index = match pname {
        gl::READ_BUFFER => {
            return Ok(super::find_for_reading(ctx, which)?
                .borrow()
                .read_buffer
                .into());
        }
        gl::DRAW_BUFFER => 0,
        gl::DRAW_BUFFER0..=gl::DRAW_BUFFER7 => (pname - gl::DRAW_BUFFER0) as usize,
        _ => return bad_enum(pname, "a draw or read buffer"),
    };
    Ok(find(ctx, which)?.borrow().draw_buffers[index].into())
}

pub fn get(ctx: &mut Context, pname: u32) -> GlResult<Option<Value>> {
    let draw = ctx.framebuffers.draw.clone();
    let read = ctx.framebuffers.read.clone();
    if let Some(&(part, ..)) = SIZES.iter().find(|row| row.2 == pname) {
        let buffers = ctx.draw_buffers();
        let level = match part {
            Part::Depth => buffers.depth,
            Part::Stencil => buffers.stencil,
            _ => buffers.colors.into_iter().flatten().next().or(buffers.read),
        };
        return Ok(Some(
            level
                .map_or(0, |level| rendered_bits(level.format, part))
                .into(),
        ));
    }
    let mut first_color = || {
        ctx.draw_buffers().colors[0]
            .as_ref()
            .map(|level| level.format)
    };
    Ok(Some(match pname {
        gl::DRAW_FRAMEBUFFER_BINDING => draw.name.into(),
        gl::READ_FRAMEBUFFER_BINDING => read.name.into(),
        gl::DRAW_BUFFER | gl::DRAW_BUFFER0..=gl::DRAW_BUFFER7 => {
            selected_buffer(ctx, super::DRAW, pname)?
        }
        gl::READ_BUFFER => selected_buffer(ctx, super::READ, pname)?,
        gl::ACCUM_RED_BITS..=gl::ACCUM_ALPHA_BITS => draw
            .borrow()
            .window
            .as_ref()
            .map_or(0, |window| window.visual.accumulation_bits)
            .into(),
        gl::RGBA_FLOAT_MODE_ARB => first_color()
            .is_some_and(|format| format.kind().is_float())
            .into(),
        gl::RGBA_INTEGER_MODE_EXT => ctx.draw_buffers().has_integers().into(),
        gl::FRAMEBUFFER_SRGB_CAPABLE_EXT => first_color()
            .is_some_and(|format| format.kind() == Kind::Srgb)
            .into(),
        gl::RGBA_SIGNED_COMPONENTS_EXT => {
            let signed = first_color()
                .filter(|format| matches!(format.kind(), Kind::Snorm | Kind::Sint | Kind::Float));
            SIZES[..4]
                .iter()
                .map(|row| {
                    signed.is_some_and(|format| {
                        format.sampling()[row.0 as usize] as usize <= 3
                            && (format.base.is_legacy() || format.bits(row.0) > 0)
                    })
                })
                .collect()
        }
        gl::RENDERBUFFER_BINDING => name_of(&ctx.framebuffers.renderbuffer).into(),
        gl::IMPLEMENTATION_COLOR_READ_FORMAT | gl::IMPLEMENTATION_COLOR_READ_TYPE => {
            return dependent(ctx, &read, pname);
        }
        _ => return dependent(ctx, &draw, pname),
    }))
}
