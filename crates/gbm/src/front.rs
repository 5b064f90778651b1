//! The functions of gbm.h that libgbm provides by itself: accessors, and the several forms of
//! creation.

use std::ffi::{c_char, c_int, c_uint, c_void};
use std::ptr::null;

use ferrogl_drm::Fourcc;
use ferrogl_drm::gbm::{Bo, DestroyUserData, Device, Surface};

use crate::{buffer, device, surface};

const USE_SCANOUT: u32 = 1;

/// Exports functions whose bodies may rely on their arguments as the crate describes.
macro_rules! front {
    ($(fn $name:ident($($argument:ident: $type:ty),*) $(-> $result:ty)? $body:block)*) => {$(
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $name($($argument: $type),*) $(-> $result)? {
            // SAFETY: as the crate describes.
            unsafe { $body }
        }
    )*};
}

#[unsafe(no_mangle)]
pub extern "C" fn gbm_create_device(descriptor: c_int) -> *mut Device {
    device::create(descriptor, device::ABI_VERSION)
}

front! {
    fn gbm_device_get_fd(device: *mut Device) -> c_int { (*device).descriptor }
    fn gbm_device_get_backend_name(device: *mut Device) -> *const c_char { (*device).backend_name }

    fn gbm_bo_get_device(bo: *mut Bo) -> *mut Device { (*bo).device }
    fn gbm_bo_get_width(bo: *mut Bo) -> u32 { (*bo).size[0] }
    fn gbm_bo_get_height(bo: *mut Bo) -> u32 { (*bo).size[1] }
    fn gbm_bo_get_stride(bo: *mut Bo) -> u32 { (*bo).stride }
    fn gbm_bo_get_format(bo: *mut Bo) -> Fourcc { (*bo).format }
    fn gbm_bo_get_bpp(bo: *mut Bo) -> u32 { 8 * buffer::private(bo).plane.format.bytes() as u32 }
    fn gbm_bo_get_handle(bo: *mut Bo) -> u64 { (*bo).handle }
    fn gbm_bo_get_user_data(bo: *mut Bo) -> *mut c_void { (*bo).user_data }

    fn gbm_bo_set_user_data(bo: *mut Bo, data: *mut c_void, destroy: Option<DestroyUserData>) {
        (*bo).user_data = data;
        (*bo).destroy_user_data = destroy;
    }

    fn gbm_bo_destroy(bo: *mut Bo) {
        if let Some(destroy) = (*bo).destroy_user_data {
            destroy(bo, (*bo).user_data);
        }
        buffer::destroy(bo);
    }

    fn gbm_bo_create(device: *mut Device, width: u32, height: u32, format: Fourcc, usage: u32) -> *mut Bo {
        buffer::create(device, width, height, format, usage, null(), 0)
    }

    fn gbm_bo_create_with_modifiers(
        device: *mut Device, width: u32, height: u32, format: Fourcc, modifiers: *const u64, count: c_uint
    ) -> *mut Bo {
        buffer::create(device, width, height, format, USE_SCANOUT, modifiers, count)
    }

    fn gbm_bo_create_with_modifiers2(
        device: *mut Device, width: u32, height: u32, format: Fourcc, modifiers: *const u64, count: c_uint, usage: u32
    ) -> *mut Bo {
        buffer::create(device, width, height, format, usage, modifiers, count)
    }

    fn gbm_surface_create(device: *mut Device, width: u32, height: u32, format: Fourcc, usage: u32) -> *mut Surface {
        surface::create(device, width, height, format, usage, null(), 0)
    }

    fn gbm_surface_create_with_modifiers(
        device: *mut Device, width: u32, height: u32, format: Fourcc, modifiers: *const u64, count: c_uint
    ) -> *mut Surface {
        surface::create(device, width, height, format, USE_SCANOUT, modifiers, count)
    }

    fn gbm_surface_create_with_modifiers2(
        device: *mut Device, width: u32, height: u32, format: Fourcc, modifiers: *const u64, count: c_uint, usage: u32
    ) -> *mut Surface {
        surface::create(device, width, height, format, usage, modifiers, count)
    }

    fn gbm_format_get_name(format: Fourcc, name: *mut [u8; 5]) -> *mut c_char {
        let [a, b, c, d] = device::canonical(format).0.to_le_bytes();
        name.write([a, b, c, d, 0]);
        name.cast()
    }
}
