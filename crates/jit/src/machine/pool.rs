//! The constants that sit before a function's code.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Address, Reg};

const LINE_WORDS: usize = 16;

#[derive(Default)]
pub struct Pool {
    words: Vec<u32>,
    /// The part of a line that single words have yet to fill.
    spare: std::ops::Range<usize>,
    singles: FxHashMap<u32, usize>,
    runs: FxHashMap<SmallVec<[u32; LINE_WORDS]>, usize>,
}

fn address(word: usize) -> Address {
    Address::new(Reg::POOL, 4 * word as i32)
}

fn append(words: &mut Vec<u32>, data: &[u32], alignment: usize) -> usize {
    let start = words.len().next_multiple_of(alignment);
    words.resize(start, 0);
    words.extend_from_slice(data);
    start
}

impl Pool {
    pub fn word(&mut self, word: u32) -> Address {
        address(*self.singles.entry(word).or_insert_with(|| {
            if self.spare.is_empty() {
                self.spare = append(&mut self.words, &[0; LINE_WORDS], 1)..self.words.len();
            }
            self.spare.end -= 1;
            self.words[self.spare.end] = word;
            self.spare.end
        }))
    }

    /// `len` words, aligned to their size.
    pub fn run(&mut self, len: usize, word: impl Fn(usize) -> u32) -> Address {
        let entry = self.runs.entry((0..len).map(word).collect());
        address(*entry.or_insert_with_key(|run| append(&mut self.words, run, len)))
    }

    pub fn table(&mut self, data: &[u32]) -> Address {
        address(append(&mut self.words, data, LINE_WORDS))
    }

    pub fn words(&self) -> &[u32] {
        &self.words
    }
}
