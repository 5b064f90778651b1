//! ASTC's integer sequence encoding, and unquantization (KHR_texture_compression_astc_hdr, C.2.12,
//! 13 and 17).
//!
//! A range of 3 or 5 times a power of two would waste part of a bit in each value. So the top
//! digits of several values are packed together, five trits in 8 bits or three quints in 7, and
//! those bits are dealt out between the values.

/// The values of a range are a trit or a quint, or neither, above some bits.
#[derive(Clone, Copy)]
pub struct Range {
    /// 1, 3 or 5.
    radix: u32,
    bits: u32,
}

/// The size of each range.
pub const LEVELS: [u32; 21] = [
    2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 40, 48, 64, 80, 96, 128, 160, 192, 256,
];
/// The longest sequence, and room to finish its last group.
const CAPACITY: usize = 70;

/// Unpacks five digits of base 3. Two bits hold a trit with a code to spare, and that code escapes
/// to another layout.
fn trits(t: u32) -> [u32; 5] {
    // The top two come out first, and leave the five bits of the specification's C for the rest.
    let mut c = t & 31;
    let [t3, t4] = match (t >> 2 & 7, t >> 5 & 3) {
        (7, _) => {
            c = t >> 5 << 2 | t & 3;
            [2, 2]
        }
        (_, 3) => [t >> 7, 2],
        (_, t3) => [t3, t >> 7],
    };
    let [t0, t1, t2] = match (c & 3, c >> 2 & 3) {
        (3, middle) => [middle.min(2), c >> 4, 2],
        (low, 3) => [low, 2, 2],
        (low, middle) => [low, middle, c >> 4],
    };
    [t0, t1, t2, t3, t4]
}

/// Unpacks three digits of base 5 in the same way, padded to the length of a group of trits.
fn quints(q: u32) -> [u32; 5] {
    let mut c = q & 31;
    let q2 = match (q >> 1 & 3, q >> 5) {
        (3, 0) => return [4, 4, if q & 1 == 1 { 4 } else { q >> 3 & 3 }, 0, 0],
        (3, high) => {
            c = q & 0b11001 | (!high & 3) << 1;
            4
        }
        (_, high) => high,
    };
    if c & 7 == 5 {
        [c >> 3, 4, q2, 0, 0]
    } else {
        [c & 7, c >> 3, q2, 0, 0]
    }
}

/// A row of the specification's tables for unquantization.
struct Recipe {
    /// Its B: where the plain bits go, with `a` for the lowest.
    pattern: &'static str,
    /// Its C: what the digit counts.
    step: u32,
}

impl Recipe {
    fn new(pattern: &'static str, step: u32) -> Self {
        Self { pattern, step }
    }
}

impl Range {
    pub fn new(levels: u32) -> Range {
        Range {
            radix: levels >> levels.trailing_zeros(),
            bits: levels.trailing_zeros(),
        }
    }

    /// How many bits of its group's packed digits follow each value.
    fn digit_bits(self) -> &'static [u32] {
        match self.radix {
            3 => &[2, 2, 1, 2, 1],
            5 => &[3, 2, 2],
            _ => &[0],
        }
    }

    /// The length in bits of `count` values.
    pub fn size(self, count: usize) -> u32 {
        let group = self.digit_bits();
        count as u32 * self.bits
            + (count as u32 * group.iter().sum::<u32>()).div_ceil(group.len() as u32)
    }

    /// Reads `count` values from the low bits of `data`.
    pub fn read(self, data: u128, count: usize) -> [u32; CAPACITY] {
        // The last group may be cut short, and its missing bits count as zeros.
        let mut data = data & ((1 << self.size(count)) - 1);
        let mut take = |bits: u32| {
            let value = data as u32 & ((1 << bits) - 1);
            data >>= bits;
            value
        };
        let mut values = [0; CAPACITY];
        let layout = self.digit_bits();
        for group in values[..count.next_multiple_of(layout.len())].chunks_mut(layout.len()) {
            let mut packed = 0;
            let mut filled = 0;
            for (value, &bits) in group.iter_mut().zip(layout) {
                *value = take(self.bits);
                packed |= take(bits) << filled;
                filled += bits;
            }
            let digits = if self.radix == 3 {
                trits(packed)
            } else {
                quints(packed)
            };
            group
                .iter_mut()
                .zip(digits)
                .for_each(|(value, digit)| *value |= digit << self.bits);
        }
        values
    }

    /// Scales a value to `width` bits.
    fn unquantize(self, value: u32, width: u32, Recipe { pattern, step }: Recipe) -> u32 {
        if self.radix == 1 {
            // Plain bits are repeated until they fill the width.
            return (0..width).fold(0, |wide, i| {
                wide << 1 | value >> (self.bits - 1 - i % self.bits) & 1
            });
        }
        // The digit takes big steps and the other bits small ones, with two bits of fraction, which
        // comes close to dividing by the range. The lowest bit mirrors the result into the upper
        // half.
        let bit = |letter: u8| {
            if letter == b'0' {
                0
            } else {
                value >> (letter - b'a') & 1
            }
        };
        let spread = pattern
            .bytes()
            .fold(0, |spread, letter| spread << 1 | bit(letter));
        let mirror = (value & 1) * ((2 << width) - 1);
        mirror & 1 << (width - 1) | (((value >> self.bits) * step + spread) ^ mirror) >> 2
    }

    /// 0 to 255.
    pub fn color(self, value: u32) -> i32 {
        let recipe = match (self.radix, self.bits) {
            (3, 1) => Recipe::new("", 204),
            (5, 1) => Recipe::new("", 113),
            (3, 2) => Recipe::new("b000b0bb0", 93),
            (5, 2) => Recipe::new("b0000bb00", 54),
            (3, 3) => Recipe::new("cb000cbcb", 44),
            (5, 3) => Recipe::new("cb0000cbc", 26),
            (3, 4) => Recipe::new("dcb000dcb", 22),
            (5, 4) => Recipe::new("dcb0000dc", 13),
            (3, 5) => Recipe::new("edcb000ed", 11),
            (5, 5) => Recipe::new("edcb0000e", 6),
            _ => Recipe::new("fedcb000f", 5),
        };
        self.unquantize(value, 8, recipe) as i32
    }

    /// 0 to 64.
    pub fn weight(self, value: u32) -> u32 {
        let recipe = match (self.radix, self.bits) {
            (radix, 0) => return value * 64 / (radix - 1),
            (3, 1) => Recipe::new("", 50),
            (5, 1) => Recipe::new("", 28),
            (3, 2) => Recipe::new("b000b0b", 23),
            (5, 2) => Recipe::new("b0000b0", 13),
            _ => Recipe::new("cb000cb", 11),
        };
        let weight = self.unquantize(value, 6, recipe);
        // Stretches 63 to 64, so that interpolation divides by a power of two.
        weight + u32::from(weight > 32)
    }
}
