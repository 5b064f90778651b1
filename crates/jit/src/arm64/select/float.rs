//! The float operations where NEON's rules are not the IR's. What is known of an operand often
//! spares the difference.

use ferrogl_ir::{self as ir, Op, Value};

use super::Selector;
use crate::arm64::opcodes::*;
use crate::machine::Reg;
use crate::select::Source;

/// How many instructions back an operand is examined.
const DEPTH: u32 = 3;
/// The least float that is too large for an `i32`.
pub(super) const INT_LIMIT: f32 = -(i32::MIN as f32);

impl Selector<'_> {
    /// A constant `f32` that is neither a NaN nor a denormal.
    fn ordinary_constant(&self, value: Value) -> Option<f32> {
        let bits = self
            .def(value)
            .as_const()
            .filter(|_| !self.is_wide(value))? as u32;
        let magnitude = f32::from_bits(bits).abs().to_bits();
        let is_ordinary = magnitude == 0
            || (f32::MIN_POSITIVE.to_bits()..=f32::INFINITY.to_bits()).contains(&magnitude);
        is_ordinary.then(|| f32::from_bits(bits))
    }

    /// Whether a value is surely neither a denormal nor a signalling NaN, as the results of
    /// arithmetic are not.
    fn is_canonical(&self, value: Value, depth: u32) -> bool {
        let inst = self.def(value);
        let all =
            |args: &[Value]| depth > 0 && args.iter().all(|&arg| self.is_canonical(arg, depth - 1));
        match inst.op {
            Op::FAdd | Op::FSub | Op::FMul | Op::FDiv | Op::Fma | Op::FSqrt | Op::FRound(_) => true,
            Op::FMin | Op::FMax | Op::SToF | Op::UToF | Op::HalfToF => true,
            Op::FNeg | Op::FAbs | Op::QuadSwizzle(_) | Op::Lane(_) => all(&inst.args),
            Op::Select => all(&inst.args[1..]),
            _ => self.ordinary_constant(value).is_some(),
        }
    }

    /// Whether a value is surely a number below [`INT_LIMIT`].
    fn fits_int(&self, value: Value, depth: u32) -> bool {
        let inst = self.def(value);
        let fits = |arg: usize| depth > 0 && self.fits_int(inst.args[arg], depth - 1);
        match inst.op {
            Op::FMin => fits(1),
            Op::FMax => fits(0) && fits(1),
            // Floats that large are whole already.
            Op::FRound(_) => fits(0),
            _ => self
                .ordinary_constant(value)
                .is_some_and(|constant| constant < INT_LIMIT),
        }
    }

    /// Flushes denormals and makes NaNs quiet.
    fn canonical(&mut self, size: Size, floats: impl Into<Source>) -> Reg {
        self.with_itself(FMAX.floats(size), floats)
    }

    /// `FMin` or `FMax`, of `a` and `b` or of their halves.
    pub(super) fn extreme(&mut self, inst: &ir::Inst, size: Size, a: Source, b: Source) -> Reg {
        let is_least = inst.op == Op::FMin;
        let is_canonical = [0, 1].map(|i| self.is_canonical(inst.args[i], DEPTH));
        // `fminnm` gives the number if the other operand is a quiet NaN. It takes -0 as less than
        // +0, where the IR wants `b`, so one of the zeros does not suit it.
        let unsuitable: f32 = if is_least { 0.0 } else { -0.0 };
        if self
            .ordinary_constant(inst.args[1])
            .is_some_and(|limit| limit.to_bits() != unsuitable.to_bits())
        {
            let a = if is_canonical[0] {
                a
            } else {
                self.canonical(size, a).into()
            };
            return self.binary(if is_least { FMINNM } else { FMAXNM }, a, b);
        }
        let [greater, lesser] = if is_least { [b, a] } else { [a, b] };
        let takes_first = self.binary(FCMGT.floats(size), greater, lesser);
        let chosen = self.blend(takes_first, a, b);
        if is_canonical == [true; 2] {
            chosen
        } else {
            self.canonical(size, chosen)
        }
    }

    /// The instruction saturates and makes zero of a NaN, where the IR wants the most negative
    /// integer.
    pub(super) fn float_to_int(&mut self, op: Opcode, value: Value) -> Reg {
        let saturated = self.unary(op, self.source(value));
        if self.fits_int(value, DEPTH) {
            return saturated;
        }
        let fits = self.binary(
            FCMGT,
            Source::Constant(INT_LIMIT.to_bits()),
            self.source(value),
        );
        self.blend(fits, saturated.into(), Source::Constant(i32::MIN as u32))
    }

    pub(super) fn half_to_float(&mut self, value: Value) -> Reg {
        let inst = self.def(value);
        let halves = match inst.op {
            Op::UShr if self.def(inst.args[1]).as_const() == Some(16) => {
                self.with_itself(UZP2.of(Size::Half), self.source(inst.args[0]))
            }
            _ => self.unary(XTN, self.source(value)),
        };
        self.unary(FCVTL, halves)
    }

    pub(super) fn float_to_half(&mut self, floats: Source) -> Reg {
        let halves = self.unary(FCVTN, floats);
        self.unary(UXTL, halves)
    }

    /// Where the nearest half is farther from zero, the one wanted has the next smaller bits; and
    /// true is minus one.
    pub(super) fn float_to_half_truncated(&mut self, floats: Source) -> Reg {
        let halves = self.unary(FCVTN, floats);
        let nearest = self.unary(FCVTL, halves);
        let is_farther = self.binary(FACGT, nearest, floats);
        let words = self.unary(UXTL, halves);
        self.binary(VADD, words, is_farther)
    }
}
