//! What only dead code uses is not active (OpenGL 4.6 section 7.3.1).

use ferrogl_glsl::Stage::*;
use ferrogl_glsl::program::{Location, StorageSource};
use ferrogl_glsl::{LinkOptions, Program};

use crate::{build, build_with};

fn fragment(declarations: &str, body: &str) -> Program {
    build(&[(
        Fragment,
        &format!("#version 430\nout vec4 o; {declarations} void main() {{ {body} }}"),
    )])
    .unwrap()
}

/// The names of the active uniforms, an array's with its length.
fn uniforms(program: &Program) -> String {
    let names = program
        .uniforms
        .iter()
        .map(|uniform| match uniform.array_length {
            Some(length) => format!("{}[{length}]", uniform.name),
            None => uniform.name.clone(),
        });
    names.collect::<Vec<_>>().join(" ")
}

#[test]
fn a_uniform_or_sampler_in_dead_code_is_inactive() {
    let bodies = [
        "if (false) o = X;",
        "const bool on = false; o = on ? X : o;",
        "bool on = true; on = false; if (on) o = X;",
        "vec4 unused = X;",
        "o = X; o = vec4(1);",
        "return; o = X;",
        "while (false) o += X;",
        "for (int i = 0; i < 0; i++) o += X;",
        "switch (1) { case 0: o = X; break; case 1: o = vec4(1); }",
        "o = vec2(1, X.x).xxxx;",
        "o = X * 0.0 + 1.0;",
        "o = mix(vec4(1), X, 0.0);",
    ];
    for body in bodies {
        for value in ["u", "texture(t, vec2(0))"] {
            let program = fragment(
                "uniform vec4 u; uniform sampler2D t;",
                &body.replace('X', value),
            );
            let code = program.stage(Fragment).unwrap();
            ferrogl_ir::verify::verify(&code.shader.body).unwrap();
            assert_eq!(
                (&*uniforms(&program), code.resources.textures.len()),
                ("", 0),
                "{body}"
            );
        }
    }
}

#[test]
fn what_is_active_is_a_whole_variable_or_the_start_of_an_array() {
    let cases = [
        (
            "uniform float a, b, c;",
            "o = vec4(b); if (false) o += a + c;",
            "b",
        ),
        ("uniform float a = 1.0;", "if (false) o += a;", "a"),
        (
            "uniform float a[8];",
            "o = vec4(a[1]); if (false) o += a[5];",
            "a[2]",
        ),
        (
            "uniform float a, b[8], c; uniform int i;",
            "o = vec4(b[i]); if (false) o += a + c;",
            "b[8] i",
        ),
        (
            "uniform float a[1]; uniform int i;",
            "o = vec4(a[i]);",
            "a[1] i",
        ),
        (
            "struct S { int a, b; }; uniform S s[3];",
            "o = vec4(s[0].a); if (false) o += s[2].a;",
            "s[0].a s[0].b",
        ),
        (
            "layout(std140) uniform B { float a; };",
            "if (false) o += a;",
            "a",
        ),
        (
            "layout(packed) uniform B { float a; };",
            "if (false) o += a;",
            "",
        ),
        (
            "uniform float a;",
            "precise vec4 p = vec4(a) * 0.0; o = p;",
            "a",
        ),
    ];
    for (declarations, body, expected) in cases {
        assert_eq!(
            uniforms(&fragment(declarations, body)),
            expected,
            "{declarations}"
        );
    }
}

#[test]
fn a_dead_uniform_keeps_an_explicit_location_and_gives_up_any_other() {
    let program = fragment(
        "layout(location = 0) uniform vec4 a; uniform vec4 b, c;",
        "o = a + b; o = c;",
    );
    assert_eq!(
        program.locations,
        [
            Location::Inactive,
            Location::Element {
                uniform: 0,
                element: 0
            }
        ]
    );
}

#[test]
fn the_blocks_after_a_dead_one_move_up() {
    let program = fragment(
        "layout(packed) uniform A { vec4 a; }; uniform B { vec4 b; };
        layout(binding = 1) uniform atomic_uint dead; layout(binding = 2) uniform atomic_uint live;",
        "o = b + atomicCounter(live); if (false) o = a + atomicCounter(dead);",
    );
    assert_eq!(uniforms(&program), "b live");
    assert_eq!(
        (
            &*program.uniform_blocks[0].name,
            &program.uniform_blocks[0].members[..]
        ),
        ("B", &[0][..])
    );
    assert_eq!(
        (
            program.counter_buffers[0].binding,
            &program.counter_buffers[0].members[..]
        ),
        (2, &[1][..])
    );
    assert!(
        program
            .uniforms
            .iter()
            .all(|uniform| uniform.in_buffer.unwrap().block == 0)
    );
    let resources = &program.stage(Fragment).unwrap().resources;
    assert_eq!(
        (&resources.uniform_blocks[..], &resources.storage[..]),
        (&[0][..], &[StorageSource::Counters(0)][..])
    );
}

const VERTEX: &str = "#version 330
    in vec4 normal, position; uniform vec4 u; out vec4 v; void main() { v = normal * u; gl_Position = position; }";
const IGNORES_INPUT: &str =
    "#version 330\nin vec4 v; out vec4 o; void main() { o = v; o = vec4(1); }";

#[test]
fn what_only_feeds_an_unread_output_is_inactive_and_frees_its_location() {
    let program = build(&[(Vertex, VERTEX), (Fragment, IGNORES_INPUT)]).unwrap();
    let inputs: Vec<_> = program
        .inputs
        .iter()
        .map(|input| (&*input.name, input.location))
        .collect();
    assert_eq!(
        (inputs, &*uniforms(&program)),
        (vec![("position", Some(0))], "")
    );
    let reads = program
        .stage(Vertex)
        .unwrap()
        .shader
        .body
        .insts
        .iter()
        .filter_map(|inst| match inst.op {
            ferrogl_ir::Op::Shader(ferrogl_ir::shader::Intrinsic::Attribute(slot)) => {
                Some(slot.location())
            }
            _ => None,
        });
    assert_eq!(reads.collect::<Vec<_>>(), [0; 4]);
}

#[test]
fn an_output_that_is_captured_or_leaves_the_program_is_live() {
    let options = LinkOptions {
        feedback_varyings: vec!["v".into()],
        ..LinkOptions::default()
    };
    assert_eq!(
        uniforms(&build_with(&[(Vertex, VERTEX), (Fragment, IGNORES_INPUT)], &options).unwrap()),
        "u"
    );
    assert_eq!(uniforms(&build(&[(Vertex, VERTEX)]).unwrap()), "u");
}
