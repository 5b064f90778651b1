//! Packing: rows of pixels on their way into the application's memory or the pack buffer.

use ferrogl_format::{Converter, Layout};

use super::bytes::Sink;
use super::format::ClientFormat;
use super::store::{ClientImage, PixelStore, Placement, sink};
use super::{Extent, Pixels, rows};
use crate::prelude::*;

pub struct Destination<'a> {
    data: Sink<'a>,
    /// How far `data` is from the application's pointer.
    first_byte: usize,
    place: Placement,
    store: PixelStore,
    format: ClientFormat,
    /// Where in the application's box writing starts.
    pub origin: Extent,
    /// The top row, if rows are to be written from there down.
    pub flipped_from: Option<usize>,
}

/// Some rows of one image of a box, with the part of the destination that they go to.
pub struct Band<'a> {
    pub rows: std::ops::Range<usize>,
    pub z: usize,
    pub destination: Destination<'a>,
}

impl ClientImage {
    /// Where the application wants pixels, or `None` for a null pointer.
    pub fn pack<'a>(
        &self,
        ctx: &mut Context,
        at: Out<'a, u8>,
        room: i32,
    ) -> GlResult<Option<Destination<'a>>> {
        let store = ctx.state.pack.clone();
        let format = self.format;
        let place = store.place(self);
        let data = sink(ctx, at, place.len, self.alignment(), room)?;
        Ok(data.map(|data| Destination {
            data,
            first_byte: 0,
            place,
            store,
            format,
            origin: [0; 3],
            flipped_from: None,
        }))
    }
}

impl Destination<'_> {
    fn row_start(&self, (y, z): (usize, usize)) -> usize {
        let [_, bottom, front] = self.origin;
        let y = self
            .flipped_from
            .map_or(bottom + y, |top| top - (bottom + y));
        self.place.row(y, front + z) - self.first_byte
    }

    /// Cuts a box into bands of `height` rows that can be written at the same time, unless its rows
    /// overlap.
    pub fn bands(&mut self, size: Extent, height: usize) -> Option<Vec<Band<'_>>> {
        if self.place.overlaps {
            return None;
        }
        let mut starts = Vec::new();
        for z in 0..size[2] {
            for first in (0..size[1]).step_by(height) {
                let rows = first..size[1].min(first + height);
                starts.push((
                    self.row_start((rows.start, z))
                        .min(self.row_start((rows.end - 1, z))),
                    rows,
                    z,
                ));
            }
        }
        // Each band takes all that lies behind its start, so the last in memory goes first.
        starts.sort_unstable_by_key(|&(start, ..)| std::cmp::Reverse(start));
        let mut rest = &mut *self.data;
        let bands = starts.into_iter().map(|(start, rows, z)| {
            let destination = Destination {
                data: Sink::Borrowed(rest.split_off_mut(start..)?),
                first_byte: self.first_byte + start,
                place: self.place,
                store: self.store.clone(),
                format: self.format,
                origin: self.origin,
                flipped_from: self.flipped_from,
            };
            Some(Band {
                rows,
                z,
                destination,
            })
        });
        bands.collect::<Option<Vec<_>>>().map(|mut bands| {
            bands.reverse();
            bands
        })
    }

    pub fn layout(&self) -> Layout {
        self.format.layout
    }

    /// Converts `width` pixels into a row.
    pub fn write_row(
        &mut self,
        (y, z): (usize, usize),
        converter: &Converter,
        from: &[u8],
        width: usize,
    ) {
        let left = self.origin[0];
        let layout = self.layout();
        let start = self.row_start((y, z));
        let row = &mut self.data[start..];
        if self.format.bitmap {
            let mut indices = vec![0; width];
            converter.row(from, &mut indices, width);
            for (x, index) in indices.into_iter().enumerate() {
                let (byte, mask) = self.store.bit(left + x);
                row[byte] = row[byte] & !mask | (mask * (index & 1));
            }
            return;
        }
        let row = &mut row[left * layout.bytes()..][..width * layout.bytes()];
        converter.row(from, row, width);
        if self.store.swap_bytes != 0 {
            layout.data_type.swap_bytes(row);
        }
    }

    pub fn write(&mut self, pixels: &Pixels) {
        let converter = Converter::new(pixels.layout, self.layout());
        rows(pixels.size).for_each(|(y, z)| {
            self.write_row((y, z), &converter, pixels.row(y, z), pixels.size[0])
        });
    }
}
