//! Images in linear dma-bufs, which are mapped and used in place (EGL_EXT_image_dma_buf_import, its
//! `_modifiers`, and EGL_MESA_image_dma_buf_export).

use std::os::fd::IntoRawFd;
use std::ptr::NonNull;
use std::sync::Arc;

use ferrogl_drm::{DmaBuf, Fourcc, MODIFIER_INVALID, MODIFIER_LINEAR, Plane};
use ferrogl_gl::{ExportedImage, TexelLayout};
use ferrogl_render::{Image, MAX_BYTES};

use super::display::Display;
use super::image::{self, Entry, UNKNOWN_ATTRIBUTE};
use super::platform::WindowSystem;
use super::tokens::*;
use super::{BAD_ATTRIBUTE, Boolean, EglResult, Error, TRUE, answer, serve};
use crate::winsys::config::MAX_SURFACE_SIZE;
use crate::winsys::{self, Attribute, Out};

fn check_attribute(Attribute { name, value }: Attribute) -> EglResult<()> {
    let is_good = match name {
        EGL_WIDTH | EGL_HEIGHT | EGL_IMAGE_PRESERVED => true,
        EGL_LINUX_DRM_FOURCC_EXT..=EGL_DMA_BUF_PLANE2_PITCH_EXT => true,
        EGL_DMA_BUF_PLANE3_FD_EXT..=EGL_DMA_BUF_PLANE3_MODIFIER_HI_EXT => true,
        EGL_YUV_COLOR_SPACE_HINT_EXT => matches!(value, EGL_ITU_REC601_EXT..=EGL_ITU_REC2020_EXT),
        EGL_SAMPLE_RANGE_HINT_EXT => {
            matches!(value, EGL_YUV_FULL_RANGE_EXT | EGL_YUV_NARROW_RANGE_EXT)
        }
        EGL_YUV_CHROMA_HORIZONTAL_SITING_HINT_EXT | EGL_YUV_CHROMA_VERTICAL_SITING_HINT_EXT => {
            matches!(
                value,
                EGL_YUV_CHROMA_SITING_0_EXT | EGL_YUV_CHROMA_SITING_0_5_EXT
            )
        }
        _ => return Err(UNKNOWN_ATTRIBUTE),
    };
    is_good.then_some(()).ok_or(BAD_ATTRIBUTE)
}

fn is_of_another_plane(name: i32) -> bool {
    matches!(
        name,
        EGL_DMA_BUF_PLANE1_FD_EXT..=EGL_DMA_BUF_PLANE2_PITCH_EXT
            | EGL_DMA_BUF_PLANE3_FD_EXT..=EGL_DMA_BUF_PLANE3_PITCH_EXT
            | EGL_DMA_BUF_PLANE1_MODIFIER_LO_EXT..=EGL_DMA_BUF_PLANE3_MODIFIER_HI_EXT
    )
}

/// The buffer that the attributes of eglCreateImage describe.
pub fn parse(list: &[Attribute]) -> EglResult<DmaBuf> {
    const INCOMPLETE: Error = Error(EGL_BAD_PARAMETER, "the list of attributes is incomplete");
    list.iter().copied().try_for_each(check_attribute)?;
    let given = |name| Attribute::find(list, name);
    let needed = |name| given(name).ok_or(INCOMPLETE);

    let size = [needed(EGL_WIDTH)?, needed(EGL_HEIGHT)?];
    if !size
        .iter()
        .all(|side| (1..=MAX_SURFACE_SIZE).contains(side))
    {
        return Err(Error(
            EGL_BAD_PARAMETER,
            "the size is not that of a texture",
        ));
    }
    let modifier = match [
        EGL_DMA_BUF_PLANE0_MODIFIER_HI_EXT,
        EGL_DMA_BUF_PLANE0_MODIFIER_LO_EXT,
    ]
    .map(given)
    {
        [Some(high), Some(low)] => u64::from(high as u32) << 32 | u64::from(low as u32),
        [None, None] => MODIFIER_INVALID,
        _ => return Err(INCOMPLETE),
    };
    let format = Fourcc(needed(EGL_LINUX_DRM_FOURCC_EXT)? as u32).format();
    let format = format.filter(|_| matches!(modifier, MODIFIER_LINEAR | MODIFIER_INVALID));
    let format = format.ok_or(Error(
        EGL_BAD_MATCH,
        "the format is not on offer, or the buffer is not linear",
    ))?;
    let descriptor = needed(EGL_DMA_BUF_PLANE0_FD_EXT)?;
    let offset = needed(EGL_DMA_BUF_PLANE0_OFFSET_EXT)?;
    let stride = needed(EGL_DMA_BUF_PLANE0_PITCH_EXT)?;
    if list
        .iter()
        .any(|&Attribute { name, .. }| is_of_another_plane(name))
    {
        return Err(Error(EGL_BAD_ATTRIBUTE, "the format has one plane"));
    }
    let plane = Plane {
        format,
        size: size.map(|side| side as u32),
        offset: offset as u32,
        stride: stride as u32,
    };
    let found = DmaBuf::duplicate(descriptor, plane)
        .ok()
        .filter(|_| offset >= 0 && stride > 0);
    found.ok_or(Error(
        EGL_BAD_ACCESS,
        "the descriptor is not a buffer that has rows of this offset and pitch",
    ))
}

/// An image whose texels are the buffer's.
fn image_in(display: &Display, dma_buf: &DmaBuf) -> EglResult<Arc<Image>> {
    let Plane {
        format,
        size,
        offset,
        stride,
    } = dma_buf.plane;
    // Programs export their buffers without asking for write access, since a GPU's driver needs
    // none.
    let through_device = || {
        if let WindowSystem::Gbm(device) = &display.system {
            device.map(dma_buf)
        } else {
            None
        }
    };
    let mapping = dma_buf
        .map()
        .ok()
        .or_else(through_device)
        .filter(|_| dma_buf.plane.end() <= MAX_BYTES);
    let mut mapping = mapping.ok_or(Error(
        EGL_BAD_ACCESS,
        "the buffer cannot be mapped for reading and writing",
    ))?;
    let start = NonNull::from(&mut mapping.bytes()[offset as usize..]).cast();
    // SAFETY: the mapping has the rows and a page after them, and lives as long as the image.
    Ok(unsafe {
        Image::external(
            format,
            size,
            start,
            stride as usize,
            false,
            Box::new(mapping),
        )
    })
}

pub fn import(display: &Display, dma_buf: DmaBuf) -> EglResult<Entry> {
    let image = ExportedImage::foreign(image_in(display, &dma_buf)?)
        .ok_or(Error(EGL_BAD_MATCH, "no texture has that format"))?;
    Ok(Entry {
        image,
        dma_buf: Some(dma_buf).into(),
    })
}

fn exportable(entry: &Entry) -> EglResult<(TexelLayout, Fourcc)> {
    let found = entry
        .image
        .layout()
        .and_then(|layout| Some((layout, Fourcc::of(layout.format)?)));
    found.ok_or(Error(
        EGL_BAD_MATCH,
        "the image is one of several layers, or no dma-buf has its format",
    ))
}

/// Moves a texture's or a renderbuffer's image into a new dma-buf.
fn relocate(display: &Display, entry: &Entry) -> EglResult<DmaBuf> {
    const NO_BUFFER: Error = Error(EGL_BAD_ALLOC, "no dma-buf can be allocated");
    let (TexelLayout { format, size }, _) = exportable(entry)?;
    let dma_buf = display
        .allocator
        .as_ref()
        .and_then(|allocator| allocator.allocate(format, size).ok());
    let dma_buf = dma_buf.ok_or(NO_BUFFER)?;
    winsys::with_renderer(|renderer| renderer.finish());
    entry
        .image
        .move_to(&image_in(display, &dma_buf)?)
        .ok_or(NO_BUFFER)?;
    Ok(dma_buf)
}

/// Answers a query for a list. `room` is 0 to ask only for its length.
fn give<T>(all: &[T], room: i32, array: &Out<T>, count: Out<i32>) -> EglResult<usize> {
    if room < 0 || (room > 0 && array.is_null()) {
        return Err(Error(
            EGL_BAD_PARAMETER,
            "the room for the result is negative or missing",
        ));
    }
    let given = all.len().min(room as usize);
    answer(count, if room == 0 { all.len() } else { given } as i32)?;
    array.set_all(&all[..given]);
    Ok(given)
}

exports!(
    fn eglQueryDmaBufFormatsEXT(
        display: usize,
        room: i32,
        formats: Out<Fourcc>,
        count: Out<i32>,
    ) -> Boolean {
        serve("eglQueryDmaBufFormatsEXT", || {
            Display::find(display)?;
            give(&Vec::from_iter(Fourcc::all()), room, &formats, count).map(|_| TRUE)
        })
    }

    fn eglQueryDmaBufModifiersEXT(
        display: usize,
        format: Fourcc,
        room: i32,
        modifiers: Out<u64>,
        external_only: Out<Boolean>,
        count: Out<i32>,
    ) -> Boolean {
        serve("eglQueryDmaBufModifiersEXT", || {
            Display::find(display)?;
            format
                .format()
                .ok_or(Error(EGL_BAD_PARAMETER, "the format is not on offer"))?;
            let given = give(&[MODIFIER_LINEAR], room, &modifiers, count)?;
            external_only.set_all(&vec![0; given]);
            Ok(TRUE)
        })
    }

    fn eglExportDMABUFImageQueryMESA(
        display: usize,
        image: usize,
        format: Out<Fourcc>,
        planes: Out<i32>,
        modifiers: Out<u64>,
    ) -> Boolean {
        serve("eglExportDMABUFImageQueryMESA", || {
            let (_, fourcc) = exportable(&*image::find(&*Display::find(display)?, image)?)?;
            format.set(fourcc);
            planes.set(1);
            modifiers.set(MODIFIER_LINEAR);
            Ok(TRUE)
        })
    }

    fn eglExportDMABUFImageMESA(
        display: usize,
        image: usize,
        descriptors: Out<i32>,
        strides: Out<u32>,
        offsets: Out<u32>,
    ) -> Boolean {
        serve("eglExportDMABUFImageMESA", || {
            let display = Display::find(display)?;
            let entry = image::find(&display, image)?;
            let mut kept = entry.dma_buf.lock();
            let dma_buf = kept.take().map_or_else(|| relocate(&display, &entry), Ok)?;
            let DmaBuf { file, plane } = kept.insert(dma_buf);
            if !descriptors.is_null() {
                let copy = file
                    .try_clone()
                    .map_err(|_| Error(EGL_BAD_ALLOC, "the process has too many open files"))?;
                descriptors.set(copy.into_raw_fd());
            }
            strides.set(plane.stride);
            offsets.set(plane.offset);
            Ok(TRUE)
        })
    }
);
