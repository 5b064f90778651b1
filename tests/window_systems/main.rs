//! GLX and EGL through the C ABI of the library that `scripts/build` made, against X servers of the
//! tests' own.

#[macro_use]
mod library;
mod dma_buf;
mod egl;
mod egl_configs;
mod egl_debug;
mod egl_sync;
mod frames;
mod glx;
mod server;
mod visuals;

const COLOR_BUFFER_BIT: u32 = 0x4000;

/// Clears a rectangle to a colour given as `0xRRGGBB`.
fn fill(rect: [i32; 4], color: u32) {
    const SCISSOR_TEST: u32 = 0xc11;
    let [_, red, green, blue] = color.to_be_bytes().map(|byte| f32::from(byte) / 255.0);
    gl!(glEnable(SCISSOR_TEST));
    gl!(glScissor(rect[0], rect[1], rect[2], rect[3]));
    gl!(glClearColor(red, green, blue, 1.0f32));
    gl!(glClear(COLOR_BUFFER_BIT));
}

fn integer(name: u32) -> i32 {
    let mut value = 0;
    gl!(glGetIntegerv(name, &raw mut value));
    value
}

/// A pixel of the read buffer, as `0xRRGGBB`.
fn read_pixel(x: i32, y: i32) -> u32 {
    const RGBA: u32 = 0x1908;
    const UNSIGNED_BYTE: u32 = 0x1401;
    let mut pixel = [0u8; 4];
    gl!(glReadPixels(
        x,
        y,
        1,
        1,
        RGBA,
        UNSIGNED_BYTE,
        pixel.as_mut_ptr()
    ));
    u32::from_be_bytes(pixel) >> 8
}
