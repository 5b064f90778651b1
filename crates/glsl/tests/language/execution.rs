//! Runs lowered shaders on the portable executor.

use ferrogl_glsl::Stage;
use ferrogl_ir::exec::{Machine, Program};
use ferrogl_ir::shader::Intrinsic;
use ferrogl_ir::shader::slot::fragment;
use ferrogl_ir::{Access, Builder, I32};
use smallvec::smallvec;

const LANES: usize = 8;

/// What a function body returns in each lane. `lane` is the lane's number, and uniforms have their
/// initial values.
fn run(globals: &str, body: &str) -> [i32; LANES] {
    let source = format!(
        "#version 460\nflat in int lane; out int result;\n{globals}\nint test() {{ {body} }} void main() {{ result = test(); }}"
    );
    run_program(&crate::build(&[(Stage::Fragment, &source)]).unwrap())
}

/// The output of a fragment shader whose one input is the lane's number.
pub fn run_program(program: &ferrogl_glsl::Program) -> [i32; LANES] {
    let b = Builder::new();
    b.inline(
        &program.stage(Stage::Fragment).unwrap().shader.body,
        |_| {},
        |intrinsic, args| match intrinsic {
            Intrinsic::Varying { .. } => smallvec![b.lane_index().v],
            Intrinsic::Load(_) => smallvec![
                b.param(1)
                    .load(Access::Constant, 4, b.wrap::<I32>(args[0]), 0)
                    .v
            ],
            _ => {
                assert_eq!(intrinsic, Intrinsic::Output(fragment::COLOR));
                b.param(0).store(4, b.lane_index() * 4, 0, args[0]);
                smallvec![]
            }
        },
    );
    let code = Program::new(b.finish(), LANES);
    let mut machine = Machine::default();
    let mut results = [0; LANES];
    code.start(
        &mut machine,
        [
            results.as_mut_ptr() as usize,
            program.defaults.as_ptr() as usize,
            0,
            0,
        ],
    );
    // SAFETY: the code stores one word for each lane, and loads only within the default block.
    unsafe { code.resume(&mut machine) };
    results
}

pub fn value_of(globals: &str, body: &str) -> i32 {
    run(globals, body)[0]
}

#[track_caller]
fn check(globals: &str, body: &str, expected: impl Fn(i32) -> i32) {
    assert_eq!(
        run(globals, body),
        std::array::from_fn(|lane| expected(lane as i32))
    );
}

#[test]
fn each_lane_leaves_a_loop_on_its_own() {
    let body = "int sum = 0; for (int i = 0;; i++) { if (i > lane) break; if (i == 2) continue; sum += i; } return sum;";
    check("", body, |lane| (0..=lane).filter(|&i| i != 2).sum());
}

#[test]
fn an_unrolled_loop_keeps_break_continue_and_return() {
    let body = "int sum = 0; for (int i = 0; i < 5; i++) { if (i == 1) continue; if (i == lane) break; if (lane == 7) return -1; sum += i; } return sum;";
    check("", body, |lane| {
        if lane == 7 {
            -1
        } else {
            (0..5).filter(|&i| i != 1).take_while(|&i| i != lane).sum()
        }
    });
}

#[test]
fn cases_fall_through_and_default_can_stand_anywhere() {
    let body = "int r = 0; switch (lane) { case 0: r += 1; default: r += 10; case 1: r += 100; break; case 2: r = 5; } return r;";
    check("", body, |lane| {
        [111, 100, 5].get(lane as usize).copied().unwrap_or(110)
    });
}

#[test]
fn logical_operators_skip_their_right_operand() {
    check(
        "int calls = 0; bool f() { return ++calls > 0; }",
        "lane < 2 && f(); lane < 5 || f(); return calls;",
        |lane| i32::from(!(2..5).contains(&lane)),
    );
}

#[test]
fn output_arguments_are_located_before_the_call_and_written_after_it() {
    let globals = "int i = 0; void f(out int x, inout int y) { x = 5; y += 1; i = 2; }";
    assert_eq!(
        value_of(
            globals,
            "int a[3] = {1, 2, 3}; f(a[i], a[1]); return a[0] * 100 + a[1] * 10 + a[2];"
        ),
        533
    );
}

#[test]
fn small_and_large_arrays_take_an_index_in_each_lane() {
    for length in [8, 100] {
        let body = format!(
            "int a[{length}]; for (int i = 0; i < a.length(); i++) a[i] = i * i; a[lane] += 1; return a[lane] + a[7 - lane];"
        );
        check("", &body, |lane| lane * lane + 1 + (7 - lane) * (7 - lane));
    }
}

#[test]
fn an_index_out_of_range_stays_inside_its_array() {
    check(
        "const int table[3] = {4, 5, 6};",
        "return table[lane * 1000000];",
        |lane| if lane == 0 { 4 } else { 6 },
    );
}

#[test]
fn uniform_structures_take_their_initializers() {
    let globals = "struct S { double d; ivec2 v; }; uniform S s[2] = {S(1.5, ivec2(1, 2)), S(2.5, ivec2(3, 4))};";
    check(
        globals,
        "return int(s[lane & 1].d * 2) * 10 + s[lane & 1].v.yx[lane >> 2];",
        |lane| [[32, 54], [31, 53]][lane as usize >> 2][lane as usize & 1],
    );
}

#[test]
fn matrices_are_column_major() {
    let body = "mat2x3 m = mat2x3(1, 2, 3, 4, 5, lane); return int((m * vec2(1, 10)).z + (vec3(100, 0, 0) * m).y);";
    check("", body, |lane| 3 + 10 * lane + 400);
}

#[test]
fn a_constant_has_the_bits_of_the_same_expression_at_run_time() {
    let globals = "uniform float x = 0.7; const float known = pow(sin(0.7), 1.3);";
    assert_eq!(
        value_of(
            globals,
            "return floatBitsToInt(pow(sin(x), 1.3)) - floatBitsToInt(known);"
        ),
        0
    );
}

#[test]
fn a_subroutine_uniform_starts_with_a_compatible_function() {
    let globals = "subroutine int F(int); subroutine(F) int twice(int x) { return 2 * x; } subroutine uniform F f;";
    check(globals, "return f(lane);", |lane| 2 * lane);
}

#[test]
fn bit_fields_extend_their_sign() {
    check(
        "",
        "return bitfieldExtract(bitfieldInsert(0, lane, 4, 3), 4, 3);",
        |lane| if lane < 4 { lane } else { lane - 8 },
    );
}

#[test]
fn an_array_too_large_to_store_still_has_a_length() {
    assert_eq!(
        value_of(
            "",
            "int z[100][101][102]; return z.length() + z[0][0].length();"
        ),
        202
    );
    for access in ["z[0][0][0] = 1;", "int x = z[0][0][0];"] {
        let source = format!("#version 460\nvoid main() {{ int z[100][101][102]; {access} }}");
        crate::assert_fails(&[(Stage::Fragment, &source)], "over the size limit");
    }
}
