//! Mipmap generation (OpenGL 4.6, section 8.14.4).

use super::level::Level;
use super::{Selection, Target, border};
use crate::prelude::*;

/// Derives the levels after the base from it, for one face.
fn derive_levels(
    ctx: &mut Context,
    selection: &Selection,
    face: usize,
    first: Level,
    levels: std::ops::Range<usize>,
) -> GlResult {
    let target = selection.target;
    let mut texture = selection.texture.borrow_mut();
    let srgb = texture.parameters.sampler.decodes_srgb;
    let mut source = first;
    ctx.changed(Dirty::TEXTURES | Dirty::FRAMEBUFFER);
    for index in levels.clone() {
        let level = match texture.level(face, index) {
            Some(level) if texture.immutable.is_some() => level.clone(),
            _ => texture.define(
                &mut ctx.renderer,
                face,
                index,
                Level {
                    size: source.size_after(target, 1),
                    ..source.clone()
                },
            )?,
        };
        if source.has_border() {
            border::downsample(&mut ctx.renderer, &source, &level, target, srgb)?;
        } else {
            ctx.renderer.downsample(
                &source.surface(srgb),
                &level.surface(srgb),
                target == Target::D3,
            );
        }
        source = level;
    }
    // Compressing comes last, so that its errors do not add up from level to level.
    levels
        .filter_map(|index| texture.level(face, index))
        .try_for_each(|level| level.recompress(&mut ctx.renderer, level.whole()))
}

/// Follows a change to a level when GL_GENERATE_MIPMAP is set.
pub fn regenerate(ctx: &mut Context, selection: &Selection, index: usize) -> GlResult {
    let parameters = selection.texture.borrow().parameters;
    if !parameters.generate_mipmap || index != parameters.base_level {
        return Ok(());
    }
    for face in selection
        .face
        .map_or(0..super::FACES, |face| face..face + 1)
    {
        let texture = selection.texture.borrow();
        let Some(first) = texture
            .level(face, index)
            .filter(|level| !level.is_empty())
            .cloned()
        else {
            continue;
        };
        let end = (index + selection.target.chain_length(first.inner_size()))
            .min(parameters.max_level + 1);
        let end = end.min(
            texture
                .immutable
                .map_or(selection.target.max_levels(), |immutable| immutable.levels),
        );
        drop(texture);
        derive_levels(ctx, selection, face, first, index + 1..end)?;
    }
    Ok(())
}

fn ensure_filterable(ctx: &Context, first: &Level) -> GlResult {
    let format = first.format;
    let es_allows = format.base.is_color()
        && (first.requested != format.name || !format.is_sized() || format.is_renderable(ctx));
    let allowed = format
        .compression()
        .is_none_or(|compression| compression.can_encode())
        && !format.is_integer()
        && !format.base.has_stencil()
        && (es_allows || !ctx.is_es());
    ensure!(
        allowed,
        InvalidOperation,
        "{} cannot be filtered into mipmaps",
        Name(format.name)
    );
    Ok(())
}

pub fn generate(ctx: &mut Context, which: Which<u32>) -> GlResult {
    if let Bound(target) = which {
        Target::decode(target)?;
    }
    let selection = Selection::new(ctx, which)?;
    selection.require(selection.target.max_levels() > 1)?;
    let Some((first, levels)) = selection.texture.borrow().chain() else {
        ensure!(
            selection.target != Target::Cube,
            InvalidOperation,
            "the cube map's faces are missing or disagree"
        );
        let texture = selection.texture.borrow();
        return match texture.level(0, texture.parameters.base_level) {
            Some(empty) => ensure_filterable(ctx, empty),
            None if ctx.is_es() => fail!(InvalidOperation, "the base level is not defined"),
            None => Ok(()),
        };
    };
    ensure_filterable(ctx, &first)?;
    for face in 0..selection.target.faces() {
        let first = selection
            .texture
            .borrow()
            .level(face, *levels.start())
            .cloned();
        first.map_or(Ok(()), |first| {
            derive_levels(
                ctx,
                &selection,
                face,
                first,
                levels.start() + 1..levels.end() + 1,
            )
        })?;
    }
    Ok(())
}
