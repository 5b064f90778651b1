//! Turns attribute values and vertices into vertex buffers, for immediate mode and for display
//! lists.

use ferrogl_ir::shader::slot::attribute::POSITION;
use render::{
    Attribute, AttributeArray, BufferRange, Conversion, Indices, OutOfMemory, VertexFormat,
};

use super::doubles::{self, WideHalves};
use crate::draw::arrays;
use crate::draw::{self, Range};
use crate::objects::vertex_array::locations;
use crate::prelude::*;
use crate::state::current::{Current, Values};
use crate::state::primitive::Mode;

pub type Element = [u32; 4];

const ELEMENT_FORMAT: VertexFormat = VertexFormat {
    component: render::Component::U32,
    count: 4,
    bgra: false,
    conversion: Conversion::Keep,
};
const RESTART: u32 = u32::MAX;

/// Consecutive vertices, or consecutive indices.
#[derive(Clone, Copy)]
struct Run {
    mode: Mode,
    first: u32,
    count: u32,
    indexed: bool,
}

pub struct Batch {
    /// The locations that each vertex has a value for. The others have kept theirs since the first
    /// vertex.
    layout: u64,
    elements: Vec<Element>,
    len: u32,
    /// The first vertex of the primitive that is being made.
    open: u32,
    runs: Vec<Run>,
    /// For strips, fans and loops that follow one of their own mode, with restarts between them.
    indices: Vec<u32>,
    wide_halves: Vec<WideHalves>,
}

impl Default for Batch {
    fn default() -> Self {
        Self {
            layout: 1 << POSITION,
            elements: Vec::new(),
            len: 0,
            open: 0,
            runs: Vec::new(),
            indices: Vec::new(),
            wide_halves: Vec::new(),
        }
    }
}

impl Batch {
    pub fn len(&self) -> u32 {
        self.len
    }

    pub fn layout(&self) -> u64 {
        self.layout
    }

    /// Changes a current value, keeping the old one for the vertices so far.
    #[inline]
    pub fn set(&mut self, values: &mut Values, location: usize, value: Element) {
        if self.layout >> location & 1 == 0 && self.len > 0 && values[location] != value {
            self.widen(location, values[location]);
        }
        values[location] = value;
    }

    /// As `set`, for the last two components of a generic attribute that holds doubles.
    pub fn set_wide_half(&mut self, current: &mut Current, location: usize, value: Element) {
        let old = std::mem::replace(&mut current.wide_halves[location], value);
        self.widen(location, current.values[location]);
        if self
            .wide_halves
            .iter()
            .all(|halves| halves.location != location)
        {
            self.wide_halves.push(WideHalves::new(location, old));
        }
        for halves in self
            .wide_halves
            .iter_mut()
            .filter(|halves| halves.location == location)
        {
            halves.set(self.len, value);
        }
    }

    /// Each vertex's value at a location of the layout.
    fn values_at(&self, location: usize) -> impl Iterator<Item = Element> {
        let before = (self.layout & ((1 << location) - 1)).count_ones() as usize;
        self.elements
            .iter()
            .copied()
            .skip(before)
            .step_by(self.layout.count_ones() as usize)
    }

    /// Gives each vertex a value of its own for a location: `value` for those so far.
    #[cold]
    pub fn widen(&mut self, location: usize, value: Element) {
        if self.layout >> location & 1 != 0 {
            return;
        }
        let width = self.layout.count_ones() as usize;
        let at = (self.layout & ((1 << location) - 1)).count_ones() as usize;
        self.elements
            .resize(self.elements.len() + self.len as usize, value);
        for vertex in (0..self.len as usize).rev() {
            let from = vertex * width;
            let to = vertex * (width + 1);
            self.elements
                .copy_within(from + at..from + width, to + at + 1);
            self.elements.copy_within(from..from + at, to);
            self.elements[to + at] = value;
        }
        self.layout |= 1 << location;
    }

    #[inline(never)]
    pub fn push(&mut self, values: &Values) -> GlResult {
        ensure!(
            self.elements.try_reserve(values.len()).is_ok(),
            OutOfMemory,
            "there are too many vertices"
        );
        let room = &mut self.elements.spare_capacity_mut()[..values.len()];
        let mut width = 0;
        for (element, location) in room.iter_mut().zip(locations(self.layout)) {
            element.write(values[location]);
            width += 1;
        }
        // SAFETY: that many elements past the end have just been written.
        unsafe { self.elements.set_len(self.elements.len() + width) };
        self.len += 1;
        Ok(())
    }

    /// Ends the primitive, and joins it to the last run if one draw can do both.
    pub fn close(&mut self, mode: Mode) {
        let first = self.open;
        let count = self.len - self.open;
        self.open = self.len;
        let last = self
            .runs
            .last_mut()
            .filter(|last| last.mode == mode && mode != Mode::Patches);
        match (last, mode.independent_vertices()) {
            _ if count == 0 => {}
            (Some(last), Some(vertices)) if last.count.is_multiple_of(vertices) => {
                last.count += count
            }
            (Some(last), None) => {
                if !last.indexed {
                    let start = self.indices.len() as u32;
                    self.indices.extend(last.first..last.first + last.count);
                    last.first = start;
                    last.indexed = true;
                }
                self.indices.push(RESTART);
                self.indices.extend(first..first + count);
                last.count += count + 1;
            }
            _ => self.runs.push(Run {
                mode,
                first,
                count,
                indexed: false,
            }),
        }
    }

    /// Empties the batch into storage that `store` provides.
    pub fn take(
        &mut self,
        mut store: impl FnMut(&[u8]) -> Result<BufferRange, OutOfMemory>,
    ) -> GlResult<Option<Stored>> {
        let stored = (!self.runs.is_empty()).then(|| {
            let indices = (!self.indices.is_empty())
                .then(|| store(bytemuck::cast_slice(&self.indices)))
                .transpose()?;
            let vertices = store(bytemuck::cast_slice(&self.elements))?;
            let mut doubles = Vec::new();
            for halves in &self.wide_halves {
                let values = store(bytemuck::cast_slice(
                    &halves.join(self.values_at(halves.location)),
                ))?;
                doubles.push(Doubles {
                    location: halves.location,
                    values,
                });
            }
            Ok(Stored {
                layout: self.layout,
                vertices,
                doubles,
                indices,
                runs: self.runs.as_slice().into(),
            })
        });
        self.layout = 1 << POSITION;
        self.len = 0;
        self.open = 0;
        self.elements.clear();
        self.runs.clear();
        self.indices.clear();
        self.wide_halves.clear();
        stored.transpose()
    }
}

/// The array of an attribute that holds doubles.
struct Doubles {
    location: usize,
    values: BufferRange,
}

/// A batch where the renderer can read it.
pub struct Stored {
    layout: u64,
    vertices: BufferRange,
    doubles: Vec<Doubles>,
    indices: Option<BufferRange>,
    runs: smallvec::SmallVec<[Run; 2]>,
}

impl Stored {
    fn bind(&self, ctx: &mut Context) {
        let inputs = arrays::inputs(ctx);
        let stride = self.layout.count_ones() * size_of::<Element>() as u32;
        arrays::use_current_values(ctx, inputs & !self.layout);
        for (index, location) in locations(self.layout)
            .enumerate()
            .filter(|&(_, location)| inputs >> location & 1 != 0)
        {
            let buffer = self.vertices.memory.clone();
            let offset = (self.vertices.offset + index * size_of::<Element>()) as isize;
            let array = AttributeArray {
                buffer,
                offset,
                stride,
                divisor: 0,
                format: ELEMENT_FORMAT,
            };
            ctx.derived.arrays.attributes[location] = Attribute::Array(array);
        }
        for Doubles { location, values } in &self.doubles {
            ctx.derived.arrays.attributes[*location] = Attribute::Array(AttributeArray {
                buffer: values.memory.clone(),
                offset: values.offset as isize,
                stride: doubles::FORMAT.bytes() as u32,
                divisor: 0,
                format: doubles::FORMAT,
            });
        }
        ctx.derived.arrays.invalidate();
    }

    pub fn draw(&self, ctx: &mut Context) -> GlResult {
        draw::validate(ctx)?;
        self.bind(ctx);
        for run in &self.runs {
            let topology = draw::prepare(ctx, run.mode)?;
            let indices = self.indices.as_ref().filter(|_| run.indexed);
            let indices = indices.map(|at| Indices {
                buffer: &at.memory,
                offset: at.offset,
                bytes: 4,
                restart: Some(RESTART),
            });
            draw::submit(ctx, topology, indices, Range::new(run.first, run.count));
        }
        Ok(())
    }
}
