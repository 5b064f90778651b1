//! Renderbuffer objects (OpenGL 4.6, section 9.2.4).

use crate::objects::texture::format::{InternalFormat, Part};
use crate::objects::texture::level::Level;
use crate::objects::texture::storage::sample_count;
use crate::prelude::*;

#[derive(Default)]
pub struct Renderbuffer {
    pub level: Option<Level>,
}

fn ensure_target(target: u32) -> GlResult {
    if target == gl::RENDERBUFFER {
        Ok(())
    } else {
        bad_enum(target, "GL_RENDERBUFFER")
    }
}

pub fn find(ctx: &Context, which: Which<u32>) -> GlResult<Handle<Renderbuffer>> {
    match which {
        Named(name) => ctx.shared.renderbuffers.find(name),
        Bound(target) => {
            ensure_target(target)?;
            ctx.framebuffers
                .renderbuffer
                .clone()
                .ok_or_else(|| error!(InvalidOperation, "no renderbuffer is bound"))
        }
    }
}

pub fn generate(ctx: &mut Context, n: i32, names: Out<u32>) -> GlResult {
    ctx.shared.renderbuffers.generate(n, names)
}

pub fn create(ctx: &mut Context, n: i32, names: Out<u32>) -> GlResult {
    ctx.shared
        .renderbuffers
        .create(n, names, Renderbuffer::default)
}

pub fn exists(ctx: &mut Context, name: u32) -> GlResult<bool> {
    ctx.shared.renderbuffers.exists(name)
}

pub fn bind(ctx: &mut Context, target: u32, name: u32) -> GlResult {
    ensure_target(target)?;
    ctx.framebuffers.renderbuffer = ctx.shared.renderbuffers.for_binding(
        name,
        Accepted::in_api(ctx.api()),
        Renderbuffer::default,
    )?;
    Ok(())
}

pub fn delete(ctx: &mut Context, n: i32, names: In<u32>) -> GlResult {
    for renderbuffer in ctx.shared.renderbuffers.delete(n, names)? {
        unbind(&mut ctx.framebuffers.renderbuffer, &renderbuffer);
        ctx.framebuffers
            .detach(|attachment| attachment.is_renderbuffer(&renderbuffer));
        ctx.dirty |= Dirty::FRAMEBUFFER;
    }
    Ok(())
}

pub fn storage(
    ctx: &mut Context,
    which: Which<u32>,
    samples: i32,
    name: u32,
    width: i32,
    height: i32,
) -> GlResult {
    let renderbuffer = find(ctx, which)?;
    let format = InternalFormat::find(ctx, name)?;
    if !format.suits_renderbuffers(ctx) {
        return bad_enum(name, "a renderable format");
    }
    let size = crate::objects::pixel::extent([width, height, 1])?;
    let largest = limits::MAX_RENDERBUFFER_SIZE;
    ensure!(
        size[0].max(size[1]) <= largest,
        InvalidValue,
        "{width} by {height} is beyond {largest}"
    );
    ensure!(
        !(format.is_integer() && samples > 0) || ctx.since(30, 31),
        InvalidOperation,
        "integers cannot be multisampled"
    );
    let mut level = Level {
        samples: sample_count(samples)?,
        ..Level::describe(format, size)?
    };
    ctx.renderer.make_room(level.bytes());
    level.allocate(1)?;
    renderbuffer.borrow_mut().level = Some(level);
    ctx.changed(Dirty::FRAMEBUFFER);
    Ok(())
}

pub fn parameter(ctx: &mut Context, which: Which<u32>, pname: u32) -> GlResult<Value> {
    let level = find(ctx, which)?.borrow().level.clone();
    let get = |field: &dyn Fn(&Level) -> u32| level.as_ref().map_or(0, field);
    let bits = |part| get(&|level| level.format.bits(part).into());
    Ok(Value::from(match pname {
        gl::RENDERBUFFER_WIDTH => get(&|level| level.area()[0]),
        gl::RENDERBUFFER_HEIGHT => get(&|level| level.area()[1]),
        gl::RENDERBUFFER_SAMPLES => get(&|level| level.samples),
        gl::RENDERBUFFER_INTERNAL_FORMAT if level.is_none() => {
            if ctx.is_es() {
                gl::RGBA4
            } else {
                gl::RGBA
            }
        }
        gl::RENDERBUFFER_INTERNAL_FORMAT => get(&|level| level.requested),
        gl::RENDERBUFFER_RED_SIZE => bits(Part::Red),
        gl::RENDERBUFFER_GREEN_SIZE => bits(Part::Green),
        gl::RENDERBUFFER_BLUE_SIZE => bits(Part::Blue),
        gl::RENDERBUFFER_ALPHA_SIZE => bits(Part::Alpha),
        gl::RENDERBUFFER_DEPTH_SIZE => bits(Part::Depth),
        gl::RENDERBUFFER_STENCIL_SIZE => bits(Part::Stencil),
        _ => return bad_enum(pname, "a renderbuffer parameter"),
    }))
}
