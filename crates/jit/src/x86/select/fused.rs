//! Fused multiply-adds. SSE4 has none, and goes through doubles: see [`crate::x86::fused`].

use ferrogl_ir::{Op, Type, Value, eval};

use super::vector::shuffle;
use super::wide::EVEN_WORDS;
use super::{Derived, Inst, Selector};
use crate::machine::{FIRST, MASK, Reg};
use crate::select::Source;
use crate::x86::fused::{OPERANDS, routine_address};
use crate::x86::opcodes::*;

const FRACTION: u64 = (1 << 23) - 1;
/// How many bits of a float's fraction are in a double's low word.
const BITS_KEPT: u8 = 3;

impl Selector<'_> {
    pub(super) fn fma(&mut self, op: Opcode, [a, b, addend]: [Source; 3]) -> Reg {
        // Only the last operand can be in memory.
        let in_register = |source: Source| matches!(source, Source::Reg(_));
        let [a, b] = if in_register(b) { [b, a] } else { [a, b] };
        if in_register(addend) || !in_register(b) {
            self.ternary(op.adding(0), [addend, a, b])
        } else {
            self.ternary(op.adding(2), [a, b, addend])
        }
    }

    pub(super) fn multiply_add(&mut self, args: [Value; 3]) -> Reg {
        if self.sse4() {
            return self.through_doubles(args);
        }
        let is_negated = args.map(|value| self.def(value).op == Op::FNeg);
        let operands = [0, 1, 2].map(|i| {
            self.source(if is_negated[i] {
                self.def(args[i]).args[0]
            } else {
                args[i]
            })
        });
        let forms = [[VFMADD132PS, VFMSUB132PS], [VFNMADD132PS, VFNMSUB132PS]];
        self.fma(
            forms[usize::from(is_negated[0] != is_negated[1])][usize::from(is_negated[2])],
            operands,
        )
    }

    /// Converts a value to doubles, for its users in `block` or else for all of them.
    pub(super) fn offer_doubles(&mut self, value: Value, block: Option<usize>) -> [Reg; 2] {
        let floats = self.source(value);
        let regs = match self.uniformity.is_uniform(value) {
            true => [self.unary(VCVTPS2PD, floats); 2],
            false => self.widen(VCVTPS2PD, floats),
        };
        self.memo.doubles.insert(value, Derived { regs, block });
        regs
    }

    fn doubles(&mut self, value: Value) -> [Source; 2] {
        if let Some(bits) = self.def(value).as_const() {
            let double = eval::evaluate(Op::FToF, Type::B64, Type::B32, &[bits])
                .expect("conversions are lane-wise");
            return [self.wide_constant(double); 2];
        }
        let known = self.in_scope(self.memo.doubles.get(&value));
        known
            .unwrap_or_else(|| self.offer_doubles(value, Some(self.block_start)))
            .map(Source::Reg)
    }

    fn on_halves(&mut self, op: Opcode, a: [Source; 2], b: [Source; 2]) -> [Source; 2] {
        let lower = self.binary(op, a[0], b[0]);
        let upper = if a[0] == a[1] && b[0] == b[1] {
            lower
        } else {
            self.binary(op, a[1], b[1])
        };
        [lower.into(), upper.into()]
    }

    /// The bits of each double that a float has no room for, at the top of a word.
    fn excess_bits(&mut self, [lower, upper]: [Source; 2]) -> Reg {
        let low_words = self.binary(EVEN_WORDS, lower, upper);
        self.unary(VPSLLD.imm8(BITS_KEPT), low_words)
    }

    fn through_doubles(&mut self, args: [Value; 3]) -> Reg {
        const HALFWAY: u32 = 1 << 31;
        /// A constant with any of these makes sums that are seldom halfway.
        const LOW_BITS: u64 = (1 << 16) - 1;
        let constants = args.map(|value| self.def(value).as_const());
        // Then the product fits a float, and a sum of two floats is the same whether it is rounded
        // once or twice.
        let scales_by_power_of_two = constants[..2]
            .iter()
            .flatten()
            .any(|bits| bits & FRACTION == 0);
        let has_long_factor = constants[..2]
            .iter()
            .flatten()
            .any(|bits| bits & LOW_BITS != 0);
        let has_long_addend = constants[2].is_some_and(|bits| bits & LOW_BITS != 0);

        // A square, or a step of a polynomial, seldom has a factor that is short but not zero.
        let before = self.def(args[0]);
        let is_next_power = before.op == Op::Fma && before.args[..2].contains(&args[1]);
        let is_seldom_halfway =
            has_long_factor || has_long_addend || args[0] == args[1] || is_next_power;

        let [a, b, c] = args.map(|value| self.doubles(value));
        let product = self.on_halves(VMULPS.doubles(), a, b);
        // Factors such as 1 and 256 are common at run time too, and half of their sums are halfway.
        let product_excess = (!is_seldom_halfway).then(|| self.excess_bits(product));
        let sum = self.on_halves(VADDPS.doubles(), product, c);
        let [lower, upper] = sum.map(|half| self.unary(VCVTPD2PS, half));
        let rounded = self.binary(VSHUFPS.imm8(shuffle([0, 1, 0, 1])), lower, upper);
        if scales_by_power_of_two {
            return rounded;
        }

        let mut excess = self.excess_bits(sum);
        if let Some(product_excess) = product_excess {
            // This clears the lanes whose product fits a float. It negates others, which leaves
            // `HALFWAY` as it is.
            excess = self.binary(VPSIGND, excess, product_excess);
        }
        let doubtful = self.binary(VPCMPEQD, excess, Source::Constant(HALFWAY));
        let routine = self
            .code
            .pool
            .run(2, |half| (routine_address() >> (32 * half)) as u32);
        let mut correction = Inst::new(CORRECTION.imm32(routine.disp))
            .with(FIRST, rounded)
            .with(MASK, doubtful);
        for (position, value) in OPERANDS.into_iter().zip(args) {
            let source = self.source(value);
            correction.uses[position] = self.pooled(source).unwrap_or_else(|| self.reg(source));
        }
        self.define(correction)
    }
}
