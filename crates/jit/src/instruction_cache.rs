//! Makes new code visible to the cores that will run it. An x86 core sees to that itself.

#[cfg(target_arch = "aarch64")]
pub use arm64::Published;

#[cfg(not(target_arch = "aarch64"))]
pub struct Published;

#[cfg(not(target_arch = "aarch64"))]
impl Published {
    pub fn new(_: &[u8]) -> Published {
        Published
    }

    pub fn synchronize(&self) {}
}

/// Arm Architecture Reference Manual, "Concurrent modification and execution of instructions".
#[cfg(target_arch = "aarch64")]
mod arm64 {
    use std::cell::Cell;
    use std::ops::Range;
    use std::sync::atomic::{AtomicU64, Ordering};

    unsafe extern "C" {
        /// From the C compiler's runtime, which knows the sizes of the caches' lines.
        fn __clear_cache(start: *const u8, end: *const u8);
    }

    /// Code that no cache has an older version of.
    pub struct Published {
        /// All code with a lower number was published earlier.
        serial: u64,
    }

    impl Published {
        pub fn new(code: &[u8]) -> Published {
            static NEXT: AtomicU64 = AtomicU64::new(1);
            let Range { start, end } = code.as_ptr_range();
            // SAFETY: the range is readable.
            unsafe { __clear_cache(start, end) };
            Published {
                serial: NEXT.fetch_add(1, Ordering::AcqRel),
            }
        }

        /// Must precede running the code: this core may have fetched what was at its address
        /// before.
        #[inline]
        pub fn synchronize(&self) {
            thread_local! {
                static NEWEST_SEEN: Cell<u64> = const { Cell::new(0) };
            }
            if self.serial > NEWEST_SEEN.get() {
                NEWEST_SEEN.set(self.serial);
                // SAFETY: it only discards instructions that were fetched ahead.
                unsafe { std::arch::asm!("isb", options(nostack, preserves_flags)) };
            }
        }
    }
}
