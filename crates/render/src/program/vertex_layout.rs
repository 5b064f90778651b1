//! How a stage's outputs lie in memory: one record for each vertex, holding only the words that are
//! read later.

use ferrogl_ir::shader::Slot;
use ferrogl_ir::shader::slot::varying;

/// Words 0 to 3: the window position, as `geometry::project` leaves it. A geometry shader puts
/// flags in word 0.
pub(crate) const WINDOW: usize = 0;
/// Words 4 to 7: the position in clip coordinates.
pub(crate) const POSITION: usize = 4;

#[derive(Clone, Default)]
pub(crate) struct VertexLayout {
    /// The slots, in ascending order, from word [`POSITION`] on.
    slots: Vec<Slot>,
}

impl VertexLayout {
    /// Takes slots in ascending order.
    pub fn new(slots: impl Iterator<Item = Slot>) -> Self {
        let position = (0..4).map(|i| varying::POSITION.plus(i));
        Self {
            slots: position
                .chain(slots.filter(|slot| slot.location() != varying::POSITION.location()))
                .collect(),
        }
    }

    /// The size of a record in words: a multiple of four.
    pub fn stride(&self) -> usize {
        (POSITION + self.slots.len()).next_multiple_of(4)
    }

    pub fn word(&self, slot: Slot) -> Option<usize> {
        self.slots
            .binary_search(&slot)
            .ok()
            .map(|index| POSITION + index)
    }

    pub fn slot(&self, word: usize) -> Option<Slot> {
        self.slots.get(word.checked_sub(POSITION)?).copied()
    }

    /// The bits that a slot has when nothing writes it: built-in vectors are (0, 0, 0, 1).
    pub fn unwritten(slot: Slot) -> u32 {
        let built_in_vector =
            (varying::COLOR..varying::GENERIC).contains(&slot) && slot.component() == 3;
        if built_in_vector { 1.0f32.to_bits() } else { 0 }
    }
}

pub(crate) fn is_per_patch(slot: Slot) -> bool {
    slot >= varying::TESS_LEVEL_OUTER
}

pub(crate) fn is_color(slot: Slot) -> bool {
    (varying::COLOR..varying::FOG_COORD).contains(&slot)
}

/// The slot that stands in for a front colour on back faces.
pub(crate) fn back_color(slot: Slot) -> Option<Slot> {
    let shift = varying::BACK_COLOR.index() - varying::COLOR.index();
    (varying::COLOR..varying::BACK_COLOR)
        .contains(&slot)
        .then(|| slot.plus(shift))
}
