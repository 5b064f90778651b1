//! The third and fourth components of attributes that hold doubles, for which a batch's vertices
//! have no room.
//!
//! Few programs have any, so their changes are only noted, and become arrays when the batch is
//! drawn.

use ferrogl_render::{Component, Conversion, VertexFormat};

use super::batch::Element;

/// That of the arrays that `WideHalves::join` makes.
pub const FORMAT: VertexFormat = VertexFormat {
    component: Component::F64,
    count: 4,
    bgra: false,
    conversion: Conversion::Keep,
};

struct Change {
    first_vertex: u32,
    value: Element,
}

/// The values that one location's upper half has had, from vertex 0 on.
pub struct WideHalves {
    pub location: usize,
    changes: Vec<Change>,
}

impl WideHalves {
    pub fn new(location: usize, value: Element) -> Self {
        Self {
            location,
            changes: vec![Change {
                first_vertex: 0,
                value,
            }],
        }
    }

    pub fn set(&mut self, first_vertex: u32, value: Element) {
        self.changes
            .pop_if(|last| last.first_vertex == first_vertex);
        self.changes.push(Change {
            first_vertex,
            value,
        });
    }

    /// Each vertex's whole value.
    pub fn join(&self, lower_halves: impl Iterator<Item = Element>) -> Vec<[Element; 2]> {
        let upper_half = |vertex| {
            self.changes[self
                .changes
                .partition_point(|change| change.first_vertex <= vertex)
                - 1]
            .value
        };
        lower_halves
            .zip(0..)
            .map(|(lower, vertex)| [lower, upper_half(vertex)])
            .collect()
    }
}
