//! Labels, jumps and phis. All control flow is uniform by now.

use ferrogl_ir::{self as ir, Op, Type, Value};

use super::hooks::*;
use super::{ABSENT, Forms, Selector};
use crate::machine::{Class, Inst, Jump, Kind, Label, PhiMove, Reg, Target};

impl<T: Target> Selector<'_, T>
where
    Self: Hooks<T>,
{
    pub(super) fn label(&mut self) -> Label {
        self.code.heads_loop.push(false);
        self.code.joins.push(None);
        Label(self.code.heads_loop.len() as u32 - 1)
    }

    pub(super) fn loop_label(&mut self) -> Label {
        let label = self.label();
        self.code.heads_loop[label.index()] = true;
        label
    }

    pub(super) fn bind(&mut self, label: Label) {
        self.push(Inst::pseudo(Kind::Label(label)));
        self.recent.clear();
    }

    /// Has the next jump give a phi its value.
    pub(super) fn feed(&mut self, phi: Reg, source: Reg) {
        self.code.moves.push(PhiMove { phi, source });
    }

    pub(super) fn jump(&mut self, target: Label, condition: Option<T::Condition>) {
        let start = self.code.jumps.last().map_or(0, |jump| jump.moves.end);
        self.push(Inst::pseudo(Kind::Jump(self.code.jumps.len() as u32)));
        self.code.jumps.push(Jump {
            target,
            condition,
            moves: start..self.code.moves.len(),
        });
    }

    pub(super) fn declare_labels(&mut self) {
        for (index, inst) in self.function.insts.iter().enumerate() {
            match inst.op {
                Op::Loop => self.labels[index] = self.loop_label(),
                Op::Else | Op::End => self.labels[index] = self.label(),
                Op::Phi => self.forms[index] = self.phi_forms(Value(index as u32)),
                _ => {}
            }
        }
    }

    fn phi_forms(&mut self, phi: Value) -> Forms {
        let is_uniform = self.uniformity.is_uniform(phi);
        let general = if is_uniform {
            self.fresh(Class::General)
        } else {
            Reg::NONE
        };
        let forms = match self.def(phi).ty {
            Type::B64 if is_uniform => Forms::NONE,
            Type::B64 => Forms::two([self.fresh(Class::Vector), self.fresh(Class::Vector)]),
            Type::Bool => Forms::one(self.fresh(self.mask_class())),
            _ => Forms::one(self.fresh(Class::Vector)),
        };
        Forms { general, ..forms }
    }

    /// Feeds the phis that an edge leads to, and gives their label.
    fn edge(&mut self, index: usize, inst: &ir::Inst) -> Label {
        let join = self.structure.join(self.function, index);
        for (phi, &arg) in (join + 1..).zip(inst.edge_args()) {
            let Forms {
                general,
                vector,
                upper,
            } = self.forms[phi];
            if general != Reg::NONE {
                let source = self.general(arg);
                self.feed(general, source);
            }
            if vector != ABSENT {
                let sources = match self.def(arg).ty {
                    Type::B64 => self.halves(arg),
                    Type::Bool => [self.mask_reg(arg).into(), ABSENT],
                    _ => [self.source(arg), ABSENT],
                };
                let phis = [self.reg(vector), upper];
                for (phi, source) in phis
                    .into_iter()
                    .zip(sources)
                    .filter(|(phi, _)| phi.is_virtual())
                {
                    let source = self.reg(source);
                    self.feed(phi, source);
                }
            }
        }
        self.labels[join]
    }

    pub(super) fn control(&mut self, index: usize, inst: &ir::Inst) {
        match inst.op {
            Op::Block => return,
            Op::If => {
                let condition = self.flags(inst.args[0]);
                let other_arm = self.labels[self.structure.closer(index)];
                self.code.joins[other_arm.index()] = Some(self.labels[self.structure.end(index)]);
                self.jump(other_arm, Some(!condition));
            }
            Op::Break => {
                let target = self.edge(index, inst);
                let is_always = self.def(inst.args[1]).as_const() == Some(1);
                let condition = (!is_always).then(|| self.flags(inst.args[1]));
                self.jump(target, condition);
            }
            _ => {
                let target = self.edge(index, inst);
                self.jump(target, None);
                self.bind(self.labels[index]);
            }
        }
        self.block_start = index;
    }
}
