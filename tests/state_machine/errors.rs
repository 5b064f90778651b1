//! The error flag, debug output, and what each API accepts.

use std::ptr::{null, null_mut};

use crate::*;

#[test]
fn the_first_error_is_kept_until_it_is_read() {
    let _current = Current::new(Api::Core);
    raises!(
        INVALID_VALUE,
        (gl::LineWidth(-1.0), gl::Enable(gl::TRIANGLES))
    );
    assert_eq!(unsafe { gl::GetError() }, gl::NO_ERROR);
}

#[test]
fn a_failed_call_changes_nothing() {
    let _current = Current::new(Api::Core);
    raises!(INVALID_ENUM, gl::BlendFunc(gl::SRC_ALPHA, gl::TRIANGLES));
    assert_eq!(integers(gl::BLEND_SRC_RGB), [gl::ONE as i32]);
}

#[test]
fn an_error_message_names_the_function_and_the_cause() {
    let _current = Current::new(Api::Core);
    let mut text = [0u8; 256];
    let mut length = 0;
    unsafe {
        gl::Enable(gl::DEBUG_OUTPUT);
        gl::PointSize(-2.0);
        let none = null_mut();
        gl::GetDebugMessageLog(
            1,
            256,
            none,
            none,
            none,
            none,
            &mut length,
            text.as_mut_ptr().cast(),
        );
    }
    let text = String::from_utf8_lossy(&text[..length as usize - 1]);
    assert_eq!(
        text,
        "GL_INVALID_VALUE in glPointSize: size -2 is not positive"
    );
}

#[test]
fn only_the_compatibility_profile_has_fixed_function() {
    for api in [Api::Core, Api::Es] {
        let _current = Current::new(api);
        raises!(INVALID_ENUM, gl::Enable(gl::LIGHTING));
        raises!(INVALID_ENUM, gl::Enable(gl::TEXTURE_2D));
        raises!(INVALID_OPERATION, gl::Begin(gl::POINTS));
    }
    let _current = Current::new(Api::Compatibility);
    raises!(
        NO_ERROR,
        (gl::Enable(gl::LIGHTING), gl::Enable(gl::TEXTURE_2D))
    );
}

#[test]
fn most_commands_are_refused_between_begin_and_end() {
    let _current = Current::new(Api::Compatibility);
    raises!(
        INVALID_OPERATION,
        (gl::Begin(gl::POINTS), gl::Enable(gl::BLEND), gl::End())
    );
    assert_eq!(integers(gl::BLEND), [0]);
}

#[test]
fn null_pointers_are_errors_or_ignored() {
    let _current = Current::new(Api::Compatibility);
    raises!(INVALID_VALUE, gl::LoadMatrixf(null()));
    raises!(INVALID_VALUE, gl::DeleteTextures(1, null()));
    raises!(NO_ERROR, gl::GetIntegerv(gl::VIEWPORT, null_mut()));
}

#[test]
fn a_call_without_a_context_does_nothing() {
    drop(Current::new(Api::Core));
    assert!(unsafe { gl::GetString(gl::VERSION) }.is_null());
}
