//! The instructions that the back ends use. One row serves the EVEX, the VEX and the SSE encoding.

use crate::machine::{Class, Operation};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    Legacy,
    /// Always VEX: the instructions on mask registers, and BMI.
    Vex,
    /// EVEX, VEX or SSE, by the back end.
    Vector,
    /// No instruction: see [`super::fused`].
    Correction,
}

/// Which field names the destination.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Reg,
    /// ModRM.rm, with the second operand in ModRM.reg.
    Rm,
    /// VEX.vvvv, with this opcode extension in ModRM.reg.
    Vvvv(u8),
    /// ModRM.rm, with this opcode extension.
    Extension(u8),
    /// The same, with a count that goes from the second operand to `cl`.
    ShiftByCl(u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Length {
    Xmm,
    Ymm,
    /// The back end's widest.
    Full,
}

/// What the r/m operand can be, other than a register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Memory {
    /// Only an address that instruction selection asks for.
    Special,
    /// As much memory as the register.
    Whole,
    /// That, or with EVEX one 32-bit element, broadcast.
    Broadcast,
}

/// A mandatory prefix, numbered as in VEX.pp.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prefix {
    None,
    X66,
    F3,
    F2,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Opcode {
    pub scheme: Scheme,
    pub prefix: Prefix,
    /// The escape bytes (1 for 0F, 2 for 0F38, 3 for 0F3A) above the opcode byte.
    pub code: u16,
    pub w: bool,
    pub length: Length,
    pub form: Form,
    pub memory: Memory,
    pub result: Class,
    pub commutes: bool,
    pub reads_flags: bool,
    pub immediate_bytes: u8,
    pub immediate: i32,
    /// The memory operand is one element.
    pub broadcast: bool,
    /// Lanes outside the mask become zero.
    pub zeroing: bool,
    /// For the 132 form of a fused multiply-add, whose first three operands can be put in any
    /// order: the addend's place.
    pub addend: Option<u8>,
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

macro_rules! modifiers {
    ($($(#[$doc:meta])* $name:ident($($arg:ident: $ty:ty),*) { $($field:ident: $value:expr),* })*) => {
        impl Opcode {$(
            $(#[$doc])*
            pub const fn $name(self, $($arg: $ty),*) -> Opcode {
                Opcode { $($field: $value,)* ..self }
            }
        )*}
    };
}

modifiers! {
    /// With 64-bit operands or elements.
    wide(wide: bool) { w: wide }
    /// The form of a float instruction that takes doubles.
    doubles() { prefix: Prefix::X66, w: true, memory: Memory::Whole }
    prefixed(prefix: Prefix) { prefix: prefix }
    length(length: Length) { length: length }
    xmm() { length: Length::Xmm }
    form(form: Form) { form: form }
    whole() { memory: Memory::Whole }
    special() { memory: Memory::Special }
    gives(class: Class) { result: class }
    commutes() { commutes: true }
    broadcast() { broadcast: true }
    zeroing(zeroing: bool) { zeroing: zeroing }
    adding(position: u8) { addend: Some(position) }
    imm8(value: u8) { immediate_bytes: 1, immediate: value as i32 }
    imm32(value: i32) { immediate_bytes: 4, immediate: value }
}

const fn floats(code: u16) -> Opcode {
    Opcode {
        scheme: Scheme::Vector,
        prefix: Prefix::None,
        code,
        w: false,
        length: Length::Full,
        form: Form::Reg,
        memory: Memory::Broadcast,
        result: Class::Vector,
        commutes: false,
        reads_flags: false,
        immediate_bytes: 0,
        immediate: 0,
        broadcast: false,
        zeroing: false,
        addend: None,
    }
}

const fn ints(code: u16) -> Opcode {
    floats(code).prefixed(Prefix::X66)
}

const fn words(code: u16) -> Opcode {
    ints(code).whole()
}

const fn shift(code: u16, extension: u8) -> Opcode {
    ints(code).special().form(Form::Vvvv(extension))
}

const fn extract(code: u16) -> Opcode {
    ints(code).special().form(Form::Rm)
}

const fn masks(code: u16, length: Length) -> Opcode {
    Opcode {
        scheme: Scheme::Vex,
        ..floats(code).special().gives(Class::Mask).length(length)
    }
}

const fn general(code: u16) -> Opcode {
    Opcode {
        scheme: Scheme::Legacy,
        ..floats(code).whole().gives(Class::General).xmm()
    }
}

const fn extended(code: u16, extension: u8) -> Opcode {
    general(code).form(Form::Extension(extension))
}

const fn bmi(code: u16, prefix: Prefix) -> Opcode {
    Opcode {
        scheme: Scheme::Vex,
        ..general(code).prefixed(prefix)
    }
}

macro_rules! opcodes {
    ($($name:ident = $opcode:expr;)*) => {
        $(pub const $name: Opcode = $opcode;)*

        #[cfg(test)]
        pub const ALL: &[(&str, Opcode)] = &[$((stringify!($name), $name)),*];
    };
}

opcodes! {
    VMOVUPS = floats(0x110).whole();
    VMOVUPS_STORE = floats(0x111).whole();
    VADDPS = floats(0x158).commutes();
    VMULPS = floats(0x159).commutes();
    VSUBPS = floats(0x15c);
    VMINPS = floats(0x15d);
    VDIVPS = floats(0x15e);
    VMAXPS = floats(0x15f);
    VSQRTPS = floats(0x151);
    VCMPPS = floats(0x1c2);
    VROUNDPS = ints(0x308);
    VROUNDPD = words(0x309).wide(true);
    VFMADD132PS = ints(0x298);
    VFMSUB132PS = ints(0x29a);
    VFNMADD132PS = ints(0x29c);
    VFNMSUB132PS = ints(0x29e);

    VCVTDQ2PS = floats(0x15b);
    VCVTPS2DQ = ints(0x15b);
    VCVTTPS2DQ = floats(0x15b).prefixed(Prefix::F3);
    VCVTUDQ2PS = floats(0x17a).prefixed(Prefix::F2);
    VCVTTPS2UDQ = floats(0x178);
    VCVTPS2PD = floats(0x15a).special();
    VCVTDQ2PD = floats(0x1e6).prefixed(Prefix::F3).special();
    VCVTPD2PS = floats(0x15a).doubles();
    VCVTTPD2DQ = floats(0x1e6).doubles();
    VCVTPD2DQ = floats(0x1e6).doubles().prefixed(Prefix::F2);
    VCVTPH2PS = ints(0x213).special();
    VCVTPS2PH = extract(0x31d);
    VPMOVDW = extract(0x233).prefixed(Prefix::F3);
    VPMOVZXWD = ints(0x233).special();

    VPADDD = ints(0x1fe).commutes();
    VPSUBD = ints(0x1fa);
    VPADDQ = words(0x1d4).wide(true).commutes();
    VPSUBQ = words(0x1fb).wide(true);
    VPMULLD = ints(0x240).commutes();
    VPMULUDQ = words(0x1f4).wide(true).commutes();
    VPMULDQ = words(0x228).wide(true).commutes();
    VPABSD = ints(0x21e);
    VPMINSD = ints(0x239).commutes();
    VPMINUD = ints(0x23b).commutes();
    VPMAXSD = ints(0x23d).commutes();
    VPMAXUD = ints(0x23f).commutes();
    VPAND = ints(0x1db).commutes();
    VPANDN = ints(0x1df);
    VPOR = ints(0x1eb).commutes();
    VPXOR = ints(0x1ef).commutes();
    VPTERNLOGD = ints(0x325);
    VPSLLVD = ints(0x247);
    VPSRLVD = ints(0x245);
    VPSRAVD = ints(0x246);
    VPSLLD = shift(0x172, 6);
    VPSRLD = shift(0x172, 2);
    VPSRAD = shift(0x172, 4);
    VPSLLD_BY_XMM = ints(0x1f2).special();
    VPSRLD_BY_XMM = ints(0x1d2).special();
    VPSRAD_BY_XMM = ints(0x1e2).special();
    VPSIGND = words(0x20a);
    VPCMPEQD = ints(0x176).commutes();
    VPCMPGTD = ints(0x166);
    VPCMPD = ints(0x31f).gives(Class::Mask);
    VPCMPUD = ints(0x31e).gives(Class::Mask);
    VPTESTMD = ints(0x227).gives(Class::Mask).commutes();
    VPTESTNMD = VPTESTMD.prefixed(Prefix::F3);

    VPADDW = words(0x1fd).commutes();
    VPSUBW = words(0x1f9);
    VPADDUSW = words(0x1dd).commutes();
    VPSUBUSW = words(0x1d9);
    VPMULLW = words(0x1d5).commutes();
    VPMULHUW = words(0x1e4).commutes();
    VPMADDWD = words(0x1f5).commutes();
    VPMINUW = words(0x23a).commutes();
    VPSLLW = shift(0x171, 6);
    VPSRLW = shift(0x171, 2);

    VPSHUFB = words(0x200);
    VPSHUFD = ints(0x170);
    VSHUFPS = floats(0x1c6);
    VUNPCKLPS = floats(0x114);
    VUNPCKHPS = floats(0x115);
    VPERMD = ints(0x236);
    VPERM2F128 = words(0x306);
    VPERMQ = words(0x300).wide(true);
    VPERMI2D = ints(0x276);
    VBLENDVPS = words(0x34a).imm8(0);
    BLENDVPS = words(0x214);
    VBLENDPS = words(0x30c);
    VPBLENDD = words(0x302);
    VBLENDMPS = ints(0x265);
    VBROADCASTSS = ints(0x218).special();
    VBROADCASTSD = ints(0x219).special();
    VPBROADCASTD_GENERAL = ints(0x27c).special();
    VINSERT128 = ints(0x318).special();
    VINSERT256 = ints(0x31a).special();
    VEXTRACT128 = extract(0x319);
    VEXTRACT256 = extract(0x31b);
    VMOVD_IN = ints(0x16e).special().xmm();
    VMOVD_OUT = extract(0x17e).xmm().gives(Class::General);
    VPEXTRD = extract(0x316).xmm().gives(Class::General);
    VPINSRD = ints(0x322).special().xmm();
    VMOVQ = floats(0x17e).prefixed(Prefix::F3).wide(true).special().xmm();
    VMOVHPS = floats(0x116).special().xmm();
    VPGATHERDD = ints(0x290).special();
    VMOVMSKPS = floats(0x150).special().gives(Class::General);
    VPTEST = words(0x217);
    VTESTPS = words(0x20e);
    VPMOVM2D = floats(0x238).prefixed(Prefix::F3).special();
    VPMOVD2M = floats(0x239).prefixed(Prefix::F3).special().gives(Class::Mask);

    KAND = masks(0x141, Length::Ymm);
    KANDN = masks(0x142, Length::Ymm);
    KOR = masks(0x145, Length::Ymm);
    KXNOR = masks(0x146, Length::Ymm);
    KXOR = masks(0x147, Length::Ymm);
    KNOT = masks(0x144, Length::Xmm);
    KORTEST = masks(0x198, Length::Xmm);
    KMOV = masks(0x190, Length::Xmm);
    KMOV_STORE = masks(0x191, Length::Xmm);
    KMOV_IN = masks(0x192, Length::Xmm);
    KMOV_OUT = masks(0x193, Length::Xmm).gives(Class::General);
    KSHIFTR = masks(0x330, Length::Xmm).prefixed(Prefix::X66).wide(true);

    MOV = general(0x8b);
    MOV_STORE = general(0x89);
    MOV_STORE8 = general(0x88);
    MOV_STORE16 = general(0x89).prefixed(Prefix::X66);
    MOV_IMMEDIATE = extended(0xc7, 0);
    MOVZX8 = general(0x1b6);
    MOVZX16 = general(0x1b7);
    MOVSXD = general(0x63).wide(true);
    LEA = general(0x8d);
    IMUL = general(0x1af).commutes();
    IMUL_IMMEDIATE = general(0x69);
    TEST = general(0x85);
    TEST_IMMEDIATE = extended(0xf7, 0);
    NEG = extended(0xf7, 3);
    SHL = extended(0xc1, 4);
    SHR = extended(0xc1, 5);
    SAR = extended(0xc1, 7);
    SHL_BY_CL = general(0xd3).form(Form::ShiftByCl(4));
    SHR_BY_CL = general(0xd3).form(Form::ShiftByCl(5));
    SAR_BY_CL = general(0xd3).form(Form::ShiftByCl(7));
    XCHG = general(0x87).wide(true);
    SHLX = bmi(0x2f7, Prefix::X66);
    SHRX = bmi(0x2f7, Prefix::F2);
    SARX = bmi(0x2f7, Prefix::F3);
    CALL = extended(0xff, 2);
    PREFETCH = extended(0x118, 1);
    MFENCE = extended(0x1ae, 6);
}

pub const CORRECTION: Opcode = Opcode {
    scheme: Scheme::Correction,
    ..floats(0)
};

/// The arithmetic that has a register form and an immediate form, by its number in both.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    Add = 0,
    Or = 1,
    And = 4,
    Sub = 5,
    Xor = 6,
    Compare = 7,
}

impl Arithmetic {
    pub fn with_register(self) -> Opcode {
        Opcode {
            commutes: !matches!(self, Arithmetic::Sub | Arithmetic::Compare),
            ..general((self as u16) << 3 | 3)
        }
    }

    pub fn with_immediate(self, value: i32) -> Opcode {
        match i8::try_from(value) {
            Ok(small) => extended(0x83, self as u8).imm8(small as u8),
            Err(_) => extended(0x81, self as u8).imm32(value),
        }
    }
}

/// A condition on the flags, by its number in `jcc`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Condition(pub u8);

impl Condition {
    pub const BELOW: Condition = Condition(0x2);
    pub const EQUAL: Condition = Condition(0x4);
    pub const ABOVE: Condition = Condition(0x7);
    pub const LESS: Condition = Condition(0xc);
    pub const GREATER: Condition = Condition(0xf);

    pub fn cmov(self) -> Opcode {
        Opcode {
            reads_flags: true,
            ..general(0x140 | u16::from(self.0))
        }
    }

    pub fn set(self) -> Opcode {
        Opcode {
            reads_flags: true,
            ..extended(0x190 | u16::from(self.0), 0)
        }
    }
}

impl std::ops::Not for Condition {
    type Output = Condition;

    fn not(self) -> Condition {
        Condition(self.0 ^ 1)
    }
}
