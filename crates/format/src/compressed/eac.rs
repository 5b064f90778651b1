//! EAC: blocks of one channel, for ETC2's alpha and for the formats of eleven bits (OpenGL ES 3.0,
//! appendix C.1). A texel is a base plus a multiple of the modifier that its index picks.

use std::array::from_fn;

use super::Block;
use super::etc::{Word, column_major};

/// The first half of each row of the table, negated. The second half is one less than these.
#[rustfmt::skip]
const MODIFIERS: [[i32; 4]; 16] = [
    [3, 6, 9, 15], [3, 7, 10, 13], [2, 5, 8, 13], [2, 4, 6, 13], [3, 6, 8, 12], [3, 7, 9, 11], [4, 7, 8, 11],
    [3, 5, 8, 11], [2, 6, 8, 10], [2, 5, 8, 10], [2, 4, 8, 10], [2, 5, 7, 10], [3, 4, 7, 10], [1, 2, 3, 10],
    [4, 6, 8, 9], [3, 5, 7, 9],
];

struct Fields {
    base: i32,
    multiplier: i32,
    modifiers: Block<i32>,
}

impl Fields {
    #[inline(always)]
    fn read(bits: u64) -> Self {
        let w = Word::new(bits);
        let row = MODIFIERS[w.at(51, 48) as usize];
        let modifiers = from_fn(|i| {
            let index = w.at(47 - 3 * column_major(i), 45 - 3 * column_major(i)) as usize;
            let size = row[index % 4];
            if index < 4 { -size } else { size - 1 }
        });
        Self {
            base: w.at(63, 56),
            multiplier: w.at(55, 52),
            modifiers,
        }
    }

    /// What a modifier counts in eleven bits. A multiplier of zero gives the finest steps.
    fn fine_multiplier(&self) -> i32 {
        (self.multiplier * 8).max(1)
    }
}

pub fn decode_alpha(bits: u64) -> Block<u8> {
    let Fields {
        base,
        multiplier,
        modifiers,
    } = Fields::read(bits);
    modifiers.map(|modifier| (base + modifier * multiplier).clamp(0, 255) as u8)
}

/// Eleven bits, extended to sixteen by repeating the top ones.
#[inline]
pub fn decode_unsigned(bits: u64) -> Block<u16> {
    let fields = Fields::read(bits);
    // The middle of the eight values that the base stands for.
    let base = fields.base * 8 + 4;
    fields.modifiers.map(|modifier| {
        let value = (base + modifier * fields.fine_multiplier()).clamp(0, 2047);
        (value << 5 | value >> 6) as u16
    })
}

/// The same for a sign and ten bits, in two's complement.
#[inline]
pub fn decode_signed(bits: u64) -> Block<u16> {
    let fields = Fields::read(bits);
    let base = i32::from(fields.base as i8).max(-127) * 8;
    fields.modifiers.map(|modifier| {
        let value = (base + modifier * fields.fine_multiplier()).clamp(-1023, 1023);
        ((value.abs() << 5 | value.abs() >> 5) * value.signum()) as u16
    })
}
