//! Images (EGL 1.5, section 3.9).

use std::sync::Arc;

use ferrogl_drm::DmaBuf;
use ferrogl_gl::{ExportError, ExportedImage, ImageSource};
use parking_lot::Mutex;

use super::debug::{self, Kind};
use super::display::Display;
use super::platform::WindowSystem;
use super::tokens::*;
use super::{Boolean, EglResult, Error, TRUE, context, dma_buf, serve};
use crate::winsys::{Attribute, List};

pub struct Entry {
    pub image: ExportedImage,
    /// Where its texels are, once it has been imported or exported.
    pub dma_buf: Mutex<Option<DmaBuf>>,
}

const NO_IMAGE: Error = Error(EGL_BAD_PARAMETER, "that is not an image");
pub const UNKNOWN_ATTRIBUTE: Error = Error(EGL_BAD_PARAMETER, "an attribute is unknown");

pub fn find(display: &Display, handle: usize) -> EglResult<Arc<Entry>> {
    display
        .images
        .lock()
        .get(&handle)
        .cloned()
        .ok_or(NO_IMAGE)
        .inspect(|_| debug::mention(Kind::Image, handle))
}

fn of_object(
    display: &Display,
    context: usize,
    target: i32,
    name: u32,
    list: &[Attribute],
) -> EglResult<Entry> {
    let mut level = 0;
    let mut slice = 0;
    for &Attribute {
        name: attribute,
        value,
    } in list
    {
        match attribute {
            EGL_GL_TEXTURE_LEVEL => level = value as u32 as usize,
            EGL_GL_TEXTURE_ZOFFSET => slice = value as u32 as usize,
            EGL_IMAGE_PRESERVED => {}
            _ => return Err(UNKNOWN_ATTRIBUTE),
        }
    }
    let source = match target {
        EGL_GL_RENDERBUFFER => ImageSource::Renderbuffer,
        EGL_GL_TEXTURE_2D => ImageSource::Texture2D { level },
        EGL_GL_TEXTURE_3D => ImageSource::Texture3D { level, slice },
        EGL_GL_TEXTURE_CUBE_MAP_POSITIVE_X..=EGL_GL_TEXTURE_CUBE_MAP_NEGATIVE_Z => {
            ImageSource::CubeFace {
                level,
                face: (target - EGL_GL_TEXTURE_CUBE_MAP_POSITIVE_X) as usize,
            }
        }
        _ => {
            return Err(Error(
                EGL_BAD_PARAMETER,
                "this display makes no images of that target",
            ));
        }
    };
    let exported = context::find(display, context)?
        .context
        .lend_objects(|gl| gl.export_image(name, source));
    let image = exported
        .map_err(|cause| Error(EGL_BAD_ACCESS, cause))?
        .map_err(|error| match error {
            ExportError::Unsuitable => Error(
                EGL_BAD_PARAMETER,
                "the object is missing, empty, multisampled or of another target",
            ),
            ExportError::NoSuchLevel => Error(EGL_BAD_MATCH, "the texture has no such level"),
        })?;
    Ok(Entry {
        image,
        dma_buf: Mutex::default(),
    })
}

fn create(
    display: usize,
    context: usize,
    target: i32,
    buffer: usize,
    list: &[Attribute],
) -> EglResult<usize> {
    let display = Display::find(display)?;
    let entry = match (target, &display.system) {
        (EGL_LINUX_DMA_BUF_EXT | EGL_NATIVE_PIXMAP_KHR, _) if context != 0 => {
            context::find(&display, context)?;
            return Err(Error(EGL_BAD_PARAMETER, "this target takes no context"));
        }
        (EGL_LINUX_DMA_BUF_EXT, _) if buffer != 0 => {
            return Err(Error(EGL_BAD_PARAMETER, "this target takes no buffer"));
        }
        (EGL_LINUX_DMA_BUF_EXT, _) => dma_buf::import(&display, dma_buf::parse(list)?)?,
        (EGL_NATIVE_PIXMAP_KHR, WindowSystem::Gbm(device)) => {
            if list
                .iter()
                .any(|&Attribute { name, .. }| name != EGL_IMAGE_PRESERVED)
            {
                return Err(UNKNOWN_ATTRIBUTE);
            }
            // SAFETY: on GBM, the application passes null or a `gbm_bo`.
            let found = unsafe { device.dma_buf_of(buffer) };
            dma_buf::import(
                &display,
                found.ok_or(Error(
                    EGL_BAD_PARAMETER,
                    "that is not a buffer that this device can share",
                ))?,
            )?
        }
        _ => of_object(&display, context, target, buffer as u32, list)?,
    };
    let handle = entry.image.handle();
    display.images.lock().insert(handle, Arc::new(entry));
    Ok(handle)
}

fn destroy(display: usize, image: usize) -> EglResult<Boolean> {
    let removed = Display::find(display)?.images.lock().remove(&image);
    removed.map(|_| TRUE).ok_or(NO_IMAGE)
}

exports!(
    fn eglCreateImage(
        display: usize,
        context: usize,
        target: i32,
        buffer: usize,
        list: List<isize>,
    ) -> usize {
        serve("eglCreateImage", || {
            create(display, context, target, buffer, &list.pairs(EGL_NONE))
        })
    }

    fn eglCreateImageKHR(
        display: usize,
        context: usize,
        target: i32,
        buffer: usize,
        list: List<i32>,
    ) -> usize {
        serve("eglCreateImageKHR", || {
            create(display, context, target, buffer, &list.pairs(EGL_NONE))
        })
    }

    fn eglDestroyImage(display: usize, image: usize) -> Boolean {
        serve("eglDestroyImage", || destroy(display, image))
    }

    fn eglDestroyImageKHR(display: usize, image: usize) -> Boolean {
        serve("eglDestroyImageKHR", || destroy(display, image))
    }
);
