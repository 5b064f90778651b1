//! OSMesa: contexts that draw into the application's memory. include/GL/osmesa.h describes the API.
//!
//! Applications free a buffer before they bind the next, so releasing or rebinding a context writes
//! nothing.

#![allow(non_snake_case, reason = "the API's names")]

mod buffer;
mod depth;
mod tokens;

use std::collections::BTreeMap;
use std::ffi::c_void;
use std::sync::Arc;

use ferrogl_format::Format;
use ferrogl_gl::{Api, ContextConfig, gl};
use parking_lot::Mutex;

use crate::winsys::config::{Config, MAX_SURFACE_SIZE};
use crate::winsys::{
    self, Attribute, Binding, Context, Failure, Family, List, Out, Procedure, Surface, Text,
};
use buffer::{ClientBuffer, PixelFormat, Storage};
use tokens::*;

/// `GLboolean`.
type Boolean = u8;
type OsResult<T> = Result<T, &'static str>;

struct Entry {
    context: Arc<Context>,
    format: u32,
    depth_stencil: Option<Format>,
    buffer: Arc<ClientBuffer>,
    surface: Mutex<Option<Arc<Surface>>>,
}

/// By `OSMesaContext`.
static CONTEXTS: Mutex<BTreeMap<usize, Arc<Entry>>> = Mutex::new(BTreeMap::new());

fn find(handle: usize) -> OsResult<Arc<Entry>> {
    CONTEXTS
        .lock()
        .get(&handle)
        .cloned()
        .ok_or("that is not a context")
}

fn current() -> OsResult<Arc<Entry>> {
    find(
        winsys::binding(Family::OsMesa)
            .ok_or("no context is current")?
            .handle,
    )
}

/// The API has no error codes, so the log is all that tells why a call failed.
fn serve<T: Failure>(function: &str, work: impl FnOnce() -> OsResult<T>) -> T {
    winsys::contain(work)
        .unwrap_or(Err("internal error"))
        .unwrap_or_else(|cause| {
            log::warn!("{function}: {cause}");
            T::FAILURE
        })
}

fn create(attributes: &[Attribute], share: usize) -> OsResult<usize> {
    let mut wanted = ContextConfig {
        flush_on_release: false,
        ..ContextConfig::new(Api::Compatibility, (1, 0))
    };
    let mut format = OSMESA_RGBA;
    let mut depth = 0;
    let mut stencil = 0;
    let mut core = false;
    for &Attribute { name, value } in attributes {
        match (name, value) {
            (OSMESA_FORMAT, _) if PixelFormat::exists(value as u32) => format = value as u32,
            (OSMESA_DEPTH_BITS, 0..) => depth = value,
            (OSMESA_STENCIL_BITS, 0..) => stencil = value,
            (OSMESA_ACCUM_BITS, 0..) => {}
            (OSMESA_PROFILE, OSMESA_CORE_PROFILE | OSMESA_COMPAT_PROFILE) => {
                core = value == OSMESA_CORE_PROFILE
            }
            (OSMESA_CONTEXT_MAJOR_VERSION, 1..=255) => wanted.version.0 = value as u8,
            (OSMESA_CONTEXT_MINOR_VERSION, 0..=255) => wanted.version.1 = value as u8,
            _ => return Err("an attribute or its value is unknown"),
        }
    }
    wanted.api = if core { Api::Core } else { Api::Compatibility };
    // More than 24 bits get 24: programs blit this buffer to and from their own, which needs equal
    // formats.
    let depth_stencil = match (depth, stencil) {
        (_, 1..) => Some(Format::Depth24Stencil8),
        (17.., _) => Some(Format::Depth24),
        (1.., _) => Some(Format::Depth16),
        _ => None,
    };
    let share = (share != 0).then(|| find(share)).transpose()?;
    let context = Context::new(&wanted, share.as_ref().map(|entry| &*entry.context))
        .map_err(|refusal| refusal.cause())?;
    let handle = winsys::new_handle();
    let entry = Entry {
        context,
        format,
        depth_stencil,
        buffer: Arc::default(),
        surface: Mutex::default(),
    };
    CONTEXTS.lock().insert(handle, Arc::new(entry));
    Ok(handle)
}

fn make_current(
    handle: usize,
    address: usize,
    data_type: u32,
    size: [i32; 2],
) -> OsResult<Boolean> {
    if handle == 0 && address == 0 {
        winsys::release(Family::OsMesa);
        return Ok(1);
    }
    let entry = find(handle)?;
    if address == 0
        || size
            .iter()
            .any(|side| !(1..=MAX_SURFACE_SIZE).contains(side))
    {
        return Err(
            "the buffer is null, or its size is not from 1 to OSMESA_MAX_WIDTH and OSMESA_MAX_HEIGHT",
        );
    }
    let pixels = PixelFormat::new(entry.format, data_type)
        .ok_or("the type does not suit the context's format")?;
    let size = size.map(|side| side as u32);
    let mut kept = entry.surface.lock();
    let is_alike = entry
        .buffer
        .placement
        .lock()
        .storage
        .is_some_and(|old| (old.size, old.data_type) == (size, data_type));
    let config = Config::plain(pixels.storage, entry.depth_stencil);
    let surface = kept
        .clone()
        .filter(|_| is_alike)
        .or_else(|| Surface::on(Box::new(entry.buffer.clone()), size, config));
    let surface = surface.ok_or("the buffers cannot be allocated")?;
    winsys::make_current(Binding::simple(
        Family::OsMesa,
        handle,
        &entry.context,
        &surface,
    ))?;
    *kept = Some(surface);
    entry.buffer.placement.lock().storage = Some(Storage {
        address,
        size,
        data_type,
        pixels,
    });
    Ok(1)
}

/// What a query tells of a buffer, besides its size.
struct Located {
    /// The format of a colour buffer, or the bytes of each depth.
    detail: i32,
    address: *mut c_void,
}

impl Entry {
    fn integer(&self, name: i32) -> OsResult<i32> {
        let placement = *self.buffer.placement.lock();
        Ok(match name {
            OSMESA_WIDTH => placement
                .storage
                .map_or(0, |storage| storage.size[0] as i32),
            OSMESA_HEIGHT => placement
                .storage
                .map_or(0, |storage| storage.size[1] as i32),
            OSMESA_TYPE => placement
                .storage
                .map_or(0, |storage| storage.data_type as i32),
            OSMESA_FORMAT => self.format as i32,
            OSMESA_ROW_LENGTH => placement.row_length as i32,
            OSMESA_Y_UP => (!placement.top_row_first).into(),
            _ => return Err("the name is unknown"),
        })
    }

    fn copy_depth(&self) -> OsResult<Located> {
        let surface = self.surface.lock().clone();
        let image = surface
            .and_then(|surface| surface.depth_stencil())
            .ok_or("there is no depth buffer")?;
        let address = self.context.lend(|gl| {
            gl.with_renderer(|renderer| self.buffer.depth.lock().lend(renderer, &image))
        });
        Ok(Located {
            detail: image.format().bytes() as i32,
            address: address?.ok_or("internal error")?,
        })
    }
}

/// Answers OSMesaGetColorBuffer or OSMesaGetDepthBuffer, with zeros if there is no such buffer.
fn describe_buffer(
    handle: usize,
    integers: [Out<i32>; 3],
    pointer: Out<*mut c_void>,
    locate: impl FnOnce(&Entry, Storage) -> OsResult<Located>,
) -> OsResult<Boolean> {
    integers.iter().for_each(|out| out.set(0));
    pointer.set(std::ptr::null_mut());
    let entry = find(handle)?;
    let storage = entry
        .buffer
        .placement
        .lock()
        .storage
        .ok_or("the context has never been current")?;
    let Located { detail, address } = locate(&entry, storage)?;
    integers
        .iter()
        .zip([storage.size[0] as i32, storage.size[1] as i32, detail])
        .for_each(|(out, value)| out.set(value));
    pointer.set(address);
    Ok(1)
}

exports!(
    fn OSMesaCreateContext(format: i32, share: usize) -> usize {
        OSMesaCreateContextExt(format, 24, 8, 0, share)
    }

    fn OSMesaCreateContextExt(
        format: i32,
        depth: i32,
        stencil: i32,
        accumulation: i32,
        share: usize,
    ) -> usize {
        let attributes = [
            Attribute::new(OSMESA_FORMAT, format),
            Attribute::new(OSMESA_DEPTH_BITS, depth),
            Attribute::new(OSMESA_STENCIL_BITS, stencil),
            Attribute::new(OSMESA_ACCUM_BITS, accumulation),
        ];
        serve("OSMesaCreateContext", || create(&attributes, share))
    }

    fn OSMesaCreateContextAttribs(list: List<i32>, share: usize) -> usize {
        serve("OSMesaCreateContextAttribs", || {
            create(&list.pairs(0), share)
        })
    }

    fn OSMesaDestroyContext(handle: usize) {
        serve("OSMesaDestroyContext", || {
            let Some(entry) = CONTEXTS.lock().remove(&handle) else {
                return Ok(());
            };
            entry.buffer.placement.lock().storage = None;
            if OSMesaGetCurrentContext() == handle {
                winsys::release(Family::OsMesa);
            }
            Ok(())
        })
    }

    fn OSMesaMakeCurrent(
        handle: usize,
        buffer: *mut c_void,
        data_type: u32,
        width: i32,
        height: i32,
    ) -> Boolean {
        serve("OSMesaMakeCurrent", || {
            make_current(
                handle,
                buffer.expose_provenance(),
                data_type,
                [width, height],
            )
        })
    }

    fn OSMesaGetCurrentContext() -> usize {
        winsys::binding(Family::OsMesa).map_or(0, |binding| binding.handle)
    }

    fn OSMesaPixelStore(name: i32, value: i32) {
        serve("OSMesaPixelStore", || {
            let entry = current()?;
            match (name, value) {
                (OSMESA_ROW_LENGTH, 0..) => entry.buffer.placement.lock().row_length = value as u32,
                (OSMESA_Y_UP, _) => entry.buffer.placement.lock().top_row_first = value == 0,
                _ => return Err("the name is unknown, or the row length is negative"),
            }
            Ok(())
        })
    }

    fn OSMesaGetIntegerv(name: i32, value: Out<i32>) {
        serve("OSMesaGetIntegerv", || {
            value.set(if matches!(name, OSMESA_MAX_WIDTH | OSMESA_MAX_HEIGHT) {
                MAX_SURFACE_SIZE
            } else {
                current()?.integer(name)?
            });
            Ok(())
        })
    }

    fn OSMesaGetColorBuffer(
        handle: usize,
        width: Out<i32>,
        height: Out<i32>,
        format: Out<i32>,
        buffer: Out<*mut c_void>,
    ) -> Boolean {
        let locate = |entry: &Entry, storage: Storage| {
            Ok(Located {
                detail: entry.format as i32,
                address: storage.address as *mut c_void,
            })
        };
        serve("OSMesaGetColorBuffer", || {
            describe_buffer(handle, [width, height, format], buffer, locate)
        })
    }

    fn OSMesaGetDepthBuffer(
        handle: usize,
        width: Out<i32>,
        height: Out<i32>,
        bytes: Out<i32>,
        buffer: Out<*mut c_void>,
    ) -> Boolean {
        serve("OSMesaGetDepthBuffer", || {
            describe_buffer(handle, [width, height, bytes], buffer, |entry, _| {
                entry.copy_depth()
            })
        })
    }

    fn OSMesaGetProcAddress(name: Text) -> *const c_void {
        crate::procedures::named(name)
    }

    fn OSMesaColorClamp(enable: Boolean) {
        // SAFETY: this is the function's type, and it is always exported.
        let clamp_color = unsafe {
            std::mem::transmute::<*const c_void, extern "system" fn(u32, u32)>(crate::proc_address(
                "glClampColor",
            ))
        };
        clamp_color(
            gl::CLAMP_FRAGMENT_COLOR,
            if enable != 0 {
                gl::TRUE
            } else {
                gl::FIXED_ONLY
            },
        );
    }

    /// An unknown filter is ignored, and FerroGL knows none.
    fn OSMesaPostprocess(_handle: usize, _filter: Text, strength: u32) {
        serve("OSMesaPostprocess", || {
            if strength == 0 {
                Ok(())
            } else {
                Err("there are no post-processing filters")
            }
        })
    }
);

pub(crate) fn procedures() -> &'static [Procedure] {
    PROCEDURES
}
