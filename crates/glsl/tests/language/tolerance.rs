//! Mistakes that are let pass with a message: some always, and some if the user asks.

use ferrogl_glsl::Stage::{self, *};
use ferrogl_glsl::{Allow, Extensions, Limits, LinkOptions, Options, Workarounds};

use crate::execution::run_program;

/// The program and the messages about it. Each source starts with what follows `#version`, and gets
/// any missing `main`.
fn build(
    shaders: &[(Stage, &str)],
    options: &Options,
) -> Result<(ferrogl_glsl::Program, String), String> {
    let mut compiled = Vec::new();
    let mut messages = Vec::new();
    for &(stage, source) in shaders {
        let main = match stage {
            _ if source.contains("main") => "",
            Vertex => "void main() { gl_Position = vec4(0); }",
            _ => "void main() {}",
        };
        let compilation = ferrogl_glsl::compile(
            stage,
            format!("#version {source}\n{main}").as_bytes(),
            options,
        );
        compiled.push(compilation.shader.ok_or(compilation.log)?);
        messages.extend(compilation.tolerated);
    }
    let link_options = LinkOptions {
        separable: shaders.len() == 1,
        ..LinkOptions::default()
    };
    let program = ferrogl_glsl::link(&compiled, &link_options, &Limits::DEFAULT)?;
    messages.extend_from_slice(&program.tolerated);
    Ok((program, messages.join("\n")))
}

macro_rules! tolerated {
    ($($name:ident: $($stage:ident $source:literal)+ => $message:literal;)*) => {$(
        #[test]
        fn $name() {
            let (_, messages) = build(&[$(($stage, $source)),+], &crate::options()).unwrap();
            assert!(messages.contains($message), "{messages}");
        }
    )*};
}

tolerated! {
    the_float_suffix: Vertex "100\nfloat x = 1.0f;" => "suffix `f`";
    the_unsigned_suffix: Vertex "120\nfloat x = 1u;" => "suffix `u`";
    line_continuation: Vertex "110\nfloat \\\nx;" => "line continuation";
    a_late_extension: Vertex "330\nfloat x;\n#extension GL_ARB_gpu_shader5 : enable" => "comes after";
    an_early_extension: Vertex "120\n#extension GL_EXT_shader_integer_mix : require" => "later version";
    a_paste_with_one_operand: Vertex "330\n#define P(a) a ##" => "`##`";
    double_as_a_name: Vertex "110\nfloat double;" => "reserved";
    integer_functions: Vertex "100\nint x = max(1, abs(-2));" => "`max`";
    an_early_determinant: Vertex "120\nfloat x = determinant(mat2(1));" => "`determinant`";
    old_lookups_in_es: Vertex "300 es\nuniform sampler2D s; void f() { texture2D(s, vec2(0)); }" => "`texture2D`";
    old_rectangle_lookups: Vertex "450\nuniform sampler2DRect s; vec4 x = texture2DRect(s, vec2(0));" => "`texture2DRect`";
    a_sampler_without_its_extension: Vertex "100\nuniform lowp sampler3D s;" => "`sampler3D`";
    a_far_texel_offset: Vertex "330\nuniform sampler2D s; vec4 x = textureOffset(s, vec2(0), ivec2(999));" => "offset";
    an_offset_on_a_sampler: Vertex "450\nlayout(binding = 0, offset = 0) uniform sampler2D s;" => "`offset`";
    an_array_type: Vertex "110\nfloat[2] a;" => "array type";
    comparing_structures_with_arrays: Vertex "100\nstruct S { int a[2]; } s; bool f() { return s == s; }" => "whole arrays";
    a_structure_defined_twice: Vertex "330\nstruct S { int a; }; S x; struct S { int a; }; S y = x;" => "twice";
    a_precision_on_void: Vertex "300 es\nlowp void f() {}" => "`void`";
    a_prototype_of_another_precision: Vertex "100\nvoid f(lowp float a); void f(float a) {}" => "precision";
    void_arms: Vertex "300 es\nvoid f() {} void g(bool b) { b ? f() : f(); }" => "`void`";
    assigning_to_a_temporary: Vertex "330\nvec2 f() { return vec2(0); } void g() { f().x = 1.0; }" => "changes nothing";
    a_readonly_argument: Vertex "430\nreadonly buffer B { uint x; }; uint y = atomicAdd(x, 0u);" => "`readonly`";
    a_shared_initializer: Compute "430\nlayout(local_size_x = 1) in; shared int x = 0;" => "initializer";
    an_instance_named_for_its_block: Vertex "330\nuniform B { vec4 x; } B; vec4 y = B.x;" => "both a block";
    a_member_named_for_its_block: Vertex "330\nuniform B { vec4 B; }; vec4 y = B;" => "both a block";
    a_located_block: Vertex "330\nlayout(location = 0) out B { vec4 x; };" => "`location`";
    early_tests: Fragment "330\nlayout(early_fragment_tests) in;" => "early_fragment_tests";
    a_geometry_varying: Geometry "150\nlayout(points) in; layout(points, max_vertices = 1) out; varying vec4 v;" => "`varying`";
    a_smooth_integer_output: Vertex "300 es\nout int v;" => "`flat`";
    outputs_without_locations: Fragment "300 es\nout lowp vec4 a, b; void main() { a = b = vec4(1); }" => "no location";
    an_indexed_output: Fragment "300 es\nout lowp vec4 a[2]; uniform int i; void main() { a[i] = vec4(1); }" => "constant index";
    dead_clipping: Vertex "130\nvoid main() { if (false) gl_ClipVertex = vec4(0); gl_Position.x = gl_ClipDistance[0] = 1.0; }" => "both";
    an_unmatched_input: Vertex "330" Fragment "330\nin vec4 v; out vec4 o; void main() { o = v; }" => "not an output";
    a_dead_unmatched_varying: Vertex "110" Fragment "110\nvarying vec4 v; void main() { vec4 x = v; }" => "not an output";
    an_input_fed_by_a_block: Vertex "450\nout B { vec4 v; };" Fragment "450\nin vec4 v; out vec4 o; void main() { o = v; }" => "not an output";
    a_renamed_structure: Vertex "300 es\nout struct A { float x; } v;" Fragment "300 es\nin struct B { lowp float x; } v;" => "is called `B`";
    other_memory_qualifiers: Vertex "310 es\nreadonly buffer B { int x; };" Fragment "310 es\nbuffer B { int x; };" => "memory qualifiers";
}

#[test]
fn an_unmatched_input_reads_zero_and_not_another_output() {
    let vertex = "330\nflat out int a; void main() { a = 1; }";
    let fragment = "330\nflat in int b; out int o; void main() { o = b; }";
    let (program, _) = build(&[(Vertex, vertex), (Fragment, fragment)], &crate::options()).unwrap();
    assert_eq!(run_program(&program), [0; 8]);
}

#[test]
fn an_es_shader_may_define_what_its_version_lacks() {
    let sources = [
        "100\nint abs(int x) { return x; } void f() { abs(1); }",
        "300 es\nvec4 texture2D(sampler2D s, vec2 at) { return texture(s, at); }",
    ];
    for source in sources {
        assert_eq!(build(&[(Vertex, source)], &crate::options()).unwrap().1, "");
    }
}

#[test]
fn es_shaders_in_a_desktop_context_have_the_extensions_of_es() {
    let options = Options {
        extensions: Extensions::default(),
        ..crate::options()
    };
    let source = "310 es\n#extension GL_OES_sample_variables : require\nvoid main() { gl_SampleMask[0] = 1; }";
    assert_eq!(build(&[(Fragment, source)], &options).unwrap().1, "");
}

/// The shaders fail in a core context, and with the workaround they build and get a message.
#[track_caller]
fn assert_rescued(shaders: &[(Stage, &str)], workarounds: Workarounds) {
    let core = Options {
        compatibility: false,
        ..crate::options()
    };
    assert!(build(shaders, &core).is_err());
    assert_ne!(
        build(
            shaders,
            &Options {
                workarounds,
                ..core
            }
        )
        .unwrap()
        .1,
        ""
    );
}

macro_rules! rescued {
    ($($variable:ident: $($stage:ident $source:literal)+;)*) => {$(
        #[test]
        fn $variable() {
            let (_, allowed) = Allow::VARIABLES.into_iter().find(|row| row.0 == stringify!($variable)).unwrap();
            assert_rescued(&[$(($stage, $source)),+], Workarounds { allowed, ..Workarounds::NONE });
        }
    )*};
}

rescued! {
    allow_glsl_120_subset_in_110: Vertex "110\nfloat x = 1; float a[2] = float[2](1, 2); void f(out float b[2]) { b = a; }";
    allow_glsl_extension_directive_midshader: Vertex "100\nfloat x;\n#extension GL_OES_texture_3D : enable";
    allow_glsl_builtin_const_expression: Vertex "110\nconst float x = sin(1.0);";
    allow_glsl_relaxed_es: Vertex "300 es\nuniform int u;" Fragment "100\nuniform int u; void f() { dFdx(1.0); }";
    allow_glsl_builtin_variable_redeclaration: Vertex "330\nin int gl_VertexID;";
    allow_glsl_cross_stage_interpolation_mismatch: Vertex "330\nout int v;" Fragment "330\nflat in int v;";
    allow_glsl_layout_qualifier_on_function_parameters: Vertex "420\nvoid f(layout(r32f) image2D i) {}";
    allow_glsl_compat_shaders: Vertex "330 compatibility\nvec4 x = gl_Vertex;";
    allow_glsl_embedded_structure_declarations: Vertex "330\nstruct S { struct T { int a; } t; };";
    allow_extra_pp_tokens: Vertex "330\n#ifdef A && B\n#endif A";
    allow_vertex_texture_bias: Vertex "110\nuniform sampler2D s; vec4 x = texture2D(s, vec2(0), 1.0);";
    force_glsl_extensions_warn: Vertex "330\nlayout(binding = 0) uniform sampler2D s; vec4 x = gl_Vertex;";
    force_compat_shaders: Vertex "450\nvarying vec4 v; vec4 x = gl_Vertex;";
    glsl_ignore_write_to_readonly_var: Vertex "330\nuniform int u; void f() { u = 1; }";
}

#[test]
fn a_forced_version_replaces_the_written_one_and_keeps_its_profile() {
    let workarounds = Workarounds {
        forced_version: Some(450),
        ..Workarounds::NONE
    };
    assert_rescued(
        &[(
            Vertex,
            "110\nvarying vec4 v; uint x = 1; vec4 y = gl_Vertex;",
        )],
        workarounds,
    );
}
