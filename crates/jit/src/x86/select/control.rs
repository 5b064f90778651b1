//! Labels, jumps and phis. All control flow is uniform by now.

use ferrogl_ir::{self as ir, Op, Type, Value};

use super::{ABSENT, Forms, Selector};
use crate::x86::machine::{Inst, Jump, Kind, Label, PhiMove, Reg};
use crate::x86::opcodes::{Class, Condition};

impl Selector<'_> {
    pub(super) fn label(&mut self, heads_loop: bool) -> Label {
        self.code.labels.push(heads_loop);
        Label(self.code.labels.len() as u32 - 1)
    }

    pub(super) fn bind(&mut self, label: Label) {
        self.code.insts.push(Inst::pseudo(Kind::Label(label)));
        self.recent.clear();
    }

    /// A jump that performs the phi moves added since the last one.
    pub(super) fn jump(&mut self, target: Label, condition: Option<Condition>) {
        let start = self.code.jumps.last().map_or(0, |jump| jump.moves.end);
        self.code.insts.push(Inst::pseudo(Kind::Jump(self.code.jumps.len() as u32)));
        self.code.jumps.push(Jump { target, condition, moves: start..self.code.moves.len() });
    }

    pub(super) fn declare_labels(&mut self) {
        for (index, inst) in self.function.insts.iter().enumerate() {
            match inst.op {
                Op::Loop | Op::Else | Op::End => self.labels[index] = self.label(inst.op == Op::Loop),
                Op::Phi => self.forms[index] = self.phi_forms(inst.ty, self.uniformity.is_uniform(Value(index as u32))),
                _ => {}
            }
        }
    }

    fn phi_forms(&mut self, ty: Type, uniform: bool) -> Forms {
        let general = if uniform { self.fresh(Class::General) } else { Reg::NONE };
        if ty == Type::B64 && uniform {
            return Forms { general, vector: ABSENT, upper: Reg::NONE };
        }
        let vector = self.fresh(if ty == Type::Bool && self.avx512() { Class::Mask } else { Class::Vector }).into();
        Forms { general, vector, upper: if ty == Type::B64 { self.fresh(Class::Vector) } else { Reg::NONE } }
    }

    /// Adds the phi moves of an edge, and gives its label.
    fn edge(&mut self, index: usize, inst: &ir::Inst) -> Label {
        let join = self.structure.join(self.function, index);
        for (phi, &arg) in (join + 1..).zip(inst.edge_args()) {
            let Forms { general, vector, upper } = self.forms[phi];
            if general != Reg::NONE {
                let source = self.general(arg);
                self.code.moves.push(PhiMove { phi: general, source });
            }
            if vector != ABSENT {
                let sources = match self.def(arg).ty {
                    Type::B64 => self.halves(arg),
                    Type::Bool => [self.mask_reg(arg).into(), ABSENT],
                    _ => [self.source(arg), ABSENT],
                };
                for (phi, source) in
                    [self.reg(vector), upper].into_iter().zip(sources).filter(|(phi, _)| phi.is_virtual())
                {
                    let source = self.reg(source);
                    self.code.moves.push(PhiMove { phi, source });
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
                self.jump(self.labels[self.structure.closer(index)], Some(!condition));
            }
            Op::Break => {
                let target = self.edge(index, inst);
                let always = self.def(inst.args[1]).as_const() == Some(1);
                let condition = (!always).then(|| self.flags(inst.args[1]));
                self.jump(target, condition);
            }
            _ => {
                let target = self.edge(index, inst);
                self.jump(target, None);
                self.bind(self.labels[index]);
            }
        }
        self.block_start = index;
        self.sorted_halves.clear();
    }
}
