//! ARB vertex and fragment programs.

use std::ffi::c_void;

use ferrogl_client::{Egl, gl};

use crate::scene;

const VERTEX_PROGRAM: u32 = 0x8620;
const FRAGMENT_PROGRAM: u32 = 0x8804;
const PROGRAM_FORMAT_ASCII: u32 = 0x8875;

type ProgramString = extern "system" fn(u32, u32, i32, *const u8);

/// The input is the text of a program.
pub fn assembly(egl: &Egl, text: &[u8]) {
    let _context = scene::context(egl);
    let target = if text.starts_with(b"!!ARBvp") {
        VERTEX_PROGRAM
    } else {
        FRAGMENT_PROGRAM
    };
    unsafe {
        let load =
            std::mem::transmute::<*const c_void, ProgramString>(egl.function("glProgramStringARB"));
        load(
            target,
            PROGRAM_FORMAT_ASCII,
            text.len() as i32,
            text.as_ptr(),
        );
        if gl::GetError() == gl::NO_ERROR {
            gl::Enable(target);
            scene::TEXTURE_TARGETS[..5]
                .iter()
                .for_each(|&target| _ = scene::texture(target, gl::RGBA8, 2, 2));
            scene::draw();
        }
    }
}
