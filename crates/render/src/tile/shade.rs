//! Feeds waiting fragments to fragment kernels: as blocks where they fill them, and otherwise packed by quad.

use super::layout::*;
use super::waiting::{Waiting, WaitingDraw};
use crate::codegen::fragment::Shape;
use crate::primitive::{Kind, Primitive};
use crate::settings::backend;
use crate::simd::{bits, prefetch};

/// A primitive with no more blocks than this is packed by quad.
const FEW_BLOCKS: usize = 4;

pub(super) struct Lists {
    pub context: Context,
    runs: Vec<Run>,
    quads: QuadList,
    quad_count: usize,
    quads_per_vector: usize,
}

impl Default for Lists {
    fn default() -> Self {
        let (planes, items) = (std::ptr::null_mut(), std::ptr::null());
        let source = QuadSource { primitive: std::ptr::null(), offset: 0, pixels: 0 };
        Self {
            context: Context {
                passed: [0; 16],
                x: [0.0; BLOCKS_ACROSS],
                y: [0.0; BLOCKS_ACROSS],
                planes,
                items,
                fuel: 0,
                trails: Default::default(),
            },
            runs: Vec::new(),
            quads: QuadList { quads: [Quad::default(); QUAD_CAPACITY], sources: [source; QUAD_CAPACITY] },
            quad_count: 0,
            quads_per_vector: backend().lanes() / 4,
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
        // No two fragments that are left of an opaque draw share a pixel, so their order does not matter.
        let ordered = !draw.pipeline().visibility.opaque || samples > 1;
        for run in &waiting.runs[draw.runs.clone()] {
            let items = waiting.items_of(run);
            // SAFETY: the pass keeps its primitives.
            let primitive = unsafe { &*run.primitive };
            if !items.is_empty() {
                // The kernel is about to read the varyings, which follow the two positions.
                for &vertex in &primitive.vertices[..3] {
                    prefetch(run.primitive.cast::<u8>().wrapping_offset(vertex as isize + 32));
                }
            }
            if items.len() > FEW_BLOCKS * item_words(samples) && !primitive.flags.is(Kind::Line) {
                if ordered {
                    self.run_quads(draw);
                }
                self.runs.push(*run);
            } else if !ordered {
                for &item in items {
                    self.add_quads(draw, run.primitive, item);
                }
            } else if !items.is_empty() {
                self.run_blocks(draw);
                for item in items.chunks_exact(item_words(samples)) {
                    self.add_quads_in_order(draw, run.primitive, item);
                }
            }
        }
        self.run_blocks(draw);
        self.run_quads(draw);
    }

    #[inline(always)]
    fn place(&mut self, at: usize, primitive: *const Primitive, item: Item, quad: usize, coverage: u64) {
        let block = (item >> ITEM_BLOCK_SHIFT) as usize;
        let (x, y) = (self.context.x[block % BLOCKS_ACROSS], self.context.y[block / BLOCKS_ACROSS % BLOCKS_ACROSS]);
        let [right, up] = [[0.0, 0.0], [2.0, 0.0], [0.0, 2.0], [2.0, 2.0]][quad % 4];
        let offset = 4 * (block * BLOCK_WORDS + 4 * quad) as u32;
        self.quads.quads[at % QUAD_CAPACITY] = Quad { x: x + right, y: y + up, coverage };
        self.quads.sources[at % QUAD_CAPACITY] = QuadSource { primitive, offset, pixels: item >> (4 * quad) & 0xf };
    }

    /// Without branches on the coverage: an empty quad is overwritten by the next.
    #[inline(always)]
    fn add_quads(&mut self, draw: &WaitingDraw, primitive: *const Primitive, item: Item) {
        if self.quad_count + 2 * 4 > QUAD_CAPACITY {
            self.run_quads(draw);
        }
        let mut count = self.quad_count;
        for quad in 0..4 {
            let pixels = item >> (4 * quad) & 0xf;
            self.place(count, primitive, item, quad, pixels.into());
            count += usize::from(pixels != 0);
        }
        self.quad_count = count;
    }

    /// Starts a new vector rather than let two quads in one write the same pixel.
    #[inline(always)]
    fn add_quads_in_order(&mut self, draw: &WaitingDraw, primitive: *const Primitive, item: &[Item]) {
        if self.quad_count + 5 * 4 > QUAD_CAPACITY {
            self.run_quads(draw);
        }
        for quad in bits(covered_quads(item[0])).map(|bit| bit / 4) {
            let (offset, pixels) = ((item[0] >> 16) + 16 * quad as u32, item[0] >> (4 * quad) & 0xf);
            let companions = &self.quads.sources[self.quad_count & !(self.quads_per_vector - 1)..self.quad_count];
            if companions
                .iter()
                .fold(false, |clash, other| clash | (other.offset == offset && other.pixels & pixels != 0))
            {
                self.fill_vector();
            }
            let by_sample = item[1..]
                .iter()
                .rev()
                .map(|masks| u64::from((masks >> (4 * quad) & 0xf) | (masks >> (4 * quad + 12) & 0xf0)));
            let coverage = if item.len() == 1 { pixels.into() } else { by_sample.fold(0, |all, pair| all << 8 | pair) };
            self.place(self.quad_count, primitive, item[0], quad, coverage);
            self.quad_count += 1;
        }
    }

    /// Pads with uncovered copies of the last quad.
    #[inline(always)]
    fn fill_vector(&mut self) {
        let list = &mut self.quads;
        while self.quad_count & (self.quads_per_vector - 1) != 0 {
            list.quads[self.quad_count] = Quad { coverage: 0, ..list.quads[self.quad_count - 1] };
            list.sources[self.quad_count] = list.sources[self.quad_count - 1];
            self.quad_count += 1;
        }
    }

    #[inline]
    fn run_blocks(&mut self, draw: &WaitingDraw) {
        if !self.runs.is_empty() {
            self.call(draw, Shape::Blocks, self.runs.as_ptr() as usize, size_of_val(&self.runs[..]));
            self.runs.clear();
        }
    }

    #[inline]
    fn run_quads(&mut self, draw: &WaitingDraw) {
        if self.quad_count != 0 {
            self.fill_vector();
            self.call(draw, Shape::Quads, (&raw const self.quads) as usize, self.quad_count * size_of::<Quad>());
            self.quad_count = 0;
        }
    }

    fn call(&mut self, draw: &WaitingDraw, shape: Shape, list: usize, bytes: usize) {
        let params = [draw.record as usize, (&raw mut self.context) as usize, list, bytes];
        // SAFETY: the record is the pipeline's, the list is of that shape, and the planes are this framebuffer's.
        unsafe { draw.pipeline().fragment_kernel(shape).call(params) };
    }
}
