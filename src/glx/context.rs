//! Contexts (GLX 1.4, section 3.3.7, and GLX_ARB_create_context with its relatives).

use std::collections::BTreeMap;
use std::ffi::{c_int, c_ulong};
use std::sync::Arc;

use ferrogl_gl::{Api, ContextConfig};
use parking_lot::Mutex;

use super::config::FbConfig;
use super::tokens::*;
use super::{Code, Dpy, Error, GlxResult, Request, Server, Xid, serve};
use crate::winsys::request::{self, Mistake};
use crate::winsys::{self, Attribute, Binding, Context, Family, List, Out, Refusal, SurfaceNames};
use crate::x11::Connection;
use crate::x11::library::{Display, VisualInfo};

#[derive(Clone)]
struct Entry {
    context: Arc<Context>,
    connection: Arc<Connection>,
    /// None with GLX_EXT_no_config_context.
    config: Option<FbConfig>,
    screen: c_int,
    /// It was destroyed while current, and lives until it no longer is.
    destroyed: bool,
}

/// By `GLXContext`. A context can be used through any connection to its server.
static CONTEXTS: Mutex<BTreeMap<usize, Entry>> = Mutex::new(BTreeMap::new());

fn find(handle: usize) -> GlxResult<Entry> {
    CONTEXTS
        .lock()
        .get(&handle)
        .cloned()
        .ok_or(Error(Code::GlxBadContext, "that is not a context"))
}

/// Dropping a context takes a while, so it happens outside the lock.
fn remove_unused(unwanted: impl Fn(&Entry) -> bool) {
    let mut removed = Vec::new();
    CONTEXTS.lock().retain(|_, entry| {
        let keep = !unwanted(entry) || entry.context.is_current();
        removed.extend((!keep).then(|| entry.clone()));
        keep
    });
}

pub(super) fn forget(connection: &Arc<Connection>) {
    remove_unused(|entry| Arc::ptr_eq(&entry.connection, connection));
}

pub(super) fn current_drawable() -> Option<(Dpy, Xid)> {
    winsys::binding(Family::Glx).map(|binding| {
        (
            Dpy(binding.display as *mut Display),
            binding.names.draw as Xid,
        )
    })
}

fn create(
    server: &Server,
    config: Option<FbConfig>,
    screen: c_int,
    share: usize,
    wanted: &ContextConfig,
) -> GlxResult<usize> {
    config.map(|config| config.get(server)).transpose()?;
    let share = (share != 0).then(|| find(share)).transpose()?;
    let context =
        Context::new(wanted, share.as_ref().map(|entry| &*entry.context)).map_err(|refusal| {
            match refusal {
                Refusal::VersionTooHigh => Error(Code::GlxBadFbConfig, refusal.cause()),
                _ => Error(Code::BadMatch, refusal.cause()),
            }
        })?;
    let handle = winsys::new_handle();
    CONTEXTS.lock().insert(
        handle,
        Entry {
            context,
            connection: server.connection.clone(),
            config,
            screen,
            destroyed: false,
        },
    );
    Ok(handle)
}

fn create_legacy(server: &Server, config: FbConfig, share: usize) -> GlxResult<usize> {
    create(
        server,
        Some(config),
        config.screen() as c_int,
        share,
        &ContextConfig::new(Api::Compatibility, (1, 0)),
    )
}

/// Gives the request, and the screen if the list names one.
fn parse(list: &[Attribute]) -> GlxResult<(ContextConfig, Option<c_int>)> {
    let mut common = Vec::new();
    let mut screen = None;
    for &pair in list {
        match (pair.name, pair.value) {
            (GLX_SCREEN, value) => screen = Some(value),
            (GLX_RENDER_TYPE, GLX_RGBA_TYPE | GLX_RGBA_FLOAT_TYPE_ARB) => {}
            (GLX_RENDER_TYPE, GLX_COLOR_INDEX_TYPE) => {
                return Err(Error(Code::BadMatch, "there is no colour index mode"));
            }
            _ => common.push(pair),
        }
    }
    let wanted = request::parse(&common).map_err(|mistake| match mistake {
        Mistake::Attribute => Error(Code::BadValue, mistake.cause()),
        Mistake::ResetStrategy => Error(Code::BadMatch, mistake.cause()),
        Mistake::Profile => Error(Code::GlxBadProfile, mistake.cause()),
    })?;
    Ok((wanted, screen))
}

fn make_current(server: &Server, [draw, read]: [Xid; 2], handle: usize) -> GlxResult<c_int> {
    if (draw == 0) != (read == 0) || handle == 0 && draw != 0 {
        return Err(Error(
            Code::BadMatch,
            "a context needs both drawables or neither, and drawables need a context",
        ));
    }
    if handle == 0 {
        winsys::release(Family::Glx);
    } else {
        let Entry {
            context, config, ..
        } = find(handle)?;
        let surface = |id: Xid| (id != 0).then(|| server.surface(id, config)).transpose();
        let names = SurfaceNames {
            draw: draw as usize,
            read: read as usize,
        };
        let draw = surface(draw)?;
        let read = surface(read)?;
        let display = server.connection.display().expose_provenance();
        let binding = Binding {
            family: Family::Glx,
            context,
            draw,
            read,
            display,
            handle,
            names,
        };
        winsys::make_current(binding).map_err(|cause| Error(Code::BadAccess, cause))?;
    }
    remove_unused(|entry| entry.destroyed);
    Ok(1)
}

fn current<T: Default>(field: fn(Binding) -> T) -> T {
    winsys::binding(Family::Glx).map(field).unwrap_or_default()
}

exports!(
    fn glXCreateContext(
        display: Dpy,
        visual: Option<&VisualInfo>,
        share: usize,
        _direct: c_int,
    ) -> usize {
        serve(display, Request::CreateContext, |server| {
            let config = server
                .config_of_visual(visual)
                .ok_or(Error(Code::BadValue, "the visual is not for GL"))?;
            create_legacy(server, config, share)
        })
    }

    fn glXCreateNewContext(
        display: Dpy,
        config: FbConfig,
        render_type: c_int,
        share: usize,
        _direct: c_int,
    ) -> usize {
        serve(display, Request::CreateNewContext, |server| {
            parse(&[Attribute::new(GLX_RENDER_TYPE, render_type)])?;
            create_legacy(server, config, share)
        })
    }

    fn glXCreateContextAttribsARB(
        display: Dpy,
        config: FbConfig,
        share: usize,
        _direct: c_int,
        list: List<c_int>,
    ) -> usize {
        serve(display, Request::CreateContextAttribs, |server| {
            let (wanted, screen) = parse(&list.pairs(0))?;
            let config = Some(config).filter(|config| config.0 != 0);
            let screen = match (config, screen) {
                (Some(config), _) => config.screen() as c_int,
                (None, Some(screen)) if (screen as usize) < server.screens.len() => screen,
                (None, Some(_)) => return Err(Error(Code::BadValue, "there is no such screen")),
                (None, None) => {
                    return Err(Error(
                        Code::GlxBadFbConfig,
                        "there is neither a configuration nor a screen",
                    ));
                }
            };
            create(server, config, screen, share, &wanted)
        })
    }

    fn glXCreateContextWithConfigSGIX(
        display: Dpy,
        config: FbConfig,
        render_type: c_int,
        share: usize,
        direct: c_int,
    ) -> usize {
        glXCreateNewContext(display, config, render_type, share, direct)
    }

    fn glXDestroyContext(display: Dpy, handle: usize) {
        serve(display, Request::DestroyContext, |_| {
            if handle != 0 {
                find(handle)?;
                CONTEXTS
                    .lock()
                    .entry(handle)
                    .and_modify(|entry| entry.destroyed = true);
                remove_unused(|entry| entry.destroyed);
            }
            Ok(())
        })
    }

    fn glXMakeCurrent(display: Dpy, drawable: Xid, handle: usize) -> c_int {
        serve(display, Request::MakeCurrent, |server| {
            make_current(server, [drawable; 2], handle)
        })
    }

    fn glXMakeContextCurrent(display: Dpy, draw: Xid, read: Xid, handle: usize) -> c_int {
        serve(display, Request::MakeContextCurrent, |server| {
            make_current(server, [draw, read], handle)
        })
    }

    fn glXMakeCurrentReadSGI(display: Dpy, draw: Xid, read: Xid, handle: usize) -> c_int {
        glXMakeContextCurrent(display, draw, read, handle)
    }

    fn glXCopyContext(display: Dpy, source: usize, destination: usize, groups: c_ulong) {
        serve(display, Request::CopyContext, |_| {
            let copied = find(destination)?
                .context
                .copy_state_from(&find(source)?.context, groups as u32);
            copied.map_err(|cause| Error(Code::BadAccess, cause))
        })
    }

    fn glXIsDirect(display: Dpy, handle: usize) -> c_int {
        serve(display, Request::IsDirect, |_| find(handle).map(|_| 1))
    }

    fn glXQueryContext(display: Dpy, handle: usize, name: c_int, value: Out<c_int>) -> c_int {
        serve(display, Request::QueryContext, |server| {
            let entry = find(handle)?;
            let config = entry.config.and_then(|config| config.get(server).ok());
            value.set(match name {
                GLX_FBCONFIG_ID => entry.config.map_or(0, FbConfig::id),
                GLX_RENDER_TYPE if config.is_some_and(|config| config.is_float()) => {
                    GLX_RGBA_FLOAT_TYPE_ARB
                }
                GLX_RENDER_TYPE => GLX_RGBA_TYPE,
                GLX_SCREEN => entry.screen,
                _ => return Ok(GLX_BAD_ATTRIBUTE),
            });
            Ok(0)
        })
    }

    fn glXGetCurrentContext() -> usize {
        current(|binding| binding.handle)
    }

    fn glXGetCurrentDisplay() -> usize {
        current(|binding| binding.display)
    }

    fn glXGetCurrentDisplayEXT() -> usize {
        glXGetCurrentDisplay()
    }

    fn glXGetCurrentDrawable() -> usize {
        current(|binding| binding.names.draw)
    }

    fn glXGetCurrentReadDrawable() -> usize {
        current(|binding| binding.names.read)
    }

    fn glXGetCurrentReadDrawableSGI() -> usize {
        glXGetCurrentReadDrawable()
    }
);
