//! What GLSL becomes in the IR. After an intended change, run with `INSTA_UPDATE=always` and review
//! the snapshots' diff.

use ferrogl_glsl::Stage;
use ferrogl_ir::{Function, passes};

use crate::build;

fn fragment_shader(source: &str) -> Function {
    let vertex = "#version 330\nout float x; void main() { x = 1.0; gl_Position = vec4(0); }";
    let fragment = format!("#version 330\nin float x; out float color;\n{source}");
    let program = build(&[(Stage::Vertex, vertex), (Stage::Fragment, &fragment)]).unwrap();
    program.stage(Stage::Fragment).unwrap().shader.body.clone()
}

#[test]
fn calls_are_inlined_and_returns_are_breaks() {
    let source = "float half_of(float v) { if (v < 0.0) return 0.0; return v * 0.5; } void main() { color = half_of(x); }";
    insta::assert_snapshot!(passes::essence(&fragment_shader(source)));
}

#[test]
fn short_counted_loops_are_unrolled_and_sums_of_products_fused() {
    let source = "uniform float k[3]; void main() { color = 0.0; for (int i = 0; i < 3; i++) color = color * x + k[i]; }";
    insta::assert_snapshot!(passes::essence(&fragment_shader(source)));
}

#[test]
fn work_after_a_discard_and_behind_a_uniform_factor_gets_branches() {
    let source = "uniform sampler1D a, b; uniform float strength;
        void main() { if (x < 0.0) discard; color = texture(a, x).r + strength * texture(b, x).r; }";
    insta::assert_snapshot!(passes::make_frugal(&fragment_shader(source)).unwrap());
}

#[test]
fn work_on_a_sample_is_done_only_when_it_differs_from_the_last() {
    let source = "uniform sampler2DMS image; uniform int count;
        void main() {
            color = 0.0;
            for (int i = 0; i < count; i++) color += asinh(sin(exp(texelFetch(image, ivec2(x), i).r)));
        }";
    let frugal = passes::make_frugal(&fragment_shader(source))
        .unwrap()
        .to_string();
    let control = |line: &&str| {
        ["Loop", "If ", "End", "Sample", "FSqrt"]
            .iter()
            .any(|op| line.contains(op))
    };
    insta::assert_snapshot!(
        frugal
            .lines()
            .filter(control)
            .collect::<Vec<_>>()
            .join("\n")
    );
}
