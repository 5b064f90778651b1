//! Fits instructions to their registers, and follows the System V calling convention.

use super::Isa;
use super::encode::{Assembler, Fields, RAX, RBP, RCX, RDI, RSI, Rm, XMM0};
use super::opcodes::*;
use crate::machine::{
    Allocator, Class, Emit, FIRST, INDEX, MASK, Place, Reg, SECOND, THIRD, frame,
};
use crate::runtime::{self, Helper};

type Inst = crate::machine::Inst<Opcode>;

/// SSE has no field for a first source: it is the destination.
fn tie_first_source(inst: &mut Inst) {
    match inst.op.form {
        Form::Reg if inst.uses[SECOND] != Reg::NONE => inst.uses.swap(FIRST, SECOND),
        Form::Vvvv(extension) => {
            inst.uses.swap(FIRST, THIRD);
            inst.op.form = Form::Extension(extension);
        }
        _ => {}
    }
}

/// Orders interchangeable operands so that a spilled one is read from memory and a dying one is
/// overwritten.
fn arrange(allocator: &Allocator<Assembler>, inst: &mut Inst) {
    let movable: &[usize] = match inst.op.addend {
        Some(_) if inst.disp.is_some() => &[FIRST, SECOND],
        Some(_) => &[FIRST, SECOND, THIRD],
        None if !inst.op.commutes || inst.disp.is_some() => return,
        None if inst.op.scheme == Scheme::Legacy || allocator.out.isa == Isa::Sse4 => {
            &[FIRST, THIRD]
        }
        None => &[SECOND, THIRD],
    };
    for wanted in [THIRD, FIRST]
        .into_iter()
        .filter(|wanted| movable.contains(wanted))
    {
        let suits = |reg| {
            if wanted == THIRD {
                allocator.is_spilled(reg)
            } else {
                allocator.is_expendable(reg)
            }
        };
        if !suits(inst.uses[wanted])
            && let Some(&other) = movable.iter().find(|&&other| suits(inst.uses[other]))
        {
            inst.uses.swap(wanted, other);
            inst.op.addend = inst.op.addend.map(|addend| match usize::from(addend) {
                position if position == wanted => other as u8,
                position if position == other => wanted as u8,
                _ => addend,
            });
        }
    }
}

/// The r/m operand.
fn third_operand(allocator: &mut Allocator<Assembler>, inst: &Inst) -> Rm {
    let third = inst.uses[THIRD];
    match inst.disp {
        Some(disp) if third == Reg::POOL => Rm::Relative(disp),
        Some(disp) => {
            let index = allocator.fetch(inst.uses[INDEX]);
            Rm::Memory {
                base: allocator.fetch(third).unwrap_or(RBP),
                index,
                disp,
            }
        }
        None if inst.op.memory != Memory::Special && allocator.is_spilled(third) => {
            Rm::of(inst.op.result, allocator.place(third))
        }
        None => Rm::Register(allocator.fetch(third).unwrap_or(0)),
    }
}

impl Emit for Assembler {
    type Target = Isa;

    fn offset(&self) -> usize {
        self.bytes.len()
    }

    fn instruction(allocator: &mut Allocator<Self>, mut inst: Inst) {
        if inst.op.scheme == Scheme::Correction {
            return super::fused::correct(allocator, inst);
        }
        let isa = allocator.out.isa;
        let is_sse = isa == Isa::Sse4 && inst.op.scheme == Scheme::Vector;
        if is_sse {
            tie_first_source(&mut inst);
        }
        arrange(allocator, &mut inst);

        // An absent operand encodes as register 0, which suits idioms such as `vpxor x, r0, r0`.
        allocator.pin(&inst);
        let first = if inst.is_tied() {
            None
        } else {
            allocator.fetch(inst.uses[FIRST])
        };
        let second = allocator.fetch(inst.uses[SECOND]).unwrap_or(0);
        let mask = allocator.fetch(inst.uses[MASK]);
        let third = third_operand(allocator, &inst);
        let target = allocator.destination(&inst);

        let mut op = inst.op;
        let own_rm = target.map_or(third, Rm::Register);
        let mut fields = match op.form {
            // SSE's form of such an idiom is `pxor x, x`.
            Form::Reg if is_sse && inst.uses[THIRD] == Reg::NONE => {
                Fields::new(target.unwrap_or(0), own_rm)
            }
            Form::Reg => Fields {
                vvvv: second,
                ..Fields::new(target.or(first).unwrap_or(0), third)
            },
            Form::Rm => Fields::new(second, own_rm),
            Form::Vvvv(extension) => Fields {
                vvvv: target.unwrap_or(0),
                ..Fields::new(extension, third)
            },
            Form::Extension(extension) => Fields::new(extension, own_rm),
            Form::ShiftByCl(extension) => {
                return allocator
                    .out
                    .shift_by(op, extension, target.unwrap_or(0), second);
            }
        };
        if let Some(addend) = op.addend {
            // The forms 231, 132 and 213 add their first, second and third operand.
            op.code += [0x20, 0, 0x10][usize::from(addend)];
        }
        match (mask, isa) {
            (None, _) => {}
            (Some(mask), Isa::Avx512) => fields.mask = mask,
            (Some(mask), Isa::Avx2) => op = op.imm8(mask << 4),
            (Some(mask), Isa::Sse4) => allocator.out.simple(VMOVUPS, XMM0, Rm::Register(mask)),
        }
        allocator.out.encode(op, fields);
    }

    fn copy(&mut self, class: Class, to: Place, from: Place) {
        let [load, store] = match class {
            Class::General => [MOV.wide(true), MOV_STORE.wide(true)],
            Class::Vector => [VMOVUPS, VMOVUPS_STORE],
            Class::Mask => [KMOV, KMOV_STORE],
        };
        match (to, from) {
            (Place::Register(to), _) => self.simple(load, to.number(class), Rm::of(class, from)),
            (_, Place::Register(from)) => self.simple(store, from.number(class), Rm::of(class, to)),
            _ => unreachable!("one side of a copy is a register"),
        }
    }

    fn jump(&mut self, condition: Option<Condition>) -> usize {
        match condition {
            Some(Condition(code)) => self.bytes.extend_from_slice(&[0x0f, 0x80 | code]),
            None => self.bytes.push(0xe9),
        }
        self.word(0);
        self.bytes.len()
    }

    fn take_back_conditional_jump(&mut self) {
        const LENGTH: usize = 6;
        self.bytes.truncate(self.bytes.len() - LENGTH);
    }

    fn aim(&mut self, end: usize, target: usize) {
        self.bytes[end - 4..end].copy_from_slice(&(target as i32 - end as i32).to_le_bytes());
    }

    fn prologue(&mut self) {
        #[rustfmt::skip]
        self.bytes.extend_from_slice(&[
            0x55, 0x53, 0x41, 0x54, 0x41, 0x55, 0x41, 0x56, 0x41, 0x57, // push rbp, rbx, r12 to r15
            0x50,                                                       // push rax, to align the stack
            0x48, 0x89, 0xfd,                                           // mov rbp, rdi
            0x48, 0x85, 0xf6, 0x74, 0x02, 0xff, 0xe6,                   // test rsi, rsi; jz +2; jmp rsi
        ]);
    }

    fn call(&mut self, helper: &Helper) {
        self.leave_avx();
        self.simple(LEA.wide(true), RDI, Rm::frame(frame::EXCHANGE));
        self.move_address(RSI, helper.address());
        self.move_address(RAX, runtime::call_address());
        self.extended(CALL, Rm::Register(RAX));
    }

    fn suspend(&mut self) {
        // Its displacement is its last four bytes, as a jump's is.
        self.simple(LEA.wide(true), RAX, Rm::Relative(0));
        let lea = self.offset();
        self.epilogue();
        self.aim(lea, self.offset());
    }

    fn finish(&mut self) {
        self.extended(MOV_IMMEDIATE.imm32(0), Rm::Register(RAX));
        self.epilogue();
        self.write_corrections();
    }
}

impl Assembler {
    /// Before BMI2 the count has to be in `cl`, so it changes places with `rcx` for a moment.
    fn shift_by(&mut self, op: Opcode, extension: u8, value: u8, count: u8) {
        if count == RCX {
            return self.simple(op, extension, Rm::Register(value));
        }
        self.simple(XCHG, RCX, Rm::Register(count));
        self.simple(
            op,
            extension,
            Rm::Register(if value == RCX { count } else { value }),
        );
        self.simple(XCHG, RCX, Rm::Register(count));
    }

    /// To one of the first eight registers.
    fn move_address(&mut self, register: u8, address: u64) {
        self.bytes.extend_from_slice(&[0x48, 0xb8 | register]);
        self.bytes.extend_from_slice(&address.to_le_bytes());
    }

    /// `vzeroupper`, without which other code's SSE instructions would be slow.
    fn leave_avx(&mut self) {
        if self.isa != Isa::Sse4 {
            self.bytes.extend_from_slice(&[0xc5, 0xf8, 0x77]);
        }
    }

    /// Returns `rax`.
    fn epilogue(&mut self) {
        self.leave_avx();
        #[rustfmt::skip]
        self.bytes.extend_from_slice(&[
            0x59,                                                       // pop rcx
            0x41, 0x5f, 0x41, 0x5e, 0x41, 0x5d, 0x41, 0x5c, 0x5b, 0x5d, // pop r15 to r12, rbx, rbp
            0xc3,                                                       // ret
        ]);
    }
}
