//! A shader that never ends costs its draw, and one that ends late does not.

use ferrogl_client::buffer;

use crate::*;

/// Each stage, with its declarations and the least that it must do.
const STAGES: [(u32, &str, &str); 6] = [
    (
        gl::VERTEX_SHADER,
        "in vec4 position;",
        "gl_Position = position;",
    ),
    (
        gl::TESS_CONTROL_SHADER,
        "layout(vertices = 3) out;",
        "gl_out[gl_InvocationID].gl_Position = gl_in[gl_InvocationID].gl_Position;
        gl_TessLevelOuter[gl_InvocationID] = gl_TessLevelInner[0] = 2.0;",
    ),
    (
        gl::TESS_EVALUATION_SHADER,
        "layout(triangles) in;",
        "gl_Position = mat3x4(gl_in[0].gl_Position, gl_in[1].gl_Position, gl_in[2].gl_Position) * gl_TessCoord;",
    ),
    (
        gl::GEOMETRY_SHADER,
        "layout(triangles) in; layout(triangle_strip, max_vertices = 3) out;",
        "for (int i = 0; i < 3; i++) { gl_Position = gl_in[i].gl_Position; EmitVertex(); }",
    ),
    (gl::FRAGMENT_SHADER, "out vec4 color;", "color = vec4(1);"),
    (gl::COMPUTE_SHADER, "layout(local_size_x = 256) in;", ""),
];

/// Runs a large draw or dispatch with `code` in one stage, and gives what that left in `word`.
fn run_with(stage: u32, code: &str) -> u32 {
    let is_compute = stage == gl::COMPUTE_SHADER;
    let sources =
        STAGES.iter().filter(|other| is_compute == (other.0 == gl::COMPUTE_SHADER)).map(|&(kind, head, body)| {
            let code = if kind == stage { code } else { "" };
            let shared =
                "uniform uint zero; uniform sampler2D image; layout(std430) coherent buffer Result { uint word; };";
            (kind, format!("#version 430\n{shared} {head} void main() {{ {body} {code} }}"))
        });
    let sources: Vec<_> = sources.collect();
    Program::link(
        &sources
            .iter()
            .map(|(kind, source)| (*kind, source.as_str()))
            .collect::<Vec<_>>(),
    )
    .unwrap();
    let mut word = 0u32;
    unsafe {
        gl::BindBufferBase(
            gl::SHADER_STORAGE_BUFFER,
            0,
            buffer(gl::SHADER_STORAGE_BUFFER, &[word]),
        );
        if is_compute {
            gl::DispatchCompute(20, 20, 1);
        } else {
            Mesh::new(&Surface::sphere([64; 2])).draw_as(gl::PATCHES);
        }
        gl::Finish();
        gl::GetBufferSubData(gl::SHADER_STORAGE_BUFFER, 0, 4, (&raw mut word).cast());
    }
    word
}

#[test]
fn an_endless_loop_in_any_stage_is_abandoned() {
    if !is_child() {
        let printed = in_child(&[("FERROGL_THREADS", "1"), ("FERROGL_LOOP_LIMIT", "1000000")]);
        // One line for each draw.
        let complaints = printed
            .matches("FerroGL: a shader looped past the limit of 1000000 iterations")
            .count();
        return assert_eq!(complaints, printed.matches("case ").count());
    }
    let egl = Egl::load(LIBRARY).unwrap();
    let (_context, target) = context(&egl);
    unsafe { gl::Enable(gl::DEBUG_OUTPUT) };
    ferrogl_client::texture(gl::RGBA8, [8; 2], gl::LINEAR, None);
    let in_every_stage = [
        "for (;;) word = 1u;",
        "while (zero == 0u) {}",
        "uint n = 0u; while (n < 9u) { do n += zero; while (n < 5u); } word = n;",
    ];
    let others = [
        (
            gl::FRAGMENT_SHADER,
            "while (color.x > 0.0) color += texelFetch(image, ivec2(gl_FragCoord.xy + color.xy), 0);",
        ),
        (
            gl::GEOMETRY_SHADER,
            "while (zero == 0u) { EmitVertex(); EndPrimitive(); }",
        ),
        (gl::COMPUTE_SHADER, "while (word == zero) barrier();"),
    ];
    for (stage, code) in STAGES
        .iter()
        .flat_map(|stage| in_every_stage.map(|code| (stage.0, code)))
        .chain(others)
    {
        println!("case {stage:#x}: {code}");
        without_hanging(|| run_with(stage, code));
        assert!(debug_messages().contains("looped past the limit"));
        assert_eq!(unsafe { gl::GetError() }, gl::OUT_OF_MEMORY);
        draws_green(target);
    }
}

#[test]
fn a_hundred_million_iterations_are_allowed_in_every_stage() {
    isolated(|egl| {
        let (_context, _) = context(egl);
        unsafe { gl::Enable(gl::DEBUG_OUTPUT) };
        for (stage, ..) in STAGES {
            let first_counts = "if (atomicCompSwap(word, 0u, 1u) == 0u) {
                uint n = 0u; while (n < 100000000u + zero) n++; atomicMax(word, n); }";
            assert_eq!(
                (run_with(stage, first_counts), debug_messages()),
                (100_000_000, String::new())
            );
        }
    });
}

#[test]
fn a_compare_and_swap_loop_ends_in_helpers_and_unused_lanes() {
    isolated(|egl| {
        let (_context, _) = context(egl);
        unsafe { gl::Enable(gl::DEBUG_OUTPUT) };
        for (stage, ..) in STAGES {
            let [counted, swapped] = [
                "atomicAdd(word, 1u);",
                "uint seen; do seen = word; while (atomicCompSwap(word, seen, seen + 1u) != seen);",
            ]
            .map(|code| run_with(stage, code));
            assert_eq!((swapped, debug_messages()), (counted, String::new()));
        }
    });
}
