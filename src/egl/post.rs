//! Posting the colour buffer (EGL 1.5, section 3.10, and EGL_KHR_swap_buffers_with_damage).

use std::ffi::c_ulong;

use super::config::MAX_SWAP_INTERVAL;
use super::debug::{self, Kind};
use super::display::Display;
use super::surface::SurfaceType;
use super::tokens::*;
use super::{Boolean, EglResult, Error, TRUE, serve};
use crate::winsys::{self, Family, List};

/// `damage` has the x, y, width and height of `count` rectangles.
fn swap(
    display: usize,
    surface: usize,
    damage: Option<List<i32>>,
    count: i32,
) -> EglResult<Boolean> {
    let entry = Display::find(display)?.current_surface(surface)?;
    if count < 0 || (count > 0 && damage.is_none_or(List::is_null)) {
        return Err(Error(
            EGL_BAD_PARAMETER,
            "the number of rectangles is negative, or they are missing",
        ));
    }
    let words: Vec<_> = damage
        .into_iter()
        .flat_map(List::words)
        .take(4 * count as usize)
        .collect();
    if entry.kind != SurfaceType::Window {
        entry.surface.dump();
    } else if !entry.surface.swap_with_damage(words.as_chunks().0) {
        return Err(Error(EGL_BAD_NATIVE_WINDOW, "the window is gone"));
    }
    Ok(TRUE)
}

exports!(
    fn eglSwapBuffers(display: usize, surface: usize) -> Boolean {
        serve("eglSwapBuffers", || swap(display, surface, None, 0))
    }

    fn eglSwapBuffersWithDamageKHR(
        display: usize,
        surface: usize,
        damage: List<i32>,
        count: i32,
    ) -> Boolean {
        serve("eglSwapBuffersWithDamageKHR", || {
            swap(display, surface, Some(damage), count)
        })
    }

    fn eglSwapBuffersWithDamageEXT(
        display: usize,
        surface: usize,
        damage: List<i32>,
        count: i32,
    ) -> Boolean {
        serve("eglSwapBuffersWithDamageEXT", || {
            swap(display, surface, Some(damage), count)
        })
    }

    fn eglCopyBuffers(display: usize, surface: usize, pixmap: c_ulong) -> Boolean {
        serve("eglCopyBuffers", || {
            let display = Display::find(display)?;
            let entry = display.current_surface(surface)?;
            let (pixmap, _) = display.system.pixmap(pixmap as usize)?;
            entry.surface.copy_to(&*pixmap);
            Ok(TRUE)
        })
    }

    fn eglSwapInterval(display: usize, interval: i32) -> Boolean {
        serve("eglSwapInterval", || {
            Display::find(display)?;
            let binding = winsys::binding(Family::Egl)
                .ok_or(Error(EGL_BAD_CONTEXT, "no context is current"))?;
            debug::mention(Kind::Surface, binding.names.draw);
            let surface = binding
                .draw
                .ok_or(Error(EGL_BAD_SURFACE, "the current context has no surface"))?;
            surface.set_swap_interval(interval.clamp(0, MAX_SWAP_INTERVAL) as u32);
            Ok(TRUE)
        })
    }
);
