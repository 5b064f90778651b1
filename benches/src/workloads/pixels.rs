//! Workloads whose cost is in the fragments.

use std::f32::consts::TAU;

use ferrogl_client::shapes::Surface;
use ferrogl_client::{Framebuffer, Mesh, Random, gl, texture};
use glam::{Mat4, Vec3, vec3};

use super::scene::*;
use super::{Frame, Setting};

/// Eight blended, bilinear layers that fill the frame, at different scales and angles.
pub fn layers(Setting { target, .. }: Setting) -> Frame {
    let square = Mesh::new(&Surface::square());
    let images = [0, 1, 2, 3].map(|seed| picture(1024, seed, gl::LINEAR));
    let program = program("", "gl_FragColor = texture2D(image, coord) * tint;");
    enable(&[gl::BLEND]);
    unsafe { gl::BlendFunc(gl::SRC_ALPHA, gl::ONE_MINUS_SRC_ALPHA) };
    Box::new(move |frame| {
        target.clear(BACKGROUND);
        for layer in 0..8 {
            let angle = if layer % 2 == 0 {
                0.0
            } else {
                0.02 * layer as f32 + 0.1 * turn(frame)
            };
            let model = Mat4::from_rotation_z(angle)
                * Mat4::from_scale(Vec3::splat(1.0 + 0.15 * layer as f32));
            program
                .matrix("model", model)
                .vector("tint", [1.0, 1.0, 1.0, 0.6])
                .sampler("image", 0, images[layer % 4]);
            square.draw();
        }
    })
}

/// Down a tunnel with three trilinear textures.
pub fn multitexture(Setting { target, .. }: Setting) -> Frame {
    let tunnel = Mesh::new(&Surface::new([16, 16], |u, v| {
        vec3(2.0 * (u * TAU).cos(), 1.5 * (u * TAU).sin(), 1.0 - 60.0 * v)
    }));
    let body = "vec2 at = coord * vec2(4, 16) + tint.xy;
        gl_FragColor = texture2D(image, at) * texture2D(detail, at * 3.0) * 1.4 + 0.3 * texture2D(glow, at * 0.25);";
    let program = program("uniform sampler2D detail, glow;", body).matrix(
        "camera",
        Mat4::perspective_rh_gl(1.2, 16.0 / 9.0, 0.1, 100.0),
    );
    let images = [0, 1, 2].map(|seed| picture(512, seed, gl::LINEAR_MIPMAP_LINEAR));
    (0..)
        .zip(["image", "detail", "glow"])
        .for_each(|(unit, name)| _ = program.sampler(name, unit, images[unit as usize]));
    Box::new(move |frame| {
        target.clear(BACKGROUND);
        program.vector("tint", [0.0, turn(frame), 0.0, 0.0]);
        tunnel.draw();
    })
}

/// Eight attenuated lights for each pixel, with specular highlights.
pub fn lighting(Setting { target, .. }: Setting) -> Frame {
    let body = "vec3 sum = vec3(0);
        for (int i = 0; i < 8; i++) sum += lit(colors[i].rgb, lamps[i].xyz) / (1.0 + 0.25 * distance(lamps[i].xyz, world));
        gl_FragColor = vec4(sum * 0.6, 1);";
    let scene = Scene::new();
    let program = program("uniform vec4 lamps[8], colors[8];", body);
    let mut random = Random(2);
    for i in 0..8 {
        program.vector(
            &format!("lamps[{i}]"),
            [
                random.between(-8.0, 8.0),
                random.between(2.0, 6.0),
                random.between(-6.0, 8.0),
                1.0,
            ],
        );
        program.vector(
            &format!("colors[{i}]"),
            [0; 4].map(|_| random.between(0.1, 1.0)),
        );
    }
    Box::new(move |frame| {
        target.clear(BACKGROUND);
        scene.draw(program, camera(target), frame);
    })
}

/// Lit, textured squares in random depth order, about twelve deep.
pub fn overdraw(Setting { target, .. }: Setting) -> Frame {
    let square = Mesh::new(&Surface::square());
    let program =
        program("", LIT_TEXTURED).sampler("image", 0, picture(256, 0, gl::LINEAR_MIPMAP_NEAREST));
    enable(&[gl::DEPTH_TEST]);
    Box::new(move |frame| {
        target.clear(BACKGROUND);
        let mut random = Random(3);
        for _ in 0..120 {
            let at = Vec3::from([0; 3].map(|_| random.between(-0.9, 0.9)));
            let model = Mat4::from_translation(at)
                * Mat4::from_rotation_z(random.between(0.0, TAU) + turn(frame))
                * Mat4::from_scale(Vec3::splat(0.35));
            program
                .matrix("model", model)
                .vector("tint", [0; 4].map(|_| random.between(0.4, 1.0)));
            square.draw();
        }
    })
}

/// A 2048x2048 shadow map, then the scene with four filtered comparisons for each pixel.
pub fn shadows(Setting { target, .. }: Setting) -> Frame {
    const SIZE: [i32; 2] = [2048; 2];
    let scene = Scene::new();
    let depths = texture(gl::DEPTH_COMPONENT24, SIZE, gl::LINEAR, None);
    for (name, value) in [
        (gl::TEXTURE_COMPARE_MODE, gl::COMPARE_REF_TO_TEXTURE),
        (gl::TEXTURE_WRAP_S, gl::CLAMP_TO_EDGE),
        (gl::TEXTURE_WRAP_T, gl::CLAMP_TO_EDGE),
    ] {
        unsafe { gl::TexParameteri(gl::TEXTURE_2D, name, value as i32) };
    }
    let map = Framebuffer::of_textures(SIZE, &[(gl::DEPTH_ATTACHMENT, depths)]);
    let caster = program("", "");
    let body = "vec3 at = (sun * vec4(world, 1)).xyz * 0.5 + vec3(0.5, 0.5, 0.497);
        vec3 d = vec3(0.0005, -0.0005, 0);
        float light = shadow2D(map, at + d.xxz).r + shadow2D(map, at + d.xyz).r + shadow2D(map, at + d.yxz).r + shadow2D(map, at + d.yyz).r;
        gl_FragColor = vec4(lit(vec3(0.8, 0.7, 0.5), vec3(-5, 8, 6)) * (0.3 + 0.175 * light), 1);";
    let sun = Mat4::orthographic_rh_gl(-14.0, 14.0, -14.0, 14.0, -20.0, 40.0)
        * Mat4::look_at_rh(vec3(-5.0, 8.0, 6.0), Vec3::ZERO, Vec3::Y);
    let receiver = program("uniform sampler2DShadow map; uniform mat4 sun;", body)
        .sampler("map", 0, depths)
        .matrix("sun", sun);
    Box::new(move |frame| {
        map.clear([0.0; 4]);
        scene.draw(caster, sun, frame);
        target.clear(BACKGROUND);
        scene.draw(receiver, camera(target), frame);
    })
}

/// Deferred shading: an RGBA16F and RGBA32F G-buffer, three lights added into RGBA16F, and tone
/// mapping.
pub fn float_targets(Setting { target, .. }: Setting) -> Frame {
    let scene = Scene::new();
    let square = Mesh::new(&Surface::square());
    let [normals, positions, light, depth] =
        [gl::RGBA16F, gl::RGBA32F, gl::RGBA16F, gl::DEPTH_COMPONENT24]
            .map(|format| texture(format, target.size, gl::NEAREST, None));
    let attachments = [
        (gl::COLOR_ATTACHMENT0, normals),
        (gl::COLOR_ATTACHMENT1, positions),
        (gl::DEPTH_ATTACHMENT, depth),
    ];
    let [geometry, sum] = [&attachments[..], &[(gl::COLOR_ATTACHMENT0, light)]]
        .map(|attachments| Framebuffer::of_textures(target.size, attachments));
    let fill = program(
        "",
        "gl_FragData[0] = vec4(normalize(facing), 1); gl_FragData[1] = vec4(world, 1);",
    );
    let body = "vec3 to = tint.xyz - texture2D(positions, coord).xyz;
        gl_FragColor = vec4(9, 7, 5, 0) * max(dot(texture2D(image, coord).xyz, to), 0.0) / dot(to, to);";
    let lamp = program("uniform sampler2D positions;", body)
        .sampler("image", 1, normals)
        .sampler("positions", 2, positions);
    let tone = program(
        "",
        "vec3 c = texture2D(image, coord).rgb; gl_FragColor = vec4(c / (1.0 + c), 1);",
    )
    .sampler("image", 3, light);
    Box::new(move |frame| unsafe {
        gl::Enable(gl::DEPTH_TEST);
        geometry.clear([0.0; 4]);
        scene.draw(fill, camera(target), frame);
        gl::Disable(gl::DEPTH_TEST);
        sum.clear([0.0; 4]);
        gl::Enable(gl::BLEND);
        gl::BlendFunc(gl::ONE, gl::ONE);
        for x in [-5.0, 0.0, 5.0] {
            lamp.bind().vector("tint", [x, 4.0, 3.0, 1.0]);
            square.draw();
        }
        gl::Disable(gl::BLEND);
        target.bind();
        tone.bind();
        square.draw();
    })
}
