//! Sixteen 32-bit lanes for the parts of the renderer that are the same for every program:
//! projection, setup, coverage and tile copies. Code is written once against [`Simd`], and
//! [`multiversion!`] compiles it per CPU.
//!
//! Every function that handles a vector must be `#[inline(always)]`, and must not hand one to a
//! closure, so that it ends up inside the wrapper that enables the instructions.

#[cfg(target_arch = "x86_64")]
pub mod avx2;
#[cfg(target_arch = "x86_64")]
pub mod avx512;
#[cfg(target_arch = "aarch64")]
pub mod neon;
pub mod portable;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod quads;
#[cfg(target_arch = "x86_64")]
pub mod sse4;

pub const LANES: usize = 16;

/// A truth for each lane, in the form that the CPU's comparisons give and its blends take. Without
/// mask registers, that saves a trip through a general register.
pub trait Mask: Copy {
    fn all() -> Self;
    fn both(self, other: Self) -> Self;
    fn without(self, other: Self) -> Self;
    fn bits(self) -> u16;
}

impl Mask for u16 {
    #[inline(always)]
    fn all() -> Self {
        Self::MAX
    }

    #[inline(always)]
    fn both(self, other: Self) -> Self {
        self & other
    }

    #[inline(always)]
    fn without(self, other: Self) -> Self {
        self & !other
    }

    #[inline(always)]
    fn bits(self) -> u16 {
        self
    }
}

/// The items of [`Simd`] that use a [`Mask`], where that is a bit for each lane.
macro_rules! bit_masks {
    () => {
        type Mask = u16;

        #[inline(always)]
        fn below(self, other: Self) -> u16 {
            self.lt(other)
        }

        #[inline(always)]
        fn same(self, other: Self) -> u16 {
            self.eq(other)
        }

        #[inline(always)]
        fn sign(self) -> u16 {
            self.negative()
        }

        #[inline(always)]
        fn blend(mask: u16, yes: Self, no: Self) -> Self {
            Self::select(mask, yes, no)
        }
    };
}
use bit_masks;

/// Lanes are bits, as in the IR. A `u16` has one bit per lane. All implementations give the same
/// bits.
pub trait Simd: Copy {
    /// Whether special cases are worth compiling for it.
    const IS_FAST: bool = true;
    type Mask: Mask;

    /// These four are [`Self::lt`], [`Self::eq`], [`Self::negative`] and [`Self::select`], with a
    /// [`Mask`].
    fn below(self, other: Self) -> Self::Mask;
    fn same(self, other: Self) -> Self::Mask;
    fn sign(self) -> Self::Mask;
    fn blend(mask: Self::Mask, yes: Self, no: Self) -> Self;

    fn splat(value: i32) -> Self;
    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn mul(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    /// These four work on signed 16-bit halves. `dot16` multiplies them and adds the two products.
    fn sub16(self, other: Self) -> Self;
    fn min16(self, other: Self) -> Self;
    fn max16(self, other: Self) -> Self;
    fn dot16(self, other: Self) -> Self;
    fn shl(self, count: i32) -> Self;
    fn sar(self, count: i32) -> Self;
    fn fadd(self, other: Self) -> Self;
    fn fsub(self, other: Self) -> Self;
    fn fmul(self, other: Self) -> Self;
    fn fdiv(self, other: Self) -> Self;
    /// `other` if either is NaN.
    fn fmin(self, other: Self) -> Self;
    fn fmax(self, other: Self) -> Self;
    fn fma(self, factor: Self, addend: Self) -> Self;
    fn fsqrt(self) -> Self;
    fn to_float(self) -> Self;
    /// To nearest even; `i32::MIN` when out of range.
    fn round_to_int(self) -> Self;
    fn lt(self, other: Self) -> u16;
    fn eq(self, other: Self) -> u16;
    /// False for NaN.
    fn fle(self, other: Self) -> u16;
    fn select(mask: u16, yes: Self, no: Self) -> Self;

    /// # Safety
    /// 64 bytes are readable.
    unsafe fn load(from: *const u32) -> Self;
    /// # Safety
    /// 64 bytes are writable.
    unsafe fn store(self, to: *mut u32);

    /// Reads four words at each of the word offsets, and gives them by column.
    ///
    /// # Safety
    /// Those words are readable.
    unsafe fn load_rows(base: *const u32, offsets: &[u32; LANES]) -> [Self; 4];

    /// Transposes each group of four lanes, so that group `g` of result `r` is the row of lane
    /// `4 * g + r`.
    fn transpose(columns: [Self; 4]) -> [Self; 4];

    /// The even and the odd lanes of 32, and the inverse.
    fn unzip(low: Self, high: Self) -> [Self; 2];
    fn zip(even: Self, odd: Self) -> [Self; 2];

    /// Turns four rows of 16 pixels into four 4x4 blocks of quads.
    fn blocks_from_rows(rows: [Self; 4]) -> [Self; 4];
    fn rows_from_blocks(blocks: [Self; 4]) -> [Self; 4];

    /// Writes the lanes in `mask` side by side, and anything to the rest of the 64 bytes.
    ///
    /// # Safety
    /// 64 bytes are writable.
    unsafe fn store_compressed(self, mask: u16, to: *mut u32);

    /// As [`Self::store`], but past the caches where the CPU can. [`finish_streaming`] must follow.
    ///
    /// # Safety
    /// 64 bytes are writable, and aligned to that.
    #[inline(always)]
    unsafe fn stream(self, to: *mut u32) {
        // SAFETY: the caller's promise.
        unsafe { self.store(to) }
    }

    /// Reads each four lanes from its own place. They are `stride` words apart.
    ///
    /// # Safety
    /// Those words are readable.
    #[inline(always)]
    unsafe fn load_quads(from: *const u32, stride: usize) -> Self {
        // SAFETY: the caller's promise.
        let quad = |n: usize| unsafe { from.add(n * stride).cast::<[u32; 4]>().read() };
        Self::from_array::<u32>(&bytemuck::cast([quad(0), quad(1), quad(2), quad(3)]))
    }

    /// # Safety
    /// As for [`Self::load_quads`], but writable.
    #[inline(always)]
    unsafe fn store_quads(self, to: *mut u32, stride: usize) {
        for (n, &quad) in self.to_array().as_chunks::<4>().0.iter().enumerate() {
            // SAFETY: the caller's promise.
            unsafe { to.add(n * stride).cast::<[u32; 4]>().write(quad) };
        }
    }

    #[inline(always)]
    fn splat_f32(value: f32) -> Self {
        Self::splat(value.to_bits() as i32)
    }

    #[inline(always)]
    fn from_array<T: bytemuck::Pod>(lanes: &[T; LANES]) -> Self {
        const { assert!(size_of::<T>() == 4) };
        // SAFETY: the array is 64 bytes long.
        unsafe { Self::load(lanes.as_ptr().cast()) }
    }

    #[inline(always)]
    fn to_array(self) -> [u32; LANES] {
        let mut lanes = [0; LANES];
        // SAFETY: the array is 64 bytes long.
        unsafe { self.store(lanes.as_mut_ptr()) };
        lanes
    }

    #[inline(always)]
    fn negative(self) -> u16 {
        self.lt(Self::splat(0))
    }

    #[inline(always)]
    fn neg(self) -> Self {
        Self::splat(0).sub(self)
    }

    #[inline(always)]
    fn abs(self) -> Self {
        self.max(self.neg())
    }

    #[inline(always)]
    fn plus(self, constant: i32) -> Self {
        self.add(Self::splat(constant))
    }

    #[inline(always)]
    fn times(self, factor: f32) -> Self {
        self.fmul(Self::splat_f32(factor))
    }

    /// The low 16 bits of each, side by side.
    #[inline(always)]
    fn pair(low: Self, high: Self) -> Self {
        low.and(Self::splat(0xffff)).or(high.shl(16))
    }

    #[inline(always)]
    fn fneg(self) -> Self {
        self.add(Self::splat(i32::MIN))
    }

    #[inline(always)]
    fn fabs(self) -> Self {
        self.and(Self::splat(i32::MAX))
    }

    /// The inverse of [`Self::load_rows`], for rows that are `stride` words apart.
    ///
    /// # Safety
    /// Those words are writable.
    #[inline(always)]
    unsafe fn store_rows(columns: [Self; 4], base: *mut u32, stride: usize) {
        let rows = Self::transpose(columns);
        for (r, vector) in rows.iter().enumerate() {
            let words = vector.to_array();
            for group in 0..4 {
                // SAFETY: the caller's promise.
                unsafe {
                    base.add((4 * group + r) * stride)
                        .copy_from_nonoverlapping(words[4 * group..].as_ptr(), 4)
                };
            }
        }
    }
}

/// Starts loading the cache line at an address, which need not be valid.
#[inline(always)]
pub fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch has no effect on the program.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch has no effect on the program.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, preserves_flags, readonly));
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = address;
}

/// The same for a line that is about to be written, which takes it from any other core in one step.
#[inline(always)]
pub fn prefetch_for_writing<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch has no effect on the program, and CPUs without this one ignore it.
    unsafe {
        std::arch::asm!("prefetchw [{}]", in(reg) address, options(nostack, preserves_flags, readonly));
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch has no effect on the program.
    unsafe {
        std::arch::asm!("prfm pstl1keep, [{}]", in(reg) address, options(nostack, preserves_flags, readonly));
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = address;
}

/// Orders what [`Simd::stream`] has written before later stores, so that other threads see it in
/// time.
#[inline(always)]
pub fn finish_streaming() {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 CPU has the instruction.
    unsafe {
        std::arch::x86_64::_mm_sfence();
    }
}

/// The same address, in a way that the compiler cannot see. It would turn loading, blending and
/// storing to one address into a masked store, which is slow on AMD's cores.
#[inline(always)]
pub fn disguise<T>(address: *mut T) -> *mut T {
    #[cfg(target_arch = "x86_64")]
    {
        let mut bits = address.expose_provenance();
        // SAFETY: there are no instructions.
        unsafe {
            std::arch::asm!("/* {} */", inout(reg) bits, options(pure, nomem, nostack, preserves_flags))
        };
        std::ptr::with_exposed_provenance_mut(bits)
    }
    #[cfg(not(target_arch = "x86_64"))]
    address
}

/// The positions of the set bits, lowest first.
#[inline(always)]
pub fn bits(mask: impl Into<u64>) -> impl Iterator<Item = usize> {
    let mut mask = mask.into();
    std::iter::from_fn(move || {
        (mask != 0).then(|| {
            let bit = mask.trailing_zeros() as usize;
            mask &= mask - 1;
            bit
        })
    })
}

/// The first `count` lanes, up to all of them.
#[inline(always)]
pub fn first_lanes(count: usize) -> u16 {
    ((1u32 << count.min(LANES)) - 1) as u16
}

/// Defines a function whose body is compiled for each back end, with `S` as that back end's
/// [`Simd`].
macro_rules! multiversion {
    ($(#[$meta:meta])* $vis:vis fn $name:ident<$s:ident>($($arg:ident: $ty:ty),* $(,)?) $(-> $out:ty)? $body:block) => {
        $(#[$meta])*
        $vis fn $name($($arg: $ty),*) $(-> $out)? {
            #[inline(always)]
            #[allow(clippy::extra_unused_type_parameters, reason = "some bodies only want the instructions enabled")]
            fn body<$s: $crate::simd::Simd>($($arg: $ty),*) $(-> $out)? $body

            #[cfg(target_arch = "x86_64")]
            {
                #[target_feature(enable = "avx512f,avx512dq,avx512bw,avx512vl,avx2,fma,bmi1,bmi2,lzcnt,popcnt")]
                fn avx512($($arg: $ty),*) $(-> $out)? {
                    body::<$crate::simd::avx512::Avx512>($($arg),*)
                }
                #[target_feature(enable = "avx2,fma,bmi1,bmi2,lzcnt,popcnt")]
                fn avx2($($arg: $ty),*) $(-> $out)? {
                    body::<$crate::simd::avx2::Avx2>($($arg),*)
                }
                #[target_feature(enable = "sse4.2,popcnt")]
                fn sse4($($arg: $ty),*) $(-> $out)? {
                    body::<$crate::simd::sse4::Sse4>($($arg),*)
                }
                match $crate::settings::backend() {
                    // SAFETY: a back end is only chosen on a CPU that has its instructions.
                    ferrogl_jit::Backend::Avx512 => return unsafe { avx512($($arg),*) },
                    // SAFETY: as above.
                    ferrogl_jit::Backend::Avx2 => return unsafe { avx2($($arg),*) },
                    // SAFETY: as above.
                    ferrogl_jit::Backend::Sse4 => return unsafe { sse4($($arg),*) },
                    _ => {}
                }
            }
            #[cfg(target_arch = "aarch64")]
            if $crate::settings::backend() == ferrogl_jit::Backend::Neon {
                // Apart, so that it does not share a frame with the other form.
                #[inline(never)]
                fn neon($($arg: $ty),*) $(-> $out)? {
                    body::<$crate::simd::neon::Neon>($($arg),*)
                }
                return neon($($arg),*);
            }
            body::<$crate::simd::portable::Portable>($($arg),*)
        }
    };
}
pub(crate) use multiversion;
