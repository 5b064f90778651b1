//! Replaces divergent control flow by masks, selects and guards, and flattens small branches.
//!
//! Each divergent construct owns a variable that holds its active lanes, and a branch skips code
//! that is worth skipping when none are left. Phis become variables again, for promotion to tidy
//! up.

use smallvec::SmallVec;

use super::{NO_VALUE, Uniformity, consecutive, divide};
use crate::structure::Structure;
use crate::{Access, Bool, Builder, Function, I32, Inst, Label, Op, Ptr, Type, Value, Var};

/// The most work that is done under an empty mask rather than tested for.
const MAX_UNSKIPPED_COST: u64 = 24;
/// The most work in a uniform branch that becomes selects.
const MAX_FLATTENED_COST: u64 = 4;
/// The cost of what must not run when no lane is active.
const NEVER_IDLY: u64 = 1 << 20;

/// Roughly, cycles.
fn cost(inst: &Inst, uniform: bool) -> u64 {
    match inst.op {
        Op::Const(_) | Op::Phi | Op::Result(_) | Op::Block | Op::Else | Op::End => 0,
        Op::Load {
            access: Access::Constant,
            ..
        } if uniform => 0,
        Op::Load {
            access: Access::Constant,
            ..
        }
        | Op::LoadRow {
            access: Access::Constant,
            ..
        } => 24,
        Op::FDiv | Op::FSqrt | Op::ArrayGet | Op::ArraySet | Op::Break => 8,
        Op::SDiv | Op::UDiv | Op::SRem | Op::URem => 30,
        Op::If | Op::Active => 1,
        op if op.is_pure() => 1,
        _ => NEVER_IDLY,
    }
}

/// An open construct.
struct Scope {
    source: usize,
    /// The `Else` or `End` that comes next.
    closer: usize,
    label: Label,
    mask: Option<Var>,
    /// For an `If` that became selects: its condition, and the lanes that reached it.
    flattened: Option<(Value, Value)>,
    /// Some lanes may have left for a construct further out.
    leaks: bool,
}

struct Linearizer<'a> {
    source: &'a Function,
    structure: &'a Structure,
    uniformity: Uniformity,
    b: &'a Builder,
    /// The new value of each instruction.
    values: Vec<Value>,
    /// For a phi, its variable.
    variables: Vec<Var>,
    /// For a phi, an incoming value from before its construct, to start its variable with.
    seeds: Vec<Value>,
    /// For a phi of an `If`: whether it equals its seed in the lanes that did not reach the `If`.
    keeps_seed: Vec<bool>,
    /// For a phi at either end of a divergent loop: whether it shares its variable with one at the
    /// other end. See [`Self::share_with_top`].
    is_paired: Vec<bool>,
    /// For a phi, the value that every edge gives it, if there is one.
    sole_sources: Vec<Option<Value>>,
    /// The total cost of the instructions before each.
    costs: Vec<u64>,
    scopes: Vec<Scope>,
}

pub fn linearize(source: &Function) -> Function {
    let structure = &Structure::of(source);
    let b = Builder::rewriting(source);
    let uniformity = Uniformity::of(source, structure);
    let mut seeds = vec![NO_VALUE; source.insts.len()];
    let mut sole_sources = vec![Some(NO_VALUE); source.insts.len()];
    let mut costs = Vec::with_capacity(source.insts.len());
    let mut total = 0;
    for (index, inst) in source.insts.iter().enumerate() {
        costs.push(total);
        total += cost(inst, uniformity.is_uniform(Value(index as u32)));
        if !inst.edge_args().is_empty() {
            let join = structure.join(source, index);
            let construct = if source.insts[join].op == Op::Loop {
                join
            } else {
                structure.parent(join)
            };
            for (seed, &arg) in seeds[join + 1..].iter_mut().zip(inst.edge_args()) {
                if *seed == NO_VALUE && arg.index() < construct {
                    *seed = arg;
                }
            }
            for (sole, &arg) in sole_sources[join + 1..].iter_mut().zip(inst.edge_args()) {
                *sole = sole
                    .filter(|&so_far| so_far == NO_VALUE || so_far == arg)
                    .and(Some(arg));
            }
        }
    }
    let values = vec![NO_VALUE; source.insts.len()];
    let mut pass = Linearizer {
        source,
        structure,
        uniformity,
        b: &b,
        variables: vec![Var(NO_VALUE); values.len()],
        keeps_seed: vec![false; values.len()],
        is_paired: vec![false; values.len()],
        sole_sources,
        values,
        seeds,
        costs,
        scopes: Vec::new(),
    };
    for (index, inst) in source.insts.iter().enumerate() {
        match inst.op {
            Op::If | Op::Block | Op::Loop => pass.open(index, inst),
            Op::Else => pass.otherwise(index),
            Op::End => pass.close(index),
            Op::Break => pass.leave(index, inst),
            _ => pass.values[index] = pass.plain(index, inst),
        }
    }
    b.finish()
}

impl<'a> Linearizer<'a> {
    fn value(&self, source: Value) -> Value {
        self.values[source.index()]
    }

    fn mask(&self) -> Option<Var> {
        self.scopes.iter().rev().find_map(|scope| scope.mask)
    }

    fn active(&self) -> Bool<'a> {
        self.mask()
            .map_or_else(|| self.b.bool(true), |mask| self.b.read(mask))
    }

    fn plain(&self, index: usize, inst: &Inst) -> Value {
        let b = self.b;
        let mut args: SmallVec<[Value; 8]> = inst.args.iter().map(|&arg| self.value(arg)).collect();
        // A uniform offset joins the pointer, so that the sum is shared and hoisted.
        if matches!(inst.op, Op::Load { .. } | Op::Store { .. })
            && self.uniformity.is_uniform(inst.args[1])
        {
            args[0] = b.wrap::<Ptr>(args[0]).offset(b.wrap::<I32>(args[1])).v;
            args[1] = b.i32(0).v;
        }
        match inst.op {
            Op::Phi => return b.get(self.variables[index]),
            Op::Active => return self.active().v,
            Op::SDiv | Op::UDiv | Op::SRem | Op::URem if inst.ty == Type::B32 => {
                return divide::expand(inst.op, b.wrap(args[0]), b.wrap(args[1])).v;
            }
            Op::Result(n) if self.uniformity.is_uniform(inst.args[0]) => {
                let row = &self.source[inst.args[0]];
                if let (
                    Op::LoadRow {
                        access: access @ Access::Constant,
                        disp,
                        ..
                    },
                    2,
                ) = (row.op, row.args.len())
                {
                    let load = Op::Load {
                        bytes: 4,
                        access,
                        disp: disp + 4 * i32::from(n),
                    };
                    let pointer = b
                        .wrap::<Ptr>(self.value(row.args[0]))
                        .offset(b.wrap::<I32>(self.value(row.args[1])));
                    return b.emit(load, Type::B32, &[pointer.v, b.i32(0).v]);
                }
            }
            Op::QuadSwizzle(_) | Op::Lane(_) | Op::Permute(_) | Op::Any
                if self.uniformity.is_uniform(inst.args[0]) =>
            {
                return args[0];
            }
            Op::Load {
                bytes: 4,
                access: Access::Ordered,
                disp,
            } if !self.uniformity.is_uniform(inst.args[1]) => {
                return consecutive::load(b.wrap(args[0]), b.wrap(args[1]), disp);
            }
            Op::Store { bytes: 4, disp } if !self.uniformity.is_uniform(inst.args[1]) => {
                return consecutive::store(
                    b.wrap(args[0]),
                    b.wrap(args[1]),
                    disp,
                    args[2],
                    self.mask().map(|mask| b.read(mask)),
                );
            }
            Op::StoreParts { .. } => args[1] = (self.active() & b.wrap::<Bool>(args[1])).v,
            op if op.guard_position().is_some() => args.extend(self.mask().map(|mask| b.get(mask))),
            _ => {}
        }
        b.emit(inst.op, inst.ty, &args)
    }

    fn declare_phis(&mut self, join: usize) {
        for phi in self.source.phis(join) {
            let seed = self.values.get(self.seeds[phi].index()).copied();
            self.variables[phi] = self
                .b
                .var(seed.unwrap_or_else(|| self.b.constant(self.source.insts[phi].ty, 0)));
        }
    }

    /// Hands an edge's arguments to its phis, in the given lanes or else in all.
    fn take_edge(&self, edge: usize, lanes: Option<Bool>) {
        let join = self.structure.join(self.source, edge);
        for (phi, &arg) in (join + 1..).zip(self.source.insts[edge].edge_args()) {
            if !self.is_paired[phi] {
                self.set_phi(phi, join, arg, lanes);
            }
        }
    }

    /// Where lanes always leave a loop with a value as it was at the top, one variable serves for
    /// both, which spares a register: it just stops changing in the lanes that have left.
    fn share_with_top(&mut self, top: usize, end: usize) {
        for after in self.source.phis(end) {
            let Some(inner) = self.sole_sources[after] else {
                continue;
            };
            if self.source.phis(top).contains(&inner.index()) && !self.uniformity.is_uniform(inner)
            {
                self.variables[after] = self.variables[inner.index()];
                self.is_paired[after] = true;
                self.is_paired[inner.index()] = true;
            }
        }
    }

    /// As [`Self::take_edge`], from the end of a loop to its top.
    fn go_round(&self, edge: usize, scope: &Scope) {
        let top = scope.source;
        for (phi, &arg) in (top + 1..).zip(self.source.insts[edge].edge_args()) {
            let mask = scope.mask.filter(|_| self.is_paired[phi]);
            self.set_phi(phi, top, arg, mask.map(|mask| self.b.read(mask)));
        }
    }

    fn set_phi(&self, phi: usize, join: usize, arg: Value, lanes: Option<Bool>) {
        let var = self.variables[phi];
        let mut value = self.value(arg);
        if let Some(lanes) = lanes.filter(|_| !self.is_shared(phi, join)) {
            value = self.b.op(Op::Select, &[lanes.v, value, self.b.get(var)]);
        }
        self.b.set(var, value);
    }

    /// Whether a phi of a divergent construct has one value for all the lanes that care.
    fn is_shared(&self, phi: usize, join: usize) -> bool {
        self.uniformity.is_uniform(Value(phi as u32))
            && self.uniformity.diverges(self.structure.parent(join))
    }

    /// Whether `arg` comes from an `If` inside the construct, and is `seed` in the lanes that did
    /// not enter that.
    fn only_updates(&self, arg: Value, seed: Value, construct: usize) -> bool {
        let index = arg.index();
        index > construct && self.seeds[index] == seed && self.keeps_seed[index]
    }

    /// As [`Self::take_edge`], at the end of an arm of an `If`. Under nested conditions, a variable
    /// is selected once, by the innermost arm's mask.
    fn end_arm(&mut self, edge: usize, scope: &Scope) {
        let join = self.structure.join(self.source, edge);
        let is_first = edge != join;
        let by_condition = scope.flattened.map(|(condition, _)| {
            let condition = self.b.wrap::<Bool>(condition);
            if is_first { condition } else { !condition }
        });
        let outer = self.scopes.iter().rfind(|outer| outer.mask.is_some());
        let outer_start = outer.map_or(0, |outer| outer.source);
        for (phi, &arg) in (join + 1..).zip(self.source.insts[edge].edge_args()) {
            let seed = self.seeds[phi];
            // The variable starts with its seed, and the other arm leaves these lanes alone.
            if by_condition.is_some() && arg == seed {
                continue;
            }
            let is_update = arg == seed || self.only_updates(arg, seed, scope.source);
            let mask = scope.mask.filter(|_| !self.is_shared(phi, join));
            // The second arm must not undo what the first did in its own lanes.
            let is_selected = is_update && is_first && mask.is_some();
            // The mask costs more than the condition, and only helps an outer arm with this seed.
            let mask = mask.filter(|_| seed.index() < outer_start);
            let lanes = mask.map(|mask| self.b.read(mask)).or(by_condition);
            self.set_phi(phi, join, arg, lanes.filter(|_| !is_selected));
            self.keeps_seed[phi] &= is_update || mask.is_some();
        }
    }

    /// Skips to the end of the construct that owns the mask if that is empty, where it must or
    /// where it pays.
    fn skip_if_idle(&self, index: usize) {
        let Some(depth) = self.scopes.iter().rposition(|scope| scope.mask.is_some()) else {
            return;
        };
        let owner = &self.scopes[depth];
        let in_loop = self.scopes[depth..]
            .iter()
            .any(|scope| self.source.insts[scope.source].op == Op::Loop);
        if in_loop || self.costs[owner.closer] - self.costs[index + 1] > MAX_UNSKIPPED_COST {
            self.b.break_if(owner.label, !self.active().any());
        }
    }

    fn open(&mut self, index: usize, inst: &Inst) {
        let b = self.b;
        let closer = self.structure.closer(index);
        let end = self.structure.end(index);
        let diverges = self.uniformity.diverges(index);
        self.declare_phis(end);
        let mut scope = Scope {
            source: index,
            closer,
            label: Label(NO_VALUE),
            mask: None,
            flattened: None,
            leaks: false,
        };
        if inst.op != Op::If {
            scope.mask = diverges.then(|| b.var(self.active()));
            if inst.op == Op::Loop {
                self.declare_phis(index);
                if diverges {
                    self.share_with_top(index, end);
                }
            }
            scope.label = Label(b.emit(inst.op, Type::Void, &[]));
            return self.scopes.push(scope);
        }
        self.keeps_seed[self.source.phis(end)].fill(true);
        let condition = self.value(inst.args[0]);
        if diverges || self.costs[end] - self.costs[index + 1] <= MAX_FLATTENED_COST {
            scope.flattened = Some((condition, self.active().v));
            self.open_arm(index, scope, self.active() & b.wrap::<Bool>(condition));
        } else {
            b.begin_if(condition);
            self.scopes.push(scope);
        }
    }

    fn open_arm(&mut self, index: usize, mut scope: Scope, lanes: Bool) {
        let diverges = self.uniformity.diverges(scope.source);
        scope.mask = diverges.then(|| self.b.var(lanes));
        scope.label = self.b.begin_block();
        self.scopes.push(scope);
        if diverges {
            self.skip_if_idle(index);
        }
    }

    fn otherwise(&mut self, index: usize) {
        let b = self.b;
        let mut scope = self.scopes.pop().expect("an If is open");
        scope.closer = self.structure.closer(index);
        self.end_arm(index, &scope);
        if let Some((condition, entered)) = scope.flattened {
            b.end();
            self.open_arm(
                index,
                scope,
                b.wrap::<Bool>(entered) & !b.wrap::<Bool>(condition),
            );
        } else {
            b.begin_else();
            self.scopes.push(scope);
        }
    }

    fn close(&mut self, index: usize) {
        let b = self.b;
        let scope = self.scopes.pop().expect("a construct is open");
        match self.source.insts[scope.source].op {
            Op::If => self.end_arm(index, &scope),
            Op::Loop => self.go_round(index, &scope),
            _ => self.take_edge(index, scope.mask.map(|mask| b.read(mask))),
        }
        b.end();
        if scope.leaks {
            self.skip_if_idle(index);
        }
    }

    fn leave(&mut self, index: usize, inst: &Inst) {
        let b = self.b;
        let depth = self
            .scopes
            .iter()
            .rposition(|scope| scope.source == inst.args[0].index())
            .expect("it is open");
        let label = self.scopes[depth].label;
        let condition = b.wrap::<Bool>(self.value(inst.args[1]));
        if self.uniformity.diverges(index) {
            let leaving = self.active() & condition;
            self.take_edge(index, Some(leaving));
            for (outward, mask) in self.scopes[depth..]
                .iter()
                .rev()
                .filter_map(|scope| scope.mask)
                .enumerate()
            {
                b.set(
                    mask,
                    b.read::<Bool>(mask) & !if outward == 0 { condition } else { leaving },
                );
            }
            self.scopes[depth + 1..]
                .iter_mut()
                .for_each(|scope| scope.leaks = scope.mask.is_some());
            self.skip_if_idle(index);
        } else if self.scopes[depth].mask.is_some() && !inst.edge_args().is_empty() {
            b.when(condition, || {
                self.take_edge(index, Some(self.active()));
                b.break_to(label);
            });
        } else {
            self.take_edge(index, None);
            b.break_if(label, condition);
        }
    }
}
