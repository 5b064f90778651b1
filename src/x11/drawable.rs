//! Puts frames on a window or a pixmap, through shared memory where the server allows it.

use std::ptr::NonNull;
use std::sync::Arc;

use ferrogl_drm::Mapping;
use ferrogl_format::{Converter, Format};
use ferrogl_render::{Image, Intent, OutOfMemory, PADDING, Renderer};
use parking_lot::Mutex;

use super::connection::{Connection, Opcode, core, pair};
use super::resizes::ResizeWatch;
use super::setup::Reply;
use crate::winsys::target::{Area, Frame, Size, Target};

const SHM_DETACH: Opcode = Opcode::Shm(2);
const SHM_PUT_IMAGE: Opcode = Opcode::Shm(3);
const SHM_ATTACH_FD: Opcode = Opcode::Shm(6);
const CACHE_LINE: usize = 64;
/// Past this many damaged areas, one request for the whole frame costs less.
const MAX_AREAS: usize = 32;

/// The server's name for memory that it has mapped too. The image keeps the mapping, and may drop
/// it on any thread.
struct Segment {
    connection: Arc<Connection>,
    id: u32,
}

impl Segment {
    fn new(connection: &Arc<Connection>, len: usize) -> Option<(Segment, Mapping)> {
        const READ_ONLY: u32 = u32::from_ne_bytes([1, 0, 0, 0]);
        let (mapping, file) = Mapping::shareable(len).ok()?;
        let segment = Segment {
            connection: connection.clone(),
            id: connection.new_id(),
        };
        connection
            .pass_file(SHM_ATTACH_FD, &[segment.id, READ_ONLY], file)
            .then_some((segment, mapping))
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
    geometry: Mutex<Geometry>,
}

struct Geometry {
    /// The server's last answer.
    size: Option<Size>,
    watch: Option<ResizeWatch>,
}

fn size_of_geometry(reply: &Reply) -> Size {
    [reply.u16(16).into(), reply.u16(18).into()]
}

impl Drawable {
    /// Gives its size too. `None` if there is no such drawable, or none that we can draw to.
    pub fn new(connection: &Arc<Connection>, drawable: u32) -> Option<(Drawable, Size)> {
        const NO_EXPOSURE_EVENTS: [u32; 2] = [1 << 16, 0];
        connection.catch_up();
        let geometry = connection.query(core::GET_GEOMETRY, &[drawable])?;
        let visual = connection
            .query(core::GET_WINDOW_ATTRIBUTES, &[drawable])
            .map(|reply| reply.u32(8));
        let depth = geometry.u8(1);
        let screen = connection
            .setup()
            .screens
            .iter()
            .position(|screen| screen.root == geometry.u32(8))?;
        let similar = connection
            .screen(screen)?
            .visuals
            .iter()
            .filter(|similar| similar.depth == depth);
        let format = similar
            .min_by_key(|similar| Some(similar.id) != visual)?
            .format;
        let context = connection.new_id();
        connection.tell(
            Opcode::Core(core::CREATE_GC, 0),
            [[context, drawable], NO_EXPOSURE_EVENTS].as_flattened(),
            &[],
        );
        let size = size_of_geometry(&geometry);
        let watch = visual.and_then(|_| ResizeWatch::new(connection, drawable));
        let geometry = Mutex::new(Geometry { size: None, watch });
        let connection = connection.clone();
        Some((
            Drawable {
                connection,
                drawable,
                context,
                depth,
                format,
                screen,
                visual,
                geometry,
            },
            size,
        ))
    }

    fn put_shared(&self, frame: &Frame, segment: &Segment, area: Area) {
        let [width, height] = frame.size();
        let format = frame.image.format();
        let total = pair(
            (shared_row_bytes(format, width) / format.bytes()) as u32,
            height,
        );
        let corner = pair(area.x, area.y);
        let size = pair(area.width, area.height);
        let layout = u32::from_ne_bytes([self.depth, core::Z_PIXMAP, 0, 0]);
        let words = [
            self.drawable,
            self.context,
            total,
            corner,
            size,
            corner,
            layout,
            segment.id,
            0,
        ];
        self.connection.tell(SHM_PUT_IMAGE, &words, &[]);
    }

    /// Sends an area's pixels through the socket, in bands of as many rows as a request holds.
    fn put(&self, renderer: &mut Renderer, frame: &Frame, area: Area) {
        const HEADER_BYTES: usize = 24;
        let format = frame.image.format().linear();
        let converter = Converter::new(format, self.format);
        let mapped = renderer.map(&frame.image, Intent::Read);
        let row_bytes = self.row_bytes(area.width);
        let band = ((self.connection.setup().max_request_bytes - HEADER_BYTES) / row_bytes)
            .clamp(1, area.height as usize);
        let mut pixels = vec![0; band * row_bytes];
        let end = area.y + area.height;
        for top in (area.y..end).step_by(band) {
            let rows = (end - top).min(band as u32);
            for (y, row) in (top..top + rows).zip(pixels.chunks_mut(row_bytes)) {
                let source = mapped.row(0, frame.image.height() - 1 - y);
                converter.row(
                    &source[area.x as usize * format.bytes()..],
                    row,
                    area.width as usize,
                );
            }
            let layout = u32::from_ne_bytes([0, self.depth, 0, 0]);
            let words = [
                self.drawable,
                self.context,
                pair(area.width, rows),
                pair(area.x, top),
                layout,
            ];
            let data = &pixels[..rows as usize * row_bytes];
            self.connection
                .tell(Opcode::Core(core::PUT_IMAGE, core::Z_PIXMAP), &words, data);
        }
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

    fn size_after(&self, meanwhile: &mut dyn FnMut()) -> Option<Size> {
        let mut geometry = self.geometry.lock();
        // The answer will cover all the news so far.
        geometry.watch.as_mut().map(ResizeWatch::take_news);
        let pending =
            self.connection
                .ask(Opcode::Core(core::GET_GEOMETRY, 0), &[self.drawable], &[]);
        self.connection.flush();
        meanwhile();
        geometry.size = self
            .connection
            .answer(pending)
            .as_ref()
            .map(size_of_geometry);
        geometry.size
    }

    fn latest_size(&self) -> Option<Size> {
        let mut geometry = self.geometry.lock();
        let has_news = geometry.watch.as_mut().is_none_or(ResizeWatch::take_news);
        let known = geometry.size.filter(|_| !has_news);
        drop(geometry);
        known.or_else(|| self.size_after(&mut || {}))
    }

    fn new_frame(
        &self,
        format: Format,
        size @ [width, height]: Size,
    ) -> Result<Frame, OutOfMemory> {
        let ours = format.info();
        let theirs = self.format.info();
        let row_bytes = shared_row_bytes(format, width);
        let alike = ours.bytes == theirs.bytes && ours.channels[..3] == theirs.channels[..3];
        let shared = (alike && self.connection.shares_memory())
            .then(|| Segment::new(&self.connection, row_bytes * height as usize + PADDING));
        let Some((segment, mut mapping)) = shared.flatten() else {
            return Frame::private(format, size);
        };
        let start = NonNull::from(mapping.bytes()).cast();
        // SAFETY: the mapping has room for the rows and the padding, and lives as long as the
        // image.
        let image =
            unsafe { Image::external(format, size, start, row_bytes, true, Box::new(mapping)) };
        Ok(Frame {
            image,
            attachment: Some(Box::new(segment)),
        })
    }

    fn present(&self, renderer: &mut Renderer, frame: &Frame, damage: &[Area]) {
        let whole = [Area::whole(frame.size())];
        let areas = if (1..=MAX_AREAS).contains(&damage.len()) {
            damage
        } else {
            &whole
        };
        match frame
            .attachment
            .as_ref()
            .and_then(|attachment| attachment.downcast_ref::<Segment>())
        {
            Some(segment) => {
                let _mapped = renderer.map(&frame.image, Intent::Read);
                areas
                    .iter()
                    .for_each(|&area| self.put_shared(frame, segment, area));
            }
            None => areas
                .iter()
                .for_each(|&area| self.put(renderer, frame, area)),
        }
        self.connection.flush();
    }

    fn fetch(&self, renderer: &mut Renderer, frame: &Frame) {
        let width = frame.image.width();
        let height = frame.image.height();
        let words = [self.drawable, 0, pair(width, height), u32::MAX];
        let pending =
            self.connection
                .ask(Opcode::Core(core::GET_IMAGE, core::Z_PIXMAP), &words, &[]);
        let Some(reply) = self.connection.answer(pending) else {
            return;
        };
        let converter = Converter::new(self.format, frame.image.format().linear());
        let mut mapped = renderer.map(&frame.image, Intent::Write);
        for (y, row) in (0..height)
            .rev()
            .zip(reply.data().chunks_exact(self.row_bytes(width)))
        {
            converter.row(row, mapped.row_mut(0, y), width as usize);
        }
    }
}

impl Drop for Drawable {
    fn drop(&mut self) {
        self.connection
            .tell(Opcode::Core(core::FREE_GC, 0), &[self.context], &[]);
    }
}
