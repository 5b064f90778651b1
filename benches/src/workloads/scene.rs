//! The shaders, textures and scene that several workloads share.

use ferrogl_client::shapes::{Surface, pattern};
use ferrogl_client::{Framebuffer, Mesh, Program, Random, gl, texture};
use glam::{Mat4, Quat, Vec3, vec3};

pub const BACKGROUND: [f32; 4] = [0.1, 0.12, 0.2, 1.0];

pub const VERTEX: &str = "#version 120
    uniform mat4 camera, model;
    attribute vec3 position, normal;
    attribute vec2 uv;
    varying vec3 world, facing;
    varying vec2 coord;
    void main() {
        world = (model * vec4(position, 1.0)).xyz;
        facing = mat3(model) * normal;
        coord = uv;
        gl_Position = camera * vec4(world, 1.0);
    }";

/// A fragment shader for [`VERTEX`], from its declarations and the body of `main`. It may call
/// `lit`.
pub fn fragment(declarations: &str, body: &str) -> String {
    format!(
        "#version 120
        varying vec3 world, facing;
        varying vec2 coord;
        uniform sampler2D image;
        uniform vec4 tint;
        vec3 lit(vec3 albedo, vec3 lamp) {{
            vec3 normal = normalize(facing), light = normalize(lamp - world), view = normalize(vec3(0, 4, 9) - world);
            return albedo * (0.15 + max(dot(normal, light), 0.0)) + 0.5 * pow(max(dot(normal, normalize(light + view)), 0.0), 32.0);
        }}
        {declarations}
        void main() {{ {body} }}"
    )
}

pub const LIT_TEXTURED: &str =
    "gl_FragColor = vec4(lit(texture2D(image, coord).rgb * tint.rgb, vec3(-5, 8, 6)), 1);";

/// In use, with an identity camera and model and a white tint.
pub fn program(declarations: &str, body: &str) -> Program {
    let program = Program::new(VERTEX, &fragment(declarations, body));
    program
        .matrix("camera", Mat4::IDENTITY)
        .matrix("model", Mat4::IDENTITY)
        .vector("tint", [1.0; 4])
}

pub fn picture(size: usize, seed: u64, filter: u32) -> u32 {
    texture(
        gl::RGBA8,
        [size as i32; 2],
        filter,
        Some(&pattern(size, seed)),
    )
}

pub fn camera(target: Framebuffer) -> Mat4 {
    let lens = Mat4::perspective_rh_gl(
        0.8,
        target.size[0] as f32 / target.size[1] as f32,
        1.0,
        100.0,
    );
    lens * Mat4::look_at_rh(vec3(0.0, 4.0, 9.0), vec3(0.0, 0.0, 1.0), Vec3::Y)
}

pub fn enable(capabilities: &[u32]) {
    capabilities
        .iter()
        .for_each(|&capability| unsafe { gl::Enable(capability) });
}

pub fn place(scale: f32, angle: f32, at: Vec3) -> Mat4 {
    Mat4::from_scale_rotation_translation(
        Vec3::splat(scale),
        Quat::from_axis_angle(vec3(0.6, 0.8, 0.0), angle),
        at,
    )
}

/// The angle that things have turned by in frame `n`.
pub fn turn(frame: usize) -> f32 {
    (frame % 64) as f32 * 0.01
}

/// A floor with 24 spheres and knots over it: 46,000 triangles.
pub struct Scene {
    floor: Mesh,
    objects: Vec<(Mesh, Vec3)>,
}

impl Scene {
    pub fn new() -> Self {
        let shapes = [
            Mesh::new(&Surface::sphere([32, 24])),
            Mesh::new(&Surface::knot([96, 12], 0.22)),
        ];
        let mut random = Random(1);
        let objects = (0..24).map(|i| {
            (
                shapes[i % 2],
                vec3(
                    (i % 6) as f32 * 2.2 - 5.5,
                    random.between(0.8, 1.6),
                    (i / 6) as f32 * 2.4 - 4.0,
                ),
            )
        });
        enable(&[gl::DEPTH_TEST, gl::CULL_FACE]);
        Self {
            objects: objects.collect(),
            floor: Mesh::new(&Surface::new([4, 4], |u, v| {
                vec3(u * 40.0 - 20.0, 0.0, 15.0 - v * 40.0)
            })),
        }
    }

    pub fn draw(&self, program: Program, camera: Mat4, frame: usize) {
        program
            .bind()
            .matrix("camera", camera)
            .matrix("model", Mat4::IDENTITY);
        self.floor.draw();
        for &(mesh, at) in &self.objects {
            program.matrix("model", place(0.8, turn(frame) + at.x, at));
            mesh.draw();
        }
    }
}
