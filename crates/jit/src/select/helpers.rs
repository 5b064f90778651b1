//! Operations that are left to [`crate::runtime`].

use std::sync::Arc;

use ferrogl_ir::{self as ir, Type, Value};

use super::hooks::*;
use super::{Forms, Selector};
use crate::machine::{Address, Inst, Kind, Target};
use crate::runtime::{ACTIVE_LINE, Helper, POINTER_LINE};

impl<T: Target> Selector<'_, T>
where
    Self: Hooks<T>,
{
    pub fn call_helper(&mut self, inst: &ir::Inst, args: &[Value]) -> Forms {
        let mut operands = [Type::Void; 3];
        for (i, &arg) in args.iter().enumerate() {
            operands[i] = self.def(arg).ty;
            for (plane, source) in self.planes(arg).into_iter().enumerate() {
                let reg = self.reg(source);
                self.store_vector(Address::exchange(2 * i + plane), reg);
            }
        }
        self.push(Inst::pseudo(Kind::Call(self.code.helpers.len() as u32)));
        self.code.helpers.push(Arc::new(Helper {
            op: inst.op,
            operands,
            result: inst.ty,
        }));
        self.join_planes(inst.ty, |this, plane| {
            this.load_vector(Address::exchange(plane))
        })
    }

    pub(super) fn atomic(&mut self, inst: &ir::Inst) -> Forms {
        let pointer = self.general(inst.args[0]);
        self.store_scalar(8, Address::exchange(POINTER_LINE), pointer);
        let active = match inst.guard() {
            Some(guard) => self.ballot(guard),
            None => self.immediate((1 << self.isa.lanes()) - 1),
        };
        self.store_scalar(4, Address::exchange(ACTIVE_LINE), active);
        let before_guard = inst.args.len() - usize::from(inst.guard().is_some());
        self.call_helper(inst, &inst.args[1..before_guard])
    }
}
