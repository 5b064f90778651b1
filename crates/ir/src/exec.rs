//! The portable executor: interprets a function, all lanes at each step.
//!
//! It runs functions as they are built as well as lowered ones, so it is the oracle for passes and
//! back ends alike.

use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst, fence};
use std::time::Instant;

use crate::eval::{self, Apply};
use crate::function::MAX_PARAMS;
use crate::structure::{Structure, TOP};
use crate::{Function, Inst, Op, Type, Value, atomic};

pub const MAX_LANES: usize = 16;

/// A value in every lane, zero-extended.
pub type Lanes = [u64; MAX_LANES];

/// Applies a lane-wise operation to three operands.
pub struct EachLane<'a>(pub [&'a Lanes; 3]);

impl Apply for EachLane<'_> {
    type Output = Lanes;

    #[inline(always)]
    fn apply(self, f: impl Fn(u64, u64, u64) -> u64) -> Lanes {
        let [a, b, c] = self.0;
        let mut result = [0; MAX_LANES];
        for lane in 0..MAX_LANES {
            result[lane] = f(a[lane], b[lane], c[lane]);
        }
        result
    }
}

/// Nanoseconds since the first reading. No two readings are the same.
pub fn clock() -> u64 {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    static LAST: AtomicU64 = AtomicU64::new(0);
    let now = START.elapsed().as_nanos() as u64;
    let later = |last: u64| now.max(last + 1);
    later(
        LAST.fetch_update(SeqCst, SeqCst, |last| Some(later(last)))
            .unwrap_or_default(),
    )
}

#[derive(Clone, Copy)]
#[repr(align(64))]
struct CacheLine([u32; 16]);

/// A function made ready to interpret.
pub struct Program {
    function: Function,
    structure: Structure,
    lanes: usize,
    tables: Vec<Vec<CacheLine>>,
}

/// An open construct.
struct Scope {
    opener: usize,
    /// The `Else` or `End` that comes next.
    closer: usize,
    /// Lanes that wait for the `Else`, and for the `End`.
    otherwise: u32,
    finished: u32,
}

/// One run of a program. It can be reused for another.
#[derive(Default)]
pub struct Machine {
    params: [usize; MAX_PARAMS],
    values: Vec<Lanes>,
    arrays: rustc_hash::FxHashMap<usize, Vec<Lanes>>,
    scopes: Vec<Scope>,
    moving: Vec<Lanes>,
    active: u32,
    next: usize,
}

fn lanes_of(mask: u32) -> impl Iterator<Item = usize> {
    (0..MAX_LANES).filter(move |lane| mask >> lane & 1 == 1)
}

impl Program {
    /// `lanes` is 8 or 16.
    pub fn new(function: Function, lanes: usize) -> Program {
        let line =
            |words: &[u32]| CacheLine(std::array::from_fn(|i| words.get(i).copied().unwrap_or(0)));
        // Loads may read a little past the end.
        let tables = function
            .tables
            .iter()
            .map(|table| table.chunks(16).chain([&[][..]]).map(line).collect())
            .collect();
        Program {
            structure: Structure::of(&function),
            function,
            lanes,
            tables,
        }
    }

    fn all_lanes(&self) -> u32 {
        (1 << self.lanes) - 1
    }

    /// Readies `machine` to run the program from its start.
    pub fn start(&self, machine: &mut Machine, params: [usize; MAX_PARAMS]) {
        if machine.values.len() < self.function.insts.len() {
            machine
                .values
                .resize(self.function.insts.len(), [0; MAX_LANES]);
        }
        machine.arrays.clear();
        machine.scopes.clear();
        machine.params = params;
        machine.active = self.all_lanes();
        machine.next = 0;
    }

    /// Runs to the next barrier, and says whether there was one, or else to the end.
    ///
    /// # Safety
    /// `machine` was started by this program, with parameters that make every address it uses
    /// valid.
    pub unsafe fn resume(&self, machine: &mut Machine) -> bool {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
            #[target_feature(enable = "avx2,fma")]
            unsafe fn with_fma(program: &Program, machine: &mut Machine) -> bool {
                // SAFETY: as for `resume`.
                unsafe { program.run(machine) }
            }
            // SAFETY: the CPU has the features, and the rest is the caller's promise.
            return unsafe { with_fma(self, machine) };
        }
        // SAFETY: the caller's promise.
        unsafe { self.run(machine) }
    }

    #[inline(always)]
    unsafe fn run(&self, m: &mut Machine) -> bool {
        while let Some(inst) = self.function.insts.get(m.next) {
            let index = m.next;
            m.next += 1;
            let operand = |i: usize| inst.args.get(i).map_or(index, |arg| arg.index());
            let operands = EachLane([
                &m.values[operand(0)],
                &m.values[operand(1)],
                &m.values[operand(2)],
            ]);
            if let Some(result) = eval::lanewise(
                inst.op,
                self.function.insts[operand(0)].ty,
                inst.ty,
                operands,
            ) {
                m.values[index] = result;
            } else if inst.op.is_control() {
                self.control(m, index, inst);
            } else if inst.op == Op::Barrier {
                return true;
            } else if !self.across_lanes(m, index, inst) {
                // SAFETY: the caller vouches for the addresses.
                unsafe { self.access_memory(m, index, inst) };
            }
        }
        false
    }

    fn ballot(&self, m: &Machine, value: Value) -> u32 {
        m.values[value.index()]
            .iter()
            .rev()
            .fold(0, |bits, &lane| bits << 1 | lane as u32)
            & self.all_lanes()
    }

    /// The lanes that a store affects.
    fn storing(&self, m: &Machine, inst: &Inst) -> u32 {
        inst.guard()
            .map_or(m.active, |guard| m.active & self.ballot(m, guard))
    }

    /// Phis only occur under uniform control flow, so an edge is taken by all lanes or by none.
    fn take_edge(&self, m: &mut Machine, index: usize, inst: &Inst) {
        if !inst.edge_args().is_empty() {
            m.moving.clear();
            m.moving
                .extend(inst.edge_args().iter().map(|arg| m.values[arg.index()]));
            let first = self.structure.join(&self.function, index) + 1;
            m.values[first..][..m.moving.len()].copy_from_slice(&m.moving);
        }
    }

    fn control(&self, m: &mut Machine, index: usize, inst: &Inst) {
        let taking = match inst.op {
            Op::If => m.active & self.ballot(m, inst.args[0]),
            Op::Break => m.active & self.ballot(m, inst.args[1]),
            _ => m.active,
        };
        if taking != 0 {
            self.take_edge(m, index, inst);
        }
        let opener = if inst.op == Op::Break {
            inst.args[0].index()
        } else {
            self.structure.parent(index)
        };
        let scope = m
            .scopes
            .iter_mut()
            .rfind(|scope| scope.opener == opener && opener != TOP);
        match (inst.op, scope) {
            (Op::Break, Some(scope)) => {
                scope.finished |= taking;
                m.active &= !taking;
            }
            (Op::Else, Some(scope)) => {
                scope.finished = taking;
                scope.closer = self.structure.closer(index);
                m.active = std::mem::take(&mut scope.otherwise);
            }
            (Op::End, _) if taking != 0 && self.function.insts[opener].op == Op::Loop => {
                m.next = opener + 1
            }
            (Op::End, Some(scope)) => {
                m.active |= scope.finished | scope.otherwise;
                m.scopes.pop();
            }
            _ => {
                let closer = self.structure.closer(index);
                m.scopes.push(Scope {
                    opener: index,
                    closer,
                    otherwise: m.active & !taking,
                    finished: 0,
                });
                m.active = taking;
            }
        }
        if m.active == 0 {
            m.next = m
                .scopes
                .last()
                .map_or(self.function.insts.len(), |scope| scope.closer);
        }
    }

    /// Runs sources, variables and the operations across lanes; false for anything else.
    fn across_lanes(&self, m: &mut Machine, index: usize, inst: &Inst) -> bool {
        use std::array::from_fn;
        let arg = |i: usize| &m.values[inst.args[i].index()];
        let splat = |bits: u64| [bits; MAX_LANES];
        let in_group = |lane: usize, group: u8, index: u64| {
            let within = usize::from(group) - 1;
            lane & !within | index as usize & within
        };
        let spread = |bits: u64| from_fn(|lane| bits >> lane & 1);
        m.values[index] = match inst.op {
            Op::Const(bits) => splat(bits),
            Op::Param(param) => splat(m.params[usize::from(param)] as u64),
            Op::Table(table) => splat(self.tables[table as usize][0].0.as_ptr() as u64),
            Op::LaneIndex => from_fn(|lane| lane as u64),
            Op::Clock => splat(clock()),
            Op::Result(n) => m.arrays[&inst.args[0].index()][usize::from(n)],
            Op::Var | Op::Get => *arg(0),
            Op::Active => spread(m.active.into()),
            Op::QuadSwizzle(pattern) => {
                from_fn(|lane| arg(0)[lane & !3 | usize::from(pattern[lane & 3])])
            }
            Op::Permute(group) => from_fn(|lane| arg(0)[in_group(lane, group, arg(1)[lane])]),
            Op::Permute2(group) => from_fn(|lane| {
                let index = arg(2)[lane];
                arg(usize::from(index & u64::from(group) != 0))[in_group(lane, group, index)]
            }),
            Op::Lane(lane) => splat(arg(0)[usize::from(lane) % self.lanes]),
            Op::Ballot => splat(self.ballot(m, inst.args[0]).into()),
            Op::FromBits => from_fn(|lane| arg(0)[lane] >> lane & 1),
            Op::Any => splat((self.ballot(m, inst.args[0]) != 0).into()),
            Op::ArrayGet => {
                let array = &m.arrays[&inst.args[0].index()];
                from_fn(|lane| array[(arg(1)[lane] as usize).min(array.len() - 1)][lane])
            }
            _ => return self.update(m, index, inst),
        };
        true
    }

    fn update(&self, m: &mut Machine, index: usize, inst: &Inst) -> bool {
        let lanes = lanes_of(self.storing(m, inst));
        let arg = |i: usize| inst.args[i].index();
        match inst.op {
            Op::Set => lanes.for_each(|lane| m.values[arg(0)][lane] = m.values[arg(1)][lane]),
            Op::Array(len) => drop(m.arrays.insert(index, vec![[0; MAX_LANES]; len as usize])),
            Op::ArraySet => {
                let array = m.arrays.entry(arg(0)).or_default();
                let last = array.len() - 1;
                lanes.for_each(|lane| {
                    array[(m.values[arg(1)][lane] as usize).min(last)][lane] =
                        m.values[arg(2)][lane]
                });
            }
            Op::Prefetch => {}
            Op::Fence => fence(SeqCst),
            Op::Phi | Op::Nop => {}
            _ => return false,
        }
        true
    }

    unsafe fn access_memory(&self, m: &mut Machine, index: usize, inst: &Inst) {
        let arg = |i: usize| &m.values[inst.args[i].index()];
        let pointer = |i: usize| arg(i)[m.active.trailing_zeros() as usize] as usize;
        let from = |base: usize, lane: usize, disp: i32| {
            pointer(base).wrapping_add_signed(arg(1)[lane] as i32 as isize + disp as isize)
        };
        let address = |lane: usize, disp: i32| from(0, lane, disp);
        let in_parts = |first: usize, lane: usize, disp: i32| {
            let size = self.lanes / (inst.args.len() - first);
            pointer(first + lane / size).wrapping_add_signed(disp as isize) + lane % size * 4
        };
        // SAFETY: the caller of `resume` vouches for every address that the function uses.
        let read = |address: usize, bytes: u8| unsafe {
            match bytes {
                1 => (address as *const u8).read().into(),
                2 => (address as *const u16).read_unaligned().into(),
                4 => (address as *const u32).read_unaligned().into(),
                _ => (address as *const u64).read_unaligned(),
            }
        };
        // SAFETY: as above.
        let write = |address: usize, bytes: u8, value: u64| unsafe {
            (address as *mut u8)
                .copy_from_nonoverlapping(value.to_le_bytes().as_ptr(), bytes.into());
        };
        let load = |f: &dyn Fn(usize) -> u64| {
            std::array::from_fn(|lane| if lane < self.lanes { f(lane) } else { 0 })
        };
        let storing = self.storing(m, inst);
        match inst.op {
            Op::Load { bytes, disp, .. } => {
                m.values[index] = load(&|lane| read(address(lane, disp), bytes))
            }
            Op::LoadParts { disp, .. } => {
                m.values[index] = load(&|lane| read(in_parts(0, lane, disp), 4))
            }
            Op::LoadRow { count, disp, .. } => {
                let row = m.arrays.entry(index).or_default();
                row.clear();
                for base in (0..inst.args.len()).filter(|&operand| operand != 1) {
                    row.extend(
                        (0..count.into())
                            .map(|i: i32| load(&|lane| read(from(base, lane, disp + 4 * i), 4))),
                    );
                }
            }
            Op::LerpRows { halves } => {
                let compute = |op, args: &[u64]| {
                    eval::evaluate(op, Type::B32, Type::B32, args).unwrap_or_default()
                };
                let lerp = |[from, to]: [u64; 2], by| {
                    compute(Op::Fma, &[compute(Op::FSub, &[to, from]), by, from])
                };
                let element = |base: usize, lane: usize, n: i32| match halves {
                    true => compute(Op::HalfToF, &[read(from(base, lane, 2 * n), 2)]),
                    false => read(from(base, lane, 4 * n), 4),
                };
                let column = |lane: usize, n: i32| {
                    lerp([0, 2].map(|base| element(base, lane, n)), arg(3)[lane])
                };
                let results = (0..4).map(|n| {
                    load(&|lane| lerp([column(lane, n), column(lane, n + 4)], arg(4)[lane]))
                });
                let results = results.collect();
                m.arrays.insert(index, results);
            }
            Op::Store { bytes, disp } => {
                lanes_of(storing).for_each(|lane| write(address(lane, disp), bytes, arg(2)[lane]))
            }
            Op::StoreRow { disp } => lanes_of(storing).for_each(|lane| {
                (0..4).for_each(|i| write(address(lane, disp) + 4 * i, 4, arg(2 + i)[lane]));
            }),
            Op::StoreParts { disp } => lanes_of(storing & self.ballot(m, inst.args[1]))
                .for_each(|lane| write(in_parts(2, lane, disp), 4, arg(0)[lane])),
            Op::Atomic(op, scope) => {
                let last = inst.op.guard_position().unwrap_or_default() - 1;
                let operands = [1, 2, last].map(|i| arg(i).map(|bits| bits as u32));
                // SAFETY: as above.
                let old = unsafe {
                    atomic::perform(op, scope, arg(0)[0] as usize, storing, operands.each_ref())
                };
                m.values[index] = old.map(u64::from);
            }
            op => unreachable!("{op:?} cannot be executed"),
        }
    }
}
