//! Defining and updating texture images from the application's pixels (OpenGL 4.6, sections 8.5,
//! 8.6 and 8.21).

use render::{Intent, Renderer};

use super::border::with_border;
use super::format::{Class, InternalFormat};
use super::level::{Level, Region};
use super::{Selection, Target, Texture, mipmap};
use crate::compat::seam;
use crate::objects::pixel::format::{ClientFormat, PixelType};
use crate::objects::pixel::store::{Arrangement, ClientImage};
use crate::objects::pixel::{Extent, Pixels};
use crate::prelude::*;

/// A busy image of up to this many bytes is copied rather than waited for.
const COPY_LIMIT: usize = 256 << 10;
/// In bytes.
const LARGEST_PROXY: usize = i32::MAX as usize;

/// The level that a command asks to define, not yet checked.
#[derive(Clone, Copy)]
pub struct Shape {
    pub target: u32,
    /// The command's own, as in glTexImage2D.
    pub dimensions: usize,
    pub level: i32,
    /// With the border.
    pub size: [i32; 3],
    pub border: i32,
}

/// A size or an offset of one to three dimensions, as one of three.
pub fn padded<const N: usize>(given: [i32; N], missing: i32) -> [i32; 3] {
    std::array::from_fn(|axis| given.get(axis).copied().unwrap_or(missing))
}

impl Shape {
    pub fn new<const N: usize>(target: u32, level: i32, size: [i32; N], border: i32) -> Self {
        Self {
            target,
            dimensions: N,
            level,
            size: padded(size, 1),
            border,
        }
    }
}

/// The part of a level that a command asks to change, not yet checked.
pub struct Part {
    pub texture: Which<u32>,
    /// The command's own, as in glTexSubImage2D.
    pub dimensions: usize,
    pub level: i32,
    pub offset: [i32; 3],
    pub size: [i32; 3],
}

impl Part {
    pub fn new<const N: usize>(
        texture: Which<u32>,
        level: i32,
        offset: [i32; N],
        size: [i32; N],
    ) -> Self {
        Self {
            texture,
            dimensions: N,
            level,
            offset: padded(offset, 0),
            size: padded(size, 1),
        }
    }
}

/// A box of texels that a command gives, not yet checked.
#[derive(Clone, Copy)]
pub struct Cuboid {
    pub offset: [i32; 3],
    pub size: [i32; 3],
}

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

/// The internal format of glTexImage, which can also be a number of components.
pub fn requested_format(ctx: &Context, name: u32) -> GlResult<&'static InternalFormat> {
    const BY_COUNT: [u32; 4] = [gl::LUMINANCE, gl::LUMINANCE_ALPHA, gl::RGB, gl::RGBA];
    let by_count = BY_COUNT
        .get(name.wrapping_sub(1) as usize)
        .filter(|_| ctx.is_compatibility());
    let format = InternalFormat::for_texture(ctx, *by_count.unwrap_or(&name))?;
    let is_refused = ctx.is_es1() && format.compression().is_some();
    if is_refused {
        bad_enum(name, "an uncompressed format")
    } else {
        Ok(format)
    }
}

pub fn image(
    ctx: &mut Context,
    shape: Shape,
    internal_format: i32,
    format: PixelType,
    data: In<u8>,
) -> GlResult {
    let Shape {
        dimensions, size, ..
    } = shape;
    let converts = internal_format as u32 != format.format
        || super::paletted::FORMATS.contains(&format.format);
    ensure!(
        !(converts && ctx.is_es1()),
        InvalidOperation,
        "OpenGL ES 1.1 does not convert between formats"
    );
    let kept = seam::pixels::transferred_size(
        ctx,
        size,
        dimensions,
        ClientFormat::new(ctx, format.format, format.data_type)
            .is_ok_and(|format| format.is_filterable()),
    );
    let definition = Definition::new(
        ctx,
        Shape {
            size: kept,
            ..shape
        },
    )?;
    let client = ClientImage::new(ctx, size, Arrangement::of(dimensions), format);
    let requested = internal_format as u32;
    let format =
        requested_format(ctx, requested).map_err(|error| error.with_code(ErrorCode::InvalidValue));
    // Where both are wrong, OpenGL ES 1.1 speaks of the internal format first.
    if ctx.is_es1() && format.is_err() {
        return format.map(drop);
    }
    let client = client?;
    let format = format?;
    let only_takes_blocks = ctx.is_es()
        && format
            .compression()
            .is_some_and(|compression| !compression.can_encode());
    ensure!(
        !only_takes_blocks,
        InvalidValue,
        "{} takes only compressed data",
        Name(requested)
    );
    let format = format.effective(ctx, &client.format)?;
    if !definition.admit(format, requested)? {
        return Ok(());
    }
    let pixels = client
        .unpack(ctx, data)?
        .map(|pixels| seam::pixels::transfer(ctx, pixels, dimensions))
        .transpose()?;
    let level = definition.define(ctx, format, requested)?;
    if let Some(pixels) = pixels.filter(|pixels| !pixels.size.contains(&0)) {
        level.write(&mut ctx.renderer, [0; 3], &pixels)?;
    }
    mipmap::regenerate(ctx, &definition.selection, definition.level)
}

/// Whether draws still read a level, and it is cheaper to move it to a new image than to wait for
/// them.
fn should_move(selection: &Selection, level: &Level, region: Region) -> bool {
    let texture = selection.texture.borrow();
    let only_read = level.image.is_busy(Intent::Write) && !level.image.is_busy(Intent::Read);
    let is_cheap =
        region.size == level.size || (level.blocks.is_none() && level.bytes() <= COPY_LIMIT);
    only_read && is_cheap && !texture.aliased && texture.target != Target::Cube
}

/// Does the waiting of an update ahead, as [`crate::objects::wait`] describes.
pub fn await_writable(ctx: &mut Context, selection: &Selection, level: &Level, region: Region) {
    if should_move(selection, level, region) {
        ctx.await_room(level.bytes());
    } else {
        ctx.await_image(&level.image, Intent::Write);
    }
}

/// The level to overwrite `region` of. If draws still read it, it moves to a new image when that is
/// cheap.
pub fn writable(
    ctx: &mut Context,
    selection: &Selection,
    index: usize,
    level: Level,
    region: Region,
) -> GlResult<Level> {
    if !should_move(selection, &level, region) {
        return Ok(level);
    }
    ctx.renderer.make_room(level.bytes());
    let mut texture = selection.texture.borrow_mut();
    let replaces = region.size == level.size;
    let mut moved = level.clone();
    moved.allocate(1)?;
    if !replaces || level.format.base.has_stencil() {
        super::copy::copy_texels(
            &mut ctx.renderer,
            &level,
            level.whole(),
            &moved,
            moved.whole(),
        );
    }
    texture.set_level(0, index, Some(moved.clone()));
    ctx.changed(Dirty::TEXTURES | Dirty::FRAMEBUFFER);
    Ok(moved)
}

/// Writes pixels into part of an existing level.
pub fn update(
    ctx: &mut Context,
    selection: &Selection,
    index: usize,
    level: Level,
    origin: Extent,
    pixels: &Pixels,
) -> GlResult {
    let level = writable(
        ctx,
        selection,
        index,
        level,
        Region {
            origin,
            size: pixels.size,
        },
    )?;
    level.write(&mut ctx.renderer, origin, pixels)?;
    mipmap::regenerate(ctx, selection, index)
}

pub fn sub_image(ctx: &mut Context, part: Part, format: PixelType, data: In<u8>) -> GlResult {
    let Part {
        texture: which,
        dimensions,
        level: index,
        offset,
        size,
    } = part;
    let selection = Selection::for_update(ctx, which, dimensions)?;
    selection.target.level(index)?;
    let client = ClientImage::new(ctx, size, Arrangement::of(dimensions), format)?;
    let level = selection.level(index)?;
    let as_requested = |error| {
        requested_format(ctx, level.requested)
            .and_then(|format| format.effective(ctx, &client.format))
            .or(Err(error))
    };
    level
        .format
        .effective(ctx, &client.format)
        .or_else(as_requested)?;
    let region = level.region(
        offset,
        seam::pixels::transferred_size(ctx, size, dimensions, client.format.is_filterable()),
    )?;
    level.ensure_whole_blocks(region)?;
    await_writable(ctx, &selection, &level, region);
    let Some(pixels) = client.unpack(ctx, data)? else {
        return Ok(());
    };
    let pixels = seam::pixels::transfer(ctx, pixels, dimensions)?;
    update(
        ctx,
        &selection,
        index as usize,
        level,
        region.origin,
        &pixels,
    )
}

/// glClearTexImage and glClearTexSubImage.
pub fn clear(
    ctx: &mut Context,
    name: u32,
    index: i32,
    part: Option<Cuboid>,
    PixelType { format, data_type }: PixelType,
    data: In<u8>,
) -> GlResult {
    let selection = Selection::new(ctx, Named(name))?;
    selection.require(selection.target != Target::Buffer)?;
    let level = selection.level(index)?;
    let lacks_stencil = format == gl::DEPTH_STENCIL && !level.format.base.has_stencil();
    ensure!(
        !lacks_stencil,
        InvalidOperation,
        "GL_DEPTH_STENCIL is not the texture's base format"
    );
    let client = ClientFormat::new(ctx, format, data_type)?;
    level.format.ensure_transfers_with(&client)?;
    let is_compressed = matches!(level.format.class, Class::Compressed(_) | Class::Generic);
    ensure!(
        !is_compressed,
        InvalidOperation,
        "the texture is compressed"
    );
    let same_aspects =
        level.format.base.is_color() || level.format.base.order() == client.layout.order;
    ensure!(
        same_aspects,
        InvalidOperation,
        "{} is not the texture's base format",
        Name(format)
    );
    // A negative size is a bad value, but a box that lies outside the image is a bad operation.
    part.map(|part| crate::objects::pixel::extent(part.size))
        .transpose()?;
    let region = part.map_or(Ok(level.whole()), |part| {
        level.region(part.offset, part.size)
    });
    let region = region.map_err(|error| error.with_code(ErrorCode::InvalidOperation))?;
    let mut texel = vec![0; level.storage.bytes()];
    if !data.is_null() {
        level
            .converter_from(client.layout)
            .row(data.bytes(client.layout.bytes())?, &mut texel, 1);
        level.clamp_depths(&mut texel);
    }
    if level.samples != 0 && region.size == level.size {
        ctx.renderer.fill(&level.linear_surface(), &texel);
        return Ok(());
    }
    let row = texel.repeat(region.size[0]);
    ctx.await_image(&level.image, Intent::Write);
    level.write_rows(&mut ctx.renderer, region, |_, texels| {
        texels.copy_from_slice(&row)
    });
    Ok(())
}

/// glInvalidateTexImage and glInvalidateTexSubImage, which may leave the contents as they are.
pub fn invalidate(ctx: &mut Context, name: u32, index: i32, part: Option<Cuboid>) -> GlResult {
    let selection = Selection::new(ctx, Named(name))
        .map_err(|error| error.with_code(ErrorCode::InvalidValue))?;
    match (selection.try_level(selection.target.level(index)?), part) {
        (Some(level), Some(part)) => level.region(part.offset, part.size).map(drop),
        _ => Ok(()),
    }
}
