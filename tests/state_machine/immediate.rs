//! glBegin and glEnd, display lists and fixed function.

use crate::*;

fn color(color: [u8; 4]) {
    unsafe { gl::Color4ubv(color.as_ptr()) }
}

fn compile(commands: impl FnOnce()) -> u32 {
    let list = unsafe { gl::GenLists(1) };
    unsafe { gl::NewList(list, gl::COMPILE) };
    commands();
    unsafe { gl::EndList() };
    list
}

#[test]
fn batched_primitives_keep_the_colours_that_they_were_given() {
    let _current = Current::new(Api::Compatibility);
    for (x, own) in (0..).zip([RED, RED, GREEN, BLUE]) {
        color(own);
        column(x);
    }
    assert_eq!([0, 1, 2, 3].map(|x| pixel(x, 0)), [RED, RED, GREEN, BLUE]);
}

#[test]
fn a_state_change_does_not_reach_earlier_primitives() {
    let _current = Current::new(Api::Compatibility);
    color(RED);
    column(0);
    unsafe { gl::ColorMask(0, 0, 0, 0) };
    column(1);
    assert_eq!([pixel(0, 0), pixel(1, 0)], [RED, [0; 4]]);
}

#[test]
fn a_list_takes_the_values_that_it_does_not_set_from_its_caller() {
    let _current = Current::new(Api::Compatibility);
    let list = compile(|| {
        column(0);
        color(GREEN);
        column(1);
    });
    assert_eq!(floats(gl::CURRENT_COLOR), [1.0; 4]);
    color(BLUE);
    unsafe { gl::CallList(list) };
    assert_eq!([pixel(0, 0), pixel(1, 0)], [BLUE, GREEN]);
    assert_eq!(floats(gl::CURRENT_COLOR), [0.0, 1.0, 0.0, 1.0]);
}

#[test]
fn a_list_keeps_the_arrays_as_they_were_when_it_was_compiled() {
    let _current = Current::new(Api::Compatibility);
    let mut corners: [f32; 6] = [-1.0, -1.0, 3.0, -1.0, -1.0, 3.0];
    unsafe {
        gl::VertexPointer(2, gl::FLOAT, 0, corners.as_ptr().cast());
        gl::EnableClientState(gl::VERTEX_ARRAY);
    }
    let list = compile(|| unsafe { gl::DrawArrays(gl::TRIANGLES, 0, 3) });
    corners.fill(0.0);
    color(RED);
    unsafe { gl::CallList(list) };
    assert_eq!(pixel(3, 3), RED);
}

#[test]
fn a_list_reports_its_errors_when_it_is_called() {
    let _current = Current::new(Api::Compatibility);
    let list = compile(|| unsafe { gl::LineWidth(-1.0) });
    raises!(INVALID_VALUE, gl::CallList(list));
}

#[test]
fn a_list_that_calls_itself_ends() {
    let _current = Current::new(Api::Compatibility);
    let list = compile(|| unsafe {
        gl::Translatef(1.0, 0.0, 0.0);
        gl::CallList(integers::<1>(gl::LIST_INDEX)[0] as u32);
    });
    unsafe { gl::CallList(list) };
    assert_eq!(
        floats::<16>(gl::MODELVIEW_MATRIX)[12],
        floats::<1>(gl::MAX_LIST_NESTING)[0]
    );
}

#[test]
fn lighting_adds_the_ambient_and_diffuse_terms() {
    let _current = Current::new(Api::Compatibility);
    unsafe {
        gl::Enable(gl::LIGHTING);
        gl::Enable(gl::LIGHT0);
        gl::Normal3f(0.0, 0.8, 0.6);
    }
    column(0);
    // 0.2 * 0.2 + 0.6 * 0.8 = 0.52
    assert_eq!(pixel(0, 0), [133, 133, 133, 255]);
}

#[test]
fn texture_coordinates_are_divided_by_q() {
    let _current = Current::new(Api::Compatibility);
    ferrogl_client::texture(gl::RGBA8, [2, 1], gl::NEAREST, Some(&[RED, GREEN]));
    unsafe {
        gl::Enable(gl::TEXTURE_2D);
        gl::TexCoord2f(0.75, 0.0);
        column(0);
        gl::Flush();
        gl::TexCoord4f(0.75, 0.0, 0.0, 3.0);
        column(1);
    }
    assert_eq!([pixel(0, 0), pixel(1, 0)], [GREEN, RED]);
}

#[test]
fn texture_priorities_are_set_when_their_list_is_called() {
    let _current = Current::new(Api::Compatibility);
    let priority = || {
        let mut value = -1.0;
        unsafe { gl::GetTexParameterfv(gl::TEXTURE_2D, gl::TEXTURE_PRIORITY, &mut value) };
        value
    };
    unsafe { gl::BindTexture(gl::TEXTURE_2D, 7) };
    let list =
        compile(|| unsafe { gl::PrioritizeTextures(2, [6, 7].as_ptr(), [0.5, 0.25].as_ptr()) });
    assert_eq!(priority(), 1.0);
    unsafe { gl::CallList(list) };
    assert_eq!(priority(), 0.25);
}

#[test]
fn arrays_in_a_list_leave_the_current_values_alone() {
    let _current = Current::new(Api::Compatibility);
    let corners: [f32; 6] = [-1.0, -1.0, 3.0, -1.0, -1.0, 3.0];
    let colors = [GREEN; 3];
    unsafe {
        gl::VertexPointer(2, gl::FLOAT, 0, corners.as_ptr().cast());
        gl::ColorPointer(4, gl::UNSIGNED_BYTE, 0, colors.as_ptr().cast());
        [gl::VERTEX_ARRAY, gl::COLOR_ARRAY]
            .into_iter()
            .for_each(|array| gl::EnableClientState(array));
    }
    let list = compile(|| {
        (0..2).for_each(|_| unsafe { gl::DrawArrays(gl::TRIANGLES, 0, 3) });
        column(1);
    });
    color(RED);
    unsafe { gl::CallList(list) };
    assert_eq!([pixel(0, 0), pixel(1, 0)], [GREEN, RED]);
    assert_eq!(floats(gl::CURRENT_COLOR), [1.0, 0.0, 0.0, 1.0]);
}

#[test]
fn a_batch_is_drawn_before_each_kind_of_change_that_it_could_see() {
    let changes: [fn(); 5] = [
        || unsafe { gl::Translatef(9.0, 0.0, 0.0) },
        || unsafe { gl::Enable(gl::LIGHTING) },
        || unsafe { gl::AlphaFunc(gl::NEVER, 0.0) },
        || unsafe { gl::BindTexture(gl::TEXTURE_2D, 0) },
        || unsafe { gl::Scissor(0, 0, 0, 0) },
    ];
    for change in changes {
        let _current = Current::new(Api::Compatibility);
        ferrogl_client::texture(gl::RGBA8, [1; 2], gl::NEAREST, Some(&[GREEN]));
        unsafe {
            gl::Scissor(0, 0, 1, 1);
            [gl::ALPHA_TEST, gl::TEXTURE_2D, gl::SCISSOR_TEST]
                .into_iter()
                .for_each(|cap| gl::Enable(cap));
        }
        column(0);
        change();
        assert_eq!(pixel(0, 0), GREEN);
    }
}

#[test]
fn bitmaps_keep_their_order_and_blend_as_often_as_they_overlap() {
    let _current = Current::new(Api::Compatibility);
    let dot = |advance| unsafe { gl::Bitmap(1, 1, 0.0, 0.0, advance, 0.0, [0x80].as_ptr()) };
    color([10, 0, 0, 0]);
    unsafe {
        gl::WindowPos2i(0, 0);
        gl::Enable(gl::BLEND);
        gl::BlendFunc(gl::ONE, gl::ONE);
    }
    [1.0, 0.0, 1.0].into_iter().for_each(dot);
    unsafe { gl::Disable(gl::BLEND) };
    dot(1.0);
    color(GREEN);
    (2..4).for_each(column);
    dot(1.0);
    assert_eq!(
        [0, 1, 2, 3].map(|x| pixel(x, 0)),
        [[10, 0, 0, 0], [20, 0, 0, 0], GREEN, [10, 0, 0, 0]]
    );
}
