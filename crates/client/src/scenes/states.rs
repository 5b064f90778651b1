//! Seeded random scenes, which between them use most of the renderer's state.

use crate::{Framebuffer, Picture, Program, Random, gl, texture};

const SIZE: [i32; 2] = [150, 90];
const FORMATS: [u32; 10] = [
    gl::RGBA8,
    gl::RGBA8,
    gl::RGB8,
    gl::R8,
    gl::SRGB8_ALPHA8,
    gl::RGBA16F,
    gl::RGBA32F,
    gl::RGB565,
    gl::RGB10_A2,
    gl::R11F_G11F_B10F,
];
const SWITCHES: [u32; 18] = [
    gl::BLEND,
    gl::DEPTH_TEST,
    gl::DEPTH_TEST,
    gl::STENCIL_TEST,
    gl::ALPHA_TEST,
    gl::CULL_FACE,
    gl::SCISSOR_TEST,
    gl::TEXTURE_2D,
    gl::TEXTURE_2D,
    gl::LIGHTING,
    gl::FOG,
    gl::LINE_SMOOTH,
    gl::POINT_SMOOTH,
    gl::LINE_STIPPLE,
    gl::POLYGON_OFFSET_FILL,
    gl::CLIP_PLANE0,
    gl::FRAMEBUFFER_SRGB,
    gl::DEPTH_CLAMP,
];
const VERTEX: &str = "#version 130
    out vec4 tint;
    void main() { gl_Position = gl_Vertex; tint = gl_Color * 2.0 - 0.5; gl_TexCoord[0] = gl_MultiTexCoord0; gl_ClipDistance[0] = gl_Vertex.x; }";
const FRAGMENT: &str = "#version 130
    uniform sampler2D image;
    in vec4 tint;
    void main() {
        vec4 sum = texture(image, gl_TexCoord[0].xy, tint.x) + textureLodOffset(image, tint.xy, 3.0 * tint.z, ivec2(1, -2));
        for (float t = tint.a; t < 1.0; t += 0.3) sum += t > 0.5 ? sin(9.0 * tint) : pow(abs(tint), vec4(t)) / length(tint);
        if (fract(sum.x * 7.0) < 0.1) discard;
        gl_FragColor = fract(sum + fwidth(tint));
    }";

struct Dice(Random);

impl Dice {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.0.bits() as usize % choices.len()]
    }

    fn floats<const N: usize>(&mut self, low: f32, high: f32) -> [f32; N] {
        // Few enough bits that the arithmetic on them here is exact, in any rounding mode.
        std::array::from_fn(|_| low + (high - low) * (self.0.bits() % 512) as f32 / 512.0)
    }

    fn new_texture(&mut self) {
        let size = [0; 2].map(|_| self.pick(&[1, 5, 16, 64, 100]));
        let texels: Vec<_> = (0..size[0] * size[1])
            .map(|_| self.0.bits().to_le_bytes())
            .collect();
        let filter = self.pick(&[
            gl::NEAREST,
            gl::LINEAR,
            gl::LINEAR,
            gl::LINEAR_MIPMAP_LINEAR,
            gl::NEAREST_MIPMAP_LINEAR,
            gl::LINEAR_MIPMAP_NEAREST,
        ]);
        texture(self.pick(&FORMATS), size, filter, Some(&texels));
        for axis in [gl::TEXTURE_WRAP_S, gl::TEXTURE_WRAP_T] {
            let wrap = self.pick(&[
                gl::REPEAT,
                gl::REPEAT,
                gl::CLAMP_TO_EDGE,
                gl::MIRRORED_REPEAT,
                gl::CLAMP_TO_BORDER,
                gl::CLAMP,
            ]);
            unsafe { gl::TexParameteri(gl::TEXTURE_2D, axis, wrap as i32) };
        }
        unsafe {
            gl::TexParameterf(
                gl::TEXTURE_2D,
                gl::TEXTURE_MAX_ANISOTROPY,
                self.pick(&[1.0, 1.0, 8.0]),
            )
        };
    }

    fn change_state(&mut self, program: Program) {
        let factors = [
            gl::ONE,
            gl::SRC_ALPHA,
            gl::ONE_MINUS_SRC_ALPHA,
            gl::DST_COLOR,
            gl::ONE_MINUS_DST_ALPHA,
        ];
        let tests = [gl::LESS, gl::LEQUAL, gl::GREATER, gl::NOTEQUAL, gl::ALWAYS];
        unsafe {
            for _ in 0..5 {
                let switch: [unsafe fn(u32); 2] = [gl::Enable, gl::Disable];
                self.pick(&switch)(self.pick(&SWITCHES));
            }
            gl::UseProgram(self.pick(&[0, 0, program.0]));
            gl::BlendFunc(self.pick(&factors), self.pick(&factors));
            gl::DepthFunc(self.pick(&tests));
            gl::AlphaFunc(self.pick(&tests), 0.4);
            gl::StencilFunc(self.pick(&tests), 1, 3);
            gl::StencilOp(gl::INCR, gl::INVERT, self.pick(&[gl::KEEP, gl::DECR_WRAP]));
            gl::PolygonMode(
                gl::FRONT,
                self.pick(&[gl::FILL, gl::FILL, gl::FILL, gl::LINE, gl::POINT]),
            );
            gl::LineWidth(self.pick(&[1.0, 2.5, 7.0]));
            gl::PointSize(self.pick(&[1.0, 3.3, 20.0]));
        }
    }

    fn draw(&mut self) {
        let reach = self.pick(&[0.03125, 0.25, 1.0, 4.0]);
        let stretch = self.pick(&[0.25, 1.0, 9.0]);
        unsafe {
            gl::Begin(self.pick(&[
                gl::TRIANGLES,
                gl::TRIANGLES,
                gl::TRIANGLE_STRIP,
                gl::QUADS,
                gl::LINE_STRIP,
                gl::POINTS,
            ]));
            for _ in 0..self.pick(&[2, 8, 60]).min((8.0 / reach) as usize) {
                let center = self.floats::<2>(-1.0, 1.0);
                let is_flat = self.pick(&[false, true]);
                for _ in 0..3 {
                    let [x, y, z] = self.floats(-1.25, 1.25);
                    let [w] = if is_flat {
                        [1.0]
                    } else {
                        [self.pick(&[0.75, 1.25, 1.5])]
                    };
                    gl::Color4fv(self.floats::<4>(0.0, 1.0).as_ptr());
                    gl::TexCoord2f(x * reach * stretch, y * reach * stretch);
                    gl::Vertex4f(
                        (center[0] + x * reach) * w,
                        (center[1] + y * reach) * w,
                        z,
                        w,
                    );
                }
            }
            gl::End();
        }
    }
}

/// Needs a fresh compatibility context.
pub fn scene(seed: u64) -> Picture {
    let mut dice = Dice(Random(seed));
    let program = Program::new(VERTEX, FRAGMENT);
    let target = match dice.pick(&[0, 0, 0, 1, 1, 2, 4, 16]) {
        1 => {
            let attachments = [
                (gl::COLOR_ATTACHMENT0, dice.pick(&FORMATS)),
                (gl::DEPTH_ATTACHMENT, gl::DEPTH_COMPONENT24),
            ];
            Framebuffer::of_textures(
                SIZE,
                &attachments
                    .map(|(point, format)| (point, texture(format, SIZE, gl::NEAREST, None))),
            )
        }
        samples => Framebuffer::new(SIZE, samples),
    };
    target.clear(dice.floats(0.0, 1.0));
    unsafe {
        gl::Scissor(13, 7, 101, 70);
        gl::ClipPlane(gl::CLIP_PLANE0, [1.0, 0.5, 0.0, 0.4].as_ptr());
        gl::PolygonOffset(1.0, 2.0);
        gl::LineStipple(2, 0x3f07);
        gl::Enable(gl::LIGHT0);
    }
    for _ in 0..12 {
        dice.new_texture();
        dice.change_state(program);
        dice.draw();
    }
    let resolved = Framebuffer::new(SIZE, 0);
    target.blit_to(resolved);
    let picture = resolved.read();
    assert_eq!(unsafe { gl::GetError() }, gl::NO_ERROR);
    picture
}
