//! Primitive assembly (OpenGL 4.6 section 10.1): any range of a draw's primitives, as a list.
//!
//! Corners keep their winding, and come in an order that puts the provoking vertex first or last,
//! as the convention says.

use std::ops::Range;
use std::sync::Arc;

use super::Batch;
use crate::draw::{Attribute, AttributeArray, Draw, Topology};
use crate::layout::primitive::Kind;
use crate::simd::multiversion;

/// Elements between primitive restarts.
#[derive(Clone, Copy)]
struct Span {
    first: u32,
    count: u32,
    first_primitive: u32,
    first_id: u32,
}

/// A draw's vertices and how they join up.
#[derive(Clone)]
pub struct Source {
    pub topology: Topology,
    /// The address of element 0, and the size of each; null without indices.
    indices: *const u8,
    index_bytes: u8,
    base_vertex: i32,
    whole: Span,
    /// If there are restarts.
    spans: Option<Arc<[Span]>>,
    /// Quads and polygons count as their triangles.
    pub primitives: u32,
    /// Only when a polygon mode needs them.
    pub edge_flags: Option<Box<Attribute>>,
}

// SAFETY: the segment that holds the source holds its index buffer too, which is only read.
unsafe impl Send for Source {}
// SAFETY: as above.
unsafe impl Sync for Source {}

impl Topology {
    pub(crate) fn vertices_each(self) -> usize {
        match self {
            Self::Points => 1,
            Self::Lines | Self::LineLoop | Self::LineStrip => 2,
            Self::LinesAdjacency | Self::LineStripAdjacency => 4,
            Self::TrianglesAdjacency | Self::TriangleStripAdjacency => 6,
            Self::Patches(vertices) => usize::from(vertices.max(1)),
            _ => 3,
        }
    }

    pub(crate) fn kind(self) -> Kind {
        match self.vertices_each() {
            1 => Kind::Point,
            2 | 4 => Kind::Line,
            _ => Kind::Polygon,
        }
    }

    /// Each primitive has elements of its own, in order.
    fn is_list(self) -> bool {
        matches!(
            self,
            Self::Points
                | Self::Lines
                | Self::Triangles
                | Self::LinesAdjacency
                | Self::TrianglesAdjacency
                | Self::Patches(_)
        )
    }

    fn primitives(self, count: u32) -> u32 {
        match self {
            Self::LineLoop => count * u32::from(count > 1),
            Self::LineStrip => count.saturating_sub(1),
            Self::TriangleStrip | Self::TriangleFan | Self::Polygon => count.saturating_sub(2),
            Self::Quads => count / 4 * 2,
            Self::QuadStrip => count.saturating_sub(2) & !1,
            Self::LineStripAdjacency => count.saturating_sub(3),
            Self::TriangleStripAdjacency => count.saturating_sub(4) / 2,
            _ => count / self.vertices_each() as u32,
        }
    }

    /// How many of the application's primitives come before triangle `index`.
    fn id(self, index: u32) -> u32 {
        match self {
            Self::Quads | Self::QuadStrip => index / 2,
            Self::Polygon => 0,
            _ => index,
        }
    }

    /// Appends the elements of primitives `range`, out of a span of `count` elements.
    pub(super) fn corners(
        self,
        range: Range<u32>,
        count: u32,
        first_provokes: bool,
        out: &mut Vec<u32>,
    ) {
        fn each<const N: usize>(
            range: Range<u32>,
            out: &mut Vec<u32>,
            corners: impl Fn(u32) -> [u32; N],
        ) {
            let start = out.len();
            out.resize(start + range.len() * N, 0);
            out[start..]
                .as_chunks_mut()
                .0
                .iter_mut()
                .zip(range)
                .for_each(|(slot, index)| *slot = corners(index));
        }
        let halves = |i: u32, [a, b, c, d]: [u32; 4]| match (first_provokes, i % 2) {
            (true, 0) => [a, b, c],
            (true, _) => [a, c, d],
            (false, 0) => [a, b, d],
            (false, _) => [b, c, d],
        };
        match self {
            Self::LineStrip => each(range, out, |i| [i, i + 1]),
            Self::LineLoop => each(range, out, |i| [i, if i + 1 == count { 0 } else { i + 1 }]),
            Self::TriangleStrip if first_provokes => {
                each(range, out, |i| [i, i + 1 + i % 2, i + 2 - i % 2])
            }
            Self::TriangleStrip => each(range, out, |i| [i + i % 2, i + 1 - i % 2, i + 2]),
            Self::TriangleFan | Self::Polygon if first_provokes == (self == Self::Polygon) => {
                each(range, out, |i| [0, i + 1, i + 2])
            }
            Self::TriangleFan | Self::Polygon => each(range, out, |i| [i + 1, i + 2, 0]),
            Self::Quads => each(range, out, |i| {
                halves(i, [0, 1, 2, 3].map(|k| i / 2 * 4 + k))
            }),
            Self::QuadStrip => {
                let order = if first_provokes {
                    [0, 1, 3, 2]
                } else {
                    [2, 0, 1, 3]
                };
                each(range, out, |i| halves(i, order.map(|k| (i & !1) + k)));
            }
            Self::LineStripAdjacency => each(range, out, |i| [i, i + 1, i + 2, i + 3]),
            Self::TriangleStripAdjacency => each(range, out, |i| {
                // Table 10.1.
                let v = 2 * i;
                let last = i + 1 == self.primitives(count);
                let before = if i == 0 { 1 } else { v - 2 };
                let after = if last { v + 5 } else { v + 6 };
                match (i % 2, first_provokes) {
                    (0, _) => [v, before, v + 2, after, v + 4, v + 3],
                    (_, false) => [v + 2, before, v, v + 3, v + 4, after],
                    (_, true) => [v, v + 3, v + 4, after, v + 2, before],
                }
            }),
            _ => {
                let each = self.vertices_each() as u32;
                out.extend(range.start * each..range.end * each);
            }
        }
    }

    /// See [`Batch::marks`]. Edge `k` runs from corner `k` to the next.
    fn mark(self, index: u32, primitives: u32, first_provokes: bool) -> u8 {
        let first = u8::from(index == 0);
        let last = u8::from(index + 1 == primitives);
        match self {
            Self::LineStrip | Self::LineLoop | Self::LineStripAdjacency => first * Batch::RESTART,
            Self::Quads | Self::QuadStrip if index.is_multiple_of(2) => {
                Batch::RESTART | if first_provokes { 0b011 } else { 0b101 }
            }
            Self::Quads | Self::QuadStrip => {
                if first_provokes {
                    0b110
                } else {
                    0b011
                }
            }
            Self::Polygon if first_provokes => (first * Batch::RESTART) | first | 0b010 | last << 2,
            Self::Polygon => (first * Batch::RESTART) | 0b001 | last << 1 | first << 2,
            _ => Batch::RESTART | Batch::ALL_EDGES,
        }
    }
}

impl Source {
    /// # Safety
    /// Nothing is writing the indices. If the source is run, its segment holds their buffer.
    pub unsafe fn new(draw: &Draw<'_>) -> Self {
        let mut source = Self {
            topology: draw.topology,
            indices: std::ptr::null(),
            index_bytes: 0,
            base_vertex: 0,
            whole: Span {
                first: draw.first,
                count: draw.count,
                first_primitive: 0,
                first_id: 0,
            },
            spans: None,
            primitives: 0,
            edge_flags: None,
        };
        if let Some(indices) = draw.indices {
            // SAFETY: the caller's promise.
            let bytes = unsafe { indices.buffer.bytes() }
                .get(indices.offset..)
                .unwrap_or_default();
            let size = usize::from(indices.bytes);
            let bytes = bytes.get(draw.first as usize * size..).unwrap_or_default();
            let count = (bytes.len() / size).min(draw.count as usize);
            source.indices = bytes.as_ptr();
            source.index_bytes = indices.bytes;
            source.base_vertex = draw.base_vertex;
            source.whole = Span {
                first: 0,
                count: count as u32,
                ..source.whole
            };
            source.spans = indices.restart.and_then(|restart| match size {
                1 => source.split::<1>(&bytes[..count], restart),
                2 => source.split::<2>(&bytes[..2 * count], restart),
                _ => source.split::<4>(&bytes[..4 * count], restart),
            });
        }
        let last = source.spans().last();
        source.primitives = last.map_or(0, |span| {
            span.first_primitive + draw.topology.primitives(span.count)
        });
        source
    }

    fn split<const N: usize>(&self, bytes: &[u8], restart: u32) -> Option<Arc<[Span]>> {
        let elements = bytes.as_chunks::<N>().0;
        let wanted = restart.to_le_bytes();
        let (restart, excess) = wanted.split_first_chunk::<N>()?;
        if excess.iter().any(|&byte| byte != 0)
            || !elements
                .iter()
                .fold(false, |found, element| found | (element == restart))
        {
            return None;
        }
        let mut next = self.whole;
        let spans = elements
            .split(|element| element == restart)
            .filter_map(|run| {
                let span = Span {
                    count: run.len() as u32,
                    ..next
                };
                let primitives = self.topology.primitives(span.count);
                next.first += span.count + 1;
                next.first_primitive += primitives;
                next.first_id += primitives
                    .checked_sub(1)
                    .map_or(0, |last| self.topology.id(last) + 1);
                (primitives != 0).then_some(span)
            });
        Some(spans.collect())
    }

    fn spans(&self) -> &[Span] {
        self.spans
            .as_deref()
            .unwrap_or(std::slice::from_ref(&self.whole))
    }

    /// How many vertices, and how many of the application's primitives, one instance has.
    pub fn submitted(&self) -> (usize, usize) {
        let ids = |span: &Span| {
            span.first_id + self.topology.id(self.primitives - 1 - span.first_primitive) + 1
        };
        (
            self.spans().iter().map(|span| span.count as usize).sum(),
            self.spans().last().map_or(0, ids) as usize,
        )
    }

    /// Fills the batch, with vertex ids for corners.
    pub(super) fn assemble(
        &self,
        range: Range<u32>,
        first_provokes: bool,
        with_marks: bool,
        batch: &mut Batch,
    ) {
        let topology = self.topology;
        let spans = self.spans();
        batch.reset(topology.vertices_each());
        let before = spans
            .partition_point(|span| span.first_primitive <= range.start)
            .saturating_sub(1);
        for span in spans[before..]
            .iter()
            .take_while(|span| span.first_primitive < range.end)
        {
            let primitives = topology.primitives(span.count);
            let own = range.start.saturating_sub(span.first_primitive)
                ..(range.end - span.first_primitive).min(primitives);
            let start = batch.corners.len();
            if topology.is_list() {
                let each = topology.vertices_each() as u32;
                let first = span.first;
                fetch_run(
                    self,
                    first.wrapping_add(own.start * each),
                    own.len() * each as usize,
                    &mut batch.corners,
                );
            } else {
                topology.corners(own.clone(), span.count, first_provokes, &mut batch.corners);
                let corners = &mut batch.corners[start..];
                match self.index_bytes {
                    0 => corners
                        .iter_mut()
                        .for_each(|corner| *corner = corner.wrapping_add(span.first)),
                    1 => self.look_up::<u8>(span.first, corners),
                    2 => self.look_up::<u16>(span.first, corners),
                    _ => self.look_up::<u32>(span.first, corners),
                }
            }
            match topology {
                Topology::Quads | Topology::QuadStrip | Topology::Polygon => batch
                    .ids
                    .extend(own.clone().map(|index| span.first_id + topology.id(index))),
                _ => batch
                    .ids
                    .extend(span.first_id + own.start..span.first_id + own.end),
            }
            if with_marks {
                batch
                    .marks
                    .extend(own.map(|index| topology.mark(index, primitives, first_provokes)));
            }
        }
        if let Some(flags) = self.edge_flags.as_deref().filter(|_| {
            matches!(
                topology,
                Topology::Triangles | Topology::Quads | Topology::Polygon
            )
        }) {
            for (mark, corners) in batch.marks.iter_mut().zip(batch.corners.chunks(3)) {
                *mark &= (0..3).fold(Batch::RESTART, |edges, k| {
                    edges | u8::from(edge_flag(flags, corners[k])) << k
                });
            }
        }
    }

    fn look_up<T: Into<u32>>(&self, first: u32, corners: &mut [u32]) {
        let elements = self.indices.cast::<T>().wrapping_add(first as usize);
        for corner in corners {
            // SAFETY: corners lie within their span, and spans within the buffer.
            *corner = unsafe { elements.add(*corner as usize).read_unaligned() }
                .into()
                .wrapping_add_signed(self.base_vertex);
        }
    }
}

multiversion!(
    /// Appends the vertex ids of consecutive elements.
    fn fetch_run<S>(source: &Source, first: u32, count: usize, ids: &mut Vec<u32>) {
        let size = usize::from(source.index_bytes);
        if size == 0 {
            return ids.extend((0..count as u32).map(|n| first.wrapping_add(n)));
        }
        // SAFETY: the elements lie within their span, and spans within the buffer.
        let bytes = unsafe {
            std::slice::from_raw_parts(source.indices.add(first as usize * size), count * size)
        };
        let id = |index: u32| index.wrapping_add_signed(source.base_vertex);
        match size {
            1 => ids.extend(bytes.iter().map(|&index| id(index.into()))),
            2 => ids.extend(
                bytes
                    .as_chunks()
                    .0
                    .iter()
                    .map(|&index| id(u16::from_ne_bytes(index).into())),
            ),
            _ => ids.extend(
                bytes
                    .as_chunks()
                    .0
                    .iter()
                    .map(|&index| id(u32::from_ne_bytes(index))),
            ),
        }
    }
);

fn edge_flag(attribute: &Attribute, vertex: u32) -> bool {
    match attribute {
        Attribute::Constant(words) => words[0] != 0,
        Attribute::Array(AttributeArray {
            buffer,
            offset,
            stride,
            format,
            ..
        }) => {
            let start = (vertex as usize * *stride as usize).wrapping_add_signed(*offset);
            // SAFETY: the segment holds the buffer for reading.
            let rest = unsafe { buffer.bytes() }.get(start..);
            let bytes =
                rest.and_then(|rest| rest.get(..format.bytes() / usize::from(format.count)));
            bytes.is_none_or(|bytes| bytes.iter().any(|&byte| byte != 0))
        }
    }
}
