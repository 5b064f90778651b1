//! The calling thread's access to images. Each holds a turn in the graph, so that no step and no
//! other mapping conflicts with it, and borrows the renderer, so that it cannot wait for itself.

use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Arc;

use parking_lot::Mutex;

use super::Renderer;
use crate::graph::{self, Cut, Faults, Holds, Intent, Plan, Turn};
use crate::image::{Image, Row};

/// An image's texels, up to date.
pub struct Mapped<'a> {
    image: &'a Image,
    intent: Intent,
    faults: &'a Arc<Faults>,
    _turn: Turn,
}

/// Two images, or one twice, to copy between.
pub struct MappedPair<'a> {
    from: &'a Image,
    to: &'a Image,
    _turn: Turn,
    _renderer: PhantomData<&'a mut Renderer>,
}

impl Renderer {
    fn take_turn(&mut self, images: &[(&Arc<Image>, Intent)]) -> Turn {
        let recorder = &mut self.recorder;
        images
            .iter()
            .for_each(|&(image, intent)| recorder.settle(image, intent));
        let mut holds = Holds::default();
        images
            .iter()
            .for_each(|&(image, intent)| holds.add_borrowed(image, intent));
        images.iter().for_each(|&(image, _)| recorder.decode(image));
        Turn::take(holds, &recorder.faults, &mut recorder.scratch)
    }

    /// Waits until the caller may access an image, and brings its memory up to date. Presenting
    /// needs this too.
    pub fn map<'a>(&'a mut self, image: &'a Arc<Image>, intent: Intent) -> Mapped<'a> {
        let turn = self.take_turn(&[(image, intent)]);
        Mapped {
            image,
            intent,
            faults: &self.recorder.faults,
            _turn: turn,
        }
    }

    pub fn map_pair<'a>(&'a mut self, from: &'a Arc<Image>, to: &'a Arc<Image>) -> MappedPair<'a> {
        let turn = self.take_turn(&[(from, Intent::Read), (to, Intent::Write)]);
        MappedPair {
            from,
            to,
            _turn: turn,
            _renderer: PhantomData,
        }
    }
}

impl Mapped<'_> {
    /// One row. `plane` is the layer, or `layer * samples + sample` in a multisampled image.
    pub fn row(&self, plane: u32, y: u32) -> &[u8] {
        // SAFETY: the turn keeps other writers away, and ours need `&mut self`.
        unsafe { self.image.row(Row { plane, y }) }
    }

    /// As [`Self::row`]. Panics unless the image is mapped with [`Intent::Write`].
    pub fn row_mut(&mut self, plane: u32, y: u32) -> &mut [u8] {
        assert_eq!(self.intent, Intent::Write);
        // SAFETY: the turn keeps everybody else away, and the row borrows `self`.
        unsafe { self.image.row_mut(Row { plane, y }) }
    }

    /// Hands each item to `each`, on as many threads as that is worth. An item takes about `cost`
    /// nanoseconds.
    pub fn share<T: Send>(&self, items: Vec<T>, cost: usize, each: impl Fn(T) + Sync) {
        let items: Vec<_> = items
            .into_iter()
            .map(|item| Mutex::new(Some(item)))
            .collect();
        let plan = Plan::new(items.len(), items.len() * cost);
        graph::share("read back", plan, self.faults, &|job| {
            items[job].lock().take().into_iter().for_each(&each)
        });
    }

    /// Hands those rows of each of those planes to `each`, on as many threads as that is worth. A
    /// row takes about `cost` nanoseconds. Panics unless the image is mapped with
    /// [`Intent::Write`].
    pub fn fill(
        &mut self,
        planes: Range<u32>,
        rows: Range<u32>,
        cost: usize,
        each: impl Fn(Row, &mut [u8]) + Sync,
    ) {
        assert_eq!(self.intent, Intent::Write);
        let cut = Cut::new(planes.len() * rows.len(), cost);
        graph::share("upload", cut.plan(), self.faults, &|job| {
            for index in cut.items_of(job) {
                let row = Row {
                    plane: planes.start + (index / rows.len()) as u32,
                    y: rows.start + (index % rows.len()) as u32,
                };
                // SAFETY: the turn keeps everybody else away, and each index is another row.
                each(row, unsafe { self.image.row_mut(row) });
            }
        });
    }
}

impl MappedPair<'_> {
    /// Copies `len` bytes from one place in a row to another. They may overlap.
    pub fn copy(&mut self, from: Row, from_byte: usize, to: Row, to_byte: usize, len: usize) {
        let source = self.from.row_part(from, from_byte..from_byte + len);
        let destination = self.to.row_part(to, to_byte..to_byte + len);
        // SAFETY: both lie in their images, and the turn keeps everybody else away.
        unsafe { std::ptr::copy(source, destination, len) };
    }
}
