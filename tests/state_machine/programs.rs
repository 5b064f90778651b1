//! Shader and program objects, uniforms and program binaries.

use std::ptr::null_mut;

use ferrogl_client::{Program, gl};
use ferrogl_gl::Api;

use crate::{BLUE, Current, GREEN, RED, column, integers, pixel};

/// Version 1 of the format: draws in the uniform `tint`, which starts green, and captures
/// `gl_Position`.
const BINARY_V1: &[u8] = include_bytes!("../fixtures/program-v1.bin");

fn fragment(source: &str) -> Program {
    Program::link(&[(gl::FRAGMENT_SHADER, source)])
        .unwrap()
        .bind()
}

fn parameter(program: Program, pname: u32) -> i32 {
    let mut value = -1;
    unsafe { gl::GetProgramiv(program.0, pname, &mut value) };
    value
}

fn drawn() -> [u8; 4] {
    column(0);
    pixel(0, 0)
}

pub fn load(binary: &[u8]) -> Result<Program, String> {
    let program = Program(unsafe { gl::CreateProgram() });
    let [format] = integers(gl::PROGRAM_BINARY_FORMATS);
    raises!(
        NO_ERROR,
        gl::ProgramBinary(
            program.0,
            format as u32,
            binary.as_ptr().cast(),
            binary.len() as i32
        )
    );
    let mut log = vec![0u8; parameter(program, gl::INFO_LOG_LENGTH) as usize];
    unsafe {
        gl::GetProgramInfoLog(
            program.0,
            log.len() as i32,
            null_mut(),
            log.as_mut_ptr().cast(),
        )
    };
    if parameter(program, gl::LINK_STATUS) == 1 {
        Ok(program)
    } else {
        Err(String::from_utf8(log).unwrap())
    }
}

pub fn save(program: Program) -> Vec<u8> {
    let mut binary = vec![0u8; parameter(program, gl::PROGRAM_BINARY_LENGTH) as usize];
    raises!(
        NO_ERROR,
        gl::GetProgramBinary(
            program.0,
            binary.len() as i32,
            null_mut(),
            &mut 0,
            binary.as_mut_ptr().cast()
        )
    );
    binary
}

#[test]
fn a_version_1_binary_loads_and_is_written_back_unchanged() {
    let _context = Current::new(Api::Compatibility);
    let program = load(BINARY_V1).unwrap().bind();
    assert_eq!(
        (drawn(), parameter(program, gl::TRANSFORM_FEEDBACK_VARYINGS)),
        (GREEN, 1)
    );
    assert_eq!(save(program), BINARY_V1);
}

#[test]
fn a_binary_restores_initial_uniform_values() {
    let _context = Current::new(Api::Compatibility);
    let program = load(BINARY_V1)
        .unwrap()
        .bind()
        .vector("tint", [1.0, 0.0, 0.0, 1.0]);
    assert_eq!(drawn(), RED);
    load(&save(program)).unwrap().bind();
    assert_eq!(drawn(), GREEN);
}

#[test]
fn any_damage_to_a_binary_fails_the_link_with_a_log() {
    let _context = Current::new(Api::Compatibility);
    for at in 0..BINARY_V1.len() {
        let mut flipped = BINARY_V1.to_vec();
        flipped[at] ^= 4;
        for damaged in [&flipped, &BINARY_V1[..at]] {
            assert!(
                load(damaged)
                    .err()
                    .unwrap()
                    .starts_with("error: the program binary")
            );
        }
    }
}

#[test]
fn a_deleted_program_lives_until_it_is_no_longer_in_use() {
    let _context = Current::new(Api::Compatibility);
    let program = fragment("void main() { gl_FragColor = vec4(0, 0, 1, 1); }");
    unsafe { gl::DeleteProgram(program.0) };
    assert_eq!((parameter(program, gl::DELETE_STATUS), drawn()), (1, BLUE));
    unsafe { gl::UseProgram(0) };
    assert_eq!(unsafe { gl::IsProgram(program.0) }, gl::FALSE);
}

#[test]
fn a_failed_link_leaves_the_program_in_use_running() {
    let _context = Current::new(Api::Compatibility);
    let program = fragment("void main() { gl_FragColor = vec4(0, 0, 1, 1); }");
    unsafe {
        gl::AttachShader(program.0, gl::CreateShader(gl::VERTEX_SHADER));
        gl::LinkProgram(program.0);
    }
    assert_eq!((parameter(program, gl::LINK_STATUS), drawn()), (0, BLUE));
    raises!(INVALID_OPERATION, gl::UseProgram(program.0));
}

#[test]
fn a_uniform_command_of_the_wrong_type_changes_nothing() {
    let _context = Current::new(Api::Compatibility);
    let tint = load(BINARY_V1).unwrap().bind().location("tint");
    raises!(INVALID_OPERATION, gl::Uniform3f(tint, 1.0, 0.0, 0.0));
    raises!(INVALID_OPERATION, gl::Uniform4i(tint, 1, 0, 0, 1));
    raises!(
        INVALID_OPERATION,
        gl::Uniform4fv(tint, 2, [1.0; 8].as_ptr())
    );
    raises!(NO_ERROR, gl::Uniform1f(-1, 0.0));
    assert_eq!(drawn(), GREEN);
}

#[test]
fn values_past_the_end_of_an_array_are_ignored_and_matrices_transpose() {
    let _context = Current::new(Api::Compatibility);
    let program = fragment(
        "#version 120\nuniform mat2x3 m[2]; uniform float after; void main() { gl_FragColor = vec4(m[1][0], after); }",
    );
    let rows = std::array::from_fn::<_, 12, _>(|at| at as f32 + 1.0);
    let mut stored = [0.0; 6];
    let mut after = 1.0;
    raises!(
        NO_ERROR,
        gl::UniformMatrix2x3fv(program.location("m[1]"), 2, gl::TRUE, rows.as_ptr())
    );
    raises!(
        NO_ERROR,
        gl::GetUniformfv(program.0, program.location("m[1]"), stored.as_mut_ptr())
    );
    raises!(
        NO_ERROR,
        gl::GetUniformfv(program.0, program.location("after"), &mut after)
    );
    assert_eq!((stored, after), ([1.0, 3.0, 5.0, 2.0, 4.0, 6.0], 0.0));
}

#[test]
fn samplers_of_two_types_cannot_share_a_unit() {
    let _context = Current::new(Api::Compatibility);
    let program = fragment(
        "uniform sampler2D a; uniform sampler3D b; void main() { gl_FragColor = texture2D(a, vec2(0)) + texture3D(b, vec3(0)); }",
    );
    raises!(INVALID_OPERATION, gl::DrawArrays(gl::POINTS, 0, 1));
    raises!(NO_ERROR, gl::Uniform1i(program.location("b"), 1));
    raises!(NO_ERROR, gl::DrawArrays(gl::POINTS, 0, 1));
}

#[test]
fn a_stage_references_only_the_blocks_of_an_array_that_it_uses() {
    let _context = Current::new(Api::Compatibility);
    let program = fragment(
        "#version 150\nuniform B { vec4 v; } b[3]; void main() { gl_FragColor = b[1].v; }",
    );
    let referenced = [0, 1, 2].map(|block| {
        let mut value = -1;
        unsafe {
            gl::GetActiveUniformBlockiv(
                program.0,
                block,
                gl::UNIFORM_BLOCK_REFERENCED_BY_FRAGMENT_SHADER,
                &mut value,
            );
        }
        value
    });
    assert_eq!(referenced, [0, 1, 0]);
}
