//! Importing linear buffers. A file in memory stands in for a dma-buf, which it is like to whoever
//! maps it.

use std::fs::File;
use std::os::fd::AsRawFd;
use std::os::unix::fs::FileExt;

use ferrogl_drm::{Fourcc, Mapping};
use ferrogl_gl::gl;

use crate::egl::{
    self, BAD_ACCESS, BAD_MATCH, BAD_PARAMETER, HEIGHT, NONE, PLATFORM_SURFACELESS, WIDTH,
};
use crate::{fill, read_pixel};

const LINUX_DMA_BUF: i32 = 0x3270;
const FOURCC: i32 = 0x3271;
const FD: i32 = 0x3272;
const OFFSET: i32 = 0x3273;
const PITCH: i32 = 0x3274;
const MODIFIER_LOW: i32 = 0x3443;
const MODIFIER_HIGH: i32 = 0x3444;

/// 8 by 8 pixels of four bytes, in rows of 40 bytes that end with the page.
struct Buffer {
    display: usize,
    file: File,
}

impl Buffer {
    const LEN: i32 = 4096;
    const PITCH: i32 = 40;
    const OFFSET: i32 = Buffer::LEN - 8 * Buffer::PITCH;

    fn new() -> Buffer {
        let (display, _) = egl::open(PLATFORM_SURFACELESS, 0);
        assert_eq!(
            egl::make_current(display, 0, egl::desktop_context(display)),
            None
        );
        Buffer {
            display,
            file: Mapping::shareable(Buffer::LEN as usize).unwrap().1.into(),
        }
    }

    fn import(&self, format: Fourcc, changes: &[[i32; 2]]) -> Result<usize, i32> {
        let place = [
            [FD, self.file.as_raw_fd()],
            [OFFSET, Buffer::OFFSET],
            [PITCH, Buffer::PITCH],
        ];
        let list = [
            &[[WIDTH, 8], [HEIGHT, 8], [FOURCC, format.0 as i32]],
            &place[..],
            changes,
            &[[NONE; 2]],
        ]
        .concat();
        let image = gl!(eglCreateImageKHR(self.display, 0usize, LINUX_DMA_BUF, 0usize, list.as_ptr()) -> usize);
        if image == 0 {
            Err(egl::error())
        } else {
            Ok(image)
        }
    }

    /// Has GL draw to it and read from it.
    fn attach(&self, format: Fourcc) {
        gl!(glBindTexture(gl::TEXTURE_2D, 1));
        gl!(glEGLImageTargetTexture2DOES(
            gl::TEXTURE_2D,
            self.import(format, &[]).unwrap()
        ));
        gl!(glBindFramebuffer(gl::FRAMEBUFFER, 1));
        gl!(glFramebufferTexture2D(
            gl::FRAMEBUFFER,
            gl::COLOR_ATTACHMENT0,
            gl::TEXTURE_2D,
            1,
            0
        ));
    }

    fn place(x: i32, y: i32) -> u64 {
        (Buffer::OFFSET + y * Buffer::PITCH + 4 * x) as u64
    }

    fn pixel(&self, x: i32, y: i32) -> u32 {
        let mut bytes = [0; 4];
        self.file
            .read_exact_at(&mut bytes, Buffer::place(x, y))
            .unwrap();
        u32::from_le_bytes(bytes)
    }

    fn set_pixel(&self, x: i32, y: i32, color: u32) {
        self.file
            .write_all_at(&color.to_le_bytes(), Buffer::place(x, y))
            .unwrap();
    }
}

const ARGB: Fourcc = Fourcc::named(b"AR24");

#[test]
fn gl_and_the_buffers_owner_take_turns_at_each_flush() {
    let buffer = Buffer::new();
    buffer.attach(ARGB);
    for _ in 0..2 {
        buffer.set_pixel(7, 6, 0xff123456);
        assert_eq!(read_pixel(7, 6), 0x123456);
        // The second time, the renderer must not think that the memory still holds its clear.
        fill([0, 0, 8, 8], 0xabcdef);
        gl!(glFlush());
        assert_eq!(buffer.pixel(7, 6), 0xffabcdef);
    }
}

#[test]
fn every_format_on_offer_can_be_drawn_to() {
    let buffer = Buffer::new();
    let mut formats = [Fourcc(0); 64];
    let mut count = 0i32;
    gl!(eglQueryDmaBufFormatsEXT(
        buffer.display,
        64,
        formats.as_mut_ptr(),
        &raw mut count
    ));
    assert!(formats.contains(&ARGB));
    for &format in &formats[..count as usize] {
        // The widest pixels have eight bytes.
        gl!(glBindRenderbuffer(gl::RENDERBUFFER, 1));
        gl!(glEGLImageTargetRenderbufferStorageOES(
            gl::RENDERBUFFER,
            buffer.import(format, &[[WIDTH, 5]]).unwrap()
        ));
        gl!(glBindFramebuffer(gl::FRAMEBUFFER, 1));
        gl!(glFramebufferRenderbuffer(
            gl::FRAMEBUFFER,
            gl::COLOR_ATTACHMENT0,
            gl::RENDERBUFFER,
            1
        ));
        fill([0, 0, 8, 8], 0);
        gl!(glViewport(0, 0, 5, 8));
        gl!(glColor3f(1f32, 0f32, 0f32));
        gl!(glRecti(-1, -1, 1, 1));
        assert_eq!(read_pixel(4, 7), 0xff0000, "{format:x?}");
    }
}

#[test]
fn a_buffer_that_is_not_as_described_is_refused() {
    let buffer = Buffer::new();
    let refusal = |changes: &[[i32; 2]]| buffer.import(ARGB, changes).err();
    assert_eq!(refusal(&[[MODIFIER_LOW, 0], [MODIFIER_HIGH, 0]]), None);
    assert_eq!(
        refusal(&[[MODIFIER_LOW, 1], [MODIFIER_HIGH, 1 << 24]]),
        Some(BAD_MATCH)
    );
    assert_eq!(refusal(&[[MODIFIER_LOW, 0]]), Some(BAD_PARAMETER));
    assert_eq!(buffer.import(Fourcc::named(b"NV12"), &[]), Err(BAD_MATCH));
    for change in [
        [HEIGHT, 9],
        [PITCH, 28],
        [PITCH, -40],
        [OFFSET, 2],
        [OFFSET, -4],
        [FD, -1],
    ] {
        assert_eq!(refusal(&[change]), Some(BAD_ACCESS), "{change:x?}");
    }
}
