//! Images in memory that other processes and the display use too, such as dma-bufs.
//!
//! They can wait for no ticket of ours. So whatever tells the application that its commands are
//! under way (a flush, a fence, a swap) first finishes all work on these images.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Weak};

use ferrogl_format::Format;
use parking_lot::Mutex;
use render::{Image, Intent, Renderer, Row};

use super::Level;
use super::external::ExportedImage;
use crate::objects::framebuffer::window::{Alpha, window_level};
use crate::prelude::*;
use crate::{Api, ContextConfig};

static FOREIGN: Mutex<Vec<Weak<Image>>> = Mutex::new(Vec::new());
/// Spares the lock to programs that never have any.
static WAS_EVER_USED: AtomicBool = AtomicBool::new(false);

fn register(image: &Arc<Image>) {
    let mut images = FOREIGN.lock();
    images.retain(|image| image.strong_count() > 0);
    images.push(Arc::downgrade(image));
    WAS_EVER_USED.store(true, Ordering::Relaxed);
}

/// Leaves every such image ready for others to read and to write.
pub fn hand_over_foreign_images(renderer: &mut Renderer) {
    if WAS_EVER_USED.load(Ordering::Relaxed) {
        let images: Vec<_> = FOREIGN.lock().iter().filter_map(Weak::upgrade).collect();
        // Mapping to write also makes the renderer forget what it knew of the memory's contents.
        images
            .iter()
            .for_each(|image| drop(renderer.map(image, Intent::Write)));
    }
}

/// How an image's texels are stored.
#[derive(Clone, Copy)]
pub struct TexelLayout {
    pub format: Format,
    pub size: [u32; 2],
}

impl ExportedImage {
    /// `None` if no internal format stands for the image's.
    pub fn foreign(image: Arc<Image>) -> Option<Self> {
        register(&image);
        window_level(image, Alpha::Stored).map(|level| Self::new(level, None))
    }

    /// `None` unless it is all of its storage, and has no other form.
    pub fn layout(&self) -> Option<TexelLayout> {
        self.with_level(|level| {
            let is_plain =
                level.image.layers() == 1 && level.blocks.is_none() && level.border == [0; 3];
            is_plain.then(|| TexelLayout {
                format: level.image.format(),
                size: level.area(),
            })
        })?
    }

    /// Moves its texels to a foreign image of its layout, along with the objects of its share group
    /// that have them.
    pub fn move_to(&self, new: &Arc<Image>) -> Option<()> {
        let old = self.with_level(|level| level.image.clone())?;
        let repoint = |level: &mut Level| {
            if Arc::ptr_eq(&level.image, &old) {
                level.image = new.clone();
            }
        };
        // The context that made it may be current in another thread, or gone.
        let mut visitor =
            Context::new(&ContextConfig::new(Api::Core, (3, 2)), self.group.as_ref()?).ok()?;
        visitor.command("exporting an image", |ctx| {
            let mut pair = ctx.renderer.map_pair(&old, new);
            for row in (0..old.height()).map(|y| Row { plane: 0, y }) {
                pair.copy(row, 0, row, 0, old.width() as usize * old.format().bytes());
            }
            drop(pair);
            for texture in ctx.shared.textures.objects() {
                let mut texture = texture.borrow_mut();
                texture.levels.iter_mut().flatten().for_each(repoint);
                texture.snapshot = None;
            }
            for renderbuffer in ctx.shared.renderbuffers.objects() {
                renderbuffer.borrow_mut().level.iter_mut().for_each(repoint);
            }
            ctx.changed(Dirty::TEXTURES | Dirty::FRAMEBUFFER);
        })?;
        register(new);
        self.with_level(repoint)
    }
}
