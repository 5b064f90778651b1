//! `ferrogl info`: what this FerroGL offers, and what a program started from here would load.

use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use crate::{Failure, Outcome};

struct Library(*mut c_void);

/// Calls a function of a library, or returns `None` from the caller if it has none of that name.
macro_rules! call {
    ($library:expr, $name:literal($($value:expr => $type:ty),*) -> $result:ty) => {
        // SAFETY: each use gives the signature that the function's header declares.
        unsafe { std::mem::transmute::<*mut c_void, extern "C" fn($($type),*) -> $result>($library.symbol($name)?)($($value),*) }
    };
}

fn text(pointer: *const c_char) -> Option<String> {
    (!pointer.is_null()).then(|| {
        // SAFETY: every caller has it from a function that gives null or a C string.
        unsafe { CStr::from_ptr(pointer) }
            .to_string_lossy()
            .into_owned()
    })
}

impl Library {
    fn open(name: &Path) -> Result<Library, String> {
        let name = CString::new(name.as_os_str().as_bytes()).map_err(|error| error.to_string())?;
        // SAFETY: the name is a C string, and this is what any GL program does.
        let handle = unsafe { libc::dlopen(name.as_ptr(), libc::RTLD_LAZY) };
        // SAFETY: it takes nothing, and only this thread uses the loader.
        let error = unsafe { libc::dlerror() };
        if handle.is_null() {
            Err(text(error).unwrap_or_default())
        } else {
            Ok(Library(handle))
        }
    }

    fn symbol(&self, name: &CStr) -> Option<*mut c_void> {
        // SAFETY: the library is open.
        Some(unsafe { libc::dlsym(self.0, name.as_ptr()) }).filter(|address| !address.is_null())
    }

    fn file_of(&self, function: &CStr) -> Option<PathBuf> {
        // SAFETY: the structure is plain pointers, which dladdr fills in.
        let found = unsafe {
            let mut found: libc::Dl_info = std::mem::zeroed();
            libc::dladdr(self.symbol(function)?, &mut found);
            found
        };
        text(found.dli_fname).map(PathBuf::from)
    }
}

fn describe(ours: &Library) -> Option<String> {
    let version = |api: c_int| {
        let version = call!(ours, c"ferrogl_api_version"(api => c_int) -> c_int);
        Some(format!("{}.{}", version / 10, version % 10))
    };
    let release = call!(ours, c"ferrogl_version"() -> *const c_char);
    let backend = call!(ours, c"ferrogl_backend"() -> *const c_char);
    let threads = call!(ours, c"ferrogl_thread_count"() -> c_int);
    let release = text(release)?;
    let backend = text(backend)?;
    let compatibility = version(0)?;
    let core = version(1)?;
    let es = version(2)?;
    Some(format!(
        "FerroGL {release}\n  back end: {backend}\n  threads:  {threads}\n  \
        versions: OpenGL {core} core, {compatibility} compatibility, ES {es}\n"
    ))
}

fn glx_vendor(library: &Library) -> Option<String> {
    const GLX_VENDOR: c_int = 1;
    let xlib = Library::open(Path::new("libX11.so.6")).ok()?;
    let display = call!(xlib, c"XOpenDisplay"(0 => usize) -> usize);
    (display != 0).then_some(())?;
    let vendor = call!(library, c"glXGetClientString"(display => usize, GLX_VENDOR => c_int) -> *const c_char);
    text(vendor)
}

/// Of the default display, or else of the surfaceless one.
fn egl_vendor(library: &Library) -> Option<String> {
    const EGL_VENDOR: c_int = 0x3053;
    const SURFACELESS: c_int = 0x31dd;
    let vendor = |display: usize| {
        call!(library, c"eglInitialize"(display => usize, 0 => usize, 0 => usize) -> u32);
        let vendor = call!(library, c"eglQueryString"(display => usize, EGL_VENDOR => c_int) -> *const c_char);
        text(vendor)
    };
    let default = call!(library, c"eglGetDisplay"(0 => usize) -> usize);
    vendor(default).or_else(|| {
        let display = call!(library, c"eglGetPlatformDisplay"(SURFACELESS => c_int, 0 => usize, 0 => usize) -> usize);
        vendor(display)
    })
}

struct Interface {
    library: &'static str,
    function: &'static CStr,
    vendor: fn(&Library) -> Option<String>,
    /// The variables that choose among GLVND's vendors, and what chooses without them.
    choosers: &'static [&'static str],
    otherwise: &'static str,
}

const INTERFACES: [Interface; 3] = [
    Interface {
        library: "libGL.so.1",
        function: c"glXGetClientString",
        vendor: glx_vendor,
        choosers: &["__GLX_VENDOR_LIBRARY_NAME"],
        otherwise: "the X server names the vendor",
    },
    Interface {
        library: "libEGL.so.1",
        function: c"eglGetDisplay",
        vendor: egl_vendor,
        choosers: &[
            "__EGL_VENDOR_LIBRARY_FILENAMES",
            "__EGL_VENDOR_LIBRARY_DIRS",
        ],
        otherwise: "the first manifest in /usr/share/glvnd/egl_vendor.d that takes the display",
    },
    Interface {
        library: "libOSMesa.so.8",
        function: c"OSMesaMakeCurrent",
        vendor: |_| None,
        choosers: &[],
        otherwise: "",
    },
];

fn why_loaded(file: &Path) -> &'static str {
    let names = |variable, wanted: Option<&Path>| {
        std::env::var(variable).is_ok_and(|list| {
            list.split([':', ' '])
                .any(|entry| Some(Path::new(entry)) == wanted)
        })
    };
    if names("LD_PRELOAD", Some(file)) {
        "LD_PRELOAD names it"
    } else if names("LD_LIBRARY_PATH", file.parent()) {
        "its folder is in LD_LIBRARY_PATH"
    } else {
        "it is the first in the system's library folders"
    }
}

impl Interface {
    fn explain(&self) -> String {
        let library = match Library::open(Path::new(self.library)) {
            Ok(library) => library,
            Err(error) => return format!("  {}: nothing\n    {error}\n", self.library),
        };
        let file = library.file_of(self.function).unwrap_or_default();
        let is_ours = library.symbol(c"ferrogl_version").is_some();
        let vendor = if is_ours {
            Some("FerroGL".into())
        } else {
            (self.vendor)(&library)
        };
        let vendor = vendor.unwrap_or_else(|| "no vendor that answers without a display".into());
        let mut lines = format!(
            "  {}: {vendor}\n    from {}, because {}\n",
            self.library,
            file.display(),
            why_loaded(&file)
        );
        if library.symbol(c"__glDispatchInit").is_some() {
            let set = self
                .choosers
                .iter()
                .find_map(|name| Some(format!("{name}={}", std::env::var(name).ok()?)));
            lines += &format!(
                "    through GLVND: {}\n",
                set.as_deref().unwrap_or(self.otherwise)
            );
        }
        lines
    }
}

pub fn report(home: &Path) -> Outcome<String> {
    // First, since loading our library would claim these names.
    let now: String = INTERFACES.iter().map(Interface::explain).collect();
    let ours = Library::open(&home.join("lib/libGL.so.1")).map_err(Failure::Failed)?;
    let about =
        describe(&ours).ok_or_else(|| Failure::Failed("lib/libGL.so.1 is not FerroGL's".into()))?;
    Ok(format!(
        "{about}  folder:   {}\n\nA program started from here would get:\n{now}",
        home.display()
    ))
}
