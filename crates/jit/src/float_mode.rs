//! The floating-point mode that kernels need.

use std::marker::PhantomData;

use self::register::{DEFAULT_MODE, KERNEL_MODE, STATUS_FLAGS, read, write};

/// While it lives, this thread rounds to nearest, flushes denormals and traps on nothing.
#[must_use]
pub struct FloatMode {
    saved: u32,
    this_thread: PhantomData<*const ()>,
}

impl FloatMode {
    pub fn enter() -> FloatMode {
        FloatMode::set(KERNEL_MODE)
    }

    /// Sets the mode that threads start in, which keeps denormals, unless the thread is in it
    /// already.
    #[inline]
    pub fn restore_default() -> Option<FloatMode> {
        (read() & !STATUS_FLAGS != DEFAULT_MODE).then(|| FloatMode::set(DEFAULT_MODE))
    }

    fn set(mode: u32) -> FloatMode {
        let saved = read();
        write(mode);
        FloatMode {
            saved,
            this_thread: PhantomData,
        }
    }
}

impl Drop for FloatMode {
    fn drop(&mut self) {
        write(self.saved);
    }
}

/// MXCSR.
#[cfg(target_arch = "x86_64")]
mod register {
    /// All six exceptions are masked.
    pub const DEFAULT_MODE: u32 = 0x1f80;
    /// With "flush to zero" and "denormals are zero".
    pub const KERNEL_MODE: u32 = DEFAULT_MODE | 0x8000 | 0x40;
    pub const STATUS_FLAGS: u32 = 0x3f;

    #[inline]
    pub fn read() -> u32 {
        let mut mode = 0;
        // SAFETY: the pointer is to a live word.
        unsafe { std::arch::asm!("stmxcsr [{}]", in(reg) &mut mode, options(nostack)) };
        mode
    }

    pub fn write(mode: u32) {
        // SAFETY: the pointer is to a live word, and the mode is ours or one that was read from the
        // register.
        unsafe { std::arch::asm!("ldmxcsr [{}]", in(reg) &mode, options(nostack)) };
    }
}

/// FPCR. The status is in another register.
#[cfg(target_arch = "aarch64")]
mod register {
    pub const DEFAULT_MODE: u32 = 0;
    /// FZ flushes operands and results, and leaves half floats alone.
    pub const KERNEL_MODE: u32 = 1 << 24;
    pub const STATUS_FLAGS: u32 = 0;

    #[inline]
    pub fn read() -> u32 {
        let mode: u64;
        // SAFETY: any thread may read the register.
        unsafe {
            std::arch::asm!("mrs {}, fpcr", out(reg) mode, options(nostack, preserves_flags))
        };
        mode as u32
    }

    pub fn write(mode: u32) {
        // SAFETY: the mode is ours or one that was read from the register.
        unsafe { std::arch::asm!("msr fpcr, {}", in(reg) u64::from(mode), options(nostack)) };
    }
}

/// Elsewhere only the portable executor runs, and it flushes denormals itself.
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod register {
    pub const DEFAULT_MODE: u32 = 0;
    pub const KERNEL_MODE: u32 = 0;
    pub const STATUS_FLAGS: u32 = 0;

    pub fn read() -> u32 {
        DEFAULT_MODE
    }

    pub fn write(_: u32) {}
}
