//! Keeps what recorded work uses alive, and marked as busy, until that work is done.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::image::Image;
use crate::memory::{Intent, Memory, Usage};
use crate::statistics::Statistics;
use crate::texture::Texture;

pub trait Resource: Send + Sync + 'static {
    fn usage(&self) -> &Usage;
}

macro_rules! resources {
    ($($ty:ty => $($field:ident).+),*) => {$(
        impl Resource for $ty {
            fn usage(&self) -> &Usage {
                &self.$($field).+
            }
        }
    )*};
}

resources!(Memory => usage, Image => memory.usage, Texture => usage, Statistics => usage);

pub struct Holds {
    id: u64,
    held: Vec<(Arc<dyn Resource>, Intent)>,
    /// The size of the buffers and images, which may be alive for this work alone.
    pub bytes: usize,
}

impl Default for Holds {
    fn default() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        Self { id: NEXT.fetch_add(1, Ordering::Relaxed), held: Vec::new(), bytes: 0 }
    }
}

impl Holds {
    /// Tells whether the resource is new here.
    #[inline]
    pub fn add<R: Resource>(&mut self, resource: &Arc<R>, intent: Intent) -> bool {
        let new = resource.usage().acquire(self.id, intent);
        if new {
            self.held.push((resource.clone(), intent));
        }
        new
    }

    #[inline]
    pub fn add_memory(&mut self, memory: &Arc<Memory>, intent: Intent) {
        if self.add(memory, intent) {
            self.bytes += memory.len();
        }
    }

    pub fn add_image(&mut self, image: &Arc<Image>, intent: Intent) {
        if self.add(image, intent) {
            self.bytes += image.memory.len();
        }
    }

    #[inline]
    pub fn has(&self, resource: &impl Resource, intent: Intent) -> bool {
        resource.usage().is_held_by(self.id, intent)
    }

    pub fn release(&mut self) {
        for (resource, intent) in self.held.drain(..) {
            resource.usage().release(intent);
        }
    }
}

impl Drop for Holds {
    fn drop(&mut self) {
        self.release();
    }
}
