//! Constant folding and algebraic identities, applied as each instruction is built.
//!
//! The float identities may keep a denormal or the sign of a zero that the operation would have
//! changed.

use crate::{Access, Builder, Compare, Op, Type, Value, eval};

/// An operand, with as much of its definition as the rules look at.
#[derive(Clone, Copy)]
struct Node {
    value: Value,
    op: Op,
    ty: Type,
    args: [Value; 3],
}

impl Node {
    fn constant(&self) -> Option<u64> {
        if let Op::Const(bits) = self.op {
            Some(bits)
        } else {
            None
        }
    }

    fn float(&self) -> Option<f64> {
        let bits = self.constant()?;
        Some(if self.ty == Type::B64 {
            f64::from_bits(bits)
        } else {
            f32::from_bits(bits as u32).into()
        })
    }
}

impl Builder {
    fn node(&self, value: Value) -> Node {
        let inst = &self.function.borrow()[value];
        let args = std::array::from_fn(|i| inst.args.get(i).copied().unwrap_or(value));
        Node {
            value,
            op: inst.op,
            ty: inst.ty,
            args,
        }
    }

    /// True of converted integers and of fractions of them, such as the channels of most textures.
    fn is_finite(&self, a: Node) -> bool {
        let is_fraction = || {
            self.node(a.args[1])
                .float()
                .is_some_and(|factor| factor.abs() <= 1.0)
        };
        let is_integer = |node: Node| matches!(node.op, Op::SToF | Op::UToF);
        is_integer(a) || (a.op == Op::FMul && is_fraction() && is_integer(self.node(a.args[0])))
    }

    fn fold(&self, op: Op, operand: Type, ty: Type, operands: [u64; 3]) -> Option<Value> {
        eval::evaluate(op, ty, operand, &operands).map(|bits| self.constant(ty, bits))
    }

    /// A simpler value that equals the pure instruction, if the rules know one.
    pub(crate) fn simplify(&self, op: Op, ty: Type, args: &[Value]) -> Option<Value> {
        let a = self.node(*args.first()?);
        if a.constant().is_some()
            && args.len() <= 3
            && args.iter().all(|&arg| self.as_const(arg).is_some())
        {
            let operands = std::array::from_fn(|i| {
                args.get(i).and_then(|&arg| self.as_const(arg)).unwrap_or(0)
            });
            if let Some(folded) = self.fold(op, a.ty, ty, operands) {
                return Some(folded);
            }
        }
        match (op, args) {
            (_, [_]) => self.simplify_unary(op, ty, a),
            (
                Op::Load {
                    bytes,
                    access,
                    disp,
                },
                &[_, offset],
            ) => self.simplify_load(ty, a, offset, bytes, access, disp),
            (_, &[_, b]) => self.simplify_binary(op, ty, a, self.node(b)),
            (Op::Fma, &[_, b, c]) => self.simplify_fma(ty, a, self.node(b), self.node(c)),
            (Op::Select, &[_, yes, no]) => {
                self.simplify_select(ty, a, self.node(yes), self.node(no))
            }
            _ => None,
        }
    }

    fn simplify_unary(&self, op: Op, ty: Type, a: Node) -> Option<Value> {
        Some(match (op, a.op) {
            (Op::Not, Op::Not) | (Op::FNeg, Op::FNeg) | (Op::FromBits, Op::Ballot) => a.args[0],
            (Op::Low32, Op::Pack64 | Op::SExtend | Op::UExtend) => a.args[0],
            (Op::High32, Op::Pack64) => a.args[1],
            // Extending by zero costs no instruction.
            (Op::SExtend, Op::And) if self.as_const(a.args[1])? < 1 << 31 => {
                self.emit(Op::UExtend, ty, &[a.value])
            }
            (Op::SExtend, Op::UShr) if self.as_const(a.args[1])? > 0 => {
                self.emit(Op::UExtend, ty, &[a.value])
            }
            (Op::SExtend, Op::Load { bytes: 1 | 2, .. }) => self.emit(Op::UExtend, ty, &[a.value]),
            (Op::FAbs, Op::FNeg | Op::FAbs) => self.emit(op, ty, &a.args[..1]),
            (Op::FRound(_), Op::FRound(_) | Op::SToF | Op::UToF) => a.value,
            (Op::Any | Op::QuadSwizzle(_) | Op::Lane(_), Op::Const(_) | Op::Lane(_) | Op::Any) => {
                a.value
            }
            (
                Op::Bytes([0, 1, 2, 3])
                | Op::QuadSwizzle([0, 1, 2, 3])
                | Op::Shl16(0)
                | Op::UShr16(0),
                _,
            ) => a.value,
            (Op::Bytes(outer), Op::Bytes(inner)) => {
                let pattern =
                    outer.map(|byte| inner.get(usize::from(byte)).copied().unwrap_or(byte));
                self.emit(Op::Bytes(pattern), ty, &a.args[..1])
            }
            (Op::FToF, _) if ty == a.ty => a.value,
            (Op::Ballot | Op::FromBits, Op::Const(0)) => self.constant(ty, 0),
            (Op::FromBits, Op::Const(bits)) if bits as u32 == u32::MAX => self.constant(ty, 1),
            _ => return None,
        })
    }

    fn simplify_binary(&self, op: Op, ty: Type, a: Node, b: Node) -> Option<Value> {
        // Constants go on the right, and otherwise the older operand on the left, so that equal
        // sums look equal.
        let rank = |node: Node| (node.constant().is_some(), node.value);
        if rank(a) > rank(b) {
            let swapped = match op {
                Op::FCmp(how) => Some(Op::FCmp(how.swapped())),
                Op::SCmp(how) => Some(Op::SCmp(how.swapped())),
                Op::UCmp(how) => Some(Op::UCmp(how.swapped())),
                _ => op.is_commutative().then_some(op),
            };
            if let Some(op) = swapped {
                return Some(self.emit(op, ty, &[b.value, a.value]));
            }
        }
        if let Some(bits) = b.constant()
            && let Some(simpler) = self.simplify_with_constant(op, ty, a, b, bits)
        {
            return Some(simpler);
        }
        let same = a.value == b.value;
        Some(match (op, a.op, b.op) {
            (
                Op::And | Op::Or | Op::SMin | Op::SMax | Op::UMin | Op::UMax | Op::FMin | Op::FMax,
                ..,
            ) if same => a.value,
            (Op::Xor | Op::ISub, ..) if same => self.constant(ty, 0),
            (Op::SCmp(_) | Op::UCmp(_), ..) if same => self.fold(op, a.ty, ty, [0; 3])?,
            (Op::UCmp(how @ (Compare::Eq | Compare::Ne)), ..) => {
                self.emit(Op::SCmp(how), ty, &[a.value, b.value])
            }
            // Without mask registers it is a negated comparison, and what uses that can often
            // absorb the negation.
            (Op::SCmp(Compare::Ne), ..) if a.ty == Type::B32 && a.op != Op::And => self.emit(
                Op::Not,
                ty,
                &[self.emit(Op::SCmp(Compare::Eq), ty, &[a.value, b.value])],
            ),
            (Op::And, Op::Not, Op::Not) => self.emit(
                Op::Not,
                ty,
                &[self.emit(Op::Or, ty, &[a.args[0], b.args[0]])],
            ),
            (Op::Or, Op::Not, Op::Not) => self.emit(
                Op::Not,
                ty,
                &[self.emit(Op::And, ty, &[a.args[0], b.args[0]])],
            ),
            (Op::And | Op::Or, _, inner) if inner == op && b.args[..2].contains(&a.value) => {
                b.value
            }
            (Op::And, _, Op::Not) if b.args[0] == a.value => self.constant(ty, 0),
            (Op::FAdd, _, Op::FNeg) => self.emit(Op::FSub, ty, &[a.value, b.args[0]]),
            (Op::FAdd, Op::FNeg, _) => self.emit(Op::FSub, ty, &[b.value, a.args[0]]),
            (Op::FSub, _, Op::FNeg) => self.emit(Op::FAdd, ty, &[a.value, b.args[0]]),
            (Op::FMul, Op::FNeg, Op::FNeg) => self.emit(op, ty, &[a.args[0], b.args[0]]),
            (Op::Pack64, Op::Low32, Op::High32) if a.args[0] == b.args[0] => a.args[0],
            (Op::Permute(_), Op::Const(_), _) | (Op::Permute(_), _, Op::LaneIndex) => a.value,
            _ => return None,
        })
    }

    fn simplify_with_constant(
        &self,
        op: Op,
        ty: Type,
        a: Node,
        b: Node,
        bits: u64,
    ) -> Option<Value> {
        let with = |op, a, bits| self.emit(op, ty, &[a, self.constant(ty, bits)]);
        let inner = self.as_const(a.args[1]);
        let ones = bits == ty.mask();
        Some(match op {
            Op::IAdd | Op::Or | Op::Xor | Op::Shl | Op::UShr | Op::SShr | Op::UMax if bits == 0 => {
                a.value
            }
            Op::Add16 | Op::Sub16 | Op::AddSat16 | Op::SubSat16 if bits == 0 => a.value,
            Op::IMul | Op::And | Op::UMin | Op::Mul16 | Op::UMulHigh16 if bits == 0 => b.value,
            Op::And | Op::UMin if ones => a.value,
            Op::Or if ones => b.value,
            Op::Xor if ones => self.emit(Op::Not, ty, &[a.value]),
            Op::ISub => with(Op::IAdd, a.value, bits.wrapping_neg()),
            Op::IMul if bits.is_power_of_two() => {
                self.emit(Op::Shl, ty, &[a.value, self.i32(bits.ilog2()).v])
            }
            Op::UDiv if bits.is_power_of_two() => {
                self.emit(Op::UShr, ty, &[a.value, self.i32(bits.ilog2()).v])
            }
            Op::URem if bits.is_power_of_two() => with(Op::And, a.value, bits - 1),
            Op::Shl | Op::UShr if bits >= ty.mask().count_ones().into() => self.constant(ty, 0),
            Op::And if a.op == Op::UShr && ty.mask().unbounded_shr(inner? as u32) & !bits == 0 => {
                a.value
            }
            Op::IAdd | Op::IMul | Op::And | Op::Or | Op::Xor | Op::SMin | Op::SMax | Op::UMin
                if a.op == op =>
            {
                self.emit(
                    op,
                    ty,
                    &[a.args[0], self.fold(op, ty, ty, [inner?, bits, 0])?],
                )
            }
            Op::FAdd | Op::FSub if b.float() == Some(0.0) => a.value,
            Op::FMul | Op::FDiv if b.float() == Some(1.0) => a.value,
            Op::FMul if b.float() == Some(0.0) && self.is_finite(a) => b.value,
            Op::FMul if a.op == Op::FNeg => {
                let negated = self.emit(Op::FNeg, ty, &[b.value]);
                self.emit(op, ty, &[a.args[0], negated])
            }
            Op::FMul if b.float() == Some(-1.0) => self.emit(Op::FNeg, ty, &[a.value]),
            Op::FDiv
                if ty == Type::B32
                    && (bits as u32) << 9 == 0
                    && (1e-30..1e30).contains(&b.float()?.abs()) =>
            {
                with(
                    Op::FMul,
                    a.value,
                    (1.0 / f32::from_bits(bits as u32)).to_bits().into(),
                )
            }
            Op::FMin | Op::FMax if a.op == op && inner == Some(bits) => a.value,
            // Clamping twice.
            Op::FMax if a.op == Op::FMin && self.node(a.args[1]).float()? > b.float()? => {
                let low = self.node(a.args[0]);
                return (low.op == op && low.args[1] == b.value).then_some(a.value);
            }
            // A Bool that went through a number.
            Op::SCmp(_) | Op::FCmp(_) if a.op == Op::Select => {
                let yes = inner?;
                let no = self.as_const(a.args[2])?;
                let arm = |arm| self.fold(op, a.ty, ty, [arm, bits, 0]);
                self.emit(Op::Select, ty, &[a.args[0], arm(yes)?, arm(no)?])
            }
            _ => return None,
        })
    }

    fn simplify_fma(&self, ty: Type, a: Node, b: Node, c: Node) -> Option<Value> {
        Some(match (a.float(), b.float(), c.float()) {
            (Some(_), None, _) => self.emit(Op::Fma, ty, &[b.value, a.value, c.value]),
            (_, Some(1.0), _) => self.emit(Op::FAdd, ty, &[a.value, c.value]),
            (_, Some(-1.0), _) => self.emit(Op::FSub, ty, &[c.value, a.value]),
            (_, Some(0.0), _) if self.is_finite(a) => c.value,
            (_, _, Some(0.0)) => self.emit(Op::FMul, ty, &[a.value, b.value]),
            (Some(x), Some(y), _) if x == 0.0 && y.is_finite() || y == 0.0 && x.is_finite() => {
                c.value
            }
            (Some(1.0), Some(_), _) => self.emit(Op::FAdd, ty, &[b.value, c.value]),
            _ => return None,
        })
    }

    fn simplify_select(&self, ty: Type, condition: Node, yes: Node, no: Node) -> Option<Value> {
        let c = condition.value;
        let not = || self.emit(Op::Not, Type::Bool, &[c]);
        Some(match (condition.op, yes.op, no.op) {
            (Op::Const(bits), ..) => [no, yes][bits as usize].value,
            _ if yes.value == no.value => yes.value,
            (Op::Not, ..) => self.emit(Op::Select, ty, &[condition.args[0], no.value, yes.value]),
            (_, Op::Select, _) if yes.args[0] == c => {
                self.emit(Op::Select, ty, &[c, yes.args[1], no.value])
            }
            (_, _, Op::Select) if no.args[0] == c => {
                self.emit(Op::Select, ty, &[c, yes.value, no.args[2]])
            }
            _ if ty != Type::Bool => return None,
            (_, Op::Const(1), _) => self.emit(Op::Or, ty, &[c, no.value]),
            (_, Op::Const(0), _) => self.emit(Op::And, ty, &[not(), no.value]),
            (_, _, Op::Const(1)) => self.emit(Op::Or, ty, &[not(), yes.value]),
            (_, _, Op::Const(0)) => self.emit(Op::And, ty, &[c, yes.value]),
            _ => return None,
        })
    }

    /// Moves constant parts of the address into the displacement, and reads tables.
    fn simplify_load(
        &self,
        ty: Type,
        pointer: Node,
        offset: Value,
        bytes: u8,
        access: Access,
        disp: i32,
    ) -> Option<Value> {
        let moved = |by: i64, pointer, offset| {
            let disp = i32::try_from(by.checked_add(disp.into())?).ok()?;
            Some(self.emit(
                Op::Load {
                    bytes,
                    access,
                    disp,
                },
                ty,
                &[pointer, offset],
            ))
        };
        // The sum could only have wrapped for an offset within a page of 2 GiB.
        let sum = self.node(offset);
        if let (Op::IAdd, Some(small @ ..4096)) = (sum.op, self.as_const(sum.args[1])) {
            return moved(small as i64, pointer.value, sum.args[0]);
        }
        match (pointer.op, self.as_const(offset)) {
            (_, Some(bits @ 1..)) => moved((bits as i32).into(), pointer.value, self.i32(0).v),
            (Op::IAdd, _) => moved(
                self.as_const(pointer.args[1])? as i64,
                pointer.args[0],
                offset,
            ),
            (Op::Table(table), Some(0)) if bytes == 4 && disp % 4 == 0 => {
                let word = *self.function.borrow().tables[table as usize]
                    .get(usize::try_from(disp / 4).ok()?)?;
                Some(self.constant(ty, word.into()))
            }
            _ => None,
        }
    }
}
