//! Setting and reading uniforms, and binding blocks (OpenGL 4.6, sections 7.6.1, 7.6.3 and 7.14).

use std::rc::Rc;

use bytemuck::Pod;
use ferrogl_glsl::program::{Location, Uniform};
use ferrogl_glsl::types::{Base, Numeric, Type};

use super::executable::{Executable, WORD};
use super::interface::Interface;
use crate::call::Answer;
use crate::prelude::*;

/// A type in which the application gives uniform values.
pub trait Source: Pod + PartialEq {
    const BASE: Base;
}

macro_rules! sources {
    ($($type:ty: $base:ident),*) => {$(
        impl Source for $type {
            const BASE: Base = Base::$base;
        }
    )*};
}

sources!(f32: Float, f64: Double, i32: Int, u32: Uint, i64: Int64, u64: Uint64);

/// The executable that a glUniform* or glProgramUniform* command changes.
#[inline]
fn target(ctx: &Context, program: Option<u32>) -> GlResult<Rc<Executable>> {
    if let Some(name) = program {
        return ctx.shared.programs.linked(name);
    }
    let executable = match (&ctx.programs.current, &ctx.programs.pipeline) {
        (Some(program), _) => program.borrow().executable.clone(),
        (None, pipeline) => pipeline.as_ref().and_then(|pipeline| {
            pipeline
                .borrow()
                .active
                .as_ref()?
                .borrow()
                .executable
                .clone()
        }),
    };
    executable.ok_or_else(|| error!(InvalidOperation, "no program is in use"))
}

/// One element of a uniform.
struct Located<'a> {
    uniform: &'a Uniform,
    element: u32,
    /// The element's first word in the default block.
    word: usize,
}

/// `None` is a location to ignore.
#[inline]
fn locate(executable: &Executable, location: i32) -> GlResult<Option<Located<'_>>> {
    match executable.program.locations.get(location as usize) {
        Some(&Location::Element { uniform, element }) => {
            let uniform = &executable.program.uniforms[uniform as usize];
            Ok(uniform.word.map(|first| Located {
                uniform,
                element,
                word: first + element as usize * uniform.element_words(),
            }))
        }
        Some(Location::Inactive) => Ok(None),
        _ if location == -1 => Ok(None),
        _ => fail!(
            InvalidOperation,
            "the program has no uniform at location {location}"
        ),
    }
}

/// The shape of the values that a command gives. A vector is one column.
#[derive(Clone, Copy)]
pub struct Shape {
    columns: u8,
    rows: u8,
}

pub const fn matrix(columns: u8, rows: u8) -> Shape {
    Shape { columns, rows }
}

pub fn set<T: Source>(
    ctx: &mut Context,
    program: Option<u32>,
    location: i32,
    values: &[T],
) -> GlResult {
    // SAFETY: one vector of that many components is read.
    let vector = unsafe { In::from_slice(values) };
    set_vectors(ctx, program, values.len() as u8, location, 1, vector)
}

#[inline]
pub fn set_vectors<T: Source>(
    ctx: &mut Context,
    program: Option<u32>,
    components: u8,
    location: i32,
    n: i32,
    values: In<T>,
) -> GlResult {
    let shape = Shape {
        columns: 1,
        rows: components,
    };
    let transpose = false;
    set_array(ctx, program, shape, location, n, transpose, values)
}

pub fn set_array<T: Source>(
    ctx: &mut Context,
    program: Option<u32>,
    Shape { columns, rows }: Shape,
    location: i32,
    n: i32,
    transpose: bool,
    values: In<T>,
) -> GlResult {
    let executable = target(ctx, program)?;
    let n = count(n)?;
    ensure!(
        !transpose || ctx.since(0, 30),
        InvalidValue,
        "OpenGL ES 2.0 cannot transpose matrices"
    );
    let Some(Located {
        uniform,
        element,
        word,
    }) = locate(&executable, location)?
    else {
        return Ok(());
    };
    let given = Numeric {
        base: T::BASE,
        columns,
        rows,
    };
    let Uniform { name, ty, .. } = uniform;
    // A bool takes any 32-bit type. A sampler or an image takes one int, but OpenGL ES fixes an
    // image's unit in the shader.
    let suits = match ty {
        Type::Numeric(own) if own.base == Base::Bool => {
            own.with_base(T::BASE) == given && T::BASE.words() == 1
        }
        Type::Numeric(own) => *own == given,
        Type::Image(_) if ctx.is_es() => false,
        _ => Type::from(given) == Type::INT,
    };
    ensure!(
        suits,
        InvalidOperation,
        "uniform {name} has type {ty}, which a {} cannot set",
        Type::from(given)
    );
    ensure!(
        n <= 1 || uniform.array_length.is_some(),
        InvalidOperation,
        "uniform {name} is not an array"
    );
    // Values past the end of the array are ignored.
    let len = n.min((uniform.elements() - element) as usize) * given.components() as usize;
    let bytes = values.bytes(len)?;
    let Type::Numeric(own) = ty else {
        return set_units(
            ctx,
            &executable,
            ty,
            word,
            &values.cast::<u32>().slice(len)?,
        );
    };
    let mut storage = executable.uniforms.borrow_mut();
    let storage = &mut storage[word * WORD..][..bytes.len()];
    if own.base == Base::Bool {
        let truths = values
            .slice(len)?
            .iter()
            .map(|value| u32::from(*value != T::zeroed()))
            .collect::<Vec<_>>();
        storage.copy_from_slice(bytemuck::cast_slice(&truths));
    } else if transpose {
        let columns = usize::from(columns);
        let rows = usize::from(rows);
        let size = size_of::<T>();
        for (index, target) in storage.chunks_exact_mut(size).enumerate() {
            let matrix = index - index % (columns * rows);
            let column = (index - matrix) / rows;
            let row = (index - matrix) % rows;
            // Storage is column by column, and the application's values are row by row.
            target.copy_from_slice(&bytes[(matrix + row * columns + column) * size..][..size]);
        }
    } else {
        storage.copy_from_slice(bytes);
    }
    Ok(())
}

/// Points samplers or images at units.
fn set_units(
    ctx: &mut Context,
    executable: &Executable,
    ty: &Type,
    first: usize,
    units: &[u32],
) -> GlResult {
    let available = if let Type::Image(_) = ty {
        limits::MAX_IMAGE_UNITS
    } else {
        limits::MAX_COMBINED_TEXTURE_IMAGE_UNITS
    };
    units
        .iter()
        .try_for_each(|&unit| below(unit, available, "unit").map(drop))?;
    if (first..)
        .zip(units)
        .any(|(word, &unit)| executable.word(word) != unit)
    {
        (first..)
            .zip(units)
            .for_each(|(word, &unit)| executable.set_word(word, unit));
        executable.rebind();
        ctx.changed(Dirty::PROGRAM);
    }
    Ok(())
}

pub fn get<T: Answer>(
    ctx: &mut Context,
    program: u32,
    location: i32,
    room: i32,
    out: Out<T>,
) -> GlResult {
    let executable = ctx.shared.programs.linked(program)?;
    let Some(Located {
        uniform,
        word: first,
        ..
    }) = locate(&executable, location)?
    else {
        fail!(
            InvalidOperation,
            "no active uniform is at location {location}"
        )
    };
    let numeric = uniform
        .ty
        .numeric()
        .unwrap_or(Numeric::vector(Base::Int, 1));
    let size = numeric.components() as usize * size_of::<T>();
    ensure!(
        size as i64 <= room.into(),
        InvalidOperation,
        "the value needs {size} bytes, but there is room for {room}"
    );
    let component = |index: u32| {
        let word = |at: u32| executable.word(first + (index * numeric.base.words() + at) as usize);
        let wide = || u64::from(word(0)) | u64::from(word(1)) << 32;
        match numeric.base {
            Base::Float => Value::from(f32::from_bits(word(0))),
            Base::Double => f64::from_bits(wide()).into(),
            Base::Int => (word(0) as i32).into(),
            Base::Uint | Base::Bool => i64::from(word(0)).into(),
            Base::Int64 | Base::Uint64 => wide().into(),
        }
    };
    (0..numeric.components())
        .map(component)
        .collect::<Value>()
        .write(out);
    Ok(())
}

pub fn bind_block(
    ctx: &mut Context,
    program: u32,
    interface: Interface,
    index: u32,
    binding: u32,
) -> GlResult {
    let executable = super::resource::executable(ctx, program)?;
    let is_uniform = interface == Interface::UniformBlock;
    let bindings = if is_uniform {
        &executable.uniform_bindings
    } else {
        &executable.storage_bindings
    };
    let points = if is_uniform {
        limits::MAX_UNIFORM_BUFFER_BINDINGS
    } else {
        limits::MAX_SHADER_STORAGE_BUFFER_BINDINGS
    };
    let cell = &bindings[below(index, bindings.len(), "block")?];
    below(binding, points, "binding point")?;
    if cell.replace(binding) != binding {
        executable.rebind();
        ctx.changed(Dirty::PROGRAM);
    }
    Ok(())
}
