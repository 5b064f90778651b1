//! Contexts, with WGL_ARB_create_context and WGL_ARB_make_current_read.

use std::collections::BTreeMap;
use std::sync::Arc;

use ferrogl_gl::{Api, ContextConfig};
use parking_lot::Mutex;
use windows_sys::Win32::Foundation::*;

use super::icd::Loader;
use super::tokens::*;
use super::{Bool, Dc, Error, WglResult, drawable, serve};
use crate::winsys::request::{self, Mistake};
use crate::winsys::{self, Attribute, Binding, Context, Family, List, Refusal};

/// By `HGLRC`, or as a client driver by `DHGLRC`.
static CONTEXTS: Mutex<BTreeMap<usize, Arc<Context>>> = Mutex::new(BTreeMap::new());

fn find(handle: usize) -> WglResult<Arc<Context>> {
    CONTEXTS
        .lock()
        .get(&handle)
        .cloned()
        .ok_or(Error(ERROR_INVALID_HANDLE, "that is not a context"))
}

fn new_context(dc: Dc, wanted: &ContextConfig, share: Option<usize>) -> WglResult<Arc<Context>> {
    drawable::native(dc)?;
    let share = share
        .map(find)
        .transpose()
        .map_err(|Error(_, cause)| Error(ERROR_INVALID_OPERATION, cause))?;
    Context::new(wanted, share.as_deref()).map_err(|refusal| match refusal {
        Refusal::CannotShare => Error(ERROR_INVALID_OPERATION, refusal.cause()),
        _ => Error(ERROR_INVALID_VERSION_ARB, refusal.cause()),
    })
}

fn register(handle: usize, context: Arc<Context>) -> usize {
    // Dropping a context takes a while, so it happens outside the lock.
    let _replaced = CONTEXTS.lock().insert(handle, context);
    handle
}

fn create_with_attributes(dc: Dc, share: usize, list: List<i32>) -> WglResult<usize> {
    let list: Vec<_> = list
        .each_pair(0)
        .filter(|&pair| pair != Attribute::new(WGL_CONTEXT_LAYER_PLANE_ARB, 0))
        .collect();
    let wanted = request::parse(&list).map_err(|mistake| match mistake {
        Mistake::Attribute | Mistake::ResetStrategy => {
            Error(ERROR_INVALID_PARAMETER, mistake.cause())
        }
        Mistake::Profile => Error(ERROR_INVALID_PROFILE_ARB, mistake.cause()),
    })?;
    let loader = Loader::get();
    let share = Some(share).filter(|&share| share != 0);
    let context = new_context(
        dc,
        &wanted,
        share.map(|share| loader.map_or(share, |loader| loader.our_handle(share))),
    )?;
    let Some(loader) = loader else {
        return Ok(register(winsys::new_handle(), context));
    };
    // Only the loader can make a handle that it will accept, so this context takes the place of a
    // plain one.
    let handle = loader.create_context(dc)?;
    register(loader.our_handle(handle), context);
    Ok(handle)
}

pub fn make_current(dcs @ [draw, read]: [Dc; 2], handle: usize) -> WglResult<Bool> {
    let bind = || {
        let context = find(handle)?;
        let draw = drawable::surface(draw)?;
        let read = drawable::surface(read)?;
        let binding = Binding {
            read: Some(read),
            names: winsys::SurfaceNames {
                draw: dcs[0].0,
                read: dcs[1].0,
            },
            ..Binding::simple(Family::Wgl, handle, &context, &draw)
        };
        winsys::make_current(binding).map_err(|cause| Error(ERROR_BUSY, cause))?;
        winsys::with_current(ferrogl_gl::Context::flush);
        draw.expire();
        Ok(1)
    };
    let result = if handle == 0 { Ok(1) } else { bind() };
    // A call that fails leaves the thread without a context, too.
    if handle == 0 || result.is_err() {
        winsys::release(Family::Wgl);
    }
    result
}

fn current<T: Default>(field: fn(Binding) -> T) -> T {
    winsys::binding(Family::Wgl).map(field).unwrap_or_default()
}

exports!(
    fn wglCreateContext(dc: Dc) -> usize {
        wglCreateLayerContext(dc, 0)
    }

    fn wglCreateLayerContext(dc: Dc, layer: i32) -> usize {
        serve("wglCreateContext", || match layer {
            0 => Ok(register(
                winsys::new_handle(),
                new_context(dc, &ContextConfig::new(Api::Compatibility, (1, 0)), None)?,
            )),
            _ => Err(Error(
                ERROR_INVALID_PARAMETER,
                "there is only the main plane",
            )),
        })
    }

    fn wglCreateContextAttribsARB(dc: Dc, share: usize, list: List<i32>) -> usize {
        serve("wglCreateContextAttribsARB", || {
            create_with_attributes(dc, share, list)
        })
    }

    fn wglDeleteContext(handle: usize) -> Bool {
        serve("wglDeleteContext", || {
            let context = find(handle)?;
            if wglGetCurrentContext() == handle {
                winsys::release(Family::Wgl);
            }
            if context.is_current() {
                return Err(Error(
                    ERROR_BUSY,
                    "the context is current in another thread",
                ));
            }
            CONTEXTS.lock().remove(&handle);
            drawable::forget_destroyed();
            Ok(1)
        })
    }

    fn wglMakeCurrent(dc: Dc, handle: usize) -> Bool {
        serve("wglMakeCurrent", || make_current([dc; 2], handle))
    }

    fn wglMakeContextCurrentARB(draw: Dc, read: Dc, handle: usize) -> Bool {
        serve("wglMakeContextCurrentARB", || {
            let Some(loader) = Loader::get() else {
                return make_current([draw, read], handle);
            };
            loader.make_current(draw, handle)?;
            make_current([draw, read], wglGetCurrentContext())
                .inspect_err(|_| _ = loader.make_current(Dc(0), 0))
        })
    }

    fn wglShareLists(owner: usize, joiner: usize) -> Bool {
        serve("wglShareLists", || {
            find(joiner)?
                .join(&*find(owner)?)
                .map(|()| 1)
                .map_err(|cause| Error(ERROR_INVALID_OPERATION, cause))
        })
    }

    fn wglCopyContext(source: usize, destination: usize, groups: u32) -> Bool {
        serve("wglCopyContext", || {
            find(destination)?
                .copy_state_from(&*find(source)?, groups)
                .map(|()| 1)
                .map_err(|cause| Error(ERROR_BUSY, cause))
        })
    }

    fn wglGetCurrentContext() -> usize {
        current(|binding| binding.handle)
    }

    fn wglGetCurrentDC() -> usize {
        current(|binding| binding.names.draw)
    }

    fn wglGetCurrentReadDCARB() -> usize {
        current(|binding| binding.names.read)
    }
);
