//! Shaders that the specifications reject, each with the cause that its log must give.

use ferrogl_glsl::Stage::{self, *};

use crate::{assert_fails, compile};

macro_rules! rejected {
    ($($name:ident: $stage:ident $version:literal $source:literal => $cause:literal;)*) => {$(
        #[test]
        fn $name() {
            assert_fails(&[($stage, concat!("#version ", $version, "\n", $source))], $cause);
        }
    )*};
}

rejected! {
    a_missing_feature_names_what_brings_it: Vertex "330" "float a[2][3];" => "it needs GLSL 4.30 or GL_ARB_arrays_of_arrays";
    an_unknown_version_lists_the_known_ones: Vertex "135" "" => "110, 120, 130, 140";
    glsl_110_has_no_implicit_conversions: Vertex "110" "float x = 1;" => "`int` cannot initialize";
    es_has_no_implicit_conversions: Vertex "300 es" "float x = 1;" => "`int` cannot initialize";
    an_es_fragment_shader_needs_a_float_precision: Fragment "100" "uniform vec2 x;" => "precision mediump float";
    the_core_profile_has_no_fixed_function_state: Vertex "330" "mat4 m = gl_ModelViewMatrix;" => "is not declared";
    reserved_words_are_not_names: Vertex "130" "float filter;" => "`filter` is a reserved word";
    an_integer_fragment_input_must_be_flat: Fragment "330" "in int x;" => "must be `flat`";
    uniforms_are_read_only: Vertex "330" "uniform float u; void main() { u = 1.0; }" => "`u` is read-only";
    a_repeating_swizzle_is_not_assignable: Vertex "330" "void main() { gl_Position.xx = vec2(0); }" => "repeats";
    a_constant_index_must_be_in_range: Vertex "330" "float a[3]; float b = a[3];" => "index 3 is out of range";
    an_unsized_array_needs_constant_indices: Vertex "120" "float a[]; uniform int i; float b = a[i];" => "constant index";
    a_constructor_takes_no_unused_argument: Vertex "330" "vec2 v = vec2(1, 2, 3);" => "too many arguments";
    two_equally_good_overloads_are_ambiguous: Vertex "400" "void f(int, float); void f(float, int); void main() { f(1, 1); }" => "ambiguous";
    labels_cannot_repeat: Vertex "330" "void main() { switch (1) { case 1: case 1: break; } }" => "repeated";
    a_texel_offset_must_be_constant: Fragment "330" "uniform sampler2D s; uniform ivec2 o; vec4 c = textureOffset(s, vec2(0), o);" => "must be constant";
    geometry_inputs_must_suit_the_primitive: Geometry "150" "layout(lines) in; in vec4 v[3];" => "3 elements for 2 vertices";
    a_control_shader_writes_only_its_own_vertex: TessControl "400" "out float v[]; void main() { v[0] = 1.0; }" => "gl_InvocationID";
    a_writeonly_buffer_cannot_be_read: Compute "430" "writeonly buffer B { int x; }; int y = x;" => "cannot be read";
    a_member_offset_must_be_aligned: Vertex "440" "layout(std140) uniform B { layout(offset = 4) vec4 v; };" => "multiple of 16";
    recursion_does_not_link: Vertex "330" "void f(); void g() { f(); } void f() { g(); } void main() { f(); }" => "is recursive";
}

#[test]
fn errors_in_separate_statements_are_all_reported() {
    let log = compile(Stage::Vertex, "void main() {\n a = 1.0;\n b = 2.0;\n}").log;
    assert_eq!(log, "0:2(2): error: `a` is not declared\n0:3(2): error: `b` is not declared\n");
}
