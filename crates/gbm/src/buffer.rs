//! Buffer objects. Each is one linear plane.

use std::ffi::{c_int, c_uint, c_void};
use std::io;
use std::os::fd::{AsFd, IntoRawFd, OwnedFd};
use std::ptr::null_mut;
use std::sync::Arc;

use ferrogl_drm::{DmaBuf, Fourcc, MODIFIER_LINEAR, Mapping, Plane, device, gbm};
use ferrogl_format::Format;
use parking_lot::Mutex;

use crate::device::{Handle, Node, check, is_linear, node_of};
use crate::{error, or_errno};

const IMPORT_FD: u32 = 0x5503;
const IMPORT_FD_MODIFIER: u32 = 0x5504;
const MAX_PLANES: usize = 4;

/// `gbm_import_fd_data`.
#[repr(C)]
struct Import {
    descriptor: c_int,
    size: [u32; 2],
    stride: u32,
    format: Fourcc,
}

/// `gbm_import_fd_modifier_data`.
#[repr(C)]
struct ImportWithModifier {
    size: [u32; 2],
    format: Fourcc,
    planes: u32,
    descriptors: [c_int; MAX_PLANES],
    strides: [u32; MAX_PLANES],
    offsets: [u32; MAX_PLANES],
    modifier: u64,
}

#[repr(C)]
struct Buffer {
    public: gbm::Bo,
    private: Private,
}

/// The part that libgbm never writes to.
pub struct Private {
    pub plane: Plane,
    handle: Arc<Handle>,
    /// Unless it is a dumb buffer of our own.
    dma_buf: Option<DmaBuf>,
    /// Made when it is first needed, and kept.
    mapping: Mutex<Option<Mapping>>,
}

/// # Safety
/// As the crate describes.
pub unsafe fn private<'a>(bo: *mut gbm::Bo) -> &'a Private {
    // SAFETY: each of our buffers starts with the public part.
    unsafe { &(*bo.cast::<Buffer>()).private }
}

impl Private {
    fn imported(node: &Arc<Node>, dma_buf: DmaBuf) -> io::Result<Private> {
        let handle = node.import(dma_buf.file.as_fd())?;
        Ok(Private {
            plane: dma_buf.plane,
            handle,
            dma_buf: Some(dma_buf),
            mapping: Mutex::default(),
        })
    }

    pub fn allocate(node: &Arc<Node>, format: Format, size: [u32; 2]) -> io::Result<Private> {
        if let Some(memory) = &node.memory {
            return Private::imported(node, memory.allocate(format, size)?);
        }
        let dumb = device::create_dumb(node.file.as_fd(), size, format.bytes())?;
        let plane = Plane {
            format,
            size,
            offset: 0,
            stride: dumb.stride,
        };
        Ok(Private {
            plane,
            handle: node.handle(dumb.handle),
            dma_buf: None,
            mapping: Mutex::default(),
        })
    }

    /// Makes the object that the application gets.
    pub fn publish(self, device: *mut gbm::Device) -> *mut gbm::Bo {
        let public = gbm::Bo {
            device,
            size: self.plane.size,
            stride: self.plane.stride,
            format: Fourcc::of(self.plane.format).unwrap_or(Fourcc(0)),
            handle: self.handle.number.into(),
            user_data: null_mut(),
            destroy_user_data: None,
        };
        Box::into_raw(Box::new(Buffer {
            public,
            private: self,
        }))
        .cast()
    }

    /// The address of the first row, which is good for as long as the buffer lives.
    pub fn pixels(&self) -> io::Result<*mut u8> {
        let mut kept = self.mapping.lock();
        let mapping = match (kept.take(), &self.dma_buf) {
            (Some(mapping), _) => mapping,
            (None, Some(dma_buf)) => dma_buf
                .map()
                .or_else(|_| self.handle.map(self.plane.end()))?,
            (None, None) => self.handle.map(self.plane.end())?,
        };
        Ok(kept
            .insert(mapping)
            .bytes()
            .as_mut_ptr()
            .wrapping_add(self.plane.offset as usize))
    }

    fn export(&self) -> io::Result<OwnedFd> {
        match &self.dma_buf {
            Some(dma_buf) => dma_buf.file.try_clone(),
            None => device::export(self.handle.node.file.as_fd(), self.handle.number),
        }
    }
}

pub unsafe extern "C" fn create(
    device: *mut gbm::Device,
    width: u32,
    height: u32,
    format: Fourcc,
    usage: u32,
    modifiers: *const u64,
    count: c_uint,
) -> *mut gbm::Bo {
    // SAFETY: as the crate describes.
    let buffer = unsafe {
        let format = check([width, height], format, usage, modifiers, count);
        format.and_then(|format| Private::allocate(&node_of(device), format, [width, height]))
    };
    or_errno(buffer.map(|buffer| buffer.publish(device)), null_mut())
}

/// Leaves the application's data alone, which libgbm has seen to.
pub unsafe extern "C" fn destroy(bo: *mut gbm::Bo) {
    // SAFETY: it came from `publish`.
    drop(unsafe { Box::from_raw(bo.cast::<Buffer>()) });
}

/// # Safety
/// `details` is the structure that goes with `kind`.
unsafe fn described_dma_buf(kind: u32, details: *mut c_void, usage: u32) -> io::Result<DmaBuf> {
    // SAFETY: there are no modifiers.
    let checked = |size, format| unsafe { check(size, format, usage, std::ptr::null(), 0) };
    match kind {
        _ if details.is_null() => Err(error(libc::EINVAL)),
        IMPORT_FD => {
            // SAFETY: the caller's promise.
            let &Import {
                descriptor,
                size,
                stride,
                format,
            } = unsafe { &*details.cast() };
            DmaBuf::duplicate(
                descriptor,
                Plane {
                    format: checked(size, format)?,
                    size,
                    offset: 0,
                    stride,
                },
            )
        }
        IMPORT_FD_MODIFIER => {
            // SAFETY: the caller's promise.
            let given: &ImportWithModifier = unsafe { &*details.cast() };
            if given.planes != 1 || !is_linear(given.modifier) {
                return Err(error(libc::EINVAL));
            }
            let format = checked(given.size, given.format)?;
            let plane = Plane {
                format,
                size: given.size,
                offset: given.offsets[0],
                stride: given.strides[0],
            };
            DmaBuf::duplicate(given.descriptors[0], plane)
        }
        _ => Err(error(libc::ENOSYS)),
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn gbm_bo_import(
    device: *mut gbm::Device,
    kind: u32,
    details: *mut c_void,
    usage: u32,
) -> *mut gbm::Bo {
    // SAFETY: as the crate describes.
    let buffer = unsafe {
        described_dma_buf(kind, details, usage)
            .and_then(|dma_buf| Private::imported(&node_of(device), dma_buf))
    };
    or_errno(buffer.map(|buffer| buffer.publish(device)), null_mut())
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn gbm_bo_map(
    bo: *mut gbm::Bo,
    x: u32,
    y: u32,
    width: u32,
    height: u32,
    _access: u32,
    stride: *mut u32,
    token: *mut *mut c_void,
) -> *mut c_void {
    let map = || {
        if bo.is_null() || stride.is_null() || token.is_null() {
            return Err(error(libc::EINVAL));
        }
        // SAFETY: as the crate describes.
        let buffer = unsafe { private(bo) };
        let plane = buffer.plane;
        let fits = |start: u32, len: u32, side: u32| {
            len != 0 && start.checked_add(len).is_some_and(|end| end <= side)
        };
        if !fits(x, width, plane.size[0]) || !fits(y, height, plane.size[1]) {
            return Err(error(libc::EINVAL));
        }
        let corner = buffer
            .pixels()?
            .wrapping_add(y as usize * plane.stride as usize + x as usize * plane.format.bytes());
        // SAFETY: as the crate describes.
        unsafe {
            stride.write(plane.stride);
            token.write(corner.cast());
        }
        Ok(corner.cast())
    };
    or_errno(map(), null_mut())
}

/// The application has had the buffer itself, and the mapping is kept for the next time.
#[unsafe(no_mangle)]
pub extern "C" fn gbm_bo_unmap(_: *mut gbm::Bo, _token: *mut c_void) {}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn gbm_bo_write(bo: *mut gbm::Bo, data: *const c_void, len: usize) -> c_int {
    // SAFETY: as the crate describes.
    let buffer = unsafe { private(bo) };
    let room = buffer.plane.end() - buffer.plane.offset as usize;
    let pixels = if len <= room && !data.is_null() {
        buffer.pixels()
    } else {
        Err(error(libc::EINVAL))
    };
    // SAFETY: the buffer has room, and the application has passed as much.
    let written = pixels.map(|pixels| unsafe { pixels.copy_from(data.cast(), len) });
    or_errno(written.map(|()| 0), -1)
}

/// # Safety
/// As the crate describes.
unsafe fn with_plane<'a>(bo: *mut gbm::Bo, plane: c_int) -> io::Result<&'a Private> {
    if plane == 0 {
        // SAFETY: the caller's promise.
        Ok(unsafe { private(bo) })
    } else {
        Err(error(libc::EINVAL))
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn gbm_bo_get_fd(bo: *mut gbm::Bo) -> c_int {
    // SAFETY: as the crate describes.
    unsafe { gbm_bo_get_fd_for_plane(bo, 0) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn gbm_bo_get_fd_for_plane(bo: *mut gbm::Bo, plane: c_int) -> c_int {
    // SAFETY: as the crate describes.
    or_errno(
        unsafe { with_plane(bo, plane) }
            .and_then(Private::export)
            .map(IntoRawFd::into_raw_fd),
        -1,
    )
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn gbm_bo_get_handle_for_plane(bo: *mut gbm::Bo, plane: c_int) -> u64 {
    // SAFETY: as the crate describes.
    or_errno(
        unsafe { with_plane(bo, plane) }.map(|buffer| buffer.handle.number.into()),
        u64::MAX,
    )
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn gbm_bo_get_stride_for_plane(bo: *mut gbm::Bo, plane: c_int) -> u32 {
    // SAFETY: as the crate describes.
    or_errno(
        unsafe { with_plane(bo, plane) }.map(|buffer| buffer.plane.stride),
        0,
    )
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn gbm_bo_get_offset(bo: *mut gbm::Bo, plane: c_int) -> u32 {
    // SAFETY: as the crate describes.
    or_errno(
        unsafe { with_plane(bo, plane) }.map(|buffer| buffer.plane.offset),
        0,
    )
}

#[unsafe(no_mangle)]
pub extern "C" fn gbm_bo_get_plane_count(_: *mut gbm::Bo) -> c_int {
    1
}

#[unsafe(no_mangle)]
pub extern "C" fn gbm_bo_get_modifier(_: *mut gbm::Bo) -> u64 {
    MODIFIER_LINEAR
}
