//! The values of single SPIR-V instructions, from the SPIR-V and GLSL.std.450 specifications. Each
//! is tried on constants, which fold, and on values that are known only at run time.

use ferrogl_glsl::{Limits, LinkOptions, Specialization, Stage, compile_spirv, link};
use ferrogl_ir::shader::Intrinsic;
use spirv::{Decoration, ExecutionModel, GlslStd450Op as Std, Op, StorageClass};

use self::Number::*;
use crate::execution::run_program;

const NAN: Number = F(f32::NAN);
const INF: Number = F(f32::INFINITY);

#[derive(Clone, Copy, Debug)]
enum Number {
    B(bool),
    I(i32),
    U(u32),
    F(f32),
    L(i64),
    D(f64),
}

impl Number {
    fn words(self) -> Vec<u32> {
        let wide = |bits: u64| vec![bits as u32, (bits >> 32) as u32];
        match self {
            B(value) => vec![value.into()],
            I(value) => vec![value as u32],
            U(value) => vec![value],
            F(value) => vec![value.to_bits()],
            L(value) => wide(value as u64),
            D(value) => wide(value.to_bits()),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Operands {
    Constant,
    Variable,
}

/// A fragment shader of one block, with an integer input and an integer output.
#[derive(Default)]
struct Module {
    decorations: Vec<u32>,
    globals: Vec<u32>,
    code: Vec<u32>,
    last_id: u32,
}

const MAIN: u32 = 1001;
const INPUT: u32 = 1002;
const OUTPUT: u32 = 1003;
const STD: u32 = 1004;

fn encode(op: Op, operands: &[u32]) -> Vec<u32> {
    [&[(operands.len() as u32 + 1) << 16 | op as u32], operands].concat()
}

fn string(text: &[u8]) -> Vec<u32> {
    text.as_chunks()
        .0
        .iter()
        .map(|&word| u32::from_le_bytes(word))
        .collect()
}

impl Module {
    fn id(&mut self) -> u32 {
        self.last_id += 1;
        self.last_id
    }

    fn declare(&mut self, op: Op, operands: &[u32]) -> u32 {
        let id = self.id();
        self.globals.extend(encode(op, &[&[id], operands].concat()));
        id
    }

    fn global(&mut self, op: Op, ty: u32, operands: &[u32]) -> u32 {
        let id = self.id();
        self.globals
            .extend(encode(op, &[&[ty, id], operands].concat()));
        id
    }

    fn emit(&mut self, op: Op, ty: u32, operands: &[u32]) -> u32 {
        let id = self.id();
        self.code
            .extend(encode(op, &[&[ty, id], operands].concat()));
        id
    }

    fn type_of(&mut self, number: Number) -> u32 {
        match number {
            B(_) => self.declare(Op::TypeBool, &[]),
            I(_) => self.declare(Op::TypeInt, &[32, 1]),
            U(_) => self.declare(Op::TypeInt, &[32, 0]),
            F(_) => self.declare(Op::TypeFloat, &[32]),
            L(_) => self.declare(Op::TypeInt, &[64, 1]),
            D(_) => self.declare(Op::TypeFloat, &[64]),
        }
    }

    fn constant(&mut self, number: Number) -> u32 {
        let ty = self.type_of(number);
        match number {
            B(value) => self.global(
                if value {
                    Op::ConstantTrue
                } else {
                    Op::ConstantFalse
                },
                ty,
                &[],
            ),
            _ => self.global(Op::Constant, ty, &number.words()),
        }
    }

    fn operand(&mut self, number: Number, kind: Operands) -> u32 {
        let constant = self.constant(number);
        if kind == Operands::Constant {
            return constant;
        }
        // The input is the lane's number, so the first choice is always taken.
        let [int, boolean, ty] = [I(0), B(true), number].map(|like| self.type_of(like));
        let lane = self.emit(Op::Load, int, &[INPUT]);
        let many = self.constant(I(100));
        let is_few = self.emit(Op::SLessThan, boolean, &[lane, many]);
        let zero = self.global(Op::ConstantNull, ty, &[]);
        self.emit(Op::Select, ty, &[is_few, constant, zero])
    }

    fn compile(mut self, result: u32) -> ferrogl_glsl::Program {
        let int = self.type_of(I(0));
        for (id, class) in [(INPUT, StorageClass::Input), (OUTPUT, StorageClass::Output)] {
            let pointer = self.declare(Op::TypePointer, &[class as u32, int]);
            self.globals
                .extend(encode(Op::Variable, &[pointer, id, class as u32]));
            self.decorations
                .extend(encode(Op::Decorate, &[id, Decoration::Location as u32, 0]));
        }
        let void = self.declare(Op::TypeVoid, &[]);
        let signature = self.declare(Op::TypeFunction, &[void]);
        let entry = [
            &[ExecutionModel::Fragment as u32, MAIN],
            &string(b"run\0")[..],
            &[INPUT, OUTPUT],
        ]
        .concat();
        let words = [
            vec![spirv::MAGIC_NUMBER, 0x10000, 0, STD + 1, 0],
            encode(
                Op::ExtInstImport,
                &[&[STD], &string(b"GLSL.std.450\0\0\0\0")[..]].concat(),
            ),
            encode(Op::EntryPoint, &entry),
            encode(Op::Decorate, &[INPUT, Decoration::Flat as u32]),
            self.decorations.clone(),
            self.globals.clone(),
            encode(Op::Function, &[void, MAIN, 0, signature]),
            encode(Op::Label, &[self.id()]),
            self.code,
            encode(Op::Store, &[OUTPUT, result]),
            encode(Op::Return, &[]),
            encode(Op::FunctionEnd, &[]),
        ];
        let module = words
            .concat()
            .into_iter()
            .flat_map(u32::to_le_bytes)
            .collect();
        let choices = Specialization {
            module,
            entry_point: "run".into(),
            constants: Vec::new(),
        };
        let compiled = compile_spirv(Stage::Fragment, &choices, &crate::options()).unwrap();
        link(
            &[compiled.shader.expect(&compiled.log)],
            &LinkOptions::default(),
            &Limits::DEFAULT,
        )
        .unwrap()
    }
}

/// Checks the bits of the value that `compute` emits, which is given the type of `expected`. Any
/// NaN is as good as another.
#[track_caller]
fn check_value(what: &str, expected: Number, compute: impl Fn(&mut Module, u32) -> u32) {
    for (at, word) in (0..).zip(expected.words()) {
        let mut module = Module::default();
        let [ty, int] = [expected, I(0)].map(|like| module.type_of(like));
        let value = compute(&mut module, ty);
        let result = match expected {
            B(_) => {
                let [one, zero] = [I(1), I(0)].map(|number| module.constant(number));
                module.emit(Op::Select, int, &[value, one, zero])
            }
            L(_) | D(_) => {
                let pair = module.declare(Op::TypeVector, &[int, 2]);
                let words = module.emit(Op::Bitcast, pair, &[value]);
                module.emit(Op::CompositeExtract, int, &[words, at])
            }
            _ => module.emit(Op::Bitcast, int, &[value]),
        };
        let got = run_program(&module.compile(result))[0] as u32;
        let both_nan =
            matches!(expected, F(value) if value.is_nan() && f32::from_bits(got).is_nan());
        assert!(
            got == word || both_nan,
            "{what}: word {at} is {got:#x}, but {expected:?} has {word:#x}"
        );
    }
}

/// `prefix` is the words between the result and the operands.
#[track_caller]
fn check(op: Op, prefix: &[u32], operands: &[Number], expected: Number) {
    for kind in [Operands::Constant, Operands::Variable] {
        check_value(
            &format!("{op:?} {prefix:?} {operands:?}"),
            expected,
            |module, ty| {
                let ids: Vec<_> = operands
                    .iter()
                    .map(|&number| module.operand(number, kind))
                    .collect();
                module.emit(op, ty, &[prefix, &ids].concat())
            },
        );
    }
}

macro_rules! core_rows {
    ($($op:ident($($operand:expr),*) = $expected:expr;)*) => { $(check(Op::$op, &[], &[$($operand),*], $expected);)* };
}

macro_rules! std_rows {
    ($($op:ident($($operand:expr),*) = $expected:expr;)*) => {
        $(check(Op::ExtInst, &[STD, Std::$op as u32], &[$($operand),*], $expected);)*
    };
}

#[test]
fn with_a_nan_ordered_comparisons_are_false_and_unordered_ones_true() {
    type Relation = fn(&f32, &f32) -> bool;
    let comparisons: [(Op, Op, Relation); 6] = [
        (Op::FOrdEqual, Op::FUnordEqual, f32::eq),
        (Op::FOrdNotEqual, Op::FUnordNotEqual, f32::ne),
        (Op::FOrdLessThan, Op::FUnordLessThan, f32::lt),
        (Op::FOrdGreaterThan, Op::FUnordGreaterThan, f32::gt),
        (Op::FOrdLessThanEqual, Op::FUnordLessThanEqual, f32::le),
        (
            Op::FOrdGreaterThanEqual,
            Op::FUnordGreaterThanEqual,
            f32::ge,
        ),
    ];
    let values = [f32::NAN, 1.0, f32::INFINITY];
    for (ordered, unordered, relation) in comparisons {
        for [x, y] in values.into_iter().flat_map(|x| values.map(|y| [x, y])) {
            let has_nan = x.is_nan() || y.is_nan();
            check(ordered, &[], &[F(x), F(y)], B(!has_nan && relation(&x, &y)));
            check(
                unordered,
                &[],
                &[D(x.into()), D(y.into())],
                B(has_nan || relation(&x, &y)),
            );
        }
    }
}

#[test]
fn quantizing_rounds_overflows_and_flushes_as_a_half_does() {
    core_rows! {
        QuantizeToF16(F(1.0 + 1.0 / 4096.0)) = F(1.0);
        QuantizeToF16(F(65504.0)) = F(65504.0);
        QuantizeToF16(F(1e5)) = INF;
        QuantizeToF16(F(-1e5)) = F(f32::NEG_INFINITY);
        QuantizeToF16(F(1.0 / 16384.0)) = F(1.0 / 16384.0);
        QuantizeToF16(F(-1e-5)) = F(-0.0);
        QuantizeToF16(NAN) = NAN;
    }
}

#[test]
fn the_operation_and_not_the_type_says_whether_an_integer_is_signed() {
    core_rows! {
        SLessThan(U(u32::MAX), U(0)) = B(true);
        ULessThan(I(-1), I(0)) = B(false);
        SGreaterThanEqual(U(1 << 31), I(0)) = B(false);
        UGreaterThan(L(-1), L(0)) = B(true);
        IEqual(I(-1), U(u32::MAX)) = B(true);
        SDiv(U(-7i32 as u32), U(2)) = U(-3i32 as u32);
        SNegate(U(1)) = U(u32::MAX);
        IAdd(I(i32::MAX), U(1)) = I(i32::MIN);
        ShiftRightLogical(I(-1), I(28)) = I(15);
        ShiftRightArithmetic(U(1 << 31), I(31)) = U(u32::MAX);
        ShiftLeftLogical(L(1), I(40)) = L(1 << 40);
        ConvertFToS(F(-2.5)) = U(-2i32 as u32);
        ConvertFToU(F(3e9)) = U(3_000_000_000);
        ConvertSToF(U(u32::MAX)) = F(-1.0);
        ConvertUToF(I(i32::MIN)) = F(2_147_483_648.0);
        SConvert(U(u32::MAX)) = L(-1);
        UConvert(L(-1)) = U(u32::MAX);
    }
    std_rows! {
        SAbs(U(u32::MAX)) = U(1);
        SSign(U(1 << 31)) = U(u32::MAX);
        SMin(U(u32::MAX), U(0)) = U(u32::MAX);
        UMax(I(-1), I(0)) = I(-1);
        SClamp(U(u32::MAX), U(0), U(5)) = U(0);
        UClamp(I(-1), I(0), I(5)) = I(5);
        FindSMsb(U(u32::MAX - 1)) = U(0);
        FindUMsb(I(-1)) = I(31);
        FindILsb(U(0)) = I(-1);
    }
}

#[test]
fn a_remainder_has_the_sign_of_the_dividend_and_a_modulo_that_of_the_divisor() {
    core_rows! {
        SRem(I(-7), I(3)) = I(-1);
        SMod(I(-7), I(3)) = I(2);
        SMod(I(7), I(-3)) = I(-2);
        SMod(I(-6), I(3)) = I(0);
        SMod(I(i32::MAX - 1), I(i32::MAX)) = I(i32::MAX - 1);
        SMod(I(-2), I(i32::MIN)) = I(-2);
        SMod(L(i64::MAX - 1), L(i64::MAX)) = L(i64::MAX - 1);
        UMod(U(u32::MAX), U(10)) = U(5);
        FRem(F(-7.5), F(2.0)) = F(-1.5);
        FRem(F(1.0), F(0.1)) = F(1.0 % 0.1);
        FRem(F(3.0), INF) = F(3.0);
        FMod(F(-7.5), F(2.0)) = F(0.5);
        FMod(D(7.5), D(-2.0)) = D(-0.5);
    }
}

#[test]
fn bit_fields_may_be_empty_whole_or_wide() {
    core_rows! {
        BitFieldSExtract(U(0x70), U(4), U(3)) = U(u32::MAX);
        BitFieldUExtract(I(-1), I(4), I(3)) = I(7);
        BitFieldUExtract(I(-1), I(0), I(32)) = I(-1);
        BitFieldSExtract(I(-1), I(5), I(0)) = I(0);
        BitFieldInsert(I(0), I(-1), I(0), I(32)) = I(-1);
        BitFieldInsert(I(5), I(-1), I(32), I(0)) = I(5);
        BitFieldSExtract(L(0x7 << 40), I(40), I(3)) = L(-1);
        BitFieldInsert(L(1), L(-1), I(30), I(4)) = L(1 | 0xF << 30);
        BitReverse(L(1)) = L(i64::MIN);
        BitCount(L(-1)) = U(64);
    }
}

#[test]
fn infinities_and_nans_go_where_the_specification_sends_them() {
    core_rows! {
        FMul(INF, F(0.0)) = NAN;
        FNegate(F(0.0)) = F(-0.0);
        IsNan(NAN) = B(true);
        IsInf(NAN) = B(false);
        FConvert(D(1e300)) = INF;
    }
    std_rows! {
        NMin(NAN, F(1.0)) = F(1.0);
        NMin(F(1.0), NAN) = F(1.0);
        NMax(F(1.0), NAN) = F(1.0);
        NMax(NAN, NAN) = NAN;
        NClamp(NAN, F(1.0), F(2.0)) = F(1.0);
        NClamp(F(1.5), NAN, F(2.0)) = F(1.5);
        NClamp(F(3.0), F(1.0), NAN) = F(3.0);
        Ldexp(F(1.0), U(-2i32 as u32)) = F(0.25);
        Ldexp(F(1.0), I(-1000)) = F(0.0);
        RoundEven(F(2.5)) = F(2.0);
    }
}

/// Checks both members of a result that is a structure.
#[track_caller]
fn check_pair(op: Op, prefix: &[u32], operands: &[Number], expected: [Number; 2]) {
    for member in 0..2 {
        check_value(
            &format!("{op:?} {operands:?}"),
            expected[member],
            |module, ty| {
                let members = expected.map(|number| module.type_of(number));
                let structure = module.declare(Op::TypeStruct, &members);
                let ids: Vec<_> = operands
                    .iter()
                    .map(|&number| module.operand(number, Operands::Variable))
                    .collect();
                let both = module.emit(op, structure, &[prefix, &ids].concat());
                module.emit(Op::CompositeExtract, ty, &[both, member as u32])
            },
        );
    }
}

#[test]
fn operations_with_two_results_give_both() {
    check_pair(Op::IAddCarry, &[], &[U(u32::MAX), U(2)], [U(1), U(1)]);
    check_pair(Op::ISubBorrow, &[], &[U(0), U(1)], [U(u32::MAX), U(1)]);
    check_pair(
        Op::UMulExtended,
        &[],
        &[U(u32::MAX), U(2)],
        [U(u32::MAX - 1), U(1)],
    );
    check_pair(
        Op::SMulExtended,
        &[],
        &[U(u32::MAX), U(2)],
        [U(u32::MAX - 1), U(u32::MAX)],
    );
    check_pair(
        Op::ExtInst,
        &[STD, Std::ModfStruct as u32],
        &[F(-2.0)],
        [F(-0.0), F(-2.0)],
    );
    check_pair(
        Op::ExtInst,
        &[STD, Std::ModfStruct as u32],
        &[INF],
        [F(0.0), INF],
    );
    check_pair(
        Op::ExtInst,
        &[STD, Std::FrexpStruct as u32],
        &[F(-0.125)],
        [F(-0.5), U(-2i32 as u32)],
    );
}

#[test]
fn specialization_constants_can_be_computed_and_inserted_into_null_aggregates() {
    check_value("SpecConstantOp", I(2), |module, int| {
        let [dividend, three] = [I(-7), I(3)].map(|number| module.constant(number));
        let two = module.global(Op::SpecConstantOp, int, &[Op::SMod as u32, dividend, three]);
        let vector = module.declare(Op::TypeVector, &[int, 2]);
        let array = module.declare(Op::TypeArray, &[vector, three]);
        let structure = module.declare(Op::TypeStruct, &[int, array]);
        let null = module.global(Op::ConstantNull, structure, &[]);
        let filled = module.global(
            Op::SpecConstantOp,
            structure,
            &[Op::CompositeInsert as u32, two, null, 1, 2, 1],
        );
        module.global(
            Op::SpecConstantOp,
            int,
            &[Op::CompositeExtract as u32, filled, 1, 2, 1],
        )
    });
}

#[test]
fn a_bit_cast_joins_words_lowest_first() {
    check_value("Bitcast", L(4 << 32 | 3), |module, long| {
        let int = module.type_of(I(0));
        let words = module.declare(Op::TypeVector, &[int, 4]);
        let longs = module.declare(Op::TypeVector, &[long, 2]);
        let parts = [1, 2, 3, 4].map(|word| module.constant(I(word)));
        let narrow = module.emit(Op::CompositeConstruct, words, &parts);
        let wide = module.emit(Op::Bitcast, longs, &[narrow]);
        module.emit(Op::CompositeExtract, long, &[wide, 1])
    });
}

#[test]
fn a_switch_compares_all_64_bits() {
    check_value("Switch", I(2), |module, int| {
        let selector = module.operand(L(1 << 32 | 5), Operands::Variable);
        let [low, high, merge] = [(); 3].map(|()| module.id());
        module.code.extend(encode(Op::SelectionMerge, &[merge, 0]));
        module
            .code
            .extend(encode(Op::Switch, &[selector, low, 5, 0, low, 5, 1, high]));
        for label in [low, high] {
            module
                .code
                .extend([encode(Op::Label, &[label]), encode(Op::Branch, &[merge])].concat());
        }
        module.code.extend(encode(Op::Label, &[merge]));
        let [one, two] = [I(1), I(2)].map(|number| module.constant(number));
        module.emit(Op::Phi, int, &[one, low, two, high])
    });
}

#[test]
fn an_atomic_extreme_is_signed_if_its_operation_is() {
    use ferrogl_ir::AtomicOp::*;
    let cases = [
        (Op::AtomicSMin, U(0), SMin),
        (Op::AtomicUMin, I(0), UMin),
        (Op::AtomicSMax, U(0), SMax),
        (Op::AtomicUMax, I(0), UMax),
    ];
    for (op, like, expected) in cases {
        let mut module = Module::default();
        let ty = module.type_of(like);
        let zero = module.constant(like);
        let block = module.declare(Op::TypeStruct, &[ty]);
        module.decorations.extend(encode(
            Op::Decorate,
            &[block, Decoration::BufferBlock as u32],
        ));
        let [to_block, to_member] = [block, ty]
            .map(|to| module.declare(Op::TypePointer, &[StorageClass::Uniform as u32, to]));
        let buffer = module.global(Op::Variable, to_block, &[StorageClass::Uniform as u32]);
        let member = module.emit(Op::AccessChain, to_member, &[buffer, zero]);
        let old = module.emit(op, ty, &[member, zero, zero, zero]);
        let program = module.compile(old);
        let mut insts = program
            .stage(Stage::Fragment)
            .unwrap()
            .shader
            .body
            .insts
            .iter();
        assert!(
            insts.any(|inst| matches!(inst.op, ferrogl_ir::Op::Shader(Intrinsic::Atomic(_, op)) if op == expected)),
            "{op:?}"
        );
    }
}
