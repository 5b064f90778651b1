//! Waits for a buffer or an image, outside the share group's lock, so that other contexts go on
//! meanwhile.
//!
//! A command calls these before it borrows any shared object or takes the address of a store, and
//! then does its work under the lock. The waits that it meets there are over at once, unless
//! another context has just used the same object.

use std::sync::Arc;

use render::{Image, Intent, Memory};

use crate::prelude::*;

impl Context {
    pub(crate) fn await_memory(&mut self, memory: &Memory, intent: Intent) {
        self.unlocked(|renderer| renderer.wait_for(memory, intent));
    }

    pub(crate) fn await_image(&mut self, image: &Arc<Image>, intent: Intent) {
        // Mapping a compressed image for writing would keep its texels decoded, and changing its
        // blocks needs no wait.
        if image.is_busy(intent) && !(intent == Intent::Write && image.has_blocks()) {
            self.unlocked(|renderer| renderer.wait_for_image(image, intent));
        }
    }

    /// Waits until pending work leaves room in the budget for `bytes` more.
    #[inline]
    pub(crate) fn await_room(&mut self, bytes: usize) {
        if self.renderer.lacks_room(bytes) {
            self.unlocked(|renderer| renderer.make_room(bytes));
        }
    }
}
