//! Evaluators (compatibility profile, section 21.1): Bézier curves and patches that supply
//! vertices.

use ferrogl_ir::shader::slot::attribute as at;
use glam::{Vec4, Vec4Swizzles};

use crate::call::Gate;
use crate::compat::immediate;
use crate::compat::list::{self, Op, Recording};
use crate::prelude::*;
use crate::state::primitive::Mode;

/// In the order of the enums: the attribute that each map supplies, its components, and its initial
/// point.
const KINDS: [(usize, usize, Vec4); 9] = [
    (at::COLOR, 4, Vec4::ONE),
    (at::COLOR_INDEX, 1, Vec4::new(1.0, 0.0, 0.0, 1.0)),
    (at::NORMAL, 3, Vec4::new(0.0, 0.0, 1.0, 1.0)),
    (at::TEX_COORD, 1, Vec4::W),
    (at::TEX_COORD, 2, Vec4::W),
    (at::TEX_COORD, 3, Vec4::W),
    (at::TEX_COORD, 4, Vec4::W),
    (at::POSITION, 3, Vec4::W),
    (at::POSITION, 4, Vec4::W),
];
const FIRST_TARGETS: [u32; 2] = [gl::MAP1_COLOR_4, gl::MAP2_COLOR_4];

/// A curve is a patch of order 1 in v.
#[derive(Clone)]
pub struct Map {
    /// An index into `FIRST_TARGETS`, and one into `KINDS`.
    place: (usize, usize),
    orders: [usize; 2],
    domain: [[f32; 2]; 2],
    /// With v varying fastest.
    points: Vec<Vec4>,
}

pub struct Maps([[Map; KINDS.len()]; 2]);

impl Default for Maps {
    fn default() -> Self {
        let initial = |place: (usize, usize)| Map {
            place,
            orders: [1; 2],
            domain: [[0.0, 1.0]; 2],
            points: vec![KINDS[place.1].2],
        };
        Self([0, 1].map(|surface| std::array::from_fn(|kind| initial((surface, kind)))))
    }
}

/// De Casteljau's algorithm: the point at `t`, and the derivative there.
fn bezier(points: impl Iterator<Item = Vec4>, t: f32) -> (Vec4, Vec4) {
    let mut points: smallvec::SmallVec<[Vec4; 8]> = points.collect();
    let degree = points.len() - 1;
    let mut slope = Vec4::ZERO;
    for count in (1..=degree).rev() {
        slope = points[1] - points[0];
        (0..count).for_each(|i| points[i] = points[i] * (1.0 - t) + points[i + 1] * t);
    }
    (points[0], slope * degree as f32)
}

impl Map {
    /// The value, and its derivatives in u and v.
    fn evaluate(&self, at: [f32; 2]) -> [Vec4; 3] {
        let spans = self.domain.map(|[from, to]| to - from);
        let [u, v] = [0, 1].map(|axis| (at[axis] - self.domain[axis][0]) / spans[axis]);
        let along_v: smallvec::SmallVec<[_; 8]> = self
            .points
            .chunks(self.orders[1])
            .map(|curve| bezier(curve.iter().copied(), v))
            .collect();
        let (mut value, du) = bezier(along_v.iter().map(|curve| curve.0), u);
        if KINDS[self.place.1].1 < 4 {
            value.w = 1.0;
        }
        [
            value,
            du / spans[0],
            bezier(along_v.iter().map(|curve| curve.1), u).0 / spans[1],
        ]
    }

    /// An axis is its domain, its stride and its order.
    fn new<T: Component>(target: u32, axes: &[(T, T, i32, i32)], values: In<T>) -> GlResult<Self> {
        let place = find(target)
            .filter(|place| place.0 + 1 == axes.len())
            .map_or_else(|| bad_enum(target, "a map of this command"), Ok)?;
        let components = KINDS[place.1].1;
        let mut strides = [0; 2];
        let mut map = Self {
            place,
            orders: [1; 2],
            domain: [[0.0, 1.0]; 2],
            points: Vec::new(),
        };
        for (axis, &(from, to, stride, order)) in axes.iter().enumerate() {
            ensure!(
                from.float() != to.float(),
                InvalidValue,
                "the domain is empty"
            );
            ensure!(
                stride >= components as i32,
                InvalidValue,
                "stride {stride} is less than a point's {components} values"
            );
            ensure!(
                (1..=limits::MAX_EVAL_ORDER as i32).contains(&order),
                InvalidValue,
                "order {order} is out of range"
            );
            map.domain[axis] = [from.float(), to.float()];
            strides[axis] = stride as usize;
            map.orders[axis] = order as usize;
        }
        for (i, j) in (0..map.orders[0]).flat_map(|i| (0..map.orders[1]).map(move |j| (i, j))) {
            map.points.push(
                bytemuck::cast::<_, [f32; 4]>(immediate::floats(
                    &values
                        .skip(i * strides[0] + j * strides[1])
                        .slice(components)?,
                ))
                .into(),
            );
        }
        Ok(map)
    }

    pub fn install(&self, ctx: &mut Context) -> GlResult {
        ensure!(
            !ctx.mode.contains(Gate::INSIDE_BEGIN),
            InvalidOperation,
            "not allowed between glBegin and glEnd"
        );
        ensure!(
            ctx.state.active_texture == 0,
            InvalidOperation,
            "the active texture unit is not the first"
        );
        ctx.compat.evaluators.0[self.place.0][self.place.1] = self.clone();
        Ok(())
    }
}

fn find(target: u32) -> Option<(usize, usize)> {
    (0..2)
        .map(|surface| {
            (
                surface,
                target.wrapping_sub(FIRST_TARGETS[surface]) as usize,
            )
        })
        .find(|place| place.1 < KINDS.len())
}

pub fn define<T: Component>(
    ctx: &mut Context,
    target: u32,
    axes: &[(T, T, i32, i32)],
    values: In<T>,
) -> GlResult {
    Map::new(target, axes, values)?.install(ctx)
}

pub fn keep<T: Component>(
    ctx: &mut Context,
    target: u32,
    axes: &[(T, T, i32, i32)],
    values: In<T>,
) -> GlResult<Recording> {
    list::append(ctx, Op::Map(Box::new(Map::new(target, axes, values)?)));
    Ok(Recording::Done)
}

/// `room` is in values.
pub fn query(ctx: &mut Context, target: u32, pname: u32, room: usize) -> GlResult<Value> {
    let Some((surface, kind)) = find(target) else {
        return bad_enum(target, "a map");
    };
    let map = &ctx.compat.evaluators.0[surface][kind];
    let value: Value = match pname {
        gl::ORDER => map.orders[..=surface].iter().copied().collect(),
        gl::DOMAIN => map.domain[..=surface].iter().copied().collect(),
        gl::COEFF => map
            .points
            .iter()
            .map(|&point| Value::from(point).at_most(KINDS[kind].1))
            .collect(),
        _ => return bad_enum(pname, "a property of a map"),
    };
    ensure!(
        value.0.len() <= room,
        InvalidOperation,
        "{} values do not fit",
        value.0.len()
    );
    Ok(value)
}

/// glEvalCoord, with one coordinate or two. The current values are left as they were.
pub fn coordinate<T: Component>(ctx: &mut Context, at: &[T]) -> GlResult {
    let surface = at.len() - 1;
    let at = [at[0].float(), at[at.len() - 1].float()];
    let evaluation = &ctx.state.evaluation;
    // Of the maps for one attribute, the one with the most components counts.
    let evaluate = |location| {
        let kind = (0..KINDS.len()).rev().find(|&kind| {
            KINDS[kind].0 == location && [evaluation.map1, evaluation.map2][surface][kind]
        })?;
        Some(ctx.compat.evaluators.0[surface][kind].evaluate(at))
    };
    let Some([position, du, dv]) = evaluate(at::POSITION) else {
        return Ok(());
    };
    let mut attributes = [at::NORMAL, at::COLOR, at::COLOR_INDEX, at::TEX_COORD]
        .map(|location| Some((location, evaluate(location)?[0])));
    if surface == 1 && evaluation.auto_normal {
        let [du, dv] = [du, dv].map(|slope| slope.xyz() * position.w - position.xyz() * slope.w);
        attributes[0] = Some((at::NORMAL, du.cross(dv).normalize_or_zero().extend(1.0)));
    }
    let before = attributes.map(|attribute| {
        attribute.map(|(location, _)| (location, ctx.state.current.values[location]))
    });
    let bits = |vector: Vec4| vector.to_array().map(f32::to_bits);
    attributes
        .into_iter()
        .flatten()
        .try_for_each(|(location, value)| immediate::attribute(ctx, location, bits(value)))?;
    immediate::position(ctx, bits(position))?;
    before
        .into_iter()
        .flatten()
        .try_for_each(|(location, value)| immediate::attribute(ctx, location, value))
}

/// An axis is its number of segments and its domain.
pub fn set_grid<T: Component>(ctx: &mut Context, axes: &[(i32, T, T)]) -> GlResult {
    ensure!(
        axes.iter().all(|axis| axis.0 > 0),
        InvalidValue,
        "a grid needs at least one segment"
    );
    let grid = &mut ctx.state.evaluation;
    match *axes {
        [(n, from, to)] => (grid.grid1_segments, grid.grid1_domain) = (n, [from, to].map(T::float)),
        _ => {
            (grid.grid2_segments, grid.grid2_domain) = (
                [axes[0].0, axes[1].0],
                [axes[0].1, axes[0].2, axes[1].1, axes[1].2].map(T::float),
            )
        }
    }
    Ok(())
}

/// glEvalPoint, with one index or two.
pub fn point(ctx: &mut Context, indices: &[i32]) -> GlResult {
    let grid = &ctx.state.evaluation;
    let along = |i: i32, n: i32, domain: &[f32]| {
        if i == n {
            domain[1]
        } else {
            domain[0] + i as f32 * (domain[1] - domain[0]) / n as f32
        }
    };
    match *indices {
        [i] => coordinate(ctx, &[along(i, grid.grid1_segments, &grid.grid1_domain)]),
        _ => coordinate(
            ctx,
            &[0, 1].map(|axis| {
                along(
                    indices[axis],
                    grid.grid2_segments[axis],
                    &grid.grid2_domain[2 * axis..],
                )
            }),
        ),
    }
}

fn primitive<const N: usize>(
    ctx: &mut Context,
    mode: Mode,
    mut points: impl Iterator<Item = [i32; N]>,
) -> GlResult {
    immediate::begin(ctx, mode)?;
    let drawn = points.try_for_each(|indices| point(ctx, &indices));
    immediate::end(ctx).and(drawn)
}

pub fn curve_mesh(ctx: &mut Context, style: u32, first: i32, last: i32) -> GlResult {
    let points = (first..=last).map(|i| [i]);
    match style {
        gl::POINT => primitive(ctx, Mode::Points, points),
        gl::LINE => primitive(ctx, Mode::LineStrip, points),
        _ => bad_enum(style, "GL_POINT or GL_LINE"),
    }
}

pub fn surface_mesh(ctx: &mut Context, style: u32, [i1, i2, j1, j2]: [i32; 4]) -> GlResult {
    let row = |j| (i1..=i2).map(move |i| [i, j]);
    match style {
        gl::POINT => primitive(ctx, Mode::Points, (j1..=j2).flat_map(row)),
        gl::LINE => {
            (j1..=j2).try_for_each(|j| primitive(ctx, Mode::LineStrip, row(j)))?;
            (i1..=i2).try_for_each(|i| primitive(ctx, Mode::LineStrip, (j1..=j2).map(|j| [i, j])))
        }
        gl::FILL => (j1..j2).try_for_each(|j| {
            primitive(
                ctx,
                Mode::QuadStrip,
                row(j).flat_map(|[i, j]| [[i, j], [i, j + 1]]),
            )
        }),
        _ => bad_enum(style, "GL_POINT, GL_LINE or GL_FILL"),
    }
}
