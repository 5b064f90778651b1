//! Matrix stacks, clip planes and clip control (compatibility profile, sections 12.1 and 13.7).

use glam::{DVec3, Mat4, Vec3, Vec4};
use limits::{MAX_CLIP_DISTANCES, MAX_TEXTURE_COORDS};

use crate::prelude::*;
use crate::state::raster::Origin;
use crate::state::transform::{ClipDepth, MatrixMode};

plain_state! {
    Stack {
        top: Mat4,
        saved: Vec<Mat4>,
    }
    Matrices {
        model_view: Stack,
        projection: Stack,
        texture: [Stack; MAX_TEXTURE_COORDS],
        color: Stack,
        program: [Stack; limits::MAX_PROGRAM_MATRICES_ARB],
    }
}

/// The inverse, or the identity for a matrix that has none.
pub fn invert(matrix: Mat4) -> Mat4 {
    Some(matrix.as_dmat4().inverse().as_mat4())
        .filter(Mat4::is_finite)
        .unwrap_or_default()
}

impl Context {
    /// A plane given in object space, in eye space.
    pub(crate) fn eye_plane(&self, plane: Vec4) -> Vec4 {
        invert(self.compat.matrices.model_view.top).transpose() * plane
    }
}

fn stack(ctx: &mut Context, mode: MatrixMode) -> GlResult<&mut Stack> {
    Ok(match mode {
        MatrixMode::ModelView => &mut ctx.compat.matrices.model_view,
        MatrixMode::Projection => &mut ctx.compat.matrices.projection,
        MatrixMode::Color => &mut ctx.compat.matrices.color,
        MatrixMode::Texture => {
            let unit = ctx.fixed_texture_unit()?;
            &mut ctx.compat.matrices.texture[unit]
        }
        _ => &mut ctx.compat.matrices.program[mode as usize - MatrixMode::Program0 as usize],
    })
}

fn current(ctx: &mut Context) -> GlResult<&mut Stack> {
    stack(ctx, ctx.state.transform.matrix_mode)
}

pub fn select(ctx: &mut Context, mode: MatrixMode) -> GlResult {
    ctx.state.transform.matrix_mode = mode;
    Ok(())
}

pub fn push(ctx: &mut Context) -> GlResult {
    let stack = current(ctx)?;
    ensure!(
        stack.saved.len() + 1 < limits::MAX_MODELVIEW_STACK_DEPTH,
        StackOverflow,
        "the matrix stack is full"
    );
    stack.saved.push(stack.top);
    Ok(())
}

pub fn pop(ctx: &mut Context) -> GlResult {
    let Some(saved) = current(ctx)?.saved.pop() else {
        fail!(StackUnderflow, "the matrix stack has only one matrix")
    };
    load(ctx, saved)
}

pub fn columns<T: Component>(values: &[T; 16]) -> Mat4 {
    Mat4::from_cols_array(&values.map(T::float))
}

pub fn vector<T: Component>(values: &[T; 3]) -> Vec3 {
    values.map(T::float).into()
}

pub fn load(ctx: &mut Context, matrix: Mat4) -> GlResult {
    if current(ctx)?.top != matrix {
        crate::compat::immediate::flush(ctx);
        ctx.dirty |= match ctx.state.transform.matrix_mode {
            MatrixMode::ModelView => Dirty::MODEL_VIEW,
            MatrixMode::Projection => Dirty::PROJECTION,
            MatrixMode::Texture => Dirty::TEXTURE_MATRIX | Dirty::FIXED_CODE,
            _ => Dirty::empty(),
        };
    }
    current(ctx)?.top = matrix;
    Ok(())
}

pub fn multiply(ctx: &mut Context, matrix: Mat4) -> GlResult {
    let product = current(ctx)?.top * matrix;
    load(ctx, product)
}

pub fn rotate(ctx: &mut Context, degrees: f64, axis: Vec3) -> GlResult {
    let Some(axis) = axis.as_dvec3().try_normalize() else {
        return Ok(());
    };
    multiply(
        ctx,
        glam::DMat4::from_axis_angle(axis, degrees.to_radians()).as_mat4(),
    )
}

/// The size and the sum of the corners of a viewing volume.
fn volume(&[left, right, bottom, top, near, far]: &[f64; 6]) -> GlResult<(DVec3, DVec3)> {
    ensure!(
        left != right && bottom != top && near != far,
        InvalidValue,
        "the viewing volume is flat"
    );
    let low = DVec3::new(left, bottom, near);
    let high = DVec3::new(right, top, far);
    Ok((high - low, high + low))
}

pub fn ortho(ctx: &mut Context, bounds: &[f64; 6]) -> GlResult {
    let (size, sum) = volume(bounds)?;
    let mut matrix = Mat4::from_diagonal((DVec3::new(2.0, 2.0, -2.0) / size).as_vec3().extend(1.0));
    matrix.w_axis = (-sum / size).as_vec3().extend(1.0);
    multiply(ctx, matrix)
}

pub fn frustum(ctx: &mut Context, bounds: &[f64; 6]) -> GlResult {
    let (size, sum) = volume(bounds)?;
    let [.., near, far] = *bounds;
    ensure!(
        near > 0.0 && far > 0.0,
        InvalidValue,
        "the near and far distances must be positive"
    );
    let scale = (2.0 * near / size).as_vec3();
    let z_axis = (DVec3::new(sum.x, sum.y, -sum.z) / size)
        .as_vec3()
        .extend(-1.0);
    multiply(
        ctx,
        Mat4::from_cols(
            Vec4::X * scale.x,
            Vec4::Y * scale.y,
            z_axis,
            Vec4::Z * (-2.0 * far * near / size.z) as f32,
        ),
    )
}

fn plane_index(plane: u32) -> GlResult<usize> {
    let index = plane.wrapping_sub(gl::CLIP_PLANE0) as usize;
    if index < MAX_CLIP_DISTANCES {
        Ok(index)
    } else {
        bad_enum(plane, "a clip plane")
    }
}

pub fn set_clip_plane(ctx: &mut Context, plane: u32, equation: &[f64; 4]) -> GlResult {
    set!(
        ctx,
        transform.clip_planes[plane_index(plane)?] = ctx.eye_plane(equation.map(f64::float).into()),
        CLIP | FIXED_VALUES
    )
}

pub fn clip_plane(ctx: &mut Context, plane: u32) -> GlResult<Vec4> {
    Ok(ctx.state.transform.clip_planes[plane_index(plane)?])
}

pub fn clip_control(ctx: &mut Context, origin: Origin, depth: ClipDepth) -> GlResult {
    set!(ctx, transform.clip_origin = origin, CLIP)?;
    set!(ctx, transform.clip_depth = depth, CLIP)
}

/// Each stack's names for its top, the transpose of that, and its depth.
const NAMES: [(MatrixMode, [u32; 3]); 4] = [
    (
        MatrixMode::ModelView,
        [
            gl::MODELVIEW_MATRIX,
            gl::TRANSPOSE_MODELVIEW_MATRIX,
            gl::MODELVIEW_STACK_DEPTH,
        ],
    ),
    (
        MatrixMode::Projection,
        [
            gl::PROJECTION_MATRIX,
            gl::TRANSPOSE_PROJECTION_MATRIX,
            gl::PROJECTION_STACK_DEPTH,
        ],
    ),
    (
        MatrixMode::Texture,
        [
            gl::TEXTURE_MATRIX,
            gl::TRANSPOSE_TEXTURE_MATRIX,
            gl::TEXTURE_STACK_DEPTH,
        ],
    ),
    (
        MatrixMode::Color,
        [
            gl::COLOR_MATRIX,
            gl::TRANSPOSE_COLOR_MATRIX,
            gl::COLOR_MATRIX_STACK_DEPTH,
        ],
    ),
];

pub fn get(ctx: &mut Context, pname: u32) -> GlResult<Option<Value>> {
    if let Some(index) = (gl::MODELVIEW_MATRIX_FLOAT_AS_INT_BITS_OES
        ..=gl::TEXTURE_MATRIX_FLOAT_AS_INT_BITS_OES)
        .position(|name| name == pname)
    {
        return Ok(Some(
            stack(ctx, NAMES[index].0)?
                .top
                .to_cols_array()
                .map(f32::to_bits)
                .into(),
        ));
    }
    let current = [
        gl::CURRENT_MATRIX_ARB,
        gl::TRANSPOSE_CURRENT_MATRIX_ARB,
        gl::CURRENT_MATRIX_STACK_DEPTH_ARB,
    ];
    let Some((mode, [plain, transposed, _])) = NAMES
        .into_iter()
        .chain([(ctx.state.transform.matrix_mode, current)])
        .find(|row| row.1.contains(&pname))
    else {
        return Ok(None);
    };
    let stack = stack(ctx, mode)?;
    Ok(Some(match pname {
        _ if pname == plain => stack.top.into(),
        _ if pname == transposed => stack.top.transpose().into(),
        _ => (stack.saved.len() + 1).into(),
    }))
}
