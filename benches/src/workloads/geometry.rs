//! Workloads whose cost is in vertices, primitives and draws.

use ferrogl_client::shapes::Surface;
use ferrogl_client::{Mesh, Program, Random, gl};
use glam::{Vec3, vec3};

use super::scene::*;
use super::{Frame, Setting};

/// One lit mesh of a million triangles.
pub fn mesh(Setting { target, scale }: Setting) -> Frame {
    let knot = Mesh::new(&Surface::knot([2500 * scale as u32, 200], 0.22));
    let program = program(
        "",
        "gl_FragColor = vec4(lit(vec3(0.8, 0.5, 0.3), vec3(-5, 8, 6)), 1);",
    )
    .matrix("camera", camera(target));
    enable(&[gl::DEPTH_TEST, gl::CULL_FACE]);
    Box::new(move |frame| {
        target.clear(BACKGROUND);
        program.matrix("model", place(2.8, turn(frame), vec3(0.0, 0.0, 1.0)));
        knot.draw();
    })
}

/// Draws a cloud of coloured vertices, made by a random walk that starts again now and then.
fn cloud(Setting { target, .. }: Setting, mode: u32, count: u32, stride: f32) -> Frame {
    let mut random = Random(4);
    let mut at = Vec3::ZERO;
    let vertices = (0..count).map(|i| {
        let step = Vec3::from([0; 3].map(|_| random.between(-1.0, 1.0)));
        at = if i % 64 == 0 {
            step * vec3(5.0, 2.5, 3.0)
        } else {
            at + step * stride
        };
        [
            at.x,
            at.y,
            at.z,
            0.5 + at.x / 10.0,
            0.5 + at.y / 5.0,
            0.5 + at.z / 6.0,
            0.0,
            0.0,
        ]
    });
    let cloud = Mesh::new(&Surface {
        vertices: vertices.collect(),
        indices: (0..count).collect(),
    });
    let program = program("", "gl_FragColor = vec4(facing, 1);");
    enable(&[gl::DEPTH_TEST]);
    Box::new(move |frame| {
        target.clear(BACKGROUND);
        program.matrix("camera", camera(target) * place(1.0, turn(frame), Vec3::Z));
        cloud.draw_as(mode);
    })
}

/// 100,000 lines, about 15 pixels long.
pub fn lines(setting: Setting) -> Frame {
    cloud(setting, gl::LINES, 200_000, 0.2)
}

/// 500,000 points of two by two pixels.
pub fn points(setting: Setting) -> Frame {
    unsafe { gl::PointSize(2.0) };
    cloud(setting, gl::POINTS, 500_000, 0.1)
}

/// 10,000 draws of two triangles, each with its own matrix, colour and texture.
pub fn small_draws(Setting { target, scale }: Setting) -> Frame {
    let square = Mesh::new(&Surface::square());
    let images = [0, 1, 2, 3, 4, 5, 6, 7].map(|seed| picture(16, seed, gl::LINEAR));
    let program = program("", "gl_FragColor = texture2D(image, coord) * tint;")
        .matrix("camera", camera(target));
    let [model, tint] = ["model", "tint"].map(|name| program.location(name));
    let mut random = Random(5);
    let mut sprite = |_| {
        let at = vec3(
            random.between(-6.0, 6.0),
            random.between(-3.0, 3.0),
            random.between(-2.0, 3.0),
        );
        (
            place(0.05, random.between(-1.0, 1.0), at),
            [0; 4].map(|_| random.between(0.5, 1.0)),
        )
    };
    let sprites: Vec<_> = (0..10_000 * scale).map(&mut sprite).collect();
    enable(&[gl::DEPTH_TEST]);
    Box::new(move |_| {
        target.clear(BACKGROUND);
        for (index, (matrix, color)) in sprites.iter().enumerate() {
            unsafe {
                gl::UniformMatrix4fv(model, 1, gl::FALSE, matrix.as_ref().as_ptr());
                gl::Uniform4fv(tint, 1, color.as_ptr());
                gl::BindTexture(gl::TEXTURE_2D, images[index % images.len()]);
            }
            square.draw();
        }
    })
}

/// A rippled, lit terrain of 1,024 patches, finer near the camera: about 400,000 triangles.
pub fn tessellation(Setting { target, .. }: Setting) -> Frame {
    const VERTEX: &str = "#version 430
        in vec3 position;
        out vec2 corner;
        void main() { corner = position.xz; }";
    const CONTROL: &str = "#version 430
        layout(vertices = 4) out;
        in vec2 corner[];
        out vec2 at[];
        float level(int a, int b) { return 150.0 / distance(0.5 * (corner[a] + corner[b]), vec2(0, 11)); }
        void main() {
            at[gl_InvocationID] = corner[gl_InvocationID];
            gl_TessLevelOuter = float[](level(0, 2), level(0, 1), level(1, 3), level(2, 3));
            gl_TessLevelInner = float[](level(0, 3), level(0, 3));
        }";
    const EVALUATION: &str = "#version 430
        layout(quads, equal_spacing, cw) in;
        uniform mat4 camera;
        uniform vec4 phase;
        in vec2 at[];
        out vec3 world, facing;
        out vec2 coord;
        void main() {
            coord = mix(at[0], at[3], gl_TessCoord.xy);
            vec2 s = sin(2.0 * coord + phase.x), c = cos(2.0 * coord + phase.x);
            world = vec3(coord.x, 0.4 * s.x * s.y, coord.y);
            facing = vec3(-0.8 * c.x * s.y, 1, -0.8 * s.x * c.y);
            gl_Position = camera * vec4(world, 1);
        }";
    let shading = fragment(
        "",
        "gl_FragColor = vec4(lit(vec3(0.3, 0.6, 0.4), vec3(-5, 8, 6)), 1);",
    );
    let stages = [
        (gl::VERTEX_SHADER, VERTEX),
        (gl::TESS_CONTROL_SHADER, CONTROL),
        (gl::TESS_EVALUATION_SHADER, EVALUATION),
        (gl::FRAGMENT_SHADER, &shading),
    ];
    let program = Program::link(&stages)
        .unwrap_or_else(|log| panic!("{log}"))
        .matrix("camera", camera(target));
    enable(&[gl::DEPTH_TEST]);
    // A draw for each row, since llvmpipe garbles one that makes more than 65,535 vertices.
    let row = |n: u8| {
        let row = Surface::new([32, 1], |u, v| {
            vec3(19.2 * u - 9.6, 0.0, 0.6 * (f32::from(n) + v) - 13.0)
        });
        Mesh::new(&Surface {
            indices: row
                .indices
                .chunks(6)
                .flat_map(|quad| [quad[0], quad[1], quad[5], quad[2]])
                .collect(),
            ..row
        })
    };
    let rows: Vec<_> = (0..32).map(row).collect();
    unsafe { gl::PatchParameteri(gl::PATCH_VERTICES, 4) };
    Box::new(move |frame| {
        target.clear(BACKGROUND);
        program.vector("phase", [turn(frame); 4]);
        rows.iter().for_each(|row| row.draw_as(gl::PATCHES));
    })
}
