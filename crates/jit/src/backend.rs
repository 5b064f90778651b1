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
    Portable,
}

impl Backend {
    /// Fastest first.
    pub const ALL: [Backend; 3] = [Backend::Avx512, Backend::Avx2, Backend::Portable];

    /// The back end that `FERROGL_BACKEND` names, or else the fastest that works here.
    pub fn detect() -> Backend {
        static CHOICE: OnceLock<Backend> = OnceLock::new();
        *CHOICE.get_or_init(|| {
            let best = Backend::ALL.into_iter().find(|backend| backend.is_available()).unwrap_or(Backend::Portable);
            let Some(name) = std::env::var_os("FERROGL_BACKEND").filter(|name| !name.is_empty()) else { return best };
            let problem = match Backend::ALL.into_iter().find(|backend| name.eq_ignore_ascii_case(backend.name())) {
                Some(backend) if backend.is_available() => return backend,
                Some(_) => "cannot run on this machine",
                None => "is not one of avx512, avx2 and portable",
            };
            log::error!("FERROGL_BACKEND={} {problem}; using {}", name.display(), best.name());
            best
        })
    }

    /// Whether the CPU has the instructions and the system grants executable memory.
    pub fn is_available(self) -> bool {
        self == Backend::Portable || self.isa().is_some() && Executable::new(&[0]).is_some()
    }

    /// Machine code for a lowered function, if this CPU could run it.
    pub(crate) fn generate(self, function: &Function) -> Option<Image> {
        self.isa().map(|isa| isa.compile(function))
    }

    /// Its instruction set, if this CPU has it.
    #[cfg(target_arch = "x86_64")]
    fn isa(self) -> Option<Isa> {
        let isa = match self {
            Backend::Avx512 => Isa::Avx512,
            Backend::Avx2 => Isa::Avx2,
            Backend::Sse4 => Isa::Sse4,
            Backend::Portable => return None,
        };
        isa.is_supported().then_some(isa)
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
            Backend::Portable => "portable",
        }
    }

    /// How many lanes one of its registers has.
    pub fn register_lanes(self) -> usize {
        match self {
            Backend::Avx512 | Backend::Portable => 16,
            Backend::Avx2 => 8,
            Backend::Sse4 => 4,
        }
    }

    /// How many lanes a kernel has unless it asks for more: one register's, or two of the narrowest.
    pub fn lanes(self) -> usize {
        self.register_lanes().max(8)
    }
}
