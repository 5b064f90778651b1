//! What programs and pipelines report, and the messages about their shaders' mistakes.

use std::ffi::CString;
use std::ptr::null_mut;

use ferrogl_client::{Program, gl};
use ferrogl_gl::Api;

use crate::{Current, floats, generate, integers};

fn separable(stage: u32, source: &str) -> u32 {
    let source = CString::new(source).unwrap();
    unsafe { gl::CreateShaderProgramv(stage, 1, &source.as_ptr()) }
}

fn is_separable(program: u32) -> bool {
    let mut value = -1;
    unsafe { gl::GetProgramiv(program, gl::PROGRAM_SEPARABLE, &mut value) };
    value == 1
}

#[test]
fn a_program_is_separable_only_once_it_has_linked_so() {
    let _context = Current::new(Api::Compatibility);
    let unlinked = unsafe { gl::CreateProgram() };
    raises!(
        NO_ERROR,
        gl::ProgramParameteri(unlinked, gl::PROGRAM_SEPARABLE, 1)
    );
    assert!(!is_separable(unlinked));
    assert!(!is_separable(separable(
        gl::FRAGMENT_SHADER,
        "void main() {"
    )));
    assert!(is_separable(separable(
        gl::FRAGMENT_SHADER,
        "void main() {}"
    )));
}

#[test]
fn changing_one_stage_of_a_pipeline_keeps_the_subroutines_of_the_others() {
    let _context = Current::new(Api::Compatibility);
    let source = "#version 400
        subroutine void F(); subroutine(F) void a() {} subroutine(F) void b() {} subroutine uniform F f;
        void main() { f(); }";
    let pipeline = generate(gl::GenProgramPipelines);
    let fragment = separable(gl::FRAGMENT_SHADER, source);
    let mut chosen = [9; 2];
    raises!(NO_ERROR, {
        gl::BindProgramPipeline(pipeline);
        gl::UseProgramStages(
            pipeline,
            gl::VERTEX_SHADER_BIT,
            separable(gl::VERTEX_SHADER, source),
        );
        gl::UseProgramStages(pipeline, gl::FRAGMENT_SHADER_BIT, fragment);
        gl::UniformSubroutinesuiv(gl::VERTEX_SHADER, 1, &1);
        gl::UniformSubroutinesuiv(gl::FRAGMENT_SHADER, 1, &1);
        gl::UseProgramStages(pipeline, gl::FRAGMENT_SHADER_BIT, fragment);
        gl::GetUniformSubroutineuiv(gl::VERTEX_SHADER, 0, &mut chosen[0]);
        gl::GetUniformSubroutineuiv(gl::FRAGMENT_SHADER, 0, &mut chosen[1]);
    });
    assert_eq!(chosen, [1, 0]);
}

#[test]
fn an_es_pipeline_that_lacks_a_stage_draws_without_an_error() {
    let _context = Current::new(Api::Es);
    for (stage, bit) in [
        (gl::VERTEX_SHADER, gl::VERTEX_SHADER_BIT),
        (gl::FRAGMENT_SHADER, gl::FRAGMENT_SHADER_BIT),
    ] {
        let pipeline = generate(gl::GenProgramPipelines);
        raises!(NO_ERROR, {
            gl::BindProgramPipeline(pipeline);
            gl::UseProgramStages(
                pipeline,
                bit,
                separable(stage, "#version 310 es\nvoid main() {}"),
            );
            gl::DrawArrays(gl::TRIANGLES, 0, 3);
        });
    }
}

#[test]
fn es_does_not_draw_with_one_tessellation_shader_of_the_two() {
    let _context = Current::new(Api::Es);
    let pipeline = generate(gl::GenProgramPipelines);
    let vertex = separable(gl::VERTEX_SHADER, "#version 320 es\nvoid main() {}");
    let evaluation = separable(
        gl::TESS_EVALUATION_SHADER,
        "#version 320 es\nlayout(quads) in; void main() {}",
    );
    raises!(NO_ERROR, {
        gl::BindProgramPipeline(pipeline);
        gl::UseProgramStages(pipeline, gl::VERTEX_SHADER_BIT, vertex);
        gl::UseProgramStages(pipeline, gl::TESS_EVALUATION_SHADER_BIT, evaluation);
    });
    raises!(INVALID_OPERATION, gl::DrawArrays(gl::PATCHES, 0, 3));
    raises!(NO_ERROR, gl::UseProgram(evaluation));
    raises!(INVALID_OPERATION, gl::DrawArrays(gl::PATCHES, 0, 3));
}

#[test]
fn a_negative_uniform_read_as_unsigned_is_zero() {
    let _context = Current::new(Api::Compatibility);
    let source = "#version 400\nuniform dvec2 u = dvec2(-3.0, 2.75); void main() { gl_FragColor = vec4(u, u); }";
    let program = Program::link(&[(gl::FRAGMENT_SHADER, source)]).unwrap();
    let mut values = [9; 2];
    raises!(
        NO_ERROR,
        gl::GetUniformuiv(program.0, program.location("u"), values.as_mut_ptr())
    );
    assert_eq!(values, [0, 3]);
}

#[test]
fn the_count_of_compiler_threads_is_the_same_in_every_type() {
    const MAX_SHADER_COMPILER_THREADS: u32 = 0x91B0;
    let _context = Current::new(Api::Compatibility);
    assert_eq!(
        (
            integers(MAX_SHADER_COMPILER_THREADS),
            floats(MAX_SHADER_COMPILER_THREADS)
        ),
        ([-1], [-1.0])
    );
}

#[test]
fn mistakes_in_compiling_and_in_linking_send_portability_messages() {
    let _context = Current::new(Api::Compatibility);
    unsafe { gl::Enable(gl::DEBUG_OUTPUT) };
    let vertex = "void main() { gl_Position = vec4(1.0f); }";
    let fragment = "#version 330\nin vec4 v; void main() { gl_FragColor = v; }";
    Program::link(&[(gl::VERTEX_SHADER, vertex), (gl::FRAGMENT_SHADER, fragment)]).unwrap();
    let mut kinds = [0; 3];
    let mut text = [0u8; 1024];
    unsafe {
        let none = null_mut();
        gl::GetDebugMessageLog(
            3,
            1024,
            none,
            kinds.as_mut_ptr(),
            none,
            none,
            null_mut(),
            text.as_mut_ptr().cast(),
        );
    }
    assert_eq!(
        kinds,
        [gl::DEBUG_TYPE_PORTABILITY, gl::DEBUG_TYPE_PORTABILITY, 0]
    );
    let text = String::from_utf8_lossy(&text);
    assert!(
        text.contains("0:1(34): the suffix `f`") && text.contains("input `v`"),
        "{text}"
    );
}
