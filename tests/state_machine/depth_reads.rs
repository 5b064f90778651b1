//! What reads the depth and stencil buffers under a fragment: EXT_depth_bounds_test and
//! ARM_shader_framebuffer_fetch_depth_stencil.

use ferrogl_client::Program;

use crate::*;

const DEPTH_BOUNDS_TEST: u32 = 0x8890;
const DEPTH_BOUNDS: u32 = 0x8891;
const FETCH: &str = "#extension GL_ARM_shader_framebuffer_fetch_depth_stencil : require";

fn depth_bounds(least: f64, greatest: f64) {
    unsafe { call!(glDepthBoundsEXT(least => f64, greatest => f64)) }
}

/// Column x gets the depth `(x + 1) / 5` and the stencil value `10 * x`.
fn clear_columns() {
    unsafe {
        gl::Enable(gl::SCISSOR_TEST);
        for x in 0..SIZE {
            gl::Scissor(x, 0, 1, SIZE);
            gl::ClearBufferfi(gl::DEPTH_STENCIL, 0, (x + 1) as f32 / 5.0, 10 * x);
        }
        gl::Disable(gl::SCISSOR_TEST);
    }
}

fn row() -> [[u8; 4]; 4] {
    [0, 1, 2, 3].map(|x| pixel(x, 1))
}

#[test]
fn the_bounds_include_their_ends_and_apply_to_each_sample_without_the_depth_test() {
    for samples in [0, 4] {
        let _current = Current::new(Api::Compatibility);
        let resolved = Framebuffer::new([SIZE; 2], 0);
        let drawn = Framebuffer::new([SIZE; 2], samples);
        clear_columns();
        depth_bounds(0.4, 0.6);
        unsafe {
            gl::Enable(DEPTH_BOUNDS_TEST);
            gl::Color4ubv(GREEN.as_ptr());
            gl::Rectf(-1.0, -1.0, 1.0, 1.0);
        }
        drawn.blit_to(resolved);
        assert_eq!(row(), [[0; 4], GREEN, GREEN, [0; 4]]);
    }
}

#[test]
fn the_bounds_test_sees_the_depth_that_the_same_draw_wrote() {
    let _current = Current::new(Api::Compatibility);
    clear_columns();
    depth_bounds(0.7, 1.0);
    unsafe {
        gl::Enable(DEPTH_BOUNDS_TEST);
        gl::Enable(gl::DEPTH_TEST);
        gl::DepthFunc(gl::ALWAYS);
        for color in [GREEN, RED] {
            gl::Color4ubv(color.as_ptr());
            gl::Rectf(-1.0, -1.0, 1.0, 1.0);
        }
    }
    assert_eq!(row(), [[0; 4], [0; 4], [0; 4], GREEN]);
}

#[test]
fn the_bounds_are_ordered_clamped_and_part_of_the_depth_buffer_group() {
    let _current = Current::new(Api::Compatibility);
    depth_bounds(0.25, 2.0);
    raises!(INVALID_VALUE, depth_bounds(0.5, 0.25));
    unsafe { gl::PushAttrib(gl::DEPTH_BUFFER_BIT) };
    depth_bounds(0.0, 0.5);
    unsafe { gl::PopAttrib() };
    assert_eq!(floats(DEPTH_BOUNDS), [0.25, 1.0]);
}

#[test]
fn a_shader_reads_the_depth_and_stencil_from_before_its_own_tests() {
    for samples in [0, 4] {
        let _current = Current::new(Api::Es);
        let resolved = Framebuffer::new([SIZE; 2], 0);
        let drawn = Framebuffer::new([SIZE; 2], samples);
        clear_columns();
        let vertex = "#version 300 es
            void main() { gl_Position = vec4(gl_VertexID == 1 ? 3 : -1, gl_VertexID == 2 ? 3 : -1, -1, 1); }";
        let fragment = format!(
            "#version 300 es
            {FETCH}
            mediump float gl_LastFragDepthARM;
            out mediump vec4 color;
            void main() {{ color = vec4(gl_LastFragDepthARM, float(gl_LastFragStencilARM) / 255.0, 0, 1); }}"
        );
        Program::new(vertex, &fragment).bind();
        unsafe {
            gl::Enable(gl::DEPTH_TEST);
            gl::Enable(gl::STENCIL_TEST);
            gl::StencilOp(gl::INCR, gl::INCR, gl::INCR);
            gl::DrawArrays(gl::TRIANGLES, 0, 3);
        }
        drawn.blit_to(resolved);
        assert_eq!(row(), [0, 1, 2, 3].map(|x| [51 * (x + 1), 10 * x, 0, 255]));
    }
}

#[test]
fn reading_the_depth_excludes_early_tests_in_either_order() {
    let _current = Current::new(Api::Core);
    let layout = "layout(early_fragment_tests) in;";
    let main = "out vec4 color; void main() { color = vec4(gl_LastFragDepthARM); }";
    let link = |first: &str, second: &str| {
        Program::link(&[(
            gl::FRAGMENT_SHADER,
            &format!("#version 420\n{FETCH}\n{first}{second}"),
        )])
        .is_ok()
    };
    assert_eq!(
        [link(main, ""), link(layout, main), link(main, layout)],
        [true, false, false]
    );
}
