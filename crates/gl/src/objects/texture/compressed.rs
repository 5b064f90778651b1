//! Compressed images (OpenGL 4.6, section 8.7). Their blocks are kept, and the renderer decodes
//! them when it must.

use ferrogl_format::{Compression, Kind};

use super::definition::Definition;
use super::format::{Class, FORMATS, InternalFormat};
use super::image::{Cuboid, Part, Shape, writable};
use super::{Selection, Target, mipmap, paletted, read};
use crate::objects::pixel::bytes::Bytes;
use crate::objects::pixel::store::{self, Arrangement, PixelStore, Placement};
use crate::objects::pixel::{Extent, rows};
use crate::prelude::*;

/// A size in texels as one in bytes, rows of blocks and layers.
pub(super) fn block_extent(compression: Compression, [width, height, depth]: Extent) -> Extent {
    let [block_width, block_height] = compression.block_size();
    [
        width.div_ceil(block_width) * compression.block_bytes(),
        height.div_ceil(block_height),
        depth,
    ]
}

pub fn image_bytes(compression: Compression, size: Extent) -> usize {
    block_extent(compression, size)
        .into_iter()
        .fold(1, usize::saturating_mul)
}

/// The modes apply only as far as the application has described its blocks.
fn place(
    store: &PixelStore,
    compression: Compression,
    size: Extent,
    arrangement: Arrangement,
) -> Placement {
    let extent = block_extent(compression, size);
    let mut skip = [0; 3];
    let [mut row_stride, mut image_rows, _] = extent;
    let given = |mode: usize| store.block_size != 0 && mode != 0;
    if given(store.block_width) {
        skip[0] = store.skip_pixels / store.block_width * store.block_size;
        row_stride = if store.row_length == 0 {
            row_stride
        } else {
            store.row_length.div_ceil(store.block_width) * store.block_size
        };
    }
    if given(store.block_height) {
        skip[1] = store.skip_rows / store.block_height;
        image_rows = if store.image_height == 0 {
            image_rows
        } else {
            store.image_height.div_ceil(store.block_height)
        };
    }
    if given(store.block_depth) && arrangement == Arrangement::Volume {
        skip[2] = store.skip_images / store.block_depth;
    }
    Placement::new(skip, extent, row_stride, image_rows)
}

fn ensure_whole_skips(store: &PixelStore) -> GlResult {
    let pairs = [
        (store.skip_pixels, store.block_width),
        (store.skip_rows, store.block_height),
        (store.skip_images, store.block_depth),
    ];
    let whole = store.block_size == 0
        || pairs
            .iter()
            .all(|&(skip, block)| block == 0 || skip.is_multiple_of(block));
    ensure!(
        whole,
        InvalidOperation,
        "the pixel storage modes skip part of a block"
    );
    Ok(())
}

pub fn ensure_target_takes(target: Target, compression: Compression) -> GlResult {
    let has_slices = matches!(
        compression,
        Compression::BptcUnorm
            | Compression::BptcSignedFloat
            | Compression::BptcUnsignedFloat
            | Compression::Astc { .. }
    );
    match target {
        Target::D2 | Target::Cube | Target::D2Array | Target::CubeArray => Ok(()),
        Target::D3 if has_slices => Ok(()),
        Target::D3 => fail!(
            InvalidOperation,
            "a 3D texture cannot have this compression"
        ),
        _ => bad_enum(target.encode(), "a target that can be compressed"),
    }
}

fn specific(ctx: &Context, name: u32) -> GlResult<(&'static InternalFormat, Compression)> {
    let format = InternalFormat::find(ctx, name)?;
    format.compression().map_or_else(
        || bad_enum(name, "a specific compressed format"),
        |compression| Ok((format, compression)),
    )
}

/// The application's blocks, without gaps.
fn unpack<'a>(
    ctx: &mut Context,
    compression: Compression,
    size: Extent,
    arrangement: Arrangement,
    data: In<'a, u8>,
) -> GlResult<Option<Bytes<'a>>> {
    ensure_whole_skips(&ctx.state.unpack)?;
    let given = place(&ctx.state.unpack, compression, size, arrangement);
    let extent = block_extent(compression, size);
    let Some(bytes) = store::source(ctx, data, given.len, 1)? else {
        return Ok(None);
    };
    let has_no_gaps = given.start == 0
        && given.row_stride == extent[0]
        && (extent[2] == 1 || given.image_stride == extent[0] * extent[1]);
    if has_no_gaps {
        return Ok(Some(bytes));
    }
    let mut packed = allocate(image_bytes(compression, size))?;
    for ((y, z), row) in rows(extent).zip(packed.chunks_exact_mut(extent[0].max(1))) {
        row.copy_from_slice(&bytes[given.row(y, z)..][..extent[0]]);
    }
    Ok(Some(Bytes::Own(packed)))
}

fn ensure_size(compression: Compression, size: Extent, given: i32) -> GlResult {
    let needed = image_bytes(compression, size);
    ensure!(
        usize::try_from(given) == Ok(needed),
        InvalidValue,
        "the image has {needed} bytes, not {given}"
    );
    Ok(())
}

/// How many bytes unpacking an image of format `name` reads.
pub fn unpacked_len(
    ctx: &Context,
    name: u32,
    size: [i32; 3],
    arrangement: Arrangement,
) -> GlResult<usize> {
    let (_, compression) = specific(ctx, name)?;
    Ok(place(
        &ctx.state.unpack,
        compression,
        crate::objects::pixel::extent(size)?,
        arrangement,
    )
    .len)
}

pub fn image(ctx: &mut Context, shape: Shape, name: u32, len: i32, data: In<u8>) -> GlResult {
    if paletted::FORMATS.contains(&name) && ctx.knows(name) {
        return paletted::define(ctx, shape, name, len, data);
    }
    let definition = Definition::new(ctx, shape)?;
    let (format, compression) = specific(ctx, name)?;
    if !definition.admit(format, name)? {
        return Ok(());
    }
    ensure_size(compression, definition.size, len)?;
    let packed = unpack(
        ctx,
        compression,
        definition.size,
        Arrangement::of(shape.dimensions),
        data,
    )?;
    let level = definition.define(ctx, format, name)?;
    packed.map_or(Ok(()), |packed| {
        level.write_blocks(&mut ctx.renderer, level.whole(), &packed)
    })?;
    mipmap::regenerate(ctx, &definition.selection, definition.level)
}

pub fn sub_image(ctx: &mut Context, part: Part, name: u32, len: i32, data: In<u8>) -> GlResult {
    let selection = Selection::for_update(ctx, part.texture, part.dimensions)?;
    // Only a generic compressed format is a bad enum here. Any other merely fails to match the
    // image.
    let is_generic =
        InternalFormat::find(ctx, name).is_ok_and(|format| format.class == Class::Generic);
    let code = if is_generic {
        ErrorCode::InvalidEnum
    } else {
        ErrorCode::InvalidOperation
    };
    let (_, compression) = specific(ctx, name).map_err(|error| error.with_code(code))?;
    selection.require(selection.target != Target::Rectangle)?;
    ensure_target_takes(selection.target, compression)?;
    let level = selection.level(part.level)?;
    ensure!(
        level.format.name == name && name != gl::ETC1_RGB8_OES,
        InvalidOperation,
        "the image cannot take {} blocks",
        Name(name)
    );
    let region = level.region(part.offset, part.size)?;
    level.ensure_whole_blocks(region)?;
    ensure_size(compression, region.size, len)?;
    level.await_write_of_blocks(ctx);
    let Some(packed) = unpack(
        ctx,
        compression,
        region.size,
        Arrangement::of(part.dimensions),
        data,
    )?
    else {
        return Ok(());
    };
    writable(ctx, &selection, part.level as usize, level, region)?.write_blocks(
        &mut ctx.renderer,
        region,
        &packed,
    )?;
    mipmap::regenerate(ctx, &selection, part.level as usize)
}

pub fn get_image(
    ctx: &mut Context,
    which: Which<u32>,
    index: i32,
    part: Option<Cuboid>,
    room: i32,
    data: Out<u8>,
) -> GlResult {
    let source = read::source(ctx, which, index, part)?;
    let compressed = source.and_then(|source| Some((source.level.format.compression()?, source)));
    let Some((
        compression,
        read::Source {
            level,
            region,
            arrangement,
        },
    )) = compressed
    else {
        fail!(InvalidOperation, "the image is not compressed")
    };
    level
        .ensure_whole_blocks(region)
        .map_err(|error| error.with_code(ErrorCode::InvalidValue))?;
    ensure_whole_skips(&ctx.state.pack)?;
    let wanted = place(&ctx.state.pack, compression, region.size, arrangement);
    let extent = block_extent(compression, region.size);
    let Some(mut bytes) = store::sink(ctx, data, wanted.len, 1, room)? else {
        return Ok(());
    };
    for ((y, z), row) in rows(extent).zip(
        level
            .read_blocks(&mut ctx.renderer, region)?
            .chunks_exact(extent[0].max(1)),
    ) {
        bytes[wanted.row(y, z)..][..extent[0]].copy_from_slice(row);
    }
    Ok(())
}

/// GL_COMPRESSED_TEXTURE_FORMATS: on the desktop only those fit for general use, as their
/// extensions say.
pub fn listed(ctx: &Context) -> impl Iterator<Item = u32> {
    let is_listed = |format: &&InternalFormat| {
        let is_general = match format.compression() {
            Some(Compression::Dxt1Rgb | Compression::Dxt3 | Compression::Dxt5) => {
                format.kind() != Kind::Srgb
            }
            Some(Compression::Fxt1Rgb | Compression::Fxt1Rgba) => true,
            _ => (gl::COMPRESSED_R11_EAC..=gl::COMPRESSED_SRGB8_ALPHA8_ETC2_EAC)
                .contains(&format.name),
        };
        format.compression().is_some()
            && ctx.knows(format.name)
            && (is_general || ctx.is_es() || ctx.is_es1())
    };
    FORMATS
        .iter()
        .filter(is_listed)
        .map(|format| format.name)
        .chain(paletted::FORMATS.filter(|&name| ctx.knows(name)))
}
