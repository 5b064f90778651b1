//! Object labels (OpenGL 4.6, sections 20.7 and 20.9).

use crate::compat::seam;
use crate::objects::{program, sync};
use crate::prelude::*;

/// What to do with a label.
pub enum Access<'a> {
    Set {
        length: i32,
        text: In<'a, u8>,
    },
    Get {
        room: i32,
        length: Out<'a, i32>,
        text: Out<'a, u8>,
    },
}

impl Access<'_> {
    /// `None` is an object that does not exist.
    pub fn apply<T>(self, object: Option<Handle<T>>) -> GlResult {
        let Some(object) = object else {
            fail!(InvalidValue, "there is no such object")
        };
        self.apply_to_label(&mut object.label.borrow_mut())
    }

    /// Programs label a name as soon as they have generated it, although its object only comes with
    /// the first binding.
    fn apply_to_name<T>(self, ctx: &Context, names: &Names<T>, name: u32) -> GlResult {
        let Some(mut label) = names.early_label(name) else {
            return self.apply(names.get(name));
        };
        if matches!(self, Self::Set { .. }) {
            tolerate!(
                ctx,
                "{name} is labelled before it has been bound, so it is not an object yet"
            );
        }
        self.apply_to_label(&mut label)
    }

    fn apply_to_label(self, label: &mut Vec<u8>) -> GlResult {
        match self {
            Self::Set { text, .. } if text.is_null() => label.clear(),
            Self::Set { length, text } => {
                let limit = limits::MAX_LABEL_LENGTH;
                ensure!(
                    length < limit as i32 && text.text(length)?.len() < limit,
                    InvalidValue,
                    "the label is too long"
                );
                *label = text.text(length)?.to_vec();
            }
            Self::Get { room, length, text } => {
                let room = if text.is_null() && room >= 0 {
                    i32::MAX
                } else {
                    room
                };
                text.write_string(&*label, room, length)?;
            }
        }
        Ok(())
    }
}

pub fn named(ctx: &mut Context, identifier: u32, name: u32, access: Access) -> GlResult {
    match identifier {
        gl::BUFFER => access.apply_to_name(ctx, &ctx.shared.buffers, name),
        gl::TEXTURE => access.apply(ctx.shared.textures.get(name)),
        gl::SAMPLER => access.apply(ctx.shared.samplers.get(name)),
        gl::RENDERBUFFER => access.apply_to_name(ctx, &ctx.shared.renderbuffers, name),
        gl::FRAMEBUFFER => access.apply_to_name(ctx, &ctx.framebuffers.names, name),
        gl::VERTEX_ARRAY => access.apply_to_name(ctx, &ctx.vertex_arrays, name),
        gl::QUERY => access.apply_to_name(ctx, &ctx.queries.names, name),
        gl::TRANSFORM_FEEDBACK => access.apply(ctx.feedback.names.get(name)),
        gl::DISPLAY_LIST if ctx.is_compatibility() => {
            access.apply(seam::queries::display_list(ctx, name))
        }
        gl::SHADER | gl::PROGRAM | gl::PROGRAM_PIPELINE => {
            program::label(ctx, identifier, name, access)
        }
        _ => bad_enum(identifier, "a kind of object"),
    }
}

/// EXT_debug_label's way to give a length, as KHR_debug's.
pub fn terminated_if_zero(length: i32) -> GlResult<i32> {
    Ok(if non_negative(length, "the length")? == 0 {
        -1
    } else {
        length
    })
}

/// EXT_debug_label, which has other names for some kinds of object, and another error for one that
/// is missing.
pub fn named_for_tools(ctx: &mut Context, kind: u32, name: u32, access: Access) -> GlResult {
    let identifier = match kind {
        gl::BUFFER_OBJECT_EXT => gl::BUFFER,
        gl::SHADER_OBJECT_EXT => gl::SHADER,
        gl::PROGRAM_OBJECT_EXT => gl::PROGRAM,
        gl::VERTEX_ARRAY_OBJECT_EXT => gl::VERTEX_ARRAY,
        gl::QUERY_OBJECT_EXT => gl::QUERY,
        gl::PROGRAM_PIPELINE_OBJECT_EXT => gl::PROGRAM_PIPELINE,
        gl::TEXTURE | gl::FRAMEBUFFER | gl::RENDERBUFFER | gl::SAMPLER | gl::TRANSFORM_FEEDBACK => {
            kind
        }
        _ => return bad_enum(kind, "a kind of object"),
    };
    let probe = Access::Get {
        room: 0,
        length: Out::NULL,
        text: Out::NULL,
    };
    named(ctx, identifier, name, probe)
        .map_err(|error| error.with_code(ErrorCode::InvalidOperation))?;
    named(ctx, identifier, name, access)
}

pub fn of_sync(ctx: &mut Context, sync: In<u8>, access: Access) -> GlResult {
    access.apply(Some(sync::find(ctx, sync.address())?))
}
