//! The application's memory, which gets a copy of the colour buffer at each glFlush and glFinish.

use std::sync::Arc;

use ferrogl_format::{Converter, DataType, Format, Layout, Order};
use ferrogl_gl::gl;
use ferrogl_render::{Image, Intent, Renderer};
use parking_lot::Mutex;

use super::depth::DepthCopy;
use super::tokens::*;
use crate::winsys::target::{Area, Frame, Size, Target};

/// How pixels lie in the application's memory.
#[derive(Clone, Copy)]
pub struct PixelFormat {
    layout: Layout,
    /// Alpha comes first, which no GL layout has.
    alpha_first: bool,
    /// What is drawn to.
    pub storage: Format,
}

impl PixelFormat {
    /// `None` if the format and the type do not go together.
    pub fn new(format: u32, data_type: u32) -> Option<PixelFormat> {
        let order = match format {
            OSMESA_RGBA | OSMESA_ARGB => Order::Rgba,
            OSMESA_BGRA => Order::Bgra,
            OSMESA_RGB | OSMESA_RGB_565 => Order::Rgb,
            OSMESA_BGR => Order::Bgr,
            _ => return None,
        };
        let (data_type, [opaque, with_alpha]) = match (data_type, format == OSMESA_RGB_565) {
            (gl::UNSIGNED_BYTE, false) => (DataType::U8, [Format::Rgbx8Unorm, Format::Rgba8Unorm]),
            (gl::UNSIGNED_SHORT, false) => {
                (DataType::U16, [Format::Rgbx16Unorm, Format::Rgba16Unorm])
            }
            (gl::FLOAT, false) => (DataType::F32, [Format::Rgbx32Float, Format::Rgba32Float]),
            (gl::UNSIGNED_SHORT_5_6_5, true) => (DataType::Packed565, [Format::Rgb565Unorm; 2]),
            _ => return None,
        };
        let storage = if order.components() == 4 {
            with_alpha
        } else {
            opaque
        };
        Some(PixelFormat {
            layout: Layout::new(order, data_type),
            alpha_first: format == OSMESA_ARGB,
            storage,
        })
    }

    pub fn exists(format: u32) -> bool {
        format == OSMESA_RGB_565 || PixelFormat::new(format, gl::UNSIGNED_BYTE).is_some()
    }
}

/// What OSMesaMakeCurrent was given.
#[derive(Clone, Copy)]
pub struct Storage {
    pub address: usize,
    pub size: Size,
    pub data_type: u32,
    pub pixels: PixelFormat,
}

#[derive(Clone, Copy, Default)]
pub struct Placement {
    pub storage: Option<Storage>,
    /// In pixels; 0 for the width.
    pub row_length: u32,
    pub top_row_first: bool,
}

/// It stays with its context, while the memory that it stands for changes.
#[derive(Default)]
pub struct ClientBuffer {
    pub placement: Mutex<Placement>,
    pub depth: Mutex<DepthCopy>,
}

impl Target for Arc<ClientBuffer> {
    fn native(&self) -> usize {
        self.placement
            .lock()
            .storage
            .map_or(0, |storage| storage.address)
    }

    fn is_window(&self) -> bool {
        false
    }

    fn present(&self, renderer: &mut Renderer, frame: &Frame, _damage: &[Area]) {
        let Placement {
            storage: Some(storage),
            row_length,
            top_row_first,
        } = *self.placement.lock()
        else {
            return;
        };
        let PixelFormat {
            layout,
            alpha_first,
            ..
        } = storage.pixels;
        let [width, height] = storage.size;
        let row_length = if row_length == 0 { width } else { row_length } as usize;
        let width = row_length.min(width as usize);
        let converter = Converter::new(frame.image.format(), layout);
        let mapped = renderer.map(&frame.image, Intent::Read);
        for y in 0..height {
            let index = if top_row_first { height - 1 - y } else { y } as usize;
            let start = (storage.address + index * row_length * layout.bytes()) as *mut u8;
            // SAFETY: the application's buffer has this many rows of this length while it is
            // current.
            let row = unsafe { std::slice::from_raw_parts_mut(start, width * layout.bytes()) };
            converter.row(mapped.row(0, y), row, width);
            if alpha_first {
                row.chunks_exact_mut(layout.bytes())
                    .for_each(|pixel| pixel.rotate_right(layout.data_type.bytes()));
            }
        }
    }

    fn present_depth(&self, renderer: &mut Renderer, depth: &Arc<Image>) {
        self.depth.lock().refresh(renderer, depth);
    }

    fn size_after(&self, meanwhile: &mut dyn FnMut()) -> Option<Size> {
        meanwhile();
        self.placement.lock().storage.map(|storage| storage.size)
    }
}
