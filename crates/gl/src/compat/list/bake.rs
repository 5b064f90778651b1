//! Turns the glBegin and glEnd pairs of a finished list into vertex buffers.

use ferrogl_ir::shader::slot::attribute::{COUNT, MATERIAL, POSITION};
use render::{BufferRange, Memory};

use super::Op;
use crate::compat::immediate::batch::Batch;
use crate::objects::vertex_array::locations;
use crate::prelude::*;
use crate::state::current::Values;

struct Baker {
    baked: Vec<Op>,
    batch: Batch,
    values: Values,
    /// The locations that the list has set since its last command. The others depend on when it is
    /// called.
    known: u64,
    /// Those of them whose values `baked` does not set yet.
    pending: u64,
}

impl Baker {
    fn set(&mut self, location: usize, value: [u32; 4]) {
        self.batch.set(&mut self.values, location, value);
        self.known |= 1 << location;
        self.pending |= 1 << location;
    }

    fn settle(&mut self, mask: u64) {
        self.baked.extend(
            locations(self.pending & mask)
                .map(|location| Op::Attribute(location, self.values[location])),
        );
        self.pending &= !mask;
    }

    fn flush(&mut self) -> GlResult {
        self.settle(!self.batch.layout());
        let store = |bytes: &[u8]| {
            Ok(BufferRange {
                memory: Memory::from_bytes(bytes)?,
                offset: 0,
                len: bytes.len(),
            })
        };
        self.baked.extend(
            self.batch
                .take(store)?
                .map(|stored| Op::Draw(Box::new(stored))),
        );
        self.settle(u64::MAX);
        Ok(())
    }

    /// For the operations after a glBegin: how many there are before glEnd, and which locations
    /// they set, if every vertex's values can be told now.
    fn measure(&self, ops: &[Op]) -> Option<(usize, u64)> {
        let mut sets = 0;
        let mut has_vertex = false;
        for (index, op) in ops.iter().enumerate() {
            match *op {
                Op::End if has_vertex => return Some((index, sets)),
                Op::Attribute(POSITION, _) => has_vertex = true,
                Op::Attribute(location, _)
                    if !has_vertex || (sets | self.known) >> location & 1 != 0 =>
                {
                    sets |= 1 << location
                }
                _ => break,
            }
        }
        None
    }
}

pub fn bake(ops: Vec<Op>) -> GlResult<Vec<Op>> {
    let mut baker = Baker {
        baked: Vec::new(),
        batch: Batch::default(),
        values: [[0; 4]; COUNT],
        known: 0,
        pending: 0,
    };
    let mut ops = ops.into_iter();
    while let Some(op) = ops.next() {
        match (
            &op,
            matches!(op, Op::Begin(_))
                .then(|| baker.measure(ops.as_slice()))
                .flatten(),
        ) {
            (&Op::Begin(mode), Some((len, sets))) => {
                if sets & !baker.known != 0 {
                    baker.flush()?;
                }
                for op in ops.by_ref().take(len + 1) {
                    match op {
                        Op::Attribute(POSITION, value) => {
                            baker.values[POSITION] = value;
                            baker.batch.push(&baker.values)?;
                        }
                        Op::Attribute(location, value) => {
                            if location >= MATERIAL {
                                baker.batch.widen(location, baker.values[location]);
                            }
                            baker.set(location, value);
                        }
                        _ => baker.batch.close(mode),
                    }
                }
            }
            (&Op::Attribute(location, value), _) if location != POSITION => {
                // Programs see materials as uniforms, so those cannot vary from one primitive to
                // the next.
                if baker.known >> location & 1 == 0 || location >= MATERIAL {
                    baker.flush()?;
                }
                baker.set(location, value);
                baker.settle(u64::MAX << MATERIAL & 1 << location);
            }
            _ => {
                baker.flush()?;
                if matches!(op, Op::Command(_) | Op::RestoreCurrent(_)) {
                    baker.known = 0;
                }
                baker.baked.push(op);
            }
        }
    }
    baker.flush()?;
    Ok(baker.baked)
}
