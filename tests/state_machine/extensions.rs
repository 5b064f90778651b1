//! Extensions, and the corners of them that piglit does not reach.

use std::ffi::{CStr, c_char};
use std::ptr::null_mut;

use ferrogl_client::{Program, texture};

use crate::programs::{load, save};
use crate::*;

#[test]
fn direct_state_access_leaves_the_selectors_as_they_were() {
    let _current = Current::new(Api::Compatibility);
    let name = generate(gl::GenTextures);
    raises!(NO_ERROR, {
        call!(glMatrixTranslatefEXT(gl::TEXTURE3 => u32, 1.0 => f32, 2.0 => f32, 3.0 => f32));
        call!(glTextureParameteriEXT(name => u32, gl::TEXTURE_2D => u32, gl::TEXTURE_MAX_LEVEL => u32, 5 => i32));
    });
    let selectors = [gl::MATRIX_MODE, gl::ACTIVE_TEXTURE, gl::TEXTURE_BINDING_2D]
        .map(|pname| integers::<1>(pname)[0]);
    assert_eq!(selectors, [gl::MODELVIEW as i32, gl::TEXTURE0 as i32, 0]);
    let mut level = 0;
    unsafe {
        gl::GetTextureParameteriv(name, gl::TEXTURE_MAX_LEVEL, &mut level);
        gl::ActiveTexture(gl::TEXTURE3);
    }
    assert_eq!(
        (level, &floats::<16>(gl::TEXTURE_MATRIX)[12..15]),
        (5, &[1.0, 2.0, 3.0][..])
    );
}

#[test]
fn the_core_profile_has_direct_state_access_to_the_state_that_it_has() {
    let _current = Current::new(Api::Core);
    let name = generate(gl::GenBuffers);
    let mut size = 0;
    raises!(NO_ERROR, {
        call!(glNamedBufferDataEXT(name => u32, 24 => isize, null_mut() => *mut u8, gl::STATIC_DRAW => u32));
        gl::GetNamedBufferParameteriv(name, gl::BUFFER_SIZE, &mut size);
    });
    assert_eq!(size, 24);
    raises!(
        INVALID_OPERATION,
        call!(glMatrixLoadIdentityEXT(gl::MODELVIEW => u32))
    );
}

#[test]
fn the_back_stencil_state_applies_only_while_two_sided() {
    const STENCIL_TEST_TWO_SIDE: u32 = 0x8910;
    let _current = Current::new(Api::Compatibility);
    unsafe {
        gl::Enable(gl::STENCIL_TEST);
        call!(glActiveStencilFaceEXT(gl::BACK => u32));
        gl::StencilFunc(gl::NEVER, 0, 0);
        gl::Color3f(1.0, 0.0, 0.0);
        gl::FrontFace(gl::CW);
        column(0);
        gl::Enable(STENCIL_TEST_TWO_SIDE);
        column(1);
        gl::FrontFace(gl::CCW);
        column(2);
    }
    assert_eq!([0, 1, 2].map(|x| pixel(x, 0)), [RED, [0; 4], RED]);
}

#[test]
fn a_reduction_takes_each_channel_s_least_or_greatest() {
    const TEXTURE_REDUCTION_MODE: u32 = 0x9366;
    let _current = Current::new(Api::Compatibility);
    texture(
        gl::RGBA8,
        [2, 1],
        gl::LINEAR,
        Some(&[[10, 200, 30, 255], [100, 20, 30, 255]]),
    );
    for (mode, expected) in [(gl::MIN, [10, 20, 30, 255]), (gl::MAX, [100, 200, 30, 255])] {
        unsafe {
            gl::TexParameteri(gl::TEXTURE_2D, TEXTURE_REDUCTION_MODE, mode as i32);
            gl::Enable(gl::TEXTURE_2D);
            gl::TexCoord2f(0.4, 0.5);
        }
        column(0);
        assert_eq!(pixel(0, 0), expected);
    }
}

#[test]
fn a_binary_keeps_what_its_shaders_included() {
    const SHADER_INCLUDE: u32 = 0x8dae;
    let _current = Current::new(Api::Compatibility);
    let path = c"/colors/tint".as_ptr();
    let text = c"const vec4 tint = vec4(0, 0, 1, 1);".as_ptr();
    unsafe {
        call!(glNamedStringARB(SHADER_INCLUDE => u32, -1 => i32, path => *const c_char, -1 => i32, text => *const c_char));
    }
    let source = "#extension GL_ARB_shading_language_include : require
        #include \"/colors/tint\"
        void main() { gl_FragColor = tint; }";
    let binary = save(Program::link(&[(gl::FRAGMENT_SHADER, source)]).unwrap());
    raises!(
        NO_ERROR,
        call!(glDeleteNamedStringARB(-1 => i32, path => *const c_char))
    );
    assert!(Program::link(&[(gl::FRAGMENT_SHADER, source)]).is_err());
    load(&binary).unwrap().bind();
    column(0);
    assert_eq!(pixel(0, 0), BLUE);
}

#[test]
fn both_kinds_of_debug_label_are_the_same_label() {
    const BUFFER_OBJECT: u32 = 0x9151;
    let _current = Current::new(Api::Core);
    let name = generate(gl::CreateBuffers);
    let mut label = [0u8; 16];
    raises!(NO_ERROR, {
        call!(glLabelObjectEXT(BUFFER_OBJECT => u32, name => u32, 0 => i32, c"vertices".as_ptr() => *const c_char));
        gl::GetObjectLabel(
            gl::BUFFER,
            name,
            label.len() as i32,
            null_mut(),
            label.as_mut_ptr().cast(),
        );
    });
    assert_eq!(CStr::from_bytes_until_nul(&label), Ok(c"vertices"));
}
