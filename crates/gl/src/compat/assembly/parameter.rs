//! Program parameters: constants, environment and local parameters, and GL state
//! (ARB_vertex_program, 2.14.3.2).

use std::array::from_fn;

use limits::{MAX_CLIP_DISTANCES, MAX_LIGHTS, MAX_PROGRAM_MATRICES_ARB, MAX_TEXTURE_UNITS};

use super::tokens::{Parsed, Position, Tokens};
use super::{ENVIRONMENT_PARAMETERS, Kind, LOCAL_PARAMETERS};
use crate::compat::fixed::vector::at;
use crate::prelude::*;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Term {
    /// The bits of a float.
    Constant(u32),
    /// A byte offset in the block of built-in uniforms.
    State(usize),
}

/// Where a parameter's four values come from.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Parameter {
    Terms([Term; 4]),
    Environment(usize),
    Local(usize),
    ProgramMatrix {
        index: usize,
        inverse: bool,
        transpose: bool,
        row: usize,
    },
}

impl Parameter {
    pub fn is_constant(&self) -> bool {
        matches!(self, Self::Terms([Term::Constant(_), ..]))
    }
}

/// Consecutive floats of the state, followed by the rest of (0, 0, 0, 1).
fn state(offset: usize, count: usize) -> [Term; 4] {
    from_fn(|at| {
        if at < count {
            Term::State(offset + 4 * at)
        } else {
            Term::Constant(f32::from(at == 3).to_bits())
        }
    })
}

fn with_last(offset: usize, last: usize) -> [Term; 4] {
    from_fn(|at| Term::State(if at < 3 { offset + 4 * at } else { last }))
}

fn face(tokens: &mut Tokens) -> usize {
    tokens.member(&["front", "back"]).unwrap_or(0)
}

fn light(tokens: &mut Tokens) -> Parsed<[Term; 4]> {
    let n = tokens.index(MAX_LIGHTS)?;
    if tokens.member(&["spot"]).is_some() {
        tokens.expect_member(&["direction"])?;
        return Ok(with_last(
            at!(lights[n].spot_direction),
            at!(lights[n].spot_cos_cutoff),
        ));
    }
    if tokens.member(&["attenuation"]).is_some() {
        return Ok(with_last(
            at!(lights[n].attenuation),
            at!(lights[n].spot_exponent),
        ));
    }
    let vectors = [
        at!(lights[n].ambient),
        at!(lights[n].diffuse),
        at!(lights[n].specular),
        at!(lights[n].position),
        at!(lights[n].half_vector),
    ];
    Ok(state(
        vectors[tokens.expect_member(&["ambient", "diffuse", "specular", "position", "half"])?],
        4,
    ))
}

/// Any item of state but a matrix.
fn vector(tokens: &mut Tokens, kind: Kind) -> Parsed<[Term; 4]> {
    const VECTOR: usize = size_of::<[f32; 4]>();
    let group = if tokens.accept(".") {
        tokens.peek()
    } else {
        ""
    };
    let before = tokens.clone();
    tokens.take();
    Ok(match (group, kind) {
        ("light", _) => light(tokens)?,
        ("material", _) => {
            let face = face(tokens);
            let property = tokens.expect_member(&[
                "emission",
                "ambient",
                "diffuse",
                "specular",
                "shininess",
            ])?;
            state(
                at!(materials[face]) + VECTOR * property,
                if property == 4 { 1 } else { 4 },
            )
        }
        ("lightmodel", _) if tokens.member(&["ambient"]).is_some() => {
            state(at!(light_model_ambient), 4)
        }
        ("lightmodel", _) => {
            let face = face(tokens);
            tokens
                .expect_member(&["scenecolor"])
                .map(|_| state(at!(scene_colors[face]), 4))?
        }
        ("lightprod", _) => {
            let n = tokens.index(MAX_LIGHTS)?;
            let face = face(tokens);
            state(
                at!(light_products[face][n])
                    + VECTOR * tokens.expect_member(&["ambient", "diffuse", "specular"])?,
                4,
            )
        }
        ("fog", _) => state(
            [at!(fog.color), at!(fog.density)][tokens.expect_member(&["color", "params"])?],
            4,
        ),
        ("texgen", Kind::Vertex) => {
            let unit = tokens.optional_index(MAX_TEXTURE_UNITS)?;
            let space = tokens.expect_member(&["eye", "object"])?;
            let coordinate = tokens.expect_member(&["s", "t", "r", "q"])?;
            state(
                [
                    at!(eye_planes[coordinate][unit]),
                    at!(object_planes[coordinate][unit]),
                ][space],
                4,
            )
        }
        ("clip", Kind::Vertex) => {
            let plane = tokens.index(MAX_CLIP_DISTANCES)?;
            tokens
                .expect_member(&["plane"])
                .map(|_| state(at!(clip_planes[plane]), 4))?
        }
        ("point", Kind::Vertex) => [state(at!(point.size), 4), state(at!(point.attenuation), 3)]
            [tokens.expect_member(&["size", "attenuation"])?],
        ("texenv", Kind::Fragment) => {
            let unit = tokens.optional_index(MAX_TEXTURE_UNITS)?;
            tokens
                .expect_member(&["color"])
                .map(|_| state(at!(texture_env_colors[unit]), 4))?
        }
        ("depth", Kind::Fragment) => tokens
            .expect_member(&["range"])
            .map(|_| state(at!(depth_range), 3))?,
        _ => return before.unexpected("state that this kind of program can read"),
    })
}

fn matrix_rows(tokens: &mut Tokens, position: Position) -> Parsed<Vec<Parameter>> {
    const NAMES: [&str; 5] = ["modelview", "projection", "mvp", "texture", "program"];
    let mut index = 0;
    let mut forms = None;
    match NAMES[tokens.expect_member(&NAMES)?] {
        "modelview" => {
            forms = tokens
                .optional_index(1)
                .map(|_| Some([at!(model_view.plain), at!(model_view.inverse)]))?
        }
        "projection" => forms = Some([at!(projection.plain), at!(projection.inverse)]),
        "mvp" => {
            forms = Some([
                at!(model_view_projection.plain),
                at!(model_view_projection.inverse),
            ])
        }
        "texture" => {
            let unit = tokens.optional_index(MAX_TEXTURE_UNITS)?;
            forms = Some([
                at!(texture_matrices.plain[unit]),
                at!(texture_matrices.inverse[unit]),
            ]);
        }
        _ => index = tokens.index(MAX_PROGRAM_MATRICES_ARB)?,
    }
    let modifier = tokens.member(&["inverse", "transpose", "invtrans"]);
    let inverse = matches!(modifier, Some(0 | 2));
    let transpose = matches!(modifier, Some(1 | 2));
    let rows = match tokens.member(&["row"]) {
        Some(_) => tokens.indices(4, position)?,
        None if position == Position::InArray => 0..4,
        None => return tokens.unexpected("`.row`"),
    };
    let element = |row: usize, column: usize| {
        4 * if transpose {
            4 * row + column
        } else {
            4 * column + row
        }
    };
    let row = |row| match forms {
        Some(forms) => Parameter::Terms(from_fn(|column| {
            Term::State(forms[usize::from(inverse)] + element(row, column))
        })),
        None => Parameter::ProgramMatrix {
            index,
            inverse,
            transpose,
            row,
        },
    };
    Ok(rows.map(row).collect())
}

/// One item of a declaration or an operand.
pub fn parse(tokens: &mut Tokens, kind: Kind, position: Position) -> Parsed<Vec<Parameter>> {
    let terms = if tokens.accept("program") {
        return Ok(match tokens.expect_member(&["env", "local"])? {
            0 => tokens
                .indices(ENVIRONMENT_PARAMETERS, position)?
                .map(Parameter::Environment)
                .collect(),
            _ => tokens
                .indices(LOCAL_PARAMETERS, position)?
                .map(Parameter::Local)
                .collect(),
        });
    } else if tokens.accept("state") {
        if tokens.member(&["matrix"]).is_some() {
            return matrix_rows(tokens, position);
        }
        vector(tokens, kind)?
    } else if tokens.accept("{") {
        let mut terms = state(0, 0);
        for (index, term) in terms.iter_mut().enumerate() {
            if index > 0 && !tokens.accept(",") {
                break;
            }
            *term = Term::Constant(tokens.signed_number()?.to_bits());
        }
        tokens.expect("}").map(|()| terms)?
    } else {
        [Term::Constant(tokens.signed_number()?.to_bits()); 4]
    };
    Ok(vec![Parameter::Terms(terms)])
}
