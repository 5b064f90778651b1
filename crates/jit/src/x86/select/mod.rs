//! Chooses machine instructions for a lowered function.
//!
//! A uniform value is computed both in a general register and in a vector, and dead code removal keeps whichever
//! is used. Constants and constant uniform loads get no register at all: their users read them from memory.

mod control;
mod emit;
mod gather;
mod mask;
mod memory;
mod scalar;
mod vector;
mod wide;

use ferrogl_ir::passes::Uniformity;
use ferrogl_ir::structure::Structure;
use ferrogl_ir::{Function, Inst, Op, Type, Value};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Isa;
use super::machine::{self, Address, Code, Kind, Label, Reg, frame};
use super::opcodes::{Class, MFENCE};
use super::pool::Pool;

/// A vector operand. With AVX-512 a `Bool` is a mask register, and with AVX2 a vector of all-ones or zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Source {
    Reg(Reg),
    /// This word in every lane.
    Constant(u32),
    /// The word at this address in every lane.
    Splat(Address),
    /// The vector at this address.
    Memory(Address),
}

impl From<Reg> for Source {
    fn from(reg: Reg) -> Source {
        Source::Reg(reg)
    }
}

const ABSENT: Source = Source::Reg(Reg::NONE);

/// The forms in which a value is available.
#[derive(Clone, Copy)]
struct Forms {
    /// Zero-extended. Only for uniform values.
    general: Reg,
    vector: Source,
    /// For a `B64`, `vector` has lanes 0 and 1 of each quad, and this has lanes 2 and 3.
    upper: Reg,
}

/// A splat that is in a register.
struct Recent {
    source: Source,
    reg: Reg,
    last_use: usize,
}

struct Selector<'a> {
    function: &'a Function,
    structure: Structure,
    uniformity: Uniformity,
    isa: Isa,
    code: Code,
    pool: Pool,
    tables: Vec<Address>,
    forms: Vec<Forms>,
    use_counts: Vec<u32>,
    /// The label after each `Loop`, `Else` and `End`.
    labels: Vec<Label>,
    /// The first instruction of the current run without control flow.
    block_start: usize,
    /// The results of each `LoadRow`.
    rows: FxHashMap<Value, SmallVec<[Reg; 4]>>,
    /// For words of the current run whose halves are converted to floats: see `half_to_float`.
    sorted_halves: FxHashMap<Value, Reg>,
    recent: Vec<Recent>,
    /// Whether each value is used in a loop that it is not defined in.
    is_invariant: Vec<bool>,
}

pub fn select(function: &Function, isa: Isa) -> Code {
    let size = function.insts.len();
    let structure = Structure::of(function);
    let mut pool = Pool::default();
    let mut use_counts = vec![0; size];
    function.insts.iter().flat_map(|inst| &inst.args).for_each(|arg| use_counts[arg.index()] += 1);
    let mut selector = Selector {
        function,
        uniformity: Uniformity::of(function, &structure),
        structure,
        isa,
        code: Code {
            insts: Vec::with_capacity(2 * size),
            classes: vec![Class::General; Reg::RESERVED],
            frame_bytes: frame::FIXED,
            ..Code::default()
        },
        tables: function.tables.iter().map(|table| pool.table(table)).collect(),
        pool,
        forms: vec![Forms { general: Reg::NONE, vector: ABSENT, upper: Reg::NONE }; size],
        use_counts,
        labels: vec![Label(0); size],
        block_start: 0,
        rows: Default::default(),
        sorted_halves: Default::default(),
        recent: Vec::new(),
        is_invariant: invariants(function),
    };
    selector.declare_labels();
    for (index, inst) in function.insts.iter().enumerate() {
        selector.instruction(Value(index as u32), inst);
    }
    Code { pool: selector.pool.into_words(), ..selector.code }
}

fn invariants(function: &Function) -> Vec<bool> {
    let mut found = vec![false; function.insts.len()];
    // For each open construct, where the innermost loop around its code starts.
    let mut loops = vec![0];
    for (index, inst) in function.insts.iter().enumerate() {
        let innermost = loops.last().copied().unwrap_or(0);
        inst.args.iter().for_each(|arg| found[arg.index()] |= arg.index() < innermost);
        match inst.op {
            Op::Loop => loops.push(index),
            Op::If | Op::Block => loops.push(innermost),
            Op::End => _ = loops.pop(),
            _ => {}
        }
    }
    found
}

impl<'a> Selector<'a> {
    fn avx512(&self) -> bool {
        self.isa == Isa::Avx512
    }

    fn def(&self, value: Value) -> &'a Inst {
        &self.function[value]
    }

    /// The definition of a value that its only user, close by, may as well absorb.
    fn absorbable(&self, value: Value) -> Option<&'a Inst> {
        (self.use_counts[value.index()] == 1 && value.index() >= self.block_start).then(|| self.def(value))
    }

    fn source(&self, value: Value) -> Source {
        self.forms[value.index()].vector
    }

    fn instruction(&mut self, value: Value, inst: &'a Inst) {
        let index = value.index();
        match inst.op {
            Op::Phi | Op::Nop => {}
            Op::Const(bits) if inst.ty == Type::Bool => {
                self.forms[index].vector = Source::Constant(bits.wrapping_neg() as u32)
            }
            Op::Const(bits) => self.forms[index].vector = Source::Constant(bits as u32),
            Op::Barrier => self.code.insts.push(machine::Inst::pseudo(Kind::Yield)),
            Op::Fence => self.code.insts.push(machine::Inst::new(MFENCE)),
            op if op.is_control() => self.control(index, inst),
            _ if self.memory(value, inst) => {}
            _ => self.arithmetic(value, inst),
        }
    }

    fn arithmetic(&mut self, value: Value, inst: &'a Inst) {
        let uniform = self.uniformity.is_uniform(value);
        let is_wide = inst.ty == Type::B64 || inst.args.iter().any(|&arg| self.def(arg).ty == Type::B64);
        let general = if uniform { self.scalar(inst) } else { None };
        let (vector, upper) = match general {
            Some(general) if is_wide || matches!(inst.op, Op::Ballot | Op::Any) => {
                return self.define_scalar(value, general);
            }
            _ if is_wide => self.wide(inst),
            _ if inst.ty == Type::Bool => (self.mask(inst).into(), Reg::NONE),
            _ => (self.vector(inst), Reg::NONE),
        };
        self.forms[value.index()] = Forms { general: general.unwrap_or(Reg::NONE), vector, upper };
        if uniform && general.is_none() {
            self.forms[value.index()].general = self.first_lane(value);
        }
    }
}
