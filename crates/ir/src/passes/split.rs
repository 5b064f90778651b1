//! Runs a lowered function's lanes as several *parts*, each of which fills one register.
//!
//! Shaders are long chains of dependent instructions, so one vector leaves most of a core idle. The
//! parts' chains are independent, and they share all that is uniform: branches, addresses and loop
//! counters.
//!
//! The parts take turns in *stretches*. A stretch is short enough for the CPU to see the next
//! part's instructions while this one's wait, and ends where few values are live, so that the parts
//! need not all have their temporaries at once.

use smallvec::SmallVec;

use super::{NO_VALUE, Uniformity, check, remove_dead_code};
use crate::structure::Structure;
use crate::{Bool, Builder, Function, I32, Inst, Op, Type, Value};

/// In instructions.
const SHORTEST_STRETCH: usize = 3;
const LONGEST_STRETCH: usize = 32;
/// How many instructions longer a stretch becomes to leave one value fewer live.
const WORTH_OF_REGISTER: i32 = 2;
/// If every part left more new values than this, some would spill.
const ROOM: i32 = 4;

type Operands = SmallVec<[Value; 8]>;

struct Splitter<'a> {
    source: &'a Function,
    structure: &'a Structure,
    uniformity: Uniformity,
    b: &'a Builder,
    parts: usize,
    /// The lanes of one part.
    width: usize,
    /// By instruction and part.
    values: Vec<Value>,
    /// How many varying values are live after each instruction.
    pressure: Vec<i32>,
    /// Lane-wise instructions that are yet to be emitted.
    pending: Vec<usize>,
}

/// Gives a lowered function for `width` lanes that does what the lowered `source` does with
/// `lanes`.
pub fn split(source: &Function, lanes: usize, width: usize) -> Function {
    let structure = Structure::of(source);
    let uniformity = Uniformity::of(source, &structure);
    let b = Builder::rewriting(source);
    let parts = lanes / width;
    let mut splitter = Splitter {
        source,
        structure: &structure,
        pressure: pressure(source, &uniformity),
        uniformity,
        b: &b,
        parts,
        width,
        values: vec![NO_VALUE; source.insts.len() * parts],
        pending: Vec::new(),
    };
    (0..source.insts.len()).for_each(|index| splitter.instruction(index));
    splitter.flush();
    let function = remove_dead_code(b.finish());
    check("splitting", &function);
    function
}

fn pressure(function: &Function, uniformity: &Uniformity) -> Vec<i32> {
    let mut is_used_later = vec![false; function.insts.len()];
    let mut after = vec![0; function.insts.len()];
    let mut live = 0;
    // The results of a load of rows are all in registers before the first is named.
    let registers = |inst: &Inst| if inst.ty == Type::Void { 16 } else { 1 };
    for (index, inst) in function.insts.iter().enumerate().rev() {
        after[index] = live;
        live -= registers(inst) * i32::from(is_used_later[index]);
        for arg in inst.args.iter().filter(|&&arg| !uniformity.is_uniform(arg)) {
            live += registers(&function[*arg])
                * i32::from(!std::mem::replace(&mut is_used_later[arg.index()], true));
        }
    }
    after
}

impl<'a> Splitter<'a> {
    fn value(&self, source: Value, part: usize) -> Value {
        self.values[source.index() * self.parts + part]
    }

    fn each_part(&self, source: Value) -> &[Value] {
        &self.values[source.index() * self.parts..][..self.parts]
    }

    fn operands(&self, inst: &Inst, part: usize) -> Operands {
        inst.args.iter().map(|&arg| self.value(arg, part)).collect()
    }

    fn instruction(&mut self, index: usize) {
        let inst = &self.source.insts[index];
        let is_uniform = self.uniformity.is_uniform(Value(index as u32));
        let reads_lanes = matches!(inst.op, Op::Lane(_) | Op::Ballot | Op::Any);
        let only_reads = inst.op.is_pure()
            || matches!(
                inst.op,
                Op::Load { .. } | Op::LoadRow { .. } | Op::LerpRows { .. } | Op::LoadParts { .. }
            );
        if only_reads && !is_uniform {
            return self.pending.push(index);
        }
        if !only_reads || reads_lanes {
            self.flush();
        }
        let shared = match inst.op {
            _ if reads_lanes => self.across_parts(inst),
            op if op.is_control() => self.control(index, inst),
            // Its guard may vary, but it stores the same thing for every lane.
            Op::Store { .. }
                if inst.args[..3]
                    .iter()
                    .all(|&arg| self.uniformity.is_uniform(arg)) =>
            {
                let mut args = self.operands(inst, 0);
                if let Some(guard) = inst.guard() {
                    args[3] = self.joined(guard, Op::Or).v;
                }
                self.b.emit(inst.op, inst.ty, &args)
            }
            Op::Clock => self.b.emit(inst.op, inst.ty, &[]),
            Op::StoreParts { .. } => {
                return (0..self.parts).for_each(|part| self.emit(index, part));
            }
            _ if is_uniform => self.b.emit(inst.op, inst.ty, &self.operands(inst, 0)),
            _ => return (0..self.parts).for_each(|part| self.emit(index, part)),
        };
        self.values[index * self.parts..][..self.parts].fill(shared);
    }

    fn flush(&mut self) {
        let mut pending = std::mem::take(&mut self.pending);
        let mut rest = &pending[..];
        while !rest.is_empty() {
            let before = self.pressure[rest[0].saturating_sub(1)];
            let price = |&len: &usize| {
                let growth = self.pressure[rest[len - 1]] - before;
                let spills = (growth - ROOM).max(0);
                (growth + 2 * spills) * WORTH_OF_REGISTER + len as i32
            };
            let len = (SHORTEST_STRETCH..=LONGEST_STRETCH.min(rest.len())).min_by_key(price);
            let (stretch, later) = rest.split_at(len.unwrap_or(rest.len()));
            for part in 0..self.parts {
                stretch.iter().for_each(|&index| self.emit(index, part));
            }
            rest = later;
        }
        pending.clear();
        self.pending = pending;
    }

    /// One part's copy of an instruction.
    fn emit(&mut self, index: usize, part: usize) {
        let b = self.b;
        let inst = &self.source.insts[index];
        let mut args = self.operands(inst, part);
        let first_lane = part * self.width;
        self.values[index * self.parts + part] = match inst.op {
            Op::LaneIndex => (b.lane_index() + first_lane).v,
            Op::FromBits => {
                let bits = b.wrap::<I32>(args[0]) >> first_lane;
                let all = (1 << self.width) - 1;
                match b.as_const(bits.v).map(|bits| bits & all) {
                    Some(own) if own == 0 || own == all => b.bool(own != 0).v,
                    _ => bits.to_mask().v,
                }
            }
            Op::LoadParts { access, disp } => {
                let further = self.keep_own_pointers(&mut args, 0, part);
                b.emit(
                    Op::LoadParts {
                        access,
                        disp: disp + further,
                    },
                    inst.ty,
                    &args,
                )
            }
            Op::StoreParts { disp } => {
                let further = self.keep_own_pointers(&mut args, 2, part);
                b.emit(
                    Op::StoreParts {
                        disp: disp + further,
                    },
                    inst.ty,
                    &args,
                )
            }
            op => b.emit(op, inst.ty, &args),
        };
    }

    /// Of the pointers from `args[first]` on, keeps those that a part's lanes use. Gives how far
    /// past them it starts.
    fn keep_own_pointers(&self, args: &mut Operands, first: usize, part: usize) -> i32 {
        let lanes_each = self.parts * self.width / (args.len() - first);
        let first_lane = part * self.width;
        args.drain(first..first + first_lane / lanes_each);
        args.truncate(first + self.width.div_ceil(lanes_each));
        (first_lane % lanes_each * size_of::<u32>()) as i32
    }

    /// The parts of a `Bool`, joined lane by lane.
    fn joined(&self, value: Value, op: Op) -> Bool<'a> {
        let parts = self.each_part(value);
        self.b.wrap(
            parts[1..]
                .iter()
                .fold(parts[0], |so_far, &part| self.b.op(op, &[so_far, part])),
        )
    }

    fn across_parts(&self, inst: &Inst) -> Value {
        let operand = inst.args[0];
        match (inst.op, &self.source[operand]) {
            (Op::Lane(lane), _) => {
                let lane = usize::from(lane);
                self.b
                    .wrap::<I32>(self.value(operand, lane / self.width % self.parts))
                    .lane(lane % self.width)
                    .v
            }
            // Executors test a negation for nothing.
            (
                Op::Any,
                Inst {
                    op: Op::Not, args, ..
                },
            ) => (!self.joined(args[0], Op::And)).any().v,
            (Op::Any, _) => self.joined(operand, Op::Or).any().v,
            _ => {
                let bits = |part: usize| {
                    self.b.wrap::<Bool>(self.value(operand, part)).ballot() << (part * self.width)
                };
                (1..self.parts)
                    .fold(bits(0), |so_far, part| so_far | bits(part))
                    .v
            }
        }
    }

    /// Each phi that varies becomes one for each part, so its edges list that many values.
    fn control(&self, index: usize, inst: &Inst) -> Value {
        let incoming = inst.edge_args();
        let mut args: Operands = inst.args[..inst.args.len() - incoming.len()]
            .iter()
            .map(|&arg| self.value(arg, 0))
            .collect();
        if !incoming.is_empty() {
            for (phi, &arg) in self
                .source
                .phis(self.structure.join(self.source, index))
                .zip(incoming)
            {
                let copies = if self.uniformity.is_uniform(Value(phi as u32)) {
                    1
                } else {
                    self.parts
                };
                args.extend_from_slice(&self.each_part(arg)[..copies]);
            }
        }
        self.b.emit(inst.op, Type::Void, &args)
    }
}
