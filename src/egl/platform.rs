//! The window systems that a display can stand for, and what each can show.

use std::ffi::{c_ulong, c_void};
use std::sync::Arc;

use ferrogl_drm::Fourcc;
use ferrogl_format::Format;

use super::tokens::*;
use super::{EglResult, Error};
use crate::winsys::config::Config;
use crate::winsys::target::{Size, Target};
use crate::{gbm, wayland, x11};

macro_rules! platform_extensions {
    () => {
        "EGL_EXT_platform_device EGL_EXT_platform_wayland EGL_EXT_platform_x11 EGL_EXT_platform_xcb \
        EGL_KHR_platform_gbm EGL_KHR_platform_wayland EGL_KHR_platform_x11 EGL_MESA_platform_gbm \
        EGL_MESA_platform_surfaceless"
    };
}
pub(crate) use platform_extensions;

#[derive(Clone, Copy, PartialEq)]
pub enum Platform {
    /// X11 if there is a server, and else no windows.
    Default,
    Xlib,
    Xcb,
    Wayland,
    Gbm,
    Surfaceless,
    Device,
}

/// What makes two requests for a display give the same one.
#[derive(Clone, Copy, PartialEq)]
pub struct Identity {
    pub platform: Platform,
    pub native: usize,
    pub screen: Option<usize>,
}

pub enum WindowSystem {
    None,
    X11 {
        connection: Arc<x11::Connection>,
        screen: usize,
        platform: Platform,
    },
    Wayland(Arc<wayland::Connection>),
    Gbm(gbm::Device),
}

/// What a compositor does with a window's alpha.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Alpha {
    #[default]
    Blended,
    Ignored,
}

/// How a window system shows a configuration.
#[derive(Clone, Copy)]
pub struct Showing {
    /// The bits of `EGL_SURFACE_TYPE` for windows and pixmaps.
    pub surface_types: i32,
    pub visual_id: u32,
    pub visual_type: i32,
}

fn open_x11(
    Identity {
        platform,
        native,
        screen,
    }: Identity,
) -> Option<WindowSystem> {
    let connection = match platform {
        _ if native == 0 => x11::Connection::open_default(),
        // SAFETY: the application keeps the connection that it gave us open while the display is
        // initialized.
        Platform::Xcb => unsafe { x11::Connection::from_xcb(native as *mut _, 0) }.map(Arc::new),
        // SAFETY: as above.
        _ => unsafe { x11::Connection::of_display(native as *mut _) },
    }?;
    let screen = screen.unwrap_or(connection.default_screen);
    connection.screen(screen)?;
    Some(WindowSystem::X11 {
        connection,
        screen,
        platform,
    })
}

/// The format of the buffers that a compositor gets.
fn wayland_format(config: &Config, alpha: Alpha) -> Option<Format> {
    let format = if config.is_deep() {
        config.color
    } else {
        Format::Bgra8Unorm
    };
    if alpha == Alpha::Ignored || config.bits(3) == 0 {
        format.without_alpha()
    } else {
        Some(format)
    }
}

impl WindowSystem {
    pub fn open(
        identity @ Identity {
            platform, native, ..
        }: Identity,
    ) -> EglResult<WindowSystem> {
        let opened = match platform {
            Platform::Surfaceless | Platform::Device => Ok(WindowSystem::None),
            Platform::Default => Ok(open_x11(identity).unwrap_or(WindowSystem::None)),
            Platform::Xlib | Platform::Xcb => {
                open_x11(identity).ok_or("the X server or its screen cannot be reached")
            }
            // SAFETY: the application keeps its native display while ours is initialized.
            Platform::Wayland => unsafe { wayland::Connection::new(native) }
                .map(WindowSystem::Wayland)
                .ok_or("the Wayland compositor cannot be reached, or lacks wl_shm"),
            // Without a device, there is no way to make a window.
            Platform::Gbm if native == 0 => Ok(WindowSystem::None),
            // SAFETY: as for Wayland.
            Platform::Gbm => unsafe { gbm::Device::new(native) }
                .map(WindowSystem::Gbm)
                .ok_or(FOREIGN_GBM),
        };
        opened.map_err(|cause| Error(EGL_NOT_INITIALIZED, cause))
    }

    /// The root's first.
    pub fn visuals(&self) -> &[x11::Visual] {
        let WindowSystem::X11 {
            connection, screen, ..
        } = self
        else {
            return &[];
        };
        connection
            .screen(*screen)
            .map_or(&[], |screen| &screen.visuals)
    }

    pub fn showing(&self, config: &Config) -> Option<Showing> {
        /// X's class of every visual that we draw to.
        const TRUE_COLOR: i32 = 4;
        let window = Showing {
            surface_types: EGL_WINDOW_BIT,
            visual_id: 0,
            visual_type: EGL_NONE,
        };
        match self {
            WindowSystem::X11 { .. } => {
                let visual = self.visuals().iter().find(|visual| visual.shows(config))?;
                Some(Showing {
                    surface_types: EGL_WINDOW_BIT | EGL_PIXMAP_BIT,
                    visual_id: visual.id,
                    visual_type: TRUE_COLOR,
                })
            }
            // Elsewhere, any window with alpha is translucent.
            _ if config.translucent => None,
            WindowSystem::Wayland(connection) => {
                let takes = |alpha| {
                    wayland_format(config, alpha).and_then(|format| connection.format_code(format))
                };
                takes(Alpha::Blended)
                    .and(takes(Alpha::Ignored))
                    .map(|_| window)
            }
            WindowSystem::Gbm(_) => Fourcc::of(config.color).map(|fourcc| Showing {
                visual_id: fourcc.0,
                ..window
            }),
            WindowSystem::None => None,
        }
    }

    /// The platform functions take the address of a window or a pixmap, which except on X11 is its
    /// name.
    pub fn dereference(&self, native: *const c_void) -> usize {
        // SAFETY: on these platforms the application passes null or the address of an ID of this
        // type.
        let id = unsafe {
            match self {
                WindowSystem::X11 {
                    platform: Platform::Xcb,
                    ..
                } => native.cast::<u32>().as_ref().map(|&id| id as usize),
                WindowSystem::X11 { .. } => {
                    native.cast::<c_ulong>().as_ref().map(|&id| id as usize)
                }
                _ => Some(native.expose_provenance()),
            }
        };
        id.unwrap_or(0)
    }

    /// Gives its size too.
    pub fn window(
        &self,
        native: usize,
        config: &Config,
        alpha: Alpha,
    ) -> EglResult<(Box<dyn Target>, Size)> {
        let found = match self {
            WindowSystem::X11 { connection, .. } => {
                x11::Drawable::new(connection, native as u32).map(boxed)
            }
            WindowSystem::Wayland(connection) => wayland_format(config, alpha)
                // SAFETY: on Wayland, the application passes null or a `wl_egl_window`.
                .and_then(|format| unsafe {
                    wayland::Window::new(connection, native as *mut _, format)
                })
                .map(boxed),
            // SAFETY: on GBM, the application passes null or a `gbm_surface`.
            WindowSystem::Gbm(device) => unsafe { device.window(native) }.map(boxed),
            WindowSystem::None => None,
        };
        let window = found.filter(|(target, _)| target.is_window());
        window.ok_or(Error(
            EGL_BAD_NATIVE_WINDOW,
            "that is not a window of this display",
        ))
    }

    /// Gives its size too.
    pub fn pixmap(&self, native: usize) -> EglResult<(Box<dyn Target>, Size)> {
        let found = match self {
            WindowSystem::X11 { connection, .. } => {
                x11::Drawable::new(connection, native as u32).map(boxed)
            }
            WindowSystem::None => None,
            _ => {
                return Err(Error(
                    EGL_BAD_PARAMETER,
                    "this platform has no pixmap surfaces",
                ));
            }
        };
        let pixmap = found.filter(|(target, _)| !target.is_window());
        pixmap.ok_or(Error(
            EGL_BAD_NATIVE_PIXMAP,
            "that is not a pixmap of this display",
        ))
    }
}

pub const FOREIGN_GBM: &str =
    "the GBM device is another driver's; `ferrogl env` shows how to get FerroGL's";

fn boxed((target, size): (impl Target + 'static, Size)) -> (Box<dyn Target>, Size) {
    (Box::new(target), size)
}
