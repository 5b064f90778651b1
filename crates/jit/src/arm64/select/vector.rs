//! Arithmetic on vectors of 32-bit lanes.

use ferrogl_ir::{self as ir, Op, Rounding, Value};

use super::Selector;
use crate::arm64::opcodes::*;
use crate::machine::Reg;
use crate::select::hooks::*;
use crate::select::{ABSENT, Source};

/// In `tbl`'s control, a byte that gives zero.
const NO_BYTE: u8 = 0xff;
/// The places of a word's bytes.
const BYTES: u32 = u32::from_le_bytes([0, 1, 2, 3]);
/// A lane's number times this has the place of the lane's first byte in each of its bytes.
const LANE_TO_BYTES: u32 = u32::from_le_bytes([4; 4]);

/// The one instruction that does an operation on floats or on doubles, if there is one.
pub(super) fn float_opcode(op: Op) -> Option<Opcode> {
    Some(match op {
        Op::FAdd => FADD,
        Op::FSub => FSUB,
        Op::FMul => FMUL,
        Op::FDiv => FDIV,
        Op::FNeg => FNEG,
        Op::FAbs => FABS,
        Op::FSqrt => FSQRT,
        Op::FRound(Rounding::NearestEven) => FRINTN,
        Op::FRound(Rounding::Down) => FRINTM,
        Op::FRound(Rounding::Up) => FRINTP,
        Op::FRound(Rounding::Zero) => FRINTZ,
        _ => return None,
    })
}

/// The same for any operation on 32-bit lanes.
pub(super) fn opcode(op: Op) -> Option<Opcode> {
    Some(match op {
        Op::FToU => FCVTZU,
        Op::SToF => SCVTF,
        Op::UToF => UCVTF,
        Op::IAdd => VADD,
        Op::ISub => VSUB,
        Op::IMul => VMUL,
        Op::IAbs => ABS,
        Op::SMin => SMIN,
        Op::SMax => SMAX,
        Op::UMin => UMIN,
        Op::UMax => UMAX,
        Op::And => VAND,
        Op::Or => VORR,
        Op::Xor => VEOR,
        Op::Not => VNOT,
        Op::Add16 => VADD.of(Size::Half),
        Op::Sub16 => VSUB.of(Size::Half),
        Op::AddSat16 => UQADD.of(Size::Half),
        Op::SubSat16 => UQSUB.of(Size::Half),
        Op::Mul16 => VMUL.of(Size::Half),
        Op::UMin16 => UMIN.of(Size::Half),
        _ => return float_opcode(op),
    })
}

impl Selector<'_> {
    fn multiply_add(&mut self, [a, b, addend]: [Value; 3]) -> Reg {
        let is_negated = |value| self.def(value).op == Op::FNeg;
        let op = if is_negated(a) != is_negated(b) {
            FMLS
        } else {
            FMLA
        };
        let [a, b] = [a, b].map(|value| {
            self.source(if is_negated(value) {
                self.def(value).args[0]
            } else {
                value
            })
        });
        self.ternary(op, self.source(addend), a, b)
    }

    /// Adds an integer product in the instruction that makes it.
    fn accumulate(&mut self, inst: &ir::Inst) -> Option<Reg> {
        let (size, multiply) = if inst.op == Op::IAdd {
            (Size::Word, Op::IMul)
        } else {
            (Size::Half, Op::Mul16)
        };
        (0..2).find_map(|i| {
            let product = self
                .absorbable(inst.args[i])
                .filter(|product| product.op == multiply)?;
            let [addend, a, b] = [inst.args[1 - i], product.args[0], product.args[1]]
                .map(|value| self.source(value));
            Some(self.ternary(MLA.of(size), addend, a, b))
        })
    }

    /// Makes products of twice the size, and has `join` bring the two vectors of them back to one.
    fn long_products(&mut self, multiply: Opcode, join: Opcode, a: Source, b: Source) -> Reg {
        let [lower, upper] = [multiply, multiply.upper()].map(|op| self.binary(op, a, b));
        self.binary(join, lower, upper)
    }

    fn shift_by_constant(&mut self, op: Op, size: Size, value: Source, count: u32) -> Source {
        let width = 8 << size as u32;
        let opcode = match op {
            _ if count == 0 => return value,
            Op::Shl if count >= width => return Source::Constant(0),
            Op::Shl => SHL.left(size, count),
            Op::UShr => USHR.right(size, count.min(width)),
            _ => SSHR.right(size, count.min(width)),
        };
        self.unary(opcode, value).into()
    }

    /// The instructions read one signed byte of the count, and go right if that is negative.
    fn shift_by_lanes(&mut self, op: Op, value: Source, counts: Source) -> Reg {
        let limited = self.binary(UMIN, counts, Source::Constant(u32::BITS));
        let signed = if op == Op::Shl {
            limited
        } else {
            self.unary(VNEG, limited)
        };
        self.binary(if op == Op::SShr { SSHL } else { USHL }, value, signed)
    }

    fn swizzle(&mut self, value: Source, pattern: [u8; 4]) -> Reg {
        match pattern {
            [lane, ..] if pattern == [lane; 4] => {
                self.unary(DUP.lane(Size::Word, lane.into()), value)
            }
            [1, 0, 3, 2] => self.unary(REV64, value),
            [0, 0, 2, 2] => self.with_itself(TRN1, value),
            [1, 1, 3, 3] => self.with_itself(TRN2, value),
            [0, 1, 0, 1] => self.with_itself(ZIP1.of(Size::Double), value),
            [2, 3, 2, 3] => self.with_itself(ZIP2.of(Size::Double), value),
            [2, 3, 0, 1] => self.with_itself(EXT8, value),
            _ => {
                let control =
                    self.per_lane(|lane| u32::from(pattern[lane]) * LANE_TO_BYTES + BYTES);
                self.binary(TBL, value, control)
            }
        }
    }

    /// The control with which `tbl` picks lane `index % count`.
    fn lane_control(&mut self, index: Source, count: u32) -> Reg {
        let lane = self.binary(VAND, index, Source::Constant(count - 1));
        self.ternary(
            MLA,
            Source::Constant(BYTES),
            lane,
            Source::Constant(LANE_TO_BYTES),
        )
    }

    /// A table of two registers would need them to be neighbours, so each has its own lookup.
    fn permute2(&mut self, low: Source, high: Source, index: Source) -> Reg {
        let control = self.lane_control(index, 8);
        let from_low = self.binary(TBL, low, control);
        let other_half = self.binary(VEOR, control, Source::Constant(4 * LANE_TO_BYTES));
        self.ternary(TBX, from_low, high, other_half)
    }
}

impl Vectors for Selector<'_> {
    fn vector(&mut self, inst: &ir::Inst) -> Source {
        let args = &inst.args[..];
        if let Op::IAdd | Op::Add16 = inst.op
            && let Some(sum) = self.accumulate(inst)
        {
            return sum.into();
        }
        let [a, b, c] =
            std::array::from_fn(|i| args.get(i).map_or(ABSENT, |&arg| self.source(arg)));
        Source::Reg(match (inst.op, b) {
            (Op::LaneIndex, _) => return self.per_lane(|lane| lane as u32),
            (Op::Shl | Op::UShr | Op::SShr, Source::Constant(count)) => {
                return self.shift_by_constant(inst.op, Size::Word, a, count);
            }
            (Op::Shl16(count), _) => {
                return self.shift_by_constant(Op::Shl, Size::Half, a, count.into());
            }
            (Op::UShr16(count), _) => {
                return self.shift_by_constant(Op::UShr, Size::Half, a, count.into());
            }
            (Op::Shl | Op::UShr | Op::SShr, _) => self.shift_by_lanes(inst.op, a, b),
            (Op::Fma, _) => self.multiply_add([args[0], args[1], args[2]]),
            (Op::FMin | Op::FMax, _) => self.extreme(inst, Size::Word, a, b),
            (Op::FToS, _) => self.float_to_int(FCVTZS, args[0]),
            (Op::FToSNearest, _) => self.float_to_int(FCVTNS, args[0]),
            (Op::HalfToF, _) => self.half_to_float(args[0]),
            (Op::FToHalf, _) => self.float_to_half(a),
            (Op::FToHalfTruncated, _) => self.float_to_half_truncated(a),
            (Op::SMulHigh, _) => self.long_products(SMULL, UZP2, a, b),
            (Op::UMulHigh, _) => self.long_products(UMULL, UZP2, a, b),
            (Op::UMulHigh16, _) => {
                self.long_products(UMULL.of(Size::Half), UZP2.of(Size::Half), a, b)
            }
            (Op::Dot16, _) => self.long_products(SMULL.of(Size::Half), ADDP, a, b),
            (Op::And | Op::Or, _) => self.and_or(inst),
            (Op::Select, _) => self.select(args[0], b, c),
            (Op::Bytes(pattern), _) => {
                let pick = |lane: usize, byte: u8| {
                    if byte < 4 {
                        4 * lane as u8 + byte
                    } else {
                        NO_BYTE
                    }
                };
                let control =
                    self.per_lane(|lane| u32::from_le_bytes(pattern.map(|byte| pick(lane, byte))));
                self.binary(TBL, a, control)
            }
            (Op::QuadSwizzle(pattern), _) => self.swizzle(a, pattern),
            (Op::Lane(lane), _) => self.swizzle(a, [lane % 4; 4]),
            (Op::Permute(_), _) => {
                let control = self.lane_control(b, 4);
                self.binary(TBL, a, control)
            }
            (Op::Permute2(_), _) => self.permute2(a, b, c),
            (op, _) => self.binary(
                opcode(op).unwrap_or_else(|| unreachable!("{op:?} is not in lowered functions")),
                a,
                b,
            ),
        })
    }

    fn scaled_indices(&mut self, indices: Source, last: u32, shift: u8) -> Reg {
        let index = self.binary(UMIN, indices, Source::Constant(last));
        let element = self.unary(SHL.left(Size::Word, shift.into()), index);
        let lane = self.per_lane(|lane| 4 * lane as u32);
        self.binary(VADD, element, lane)
    }
}
