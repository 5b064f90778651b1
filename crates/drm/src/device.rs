//! The requests of drm.h and drm_mode.h that buffers need. A buffer's *handle* is its name on one
//! open device.

use std::io;
use std::os::fd::{AsRawFd, BorrowedFd, OwnedFd};

use crate::mapping::{Mapping, own};

/// The argument of an ioctl.
///
/// # Safety
/// The type is laid out as the kernel's structure for that request, and has no pointers.
pub(crate) unsafe trait Request: Sized {
    /// Which way the argument travels: 1 to the kernel, 3 both ways.
    const DIRECTION: u32 = 3;
    const FAMILY: u8 = b'd';

    /// Gives the call's result.
    fn send(&mut self, file: BorrowedFd, number: u8) -> io::Result<libc::c_int> {
        let code =
            Self::DIRECTION << 30 | (size_of::<Self>() as u32) << 16 | u32::from(Self::FAMILY) << 8;
        loop {
            // SAFETY: the code states the argument's size, and the trait's promise covers the rest.
            let result = unsafe {
                libc::ioctl(
                    file.as_raw_fd(),
                    (code | u32::from(number)) as _,
                    &raw mut *self,
                )
            };
            if result >= 0 {
                return Ok(result);
            }
            let error = io::Error::last_os_error();
            if !matches!(
                error.kind(),
                io::ErrorKind::Interrupted | io::ErrorKind::WouldBlock
            ) {
                return Err(error);
            }
        }
    }
}

const GEM_CLOSE: u8 = 0x09;
const PRIME_HANDLE_TO_FD: u8 = 0x2d;
const PRIME_FD_TO_HANDLE: u8 = 0x2e;
const MODE_CREATE_DUMB: u8 = 0xb2;
const MODE_MAP_DUMB: u8 = 0xb3;

#[derive(Default)]
#[repr(C)]
struct CreateDumb {
    height: u32,
    width: u32,
    bits_per_pixel: u32,
    flags: u32,
    handle: u32,
    pitch: u32,
    size: u64,
}

#[derive(Default)]
#[repr(C)]
struct MapDumb {
    handle: u32,
    padding: u32,
    offset: u64,
}

#[repr(C)]
struct PrimeHandle {
    handle: u32,
    flags: libc::c_int,
    descriptor: libc::c_int,
}

#[repr(C)]
struct GemClose {
    handle: u32,
    padding: u32,
}

// SAFETY: it is `drm_mode_create_dumb`.
unsafe impl Request for CreateDumb {}
// SAFETY: it is `drm_mode_map_dumb`.
unsafe impl Request for MapDumb {}
// SAFETY: it is `drm_prime_handle`.
unsafe impl Request for PrimeHandle {}
// SAFETY: it is `drm_gem_close`.
unsafe impl Request for GemClose {
    const DIRECTION: u32 = 1;
}

/// A buffer that any display can show and the CPU can draw to.
pub struct DumbBuffer {
    pub handle: u32,
    pub stride: u32,
}

pub fn create_dumb(
    device: BorrowedFd,
    [width, height]: [u32; 2],
    pixel_bytes: usize,
) -> io::Result<DumbBuffer> {
    // Some drivers only know pixels of four bytes, and none minds what is kept in them.
    let width = (width * pixel_bytes as u32).div_ceil(4);
    let mut request = CreateDumb {
        width,
        height,
        bits_per_pixel: 32,
        ..CreateDumb::default()
    };
    request.send(device, MODE_CREATE_DUMB)?;
    Ok(DumbBuffer {
        handle: request.handle,
        stride: request.pitch,
    })
}

pub fn map_dumb(device: BorrowedFd, handle: u32, len: usize) -> io::Result<Mapping> {
    let mut request = MapDumb {
        handle,
        ..MapDumb::default()
    };
    request.send(device, MODE_MAP_DUMB)?;
    Mapping::of(device, request.offset, len)
}

/// A dma-buf for the buffer.
pub fn export(device: BorrowedFd, handle: u32) -> io::Result<OwnedFd> {
    let mut request = PrimeHandle {
        handle,
        flags: libc::O_CLOEXEC | libc::O_RDWR,
        descriptor: -1,
    };
    request.send(device, PRIME_HANDLE_TO_FD)?;
    // SAFETY: the descriptor is new.
    unsafe { own(request.descriptor) }
}

/// A handle for a dma-buf. A buffer that already has one gets the same, and one [`close`] ends it
/// for all.
pub fn import(device: BorrowedFd, dma_buf: BorrowedFd) -> io::Result<u32> {
    let mut request = PrimeHandle {
        handle: 0,
        flags: 0,
        descriptor: dma_buf.as_raw_fd(),
    };
    request.send(device, PRIME_FD_TO_HANDLE)?;
    Ok(request.handle)
}

pub fn close(device: BorrowedFd, handle: u32) {
    // It only fails if the application has closed the device, and the handle with it.
    GemClose { handle, padding: 0 }.send(device, GEM_CLOSE).ok();
}
