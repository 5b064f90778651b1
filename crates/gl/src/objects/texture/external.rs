//! Images that a window system shares with textures and renderbuffers: EGL images (OES_EGL_image),
//! and pbuffers that are bound as textures.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use parking_lot::Mutex;
use render::Image;

use super::storage::{Immutable, Mutability};
use super::{Level, Selection, Target, Texture};
use crate::ShareGroup;
use crate::objects::framebuffer::renderbuffer;
use crate::objects::framebuffer::window::{Alpha, window_level};
use crate::prelude::*;

/// By handle. Any context of the process can use them.
static EXPORTED: Mutex<BTreeMap<usize, Level>> = Mutex::new(BTreeMap::new());

/// An image that contexts can name until this is dropped. Its users keep its texels after that.
pub struct ExportedImage {
    handle: usize,
    /// Where the object that it was made from lives.
    pub(super) group: Option<ShareGroup>,
}

impl ExportedImage {
    pub(super) fn new(level: Level, group: Option<ShareGroup>) -> Self {
        static NEXT: AtomicUsize = AtomicUsize::new(0x1000);
        let handle = NEXT.fetch_add(1, Ordering::Relaxed);
        EXPORTED.lock().insert(handle, level);
        Self { handle, group }
    }

    /// The `GLeglImageOES`.
    pub fn handle(&self) -> usize {
        self.handle
    }

    pub(super) fn with_level<T>(&self, work: impl FnOnce(&mut Level) -> T) -> Option<T> {
        EXPORTED.lock().get_mut(&self.handle).map(work)
    }
}

impl Drop for ExportedImage {
    fn drop(&mut self) {
        EXPORTED.lock().remove(&self.handle);
    }
}

/// The part of an object that is to become an image.
#[derive(Clone, Copy)]
pub enum ImageSource {
    Renderbuffer,
    Texture2D { level: usize },
    Texture3D { level: usize, slice: usize },
    CubeFace { level: usize, face: usize },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ExportError {
    /// There is no such object, or it is multisampled, or it has no such slice.
    Unsuitable,
    NoSuchLevel,
}

impl Texture {
    fn adopt(&mut self, level: Option<Level>) {
        self.levels.clear();
        self.aliased = true;
        self.set_level(0, 0, level);
    }
}

fn source_level(ctx: &Context, name: u32, source: ImageSource) -> Result<Level, ExportError> {
    let (target, level, face, slice) = match source {
        ImageSource::Renderbuffer => {
            let level = ctx
                .shared
                .renderbuffers
                .find(name)
                .ok()
                .and_then(|found| found.borrow().level.clone());
            return level
                .filter(|level| level.samples == 0)
                .ok_or(ExportError::Unsuitable);
        }
        ImageSource::Texture2D { level } => (Target::D2, level, 0, 0),
        ImageSource::Texture3D { level, slice } => (Target::D3, level, 0, slice),
        ImageSource::CubeFace { level, face } => (Target::Cube, level, face, 0),
    };
    let texture = ctx
        .shared
        .textures
        .find(name)
        .ok()
        .filter(|texture| texture.borrow().target == target);
    let mut texture = texture
        .as_ref()
        .ok_or(ExportError::Unsuitable)?
        .borrow_mut();
    let missing = if level == 0 {
        ExportError::Unsuitable
    } else {
        ExportError::NoSuchLevel
    };
    let level = texture.level(face, level).ok_or(missing)?;
    let layer = (slice < level.layers() as usize)
        .then(|| level.narrow(slice as u32, 1))
        .ok_or(ExportError::Unsuitable)?;
    texture.aliased = true;
    Ok(layer)
}

impl Context {
    pub fn export_image(
        &mut self,
        name: u32,
        source: ImageSource,
    ) -> Result<ExportedImage, ExportError> {
        let level = self.command("creating an image", |ctx| {
            // Other contexts cannot wait for work that this renderer holds.
            ctx.unlocked(render::Renderer::finish);
            source_level(ctx, name, source)
        });
        level
            .unwrap_or(Err(ExportError::Unsuitable))
            .map(|level| ExportedImage::new(level, Some(self.share_group())))
    }

    /// Makes a surface's colour buffer the only image of the bound 2D or rectangle texture, and
    /// gives that texture's name.
    pub fn bind_surface_image(
        &mut self,
        image: Arc<Image>,
        with_alpha: bool,
        rectangle: bool,
    ) -> Option<u32> {
        let target = if rectangle {
            Target::Rectangle
        } else {
            Target::D2
        };
        self.command("binding a surface to a texture", |ctx| {
            let texture = super::find(ctx, Bound(target))
                .ok()
                .filter(|texture| texture.borrow().immutable.is_none())?;
            let alpha = if with_alpha {
                Alpha::Stored
            } else {
                Alpha::One
            };
            texture.borrow_mut().adopt(window_level(image, alpha));
            ctx.changed(Dirty::TEXTURES | Dirty::FRAMEBUFFER);
            Some(texture.name)
        })?
    }

    /// Takes the colour buffer away from the texture, if it still has it.
    pub fn release_surface_image(&mut self, name: u32, image: &Arc<Image>) {
        self.command("releasing a surface from a texture", |ctx| {
            let default = || ctx.textures.defaults[Target::D2 as usize].clone();
            let texture = ctx.shared.textures.find(name).unwrap_or_else(|_| default());
            if texture
                .borrow()
                .level(0, 0)
                .is_some_and(|level| Arc::ptr_eq(&level.image, image))
            {
                texture.borrow_mut().adopt(None);
                ctx.changed(Dirty::TEXTURES | Dirty::FRAMEBUFFER);
            }
        });
    }
}

fn exported(image: usize) -> GlResult<Level> {
    EXPORTED
        .lock()
        .get(&image)
        .cloned()
        .ok_or_else(|| error!(InvalidValue, "that is not an EGL image"))
}

fn give_image(
    ctx: &mut Context,
    which: Which<u32>,
    image: usize,
    mutability: Mutability,
) -> GlResult {
    let immutable = mutability == Mutability::Immutable;
    let selection = Selection::new(ctx, which)?;
    selection
        .require(matches!(selection.target, Target::D2 | Target::External) && !selection.proxy)?;
    let level = exported(image)?;
    let mut texture = selection.texture.borrow_mut();
    ensure!(
        texture.immutable.is_none(),
        InvalidOperation,
        "the texture is immutable"
    );
    texture.adopt(Some(level));
    texture.immutable = immutable.then_some(Immutable {
        storage_levels: 1,
        levels: 1,
        layers: 1,
        ..Default::default()
    });
    ctx.changed(Dirty::TEXTURES | Dirty::FRAMEBUFFER);
    Ok(())
}

pub fn attach_to_texture(ctx: &mut Context, target: u32, image: usize) -> GlResult {
    give_image(ctx, Bound(target), image, Mutability::Mutable)
}

/// EXT_EGL_image_storage. An image is always a single 2D level, so other targets cannot take it.
pub fn use_as_storage(
    ctx: &mut Context,
    which: Which<u32>,
    image: usize,
    attributes: In<i32>,
) -> GlResult {
    ensure!(
        attributes.is_null() || attributes.read()? == 0,
        InvalidValue,
        "the attribute list is not empty"
    );
    let target = Selection::new(ctx, which)?.target;
    ensure!(
        matches!(target, Target::D2 | Target::External),
        InvalidOperation,
        "the image is not a {}",
        Name(target.encode())
    );
    give_image(ctx, which, image, Mutability::Immutable)
}

pub fn attach_to_renderbuffer(ctx: &mut Context, target: u32, image: usize) -> GlResult {
    let renderbuffer = renderbuffer::find(ctx, Bound(target))?;
    let level = exported(image)?;
    ensure!(
        level.blocks.is_none(),
        InvalidOperation,
        "the image is compressed"
    );
    renderbuffer.borrow_mut().level = Some(level);
    ctx.changed(Dirty::FRAMEBUFFER);
    Ok(())
}
