//! Contexts, and waiting for them (EGL 1.5, sections 3.7 and 3.8).

use std::cell::Cell;
use std::sync::Arc;

use ferrogl_gl::{Api, ContextConfig};

use super::debug::{self, Kind};
use super::display::{self, Display};
use super::tokens::*;
use super::{BAD_ATTRIBUTE, Boolean, EglResult, Error, TRUE, answer, serve};
use crate::winsys::request::{desktop_api, embedded_api};
use crate::winsys::{self, Attribute, Binding, Context, Family, List, Out, SurfaceNames};

#[derive(Clone)]
pub struct Entry {
    pub context: Arc<Context>,
    /// 0 with EGL_KHR_no_config_context.
    config: usize,
}

thread_local! {
    static BOUND_API: Cell<i32> = const { Cell::new(EGL_OPENGL_ES_API) };
}

const NO_CONTEXT: Error = Error(EGL_BAD_CONTEXT, "that is not a context");

pub fn find(display: &Display, handle: usize) -> EglResult<Entry> {
    display
        .contexts
        .lock()
        .get(&handle)
        .cloned()
        .ok_or(NO_CONTEXT)
        .inspect(|_| debug::mention(Kind::Context, handle))
}

/// For the API that the thread has bound.
fn parse(list: List<i32>) -> EglResult<ContextConfig> {
    let es = BOUND_API.get() == EGL_OPENGL_ES_API;
    const FORWARD_COMPATIBLE: i32 = EGL_CONTEXT_OPENGL_FORWARD_COMPATIBLE_BIT_KHR;
    let desktop_flags = if es {
        0
    } else {
        FORWARD_COMPATIBLE | EGL_CONTEXT_OPENGL_ROBUST_ACCESS_BIT_KHR
    };
    let mut wanted = ContextConfig::new(Api::Es, (1, 0));
    let mut profile = EGL_CONTEXT_OPENGL_CORE_PROFILE_BIT;
    for Attribute { name, value } in list.each_pair(EGL_NONE) {
        match (name, value) {
            (EGL_CONTEXT_MAJOR_VERSION, _) => {
                wanted.version.0 = value.try_into().unwrap_or(u8::MAX)
            }
            (EGL_CONTEXT_MINOR_VERSION, _) => {
                wanted.version.1 = value.try_into().unwrap_or(u8::MAX)
            }
            (EGL_CONTEXT_OPENGL_PROFILE_MASK, _) if !es => profile = value,
            (EGL_CONTEXT_FLAGS_KHR, _)
                if value & !(EGL_CONTEXT_OPENGL_DEBUG_BIT_KHR | desktop_flags) == 0 =>
            {
                wanted.debug |= value & EGL_CONTEXT_OPENGL_DEBUG_BIT_KHR != 0;
                wanted.forward_compatible |= value & FORWARD_COMPATIBLE != 0;
                wanted.robust_access |= value & EGL_CONTEXT_OPENGL_ROBUST_ACCESS_BIT_KHR != 0;
            }
            (EGL_CONTEXT_OPENGL_DEBUG, 0 | 1) => wanted.debug |= value == 1,
            (EGL_CONTEXT_OPENGL_FORWARD_COMPATIBLE, 0 | 1) if !es => {
                wanted.forward_compatible |= value == 1
            }
            (EGL_CONTEXT_OPENGL_ROBUST_ACCESS | EGL_CONTEXT_OPENGL_ROBUST_ACCESS_EXT, 0 | 1) => {
                wanted.robust_access |= value == 1
            }
            (EGL_CONTEXT_OPENGL_NO_ERROR_KHR, 0 | 1) => wanted.no_error = value == 1,
            (
                EGL_CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY
                | EGL_CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY_EXT,
                EGL_NO_RESET_NOTIFICATION | EGL_LOSE_CONTEXT_ON_RESET,
            ) => wanted.lose_context_on_reset = value == EGL_LOSE_CONTEXT_ON_RESET,
            (
                EGL_CONTEXT_RELEASE_BEHAVIOR_KHR,
                EGL_CONTEXT_RELEASE_BEHAVIOR_NONE_KHR | EGL_CONTEXT_RELEASE_BEHAVIOR_FLUSH_KHR,
            ) => {
                wanted.flush_on_release = value == EGL_CONTEXT_RELEASE_BEHAVIOR_FLUSH_KHR;
            }
            _ => return Err(BAD_ATTRIBUTE),
        }
    }
    let known_profile = matches!(
        profile,
        EGL_CONTEXT_OPENGL_CORE_PROFILE_BIT | EGL_CONTEXT_OPENGL_COMPATIBILITY_PROFILE_BIT
    );
    if !known_profile && wanted.version >= (3, 2) {
        return Err(Error(
            EGL_BAD_MATCH,
            "the profile is neither core nor compatibility",
        ));
    }
    wanted.api = if es {
        embedded_api(&wanted)
    } else if wanted.version == (3, 1) && profile == EGL_CONTEXT_OPENGL_CORE_PROFILE_BIT {
        // A later version can stand in for 3.1 only as the core profile (EGL 1.5, section 3.7.1.1).
        Api::Core
    } else if profile == EGL_CONTEXT_OPENGL_CORE_PROFILE_BIT {
        desktop_api(&wanted, Api::Core)
    } else {
        desktop_api(&wanted, Api::Compatibility)
    };
    Ok(wanted)
}

fn make_current(display_handle: usize, names: SurfaceNames, handle: usize) -> EglResult<Boolean> {
    if handle == 0 && names == SurfaceNames::default() {
        display::check(display_handle)?;
        winsys::release(Family::Egl);
        return Ok(TRUE);
    }
    let display = Display::find(display_handle)?;
    let context = (handle != 0).then(|| find(&display, handle)).transpose()?;
    let surface = |handle| {
        (handle != 0)
            .then(|| display.surface(handle).map(|entry| entry.surface))
            .transpose()
    };
    let draw = surface(names.draw)?;
    let read = surface(names.read)?;
    let Some(Entry { context, .. }) = context.filter(|_| draw.is_some() == read.is_some()) else {
        return Err(Error(
            EGL_BAD_MATCH,
            "a context needs both surfaces or neither, and surfaces need a context",
        ));
    };
    if draw
        .as_ref()
        .zip(read.as_ref())
        .is_some_and(|(draw, read)| !draw.config.is_compatible(&read.config))
    {
        return Err(Error(
            EGL_BAD_MATCH,
            "the buffers of the two surfaces differ in their sizes",
        ));
    }
    let binding = Binding {
        family: Family::Egl,
        context,
        draw,
        read,
        display: display_handle,
        handle,
        names,
    };
    winsys::make_current(binding)
        .map(|()| TRUE)
        .map_err(|cause| Error(EGL_BAD_ACCESS, cause))
}

fn current(function: &str, field: impl FnOnce(Binding) -> usize) -> usize {
    serve(function, || {
        Ok(winsys::binding(Family::Egl).map_or(0, field))
    })
}

exports!(
    fn eglBindAPI(api: i32) -> Boolean {
        serve("eglBindAPI", || {
            if !matches!(api, EGL_OPENGL_API | EGL_OPENGL_ES_API) {
                return Err(Error(
                    EGL_BAD_PARAMETER,
                    "the API is neither OpenGL nor OpenGL ES",
                ));
            }
            BOUND_API.set(api);
            Ok(TRUE)
        })
    }

    fn eglQueryAPI() -> i32 {
        serve("eglQueryAPI", || Ok(BOUND_API.get()))
    }

    fn eglCreateContext(display: usize, config: usize, share: usize, list: List<i32>) -> usize {
        serve("eglCreateContext", || {
            let display = Display::find(display)?;
            (config != 0).then(|| display.config(config)).transpose()?;
            let share = (share != 0).then(|| find(&display, share)).transpose()?;
            let wanted = parse(list)?;
            let context = Context::new(&wanted, share.as_ref().map(|entry| &*entry.context));
            let context = context.map_err(|refusal| Error(EGL_BAD_MATCH, refusal.cause()))?;
            let handle = winsys::new_handle();
            display
                .contexts
                .lock()
                .insert(handle, Entry { context, config });
            Ok(handle)
        })
    }

    fn eglDestroyContext(display: usize, context: usize) -> Boolean {
        serve("eglDestroyContext", || {
            let removed = Display::find(display)?.contexts.lock().remove(&context);
            removed.map(|_| TRUE).ok_or(NO_CONTEXT)
        })
    }

    fn eglMakeCurrent(display: usize, draw: usize, read: usize, context: usize) -> Boolean {
        serve("eglMakeCurrent", || {
            make_current(display, SurfaceNames { draw, read }, context)
        })
    }

    fn eglQueryContext(display: usize, context: usize, name: i32, value: Out<i32>) -> Boolean {
        serve("eglQueryContext", || {
            let display = Display::find(display)?;
            let entry = find(&display, context)?;
            let found = match name {
                EGL_CONFIG_ID => entry.config as i32,
                EGL_CONTEXT_CLIENT_TYPE
                    if matches!(entry.context.config.api, Api::Es | Api::Es1) =>
                {
                    EGL_OPENGL_ES_API
                }
                EGL_CONTEXT_CLIENT_TYPE => EGL_OPENGL_API,
                EGL_CONTEXT_CLIENT_VERSION => entry.context.config.version.0.into(),
                EGL_RENDER_BUFFER => {
                    let binding =
                        winsys::binding(Family::Egl).filter(|binding| binding.handle == context);
                    let surface =
                        binding.and_then(|binding| display.surface(binding.names.draw).ok());
                    surface.map_or(EGL_NONE, |surface| surface.render_buffer())
                }
                _ => return Err(BAD_ATTRIBUTE),
            };
            answer(value, found)
        })
    }

    fn eglGetCurrentContext() -> usize {
        current("eglGetCurrentContext", |binding| binding.handle)
    }

    fn eglGetCurrentDisplay() -> usize {
        current("eglGetCurrentDisplay", |binding| binding.display)
    }

    fn eglGetCurrentSurface(which: i32) -> usize {
        match which {
            EGL_DRAW => current("eglGetCurrentSurface", |binding| binding.names.draw),
            EGL_READ => current("eglGetCurrentSurface", |binding| binding.names.read),
            _ => serve("eglGetCurrentSurface", || {
                Err(Error(
                    EGL_BAD_PARAMETER,
                    "it is neither EGL_DRAW nor EGL_READ",
                ))
            }),
        }
    }

    fn eglReleaseThread() -> Boolean {
        serve("eglReleaseThread", || {
            winsys::release(Family::Egl);
            BOUND_API.set(EGL_OPENGL_ES_API);
            Ok(TRUE)
        })
    }

    fn eglWaitClient() -> Boolean {
        serve("eglWaitClient", || {
            winsys::wait_for_gl(Family::Egl);
            Ok(TRUE)
        })
    }

    fn eglWaitGL() -> Boolean {
        eglWaitClient()
    }

    fn eglWaitNative(engine: i32) -> Boolean {
        serve("eglWaitNative", || {
            if engine != EGL_CORE_NATIVE_ENGINE {
                return Err(Error(EGL_BAD_PARAMETER, "there is no such engine"));
            }
            winsys::wait_for_native(Family::Egl);
            Ok(TRUE)
        })
    }
);
