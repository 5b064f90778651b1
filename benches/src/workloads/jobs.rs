//! Workloads in the manner of people's jobs: simulators, scientific plots, video players and heavy
//! shaders.

use ferrogl_client::shapes::{Surface, pattern};
use ferrogl_client::{Framebuffer, Mesh, Program, Random, buffer, gl, texture};
use glam::{Mat4, Vec3};

use super::scene::*;
use super::{Frame, Setting};

const WHOLE_FRAME: &str = "#version 330
    out vec2 uv;
    void main() { uv = vec2(gl_VertexID % 2, gl_VertexID / 2) * 2.0; gl_Position = vec4(uv * 2.0 - 1.0, 0, 1); }";

/// In use.
fn screen_program(source: &str) -> Program {
    Program::new(
        WHOLE_FRAME,
        &format!("#version 330\nin vec2 uv; out vec4 color; uniform vec4 time;\n{source}"),
    )
}

fn fill_frame() {
    unsafe { gl::DrawArrays(gl::TRIANGLES, 0, 3) };
}

/// Draws the program in use over the whole frame.
fn each_frame(target: Framebuffer, program: Program) -> Frame {
    Box::new(move |frame| {
        target.bind();
        program.vector("time", [turn(frame); 4]);
        fill_frame();
    })
}

/// A simulator's camera: a small multisampled picture, under a 4096x4096 shadow map, read back.
pub fn simulator(Setting { target, .. }: Setting) -> Frame {
    let scene = Scene::new();
    let map = texture(gl::DEPTH_COMPONENT24, [4096; 2], gl::LINEAR, None);
    unsafe {
        gl::TexParameteri(
            gl::TEXTURE_2D,
            gl::TEXTURE_COMPARE_MODE,
            gl::COMPARE_REF_TO_TEXTURE as i32,
        )
    };
    let from_lamp = Framebuffer::of_textures([4096; 2], &[(gl::DEPTH_ATTACHMENT, map)]);
    let samples = Framebuffer::new(target.size, 4);
    let lamp = Mat4::perspective_rh_gl(1.3, 1.0, 4.0, 30.0)
        * Mat4::look_at_rh(Vec3::new(1.0, 14.0, 2.0), Vec3::ZERO, Vec3::Z);
    let caster = program("", "");
    let body = "vec4 at = lamp * vec4(world, 1);
        float shade = 0.4 + 0.6 * shadow2D(map, at.xyz / at.w * 0.5 + vec3(0.5, 0.5, 0.498)).r;
        gl_FragColor = vec4(lit(tint.rgb, vec3(1, 14, 2)) * shade, 1);";
    let receiver = program("uniform sampler2DShadow map; uniform mat4 lamp;", body)
        .matrix("lamp", lamp)
        .sampler("map", 0, map);
    Box::new(move |frame| {
        from_lamp.bind().clear(BACKGROUND);
        scene.draw(caster, lamp, frame);
        samples.bind().clear(BACKGROUND);
        scene.draw(receiver, camera(target), frame);
        samples.blit_to(target);
        target.read();
    })
}

/// 100,000 points drawn as lit spheres, which discard and write their depth, with 4 samples.
pub fn impostors(Setting { target, .. }: Setting) -> Frame {
    let mut random = Random(5);
    let mut near_middle = || random.between(-0.5, 0.5) + random.between(-0.5, 0.5);
    let centres: Vec<f32> = (0..3 * 100_000).map(|_| near_middle()).collect();
    let program = Program::new(
        "#version 330
        layout(location = 0) in vec3 centre; uniform mat4 model; out vec3 albedo;
        void main() { gl_Position = model * vec4(centre * 0.7, 1); albedo = centre * 0.5 + 0.5; }",
        "#version 330
        in vec3 albedo; out vec4 color;
        void main() {
            vec2 at = gl_PointCoord * 2.0 - 1.0;
            if (dot(at, at) > 1.0) discard;
            vec3 normal = vec3(at, sqrt(1.0 - dot(at, at)));
            gl_FragDepth = gl_FragCoord.z - 0.004 * normal.z;
            color = vec4(0.1 * albedo, 1);
            for (int i = 0; i < 3; i++) {
                float facing = max(dot(normal, normalize(vec3(i - 1, 1 - i * i, 2))), 0.0);
                color.rgb += 0.3 * albedo * facing + 0.1 * pow(facing, 5.5);
            }
        }",
    );
    let samples = Framebuffer::new(target.size, 4);
    buffer(gl::ARRAY_BUFFER, &centres);
    enable(&[gl::DEPTH_TEST, gl::POINT_SPRITE]);
    unsafe {
        gl::VertexAttribPointer(0, 3, gl::FLOAT, gl::FALSE, 0, std::ptr::null());
        gl::EnableVertexAttribArray(0);
        gl::PointSize(7.0);
    }
    Box::new(move |frame| {
        samples.bind().clear(BACKGROUND);
        program.matrix("model", Mat4::from_rotation_y(turn(frame)));
        unsafe { gl::DrawArrays(gl::POINTS, 0, 100_000) };
        samples.blit_to(target);
    })
}

/// Rays through a 128x128x128 volume of floats, which stop once they are opaque.
pub fn volume(Setting { target, .. }: Setting) -> Frame {
    const SIDE: usize = 128;
    let density = |index: usize| {
        let [x, y, z] =
            [1, SIDE, SIDE * SIDE].map(|step| (index / step % SIDE) as f32 / 21.0 - 3.0);
        (x * y).sin() * (2.0 * z).cos() * (-(x * x + y * y + z * z) / 9.0).exp()
    };
    let voxels: Vec<f32> = (0..SIDE.pow(3)).map(density).collect();
    let side = SIDE as i32;
    unsafe {
        gl::TexImage3D(
            gl::TEXTURE_3D,
            0,
            gl::R32F as i32,
            side,
            side,
            side,
            0,
            gl::RED,
            gl::FLOAT,
            voxels.as_ptr().cast(),
        );
        gl::TexParameteri(gl::TEXTURE_3D, gl::TEXTURE_MIN_FILTER, gl::LINEAR as i32);
    }
    let program = screen_program(
        "uniform sampler3D field;
        void main() {
            vec3 at = vec3(uv * 0.6 + 0.1, 0.05), stride = vec3(0.2 + 0.1 * time.x, 0.15, 0.9) / 64.0;
            color = vec4(0);
            for (int i = 0; i < 64 && color.a < 0.98; i++, at += stride) {
                float value = texture(field, at).r, opacity = 0.3 * smoothstep(0.1, 0.7, abs(value));
                color += (1.0 - color.a) * opacity * vec4(0.5 + value, 0.6, 0.5 - value, 1);
            }
        }",
    );
    each_frame(target, program)
}

/// Marches rays through a field of distances, in loops that each pixel leaves at its own time.
pub fn ray_march(Setting { target, .. }: Setting) -> Frame {
    let program = screen_program(
        "float field(vec3 p) {
            vec3 cell = vec3(mod(p.x, 3.0) - 1.5, p.y - 0.5, mod(p.z, 3.0) - 1.5);
            float ring = length(vec2(length(cell.xz) - 0.8, cell.y)) - 0.25;
            return min(ring, p.y + 0.1 * sin(2.0 * p.x + time.x) * sin(p.z));
        }
        void main() {
            vec3 eye = vec3(0, 3, 0), ray = normalize(vec3(uv.x * 1.8 - 0.9, uv.y - 1.1, 1));
            float far = 0.0;
            for (int i = 0; i < 80; i++) {
                float gap = field(eye + ray * far);
                if (gap < 0.001 * far || far > 25.0) break;
                far += gap;
            }
            vec3 p = eye + ray * far;
            vec2 e = vec2(0.01, 0);
            vec3 normal = normalize(vec3(field(p + e.xyy), field(p + e.yxy), field(p + e.yyx)) - field(p));
            color = vec4(mix(vec3(0.5, 0.6, 0.8), normal * 0.5 + 0.5, exp(-0.01 * far * far)), 1);
        }",
    );
    each_frame(target, program)
}

/// Uploads three planes of bytes, and scales them up with a bicubic filter for the first.
pub fn video(Setting { target, .. }: Setting) -> Frame {
    let program = screen_program(
        "uniform sampler2D luma, blue, red;
        vec4 spline(float t) { return 0.5 * mat4(0, 2, 0, 0, -1, 0, 1, 0, 2, -5, 4, -1, -1, 3, -3, 1) * vec4(1, t, t * t, t * t * t); }
        void main() {
            vec2 size = vec2(textureSize(luma, 0)), at = uv * size - 0.5;
            vec4 across = spline(fract(at.x)), up = spline(fract(at.y));
            float y = 0.0;
            for (int row = 0; row < 4; row++)
                for (int column = 0; column < 4; column++)
                    y += across[column] * up[row] * texture(luma, (floor(at) + vec2(column, row) - 0.5) / size).r;
            vec2 chroma = vec2(texture(blue, uv).r, texture(red, uv).r) - 0.5;
            color = vec4(y + mat2x3(0, -0.187, 1.856, 1.575, -0.468, 0) * chroma, 1);
        }",
    );
    let planes: Vec<_> = (0..)
        .zip([("luma", 768), ("blue", 384), ("red", 384)])
        .map(|(unit, (name, side))| {
            unsafe { gl::ActiveTexture(gl::TEXTURE0 + unit) };
            program.sampler(
                name,
                unit,
                texture(gl::R8, [side as i32; 2], gl::LINEAR, None),
            );
            (
                side as i32,
                pattern(side, unit.into())
                    .iter()
                    .map(|texel| texel[1])
                    .collect::<Vec<_>>(),
            )
        })
        .collect();
    let mut draw = each_frame(target, program);
    Box::new(move |frame| {
        for (unit, (side, bytes)) in (gl::TEXTURE0..).zip(&planes) {
            unsafe {
                gl::ActiveTexture(unit);
                gl::TexSubImage2D(
                    gl::TEXTURE_2D,
                    0,
                    0,
                    0,
                    *side,
                    *side,
                    gl::RED,
                    gl::UNSIGNED_BYTE,
                    bytes.as_ptr().cast(),
                );
            }
        }
        draw(frame);
    })
}

/// A floor to the horizon, with anisotropic sRGB and normal maps, under six physically based
/// lights.
pub fn materials(Setting { target, .. }: Setting) -> Frame {
    let body = "vec2 at = world.xz * 0.1;
        vec3 albedo = texture2D(image, at).rgb, normal = normalize(texture2D(bumps, at).xyz + vec3(-0.5, 3, -0.5));
        vec3 view = normalize(vec3(0, 4, 9) - world), sum = vec3(0);
        for (int i = 0; i < 6; i++) {
            vec3 lamp = vec3(4 * i - 10, 3, 5 - i * i) - world, light = normalize(lamp), between = normalize(light + view);
            float facing = max(dot(normal, between), 0.0), spread = facing * facing * (tint.a - 1.0) + 1.0;
            vec3 fresnel = mix(albedo * 0.2, vec3(1), pow(1.0 - max(dot(between, view), 0.0), 5.0));
            sum += (albedo + fresnel * tint.a / (12.6 * spread * spread)) * max(dot(normal, light), 0.0) / dot(lamp, lamp);
        }
        gl_FragColor = vec4(pow(8.0 * sum, vec3(1.0 / 2.2)), 1);";
    let program = program("uniform sampler2D bumps;", body)
        .vector("tint", [0.3; 4])
        .matrix("camera", camera(target));
    for (unit, (name, format)) in (0..).zip([("image", gl::SRGB8_ALPHA8), ("bumps", gl::RGBA8)]) {
        // Waves, on which drivers that place their taps differently still agree.
        let wave = |index: usize, period: f32| {
            let phase = (index % 1024) as f32 / period + (index / 1024) as f32 / 1024.0 * 20.0;
            (128.0 + 100.0 * (phase * std::f32::consts::TAU).sin()) as u8
        };
        let texels: Vec<_> = (0..1 << 20)
            .map(|index| [64.0, 128.0, 256.0, 32.0].map(|period| wave(index, period)))
            .collect();
        unsafe { gl::ActiveTexture(gl::TEXTURE0 + unit) };
        program.sampler(
            name,
            unit,
            texture(format, [1024; 2], gl::LINEAR_MIPMAP_LINEAR, Some(&texels)),
        );
        unsafe { gl::TexParameteri(gl::TEXTURE_2D, gl::TEXTURE_MAX_ANISOTROPY, 8) };
    }
    let floor = Mesh::new(&Surface::new([4, 4], |u, v| {
        Vec3::new(u * 120.0 - 60.0, 0.0, 15.0 - v * 80.0)
    }));
    Box::new(move |frame| {
        target.clear(BACKGROUND);
        program.matrix("model", Mat4::from_rotation_y(turn(frame)));
        floor.draw();
    })
}

/// 100,000 small, blended ellipses.
pub fn splats(Setting { target, .. }: Setting) -> Frame {
    let program = Program::new(
        "#version 330
        uniform vec4 time; out vec2 at; flat out vec4 paint;
        void main() {
            uvec4 bits = (uint(gl_InstanceID) + 1u) * uvec4(2654435761u, 2246822519u, 3266489917u, 668265263u);
            paint = vec4(((bits ^ bits.yzwx >> 15u) * 374761393u) >> 16u) / 65536.0;
            at = vec2(gl_VertexID % 2, gl_VertexID / 2) * 2.0 - 1.0;
            vec2 along = vec2(cos(6.0 * paint.z + time.x), sin(6.0 * paint.z + time.x));
            gl_Position = vec4(paint.xy * 2.0 - 1.0 + 0.02 * paint.w * at.x * along + 0.008 * at.y * vec2(-along.y, along.x), 0, 1);
        }",
        "#version 330
        in vec2 at; flat in vec4 paint; out vec4 color;
        void main() { if (dot(at, at) > 1.0) discard; color = vec4(paint.zwx, 0.7 * exp(-4.0 * dot(at, at))); }",
    );
    enable(&[gl::BLEND]);
    unsafe { gl::BlendFunc(gl::SRC_ALPHA, gl::ONE_MINUS_SRC_ALPHA) };
    Box::new(move |frame| {
        target.clear(BACKGROUND);
        program.vector("time", [turn(frame); 4]);
        unsafe { gl::DrawArraysInstanced(gl::TRIANGLE_STRIP, 0, 4, 100_000) };
    })
}
