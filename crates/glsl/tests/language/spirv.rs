//! SPIR-V modules. `sum.spvasm` says what the one used here computes.

use ferrogl_glsl::{Limits, LinkOptions, Program, Specialization, Stage, compile_spirv, link};

use crate::execution::run_program;

const MODULE: &[u8] = include_bytes!("sum.spv");
const STEP: u32 = 7;

fn build(module: &[u8], entry_point: &str, constants: &[(u32, u32)]) -> Result<Program, String> {
    let choices = Specialization {
        module: module.into(),
        entry_point: entry_point.into(),
        constants: constants.into(),
    };
    let compiled = compile_spirv(Stage::Fragment, &choices, &crate::options())?;
    link(
        &[compiled.shader.ok_or(compiled.log)?],
        &LinkOptions::default(),
        &Limits::DEFAULT,
    )
}

#[test]
fn phis_carry_values_round_a_loop_and_out_of_a_switch() {
    assert_eq!(
        run_program(&build(MODULE, "sum", &[]).unwrap()),
        [0, 1, 2, 102, 103, 104, 104, 104]
    );
}

#[test]
fn a_specialization_constant_takes_the_given_value() {
    assert_eq!(
        run_program(&build(MODULE, "sum", &[(STEP, 10)]).unwrap()),
        [0, 10, 20, 120, 130, 140, 140, 140]
    );
}

#[test]
fn either_byte_order_is_read() {
    let swapped: Vec<_> = MODULE
        .chunks(4)
        .flat_map(|word| word.iter().rev().copied())
        .collect();
    assert_eq!(run_program(&build(&swapped, "sum", &[]).unwrap())[3], 102);
}

#[test]
fn a_missing_entry_point_or_constant_is_named() {
    assert!(
        build(MODULE, "main", &[])
            .unwrap_err()
            .contains("no fragment entry point `main`")
    );
    assert!(
        build(MODULE, "sum", &[(STEP + 1, 0)])
            .unwrap_err()
            .contains("no specialization constant 8")
    );
}

#[test]
fn damaged_modules_fail_or_give_valid_code() {
    for (at, change) in (0..MODULE.len())
        .step_by(2)
        .flat_map(|at| [1, 2, 5, 255].map(|change| (at, change)))
    {
        let mut module = MODULE.to_vec();
        module[at] = module[at].wrapping_add(change);
        match build(&module, "sum", &[]) {
            Ok(program) => {
                ferrogl_ir::verify::verify(&program.stage(Stage::Fragment).unwrap().shader.body)
                    .unwrap()
            }
            Err(log) => assert!(!log.is_empty()),
        }
    }
}
