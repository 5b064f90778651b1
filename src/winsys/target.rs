//! Where a surface's frames are shown: an X drawable, a Wayland window or the application's memory.

use std::any::Any;
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};
use std::ptr::null_mut;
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

    /// Waits until the display is ready for another frame, where it can tell.
    fn wait_for_refresh(&self) {}
}

/// Memory that a display server can map too.
pub struct Mapping {
    start: usize,
    len: usize,
}

impl Mapping {
    /// Gives the file to pass to the server as well.
    pub fn new(len: usize) -> Option<(Mapping, OwnedFd)> {
        // SAFETY: the file is new and ours, and a new mapping of it touches no other memory.
        let (file, start) = unsafe {
            let descriptor = libc::memfd_create(c"ferrogl-frame".as_ptr(), libc::MFD_CLOEXEC);
            let file = (descriptor >= 0).then(|| OwnedFd::from_raw_fd(descriptor))?;
            (libc::ftruncate(file.as_raw_fd(), len as libc::off_t) == 0).then_some(())?;
            (file, libc::mmap(null_mut(), len, libc::PROT_READ | libc::PROT_WRITE, libc::MAP_SHARED, descriptor, 0))
        };
        (start != libc::MAP_FAILED).then(|| (Mapping { start: start.expose_provenance(), len }, file))
    }

    pub fn bytes(&mut self) -> &mut [u8] {
        // SAFETY: the mapping is ours, and the server only reads it.
        unsafe { std::slice::from_raw_parts_mut(self.start as *mut u8, self.len) }
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: nothing borrows the mapping any more.
        unsafe { libc::munmap(self.start as *mut _, self.len) };
    }
}
