//! Evaluators (compatibility profile, section 21.1): Bézier curves and patches that supply
//! vertices.

use ferrogl_ir::shader::slot::attribute as at;
use glam::{Vec4, Vec4Swizzles};

use crate::call::{Answer, Gate};
use crate::compat::immediate;
use crate::compat::list::{self, Op, Recording};
use crate::prelude::*;
use crate::state::primitive::Mode;

/// What a map supplies.
struct Kind {
    attribute: usize,
    components: usize,
    initial_point: Vec4,
}

const fn kind(attribute: usize, components: usize, initial_point: Vec4) -> Kind {
    Kind {
        attribute,
        components,
        initial_point,
    }
}

/// In the order of the enums.
const KINDS: [Kind; 9] = [
    kind(at::COLOR, 4, Vec4::ONE),
    kind(at::COLOR_INDEX, 1, Vec4::new(1.0, 0.0, 0.0, 1.0)),
    kind(at::NORMAL, 3, Vec4::new(0.0, 0.0, 1.0, 1.0)),
    kind(at::TEX_COORD, 1, Vec4::W),
    kind(at::TEX_COORD, 2, Vec4::W),
    kind(at::TEX_COORD, 3, Vec4::W),
    kind(at::TEX_COORD, 4, Vec4::W),
    kind(at::POSITION, 3, Vec4::W),
    kind(at::POSITION, 4, Vec4::W),
];
const FIRST_TARGETS: [u32; 2] = [gl::MAP1_COLOR_4, gl::MAP2_COLOR_4];

/// Which map a target names.
#[derive(Clone, Copy)]
struct Place {
    /// 0 for a curve, and 1 for a surface.
    surface: usize,
    /// An index into `KINDS`.
    kind: usize,
}

/// One direction of a map as a command gives it, not yet checked.
#[derive(Clone, Copy)]
struct Axis<T> {
    from: T,
    to: T,
    stride: i32,
    order: i32,
}

/// A curve is a patch of order 1 in v.
#[derive(Clone)]
pub struct Map {
    place: Place,
    orders: [usize; 2],
    domain: [[f32; 2]; 2],
    /// With v varying fastest.
    points: Vec<Vec4>,
}

pub struct Maps([[Map; KINDS.len()]; 2]);

impl Default for Maps {
    fn default() -> Self {
        let initial = |place: Place| Map {
            place,
            orders: [1; 2],
            domain: [[0.0, 1.0]; 2],
            points: vec![KINDS[place.kind].initial_point],
        };
        Self([0, 1].map(|surface| std::array::from_fn(|kind| initial(Place { surface, kind }))))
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
        if KINDS[self.place.kind].components < 4 {
            value.w = 1.0;
        }
        [
            value,
            du / spans[0],
            bezier(along_v.iter().map(|curve| curve.1), u).0 / spans[1],
        ]
    }

    fn new<T: Component>(target: u32, axes: &[Axis<T>], values: In<T>) -> GlResult<Self> {
        let place = find(target)
            .filter(|place| place.surface + 1 == axes.len())
            .map_or_else(|| bad_enum(target, "a map of this command"), Ok)?;
        let components = KINDS[place.kind].components;
        let mut strides = [0; 2];
        let mut map = Self {
            place,
            orders: [1; 2],
            domain: [[0.0, 1.0]; 2],
            points: Vec::new(),
        };
        for (
            axis,
            &Axis {
                from,
                to,
                stride,
                order,
            },
        ) in axes.iter().enumerate()
        {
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
        ctx.compat.evaluators.0[self.place.surface][self.place.kind] = self.clone();
        Ok(())
    }
}

fn find(target: u32) -> Option<Place> {
    (0..2)
        .map(|surface| Place {
            surface,
            kind: target.wrapping_sub(FIRST_TARGETS[surface]) as usize,
        })
        .find(|place| place.kind < KINDS.len())
}

/// What becomes of a map that a command gives: `define` or `keep`.
type Action<R> = fn(&mut Context, Map) -> GlResult<R>;

pub fn define(ctx: &mut Context, map: Map) -> GlResult {
    map.install(ctx)
}

pub fn keep(ctx: &mut Context, map: Map) -> GlResult<Recording> {
    list::append(ctx, Op::Map(Box::new(map)));
    Ok(Recording::Done)
}

#[expect(clippy::too_many_arguments, reason = "the command's own parameters")]
pub fn curve<T: Component, R>(
    ctx: &mut Context,
    action: Action<R>,
    target: u32,
    from: T,
    to: T,
    stride: i32,
    order: i32,
    points: In<T>,
) -> GlResult<R> {
    let u = Axis {
        from,
        to,
        stride,
        order,
    };
    action(ctx, Map::new(target, &[u], points)?)
}

#[expect(clippy::too_many_arguments, reason = "the command's own parameters")]
pub fn surface<T: Component, R>(
    ctx: &mut Context,
    action: Action<R>,
    target: u32,
    u_from: T,
    u_to: T,
    u_stride: i32,
    u_order: i32,
    v_from: T,
    v_to: T,
    v_stride: i32,
    v_order: i32,
    points: In<T>,
) -> GlResult<R> {
    let u = Axis {
        from: u_from,
        to: u_to,
        stride: u_stride,
        order: u_order,
    };
    let v = Axis {
        from: v_from,
        to: v_to,
        stride: v_stride,
        order: v_order,
    };
    action(ctx, Map::new(target, &[u, v], points)?)
}

/// `room` is in bytes.
pub fn query<T: Answer>(
    ctx: &mut Context,
    target: u32,
    pname: u32,
    room: i32,
    out: Out<T>,
) -> GlResult {
    let Some(Place { surface, kind }) = find(target) else {
        return bad_enum(target, "a map");
    };
    let map = &ctx.compat.evaluators.0[surface][kind];
    let value: Value = match pname {
        gl::ORDER => map.orders[..=surface].iter().copied().collect(),
        gl::DOMAIN => map.domain[..=surface].iter().copied().collect(),
        gl::COEFF => map
            .points
            .iter()
            .map(|&point| Value::from(point).at_most(KINDS[kind].components))
            .collect(),
        _ => return bad_enum(pname, "a property of a map"),
    };
    ensure!(
        value.0.len() <= room.max(0) as usize / size_of::<T>(),
        InvalidOperation,
        "{} values do not fit",
        value.0.len()
    );
    value.write(out);
    Ok(())
}

/// glEvalCoord, with one coordinate or two. The current values are left as they were.
pub fn coordinate<T: Component>(ctx: &mut Context, at: &[T]) -> GlResult {
    let surface = at.len() - 1;
    let at = [at[0].float(), at[at.len() - 1].float()];
    let evaluation = &ctx.state.evaluation;
    // Of the maps for one attribute, the one with the most components counts.
    let evaluate = |location| {
        let kind = (0..KINDS.len()).rev().find(|&kind| {
            KINDS[kind].attribute == location && [evaluation.map1, evaluation.map2][surface][kind]
        })?;
        Some(ctx.compat.evaluators.0[surface][kind].evaluate(at))
    };
    let Some([position, du, dv]) = evaluate(at::POSITION) else {
        return Ok(());
    };
    let mut attributes = [at::NORMAL, at::COLOR, at::COLOR_INDEX, at::TEX_COORD]
        .map(|location| Some((location, evaluate(location)?[0])));
    if surface == 1 && evaluation.auto_normal {
        // The slopes of xyz / w by the quotient rule, less the factor that normalizing removes.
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

fn ensure_segments(segments: i32) -> GlResult {
    ensure!(
        segments > 0,
        InvalidValue,
        "a grid needs at least one segment"
    );
    Ok(())
}

pub fn set_curve_grid<T: Component>(ctx: &mut Context, segments: i32, from: T, to: T) -> GlResult {
    ensure_segments(segments)?;
    let grid = &mut ctx.state.evaluation;
    grid.grid1_segments = segments;
    grid.grid1_domain = [from, to].map(T::float);
    Ok(())
}

pub fn set_surface_grid<T: Component>(
    ctx: &mut Context,
    u_segments: i32,
    u_from: T,
    u_to: T,
    v_segments: i32,
    v_from: T,
    v_to: T,
) -> GlResult {
    ensure_segments(u_segments)?;
    ensure_segments(v_segments)?;
    let grid = &mut ctx.state.evaluation;
    grid.grid2_segments = [u_segments, v_segments];
    grid.grid2_domain = [u_from, u_to, v_from, v_to].map(T::float);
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

pub fn surface_mesh(ctx: &mut Context, style: u32, i1: i32, i2: i32, j1: i32, j2: i32) -> GlResult {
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
