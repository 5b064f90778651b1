//! Presenting through GBM, for programs that drive a display themselves. Each frame is copied to a
//! dumb buffer, which may be memory that is slow to read.
//!
//! The objects are those of our own GBM library, crates/gbm, whether it was loaded as libgbm or as
//! a back end.

use std::ffi::{CStr, c_void};
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, BorrowedFd, FromRawFd, OwnedFd};

use ferrogl_drm::{Allocator, DmaBuf, Mapping, Plane, gbm};
use ferrogl_format::Format;
use ferrogl_render::Renderer;

use crate::winsys::target::{Area, Frame, Size, Target};

/// Whether a native display that starts with this word is a `gbm_device`.
pub fn is_device(first_word: usize) -> bool {
    // SAFETY: dladdr takes any address, and gives null or a C string as the name.
    unsafe {
        let mut found: libc::Dl_info = std::mem::zeroed();
        libc::dladdr(first_word as *const c_void, &mut found);
        !found.dli_sname.is_null() && CStr::from_ptr(found.dli_sname) == c"gbm_create_device"
    }
}

/// A `gbm_device` of ours.
pub struct Device {
    address: usize,
    descriptor: libc::c_int,
    link: gbm::Link,
}

impl Device {
    /// `None` if another back end made it.
    ///
    /// # Safety
    /// `address` is null or a `gbm_device`, which lives, with its file, for as long as the result
    /// is used.
    pub unsafe fn new(address: usize) -> Option<Device> {
        let device = address as *const gbm::Device;
        // SAFETY: the caller's promise. Each field is read once those before it show that the
        // device has it.
        unsafe {
            let is_ours = !device.is_null()
                && is_device((*device).mark)
                && !(*device).backend_name.is_null()
                && CStr::from_ptr((*device).backend_name) == gbm::BACKEND_NAME
                && (*device).link.version == gbm::LINK_VERSION;
            is_ours.then(|| Device {
                address,
                descriptor: (*device).descriptor,
                link: (*device).link,
            })
        }
    }

    pub fn allocator(&self) -> Option<Allocator> {
        // SAFETY: the file is open, as promised to `new`.
        Allocator::of_device(unsafe { BorrowedFd::borrow_raw(self.descriptor) }).ok()
    }

    /// As [`DmaBuf::map`], for a buffer of this device's whose descriptor is only for reading.
    pub fn map(&self, dma_buf: &DmaBuf) -> Option<Mapping> {
        let device = self.address as *mut gbm::Device;
        let mut mapping = MaybeUninit::uninit();
        // SAFETY: the device lives, as promised to `new`, and the function writes the mapping if it
        // succeeds.
        unsafe {
            (self.link.map)(
                device,
                dma_buf.file.as_fd(),
                dma_buf.plane.end(),
                &mut mapping,
            )
            .then(|| mapping.assume_init())
        }
    }

    /// Gives its size too.
    ///
    /// # Safety
    /// `address` is null or a `gbm_surface`.
    pub unsafe fn window(&self, address: usize) -> Option<(Window, Size)> {
        // SAFETY: the caller's promise.
        let surface = unsafe { (address as *const gbm::Surface).as_ref() }?;
        let format = surface
            .format
            .format()
            .filter(|_| surface.device.addr() == self.address)?;
        // SAFETY: it is a surface of this device's.
        unsafe { (self.link.retain)(address as *const gbm::Surface) };
        Some((
            Window {
                address,
                link: self.link,
                format,
                size: surface.size,
            },
            surface.size,
        ))
    }

    /// # Safety
    /// `address` is null or a `gbm_bo`.
    pub unsafe fn dma_buf_of(&self, address: usize) -> Option<DmaBuf> {
        let bo = address as *mut gbm::Bo;
        // SAFETY: the caller's promise. The functions are its own device's, and the descriptor that
        // one gives is new.
        unsafe {
            let &gbm::Bo {
                device,
                size,
                stride,
                format,
                ..
            } = bo.as_ref()?;
            let functions = &device
                .as_ref()
                .filter(|_| device.addr() == self.address)?
                .functions;
            let plane = Plane {
                format: format.format()?,
                size,
                offset: (functions.bo_plane_offset)(bo, 0),
                stride,
            };
            let descriptor = (functions.bo_fd)(bo);
            (descriptor >= 0).then(|| DmaBuf {
                file: OwnedFd::from_raw_fd(descriptor),
                plane,
            })
        }
    }
}

/// A `gbm_surface`, which we have retained.
pub struct Window {
    address: usize,
    link: gbm::Link,
    format: Format,
    size: Size,
}

impl Window {
    fn surface(&self) -> *const gbm::Surface {
        self.address as *const gbm::Surface
    }
}

type Writer<'a> = &'a mut dyn FnMut(*mut u8, usize);

/// # Safety
/// `writer` is the address of a [`Writer`].
unsafe extern "C" fn fill(writer: *mut c_void, pixels: *mut u8, stride: u32) {
    // SAFETY: the caller's promise.
    let writer = unsafe { &mut *writer.cast::<Writer>() };
    crate::winsys::contain(|| writer(pixels, stride as usize));
}

impl Target for Window {
    fn native(&self) -> usize {
        self.address
    }

    fn is_window(&self) -> bool {
        true
    }

    fn present(&self, renderer: &mut Renderer, frame: &Frame, _damage: &[Area]) {
        let mut writer: Writer = &mut |pixels, stride| {
            // SAFETY: the buffer has the surface's rows, and is ours until `fill` returns.
            let memory =
                unsafe { std::slice::from_raw_parts_mut(pixels, stride * self.size[1] as usize) };
            frame.write_rows(renderer, self.format, memory, stride);
        };
        // SAFETY: the surface is retained, and the data is what `fill` expects.
        if !unsafe { (self.link.post)(self.surface(), fill, (&raw mut writer).cast()) } {
            log::warn!(
                "the GBM surface is gone, has every buffer locked, or can get no more; a frame is dropped"
            );
        }
    }

    fn size_after(&self, meanwhile: &mut dyn FnMut()) -> Option<Size> {
        meanwhile();
        // SAFETY: the surface is retained.
        unsafe { (self.link.exists)(self.surface()) }.then_some(self.size)
    }
}

impl Drop for Window {
    fn drop(&mut self) {
        // SAFETY: this is the reference that `Device::window` took.
        unsafe { (self.link.release)(self.surface()) };
    }
}
