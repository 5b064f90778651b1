//! An ordinary GL program that needs no display: it draws with whatever `libEGL.so.1` it finds, and
//! writes a PNG.
#![allow(
    clippy::undocumented_unsafe_blocks,
    reason = "each is a GL call, with a context current"
)]

use std::path::PathBuf;
use std::time::Instant;

use ferrogl_client::shapes::Surface;
use ferrogl_client::{Api, Egl, Framebuffer, Mesh, Program, gl, texture};
use glam::{Mat4, Quat, Vec3, vec3};

const SIZE: [i32; 2] = [1280, 720];
const SHADOW_SIZE: [i32; 2] = [2048; 2];
const SUN: Vec3 = vec3(-0.52, 0.74, 0.42);
const EYE: Vec3 = vec3(0.0, 2.3, 6.2);

struct Object {
    mesh: Mesh,
    model: Mat4,
    /// The colour, and how metallic it is. The floor's is negative.
    material: [f32; 4],
}

fn objects() -> Vec<Object> {
    let place = |scale: f32, turn: Quat, at: Vec3| {
        Mat4::from_scale_rotation_translation(Vec3::splat(scale), turn, at)
    };
    let floor = Mesh::new(&Surface::square());
    let sphere = Mesh::new(&Surface::sphere([96, 48]));
    let mut objects = vec![
        Object {
            mesh: floor,
            model: place(80.0, Quat::from_rotation_x(-90f32.to_radians()), Vec3::ZERO),
            material: [0.0, 0.0, 0.0, -1.0],
        },
        Object {
            mesh: Mesh::new(&Surface::knot([512, 48], 0.19)),
            model: place(
                1.15,
                Quat::from_rotation_y(0.35) * Quat::from_rotation_z(0.52),
                vec3(0.0, 1.22, 0.0),
            ),
            material: [0.95, 0.42, 0.16, 1.0],
        },
    ];
    for (x, z, radius, material) in [
        (-2.3, 0.5, 0.55, [0.02, 0.22, 0.45, 0.0]),
        (2.3, 0.0, 0.7, [0.85, 0.87, 0.9, 1.0]),
        (1.35, 1.7, 0.3, [0.6, 0.03, 0.03, 0.0]),
        (-1.2, 1.9, 0.22, [0.95, 0.72, 0.3, 1.0]),
        (-3.0, -2.8, 0.8, [0.75, 0.75, 0.72, 0.0]),
    ] {
        objects.push(Object {
            mesh: sphere,
            model: place(radius, Quat::IDENTITY, vec3(x, radius, z)),
            material,
        });
    }
    objects
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args_os()
        .nth(1)
        .map_or(PathBuf::from("ferrogl-demo.png"), PathBuf::from);
    let egl = Egl::load("libEGL.so.1")?;
    let context = egl.context(Api::Compatibility, [2, 1])?;
    let objects = objects();
    let start = Instant::now();
    let draw = |program: Program, camera: Mat4| {
        for object in &objects {
            program
                .matrix("camera", camera)
                .matrix("model", object.model)
                .vector("material", object.material);
            object.mesh.draw();
        }
    };

    let depths = texture(gl::DEPTH_COMPONENT24, SHADOW_SIZE, gl::LINEAR, None);
    unsafe {
        gl::TexParameteri(
            gl::TEXTURE_2D,
            gl::TEXTURE_COMPARE_MODE,
            gl::COMPARE_REF_TO_TEXTURE as i32,
        );
        gl::Enable(gl::DEPTH_TEST);
    }
    let sun = Mat4::orthographic_rh_gl(-6.0, 6.0, -6.0, 6.0, 0.0, 20.0)
        * Mat4::look_at_rh(SUN * 10.0, Vec3::ZERO, Vec3::Y);
    Framebuffer::of_textures(SHADOW_SIZE, &[(gl::DEPTH_ATTACHMENT, depths)]).clear([0.0; 4]);
    draw(
        Program::new(include_str!("scene.vert"), "void main() {}"),
        sun,
    );

    let samples = Framebuffer::new(SIZE, 4);
    let resolved = Framebuffer::new(SIZE, 0);
    samples.clear([0.0; 4]);
    let program = Program::new(include_str!("scene.vert"), include_str!("scene.frag"))
        .sampler("depths", 0, depths);
    program
        .matrix("sun_camera", sun)
        .vector("sun", SUN.extend(0.0).into())
        .vector("eye", EYE.extend(1.0).into());
    let lens = Mat4::perspective_rh_gl(
        33f32.to_radians(),
        SIZE[0] as f32 / SIZE[1] as f32,
        0.5,
        200.0,
    );
    draw(
        program,
        lens * Mat4::look_at_rh(EYE, vec3(0.0, 0.85, 0.0), Vec3::Y),
    );
    // The sky is the inside of a sphere.
    program
        .matrix("model", Mat4::from_scale(Vec3::splat(75.0)))
        .vector("material", [0.0, 0.0, 0.0, -2.0]);
    objects[2].mesh.draw();
    samples.blit_to(resolved);

    let picture = resolved.read();
    let took = start.elapsed();
    picture.save(&path)?;
    println!(
        "{} drew {} in {} ms, shader compiles included",
        context.string(gl::RENDERER),
        path.display(),
        took.as_millis()
    );
    Ok(())
}
