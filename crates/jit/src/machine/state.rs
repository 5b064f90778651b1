//! What the registers hold at one point of a function.

use super::{Physical, Reg};

/// Whether a value that is in a register is in its slot as well.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Copies {
    RegisterOnly,
    AlsoSaved,
}

/// A live value that is in no register is in its slot.
#[derive(Clone)]
pub struct State {
    holds: [Reg; Physical::COUNT],
    pub occupied: u64,
    /// The registers whose values are in their slots as well.
    pub saved: u64,
}

impl State {
    pub const EMPTY: State = State {
        holds: [Reg::NONE; Physical::COUNT],
        occupied: 0,
        saved: 0,
    };

    pub fn put(&mut self, register: Physical, reg: Reg, copies: Copies) {
        self.holds[register.index()] = reg;
        self.occupied |= register.bit();
        match copies {
            Copies::RegisterOnly => self.saved &= !register.bit(),
            Copies::AlsoSaved => self.saved |= register.bit(),
        }
    }

    pub fn vacate(&mut self, register: Physical) {
        self.occupied &= !register.bit();
    }

    /// The value in an occupied register.
    pub fn value(&self, register: Physical) -> Reg {
        self.holds[register.index()]
    }

    pub fn registers(&self) -> impl Iterator<Item = Physical> + use<> {
        Physical::each(self.occupied)
    }

    pub fn is_saved(&self, register: Physical) -> bool {
        self.saved & register.bit() != 0
    }

    pub fn copies(&self, register: Physical) -> Copies {
        if self.is_saved(register) {
            Copies::AlsoSaved
        } else {
            Copies::RegisterOnly
        }
    }

    /// The register that holds a value, which is most often `likely`.
    pub fn find(&self, reg: Reg, likely: Physical) -> Option<Physical> {
        if self.occupied & likely.bit() != 0 && self.value(likely) == reg {
            return Some(likely);
        }
        self.registers()
            .find(|&register| self.value(register) == reg)
    }
}
