//! What the setup of triangles, lines and points shares: the queue before it, and writing the
//! records after it.

use std::mem::offset_of;

use super::{Origin, Output};
use crate::layout::primitive::{self, Flags, Kind, Outline, PIXEL, Primitive, SUBPIXEL_BITS};
use crate::layout::tile::BLOCK;
use crate::program::vertex_layout::WINDOW;
use crate::simd::{LANES, Simd, bits, first_lanes};

/// Keeps wide lines and points inside the range of the edge functions.
pub(super) const WIDEST: f32 = 2048.0;

/// Sixteen primitives: three vertices, the provoking one and the id. A line's third is whether it
/// resets the stipple.
pub(super) type Columns = [[u32; LANES]; 5];

/// Primitives of one kind that wait for setup.
#[derive(Default)]
pub(super) struct Queue {
    pub columns: [Vec<u32>; 5],
    pub len: usize,
    /// How many at the front are from earlier commands, and the command of each.
    carried: usize,
    commands: [u32; LANES],
}

impl Queue {
    /// Keeps the primitives, which are fewer than a vector, past the end of their command.
    pub fn carry(&mut self, command: usize) {
        let own = std::mem::replace(&mut self.carried, self.len)..self.len;
        self.commands[own].fill(command as u32);
    }

    /// Makes room for a vector's worth more.
    #[inline(always)]
    pub fn reserve(&mut self) {
        if self.columns[4].len() < self.len + LANES {
            self.grow();
        }
    }

    #[cold]
    fn grow(&mut self) {
        self.columns
            .iter_mut()
            .for_each(|column| column.resize(2 * (self.len + LANES), 0));
    }

    #[inline(always)]
    pub fn push(&mut self, [a, b, c]: [u32; 3], origin: Origin) {
        self.reserve();
        for (column, value) in self
            .columns
            .iter_mut()
            .zip([a, b, c, origin.provoking, origin.id])
        {
            column[self.len] = value;
        }
        self.len += 1;
    }

    #[inline(always)]
    pub fn push_line(&mut self, [from, to]: [u32; 2], origin: Origin, restart: bool) {
        self.push([from, to, restart.into()], origin);
    }

    pub fn push_fan(&mut self, polygon: &[(u32, bool)], origin: Origin) {
        polygon
            .get(1..)
            .unwrap_or_default()
            .windows(2)
            .for_each(|pair| self.push([polygon[0].0, pair[0].0, pair[1].0], origin));
    }

    pub fn take(&mut self) -> Vec<[u32; 5]> {
        self.carried = 0;
        (0..std::mem::take(&mut self.len))
            .map(|index| self.columns.each_ref().map(|column| column[index]))
            .collect()
    }

    /// The first primitive of each vector. [`Self::lanes`] of the last one empties the queue.
    #[inline(always)]
    pub fn starts(&mut self) -> impl Iterator<Item = usize> + use<> {
        self.reserve();
        (0..self.len).step_by(LANES)
    }

    /// A vector of primitives, and which lanes have one; the others repeat the first.
    #[inline(always)]
    pub fn lanes<S: Simd>(&mut self, start: usize) -> (Columns, u16) {
        let mut columns = [[0; LANES]; 5];
        let present = first_lanes(self.len - start);
        for (lanes, column) in columns.iter_mut().zip(&self.columns) {
            let queued = S::from_array(
                column[start..]
                    .first_chunk::<LANES>()
                    .unwrap_or(&[0; LANES]),
            );
            *lanes = S::select(present, queued, S::splat(column[start] as i32)).to_array();
        }
        if start + LANES >= self.len {
            self.len = 0;
        }
        (columns, present)
    }
}

/// Window x, y, z and 1/w.
#[inline(always)]
pub(super) fn window<S: Simd>(out: &Output<'_, '_>, vertices: &[u32; LANES]) -> [S; 4] {
    // SAFETY: each is the start of a vertex in the chunk.
    unsafe { S::load_rows(out.chunk.words.at(WINDOW), vertices) }
}

/// Sixteen [`Primitive`]s, by field.
pub(super) struct Shaped<S> {
    /// `x` and `y`.
    pub corners: [[S; 4]; 2],
    /// Not yet scissored.
    pub min: [S; 2],
    pub max: [S; 2],
    /// The three rows from `origin` on.
    pub planes: [[S; 4]; 3],
    /// `extent` and `stipple`.
    pub extras: [S; 2],
    pub back: u16,
    pub visible: u16,
}

/// Rewrites the outlines that fit [`Outline::Compact`], and gives their lanes and the third
/// threshold.
#[inline(always)]
fn compact<S: Simd>(
    outline: Outline,
    corners: &mut [[S; 4]; 2],
    min: [S; 2],
    max: [S; 2],
) -> (u16, S) {
    /// With a block's margin, distances within an outline this large stay inside 16 bits.
    const LARGEST: i32 = 96 * PIXEL;
    let zero = S::splat(0);
    let [x, y] = *corners;
    if matches!(outline, Outline::Quadrilateral | Outline::GrownTriangle) {
        return (0, zero);
    }
    let mut blocks = S::splat(1);
    let mut lanes = u16::MAX;
    for (axis, c) in [x, y].into_iter().enumerate() {
        let shift = BLOCK.ilog2() as i32;
        blocks = blocks.mul(
            max[axis]
                .plus(-1)
                .sar(shift)
                .sub(min[axis].sar(shift))
                .plus(1),
        );
        lanes &= c[0]
            .max(c[1])
            .max(c[2].max(c[3]))
            .sub(c[0].min(c[1]).min(c[2].min(c[3])))
            .lt(S::splat(LARGEST));
    }
    lanes &= blocks.lt(S::splat(LANES as i32 + 1));
    let mut points = [zero; 3];
    let mut normals = [zero; 3];
    let mut thresholds = [S::splat(-1); 3];
    for (k, &(from, to)) in outline.edges().iter().enumerate().take(3) {
        let a = y[from % 4].sub(y[to % 4]);
        let b = x[to % 4].sub(x[from % 4]);
        points[k] = S::pair(x[from % 4], y[from % 4]);
        normals[k] = S::pair(a, b);
        thresholds[k] = S::select(
            a.negative() | (a.eq(zero) & b.negative()),
            zero,
            thresholds[k],
        );
    }
    for (row, new) in corners.iter_mut().zip([
        [points[0], points[1], points[2], thresholds[0]],
        [normals[0], normals[1], normals[2], thresholds[1]],
    ]) {
        for (word, new) in row.iter_mut().zip(new) {
            *word = S::select(lanes, new, *word);
        }
    }
    (lanes, thresholds[2])
}

/// The lanes that have [`Flags::CUT`].
#[inline(always)]
fn cut_lanes<S: Simd>(
    outline: Outline,
    corners: &[[S; 4]; 2],
    [min, max]: [[S; 2]; 2],
    multisample: bool,
) -> u16 {
    if !matches!(outline, Outline::Triangle | Outline::Quadrilateral) {
        return u16::MAX;
    }
    // How far into a pixel its first and last samples may lie.
    let [first, last] = if multisample {
        [0, PIXEL - 1]
    } else {
        [PIXEL / 2; 2]
    };
    let mut whole = u16::MAX;
    for (axis, [a, b, c, d]) in corners.iter().copied().enumerate() {
        let sample_before = min[axis].shl(SUBPIXEL_BITS as i32).plus(last - PIXEL);
        let sample_after = max[axis].shl(SUBPIXEL_BITS as i32).plus(first);
        // A sample as far right or up as the outline reaches is on an edge that excludes it.
        whole &=
            sample_before.lt(a.min(b).min(c.min(d))) & !sample_after.lt(a.max(b).max(c.max(d)));
    }
    !whole
}

/// Scissors, writes and bins the primitives.
#[inline(always)]
pub(super) fn finish<S: Simd>(
    out: &mut Output<'_, '_>,
    kind: Kind,
    outline: Outline,
    columns: &Columns,
    shaped: Shaped<S>,
) {
    const { assert!(offset_of!(Primitive, origin) == 4 * 16 && offset_of!(Primitive, extent) == 7 * 16) };
    let Shaped {
        mut corners,
        mut min,
        mut max,
        planes,
        extras,
        back,
        mut visible,
    } = shaped;
    let limits = if out.pipeline.raster.confined_to_viewport {
        out.view().bounds
    } else {
        out.view().scissor
    };
    for axis in 0..2 {
        min[axis] = min[axis].max(S::splat(limits[axis]));
        max[axis] = max[axis].min(S::splat(limits[2 + axis]));
        visible &= min[axis].lt(max[axis]);
    }
    let first = out
        .chunk
        .next_primitive(LANES - visible.leading_zeros() as usize);
    out.chunk.words.reserve(LANES * primitive::WORDS);
    out.chunk
        .words
        .prepare(LANES * primitive::WORDS, LANES * primitive::WORDS);
    let cut = cut_lanes(
        outline,
        &corners,
        [min, max],
        out.pipeline.visibility.multisample,
    );
    let (small, threshold) = compact(outline, &mut corners, min, max);
    let [large_flags, small_flags] =
        [outline, Outline::Compact].map(|own| Flags::new(kind, own, out.viewport, 0));
    let carried = first_lanes(std::mem::take(&mut out.queue.carried));
    let commands = S::select(
        carried,
        S::from_array(&out.queue.commands),
        S::splat(out.command as i32),
    );
    let flags = S::select(
        small,
        S::splat(small_flags.0 as i32),
        S::splat(large_flags.0 as i32),
    )
    .or(S::select(cut, S::splat(Flags::CUT as i32), S::splat(0)))
    .or(commands.shl(Flags::COMMAND_SHIFT as i32));
    let header = [
        S::pair(min[0], min[1]),
        S::pair(max[0], max[1]),
        S::select(back, flags.or(S::splat(Flags::BACK as i32)), flags),
        S::from_array(&columns[4]),
    ];

    let here = S::from_array(
        &const {
            let mut at = [0; LANES];
            let mut lane = 0;
            while lane < LANES {
                at[lane] = (lane * primitive::WORDS) as u32;
                lane += 1;
            }
            at
        },
    )
    .plus(first as i32);
    let mut vertices = [here; 4];
    for (vertex, column) in
        vertices
            .iter_mut()
            .zip([0, 1, if kind == Kind::Line { 0 } else { 2 }, 3])
    {
        *vertex = S::from_array(&columns[column]).sub(here).shl(2);
    }
    let rows = [
        corners[0],
        corners[1],
        header,
        vertices,
        planes[0],
        planes[1],
        planes[2],
        [extras[0], extras[1], threshold, threshold],
    ];
    for (row, values) in rows.into_iter().enumerate() {
        // SAFETY: there is room for 16 primitives.
        unsafe {
            S::store_rows(
                values,
                out.chunk.words.at(first + 4 * row),
                primitive::WORDS,
            )
        };
    }
    let min = header[0].to_array();
    let max = header[1].to_array();
    for lane in bits(visible) {
        let layer = out.layer(columns[3][lane]);
        out.binner.add(
            out.chunk,
            first + lane * primitive::WORDS,
            [min[lane], max[lane]],
            layer,
        );
    }
}
