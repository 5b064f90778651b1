//! Interface matching, locations and memory layouts.

use ferrogl_glsl::LinkOptions;
use ferrogl_glsl::Stage::*;

use crate::{assert_fails, build, build_with};

#[test]
fn std140_offsets_are_those_of_the_extensions_example() {
    let source = "#version 330
        struct F { int d; bvec2 e; }; struct O { uvec3 j; vec2 k; float l[2]; vec2 m; mat3 n[2]; };
        layout(std140) uniform Example { float a; vec2 b; vec3 c; F f; float g; float h[2]; mat2x3 i; O o[2]; };
        void main() {}";
    let program = build(&[(Vertex, source)]).unwrap();
    let offsets: Vec<_> = program
        .uniforms
        .iter()
        .map(|uniform| uniform.in_buffer.unwrap().offset)
        .collect();
    assert_eq!(
        offsets,
        [
            0, 8, 16, 32, 40, 48, 64, 96, 128, 144, 160, 192, 208, 304, 320, 336, 368, 384
        ]
    );
    assert_eq!(program.uniform_blocks[0].size, 480);
}

#[test]
fn std430_does_not_pad_arrays_to_four_words() {
    let source = "#version 430\nlayout(std430) buffer B { float a[3]; vec3 b; layout(row_major) mat3x2 m; vec2 rest[]; }; void main() {}";
    let members = build(&[(Vertex, source)])
        .unwrap()
        .buffer_variables
        .into_iter()
        .map(|variable| variable.in_buffer.unwrap());
    let layout: Vec<_> = members
        .map(|member| (member.offset, member.array_stride, member.matrix_stride))
        .collect();
    assert_eq!(layout, [(0, 4, 0), (16, 0, 0), (32, 0, 16), (64, 8, 0)]);
}

#[test]
fn a_layout_qualifier_outranks_a_bound_location() {
    let source = "#version 330\nlayout(location = 3) in vec4 a; in vec4 b; in mat2 c; void main() { gl_Position = a + b + vec4(c); }";
    let options = LinkOptions {
        attribute_locations: vec![("a".into(), 7), ("b".into(), 1)],
        ..LinkOptions::default()
    };
    let locations: Vec<_> = build_with(&[(Vertex, source)], &options)
        .unwrap()
        .inputs
        .iter()
        .map(|input| input.location)
        .collect();
    assert_eq!(locations, [Some(3), Some(1), Some(4)]);
}

#[test]
fn an_inactive_uniform_keeps_its_explicit_location() {
    let source = "#version 430\nlayout(location = 0) uniform vec4 unused[2]; uniform vec4 used; void main() { gl_Position = used; }";
    assert_eq!(
        build(&[(Vertex, source)]).unwrap().uniforms[0].location,
        Some(2)
    );
}

#[test]
fn shaders_of_one_stage_share_functions_and_size_arrays_together() {
    let first =
        "#version 120\nuniform vec4 u[]; vec4 f(); void main() { gl_Position = u[1] + f(); }";
    let program = build(&[
        (Vertex, first),
        (
            Vertex,
            "#version 120\nuniform vec4 u[]; vec4 f() { return u[4]; }",
        ),
    ])
    .unwrap();
    assert_eq!(program.uniforms[0].array_length, Some(5));
    assert_fails(&[(Vertex, first)], "`f` is called but never defined");
}

#[test]
fn an_input_that_is_read_needs_an_output_of_its_type() {
    let fragment = (
        Fragment,
        "#version 420\nin vec3 v; out vec3 color; void main() { color = v; }",
    );
    assert_fails(
        &[(Vertex, "#version 420\nvoid main() {}"), fragment],
        "`v` of the fragment shader is not an output",
    );
    assert_fails(
        &[
            (Vertex, "#version 420\nout vec4 v; void main() {}"),
            fragment,
        ],
        "`v` differs",
    );
}

#[test]
fn feedback_markers_skip_words_and_change_buffers() {
    let source =
        "#version 400\nout vec3 a; out float b[3]; void main() { a = vec3(0); b[1] = 0.0; }";
    let feedback_varyings = ["b[1]", "gl_SkipComponents2", "b[2]", "gl_NextBuffer", "a"]
        .map(String::from)
        .into();
    let buffers = build_with(
        &[(Vertex, source)],
        &LinkOptions {
            feedback_varyings,
            ..LinkOptions::default()
        },
    )
    .unwrap()
    .feedback_buffers;
    let offsets = |index: usize| {
        buffers[index]
            .words
            .iter()
            .map(|word| word.1)
            .collect::<Vec<_>>()
    };
    assert_eq!(
        (offsets(0), buffers[0].stride, offsets(1), buffers[1].stride),
        (vec![0, 12], 16, vec![0, 4, 8], 12)
    );
}

#[test]
fn in_es_blocks_agree_in_array_sizes_and_in_the_order_of_matrices() {
    let pairs = [
        [
            "buffer B { highp float a[]; };",
            "buffer B { highp float a[1]; };",
        ],
        [
            "layout(row_major) uniform B { highp vec4 v; };",
            "layout(column_major) uniform B { highp vec4 v; };",
        ],
    ];
    for pair in pairs {
        let [vertex, fragment] =
            pair.map(|block| format!("#version 310 es\n{block} void main() {{}}"));
        assert_fails(
            &[(Vertex, &vertex), (Fragment, &fragment)],
            "block `B` differ",
        );
    }
}

#[test]
fn an_array_of_blocks_counts_against_the_limit_even_if_it_is_unused() {
    let count = ferrogl_glsl::Limits::DEFAULT.stage(Compute).uniform_blocks + 1;
    let source = format!(
        "#version 430\nlayout(local_size_x = 1) in; uniform B {{ vec4 v; }} b[{count}]; void main() {{}}"
    );
    assert_fails(&[(Compute, &source)], "over the limit");
}

#[test]
fn es_captures_nothing_from_a_control_shader() {
    let source = "#version 320 es\nlayout(vertices = 1) out; out vec4 v[]; void main() {}";
    let options = LinkOptions {
        separable: true,
        feedback_varyings: vec!["v".into()],
        ..LinkOptions::default()
    };
    assert!(
        build_with(&[(TessControl, source)], &options)
            .unwrap_err()
            .contains("cannot capture")
    );
}

#[test]
fn separable_es_programs_match_only_with_the_same_names_types_and_precisions() {
    let cases = [
        ("out highp float v;", "in highp float v;", true),
        (
            "layout(location = 1) out lowp float v;",
            "layout(location = 1) in lowp float w;",
            true,
        ),
        (
            "out B { lowp float v; } a;",
            "in B { lowp float v; } b;",
            true,
        ),
        ("out float v;", "in mediump float v;", false),
        (
            "struct S { highp float x; }; out S v;",
            "struct S { lowp float x; }; in S v;",
            false,
        ),
        (
            "struct S { lowp float x; }; out S v;",
            "struct T { lowp float x; }; in T v;",
            false,
        ),
        ("out B { lowp float v; };", "in lowp float v;", false),
        (
            "out B { lowp float v; } b[2];",
            "in B { lowp float v; } b[3];",
            false,
        ),
    ];
    let options = LinkOptions {
        separable: true,
        ..LinkOptions::default()
    };
    let alone = |stage, text| {
        build_with(
            &[(stage, &format!("#version 320 es\n{text} void main() {{}}"))],
            &options,
        )
        .unwrap()
    };
    for (output, input, expected) in cases {
        let producer = alone(Vertex, output);
        let consumer = alone(Fragment, input);
        assert_eq!(
            producer
                .stage(Vertex)
                .unwrap()
                .matches_exactly(consumer.stage(Fragment).unwrap()),
            expected,
            "{input}"
        );
    }
}
