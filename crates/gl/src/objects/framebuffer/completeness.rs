//! Whether a framebuffer can be used (OpenGL 4.6, section 9.4), and the images of one that can.

use ferrogl_format::Kind;
use limits::MAX_DRAW_BUFFERS;

use super::attachment::Attachment;
use super::window::{ColorBuffers, Wanted};
use super::{DEPTH, Framebuffer, FramebufferTarget, STENCIL, find, find_for_reading};
use crate::objects::texture::level::Level;
use crate::objects::texture::storage::sample_count;
use crate::prelude::*;

#[derive(Default)]
pub struct Buffers {
    pub area: [u32; 2],
    pub layers: u32,
    /// Zero unless the layers are the views of a multiview framebuffer.
    pub views: u32,
    pub upside_down: bool,
    /// Zero if it is not multisampled.
    pub samples: u32,
    /// By draw buffer, or with `broadcast` all of draw buffer 0's.
    pub colors: [Option<Level>; MAX_DRAW_BUFFERS],
    pub broadcast: bool,
    pub draws_front: bool,
    pub read: Option<Level>,
    pub depth: Option<Level>,
    pub stencil: Option<Level>,
}

impl Buffers {
    pub fn ensure_readable(&self) -> GlResult {
        ensure!(
            self.views <= 1,
            InvalidFramebufferOperation,
            "the read framebuffer has {} views",
            self.views
        );
        Ok(())
    }

    pub fn is_fixed_point(&self) -> bool {
        self.colors
            .iter()
            .flatten()
            .all(|level| matches!(level.format.kind(), Kind::Unorm | Kind::Snorm | Kind::Srgb))
    }

    pub fn has_integers(&self) -> bool {
        self.colors
            .iter()
            .flatten()
            .any(|level| level.format.is_integer())
    }

    pub fn for_renderer(&self, srgb: bool) -> render::Framebuffer {
        render::Framebuffer {
            width: self.area[0],
            height: self.area[1],
            layers: self.layers,
            samples: self.samples.max(1),
            colors: self
                .colors
                .each_ref()
                .map(|level| level.as_ref().map(|level| level.attachment(srgb))),
            broadcast: self.broadcast,
            upside_down: self.upside_down,
            depth: self.depth.as_ref().map(|level| level.linear_surface()),
            stencil: self.stencil.as_ref().map(|level| level.linear_surface()),
        }
    }
}

/// A status other than GL_FRAMEBUFFER_COMPLETE, with its reason.
pub struct Incomplete(u32, &'static str);

/// OES_texture_float and EXT_texture_type_2_10_10_10_REV give GL_RGBA sizes that are only
/// renderable by their own names.
fn is_only_for_sampling(ctx: &Context, level: &Level) -> bool {
    ctx.is_es()
        && level.requested == gl::RGBA
        && matches!(level.format.name, gl::RGBA32F | gl::RGB10_A2)
}

/// How an attached level stands to the mipmap of a mutable texture (section 9.4.1).
#[derive(PartialEq)]
enum Placement {
    Allowed,
    InIncompleteMipmap,
    /// Below the base level or past the last.
    OutsideMipmap,
}

fn placement(attachment: &Attachment) -> Placement {
    let Attachment::Texture { texture, level, .. } = attachment else {
        return Placement::Allowed;
    };
    let texture = texture.borrow();
    let base = texture.parameters.base_level;
    if texture.immutable.is_some() || *level == base {
        return Placement::Allowed;
    }
    match (level.checked_sub(base), texture.mipmap()) {
        (Some(_), None) => Placement::InIncompleteMipmap,
        (Some(index), Some(levels)) if index < levels.len() => Placement::Allowed,
        _ => Placement::OutsideMipmap,
    }
}

fn attached_level(
    ctx: &Context,
    point: usize,
    attachment: &Attachment,
) -> Result<Level, Incomplete> {
    let incomplete = |reason| Incomplete(gl::FRAMEBUFFER_INCOMPLETE_ATTACHMENT, reason);
    let level = attachment
        .level()
        .filter(|level| !level.is_empty())
        .ok_or(incomplete("an attached image has no texels"))?;
    let suits = match point {
        _ if matches!(attachment, Attachment::Window(_)) => true,
        DEPTH => level.format.base.has_depth(),
        STENCIL => level.format.base.has_stencil(),
        _ => {
            level.format.base.is_color()
                && level.format.is_renderable(ctx)
                && !is_only_for_sampling(ctx, &level)
        }
    };
    if ctx.is_es() && placement(attachment) == Placement::InIncompleteMipmap {
        return Err(incomplete(
            "a level past the base is attached, and the texture's mipmap is not complete",
        ));
    }
    if suits {
        Ok(level)
    } else {
        Err(incomplete(
            "an image's format cannot be rendered to where it is attached",
        ))
    }
}

impl Framebuffer {
    fn check(&self, ctx: &Context, name: u32) -> Result<Buffers, Incomplete> {
        if name == 0 && self.window.is_none() {
            return Err(Incomplete(
                gl::FRAMEBUFFER_UNDEFINED,
                "the context has no surface",
            ));
        }
        let mut levels: [Option<Level>; STENCIL + 1] = Default::default();
        for (point, attachment) in self
            .attachments
            .iter()
            .enumerate()
            .filter(|(_, attachment)| !attachment.is_none())
        {
            levels[point] = if name == 0 {
                attachment.level()
            } else {
                Some(attached_level(ctx, point, attachment)?)
            };
        }
        let mut buffers = Buffers {
            area: [u32::MAX; 2],
            layers: u32::MAX,
            upside_down: self.upside_down,
            ..Buffers::default()
        };
        let attached = || {
            levels
                .iter()
                .zip(&self.attachments)
                .filter_map(|(level, from)| Some((level.as_ref()?, from)))
        };
        let Some((first, first_from)) = attached().next() else {
            let [width, height, layers, samples, _] = self.defaults;
            if name != 0 && (width == 0 || height == 0) {
                return Err(Incomplete(
                    gl::FRAMEBUFFER_INCOMPLETE_MISSING_ATTACHMENT,
                    "nothing is attached",
                ));
            }
            let samples = sample_count(samples as i32).unwrap_or_default();
            return Ok(Buffers {
                area: [width, height],
                layers: layers.max(1),
                samples,
                ..buffers
            });
        };
        for (level, from) in attached() {
            if (level.samples, level.fixed_sample_locations)
                != (first.samples, first.fixed_sample_locations)
            {
                return Err(Incomplete(
                    gl::FRAMEBUFFER_INCOMPLETE_MULTISAMPLE,
                    "the attachments' samples differ",
                ));
            }
            if from.views() != first_from.views() {
                return Err(Incomplete(
                    gl::FRAMEBUFFER_INCOMPLETE_VIEW_TARGETS_OVR,
                    "the numbers of views differ",
                ));
            }
            let own = from.layered_target();
            let wanted = first_from.layered_target();
            if own.is_some() != wanted.is_some() || (level.format.base.is_color() && own != wanted)
            {
                return Err(Incomplete(
                    gl::FRAMEBUFFER_INCOMPLETE_LAYER_TARGETS,
                    "the attachments are layered differently",
                ));
            }
            buffers.area = [0, 1].map(|axis| buffers.area[axis].min(level.area()[axis]));
            buffers.layers = buffers.layers.min(level.layers());
        }
        if ctx.is_es()
            && let Some(depth) = &levels[DEPTH]
            && let Some(stencil) = &levels[STENCIL]
            && ctx.since(0, 30)
            && depth.linear_surface() != stencil.linear_surface()
        {
            return Err(Incomplete(
                gl::FRAMEBUFFER_UNSUPPORTED,
                "depth and stencil are not one image",
            ));
        }
        let colors = |buffer| levels[self.colors_of(buffer)].iter().flatten().cloned();
        buffers.broadcast = colors(self.draw_buffers[0]).count() > 1;
        for (index, color) in buffers.colors.iter_mut().enumerate() {
            *color = if buffers.broadcast {
                colors(self.draw_buffers[0]).nth(index)
            } else {
                colors(self.draw_buffers[index]).next()
            };
        }
        buffers.samples = first.samples;
        buffers.read = colors(self.read_buffer).next();
        buffers.views = first_from.views();
        // OSMesa shows the depth buffer too, so without a back buffer every draw counts.
        buffers.draws_front = self.color_buffers() == Some(ColorBuffers::Front)
            || self.uses_front(&self.draw_buffers);
        let [.., depth, stencil] = levels;
        Ok(Buffers {
            depth,
            stencil,
            ..buffers
        })
    }
}

impl Context {
    fn check_framebuffer(
        &mut self,
        framebuffer: &Handle<Framebuffer>,
    ) -> Result<Buffers, Incomplete> {
        framebuffer
            .borrow_mut()
            .refresh_window(self, Wanted::default());
        framebuffer.borrow().check(self, framebuffer.name)
    }

    /// Programs that build a mipmap level by level often render outside it, which other drivers
    /// allow.
    pub(crate) fn tolerate_stray_levels(&self, framebuffer: &Handle<Framebuffer>) {
        let is_stray = |attachment: &Attachment| placement(attachment) != Placement::Allowed;
        if self.has_listener() && framebuffer.borrow().attachments.iter().any(is_stray) {
            tolerate!(
                self,
                "framebuffer {} has a level that is not part of a complete mipmap",
                framebuffer.name
            );
        }
    }

    /// A framebuffer's images, or GL_INVALID_FRAMEBUFFER_OPERATION.
    pub(crate) fn complete(&mut self, framebuffer: &Handle<Framebuffer>) -> GlResult<Buffers> {
        self.check_framebuffer(framebuffer)
            .map_err(|Incomplete(status, reason)| {
                error!(
                    InvalidFramebufferOperation,
                    "framebuffer {} is {}: {reason}",
                    framebuffer.name,
                    Name(status)
                )
            })
    }

    /// The draw framebuffer's images; none if it is incomplete.
    pub(crate) fn draw_buffers(&mut self) -> Buffers {
        self.check_framebuffer(&self.framebuffers.draw.clone())
            .unwrap_or_default()
    }

    pub(crate) fn clamps_fragment_color(&mut self) -> bool {
        self.is_compatibility()
            && self
                .state
                .color
                .clamp_fragment
                .applies(self.draw_buffers().is_fixed_point())
    }
}

/// `name` is `None` for the framebuffer bound to `target`.
pub fn status(ctx: &mut Context, name: Option<u32>, target: FramebufferTarget) -> GlResult<u32> {
    let which = name.map_or(Bound(target), Named);
    let framebuffer = if target == FramebufferTarget::Read {
        find_for_reading(ctx, which)
    } else {
        find(ctx, which)
    }?;
    if let Err(Incomplete(status, _)) = ctx.check_framebuffer(&framebuffer) {
        return Ok(status);
    }
    ctx.tolerate_stray_levels(&framebuffer);
    Ok(gl::FRAMEBUFFER_COMPLETE)
}
