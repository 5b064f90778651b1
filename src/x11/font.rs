//! Turns the glyphs of a core X font into bitmaps, by having the server draw them.

use super::connection::{Connection, Opcode, core, pair};
use crate::winsys::font::Glyph;

/// `None` if there is no such font.
pub fn glyph(connection: &Connection, font: u32, code: u16) -> Option<Glyph> {
    const ODD_LENGTH: u8 = 1;
    const FOREGROUND_AND_FONT: u32 = 1 << 2 | 1 << 14;
    let tell = |opcode, detail, words: &[u32], data: &[u8]| {
        connection.tell(Opcode::Core(opcode, detail), words, data)
    };
    let [high, low] = code.to_be_bytes();
    let extents = connection.answer(connection.ask(
        Opcode::Core(core::QUERY_TEXT_EXTENTS, ODD_LENGTH),
        &[font],
        &[high, low],
    ))?;
    let [ascent, descent] = [12, 14].map(|at| i32::from(extents.u16(at) as i16));
    let [advance, left, right] = [16, 20, 24].map(|at| extents.u32(at) as i32);
    let size @ [width, height] = [right - left, ascent + descent];
    if width <= 0 || height <= 0 {
        return Some(Glyph {
            advance,
            ..Glyph::default()
        });
    }

    let [pixmap, paper, ink] = [(); 3].map(|()| connection.new_id());
    tell(
        core::CREATE_PIXMAP,
        1,
        &[
            pixmap,
            connection.screen(connection.default_screen)?.root,
            pair(width, height),
        ],
        &[],
    );
    tell(
        core::CREATE_GC,
        0,
        &[paper, pixmap, FOREGROUND_AND_FONT, 0, font],
        &[],
    );
    tell(
        core::CREATE_GC,
        0,
        &[ink, pixmap, FOREGROUND_AND_FONT, 1, font],
        &[],
    );
    tell(
        core::POLY_FILL_RECTANGLE,
        0,
        &[pixmap, paper, 0, pair(width, height)],
        &[],
    );
    tell(
        core::POLY_TEXT_16,
        0,
        &[pixmap, ink, pair(-left, ascent)],
        &[1, 0, high, low],
    );
    let image = connection.ask(
        Opcode::Core(core::GET_IMAGE, core::Z_PIXMAP),
        &[pixmap, 0, pair(width, height), 1],
        &[],
    );
    for (opcode, id) in [
        (core::FREE_GC, paper),
        (core::FREE_GC, ink),
        (core::FREE_PIXMAP, pixmap),
    ] {
        tell(opcode, 0, &[id], &[]);
    }

    let image = connection.answer(image)?;
    let row_bytes = (width as usize).div_ceil(32) * 4;
    let rows = image
        .data()
        .get(..row_bytes * height as usize)?
        .chunks(row_bytes)
        .rev();
    let ordered = |&byte: &u8| {
        if connection.setup().bitmaps_msb_first {
            byte
        } else {
            byte.reverse_bits()
        }
    };
    Some(Glyph {
        size,
        origin: [-left, descent],
        advance,
        bits: rows.flatten().map(ordered).collect(),
    })
}
