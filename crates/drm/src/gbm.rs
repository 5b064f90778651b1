//! The start of each of GBM's objects, as gbm_backend_abi.h lays them out in version 0.
//!
//! Our GBM library and the driver are separate files, so the driver's EGL knows the objects by
//! these layouts alone.

use std::ffi::{CStr, c_char, c_int, c_uint, c_void};
use std::mem::MaybeUninit;
use std::os::fd::BorrowedFd;

use crate::{Fourcc, Mapping};

pub const BACKEND_NAME: &CStr = c"ferrogl";
/// Changes with [`Link`], so that a driver and a GBM library of different releases know to refuse
/// each other.
pub const LINK_VERSION: u32 = 1;

/// `gbm_device`.
#[repr(C)]
pub struct Device {
    /// The address of gbm_create_device, by which eglGetDisplay tells the platform.
    pub mark: usize,
    pub loader_data: usize,
    pub abi_version: u32,
    pub descriptor: c_int,
    pub backend_name: *const c_char,
    pub functions: Functions,
    /// Only a device with our backend's name has this.
    pub link: Link,
}

/// What libgbm calls. Each takes objects of the same backend.
#[repr(C)]
pub struct Functions {
    pub destroy: unsafe extern "C" fn(*mut Device),
    pub is_format_supported: unsafe extern "C" fn(*mut Device, Fourcc, u32) -> c_int,
    pub modifier_plane_count: unsafe extern "C" fn(*mut Device, Fourcc, u64) -> c_int,
    pub bo_create:
        unsafe extern "C" fn(*mut Device, u32, u32, Fourcc, u32, *const u64, c_uint) -> *mut Bo,
    pub bo_import: unsafe extern "C" fn(*mut Device, u32, *mut c_void, u32) -> *mut Bo,
    pub bo_map: unsafe extern "C" fn(
        *mut Bo,
        u32,
        u32,
        u32,
        u32,
        u32,
        *mut u32,
        *mut *mut c_void,
    ) -> *mut c_void,
    pub bo_unmap: unsafe extern "C" fn(*mut Bo, *mut c_void),
    pub bo_write: unsafe extern "C" fn(*mut Bo, *const c_void, usize) -> c_int,
    pub bo_fd: unsafe extern "C" fn(*mut Bo) -> c_int,
    pub bo_plane_count: unsafe extern "C" fn(*mut Bo) -> c_int,
    pub bo_plane_handle: unsafe extern "C" fn(*mut Bo, c_int) -> u64,
    pub bo_plane_fd: unsafe extern "C" fn(*mut Bo, c_int) -> c_int,
    pub bo_plane_stride: unsafe extern "C" fn(*mut Bo, c_int) -> u32,
    pub bo_plane_offset: unsafe extern "C" fn(*mut Bo, c_int) -> u32,
    pub bo_modifier: unsafe extern "C" fn(*mut Bo) -> u64,
    pub bo_destroy: unsafe extern "C" fn(*mut Bo),
    pub surface_create: unsafe extern "C" fn(
        *mut Device,
        u32,
        u32,
        Fourcc,
        u32,
        *const u64,
        c_uint,
    ) -> *mut Surface,
    pub surface_lock_front_buffer: unsafe extern "C" fn(*mut Surface) -> *mut Bo,
    pub surface_release_buffer: unsafe extern "C" fn(*mut Surface, *mut Bo),
    pub surface_has_free_buffers: unsafe extern "C" fn(*mut Surface) -> c_int,
    pub surface_destroy: unsafe extern "C" fn(*mut Surface),
}

/// Writes a frame into a buffer. It gets the caller's data, the buffer's first row, and the bytes
/// from row to row.
pub type Fill = unsafe extern "C" fn(*mut c_void, *mut u8, u32);

/// What EGL calls.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Link {
    pub version: u32,
    /// Maps the start of a dma-buf through the device, which may write to it even if its descriptor
    /// may not.
    pub map:
        unsafe extern "C" fn(*mut Device, BorrowedFd, usize, &mut MaybeUninit<Mapping>) -> bool,
    /// Keeps a surface's address good until `release`, even if the application destroys it.
    pub retain: unsafe extern "C" fn(*const Surface),
    pub release: unsafe extern "C" fn(*const Surface),
    /// False once the application has destroyed it.
    pub exists: unsafe extern "C" fn(*const Surface) -> bool,
    /// Has a free buffer filled, and makes it the front one. False if there is none to be had.
    pub post: unsafe extern "C" fn(*const Surface, Fill, *mut c_void) -> bool,
}

pub type DestroyUserData = unsafe extern "C" fn(*mut Bo, *mut c_void);

/// `gbm_bo`.
#[repr(C)]
pub struct Bo {
    pub device: *mut Device,
    pub size: [u32; 2],
    pub stride: u32,
    pub format: Fourcc,
    /// `union gbm_bo_handle`.
    pub handle: u64,
    pub user_data: *mut c_void,
    pub destroy_user_data: Option<DestroyUserData>,
}

/// `gbm_surface`.
#[repr(C)]
pub struct Surface {
    pub device: *mut Device,
    pub size: [u32; 2],
    pub format: Fourcc,
    pub usage: u32,
    pub modifiers: *const u64,
    pub modifier_count: c_uint,
}
