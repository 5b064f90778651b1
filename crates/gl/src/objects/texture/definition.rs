//! The checks and the allocation that are common to all commands that define a texture image
//! (OpenGL 4.6, section 8.5.3).

use render::{Intent, Renderer};

use super::border::with_border;
use super::format::{Class, InternalFormat};
use super::image::Shape;
use super::level::Level;
use super::{Selection, Target, Texture};
use crate::objects::pixel::Extent;
use crate::prelude::*;

/// In bytes.
const LARGEST_PROXY: usize = i32::MAX as usize;

/// A level that a command is about to define.
pub struct Definition {
    pub selection: Selection,
    pub level: usize,
    /// Without the border.
    pub size: Extent,
    /// The width of the border along each axis.
    pub border: [u8; 3],
}

/// Checks that an image of a size can exist.
pub fn ensure_fits(
    selection: &Selection,
    level: usize,
    size: Extent,
    format: &InternalFormat,
    samples: u32,
) -> GlResult {
    let target = selection.target;
    let largest = target.largest(level);
    ensure!(
        (0..3).all(|axis| size[axis] <= largest[axis]),
        InvalidValue,
        "size {size:?} is beyond {largest:?}"
    );
    let bytes = size.iter().product::<usize>()
        * target.faces()
        * format.storage.bytes()
        * samples.max(1) as usize;
    ensure!(
        bytes <= render::MAX_BYTES,
        OutOfMemory,
        "an image cannot have {bytes} bytes"
    );
    // Programs ask a proxy for the largest texture that they can fill and then sample.
    ensure!(
        !selection.proxy || bytes <= LARGEST_PROXY,
        OutOfMemory,
        "a proxy cannot have {bytes} bytes"
    );
    Ok(())
}

pub fn ensure_target_takes(target: Target, format: &InternalFormat) -> GlResult {
    ensure!(
        format.base.is_color() || target != Target::D3,
        InvalidOperation,
        "a 3D texture cannot hold depth or stencil"
    );
    format.compression().map_or(Ok(()), |compression| {
        super::compressed::ensure_target_takes(target, compression)
    })
}

impl Texture {
    /// Gives a level new storage, unless it or another face of the cube has some that will do.
    pub fn define(
        &mut self,
        renderer: &mut Renderer,
        face: usize,
        index: usize,
        mut level: Level,
    ) -> GlResult<Level> {
        let faces = self.target.faces();
        let suits = |old: &&Level| {
            let idle = faces > 1 || !(self.aliased || old.image.is_busy(Intent::Write));
            (old.size, old.storage, old.samples) == (level.size, level.storage, level.samples)
                && old.format.compression() == level.format.compression()
                && idle
        };
        level.rows_are_layers = self.target == Target::D1Array;
        match (0..faces)
            .filter_map(|face| self.level(face, index))
            .find(suits)
        {
            Some(old) => {
                level.image = old.image.clone();
                level.blocks = old.blocks.clone();
            }
            None => {
                renderer.make_room(level.bytes() * faces);
                level.allocate(faces as u32)?;
            }
        }
        level.first_layer = face as u32;
        self.set_level(face, index, Some(level.clone()));
        Ok(level)
    }
}

impl Definition {
    pub fn new(ctx: &Context, shape: Shape) -> GlResult<Self> {
        let Shape {
            target,
            dimensions,
            level,
            size,
            border,
        } = shape;
        let selection = Selection::new(ctx, Bound(target))?;
        let target = selection.target;
        selection.require(
            target.is_filtered() && target.dimensions() == dimensions && selection.face.is_some(),
        )?;
        let level = target.level(level)?;
        let mut size = crate::objects::pixel::extent(size)?;
        let may_have_border = ctx.is_compatibility() && target != Target::Rectangle;
        ensure!(
            border == 0 || (border == 1 && may_have_border),
            InvalidValue,
            "the border cannot be {border}"
        );
        let border = std::array::from_fn(|axis| {
            if axis < target.mipmapped_axes() {
                border as u8
            } else {
                0
            }
        });
        for (side, border) in size.iter_mut().zip(border) {
            *side = side
                .checked_sub(2 * usize::from(border))
                .ok_or_else(|| error!(InvalidValue, "the size is less than the border"))?;
        }
        target.ensure_shape(size)?;
        ensure!(
            selection.texture.borrow().immutable.is_none(),
            InvalidOperation,
            "the texture's storage is immutable"
        );
        Ok(Self {
            selection,
            level,
            size,
            border,
        })
    }

    fn describe(&self, format: &'static InternalFormat, requested: u32) -> GlResult<Level> {
        Ok(Level {
            requested,
            border: self.border,
            ..Level::describe(format, with_border(self.size, self.border))?
        })
    }

    /// Checks the size and the format, and settles a proxy. Returns whether there is a real image
    /// to `define`.
    pub fn admit(&self, format: &'static InternalFormat, requested: u32) -> GlResult<bool> {
        ensure_target_takes(self.selection.target, format)?;
        let is_bordered = format.compression().is_some() && self.border != [0; 3];
        ensure!(
            !is_bordered,
            InvalidOperation,
            "a compressed image cannot have a border"
        );
        let fits = ensure_fits(&self.selection, self.level, self.size, format, 0);
        if !self.selection.proxy {
            return fits.map(|()| true);
        }
        let level = self.describe(format, requested)?;
        self.selection
            .texture
            .borrow_mut()
            .set_level(0, self.level, fits.is_ok().then_some(level));
        Ok(false)
    }

    pub fn define(
        &self,
        ctx: &mut Context,
        format: &'static InternalFormat,
        requested: u32,
    ) -> GlResult<Level> {
        let requested = if format.class == Class::Generic {
            format.base.encode()
        } else {
            requested
        };
        let level = self.describe(format, requested)?;
        ctx.changed(Dirty::TEXTURES | Dirty::FRAMEBUFFER);
        self.selection.texture.borrow_mut().define(
            &mut ctx.renderer,
            self.selection.face.unwrap_or(0),
            self.level,
            level,
        )
    }
}
