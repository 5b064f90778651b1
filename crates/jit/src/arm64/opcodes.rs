//! The instructions that the back end uses (Arm Architecture Reference Manual, chapter C4).
//!
//! Each row has its spelling, with `D`, `N` and `M` for the numbers of its registers, which the
//! tests hold to a disassembler's. In an [`crate::machine::Inst`], `N` is the second operand and
//! `M` the third.

use crate::machine::{Class, Operation};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Registers,
    /// `bsl`, which becomes `bit` or `bif` if that overwrites a value that is no longer needed.
    Blend,
    /// A load or store of that many bytes, in its form with an unsigned offset.
    Memory(u8),
    /// Computes an address, with as many additions as it takes.
    Address,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Opcode {
    /// With zero in the fields of its registers.
    pub bits: u32,
    pub form: Form,
    result: Class,
    reads_flags: bool,
}

impl Operation for Opcode {
    const UNUSED: Opcode = MOV;

    fn result(self) -> Class {
        self.result
    }

    fn reads_flags(self) -> bool {
        self.reads_flags
    }
}

/// The size of a vector's elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Size {
    Half = 1,
    Word = 2,
    Double = 3,
}

impl Size {
    const fn bits(self) -> u32 {
        8 << self as u32
    }
}

const fn vector(bits: u32) -> Opcode {
    Opcode {
        bits,
        form: Form::Registers,
        result: Class::Vector,
        reads_flags: false,
    }
}

const fn general(bits: u32) -> Opcode {
    Opcode {
        result: Class::General,
        ..vector(bits)
    }
}

const fn words(bits: u32) -> Opcode {
    vector(bits).of(Size::Word)
}

impl Opcode {
    const fn with(self, bits: u32) -> Opcode {
        Opcode {
            bits: self.bits | bits,
            ..self
        }
    }

    const fn accessing(self, bytes: u8) -> Opcode {
        Opcode {
            form: Form::Memory(bytes),
            ..self
        }
    }

    /// The form of an integer instruction for other elements. One that widens or narrows names its
    /// narrow ones.
    pub const fn of(self, size: Size) -> Opcode {
        Opcode {
            bits: self.bits & !(3 << 22) | (size as u32) << 22,
            ..self
        }
    }

    /// The form of a float instruction for words or doubles.
    pub const fn floats(self, size: Size) -> Opcode {
        self.with((matches!(size, Size::Double) as u32) << 22)
    }

    /// The form of an instruction that widens or narrows which has its narrow elements in the upper
    /// half.
    pub const fn upper(self) -> Opcode {
        self.with(1 << 30)
    }

    /// On 64-bit general registers.
    pub const fn wide(self, is_wide: bool) -> Opcode {
        self.with((is_wide as u32) << 31)
    }

    /// For the instructions that name an element.
    pub const fn lane(self, size: Size, lane: usize) -> Opcode {
        self.with(((lane as u32) << 1 | 1) << (16 + size as u32))
    }

    /// For `SHL`: less than the size.
    pub const fn left(self, size: Size, count: u32) -> Opcode {
        self.with((size.bits() + count) << 16)
    }

    /// For `USHR` and `SSHR`: from one to the size.
    pub const fn right(self, size: Size, count: u32) -> Opcode {
        self.with((2 * size.bits() - count) << 16)
    }

    /// For additions and comparisons, if the constant fits: twelve bits, perhaps shifted by twelve.
    pub fn arithmetic(self, constant: u64) -> Option<Opcode> {
        match constant {
            ..0x1000 => Some(self.with((constant as u32) << 10)),
            ..0x100_0000 if constant & 0xfff == 0 => {
                Some(self.with(1 << 22 | (constant as u32) >> 12 << 10))
            }
            _ => None,
        }
    }

    /// For logic on words, if the constant is one run of ones, which may wrap round.
    pub fn logical(self, constant: u32) -> Option<Opcode> {
        let run_starts = constant & !constant.rotate_left(1);
        let rotation = (u32::BITS - run_starts.trailing_zeros()) % u32::BITS;
        run_starts
            .is_power_of_two()
            .then(|| self.with(rotation << 16 | (constant.count_ones() - 1) << 10))
    }

    /// For `MOVZ`, `MOVN` and `MOVK`.
    pub const fn chunk(self, index: usize, chunk: u16) -> Opcode {
        self.with((index as u32) << 21 | (chunk as u32) << 5)
    }

    /// For `UBFM` and `SBFM`: a shift to the right.
    pub const fn shift_right(self, is_wide: bool, count: u32) -> Opcode {
        self.bit_field(is_wide, count, if is_wide { 63 } else { 31 })
    }

    pub const fn shift_left(self, is_wide: bool, count: u32) -> Opcode {
        let width = if is_wide { 64 } else { 32 };
        self.bit_field(is_wide, (width - count) % width, width - 1 - count)
    }

    const fn bit_field(self, is_wide: bool, rotation: u32, top_bit: u32) -> Opcode {
        self.wide(is_wide)
            .with((is_wide as u32) << 22 | rotation << 16 | top_bit << 10)
    }
}

macro_rules! opcodes {
    ($($name:ident = $opcode:expr $(, $spelling:literal)?;)*) => {
        $(pub const $name: Opcode = $opcode;)*

        /// The rows that are whole instructions as they stand.
        #[cfg(test)]
        pub const SPELLINGS: &[(Opcode, &str)] = &[$($(($name, $spelling),)?)*];
    };
}

opcodes! {
    FADD = vector(0x4e20_d400), "fadd vD.4s, vN.4s, vM.4s";
    FSUB = vector(0x4ea0_d400), "fsub vD.4s, vN.4s, vM.4s";
    FMUL = vector(0x6e20_dc00), "fmul vD.4s, vN.4s, vM.4s";
    FDIV = vector(0x6e20_fc00), "fdiv vD.4s, vN.4s, vM.4s";
    FMLA = vector(0x4e20_cc00), "fmla vD.4s, vN.4s, vM.4s";
    FMLS = vector(0x4ea0_cc00), "fmls vD.4s, vN.4s, vM.4s";
    FMAX = vector(0x4e20_f400), "fmax vD.4s, vN.4s, vM.4s";
    FMAXNM = vector(0x4e20_c400), "fmaxnm vD.4s, vN.4s, vM.4s";
    FMINNM = vector(0x4ea0_c400), "fminnm vD.4s, vN.4s, vM.4s";
    FCMEQ = vector(0x4e20_e400), "fcmeq vD.4s, vN.4s, vM.4s";
    FCMGE = vector(0x6e20_e400), "fcmge vD.4s, vN.4s, vM.4s";
    FCMGT = vector(0x6ea0_e400), "fcmgt vD.4s, vN.4s, vM.4s";
    FACGT = vector(0x6ea0_ec00), "facgt vD.4s, vN.4s, vM.4s";
    FABS = vector(0x4ea0_f800), "fabs vD.4s, vN.4s";
    FNEG = vector(0x6ea0_f800), "fneg vD.4s, vN.4s";
    FSQRT = vector(0x6ea1_f800), "fsqrt vD.4s, vN.4s";
    FRINTN = vector(0x4e21_8800), "frintn vD.4s, vN.4s";
    FRINTM = vector(0x4e21_9800), "frintm vD.4s, vN.4s";
    FRINTP = vector(0x4ea1_8800), "frintp vD.4s, vN.4s";
    FRINTZ = vector(0x4ea1_9800), "frintz vD.4s, vN.4s";

    FCVTZS = vector(0x4ea1_b800), "fcvtzs vD.4s, vN.4s";
    FCVTNS = vector(0x4e21_a800), "fcvtns vD.4s, vN.4s";
    FCVTZU = vector(0x6ea1_b800), "fcvtzu vD.4s, vN.4s";
    SCVTF = vector(0x4e21_d800), "scvtf vD.4s, vN.4s";
    UCVTF = vector(0x6e21_d800), "ucvtf vD.4s, vN.4s";
    FCVTL = vector(0x0e21_7800), "fcvtl vD.4s, vN.4h";
    FCVTN = vector(0x0e21_6800), "fcvtn vD.4h, vN.4s";
    XTN = vector(0x0e61_2800), "xtn vD.4h, vN.4s";
    SQXTN = vector(0x0ea1_4800), "sqxtn vD.2s, vN.2d";
    UXTL = vector(0x2f10_a400), "uxtl vD.4s, vN.4h";
    SXTL = vector(0x0f20_a400), "sxtl vD.2d, vN.2s";

    VADD = words(0x4e20_8400), "add vD.4s, vN.4s, vM.4s";
    VSUB = words(0x6e20_8400), "sub vD.4s, vN.4s, vM.4s";
    VMUL = words(0x4e20_9c00), "mul vD.4s, vN.4s, vM.4s";
    MLA = words(0x4e20_9400), "mla vD.4s, vN.4s, vM.4s";
    ABS = words(0x4e20_b800), "abs vD.4s, vN.4s";
    VNEG = words(0x6e20_b800), "neg vD.4s, vN.4s";
    SMAX = words(0x4e20_6400), "smax vD.4s, vN.4s, vM.4s";
    SMIN = words(0x4e20_6c00), "smin vD.4s, vN.4s, vM.4s";
    UMAX = words(0x6e20_6400), "umax vD.4s, vN.4s, vM.4s";
    UMIN = words(0x6e20_6c00), "umin vD.4s, vN.4s, vM.4s";
    UQADD = words(0x6e20_0c00), "uqadd vD.4s, vN.4s, vM.4s";
    UQSUB = words(0x6e20_2c00), "uqsub vD.4s, vN.4s, vM.4s";
    SMULL = words(0x0e20_c000), "smull vD.2d, vN.2s, vM.2s";
    UMULL = words(0x2e20_c000), "umull vD.2d, vN.2s, vM.2s";
    CMEQ = words(0x6e20_8c00), "cmeq vD.4s, vN.4s, vM.4s";
    CMTST = words(0x4e20_8c00), "cmtst vD.4s, vN.4s, vM.4s";
    CMGT = words(0x4e20_3400), "cmgt vD.4s, vN.4s, vM.4s";
    CMGE = words(0x4e20_3c00), "cmge vD.4s, vN.4s, vM.4s";
    CMHI = words(0x6e20_3400), "cmhi vD.4s, vN.4s, vM.4s";
    CMHS = words(0x6e20_3c00), "cmhs vD.4s, vN.4s, vM.4s";
    USHL = words(0x6e20_4400), "ushl vD.4s, vN.4s, vM.4s";
    SSHL = words(0x4e20_4400), "sshl vD.4s, vN.4s, vM.4s";
    SHL = vector(0x4f00_5400);
    USHR = vector(0x6f00_0400);
    SSHR = vector(0x4f00_0400);
    ADDP = words(0x4e20_bc00), "addp vD.4s, vN.4s, vM.4s";
    UMAXP = words(0x6e20_a400), "umaxp vD.4s, vN.4s, vM.4s";
    UMINP = words(0x6e20_ac00), "uminp vD.4s, vN.4s, vM.4s";
    ADDV = words(0x4e31_b800), "addv sD, vN.4s";

    VAND = vector(0x4e20_1c00), "and vD.16b, vN.16b, vM.16b";
    BIC = vector(0x4e60_1c00), "bic vD.16b, vN.16b, vM.16b";
    VORR = vector(0x4ea0_1c00), "orr vD.16b, vN.16b, vM.16b";
    ORN = vector(0x4ee0_1c00), "orn vD.16b, vN.16b, vM.16b";
    VEOR = vector(0x6e20_1c00), "eor vD.16b, vN.16b, vM.16b";
    VNOT = vector(0x6e20_5800), "mvn vD.16b, vN.16b";
    BSL = Opcode { form: Form::Blend, ..vector(0x6e60_1c00) }, "bsl vD.16b, vN.16b, vM.16b";
    BIT = vector(0x6ea0_1c00), "bit vD.16b, vN.16b, vM.16b";
    BIF = vector(0x6ee0_1c00), "bif vD.16b, vN.16b, vM.16b";

    TBL = vector(0x4e00_0000), "tbl vD.16b, {vN.16b}, vM.16b";
    TBX = vector(0x4e00_1000), "tbx vD.16b, {vN.16b}, vM.16b";
    ZIP1 = words(0x4e00_3800), "zip1 vD.4s, vN.4s, vM.4s";
    ZIP2 = words(0x4e00_7800), "zip2 vD.4s, vN.4s, vM.4s";
    UZP1 = words(0x4e00_1800), "uzp1 vD.4s, vN.4s, vM.4s";
    UZP2 = words(0x4e00_5800), "uzp2 vD.4s, vN.4s, vM.4s";
    TRN1 = words(0x4e00_2800), "trn1 vD.4s, vN.4s, vM.4s";
    TRN2 = words(0x4e00_6800), "trn2 vD.4s, vN.4s, vM.4s";
    REV64 = words(0x4e20_0800), "rev64 vD.4s, vN.4s";
    EXT8 = vector(0x6e00_4000), "ext vD.16b, vN.16b, vM.16b, #8";
    DUP = vector(0x4e00_0400);
    DUP_WORD = vector(0x4e04_0c00), "dup vD.4s, wN";
    DUP_DOUBLE = vector(0x4e08_0c00), "dup vD.2d, xN";
    UMOV = general(0x0e00_3c00);
    UMOV_DOUBLE = general(0x4e08_3c00), "mov xD, vN.d[0]";
    SMOV = general(0x4e00_2c00);
    LD1R = vector(0x4d40_c800), "ld1r {vD.4s}, [xN]";

    MOV = general(0x2a00_03e0), "mov wD, wM";
    MVN = general(0x2a20_03e0), "mvn wD, wM";
    NEG = general(0x4b00_03e0), "neg wD, wM";
    ADD = general(0x0b00_0000), "add wD, wN, wM";
    SUB = general(0x4b00_0000), "sub wD, wN, wM";
    MUL = general(0x1b00_7c00), "mul wD, wN, wM";
    AND = general(0x0a00_0000), "and wD, wN, wM";
    ORR = general(0x2a00_0000), "orr wD, wN, wM";
    EOR = general(0x4a00_0000), "eor wD, wN, wM";
    LSLV = general(0x1ac0_2000), "lsl wD, wN, wM";
    LSRV = general(0x1ac0_2400), "lsr wD, wN, wM";
    ASRV = general(0x1ac0_2800), "asr wD, wN, wM";
    CMP = general(0x6b00_001f), "cmp wN, wM";
    SXTW = general(0x9340_7c00), "sxtw xD, wN";
    ADD_SIGNED_WORD = general(0x8b20_c000), "add xD, xN, wM, sxtw";
    PACK = general(0xaa00_8000), "orr xD, xN, xM, lsl #32";
    ADD_IMMEDIATE = general(0x1100_0000);
    SUB_IMMEDIATE = general(0x5100_0000);
    CMP_IMMEDIATE = general(0x7100_001f);
    CMN_IMMEDIATE = general(0x3100_001f);
    AND_IMMEDIATE = general(0x1200_0000);
    ORR_IMMEDIATE = general(0x3200_0000);
    EOR_IMMEDIATE = general(0x5200_0000);
    TST_IMMEDIATE = general(0x7200_001f);
    MOVZ = general(0x5280_0000);
    MOVN = general(0x1280_0000);
    MOVK = general(0x7280_0000);
    UBFM = general(0x5300_0000);
    SBFM = general(0x1300_0000);
    ADDRESS = Opcode { form: Form::Address, ..general(0) };

    PRFM = general(0xf980_0000).accessing(8);
    DMB = general(0xd503_3bbf), "dmb ish";
}

/// A store of 1, 2, 4 or 8 bytes from a general register.
pub const fn store(bytes: u8) -> Opcode {
    general(0x3900_0000 | bytes.ilog2() << 30).accessing(bytes)
}

/// A store of the first 1, 2, 4, 8 or 16 bytes of a vector.
pub const fn vector_store(bytes: u8) -> Opcode {
    vector(if bytes == 16 {
        0x3d80_0000
    } else {
        0x3d00_0000 | bytes.ilog2() << 30
    })
    .accessing(bytes)
}

const LOADS: u32 = 1 << 22;

/// Clears the rest of the register.
pub const fn load(bytes: u8) -> Opcode {
    store(bytes).with(LOADS)
}

/// Clears the rest of the register.
pub const fn vector_load(bytes: u8) -> Opcode {
    vector_store(bytes).with(LOADS)
}

/// A condition on the flags, by its number in `b.cond`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Condition(pub u32);

impl Condition {
    pub const EQUAL: Condition = Condition(0x0);
    pub const LOWER: Condition = Condition(0x3);
    pub const HIGHER: Condition = Condition(0x8);
    pub const LESS: Condition = Condition(0xb);
    pub const GREATER: Condition = Condition(0xc);

    /// `N` if it holds, and else `M`.
    pub fn csel(self) -> Opcode {
        Opcode {
            reads_flags: true,
            ..general(0x1a80_0000 | self.0 << 12)
        }
    }

    pub fn cset(self) -> Opcode {
        Opcode {
            reads_flags: true,
            ..general(0x1a9f_07e0 | (!self).0 << 12)
        }
    }
}

impl std::ops::Not for Condition {
    type Output = Condition;

    fn not(self) -> Condition {
        Condition(self.0 ^ 1)
    }
}
