//! The choice of executor.

use std::sync::OnceLock;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Backend {
    Avx512,
    Avx2,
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
        #[cfg(target_arch = "x86_64")]
        if self.isa().is_some() {
            return crate::executable::Executable::new(&[0]).is_some();
        }
        self == Backend::Portable
    }

    /// Its instruction set, if this CPU has it.
    #[cfg(target_arch = "x86_64")]
    pub(crate) fn isa(self) -> Option<crate::x86::Isa> {
        let isa = match self {
            Backend::Avx512 => crate::x86::Isa::Avx512,
            Backend::Avx2 => crate::x86::Isa::Avx2,
            Backend::Portable => return None,
        };
        isa.is_supported().then_some(isa)
    }

    pub fn name(self) -> &'static str {
        match self {
            Backend::Avx512 => "avx512",
            Backend::Avx2 => "avx2",
            Backend::Portable => "portable",
        }
    }

    /// How many lanes one of its registers has.
    pub fn lanes(self) -> usize {
        match self {
            Backend::Avx512 | Backend::Portable => 16,
            Backend::Avx2 => 8,
        }
    }
}
