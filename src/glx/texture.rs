//! Pixmaps as textures (GLX_EXT_texture_from_pixmap). Binding takes a copy of what X has drawn.

use std::ffi::c_int;

use super::drawable::Kind;
use super::tokens::*;
use super::{Code, Dpy, Error, GlxResult, Request, Server, Xid, serve};
use crate::winsys::{self, List};

/// How a pixmap may be bound, and to which texture it is.
#[derive(Clone, Copy, PartialEq)]
pub struct Texturing {
    format: c_int,
    target: c_int,
    texture: Option<u32>,
}

impl Texturing {
    pub(super) fn new(list: &[(i32, i32)]) -> GlxResult<Self> {
        let mut own = Self { format: GLX_TEXTURE_FORMAT_NONE_EXT, target: GLX_TEXTURE_2D_EXT, texture: None };
        for &(name, value) in list {
            match (name, value) {
                (GLX_TEXTURE_FORMAT_EXT, GLX_TEXTURE_FORMAT_NONE_EXT..=GLX_TEXTURE_FORMAT_RGBA_EXT) => {
                    own.format = value
                }
                (GLX_TEXTURE_TARGET_EXT, GLX_TEXTURE_2D_EXT | GLX_TEXTURE_RECTANGLE_EXT) => own.target = value,
                (GLX_TEXTURE_FORMAT_EXT | GLX_TEXTURE_TARGET_EXT, _) => {
                    return Err(Error(Code::BadValue, "the texture format or target is not on offer"));
                }
                _ => {}
            }
        }
        Ok(own)
    }

    pub fn attribute(self, name: c_int) -> Option<c_int> {
        match name {
            GLX_TEXTURE_FORMAT_EXT => Some(self.format),
            GLX_TEXTURE_TARGET_EXT => Some(self.target),
            GLX_MIPMAP_TEXTURE_EXT | GLX_Y_INVERTED_EXT => Some(0),
            _ => None,
        }
    }
}

fn bind_or_release(server: &Server, id: Xid, buffer: c_int, bind: bool) -> GlxResult<()> {
    let found = server.with_drawable(id, |drawable| (drawable.surface.clone(), drawable.kind));
    let Ok((surface, Kind::Pixmap(mut own))) = found else {
        return Err(Error(Code::GlxBadPixmap, "that is not a GLXPixmap"));
    };
    if buffer != GLX_FRONT_LEFT_EXT {
        return Err(Error(Code::BadValue, "a pixmap has only the front left buffer"));
    } else if own.format == GLX_TEXTURE_FORMAT_NONE_EXT {
        return Err(Error(Code::BadMatch, "the pixmap was created without a texture format"));
    }
    own.texture = if bind {
        surface.sync();
        surface.fetch();
        let (with_alpha, rectangle) =
            (own.format == GLX_TEXTURE_FORMAT_RGBA_EXT, own.target == GLX_TEXTURE_RECTANGLE_EXT);
        winsys::with_current(|gl| gl.bind_surface_image(surface.main_image(), with_alpha, rectangle)).flatten()
    } else {
        own.texture.and_then(|name| winsys::with_current(|gl| gl.release_surface_image(name, &surface.main_image())));
        None
    };
    server.with_drawable(id, |drawable| drawable.kind = Kind::Pixmap(own))
}

exports!(
    fn glXBindTexImageEXT(display: Dpy, id: Xid, buffer: c_int, _list: List<c_int>) {
        serve(display, Request::VendorPrivate, |server| bind_or_release(server, id, buffer, true))
    }

    fn glXReleaseTexImageEXT(display: Dpy, id: Xid, buffer: c_int) {
        serve(display, Request::VendorPrivate, |server| bind_or_release(server, id, buffer, false))
    }
);
