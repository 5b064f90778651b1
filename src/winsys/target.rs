//! Where a surface's frames are shown: an X drawable, a Wayland window, a GDI device context or the application's memory.

use std::any::Any;
use std::sync::Arc;

use ferrogl_format::Format;
use ferrogl_render::{Image, OutOfMemory, Renderer};

pub type Size = [u32; 2];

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
}

impl From<Arc<Image>> for Frame {
    fn from(image: Arc<Image>) -> Frame {
        Frame { image, attachment: None }
    }
}

pub trait Target: Send + Sync {
    /// The application's name for it.
    fn native(&self) -> usize;

    /// Only a window changes its size.
    fn is_window(&self) -> bool;

    /// Starts showing a frame. One that `new_frame` made may still be being read when this returns.
    fn present(&self, renderer: &mut Renderer, frame: &Frame);

    /// Finds out the size while `meanwhile` runs, by which time every earlier frame has been read. `None` if it is gone.
    fn size_after(&self, meanwhile: &mut dyn FnMut()) -> Option<Size>;

    /// How often the application has told us of a new size. Asked at every draw.
    fn announced_resizes(&self) -> u64 {
        0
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

    /// A swap leaves the back buffer as it was.
    fn keeps_back_buffer(&self) -> bool {
        false
    }

    /// Waits until the display is ready for another frame, where it can tell.
    fn wait_for_refresh(&self) {}
}
