//! The installable client driver: the `Drv*` functions of Microsoft's gldrv.h, which the system's
//! opengl32.dll calls.

use std::ffi::{CStr, c_void};
use std::mem::transmute;
use std::ptr::{null, null_mut};
use std::sync::{LazyLock, OnceLock};

use windows_sys::Win32::Foundation::GetLastError;
use windows_sys::Win32::Graphics::OpenGL::PIXELFORMATDESCRIPTOR;
use windows_sys::Win32::System::LibraryLoader::*;

use super::{Bool, Dc, Error, WglResult, context, drawable, format, serve};
use crate::winsys::{Out, Text};

/// `DHGLRC`.
type Handle = u32;

/// `OPENGL_VERSION_110_ENTRIES`.
const ENTRIES: usize = 336;

/// `GLCLTPROCTABLE`.
#[repr(C)]
pub(super) struct Table {
    count: i32,
    functions: [usize; ENTRIES],
}

static TABLE: LazyLock<Table> = LazyLock::new(|| {
    let lines = include_str!("dispatch.txt")
        .lines()
        .filter(|line| !line.starts_with('#'));
    let mut addresses = lines
        .flat_map(str::split_whitespace)
        .map(|name| crate::proc_address(&format!("gl{name}")).addr());
    Table {
        count: ENTRIES as i32,
        functions: std::array::from_fn(|_| addresses.next().unwrap_or(0)),
    }
});

/// The system's opengl32.dll, when it has loaded us. Programs call extensions directly, but with
/// its handles.
pub struct Loader {
    our_handle: extern "system" fn(usize) -> Handle,
    create_context: extern "system" fn(Dc) -> usize,
    make_current: extern "system" fn(Dc, usize) -> Bool,
    set_pixel_format: extern "system" fn(Dc, i32, &PIXELFORMATDESCRIPTOR) -> Bool,
}

static LOADER: OnceLock<Loader> = OnceLock::new();

fn refused() -> Error {
    // SAFETY: it has no preconditions.
    Error(
        unsafe { GetLastError() },
        "the system's opengl32.dll refused",
    )
}

impl Loader {
    pub fn get() -> Option<&'static Loader> {
        LOADER.get()
    }

    /// Finds it by one of its functions, since other DLLs in the process may have its name.
    fn with(our_handle: extern "system" fn(usize) -> Handle) -> Option<Loader> {
        type Any = unsafe extern "system" fn() -> isize;
        let mut module = null_mut();
        // SAFETY: the module is kept loaded, and the types are those of wingdi.h.
        unsafe {
            GetModuleHandleExW(
                GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS,
                our_handle as *const u16,
                &mut module,
            );
            let find = |name: &CStr| GetProcAddress(module, name.as_ptr().cast());
            Some(Loader {
                our_handle,
                create_context: transmute::<Any, extern "system" fn(_) -> _>(find(
                    c"wglCreateContext",
                )?),
                make_current: transmute::<Any, extern "system" fn(_, _) -> _>(find(
                    c"wglMakeCurrent",
                )?),
                set_pixel_format: transmute::<Any, extern "system" fn(_, _, &_) -> _>(find(
                    c"wglSetPixelFormat",
                )?),
            })
        }
    }

    pub fn our_handle(&self, theirs: usize) -> usize {
        (self.our_handle)(theirs) as usize
    }

    pub(super) fn create_context(&self, dc: Dc) -> WglResult<usize> {
        Some((self.create_context)(dc))
            .filter(|&handle| handle != 0)
            .ok_or_else(refused)
    }

    pub(super) fn make_current(&self, dc: Dc, theirs: usize) -> WglResult<()> {
        ((self.make_current)(dc, theirs) != 0)
            .then_some(())
            .ok_or_else(refused)
    }

    /// The loader numbers a driver's formats before its own.
    pub(super) fn set_pixel_format(&self, dc: Dc, number: i32) -> WglResult<()> {
        let descriptor = format::PixelFormat::numbered(number)?.descriptor();
        ((self.set_pixel_format)(dc, number, &descriptor) != 0)
            .then_some(())
            .ok_or_else(refused)
    }
}

/// The start of `WGLCALLBACKS`.
#[repr(C)]
pub(super) struct Callbacks {
    _set_current_value: usize,
    _get_current_value: usize,
    our_handle: Option<extern "system" fn(usize) -> Handle>,
}

exports!(
    fn DrvValidateVersion(_version: u32) -> Bool {
        1
    }

    fn DrvSetCallbackProcs(count: i32, callbacks: *const Callbacks) {
        let is_enough = count >= (size_of::<Callbacks>() / size_of::<usize>()) as i32;
        // SAFETY: the loader passes as many as it says.
        let callbacks = unsafe { if is_enough { callbacks } else { null() }.as_ref() };
        if let Some(loader) = callbacks.and_then(|callbacks| Loader::with(callbacks.our_handle?)) {
            LOADER.get_or_init(|| loader);
        }
    }

    fn DrvGetProcAddress(name: Text) -> *const c_void {
        super::wglGetProcAddress(name)
    }

    fn DrvDescribePixelFormat(
        dc: Dc,
        number: i32,
        bytes: u32,
        descriptor: Out<PIXELFORMATDESCRIPTOR>,
    ) -> i32 {
        format::wglDescribePixelFormat(dc, number, bytes, descriptor)
    }

    fn DrvSetPixelFormat(dc: Dc, number: i32) -> Bool {
        drawable::wglSetPixelFormat(dc, number, 0)
    }

    fn DrvCreateContext(dc: Dc) -> Handle {
        DrvCreateLayerContext(dc, 0)
    }

    fn DrvCreateLayerContext(dc: Dc, layer: i32) -> Handle {
        context::wglCreateLayerContext(dc, layer) as Handle
    }

    fn DrvDeleteContext(handle: Handle) -> Bool {
        context::wglDeleteContext(handle as usize)
    }

    fn DrvCopyContext(source: Handle, destination: Handle, groups: u32) -> Bool {
        context::wglCopyContext(source as usize, destination as usize, groups)
    }

    fn DrvShareLists(owner: Handle, joiner: Handle) -> Bool {
        context::wglShareLists(owner as usize, joiner as usize)
    }

    /// The table never changes, so the loader's function for replacing it is not needed.
    fn DrvSetContext(dc: Dc, handle: Handle, _set_table: usize) -> *const Table {
        if context::wglMakeCurrent(dc, handle as usize) != 0 && handle != 0 {
            &*TABLE
        } else {
            null()
        }
    }

    fn DrvReleaseContext(handle: Handle) -> Bool {
        if context::wglGetCurrentContext() == handle as usize {
            context::wglMakeCurrent(Dc(0), 0)
        } else {
            0
        }
    }

    fn DrvSwapBuffers(dc: Dc) -> Bool {
        drawable::wglSwapBuffers(dc)
    }

    fn DrvSwapLayerBuffers(dc: Dc, planes: u32) -> Bool {
        drawable::wglSwapLayerBuffers(dc, planes)
    }

    fn DrvSwapMultipleBuffers(count: u32, swaps: *const drawable::Swap) -> u32 {
        drawable::wglSwapMultipleBuffers(count, swaps)
    }

    fn DrvPresentBuffers(dc: Dc, _details: usize) -> Bool {
        serve("DrvPresentBuffers", || {
            drawable::surface(dc)?.repaint();
            Ok(1)
        })
    }
);
