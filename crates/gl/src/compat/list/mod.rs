//! Display lists (compatibility profile, section 21.4).
//!
//! A list holds commands as their argument words, and vertices as buffers that are ready to draw.

pub mod arrays;
mod bake;
mod keep;

use std::collections::BTreeMap;

use ferrogl_ir::shader::slot::attribute;
pub use keep::*;

use crate::call::Gate;
use crate::compat::immediate;
use crate::compat::immediate::batch::Stored;
use crate::objects::buffer::BufferTarget;
use crate::objects::pixel::store::PixelStore;
use crate::objects::vertex_array::locations;
use crate::prelude::*;
use crate::state::primitive::Mode;

/// A list that calls itself twice would otherwise make 2^64 calls before the limit on nesting
/// stopped it.
const MAX_REFUSED_CALLS: usize = 1 << 12;

pub enum Op {
    Command(Box<Recorded>),
    /// An error in compiling a command, which executing the list reports.
    Error(&'static str, GlError),
    Begin(Mode),
    Restart,
    End,
    Attribute(usize, [u32; 4]),
    WideHalf(usize, [u32; 4]),
    Draw(Box<Stored>),
    Map(Box<crate::compat::evaluator::Map>),
    SeparableFilter(Box<crate::compat::imaging::convolution::Separable>),
    /// These enclose the vertices that come from arrays, which leave the current values of these
    /// locations alone.
    SaveCurrent(u64),
    RestoreCurrent(u64),
    /// Of a texture, by name.
    Priority(u32, f32),
    /// The draws may have a q coordinate, which another context that calls the list has not seen.
    NoteQ,
}

pub struct Recorded {
    number: usize,
    arguments: Box<[Word]>,
    /// What the pointer among the arguments points at.
    _data: Vec<u8>,
    /// For pixels, the storage modes under which they were given.
    unpack: Option<PixelStore>,
}

pub type Lists = BTreeMap<u32, Handle<Vec<Op>>>;

#[derive(Default)]
pub struct Compiler {
    /// Zero outside glNewList and glEndList.
    name: u32,
    executes: bool,
    ops: Vec<Op>,
    /// The last glBegin in `ops` has no glEnd yet.
    has_open_begin: bool,
    /// Memory ran out, which glEndList reports.
    is_lost: bool,
    /// How deeply calls of lists are nested.
    /// How many lists are running.
    pub depth: usize,
    /// How many calls the outermost one has led to that were nested too deeply.
    refused: usize,
    /// What `Op::SaveCurrent` has saved.
    saved: Vec<[u32; 4]>,
}

/// Adds an operation to the list being compiled, and tells whether to execute it as well.
pub fn append(ctx: &mut Context, op: Op) -> bool {
    if matches!(op, Op::Begin(_) | Op::End) {
        ctx.compat.list.has_open_begin = matches!(op, Op::Begin(_));
    }
    if ctx.compat.list.is_lost || ctx.compat.list.ops.try_reserve(1).is_err() {
        ctx.compat.list.is_lost = true;
        ctx.compat.list.ops = Vec::new();
    } else {
        ctx.compat.list.ops.push(op);
    }
    ctx.compat.list.executes
}

/// For the commands that are compiled as a glBegin and glEnd of their own.
pub fn ensure_outside_begin(ctx: &Context) -> GlResult {
    let is_inside = if ctx.mode.contains(Gate::COMPILING) {
        ctx.compat.list.has_open_begin
    } else {
        ctx.mode.contains(Gate::INSIDE_BEGIN)
    };
    ensure!(
        !is_inside,
        InvalidOperation,
        "not allowed between glBegin and glEnd"
    );
    Ok(())
}

/// A call of a command, as the dispatcher received it.
pub struct Call {
    pub number: usize,
    pub name: &'static str,
    pub arguments: Box<[Word]>,
    /// The argument whose data the list keeps.
    pub pointer: usize,
}

/// As `append`, for a command.
pub fn record(ctx: &mut Context, call: Call, recording: GlResult<Recording>) -> bool {
    let Call {
        number,
        name,
        mut arguments,
        pointer,
    } = call;
    let (data, unpack) = match recording {
        Ok(Recording::Execute) => return true,
        Ok(Recording::Done) => return ctx.compat.list.executes,
        Err(error) => return append(ctx, Op::Error(name, error)),
        Ok(Recording::Arguments) => (Vec::new(), None),
        Ok(Recording::Data { copy: data, unpack }) => {
            arguments[pointer] = data
                .as_ref()
                .map_or(0, |data| word(data.as_ptr().expose_provenance()));
            (data.unwrap_or_default(), unpack)
        }
    };
    append(
        ctx,
        Op::Command(Box::new(Recorded {
            number,
            arguments,
            _data: data,
            unpack,
        })),
    )
}

/// Runs `work` without adding what it does to the list being compiled.
pub fn unrecorded<T>(
    ctx: &mut Context,
    work: impl FnOnce(&mut Context) -> GlResult<T>,
) -> GlResult<T> {
    let compiling = ctx.mode & Gate::COMPILING;
    ctx.mode.remove(compiling);
    let result = ctx.locked(work);
    ctx.mode.insert(compiling);
    result
}

/// Runs `work`, whose vertices come from the enabled arrays and only go into the list being
/// compiled.
pub fn from_arrays(ctx: &mut Context, work: impl FnOnce(&mut Context) -> GlResult) -> GlResult {
    let executes = std::mem::take(&mut ctx.compat.list.executes);
    let mask = ctx.vertex_array.borrow().enabled
        & ((1 << attribute::MATERIAL) - 1)
        & !(1 << attribute::POSITION);
    // Draws that follow each other share one pair, so that they can become one.
    if ctx
        .compat
        .list
        .ops
        .pop_if(|last| matches!(*last, Op::RestoreCurrent(same) if same == mask))
        .is_none()
    {
        append(ctx, Op::SaveCurrent(mask));
    }
    let result = ctx.locked(work);
    append(ctx, Op::RestoreCurrent(mask));
    ctx.compat.list.executes = executes;
    result
}

pub fn open(ctx: &mut Context, name: u32, mode: u32) -> GlResult {
    ensure!(name != 0, InvalidValue, "a list cannot have the name 0");
    if !matches!(mode, gl::COMPILE | gl::COMPILE_AND_EXECUTE) {
        return bad_enum(mode, "a list mode");
    }
    ensure!(
        ctx.compat.list.name == 0,
        InvalidOperation,
        "list {} is still being compiled",
        ctx.compat.list.name
    );
    ctx.compat.list.name = name;
    ctx.compat.list.executes = mode == gl::COMPILE_AND_EXECUTE;
    ctx.mode.insert(Gate::COMPILING);
    Ok(())
}

pub fn close(ctx: &mut Context) -> GlResult {
    ensure!(
        ctx.compat.list.name != 0,
        InvalidOperation,
        "no list is being compiled"
    );
    ctx.mode.remove(Gate::COMPILING);
    let Compiler {
        name,
        mut ops,
        is_lost,
        ..
    } = std::mem::take(&mut ctx.compat.list);
    ensure!(
        !is_lost && ops.try_reserve_exact(1).is_ok(),
        OutOfMemory,
        "list {name} is too long to keep"
    );
    if ctx.compat.fixed.has_seen_q {
        ops.insert(0, Op::NoteQ);
    }
    ctx.shared
        .compat
        .lists
        .borrow_mut()
        .insert(name, Object::new(name, bake::bake(ops)?));
    Ok(())
}

pub fn generate(ctx: &mut Context, range: i32) -> GlResult<u32> {
    let range = non_negative(range, "the range")? as u32;
    let mut lists = ctx.shared.compat.lists.borrow_mut();
    let is_free = |first: &u32| {
        first
            .checked_add(range)
            .is_some_and(|end| lists.range(*first..end).next().is_none())
    };
    let after_each = lists.keys().rev().filter_map(|name| name.checked_add(1));
    let Some(first) = after_each.chain([1]).find(is_free).filter(|_| range > 0) else {
        return Ok(0);
    };
    ensure!(
        range <= 1 << 24,
        OutOfMemory,
        "{range} lists are too many to make at once"
    );
    lists.extend((first..first + range).map(|name| (name, Object::new(name, Vec::new()))));
    Ok(first)
}

pub fn delete(ctx: &mut Context, first: u32, range: i32) -> GlResult {
    let range = non_negative(range, "the range")?;
    let mut lists = ctx.shared.compat.lists.borrow_mut();
    while let Some(&name) = lists
        .range(first..)
        .next()
        .map(|entry| entry.0)
        .filter(|&&name| ((name - first) as usize) < range)
    {
        lists.remove(&name);
    }
    Ok(())
}

pub fn find(ctx: &Context, name: u32) -> Option<Handle<Vec<Op>>> {
    ctx.shared.compat.lists.borrow().get(&name).cloned()
}

pub fn exists(ctx: &mut Context, name: u32) -> GlResult<bool> {
    Ok(ctx.shared.compat.lists.borrow().contains_key(&name))
}

fn replay(ctx: &mut Context, recorded: &Recorded) {
    let Some(unpack) = &recorded.unpack else {
        return ctx.replay(recorded.number, &recorded.arguments);
    };
    let saved = (
        std::mem::replace(&mut ctx.state.unpack, unpack.clone()),
        ctx.buffers[BufferTarget::PixelUnpack].take(),
    );
    ctx.replay(recorded.number, &recorded.arguments);
    (ctx.state.unpack, ctx.buffers[BufferTarget::PixelUnpack]) = saved;
}

fn execute(ctx: &mut Context, op: &Op) -> GlResult {
    match op {
        Op::Command(recorded) => replay(ctx, recorded),
        Op::Error(function, error) => ctx.report(function, error),
        Op::Begin(mode) => immediate::begin(ctx, *mode)?,
        Op::Map(map) => map.install(ctx)?,
        Op::SeparableFilter(filter) => filter.install(ctx)?,
        Op::Restart => immediate::restart(ctx)?,
        Op::End => immediate::end(ctx)?,
        Op::Attribute(location, value) => immediate::any(ctx, *location, *value)?,
        Op::WideHalf(location, value) => immediate::set_wide_half(ctx, *location, *value)?,
        Op::Priority(name, priority) => {
            crate::objects::texture::set_priority(ctx, *name, *priority)
        }
        Op::SaveCurrent(mask) => {
            ctx.compat.list.saved.clear();
            ctx.compat
                .list
                .saved
                .extend(locations(*mask).map(|location| ctx.state.current.values[location]));
        }
        Op::RestoreCurrent(mask) => {
            for (index, location) in locations(*mask).enumerate() {
                immediate::attribute(ctx, location, ctx.compat.list.saved[index])?;
            }
        }
        Op::NoteQ => crate::compat::fixed::note_q(ctx),
        Op::Draw(stored) => {
            ensure!(
                !ctx.mode.contains(Gate::INSIDE_BEGIN),
                InvalidOperation,
                "the list has a glBegin of its own"
            );
            immediate::flush(ctx);
            stored.draw(ctx)?;
        }
    }
    Ok(())
}

pub fn call(ctx: &mut Context, name: u32) -> GlResult {
    let list = ctx.shared.compat.lists.borrow().get(&name).cloned();
    let Some(list) = list else { return Ok(()) };
    match ctx.compat.list.depth {
        0 => ctx.compat.list.refused = 0,
        _ if ctx.compat.list.refused > MAX_REFUSED_CALLS => return Ok(()),
        limits::MAX_LIST_NESTING => {
            ctx.compat.list.refused += 1;
            ensure!(
                ctx.compat.list.refused <= MAX_REFUSED_CALLS,
                OutOfMemory,
                "lists call each other without end, so further calls are skipped"
            );
            return Ok(());
        }
        _ => {}
    }
    ctx.compat.list.depth += 1;
    for op in list.borrow().iter() {
        if let Err(error) = execute(ctx, op) {
            ctx.report("glCallList", &error);
        }
    }
    ctx.compat.list.depth -= 1;
    Ok(())
}

fn name_bytes(data_type: u32) -> GlResult<usize> {
    match data_type {
        gl::BYTE | gl::UNSIGNED_BYTE => Ok(1),
        gl::SHORT | gl::UNSIGNED_SHORT | gl::_2_BYTES => Ok(2),
        gl::_3_BYTES => Ok(3),
        gl::INT | gl::UNSIGNED_INT | gl::FLOAT | gl::_4_BYTES => Ok(4),
        _ => bad_enum(data_type, "a type of list names"),
    }
}

pub fn keep_names(_: &mut Context, n: i32, data_type: u32, names: In<u8>) -> GlResult<Recording> {
    Recording::keep(names, name_bytes(data_type)? * count(n)?)
}

pub fn call_several(ctx: &mut Context, n: i32, data_type: u32, names: In<u8>) -> GlResult {
    use bytemuck::pod_read_unaligned as read;
    let size = name_bytes(data_type)?;
    let n = count(n)?;
    let base = ctx.state.list_base;
    names
        .bytes(if names.is_null() { 0 } else { size * n })?
        .chunks_exact(size)
        .try_for_each(|bytes| {
            let offset = match data_type {
                gl::BYTE => read::<i8>(bytes).bits(),
                gl::SHORT => read::<i16>(bytes).bits(),
                gl::UNSIGNED_SHORT => read::<u16>(bytes).bits(),
                gl::INT | gl::UNSIGNED_INT => read(bytes),
                gl::FLOAT => (read::<f32>(bytes) as i32).bits(),
                _ => bytes
                    .iter()
                    .fold(0, |name, &byte| name << 8 | u32::from(byte)),
            };
            call(ctx, base.wrapping_add(offset))
        })
}

pub fn get(ctx: &mut Context, pname: u32) -> GlResult<Option<Value>> {
    Ok(Some(Value::from(match pname {
        gl::LIST_INDEX => ctx.compat.list.name,
        gl::LIST_MODE if ctx.compat.list.name == 0 => 0,
        gl::LIST_MODE if ctx.compat.list.executes => gl::COMPILE_AND_EXECUTE,
        gl::LIST_MODE => gl::COMPILE,
        _ => return Ok(None),
    })))
}
