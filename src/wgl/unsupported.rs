//! The exports of the system's opengl32.dll that have nothing to act on here: those for overlay and
//! underlay planes, which no pixel format has, for GL calls inside metafiles, and two that are
//! undocumented. Programs may link them.

use windows_sys::Win32::Foundation::ERROR_NOT_SUPPORTED;

use super::{Error, serve};

/// The caller removes the arguments in the 64-bit calling convention, so they need not be declared.
macro_rules! failing {
    ($($cause:literal: $($name:ident)*;)*) => {
        exports! { $($(
            fn $name() -> usize {
                serve(stringify!($name), || Err(Error(ERROR_NOT_SUPPORTED, $cause)))
            }
        )*)* }
    };
}

failing! {
    "there are no layer planes":
        wglDescribeLayerPlane wglGetLayerPaletteEntries wglSetLayerPaletteEntries wglRealizeLayerPalette
        DrvDescribeLayerPlane DrvGetLayerPaletteEntries DrvSetLayerPaletteEntries DrvRealizeLayerPalette;
    "FerroGL does not play metafiles":
        GlmfBeginGlsBlock GlmfCloseMetaFile GlmfEndGlsBlock GlmfEndPlayback GlmfInitPlayback GlmfPlayGlsRecord;
    "the function is private to Windows":
        glDebugEntry wglGetDefaultProcAddress;
}
