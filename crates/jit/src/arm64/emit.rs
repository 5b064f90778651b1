//! Fits instructions to their registers, and follows the calling convention (AAPCS64).

use super::Neon;
use super::encode::{Assembler, CONSTANT_SCRATCH, FRAME, Location, POOL};
use super::opcodes::*;
use crate::machine::{Allocator, Class, Emit, FIRST, INDEX, Place, Reg, SECOND, THIRD, frame};
use crate::runtime::{self, Helper};

type Inst = crate::machine::Inst<Opcode>;

const ADR: u32 = 0x1000_0000;

/// The stores of the registers that a callee must keep, besides x29 and x30. A load differs in one
/// bit.
#[rustfmt::skip]
const SAVES: [u32; 9] = [
    0xa901_53f3, 0xa902_5bf5, 0xa903_63f7, 0xa904_6bf9, 0xa905_73fb, // stp x19 to x28, from [sp, #16]
    0x6d06_27e8, 0x6d07_2fea, 0x6d08_37ec, 0x6d09_3fee,              // stp d8 to d15, from [sp, #96]
];
const LOADS_PAIR: u32 = 1 << 22;

/// A blend comes as mask, yes and no, and has to overwrite one of them. Best is one that dies, and
/// next best one that would have to be loaded anyway.
fn choose_blend(allocator: &Allocator<Assembler>, inst: &mut Inst) {
    let [mask, yes, no, ..] = inst.uses;
    let cost = |reg: Reg| {
        if allocator.is_expendable(reg) {
            0
        } else {
            2 - u8::from(allocator.is_spilled(reg))
        }
    };
    let choices = [
        (BIT, [no, yes, mask]),
        (BIF, [yes, no, mask]),
        (BSL, [mask, yes, no]),
    ];
    if let Some((op, uses)) = choices
        .into_iter()
        .min_by_key(|(_, uses)| cost(uses[FIRST]))
    {
        inst.op = op;
        inst.uses[..uses.len()].copy_from_slice(&uses);
    }
}

fn operand(allocator: &mut Allocator<Assembler>, reg: Reg) -> u8 {
    match reg {
        Reg::FRAME => FRAME,
        Reg::POOL => POOL,
        _ => allocator.fetch(reg).unwrap_or(0),
    }
}

fn location(place: Place) -> Location {
    match place {
        Place::Frame(offset) => Location::new(FRAME, offset),
        Place::Pool(offset) => Location::new(POOL, offset),
        Place::Register(_) => unreachable!("a register has no address"),
    }
}

impl Emit for Assembler {
    type Target = Neon;

    fn offset(&self) -> usize {
        self.bytes.len()
    }

    fn instruction(allocator: &mut Allocator<Self>, mut inst: Inst) {
        if inst.op.form == Form::Blend {
            choose_blend(allocator, &mut inst);
        }
        allocator.pin(&inst);
        let stored = if inst.is_tied() {
            None
        } else {
            allocator.fetch(inst.uses[FIRST])
        };
        let second = operand(allocator, inst.uses[SECOND]);
        let third = operand(allocator, inst.uses[THIRD]);
        let index = allocator.fetch(inst.uses[INDEX]);
        let first = allocator.destination(&inst).or(stored).unwrap_or(0);
        let at = Location {
            base: third,
            index,
            disp: inst.disp.unwrap_or(0),
        };
        match inst.op.form {
            Form::Registers | Form::Blend => allocator.out.encode(inst.op, [first, second, third]),
            Form::Memory(_) => allocator.out.access(inst.op, first, at),
            Form::Address => allocator.out.address(first, at),
        }
    }

    fn copy(&mut self, class: Class, to: Place, from: Place) {
        let is_vector = class == Class::Vector;
        match (to, from) {
            (Place::Register(to), Place::Register(from)) => {
                let [to, from] = [to, from].map(|register| register.number(class));
                if is_vector {
                    self.encode(VORR, [to, from, from])
                } else {
                    self.encode(MOV.wide(true), [to, 0, from])
                }
            }
            (Place::Register(to), _) => self.access(
                if is_vector { vector_load(16) } else { load(8) },
                to.number(class),
                location(from),
            ),
            (_, Place::Register(from)) => self.access(
                if is_vector {
                    vector_store(16)
                } else {
                    store(8)
                },
                from.number(class),
                location(to),
            ),
            _ => unreachable!("one side of a copy is a register"),
        }
    }

    fn jump(&mut self, condition: Option<Condition>) -> usize {
        self.branch(condition);
        self.offset()
    }

    fn take_back_conditional_jump(&mut self) {
        self.bytes
            .truncate(self.offset() - self.conditional_branch_bytes());
    }

    fn aim(&mut self, end: usize, target: usize) {
        self.aim_branch(end - 4, target);
    }

    fn prologue(&mut self) {
        let start = self.offset();
        self.word(ADR | 2); // adr x2, .
        self.word(0xa9b6_7bfd); // stp x29, x30, [sp, #-160]!
        self.word(0x9100_03fd); // mov x29, sp
        SAVES.into_iter().for_each(|save| self.word(save));
        self.encode(MOV.wide(true), [FRAME, 0, 0]);
        self.address(POOL, Location::new(2, -(start as i32)));
        self.word(0xb400_0041); // cbz x1, .+8
        self.word(0xd61f_0020); // br x1
    }

    fn call(&mut self, helper: &Helper) {
        const BLR: u32 = 0xd63f_0000;
        self.address(0, Location::new(FRAME, frame::EXCHANGE));
        self.constant(1, helper.address());
        self.constant(CONSTANT_SCRATCH, runtime::call_address());
        self.word(BLR | u32::from(CONSTANT_SCRATCH) << 5);
    }

    fn suspend(&mut self) {
        // This instruction, the loads, and the two that return.
        const SKIPPED: u32 = 1 + SAVES.len() as u32 + 2;
        self.word(ADR | SKIPPED << 5);
        self.epilogue();
    }

    fn finish(&mut self) {
        self.constant(0, 0);
        self.epilogue();
    }
}

impl Assembler {
    /// Returns `x0`.
    fn epilogue(&mut self) {
        SAVES
            .into_iter()
            .for_each(|save| self.word(save | LOADS_PAIR));
        self.word(0xa8ca_7bfd); // ldp x29, x30, [sp], #160
        self.word(0xd65f_03c0); // ret
    }
}
