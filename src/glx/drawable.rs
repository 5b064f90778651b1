//! Windows, pixmaps and pbuffers, and swapping their buffers (GLX 1.4, sections 3.3.4 to 3.3.6 and
//! 3.3.10).

use std::ffi::{c_int, c_uint, c_ulong};
use std::sync::Arc;

use ferrogl_render::Image;

use super::config::FbConfig;
use super::texture::Texturing;
use super::tokens::*;
use super::{Code, Dpy, Error, GlxResult, Request, Server, Xid, serve};
use crate::winsys::config::{Config, MAX_SURFACE_SIZE};
use crate::winsys::target::Target;
use crate::winsys::{self, Attribute, Family, List, Out, Surface};
use crate::x11;
use crate::x11::library::VisualInfo;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// An X window that was made current as it is.
    Plain,
    Window,
    Pixmap(Texturing),
    Pbuffer {
        preserved: bool,
        largest: bool,
    },
}

pub struct Drawable {
    pub surface: Arc<Surface>,
    config: FbConfig,
    pub(super) kind: Kind,
    event_mask: c_ulong,
    /// What a texture gets when a pixmap is bound to it.
    pub(super) texels: Option<Arc<Image>>,
}

const NO_DRAWABLE: Error = Error(Code::GlxBadDrawable, "that is not a drawable");
const NO_MEMORY: Error = Error(Code::BadAlloc, "the buffers cannot be allocated");

impl Server {
    fn add(&self, id: Xid, surface: Arc<Surface>, config: FbConfig, kind: Kind) -> Xid {
        self.drawables.lock().insert(
            id,
            Drawable {
                surface,
                config,
                kind,
                event_mask: 0,
                texels: None,
            },
        );
        id
    }

    /// The other display through which a GLX drawable was made. Its ID is good on every connection
    /// to the server.
    fn foreign_owner(&self, id: Xid) -> Option<Arc<Server>> {
        if self.drawables.lock().contains_key(&id) {
            return None;
        }
        let made_it = |peer: &Arc<Server>| {
            peer.drawables
                .lock()
                .get(&id)
                .is_some_and(|found| found.kind != Kind::Plain)
        };
        self.peers().into_iter().find(made_it)
    }

    pub(super) fn with_drawable<T>(
        &self,
        id: Xid,
        work: impl FnOnce(&mut Drawable) -> T,
    ) -> GlxResult<T> {
        let owner = self.foreign_owner(id);
        owner
            .as_deref()
            .unwrap_or(self)
            .drawables
            .lock()
            .get_mut(&id)
            .map(work)
            .ok_or(NO_DRAWABLE)
    }

    /// The surface that a context of the given configuration draws to when it is handed `id`.
    pub(super) fn surface(&self, id: Xid, config: Option<FbConfig>) -> GlxResult<Arc<Surface>> {
        if let Some(owner) = self.foreign_owner(id) {
            return owner.surface(id, config);
        }
        let known = self.drawables.lock().iter().find_map(|(&key, drawable)| {
            // A plain window that nothing draws to takes the configuration of its next context.
            let idle = drawable.kind == Kind::Plain && Arc::strong_count(&drawable.surface) == 1;
            let outdated = idle && config.is_some_and(|config| config != drawable.config);
            ((key == id || drawable.surface.native() == Some(id as usize)) && !outdated)
                .then(|| drawable.surface.clone())
        });
        if let Some(surface) = known {
            return Ok(surface);
        }
        // Nothing tells us when a plain window is destroyed, so look now.
        self.drawables
            .lock()
            .retain(|_, drawable| drawable.kind != Kind::Plain || drawable.surface.exists());
        let (target, size) = x11::Drawable::new(&self.connection, id as u32).ok_or(NO_DRAWABLE)?;
        let visual = VisualInfo {
            id: target.visual.unwrap_or(0).into(),
            screen: target.screen as c_int,
            ..Default::default()
        };
        let config = config
            .or_else(|| self.config_of_visual(Some(&visual)))
            .ok_or(NO_DRAWABLE)?;
        let surface = Surface::on(Box::new(target), size, config.get(self)?).ok_or(NO_MEMORY)?;
        self.add(id, surface.clone(), config, Kind::Plain);
        Ok(surface)
    }

    /// As [`Server::with_drawable`], also for a plain window that has never been current.
    fn with_any_drawable<T>(&self, id: Xid, work: impl FnOnce(&mut Drawable) -> T) -> GlxResult<T> {
        if let Some(owner) = self.foreign_owner(id) {
            return owner.with_drawable(id, work);
        }
        let surface = self.surface(id, None)?;
        let mut drawables = self.drawables.lock();
        drawables
            .values_mut()
            .find(|drawable| Arc::ptr_eq(&drawable.surface, &surface))
            .map(work)
            .ok_or(NO_DRAWABLE)
    }

    fn wrap(&self, handle: FbConfig, native: Xid, kind: Kind) -> GlxResult<Xid> {
        let config = handle.get(self)?;
        let is_window = kind == Kind::Window;
        let missing = if is_window {
            Error(Code::BadWindow, "that is not a window")
        } else {
            Error(Code::BadPixmap, "that is not a pixmap")
        };
        let found = x11::Drawable::new(&self.connection, native as u32)
            .filter(|(target, _)| target.is_window() == is_window);
        let (target, size) = found.ok_or(missing)?;
        if self.visual(handle).is_none() {
            return Err(Error(Code::BadMatch, "the configuration has no visual"));
        }
        let mut drawables = self.drawables.lock();
        drawables.retain(|&id, drawable| id != native || drawable.kind != Kind::Plain);
        if is_window
            && drawables
                .values()
                .any(|drawable| drawable.surface.native() == Some(native as usize))
        {
            return Err(Error(Code::BadAlloc, "the window already has a GLXWindow"));
        }
        drop(drawables);
        let surface = Surface::on(
            Box::new(target),
            size,
            Config {
                double_buffered: config.double_buffered && is_window,
                ..config
            },
        );
        Ok(self.add(
            self.connection.new_id().into(),
            surface.ok_or(NO_MEMORY)?,
            handle,
            kind,
        ))
    }

    fn create_pbuffer(&self, handle: FbConfig, list: &[Attribute]) -> GlxResult<Xid> {
        let get = |name, default| Attribute::find(list, name).unwrap_or(default);
        let preserved = get(GLX_PRESERVED_CONTENTS, 1) != 0;
        let largest = get(GLX_LARGEST_PBUFFER, 0) != 0;
        let size = [GLX_PBUFFER_WIDTH, GLX_PBUFFER_HEIGHT].map(|name| get(name, 0));
        if size.iter().any(|&side| side < 0) {
            return Err(Error(Code::BadValue, "the size is negative"));
        }
        let size = size.map(|side| if largest { side.min(MAX_SURFACE_SIZE) } else { side } as u32);
        let surface = Surface::offscreen(size, handle.get(self)?).ok_or(NO_MEMORY)?;
        Ok(self.add(
            self.connection.new_id().into(),
            surface,
            handle,
            Kind::Pbuffer { preserved, largest },
        ))
    }

    /// A context that has it current keeps its surface until it lets go.
    fn destroy(&self, id: Xid, is_right_kind: fn(Kind) -> bool, code: Code) -> GlxResult<()> {
        if !self
            .with_drawable(id, |drawable| is_right_kind(drawable.kind))
            .unwrap_or(false)
        {
            return Err(Error(code, "that is not a drawable of this kind"));
        }
        let removed = self
            .foreign_owner(id)
            .as_deref()
            .unwrap_or(self)
            .drawables
            .lock()
            .remove(&id);
        removed
            .filter(|drawable| drawable.surface.exists())
            .map(drop)
            .ok_or(Error(code, "it went with its X window"))
    }
}

impl Drawable {
    fn attribute(&self, name: c_int) -> Option<c_uint> {
        Some(match (name, self.kind) {
            (GLX_WIDTH, _) => self.surface.native_size()[0],
            (GLX_HEIGHT, _) => self.surface.native_size()[1],
            (GLX_FBCONFIG_ID, _) => self.config.id() as c_uint,
            (GLX_SCREEN, _) => self.config.screen() as c_uint,
            (GLX_EVENT_MASK, _) => self.event_mask as c_uint,
            (GLX_PRESERVED_CONTENTS, Kind::Pbuffer { preserved, .. }) => preserved.into(),
            (GLX_LARGEST_PBUFFER, Kind::Pbuffer { largest, .. }) => largest.into(),
            (GLX_DRAWABLE_TYPE, Kind::Plain | Kind::Window) => GLX_WINDOW_BIT as c_uint,
            (GLX_DRAWABLE_TYPE, Kind::Pixmap(_)) => GLX_PIXMAP_BIT as c_uint,
            (GLX_DRAWABLE_TYPE, _) => GLX_PBUFFER_BIT as c_uint,
            (GLX_SWAP_INTERVAL_EXT, _) => self.surface.swap_interval(),
            (GLX_MAX_SWAP_INTERVAL_EXT, _) => c_int::MAX as c_uint,
            (GLX_BACK_BUFFER_AGE_EXT, _) => self.surface.back_buffer_age(),
            (_, Kind::Pixmap(texturing)) => texturing.attribute(name)? as c_uint,
            _ => return None,
        })
    }
}

/// Reads or sets the swap interval of the current drawable.
fn current_interval(new: Option<c_uint>) -> Option<c_uint> {
    let surface = winsys::binding(Family::Glx)?.draw?;
    new.inspect(|&interval| surface.set_swap_interval(interval));
    Some(surface.swap_interval())
}

fn set_current_interval(interval: c_int, least: c_int) -> c_int {
    if interval < least {
        GLX_BAD_VALUE
    } else {
        current_interval(Some(interval as c_uint)).map_or(GLX_BAD_CONTEXT, |_| 0)
    }
}

exports!(
    fn glXCreateWindow(display: Dpy, config: FbConfig, window: Xid, _list: List<c_int>) -> Xid {
        serve(display, Request::CreateWindow, |server| {
            server.wrap(config, window, Kind::Window)
        })
    }

    fn glXCreatePixmap(display: Dpy, config: FbConfig, pixmap: Xid, list: List<c_int>) -> Xid {
        serve(display, Request::CreatePixmap, |server| {
            server.wrap(
                config,
                pixmap,
                Kind::Pixmap(Texturing::new(&list.pairs(0))?),
            )
        })
    }

    fn glXCreateGLXPixmapWithConfigSGIX(display: Dpy, config: FbConfig, pixmap: Xid) -> Xid {
        serve(display, Request::CreatePixmap, |server| {
            server.wrap(config, pixmap, Kind::Pixmap(Texturing::new(&[])?))
        })
    }

    fn glXCreateGLXPixmap(display: Dpy, visual: Option<&VisualInfo>, pixmap: Xid) -> Xid {
        serve(display, Request::CreateGlxPixmap, |server| {
            let config = server
                .config_of_visual(visual)
                .ok_or(Error(Code::BadValue, "the visual is not for GL"))?;
            server.wrap(config, pixmap, Kind::Pixmap(Texturing::new(&[])?))
        })
    }

    fn glXCreatePbuffer(display: Dpy, config: FbConfig, list: List<c_int>) -> Xid {
        serve(display, Request::CreatePbuffer, |server| {
            server.create_pbuffer(config, &list.pairs(0))
        })
    }

    fn glXCreateGLXPbufferSGIX(
        display: Dpy,
        config: FbConfig,
        width: c_int,
        height: c_int,
        list: List<c_int>,
    ) -> Xid {
        let list = [
            list.pairs(0),
            vec![
                Attribute::new(GLX_PBUFFER_WIDTH, width),
                Attribute::new(GLX_PBUFFER_HEIGHT, height),
            ],
        ]
        .concat();
        serve(display, Request::CreatePbuffer, |server| {
            server.create_pbuffer(config, &list)
        })
    }

    fn glXDestroyGLXPbufferSGIX(display: Dpy, id: Xid) {
        glXDestroyPbuffer(display, id)
    }

    fn glXQueryGLXPbufferSGIX(display: Dpy, id: Xid, name: c_int, value: Out<c_uint>) {
        glXQueryDrawable(display, id, name, value)
    }

    fn glXSelectEventSGIX(display: Dpy, id: Xid, mask: c_ulong) {
        glXSelectEvent(display, id, mask)
    }

    fn glXGetSelectedEventSGIX(display: Dpy, id: Xid, mask: Out<c_ulong>) {
        glXGetSelectedEvent(display, id, mask)
    }

    fn glXDestroyWindow(display: Dpy, id: Xid) {
        serve(display, Request::DestroyWindow, |server| {
            server.destroy(id, |kind| kind == Kind::Window, Code::GlxBadWindow)
        })
    }

    fn glXDestroyPixmap(display: Dpy, id: Xid) {
        serve(display, Request::DestroyPixmap, |server| {
            server.destroy(
                id,
                |kind| matches!(kind, Kind::Pixmap(_)),
                Code::GlxBadPixmap,
            )
        })
    }

    fn glXDestroyGLXPixmap(display: Dpy, id: Xid) {
        glXDestroyPixmap(display, id)
    }

    fn glXDestroyPbuffer(display: Dpy, id: Xid) {
        let is_pbuffer = |kind| matches!(kind, Kind::Pbuffer { .. });
        serve(display, Request::DestroyPbuffer, |server| {
            server.destroy(id, is_pbuffer, Code::GlxBadPbuffer)
        })
    }

    fn glXQueryDrawable(display: Dpy, id: Xid, name: c_int, value: Out<c_uint>) {
        serve(display, Request::GetDrawableAttributes, |server| {
            server.with_any_drawable(id, |drawable| {
                drawable
                    .attribute(name)
                    .into_iter()
                    .for_each(|found| value.set(found))
            })
        })
    }

    /// The only event is for a pbuffer that loses its contents, which ours never do.
    fn glXSelectEvent(display: Dpy, id: Xid, mask: c_ulong) {
        serve(display, Request::ChangeDrawableAttributes, |server| {
            server.with_any_drawable(id, |drawable| drawable.event_mask = mask)
        })
    }

    fn glXGetSelectedEvent(display: Dpy, id: Xid, mask: Out<c_ulong>) {
        serve(display, Request::GetDrawableAttributes, |server| {
            server.with_any_drawable(id, |drawable| mask.set(drawable.event_mask))
        })
    }

    fn glXSwapBuffers(display: Dpy, id: Xid) {
        serve(display, Request::SwapBuffers, |server| {
            let current =
                winsys::binding(Family::Glx).filter(|binding| binding.names.draw == id as usize);
            let surface = current
                .and_then(|binding| binding.draw)
                .map_or_else(|| server.surface(id, None), Ok)?;
            surface.swap();
            // The frame travels on its owner's connection, and must not be overtaken by what
            // follows on this one.
            if server.foreign_owner(id).is_some() {
                surface.sync();
            }
            Ok(())
        })
    }

    fn glXCopySubBufferMESA(
        display: Dpy,
        id: Xid,
        x: c_int,
        y: c_int,
        width: c_int,
        height: c_int,
    ) {
        serve(display, Request::VendorPrivate, |server| {
            server.surface(id, None)?.copy_to_front([
                x,
                y,
                x.saturating_add(width),
                y.saturating_add(height),
            ]);
            Ok(())
        })
    }

    fn glXSwapIntervalEXT(display: Dpy, id: Xid, interval: c_int) {
        serve(display, Request::VendorPrivate, |server| {
            let interval = interval
                .try_into()
                .map_err(|_| Error(Code::BadValue, "the interval is negative"))?;
            let set = server
                .with_any_drawable(id, |drawable| drawable.surface.set_swap_interval(interval));
            set.map_err(|_| Error(Code::BadWindow, "that is not a window"))
        })
    }

    fn glXSwapIntervalSGI(interval: c_int) -> c_int {
        set_current_interval(interval, 1)
    }

    fn glXSwapIntervalMESA(interval: c_int) -> c_int {
        set_current_interval(interval, 0)
    }

    fn glXGetSwapIntervalMESA() -> c_uint {
        current_interval(None).unwrap_or(0)
    }

    fn glXWaitGL() {
        winsys::wait_for_gl(Family::Glx);
    }

    fn glXWaitX() {
        winsys::wait_for_native(Family::Glx);
    }
);
