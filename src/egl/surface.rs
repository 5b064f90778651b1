//! Windows, pixmaps and pbuffers (EGL 1.5, sections 3.5 and 3.6).

use std::ffi::{c_ulong, c_void};
use std::sync::Arc;

use self::SurfaceType::{Pbuffer, Pixmap, Window};
use super::debug::{self, Kind};
use super::display::Display;
use super::platform::{Alpha, WindowSystem};
use super::tokens::*;
use super::{BAD_ATTRIBUTE, Boolean, EglResult, Error, TRUE, answer, serve};
use crate::winsys::config::{CONFIGS, Config, MAX_SURFACE_SIZE, SwapMethod};
use crate::winsys::{self, Attribute, Family, List, Out, Surface};

/// Each is its bit of `EGL_SURFACE_TYPE`.
#[derive(Clone, Copy, PartialEq)]
#[repr(i32)]
pub enum SurfaceType {
    Window = EGL_WINDOW_BIT,
    Pixmap = EGL_PIXMAP_BIT,
    Pbuffer = EGL_PBUFFER_BIT,
}

#[derive(Clone)]
pub struct Entry {
    pub surface: Arc<Surface>,
    config: usize,
    pub kind: SurfaceType,
    settings: Settings,
    /// The texture that has its colour buffer.
    texture: Option<u32>,
}

#[derive(Clone, Default)]
struct Settings {
    size: [i32; 2],
    largest: bool,
    srgb: bool,
    alpha: Alpha,
    wants_single_buffer: bool,
    mipmap_texture: bool,
    mipmap_level: i32,
    /// `EGL_TEXTURE_RGB` or `EGL_TEXTURE_RGBA`.
    texture_format: Option<i32>,
    has_texture_target: bool,
}

const NO_SURFACE: Error = Error(EGL_BAD_SURFACE, "that is not a surface");

fn parse(kind: SurfaceType, list: &[Attribute]) -> EglResult<Settings> {
    let mut settings = Settings::default();
    for &Attribute { name, value } in list {
        match (kind, name, value) {
            (_, EGL_GL_COLORSPACE, EGL_GL_COLORSPACE_SRGB | EGL_GL_COLORSPACE_LINEAR) => {
                settings.srgb = value == EGL_GL_COLORSPACE_SRGB
            }
            (_, EGL_VG_COLORSPACE, EGL_VG_COLORSPACE_SRGB)
            | (_, EGL_VG_ALPHA_FORMAT, EGL_VG_ALPHA_FORMAT_NONPRE) => {}
            (Window, EGL_RENDER_BUFFER, EGL_BACK_BUFFER | EGL_SINGLE_BUFFER) => {
                settings.wants_single_buffer = value == EGL_SINGLE_BUFFER
            }
            (Window, EGL_PRESENT_OPAQUE_EXT, 0) => settings.alpha = Alpha::Blended,
            (Window, EGL_PRESENT_OPAQUE_EXT, 1) => settings.alpha = Alpha::Ignored,
            (Pbuffer, EGL_WIDTH | EGL_HEIGHT, ..0) => {
                return Err(Error(EGL_BAD_PARAMETER, "the size is negative"));
            }
            (Pbuffer, EGL_WIDTH | EGL_HEIGHT, _) => {
                settings.size[usize::from(name == EGL_HEIGHT)] = value
            }
            (Pbuffer, EGL_LARGEST_PBUFFER, _) => settings.largest = value != 0,
            (Pbuffer, EGL_MIPMAP_TEXTURE, _) => settings.mipmap_texture = value != 0,
            (Pbuffer, EGL_TEXTURE_FORMAT | EGL_TEXTURE_TARGET, EGL_NO_TEXTURE) => {}
            (Pbuffer, EGL_TEXTURE_FORMAT, EGL_TEXTURE_RGB | EGL_TEXTURE_RGBA) => {
                settings.texture_format = Some(value)
            }
            (Pbuffer, EGL_TEXTURE_TARGET, EGL_TEXTURE_2D) => settings.has_texture_target = true,
            _ => return Err(BAD_ATTRIBUTE),
        }
    }
    if settings.has_texture_target != settings.texture_format.is_some() {
        return Err(Error(
            EGL_BAD_MATCH,
            "a texture format and a texture target need each other",
        ));
    }
    Ok(settings)
}

impl Display {
    pub fn surface(&self, handle: usize) -> EglResult<Entry> {
        self.surfaces
            .lock()
            .get(&handle)
            .cloned()
            .ok_or(NO_SURFACE)
            .inspect(|_| debug::mention(Kind::Surface, handle))
    }

    /// As [`Display::surface`], for what only the thread's draw surface allows.
    pub fn current_surface(&self, handle: usize) -> EglResult<Entry> {
        let entry = self.surface(handle)?;
        let is_current =
            winsys::binding(Family::Egl).is_some_and(|binding| binding.names.draw == handle);
        is_current.then_some(entry).ok_or(Error(
            EGL_BAD_SURFACE,
            "the surface is not current in this thread",
        ))
    }

    fn offers(&self, config: usize, surface_type: i32) -> bool {
        self.attributes(config)(EGL_SURFACE_TYPE).is_some_and(|types| types & surface_type != 0)
    }

    fn create_surface(
        &self,
        kind: SurfaceType,
        handle: usize,
        native: usize,
        list: &[Attribute],
    ) -> EglResult<usize> {
        let config = self.config(handle);
        let settings = parse(kind, list);
        let mut surfaces = self.surfaces.lock();
        // A bad native surface is reported before a bad configuration or list, except for X's
        // pixmaps.
        if kind == Pixmap && matches!(self.system, WindowSystem::X11 { .. }) {
            self.config(handle)?;
        }
        if surfaces
            .values()
            .any(|entry| entry.surface.native() == Some(native) && entry.surface.exists())
        {
            return Err(Error(EGL_BAD_ALLOC, "it already has a surface"));
        }
        let alpha = settings
            .as_ref()
            .map(|settings| settings.alpha)
            .unwrap_or_default();
        let target = match kind {
            Window => Some(self.system.window(
                native,
                config.as_ref().unwrap_or(&CONFIGS[0]),
                alpha,
            )?),
            Pixmap => Some(self.system.pixmap(native)?),
            Pbuffer => None,
        };
        let mut config = config?;
        let settings = settings?;
        if !self.offers(handle, kind as i32) {
            return Err(Error(
                EGL_BAD_MATCH,
                "the configuration is not for this kind of surface",
            ));
        }
        if settings.srgb {
            config = config
                .with_srgb()
                .ok_or(Error(EGL_BAD_MATCH, "the configuration has no sRGB form"))?;
        }
        let surface = match target {
            Some((target, size)) => Surface::on(
                target,
                size,
                Config {
                    double_buffered: kind == Window,
                    ..config
                },
            ),
            None => {
                let largest = if settings.largest {
                    MAX_SURFACE_SIZE
                } else {
                    i32::MAX
                };
                Surface::back_only(settings.size.map(|side| side.min(largest) as u32), config)
            }
        };
        let surface = surface.ok_or(Error(EGL_BAD_ALLOC, "the buffers cannot be allocated"))?;
        let new = winsys::new_handle();
        surfaces.insert(
            new,
            Entry {
                surface,
                config: handle,
                kind,
                settings,
                texture: None,
            },
        );
        Ok(new)
    }

    fn set_surface_attribute(&self, handle: usize, name: i32, value: i32) -> EglResult<Boolean> {
        let Entry {
            surface, config, ..
        } = self.surface(handle)?;
        match (name, value) {
            (EGL_MIPMAP_LEVEL, _) => {
                self.surfaces
                    .lock()
                    .entry(handle)
                    .and_modify(|entry| entry.settings.mipmap_level = value);
            }
            (EGL_SWAP_BEHAVIOR, EGL_BUFFER_DESTROYED) => {
                surface.set_swap_method(SwapMethod::Undefined)
            }
            (EGL_SWAP_BEHAVIOR, EGL_BUFFER_PRESERVED)
                if self.offers(config, EGL_SWAP_BEHAVIOR_PRESERVED_BIT) =>
            {
                surface.set_swap_method(SwapMethod::Copy)
            }
            (EGL_MULTISAMPLE_RESOLVE, EGL_MULTISAMPLE_RESOLVE_DEFAULT) => {}
            (EGL_SWAP_BEHAVIOR, EGL_BUFFER_PRESERVED)
            | (EGL_MULTISAMPLE_RESOLVE, EGL_MULTISAMPLE_RESOLVE_BOX) => {
                return Err(Error(
                    EGL_BAD_MATCH,
                    "the configuration does not offer that",
                ));
            }
            _ => return Err(BAD_ATTRIBUTE),
        }
        Ok(TRUE)
    }
}

impl Entry {
    pub fn render_buffer(&self) -> i32 {
        if self.kind == Pixmap {
            EGL_SINGLE_BUFFER
        } else {
            EGL_BACK_BUFFER
        }
    }

    /// `None` for an attribute that only pbuffers have.
    fn attribute(&self, name: i32) -> EglResult<Option<i32>> {
        let of_pbuffer = |value: i32| Ok((self.kind == Pbuffer).then_some(value));
        Ok(Some(match name {
            EGL_WIDTH => self.surface.native_size()[0] as i32,
            EGL_HEIGHT => self.surface.native_size()[1] as i32,
            EGL_CONFIG_ID => self.config as i32,
            EGL_GL_COLORSPACE if self.settings.srgb => EGL_GL_COLORSPACE_SRGB,
            EGL_GL_COLORSPACE => EGL_GL_COLORSPACE_LINEAR,
            EGL_RENDER_BUFFER if self.settings.wants_single_buffer => EGL_SINGLE_BUFFER,
            EGL_RENDER_BUFFER => self.render_buffer(),
            EGL_PRESENT_OPAQUE_EXT => (self.settings.alpha == Alpha::Ignored).into(),
            EGL_SWAP_BEHAVIOR if self.surface.swap_method() == SwapMethod::Copy => {
                EGL_BUFFER_PRESERVED
            }
            EGL_SWAP_BEHAVIOR => EGL_BUFFER_DESTROYED,
            EGL_BUFFER_AGE_EXT => self.surface.back_buffer_age() as i32,
            EGL_MULTISAMPLE_RESOLVE => EGL_MULTISAMPLE_RESOLVE_DEFAULT,
            EGL_HORIZONTAL_RESOLUTION | EGL_VERTICAL_RESOLUTION | EGL_PIXEL_ASPECT_RATIO => -1,
            EGL_VG_COLORSPACE => EGL_VG_COLORSPACE_SRGB,
            EGL_VG_ALPHA_FORMAT => EGL_VG_ALPHA_FORMAT_NONPRE,
            EGL_LARGEST_PBUFFER => return of_pbuffer(self.settings.largest.into()),
            EGL_TEXTURE_FORMAT => {
                return of_pbuffer(self.settings.texture_format.unwrap_or(EGL_NO_TEXTURE));
            }
            EGL_TEXTURE_TARGET => {
                return of_pbuffer(
                    self.settings
                        .texture_format
                        .map_or(EGL_NO_TEXTURE, |_| EGL_TEXTURE_2D),
                );
            }
            EGL_MIPMAP_TEXTURE => return of_pbuffer(self.settings.mipmap_texture.into()),
            EGL_MIPMAP_LEVEL => return of_pbuffer(self.settings.mipmap_level),
            _ => return Err(BAD_ATTRIBUTE),
        }))
    }
}

fn create_on_platform(
    function: &str,
    kind: SurfaceType,
    display: usize,
    config: usize,
    native: *const c_void,
    list: &[Attribute],
) -> usize {
    serve(function, || {
        let display = Display::find(display)?;
        display.create_surface(kind, config, display.system.dereference(native), list)
    })
}

#[derive(Clone, Copy)]
enum TextureUse {
    Bind,
    Release,
}

/// Binds a pbuffer's colour buffer to the current 2D texture, or releases it from the texture that
/// has it.
fn use_as_texture(
    display: usize,
    handle: usize,
    buffer: i32,
    action: TextureUse,
) -> EglResult<Boolean> {
    let display = Display::find(display)?;
    let Entry {
        surface,
        kind,
        settings,
        texture,
        ..
    } = display.surface(handle)?;
    let format = match (kind, buffer) {
        (Pbuffer, EGL_BACK_BUFFER) => settings
            .texture_format
            .ok_or(Error(EGL_BAD_MATCH, "the pbuffer has no texture format")),
        (Pbuffer, _) => Err(Error(
            EGL_BAD_PARAMETER,
            "the buffer is not the back buffer",
        )),
        _ => Err(Error(EGL_BAD_SURFACE, "the surface is not a pbuffer")),
    }?;
    let image = surface.finished_image();
    let texture = match (action, texture) {
        (TextureUse::Bind, Some(_)) => {
            return Err(Error(
                EGL_BAD_ACCESS,
                "the pbuffer is bound to a texture already",
            ));
        }
        (TextureUse::Bind, None) => winsys::with_current(|gl| {
            gl.bind_surface_image(image, format == EGL_TEXTURE_RGBA, false)
        })
        .flatten(),
        (TextureUse::Release, _) => {
            texture
                .and_then(|name| winsys::with_current(|gl| gl.release_surface_image(name, &image)));
            None
        }
    };
    display
        .surfaces
        .lock()
        .entry(handle)
        .and_modify(|entry| entry.texture = texture);
    Ok(TRUE)
}

exports!(
    fn eglCreateWindowSurface(
        display: usize,
        config: usize,
        window: c_ulong,
        list: List<i32>,
    ) -> usize {
        serve("eglCreateWindowSurface", || {
            Display::find(display)?.create_surface(
                Window,
                config,
                window as usize,
                &list.pairs(EGL_NONE),
            )
        })
    }

    fn eglCreatePixmapSurface(
        display: usize,
        config: usize,
        pixmap: c_ulong,
        list: List<i32>,
    ) -> usize {
        serve("eglCreatePixmapSurface", || {
            Display::find(display)?.create_surface(
                Pixmap,
                config,
                pixmap as usize,
                &list.pairs(EGL_NONE),
            )
        })
    }

    fn eglCreatePbufferSurface(display: usize, config: usize, list: List<i32>) -> usize {
        serve("eglCreatePbufferSurface", || {
            Display::find(display)?.create_surface(Pbuffer, config, 0, &list.pairs(EGL_NONE))
        })
    }

    fn eglCreatePlatformWindowSurface(
        display: usize,
        config: usize,
        window: *const c_void,
        list: List<isize>,
    ) -> usize {
        create_on_platform(
            "eglCreatePlatformWindowSurface",
            Window,
            display,
            config,
            window,
            &list.pairs(EGL_NONE),
        )
    }

    fn eglCreatePlatformWindowSurfaceEXT(
        display: usize,
        config: usize,
        window: *const c_void,
        list: List<i32>,
    ) -> usize {
        create_on_platform(
            "eglCreatePlatformWindowSurfaceEXT",
            Window,
            display,
            config,
            window,
            &list.pairs(EGL_NONE),
        )
    }

    fn eglCreatePlatformPixmapSurface(
        display: usize,
        config: usize,
        pixmap: *const c_void,
        list: List<isize>,
    ) -> usize {
        create_on_platform(
            "eglCreatePlatformPixmapSurface",
            Pixmap,
            display,
            config,
            pixmap,
            &list.pairs(EGL_NONE),
        )
    }

    fn eglCreatePlatformPixmapSurfaceEXT(
        display: usize,
        config: usize,
        pixmap: *const c_void,
        list: List<i32>,
    ) -> usize {
        create_on_platform(
            "eglCreatePlatformPixmapSurfaceEXT",
            Pixmap,
            display,
            config,
            pixmap,
            &list.pairs(EGL_NONE),
        )
    }

    fn eglCreatePbufferFromClientBuffer(
        display: usize,
        _kind: i32,
        _buffer: usize,
        config: usize,
        _list: List<i32>,
    ) -> usize {
        serve("eglCreatePbufferFromClientBuffer", || {
            Display::find(display)?.config(config)?;
            Err(Error(EGL_BAD_PARAMETER, "only OpenVG has client buffers"))
        })
    }

    fn eglDestroySurface(display: usize, surface: usize) -> Boolean {
        serve("eglDestroySurface", || {
            Display::find(display)?
                .surfaces
                .lock()
                .remove(&surface)
                .map(|_| TRUE)
                .ok_or(NO_SURFACE)
        })
    }

    fn eglQuerySurface(display: usize, surface: usize, name: i32, value: Out<i32>) -> Boolean {
        serve("eglQuerySurface", || {
            let display = Display::find(display)?;
            let entry = if name == EGL_BUFFER_AGE_EXT {
                display.current_surface(surface)
            } else {
                display.surface(surface)
            };
            entry?
                .attribute(name)?
                .map_or(Ok(TRUE), |found| answer(value, found))
        })
    }

    fn eglSurfaceAttrib(display: usize, surface: usize, name: i32, value: i32) -> Boolean {
        serve("eglSurfaceAttrib", || {
            Display::find(display)?.set_surface_attribute(surface, name, value)
        })
    }

    fn eglBindTexImage(display: usize, surface: usize, buffer: i32) -> Boolean {
        serve("eglBindTexImage", || {
            use_as_texture(display, surface, buffer, TextureUse::Bind)
        })
    }

    fn eglReleaseTexImage(display: usize, surface: usize, buffer: i32) -> Boolean {
        serve("eglReleaseTexImage", || {
            use_as_texture(display, surface, buffer, TextureUse::Release)
        })
    }
);
