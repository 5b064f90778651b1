//! wglUseFontBitmaps. GDI draws each character, which works for raster fonts as well as for
//! TrueType.

use windows_sys::Win32::Foundation::{
    ERROR_INVALID_HANDLE, ERROR_INVALID_OPERATION, ERROR_INVALID_PARAMETER,
};
use windows_sys::Win32::Globalization::*;
use windows_sys::Win32::Graphics::Gdi::*;

use super::gdi::Dib;
use super::{Bool, Dc, Error, WglResult, serve};
use crate::winsys::font::{self, Glyph};
use crate::winsys::{self, Family};

pub const NO_FONT: Error = Error(
    ERROR_INVALID_HANDLE,
    "the device context has no font that will do",
);
const WHITE: u32 = 0xff_ffff;

/// What the numbers of characters mean.
#[derive(Clone, Copy)]
pub enum Encoding {
    /// The code page of the font's character set.
    Ansi,
    Utf16,
}

fn from_ansi(dc: Dc, code: u16) -> u16 {
    const CP_SYMBOL: u32 = 42;
    let bytes = code.to_be_bytes();
    let bytes = &bytes[usize::from(code < 0x100)..];
    let mut info = CHARSETINFO::default();
    let mut wide = code;
    // SAFETY: the character set goes in place of a pointer, as TCI_SRCCHARSET says, and the lengths
    // are right.
    unsafe {
        let set = GetTextCharset(dc.raw());
        let known = TranslateCharsetInfo(set as usize as *mut u32, &mut info, TCI_SRCCHARSET) != 0;
        let fallback = if set == OEM_CHARSET.into() {
            CP_OEMCP
        } else {
            CP_ACP
        };
        let page = if set == SYMBOL_CHARSET.into() {
            CP_SYMBOL
        } else if known {
            info.ciACP
        } else {
            fallback
        };
        MultiByteToWideChar(page, 0, bytes.as_ptr(), bytes.len() as i32, &mut wide, 1);
    }
    wide
}

/// The characters that lists are to be made for, if lists can be made now.
pub fn characters(dc: Dc, first: u32, count: u32, encoding: Encoding) -> WglResult<Vec<u16>> {
    if winsys::binding(Family::Wgl).is_none() || font::is_list_open() {
        return Err(Error(
            ERROR_INVALID_OPERATION,
            "no context is current, or a display list is being made",
        ));
    }
    if u64::from(first) + u64::from(count) > 1 << 16 {
        return Err(Error(
            ERROR_INVALID_PARAMETER,
            "characters are numbered up to 65,535",
        ));
    }
    let decode = |code| match encoding {
        Encoding::Ansi => from_ansi(dc, code as u16),
        Encoding::Utf16 => code as u16,
    };
    Ok((first..first + count).map(decode).collect())
}

/// Draws one character at a time, with room around it for accents and slant.
struct Easel {
    dib: Dib,
    /// The character's origin, from the top left. `x` is a whole number of bytes.
    pen: [usize; 2],
}

impl Easel {
    fn new(dc: Dc) -> Option<Easel> {
        let mut metrics = TEXTMETRICW::default();
        // SAFETY: GDI checks the handle.
        (unsafe { GetTextMetricsW(dc.raw(), &mut metrics) } != 0).then_some(())?;
        let margin = (metrics.tmHeight.max(1) as usize)
            .div_ceil(2)
            .next_multiple_of(8);
        let size = [
            metrics.tmMaxCharWidth.max(metrics.tmHeight),
            metrics.tmHeight,
        ]
        .map(|side| side as u32 + 2 * margin as u32);
        let dib = Dib::new(size, 1)?;
        let ours = dib.dc.0.raw();
        // SAFETY: a font can be selected into several device contexts, and ours is gone before the
        // caller returns.
        unsafe {
            SelectObject(ours, dc.selected(OBJ_FONT));
            SetTextColor(ours, WHITE);
            SetBkMode(ours, TRANSPARENT as i32);
            SetTextAlign(ours, TA_LEFT | TA_BASELINE);
        }
        Some(Easel {
            dib,
            pen: [margin, margin + metrics.tmAscent as usize],
        })
    }

    fn glyph(&mut self, character: u16) -> Glyph {
        let dc = self.dib.dc.0.raw();
        let [x, y] = self.pen;
        let row_bytes = self.dib.row_bytes;
        let mut advance = 0;
        self.dib.bytes().fill(0);
        // SAFETY: the string has one character, and so one width.
        unsafe {
            TextOutW(dc, x as i32, y as i32, &character, 1);
            GetCharWidth32W(dc, character.into(), character.into(), &mut advance);
        }
        let rows: Vec<_> = self.dib.bytes().chunks(row_bytes).collect();
        let inked_rows = span(rows.iter().map(|row| row.iter().any(|&byte| byte != 0)));
        let inked_bytes =
            span((0..row_bytes).map(|column| rows.iter().any(|row| row[column] != 0)));
        let mut bits = Vec::new();
        for row in rows[inked_rows.clone()].iter().rev() {
            bits.extend(&row[inked_bytes.clone()]);
            bits.resize(bits.len().next_multiple_of(4), 0);
        }
        let size = [8 * inked_bytes.len() as i32, inked_rows.len() as i32];
        Glyph {
            size,
            origin: [
                x as i32 - 8 * inked_bytes.start as i32,
                inked_rows.end as i32 - y as i32,
            ],
            advance,
            bits,
        }
    }
}

/// From the first that is true to the last.
fn span(flags: impl Iterator<Item = bool>) -> std::ops::Range<usize> {
    let mut set = flags
        .enumerate()
        .filter(|&(_, flag)| flag)
        .map(|(index, _)| index);
    set.next()
        .map_or(0..0, |first| first..set.last().unwrap_or(first) + 1)
}

fn use_bitmaps(dc: Dc, first: u32, count: u32, first_list: u32, encoding: Encoding) -> Bool {
    serve("wglUseFontBitmaps", || {
        let characters = characters(dc, first, count, encoding)?;
        let mut easel = Easel::new(dc).ok_or(NO_FONT)?;
        font::make_lists(
            first_list,
            characters
                .into_iter()
                .map(|character| easel.glyph(character))
                .collect(),
        );
        Ok(1)
    })
}

exports!(
    fn wglUseFontBitmapsA(dc: Dc, first: u32, count: u32, first_list: u32) -> Bool {
        use_bitmaps(dc, first, count, first_list, Encoding::Ansi)
    }

    fn wglUseFontBitmapsW(dc: Dc, first: u32, count: u32, first_list: u32) -> Bool {
        use_bitmaps(dc, first, count, first_list, Encoding::Utf16)
    }
);
