//! Surfaceless EGL contexts.

use std::ffi::{CStr, CString, OsStr, c_char, c_void};
use std::ptr::{null, null_mut};

use crate::gl;

type Handle = *mut c_void;
type GetProcAddress = unsafe extern "C" fn(*const c_char) -> *const c_void;

const PLATFORM_SURFACELESS: u32 = 0x31dd;
const OPENGL_ES_API: u32 = 0x30a0;
const OPENGL_API: u32 = 0x30a2;
const MAJOR_VERSION: i32 = 0x3098;
const MINOR_VERSION: i32 = 0x30fb;
const PROFILE_MASK: i32 = 0x30fd;
const CORE_PROFILE: i32 = 1;
const COMPATIBILITY_PROFILE: i32 = 2;
const NONE: i32 = 0x3038;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Api {
    Compatibility,
    Core,
    Es,
}

/// A loaded EGL library with its initialised display. The functions in [`gl`] are the last loaded
/// library's.
pub struct Egl {
    _library: Option<libloading::Library>,
    get_proc_address: GetProcAddress,
    display: usize,
}

/// Calls an EGL function by name and signature.
macro_rules! call {
    ($egl:expr, $name:ident($($value:expr => $ty:ty),*) -> $out:ty) => {
        unsafe { std::mem::transmute::<*const c_void, Option<unsafe extern "C" fn($($ty),*) -> $out>>($egl.function(stringify!($name))).expect("an EGL function")($($value),*) }
    };
}

impl Egl {
    pub fn load(library: impl AsRef<OsStr>) -> Result<Self, String> {
        let library =
            unsafe { libloading::Library::new(library) }.map_err(|error| error.to_string())?;
        let get_proc_address =
            *unsafe { library.get(b"eglGetProcAddress") }.map_err(|error| error.to_string())?;
        Ok(Self {
            _library: Some(library),
            ..Self::linked(get_proc_address)?
        })
    }

    /// For a library that is part of the program.
    pub fn linked(get_proc_address: GetProcAddress) -> Result<Self, String> {
        let mut egl = Self {
            _library: None,
            get_proc_address,
            display: 0,
        };
        let display = call!(egl, eglGetPlatformDisplay(PLATFORM_SURFACELESS => u32, null_mut() => Handle, null() => *const isize) -> Handle);
        if call!(egl, eglInitialize(display => Handle, null_mut() => *mut i32, null_mut() => *mut i32) -> u32)
            == 0
        {
            return Err("the surfaceless EGL display does not initialise".into());
        }
        egl.display = display as usize;
        gl::load_with(|name| egl.function(name));
        Ok(egl)
    }

    pub fn function(&self, name: &str) -> *const c_void {
        let name = CString::new(name).expect("names have no NUL");
        unsafe { (self.get_proc_address)(name.as_ptr()) }
    }

    /// A new context, current on this thread.
    pub fn context(&self, api: Api, version: [i32; 2]) -> Result<Context<'_>, String> {
        self.shared_context(api, version, None)
    }

    pub fn shared_context(
        &self,
        api: Api,
        [major, minor]: [i32; 2],
        share: Option<&Context<'_>>,
    ) -> Result<Context<'_>, String> {
        call!(self, eglBindAPI(if api == Api::Es { OPENGL_ES_API } else { OPENGL_API } => u32) -> u32);
        let profile = match api {
            Api::Es => [NONE; 2],
            Api::Core => [PROFILE_MASK, CORE_PROFILE],
            Api::Compatibility => [PROFILE_MASK, COMPATIBILITY_PROFILE],
        };
        let attributes = [
            MAJOR_VERSION,
            major,
            MINOR_VERSION,
            minor,
            profile[0],
            profile[1],
            NONE,
        ];
        let share = share.map_or(0, |share| share.handle);
        let handle = call!(self, eglCreateContext(self.display => usize, 0 => usize, share => usize, attributes.as_ptr() => *const i32) -> usize);
        if handle == 0 {
            return Err(format!("there is no {api:?} {major}.{minor} context"));
        }
        self.make_current(handle);
        Ok(Context { egl: self, handle })
    }

    fn make_current(&self, context: usize) {
        assert_eq!(
            call!(self, eglMakeCurrent(self.display => usize, 0 => usize, 0 => usize, context => usize) -> u32),
            1
        );
    }
}

pub struct Context<'a> {
    egl: &'a Egl,
    handle: usize,
}

impl Context<'_> {
    pub fn make_current(&self) {
        self.egl.make_current(self.handle);
    }

    /// Lets another thread make it current.
    pub fn release(&self) {
        self.egl.make_current(0);
    }

    pub fn string(&self, name: u32) -> String {
        unsafe { CStr::from_ptr(gl::GetString(name).cast()) }
            .to_string_lossy()
            .into_owned()
    }
}

impl Drop for Context<'_> {
    fn drop(&mut self) {
        self.egl.make_current(0);
        call!(self.egl, eglDestroyContext(self.egl.display => usize, self.handle => usize) -> u32);
    }
}
