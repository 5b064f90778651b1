//! MESA_framebuffer_flip_y: through the framebuffer nothing changes, and its images are upside
//! down.

use ferrogl_client::Program;

use crate::*;

const FLIP_Y: u32 = 0x8BBB;

fn flip(flipped: bool) {
    unsafe {
        call!(glFramebufferParameteriMESA(gl::FRAMEBUFFER => u32, FLIP_Y => u32, i32::from(flipped) => i32))
    }
}

fn picture() -> [[[u8; 4]; 4]; 4] {
    [0, 1, 2, 3].map(|y| [0, 1, 2, 3].map(|x| pixel(x, y)))
}

/// `draw` must give a picture that is not the same upside down.
fn assert_only_the_image_flips(samples: i32, draw: impl Fn()) {
    let [upright, flipped] = [false, true].map(|flipped| {
        let _current = Current::new(Api::Compatibility);
        let resolved = Framebuffer::new([SIZE; 2], 0);
        let drawn = Framebuffer::new([SIZE; 2], samples);
        flip(flipped);
        draw();
        unsafe { gl::Disable(gl::SCISSOR_TEST) };
        let read = (samples == 0).then(picture);
        drawn.blit_to(resolved);
        let copied = picture();
        assert_eq!(read.unwrap_or(copied), copied);
        drawn.bind();
        flip(false);
        drawn.blit_to(resolved);
        assert_eq!(unsafe { gl::GetError() }, gl::NO_ERROR);
        [copied, picture()]
    });
    let mut reversed = upright[0];
    reversed.reverse();
    assert_ne!(upright[0], reversed);
    assert_eq!(flipped, [upright[0], reversed]);
}

fn shade(samples: i32, color: &str) {
    let vertex = "#version 400 compatibility
        out vec2 place;
        void main() { gl_Position = gl_Vertex; place = 2.0 * gl_Vertex.xy + 2.0; }";
    let fragment = format!(
        "#version 400\nin vec2 place; out vec4 color; void main() {{ color = {color} / 255.0; }}"
    );
    assert_only_the_image_flips(samples, || {
        Program::new(vertex, &fragment).bind();
        unsafe { gl::Rectf(-1.0, -1.0, 1.0, 1.0) }
    });
}

#[test]
fn the_viewport_the_scissor_box_and_facing_follow() {
    assert_only_the_image_flips(0, || unsafe {
        gl::Enable(gl::SCISSOR_TEST);
        gl::Scissor(0, 1, 3, 3);
        gl::ClearColor(0.0, 0.0, 1.0, 1.0);
        gl::Clear(gl::COLOR_BUFFER_BIT);
        gl::Enable(gl::CULL_FACE);
        gl::Viewport(0, 0, 2, 2);
        gl::Rectf(-1.0, -1.0, 1.0, 3.0);
    });
}

#[test]
fn a_shader_sees_the_same_coordinates_and_derivatives() {
    shade(
        0,
        "vec4(8.0 * gl_FragCoord.y, 20.0 + 8.0 * dFdy(place.y), 8.0 * interpolateAtOffset(place, vec2(0.25)).y, 0)",
    );
}

#[test]
fn samples_keep_their_places() {
    shade(
        4,
        "(float(gl_SampleID == 0) * 64.0 * vec4(gl_SamplePosition.y, gl_FragCoord.y / 2.0, 0, 0))",
    );
    assert_only_the_image_flips(4, || unsafe {
        gl::Enable(gl::SAMPLE_MASK);
        gl::SampleMaski(0, 1);
        gl::Rectf(-1.0, -1.0, 1.0, -0.25);
    });
}

#[test]
fn stipples_sprites_and_pixel_rectangles_stay_upright() {
    assert_only_the_image_flips(0, || unsafe {
        let rows: [[u8; 4]; 32] = std::array::from_fn(|y| [y as u8 % 4 * 16; 4]);
        gl::Enable(gl::POLYGON_STIPPLE);
        gl::PolygonStipple(rows.as_ptr().cast());
        gl::Rectf(-1.0, -1.0, 1.0, 1.0);
    });
    assert_only_the_image_flips(0, || unsafe {
        let fragment = "#version 120\nvoid main() { gl_FragColor = gl_PointCoord.yyyy; }";
        Program::new("void main() { gl_Position = gl_Vertex; }", fragment).bind();
        gl::Enable(gl::POINT_SPRITE);
        gl::PointSize(4.0);
        gl::Begin(gl::POINTS);
        gl::Vertex2f(0.0, 0.0);
        gl::End();
    });
    assert_only_the_image_flips(0, || unsafe {
        gl::RasterPos2f(-1.0, -1.0);
        gl::DrawPixels(
            1,
            2,
            gl::RGBA,
            gl::UNSIGNED_BYTE,
            [RED, GREEN].as_ptr().cast(),
        );
    });
}

#[test]
fn a_blit_into_it_is_flipped_with_its_scissor_box() {
    assert_only_the_image_flips(0, || unsafe {
        let [name] = integers(gl::DRAW_FRAMEBUFFER_BINDING);
        Framebuffer::new([SIZE; 2], 0).clear([1.0; 4]);
        gl::BindFramebuffer(gl::DRAW_FRAMEBUFFER, name as u32);
        gl::Enable(gl::SCISSOR_TEST);
        gl::Scissor(0, 1, SIZE, SIZE);
        gl::BlitFramebuffer(0, 0, 2, 2, 0, 0, 2, 2, gl::COLOR_BUFFER_BIT, gl::NEAREST);
        gl::BindFramebuffer(gl::READ_FRAMEBUFFER, name as u32);
    });
}

#[test]
fn the_default_framebuffer_cannot_be_flipped() {
    let _current = Current::new(Api::Es);
    let mut value = 0;
    flip(true);
    unsafe { gl::GetFramebufferParameteriv(gl::FRAMEBUFFER, FLIP_Y, &mut value) };
    assert_eq!(value, 1);
    unsafe { gl::BindFramebuffer(gl::FRAMEBUFFER, 0) };
    raises!(INVALID_OPERATION, flip(true));
    raises!(
        INVALID_OPERATION,
        gl::GetFramebufferParameteriv(gl::FRAMEBUFFER, FLIP_Y, &mut value)
    );
}
