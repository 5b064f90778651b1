//! Surfaces: a few buffers, which EGL fills and the application takes to the display.

use std::ffi::{c_int, c_uint, c_void};
use std::io;
use std::ptr::{null, null_mut};
use std::sync::Arc;

use ferrogl_drm::{Fourcc, gbm};
use ferrogl_format::Format;
use parking_lot::Mutex;

use crate::buffer::{self, Private};
use crate::device::{Node, canonical, check, map, node_of};
use crate::{error, or_errno};

/// One on the display, one waiting for it, one being filled, and one for a program that records the
/// screen.
const MAX_BUFFERS: usize = 4;

struct Slot {
    /// The address of the buffer.
    bo: usize,
    /// How often the application has locked it without releasing it.
    locks: u32,
}

#[derive(Default)]
struct Chain {
    slots: Vec<Slot>,
    /// The index of the slot with the latest frame.
    front: Option<usize>,
    destroyed: bool,
}

#[repr(C)]
struct Surface {
    public: gbm::Surface,
    node: Arc<Node>,
    format: Format,
    chain: Mutex<Chain>,
}

// SAFETY: the pointers in the public part never change, and we only pass them on.
unsafe impl Send for Surface {}
// SAFETY: as above.
unsafe impl Sync for Surface {}

/// # Safety
/// As the crate describes, or EGL has retained it.
unsafe fn ours<'a>(surface: *const gbm::Surface) -> &'a Surface {
    // SAFETY: each of our surfaces starts with the public part.
    unsafe { &*surface.cast() }
}

impl Surface {
    /// The index of a slot that the application has not locked, which may be new.
    fn free_slot(&self, chain: &mut Chain) -> io::Result<usize> {
        // An application that shows a buffer without keeping it locked is best served by another
        // being filled.
        let is_spare = |&index: &usize| chain.slots[index].locks == 0 && chain.front != Some(index);
        if let Some(index) = (0..chain.slots.len()).find(is_spare) {
            return Ok(index);
        }
        if chain.slots.len() == MAX_BUFFERS {
            return chain
                .front
                .filter(|&index| chain.slots[index].locks == 0)
                .ok_or(error(libc::EBUSY));
        }
        let bo = Private::allocate(&self.node, self.format, self.public.size)?
            .publish(self.public.device);
        chain.slots.push(Slot {
            bo: bo.expose_provenance(),
            locks: 0,
        });
        Ok(chain.slots.len() - 1)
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
) -> *mut gbm::Surface {
    let size = [width, height];
    let public = gbm::Surface {
        device,
        size,
        format: canonical(format),
        usage,
        modifiers: null(),
        modifier_count: 0,
    };
    // SAFETY: as the crate describes.
    let surface = unsafe {
        let format = check(size, format, usage, modifiers, count);
        format.map(|format| Surface {
            public,
            node: node_of(device),
            format,
            chain: Mutex::default(),
        })
    };
    or_errno(
        surface.map(|surface| Arc::into_raw(Arc::new(surface)).cast_mut().cast()),
        null_mut(),
    )
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn gbm_surface_lock_front_buffer(surface: *mut gbm::Surface) -> *mut gbm::Bo {
    // SAFETY: as the crate describes.
    let mut chain = unsafe { ours(surface) }.chain.lock();
    let Some(front) = chain.front else {
        return or_errno(Err(error(libc::ENOENT)), null_mut());
    };
    chain.slots[front].locks += 1;
    chain.slots[front].bo as *mut gbm::Bo
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn gbm_surface_release_buffer(surface: *mut gbm::Surface, bo: *mut gbm::Bo) {
    // SAFETY: as the crate describes.
    let mut chain = unsafe { ours(surface) }.chain.lock();
    if let Some(slot) = chain.slots.iter_mut().find(|slot| slot.bo == bo.addr()) {
        slot.locks = slot.locks.saturating_sub(1);
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn gbm_surface_has_free_buffers(surface: *mut gbm::Surface) -> c_int {
    // SAFETY: as the crate describes.
    let chain = unsafe { ours(surface) }.chain.lock();
    (chain.slots.iter().filter(|slot| slot.locks != 0).count() < MAX_BUFFERS).into()
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn gbm_surface_destroy(surface: *mut gbm::Surface) {
    // SAFETY: as the crate describes. The buffers are the surface's, and the reference is the one
    // from `create`.
    unsafe {
        let old = std::mem::replace(
            &mut *ours(surface).chain.lock(),
            Chain {
                destroyed: true,
                ..Chain::default()
            },
        );
        old.slots
            .iter()
            .for_each(|slot| crate::front::gbm_bo_destroy(slot.bo as *mut gbm::Bo));
        release(surface);
    }
}

pub const LINK: gbm::Link = gbm::Link {
    version: gbm::LINK_VERSION,
    map,
    retain,
    release,
    exists,
    post,
};

unsafe extern "C" fn retain(surface: *const gbm::Surface) {
    // SAFETY: it came from `create`, and is still referred to.
    unsafe { Arc::increment_strong_count(surface.cast::<Surface>()) }
}

unsafe extern "C" fn release(surface: *const gbm::Surface) {
    // SAFETY: the caller gives up the reference from `create` or `retain`.
    unsafe { Arc::decrement_strong_count(surface.cast::<Surface>()) }
}

unsafe extern "C" fn exists(surface: *const gbm::Surface) -> bool {
    // SAFETY: EGL has retained it.
    !unsafe { ours(surface) }.chain.lock().destroyed
}

unsafe extern "C" fn post(
    surface: *const gbm::Surface,
    fill: gbm::Fill,
    data: *mut c_void,
) -> bool {
    // SAFETY: EGL has retained it.
    let surface = unsafe { ours(surface) };
    let mut chain = surface.chain.lock();
    if chain.destroyed {
        return false;
    }
    let Ok(index) = surface.free_slot(&mut chain) else {
        return false;
    };
    // SAFETY: the buffer is the surface's, and lives while the chain is locked.
    let buffer = unsafe { buffer::private(chain.slots[index].bo as *mut gbm::Bo) };
    let Ok(pixels) = buffer.pixels() else {
        return false;
    };
    // SAFETY: the buffer has the surface's size and format, which is what EGL writes.
    unsafe { fill(data, pixels, buffer.plane.stride) };
    chain.front = Some(index);
    true
}
