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
    the_core_profile_of_420_has_no_varying: Vertex "420" "varying vec4 v;" => "no `attribute` or `varying`";
    the_core_profile_of_420_has_no_varying_floats: Vertex "420" "int n = gl_MaxVaryingFloats;" => "is not declared";
    row_major_is_reserved_before_440: Vertex "330" "float row_major;" => "reserved";
    packed_is_reserved_before_440: Vertex "430" "float packed;" => "reserved";
    a_structure_is_no_buffer_block: Vertex "460" "buffer struct { vec4 v; };" => "must be in a block";
    an_array_of_counters_needs_a_size: Fragment "450" "layout(binding = 0) uniform atomic_uint c[];" => "needs a size";
    es_300_pastes_no_tokens: Vertex "300 es" "#define F(n) a##n\n" => "`##` is not part";
    es_keeps_its_predefined_macros: Vertex "300 es" "#undef __VERSION__\n" => "reserved";
    a_member_of_an_es_structure_is_not_precise: Vertex "320 es" "struct S { precise float x; };" => "cannot be `precise`";
    an_es_instance_is_not_named_for_its_block: Vertex "300 es" "uniform B { vec4 v; } B;" => "already declared";
    es_interpolates_no_member_of_a_structure: Fragment "320 es" "in struct S { lowp float x; } s; void main() { interpolateAtCentroid(s.x); }" => "needs an input";
    recursion_does_not_link: Vertex "330" "void f(); void g() { f(); } void f() { g(); } void main() { f(); }" => "is recursive";
}

#[test]
fn errors_in_separate_statements_are_all_reported() {
    let log = compile(Stage::Vertex, "void main() {\n a = 1.0;\n b = 2.0;\n}").log;
    assert_eq!(
        log,
        "0:2(2): error: `a` is not declared\n0:3(2): error: `b` is not declared\n"
    );
}

#[test]
fn what_the_specifications_allow_compiles_without_a_word() {
    let sources = [
        (Vertex, "330\nvoid main() { int, a; a = 1; }"),
        (
            Vertex,
            "330\n#undef __VERSION__\n#ifdef __VERSION__\n#error\n#endif",
        ),
        (
            Vertex,
            "420 compatibility\nattribute vec4 a; varying vec4 v; int n = gl_MaxVaryingFloats;",
        ),
        (Vertex, "440\nfloat packed, row_major;"),
        (
            TessControl,
            "320 es\nlayout(vertices = 1) out; struct S { int a[2]; }; patch out B { S s[2]; } b;",
        ),
        (
            Vertex,
            "310 es\n#extension GL_EXT_shader_clock : require\nvoid main() { uvec2 t = clock2x32EXT(); }",
        ),
    ];
    for (stage, source) in sources {
        let compiled = compile(stage, format!("#version {source}"));
        assert!(
            compiled.shader.is_some() && compiled.tolerated.is_empty(),
            "{source}: {}",
            compiled.log
        );
    }
}
