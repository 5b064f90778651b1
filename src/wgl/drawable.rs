//! The pixel format and the buffers of each window and memory device context, and swapping them.

use std::collections::BTreeMap;
use std::sync::Arc;

use parking_lot::Mutex;
use windows_sys::Win32::Foundation::*;
use windows_sys::Win32::Graphics::OpenGL::{
    DescribePixelFormat, GetPixelFormat, PIXELFORMATDESCRIPTOR,
};

use super::format::PixelFormat;
use super::gdi::{Canvas, Native};
use super::{Bool, Dc, Error, WglResult, serve};
use crate::winsys::{self, Family, Surface};

const WGL_SWAP_MAIN_PLANE: u32 = 1;
const WGL_SWAPMULTIPLE_MAX: u32 = 16;
pub const NO_MEMORY: Error = Error(ERROR_NO_SYSTEM_RESOURCES, "the buffers cannot be allocated");

/// `WGLSWAP`.
#[repr(C)]
pub struct Swap {
    dc: Dc,
    _flags: u32,
}

struct Drawable {
    format: PixelFormat,
    /// Made when a context first needs it.
    surface: Option<Arc<Surface>>,
}

static DRAWABLES: Mutex<BTreeMap<Native, Drawable>> = Mutex::new(BTreeMap::new());

pub fn native(dc: Dc) -> WglResult<Native> {
    Native::of(dc).ok_or(Error(
        ERROR_INVALID_HANDLE,
        "that is not the device context of a window, a bitmap or a pbuffer",
    ))
}

/// Nothing tells us when a window or a device context is destroyed, so this looks.
pub fn forget_destroyed() {
    DRAWABLES.lock().retain(|native, _| native.size().is_some());
}

/// Gives a device context buffers that are shown nowhere.
pub fn attach(dc: Dc, format: PixelFormat, surface: Arc<Surface>) -> WglResult<()> {
    DRAWABLES.lock().insert(
        native(dc)?,
        Drawable {
            format,
            surface: Some(surface),
        },
    );
    Ok(())
}

pub fn set_format(dc: Dc, number: i32) -> WglResult<Bool> {
    let native = native(dc)?;
    let format = PixelFormat::numbered(number)?;
    forget_destroyed();
    let mut drawables = DRAWABLES.lock();
    let is_same = drawables
        .entry(native)
        .or_insert(Drawable {
            format,
            surface: None,
        })
        .format
        == format;
    is_same.then_some(1).ok_or(Error(
        ERROR_INVALID_PIXEL_FORMAT,
        "a pixel format can only be set once",
    ))
}

/// Beside the system's opengl32.dll, as Qt loads us, a program may have set the format through
/// that.
fn format_set_elsewhere(dc: Dc) -> WglResult<PixelFormat> {
    let mut descriptor = PIXELFORMATDESCRIPTOR::default();
    // SAFETY: GDI checks the handle, and the size is the descriptor's.
    let found = unsafe {
        let number = GetPixelFormat(dc.raw());
        number != 0
            && DescribePixelFormat(
                dc.raw(),
                number,
                size_of_val(&descriptor) as u32,
                &mut descriptor,
            ) != 0
    };
    if found {
        Ok(PixelFormat::closest(&descriptor))
    } else {
        PixelFormat::numbered(1)
    }
}

/// Its buffers, which for a memory device context follow the bitmap that is selected.
pub fn surface(dc: Dc) -> WglResult<Arc<Surface>> {
    let native = native(dc)?;
    let bitmap = Canvas::bitmap_of(native);
    let known = DRAWABLES
        .lock()
        .get(&native)
        .map(|known| (known.format, known.surface.clone()));
    let format = match known {
        Some((_, Some(surface))) if surface.native().is_none_or(|old| old == bitmap) => {
            return Ok(surface);
        }
        Some((format, _)) => format,
        None => format_set_elsewhere(dc)?,
    };
    if !format.draws_to_windows() {
        return Err(Error(
            ERROR_INVALID_PIXEL_FORMAT,
            "the pixel format is only for pbuffers",
        ));
    }
    let canvas = Canvas { native, bitmap };
    let new = native
        .size()
        .and_then(|size| Surface::on(Box::new(canvas), size, format.config))
        .ok_or(NO_MEMORY)?;
    let mut drawables = DRAWABLES.lock();
    let surface = &mut drawables
        .entry(native)
        .or_insert(Drawable {
            format,
            surface: None,
        })
        .surface;
    // Another thread may have been quicker.
    surface.take_if(|old| old.native() != new.native());
    Ok(surface.get_or_insert(new).clone())
}

pub fn swap(dc: Dc) -> WglResult<Bool> {
    if !DRAWABLES.lock().contains_key(&native(dc)?) {
        return Err(Error(
            ERROR_INVALID_PIXEL_FORMAT,
            "the device context has no pixel format",
        ));
    }
    surface(dc)?.swap().then_some(1).ok_or(Error(
        ERROR_INVALID_WINDOW_HANDLE,
        "the window has been destroyed",
    ))
}

fn current() -> WglResult<Arc<Surface>> {
    winsys::binding(Family::Wgl)
        .and_then(|binding| binding.draw)
        .ok_or(Error(ERROR_DC_NOT_FOUND, "no context is current"))
}

exports!(
    fn wglSetPixelFormat(dc: Dc, number: i32, _descriptor: usize) -> Bool {
        serve("wglSetPixelFormat", || set_format(dc, number))
    }

    fn wglGetPixelFormat(dc: Dc) -> i32 {
        serve("wglGetPixelFormat", || {
            Ok(DRAWABLES
                .lock()
                .get(&native(dc)?)
                .map_or(0, |known| known.format.number))
        })
    }

    fn wglSwapBuffers(dc: Dc) -> Bool {
        serve("wglSwapBuffers", || swap(dc))
    }

    fn wglSwapLayerBuffers(dc: Dc, planes: u32) -> Bool {
        serve("wglSwapLayerBuffers", || {
            if planes & WGL_SWAP_MAIN_PLANE == 0 {
                Err(Error(
                    ERROR_INVALID_PARAMETER,
                    "there is only the main plane",
                ))
            } else {
                swap(dc)
            }
        })
    }

    /// Sets a bit for each that was swapped.
    fn wglSwapMultipleBuffers(count: u32, swaps: *const Swap) -> u32 {
        let count = if swaps.is_null() || count > WGL_SWAPMULTIPLE_MAX {
            0
        } else {
            count as usize
        };
        // SAFETY: the application passes as many.
        let dc = |index| unsafe { (*swaps.add(index)).dc };
        (0..count)
            .map(|index| (wglSwapBuffers(dc(index)) as u32) << index)
            .sum()
    }

    fn wglSwapIntervalEXT(interval: i32) -> Bool {
        serve("wglSwapIntervalEXT", || {
            current()?.set_swap_interval(
                interval
                    .try_into()
                    .map_err(|_| Error(ERROR_INVALID_DATA, "the interval is negative"))?,
            );
            Ok(1)
        })
    }

    fn wglGetSwapIntervalEXT() -> i32 {
        serve("wglGetSwapIntervalEXT", || {
            Ok(current()?.swap_interval() as i32)
        })
    }
);
