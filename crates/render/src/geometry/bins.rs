//! Chunks, and the sorting of their primitives by tile. A job bins into its own chunk, so nothing
//! is shared.

use crate::layout::primitive::{self, Edge, Flags, Kind, Outline, PIXEL, Primitive};
use crate::layout::tile::TILE;
use crate::memory::words::Words;
use crate::pipeline::target::Target;

/// One tile's share of [`Chunk::order`].
#[derive(Clone, Copy)]
pub struct Bin {
    pub tile: u32,
    pub start: u32,
    pub end: u32,
    /// Roughly, in nanoseconds.
    pub cost: u32,
}

/// What one geometry job makes.
#[derive(Default)]
pub struct Chunk {
    /// Vertices and primitives.
    pub words: Words,
    /// The primitives' first words: by tile, and within a tile in drawing order.
    pub order: Vec<u32>,
    pub bins: Vec<Bin>,
}

impl Chunk {
    pub fn emptied(mut self) -> Self {
        self.words.truncate(0);
        self.order.clear();
        self.bins.clear();
        self
    }

    #[inline]
    pub(super) fn next_primitive(&mut self, count: usize) -> usize {
        self.words.grow(count * primitive::WORDS, 16)
    }

    #[inline]
    pub fn primitive(&self, at: usize) -> &Primitive {
        &bytemuck::cast_slice(&self.words[at..at + primitive::WORDS])[0]
    }

    #[inline]
    pub(super) fn primitive_mut(&mut self, at: usize) -> &mut Primitive {
        &mut bytemuck::cast_slice_mut(&mut self.words[at..at + primitive::WORDS])[0]
    }
}

#[derive(Default)]
pub(super) struct Binner {
    across: usize,
    per_layer: usize,
    layers: u32,
    /// Bin and primitive, in drawing order.
    entries: Vec<(u32, u32)>,
    bins: Vec<Bin>,
    /// By tile: one more than its index in `bins`, or zero.
    bin_of: Vec<u32>,
    pub primitives: usize,
    /// For the current draw: see [`crate::pipeline::Visibility::pixel_cost`].
    pub pixel_cost: u32,
}

const COST_PER_PRIMITIVE: u32 = 30;

impl Binner {
    pub fn begin(&mut self, target: &Target) {
        self.across = target.tiles[0];
        self.per_layer = target.tiles[0] * target.tiles[1];
        self.layers = target.layers;
        if self.bin_of.len() < target.tile_count() {
            self.bin_of = vec![0; target.tile_count()];
        }
    }

    #[inline(always)]
    fn push(&mut self, tile: usize, at: usize, pixels: usize) {
        let slot = &mut self.bin_of[tile];
        if *slot == 0 {
            self.bins.push(Bin {
                tile: tile as u32,
                start: 0,
                end: 0,
                cost: 0,
            });
            *slot = self.bins.len() as u32;
        }
        let bin = &mut self.bins[*slot as usize - 1];
        bin.end += 1;
        bin.cost = bin
            .cost
            .saturating_add(COST_PER_PRIMITIVE + pixels as u32 * self.pixel_cost);
        self.entries.push((*slot - 1, at as u32));
    }

    /// The bounds are the primitive's `min` and `max`.
    #[inline(always)]
    pub fn add(&mut self, chunk: &Chunk, at: usize, [min, max]: [u32; 2], layer: u32) {
        self.primitives += 1;
        let min = [min as usize & 0xffff, min as usize >> 16];
        let max = [max as usize & 0xffff, max as usize >> 16];
        let first = [min[0] / TILE, min[1] / TILE];
        let last = [(max[0] - 1) / TILE, (max[1] - 1) / TILE];
        let base = if layer < self.layers {
            layer as usize * self.per_layer
        } else {
            0
        };
        let pixels = (max[0] - min[0]).min(TILE) * (max[1] - min[1]).min(TILE);
        if first == last {
            self.push(base + first[1] * self.across + first[0], at, pixels);
        } else {
            self.add_spanning(chunk.primitive(at), at, base, [first, last], pixels);
        }
    }

    #[inline(never)]
    fn add_spanning(
        &mut self,
        primitive: &Primitive,
        at: usize,
        base: usize,
        [first, last]: [[usize; 2]; 2],
        pixels: usize,
    ) {
        let edges: [Edge; 4] = if first[0] == last[0] || first[1] == last[1] {
            Default::default()
        } else {
            primitive.edges()
        };
        for y in first[1]..last[1] + 1 {
            for x in first[0]..last[0] + 1 {
                // The tile's corner that is farthest inside the edge.
                let corner = |tile: usize, slope: i32| {
                    ((tile + usize::from(slope > 0)) * TILE) as i32 * PIXEL
                };
                if edges
                    .iter()
                    .all(|edge| edge.at(corner(x, edge.a), corner(y, edge.b)) >= 0)
                {
                    self.push(base + y * self.across + x, at, pixels);
                }
            }
        }
    }

    /// A clear is a box in every layer. `bounds` must not be empty.
    pub fn add_clear(&mut self, chunk: &mut Chunk, bounds: [i32; 4], command: usize) {
        let at = chunk.next_primitive(1);
        let [x0, y0, x1, y1] = bounds.map(|c| c as u16);
        let flags = Flags::new(Kind::Polygon, Outline::Box, 0, command);
        let clear = Primitive {
            min: [x0, y0],
            max: [x1, y1],
            flags,
            ..Primitive::default()
        };
        *chunk.primitive_mut(at) = clear;
        let tiles =
            [[x0, y0], [x1 - 1, y1 - 1]].map(|corner| corner.map(|c| usize::from(c) / TILE));
        for layer in 0..self.layers as usize {
            self.add_spanning(&clear, at, layer * self.per_layer, tiles, 0);
        }
    }

    /// Sorts the entries into the chunk, by counting.
    pub fn finish(&mut self, chunk: &mut Chunk) {
        let mut total = 0;
        for bin in &mut self.bins {
            self.bin_of[bin.tile as usize] = 0;
            let count = bin.end;
            bin.start = total;
            bin.end = total;
            total += count;
        }
        chunk.order.resize(self.entries.len(), 0);
        for (bin, at) in self.entries.drain(..) {
            let bin = &mut self.bins[bin as usize];
            chunk.order[bin.end as usize] = at;
            bin.end += 1;
        }
        chunk.bins.append(&mut self.bins);
    }
}
