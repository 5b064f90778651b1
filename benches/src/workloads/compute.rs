//! Compute workloads. Each writes an image, which is copied to the frame.

use ferrogl_client::shapes::pattern;
use ferrogl_client::{Framebuffer, Program, Random, buffer, gl, texture};

use super::{Frame, Setting};

/// Runs a shader in groups of 16 by 16, once for each pixel of `result`.
fn for_each_pixel(target: Framebuffer, source: &str) -> Frame {
    let header = "#version 430
        layout(local_size_x = 16, local_size_y = 16) in;
        layout(binding = 0, rgba8) writeonly uniform image2D result;";
    Program::link(&[(gl::COMPUTE_SHADER, &format!("{header}{source}"))])
        .unwrap_or_else(|log| panic!("{log}"));
    let result = texture(gl::RGBA8, target.size, gl::NEAREST, None);
    let written = Framebuffer::of_textures(target.size, &[(gl::COLOR_ATTACHMENT0, result)]);
    Box::new(move |_| unsafe {
        gl::BindImageTexture(0, result, 0, gl::FALSE, 0, gl::WRITE_ONLY, gl::RGBA8);
        gl::DispatchCompute(target.size[0] as u32 / 16, target.size[1] as u32 / 16, 1);
        gl::MemoryBarrier(gl::FRAMEBUFFER_BARRIER_BIT);
        written.blit_to(target);
    })
}

/// The product of two 512x512 matrices, tile by tile through shared memory.
pub fn matrix_product(Setting { target, .. }: Setting) -> Frame {
    let mut random = Random(6);
    for binding in 0..2 {
        let matrix: Vec<f32> = (0..512 * 512).map(|_| random.between(-1.0, 1.0)).collect();
        unsafe {
            gl::BindBufferBase(
                gl::SHADER_STORAGE_BUFFER,
                binding,
                buffer(gl::SHADER_STORAGE_BUFFER, &matrix),
            )
        };
    }
    let source = "
        layout(std430, binding = 0) readonly buffer A { float a[]; };
        layout(std430, binding = 1) readonly buffer B { float b[]; };
        shared float left[16][16], right[16][16];
        void main() {
            uvec2 at = gl_GlobalInvocationID.xy, own = gl_LocalInvocationID.xy;
            float sum = 0.0;
            for (uint tile = 0u; tile < 512u; tile += 16u) {
                left[own.y][own.x] = a[at.y * 512u + tile + own.x];
                right[own.y][own.x] = b[(tile + own.y) * 512u + at.x];
                barrier();
                for (int k = 0; k < 16; k++) sum += left[own.y][k] * right[k][own.x];
                barrier();
            }
            imageStore(result, ivec2(at), vec4(0.5 + sum / 40.0));
        }";
    for_each_pixel(target, source)
}

/// A 5x5 tent filter, from image loads.
pub fn image_filter(Setting { target, .. }: Setting) -> Frame {
    let original = texture(gl::RGBA8, [1280; 2], gl::NEAREST, Some(&pattern(1280, 7)));
    unsafe { gl::BindImageTexture(1, original, 0, gl::FALSE, 0, gl::READ_ONLY, gl::RGBA8) };
    let source = "
        layout(binding = 1, rgba8) readonly uniform image2D original;
        void main() {
            ivec2 at = ivec2(gl_GlobalInvocationID.xy), last = imageSize(original) - 1;
            vec4 sum = vec4(0);
            for (int y = -2; y <= 2; y++)
                for (int x = -2; x <= 2; x++)
                    sum += imageLoad(original, clamp(at + ivec2(x, y), ivec2(0), last)) * float((3 - abs(x)) * (3 - abs(y)));
            imageStore(result, at, sum / 81.0);
        }";
    for_each_pixel(target, source)
}
