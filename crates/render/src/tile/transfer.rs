//! Copies rows of blocks between an image, which is in row order, and a tile's planes.

use super::layout::*;
use crate::framebuffer::Aspect;
use crate::image::Image;
use crate::simd::{LANES, Simd, bits, multiversion};

/// A tile: its layer and its first pixel.
#[derive(Clone, Copy)]
pub struct Place {
    pub layer: u32,
    pub x: usize,
    pub y: usize,
}

impl Place {
    /// How much of the tile the image has.
    pub fn extent(self, image: &Image) -> [usize; 2] {
        [(image.width() as usize - self.x).min(TILE), (image.height() as usize - self.y).min(TILE)]
    }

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
}

/// Up to 16 texels, by word.
///
/// # Safety
/// `count` texels are readable.
#[inline(always)]
unsafe fn read<S: Simd, const BYTES: usize, const WORDS: usize>(from: *const u8, count: usize) -> [S; WORDS] {
    let mut texels = [[0u8; BYTES]; LANES];
    // SAFETY: the caller's promise.
    unsafe {
        if count == LANES {
            texels = from.cast::<[[u8; BYTES]; LANES]>().read_unaligned();
        } else {
            from.copy_to_nonoverlapping(texels.as_mut_ptr().cast(), count * BYTES);
        }
    }
    let mut words = [S::splat(0); WORDS];
    for (word, vector) in words.iter_mut().enumerate() {
        let mut lanes = [0u32; LANES];
        for (lane, texel) in lanes.iter_mut().zip(&texels) {
            let mut bytes = [0; 4];
            bytes[..BYTES.min(4)].copy_from_slice(&texel[4 * word..][..BYTES.min(4)]);
            *lane = u32::from_le_bytes(bytes);
        }
        *vector = S::from_array(&lanes);
    }
    words
}

/// # Safety
/// `count` texels are writable.
#[inline(always)]
unsafe fn write<S: Simd, const BYTES: usize, const WORDS: usize>(words: [S; WORDS], to: *mut u8, count: usize) {
    let mut texels = [[0u8; BYTES]; LANES];
    for (word, vector) in words.iter().enumerate() {
        for (texel, lane) in texels.iter_mut().zip(vector.to_array()) {
            texel[4 * word..][..BYTES.min(4)].copy_from_slice(&lane.to_le_bytes()[..BYTES.min(4)]);
        }
    }
    // SAFETY: the caller's promise.
    unsafe {
        if count == LANES {
            to.cast::<[[u8; BYTES]; LANES]>().write_unaligned(texels);
        } else {
            to.copy_from_nonoverlapping(texels.as_ptr().cast(), count * BYTES);
        }
    }
}

/// Replaces a field's bits in a word.
#[inline(always)]
fn insert<S: Simd>(field: Field, word: S, value: S) -> S {
    word.and(S::splat(!(field.max << field.shift) as i32)).or(value.shl(field.shift))
}

#[inline(always)]
fn load_sized<S: Simd, const BYTES: usize, const WORDS: usize>(transfer: Transfer<'_>, rows: u16) {
    let Transfer { image, place, sample, planes, aspect } = transfer;
    let ([width, height], field) = (place.extent(image), Field::of(image, aspect));
    for row in bits(rows).take_while(|row| row * BLOCK < height) {
        let starts = [0, 1, 2, 3].map(|y| place.row(image, sample, (row * BLOCK + y).min(height - 1)));
        for x in (0..width).step_by(LANES) {
            let mut lines = [[S::splat(0); WORDS]; BLOCK];
            for (line, start) in lines.iter_mut().zip(starts) {
                // SAFETY: the texels are inside the image.
                *line = unsafe { read::<S, BYTES, WORDS>(start.add(x * BYTES), LANES.min(width - x)) };
            }
            for word in 0..WORDS {
                let [a, b, c, d] = &lines;
                let mut blocks = S::blocks_from_rows([a[word], b[word], c[word], d[word]]);
                let plane = match field {
                    None => word,
                    Some(field) if field.word != word => continue,
                    Some(field) => {
                        for block in &mut blocks {
                            *block = block.sar(field.shift).and(S::splat(field.max as i32));
                        }
                        0
                    }
                };
                for (n, block) in blocks.into_iter().enumerate() {
                    // SAFETY: the block is inside the buffer's planes.
                    unsafe { block.store(planes.add(plane * PLANE + word_of(x, row * BLOCK) + n * BLOCK_WORDS)) };
                }
            }
        }
    }
}

#[inline(always)]
fn store_sized<S: Simd, const BYTES: usize, const WORDS: usize>(transfer: Transfer<'_>, rows: u16) {
    let Transfer { image, place, sample, planes, aspect } = transfer;
    let ([width, height], field) = (place.extent(image), Field::of(image, aspect).filter(|field| field.shared));
    for row in bits(rows).take_while(|row| row * BLOCK < height) {
        let starts = [0, 1, 2, 3].map(|y| place.row(image, sample, row * BLOCK + y));
        for x in (0..width).step_by(LANES) {
            let (mut lines, count) = ([[S::splat(0); WORDS]; BLOCK], LANES.min(width - x));
            for word in 0..if field.is_some() { 1 } else { WORDS } {
                let mut blocks = [S::splat(0); 4];
                for (n, block) in blocks.iter_mut().enumerate() {
                    // SAFETY: the block is inside the buffer's planes.
                    *block = unsafe { S::load(planes.add(word * PLANE + word_of(x, row * BLOCK) + n * BLOCK_WORDS)) };
                }
                for (line, pixels) in lines.iter_mut().zip(S::rows_from_blocks(blocks)) {
                    line[word] = pixels;
                }
            }
            for y in (0..BLOCK).filter(|y| row * BLOCK + y < height) {
                let (mut line, to) = (lines[y], starts[y].wrapping_add(x * BYTES));
                if let Some(field) = field {
                    // SAFETY: the texels are inside the image.
                    line = unsafe { read::<S, BYTES, WORDS>(to, count) };
                    line[field.word % WORDS] = insert(field, line[field.word % WORDS], lines[y][0]);
                }
                // SAFETY: as above.
                unsafe { write::<S, BYTES, WORDS>(line, to, count) };
            }
        }
    }
}

#[inline(always)]
fn fill_sized<S: Simd, const BYTES: usize, const WORDS: usize>(transfer: Transfer<'_>, rows: u16, value: [u32; 4]) {
    let Transfer { image, place, sample, aspect, .. } = transfer;
    let ([width, height], field) = (place.extent(image), Field::of(image, aspect).filter(|field| field.shared));
    let mut line = [S::splat(0); WORDS];
    for (vector, word) in line.iter_mut().zip(value) {
        *vector = S::splat(word as i32);
    }
    for y in bits(rows).flat_map(|row| row * BLOCK..(row + 1) * BLOCK).take_while(|&y| y < height) {
        let start = place.row(image, sample, y);
        for x in (0..width).step_by(LANES) {
            let (to, count) = (start.wrapping_add(x * BYTES), LANES.min(width - x));
            if let Some(field) = field {
                // SAFETY: the texels are inside the image.
                line = unsafe { read::<S, BYTES, WORDS>(to, count) };
                line[field.word % WORDS] = insert(field, line[field.word % WORDS], S::splat(value[0] as i32));
            }
            // SAFETY: as above.
            unsafe { write::<S, BYTES, WORDS>(line, to, count) };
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

multiversion! {
    pub fn load<S>(transfer: Transfer<'_>, rows: u16) {
        by_size!(load_sized::<S>(transfer, rows))
    }
}

multiversion! {
    pub fn store<S>(transfer: Transfer<'_>, rows: u16) {
        by_size!(store_sized::<S>(transfer, rows))
    }
}

multiversion! {
    /// Writes a value to rows of blocks in an image: to the first sample of a colour, or else to every sample.
    pub fn fill_image<S>(image: &Image, aspect: Aspect, place: Place, rows: u16, value: [u32; 4]) {
        let samples = if rows == 0 { 0 } else if aspect == Aspect::Color { 1 } else { image.samples() };
        for sample in 0..samples {
            let transfer = Transfer { image, aspect, place, sample, planes: std::ptr::null_mut() };
            by_size!(fill_sized::<S>(transfer, rows, value));
        }
    }
}

multiversion! {
    pub fn fill_plane<S>(plane: &mut [u32], rows: u16, value: u32) {
        for row in bits(rows) {
            for block in plane[word_of(0, row * BLOCK)..][..TILE * BLOCK].chunks_exact_mut(BLOCK_WORDS) {
                // SAFETY: a block is one vector.
                unsafe { S::splat(value as i32).store(block.as_mut_ptr()) };
            }
        }
    }
}

multiversion! {
    /// Turns a row's split masks into words of all ones or zeros.
    pub fn unpack_split<S>(masks: &[u16], words: &mut [u32]) {
        for (&mask, block) in masks.iter().zip(words.chunks_exact_mut(BLOCK_WORDS)) {
            // SAFETY: a block is one vector.
            unsafe { S::select(mask, S::splat(-1), S::splat(0)).store(block.as_mut_ptr()) };
        }
    }
}

multiversion! {
    pub fn pack_split<S>(words: &[u32], masks: &mut [u16]) {
        for (mask, block) in masks.iter_mut().zip(words.as_chunks::<BLOCK_WORDS>().0) {
            *mask = S::from_array(block).negative();
        }
    }
}
