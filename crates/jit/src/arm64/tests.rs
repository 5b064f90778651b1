//! Holds the encoder to binutils' disassembler.

use ferrogl_ir::{Access, Builder, passes};

use super::Neon;
use super::encode::{Assembler, Location, Reach};
use super::opcodes::Size::{Double, Half, Word};
use super::opcodes::*;
use crate::disassemble::Architecture::Arm64;
use crate::machine::Emit;

fn written(write: impl FnOnce(&mut Assembler)) -> Vec<String> {
    let mut out = Assembler::new(Vec::new(), Reach::Near);
    write(&mut out);
    Arm64.instructions(&out.bytes)
}

fn check_spellings(rows: &[(Opcode, &str)]) {
    // Between them, these set and clear every bit of each field.
    for numbers in [[21u8, 10, 23], [10, 21, 8]] {
        let mut expected = Vec::new();
        let actual = written(|out| {
            for &(op, spelling) in rows {
                let names = ["D", "N", "M"];
                out.encode(
                    op,
                    [0, 1, 2].map(|i| {
                        if spelling.contains(names[i]) {
                            numbers[i]
                        } else {
                            0
                        }
                    }),
                );
                expected.push((0..3).fold(spelling.to_owned(), |text, i| {
                    text.replace(names[i], &numbers[i].to_string())
                }));
            }
        });
        assert_eq!(actual.len(), expected.len());
        actual
            .iter()
            .zip(expected)
            .for_each(|(actual, expected)| assert_eq!(*actual, expected));
    }
}

#[test]
fn every_row_is_the_instruction_that_it_spells() {
    check_spellings(SPELLINGS);
}

#[test]
fn sizes_lanes_and_constants_go_in_their_fields() {
    check_spellings(&[
        (FMLA.floats(Double), "fmla vD.2d, vN.2d, vM.2d"),
        (FCVTL.floats(Double).upper(), "fcvtl2 vD.2d, vN.4s"),
        (UMULL.of(Half).upper(), "umull2 vD.4s, vN.8h, vM.8h"),
        (ZIP2.of(Double), "zip2 vD.2d, vN.2d, vM.2d"),
        (SHL.left(Word, 31), "shl vD.4s, vN.4s, #31"),
        (USHR.right(Half, 16), "ushr vD.8h, vN.8h, #16"),
        (SSHR.right(Word, 1), "sshr vD.4s, vN.4s, #1"),
        (DUP.lane(Double, 1), "dup vD.2d, vN.d[1]"),
        (UMOV.lane(Word, 3), "mov wD, vN.s[3]"),
        (SMOV.lane(Word, 2), "smov xD, vN.s[2]"),
        (
            ADD_IMMEDIATE.wide(true).arithmetic(0xfff).unwrap(),
            "add xD, xN, #0xfff",
        ),
        (
            SUB_IMMEDIATE.arithmetic(0x5000).unwrap(),
            "sub wD, wN, #0x5, lsl #12",
        ),
        (CMP_IMMEDIATE.arithmetic(7).unwrap(), "cmp wN, #0x7"),
        (
            CMN_IMMEDIATE.wide(true).arithmetic(1).unwrap(),
            "cmn xN, #0x1",
        ),
        (AND_IMMEDIATE.logical(0xff0).unwrap(), "and wD, wN, #0xff0"),
        (
            ORR_IMMEDIATE.logical(0xc000_0007).unwrap(),
            "orr wD, wN, #0xc0000007",
        ),
        (EOR_IMMEDIATE.logical(1).unwrap(), "eor wD, wN, #0x1"),
        (TST_IMMEDIATE.logical(8).unwrap(), "tst wN, #0x8"),
        (UBFM.shift_left(false, 5), "lsl wD, wN, #5"),
        (UBFM.shift_right(true, 32), "lsr xD, xN, #32"),
        (SBFM.shift_right(false, 31), "asr wD, wN, #31"),
        (Condition::HIGHER.csel().wide(true), "csel xD, xN, xM, hi"),
        ((!Condition::LESS).cset(), "cset wD, ge"),
    ]);
    assert_eq!(ADD_IMMEDIATE.arithmetic(0x1001), None);
    assert_eq!(
        [0, 5, u32::MAX].map(|bits| AND_IMMEDIATE.logical(bits)),
        [None; 3]
    );
}

#[test]
fn addresses_and_constants_take_as_many_instructions_as_they_need() {
    let actual = written(|out| {
        out.access(vector_load(16), 31, Location::new(19, 65520));
        out.access(vector_store(2), 1, Location::new(2, -256));
        out.access(
            load(1),
            3,
            Location {
                base: 4,
                index: Some(5),
                disp: 0,
            },
        );
        out.access(
            store(8),
            3,
            Location {
                base: 4,
                index: Some(5),
                disp: 8,
            },
        );
        out.access(vector_load(16), 0, Location::new(19, 0x1_2340));
        out.access(load(4), 0, Location::new(1, 0x1001));
        out.access(PRFM, 0, Location::new(6, 0));
        out.constant(7, 0xffff_1234_ffff_5678);
    });
    let expected = [
        "ldr q31, [x19, #65520]",
        "stur h1, [x2, #-256]",
        "ldrb w3, [x4, x5]",
        "add x16, x4, x5",
        "str x3, [x16, #8]",
        "add x16, x19, #0x12, lsl #12",
        "ldr q0, [x16, #832]",
        "mov w17, #0x1001",
        "add x16, x1, x17",
        "ldr w0, [x16]",
        "prfm pldl1keep, [x6]",
        "mov x7, #0xffffffffffff5678",
        "movk x7, #0x1234, lsl #32",
    ];
    assert_eq!(actual, expected);
}

#[test]
fn a_kernel_keeps_the_registers_that_a_callee_must() {
    let actual = written(|out| {
        out.prologue();
        out.suspend();
    });
    let general = (19..29).step_by(2).map(|n| format!("x{n}, x{}", n + 1));
    let floats = (8..16).step_by(2).map(|n| format!("d{n}, d{}", n + 1));
    for (pair, offset) in general.chain(floats).zip((16..).step_by(16)) {
        for access in ["stp", "ldp"] {
            assert!(
                actual.contains(&format!("{access} {pair}, [sp, #{offset}]")),
                "{pair} in {actual:#?}"
            );
        }
    }
    assert!(
        actual.contains(&format!("adr x0, {:#x}", 4 * actual.len())),
        "it continues after itself: {actual:#?}"
    );
}

#[test]
fn a_conditional_jump_over_a_megabyte_goes_in_two_steps() {
    let b = Builder::new();
    let memory = b.param(0);
    let offsets = b.lane_index() * 4;
    // Each of these stores is a dozen instructions or more, for its guard.
    b.when(memory.load(Access::Ordered, 4, 0, 0).ne(0), || {
        b.when(offsets.ne(0), || {
            (0..16_000).for_each(|disp| memory.store(1, offsets, disp, offsets))
        });
    });
    let image = Neon::compile(&passes::lower(b.finish()));
    let code = &image.bytes[image.code_start..];
    assert!(code.len() > 1 << 20);
    let start = Arm64.instructions(&code[..256]);
    let jump = start
        .iter()
        .position(|text| text.starts_with("b."))
        .unwrap();
    assert!(
        start[jump].ends_with(&format!(" {:#x}", 4 * (jump + 2))),
        "{start:#?}"
    );
    let target = usize::from_str_radix(start[jump + 1].strip_prefix("b 0x").unwrap(), 16).unwrap();
    assert!(
        (code.len() - 256..code.len()).contains(&target),
        "{start:#?}"
    );
}
