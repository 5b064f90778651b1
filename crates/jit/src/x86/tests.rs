//! Holds the encoder to binutils' disassembler.

use super::Isa;
use super::encode::{Assembler, Fields, Rm};
use super::opcodes::{ALL, Form, Opcode, Scheme};
use crate::disassemble::Architecture::X86;

/// The rows that only AVX-512 has, besides those on masks.
const EVEX_ONLY: &str = "VCVTUDQ2PS VCVTTPS2UDQ VPMOVDW VPTERNLOGD VPCMPD VPCMPUD VPTESTMD VPTESTNMD VPERMI2D VBLENDMPS \
    VPBROADCASTD_GENERAL VINSERT256 VEXTRACT256 VPMOVM2D VPMOVD2M";
const NOT_IN_EVEX: &str = "VPERM2F128 VPCMPEQD VPCMPGTD VBLENDVPS VBLENDPS VPBLENDD VMOVMSKPS VTESTPS VPTEST VPSIGND VBROADCASTSD";
const NOT_IN_SSE: &str = "VPERM2F128 VFMADD132PS VFMSUB132PS VFNMADD132PS VFNMSUB132PS VCVTPH2PS VCVTPS2PH VPSLLVD VPSRLVD VPSRAVD \
    VPERMD VPERMQ VBLENDVPS VPBLENDD VBROADCASTSS VBROADCASTSD VINSERT128 VEXTRACT128 VTESTPS SHLX SHRX SARX";
/// The vector rows without a first source, besides conversions and moves.
const UNARY: &str = "VSQRTPS VROUNDPS VROUNDPD VPABSD VPSHUFD VPERMQ VBROADCASTSS VBROADCASTSD VPBROADCASTD_GENERAL \
    VTESTPS VPTEST KNOT KORTEST KSHIFTR";
const WITH_IMMEDIATE: &str = "VPERM2F128 VCMPPS VROUNDPS VROUNDPD VCVTPS2PH VPTERNLOGD VPSLLD VPSRLD VPSRAD VPSLLW VPSRLW VPCMPD \
    VPCMPUD VPSHUFD VSHUFPS VPERMQ VBLENDPS VPBLENDD VINSERT128 VINSERT256 VEXTRACT128 VEXTRACT256 VPEXTRD VPINSRD KSHIFTR \
    SHL SHR SAR";
const MEMORY_ONLY: &str = "VMOVHPS KMOV_STORE LEA PREFETCH";

fn is_in(list: &str, name: &str) -> bool {
    list.split_whitespace().any(|listed| listed == name)
}

fn has(isa: Isa, name: &str) -> bool {
    let needs_evex = name.starts_with('K') || is_in(EVEX_ONLY, name);
    match isa {
        // Its vector index has a test of its own.
        _ if name == "VPGATHERDD" => false,
        Isa::Sse4 => !needs_evex && !is_in(NOT_IN_SSE, name),
        _ if name == "BLENDVPS" => false,
        Isa::Avx2 => !needs_evex,
        Isa::Avx512 => !is_in(NOT_IN_EVEX, name),
    }
}

/// A row is named for its instruction, with any remark after an underscore.
fn mnemonic(isa: Isa, name: &str) -> String {
    let stem = name.split('_').next().unwrap().to_lowercase();
    let own = match (isa, stem.as_str()) {
        (_, "movzx8" | "movzx16") => "movzx",
        (_, "prefetch") => "prefetcht0",
        (_, "vcmpps") => "vcmpltps",
        (_, "vpcmpd") => "vpcmpltd",
        (_, "vpcmpud") => "vpcmpltud",
        (Isa::Avx2, "vinsert128") => "vinsertf128",
        (Isa::Avx2, "vextract128") => "vextractf128",
        (_, "vinsert128") => "vinsertf32x4",
        (_, "vextract128") => "vextractf32x4",
        (_, "vinsert256") => "vinsertf32x8",
        (_, "vextract256") => "vextractf32x8",
        (Isa::Avx512, "vroundps") => "vrndscaleps",
        (Isa::Avx512, "vroundpd") => "vrndscalepd",
        (Isa::Avx512, "vpand" | "vpandn" | "vpor" | "vpxor") => return stem + "d",
        (_, mask) if mask.starts_with('k') => return stem + "w",
        (_, other) => other,
    };
    own.strip_prefix('v')
        .filter(|_| isa == Isa::Sse4)
        .unwrap_or(own)
        .to_owned()
}

fn instructions(isa: Isa, write: impl FnOnce(&mut Assembler)) -> Vec<String> {
    let mut out = Assembler::new(isa, Vec::new());
    write(&mut out);
    // It marks an EVEX instruction that VEX could have encoded.
    X86.instructions(&out.bytes)
        .into_iter()
        .map(|text| text.replace("{evex} ", ""))
        .collect()
}

/// Encodes a row, and gives the numbers of the registers that its listing must show.
fn encode_row(out: &mut Assembler, name: &str, mut op: Opcode) -> Vec<u8> {
    if is_in(WITH_IMMEDIATE, name) {
        op = op.imm8(1);
    } else if name.ends_with("_IMMEDIATE") {
        op = op.imm32(1);
    }
    let involves_masks = name.starts_with('K')
        || op.result == crate::machine::Class::Mask
        || is_in("VPMOVM2D VCMPPS", name);
    let [reg, vvvv, rm] = if involves_masks {
        [1, 2, 3]
    } else {
        [9, 10, 11]
    };
    let is_unary =
        is_in(UNARY, name) || name.contains("CVT") || name.contains("MOV") && name != "VMOVHPS";
    let has_vvvv =
        out.isa != Isa::Sse4 && op.scheme != Scheme::Legacy && !is_unary && op.form != Form::Rm;
    let is_memory = is_in(MEMORY_ONLY, name);
    let mut fields = Fields::new(
        reg,
        if is_memory {
            Rm::Memory {
                base: rm,
                index: None,
                disp: 0,
            }
        } else {
            Rm::Register(rm)
        },
    );
    let mut numbers = vec![rm];
    match op.form {
        Form::Reg | Form::Rm => numbers.push(reg),
        Form::Vvvv(extension) | Form::Extension(extension) | Form::ShiftByCl(extension) => {
            fields.reg = extension
        }
    }
    if has_vvvv {
        fields.vvvv = vvvv;
        numbers.push(vvvv);
    }
    if name == "MFENCE" {
        fields.rm = Rm::Register(0);
    }
    out.encode(op, fields);
    // The first eight general registers have names and no numbers.
    if name == "MFENCE" || name.starts_with("KMOV_") {
        Vec::new()
    } else {
        numbers
    }
}

fn check_rows(isa: Isa) {
    let rows: Vec<_> = ALL.iter().filter(|(name, _)| has(isa, name)).collect();
    let mut registers = Vec::new();
    let listing = instructions(isa, |out| {
        registers.extend(rows.iter().map(|(name, op)| encode_row(out, name, *op)))
    });
    let mut wrong = Vec::new();
    for (((name, _), text), registers) in rows.iter().zip(&listing).zip(registers) {
        let (actual, operands) = text.split_once(' ').unwrap_or((text, ""));
        let shown: Vec<u8> = operands
            .split(|c: char| !c.is_ascii_digit())
            .flat_map(str::parse)
            .collect();
        if actual != mnemonic(isa, name) || !registers.iter().all(|number| shown.contains(number)) {
            wrong.push(format!("{name}: {text}"));
        }
    }
    assert!(wrong.is_empty(), "{isa:?}: {wrong:#?}");
    assert_eq!(listing.len(), rows.len());
}

#[test]
fn every_row_is_the_evex_instruction_that_it_is_named_for() {
    check_rows(Isa::Avx512);
}

#[test]
fn every_row_is_the_vex_instruction_that_it_is_named_for() {
    check_rows(Isa::Avx2);
}

#[test]
fn every_row_is_the_sse_instruction_that_it_is_named_for() {
    check_rows(Isa::Sse4);
}

#[test]
fn addresses_masks_and_high_registers_go_in_their_fields() {
    use super::opcodes::*;
    let at = |base, index, disp| Rm::Memory { base, index, disp };
    let evex = instructions(Isa::Avx512, |out| {
        out.encode(
            VADDPS.broadcast().zeroing(true),
            Fields {
                reg: 31,
                vvvv: 17,
                rm: at(13, Some(12), 508),
                mask: 7,
            },
        );
        out.encode(
            VPGATHERDD,
            Fields {
                mask: 1,
                ..Fields::new(2, at(0, Some(25), -4))
            },
        );
        out.simple(VMOVUPS_STORE, 16, Rm::frame(8128));
    });
    let expected = [
        "vaddps zmm31{k7}{z},zmm17,DWORD BCST [r13+r12*1+0x1fc]",
        "vpgatherdd zmm2{k1},DWORD PTR [rax+zmm25*1-0x4]",
        "vmovups ZMMWORD PTR [rbp+0x1fc0],zmm16",
    ];
    assert_eq!(evex, expected);
    let sse = instructions(Isa::Sse4, |out| {
        out.simple(VPINSRD.imm8(3), 15, at(12, Some(9), -129));
        out.simple(VMULPS.doubles(), 1, at(13, None, 0));
        out.simple(VMOVD_IN.wide(true), 8, Rm::Register(0));
        out.simple(MOV_STORE8, 6, at(12, None, 127));
    });
    let expected = [
        "pinsrd xmm15,DWORD PTR [r12+r9*1-0x81],0x3",
        "mulpd xmm1,XMMWORD PTR [r13+0x0]",
        "movq xmm8,rax",
        "mov BYTE PTR [r12+0x7f],sil",
    ];
    assert_eq!(sse, expected);
}
