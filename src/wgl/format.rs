//! Pixel formats, as PIXELFORMATDESCRIPTOR and as WGL_ARB_pixel_format see them.

use std::sync::LazyLock;

use windows_sys::Win32::Foundation::{ERROR_INVALID_PARAMETER, ERROR_INVALID_PIXEL_FORMAT};
use windows_sys::Win32::Graphics::OpenGL::*;

use super::tokens::*;
use super::{Bool, Dc, Error, WglResult, serve};
use crate::winsys::config::{ACCUM_BITS, CONFIGS, Config, MAX_SURFACE_SIZE, SwapMethod};
use crate::winsys::wishes::Match;
use crate::winsys::{Attribute, List, Out};

#[derive(Clone, Copy, PartialEq)]
pub struct PixelFormat {
    /// From one.
    pub number: i32,
    pub config: Config,
}

/// Those for windows have four bytes to a pixel, which GDI takes as they are. The most commonly
/// wanted come first.
static FORMATS: LazyLock<Vec<PixelFormat>> = LazyLock::new(|| {
    let double = CONFIGS
        .iter()
        .copied()
        .filter(|config| config.bits(0) >= 8 && !config.translucent);
    let linear = double.clone().chain(double.map(|config| Config {
        double_buffered: false,
        ..config
    }));
    let mut configs: Vec<_> = linear
        .clone()
        .chain(linear.filter_map(Config::with_srgb))
        .collect();
    configs.sort_by_key(|config| config.samples);
    let usual = configs
        .iter()
        .filter(|config| config.double_buffered && config.samples == 1 && !config.is_deep());
    let with_method = |swap_method| {
        usual.clone().map(move |&config| Config {
            swap_method,
            ..config
        })
    };
    let swapping: Vec<_> = [SwapMethod::Copy, SwapMethod::Exchange]
        .into_iter()
        .flat_map(with_method)
        .collect();
    configs.extend(swapping);
    configs.sort_by_key(|config| (config.is_float(), config.is_deep()));
    (1..)
        .zip(configs)
        .map(|(number, config)| PixelFormat { number, config })
        .collect()
});

const UNKNOWN_ATTRIBUTE: Error = Error(ERROR_INVALID_PARAMETER, "an attribute is unknown");

impl PixelFormat {
    pub fn numbered(number: i32) -> WglResult<PixelFormat> {
        let found = FORMATS.get((number as usize).wrapping_sub(1));
        found.copied().ok_or(Error(
            ERROR_INVALID_PIXEL_FORMAT,
            "there is no such pixel format",
        ))
    }

    pub fn draws_to_windows(self) -> bool {
        !self.config.is_deep()
    }

    fn draws_to_bitmaps(self) -> bool {
        self.draws_to_windows() && !self.config.double_buffered && self.config.samples == 1
    }

    fn attribute(self, name: i32) -> Option<(i32, Match)> {
        use Match::*;
        let config = self.config;
        let shift = |channel: usize| {
            config.color.info().channels[channel].map_or(0, |channel| channel.offset.into())
        };
        Some(match name {
            WGL_DRAW_TO_WINDOW_ARB => (self.draws_to_windows().into(), Exactly),
            WGL_DRAW_TO_PBUFFER_ARB | WGL_SUPPORT_OPENGL_ARB => (1, Exactly),
            WGL_DRAW_TO_BITMAP_ARB | WGL_SUPPORT_GDI_ARB => {
                (self.draws_to_bitmaps().into(), Exactly)
            }
            // GLFW and others pass over formats that are not accelerated.
            WGL_ACCELERATION_ARB => (WGL_FULL_ACCELERATION_ARB, Exactly),
            WGL_NEED_PALETTE_ARB
            | WGL_NEED_SYSTEM_PALETTE_ARB
            | WGL_SWAP_LAYER_BUFFERS_ARB
            | WGL_STEREO_ARB => (0, Exactly),
            WGL_SWAP_METHOD_ARB if config.swap_method == SwapMethod::Copy => {
                (WGL_SWAP_COPY_ARB, Exactly)
            }
            WGL_SWAP_METHOD_ARB if config.swap_method == SwapMethod::Exchange => {
                (WGL_SWAP_EXCHANGE_ARB, Exactly)
            }
            WGL_SWAP_METHOD_ARB => (WGL_SWAP_UNDEFINED_ARB, Exactly),
            WGL_DOUBLE_BUFFER_ARB => (config.double_buffered.into(), Exactly),
            WGL_PIXEL_TYPE_ARB if config.is_float() => (WGL_TYPE_RGBA_FLOAT_ARB, Exactly),
            WGL_PIXEL_TYPE_ARB => (WGL_TYPE_RGBA_ARB, Exactly),
            WGL_FRAMEBUFFER_SRGB_CAPABLE_ARB => (config.is_srgb().into(), Exactly),
            WGL_NUMBER_OVERLAYS_ARB | WGL_NUMBER_UNDERLAYS_ARB | WGL_AUX_BUFFERS_ARB => {
                (0, AtLeast)
            }
            WGL_COLOR_BITS_ARB => (8 * config.color.bytes() as i32, AtLeast),
            WGL_RED_BITS_ARB | WGL_GREEN_BITS_ARB | WGL_BLUE_BITS_ARB => (config.bits(0), AtLeast),
            WGL_ALPHA_BITS_ARB => (config.bits(3), AtLeast),
            WGL_ACCUM_BITS_ARB => (4 * ACCUM_BITS, AtLeast),
            WGL_ACCUM_RED_BITS_ARB
            | WGL_ACCUM_GREEN_BITS_ARB
            | WGL_ACCUM_BLUE_BITS_ARB
            | WGL_ACCUM_ALPHA_BITS_ARB => (ACCUM_BITS, AtLeast),
            WGL_DEPTH_BITS_ARB => (config.depth_bits(), AtLeast),
            WGL_STENCIL_BITS_ARB => (config.stencil_bits(), AtLeast),
            WGL_SAMPLE_BUFFERS_ARB => ((config.samples > 1).into(), AtLeast),
            WGL_SAMPLES_ARB => (config.reported_samples(), AtLeast),
            WGL_NUMBER_PIXEL_FORMATS_ARB => (FORMATS.len() as i32, Ignored),
            WGL_SHARE_DEPTH_ARB | WGL_SHARE_STENCIL_ARB | WGL_SHARE_ACCUM_ARB => (1, Ignored),
            WGL_RED_SHIFT_ARB => (shift(0), Ignored),
            WGL_GREEN_SHIFT_ARB => (shift(1), Ignored),
            WGL_BLUE_SHIFT_ARB => (shift(2), Ignored),
            WGL_ALPHA_SHIFT_ARB => (shift(3), Ignored),
            WGL_TRANSPARENT_ARB | WGL_TRANSPARENT_INDEX_VALUE_ARB => (0, Ignored),
            WGL_TRANSPARENT_RED_VALUE_ARB | WGL_TRANSPARENT_GREEN_VALUE_ARB => (0, Ignored),
            WGL_TRANSPARENT_BLUE_VALUE_ARB | WGL_TRANSPARENT_ALPHA_VALUE_ARB => (0, Ignored),
            WGL_MAX_PBUFFER_WIDTH_ARB | WGL_MAX_PBUFFER_HEIGHT_ARB => (MAX_SURFACE_SIZE, Ignored),
            WGL_MAX_PBUFFER_PIXELS_ARB => (MAX_SURFACE_SIZE * MAX_SURFACE_SIZE, Ignored),
            _ => return None,
        })
    }

    fn satisfies(
        self,
        Attribute {
            name,
            value: wanted,
        }: Attribute,
    ) -> bool {
        // A program that makes no assumption about the back buffer is served by every method.
        (name, wanted) == (WGL_SWAP_METHOD_ARB, WGL_SWAP_UNDEFINED_ARB)
            || self
                .attribute(name)
                .is_some_and(|(actual, how)| how.accepts(actual, wanted))
    }

    pub fn descriptor(self) -> PIXELFORMATDESCRIPTOR {
        let get = |name| self.attribute(name).map_or(0, |(value, _)| value as u8);
        let kind = match self.config.swap_method {
            SwapMethod::Copy => PFD_DOUBLEBUFFER | PFD_SWAP_COPY | PFD_SUPPORT_COMPOSITION,
            SwapMethod::Exchange => PFD_DOUBLEBUFFER | PFD_SWAP_EXCHANGE | PFD_SUPPORT_COMPOSITION,
            _ if self.config.double_buffered => PFD_DOUBLEBUFFER | PFD_SUPPORT_COMPOSITION,
            _ if self.draws_to_bitmaps() => PFD_DRAW_TO_BITMAP | PFD_SUPPORT_GDI,
            _ => PFD_SUPPORT_COMPOSITION,
        };
        let window = if self.draws_to_windows() {
            PFD_DRAW_TO_WINDOW
        } else {
            0
        };
        PIXELFORMATDESCRIPTOR {
            nSize: size_of::<PIXELFORMATDESCRIPTOR>() as u16,
            nVersion: 1,
            dwFlags: window | PFD_SUPPORT_OPENGL | kind,
            iPixelType: PFD_TYPE_RGBA,
            cColorBits: get(WGL_COLOR_BITS_ARB),
            cRedBits: get(WGL_RED_BITS_ARB),
            cRedShift: get(WGL_RED_SHIFT_ARB),
            cGreenBits: get(WGL_GREEN_BITS_ARB),
            cGreenShift: get(WGL_GREEN_SHIFT_ARB),
            cBlueBits: get(WGL_BLUE_BITS_ARB),
            cBlueShift: get(WGL_BLUE_SHIFT_ARB),
            cAlphaBits: get(WGL_ALPHA_BITS_ARB),
            cAlphaShift: get(WGL_ALPHA_SHIFT_ARB),
            cAccumBits: get(WGL_ACCUM_BITS_ARB),
            cAccumRedBits: get(WGL_ACCUM_RED_BITS_ARB),
            cAccumGreenBits: get(WGL_ACCUM_GREEN_BITS_ARB),
            cAccumBlueBits: get(WGL_ACCUM_BLUE_BITS_ARB),
            cAccumAlphaBits: get(WGL_ACCUM_ALPHA_BITS_ARB),
            cDepthBits: get(WGL_DEPTH_BITS_ARB),
            cStencilBits: get(WGL_STENCIL_BITS_ARB),
            ..Default::default()
        }
    }

    /// The nearest format. Old programs count on getting depth and stencil that they did not ask
    /// for.
    pub fn closest(wanted: &PIXELFORMATDESCRIPTOR) -> PixelFormat {
        let has = |flag| wanted.dwFlags & flag != 0;
        let distance = |format: &&PixelFormat| {
            let config = format.config;
            [
                has(PFD_DRAW_TO_BITMAP) && !format.draws_to_bitmaps(),
                !has(PFD_DOUBLEBUFFER_DONTCARE) && has(PFD_DOUBLEBUFFER) != config.double_buffered,
                has(PFD_SWAP_COPY) && config.swap_method != SwapMethod::Copy,
                has(PFD_SWAP_EXCHANGE) && config.swap_method != SwapMethod::Exchange,
                (wanted.cAlphaBits > 0) != (config.bits(3) > 0),
                has(PFD_DEPTH_DONTCARE)
                    && wanted.cDepthBits == 0
                    && wanted.cStencilBits == 0
                    && config.depth_bits() > 0,
            ]
        };
        *FORMATS
            .iter()
            .filter(|format| format.draws_to_windows())
            .min_by_key(distance)
            .unwrap_or(&FORMATS[0])
    }
}

/// Gives how many formats there are.
pub fn describe(number: i32, bytes: u32, descriptor: Out<PIXELFORMATDESCRIPTOR>) -> WglResult<i32> {
    if !descriptor.is_null() {
        if (bytes as usize) < size_of::<PIXELFORMATDESCRIPTOR>() {
            return Err(Error(
                ERROR_INVALID_PARAMETER,
                "the size is less than a PIXELFORMATDESCRIPTOR's",
            ));
        }
        descriptor.set(PixelFormat::numbered(number)?.descriptor());
    }
    Ok(FORMATS.len() as i32)
}

fn attributes(number: i32, layer: i32, count: u32, names: List<i32>) -> WglResult<Vec<i32>> {
    if layer != 0 {
        return Err(Error(
            ERROR_INVALID_PARAMETER,
            "there is only the main plane",
        ));
    }
    let value = |name| {
        // The number of formats can be asked for without naming one.
        let format = PixelFormat::numbered(if name == WGL_NUMBER_PIXEL_FORMATS_ARB {
            1
        } else {
            number
        })?;
        Ok(format.attribute(name).ok_or(UNKNOWN_ATTRIBUTE)?.0)
    };
    names.words().take(count as usize).map(value).collect()
}

exports!(
    fn wglChoosePixelFormat(_dc: Dc, wanted: Option<&PIXELFORMATDESCRIPTOR>) -> i32 {
        serve("wglChoosePixelFormat", || {
            Ok(PixelFormat::closest(
                wanted.ok_or(Error(ERROR_INVALID_PARAMETER, "the descriptor is null"))?,
            )
            .number)
        })
    }

    fn wglDescribePixelFormat(
        _dc: Dc,
        number: i32,
        bytes: u32,
        descriptor: Out<PIXELFORMATDESCRIPTOR>,
    ) -> i32 {
        serve("wglDescribePixelFormat", || {
            describe(number, bytes, descriptor)
        })
    }

    fn wglGetPixelFormatAttribivARB(
        _dc: Dc,
        number: i32,
        layer: i32,
        count: u32,
        names: List<i32>,
        values: Out<i32>,
    ) -> Bool {
        serve("wglGetPixelFormatAttribivARB", || {
            values.set_all(&attributes(number, layer, count, names)?);
            Ok(1)
        })
    }

    fn wglGetPixelFormatAttribfvARB(
        _dc: Dc,
        number: i32,
        layer: i32,
        count: u32,
        names: List<i32>,
        values: Out<f32>,
    ) -> Bool {
        serve("wglGetPixelFormatAttribfvARB", || {
            values.set_all(&Vec::from_iter(
                attributes(number, layer, count, names)?
                    .iter()
                    .map(|&value| value as f32),
            ));
            Ok(1)
        })
    }

    /// `floats` holds the bits of floats.
    fn wglChoosePixelFormatARB(
        _dc: Dc,
        integers: List<i32>,
        floats: List<i32>,
        room: u32,
        numbers: Out<i32>,
        count: Out<u32>,
    ) -> Bool {
        serve("wglChoosePixelFormatARB", || {
            let number = |bits: i32| f32::from_bits(bits as u32) as i32;
            let mut wishes = integers.pairs(0);
            wishes.extend(
                floats
                    .each_pair(0)
                    .map(|wish| Attribute::new(number(wish.name), number(wish.value))),
            );
            wishes
                .iter()
                .try_for_each(|&Attribute { name, .. }| FORMATS[0].attribute(name).map(drop))
                .ok_or(UNKNOWN_ATTRIBUTE)?;
            let found = FORMATS
                .iter()
                .filter(|format| wishes.iter().all(|&wish| format.satisfies(wish)));
            let found: Vec<_> = found.map(|format| format.number).collect();
            let returned = &found[..found.len().min(room as usize)];
            numbers.set_all(returned);
            // Programs index their array by the count, so it exceeds their room only when they give
            // none.
            count.set(if room == 0 {
                found.len()
            } else {
                returned.len()
            } as u32);
            Ok(1)
        })
    }
);
