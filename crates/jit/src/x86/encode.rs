//! Encodes instructions whose registers are known (Intel SDM, volume 2, chapter 2).

use super::Isa;
use super::fused::Correction;
use super::opcodes::*;
use crate::machine::{Class, Place};

pub const RAX: u8 = 0;
pub const RCX: u8 = 1;
pub const RSP: u8 = 4;
pub const RBP: u8 = 5;
pub const RSI: u8 = 6;
pub const RDI: u8 = 7;
pub const XMM0: u8 = 0;

/// The r/m operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rm {
    Register(u8),
    Memory {
        base: u8,
        index: Option<u8>,
        disp: i32,
    },
    /// An offset in the output, reached relative to the instruction.
    Relative(i32),
}

impl Rm {
    pub fn frame(disp: i32) -> Rm {
        Rm::Memory {
            base: RBP,
            index: None,
            disp,
        }
    }

    pub fn of(class: Class, place: Place) -> Rm {
        match place {
            Place::Register(register) => Rm::Register(register.number(class)),
            Place::Frame(offset) => Rm::frame(offset),
            Place::Pool(offset) => Rm::Relative(offset),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Fields {
    pub reg: u8,
    pub vvvv: u8,
    pub rm: Rm,
    pub mask: u8,
}

impl Fields {
    pub fn new(reg: u8, rm: Rm) -> Fields {
        Fields {
            reg,
            vvvv: 0,
            rm,
            mask: 0,
        }
    }
}

/// Whether only the EVEX form of a vector instruction has a use for the W bit. Valgrind refuses it
/// in the VEX form.
fn vex_ignores_w(op: Opcode) -> bool {
    let moves_general =
        op.prefix == Prefix::X66 && [VMOVD_IN.code, VMOVD_OUT.code].contains(&op.code);
    op.code >> 8 == 1 && !moves_general || [VPMULDQ.code, VROUNDPD.code].contains(&op.code)
}

pub struct Assembler {
    pub bytes: Vec<u8>,
    pub isa: Isa,
    /// Those that are yet to be written.
    pub corrections: Vec<Correction>,
}

impl Assembler {
    pub fn new(isa: Isa, bytes: Vec<u8>) -> Assembler {
        Assembler {
            bytes,
            isa,
            corrections: Vec::new(),
        }
    }

    /// An instruction whose only operand is r/m.
    pub fn extended(&mut self, op: Opcode, rm: Rm) {
        let Form::Extension(extension) = op.form else {
            unreachable!("{op:?} has no opcode extension")
        };
        self.simple(op, extension, rm);
    }

    pub fn simple(&mut self, op: Opcode, reg: u8, rm: Rm) {
        self.encode(op, Fields::new(reg, rm));
    }

    pub fn encode(
        &mut self,
        op: Opcode,
        Fields {
            reg,
            vvvv,
            rm,
            mask,
        }: Fields,
    ) {
        let Opcode {
            zeroing, broadcast, ..
        } = op;
        let bit = |register: u8, n: u8| register >> n & 1;
        let [x, b, high_index] = match rm {
            Rm::Register(rm) => [bit(rm, 4), bit(rm, 3), 0],
            Rm::Memory { base, index, .. } => [
                bit(index.unwrap_or(0), 3),
                bit(base, 3),
                bit(index.unwrap_or(0), 4),
            ],
            Rm::Relative(_) => [0; 3],
        };
        let ignores_w = op.scheme == Scheme::Vector && self.isa != Isa::Avx512 && vex_ignores_w(op);
        let map = (op.code >> 8) as u8;
        let w = u8::from(op.w && !ignores_w);
        let pp = op.prefix as u8;
        let rxb = bit(reg, 3) << 2 | x << 1 | b;
        let length = match (op.length, self.isa) {
            (Length::Xmm, _) => 0,
            (Length::Full, Isa::Avx512) => 2,
            _ => 1,
        };
        let sources = (!vvvv & 15) << 3 | pp;
        // EVEX counts short displacements in units of the operand's size.
        let mut unit = Some(1);
        match op.scheme {
            _ if op.scheme == Scheme::Legacy || self.isa == Isa::Sse4 => {
                const PREFIXES: [&[u8]; 4] = [&[], &[0x66], &[0xf3], &[0xf2]];
                const ESCAPES: [&[u8]; 4] = [&[], &[0x0f], &[0x0f, 0x38], &[0x0f, 0x3a]];
                self.bytes.extend(PREFIXES[usize::from(pp)].iter().copied());
                // Without a REX prefix, some byte registers would be AH to BH.
                if w | rxb != 0 || op.reads_flags || op.code == MOV_STORE8.code {
                    self.bytes.push(0x40 | w << 3 | rxb);
                }
                self.bytes.extend(ESCAPES[usize::from(map)].iter().copied());
            }
            Scheme::Vector if self.isa == Isa::Avx512 => {
                let high_source = bit(vvvv, 4) | high_index;
                self.bytes.extend_from_slice(&[
                    0x62,
                    !(rxb << 1 | bit(reg, 4)) << 4 | map,
                    w << 7 | sources | 4,
                    u8::from(zeroing) << 7
                        | length << 5
                        | u8::from(broadcast) << 4
                        | (high_source ^ 1) << 3
                        | mask,
                ]);
                unit = (op.memory != Memory::Special).then_some(if broadcast {
                    4
                } else {
                    16 << length
                });
            }
            _ if map == 1 && w | x | b == 0 => self
                .bytes
                .extend_from_slice(&[0xc5, !bit(reg, 3) << 7 | sources | length << 2]),
            _ => self.bytes.extend_from_slice(&[
                0xc4,
                !rxb << 5 | map,
                w << 7 | sources | length << 2,
            ]),
        }
        self.bytes.push(op.code as u8);
        self.operand((reg & 7) << 3, rm, unit, op.immediate_bytes);
        match op.immediate_bytes {
            0 => {}
            1 => self.bytes.push(op.immediate as u8),
            _ => self.word(op.immediate),
        }
    }

    pub fn word(&mut self, word: i32) {
        self.bytes.extend_from_slice(&word.to_le_bytes());
    }

    fn operand(&mut self, reg: u8, rm: Rm, unit: Option<i32>, trailing: u8) {
        match rm {
            Rm::Register(rm) => self.bytes.push(0xc0 | reg | rm & 7),
            Rm::Relative(target) => {
                self.bytes.push(reg | RBP);
                self.word(target - (self.bytes.len() + 4 + usize::from(trailing)) as i32);
            }
            Rm::Memory { base, index, disp } => {
                let short = unit
                    .filter(|unit| disp & (unit - 1) == 0)
                    .and_then(|unit| i8::try_from(disp >> unit.ilog2()).ok());
                let mode = match short {
                    _ if disp == 0 && base & 7 != RBP => 0x00,
                    Some(_) => 0x40,
                    None => 0x80,
                };
                if index.is_some() || base & 7 == RSP {
                    self.bytes.extend_from_slice(&[
                        mode | reg | RSP,
                        (index.unwrap_or(RSP) & 7) << 3 | base & 7,
                    ]);
                } else {
                    self.bytes.push(mode | reg | base & 7);
                }
                match short {
                    _ if mode == 0 => {}
                    Some(short) => self.bytes.push(short as u8),
                    None => self.word(disp),
                }
            }
        }
    }
}
