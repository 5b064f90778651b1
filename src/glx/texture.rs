//! Pixmaps as textures (GLX_EXT_texture_from_pixmap). Binding takes a copy of what X has drawn.
//!
//! The top row comes first, as GLX_Y_INVERTED_EXT says. Compositors assume that without asking.

use std::ffi::c_int;
use std::sync::Arc;

use ferrogl_render::Image;

use super::drawable::Kind;
use super::tokens::*;
use super::{Code, Dpy, Error, GlxResult, Request, Server, Xid, serve};
use crate::winsys::{self, Attribute, List, Surface};

/// How a pixmap may be bound, and to which texture it is.
#[derive(Clone, Copy, PartialEq)]
pub struct Texturing {
    format: c_int,
    target: c_int,
    texture: Option<u32>,
}

impl Texturing {
    pub(super) fn new(list: &[Attribute]) -> GlxResult<Self> {
        let mut own = Self {
            format: GLX_TEXTURE_FORMAT_NONE_EXT,
            target: GLX_TEXTURE_2D_EXT,
            texture: None,
        };
        for &Attribute { name, value } in list {
            match (name, value) {
                (
                    GLX_TEXTURE_FORMAT_EXT,
                    GLX_TEXTURE_FORMAT_NONE_EXT..=GLX_TEXTURE_FORMAT_RGBA_EXT,
                ) => own.format = value,
                (GLX_TEXTURE_TARGET_EXT, GLX_TEXTURE_2D_EXT | GLX_TEXTURE_RECTANGLE_EXT) => {
                    own.target = value
                }
                (GLX_TEXTURE_FORMAT_EXT | GLX_TEXTURE_TARGET_EXT, _) => {
                    return Err(Error(
                        Code::BadValue,
                        "the texture format or target is not on offer",
                    ));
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
            GLX_MIPMAP_TEXTURE_EXT => Some(0),
            GLX_Y_INVERTED_EXT => Some(1),
            _ => None,
        }
    }
}

/// A GLXPixmap that can be bound.
struct Pixmap {
    surface: Arc<Surface>,
    texturing: Texturing,
    texels: Option<Arc<Image>>,
}

impl Pixmap {
    fn find(server: &Server, id: Xid, buffer: c_int) -> GlxResult<Pixmap> {
        let found = server.with_drawable(id, |drawable| {
            let Kind::Pixmap(texturing) = drawable.kind else {
                return None;
            };
            Some(Pixmap {
                surface: drawable.surface.clone(),
                texturing,
                texels: drawable.texels.clone(),
            })
        });
        let pixmap = found
            .ok()
            .flatten()
            .ok_or(Error(Code::GlxBadPixmap, "that is not a GLXPixmap"))?;
        if buffer != GLX_FRONT_LEFT_EXT {
            return Err(Error(
                Code::BadValue,
                "a pixmap has only the front left buffer",
            ));
        }
        if pixmap.texturing.format == GLX_TEXTURE_FORMAT_NONE_EXT {
            return Err(Error(
                Code::BadMatch,
                "the pixmap was created without a texture format",
            ));
        }
        Ok(pixmap)
    }
}

fn bind(server: &Server, id: Xid, buffer: c_int) -> GlxResult<()> {
    let Pixmap {
        surface,
        mut texturing,
        texels,
    } = Pixmap::find(server, id, buffer)?;
    surface.sync();
    surface.fetch();
    let pixels = surface.main_image();
    let texels = texels.map_or_else(
        || Image::new(pixels.format(), pixels.width(), pixels.height(), 1, 1),
        Ok,
    );
    let texels = texels.map_err(|_| Error(Code::BadAlloc, "the texture cannot be allocated"))?;
    surface.copy_flipped(&texels);
    let with_alpha = texturing.format == GLX_TEXTURE_FORMAT_RGBA_EXT;
    let rectangle = texturing.target == GLX_TEXTURE_RECTANGLE_EXT;
    texturing.texture =
        winsys::with_current(|gl| gl.bind_surface_image(texels.clone(), with_alpha, rectangle))
            .flatten();
    server.with_drawable(id, |drawable| {
        drawable.kind = Kind::Pixmap(texturing);
        drawable.texels = Some(texels);
    })
}

fn release(server: &Server, id: Xid, buffer: c_int) -> GlxResult<()> {
    let Pixmap {
        mut texturing,
        texels,
        ..
    } = Pixmap::find(server, id, buffer)?;
    if let Some((name, texels)) = texturing.texture.take().zip(texels) {
        winsys::with_current(|gl| gl.release_surface_image(name, &texels));
    }
    server.with_drawable(id, |drawable| drawable.kind = Kind::Pixmap(texturing))
}

exports!(
    fn glXBindTexImageEXT(display: Dpy, id: Xid, buffer: c_int, _list: List<c_int>) {
        serve(display, Request::VendorPrivate, |server| {
            bind(server, id, buffer)
        })
    }

    fn glXReleaseTexImageEXT(display: Dpy, id: Xid, buffer: c_int) {
        serve(display, Request::VendorPrivate, |server| {
            release(server, id, buffer)
        })
    }
);
