//! Images: one mipmap level of a texture, a renderbuffer or a window's buffer.
//!
//! [`compressed`] keeps the blocks that texels are decoded from, [`deferred`] remembers what the
//! memory does not show yet, and [`transfer`] copies between an image and a tile.

pub(crate) mod compressed;
pub(crate) mod deferred;
pub(crate) mod split_map;
pub(crate) mod transfer;

use std::any::Any;
use std::ops::Range;
use std::ptr::NonNull;
use std::sync::Arc;

use ferrogl_format::Format;

use self::compressed::Compressed;
use self::deferred::Deferred;
use self::split_map::SplitMap;
use crate::graph::{Intent, Resource, Usage};
use crate::memory::pages::Paging;
use crate::memory::{MAX_BYTES, Memory, OutOfMemory};

/// Up to about 1920x1080 with 8 samples, speed matters more than the memory that is not drawn to.
const LARGEST_MULTISAMPLED_IN_HUGE_PAGES: usize = 80 << 20;

/// Layers of rows of texels, bottom row first. Each sample of a multisampled layer is a plane of
/// its own.
pub struct Image {
    format: Format,
    width: u32,
    height: u32,
    layers: u32,
    samples: u32,
    pub(crate) memory: Memory,
    pub(crate) deferred: Deferred,
    /// For multisampled colour.
    pub(crate) split_map: Option<SplitMap>,
    /// The blocks that the texels are decoded from, if there are any.
    pub(crate) compressed: Option<Compressed>,
    /// The offset of the bottom row.
    origin: usize,
    pub(crate) row_stride: isize,
    pub(crate) plane_stride: usize,
}

impl Image {
    /// All zeros. `samples` is 1, 2, 4, 8 or 16; any size may be zero.
    pub fn new(
        format: Format,
        width: u32,
        height: u32,
        layers: u32,
        samples: u32,
    ) -> Result<Arc<Self>, OutOfMemory> {
        Self::allocate(format, [width, height, layers], samples.max(1), None).map(Arc::new)
    }

    pub(crate) fn allocate(
        format: Format,
        size: [u32; 3],
        samples: u32,
        compressed: Option<Compressed>,
    ) -> Result<Self, OutOfMemory> {
        let [width, height, layers] = size;
        let texels = size.iter().fold(samples as usize, |count, &side| {
            count.saturating_mul(side as usize)
        });
        if texels.saturating_mul(format.bytes()) > MAX_BYTES {
            return Err(OutOfMemory);
        }
        let row_stride = row_stride(width as usize * format.bytes());
        let plane_stride = row_stride * plane_rows(row_stride, height as usize);
        let len = plane_stride
            .checked_mul(layers as usize * samples as usize)
            .ok_or(OutOfMemory)?;
        let paging = match samples {
            1 if compressed.is_none() => Paging::Dense,
            2.. if len > LARGEST_MULTISAMPLED_IN_HUGE_PAGES => Paging::Sparse,
            _ => Paging::Lazy,
        };
        let info = format.info();
        let is_depth_and_stencil = info.depth.is_some() && info.stencil.is_some();
        let has_split_pixels = samples > 1 && info.is_color();
        Ok(Self {
            format,
            width,
            height,
            layers,
            samples,
            memory: Memory::allocate(len, paging)?,
            deferred: match samples > 1 || is_depth_and_stencil {
                true => Deferred::cleared_to_zero(),
                false => Deferred::default(),
            },
            split_map: has_split_pixels.then(|| SplitMap::new(size)).transpose()?,
            compressed,
            origin: 0,
            row_stride: row_stride as isize,
            plane_stride,
        })
    }

    /// An image in someone else's memory, with `row_bytes` from each row to the next.
    ///
    /// # Safety
    /// While `keep` lives, `height * row_bytes` bytes at `start` can be read and written. If the
    /// image is ever sampled or blitted from, [`crate::PADDING`] more can be read.
    pub unsafe fn external(
        format: Format,
        [width, height]: [u32; 2],
        start: NonNull<u8>,
        row_bytes: usize,
        top_down: bool,
        keep: Box<dyn Any + Send + Sync>,
    ) -> Arc<Self> {
        let plane_stride = height as usize * row_bytes;
        // SAFETY: the caller's promise.
        let memory = unsafe { Memory::external(start, plane_stride, keep) };
        let (origin, row_stride) = if top_down {
            (
                plane_stride.saturating_sub(row_bytes),
                -(row_bytes as isize),
            )
        } else {
            (0, row_bytes as isize)
        };
        Arc::new(Self {
            format,
            width,
            height,
            layers: 1,
            samples: 1,
            memory,
            deferred: Deferred::default(),
            split_map: None,
            compressed: None,
            origin,
            row_stride,
            plane_stride,
        })
    }

    pub fn format(&self) -> Format {
        self.format
    }

    pub fn width(&self) -> u32 {
        self.width
    }

    pub fn height(&self) -> u32 {
        self.height
    }

    pub fn layers(&self) -> u32 {
        self.layers
    }

    pub fn samples(&self) -> u32 {
        self.samples
    }

    /// Whether mapping would have to wait for unfinished draws.
    pub fn is_busy(&self, intent: Intent) -> bool {
        self.memory.is_busy(intent)
    }

    #[inline]
    pub(crate) fn texel_bytes(&self) -> usize {
        self.format.info().bytes
    }

    /// The address of a row. `plane` is `layer * samples + sample`.
    #[inline]
    pub(crate) fn row_ptr(&self, plane: u32, y: u32) -> *mut u8 {
        let start = self
            .memory
            .as_ptr()
            .wrapping_add(self.origin + plane as usize * self.plane_stride);
        start.wrapping_offset(y as isize * self.row_stride)
    }

    fn row_bytes(&self) -> usize {
        self.width as usize * self.texel_bytes()
    }

    /// The address of some bytes of a row. Panics if the image does not have them.
    pub(crate) fn row_part(&self, row: Row, bytes: Range<usize>) -> *mut u8 {
        assert!(row.plane < self.layers * self.samples && row.y < self.height);
        assert!(bytes.start <= bytes.end && bytes.end <= self.row_bytes());
        self.row_ptr(row.plane, row.y).wrapping_add(bytes.start)
    }

    /// # Safety
    /// Nothing writes the row while the caller has it.
    pub(crate) unsafe fn row(&self, row: Row) -> &[u8] {
        // SAFETY: the row lies in the image; the rest is the caller's promise.
        unsafe { std::slice::from_raw_parts(self.row_part(row, 0..0), self.row_bytes()) }
    }

    /// # Safety
    /// Nothing else reads or writes the row while the caller has it.
    #[allow(clippy::mut_from_ref, reason = "the graph of steps grants the access")]
    pub(crate) unsafe fn row_mut(&self, row: Row) -> &mut [u8] {
        // SAFETY: as in `row`.
        unsafe { std::slice::from_raw_parts_mut(self.row_part(row, 0..0), self.row_bytes()) }
    }
}

impl Resource for Image {
    fn usage(&self) -> &Usage {
        self.memory.usage()
    }

    fn size(&self) -> usize {
        // Decoded texels are charged each time that they are made.
        self.compressed
            .as_ref()
            .map_or(&self.memory, |compressed| &compressed.blocks)
            .size()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Aspect {
    Color,
    Depth,
    Stencil,
}

#[derive(Clone, Copy)]
pub struct Row {
    /// The layer, or `layer * samples + sample` in a multisampled image.
    pub plane: u32,
    pub y: u32,
}

/// Rows of a large power of two would share cache sets, so that walking down a column evicts
/// itself.
fn row_stride(bytes: usize) -> usize {
    match bytes {
        0..64 => bytes.next_multiple_of(4),
        _ if bytes.next_multiple_of(64).is_multiple_of(1024) => bytes.next_multiple_of(64) + 64,
        _ => bytes.next_multiple_of(64),
    }
}

/// And so would the same texel of each slice or sample, which one more row prevents.
fn plane_rows(row_stride: usize, height: usize) -> usize {
    height + usize::from(height != 0 && (row_stride * height).is_multiple_of(4096))
}
