//! The operations. Operands are listed as `(a, b, c)`. Unless noted, arithmetic works at the width
//! of its operands (`B32` or `B64`) and gives that type. No operation traps.

use crate::shader::Intrinsic;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Compare {
    Eq,
    /// The only float comparison that is true for NaN.
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rounding {
    NearestEven,
    Down,
    Up,
    Zero,
}

/// What a load may assume.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Access {
    /// The memory does not change while the function runs, and the address is valid wherever the
    /// operands are available. Such loads are shared, hoisted and repeated freely.
    Constant,
    /// The load stays where it is, in order with stores.
    Ordered,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AtomicOp {
    Add,
    SMin,
    SMax,
    UMin,
    UMax,
    And,
    Or,
    Xor,
    Exchange,
    /// Takes the expected value and then the new one.
    CompareExchange,
    FAdd,
    /// These two treat NaNs as IEEE 754's minNum and maxNum do, and take -0 as less than +0.
    FMin,
    FMax,
    /// As `CompareExchange`, but compares floats.
    FCompareExchange,
}

/// Who else may touch the memory of an atomic operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scope {
    /// No other thread, so it needs no lock.
    Thread,
    Process,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    // Sources.
    /// The bits of a constant of the instruction's type; 0 or 1 for `Bool`.
    Const(u64),
    Param(u8),
    /// The 64-byte aligned address of one of the function's tables.
    Table(u32),
    /// 0 to the lane count minus one.
    LaneIndex,
    /// `(inst)`: a result of an instruction that has several. That instruction's own type is
    /// `Void`.
    Result(u8),

    // Control flow.
    /// `(condition)`
    If,
    Else,
    /// A scope that `Break` can leave. `continue` and `return` are breaks out of a block.
    Block,
    /// Repeats until every lane has broken out.
    Loop,
    /// Closes the innermost `If`, `Block` or `Loop`.
    End,
    /// `(block or loop, condition)`: lanes where the condition holds go on after that construct's
    /// `End`.
    Break,
    /// Waits for the other invocations of the group. Only under uniform control flow.
    Barrier,

    // Variables.
    /// `(initial value)`
    Var,
    /// `(var)`
    Get,
    /// `(var, value)`
    Set,
    /// A per-lane array of that many zeros of the instruction's type.
    Array(u32),
    /// `(array, index)`. The index is clamped to the array, as unsigned.
    ArrayGet,
    /// `(array, index, value)`
    ArraySet,

    // Floats.
    FAdd,
    FSub,
    FMul,
    FDiv,
    /// `a * b + c`, rounded once.
    Fma,
    /// Flips the sign bit.
    FNeg,
    /// Clears the sign bit.
    FAbs,
    FSqrt,
    /// `if a < b { a } else { b }`, so `b` if either is NaN.
    FMin,
    /// `if a > b { a } else { b }`, so `b` if either is NaN.
    FMax,
    FRound(Rounding),
    FCmp(Compare),

    // Integers, wrapping.
    IAdd,
    ISub,
    IMul,
    /// The high half of the double-width product. `B32` only.
    SMulHigh,
    UMulHigh,
    /// Division by zero gives all ones, as quotient and as remainder.
    SDiv,
    UDiv,
    /// Takes the sign of the dividend.
    SRem,
    URem,
    IAbs,
    SMin,
    SMax,
    UMin,
    UMax,
    /// `And`, `Or`, `Xor` and `Not` also take `Bool`.
    And,
    Or,
    Xor,
    Not,
    /// The count is a `B32`, taken as unsigned. Counts of the width or more shift everything out.
    Shl,
    UShr,
    SShr,
    SCmp(Compare),
    UCmp(Compare),
    /// `(condition, if true, if false)`, of any type.
    Select,

    // Conversions. The instruction's type gives the width of the result.
    /// Truncates. NaN and values out of range give the most negative integer.
    FToS,
    /// As `FToS`, but rounds to nearest even.
    FToSNearest,
    SToF,
    UToF,
    /// Truncates and saturates; NaN gives 0.
    FToU,
    /// Between `f32` and `f64`.
    FToF,
    /// The `f16` in the low 16 bits, to `f32`.
    HalfToF,
    /// `f32` to an `f16` in the low 16 bits, rounded to nearest even; the high bits are zero.
    FToHalf,
    /// As `FToHalf`, but rounded toward zero, so that finite values stay finite.
    FToHalfTruncated,
    /// `B32` to `B64`.
    SExtend,
    UExtend,
    /// `(low, high)` to `B64`.
    Pack64,
    Low32,
    High32,

    // Packed arithmetic on the two 16-bit halves of a `B32`.
    Add16,
    Sub16,
    /// These two are unsigned, and saturate.
    AddSat16,
    SubSat16,
    Mul16,
    UMulHigh16,
    /// Signed `a.low * b.low + a.high * b.high`, as 32 bits.
    Dot16,
    UMin16,
    Shl16(u8),
    UShr16(u8),
    /// Byte `i` of the result is byte `pattern[i]` of the operand, or zero where `pattern[i]` is
    /// above 3.
    Bytes([u8; 4]),

    // Across lanes; `B32` values only. Inactive lanes take part, but for `Active`.
    /// True in the active lanes.
    Active,
    /// Lane `i` of each quad takes the value of that quad's lane `pattern[i]`.
    QuadSwizzle([u8; 4]),
    /// `(table, index)`: the table's value in lane `index % group` of each lane's own group of that
    /// many. A back end takes only the group that fills one of its registers.
    Permute(u8),
    /// `(low table, high table, index)`: the same over both tables, by `index % (2 * group)`.
    Permute2(u8),
    /// One lane's value, as a uniform.
    Lane(u8),
    /// `Bool` to a uniform `B32` with one bit per lane.
    Ballot,
    /// The inverse of `Ballot`. Higher bits are ignored.
    FromBits,
    /// `Bool` to a uniform `Bool`.
    Any,

    // Memory. `pointer` is a uniform `B64`, `offset` a signed `B32` count of bytes, and `disp` is
    // added to both. Nothing needs alignment. Loads read in every lane, so every lane's address
    // must be valid.
    /// `(pointer, offset)`: 1, 2 or 4 bytes, zero-extended to `B32`, or 8 bytes as `B64`. A lane
    /// whose offset is varying may read, and discard, up to 3 further bytes.
    Load {
        bytes: u8,
        access: Access,
        disp: i32,
    },
    /// `(pointer, offset, pointer...)`: 1 to 4 consecutive `B32`s for each lane, at the same offset
    /// from each of up to four pointers in turn, as `Result`s. May read, and discard, the fourth
    /// when the count is 3.
    LoadRow {
        count: u8,
        access: Access,
        disp: i32,
    },
    /// `(pointer, offset, pointer, up, across)`: each lane has two vectors of four floats side by
    /// side at each pointer. Interpolates from the first pointer's to the second's by `up`, and
    /// then from left to right by `across`, each as `fma(to - from, weight, from)`, into four
    /// `Result`s. The loads are `Ordered`. Only some back ends take it: those for which it beats
    /// transposing first.
    LerpRows {
        halves: bool,
    },
    /// `(pointer, ...)`: the lanes are cut into 1, 2, 4 or 8 equal parts of 4 or more lanes, and
    /// each part takes consecutive `B32`s from its pointer.
    LoadParts {
        access: Access,
        disp: i32,
    },
    /// `(pointer, offset, value)`: lanes store in ascending order, so of a uniform offset the last
    /// active one stays.
    Store {
        bytes: u8,
        disp: i32,
    },
    /// `(pointer, offset, a, b, c, d)`: four consecutive `B32`s for each lane.
    StoreRow {
        disp: i32,
    },
    /// `(value, mask, pointer, ...)`: the inverse of `LoadParts`, part by part, for active lanes
    /// where the `Bool` mask holds. Only for memory that no other thread touches: other lanes may
    /// be read and written back.
    StoreParts {
        disp: i32,
    },
    /// `(pointer, offset, value...)`: on 32 bits, lane by lane, sequentially consistent. Gives the
    /// old value, and 0 in inactive lanes.
    Atomic(AtomicOp, Scope),
    /// `(pointer, offset)`, both uniform `B64`s: a hint that the address, which may be any, will be
    /// read soon.
    Prefetch,
    /// A full memory fence.
    Fence,
    /// [`crate::exec::clock`], as a `B64`.
    Clock,

    /// Only made by passes: see [`crate::passes`].
    Phi,
    /// What a pass leaves of an instruction that it removes in place.
    Nop,

    /// Only in shaders. The renderer replaces it when it builds a pipeline, so no executor sees
    /// one.
    Shader(Intrinsic),
}

impl Compare {
    /// The comparison that gives the same answer with the operands exchanged.
    pub fn swapped(self) -> Compare {
        match self {
            Compare::Lt => Compare::Gt,
            Compare::Le => Compare::Ge,
            Compare::Gt => Compare::Lt,
            Compare::Ge => Compare::Le,
            symmetric => symmetric,
        }
    }
}

impl Op {
    pub fn is_commutative(self) -> bool {
        use Op::*;
        matches!(
            self,
            FAdd | FMul
                | IAdd
                | IMul
                | SMulHigh
                | UMulHigh
                | SMin
                | SMax
                | UMin
                | UMax
                | And
                | Or
                | Xor
        ) || matches!(self, Add16 | AddSat16 | Mul16 | UMulHigh16 | Dot16 | UMin16)
    }

    /// Whether it opens, divides, leaves or closes a construct.
    pub fn is_control(self) -> bool {
        matches!(
            self,
            Op::If | Op::Else | Op::Block | Op::Loop | Op::End | Op::Break
        )
    }

    /// Whether the world outside the function can tell that it ran.
    pub fn has_effect(self) -> bool {
        match self {
            Op::Store { .. } | Op::StoreRow { .. } | Op::StoreParts { .. } | Op::Atomic(..) => true,
            Op::Prefetch | Op::Fence | Op::Barrier | Op::Clock => true,
            Op::Shader(intrinsic) => !intrinsic.is_pure(),
            _ => false,
        }
    }

    /// For an operation that can take a guard, how many operands come before it.
    pub fn guard_position(self) -> Option<usize> {
        match self {
            Op::Atomic(AtomicOp::CompareExchange | AtomicOp::FCompareExchange, _) => Some(4),
            Op::Store { .. } | Op::ArraySet | Op::Atomic(..) => Some(3),
            Op::StoreRow { .. } => Some(6),
            _ => None,
        }
    }

    /// Whether the result depends on the operands alone, so that the instruction can be shared,
    /// moved or dropped.
    pub fn is_pure(self) -> bool {
        match self {
            Op::If | Op::Else | Op::Block | Op::Loop | Op::End | Op::Break | Op::Barrier => false,
            Op::Phi | Op::Nop => false,
            Op::Var
            | Op::Get
            | Op::Set
            | Op::Array(_)
            | Op::ArrayGet
            | Op::ArraySet
            | Op::Active => false,
            Op::Store { .. }
            | Op::StoreRow { .. }
            | Op::StoreParts { .. }
            | Op::Atomic(..)
            | Op::Fence => false,
            Op::Prefetch | Op::Clock | Op::LerpRows { .. } => false,
            Op::Load { access, .. } | Op::LoadRow { access, .. } | Op::LoadParts { access, .. } => {
                access == Access::Constant
            }
            Op::Shader(intrinsic) => intrinsic.is_pure(),
            _ => true,
        }
    }
}
