//! Fragments that have passed the rasterizer and wait to be shaded, and the removal of those that
//! got covered.

use std::ops::Range;

use crate::layout::tile::*;
use crate::memory::words::Words;
use crate::pipeline::Pipeline;
use crate::state::MAX_SAMPLES;

/// How many words of items wait at most. More would leave the second-level cache.
const CAPACITY: usize = 1 << 14;
/// The rasterizer adds no more than an item for every block at a time.
const MOST_AT_A_TIME: usize = (BLOCKS + 1) * item_words(MAX_SAMPLES as usize);

/// One draw's waiting fragments.
pub(super) struct WaitingDraw {
    pub pipeline: *const Pipeline,
    pub record: *const u32,
    pub runs: Range<usize>,
    /// The rows of blocks that they may touch.
    pub rows: u16,
}

impl WaitingDraw {
    pub fn pipeline(&self) -> &Pipeline {
        // SAFETY: nothing waits past the end of its tile, and the pass keeps its pipelines until
        // then.
        unsafe { &*self.pipeline }
    }
}

#[derive(Default)]
pub(super) struct Waiting {
    pub items: Words,
    /// The end of the items, in words.
    end: usize,
    pub runs: Vec<Run>,
    pub draws: Vec<WaitingDraw>,
    /// For the runs since the last draw was closed.
    rows: u16,
    /// By block: the coverage of its quads by later opaque fragments, when multisampling.
    covered_samples: Vec<[u32; 4]>,
}

impl Waiting {
    pub fn clear(&mut self) {
        self.items.truncate(0);
        self.items.grow(CAPACITY + MOST_AT_A_TIME, 1);
        self.runs.clear();
        self.draws.clear();
        self.end = 0;
        self.rows = 0;
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.end >= CAPACITY
    }

    /// Where the next runs go, with room for one for every block; and the byte offset of the next
    /// item.
    #[inline(always)]
    pub fn next_run(&mut self) -> (*mut Run, u32) {
        self.runs.reserve(BLOCKS + 1);
        (
            self.runs.spare_capacity_mut().as_mut_ptr().cast(),
            4 * self.end as u32,
        )
    }

    /// # Safety
    /// That many runs were written at [`Self::next_run`], and their items end at byte `end`.
    #[inline(always)]
    pub unsafe fn add(&mut self, runs: usize, end: u32, rows: u16) {
        // SAFETY: the caller's promise.
        unsafe { self.runs.set_len(self.runs.len() + runs) };
        self.end = end as usize / 4;
        self.rows |= if runs != 0 { rows } else { 0 };
    }

    /// The runs since the last draw was closed.
    pub fn open_runs(&self) -> Range<usize> {
        self.draws.last().map_or(0, |draw| draw.runs.end)..self.runs.len()
    }

    /// Gives the open runs to a draw, or drops them if its kernel does nothing.
    pub fn close(&mut self, pipeline: &Pipeline, record: *const u32) {
        let runs = self.open_runs();
        let rows = std::mem::take(&mut self.rows);
        match self.draws.last_mut() {
            _ if runs.is_empty() => {}
            _ if !pipeline.visibility.shades => {
                self.end = self.runs[runs.start].start as usize / 4;
                self.runs.truncate(runs.start);
            }
            Some(draw) if draw.record == record => {
                (draw.runs.end, draw.rows) = (runs.end, draw.rows | rows)
            }
            _ => self.draws.push(WaitingDraw {
                pipeline,
                record,
                runs,
                rows,
            }),
        }
    }

    pub fn items_of(&self, run: &Run) -> &[Item] {
        &self.items[run.start as usize / 4..run.end as usize / 4]
    }

    /// Walks backwards, removing what later opaque fragments cover, which may leave runs empty.
    /// Gives the rows of blocks whose old colours will not be needed.
    #[inline(always)]
    pub fn drop_covered(&mut self, samples: usize) -> u16 {
        let Some(last_opaque) = self
            .draws
            .iter()
            .rposition(|draw| draw.pipeline().visibility.opaque)
        else {
            return 0;
        };
        // By block: the lanes that a later opaque fragment covers.
        let mut covered = [0; BLOCKS];
        self.covered_samples.clear();
        self.covered_samples
            .resize(BLOCKS * (item_words(samples) / 4), [0; 4]);
        for draw in self.draws[..=last_opaque].iter().rev() {
            let visibility = &draw.pipeline().visibility;
            let covers = if visibility.opaque { u16::MAX } else { 0 };
            for run in self.runs[draw.runs.clone()].iter_mut().rev() {
                let items = &mut self.items[run.start as usize / 4..run.end as usize / 4];
                let kept = match item_words(samples) {
                    1 => keep_pixels(items, &mut covered, covers),
                    5 => keep_samples::<5>(items, &mut self.covered_samples, covers),
                    _ => keep_samples::<9>(items, &mut self.covered_samples, covers),
                };
                run.end = run.start + 4 * kept as u32;
            }
        }
        let whole = |row: &[u16]| row.iter().fold(u16::MAX, |all, &lanes| all & lanes) == u16::MAX;
        covered
            .chunks_exact(BLOCKS_ACROSS)
            .rev()
            .fold(0, |rows, row| rows << 1 | u16::from(whole(row)))
    }
}

/// Moves what is left of the items to the front, and gives its length in words.
#[inline(always)]
fn keep_pixels(items: &mut [Item], covered: &mut [u16; BLOCKS], covers: u16) -> usize {
    let mut kept = 0;
    for index in 0..items.len() {
        let item = items[index];
        let covered = &mut covered[(item >> ITEM_BLOCK_SHIFT) as usize % BLOCKS];
        let left = item & !u32::from(*covered);
        *covered |= item as u16 & covers;
        items[kept] = left;
        kept += usize::from(left as u16 != 0);
    }
    kept
}

#[inline(always)]
fn keep_samples<const WORDS: usize>(
    items: &mut [Item],
    covered: &mut [[u32; 4]],
    covers: u16,
) -> usize {
    let covers = u32::from(covers) * 0x1_0001;
    let items = items.as_chunks_mut::<WORDS>().0;
    let mut kept = 0;
    for index in 0..items.len() {
        let mut item = items[index];
        let block = item[0] >> ITEM_BLOCK_SHIFT;
        let mut any = [0; 4];
        let covered = &mut covered[block as usize * (WORDS / 4)..][..WORDS / 4];
        for (own, covered) in item[1..].as_chunks_mut::<4>().0.iter_mut().zip(covered) {
            for quad in 0..4 {
                let left = own[quad] & !covered[quad];
                covered[quad] |= own[quad] & covers;
                own[quad] = left;
                any[quad] |= left;
            }
        }
        let pixels = covered_pixels(any);
        item[0] = block << ITEM_BLOCK_SHIFT | pixels;
        items[kept] = item;
        kept += usize::from(pixels != 0);
    }
    kept * WORDS
}
