//! Multisampled points, and shaders that fetch samples.

use ferrogl_client::{Picture, Program, Random};

use crate::*;

const SIDE: i32 = 100;

/// Window coordinates, in a framebuffer of `SIDE` pixels.
fn use_window_coordinates() {
    unsafe { gl::Ortho(0.0, SIDE.into(), 0.0, SIDE.into(), -1.0, 1.0) }
}

fn resolved(samples: i32, draw: impl Fn()) -> Picture {
    let result = Framebuffer::new([SIDE; 2], 0);
    let drawn = Framebuffer::new([SIDE; 2], samples);
    drawn.clear([0.0; 4]);
    draw();
    drawn.blit_to(result);
    result.read()
}

#[test]
fn a_sprite_covers_and_hides_the_samples_that_its_square_does() {
    struct Square {
        centre: [f32; 3],
        half: f32,
        grey: f32,
    }
    let _current = Current::new(Api::Compatibility);
    use_window_coordinates();
    let mut random = Random(7);
    // On the samples' grid, so that many lie on a side.
    let mut between = |low, high| (random.between(low, high) * 16.0).round() / 16.0;
    let squares: [_; 60] = std::array::from_fn(|_| Square {
        centre: [between(1.0, 99.0), between(1.0, 99.0), between(-0.9, 0.9)],
        half: between(0.5, 12.0),
        grey: between(0.2, 1.0),
    });
    let as_points = || {
        for Square { centre, half, grey } in &squares {
            unsafe {
                gl::Color3f(*grey, *grey, *grey);
                gl::PointSize(2.0 * half);
                gl::Begin(gl::POINTS);
                gl::Vertex3fv(centre.as_ptr());
                gl::End();
            }
        }
    };
    let as_polygons = || {
        for &Square {
            centre: [x, y, z],
            half,
            grey,
        } in &squares
        {
            unsafe {
                gl::Color3f(grey, grey, grey);
                gl::Begin(gl::QUADS);
                for [right, up] in [[-half, -half], [half, -half], [half, half], [-half, half]] {
                    gl::Vertex3f(x + right, y + up, z);
                }
                gl::End();
            }
        }
    };
    unsafe {
        gl::Enable(gl::POINT_SPRITE);
        gl::Enable(gl::SCISSOR_TEST);
        gl::Scissor(3, 5, 90, 85);
    }
    for samples in [2, 4, 8, 16] {
        for set_depth_test in [gl::Disable, gl::Enable] {
            unsafe { set_depth_test(gl::DEPTH_TEST) };
            let points = resolved(samples, as_points);
            let polygons = resolved(samples, as_polygons);
            assert!(polygons.share_differing(&resolved(samples, || {}), 0) > 0.25);
            assert_eq!(
                points.share_differing(&polygons, 0),
                0.0,
                "{samples} samples"
            );
        }
    }
}

#[test]
fn a_resolve_in_a_shader_sees_every_sample_after_each_kind_of_write() {
    let _current = Current::new(Api::Compatibility);
    use_window_coordinates();
    let result = Framebuffer::new([SIDE; 2], 0);
    let drawn = Framebuffer::new([SIDE; 2], 4);
    let [texture, copy] = [(); 2].map(|()| {
        let texture = generate(gl::GenTextures);
        unsafe {
            gl::BindTexture(gl::TEXTURE_2D_MULTISAMPLE, texture);
            gl::TexStorage2DMultisample(
                gl::TEXTURE_2D_MULTISAMPLE,
                4,
                gl::RGBA8,
                SIDE,
                SIDE,
                gl::TRUE,
            );
        }
        texture
    });
    unsafe { gl::FramebufferTexture(gl::FRAMEBUFFER, gl::COLOR_ATTACHMENT0, texture, 0) };
    let resolve = Program::new(
        "#version 150 compatibility
        void main() { gl_Position = gl_Vertex; }",
        "#version 150
        uniform sampler2DMS image; uniform int count; uniform float gamma = 2.0;
        out vec4 color;
        void main() {
            color = vec4(0, 0, 0, 1);
            for (int i = 0; i < count; i++)
                color.rgb += pow(texelFetch(image, ivec2(gl_FragCoord.xy), i).rgb, vec3(gamma)) / 4.0;
        }",
    );
    // The red of pixels 69, 70 and 71 of a row, as the mean of the squares of their samples'.
    let reds = |texture| unsafe {
        result.bind();
        gl::BindTexture(gl::TEXTURE_2D_MULTISAMPLE, texture);
        gl::Uniform1i(resolve.bind().location("count"), 4);
        gl::Rectf(-1.0, -1.0, 1.0, 1.0);
        gl::UseProgram(0);
        [69, 70, 71].map(|x| pixel(x, 80)[0])
    };
    let draw_from_the_middle_of_70 = || unsafe {
        drawn.bind();
        gl::Rectf(70.5, 0.0, 100.0, 100.0);
    };

    assert_eq!(reds(texture), [0; 3]);
    drawn.clear([0.2; 4]);
    assert_eq!(reds(texture), [10; 3]);
    draw_from_the_middle_of_70();
    assert_eq!(reds(texture), [10, 133, 255]);
    unsafe {
        let target = gl::TEXTURE_2D_MULTISAMPLE;
        gl::CopyImageSubData(
            texture, target, 0, 0, 0, 0, copy, target, 0, 0, 0, 0, SIDE, SIDE, 1,
        );
    }
    assert_eq!(reds(copy), [10, 133, 255]);
    drawn.clear([0.4; 4]);
    assert_eq!(reds(texture), [41; 3]);
    unsafe {
        let target = gl::TEXTURE_2D_MULTISAMPLE;
        gl::CopyImageSubData(
            texture, target, 0, 0, 0, 0, copy, target, 0, 0, 0, 0, SIDE, SIDE, 1,
        );
    }
    assert_eq!(reds(copy), [41; 3]);
    draw_from_the_middle_of_70();
    assert_eq!(reds(texture), [41, 148, 255]);
}
