//! Seeded random programs, which between them use every stage and most built-in functions. Each bit
//! of a result reaches the picture.

use crate::{Framebuffer, Picture, Program, Random, buffer, gl};

const SIZE: [i32; 2] = [70, 12];
/// Each makes a `vec4` of two others.
const FORMULAS: [&str; 24] = [
    "tan(a) + atan(a, b) + asin(fract(b))",
    "exp(a) - log(abs(b)) + tanh(a * b)",
    "pow(abs(a), b) * inversesqrt(abs(b))",
    "mod(a, b) + roundEven(a * 9.0) + trunc(b)",
    "smoothstep(a, b, a.yzwx) + mix(a, b, b.wzyx)",
    "refract(normalize(a), b, a.x) + reflect(a, b)",
    "inverse(mat4(a, b, a.yxwz, b.zwxy)) * a",
    "vec4(sqrt(abs(dvec4(a))) / dvec4(b) + fract(dvec4(a) * 1e9))",
    "vec4(ivec4(a * 1e9) / ivec4(b * 99.0) + ivec4(a * 1e4) % 7)",
    "vec4(uvec4(a * 1e10) >> uvec4(b * 40.0)) * 1e-6",
    "vec4(findMSB(floatBitsToInt(a) << 9) + bitCount(bitfieldReverse(floatBitsToInt(b))))",
    "vec4(unpackHalf2x16(packHalf2x16(a.xy)), unpackSnorm4x8(packUnorm4x8(b)).xy)",
    "ldexp(a, ivec4(b * 90.0)) * 1e-38 * 1e38",
    "min(a, b / (a - a)) + max(a, b) + sign(b)",
    "vec4[](a, b, -a)[int(b.x * 3.0)]",
    "textureLod(volume, a.xyz, b.x)",
    "textureLod(cube, a.xyz, b.x)",
    "textureGrad(cube, a.xyz, b.xyz * 0.1, b.wzy * 0.2)",
    "textureLod(layers, a.xyz * 3.0, b.x)",
    "textureGatherOffset(layers, a.xyz, ivec2(b.xy * 5.0), 2)",
    "texelFetch(volume, ivec3(a.xyz * 9.0), int(b.x))",
    "vec4(textureLod(depths, a.xyz, b.x))",
    "texture(layers, a.xyz) + table[int(b.x * 70.0) & 63]",
    "a.x > b.x ? cosh(a) : sin(b * 1e4)",
];
const SAMPLERS: &str = "layout(binding = 0) uniform sampler3D volume; layout(binding = 1) uniform samplerCube cube;
    layout(binding = 2) uniform sampler2DArray layers; layout(binding = 3) uniform sampler2DShadow depths;
    layout(std430) buffer Table { vec4 table[64], made[64]; };";

/// The start of a shader, with a function `f` that gives a hash, from 0 to 1, of some formulas.
fn prelude(random: &mut Random) -> String {
    let formulas = [0; 3].map(|_| FORMULAS[random.bits() as usize % FORMULAS.len()]);
    let steps = formulas.map(|formula| {
        format!("r = {formula}; bits = bits * 31u + floatBitsToUint(mix(r, b, isnan(r)));")
    });
    format!(
        "#version 430\n{SAMPLERS}\nvec4 f(vec4 a, vec4 b) {{ vec4 r; uvec4 bits = uvec4(0); {}
        return vec4(bits * 2654435761u >> 24) / 255.0; }}",
        steps.concat()
    )
}

fn bind_textures(random: &mut Random) {
    let targets = [
        gl::TEXTURE_3D,
        gl::TEXTURE_CUBE_MAP,
        gl::TEXTURE_2D_ARRAY,
        gl::TEXTURE_2D,
    ];
    for (unit, target) in (gl::TEXTURE0..).zip(targets) {
        let texels = [0; 8 * 8 * 6].map(|_| random.bits());
        let (format, layout) = match target {
            gl::TEXTURE_2D => (gl::DEPTH_COMPONENT16, gl::DEPTH_COMPONENT),
            _ => (
                [gl::RGBA8, gl::RGBA16F, gl::SRGB8_ALPHA8, gl::RGB9_E5][random.bits() as usize % 4],
                gl::RGBA,
            ),
        };
        unsafe {
            gl::ActiveTexture(unit);
            let mut name = 0;
            gl::GenTextures(1, &mut name);
            gl::BindTexture(target, name);
            match target {
                gl::TEXTURE_2D => gl::TexStorage2D(target, 1, format, 8, 8),
                gl::TEXTURE_CUBE_MAP => gl::TexStorage2D(target, 3, format, 8, 8),
                _ => gl::TexStorage3D(target, 3, format, 8, 8, 6),
            }
            if target == gl::TEXTURE_2D {
                gl::TextureSubImage2D(
                    name,
                    0,
                    0,
                    0,
                    8,
                    8,
                    layout,
                    gl::UNSIGNED_BYTE,
                    texels.as_ptr().cast(),
                );
                gl::TextureParameteri(
                    name,
                    gl::TEXTURE_COMPARE_MODE,
                    gl::COMPARE_REF_TO_TEXTURE as i32,
                );
            } else {
                gl::TextureSubImage3D(
                    name,
                    0,
                    0,
                    0,
                    0,
                    8,
                    8,
                    6,
                    layout,
                    gl::UNSIGNED_BYTE,
                    texels.as_ptr().cast(),
                );
                gl::GenerateTextureMipmap(name);
            }
            gl::TextureParameteri(
                name,
                gl::TEXTURE_MIN_FILTER,
                gl::LINEAR_MIPMAP_LINEAR as i32,
            );
        }
    }
}

/// Needs a fresh context.
pub fn scene(seed: u64) -> Picture {
    let random = &mut Random(seed);
    let target = Framebuffer::new(SIZE, [0, 4][random.bits() as usize % 2]);
    bind_textures(random);
    let table = [0; 512].map(|_| (random.bits() as i32 >> 22) as f32 / 256.0);
    let spacing = [
        "equal_spacing",
        "fractional_odd_spacing",
        "fractional_even_spacing",
    ][random.bits() as usize % 3];
    let mut link = |stages: &[(u32, &str)]| {
        let sources: Vec<_> = stages
            .iter()
            .map(|(_, source)| prelude(random) + source)
            .collect();
        Program::link(
            &stages
                .iter()
                .zip(&sources)
                .map(|(stage, source)| (stage.0, &source[..]))
                .collect::<Vec<_>>(),
        )
        .unwrap()
    };
    unsafe {
        gl::Enable(gl::TEXTURE_CUBE_MAP_SEAMLESS);
        gl::BindBufferBase(
            gl::SHADER_STORAGE_BUFFER,
            0,
            buffer(gl::SHADER_STORAGE_BUFFER, &table),
        );
        link(&[(
            gl::COMPUTE_SHADER,
            "layout(local_size_x = 64) in; shared vec4 own[64]; void main() { uint i = gl_LocalInvocationIndex;
            own[i] = f(table[i], table[63u - i]); barrier(); made[i] = own[i * 5u % 64u]; }",
        )]);
        gl::DispatchCompute(1, 1, 1);
        gl::MemoryBarrier(gl::ALL_BARRIER_BITS);
    }
    link(&[
        (gl::VERTEX_SHADER, "out vec4 v; void main() { v = f(made[gl_VertexID], table[gl_VertexID]); }"),
        (
            gl::TESS_CONTROL_SHADER,
            "layout(vertices = 3) out; in vec4 v[]; out vec4 c[]; void main() { c[gl_InvocationID] = v[gl_InvocationID];
            gl_TessLevelOuter[gl_InvocationID] = 1.0 + 5.0 * f(v[gl_InvocationID], v[0]).x; gl_TessLevelInner[0] = 3.3; }",
        ),
        (
            gl::TESS_EVALUATION_SHADER,
            &format!(
                "layout(triangles, {spacing}) in; in vec4 c[]; out vec4 e;
                void main() {{ e = mat3x4(c[0], c[1], c[2]) * gl_TessCoord; e += 0.05 * f(e, c[0]); }}"
            ),
        ),
        (
            gl::GEOMETRY_SHADER,
            "layout(triangles) in; layout(triangle_strip, max_vertices = 3) out; in vec4 e[]; centroid out vec4 g; void main() {
            for (int i = 0; i < 3; i++) { g = f(e[i], e[0]); gl_Position = e[i] * 3.0 - vec4(1.5, 1.5, 1.5, 0); EmitVertex(); } }",
        ),
        (gl::FRAGMENT_SHADER, "centroid in vec4 g; out vec4 color; void main() { color = f(g * 4.0 - 2.0, g.wxyz + dFdx(g)); }"),
    ]);
    let resolved = Framebuffer::new(SIZE, 0);
    let scaled = Framebuffer::new([100, 20], 0);
    target.bind();
    unsafe { gl::DrawArrays(gl::PATCHES, 0, 12) };
    target.blit_to(resolved);
    unsafe {
        gl::BlitNamedFramebuffer(
            resolved.name,
            scaled.name,
            0,
            0,
            SIZE[0],
            SIZE[1],
            0,
            20,
            100,
            0,
            gl::COLOR_BUFFER_BIT,
            gl::LINEAR,
        )
    };
    assert_eq!(unsafe { gl::GetError() }, gl::NO_ERROR);
    scaled.read()
}
