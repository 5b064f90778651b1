//! The choice of executor.

use std::sync::OnceLock;

use ferrogl_ir::Function;

use crate::executable::Executable;
use crate::native::Image;
#[cfg(target_arch = "x86_64")]
use crate::x86::Isa;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Backend {
    Avx512,
    Avx2,
    Sse4,
    Neon,
    Portable,
}

impl Backend {
    /// Fastest first.
    pub const ALL: [Backend; 5] = [
        Backend::Avx512,
        Backend::Avx2,
        Backend::Sse4,
        Backend::Neon,
        Backend::Portable,
    ];

    /// The back end that `FERROGL_BACKEND` names, or else the fastest that works here.
    pub fn detect() -> Backend {
        static CHOICE: OnceLock<Backend> = OnceLock::new();
        *CHOICE.get_or_init(|| {
            let best = Backend::ALL
                .into_iter()
                .find(|backend| backend.is_available())
                .unwrap_or(Backend::Portable);
            let Some(name) = std::env::var_os("FERROGL_BACKEND").filter(|name| !name.is_empty())
            else {
                return best;
            };
            let problem = match Backend::ALL
                .into_iter()
                .find(|backend| name.eq_ignore_ascii_case(backend.name()))
            {
                Some(backend) if backend.is_available() => return backend,
                Some(_) => "cannot run on this machine",
                None => "is not one of avx512, avx2, sse4, neon and portable",
            };
            log::error!(
                "FERROGL_BACKEND={} {problem}; using {}",
                name.display(),
                best.name()
            );
            best
        })
    }

    /// Whether the CPU has the instructions and the system grants executable memory.
    pub fn is_available(self) -> bool {
        self == Backend::Portable || self.generator().is_some() && Executable::new(&[0]).is_some()
    }

    /// What makes its machine code from a lowered function, if this CPU could run that.
    pub(crate) fn generator(self) -> Option<fn(&Function) -> Image> {
        match self {
            #[cfg(target_arch = "x86_64")]
            Backend::Avx512 if Isa::Avx512.is_supported() => {
                Some(|function| Isa::Avx512.compile(function))
            }
            #[cfg(target_arch = "x86_64")]
            Backend::Avx2 if Isa::Avx2.is_supported() => {
                Some(|function| Isa::Avx2.compile(function))
            }
            #[cfg(target_arch = "x86_64")]
            Backend::Sse4 if Isa::Sse4.is_supported() => {
                Some(|function| Isa::Sse4.compile(function))
            }
            // Other systems have rules of their own for executable memory.
            #[cfg(target_arch = "aarch64")]
            Backend::Neon if cfg!(target_os = "linux") => Some(crate::arm64::Neon::compile),
            _ => None,
        }
    }

    /// Whether it takes [`ferrogl_ir::Op::LerpRows`].
    pub fn lerps_rows(self) -> bool {
        matches!(self, Backend::Avx2 | Backend::Portable)
    }

    pub fn name(self) -> &'static str {
        match self {
            Backend::Avx512 => "avx512",
            Backend::Avx2 => "avx2",
            Backend::Sse4 => "sse4",
            Backend::Neon => "neon",
            Backend::Portable => "portable",
        }
    }

    /// How many lanes one of its registers has.
    pub fn register_lanes(self) -> usize {
        match self {
            Backend::Avx512 | Backend::Portable => 16,
            Backend::Avx2 => 8,
            Backend::Sse4 | Backend::Neon => 4,
        }
    }

    /// How many lanes a kernel has unless it asks for more: one register's, or two of the
    /// narrowest.
    pub fn lanes(self) -> usize {
        self.register_lanes().max(8)
    }
}
