//! The instructions inside blocks. Each result becomes a temporary; pointers and opaque values stay
//! expressions.

use spirv::{Decoration, GlslStd450Op as Std, Op, StorageClass};

use super::module::Inst;
use super::{Id, Shape, Translator};
use crate::diagnostic::Result;
use crate::language::Stage;
use crate::types::{Base, Sign, Type};

/// An operation as GLSL, for scalars and, after `or`, for vectors. `$0` is the first operand as it
/// is; `s0` and `u0` after a `$` are that operand as signed and as unsigned, since SPIR-V puts
/// signedness in the operation.
fn template(op: Op) -> Option<&'static str> {
    use Op::*;
    Some(match op {
        FNegate => "-$0",
        SNegate => "-$s0",
        Not => "~$0",
        FAdd => "$0 + $1",
        FSub => "$0 - $1",
        FMul | VectorTimesScalar | MatrixTimesScalar | VectorTimesMatrix | MatrixTimesVector
        | MatrixTimesMatrix => "$0 * $1",
        FDiv => "$0 / $1",
        FMod => "modulo($0, $1)",
        FRem => "remainder($0, $1)",
        IAdd => "$u0 + $u1",
        ISub => "$u0 - $u1",
        IMul => "$u0 * $u1",
        UDiv => "$u0 / $u1",
        SDiv => "$s0 / $s1",
        UMod => "$u0 % $u1",
        SRem => "$s0 % $s1",
        SMod => "modulo($s0, $s1)",
        ShiftLeftLogical => "$u0 << $u1",
        ShiftRightLogical => "$u0 >> $u1",
        ShiftRightArithmetic => "$s0 >> $u1",
        BitwiseAnd => "$u0 & $u1",
        BitwiseOr => "$u0 | $u1",
        BitwiseXor => "$u0 ^ $u1",
        BitFieldInsert => "bitfieldInsert($u0, $u1, int($2), int($3))",
        BitFieldSExtract => "bitfieldExtract($s0, int($1), int($2))",
        BitFieldUExtract => "bitfieldExtract($u0, int($1), int($2))",
        BitReverse => "bitfieldReverse($0)",
        BitCount => "bitCount($0)",
        FConvert | CopyObject => "$0",
        QuantizeToF16 => "quantizeToF16($0)",
        ConvertSToF | SConvert => "$s0",
        ConvertUToF | UConvert => "$u0",
        Dot => "dot($0, $1)",
        OuterProduct => "outerProduct($0, $1)",
        Transpose => "transpose($0)",
        VectorExtractDynamic => "$0[int($1)]",
        Any => "any($0)",
        All => "all($0)",
        IsNan => "isnan($0)",
        IsInf => "isinf($0)",
        LogicalNot => "!$0 or not($0)",
        LogicalAnd => "mix($0, $1, $0)",
        LogicalOr => "mix($1, $0, $0)",
        Select => "$0 ? $1 : $2 or mix($2, $1, $0)",
        LogicalEqual | FOrdEqual => "$0 == $1 or equal($0, $1)",
        LogicalNotEqual | FUnordNotEqual => "$0 != $1 or notEqual($0, $1)",
        FOrdNotEqual => "orderedNotEqual($0, $1)",
        FUnordEqual => "unorderedEqual($0, $1)",
        IEqual => "$u0 == $u1 or equal($u0, $u1)",
        INotEqual => "$u0 != $u1 or notEqual($u0, $u1)",
        FOrdLessThan => "$0 < $1 or lessThan($0, $1)",
        FOrdGreaterThan => "$0 > $1 or greaterThan($0, $1)",
        FOrdLessThanEqual => "$0 <= $1 or lessThanEqual($0, $1)",
        FOrdGreaterThanEqual => "$0 >= $1 or greaterThanEqual($0, $1)",
        FUnordLessThan => "!($0 >= $1) or not(greaterThanEqual($0, $1))",
        FUnordGreaterThan => "!($0 <= $1) or not(lessThanEqual($0, $1))",
        FUnordLessThanEqual => "!($0 > $1) or not(greaterThan($0, $1))",
        FUnordGreaterThanEqual => "!($0 < $1) or not(lessThan($0, $1))",
        SLessThan => "$s0 < $s1 or lessThan($s0, $s1)",
        SGreaterThan => "$s0 > $s1 or greaterThan($s0, $s1)",
        SLessThanEqual => "$s0 <= $s1 or lessThanEqual($s0, $s1)",
        SGreaterThanEqual => "$s0 >= $s1 or greaterThanEqual($s0, $s1)",
        ULessThan => "$u0 < $u1 or lessThan($u0, $u1)",
        UGreaterThan => "$u0 > $u1 or greaterThan($u0, $u1)",
        ULessThanEqual => "$u0 <= $u1 or lessThanEqual($u0, $u1)",
        UGreaterThanEqual => "$u0 >= $u1 or greaterThanEqual($u0, $u1)",
        DPdx | DPdxFine | DPdxCoarse => "dFdx($0)",
        DPdy | DPdyFine | DPdyCoarse => "dFdy($0)",
        Fwidth | FwidthFine | FwidthCoarse => "fwidth($0)",
        SubgroupAnyKHR => "anyInvocation($0)",
        SubgroupAllKHR => "allInvocations($0)",
        SubgroupAllEqualKHR => "allInvocationsEqual($0)",
        _ => return None,
    })
}

/// The same for GLSL.std.450. Most of its functions are GLSL's with a capital, or with a letter for
/// their type.
fn std_template(op: Std, operands: usize) -> String {
    let name = format!("{op:?}");
    let (kind, name) = match op {
        Std::InverseSqrt => ("", "inversesqrt"),
        Std::Atan2 => ("", "atan"),
        Std::MatrixInverse => ("", "inverse"),
        Std::SmoothStep => ("", "smoothstep"),
        Std::FaceForward => ("", "faceforward"),
        Std::NClamp => ("", "numberClamp"),
        Std::FindILsb => ("", "findLSB"),
        Std::FindSMsb => ("s", "findMSB"),
        Std::FindUMsb => ("u", "findMSB"),
        Std::Ldexp => return "ldexp($0, $s1)".into(),
        Std::InterpolateAtSample => return "interpolateAtSample($0, $s1)".into(),
        _ => match name.as_bytes() {
            [b'S', b'A'..=b'Z', ..] => ("s", &name[1..]),
            [b'U', b'A'..=b'Z', ..] => ("u", &name[1..]),
            [b'F' | b'N', b'A'..=b'Z', ..] => ("", &name[1..]),
            _ => ("", &*name),
        },
    };
    let arguments: Vec<_> = (0..operands.min(4))
        .map(|index| format!("${kind}{index}"))
        .collect();
    format!(
        "{}{}({})",
        name[..1].to_lowercase(),
        &name[1..],
        arguments.join(", ")
    )
}

impl Translator<'_> {
    /// A value as signed or unsigned integers of its own width.
    pub(super) fn integer(&self, id: Id, sign: Sign) -> Result<String> {
        let value = self.value(id)?;
        Ok(format!(
            "{}({})",
            self.integer_type(value.ty, sign)?,
            value.text
        ))
    }

    fn integer_type(&self, ty: Id, sign: Sign) -> Result<Type> {
        let numeric = self.numeric(ty)?;
        let bases = if numeric.base.words() == 2 {
            [Base::Uint64, Base::Int64]
        } else {
            [Base::Uint, Base::Int]
        };
        Ok(numeric.with_base(bases[sign as usize]).into())
    }

    fn fill(&self, template: &str, operands: &[Id]) -> Result<String> {
        let is_vector = operands
            .first()
            .and_then(|&id| self.numeric(self.value(id).ok()?.ty).ok())
            .is_some_and(|n| n.is_vector());
        let template =
            template.split_once(" or ").map_or(
                template,
                |(scalar, vector)| if is_vector { vector } else { scalar },
            );
        let mut pieces = template.split('$');
        let mut text = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let rest = piece.trim_start_matches(['s', 'u']);
            let Some(&id) = operands.get(usize::from(rest.as_bytes()[0] - b'0')) else {
                bail!(None, "a SPIR-V instruction lacks an operand")
            };
            text += &if rest == piece {
                self.value(id)?.text.clone()
            } else {
                let sign = if piece.starts_with('s') {
                    Sign::Signed
                } else {
                    Sign::Unsigned
                };
                self.integer(id, sign)?
            };
            text += &rest[1..];
        }
        Ok(text)
    }

    /// Selects part of a value. `index` gives an operand as a member's number, and as a subscript.
    fn select_part(
        &self,
        base: Id,
        path: &[u32],
        index: impl Fn(u32) -> Result<(Option<u32>, String)>,
    ) -> Result<String> {
        let super::Value { ty, mut text } = self.value(base)?.clone();
        let (class, mut ty) = self.pointee(ty).unwrap_or((StorageClass::Function, ty));
        for &step in path {
            let (number, subscript) = index(step)?;
            match &self.info(ty)?.shape {
                Shape::Struct(members) => {
                    let Some(&member) = number.and_then(|at| members.get(at as usize)) else {
                        bail!(None, "SPIR-V type {ty} has no such member")
                    };
                    let name = self
                        .builtin_name((ty, number), class)
                        .unwrap_or_else(|| format!("m{}", number.unwrap_or(0)));
                    text = if text.is_empty() {
                        name
                    } else {
                        format!("{text}.{name}")
                    };
                    ty = member;
                }
                shape => {
                    text += &format!("[{subscript}]");
                    ty = if let Shape::Array(element) = shape {
                        *element
                    } else {
                        ty
                    };
                }
            }
        }
        Ok(text)
    }

    fn extract(&self, composite: Id, path: &[u32]) -> Result<String> {
        self.select_part(composite, path, |at| Ok((Some(at), at.to_string())))
    }

    fn shuffle(&self, inst: Inst) -> Result<String> {
        let first_size = u32::from(self.numeric(self.value(inst.word(2)?)?.ty)?.rows);
        let component = |&at: &u32| match at {
            u32::MAX => Ok("0".into()),
            _ if at < first_size => self.extract(inst.word(2)?, &[at]),
            _ => self.extract(inst.word(3)?, &[at - first_size]),
        };
        Ok(inst
            .rest(4)
            .iter()
            .map(component)
            .collect::<Result<Vec<_>>>()?
            .join(", "))
    }

    fn bit_cast(&self, inst: Inst) -> Result<String> {
        let to = self.numeric(inst.word(0)?)?.base;
        let from = self.numeric(self.value(inst.word(2)?)?.ty)?.base;
        let bits = match from {
            Base::Float => format!("floatBitsToUint({})", self.operand(inst, 2)?),
            Base::Double => format!("doubleBitsToUint64({})", self.operand(inst, 2)?),
            _ => self.integer(inst.word(2)?, Sign::Unsigned)?,
        };
        let bits = match (from.words(), to.words(), self.numeric(inst.word(0)?)?.rows) {
            (1, 2, 1) => format!("packUint2x32({bits})"),
            (1, 2, _) => format!("u64vec2(packUint2x32({bits}.xy), packUint2x32({bits}.zw))"),
            (2, 1, 2) => format!("unpackUint2x32({bits})"),
            (2, 1, _) => format!("uvec4(unpackUint2x32({bits}.x), unpackUint2x32({bits}.y))"),
            _ => bits,
        };
        let finish = [
            (Base::Float, "uintBitsToFloat"),
            (Base::Double, "uint64BitsToDouble"),
        ]
        .into_iter()
        .find(|row| row.0 == to);
        Ok(format!("{}({bits})", finish.map_or("", |row| row.1)))
    }

    /// An addition, with any product among its operands spelled out so that the two can be fused.
    fn sum(&self, inst: Inst, template: &str) -> Result<String> {
        let fusable = self
            .module
            .decoration((inst.word(1)?, None), Decoration::NoContraction)
            .is_none();
        let term = |at| {
            Ok(self
                .products
                .get(&inst.word(at)?)
                .filter(|_| fusable)
                .map_or(self.operand(inst, at)?, String::as_str))
        };
        Ok(template.replace("$0", term(2)?).replace("$1", term(3)?))
    }

    /// The value of an instruction that is an expression, converted to its result's type.
    pub(super) fn expression(&self, inst: Inst) -> Result<String> {
        let ty = self.type_name(inst.word(0)?)?;
        let text = match (inst.op, template(inst.op)) {
            (Op::FAdd | Op::FSub, Some(template)) => self.sum(inst, template)?,
            (_, Some(template)) => self.fill(template, inst.rest(2))?,
            (Op::ExtInst, _) => self.fill(
                &std_template(inst.named(3, Std::from_u32)?, inst.rest(4).len()),
                inst.rest(4),
            )?,
            (Op::Load | Op::CopyLogical, _) => self.operand(inst, 2)?.into(),
            (Op::Phi, _) => format!("p{}", inst.word(1)?),
            (Op::CompositeExtract, _) => self.extract(inst.word(2)?, inst.rest(3))?,
            (Op::CompositeInsert, _) => self.with_part(
                inst.word(0)?,
                self.operand(inst, 3)?,
                inst.rest(4),
                self.operand(inst, 2)?,
            )?,
            (Op::ConvertFToS | Op::ConvertFToU, _) => {
                format!(
                    "{}({})",
                    self.integer_type(
                        inst.word(0)?,
                        if inst.op == Op::ConvertFToS {
                            Sign::Signed
                        } else {
                            Sign::Unsigned
                        }
                    )?,
                    self.operand(inst, 2)?
                )
            }
            (Op::CompositeConstruct, _) => return Ok(format!("{ty}({})", self.operands(inst, 2)?)),
            (Op::VectorShuffle, _) => self.shuffle(inst)?,
            (Op::Bitcast, _) => self.bit_cast(inst)?,
            (Op::ArrayLength, _) => self.extract(inst.word(2)?, inst.rest(3))? + ".length()",
            (Op::FunctionCall, _) => format!("f{}({})", inst.word(2)?, self.operands(inst, 3)?),
            _ => self.resource_access(inst)?,
        };
        Ok(if self.numeric(inst.word(0)?).is_ok() {
            format!("{ty}({text})")
        } else {
            text
        })
    }

    /// Declares the temporary for an instruction's result, and gives its name.
    fn temporary(&mut self, inst: Inst) -> Result<String> {
        let ty = self.type_name(inst.word(0)?)?;
        let id = inst.word(1)?;
        self.locals += &if inst.op == Op::Phi {
            format!("{ty} v{id}, p{id};\n")
        } else {
            format!("{ty} v{id};\n")
        };
        self.alias(inst, format!("v{id}"))
            .map(|()| format!("v{id}"))
    }

    /// Operations whose result is a structure of two values; `#0` and `#1` are those.
    fn pair_template(inst: Inst) -> Option<(&'static str, usize)> {
        Some(match (inst.op, inst.word(3).ok().and_then(Std::from_u32)) {
            (Op::IAddCarry, _) => ("#0 = uaddCarry($0, $1, #1)", 2),
            (Op::ISubBorrow, _) => ("#0 = usubBorrow($0, $1, #1)", 2),
            (Op::UMulExtended, _) => ("umulExtended($0, $1, #1, #0)", 2),
            (Op::SMulExtended, _) => ("#0 = $0 * $1; #1 = signedMulHigh($0, $1)", 2),
            (Op::ExtInst, Some(Std::ModfStruct)) => ("#0 = modf($0, #1)", 4),
            (Op::ExtInst, Some(Std::FrexpStruct)) => ("#0 = frexp($0, #1)", 4),
            _ => return None,
        })
    }

    fn statement(&self, inst: Inst) -> Result<Option<String>> {
        Ok(Some(match inst.op {
            Op::Store | Op::CopyMemory => {
                format!("{} = {}", self.operand(inst, 0)?, self.operand(inst, 1)?)
            }
            Op::EmitVertex | Op::EndPrimitive | Op::MemoryBarrier => {
                format!("{:?}()", inst.op).replace("Memory", "memory")
            }
            Op::EmitStreamVertex | Op::EndStreamPrimitive => {
                format!(
                    "{:?}({})",
                    inst.op,
                    self.integer(inst.word(0)?, Sign::Signed)?
                )
            }
            Op::ControlBarrier if matches!(self.stage, Stage::Compute | Stage::TessControl) => {
                "barrier()".into()
            }
            Op::ControlBarrier => "memoryBarrier()".into(),
            Op::ImageWrite => self.image_store(inst)?,
            Op::AtomicStore => self.atomic(inst.word(0)?, "Exchange", inst.rest(3))?,
            Op::FunctionCall if self.basic(inst.word(0)?) == Some(&Type::Void) => {
                self.expression(inst)?
            }
            _ => return Ok(None),
        }))
    }

    pub(super) fn instruction(&mut self, inst: Inst) -> Result {
        if let Some(statement) = self.statement(inst)? {
            return self.line(statement + ";");
        } else if let Some((template, first)) = Self::pair_template(inst) {
            let name = self.temporary(inst)?;
            return self.line(
                self.fill(template, inst.rest(first))?
                    .replace('#', &format!("{name}.m"))
                    + ";",
            );
        }
        let is_opaque = matches!(
            self.basic(self.innermost(inst.word(0)?)),
            Some(Type::Sampler(_) | Type::Image(_))
        );
        match inst.op {
            Op::AccessChain | Op::InBoundsAccessChain => {
                let index = |id| {
                    Ok((
                        self.literals.get(&id).copied(),
                        format!("int({})", self.value(id)?.text),
                    ))
                };
                self.alias(inst, self.select_part(inst.word(2)?, inst.rest(3), index)?)
            }
            Op::ImageTexelPointer => self.alias(
                inst,
                self.texel(inst.word(2)?, inst.word(3)?, inst.word(4).ok())?,
            ),
            Op::Load | Op::Image | Op::SampledImage | Op::CopyObject
                if is_opaque || self.pointee(inst.word(0)?).is_ok() =>
            {
                self.alias(inst, self.operand(inst, 2)?.into())
            }
            Op::Variable | Op::Undef => {
                let name = self.temporary(inst)?;
                self.operand(inst, 3)
                    .map(|value| format!("{name} = {value};"))
                    .map_or(Ok(()), |line| self.line(line))
            }
            Op::CompositeInsert => {
                let name = self.temporary(inst)?;
                let part = self.extract(inst.word(1)?, inst.rest(4))?;
                self.line(format!(
                    "{name} = {}; {part} = {};",
                    self.operand(inst, 3)?,
                    self.operand(inst, 2)?
                ))
            }
            Op::VectorInsertDynamic => {
                let name = self.temporary(inst)?;
                self.line(self.fill(&format!("{name} = $0; {name}[int($2)] = $1;"), inst.rest(2))?)
            }
            _ => {
                let value = self.expression(inst)?;
                let id = inst.word(1)?;
                if matches!(inst.op, Op::FMul | Op::VectorTimesScalar)
                    && self
                        .module
                        .decoration((id, None), Decoration::NoContraction)
                        .is_none()
                {
                    self.products
                        .insert(id, self.fill("($0 * $1)", inst.rest(2))?);
                }
                let name = self.temporary(inst)?;
                self.line(format!("{name} = {value};"))
            }
        }
    }
}
