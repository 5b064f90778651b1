//! WGL_ARB_pbuffer.

use std::collections::BTreeMap;
use std::ptr::{null, null_mut};

use parking_lot::Mutex;
use windows_sys::Win32::Foundation::*;
use windows_sys::Win32::Graphics::Gdi::{GetDC, ReleaseDC};
use windows_sys::Win32::UI::WindowsAndMessaging::*;
use windows_sys::w;

use super::drawable::{self, NO_MEMORY};
use super::format::PixelFormat;
use super::gdi::MemoryDc;
use super::icd::Loader;
use super::tokens::*;
use super::{Bool, Dc, Error, WglResult, serve};
use crate::winsys::config::MAX_SURFACE_SIZE;
use crate::winsys::target::Size;
use crate::winsys::{self, Attribute, List, Out, Surface};

/// A window that is never shown. The system's loader hands a memory device context to its own
/// renderer, not to us.
struct HiddenWindow(usize, Dc);

impl HiddenWindow {
    fn new() -> Option<HiddenWindow> {
        // SAFETY: the class is the system's, and the pointers may be null.
        unsafe {
            let window = CreateWindowExW(
                0,
                w!("STATIC"),
                null(),
                // SetPixelFormat asks for the two styles of clipping.
                WS_POPUP | WS_CLIPCHILDREN | WS_CLIPSIBLINGS,
                0,
                0,
                1,
                1,
                null_mut(),
                null_mut(),
                null_mut(),
                null(),
            );
            (!window.is_null()).then(|| HiddenWindow(window.addr(), Dc(GetDC(window).addr())))
        }
    }
}

impl Drop for HiddenWindow {
    fn drop(&mut self) {
        let window = self.0 as HWND;
        // SAFETY: both handles are ours. Only its own thread can destroy a window; others have to
        // ask it to.
        unsafe {
            ReleaseDC(window, self.1.raw());
            if DestroyWindow(window) == 0 {
                PostMessageW(window, WM_CLOSE, 0, 0);
            }
        }
    }
}

struct Pbuffer {
    size: Size,
    /// Stands for the pbuffer, and is never drawn to.
    dc: Dc,
    _owner: Box<dyn Send>,
}

/// By `HPBUFFERARB`.
static PBUFFERS: Mutex<BTreeMap<usize, Pbuffer>> = Mutex::new(BTreeMap::new());

const NO_PBUFFER: Error = Error(ERROR_INVALID_HANDLE, "that is not a pbuffer");

fn get<T>(handle: usize, field: fn(&Pbuffer) -> T) -> WglResult<T> {
    PBUFFERS.lock().get(&handle).map(field).ok_or(NO_PBUFFER)
}

fn create(number: i32, size: [i32; 2], list: List<i32>) -> WglResult<usize> {
    let format = PixelFormat::numbered(number)?;
    let list = list.pairs(0);
    if size.iter().any(|&side| side <= 0)
        || list
            .iter()
            .any(|&Attribute { name, .. }| name != WGL_PBUFFER_LARGEST_ARB)
    {
        return Err(Error(
            ERROR_INVALID_DATA,
            "the size is not positive, or an attribute is unknown",
        ));
    }
    let largest = list.last().is_some_and(|attribute| attribute.value != 0);
    let size = size.map(|side| if largest { side.min(MAX_SURFACE_SIZE) } else { side } as u32);
    let surface = Surface::offscreen(size, format.config).ok_or(NO_MEMORY)?;
    let pbuffer = if let Some(loader) = Loader::get() {
        let window = HiddenWindow::new().ok_or(NO_MEMORY)?;
        loader.set_pixel_format(window.1, number)?;
        Pbuffer {
            size,
            dc: window.1,
            _owner: Box::new(window),
        }
    } else {
        let dc = MemoryDc::new().ok_or(NO_MEMORY)?;
        Pbuffer {
            size,
            dc: dc.0,
            _owner: Box::new(dc),
        }
    };
    drawable::attach(pbuffer.dc, format, surface)?;
    let handle = winsys::new_handle();
    PBUFFERS.lock().insert(handle, pbuffer);
    Ok(handle)
}

exports!(
    fn wglCreatePbufferARB(
        _dc: Dc,
        format: i32,
        width: i32,
        height: i32,
        list: List<i32>,
    ) -> usize {
        serve("wglCreatePbufferARB", || {
            create(format, [width, height], list)
        })
    }

    fn wglGetPbufferDCARB(handle: usize) -> usize {
        serve("wglGetPbufferDCARB", || get(handle, |pbuffer| pbuffer.dc.0))
    }

    fn wglReleasePbufferDCARB(handle: usize, dc: Dc) -> Bool {
        serve("wglReleasePbufferDCARB", || {
            (get(handle, |pbuffer| pbuffer.dc)? == dc)
                .then_some(1)
                .ok_or(Error(
                    ERROR_DC_NOT_FOUND,
                    "that is not the pbuffer's device context",
                ))
        })
    }

    /// Its buffers last for as long as they are current.
    fn wglDestroyPbufferARB(handle: usize) -> Bool {
        serve("wglDestroyPbufferARB", || {
            let pbuffer = PBUFFERS.lock().remove(&handle).ok_or(NO_PBUFFER)?;
            drop(pbuffer);
            drawable::forget_destroyed();
            Ok(1)
        })
    }

    fn wglQueryPbufferARB(handle: usize, name: i32, value: Out<i32>) -> Bool {
        serve("wglQueryPbufferARB", || {
            let [width, height] = get(handle, |pbuffer| pbuffer.size)?;
            value.set(match name {
                WGL_PBUFFER_WIDTH_ARB => width as i32,
                WGL_PBUFFER_HEIGHT_ARB => height as i32,
                WGL_PBUFFER_LOST_ARB => 0,
                _ => return Err(Error(ERROR_INVALID_DATA, "the attribute is unknown")),
            });
            Ok(1)
        })
    }
);
