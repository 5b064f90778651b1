//! Puts frames on a window or a pixmap, through shared memory where the server allows it.

use std::ptr::NonNull;
use std::sync::Arc;

use ferrogl_format::{Converter, Format};
use ferrogl_render::{Image, Intent, OutOfMemory, PADDING, Renderer};

use super::connection::{Connection, Opcode, core, pair};
use super::setup::Reply;
use crate::winsys::mapping::Mapping;
use crate::winsys::target::{Frame, Target};

const SHM_DETACH: Opcode = Opcode::Shm(2);
const SHM_PUT_IMAGE: Opcode = Opcode::Shm(3);
const SHM_ATTACH_FD: Opcode = Opcode::Shm(6);
const CACHE_LINE: usize = 64;

/// The server's name for memory that it has mapped too. The image keeps the mapping, and may drop it on any thread.
struct Segment {
    connection: Arc<Connection>,
    id: u32,
}

impl Segment {
    fn new(connection: &Arc<Connection>, len: usize) -> Option<(Segment, Mapping)> {
        const READ_ONLY: u32 = u32::from_ne_bytes([1, 0, 0, 0]);
        let (mapping, file) = Mapping::new(len)?;
        let segment = Segment { connection: connection.clone(), id: connection.new_id() };
        connection.pass_file(SHM_ATTACH_FD, &[segment.id, READ_ONLY], file).then_some((segment, mapping))
    }
}

impl Drop for Segment {
    fn drop(&mut self) {
        self.connection.tell(SHM_DETACH, &[self.id], &[]);
    }
}

fn shared_row_bytes(format: Format, width: u32) -> usize {
    (width as usize * format.bytes()).next_multiple_of(CACHE_LINE)
}

/// A window or a pixmap.
pub struct Drawable {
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

impl Drawable {
    /// Gives its size too. `None` if there is no such drawable, or none that we can draw to.
    pub fn new(connection: &Arc<Connection>, drawable: u32) -> Option<(Drawable, [u32; 2])> {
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
        let target = Drawable { connection: connection.clone(), drawable, context, depth, format, screen, visual };
        Some((target, size_of_geometry(&geometry)))
    }

    fn row_bytes(&self, width: u32) -> usize {
        (width as usize * self.format.bytes()).next_multiple_of(4)
    }
}

impl Target for Drawable {
    fn native(&self) -> usize {
        self.drawable as usize
    }

    fn is_window(&self) -> bool {
        self.visual.is_some()
    }

    fn sync(&self) {
        self.connection.sync();
    }

    fn size_after(&self, meanwhile: &mut dyn FnMut()) -> Option<[u32; 2]> {
        let pending = self.connection.ask(Opcode::Core(core::GET_GEOMETRY, 0), &[self.drawable], &[]);
        self.connection.flush();
        meanwhile();
        self.connection.answer(pending).as_ref().map(size_of_geometry)
    }

    fn new_frame(&self, format: Format, size @ [width, height]: [u32; 2]) -> Result<Frame, OutOfMemory> {
        let (ours, theirs, row_bytes) = (format.info(), self.format.info(), shared_row_bytes(format, width));
        let alike = ours.bytes == theirs.bytes && ours.channels[..3] == theirs.channels[..3];
        let shared = (alike && self.connection.shares_memory())
            .then(|| Segment::new(&self.connection, row_bytes * height as usize + PADDING));
        let Some((segment, mut mapping)) = shared.flatten() else { return Frame::private(format, size) };
        let start = NonNull::from(mapping.bytes()).cast();
        // SAFETY: the mapping has room for the rows and the padding, and lives as long as the image.
        let image = unsafe { Image::external(format, size, start, row_bytes, true, Box::new(mapping)) };
        Ok(Frame { image, attachment: Some(Box::new(segment)) })
    }

    fn present(&self, renderer: &mut Renderer, frame: &Frame) {
        let (width, height, format) = (frame.image.width(), frame.image.height(), frame.image.format());
        let mapped = renderer.map(&frame.image, Intent::Read);
        if let Some(segment) = frame.attachment.as_ref().and_then(|attachment| attachment.downcast_ref::<Segment>()) {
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

    fn fetch(&self, renderer: &mut Renderer, frame: &Frame) {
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

impl Drop for Drawable {
    fn drop(&mut self) {
        self.connection.tell(Opcode::Core(core::FREE_GC, 0), &[self.context], &[]);
    }
}
