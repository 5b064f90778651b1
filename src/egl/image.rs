//! Images made from textures and renderbuffers (EGL 1.5, section 3.9).

use ferrogl_gl::{ExportError, ImageSource};

use super::display::Display;
use super::tokens::*;
use super::{Boolean, EglResult, Error, TRUE, context, serve};
use crate::winsys::List;

fn create(display: usize, context: usize, target: i32, name: usize, list: &[(i32, i32)]) -> EglResult<usize> {
    let display = Display::find(display)?;
    let (mut level, mut slice) = (0, 0);
    for &(attribute, value) in list {
        match attribute {
            EGL_GL_TEXTURE_LEVEL => level = value as u32 as usize,
            EGL_GL_TEXTURE_ZOFFSET => slice = value as u32 as usize,
            EGL_IMAGE_PRESERVED => {}
            _ => return Err(Error(EGL_BAD_PARAMETER, "an attribute is unknown")),
        }
    }
    let source = match target {
        EGL_GL_RENDERBUFFER => ImageSource::Renderbuffer,
        EGL_GL_TEXTURE_2D => ImageSource::Texture2D { level },
        EGL_GL_TEXTURE_3D => ImageSource::Texture3D { level, slice },
        EGL_GL_TEXTURE_CUBE_MAP_POSITIVE_X..=EGL_GL_TEXTURE_CUBE_MAP_NEGATIVE_Z => {
            ImageSource::CubeFace { level, face: (target - EGL_GL_TEXTURE_CUBE_MAP_POSITIVE_X) as usize }
        }
        _ => return Err(Error(EGL_BAD_PARAMETER, "the target is not a texture or a renderbuffer")),
    };
    let exported = context::find(&display, context)?.context.lend(|gl| gl.export_image(name as u32, source));
    let image = exported.map_err(|cause| Error(EGL_BAD_ACCESS, cause))?.map_err(|error| match error {
        ExportError::Unsuitable => {
            Error(EGL_BAD_PARAMETER, "the object is missing, empty, multisampled or of another target")
        }
        ExportError::NoSuchLevel => Error(EGL_BAD_MATCH, "the texture has no such level"),
    })?;
    let handle = image.handle();
    display.images.lock().insert(handle, image);
    Ok(handle)
}

exports!(
    fn eglCreateImage(display: usize, context: usize, target: i32, name: usize, list: List<isize>) -> usize {
        serve("eglCreateImage", || create(display, context, target, name, &list.pairs(EGL_NONE)))
    }

    fn eglCreateImageKHR(display: usize, context: usize, target: i32, name: usize, list: List<i32>) -> usize {
        serve("eglCreateImageKHR", || create(display, context, target, name, &list.pairs(EGL_NONE)))
    }

    fn eglDestroyImage(display: usize, image: usize) -> Boolean {
        serve("eglDestroyImage", || {
            let removed = Display::find(display)?.images.lock().remove(&image);
            removed.map(|_| TRUE).ok_or(Error(EGL_BAD_PARAMETER, "that is not an image"))
        })
    }

    fn eglDestroyImageKHR(display: usize, image: usize) -> Boolean {
        eglDestroyImage(display, image)
    }
);
