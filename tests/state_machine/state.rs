//! Queries, matrices and the attribute stacks.

use crate::*;

#[test]
fn queries_convert_as_section_2_2_2_says() {
    let _current = Current::new(Api::Compatibility);
    unsafe {
        gl::LineWidth(2.6);
        gl::ClearColor(1.0, 0.0, 1.0, 0.0);
    }
    assert_eq!(integers(gl::LINE_WIDTH), [3]);
    assert_eq!(integers(gl::COLOR_CLEAR_VALUE), [i32::MAX, 0, i32::MAX, 0]);
    assert_eq!(floats(gl::DEPTH_FUNC), [gl::LESS as f32]);
}

#[test]
fn a_plain_enable_sets_every_index() {
    let _current = Current::new(Api::Core);
    let enabled = unsafe {
        gl::Enable(gl::BLEND);
        gl::Disablei(gl::BLEND, 1);
        [0, 1, 2].map(|index| gl::IsEnabledi(gl::BLEND, index))
    };
    assert_eq!(enabled, [1, 0, 1]);
    raises!(INVALID_VALUE, gl::Enablei(gl::DEPTH_TEST, 1));
}

#[test]
fn pop_attrib_restores_only_the_groups_that_were_pushed() {
    let _current = Current::new(Api::Compatibility);
    unsafe {
        gl::PushAttrib(gl::DEPTH_BUFFER_BIT);
        gl::Enable(gl::DEPTH_TEST);
        gl::DepthFunc(gl::NEVER);
        gl::Enable(gl::BLEND);
        gl::PopAttrib();
    }
    assert_eq!(
        [gl::DEPTH_TEST, gl::DEPTH_FUNC, gl::BLEND].map(integers),
        [[0], [gl::LESS as i32], [1]]
    );
    raises!(STACK_UNDERFLOW, gl::PopAttrib());
}

#[test]
fn matrices_multiply_on_the_right() {
    let _current = Current::new(Api::Compatibility);
    unsafe {
        gl::Scalef(2.0, 2.0, 2.0);
        gl::Translatef(1.0, 2.0, 3.0);
    }
    assert_eq!(
        floats::<16>(gl::MODELVIEW_MATRIX)[12..],
        [2.0, 4.0, 6.0, 1.0]
    );
}

#[test]
fn a_light_is_placed_by_the_matrix_of_the_moment() {
    let _current = Current::new(Api::Compatibility);
    let mut position = [0.0; 4];
    unsafe {
        gl::Translatef(5.0, 0.0, 0.0);
        gl::Lightfv(gl::LIGHT1, gl::POSITION, [1.0, 0.0, 0.0, 1.0].as_ptr());
        gl::LoadIdentity();
        gl::GetLightfv(gl::LIGHT1, gl::POSITION, position.as_mut_ptr());
    }
    assert_eq!(position, [6.0, 0.0, 0.0, 1.0]);
}
