//! Texture lookups and blending give the right values, and the same bits by every shortcut.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use ferrogl_client::{Random, texture};

use crate::same_bits::{available_backends, hashes};
use crate::*;

const SIZE: [i32; 2] = [44, 26];
const SCENES: u64 = 400;
const WHOLE_TARGET: &str = "#version 430
    void main() { gl_Position = vec4(gl_VertexID % 2 * 4 - 1, gl_VertexID / 2 * 4 - 1, 0, 1); }";

const COLORS: [u32; 14] = [
    gl::R8,
    gl::RG8,
    gl::RGBA8,
    gl::RGB8,
    gl::SRGB8_ALPHA8,
    gl::RGB565,
    gl::R16,
    gl::RGBA8_SNORM,
    gl::R16F,
    gl::RGBA16F,
    gl::R11F_G11F_B10F,
    gl::R32F,
    gl::RGB32F,
    gl::RGBA32F,
];
const DEPTHS: [u32; 3] = [
    gl::DEPTH_COMPONENT16,
    gl::DEPTH_COMPONENT24,
    gl::DEPTH_COMPONENT32F,
];
const WRAPS: [u32; 7] = [
    gl::REPEAT,
    gl::REPEAT,
    gl::CLAMP_TO_EDGE,
    gl::CLAMP_TO_EDGE,
    gl::CLAMP_TO_BORDER,
    gl::MIRRORED_REPEAT,
    gl::CLAMP,
];
const MINIFIERS: [u32; 5] = [
    gl::NEAREST,
    gl::LINEAR,
    gl::LINEAR,
    gl::LINEAR_MIPMAP_NEAREST,
    gl::LINEAR_MIPMAP_LINEAR,
];
/// A target, its type in a shader, and a lookup at `p`, which is in texels.
const LOOKUPS: [(u32, &str, &str); 11] = [
    (gl::TEXTURE_2D, "sampler2D", "texture(t, p / size)"),
    (
        gl::TEXTURE_2D,
        "sampler2D",
        "texture(t, p / size) + texture(t, (p + vec2(1, 0)) / size)",
    ),
    (
        gl::TEXTURE_2D,
        "sampler2D",
        "textureOffset(t, p / size, ivec2(-2, 3))",
    ),
    (gl::TEXTURE_2D, "sampler2D", "textureGather(t, p / size)"),
    (gl::TEXTURE_2D, "sampler2D", "texelFetch(t, ivec2(p), 0)"),
    (
        gl::TEXTURE_2D,
        "sampler2DShadow",
        "vec4(texture(t, vec3(p / size, 0.5)))",
    ),
    (gl::TEXTURE_RECTANGLE, "sampler2DRect", "texture(t, p)"),
    (
        gl::TEXTURE_2D_ARRAY,
        "sampler2DArray",
        "texture(t, vec3(p / size, p.x / 9.0))",
    ),
    (
        gl::TEXTURE_2D_ARRAY,
        "sampler2DArray",
        "texelFetch(t, ivec3(p, p.y / 7.0), 0)",
    ),
    (
        gl::TEXTURE_3D,
        "sampler3D",
        "texture(t, vec3(p / size, p.y / 50.0))",
    ),
    (
        gl::TEXTURE_CUBE_MAP,
        "samplerCube",
        "texture(t, vec3(p / size - 0.5, 0.4))",
    ),
];
/// From pixels to texels: its own size, upside down, magnified, turned, minified and stretched.
const MAPPINGS: [&str; 6] = [
    "1, 0, 0, 1",
    "1, 0, 0, -1",
    "0.4, 0, 0, 0.3",
    "0.8, 0.6, -0.6, 0.8",
    "2.7, 0, 0, 3.1",
    "0.9, 0, 2, 6",
];

fn pick<T: Copy>(random: &mut Random, choices: &[T]) -> T {
    choices[random.bits() as usize % choices.len()]
}

fn draw(fragment: &str) {
    Program::new(
        WHOLE_TARGET,
        &format!("#version 430\nout vec4 color;\n{fragment}"),
    )
    .bind();
    unsafe { gl::DrawArrays(gl::TRIANGLES, 0, 3) };
}

fn target(format: u32, size: [i32; 2], texels: Option<&[[u8; 4]]>) -> Framebuffer {
    Framebuffer::of_textures(
        size,
        &[(
            gl::COLOR_ATTACHMENT0,
            texture(format, size, gl::NEAREST, texels),
        )],
    )
    .bind()
}

fn read_floats([width, height]: [i32; 2]) -> Vec<[f32; 4]> {
    let mut pixels = vec![[0.0; 4]; (width * height) as usize];
    unsafe {
        gl::ReadPixels(
            0,
            0,
            width,
            height,
            gl::RGBA,
            gl::FLOAT,
            pixels.as_mut_ptr().cast(),
        )
    };
    pixels
}

fn scene(random: &mut Random) -> Vec<[u32; 4]> {
    let (kind, sampler, lookup) = pick(random, &LOOKUPS);
    let is_depth = sampler.ends_with("Shadow");
    let format = pick(random, if is_depth { &DEPTHS } else { &COLORS });
    let width: i32 = pick(random, &[1, 5, 32, 61]);
    let height = if kind == gl::TEXTURE_CUBE_MAP {
        width
    } else {
        pick(random, &[1, 2, 32, 45])
    };
    let layers = if kind == gl::TEXTURE_CUBE_MAP {
        6
    } else {
        pick(random, &[1, 4])
    };
    let levels = if kind == gl::TEXTURE_RECTANGLE {
        1
    } else {
        width.max(height).ilog2() as i32 + 1
    };
    let layout = if is_depth {
        gl::DEPTH_COMPONENT
    } else {
        gl::RGBA
    };
    let texels: Vec<_> = (0..4 * width * height * layers)
        .map(|_| random.between(-0.1, 1.1))
        .collect();
    let data = texels.as_ptr().cast();
    let mut name = 0;
    unsafe {
        gl::CreateTextures(kind, 1, &mut name);
        match kind {
            gl::TEXTURE_3D | gl::TEXTURE_2D_ARRAY => {
                gl::TextureStorage3D(name, levels, format, width, height, layers)
            }
            _ => gl::TextureStorage2D(name, levels, format, width, height),
        }
        for level in 0..levels {
            let [width, height, slices] =
                [width, height, layers].map(|length| (length >> level).max(1));
            let depth = if kind == gl::TEXTURE_3D {
                slices
            } else {
                layers
            };
            match kind {
                gl::TEXTURE_2D | gl::TEXTURE_RECTANGLE => {
                    gl::TextureSubImage2D(
                        name,
                        level,
                        0,
                        0,
                        width,
                        height,
                        layout,
                        gl::FLOAT,
                        data,
                    );
                }
                _ => gl::TextureSubImage3D(
                    name,
                    level,
                    0,
                    0,
                    0,
                    width,
                    height,
                    depth,
                    layout,
                    gl::FLOAT,
                    data,
                ),
            }
        }
        let set = |parameter, value: u32| gl::TextureParameteri(name, parameter, value as i32);
        if kind != gl::TEXTURE_RECTANGLE {
            for axis in [gl::TEXTURE_WRAP_S, gl::TEXTURE_WRAP_T, gl::TEXTURE_WRAP_R] {
                set(axis, pick(random, &WRAPS));
            }
            set(gl::TEXTURE_MIN_FILTER, pick(random, &MINIFIERS));
        }
        set(gl::TEXTURE_MAG_FILTER, pick(random, &MINIFIERS[..3]));
        set(gl::TEXTURE_MAX_ANISOTROPY, pick(random, &[1, 1, 8]));
        set(
            gl::TEXTURE_COMPARE_MODE,
            if is_depth {
                gl::COMPARE_REF_TO_TEXTURE
            } else {
                gl::NONE
            },
        );
        pick(random, &[gl::Enable, gl::Disable])(gl::TEXTURE_CUBE_MAP_SEAMLESS);
        gl::BindTextureUnit(0, name);
    }
    let mapping = pick(random, &MAPPINGS);
    let shift = pick(random, &["0", "-3, 30", "2.3, -1.6"]);
    draw(&format!(
        "uniform {sampler} t; const vec2 size = vec2({width}, {height});
        void main() {{ vec2 p = mat2({mapping}) * gl_FragCoord.xy + vec2({shift}); color = {lookup}; }}"
    ));
    assert_eq!(unsafe { gl::GetError() }, gl::NO_ERROR);
    read_floats(SIZE)
        .iter()
        .map(|pixel| pixel.map(f32::to_bits))
        .collect()
}

fn in_context(test: impl FnOnce()) {
    isolated(|egl| {
        let _context = egl.context(Api::Compatibility, [4, 5]).unwrap();
        test();
    });
}

#[test]
fn hot_kernels_look_up_the_same_bits() {
    if is_child() {
        return in_context(|| {
            target(gl::RGBA32F, SIZE, None);
            for seed in 0..SCENES {
                let hash = BuildHasherDefault::<DefaultHasher>::default()
                    .hash_one(scene(&mut Random(seed)));
                println!("\nscene {seed} {hash:x}");
            }
        });
    }
    let expected = hashes(&in_child(&[("FERROGL_BACKEND", "portable")]));
    assert_eq!(expected.len(), SCENES as usize);
    for backend in available_backends() {
        let actual = hashes(&in_child(&[
            ("FERROGL_BACKEND", backend),
            ("FERROGL_HOT_PIXELS", "0"),
        ]));
        let differing: Vec<_> = actual
            .iter()
            .zip(&expected)
            .filter(|(actual, expected)| actual != expected)
            .collect();
        assert!(
            actual.len() == expected.len() && differing.is_empty(),
            "on {backend}: {differing:?}"
        );
    }
}

/// Every byte, in each channel.
fn ramp() -> Vec<[u8; 4]> {
    (0..=255)
        .map(|byte| [byte, 255 - byte, byte, byte])
        .collect()
}

#[test]
fn filtered_srgb_is_within_a_tenth_of_a_step() {
    in_context(|| {
        target(gl::RGBA32F, [256, 1], None);
        let name = texture(gl::SRGB8_ALPHA8, [256, 1], gl::LINEAR, Some(&ramp()));
        unsafe { gl::BindTextureUnit(0, name) };
        draw(
            "uniform sampler2D t; void main() { color = texture(t, gl_FragCoord.xy / vec2(256, 1)); }",
        );
        let encode = |linear: f32| {
            if linear <= 0.003_130_8 {
                linear * 12.92
            } else {
                1.055 * linear.powf(1.0 / 2.4) - 0.055
            }
        };
        let pixels = read_floats([256, 1]);
        for ([red, green, blue, alpha], bytes) in pixels.iter().zip(ramp()) {
            for (value, byte) in [encode(*red), encode(*green), encode(*blue), *alpha]
                .into_iter()
                .zip(bytes)
            {
                assert!(
                    (value * 255.0 - f32::from(byte)).abs() < 0.1,
                    "{byte} became {}",
                    value * 255.0
                );
            }
        }
        assert_eq!(pixels[255], [1.0, 0.0, 1.0, 1.0]);
    });
}

#[test]
fn a_flat_colour_survives_anisotropic_filtering() {
    in_context(|| {
        target(gl::RGBA32F, SIZE, None);
        let name = texture(
            gl::RGBA8,
            [64, 64],
            gl::LINEAR_MIPMAP_LINEAR,
            Some(&[[255, 0, 255, 255]; 64 * 64]),
        );
        unsafe {
            gl::TextureParameteri(name, gl::TEXTURE_MAX_ANISOTROPY, 16);
            gl::BindTextureUnit(0, name);
        }
        draw(
            "uniform sampler2D t; void main() { color = texture(t, pow(gl_FragCoord.xy, vec2(1.2, 2)) / 99.0); }",
        );
        assert!(
            read_floats(SIZE)
                .iter()
                .all(|&pixel| pixel == [1.0, 0.0, 1.0, 1.0])
        );
    });
}

#[test]
fn a_texel_with_no_weight_keeps_its_infinity_to_itself() {
    if !is_child() {
        return ["0", "1000000"]
            .into_iter()
            .for_each(|pixels| drop(in_child(&[("FERROGL_HOT_PIXELS", pixels)])));
    }
    in_context(|| {
        target(gl::RGBA32F, [32, 32], None);
        let texel = |index: usize| {
            if index.is_multiple_of(2) && (index / 64).is_multiple_of(2) {
                [0.5; 4]
            } else {
                [f32::INFINITY; 4]
            }
        };
        let texels: Vec<_> = (0..64 * 64).map(texel).collect();
        for format in [gl::R32F, gl::RGBA16F, gl::RGBA32F] {
            let name = texture(format, [64, 64], gl::LINEAR, None);
            unsafe {
                gl::TextureSubImage2D(
                    name,
                    0,
                    0,
                    0,
                    64,
                    64,
                    gl::RGBA,
                    gl::FLOAT,
                    texels.as_ptr().cast(),
                )
            };
            draw(
                "uniform sampler2D t; void main() { color = texture(t, (gl_FragCoord.xy * 2.0 - 0.5) / 64.0); }",
            );
            assert!(
                read_floats([32, 32]).iter().all(|pixel| pixel[0] == 0.5),
                "in format {format:#x}"
            );
        }
    });
}

#[test]
fn blending_into_bytes_rounds_once() {
    in_context(|| {
        let old = ramp().repeat(64);
        for source_factor in [gl::SRC_ALPHA, gl::ONE] {
            let framebuffer = target(gl::RGBA8, [256, 64], Some(&old));
            unsafe {
                gl::Enable(gl::BLEND);
                gl::BlendFunc(source_factor, gl::ONE_MINUS_SRC_ALPHA);
            }
            draw("void main() { color = vec4(0.3, 1, 0, floor(gl_FragCoord.y) / 63.0); }");
            let picture = framebuffer.read();
            for (index, old) in old.iter().enumerate() {
                let alpha = (index / 256) as f32 / 63.0;
                let share = if source_factor == gl::ONE { 1.0 } else { alpha };
                for ((new, old), source) in picture
                    .at(index % 256, index / 256)
                    .into_iter()
                    .zip(old)
                    .zip([0.3, 1.0, 0.0, alpha])
                {
                    let exact =
                        (source * share * 255.0 + f32::from(*old) * (1.0 - alpha)).min(255.0);
                    assert!((f32::from(new) - exact).abs() < 0.51, "{new}, not {exact}");
                }
            }
        }
    });
}

#[test]
fn texels_past_4_gib_are_sampled() {
    in_context(|| {
        target(gl::RGBA32F, [4, 1], None);
        let mut name = 0;
        unsafe {
            gl::CreateTextures(gl::TEXTURE_2D_ARRAY, 1, &mut name);
            gl::TextureStorage3D(name, 1, gl::R32F, 1024, 1024, 1100);
            gl::TextureParameteri(name, gl::TEXTURE_MIN_FILTER, gl::LINEAR as i32);
            for layer in [0, 366, 732, 1098] {
                let texels = [layer as f32, layer as f32 + 2.0];
                gl::TextureSubImage3D(
                    name,
                    0,
                    700,
                    900,
                    layer,
                    2,
                    1,
                    1,
                    gl::RED,
                    gl::FLOAT,
                    texels.as_ptr().cast(),
                );
            }
            gl::BindTextureUnit(0, name);
        }
        draw(
        "uniform sampler2DArray t; void main() { int layer = int(gl_FragCoord.x) * 366;
        color.x = texelFetch(t, ivec3(701, 900, layer), 0).r; color.y = texture(t, vec3(vec2(701, 900.5) / 1024.0, layer)).r; }",
    );
        let found: Vec<_> = read_floats([4, 1])
            .iter()
            .map(|pixel| [pixel[0], pixel[1]])
            .collect();
        assert_eq!(
            found,
            [0.0, 366.0, 732.0, 1098.0].map(|layer| [layer + 2.0, layer + 1.0])
        );
    });
}

#[test]
fn texel_fetch_decodes_srgb_even_where_other_lookups_skip_that() {
    const TEXTURE_SRGB_DECODE: u32 = 0x8a48;
    const SKIP_DECODE: i32 = 0x8a4a;
    in_context(|| {
        target(gl::RGBA32F, [1, 1], None);
        let name = texture(gl::SRGB8_ALPHA8, [1, 1], gl::LINEAR, Some(&[[188; 4]]));
        unsafe { gl::TextureParameteri(name, TEXTURE_SRGB_DECODE, SKIP_DECODE) };
        draw(
            "uniform sampler2D a, b; void main() { color.x = texelFetch(a, ivec2(0), 0).r; color.y = texture(b, vec2(0.5)).r; }",
        );
        let [fetched, filtered, ..] = read_floats([1, 1])[0];
        assert!(
            (fetched - 0.503).abs() < 0.001 && (filtered - 188.0 / 255.0).abs() < 0.001,
            "{fetched}, {filtered}"
        );
    });
}
