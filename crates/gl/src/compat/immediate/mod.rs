//! glBegin, glEnd and current attribute values (compatibility profile, sections 10.2 and 10.7).
//!
//! Vertices collect in a batch across any number of glBegin and glEnd pairs. The first command that
//! could change how they are drawn flushes it.

pub mod batch;
mod doubles;
pub mod fetch;

use batch::Batch;
use ferrogl_ir::shader::slot::attribute::{self as at, GENERIC_COUNT};
use render::{Conversion, VertexFormat};

use crate::call::Gate;
use crate::compat::list::{self, Op};
use crate::compat::raster_position::text;
use crate::draw;
use crate::objects::vertex_array;
use crate::prelude::*;
use crate::state::primitive::Mode;

/// A batch is drawn once it has this many vertices, so that rendering overlaps with making more.
const BATCH_VERTICES: u32 = 8192;
const ONE: u32 = 1f32.to_bits();

#[derive(Default)]
pub struct Assembler {
    batch: Batch,
    /// The mode of the last glBegin.
    mode: Option<Mode>,
}

/// Records an operation if a list is being compiled, and tells whether to execute it as well.
#[inline(always)]
fn executes(ctx: &mut Context, op: impl FnOnce() -> Op) -> bool {
    !ctx.mode.contains(Gate::COMPILING) || list::append(ctx, op())
}

#[inline]
pub fn attribute(ctx: &mut Context, location: usize, value: [u32; 4]) -> GlResult {
    if value[3] != ONE && (at::TEX_COORD..at::MATERIAL).contains(&location) {
        crate::compat::fixed::note_q(ctx);
    }
    if executes(ctx, || Op::Attribute(location, value)) {
        ctx.compat
            .immediate
            .batch
            .set(&mut ctx.state.current.values, location, value);
    }
    Ok(())
}

#[inline(always)]
pub fn position(ctx: &mut Context, value: [u32; 4]) -> GlResult {
    if executes(ctx, || Op::Attribute(at::POSITION, value)) {
        ctx.state.current.values[at::POSITION] = value;
        if ctx.mode.contains(Gate::INSIDE_BEGIN) {
            ctx.compat.immediate.batch.push(&ctx.state.current.values)?;
        }
    }
    Ok(())
}

/// `attribute` or `position`.
#[inline]
pub fn any(ctx: &mut Context, location: usize, value: [u32; 4]) -> GlResult {
    if location == at::POSITION {
        position(ctx, value)
    } else {
        attribute(ctx, location, value)
    }
}

#[inline(always)]
fn padded<T: Copy>(values: &[T], one: u32, convert: impl Fn(T) -> u32) -> [u32; 4] {
    let word = |index: usize, missing| values.get(index).map_or(missing, |&value| convert(value));
    [word(0, 0), word(1, 0), word(2, 0), word(3, one)]
}

/// Coordinates, which keep their values.
#[inline(always)]
pub fn floats<T: Component>(values: &[T]) -> [u32; 4] {
    padded(values, ONE, |value| value.float().to_bits())
}

/// Colours and normals, whose integers are normalized.
#[inline(always)]
pub fn units<T: Component>(values: &[T]) -> [u32; 4] {
    padded(values, ONE, |value| value.unit().to_bits())
}

#[inline(always)]
pub fn integers<T: Component>(values: &[T]) -> [u32; 4] {
    padded(values, 1, T::bits)
}

#[inline]
pub fn halves(values: &[u16]) -> [u32; 4] {
    padded(values, ONE, |bits| {
        half::f16::from_bits(bits).to_f32().to_bits()
    })
}

/// Consecutive attributes of `size` halves each, in an order that leaves the position for last.
pub fn generic_halves(
    ctx: &mut Context,
    size: usize,
    first: u32,
    n: i32,
    values: In<u16>,
) -> GlResult {
    let values = values.slice(size * count(n)?)?;
    let mut attributes = values.chunks(size).enumerate().rev();
    attributes
        .try_for_each(|(n, values)| generic(ctx, first.saturating_add(n as u32), halves(values)))
}

pub fn packed(
    data_type: u32,
    conversion: Conversion,
    count: u8,
    value: &[u32; 1],
) -> GlResult<[u32; 4]> {
    let is_float = data_type == gl::UNSIGNED_INT_10F_11F_11F_REV && count < 4;
    if !(is_float
        || matches!(
            data_type,
            gl::INT_2_10_10_10_REV | gl::UNSIGNED_INT_2_10_10_10_REV
        ))
    {
        return bad_enum(data_type, "a packed type");
    }
    let format = VertexFormat {
        component: vertex_array::component(data_type)?,
        count,
        bgra: false,
        conversion,
    };
    Ok(fetch::convert(format, bytemuck::bytes_of(value)))
}

#[inline]
pub fn generic(ctx: &mut Context, index: u32, value: [u32; 4]) -> GlResult {
    any(ctx, below(index, GENERIC_COUNT, "attribute")?, value)
}

pub fn generic_packed(
    ctx: &mut Context,
    count: u8,
    index: u32,
    data_type: u32,
    normalized: bool,
    value: &[u32; 1],
) -> GlResult {
    let conversion = if normalized {
        Conversion::Normalized
    } else {
        Conversion::Float
    };
    generic(ctx, index, packed(data_type, conversion, count, value)?)
}

pub fn doubles(ctx: &mut Context, index: u32, values: &[f64]) -> GlResult {
    let mut all = [0.0, 0.0, 0.0, 1.0];
    all[..values.len()].copy_from_slice(values);
    let [low, high] = bytemuck::cast(all);
    let location = below(index, GENERIC_COUNT, "attribute")?;
    if executes(ctx, || Op::WideHalf(location, high)) {
        set_wide_half(ctx, location, high)?;
    }
    any(ctx, location, low)
}

pub fn set_wide_half(ctx: &mut Context, location: usize, value: [u32; 4]) -> GlResult {
    ctx.compat
        .immediate
        .batch
        .set_wide_half(&mut ctx.state.current, location, value);
    Ok(())
}

pub fn begin(ctx: &mut Context, mode: Mode) -> GlResult {
    if !executes(ctx, || Op::Begin(mode)) {
        return Ok(());
    }
    ensure!(
        !ctx.mode.contains(Gate::INSIDE_BEGIN),
        InvalidOperation,
        "glBegin was called already"
    );
    // While a batch is waiting, nothing can have changed since the last check.
    if !ctx.mode.contains(Gate::BATCHED)
        || ctx.compat.immediate.mode != Some(mode)
        || ctx.compat.text.is_waiting()
    {
        ctx.locked(|ctx| text::flush(ctx).and_then(|()| draw::prepare(ctx, mode.check(ctx)?)))?;
    }
    if ctx.derived.forbids_batching {
        // Shaders see the materials as they are at glBegin (section 12.2.2).
        super::drawing::refresh_state_uniforms(ctx);
        ctx.compat.uniforms.hold_materials(true);
    }
    ctx.compat.immediate.mode = Some(mode);
    ctx.mode.insert(Gate::INSIDE_BEGIN | Gate::BATCHED);
    Ok(())
}

/// The mode of the glBegin that has not ended yet.
#[inline]
fn open_mode(ctx: &Context) -> GlResult<Mode> {
    match ctx.compat.immediate.mode {
        Some(mode) if ctx.mode.contains(Gate::INSIDE_BEGIN) => Ok(mode),
        _ => fail!(InvalidOperation, "glBegin was not called"),
    }
}

pub fn end(ctx: &mut Context) -> GlResult {
    if !executes(ctx, || Op::End) {
        return Ok(());
    }
    let mode = open_mode(ctx)?;
    ctx.mode.remove(Gate::INSIDE_BEGIN);
    ctx.compat.immediate.batch.close(mode);
    if ctx.compat.immediate.batch.len() >= BATCH_VERTICES || ctx.derived.forbids_batching {
        ctx.locked(draw_batch)?;
    }
    Ok(())
}

/// glPrimitiveRestartNV.
pub fn restart(ctx: &mut Context) -> GlResult {
    if !executes(ctx, || Op::Restart) {
        return Ok(());
    }
    let mode = open_mode(ctx)?;
    ctx.compat.immediate.batch.close(mode);
    Ok(())
}

pub fn rectangle<T: Component>(
    ctx: &mut Context,
    &[x0, y0]: &[T; 2],
    &[x1, y1]: &[T; 2],
) -> GlResult {
    if let Err(error) = list::ensure_outside_begin(ctx) {
        return if executes(ctx, || Op::Error("glRect", error.clone())) {
            Err(error)
        } else {
            Ok(())
        };
    }
    begin(ctx, Mode::Polygon)?;
    let drawn = [[x0, y0], [x1, y0], [x1, y1], [x0, y1]]
        .iter()
        .try_for_each(|corner| position(ctx, floats(corner)));
    end(ctx).and(drawn)
}

fn draw_batch(ctx: &mut Context) -> GlResult {
    ctx.mode.remove(Gate::BATCHED);
    let stored = ctx
        .compat
        .immediate
        .batch
        .take(|bytes| ctx.renderer.upload(bytes));
    let drawn = stored.and_then(|stored| stored.map_or(Ok(()), |stored| stored.draw(ctx)));
    ctx.compat.uniforms.hold_materials(false);
    drawn
}

/// Draws the vertices or the bitmaps that wait.
#[inline]
pub fn flush(ctx: &mut Context) {
    if ctx.mode.contains(Gate::BATCHED) && !ctx.mode.contains(Gate::INSIDE_BEGIN) {
        draw_waiting(ctx);
    }
}

#[inline(never)]
fn draw_waiting(ctx: &mut Context) {
    let is_text = ctx.compat.text.is_waiting();
    if let Err(error) = ctx.locked(if is_text { text::flush } else { draw_batch }) {
        ctx.report(if is_text { "glBitmap" } else { "glEnd" }, &error);
    }
}

pub fn get(ctx: &mut Context, pname: u32) -> GlResult<Option<Value>> {
    let current = |location| ctx.state.current.floats(location);
    Ok(Some(match pname {
        gl::CURRENT_COLOR => Value::units(&current(at::COLOR)),
        gl::CURRENT_SECONDARY_COLOR => Value::units(&current(at::SECONDARY_COLOR)),
        gl::CURRENT_NORMAL => Value::units(&current(at::NORMAL)[..3]),
        gl::CURRENT_FOG_COORD => current(at::FOG_COORD)[0].into(),
        gl::CURRENT_INDEX => current(at::COLOR_INDEX)[0].into(),
        gl::EDGE_FLAG => (current(at::EDGE_FLAG)[0] != 0.0).into(),
        gl::CURRENT_TEXTURE_COORDS => current(at::TEX_COORD + ctx.fixed_texture_unit()?).into(),
        _ => return Ok(None),
    }))
}
