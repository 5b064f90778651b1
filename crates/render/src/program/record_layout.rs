//! The layout of a draw's record: the snapshot of everything that its shaders read. It is fixed for
//! a program, so generated code finds each uniform and resource at a constant offset. Positions
//! here count words.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use super::constants::Constants;
use super::interface::{BlockReads, Interface};
use crate::graph::{Fault, Faults};

#[repr(C)]
pub(crate) struct Header {
    pub constants: *const Constants,
    pub base_vertex: i32,
    pub base_instance: u32,
    pub draw_id: u32,
    pub view: u32,
    pub groups: [u32; 3],
    /// A draw that spans passes has one for all its records, and a program without loops has none.
    pub abandoned: *const LoopAlarm,
}

#[derive(Default)]
#[repr(C)]
pub(crate) struct LoopAlarm {
    /// Set by generated code when a loop runs past the limit.
    raised: AtomicU32,
    is_reported: AtomicBool,
}

impl LoopAlarm {
    /// Reports the draw once, if it has been abandoned.
    pub fn report(&self, faults: &Faults) {
        if self.raised.load(Ordering::Relaxed) != 0
            && !self.is_reported.swap(true, Ordering::Relaxed)
        {
            faults.report(Fault::EndlessLoop);
        }
    }
}

impl Header {
    pub const EMPTY: Self = Self {
        constants: std::ptr::null(),
        base_vertex: 0,
        base_instance: 0,
        draw_id: 0,
        view: 0,
        groups: [0; 3],
        abandoned: std::ptr::null(),
    };
}

/// An attribute array. A constant attribute's eight words take its place.
#[repr(C)]
pub(crate) struct ArrayDescriptor {
    /// The address of element `first`.
    pub start: *const u8,
    pub first: u32,
    /// How many more elements the buffer holds.
    pub further: u32,
    pub stride: u32,
    pub divisor: u32,
    pub unused: [u32; 2],
}

#[repr(C)]
pub(crate) struct BufferDescriptor {
    pub start: *const u8,
    /// How many whole words it has.
    pub words: u32,
    /// The offset of the last whole word that a 32-bit offset reaches, or zero.
    pub last: u32,
}

/// A copy of the uniforms that a shader indexes. Draws share it for as long as those stay the same.
#[repr(C)]
pub(crate) struct CopyDescriptor {
    /// In bytes from the record.
    pub offset: i32,
    /// As in [`BufferDescriptor`].
    pub last: u32,
}

#[repr(C)]
pub(crate) struct ImageDescriptor {
    pub start: *const u8,
    /// Width, height and layers.
    pub size: [u32; 3],
    pub samples: u32,
    pub row_stride: i32,
    /// Of no use if the image is too large for 32-bit offsets.
    /// From one plane to the next.
    pub plane_rows: u32,
}

pub(crate) const fn words_of<T>() -> usize {
    size_of::<T>() / 4
}

/// A run of a block's words that is copied into the record.
#[derive(Clone, Copy)]
pub(crate) struct Run {
    pub source: usize,
    pub record: usize,
    pub len: usize,
}

#[derive(Default)]
pub(crate) struct BlockLayout {
    pub runs: Vec<Run>,
    pub copy: Option<CopyLayout>,
}

pub(crate) struct CopyLayout {
    /// Where its [`CopyDescriptor`] lies.
    pub descriptor: usize,
    /// The block's words that it holds, as far as they exist.
    pub source: Range<usize>,
}

impl BlockLayout {
    fn new(reads: &BlockReads, end: &mut usize) -> Self {
        /// Copying a few unread words is cheaper than starting another run.
        const GAP: usize = 8;
        let mut runs = Vec::<Run>::new();
        for word in reads.words.iter().map(|&word| word as usize) {
            match runs.last_mut() {
                Some(run) if word <= run.source + run.len + GAP => run.len = word + 1 - run.source,
                last => {
                    let record = last.map_or(*end, |run| run.record + run.len);
                    runs.push(Run {
                        source: word,
                        record,
                        len: 1,
                    });
                }
            }
        }
        *end = runs
            .last()
            .map_or(*end, |run| run.record + run.len)
            .next_multiple_of(2);
        // A word is read with its whole row of four, which may start or end up to three words away.
        let copy = reads.indexed.as_ref().map(|words| CopyLayout {
            descriptor: take::<CopyDescriptor>(end, 1),
            source: words.start().saturating_sub(3) as usize..*words.end() as usize + 4,
        });
        Self { runs, copy }
    }

    /// Where a word that is read at a constant offset lies in the record.
    pub fn find(&self, word: usize) -> Option<usize> {
        let run = self.runs.get(
            self.runs
                .partition_point(|run| run.source + run.len <= word),
        )?;
        word.checked_sub(run.source)
            .map(|within| run.record + within)
    }
}

pub(crate) fn take<T>(end: &mut usize, count: usize) -> usize {
    let start = *end;
    *end += count * words_of::<T>();
    start
}

/// Where one stage's part of the record lies.
pub(crate) struct StageLayout {
    /// Pointers to texture descriptors.
    pub textures: usize,
    pub images: usize,
    pub uniform_buffers: usize,
    pub storage_buffers: usize,
    pub uniforms: BlockLayout,
    pub state: BlockLayout,
}

impl StageLayout {
    pub fn new(interface: &Interface, end: &mut usize) -> Self {
        Self {
            textures: take::<u64>(end, interface.textures),
            images: take::<ImageDescriptor>(end, interface.images),
            uniform_buffers: take::<BufferDescriptor>(end, interface.uniform_buffers),
            storage_buffers: take::<BufferDescriptor>(end, interface.storage_buffers),
            uniforms: BlockLayout::new(&interface.uniforms, end),
            state: BlockLayout::new(&interface.state, end),
        }
    }
}

/// Where the descriptor of the `n`th attribute in use lies.
pub(crate) const fn attribute_position(n: usize) -> usize {
    words_of::<Header>() + n * words_of::<ArrayDescriptor>()
}
