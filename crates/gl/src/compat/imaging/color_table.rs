//! Colour tables.

use super::{Colors, Kept, Origin, pack};
use crate::compat::imaging::maps::nearest_entry;
use crate::compat::list::{Recording, keep_image};
use crate::objects::pixel::format::PixelType;
use crate::objects::pixel::store::Arrangement;
use crate::prelude::*;

const MAX_WIDTH: i32 = 1 << 16;

gl_enums! {
    Target, "a colour table" {
        First = COLOR_TABLE, PostConvolution = POST_CONVOLUTION_COLOR_TABLE, PostColorMatrix = POST_COLOR_MATRIX_COLOR_TABLE,
        FirstProxy = PROXY_COLOR_TABLE, PostConvolutionProxy = PROXY_POST_CONVOLUTION_COLOR_TABLE,
        PostColorMatrixProxy = PROXY_POST_COLOR_MATRIX_COLOR_TABLE,
    }
}

impl Target {
    pub fn is_proxy(self) -> bool {
        self >= Self::FirstProxy
    }

    fn real(self) -> GlResult<usize> {
        if self.is_proxy() {
            bad_enum(self.encode(), "a table that has contents")
        } else {
            Ok(self as usize)
        }
    }
}

#[derive(Default)]
pub struct Table {
    kept: Kept,
    /// A proxy has only the size.
    colors: Colors,
}

impl Table {
    pub fn look_up(&self, color: [f32; 4]) -> [f32; 4] {
        let entries = &self.colors.data;
        std::array::from_fn(|c| match self.kept.sources()[c] {
            Some(source) if !entries.is_empty() => {
                entries[nearest_entry(color[c], entries.len())][source]
            }
            _ => color[c],
        })
    }
}

fn entries(ctx: &mut Context, table: usize, width: i32, origin: Origin) -> GlResult<Colors> {
    let colors = origin.fetch(ctx, [width, 1])?;
    Ok(colors.map(|color| {
        ctx.state.transfer.tables[table]
            .apply(color)
            .map(|c| c.clamp(0.0, 1.0))
    }))
}

pub fn keep(
    ctx: &mut Context,
    target: Target,
    width: i32,
    format: PixelType,
    data: In<u8>,
) -> GlResult<Recording> {
    if target.is_proxy() {
        Ok(Recording::Execute)
    } else {
        keep_image(ctx, [width, 1, 1], Arrangement::Rectangle, format, data)
    }
}

pub fn define(
    ctx: &mut Context,
    target: Target,
    format: u32,
    width: i32,
    origin: Origin,
) -> GlResult {
    let kept = Kept::new(format)?;
    ensure!(
        width == 0 || (width > 0 && (width as u32).is_power_of_two()),
        InvalidValue,
        "{width} is not a power of two"
    );
    // Only glColorTable takes a proxy, which answers a table that is too large with zeros.
    let is_proxy = target.is_proxy() && matches!(origin, Origin::Client(..));
    let fits = width <= MAX_WIDTH;
    ctx.compat.imaging.tables[target as usize] = match (is_proxy, fits) {
        (true, true) => Table {
            kept,
            colors: Colors {
                size: [width as usize, 1, 1],
                data: Vec::new(),
            },
        },
        (true, false) => Table {
            kept: Kept { name: 0, ..kept },
            colors: Colors::default(),
        },
        (false, true) => Table {
            kept,
            colors: entries(ctx, target.real()?, width, origin)?,
        },
        (false, false) => fail!(TableTooLarge, "a table has at most {MAX_WIDTH} entries"),
    };
    Ok(())
}

pub fn update(
    ctx: &mut Context,
    target: Target,
    start: i32,
    width: i32,
    origin: Origin,
) -> GlResult {
    let table = target.real()?;
    let start = non_negative(start, "the start")?;
    let fits = start + count(width)? <= ctx.compat.imaging.tables[table].colors.data.len();
    ensure!(
        fits,
        InvalidValue,
        "{width} entries from {start} do not fit in the table"
    );
    let new = entries(ctx, table, width, origin)?.data;
    ctx.compat.imaging.tables[table].colors.data[start..][..new.len()].copy_from_slice(&new);
    Ok(())
}

pub fn read(
    ctx: &mut Context,
    target: Target,
    format: PixelType,
    room: i32,
    data: Out<u8>,
) -> GlResult {
    let table = &ctx.compat.imaging.tables[target.real()?];
    pack(ctx, table.colors.clone(), table.kept, format, room, data)
}

pub fn set_parameter(ctx: &mut Context, target: Target, pname: u32, param: Params) -> GlResult {
    let loading = &mut ctx.state.transfer.tables[target.real()?];
    match pname {
        gl::COLOR_TABLE_SCALE => loading.scale = param.floats()?,
        gl::COLOR_TABLE_BIAS => loading.bias = param.floats()?,
        _ => return bad_enum(pname, "a colour table parameter"),
    }
    Ok(())
}

pub fn parameter(ctx: &mut Context, target: Target, pname: u32) -> GlResult<Value> {
    let Table { kept, colors } = &ctx.compat.imaging.tables[target as usize];
    Ok(match pname {
        gl::COLOR_TABLE_SCALE => ctx.state.transfer.tables[target.real()?].scale.into(),
        gl::COLOR_TABLE_BIAS => ctx.state.transfer.tables[target.real()?].bias.into(),
        gl::COLOR_TABLE_FORMAT => kept.name.into(),
        gl::COLOR_TABLE_WIDTH => colors.size[0].into(),
        gl::COLOR_TABLE_RED_SIZE..=gl::COLOR_TABLE_INTENSITY_SIZE => {
            (kept.bits(pname - gl::COLOR_TABLE_RED_SIZE) * u32::from(colors.size[0] > 0)).into()
        }
        _ => return bad_enum(pname, "a colour table parameter"),
    })
}
