//! Workloads that move pixels, or programs, into and out of the driver.

use ferrogl_client::shapes::{Surface, pattern};
use ferrogl_client::{Framebuffer, Mesh, gl};

use super::scene::*;
use super::{Frame, Setting};

fn textured_scene(target: Framebuffer) -> impl Fn(usize) {
    let scene = Scene::new();
    let program =
        program("", LIT_TEXTURED).sampler("image", 0, picture(512, 0, gl::LINEAR_MIPMAP_LINEAR));
    move |frame| {
        target.clear(BACKGROUND);
        scene.draw(program, camera(target), frame);
    }
}

/// The lit, textured scene with four samples, resolved.
pub fn multisampling(Setting { target, .. }: Setting) -> Frame {
    let samples = Framebuffer::new(target.size, 4);
    let draw = textured_scene(samples);
    Box::new(move |frame| {
        draw(frame);
        samples.blit_to(target);
    })
}

/// The same scene in a small frame whose colour and depth are read back, as a robot's camera is.
pub fn read_back(Setting { target, .. }: Setting) -> Frame {
    let [width, height] = target.size;
    let draw = textured_scene(target);
    let mut colors = vec![[0u8; 3]; (width * height) as usize];
    let mut depths = vec![0f32; (width * height) as usize];
    Box::new(move |frame| unsafe {
        draw(frame);
        gl::ReadPixels(
            0,
            0,
            width,
            height,
            gl::RGB,
            gl::UNSIGNED_BYTE,
            colors.as_mut_ptr().cast(),
        );
        gl::ReadPixels(
            0,
            0,
            width,
            height,
            gl::DEPTH_COMPONENT,
            gl::FLOAT,
            depths.as_mut_ptr().cast(),
        );
    })
}

/// A new 2048x2048 image for each frame, with its mipmaps generated, drawn once.
pub fn upload(Setting { target, .. }: Setting) -> Frame {
    const SIZE: usize = 2048;
    let square = Mesh::new(&Surface::square());
    let images = [1, 2].map(|seed| pattern(SIZE, seed));
    program("", "gl_FragColor = texture2D(image, coord);").sampler(
        "image",
        0,
        picture(SIZE, 0, gl::LINEAR_MIPMAP_LINEAR),
    );
    Box::new(move |frame| unsafe {
        gl::TexSubImage2D(
            gl::TEXTURE_2D,
            0,
            0,
            0,
            SIZE as i32,
            SIZE as i32,
            gl::RGBA,
            gl::UNSIGNED_BYTE,
            images[frame % 2].as_ptr().cast(),
        );
        gl::GenerateMipmap(gl::TEXTURE_2D);
        target.clear(BACKGROUND);
        square.draw();
    })
}

/// Compiles, links and draws with a lit, textured program that the driver has not seen.
pub fn new_program(Setting { target, .. }: Setting) -> Frame {
    let sphere = Mesh::new(&Surface::sphere([16, 12]));
    let image = picture(64, 0, gl::LINEAR_MIPMAP_LINEAR);
    enable(&[gl::DEPTH_TEST]);
    Box::new(move |frame| {
        target.clear(BACKGROUND);
        let nudge = 1.0 + frame as f32 * 1e-5;
        let vertex = VERTEX.replace("coord = uv", &format!("coord = uv * {nudge:?}"));
        let program = ferrogl_client::Program::new(
            &vertex,
            &fragment("", &LIT_TEXTURED.replace("tint.rgb", &format!("{nudge:?}"))),
        );
        program
            .sampler("image", 0, image)
            .matrix("camera", camera(target))
            .matrix("model", place(3.0, 0.0, glam::Vec3::Z));
        sphere.draw();
        unsafe { gl::DeleteProgram(program.0) };
    })
}

/// Compiles, links and draws with a new fragment shader of the length that a game's material has,
/// about 100 lines.
pub fn long_program(Setting { target, scale }: Setting) -> Frame {
    const LAYERS: usize = 12;
    let square = Mesh::new(&Surface::square());
    let image = picture(64, 0, gl::LINEAR_MIPMAP_LINEAR);
    Box::new(move |frame| {
        let layer = |index: usize| {
            let place = 1.0 + (index % 7) as f32 + index as f32 * 1e-3 + frame as f32 * 1e-5;
            format!(
                "{{
                    vec3 lamp = vec3({place:?}, 8, 6), albedo = texture2D(image, coord + {place:?}).rgb;
                    float reach = 1.0 - distance(lamp, world) / 40.0;
                    if (reach > 0.1) {{
                        albedo = mix(albedo, tint.rgb, smoothstep(0.0, {place:?}, coord.x));
                        sum = mix(sum, lit(albedo, lamp) * reach, 0.25);
                    }}
                }}"
            )
        };
        let layers: String = (0..LAYERS * scale).map(layer).collect();
        let program = program(
            "",
            &format!("vec3 sum = vec3(0); {layers} gl_FragColor = vec4(sum, 1);"),
        );
        program.sampler("image", 0, image);
        target.clear(BACKGROUND);
        square.draw();
        unsafe { gl::DeleteProgram(program.0) };
    })
}
