//! A fragment kernel is compiled twice: at once, in the least time, and again with more effort if
//! it turns out hot.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use ferrogl_jit::{Backend, Kernel};

use super::fragment_key::Shape;
use super::interface::Interface;
use crate::layout::tile::MOST_LANES;
use crate::settings::{backend, hot_pixels};

/// How many times sooner a shader with a loop is hot, since it runs for longer than it takes to
/// compile.
const LOOP_FACTOR: usize = 16;

/// How much effort goes into a kernel. All tiers give the same bits.
#[derive(Clone, Copy)]
pub(crate) struct Tier {
    /// Those of one or more registers.
    pub lanes: usize,
    /// Common cases have code of their own, beside the general code.
    pub takes_shortcuts: bool,
}

impl Tier {
    /// The soonest to compile.
    pub fn first() -> Self {
        Self {
            lanes: backend().lanes(),
            takes_shortcuts: false,
        }
    }

    /// For kernels that are compiled only once.
    pub fn only() -> Self {
        Self {
            lanes: backend().lanes(),
            takes_shortcuts: true,
        }
    }
}

#[derive(Default)]
pub(crate) struct Tiers {
    first: OnceLock<Kernel>,
    hot: OnceLock<Kernel>,
    /// How many the first has been given.
    pixels: AtomicUsize,
}

impl Tiers {
    /// The best kernel that is ready, or else the first.
    #[inline]
    pub fn best(
        &self,
        shader: &Interface,
        shape: Shape,
        build: impl FnOnce(Tier) -> Kernel,
    ) -> &Kernel {
        match self.hot.get() {
            Some(hot) => hot,
            None if hot_pixels() == 0 => self.hot.get_or_init(|| build(hot_tier(shader, shape))),
            None => self.first.get_or_init(|| build(Tier::first())),
        }
    }

    /// Counts work that a kernel is about to do. The thread whose count makes it hot compiles it
    /// again, and the others go on with the first kernel meanwhile.
    #[inline]
    pub fn count(
        &self,
        pixels: usize,
        shader: &Interface,
        shape: Shape,
        build: impl FnOnce(Tier) -> Kernel,
    ) {
        if self.hot.get().is_none() {
            let enough = if shader.has_loop {
                hot_pixels() / LOOP_FACTOR
            } else {
                hot_pixels()
            };
            let before = self.pixels.fetch_add(pixels, Ordering::Relaxed);
            if (before..before + pixels).contains(&enough) {
                self.hot.get_or_init(|| build(hot_tier(shader, shape)));
            }
        }
    }
}

/// Two registers hide much of a chain's latency. A loop of pure arithmetic is nothing but a chain,
/// and so is lighting with its many square roots, and those gain from four. Elsewhere the code would
/// outgrow the registers, or the CPU's cache of decoded instructions.
fn hot_tier(shader: &Interface, shape: Shape) -> Tier {
    const MANY_ROOTS: u32 = 6;
    let has_long_chain = shader.has_loop || shader.square_roots >= MANY_ROOTS;
    let is_one_chain = shape == Shape::Blocks && has_long_chain && !shader.looks_up_in_loop;
    let registers = match backend() {
        Backend::Portable => 1,
        // Its multiply-adds are so long that two chains keep it busy.
        Backend::Sse4 => 2,
        _ if is_one_chain => 4,
        _ => 2,
    };
    Tier {
        lanes: (registers * backend().register_lanes()).min(MOST_LANES),
        takes_shortcuts: true,
    }
}
