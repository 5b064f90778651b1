//! glXUseXFont (GLX 1.4, section 3.3.11), written as a client of GL.

use std::ffi::c_int;

use ferrogl_gl::gl;

use super::{Code, Error, Request, Xid, serve};
use crate::x11::font;

/// Calls one of our own GL functions. Its exported name might lead to another library's.
macro_rules! call {
    ($name:ident($($arg:expr => $type:ty),*)) => {{
        let address = crate::winsys::find_procedure(stringify!($name));
        // SAFETY: these are the function's parameters in the registry, and pointers are to as much as it uses.
        unsafe { std::mem::transmute::<*const std::ffi::c_void, extern "C" fn($($type),*)>(address)($($arg),*) }
    }};
}

/// Makes glBitmap read plain rows of four bytes from our memory.
fn use_default_unpacking() {
    call!(glBindBuffer(gl::PIXEL_UNPACK_BUFFER => u32, 0 => u32));
    for name in [gl::UNPACK_LSB_FIRST, gl::UNPACK_ROW_LENGTH, gl::UNPACK_SKIP_ROWS, gl::UNPACK_SKIP_PIXELS] {
        call!(glPixelStorei(name => u32, 0 => i32));
    }
    call!(glPixelStorei(gl::UNPACK_ALIGNMENT => u32, 4 => i32));
}

exports! {
    fn glXUseXFont(font: Xid, first: c_int, count: c_int, first_list: c_int) {
        let Some((display, _)) = super::context::current_drawable() else { return };
        serve(display, Request::UseXFont, |server| {
            let mut open_list = 0;
            call!(glGetIntegerv(gl::LIST_INDEX => u32, &mut open_list => *mut i32));
            if open_list != 0 {
                return Err(Error(Code::GlxBadContextState, "a display list is being made"));
            }
            server.connection.catch_up();
            let glyph = |i: c_int| font::glyph(&server.connection, font as u32, first.wrapping_add(i) as u16);
            let glyphs: Option<Vec<_>> = (0..count.min(1 << 16)).map(glyph).collect();
            let glyphs = glyphs.ok_or(Error(Code::BadFont, "that is not a font"))?;
            call!(glPushClientAttrib(gl::CLIENT_PIXEL_STORE_BIT => u32));
            use_default_unpacking();
            for (i, font::Glyph { size: [width, height], origin: [x, y], advance, bits }) in (0..).zip(glyphs) {
                call!(glNewList(first_list.wrapping_add(i) => i32, gl::COMPILE => u32));
                call!(glBitmap(width => i32, height => i32, x as f32 => f32, y as f32 => f32,
                    advance as f32 => f32, 0.0 => f32, bits.as_ptr() => *const u8));
                call!(glEndList());
            }
            call!(glPopClientAttrib());
            Ok(())
        })
    }
}
