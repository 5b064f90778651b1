//! Devices, and the entry point of the back end.

use std::collections::HashMap;
use std::ffi::{c_char, c_int, c_uint, c_void};
use std::io;
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::ptr::null_mut;
use std::sync::{Arc, Weak};

use ferrogl_drm::{Allocator, Fourcc, MODIFIER_INVALID, MODIFIER_LINEAR, Mapping, device, gbm};
use ferrogl_format::Format;
use parking_lot::Mutex;

use crate::{buffer, error, or_errno, surface};

pub const ABI_VERSION: u32 = 0;
const USE_CURSOR: u32 = 1 << 1;
const USE_PROTECTED: u32 = 1 << 5;
/// As for the driver's surfaces and textures.
const MAX_SIZE: u32 = 16384;

/// What buffers need of their device, which the application may destroy before them.
pub struct Node {
    pub file: OwnedFd,
    /// Stands in where there are no dumb buffers, as on a render node.
    pub memory: Option<Allocator>,
    handles: Mutex<HashMap<u32, Weak<Handle>>>,
}

/// The kernel does not count a handle's users, so this does.
pub struct Handle {
    pub node: Arc<Node>,
    pub number: u32,
}

impl Node {
    pub fn handle(self: &Arc<Node>, number: u32) -> Arc<Handle> {
        let mut handles = self.handles.lock();
        self.share(&mut handles, number)
    }

    fn share(
        self: &Arc<Node>,
        handles: &mut HashMap<u32, Weak<Handle>>,
        number: u32,
    ) -> Arc<Handle> {
        let known = handles.get(&number).and_then(Weak::upgrade);
        let handle = known.unwrap_or_else(|| {
            Arc::new(Handle {
                node: self.clone(),
                number,
            })
        });
        handles.insert(number, Arc::downgrade(&handle));
        handle
    }

    pub fn import(self: &Arc<Node>, dma_buf: BorrowedFd) -> io::Result<Arc<Handle>> {
        // The lock keeps the last user of the same buffer from closing the handle meanwhile.
        let mut handles = self.handles.lock();
        let number = device::import(self.file.as_fd(), dma_buf)?;
        Ok(self.share(&mut handles, number))
    }
}

impl Handle {
    /// The mapping may outlive the handle.
    pub fn map(&self, len: usize) -> io::Result<Mapping> {
        device::map_dumb(self.node.file.as_fd(), self.number, len)
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        let mut handles = self.node.handles.lock();
        if handles
            .get(&self.number)
            .is_some_and(|latest| std::ptr::eq(latest.as_ptr(), self))
        {
            handles.remove(&self.number);
            device::close(self.node.file.as_fd(), self.number);
        }
    }
}

#[repr(C)]
struct Device {
    public: gbm::Device,
    node: Arc<Node>,
}

/// # Safety
/// As the crate describes.
pub unsafe fn node_of(device: *mut gbm::Device) -> Arc<Node> {
    // SAFETY: each of our devices starts with the public part.
    unsafe { (*device.cast::<Device>()).node.clone() }
}

pub unsafe extern "C" fn map(
    device: *mut gbm::Device,
    dma_buf: BorrowedFd,
    len: usize,
    place: &mut MaybeUninit<Mapping>,
) -> bool {
    // SAFETY: as the crate describes.
    let mapping = unsafe { node_of(device) }
        .import(dma_buf)
        .and_then(|handle| handle.map(len));
    mapping.map(|mapping| place.write(mapping)).is_ok()
}

/// `enum gbm_bo_format` has two older names for formats.
pub fn canonical(format: Fourcc) -> Fourcc {
    match format {
        Fourcc(0) => Fourcc::named(b"XR24"),
        Fourcc(1) => Fourcc::named(b"AR24"),
        _ => format,
    }
}

fn supported(format: Fourcc, usage: u32) -> Option<Format> {
    let suits = |&format: &Format| {
        usage & USE_PROTECTED == 0 && (usage & USE_CURSOR == 0 || format == Format::Bgra8Unorm)
    };
    canonical(format).format().filter(suits)
}

/// Checks a request for a buffer or a surface.
///
/// # Safety
/// `modifiers` is null, or has `count` elements.
pub unsafe fn check(
    size: [u32; 2],
    format: Fourcc,
    usage: u32,
    modifiers: *const u64,
    count: c_uint,
) -> io::Result<Format> {
    // SAFETY: the caller's promise.
    let modifiers = (!modifiers.is_null())
        .then(|| unsafe { std::slice::from_raw_parts(modifiers, count as usize) });
    let modifiers = modifiers.unwrap_or_default();
    let allows_linear = modifiers.is_empty() || modifiers.iter().copied().any(is_linear);
    let fits = size.iter().all(|side| (1..=MAX_SIZE).contains(side));
    supported(format, usage)
        .filter(|_| allows_linear && fits)
        .ok_or(error(libc::EINVAL))
}

pub fn is_linear(modifier: u64) -> bool {
    matches!(modifier, MODIFIER_LINEAR | MODIFIER_INVALID)
}

/// Fails unless buffers can be had, so that programs fall back as they do without a GPU.
fn open(descriptor: c_int) -> io::Result<Node> {
    if descriptor < 0 {
        return Err(error(libc::EINVAL));
    }
    // SAFETY: the application passes an open file.
    let file = unsafe { BorrowedFd::borrow_raw(descriptor) }.try_clone_to_owned()?;
    let memory = match device::create_dumb(file.as_fd(), [64; 2], 4) {
        Ok(trial) => {
            device::close(file.as_fd(), trial.handle);
            None
        }
        Err(_) => {
            let memory = Allocator::of_memory()?;
            let trial = memory.allocate(Format::Bgra8Unorm, [64; 2])?;
            device::close(
                file.as_fd(),
                device::import(file.as_fd(), trial.file.as_fd())?,
            );
            Some(memory)
        }
    };
    Ok(Node {
        file,
        memory,
        handles: Mutex::default(),
    })
}

/// The system's libgbm fills in the mark and its own data afterwards.
pub extern "C" fn create(descriptor: c_int, abi_version: u32) -> *mut gbm::Device {
    let functions = gbm::Functions {
        destroy: gbm_device_destroy,
        is_format_supported: gbm_device_is_format_supported,
        modifier_plane_count: gbm_device_get_format_modifier_plane_count,
        bo_create: buffer::create,
        bo_import: buffer::gbm_bo_import,
        bo_map: buffer::gbm_bo_map,
        bo_unmap: buffer::gbm_bo_unmap,
        bo_write: buffer::gbm_bo_write,
        bo_fd: buffer::gbm_bo_get_fd,
        bo_plane_count: buffer::gbm_bo_get_plane_count,
        bo_plane_handle: buffer::gbm_bo_get_handle_for_plane,
        bo_plane_fd: buffer::gbm_bo_get_fd_for_plane,
        bo_plane_stride: buffer::gbm_bo_get_stride_for_plane,
        bo_plane_offset: buffer::gbm_bo_get_offset,
        bo_modifier: buffer::gbm_bo_get_modifier,
        bo_destroy: buffer::destroy,
        surface_create: surface::create,
        surface_lock_front_buffer: surface::gbm_surface_lock_front_buffer,
        surface_release_buffer: surface::gbm_surface_release_buffer,
        surface_has_free_buffers: surface::gbm_surface_has_free_buffers,
        surface_destroy: surface::gbm_surface_destroy,
    };
    let public = gbm::Device {
        mark: crate::front::gbm_create_device as *const () as usize,
        loader_data: 0,
        abi_version,
        descriptor,
        backend_name: gbm::BACKEND_NAME.as_ptr(),
        functions,
        link: surface::LINK,
    };
    let device = open(descriptor).map(|node| {
        Box::new(Device {
            public,
            node: Arc::new(node),
        })
    });
    or_errno(
        device.map(|device| Box::into_raw(device).cast()),
        null_mut(),
    )
}

#[unsafe(no_mangle)]
unsafe extern "C" fn gbm_device_destroy(device: *mut gbm::Device) {
    // SAFETY: it came from `create`.
    drop(unsafe { Box::from_raw(device.cast::<Device>()) });
}

#[unsafe(no_mangle)]
extern "C" fn gbm_device_is_format_supported(
    _: *mut gbm::Device,
    format: Fourcc,
    usage: u32,
) -> c_int {
    supported(format, usage).is_some().into()
}

#[unsafe(no_mangle)]
extern "C" fn gbm_device_get_format_modifier_plane_count(
    _: *mut gbm::Device,
    format: Fourcc,
    modifier: u64,
) -> c_int {
    if modifier == MODIFIER_LINEAR && supported(format, 0).is_some() {
        1
    } else {
        -1
    }
}

/// `gbm_backend`.
#[repr(C)]
struct Backend {
    abi_version: u32,
    name: *const c_char,
    create_device: extern "C" fn(c_int, u32) -> *mut gbm::Device,
}

// SAFETY: the name is a constant.
unsafe impl Sync for Backend {}

#[unsafe(no_mangle)]
extern "C" fn gbmint_get_backend(_loader: *const c_void) -> &'static Backend {
    static BACKEND: Backend = Backend {
        abi_version: ABI_VERSION,
        name: gbm::BACKEND_NAME.as_ptr(),
        create_device: create,
    };
    &BACKEND
}
