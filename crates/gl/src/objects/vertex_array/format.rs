//! The sizes and types that an array can have (OpenGL 4.6, section 10.3.2).

use render::{Component as Scalar, Conversion, VertexFormat};

use crate::prelude::*;

/// What shaders get from an array: glVertexAttrib{,I,L}Pointer.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Float { normalized: bool },
    Integer,
    Double,
}

/// A validated size and type.
pub(super) struct Described {
    pub format: VertexFormat,
    pub data_type: u32,
    pub normalized: bool,
}

pub fn component(data_type: u32) -> GlResult<Scalar> {
    Ok(match data_type {
        gl::BYTE => Scalar::I8,
        gl::UNSIGNED_BYTE => Scalar::U8,
        gl::SHORT => Scalar::I16,
        gl::UNSIGNED_SHORT => Scalar::U16,
        gl::INT => Scalar::I32,
        gl::UNSIGNED_INT => Scalar::U32,
        gl::HALF_FLOAT | gl::HALF_FLOAT_OES => Scalar::F16,
        gl::FLOAT => Scalar::F32,
        gl::DOUBLE => Scalar::F64,
        gl::FIXED => Scalar::Fixed,
        gl::INT_2_10_10_10_REV => Scalar::I2_10_10_10,
        gl::UNSIGNED_INT_2_10_10_10_REV => Scalar::U2_10_10_10,
        gl::UNSIGNED_INT_10F_11F_11F_REV => Scalar::F10_11_11,
        _ => return bad_enum(data_type, "a vertex type"),
    })
}

pub(super) fn describe(
    ctx: &Context,
    size: i32,
    data_type: u32,
    kind: Kind,
) -> GlResult<Described> {
    let component = component(ctx.known(data_type)?)?;
    let is_packed = matches!(component, Scalar::I2_10_10_10 | Scalar::U2_10_10_10);
    let is_integer = (gl::BYTE..=gl::UNSIGNED_INT).contains(&data_type);
    let conversion = match kind {
        Kind::Float { .. } if component == Scalar::F10_11_11 && ctx.is_es() => None,
        Kind::Float { normalized: true } if is_integer || is_packed => Some(Conversion::Normalized),
        Kind::Float { .. } => Some(Conversion::Float),
        Kind::Integer => is_integer.then_some(Conversion::Keep),
        Kind::Double => (component == Scalar::F64).then_some(Conversion::Keep),
    };
    let Some(conversion) = conversion else {
        return bad_enum(data_type, "a type for this command");
    };
    let normalized = kind == Kind::Float { normalized: true };
    let bgra = size == gl::BGRA as i32 && conversion != Conversion::Keep && !ctx.is_es();
    ensure!(
        bgra || (1..=4).contains(&size),
        InvalidValue,
        "size {size} is not from 1 to 4"
    );
    let orderable = normalized && (is_packed || component == Scalar::U8);
    ensure!(
        orderable || !bgra,
        InvalidOperation,
        "GL_BGRA needs normalized unsigned bytes or a packed type"
    );
    let count = if bgra { 4 } else { size as u8 };
    let fits = if component == Scalar::F10_11_11 {
        count == 3
    } else {
        !is_packed || count == 4
    };
    ensure!(
        fits,
        InvalidOperation,
        "{} does not have {count} components",
        Name(data_type)
    );
    Ok(Described {
        format: VertexFormat {
            component,
            count,
            bgra,
            conversion,
        },
        data_type,
        normalized,
    })
}
