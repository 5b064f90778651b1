//! Texture views, which see part of another texture's storage (OpenGL 4.6, section 8.18).

use super::format::InternalFormat;
use super::storage::Immutable;
use super::{FACES, Target, Texture};
use crate::prelude::*;

/// Whether a texture of one target can be viewed as another (table 8.21).
fn can_view_as(original: Target, view: Target) -> bool {
    use Target::*;
    match original {
        D1 | D1Array => matches!(view, D1 | D1Array),
        D2 => matches!(view, D2 | D2Array),
        D2Array | Cube | CubeArray => matches!(view, D2 | D2Array | Cube | CubeArray),
        Multisample | MultisampleArray => view.is_multisample(),
        D3 | Rectangle => view == original,
        Buffer | External => false,
    }
}

#[expect(clippy::too_many_arguments, reason = "the command's own parameters")]
pub fn view(
    ctx: &mut Context,
    name: u32,
    target: Target,
    original: u32,
    format: u32,
    first_level: u32,
    levels: u32,
    first_layer: u32,
    layers: u32,
) -> GlResult {
    ensure!(name != 0, InvalidValue, "the view's name is 0");
    let original = ctx
        .shared
        .textures
        .find(original)
        .map_err(|error| error.with_code(ErrorCode::InvalidValue))?;
    let is_fresh = ctx.shared.textures.is_reserved(name) && ctx.shared.textures.get(name).is_none();
    ensure!(
        is_fresh,
        InvalidOperation,
        "{name} is not a generated name that has never been bound"
    );
    let mut original = original.borrow_mut();
    let (Some(whole), Some(first)) = (original.immutable, original.whole_level(0)) else {
        fail!(InvalidOperation, "the original's storage is not immutable")
    };
    ensure!(
        can_view_as(original.target, target),
        InvalidOperation,
        "the original cannot be a {}",
        Name(target.encode())
    );
    let format = InternalFormat::find(ctx, format)
        .ok()
        .filter(|format| format.can_view(first.format));
    let Some(format) = format else {
        fail!(InvalidOperation, "the formats are not of one view class")
    };
    let first_level = below(first_level, whole.levels, "level")?;
    below(first_layer, whole.layers as usize, "layer")?;
    let level_count = (levels as usize).min(whole.levels - first_level);
    let layer_count = layers.min(whole.layers - first_layer);
    let layers_suit = match target {
        Target::Cube => layer_count == FACES as u32,
        Target::CubeArray => layer_count.is_multiple_of(FACES as u32),
        _ => target.shape().array || layers == 1,
    };
    ensure!(
        layers_suit && layer_count > 0 && level_count > 0,
        InvalidValue,
        "the view cannot have those layers and levels"
    );
    target
        .ensure_shape([first.size[0], first.size[1], 0])
        .map_err(|error| error.with_code(ErrorCode::InvalidOperation))?;

    let mut view = Texture::new(target, ctx.api());
    for (index, level) in (first_level..first_level + level_count)
        .filter_map(|index| original.whole_level(index))
        .enumerate()
    {
        for face in 0..target.faces() {
            let mut part = match target {
                Target::D3 => level.clone(),
                _ => level.narrow(
                    first_layer + face as u32,
                    layer_count / target.faces() as u32,
                ),
            };
            if target == Target::D1Array {
                part.size = [part.size[0], part.size[2], 1];
                part.rows_are_layers = true;
            }
            view.set_level(
                face,
                index,
                Some(part.viewed_as(&mut ctx.renderer, format)?),
            );
        }
    }
    view.immutable = Some(Immutable {
        storage_levels: whole.storage_levels,
        first_level: whole.first_level + first_level,
        levels: level_count,
        first_layer: whole.first_layer + first_layer,
        layers: layer_count,
    });
    view.aliased = true;
    original.aliased = true;
    ctx.shared.textures.insert(name, view);
    Ok(())
}
