//! ARB vertex and fragment programs.

use crate::*;

const VERTEX_PROGRAM: u32 = 0x8620;
const FRAGMENT_PROGRAM: u32 = 0x8804;
const PROGRAM_FORMAT_ASCII: u32 = 0x8875;
const PROGRAM_ERROR_POSITION: u32 = 0x864b;

/// Loads and enables a program.
fn load(target: u32, source: &str) {
    type ProgramString = unsafe extern "system" fn(u32, u32, i32, *const u8);
    unsafe {
        let function: ProgramString =
            std::mem::transmute(ferrogl::gl_proc_address(b"glProgramStringARB"));
        function(
            target,
            PROGRAM_FORMAT_ASCII,
            source.len() as i32,
            source.as_ptr(),
        );
        gl::Enable(target);
    }
}

#[test]
fn an_address_register_picks_an_element_of_an_array() {
    let _current = Current::new(Api::Compatibility);
    load(
        VERTEX_PROGRAM,
        "!!ARBvp1.0 OPTION ARB_position_invariant; ADDRESS a;
         PARAM colors[] = { { 1, 0, 0 }, { 0, 1, 0 }, state.fog.color };
         ARL a.x, vertex.texcoord.x; MOV result.color, colors[a.x + 1]; END",
    );
    unsafe { gl::Fogfv(gl::FOG_COLOR, [0.0, 0.0, 1.0, 1.0].as_ptr()) };
    for x in 0..3 {
        unsafe { gl::TexCoord1f(x as f32 - 0.5) };
        column(x);
    }
    assert_eq!([0, 1, 2].map(|x| pixel(x, 0)), [RED, GREEN, BLUE]);
}

#[test]
fn a_program_that_fails_to_load_tells_where_and_leaves_the_old_one() {
    let _current = Current::new(Api::Compatibility);
    load(
        FRAGMENT_PROGRAM,
        "!!ARBfp1.0 SUB_SAT result.color, fragment.color, { 2, 0, 2, 0 }; END",
    );
    load(FRAGMENT_PROGRAM, "!!ARBfp1.0 MOV nothing, 1; END");
    assert_eq!(
        (unsafe { gl::GetError() }, integers(PROGRAM_ERROR_POSITION)),
        (gl::INVALID_OPERATION, [15])
    );
    column(0);
    assert_eq!(pixel(0, 0), GREEN);
}
