//! glGet*: asks the state table, the limits, and each area that keeps state of its own.

use super::{capability, table};
use crate::call::features::Api;
use crate::compat::seam;
use crate::objects::{
    buffer, framebuffer, pixel, program, query, texture, transform_feedback, vertex_array,
};
use crate::prelude::*;

/// An area's answer, or `None` for a name that is not its own.
type Area = fn(&mut Context, u32) -> GlResult<Option<Value>>;
type IndexedArea = fn(&Context, u32, u32) -> GlResult<Option<Value>>;

const AREAS: &[Area] = &[
    buffer::get,
    texture::get,
    framebuffer::query::get,
    framebuffer::sample_locations::get_limit,
    program::get,
    vertex_array::query::get,
    pixel::store::get,
    transform_feedback::get,
    query::get,
    seam::queries::value,
    context,
    crate::state::memory_info::get,
];
const INDEXED_AREAS: [IndexedArea; 3] = [
    buffer::binding::get_indexed,
    texture::image_unit::get_indexed,
    vertex_array::query::get_indexed,
];

fn context(ctx: &mut Context, pname: u32) -> GlResult<Option<Value>> {
    let config = &ctx.config;
    let flags = [
        (
            config.forward_compatible,
            gl::CONTEXT_FLAG_FORWARD_COMPATIBLE_BIT,
        ),
        (config.debug, gl::CONTEXT_FLAG_DEBUG_BIT),
        (config.robust_access, gl::CONTEXT_FLAG_ROBUST_ACCESS_BIT),
        (config.no_error, gl::CONTEXT_FLAG_NO_ERROR_BIT),
    ];
    Ok(Some(match pname {
        gl::MAJOR_VERSION => ctx.version().0.into(),
        gl::MINOR_VERSION => ctx.version().1.into(),
        gl::NUM_EXTENSIONS => ctx.features.extensions.len().into(),
        gl::NUM_SHADING_LANGUAGE_VERSIONS => ctx.features.glsl_versions().len().into(),
        gl::CONTEXT_FLAGS => flags
            .iter()
            .filter(|flag| flag.0)
            .map(|flag| flag.1)
            .sum::<u32>()
            .into(),
        gl::CONTEXT_PROFILE_MASK if ctx.api() == Api::Core => gl::CONTEXT_CORE_PROFILE_BIT.into(),
        gl::CONTEXT_PROFILE_MASK => gl::CONTEXT_COMPATIBILITY_PROFILE_BIT.into(),
        gl::CONTEXT_ROBUST_ACCESS => config.robust_access.into(),
        gl::CONTEXT_RELEASE_BEHAVIOR if config.flush_on_release => {
            gl::CONTEXT_RELEASE_BEHAVIOR_FLUSH.into()
        }
        gl::CONTEXT_RELEASE_BEHAVIOR => gl::NONE.into(),
        gl::RESET_NOTIFICATION_STRATEGY if config.lose_context_on_reset => {
            gl::LOSE_CONTEXT_ON_RESET.into()
        }
        gl::RESET_NOTIFICATION_STRATEGY => gl::NO_RESET_NOTIFICATION.into(),
        gl::DEBUG_GROUP_STACK_DEPTH => ctx.debug.group_depth().into(),
        gl::DEBUG_LOGGED_MESSAGES => ctx.debug.logged_messages().into(),
        gl::DEBUG_NEXT_LOGGED_MESSAGE_LENGTH => ctx.debug.next_message_length().into(),
        gl::CURRENT_RASTER_TEXTURE_COORDS => {
            ctx.state.raster_position.tex_coords[ctx.fixed_texture_unit()?].into()
        }
        _ => return Ok(None),
    }))
}

/// Colours that read as clamped while fragment colours are (ARB_color_buffer_float).
pub fn clamp_like_fragments(ctx: &mut Context, mut value: Value) -> Value {
    if ctx.is_compatibility() && ctx.clamps_fragment_color() {
        value
            .0
            .iter_mut()
            .for_each(|scalar| *scalar = Scalar::Unit(scalar.float().clamp(0.0, 1.0)));
    }
    value
}

pub fn get(ctx: &mut Context, pname: u32) -> GlResult<Value> {
    if let Some(value) = ctx
        .state
        .stencil
        .get_active_back(pname)
        .or_else(|| table::get(&ctx.state, pname))
        .or_else(|| limits::get(pname))
    {
        let is_color = matches!(
            pname,
            gl::ALPHA_TEST_REF | gl::BLEND_COLOR | gl::COLOR_CLEAR_VALUE | gl::FOG_COLOR
        );
        return Ok(if is_color {
            clamp_like_fragments(ctx, value)
        } else {
            value
        });
    }
    for area in AREAS {
        if let Some(value) = area(ctx, pname)? {
            return Ok(value);
        }
    }
    match capability::is_enabled(ctx, pname, None) {
        Err(error) if error.code() == ErrorCode::InvalidEnum => {
            bad_enum(pname, "the name of any state")
        }
        result => result.map(Value::from),
    }
}

pub fn get_indexed(ctx: &mut Context, pname: u32, index: u32) -> GlResult<Value> {
    let component = |values: [u32; 3]| values.get(index as usize).map(|&value| value.into());
    let stored = match pname {
        gl::MAX_COMPUTE_WORK_GROUP_COUNT => Some(component(limits::MAX_COMPUTE_WORK_GROUP_COUNT)),
        gl::MAX_COMPUTE_WORK_GROUP_SIZE => Some(component(limits::MAX_COMPUTE_WORK_GROUP_SIZE)),
        gl::BLEND | gl::SCISSOR_TEST => {
            return capability::is_enabled(ctx, pname, Some(index)).map(Value::from);
        }
        // Read as 64 bits, a word of the mask is the signed integer that glGetIntegeri_v gives.
        gl::SAMPLE_MASK_VALUE => Some(
            ctx.state
                .multisample
                .mask_words
                .get(index as usize)
                .map(|&word| (word as i32).into()),
        ),
        gl::BLEND_SRC => table::get_indexed(&ctx.state, gl::BLEND_SRC_RGB, index as usize),
        gl::BLEND_DST => table::get_indexed(&ctx.state, gl::BLEND_DST_RGB, index as usize),
        _ => table::get_indexed(&ctx.state, pname, index as usize),
    };
    if let Some(value) = stored {
        return value.ok_or_else(|| error!(InvalidValue, "{} has no index {index}", Name(pname)));
    }
    for area in INDEXED_AREAS {
        if let Some(value) = area(ctx, pname, index)? {
            return Ok(value);
        }
    }
    seam::queries::indexed_value(ctx, pname, index)?
        .map_or_else(|| bad_enum(pname, "the name of any indexed state"), Ok)
}

pub fn get_pointer(ctx: &mut Context, pname: u32) -> GlResult<usize> {
    match pname {
        gl::SELECTION_BUFFER_POINTER | gl::FEEDBACK_BUFFER_POINTER => {
            Ok(seam::queries::pointer(ctx, pname))
        }
        gl::DEBUG_CALLBACK_FUNCTION => Ok(ctx.debug.callback),
        gl::DEBUG_CALLBACK_USER_PARAM => Ok(ctx.debug.user_param),
        _ => vertex_array::query::client_pointer(ctx, pname),
    }
}
