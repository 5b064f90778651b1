//! The histogram and the minmax table.

use ferrogl_format::{DataType, Layout, Order};

use super::{Colors, Kept, client_image, pack};
use crate::compat::imaging::maps::nearest_entry;
use crate::objects::pixel::Pixels;
use crate::objects::pixel::format::PixelType;
use crate::objects::texture::format::Base;
use crate::prelude::*;

const MAX_WIDTH: i32 = 1 << 16;

gl_enums! {
    Target, "a histogram" { Real = HISTOGRAM, Proxy = PROXY_HISTOGRAM }
    MinmaxTarget, "the minmax table" { Minmax = MINMAX }
}

#[derive(Default)]
pub struct Histogram {
    kept: Kept,
    sink: bool,
    counts: Vec<[u32; 4]>,
}

pub struct Minmax {
    kept: Kept,
    sink: bool,
    /// The least and the greatest.
    range: [[f32; 4]; 2],
}

const EMPTY_RANGE: [[f32; 4]; 2] = [[f32::MAX; 4], [f32::MIN; 4]];

impl Default for Minmax {
    fn default() -> Self {
        Self {
            kept: Kept::default(),
            sink: false,
            range: EMPTY_RANGE,
        }
    }
}

/// Counts the colours, and gives them back unless a sink takes them.
pub fn apply(ctx: &mut Context, mut colors: Colors) -> Colors {
    let histogram = &mut ctx.compat.imaging.histograms[Target::Real as usize];
    let minmax = &mut ctx.compat.imaging.minmax;
    if ctx.state.transfer.histogram && !histogram.counts.is_empty() {
        let width = histogram.counts.len();
        for (c, &value) in colors
            .data
            .iter()
            .flat_map(|color| color.iter().enumerate())
        {
            let count = &mut histogram.counts[nearest_entry(value, width)][c];
            *count = count.saturating_add(1);
        }
        colors = if histogram.sink {
            Colors::default()
        } else {
            colors
        };
    }
    if ctx.state.transfer.minmax {
        let [least, greatest] = &mut minmax.range;
        for (c, &value) in colors
            .data
            .iter()
            .flat_map(|color| color.iter().enumerate())
        {
            least[c] = least[c].min(value);
            greatest[c] = greatest[c].max(value);
        }
        colors = if minmax.sink {
            Colors::default()
        } else {
            colors
        };
    }
    colors
}

fn format_without_intensity(name: u32) -> GlResult<Kept> {
    Kept::new(name).and_then(|kept| {
        if kept.base == Base::Intensity {
            bad_enum(name, "a format that can be counted")
        } else {
            Ok(kept)
        }
    })
}

fn real(ctx: &mut Context, target: Target) -> GlResult<&mut Histogram> {
    ensure!(
        target == Target::Real,
        InvalidEnum,
        "a proxy has no contents"
    );
    Ok(&mut ctx.compat.imaging.histograms[target as usize])
}

pub fn define(ctx: &mut Context, target: Target, width: i32, format: u32, sink: bool) -> GlResult {
    let kept = format_without_intensity(format)?;
    ensure!(
        width == 0 || (width > 0 && (width as u32).is_power_of_two()),
        InvalidValue,
        "{width} is not a power of two"
    );
    ctx.compat.imaging.histograms[target as usize] = match target {
        _ if width <= MAX_WIDTH => Histogram {
            kept,
            sink,
            counts: vec![[0; 4]; width as usize],
        },
        Target::Proxy => Histogram {
            kept: Kept { name: 0, ..kept },
            ..Histogram::default()
        },
        Target::Real => fail!(TableTooLarge, "a histogram has at most {MAX_WIDTH} entries"),
    };
    Ok(())
}

pub fn reset(ctx: &mut Context, target: Target) -> GlResult {
    real(ctx, target)?.counts.fill([0; 4]);
    Ok(())
}

/// Counts are given as the numbers that they are, clamped to the type.
pub fn read(
    ctx: &mut Context,
    target: Target,
    resets: bool,
    format: PixelType,
    room: i32,
    data: Out<u8>,
) -> GlResult {
    let Histogram {
        kept, ref counts, ..
    } = *real(ctx, target)?;
    let counts: Vec<[u32; 4]> = counts
        .iter()
        .map(|entry| std::array::from_fn(|c| entry[c] * u32::from(kept.sources()[c] == Some(c))))
        .collect();
    let mut image = client_image(ctx, [counts.len() as i32, 1], format)?;
    let pixels = if matches!(image.format.layout.data_type, DataType::F16 | DataType::F32) {
        Colors::collect(
            image.size,
            counts.iter().map(|entry| entry.map(|count| count as f32)),
        )?
        .into_pixels()?
    } else {
        image.format.layout.integer = true;
        let mut pixels = Pixels::new(
            Layout {
                order: Order::Rgba,
                data_type: DataType::U32,
                integer: true,
            },
            image.size,
        )?;
        pixels
            .row_mut(0, 0)
            .copy_from_slice(bytemuck::cast_slice(&counts));
        pixels
    };
    image
        .pack(ctx, data, room)?
        .iter_mut()
        .for_each(|destination| destination.write(&pixels));
    if resets { reset(ctx, target) } else { Ok(()) }
}

pub fn parameter(ctx: &mut Context, target: Target, pname: u32) -> GlResult<Value> {
    let Histogram { kept, sink, counts } = &ctx.compat.imaging.histograms[target as usize];
    Ok(match pname {
        gl::HISTOGRAM_WIDTH => counts.len().into(),
        gl::HISTOGRAM_FORMAT => kept.name.into(),
        gl::HISTOGRAM_SINK => (*sink).into(),
        gl::HISTOGRAM_RED_SIZE..=gl::HISTOGRAM_LUMINANCE_SIZE => {
            (kept.bits(pname - gl::HISTOGRAM_RED_SIZE) * u32::from(!counts.is_empty())).into()
        }
        _ => return bad_enum(pname, "a histogram parameter"),
    })
}

pub fn define_minmax(ctx: &mut Context, _: MinmaxTarget, format: u32, sink: bool) -> GlResult {
    ctx.compat.imaging.minmax = Minmax {
        kept: format_without_intensity(format)?,
        sink,
        range: EMPTY_RANGE,
    };
    Ok(())
}

pub fn reset_minmax(ctx: &mut Context, _: MinmaxTarget) -> GlResult {
    ctx.compat.imaging.minmax.range = EMPTY_RANGE;
    Ok(())
}

pub fn read_minmax(
    ctx: &mut Context,
    target: MinmaxTarget,
    resets: bool,
    format: PixelType,
    room: i32,
    data: Out<u8>,
) -> GlResult {
    let Minmax { kept, range, .. } = ctx.compat.imaging.minmax;
    pack(
        ctx,
        Colors::collect([2, 1, 1], range.into_iter())?,
        kept,
        format,
        room,
        data,
    )?;
    if resets {
        reset_minmax(ctx, target)
    } else {
        Ok(())
    }
}

pub fn minmax_parameter(ctx: &mut Context, _: MinmaxTarget, pname: u32) -> GlResult<Value> {
    match pname {
        gl::MINMAX_FORMAT => Ok(ctx.compat.imaging.minmax.kept.name.into()),
        gl::MINMAX_SINK => Ok(ctx.compat.imaging.minmax.sink.into()),
        _ => bad_enum(pname, "a minmax parameter"),
    }
}
