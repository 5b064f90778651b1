//! Where a surface's frames are shown: an X drawable, a Wayland window, a GBM surface, a GDI device
//! context or the application's memory.

use std::any::Any;
use std::sync::Arc;

use ferrogl_format::{Converter, Format};
use ferrogl_render::{Image, Intent, OutOfMemory, Renderer};

pub type Size = [u32; 2];

/// A rectangle within a frame, counted from the top left as window systems do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Area {
    pub x: u32,
    pub y: u32,
    pub width: u32,
    pub height: u32,
}

impl Area {
    pub fn whole([width, height]: Size) -> Area {
        Area {
            x: 0,
            y: 0,
            width,
            height,
        }
    }

    /// The part of one of GL's rectangles that lies in a frame of this size.
    pub fn clipped([x, y, width, height]: [i32; 4], size: Size) -> Option<Area> {
        let within = |at: i32, side: u32| (at.max(0) as u32).min(side);
        let [left, right] = [x, x.saturating_add(width)].map(|x| within(x, size[0]));
        let [bottom, top] = [y, y.saturating_add(height)].map(|y| within(y, size[1]));
        (left < right && bottom < top).then(|| Area {
            x: left,
            y: size[1] - top,
            width: right - left,
            height: top - bottom,
        })
    }
}

/// A colour buffer that can be presented.
pub struct Frame {
    pub image: Arc<Image>,
    /// What the target that made the frame keeps with it.
    pub attachment: Option<Box<dyn Any + Send + Sync>>,
}

impl Frame {
    pub fn private(format: Format, [width, height]: Size) -> Result<Frame, OutOfMemory> {
        Image::new(format, width, height, 1, 1).map(Frame::from)
    }

    pub fn size(&self) -> Size {
        [self.image.width(), self.image.height()]
    }

    /// Copies it into someone else's memory, top row first.
    pub fn write_rows(
        &self,
        renderer: &mut Renderer,
        format: Format,
        memory: &mut [u8],
        row_bytes: usize,
    ) {
        let [width, height] = self.size();
        let converter = Converter::new(self.image.format().linear(), format);
        let mapped = renderer.map(&self.image, Intent::Read);
        for (y, row) in (0..height).rev().zip(memory.chunks_mut(row_bytes)) {
            converter.row(mapped.row(0, y), row, width as usize);
        }
    }
}

impl From<Arc<Image>> for Frame {
    fn from(image: Arc<Image>) -> Frame {
        Frame {
            image,
            attachment: None,
        }
    }
}

pub trait Target: Send + Sync {
    /// The application's name for it.
    fn native(&self) -> usize;

    /// Only a window changes its size.
    fn is_window(&self) -> bool;

    /// Starts showing a frame. One that `new_frame` made may still be being read when this returns.
    /// Unless `damage` is empty, the frame differs from the one before only there.
    fn present(&self, renderer: &mut Renderer, frame: &Frame, damage: &[Area]);

    /// Shows the depth buffer along with a front buffer, where there is a place for it.
    fn present_depth(&self, _renderer: &mut Renderer, _depth: &Arc<Image>) {}

    /// Finds out the size while `meanwhile` runs, by which time every earlier frame has been read.
    /// `None` if it is gone.
    fn size_after(&self, meanwhile: &mut dyn FnMut()) -> Option<Size>;

    /// The size as far as the application can know it. Asked at the start of each frame, so it
    /// should not wait.
    fn latest_size(&self) -> Option<Size> {
        self.size_after(&mut || {})
    }

    /// The size is the application's choice for the next frame, and not a fact about the present
    /// one.
    fn resizes_between_frames(&self) -> bool {
        false
    }

    fn new_frame(&self, format: Format, size: Size) -> Result<Frame, OutOfMemory> {
        Frame::private(format, size)
    }

    /// Waits until the server has done all that we and the application have asked.
    fn sync(&self) {}

    /// Copies what others have drawn into a frame.
    fn fetch(&self, _renderer: &mut Renderer, _frame: &Frame) {}

    /// Others may draw to it after any glFlush, without telling us.
    fn is_shared(&self) -> bool {
        false
    }

    /// Waits until the display is ready for another frame, where it can tell.
    fn wait_for_refresh(&self) {}
}
