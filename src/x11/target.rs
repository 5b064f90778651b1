//! Puts frames on a window or a pixmap, through shared memory where the server allows it.

use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};
use std::ptr::{NonNull, null_mut};
use std::sync::Arc;

use ferrogl_format::{Converter, Format};
use ferrogl_render::{Image, Intent, OutOfMemory, PADDING, Renderer};

use super::connection::{Connection, Opcode, core, pair};
use super::setup::Reply;

const SHM_DETACH: Opcode = Opcode::Shm(2);
const SHM_PUT_IMAGE: Opcode = Opcode::Shm(3);
const SHM_ATTACH_FD: Opcode = Opcode::Shm(6);
const CACHE_LINE: usize = 64;

/// The server's name for memory that it has mapped too.
struct Segment {
    connection: Arc<Connection>,
    id: u32,
}

impl Segment {
    fn new(connection: &Arc<Connection>, len: usize) -> Option<(Segment, Mapping)> {
        const READ_ONLY: u32 = u32::from_ne_bytes([1, 0, 0, 0]);
        // SAFETY: the file is new and ours, and a new mapping of it touches no other memory.
        let (file, start) = unsafe {
            let descriptor = libc::memfd_create(c"ferrogl-frame".as_ptr(), libc::MFD_CLOEXEC);
            let file = (descriptor >= 0).then(|| OwnedFd::from_raw_fd(descriptor))?;
            (libc::ftruncate(file.as_raw_fd(), len as libc::off_t) == 0).then_some(())?;
            (file, libc::mmap(null_mut(), len, libc::PROT_READ | libc::PROT_WRITE, libc::MAP_SHARED, descriptor, 0))
        };
        let mapping = (start != libc::MAP_FAILED).then(|| Mapping { start: start.expose_provenance(), len })?;
        let segment = Segment { connection: connection.clone(), id: connection.new_id() };
        connection.pass_file(SHM_ATTACH_FD, &[segment.id, READ_ONLY], file).then_some((segment, mapping))
    }
}

impl Drop for Segment {
    fn drop(&mut self) {
        self.connection.tell(SHM_DETACH, &[self.id], &[]);
    }
}

/// A segment's mapping. The image keeps it, and may drop it on any thread, so it sends no request.
struct Mapping {
    start: usize,
    len: usize,
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: the image that used the mapping is gone.
        unsafe { libc::munmap(self.start as *mut _, self.len) };
    }
}

/// A colour buffer that can be presented.
pub struct Frame {
    pub image: Arc<Image>,
    /// Present if the image is in shared memory, laid out as the server wants it.
    segment: Option<Segment>,
}

impl Frame {
    pub fn private(format: Format, [width, height]: [u32; 2]) -> Result<Frame, OutOfMemory> {
        Image::new(format, width, height, 1, 1).map(Frame::from)
    }
}

impl From<Arc<Image>> for Frame {
    fn from(image: Arc<Image>) -> Frame {
        Frame { image, segment: None }
    }
}

fn shared_row_bytes(format: Format, width: u32) -> usize {
    (width as usize * format.bytes()).next_multiple_of(CACHE_LINE)
}

/// A window or a pixmap.
pub struct Target {
    connection: Arc<Connection>,
    drawable: u32,
    context: u32,
    depth: u8,
    format: Format,
    pub screen: usize,
    /// Only a window has one.
    pub visual: Option<u32>,
}

fn size_of_geometry(reply: &Reply) -> [u32; 2] {
    [reply.u16(16).into(), reply.u16(18).into()]
}

impl Target {
    /// Gives its size too. `None` if there is no such drawable, or none that we can draw to.
    pub fn new(connection: &Arc<Connection>, drawable: u32) -> Option<(Target, [u32; 2])> {
        const NO_EXPOSURE_EVENTS: [u32; 2] = [1 << 16, 0];
        connection.catch_up();
        let geometry = connection.query(core::GET_GEOMETRY, &[drawable])?;
        let visual = connection.query(core::GET_WINDOW_ATTRIBUTES, &[drawable]).map(|reply| reply.u32(8));
        let depth = geometry.u8(1);
        let screen = connection.setup().screens.iter().position(|screen| screen.root == geometry.u32(8))?;
        let similar = connection.screen(screen)?.visuals.iter().filter(|similar| similar.depth == depth);
        let format = similar.min_by_key(|similar| Some(similar.id) != visual)?.format;
        let context = connection.new_id();
        connection.tell(
            Opcode::Core(core::CREATE_GC, 0),
            [[context, drawable], NO_EXPOSURE_EVENTS].as_flattened(),
            &[],
        );
        let target = Target { connection: connection.clone(), drawable, context, depth, format, screen, visual };
        Some((target, size_of_geometry(&geometry)))
    }

    pub fn drawable(&self) -> u32 {
        self.drawable
    }

    pub fn is_window(&self) -> bool {
        self.visual.is_some()
    }

    /// Waits until the server has done all that we and the application have asked.
    pub fn sync(&self) {
        self.connection.sync();
    }

    /// Asks for the size while `meanwhile` runs. The answer also means that the server has read every earlier frame.
    pub fn size_after(&self, meanwhile: impl FnOnce()) -> Option<[u32; 2]> {
        let pending = self.connection.ask(Opcode::Core(core::GET_GEOMETRY, 0), &[self.drawable], &[]);
        self.connection.flush();
        meanwhile();
        self.connection.answer(pending).as_ref().map(size_of_geometry)
    }

    pub fn new_frame(&self, format: Format, size @ [width, height]: [u32; 2]) -> Result<Frame, OutOfMemory> {
        let (ours, theirs, row_bytes) = (format.info(), self.format.info(), shared_row_bytes(format, width));
        let alike = ours.bytes == theirs.bytes && ours.channels[..3] == theirs.channels[..3];
        let shared = (alike && self.connection.shares_memory())
            .then(|| Segment::new(&self.connection, row_bytes * height as usize + PADDING));
        let Some((segment, mapping)) = shared.flatten() else { return Frame::private(format, size) };
        let start = NonNull::new(mapping.start as *mut u8).ok_or(OutOfMemory)?;
        // SAFETY: the mapping has room for the rows and the padding, and lives as long as the image.
        let image = unsafe { Image::external(format, size, start, row_bytes, true, Box::new(mapping)) };
        Ok(Frame { image, segment: Some(segment) })
    }

    /// Starts the server copying a frame. With shared memory, it may still be reading when this returns.
    pub fn present(&self, renderer: &mut Renderer, frame: &Frame) {
        let (width, height, format) = (frame.image.width(), frame.image.height(), frame.image.format());
        let mapped = renderer.map(&frame.image, Intent::Read);
        if let Some(segment) = &frame.segment {
            let total = pair((shared_row_bytes(format, width) / format.bytes()) as u32, height);
            let layout = u32::from_ne_bytes([self.depth, core::Z_PIXMAP, 0, 0]);
            let words = [self.drawable, self.context, total, 0, pair(width, height), 0, layout, segment.id, 0];
            self.connection.tell(SHM_PUT_IMAGE, &words, &[]);
        } else {
            const HEADER_BYTES: usize = 24;
            let (converter, row_bytes) = (Converter::new(format, self.format), self.row_bytes(width));
            let band =
                ((self.connection.setup().max_request_bytes - HEADER_BYTES) / row_bytes).clamp(1, height as usize);
            let mut pixels = vec![0; band * row_bytes];
            for top in (0..height).step_by(band) {
                let rows = (height - top).min(band as u32);
                for (y, row) in (top..top + rows).zip(pixels.chunks_mut(row_bytes)) {
                    converter.row(mapped.row(0, height - 1 - y), row, width as usize);
                }
                let layout = u32::from_ne_bytes([0, self.depth, 0, 0]);
                let words = [self.drawable, self.context, pair(width, rows), pair(0, top), layout];
                self.connection.tell(
                    Opcode::Core(core::PUT_IMAGE, core::Z_PIXMAP),
                    &words,
                    &pixels[..rows as usize * row_bytes],
                );
            }
        }
        self.connection.flush();
    }

    fn row_bytes(&self, width: u32) -> usize {
        (width as usize * self.format.bytes()).next_multiple_of(4)
    }

    /// Copies what X has drawn into a frame.
    pub fn fetch(&self, renderer: &mut Renderer, frame: &Frame) {
        let (width, height) = (frame.image.width(), frame.image.height());
        let words = [self.drawable, 0, pair(width, height), u32::MAX];
        let pending = self.connection.ask(Opcode::Core(core::GET_IMAGE, core::Z_PIXMAP), &words, &[]);
        let Some(reply) = self.connection.answer(pending) else { return };
        let (converter, mut mapped) =
            (Converter::new(self.format, frame.image.format()), renderer.map(&frame.image, Intent::Write));
        for (y, row) in (0..height).rev().zip(reply.data().chunks_exact(self.row_bytes(width))) {
            converter.row(row, mapped.row_mut(0, y), width as usize);
        }
    }
}

impl Drop for Target {
    fn drop(&mut self) {
        self.connection.tell(Opcode::Core(core::FREE_GC, 0), &[self.context], &[]);
    }
}
