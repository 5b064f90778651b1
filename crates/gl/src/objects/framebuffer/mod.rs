//! Framebuffer objects, their bindings and their choice of draw and read buffers (OpenGL 4.6,
//! chapter 9).

pub mod attachment;
pub mod blit;
pub mod clear;
pub mod completeness;
pub mod query;
pub mod renderbuffer;
pub mod sample_locations;
pub mod selection;
pub mod window;

use attachment::Attachment;
use limits::{MAX_COLOR_ATTACHMENTS, MAX_DRAW_BUFFERS};
use sample_locations::SampleLocations;
use window::ColorBuffers;

use crate::prelude::*;

/// Attachments are numbered with the colours first. A window's colours are its front and back
/// buffer.
pub const DEPTH: usize = MAX_COLOR_ATTACHMENTS;
pub const STENCIL: usize = DEPTH + 1;
const FRONT: usize = 0;
const BACK: usize = 1;

gl_enums! {
    FramebufferTarget, "a framebuffer target" { Both = FRAMEBUFFER, Draw = DRAW_FRAMEBUFFER, Read = READ_FRAMEBUFFER }
}

pub type WhichFramebuffer = Which<FramebufferTarget>;
pub const DRAW: WhichFramebuffer = Bound(FramebufferTarget::Draw);
pub const READ: WhichFramebuffer = Bound(FramebufferTarget::Read);

/// The names of `Framebuffer::defaults`, with their largest values.
const DEFAULTS: [(u32, usize); 5] = [
    (gl::FRAMEBUFFER_DEFAULT_WIDTH, limits::MAX_FRAMEBUFFER_WIDTH),
    (
        gl::FRAMEBUFFER_DEFAULT_HEIGHT,
        limits::MAX_FRAMEBUFFER_HEIGHT,
    ),
    (
        gl::FRAMEBUFFER_DEFAULT_LAYERS,
        limits::MAX_FRAMEBUFFER_LAYERS,
    ),
    (
        gl::FRAMEBUFFER_DEFAULT_SAMPLES,
        limits::MAX_FRAMEBUFFER_SAMPLES,
    ),
    (gl::FRAMEBUFFER_DEFAULT_FIXED_SAMPLE_LOCATIONS, 1),
];

pub struct Framebuffer {
    attachments: [Attachment; STENCIL + 1],
    pub draw_buffers: [u32; MAX_DRAW_BUFFERS],
    pub read_buffer: u32,
    /// What stands in for attachments when there are none.
    defaults: [u32; DEFAULTS.len()],
    /// MESA_framebuffer_flip_y: window coordinates count down from the images' last row.
    upside_down: bool,
    pub sample_locations: SampleLocations,
    pub window: Option<window::Window>,
}

impl Framebuffer {
    fn new(buffer: u32) -> Self {
        let draw_buffers = std::array::from_fn(|index| if index == 0 { buffer } else { gl::NONE });
        Self {
            attachments: Default::default(),
            draw_buffers,
            read_buffer: buffer,
            defaults: [0; _],
            upside_down: false,
            sample_locations: SampleLocations::default(),
            window: None,
        }
    }

    pub fn object() -> Self {
        Self::new(gl::COLOR_ATTACHMENT0)
    }

    fn is_switch(pname: u32) -> bool {
        matches!(
            pname,
            gl::FRAMEBUFFER_FLIP_Y_MESA
                | gl::FRAMEBUFFER_PROGRAMMABLE_SAMPLE_LOCATIONS_ARB
                | gl::FRAMEBUFFER_SAMPLE_LOCATION_PIXEL_GRID_ARB
        )
    }

    /// A parameter that `is_switch`, of the framebuffer with this name.
    fn switch(&mut self, name: u32, pname: u32) -> GlResult<&mut bool> {
        Ok(match pname {
            gl::FRAMEBUFFER_PROGRAMMABLE_SAMPLE_LOCATIONS_ARB => {
                &mut self.sample_locations.programmable
            }
            gl::FRAMEBUFFER_SAMPLE_LOCATION_PIXEL_GRID_ARB => &mut self.sample_locations.uses_grid,
            _ if name == 0 => fail!(
                InvalidOperation,
                "the default framebuffer cannot be flipped"
            ),
            _ => &mut self.upside_down,
        })
    }

    /// What GL_DOUBLEBUFFER reports.
    fn has_back_buffer(&self) -> bool {
        matches!(
            self.color_buffers(),
            Some(ColorBuffers::Back | ColorBuffers::FrontAndBack)
        )
    }

    /// The colour attachments that a draw or read buffer means. A window has no right or auxiliary
    /// buffers.
    fn colors_of(&self, buffer: u32) -> std::ops::Range<usize> {
        let front = if self.color_buffers() == Some(ColorBuffers::Back) {
            BACK
        } else {
            FRONT
        };
        let back = if self.has_back_buffer() { BACK } else { FRONT };
        match buffer {
            gl::FRONT | gl::FRONT_LEFT => front..front + 1,
            gl::BACK | gl::BACK_LEFT => back..back + 1,
            gl::LEFT | gl::FRONT_AND_BACK => front..back + 1,
            _ => color_attachment(buffer).map_or(0..0, |index| index..index + 1),
        }
    }
}

/// The number of a GL_COLOR_ATTACHMENTi, whether or not there are that many.
fn color_attachment(name: u32) -> Option<usize> {
    (gl::COLOR_ATTACHMENT0..=gl::COLOR_ATTACHMENT31)
        .contains(&name)
        .then(|| (name - gl::COLOR_ATTACHMENT0) as usize)
}

pub struct Bindings {
    pub names: Names<Framebuffer>,
    pub draw: Handle<Framebuffer>,
    pub read: Handle<Framebuffer>,
    window_draw: Handle<Framebuffer>,
    window_read: Handle<Framebuffer>,
    pub renderbuffer: Option<Handle<renderbuffer::Renderbuffer>>,
    had_window: bool,
    /// The front buffer has changed since it was last shown.
    pub front_drawn: bool,
}

impl Default for Bindings {
    fn default() -> Self {
        let [draw, read] = [(); 2].map(|()| Object::new(0, Framebuffer::new(gl::NONE)));
        let names = Names::new("framebuffer");
        let window_draw = draw.clone();
        let window_read = read.clone();
        Self {
            names,
            draw,
            read,
            window_draw,
            window_read,
            renderbuffer: None,
            had_window: false,
            front_drawn: false,
        }
    }
}

impl Bindings {
    /// Removes attachments from the bound framebuffers, for an object that is being deleted.
    pub fn detach(&self, selects: impl Fn(&Attachment) -> bool) {
        for framebuffer in [&self.draw, &self.read] {
            let attachments = &mut framebuffer.borrow_mut().attachments;
            attachments
                .iter_mut()
                .filter(|attachment| selects(attachment))
                .for_each(|slot| *slot = Attachment::None);
        }
    }
}

pub fn find(ctx: &Context, which: WhichFramebuffer) -> GlResult<Handle<Framebuffer>> {
    match which {
        Bound(FramebufferTarget::Read) => Ok(ctx.framebuffers.read.clone()),
        Bound(_) => Ok(ctx.framebuffers.draw.clone()),
        Named(0) => Ok(ctx.framebuffers.window_draw.clone()),
        Named(name) => ctx.framebuffers.names.find(name),
    }
}

/// As `find`, where name 0 means the window that is read from.
fn find_for_reading(ctx: &Context, which: WhichFramebuffer) -> GlResult<Handle<Framebuffer>> {
    if matches!(which, Named(0)) {
        Ok(ctx.framebuffers.window_read.clone())
    } else {
        find(ctx, which)
    }
}

fn find_object(ctx: &Context, which: WhichFramebuffer) -> GlResult<Handle<Framebuffer>> {
    let framebuffer = find(ctx, which)?;
    ensure!(
        framebuffer.name != 0,
        InvalidOperation,
        "the framebuffer is the default one"
    );
    Ok(framebuffer)
}

pub fn generate(ctx: &mut Context, n: i32, names: Out<u32>) -> GlResult {
    ctx.framebuffers.names.generate(n, names)
}

pub fn create(ctx: &mut Context, n: i32, names: Out<u32>) -> GlResult {
    ctx.framebuffers.names.create(n, names, Framebuffer::object)
}

pub fn exists(ctx: &mut Context, name: u32) -> GlResult<bool> {
    ctx.framebuffers.names.exists(name)
}

pub fn bind(ctx: &mut Context, target: FramebufferTarget, name: u32) -> GlResult {
    let accepted = Accepted::in_api(ctx.api());
    let bindings = &mut ctx.framebuffers;
    let object = bindings
        .names
        .for_binding(name, accepted, Framebuffer::object)?;
    if target != FramebufferTarget::Draw {
        bindings.read = object.as_ref().unwrap_or(&bindings.window_read).clone();
    }
    if target != FramebufferTarget::Read {
        bindings.draw = object.as_ref().unwrap_or(&bindings.window_draw).clone();
        ctx.dirty |= Dirty::FRAMEBUFFER;
    }
    Ok(())
}

pub fn delete(ctx: &mut Context, n: i32, names: In<u32>) -> GlResult {
    ctx.framebuffers.names.delete(n, names)?;
    if ctx.framebuffers.draw.deleted.get() {
        bind(ctx, FramebufferTarget::Draw, 0)?;
    }
    if ctx.framebuffers.read.deleted.get() {
        bind(ctx, FramebufferTarget::Read, 0)?;
    }
    Ok(())
}

pub fn set_parameter(
    ctx: &mut Context,
    which: WhichFramebuffer,
    pname: u32,
    value: i32,
) -> GlResult {
    if Framebuffer::is_switch(pname) {
        let framebuffer = find(ctx, which)?;
        *framebuffer.borrow_mut().switch(framebuffer.name, pname)? = value != 0;
        ctx.dirty |= Dirty::FRAMEBUFFER;
        return Ok(());
    }
    let Some(index) = DEFAULTS.iter().position(|row| row.0 == pname) else {
        return bad_enum(pname, "a framebuffer parameter");
    };
    let framebuffer = find_object(ctx, which)?;
    let value = if pname == gl::FRAMEBUFFER_DEFAULT_FIXED_SAMPLE_LOCATIONS {
        (value != 0).into()
    } else {
        value as u32
    };
    framebuffer.borrow_mut().defaults[index] =
        below(value, DEFAULTS[index].1 + 1, "the value")? as u32;
    ctx.dirty |= Dirty::FRAMEBUFFER;
    Ok(())
}
