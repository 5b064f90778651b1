//! Encodes instructions whose registers are known. What does not fit one instruction takes several.

use super::opcodes::*;

/// Scratch registers: for an address, and for a large constant on the way to one.
const ADDRESS_SCRATCH: u8 = 16;
pub const CONSTANT_SCRATCH: u8 = 17;
pub const FRAME: u8 = 19;
pub const POOL: u8 = 20;

const B: u32 = 0x1400_0000;
const B_COND: u32 = 0x5400_0000;

/// How far conditional jumps go.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// A megabyte, in one instruction.
    Near,
    /// Each is the opposite jump over an unconditional one.
    Far,
}

/// An address in physical registers.
#[derive(Clone, Copy)]
pub struct Location {
    pub base: u8,
    pub index: Option<u8>,
    pub disp: i32,
}

impl Location {
    pub fn new(base: u8, disp: i32) -> Location {
        Location {
            base,
            index: None,
            disp,
        }
    }
}

pub struct Assembler {
    pub bytes: Vec<u8>,
    reach: Reach,
    /// Whether some jump could not be aimed.
    pub has_fallen_short: bool,
}

/// The instructions that build a constant, 16 bits at a time. All but the first change the register
/// in place.
pub fn constant_steps(bits: u64) -> impl Iterator<Item = Opcode> {
    let is_wide = u32::try_from(bits).is_err();
    let chunk = move |index: usize| (bits >> (16 * index)) as u16;
    let indices = 0..if is_wide { 4 } else { 2 };
    let count = |wanted: u16| {
        indices
            .clone()
            .filter(|&index| chunk(index) == wanted)
            .count()
    };
    // The first instruction fills the other chunks with zeros or with ones, whichever leaves less
    // to do.
    let filler = if count(u16::MAX) > count(0) {
        u16::MAX
    } else {
        0
    };
    let mut others = indices.filter(move |&index| chunk(index) != filler);
    let first = others.next().unwrap_or(0);
    let start = if filler == 0 { MOVZ } else { MOVN }.chunk(first, chunk(first) ^ filler);
    std::iter::once(start)
        .chain(others.map(move |index| MOVK.chunk(index, chunk(index))))
        .map(move |op| op.wide(is_wide))
}

impl Assembler {
    pub fn new(bytes: Vec<u8>, reach: Reach) -> Assembler {
        Assembler {
            bytes,
            reach,
            has_fallen_short: false,
        }
    }

    pub fn word(&mut self, word: u32) {
        self.bytes.extend_from_slice(&word.to_le_bytes());
    }

    /// A register that the instruction does not have is given as zero.
    pub fn encode(&mut self, op: Opcode, [d, n, m]: [u8; 3]) {
        self.word(op.bits | u32::from(m) << 16 | u32::from(n) << 5 | u32::from(d));
    }

    pub fn constant(&mut self, to: u8, bits: u64) {
        constant_steps(bits).for_each(|op| self.encode(op, [to, 0, 0]));
    }

    fn add_constant(&mut self, to: u8, from: u8, constant: i32) {
        let op = if constant < 0 {
            SUB_IMMEDIATE
        } else {
            ADD_IMMEDIATE
        }
        .wide(true);
        let size = u64::from(constant.unsigned_abs());
        if let Some(op) = op.arithmetic(size) {
            return self.encode(op, [to, from, 0]);
        }
        self.constant(CONSTANT_SCRATCH, i64::from(constant) as u64);
        self.encode(ADD.wide(true), [to, from, CONSTANT_SCRATCH]);
    }

    pub fn address(&mut self, to: u8, Location { base, index, disp }: Location) {
        let Some(index) = index else {
            return self.add_constant(to, base, disp);
        };
        self.encode(ADD.wide(true), [to, base, index]);
        if disp != 0 {
            self.add_constant(to, to, disp);
        }
    }

    /// A load or a store.
    pub fn access(&mut self, op: Opcode, register: u8, at: Location) {
        const UNSIGNED_OFFSET: u32 = 1 << 24;
        const REGISTER_OFFSET: u32 = 0x0020_6800;
        const PAGE: i32 = 0x1000;
        let Form::Memory(bytes) = op.form else {
            unreachable!("{op:?} is no load or store")
        };
        let bytes = i32::from(bytes);
        let is_aligned = at.disp % bytes == 0;
        let other_form = op.bits & !UNSIGNED_OFFSET;
        let bits = match at.index {
            Some(index) if at.disp == 0 => other_form | REGISTER_OFFSET | u32::from(index) << 16,
            None if is_aligned && (0..PAGE * bytes).contains(&at.disp) => {
                op.bits | ((at.disp / bytes) as u32) << 10
            }
            None if (-256..256).contains(&at.disp) => other_form | (at.disp as u32 & 0x1ff) << 12,
            _ => {
                // Leave to the access as much of the displacement as it can take.
                let kept = if is_aligned {
                    at.disp.rem_euclid(PAGE)
                } else {
                    0
                };
                self.address(
                    ADDRESS_SCRATCH,
                    Location {
                        disp: at.disp - kept,
                        ..at
                    },
                );
                return self.access(op, register, Location::new(ADDRESS_SCRATCH, kept));
            }
        };
        self.word(bits | u32::from(at.base) << 5 | u32::from(register));
    }

    /// To be aimed later.
    pub fn branch(&mut self, condition: Option<Condition>) {
        const OVER_NEXT: u32 = 2 << 5;
        match (condition, self.reach) {
            (None, _) => self.word(B),
            (Some(condition), Reach::Near) => self.word(B_COND | condition.0),
            (Some(condition), Reach::Far) => {
                self.word(B_COND | OVER_NEXT | (!condition).0);
                self.word(B);
            }
        }
    }

    pub fn conditional_branch_bytes(&self) -> usize {
        if self.reach == Reach::Near { 4 } else { 8 }
    }

    /// Aims the branch at `offset`.
    pub fn aim_branch(&mut self, offset: usize, target: usize) {
        let bytes = self.bytes[offset..]
            .first_chunk_mut()
            .expect("the branch has been written");
        let word = u32::from_le_bytes(*bytes);
        let distance = (target as i64 - offset as i64) / 4;
        let width = if word == B { 26 } else { 19 };
        let position = if word == B { 0 } else { 5 };
        self.has_fallen_short |= distance.unsigned_abs() >= 1 << (width - 1);
        *bytes = (word | (distance as u32 & ((1 << width) - 1)) << position).to_le_bytes();
    }
}
