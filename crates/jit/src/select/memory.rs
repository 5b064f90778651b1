//! Finds the addresses of loads and stores, and which of a target's ways of access each one needs.

use ferrogl_ir::{self as ir, Op, Value};
use smallvec::SmallVec;

use super::hooks::*;
use super::{ByRow, Forms, Selector, Source};
use crate::machine::{Address, Reg, Target};

impl<T: Target> Selector<'_, T>
where
    Self: Hooks<T>,
{
    /// Selects an instruction that uses memory; false for any other.
    pub(super) fn memory(&mut self, value: Value, inst: &ir::Inst) -> bool {
        let args = &inst.args[..];
        let forms = match inst.op {
            Op::Load {
                bytes,
                access,
                disp,
            } if self.uniformity.is_uniform(value) => {
                let address = self.uniform_address(args[0], args[1], disp);
                self.forms[value.index()] = self.load_uniform(value, bytes, access, address);
                return true;
            }
            Op::Load { bytes, disp, .. } => {
                let base = self.address(args[0], disp);
                self.gather(bytes, base, self.source(args[1]))
            }
            Op::LoadParts { disp, .. } => {
                let parts = self.part_addresses(args, disp);
                Forms::one(self.load_parts(&parts))
            }
            Op::Result(n) => Forms::one(self.rows[&args[0]][usize::from(n)]),
            Op::Array(len) => Forms::one(Source::Memory(self.allocate_array(inst.ty, len))),
            Op::ArrayGet => self.array_get(inst),
            Op::Atomic(..) => self.atomic(inst),
            Op::Clock => self.call_helper(inst, &[]),
            _ => return self.effect(value, inst),
        };
        self.settle(value, forms);
        true
    }

    /// The same for the instructions that have no value of their own.
    fn effect(&mut self, value: Value, inst: &ir::Inst) -> bool {
        let args = &inst.args[..];
        match inst.op {
            Op::LoadRow { count, disp, .. } => {
                let pointers = args[..1].iter().chain(&args[2..]);
                let bases: ByRow<_> = pointers
                    .map(|&pointer| self.address(pointer, disp))
                    .collect();
                let rows = self.load_rows(&bases, self.source(args[1]), count.into());
                self.rows.insert(value, rows);
            }
            Op::LerpRows { halves } => {
                let bases = [args[0], args[2]].map(|pointer| self.address(pointer, 0));
                let results = self.lerp_rows(
                    bases,
                    self.source(args[1]),
                    [args[3], args[4]].map(|arg| self.source(arg)),
                    halves,
                );
                self.rows.insert(value, results.into());
            }
            Op::Store { bytes, disp } => self.store_value(inst, bytes, disp),
            Op::StoreRow { disp } => {
                let to = self.scatter_of(inst, disp);
                self.scatter_rows(to, std::array::from_fn(|i| self.source(args[2 + i])));
            }
            Op::StoreParts { disp } => {
                let whole = self.reg(self.source(args[0]));
                let mask =
                    (self.def(args[1]).as_const() != Some(1)).then(|| self.mask_reg(args[1]));
                let parts = self.part_addresses(&args[2..], disp);
                self.store_parts(&parts, whole, mask);
            }
            Op::Prefetch => {
                let address = self.address(args[0], 0).indexed(self.general(args[1]));
                self.prefetch(address);
            }
            Op::Fence => self.fence(),
            Op::ArraySet => self.array_set(inst),
            _ => return false,
        }
        true
    }

    fn address(&mut self, pointer: Value, disp: i32) -> Address {
        match self.def(pointer).op {
            Op::Table(table) if T::HAS_POOL_REGISTER => Address::new(
                Reg::POOL,
                self.tables[table as usize].disp.wrapping_add(disp),
            ),
            _ => Address::new(self.general(pointer), disp),
        }
    }

    fn uniform_address(&mut self, pointer: Value, offset: Value, disp: i32) -> Address {
        let address = self.address(pointer, disp);
        if self.def(offset).as_const() == Some(0) {
            return address;
        }
        let offset = self.general(offset);
        address.indexed(self.sign_extend(offset))
    }

    /// A pointer that is a sum with a constant is not computed: the constant joins the
    /// displacement.
    fn part_addresses(&mut self, pointers: &[Value], disp: i32) -> SmallVec<[Address; 4]> {
        let part = |&pointer: &Value| {
            let inst = self.def(pointer);
            let constant = || {
                i32::try_from(self.def(inst.args[1]).as_const()? as i64)
                    .ok()?
                    .checked_add(disp)
            };
            match (inst.op == Op::IAdd).then(constant).flatten() {
                Some(disp) => self.address(inst.args[0], disp),
                None => self.address(pointer, disp),
            }
        };
        pointers.iter().map(part).collect()
    }

    fn scatter_of(&mut self, store: &ir::Inst, disp: i32) -> Scatter {
        Scatter {
            base: self.address(store.args[0], disp),
            offsets: self.source(store.args[1]),
            guard: store.guard(),
        }
    }

    fn store_value(&mut self, inst: &ir::Inst, bytes: u8, disp: i32) {
        let [pointer, offset, value] = [0, 1, 2].map(|i| inst.args[i]);
        if self.uniformity.is_uniform(offset) && self.uniformity.is_uniform(value) {
            let address = self.uniform_address(pointer, offset, disp);
            let value = self.general(value);
            let address = inst
                .guard()
                .map_or(address, |guard| self.guarded(address, guard));
            return self.store_scalar(bytes, address, value);
        }
        let to = self.scatter_of(inst, disp);
        if bytes < 8 {
            return self.scatter_words(bytes, to, self.source(value));
        }
        let halves = self.halves(value);
        self.scatter_pairs(to, halves);
    }
}
