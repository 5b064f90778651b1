//! Copies rows of blocks between an image, which is in row order, and a tile's planes.

use std::mem::MaybeUninit;

use super::{Aspect, Image};
use crate::layout::tile::*;
use crate::simd::{LANES, Simd, bits, finish_streaming, multiversion, prefetch_for_writing};

/// A tile: its layer and its first pixel.
#[derive(Clone, Copy)]
pub struct Place {
    pub layer: u32,
    pub x: usize,
    pub y: usize,
}

impl Place {
    /// How much of the tile the image has.
    #[inline(always)]
    pub fn extent(self, image: &Image) -> [usize; 2] {
        [
            (image.width() as usize - self.x).min(TILE),
            (image.height() as usize - self.y).min(TILE),
        ]
    }

    #[inline(always)]
    pub fn row(self, image: &Image, sample: u32, y: usize) -> *mut u8 {
        image
            .row_ptr(self.layer * image.samples() + sample, (self.y + y) as u32)
            .wrapping_add(self.x * image.texel_bytes())
    }
}

/// Where depth or stencil lies in a texel that has other bits too.
#[derive(Clone, Copy)]
struct Field {
    word: usize,
    shift: i32,
    max: u32,
    /// The other bits are the other aspect's, and must be kept.
    shared: bool,
}

impl Field {
    fn of(image: &Image, aspect: Aspect) -> Option<Self> {
        let info = image.format().info();
        let channel = match aspect {
            Aspect::Color => None,
            Aspect::Depth => info.depth,
            Aspect::Stencil => info.stencil,
        }?;
        let shared = info.depth.is_some() && info.stencil.is_some();
        Some(Self {
            word: usize::from(channel.offset / 32),
            shift: i32::from(channel.offset % 32),
            max: channel.max(),
            shared,
        })
    }
}

/// One sample's planes of one buffer.
#[derive(Clone, Copy)]
pub struct Transfer<'a> {
    pub image: &'a Image,
    pub aspect: Aspect,
    pub place: Place,
    pub sample: u32,
    pub planes: *mut u32,
    /// For depth or stencil that shares a word with the other: the other's bits, if they are known
    /// to be the same in all the rows. Then a store need not read them.
    pub other_bits: Option<u32>,
}

impl Transfer<'_> {
    /// Whether stores should pass the caches by, if they read nothing. An image this large has left
    /// them before it is used again, and whole lines that are streamed need not be read first.
    pub fn could_stream(self) -> bool {
        const LARGER_THAN_CACHES: usize = 24 << 20;
        let image = self.image;
        let is_aligned =
            (image.row_ptr(0, 0).addr() | image.row_stride.unsigned_abs()).is_multiple_of(64);
        image.plane_stride >= LARGER_THAN_CACHES && image.texel_bytes() == 4 && is_aligned
    }

    fn streams(self) -> bool {
        let is_shared = Field::of(self.image, self.aspect).is_some_and(|field| field.shared);
        self.could_stream() && (!is_shared || self.other_bits.is_some())
    }
}

/// Four rows of a tile in memory, whole vectors wide.
#[derive(Clone, Copy)]
struct Strip {
    rows: [*mut u8; BLOCK],
    vectors: usize,
}

/// The rows of blocks that are asked for and that the image has. One that the image's edge cuts
/// short is visited through a padded copy, so that the loops below need no tail handling.
struct Strips<'a> {
    transfer: Transfer<'a>,
    rows: u16,
    extent: [usize; 2],
    writes: bool,
    /// The row of blocks that is in `copy`.
    copied: Option<usize>,
    copy: [[MaybeUninit<u8>; TILE * 16]; BLOCK],
}

impl<'a> Strips<'a> {
    #[inline(always)]
    fn new(transfer: Transfer<'a>, rows: u16, writes: bool) -> Self {
        let extent = transfer.place.extent(transfer.image);
        Self {
            transfer,
            rows: rows & rows_between(0, extent[1]),
            extent,
            writes,
            copied: None,
            copy: [[MaybeUninit::uninit(); TILE * 16]; BLOCK],
        }
    }

    #[inline(always)]
    fn next(&mut self) -> Option<(usize, Strip)> {
        if let Some(row) = self.copied.take().filter(|_| self.writes) {
            self.exchange(row, true);
        }
        let row = bits(self.rows).next()?;
        let [width, height] = self.extent;
        self.rows &= self.rows - 1;
        let Transfer {
            image,
            place,
            sample,
            ..
        } = self.transfer;
        let mut first = place.row(image, sample, row * BLOCK);
        let mut stride = image.row_stride;
        if !width.is_multiple_of(LANES) || (row + 1) * BLOCK > height {
            self.exchange(row, false);
            self.copied = Some(row);
            first = self.copy.as_mut_ptr().cast();
            stride = size_of_val(&self.copy[0]) as isize;
        }
        let rows = [
            first,
            first.wrapping_offset(stride),
            first.wrapping_offset(2 * stride),
            first.wrapping_offset(3 * stride),
        ];
        Some((
            row,
            Strip {
                rows,
                vectors: width.div_ceil(LANES),
            },
        ))
    }

    #[inline(never)]
    fn exchange(&mut self, row: usize, to_image: bool) {
        let Transfer {
            image,
            place,
            sample,
            ..
        } = self.transfer;
        let [width, height] = self.extent;
        for (y, copy) in (row * BLOCK..).zip(&mut self.copy) {
            if !to_image {
                copy[..width.next_multiple_of(LANES) * image.texel_bytes()]
                    .fill(MaybeUninit::new(0));
            }
            let texels = place.row(image, sample, y);
            let copy = copy.as_mut_ptr().cast::<u8>();
            let (from, to) = if to_image {
                (copy, texels)
            } else {
                (texels, copy)
            };
            if y < height {
                // SAFETY: the row is the image's, and the copy has room for a tile's widest.
                unsafe { from.copy_to_nonoverlapping(to, width * image.texel_bytes()) };
            }
        }
    }
}

/// Sixteen texels, by word.
///
/// # Safety
/// They are readable.
#[inline(always)]
unsafe fn read<S: Simd, const BYTES: usize, const WORDS: usize>(from: *const u8) -> [S; WORDS] {
    let mut words = [S::splat(0); WORDS];
    // SAFETY: the caller's promise.
    unsafe {
        match BYTES {
            1 => {
                words[0] =
                    S::from_array(&from.cast::<[u8; LANES]>().read_unaligned().map(u32::from))
            }
            2 => {
                words[0] =
                    S::from_array(&from.cast::<[u16; LANES]>().read_unaligned().map(u32::from))
            }
            _ => {
                for (n, word) in words.iter_mut().enumerate() {
                    *word = S::load(from.add(4 * LANES * n).cast());
                }
            }
        }
    }
    for _ in 0..WORDS.ilog2() {
        let before = words;
        for n in 0..WORDS / 2 {
            [words[n], words[n + WORDS / 2]] = S::unzip(before[2 * n], before[2 * n + 1]);
        }
    }
    words
}

/// # Safety
/// Sixteen texels are writable.
#[inline(always)]
unsafe fn write<S: Simd, const BYTES: usize, const WORDS: usize>(
    mut words: [S; WORDS],
    to: *mut u8,
) {
    for _ in 0..WORDS.ilog2() {
        let before = words;
        for n in 0..WORDS / 2 {
            [words[2 * n], words[2 * n + 1]] = S::zip(before[n], before[n + WORDS / 2]);
        }
    }
    for (n, word) in words.into_iter().enumerate() {
        // SAFETY: the caller's promise.
        unsafe {
            match BYTES {
                1 => to
                    .cast::<[u8; LANES]>()
                    .write_unaligned(word.to_array().map(|lane| lane as u8)),
                2 => to
                    .cast::<[u16; LANES]>()
                    .write_unaligned(word.to_array().map(|lane| lane as u16)),
                _ => word.store(to.add(4 * LANES * n).cast()),
            }
        }
    }
}

/// Writes sixteen texels, or with a field only that, from the first word.
///
/// # Safety
/// They are readable and writable.
#[inline(always)]
unsafe fn merge<S: Simd, const BYTES: usize, const WORDS: usize>(
    mut words: [S; WORDS],
    field: Option<Field>,
    to: *mut u8,
) {
    if let Some(field) = field.filter(|_| matches!(BYTES, 4 | 8)) {
        let value = words[0].shl(field.shift);
        // SAFETY: the caller's promise.
        words = unsafe { read::<S, BYTES, WORDS>(to) };
        for (n, word) in words.iter_mut().enumerate() {
            if WORDS == 1 || n == field.word {
                *word = word
                    .and(S::splat(!(field.max << field.shift) as i32))
                    .or(value);
            }
        }
    }
    // SAFETY: the caller's promise.
    unsafe { write::<S, BYTES, WORDS>(words, to) }
}

#[inline(always)]
fn load_sized<S: Simd, const BYTES: usize, const WORDS: usize>(
    transfer: Transfer<'_>,
    strips: &mut Strips<'_>,
) {
    let field = Field::of(transfer.image, transfer.aspect).filter(|_| matches!(BYTES, 4 | 8));
    while let Some((row, strip)) = strips.next() {
        for x in (0..strip.vectors).map(|vector| vector * LANES) {
            let mut lines = [[S::splat(0); WORDS]; BLOCK];
            for (line, start) in lines.iter_mut().zip(strip.rows) {
                // SAFETY: the texels are inside the strip.
                *line = unsafe { read::<S, BYTES, WORDS>(start.add(x * BYTES)) };
                if let Some(field) = field {
                    line[0] = if field.word == 0 {
                        line[0]
                    } else {
                        line[WORDS - 1]
                    }
                    .sar(field.shift)
                    .and(S::splat(field.max as i32));
                }
            }
            for word in 0..if field.is_some() { 1 } else { WORDS } {
                let [a, b, c, d] = &lines;
                for (n, block) in S::blocks_from_rows([a[word], b[word], c[word], d[word]])
                    .into_iter()
                    .enumerate()
                {
                    // SAFETY: the block is inside the buffer's planes.
                    unsafe {
                        block.store(
                            transfer
                                .planes
                                .add(word * PLANE + word_of(x, row * BLOCK) + n * BLOCK_WORDS),
                        )
                    };
                }
            }
        }
    }
}

#[inline(always)]
fn store_sized<S: Simd, const BYTES: usize, const WORDS: usize>(
    transfer: Transfer<'_>,
    strips: &mut Strips<'_>,
) {
    let field = Field::of(transfer.image, transfer.aspect).filter(|field| field.shared);
    let streams = BYTES == 4 && transfer.streams();
    let known = field.zip(transfer.other_bits.filter(|_| BYTES == 4));
    let field = field.filter(|_| known.is_none());
    while let Some((row, strip)) = strips.next() {
        for x in (0..strip.vectors).map(|vector| vector * LANES) {
            let mut lines = [[S::splat(0); WORDS]; BLOCK];
            for word in 0..WORDS {
                let mut blocks = [S::splat(0); 4];
                let plane = if field.is_some() { 0 } else { word };
                for (n, block) in blocks.iter_mut().enumerate() {
                    // SAFETY: the block is inside the buffer's planes.
                    *block = unsafe {
                        S::load(
                            transfer
                                .planes
                                .add(plane * PLANE + word_of(x, row * BLOCK) + n * BLOCK_WORDS),
                        )
                    };
                }
                for (line, pixels) in lines.iter_mut().zip(S::rows_from_blocks(blocks)) {
                    line[word] = match known {
                        Some((own, other)) => pixels.shl(own.shift).or(S::splat(other as i32)),
                        None => pixels,
                    };
                }
            }
            for (line, start) in lines.into_iter().zip(strip.rows) {
                // SAFETY: the texels are inside the strip, and a streamed one is in an aligned
                // image.
                unsafe {
                    if streams && strips.copied.is_none() {
                        line[0].stream(start.add(x * BYTES).cast());
                    } else {
                        merge::<S, BYTES, WORDS>(line, field, start.add(x * BYTES));
                    }
                }
            }
        }
    }
    if streams {
        finish_streaming();
    }
}

#[inline(always)]
fn fill_sized<S: Simd, const BYTES: usize, const WORDS: usize>(
    transfer: Transfer<'_>,
    strips: &mut Strips<'_>,
    value: [u32; 4],
) {
    let field = Field::of(transfer.image, transfer.aspect).filter(|field| field.shared);
    let mut line = [S::splat(0); WORDS];
    for (vector, word) in line.iter_mut().zip(value) {
        *vector = S::splat(word as i32);
    }
    while let Some((_, strip)) = strips.next() {
        for start in strip.rows {
            for vector in 0..strip.vectors {
                // SAFETY: the texels are inside the strip.
                unsafe { merge::<S, BYTES, WORDS>(line, field, start.add(vector * LANES * BYTES)) };
            }
        }
    }
}

/// Starts loading the image's cache lines for those rows of blocks.
pub fn fetch(transfer: Transfer<'_>, rows: u16) {
    if transfer.streams() {
        return;
    }
    let Transfer {
        image,
        place,
        sample,
        ..
    } = transfer;
    let [width, height] = place.extent(image);
    let first = place.row(image, sample, 0);
    let lines = (width * image.texel_bytes()).div_ceil(64);
    for row in bits(rows & rows_between(0, height)) {
        for y in row * BLOCK..(row + 1) * BLOCK {
            (0..lines).for_each(|line| {
                prefetch_for_writing(
                    first
                        .wrapping_offset(y as isize * image.row_stride)
                        .wrapping_add(64 * line),
                )
            });
        }
    }
}

macro_rules! by_size {
    ($function:ident::<$s:ident>($transfer:ident, $($arg:expr),*)) => {
        match $transfer.image.texel_bytes() {
            1 => $function::<$s, 1, 1>($transfer, $($arg),*),
            2 => $function::<$s, 2, 1>($transfer, $($arg),*),
            4 => $function::<$s, 4, 1>($transfer, $($arg),*),
            8 => $function::<$s, 8, 2>($transfer, $($arg),*),
            _ => $function::<$s, 16, 4>($transfer, $($arg),*),
        }
    };
}

multiversion!(
    pub fn load<S>(transfer: Transfer<'_>, rows: u16) {
        let strips = &mut Strips::new(transfer, rows, false);
        by_size!(load_sized::<S>(transfer, strips))
    }
);

multiversion!(
    pub fn store<S>(transfer: Transfer<'_>, rows: u16) {
        let strips = &mut Strips::new(transfer, rows, true);
        by_size!(store_sized::<S>(transfer, strips))
    }
);

multiversion!(
    /// Writes a value to rows of blocks in an image: to the first sample of a colour, or else to
    /// every sample.
    pub fn fill_image<S>(image: &Image, aspect: Aspect, place: Place, rows: u16, value: [u32; 4]) {
        let samples = if rows == 0 {
            0
        } else if aspect == Aspect::Color {
            1
        } else {
            image.samples()
        };
        for sample in 0..samples {
            let transfer = Transfer {
                image,
                aspect,
                place,
                sample,
                planes: std::ptr::null_mut(),
                other_bits: None,
            };
            let strips = &mut Strips::new(transfer, rows, true);
            by_size!(fill_sized::<S>(transfer, strips, value));
        }
    }
);

multiversion!(
    pub fn fill_plane<S>(plane: &mut [u32], rows: u16, value: u32) {
        for row in bits(rows) {
            for block in
                plane[word_of(0, row * BLOCK)..][..TILE * BLOCK].chunks_exact_mut(BLOCK_WORDS)
            {
                // SAFETY: a block is one vector.
                unsafe { S::splat(value as i32).store(block.as_mut_ptr()) };
            }
        }
    }
);

multiversion!(
    /// Turns a row's split masks into words of all ones or zeros.
    pub fn unpack_split<S>(masks: &[u16], words: &mut [u32]) {
        for (&mask, block) in masks.iter().zip(words.chunks_exact_mut(BLOCK_WORDS)) {
            // SAFETY: a block is one vector.
            unsafe { S::select(mask, S::splat(-1), S::splat(0)).store(block.as_mut_ptr()) };
        }
    }
);

multiversion!(
    pub fn pack_split<S>(words: &[u32], masks: &mut [u16]) {
        for (mask, block) in masks.iter_mut().zip(words.as_chunks::<BLOCK_WORDS>().0) {
            *mask = S::from_array(block).negative();
        }
    }
);
