//! Turns variables, and arrays that are only indexed by constants, into values and phis.
//!
//! The function is rebuilt, so constants propagate as it goes: constant branches fold, unreachable
//! code goes, and short loops whose exit becomes constant are unrolled.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::NO_VALUE;
use crate::structure::{Structure, TOP};
use crate::{Builder, Function, Op, Type, Value, with_stack};

const MAX_UNROLLED_TRIPS: usize = 33;
const MAX_UNROLLED_SIZE: usize = 1200;
const MAX_PROMOTED_ARRAY: u32 = 256;

type Values = SmallVec<[Value; 8]>;

/// How a stretch of code ends.
#[derive(Clone, Copy, PartialEq)]
enum Flow {
    Continues,
    Stops,
    /// The loop being unrolled turned out not to be constant.
    CannotUnroll,
}

/// A construct being rebuilt.
struct Scope {
    source: usize,
    emitted: Value,
    /// For each variable that it sets, the value on all edges out so far, or `NO_VALUE` if they
    /// differ.
    merged: Option<Values>,
    /// For a loop being unrolled: whether this trip has yet to pass a constant exit test.
    awaits_test: bool,
}

struct Promoter<'a> {
    source: &'a Function,
    structure: Structure,
    b: Builder,
    unroll: bool,
    values: Vec<Value>,
    /// The first cell of each variable and promoted array.
    cell_of: Vec<Option<u32>>,
    /// What each cell holds now.
    cells: Vec<Value>,
    /// For each construct, the cells from outside that it sets.
    written: FxHashMap<usize, Vec<u32>>,
    scopes: Vec<Scope>,
    /// How many more instructions failed attempts at unrolling may waste.
    patience: usize,
}

pub fn promote(source: &Function, unroll: bool) -> Function {
    let mut promoter = Promoter {
        source,
        structure: Structure::of(source),
        b: Builder::rewriting(source),
        unroll,
        values: vec![NO_VALUE; source.insts.len()],
        cell_of: vec![None; source.insts.len()],
        cells: Vec::new(),
        written: FxHashMap::default(),
        scopes: Vec::new(),
        patience: source.insts.len() + 4 * MAX_UNROLLED_SIZE,
    };
    promoter.find_cells();
    with_stack(|| promoter.range(0, source.insts.len()));
    promoter.b.finish()
}

impl Promoter<'_> {
    fn find_cells(&mut self) {
        let source = self.source;
        let mut indexed = vec![false; source.insts.len()];
        for inst in source
            .insts
            .iter()
            .filter(|inst| matches!(inst.op, Op::ArrayGet | Op::ArraySet))
        {
            indexed[inst.args[0].index()] |= source[inst.args[1]].as_const().is_none();
        }
        // Constructs that were open at a cell's last write, or its declaration, need no telling
        // again.
        let mut last_write = Vec::new();
        for (index, inst) in source.insts.iter().enumerate() {
            let count = match inst.op {
                Op::Var => 1,
                Op::Array(len) if len <= MAX_PROMOTED_ARRAY && !indexed[index] => len as usize,
                Op::Set | Op::ArraySet => {
                    let Some(cell) = self.cell(index) else {
                        continue;
                    };
                    let mut construct = self.structure.parent(index);
                    while construct != TOP && construct > last_write[cell] {
                        self.written.entry(construct).or_default().push(cell as u32);
                        construct = self.structure.parent(construct);
                    }
                    last_write[cell] = index;
                    continue;
                }
                _ => continue,
            };
            self.cell_of[index] = Some(last_write.len() as u32);
            last_write.resize(last_write.len() + count, index);
        }
        self.cells = vec![NO_VALUE; last_write.len()];
    }

    /// The cell that a read or a write names, unless its array stays in memory.
    fn cell(&self, access: usize) -> Option<usize> {
        let args = &self.source.insts[access].args;
        let first = self.cell_of[args[0].index()]? as usize;
        match self.source[args[0]].op {
            Op::Array(len) => {
                Some(first + self.source[args[1]].as_const()?.min(u64::from(len) - 1) as usize)
            }
            _ => Some(first),
        }
    }

    fn value(&self, source: Value) -> Value {
        self.values[source.index()]
    }

    fn snapshot(&self, construct: usize) -> Values {
        self.written
            .get(&construct)
            .into_iter()
            .flatten()
            .map(|&cell| self.cells[cell as usize])
            .collect()
    }

    fn restore(&mut self, construct: usize, values: &[Value]) {
        for (&cell, &value) in self
            .written
            .get(&construct)
            .into_iter()
            .flatten()
            .zip(values)
        {
            self.cells[cell as usize] = value;
        }
    }

    fn open(&mut self, source: usize, op: Op, args: &[Value]) -> Value {
        let emitted = self.b.emit(op, Type::Void, args);
        self.scopes.push(Scope {
            source,
            emitted,
            merged: None,
            awaits_test: false,
        });
        emitted
    }

    /// Notes an edge out of the scope at `depth`, and gives its arguments.
    fn edge(&mut self, depth: usize) -> Values {
        let values = self.snapshot(self.scopes[depth].source);
        let merged = self.scopes[depth]
            .merged
            .get_or_insert_with(|| values.clone());
        merged
            .iter_mut()
            .zip(&values)
            .filter(|(old, new)| old != new)
            .for_each(|(old, _)| *old = NO_VALUE);
        values
    }

    fn fall_out(&mut self, flow: Flow) -> Values {
        if flow == Flow::Continues {
            self.edge(self.scopes.len() - 1)
        } else {
            Values::new()
        }
    }

    fn phis(&self, like: &[Value]) -> Values {
        like.iter()
            .map(|&value| self.b.emit(Op::Phi, self.b.type_of(value), &[]))
            .collect()
    }

    /// Ends the innermost construct. `entry` is its snapshot from before it began.
    fn close(&mut self, args: &[Value], entry: &[Value]) -> Flow {
        let scope = self.scopes.pop().expect("a construct is open");
        self.b.emit(Op::End, Type::Void, args);
        let Some(merged) = scope.merged else {
            return Flow::Stops;
        };
        let mut results = self.phis(entry);
        results
            .iter_mut()
            .zip(merged)
            .filter(|(_, same)| *same < scope.emitted)
            .for_each(|(phi, same)| *phi = same);
        self.restore(scope.source, &results);
        Flow::Continues
    }

    fn close_block(&mut self, flow: Flow, entry: &[Value]) -> Flow {
        match self.scopes.pop_if(|scope| scope.merged.is_none()) {
            Some(scope) => {
                self.b.dissolve(scope.emitted);
                flow
            }
            None => {
                let args = self.fall_out(flow);
                self.close(&args, entry)
            }
        }
    }

    fn range(&mut self, mut index: usize, end: usize) -> Flow {
        while index < end {
            let inst = &self.source.insts[index];
            let flow = match inst.op {
                Op::If => with_stack(|| self.branch(index)),
                Op::Block => with_stack(|| self.block(index)),
                Op::Loop => with_stack(|| self.repeat(index)),
                Op::Break => self.leave(inst.args[0].index(), self.value(inst.args[1])),
                _ => {
                    self.values[index] = self.plain(index);
                    index += 1;
                    continue;
                }
            };
            if flow != Flow::Continues {
                return flow;
            }
            index = 1 + if inst.op == Op::Break {
                index
            } else {
                self.structure.end(index)
            };
        }
        Flow::Continues
    }

    fn plain(&mut self, index: usize) -> Value {
        let inst = &self.source.insts[index];
        let mut args: Values = inst.args.iter().map(|&arg| self.value(arg)).collect();
        let cell = match inst.op {
            Op::Get | Op::Set | Op::ArrayGet | Op::ArraySet => self.cell(index),
            _ => self.cell_of[index].map(|cell| cell as usize),
        };
        match (inst.op, cell) {
            (Op::Var, Some(cell)) => self.cells[cell] = args[0],
            (Op::Array(len), Some(cell)) => {
                self.cells[cell..][..len as usize].fill(self.b.constant(inst.ty, 0))
            }
            (Op::Get | Op::ArrayGet, Some(cell)) => return self.cells[cell],
            (Op::Set | Op::ArraySet, Some(cell)) => {
                self.cells[cell] = match args[..] {
                    [_, _, value, guard] => {
                        self.b.op(Op::Select, &[guard, value, self.cells[cell]])
                    }
                    _ => args[args.len() - 1],
                };
            }
            _ => {
                match inst
                    .guard()
                    .and_then(|guard| self.b.as_const(self.value(guard)))
                {
                    Some(0) if inst.ty == Type::Void => return NO_VALUE,
                    Some(1) => drop(args.pop()),
                    _ => {}
                }
                return self.b.emit(inst.op, inst.ty, &args);
            }
        }
        NO_VALUE
    }

    fn leave(&mut self, target: usize, condition: Value) -> Flow {
        let depth = self
            .scopes
            .iter()
            .rposition(|scope| scope.source == target)
            .expect("the target is open");
        let known = self.b.as_const(condition);
        if std::mem::take(&mut self.scopes[depth].awaits_test)
            && (known.is_none() || depth + 1 < self.scopes.len())
        {
            return Flow::CannotUnroll;
        }
        if known == Some(0) {
            return Flow::Continues;
        }
        let args: Values = [self.scopes[depth].emitted, condition]
            .into_iter()
            .chain(self.edge(depth))
            .collect();
        self.b.emit(Op::Break, Type::Void, &args);
        if known.is_some() {
            Flow::Stops
        } else {
            Flow::Continues
        }
    }

    /// Takes back a final, unconditional break that is the only way out of the innermost block.
    fn fall_through_last_break(&mut self, flow: Flow) -> Flow {
        let scope = self.scopes.last_mut().expect("a block is open");
        let insts = &mut self.b.function.borrow_mut().insts;
        let leaves = |inst: &crate::Inst| inst.op == Op::Break && inst.args[0] == scope.emitted;
        let Some((last, body)) = insts[scope.emitted.index()..].split_last_mut() else {
            return flow;
        };
        if flow != Flow::Stops || !leaves(last) || body.iter().any(leaves) {
            return flow;
        }
        last.op = Op::Nop;
        scope.merged = None;
        last.args.clear();
        Flow::Continues
    }

    fn branch(&mut self, index: usize) -> Flow {
        let condition = self.value(self.source.insts[index].args[0]);
        let middle = self.structure.closer(index);
        let end = self.structure.end(index);
        if let Some((last, rest)) = self.source.insts[index + 1..end].split_last()
            && last.op == Op::Break
            && rest.iter().all(|inst| inst.as_const().is_some())
        {
            self.range(index + 1, end - 1);
            return self.leave(
                last.args[0].index(),
                self.b.op(Op::And, &[condition, self.value(last.args[1])]),
            );
        }
        match self.b.as_const(condition) {
            Some(0) => return self.range(middle + 1, end),
            Some(_) => return self.range(index + 1, middle),
            None => {}
        }
        let entry = self.snapshot(index);
        self.open(index, Op::If, &[condition]);
        let flow = self.range(index + 1, middle);
        if flow == Flow::CannotUnroll {
            return flow;
        }
        let args = self.fall_out(flow);
        self.b.emit(Op::Else, Type::Void, &args);
        self.restore(index, &entry);
        match self.range(middle + 1, end) {
            Flow::CannotUnroll => Flow::CannotUnroll,
            flow => {
                let args = self.fall_out(flow);
                self.close(&args, &entry)
            }
        }
    }

    fn block(&mut self, index: usize) -> Flow {
        let entry = self.snapshot(index);
        self.open(index, Op::Block, &[]);
        match self.range(index + 1, self.structure.end(index)) {
            Flow::CannotUnroll => Flow::CannotUnroll,
            flow => {
                let flow = self.fall_through_last_break(flow);
                self.close_block(flow, &entry)
            }
        }
    }

    fn repeat(&mut self, index: usize) -> Flow {
        let entry = self.snapshot(index);
        if let Some(flow) = self.try_unrolling(index, &entry) {
            return flow;
        }
        self.open(index, Op::Loop, &entry);
        let phis = self.phis(&entry);
        self.restore(index, &phis);
        match self.range(index + 1, self.structure.end(index)) {
            Flow::CannotUnroll => Flow::CannotUnroll,
            Flow::Stops => self.close(&[], &entry),
            Flow::Continues => self.close(&self.snapshot(index), &entry),
        }
    }

    /// Emits the loop as a block of copies of its body, as long as the first exit test of each is
    /// constant.
    fn try_unrolling(&mut self, index: usize, entry: &[Value]) -> Option<Flow> {
        let end = self.structure.end(index);
        if !self.unroll || end - index > MAX_UNROLLED_SIZE || self.patience == 0 {
            return None;
        }
        let depth = self.scopes.len();
        let outer_tests: SmallVec<[bool; 16]> =
            self.scopes.iter().map(|scope| scope.awaits_test).collect();
        let block = self.open(index, Op::Block, &[]);
        for _ in 0..MAX_UNROLLED_TRIPS {
            self.scopes[depth].awaits_test = true;
            match self.range(index + 1, end) {
                Flow::Stops => {
                    let flow = self.fall_through_last_break(Flow::Stops);
                    return Some(self.close_block(flow, entry));
                }
                Flow::Continues if self.b.size() - block.index() <= MAX_UNROLLED_SIZE => {}
                _ => break,
            }
        }
        self.patience = self.patience.saturating_sub(self.b.size() - block.index());
        self.b.retract(block);
        self.scopes.truncate(depth);
        self.scopes
            .iter_mut()
            .zip(outer_tests)
            .for_each(|(scope, awaits)| scope.awaits_test = awaits);
        self.restore(index, entry);
        None
    }
}
