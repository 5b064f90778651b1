//! Which versions, extensions, commands and enums a context has. The tables come from
//! `api/features.txt`.

use std::collections::BTreeSet;
use std::ffi::{CStr, CString};
use std::fmt;
use std::sync::LazyLock;

use parking_lot::Mutex;

use crate::prelude::*;

/// The kinds of context.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Api {
    /// OpenGL with all of its old functions, such as `glBegin` and display lists.
    Compatibility,
    /// OpenGL's core profile.
    Core,
    /// OpenGL ES 2.0 and later.
    Es,
    /// OpenGL ES 1.1, which is defined as a part of OpenGL 1.5, and behaves as that does.
    Es1,
}

/// What a version or an extension adds to an API.
struct Grant {
    api: Api,
    /// Ten times the version, or the least that the extension needs.
    version: u8,
    extension: Option<&'static str>,
    commands: &'static [u16],
    enums: &'static [u16],
}

include!(concat!(env!("OUT_DIR"), "/features.rs"));

impl Api {
    /// The major and minor number of the highest version that FerroGL implements.
    pub fn highest_version(self) -> (u8, u8) {
        let version = HIGHEST_VERSIONS[self as usize];
        (version / 10, version % 10)
    }
}

/// Shows a GLenum by its name.
pub struct Name(pub u32);

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        static NAMES: LazyLock<Vec<&str>> = LazyLock::new(|| ENUM_NAMES.split(' ').collect());
        match NAMED_ENUMS.binary_search_by_key(&self.0, |&value| value.into()) {
            Ok(index) => f.write_str(NAMES[index]),
            Err(_) => write!(f, "{:#06x}", self.0),
        }
    }
}

/// What a user wants contexts to claim, whatever they have.
#[derive(Debug)]
pub struct Overrides {
    /// For desktop contexts.
    pub glsl_version: Option<u32>,
    /// The names of extensions, with `GL_`.
    pub added: Vec<&'static str>,
    pub removed: Vec<&'static str>,
    pub workarounds: ferrogl_glsl::Workarounds,
}

impl Overrides {
    pub const NONE: &Overrides = &Overrides {
        glsl_version: None,
        added: Vec::new(),
        removed: Vec::new(),
        workarounds: ferrogl_glsl::Workarounds::NONE,
    };
}

pub struct Features {
    pub overrides: &'static Overrides,
    pub api: Api,
    /// Ten times the version: 33 for 3.3.
    pub version: u8,
    /// The names of the extensions, with `GL_`.
    pub extensions: Vec<&'static str>,
    /// A bit for each 16-bit enum.
    enums: Box<[u64]>,
}

fn grants(api: Api, version: u8, overrides: &Overrides) -> impl Iterator<Item = &'static Grant> {
    GRANTS.iter().filter(move |grant| {
        let is_in = |list: &[&str]| grant.extension.is_some_and(|name| list.contains(&name));
        grant.api == api
            && (grant.version <= version || is_in(&overrides.added))
            && !is_in(&overrides.removed)
    })
}

impl Features {
    pub fn new(api: Api, version: u8, overrides: &'static Overrides) -> Self {
        let mut enums = vec![0u64; (1 << u16::BITS) / 64].into_boxed_slice();
        for &value in grants(api, version, overrides).flat_map(|grant| grant.enums) {
            enums[usize::from(value) / 64] |= 1 << (value % 64);
        }
        let mut extensions: Vec<_> = grants(api, version, overrides)
            .filter_map(|grant| grant.extension)
            .collect();
        extensions.retain(|name| !overrides.added.contains(name));
        extensions.extend(&overrides.added);
        Self {
            overrides,
            api,
            version,
            extensions,
            enums,
        }
    }

    pub fn commands(&self) -> impl Iterator<Item = usize> {
        grants(self.api, self.version, self.overrides)
            .flat_map(|grant| grant.commands)
            .map(|&number| number.into())
    }

    /// The GLSL version as `#version` writes it.
    pub fn glsl_version(&self) -> u32 {
        if let Some(version) = self.overrides.glsl_version.filter(|_| self.api != Api::Es) {
            return version;
        }
        match (self.api, u32::from(self.version)) {
            (Api::Es, ..30) => 100,
            (Api::Es, version) | (_, version @ 33..) => version * 10,
            (_, version @ 30..) => 130 + (version - 30) * 10,
            _ => 120,
        }
    }

    /// Every `#version` line that compiles, for glGetStringi.
    pub fn glsl_versions(&self) -> Vec<String> {
        const DESKTOP: [u32; 13] = [
            460, 450, 440, 430, 420, 410, 400, 330, 150, 140, 130, 120, 110,
        ];
        let embedded = [
            ("GL_ARB_ES3_2_compatibility", "320 es"),
            ("GL_ARB_ES3_1_compatibility", "310 es"),
        ];
        let embedded = [
            embedded,
            [
                ("GL_ARB_ES3_compatibility", "300 es"),
                ("GL_ARB_ES2_compatibility", "100"),
            ],
        ];
        let embedded = embedded
            .as_flattened()
            .iter()
            .filter(|(extension, _)| self.extensions.contains(extension));
        let desktop = DESKTOP
            .iter()
            .filter(|&&version| version <= self.glsl_version())
            .map(u32::to_string);
        desktop
            .chain(embedded.map(|(_, version)| version.to_string()))
            .collect()
    }
}

/// The name that the user wants the renderer to have, for programs that know a CPU renderer only by
/// its name.
pub fn renderer_override() -> Option<&'static CStr> {
    static NAME: LazyLock<Option<CString>> = LazyLock::new(|| {
        let mut given = ["FERROGL_RENDERER", "force_gl_renderer"]
            .into_iter()
            .filter_map(std::env::var_os);
        CString::new(
            given
                .find(|name| !name.is_empty())?
                .to_string_lossy()
                .as_bytes(),
        )
        .ok()
    });
    NAME.as_deref()
}

/// The address of a C string that lives as long as the process: programs keep those of a context
/// that they have destroyed.
fn intern(text: &str) -> usize {
    static STRINGS: Mutex<BTreeSet<CString>> = Mutex::new(BTreeSet::new());
    let mut strings = STRINGS.lock();
    let text = CString::new(text).unwrap_or_default();
    let address = strings.get(&text).unwrap_or(&text).as_ptr() as usize;
    strings.insert(text);
    address
}

impl Context {
    /// The API whose rules apply.
    pub fn api(&self) -> Api {
        if self.is_es1() {
            Api::Compatibility
        } else {
            self.features.api
        }
    }

    pub(crate) fn is_es1(&self) -> bool {
        self.features.api == Api::Es1
    }

    /// The major and minor version.
    pub fn version(&self) -> (u8, u8) {
        (self.features.version / 10, self.features.version % 10)
    }

    pub(crate) fn is_es(&self) -> bool {
        self.api() == Api::Es
    }

    pub(crate) fn is_core(&self) -> bool {
        self.api() == Api::Core
    }

    pub(crate) fn is_compatibility(&self) -> bool {
        self.api() == Api::Compatibility
    }

    /// Whether the version is at least `gl` on the desktop or `es` in OpenGL ES, each times ten.
    pub(crate) fn since(&self, gl: u8, es: u8) -> bool {
        if self.is_es1() {
            gl <= 15
        } else {
            self.features.version >= if self.is_es() { es } else { gl }
        }
    }

    /// Whether the context's version or one of its extensions defines an enum, for whatever
    /// purpose.
    #[inline]
    pub(crate) fn knows(&self, value: u32) -> bool {
        self.features
            .enums
            .get(value as usize / 64)
            .is_some_and(|bits| bits >> (value % 64) & 1 != 0)
    }

    /// The enum, if the context `knows` it.
    #[inline]
    pub(crate) fn known(&self, value: u32) -> GlResult<u32> {
        if self.knows(value) {
            Ok(value)
        } else {
            bad_enum(value, "an enum of this context's version or extensions")
        }
    }
}

pub fn string(ctx: &mut Context, name: u32) -> GlResult<usize> {
    const RELEASE: &str = concat!("FerroGL ", env!("CARGO_PKG_VERSION"));
    let (major, minor) = ctx.version();
    let glsl = ctx.features.glsl_version();
    let glsl = format!("{}.{:02}", glsl / 100, glsl % 100);
    let text = match (name, ctx.api()) {
        (gl::PROGRAM_ERROR_STRING_ARB, Api::Compatibility) => {
            return Ok(crate::compat::seam::queries::program_error_string(ctx));
        }
        (gl::VENDOR, _) => "FerroGL".into(),
        (gl::RENDERER, _) => crate::renderer_name(),
        (gl::VERSION, _) if ctx.is_es1() => format!("OpenGL ES-CM {major}.{minor} {RELEASE}"),
        (gl::VERSION, Api::Es) => format!("OpenGL ES {major}.{minor} {RELEASE}"),
        (gl::VERSION, Api::Core) => format!("{major}.{minor} (Core Profile) {RELEASE}"),
        (gl::VERSION, _) if ctx.features.version >= 32 => {
            format!("{major}.{minor} (Compatibility Profile) {RELEASE}")
        }
        (gl::VERSION, _) => format!("{major}.{minor} {RELEASE}"),
        (gl::SHADING_LANGUAGE_VERSION, Api::Es) => format!("OpenGL ES GLSL ES {glsl}"),
        (gl::SHADING_LANGUAGE_VERSION, _) if !ctx.is_es1() => glsl,
        (gl::EXTENSIONS, Api::Compatibility | Api::Es) => ctx.features.extensions.join(" ") + " ",
        _ => return bad_enum(name, "the name of a string"),
    };
    Ok(intern(&text))
}

pub fn indexed_string(ctx: &mut Context, name: u32, index: u32) -> GlResult<usize> {
    let text = match ctx.known(name)? {
        gl::EXTENSIONS => ctx
            .features
            .extensions
            .get(index as usize)
            .map(|name| name.to_string()),
        gl::SHADING_LANGUAGE_VERSION if ctx.knows(gl::NUM_SHADING_LANGUAGE_VERSIONS) => {
            ctx.features.glsl_versions().into_iter().nth(index as usize)
        }
        gl::SPIR_V_EXTENSIONS => None,
        _ => return bad_enum(name, "the name of a list of strings"),
    };
    let text = text.ok_or_else(|| error!(InvalidValue, "{} has no string {index}", Name(name)))?;
    Ok(intern(&text))
}
