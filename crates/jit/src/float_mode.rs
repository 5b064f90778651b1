//! The floating-point mode that kernels need.

use std::marker::PhantomData;

/// While it lives, this thread rounds to nearest, flushes denormals and traps on nothing.
#[must_use]
pub struct FloatMode {
    saved: u32,
    this_thread: PhantomData<*const ()>,
}

impl FloatMode {
    pub fn enter() -> FloatMode {
        /// In MXCSR: flush to zero, all six exceptions masked, denormals are zero.
        const KERNEL_MODE: u32 = 0x8000 | 0x1f80 | 0x40;
        FloatMode { saved: exchange(KERNEL_MODE), this_thread: PhantomData }
    }

    /// Sets the mode that threads start in, which keeps denormals, unless the thread is in it already.
    #[inline]
    pub fn restore_default() -> Option<FloatMode> {
        (current() & !EXCEPTION_FLAGS != DEFAULT_MODE)
            .then(|| FloatMode { saved: exchange(DEFAULT_MODE), this_thread: PhantomData })
    }
}

const DEFAULT_MODE: u32 = 0x1f80;
const EXCEPTION_FLAGS: u32 = 0x3f;

#[cfg(target_arch = "x86_64")]
#[inline]
fn current() -> u32 {
    let mut mode = 0;
    // SAFETY: the pointer is to a live word.
    unsafe { std::arch::asm!("stmxcsr [{}]", in(reg) &mut mode, options(nostack)) };
    mode
}

#[cfg(not(target_arch = "x86_64"))]
fn current() -> u32 {
    DEFAULT_MODE
}

impl Drop for FloatMode {
    fn drop(&mut self) {
        exchange(self.saved);
    }
}

#[cfg(target_arch = "x86_64")]
fn exchange(mode: u32) -> u32 {
    let mut old = 0;
    // SAFETY: both pointers are to live words, and the mode is ours or one that was read from the register.
    unsafe { std::arch::asm!("stmxcsr [{}]", "ldmxcsr [{}]", in(reg) &mut old, in(reg) &mode, options(nostack)) };
    old
}

/// Elsewhere only the portable executor runs, and it flushes denormals itself.
#[cfg(not(target_arch = "x86_64"))]
fn exchange(mode: u32) -> u32 {
    mode
}
