//! Display lists that draw a font's bitmaps, made as a client of GL would make them.

use ferrogl_gl::gl;

/// As glBitmap takes it: rows from the bottom, each padded to four bytes.
#[derive(Default)]
pub struct Glyph {
    pub size: [i32; 2],
    pub origin: [i32; 2],
    pub advance: i32,
    pub bits: Vec<u8>,
}

/// Makes glBitmap read plain rows of four bytes from our memory.
fn use_default_unpacking() {
    call!(glBindBuffer(gl::PIXEL_UNPACK_BUFFER => u32, 0 => u32));
    for name in [
        gl::UNPACK_LSB_FIRST,
        gl::UNPACK_ROW_LENGTH,
        gl::UNPACK_SKIP_ROWS,
        gl::UNPACK_SKIP_PIXELS,
    ] {
        call!(glPixelStorei(name => u32, 0 => i32));
    }
    call!(glPixelStorei(gl::UNPACK_ALIGNMENT => u32, 4 => i32));
}

/// Whether the application is between glNewList and glEndList.
pub fn is_list_open() -> bool {
    let mut open_list = 0;
    call!(glGetIntegerv(gl::LIST_INDEX => u32, &mut open_list => *mut i32));
    open_list != 0
}

pub fn make_lists(first_list: u32, glyphs: Vec<Glyph>) {
    call!(glPushClientAttrib(gl::CLIENT_PIXEL_STORE_BIT => u32));
    use_default_unpacking();
    for (
        i,
        Glyph {
            size: [width, height],
            origin: [x, y],
            advance,
            bits,
        },
    ) in (0..).zip(glyphs)
    {
        call!(glNewList(first_list.wrapping_add(i) => u32, gl::COMPILE => u32));
        call!(glBitmap(width => i32, height => i32, x as f32 => f32, y as f32 => f32,
            advance as f32 => f32, 0.0 => f32, bits.as_ptr() => *const u8));
        call!(glEndList());
    }
    call!(glPopClientAttrib());
}
