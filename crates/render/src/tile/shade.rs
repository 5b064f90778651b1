//! Feeds waiting fragments to fragment kernels: as blocks where they fill them, and otherwise
//! packed by quad.

use ferrogl_jit::Kernel;

use super::waiting::{Waiting, WaitingDraw};
use crate::layout::primitive::{Kind, Outline, Primitive};
use crate::layout::tile::*;
use crate::program::fragment_key::Shape;
use crate::simd::{bits, prefetch};

/// A primitive with no more blocks than this is packed by quad.
const FEW_BLOCKS: usize = 4;
/// An ordered draw whose primitives have this many blocks on average is not packed at all, since each
/// change of shape would cost a call and a vector that is partly empty.
const MEAN_BLOCKS: usize = 3;
/// Packing the quads of a compact primitive takes longer than a shader of this [`Interface::cost`]
/// takes for the empty ones.
///
/// [`Interface::cost`]: crate::program::interface::Interface::cost
const CHEAP: u32 = 1;

/// Which of a draw's primitives are shaded as blocks.
#[derive(Clone, Copy)]
struct BlockRule {
    /// Those with more blocks than this,
    few: usize,
    /// and compact ones only if this is set.
    takes_compact: bool,
}

impl BlockRule {
    fn of<const WORDS: usize>(draw: &WaitingDraw, runs: &[Run], ordered: bool) -> Self {
        let bytes = match runs {
            [first, .., last] => (last.end - first.start) as usize,
            _ => 0,
        };
        let stays = ordered && bytes >= MEAN_BLOCKS * runs.len() * size_of::<[Item; WORDS]>();
        Self {
            few: if stays { 0 } else { FEW_BLOCKS },
            takes_compact: stays && draw.pipeline().program.last().interface.cost() <= CHEAP,
        }
    }

    #[inline(always)]
    fn takes(self, primitive: &Primitive, blocks: usize) -> bool {
        let flags = primitive.flags;
        blocks > self.few
            && (self.takes_compact || flags.outline() != Outline::Compact)
            && !flags.is(Kind::Line)
    }
}

pub(super) struct Lists {
    pub context: Context,
    runs: Vec<Run>,
    quads: QuadList,
    quad_count: usize,
    /// The kernel that the quads are being listed for, and how many it takes at a time.
    quad_kernel: *const Kernel,
    quads_per_vector: usize,
    /// How many blocks the runs have.
    block_count: usize,
}

impl Default for Lists {
    fn default() -> Self {
        let quad = Quad {
            primitive: std::ptr::null(),
            place: QuadPlace::of(0, 0),
            coverage: 0,
        };
        Self {
            context: Context {
                passed: [0; MOST_LANES],
                x: [0.0; BLOCKS_ACROSS],
                y: [0.0; BLOCKS_ACROSS],
                planes: std::ptr::null_mut(),
                items: std::ptr::null(),
                fuel: 0,
                trails: Default::default(),
            },
            runs: Vec::new(),
            quads: QuadList {
                quads: [quad; QUAD_CAPACITY],
                further_coverage: [[0; 4]; QUAD_CAPACITY],
            },
            quad_count: 0,
            quad_kernel: std::ptr::null(),
            quads_per_vector: 1,
            block_count: 0,
        }
    }
}

/// The lowest bit of each nibble is set if that quad has any pixel covered.
#[inline(always)]
fn covered_quads(item: Item) -> u32 {
    let pairs = item | item >> 2;
    (pairs | pairs >> 1) & 0x1111
}

impl Lists {
    /// Shades one draw's runs.
    #[inline(always)]
    pub fn shade(&mut self, draw: &WaitingDraw, waiting: &Waiting, samples: usize) {
        match item_words(samples) {
            1 => self.shade_items::<1>(draw, waiting),
            5 => self.shade_items::<5>(draw, waiting),
            _ => self.shade_items::<9>(draw, waiting),
        }
    }

    #[inline(always)]
    fn shade_items<const WORDS: usize>(&mut self, draw: &WaitingDraw, waiting: &Waiting) {
        // No two fragments that are left of an opaque draw share a pixel, so their order does not
        // matter.
        let ordered = !draw.pipeline().visibility.opaque || WORDS > 1;
        let runs = &waiting.runs[draw.runs.clone()];
        let rule = BlockRule::of::<WORDS>(draw, runs, ordered);
        for run in runs {
            let items = waiting.items_of(run).as_chunks::<WORDS>().0;
            if items.is_empty() {
                continue;
            }
            // SAFETY: the pass keeps its primitives.
            let primitive = unsafe { &*run.primitive };
            // The kernel is about to read the varyings, which follow the two positions.
            for &vertex in &primitive.vertices[..3] {
                prefetch(
                    run.primitive
                        .cast::<u8>()
                        .wrapping_offset(vertex as isize + 32),
                );
            }
            if rule.takes(primitive, items.len()) {
                if ordered {
                    self.run_quads(draw);
                }
                self.runs.push(*run);
                self.block_count += items.len();
                continue;
            }
            if ordered {
                self.run_blocks(draw);
            }
            for item in items {
                // Room for each quad to start a vector of its own.
                if self.quad_count + 5 * (MOST_LANES / 4) > QUAD_CAPACITY {
                    self.run_quads(draw);
                }
                if self.quad_count == 0 {
                    self.start_quads(draw);
                }
                if ordered && self.is_in_open_vector(item[0]) {
                    self.add_quads_apart(run.primitive, item);
                } else {
                    self.add_quads(run.primitive, item);
                }
            }
        }
        self.run_blocks(draw);
        self.run_quads(draw);
    }

    /// The quads that the next one would share a vector with.
    #[inline(always)]
    fn companions(&self) -> &[Quad] {
        &self.quads.quads[self.quad_count & !(self.quads_per_vector - 1)..self.quad_count]
    }

    /// Whether one of those is in the item's block.
    #[inline(always)]
    fn is_in_open_vector(&self, item: Item) -> bool {
        // A fixed number of the last quads, so that no branch depends on how many the vector has.
        let open = self.quad_count & (self.quads_per_vector - 1);
        let clashes = |found: bool, back: usize| {
            let quad = &self.quads.quads[self.quad_count.wrapping_sub(back) % QUAD_CAPACITY];
            found | (back <= open) & (quad.place.block() == item >> ITEM_BLOCK_SHIFT)
        };
        match self.quads_per_vector {
            ..=4 => (1..4).fold(false, clashes),
            _ => (1..MOST_LANES / 4).fold(false, clashes),
        }
    }

    #[inline(always)]
    fn put<const WORDS: usize>(
        &mut self,
        at: usize,
        primitive: *const Primitive,
        item: &[Item; WORDS],
        quad: usize,
    ) {
        let place = QuadPlace::of((item[0] >> ITEM_BLOCK_SHIFT) as usize, quad);
        let coverage = item
            .get(1 + quad)
            .copied()
            .unwrap_or(item[0] >> (4 * quad) & 0xf);
        self.quads.quads[at % QUAD_CAPACITY] = Quad {
            primitive,
            place,
            coverage,
        };
        if let Some(&further) = item.get(5 + quad) {
            self.quads.further_coverage[at % QUAD_CAPACITY][0] = further;
        }
    }

    /// Without branches on the coverage: an empty quad is overwritten by the next.
    #[inline(always)]
    fn add_quads<const WORDS: usize>(&mut self, primitive: *const Primitive, item: &[Item; WORDS]) {
        let mut count = self.quad_count;
        for quad in 0..4 {
            self.put(count, primitive, item, quad);
            count += usize::from(item[0] >> (4 * quad) & 0xf != 0);
        }
        self.quad_count = count;
    }

    /// Starts a new vector rather than let two quads in one clash: see [`QuadList`].
    #[inline(always)]
    fn add_quads_apart<const WORDS: usize>(
        &mut self,
        primitive: *const Primitive,
        item: &[Item; WORDS],
    ) {
        for quad in bits(covered_quads(item[0])).map(|bit| bit / 4) {
            let place = QuadPlace::of((item[0] >> ITEM_BLOCK_SHIFT) as usize, quad);
            let pixels = item[0] >> (4 * quad) & 0xf;
            if self
                .companions()
                .iter()
                .any(|other| other.place == place && (WORDS > 1 || other.coverage & pixels != 0))
            {
                self.fill_vector();
            }
            self.put(self.quad_count, primitive, item, quad);
            self.quad_count += 1;
        }
    }

    /// Pads with uncovered quads of the last primitive.
    #[inline(always)]
    fn fill_vector(&mut self) {
        let list = &mut self.quads;
        while self.quad_count & (self.quads_per_vector - 1) != 0 {
            let last = list.quads[self.quad_count - 1];
            list.quads[self.quad_count] = Quad {
                coverage: 0,
                place: last.place.stored_aside(),
                ..last
            };
            list.further_coverage[self.quad_count][0] = 0;
            self.quad_count += 1;
        }
    }

    #[inline]
    fn run_blocks(&mut self, draw: &WaitingDraw) {
        if !self.runs.is_empty() {
            draw.pipeline().count_pixels(
                Shape::Blocks,
                std::mem::take(&mut self.block_count) * BLOCK_WORDS,
            );
            let kernel = draw.pipeline().fragment_kernel(Shape::Blocks);
            self.call(
                kernel,
                draw,
                self.runs.as_ptr() as usize,
                size_of_val(&self.runs[..]),
            );
            self.runs.clear();
        }
    }

    /// Another thread may bring a wider kernel at any time, and the list must suit the one that
    /// runs it.
    #[inline]
    fn start_quads(&mut self, draw: &WaitingDraw) {
        let kernel = draw.pipeline().fragment_kernel(Shape::Quads);
        self.quad_kernel = kernel;
        self.quads_per_vector = kernel.lanes() / 4;
    }

    #[inline]
    fn run_quads(&mut self, draw: &WaitingDraw) {
        if self.quad_count != 0 {
            self.fill_vector();
            // SAFETY: it is the draw's, and the draw's pipeline keeps all its kernels.
            let kernel = unsafe { &*self.quad_kernel };
            self.call(
                kernel,
                draw,
                (&raw const self.quads) as usize,
                self.quad_count * size_of::<Quad>(),
            );
            draw.pipeline()
                .count_pixels(Shape::Quads, 4 * std::mem::take(&mut self.quad_count));
        }
    }

    fn call(&mut self, kernel: &Kernel, draw: &WaitingDraw, list: usize, bytes: usize) {
        let params = [
            draw.record as usize,
            (&raw mut self.context) as usize,
            list,
            bytes,
        ];
        // SAFETY: the record is the pipeline's, the list is of the kernel's shape, and the planes
        // are this framebuffer's.
        unsafe { kernel.call(params) };
    }
}
