//! Convolution filters.

use super::{Colors, Kept, Origin, pack};
use crate::compat::list::{self, Op, Recording};
use crate::objects::pixel::format::PixelType;
use crate::objects::pixel::{Extent, extent, rows};
use crate::prelude::*;
use crate::state::transfer::{Border, FilterParameters, Transfer};

const MAX_SIZE: i32 = 64;

gl_enums! {
    Target, "a convolution filter" { Line = CONVOLUTION_1D, Square = CONVOLUTION_2D, Separable = SEPARABLE_2D }
}

#[derive(Default)]
pub struct Filter {
    kept: Kept,
    /// For a separable filter, the products of its row and column.
    weights: Colors,
    separated: [Colors; 2],
}

fn enabled(ctx: &Context, dimensions: usize) -> Option<(&Filter, &FilterParameters)> {
    let transfer = &ctx.state.transfer;
    let target = match dimensions {
        1 if transfer.convolution_1d => Target::Line,
        2 if transfer.convolution_2d => Target::Square,
        2 if transfer.separable_2d => Target::Separable,
        _ => return None,
    };
    Some((
        &ctx.compat.imaging.filters[target as usize],
        &transfer.filters[target as usize],
    ))
    .filter(|(filter, _)| !filter.weights.data.is_empty())
}

/// The size of the texture image that pixels of this size make, if they are colours.
pub fn image_size(ctx: &Context, size: [i32; 3], dimensions: usize, is_color: bool) -> [i32; 3] {
    let reduced = extent(size)
        .ok()
        .filter(|_| is_color)
        .map(|size| resulting_size(ctx, size, dimensions));
    reduced.map_or(size, |size| size.map(|length| length as i32))
}

fn resulting_size(ctx: &Context, size: Extent, dimensions: usize) -> Extent {
    match enabled(ctx, dimensions) {
        Some((
            filter,
            FilterParameters {
                border: Border::Reduce,
                ..
            },
        )) => std::array::from_fn(|i| (size[i] + 1).saturating_sub(filter.weights.size[i])),
        _ => size,
    }
}

pub fn apply(ctx: &Context, colors: Colors, dimensions: usize) -> GlResult<Colors> {
    let Some((filter, parameters)) = enabled(ctx, dimensions) else {
        return Ok(colors);
    };
    let size = resulting_size(ctx, colors.size, dimensions);
    let [across, up, _] = filter.weights.size;
    let center = [across / 2, up / 2];
    let shift = if parameters.border == Border::Reduce {
        [0; 2]
    } else {
        center
    };
    let at = |point: [usize; 2]| {
        let [x, y] = [0, 1].map(|axis| {
            point[axis]
                .saturating_sub(shift[axis])
                .min(colors.size[axis] - 1)
        });
        let outside = [x + shift[0], y + shift[1]] != point;
        if outside && parameters.border == Border::Constant {
            parameters.border_color
        } else {
            colors.data[y * colors.size[0] + x]
        }
    };
    let convolve = |x: usize, y: usize| {
        std::array::from_fn(|c| match filter.kept.sources()[c] {
            None => at([x + center[0], y + center[1]])[c],
            Some(source) => filter
                .weights
                .data
                .iter()
                .enumerate()
                .map(|(n, weight)| at([x + n % across, y + n / across])[c] * weight[source])
                .sum(),
        })
    };
    Colors::collect(
        size,
        rows(size).flat_map(|(y, _)| (0..size[0]).map(move |x| convolve(x, y))),
    )
}

fn fetch(ctx: &mut Context, size: [i32; 2], origin: Origin) -> GlResult<Colors> {
    ensure!(
        size.iter().all(|length| (0..=MAX_SIZE).contains(length)),
        InvalidValue,
        "a filter is at most {MAX_SIZE} across"
    );
    origin.fetch(ctx, size)
}

fn scaled(transfer: &Transfer, target: Target, colors: Colors) -> Colors {
    colors.map(|color| transfer.filters[target as usize].loading.apply(color))
}

fn expect(target: Target, wanted: &[Target]) -> GlResult {
    if wanted.contains(&target) {
        Ok(())
    } else {
        bad_enum(target.encode(), "a filter of this command")
    }
}

/// `size` has one length or two.
pub fn define(
    ctx: &mut Context,
    target: Target,
    format: u32,
    size: &[i32],
    origin: Origin,
) -> GlResult {
    expect(target, &[Target::ALL[size.len() - 1]])?;
    let kept = Kept::new(format)?;
    let given = fetch(ctx, [size[0], size.get(1).copied().unwrap_or(1)], origin)?;
    ctx.compat.imaging.filters[target as usize] = Filter {
        kept,
        weights: scaled(&ctx.state.transfer, target, given),
        ..Filter::default()
    };
    Ok(())
}

/// A separable filter's row and column, as they were given.
pub struct Separable {
    kept: Kept,
    separated: [Colors; 2],
}

impl Separable {
    fn new(
        ctx: &mut Context,
        target: Target,
        format: u32,
        size: [i32; 2],
        [row, column]: [Origin; 2],
    ) -> GlResult<Self> {
        expect(target, &[Target::Separable])?;
        Ok(Self {
            kept: Kept::new(format)?,
            separated: [
                fetch(ctx, [size[0], 1], row)?,
                fetch(ctx, [size[1], 1], column)?,
            ],
        })
    }

    pub fn install(&self, ctx: &mut Context) -> GlResult {
        let [row, column] = self
            .separated
            .clone()
            .map(|colors| scaled(&ctx.state.transfer, Target::Separable, colors));
        let products = column.data.iter().flat_map(|up| {
            row.data
                .iter()
                .map(move |across| std::array::from_fn(|c| across[c] * up[c]))
        });
        let weights = Colors::collect([row.size[0], column.size[0], 1], products)?;
        ctx.compat.imaging.filters[Target::Separable as usize] = Filter {
            kept: self.kept,
            weights,
            separated: [row, column],
        };
        Ok(())
    }
}

/// What becomes of a separable filter that a command gives: `define_separable` or `keep_separable`.
type Action<R> = fn(&mut Context, Separable) -> GlResult<R>;

#[expect(clippy::too_many_arguments, reason = "the command's own parameters")]
pub fn separable<R>(
    ctx: &mut Context,
    action: Action<R>,
    target: Target,
    internal_format: u32,
    width: i32,
    height: i32,
    format: u32,
    data_type: u32,
    row: In<u8>,
    column: In<u8>,
) -> GlResult<R> {
    let parts = [
        Origin::Client(format, data_type, row),
        Origin::Client(format, data_type, column),
    ];
    let filter = Separable::new(ctx, target, internal_format, [width, height], parts)?;
    action(ctx, filter)
}

pub fn define_separable(ctx: &mut Context, filter: Separable) -> GlResult {
    filter.install(ctx)
}

pub fn keep_separable(ctx: &mut Context, filter: Separable) -> GlResult<Recording> {
    list::append(ctx, Op::SeparableFilter(filter.into()));
    Ok(Recording::Done)
}

pub fn read(
    ctx: &mut Context,
    target: Target,
    format: PixelType,
    room: i32,
    data: Out<u8>,
) -> GlResult {
    expect(target, &[Target::Line, Target::Square])?;
    let filter = &ctx.compat.imaging.filters[target as usize];
    pack(ctx, filter.weights.clone(), filter.kept, format, room, data)
}

pub fn read_separable(
    ctx: &mut Context,
    target: Target,
    format: PixelType,
    row_room: i32,
    row: Out<u8>,
    column_room: i32,
    column: Out<u8>,
) -> GlResult {
    expect(target, &[Target::Separable])?;
    let Filter {
        kept,
        ref separated,
        ..
    } = ctx.compat.imaging.filters[target as usize];
    let [across, up] = separated.clone();
    pack(ctx, across, kept, format, row_room, row)?;
    pack(ctx, up, kept, format, column_room, column)
}

pub fn set_parameter(ctx: &mut Context, target: Target, pname: u32, param: Params) -> GlResult {
    let parameters = &mut ctx.state.transfer.filters[target as usize];
    match pname {
        gl::CONVOLUTION_BORDER_MODE => parameters.border = param.decode()?,
        gl::CONVOLUTION_BORDER_COLOR => parameters.border_color = param.color()?,
        gl::CONVOLUTION_FILTER_SCALE => parameters.loading.scale = param.floats()?,
        gl::CONVOLUTION_FILTER_BIAS => parameters.loading.bias = param.floats()?,
        _ => return bad_enum(pname, "a convolution parameter"),
    }
    Ok(())
}

pub fn parameter(ctx: &mut Context, target: Target, pname: u32) -> GlResult<Value> {
    let filter = &ctx.compat.imaging.filters[target as usize];
    let parameters = &ctx.state.transfer.filters[target as usize];
    Ok(match pname {
        gl::CONVOLUTION_BORDER_MODE => parameters.border.into(),
        gl::CONVOLUTION_BORDER_COLOR => Value::units(&parameters.border_color),
        gl::CONVOLUTION_FILTER_SCALE => parameters.loading.scale.into(),
        gl::CONVOLUTION_FILTER_BIAS => parameters.loading.bias.into(),
        gl::CONVOLUTION_FORMAT => filter.kept.name.into(),
        gl::CONVOLUTION_WIDTH => filter.weights.size[0].into(),
        gl::CONVOLUTION_HEIGHT => filter.weights.size[1].into(),
        gl::MAX_CONVOLUTION_WIDTH | gl::MAX_CONVOLUTION_HEIGHT => MAX_SIZE.into(),
        _ => return bad_enum(pname, "a convolution parameter"),
    })
}
