//! Framebuffer objects, clears, reads and queries.

use ferrogl_client::texture;

use crate::*;

fn status() -> u32 {
    unsafe { gl::CheckFramebufferStatus(gl::FRAMEBUFFER) }
}

#[test]
fn completeness_follows_the_attached_image() {
    let _current = Current::new(Api::Core);
    unsafe { gl::BindFramebuffer(gl::FRAMEBUFFER, generate(gl::GenFramebuffers)) };
    assert_eq!(status(), gl::FRAMEBUFFER_INCOMPLETE_MISSING_ATTACHMENT);
    raises!(
        INVALID_FRAMEBUFFER_OPERATION,
        gl::Clear(gl::COLOR_BUFFER_BIT)
    );
    let name = texture(gl::RGBA8, [1, 1], gl::NEAREST, None);
    unsafe { gl::FramebufferTexture(gl::FRAMEBUFFER, gl::COLOR_ATTACHMENT0, name, 1) };
    assert_eq!(status(), gl::FRAMEBUFFER_INCOMPLETE_ATTACHMENT);
    unsafe { gl::FramebufferTexture(gl::FRAMEBUFFER, gl::COLOR_ATTACHMENT0, name, 0) };
    assert_eq!(status(), gl::FRAMEBUFFER_COMPLETE);
    unsafe { gl::DeleteTextures(1, &name) };
    assert_eq!(status(), gl::FRAMEBUFFER_INCOMPLETE_MISSING_ATTACHMENT);
}

#[test]
fn a_surfaceless_context_has_no_default_framebuffer() {
    let _current = Current::new(Api::Es);
    unsafe { gl::BindFramebuffer(gl::FRAMEBUFFER, 0) };
    assert_eq!(status(), gl::FRAMEBUFFER_UNDEFINED);
}

#[test]
fn a_clear_obeys_the_scissor_box_and_the_write_mask() {
    let _current = Current::new(Api::Core);
    unsafe {
        gl::Enable(gl::SCISSOR_TEST);
        gl::Scissor(1, 1, 1, 1);
        gl::ColorMask(0, 1, 0, 1);
        gl::ClearColor(1.0, 1.0, 1.0, 1.0);
        gl::Clear(gl::COLOR_BUFFER_BIT);
    }
    assert_eq!([pixel(1, 1), pixel(2, 1)], [GREEN, [0; 4]]);
}

#[test]
fn reading_leaves_the_bytes_of_pixels_outside_the_framebuffer() {
    let _current = Current::new(Api::Core);
    let mut row = [BLUE; 2];
    unsafe {
        gl::ReadPixels(
            -1,
            0,
            2,
            1,
            gl::RGBA,
            gl::UNSIGNED_BYTE,
            row.as_mut_ptr().cast(),
        )
    };
    assert_eq!(row, [BLUE, [0; 4]]);
}

#[test]
fn an_occlusion_query_counts_only_its_own_draws() {
    let _current = Current::new(Api::Compatibility);
    let mut samples = 0;
    let query = generate(gl::GenQueries);
    unsafe {
        column(0);
        gl::BeginQuery(gl::SAMPLES_PASSED, query);
        column(1);
        gl::EndQuery(gl::SAMPLES_PASSED);
        column(2);
        gl::GetQueryObjectiv(query, gl::QUERY_RESULT, &mut samples);
    }
    assert_eq!(samples, SIZE);
}

#[test]
fn drawing_depth_keeps_the_stencil_beside_it() {
    let _current = Current::new(Api::Compatibility);
    let stencil_after_drawing = || unsafe {
        gl::Clear(gl::DEPTH_BUFFER_BIT);
        gl::Enable(gl::DEPTH_TEST);
        column(1);
        let mut row = [0u32; SIZE as usize];
        let packed = gl::UNSIGNED_INT_24_8;
        gl::ReadPixels(
            0,
            0,
            SIZE,
            1,
            gl::DEPTH_STENCIL,
            packed,
            row.as_mut_ptr().cast(),
        );
        assert_eq!(row[1] >> 8, 1 << 23);
        row.map(|texel| texel as u8)
    };
    assert_eq!(stencil_after_drawing(), [0; 4]);
    unsafe {
        gl::ClearStencil(0x5a);
        gl::Clear(gl::STENCIL_BUFFER_BIT);
    }
    assert_eq!(stencil_after_drawing(), [0x5a; 4]);
    let written = [1u8, 2, 3, 4];
    unsafe {
        gl::WindowPos2i(0, 0);
        gl::DrawPixels(
            SIZE,
            1,
            gl::STENCIL_INDEX,
            gl::UNSIGNED_BYTE,
            written.as_ptr().cast(),
        );
    }
    assert_eq!(stencil_after_drawing(), written);
}
