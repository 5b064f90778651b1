//! Clipping of wide points and lines, polygon offset, and the rounding of what is drawn.

use ferrogl_client::{Program, texture};

use crate::*;

/// Draws green between two places, with points three pixels wide.
fn draw_wide(version: &str, mode: u32, ends: [f32; 4]) {
    let vertex = "uniform vec4 ends;
        void main() { gl_Position = vec4(gl_VertexID == 0 ? ends.xy : ends.zw, 0, 1); gl_PointSize = 3.0; }";
    let fragment = "out lowp vec4 color; void main() { color = vec4(0, 1, 0, 1); }";
    let [vertex, fragment] = [vertex, fragment].map(|text| format!("#version {version}\n{text}"));
    Program::new(&vertex, &fragment).bind().vector("ends", ends);
    unsafe {
        gl::BindVertexArray(generate(gl::GenVertexArrays));
        gl::LineWidth(3.0);
        gl::DrawArrays(mode, 0, 2);
    }
}

#[test]
fn es_keeps_the_part_of_a_wide_point_that_is_inside_the_viewport() {
    let _current = Current::new(Api::Es);
    unsafe { gl::Viewport(2, 0, 2, SIZE) };
    // The centre of pixel (1, 2).
    draw_wide("300 es", gl::POINTS, [-1.5, 0.25, -1.5, 0.25]);
    assert_eq!(
        [pixel(1, 2), pixel(2, 2), pixel(3, 2)],
        [[0; 4], GREEN, [0; 4]]
    );
}

#[test]
fn desktop_gl_drops_a_point_by_its_centre_and_lets_the_others_spill() {
    let _current = Current::new(Api::Core);
    unsafe {
        gl::Enable(gl::PROGRAM_POINT_SIZE);
        gl::Viewport(2, 0, 2, SIZE);
    }
    draw_wide("330", gl::POINTS, [-1.5, 0.25, -1.5, 0.25]);
    assert_eq!(pixel(2, 2), [0; 4]);
    draw_wide("330", gl::POINTS, [-0.5, 0.25, -0.5, 0.25]);
    assert_eq!(pixel(1, 2), GREEN);
}

#[test]
fn es_cuts_a_wide_line_off_at_the_viewport() {
    let _current = Current::new(Api::Es);
    unsafe { gl::Viewport(2, 0, 2, SIZE) };
    draw_wide("300 es", gl::LINES, [-1.5, -2.0, -1.5, 2.0]);
    assert_eq!(
        [pixel(1, 2), pixel(2, 2), pixel(3, 2)],
        [[0; 4], GREEN, [0; 4]]
    );
}

fn depth_texture(format: u32, side: i32) -> u32 {
    let name = generate(gl::GenTextures);
    unsafe {
        gl::BindTexture(gl::TEXTURE_2D, name);
        gl::TexStorage2D(gl::TEXTURE_2D, 1, format, side, side);
    }
    name
}

#[test]
fn one_unit_of_polygon_offset_separates_depths_halfway_between_two_steps() {
    let _current = Current::new(Api::Compatibility);
    let color = texture(gl::RGBA8, [SIZE; 2], gl::NEAREST, None);
    let depth = depth_texture(gl::DEPTH_COMPONENT16, SIZE);
    Framebuffer::of_textures(
        [SIZE; 2],
        &[
            (gl::COLOR_ATTACHMENT0, color),
            (gl::DEPTH_ATTACHMENT, depth),
        ],
    )
    .bind();
    unsafe {
        gl::Clear(gl::DEPTH_BUFFER_BIT);
        gl::Enable(gl::DEPTH_TEST);
        gl::Enable(gl::POLYGON_OFFSET_FILL);
    }
    for (units, color) in [(1.0, RED), (0.0, GREEN), (-1.0, BLUE)] {
        unsafe {
            gl::PolygonOffset(0.0, units);
            gl::Color4ubv(color.as_ptr());
        }
        column(0);
        assert_eq!(pixel(0, 0), color);
    }
}

fn bind_color_target(format: u32) -> Framebuffer {
    let color = texture(format, [SIZE; 2], gl::NEAREST, None);
    Framebuffer::of_textures([SIZE; 2], &[(gl::COLOR_ATTACHMENT0, color)]).bind()
}

fn float_pixel() -> [f32; 4] {
    let mut pixel = [0.0; 4];
    unsafe { gl::ReadPixels(0, 0, 1, 1, gl::RGBA, gl::FLOAT, pixel.as_mut_ptr().cast()) };
    pixel
}

#[test]
fn draws_clears_and_blits_round_small_floats_toward_zero() {
    let _current = Current::new(Api::Compatibility);
    let least_half = 1.0 / (1 << 24) as f32;
    let halves = [
        1.0 + 0.75 / 1024.0,
        -4.0 - 0.75 / 256.0,
        1.75 * least_half,
        70000.0,
    ];
    let packed = [1.0 + 0.75 / 64.0, 70000.0, -0.0, 1.0];
    let cases = [
        (gl::RGBA16F, halves, [1.0, -4.0, least_half, 65504.0]),
        (gl::R11F_G11F_B10F, packed, [1.0, 65024.0, 0.0, 1.0]),
    ];
    let vertex = "void main() { gl_Position = gl_Vertex; }";
    let program = Program::new(
        vertex,
        "uniform vec4 color; void main() { gl_FragColor = color; }",
    )
    .bind();
    for (format, color, expected) in cases {
        program.vector("color", color);
        bind_color_target(format);
        column(0);
        assert_eq!(float_pixel(), expected, "drawn");

        bind_color_target(format).clear(color);
        assert_eq!(float_pixel(), expected, "cleared");

        let source = bind_color_target(gl::RGBA32F);
        source.clear(color);
        let destination = bind_color_target(format);
        source.blit_to(destination);
        destination.bind();
        assert_eq!(float_pixel(), expected, "copied");
    }
}

#[test]
fn one_unit_of_polygon_offset_changes_every_depth_of_a_sloping_polygon_in_a_float_buffer() {
    const SIDE: i32 = 32;
    let _current = Current::new(Api::Compatibility);
    let color = texture(gl::RGBA8, [SIDE; 2], gl::NEAREST, None);
    let depth = depth_texture(gl::DEPTH_COMPONENT32F, SIDE);
    let framebuffer = Framebuffer::of_textures(
        [SIDE; 2],
        &[
            (gl::COLOR_ATTACHMENT0, color),
            (gl::DEPTH_ATTACHMENT, depth),
        ],
    );
    unsafe {
        gl::Enable(gl::DEPTH_TEST);
        gl::Enable(gl::POLYGON_OFFSET_FILL);
        // The slopes are powers of two, so that many depths lie halfway between two floats.
        for (func, units, color) in [(gl::ALWAYS, 0.0, GREEN), (gl::EQUAL, 1.0, RED)] {
            gl::DepthFunc(func);
            gl::PolygonOffset(0.0, units);
            gl::Color4ubv(color.as_ptr());
            gl::Begin(gl::TRIANGLES);
            gl::Vertex3f(-1.0, -1.0, 0.0);
            gl::Vertex3f(3.0, -1.0, 1.0 / 131072.0);
            gl::Vertex3f(-1.0, 3.0, 0.5);
            gl::End();
        }
    }
    let picture = framebuffer.read();
    assert!((0..SIDE as usize).all(|x| picture.at(x, 1) == GREEN));
}
