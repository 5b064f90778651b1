//! Places in the frame for spilled values. Values that are never live at once share one.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::frame;
use super::liveness::Life;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Taken {
    /// The position at which its owner dies.
    until: u32,
    offset: i32,
}

/// Slots of one size.
pub struct Slots {
    bytes: i32,
    /// Soonest free first.
    taken: BinaryHeap<Reverse<Taken>>,
    /// The part of a line that is yet to be handed out.
    spare: Range<i32>,
}

impl Slots {
    pub fn of_size(bytes: usize) -> Slots {
        Slots {
            bytes: bytes as i32,
            taken: BinaryHeap::new(),
            spare: 0..0,
        }
    }

    /// The offset of a slot that is free for the whole of `life`. May add a line to `frame_bytes`.
    pub fn take(&mut self, life: &Life, frame_bytes: &mut i32) -> i32 {
        let offset = match self.taken.peek() {
            Some(&Reverse(Taken { until, offset })) if until < life.first_write => {
                self.taken.pop();
                offset
            }
            _ => {
                if self.spare.is_empty() {
                    self.spare = *frame_bytes..*frame_bytes + frame::LINE;
                    *frame_bytes = self.spare.end;
                }
                self.spare.end -= self.bytes;
                self.spare.end
            }
        };
        self.taken.push(Reverse(Taken {
            until: life.last_use,
            offset,
        }));
        offset
    }
}
