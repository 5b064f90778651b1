//! glXUseXFont (GLX 1.4, section 3.3.11).

use std::ffi::c_int;

use super::{Code, Error, Request, Xid, serve};
use crate::winsys::font::{is_list_open, make_lists};
use crate::x11::font;

exports!(
    fn glXUseXFont(font: Xid, first: c_int, count: c_int, first_list: c_int) {
        let Some((display, _)) = super::context::current_drawable() else {
            return;
        };
        serve(display, Request::UseXFont, |server| {
            if is_list_open() {
                return Err(Error(
                    Code::GlxBadContextState,
                    "a display list is being made",
                ));
            }
            server.connection.catch_up();
            let glyph = |i: c_int| {
                font::glyph(
                    &server.connection,
                    font as u32,
                    first.wrapping_add(i) as u16,
                )
            };
            let glyphs: Option<Vec<_>> = (0..count.min(1 << 16)).map(glyph).collect();
            make_lists(
                first_list as u32,
                glyphs.ok_or(Error(Code::BadFont, "that is not a font"))?,
            );
            Ok(())
        })
    }
);
