//! Attaching images to framebuffer objects (OpenGL 4.6, sections 9.2.7 and 9.2.8).

use std::ops::Range;
use std::rc::Rc;

use super::renderbuffer::Renderbuffer;
use super::{DEPTH, STENCIL, WhichFramebuffer, color_attachment, find_object};
use crate::objects::texture::level::Level;
use crate::objects::texture::{FACES, Target, Texture};
use crate::prelude::*;

#[derive(Clone, Default)]
pub enum Attachment {
    #[default]
    None,
    Window(Level),
    Renderbuffer(Handle<Renderbuffer>),
    Texture {
        texture: Handle<Texture>,
        level: usize,
        /// A layer or a cube map's face; `None` attaches them all.
        layer: Option<u32>,
        /// How many layers from that one on are views; zero unless the attachment is multiview.
        views: u32,
    },
}

impl Attachment {
    pub fn is_texture(&self, other: &Handle<Texture>) -> bool {
        matches!(self, Self::Texture { texture, .. } if Rc::ptr_eq(texture, other))
    }

    pub fn is_renderbuffer(&self, other: &Handle<Renderbuffer>) -> bool {
        matches!(self, Self::Renderbuffer(renderbuffer) if Rc::ptr_eq(renderbuffer, other))
    }

    pub fn is_none(&self) -> bool {
        matches!(self, Self::None)
    }

    pub fn has_same_object(&self, other: &Self) -> bool {
        match other {
            Self::None => self.is_none(),
            Self::Window(_) => true,
            Self::Renderbuffer(renderbuffer) => self.is_renderbuffer(renderbuffer),
            Self::Texture { texture, .. } => self.is_texture(texture),
        }
    }

    /// The target of the texture, if all of its layers are attached.
    pub fn layered_target(&self) -> Option<Target> {
        match self {
            Self::Texture {
                texture,
                layer: None,
                ..
            } => Some(texture.borrow().target),
            _ => None,
        }
    }

    pub fn views(&self) -> u32 {
        if let Self::Texture { views, .. } = self {
            *views
        } else {
            0
        }
    }

    /// The attached layers, if they exist.
    pub fn level(&self) -> Option<Level> {
        match self {
            Self::None => None,
            Self::Window(level) => Some(level.clone()),
            Self::Renderbuffer(renderbuffer) => renderbuffer.borrow().level.clone(),
            Self::Texture {
                texture,
                level,
                layer,
                views,
            } => {
                let layers = (*views).max(1);
                let texture = texture.borrow();
                match *layer {
                    None => texture
                        .whole_level(*level)
                        .map(|level| level.narrow(0, level.layers())),
                    Some(face) if texture.target == Target::Cube => {
                        texture.level(face as usize, *level).cloned()
                    }
                    Some(layer) => texture
                        .level(0, *level)
                        .filter(|level| layer + layers <= level.layers())
                        .map(|level| level.narrow(layer, layers)),
                }
            }
        }
    }
}

/// The attachments of a framebuffer object that an enum names.
pub(super) fn points(ctx: &Context, name: u32) -> GlResult<Range<usize>> {
    match (name, color_attachment(name)) {
        (gl::DEPTH_ATTACHMENT, _) => Ok(DEPTH..DEPTH + 1),
        (gl::STENCIL_ATTACHMENT, _) => Ok(STENCIL..STENCIL + 1),
        (gl::DEPTH_STENCIL_ATTACHMENT, _) if ctx.knows(name) => Ok(DEPTH..STENCIL + 1),
        (_, Some(index @ ..DEPTH)) => Ok(index..index + 1),
        (_, Some(index)) => fail!(InvalidOperation, "there is no colour attachment {index}"),
        _ => bad_enum(name, "an attachment point"),
    }
}

fn attach(
    ctx: &mut Context,
    which: WhichFramebuffer,
    point: u32,
    make: impl FnOnce(&Context) -> GlResult<Attachment>,
) -> GlResult {
    let framebuffer = find_object(ctx, which)?;
    let points = points(ctx, point)?;
    let attachment = make(ctx)?;
    framebuffer.borrow_mut().attachments[points].fill(attachment);
    ctx.dirty |= Dirty::FRAMEBUFFER;
    Ok(())
}

pub fn renderbuffer(
    ctx: &mut Context,
    which: WhichFramebuffer,
    point: u32,
    target: u32,
    name: u32,
) -> GlResult {
    if target != gl::RENDERBUFFER {
        return bad_enum(target, "GL_RENDERBUFFER");
    }
    attach(ctx, which, point, |ctx| {
        Ok(ctx
            .shared
            .renderbuffers
            .find_or_none(name)?
            .map_or(Attachment::None, Attachment::Renderbuffer))
    })
}

/// Which of a texture's layers a command attaches.
#[derive(Clone, Copy)]
enum Layers {
    /// glFramebufferTexture.
    All,
    /// glFramebufferTextureLayer.
    One(i32),
    /// glFramebufferTexture{1,2,3}D.
    Of {
        dimensions: usize,
        target: u32,
        layer: i32,
    },
    /// glFramebufferTextureMultiviewOVR.
    Views { first: i32, count: i32 },
}

impl Layers {
    fn select(self, ctx: &Context, own: Target) -> GlResult<Option<u32>> {
        let (suits, layer) = match self {
            Self::All if own.is_layered() => return Ok(None),
            Self::All => (!matches!(own, Target::Buffer | Target::External), 0),
            Self::One(layer) => (
                own.is_layered() && (own != Target::Cube || ctx.since(31, u8::MAX)),
                layer,
            ),
            Self::Views { first, count } => {
                ensure!(
                    own == Target::D2Array,
                    InvalidOperation,
                    "views must be layers of a 2D array texture"
                );
                let most = limits::MAX_VIEWS_OVR as i32;
                ensure!(
                    (1..=most).contains(&count),
                    InvalidValue,
                    "{count} views are not from 1 to {most}"
                );
                below(
                    first.saturating_add(count - 1) as u32,
                    limits::MAX_ARRAY_TEXTURE_LAYERS,
                    "the last view's layer",
                )?;
                (true, first)
            }
            Self::Of {
                dimensions,
                target,
                layer,
            } => {
                let face = target.wrapping_sub(gl::TEXTURE_CUBE_MAP_POSITIVE_X);
                let (named, layer) = if face < FACES as u32 {
                    (Target::Cube, face as i32)
                } else {
                    (decode(target)?, layer)
                };
                let is_single = !named.shape().array
                    && !matches!(named, Target::Buffer | Target::External)
                    && target != gl::TEXTURE_CUBE_MAP;
                let fits_command = is_single && named.dimensions() == dimensions;
                // OES_texture_3D follows the desktop, where a wrong target is a bad operation.
                ensure!(
                    fits_command || !ctx.is_es() || dimensions == 3,
                    InvalidEnum,
                    "{} does not suit the command",
                    Name(target)
                );
                (fits_command && named == own, layer)
            }
        };
        ensure!(
            suits,
            InvalidOperation,
            "a {} cannot be attached in this way",
            Name(own.encode())
        );
        let layers = if own == Target::Cube {
            FACES
        } else {
            own.largest(0)[own.dimensions() - 1]
        };
        Ok(Some(below(layer as u32, layers, "layer")? as u32))
    }
}

fn attach_texture(
    ctx: &mut Context,
    which: WhichFramebuffer,
    point: u32,
    name: u32,
    level: i32,
    layers: Layers,
) -> GlResult {
    attach(ctx, which, point, |ctx| {
        let code = if matches!(layers, Layers::All) {
            ErrorCode::InvalidValue
        } else {
            ErrorCode::InvalidOperation
        };
        let found = ctx
            .shared
            .textures
            .find_or_none(name)
            .map_err(|error| error.with_code(code))?;
        let Some(texture) = found else {
            return Ok(Attachment::None);
        };
        let target = texture.borrow().target;
        let immutable = texture.borrow().immutable;
        let layer = layers.select(ctx, target)?;
        let level = target.level(level)?;
        let exists = immutable.is_none_or(|immutable| level < immutable.levels);
        ensure!(
            exists,
            InvalidValue,
            "the immutable texture has no level {level}"
        );
        let views = if let Layers::Views { count, .. } = layers {
            count as u32
        } else {
            0
        };
        Ok(Attachment::Texture {
            layer,
            level,
            texture,
            views,
        })
    })
}

pub fn texture(
    ctx: &mut Context,
    which: WhichFramebuffer,
    point: u32,
    name: u32,
    level: i32,
) -> GlResult {
    attach_texture(ctx, which, point, name, level, Layers::All)
}

pub fn texture_layer(
    ctx: &mut Context,
    which: WhichFramebuffer,
    point: u32,
    name: u32,
    level: i32,
    layer: i32,
) -> GlResult {
    attach_texture(ctx, which, point, name, level, Layers::One(layer))
}

pub fn texture_views(
    ctx: &mut Context,
    which: WhichFramebuffer,
    point: u32,
    name: u32,
    level: i32,
    first: i32,
    count: i32,
) -> GlResult {
    let layers = Layers::Views { first, count };
    attach_texture(ctx, which, point, name, level, layers)
}

pub fn texture_1d(
    ctx: &mut Context,
    which: WhichFramebuffer,
    point: u32,
    target: u32,
    name: u32,
    level: i32,
) -> GlResult {
    let layers = Layers::Of {
        dimensions: 1,
        target,
        layer: 0,
    };
    attach_texture(ctx, which, point, name, level, layers)
}

pub fn texture_2d(
    ctx: &mut Context,
    which: WhichFramebuffer,
    point: u32,
    target: u32,
    name: u32,
    level: i32,
) -> GlResult {
    let layers = Layers::Of {
        dimensions: 2,
        target,
        layer: 0,
    };
    attach_texture(ctx, which, point, name, level, layers)
}

pub fn texture_3d(
    ctx: &mut Context,
    which: WhichFramebuffer,
    point: u32,
    target: u32,
    name: u32,
    level: i32,
    layer: i32,
) -> GlResult {
    let layers = Layers::Of {
        dimensions: 3,
        target,
        layer,
    };
    attach_texture(ctx, which, point, name, level, layers)
}
