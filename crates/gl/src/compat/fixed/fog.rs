//! Fog (compatibility profile, section 16.4).

use ferrogl_ir::math;
use ferrogl_ir::shader::{Interpolation, slot::varying};

use super::vector::*;
use crate::prelude::*;
use crate::state::fog::{FogMode, FogSource};

pub fn set(ctx: &mut Context, pname: u32, params: Params) -> GlResult {
    match pname {
        gl::FOG_MODE => set!(ctx, fog.mode = params.decode()?, FIXED_CODE),
        gl::FOG_COORD_SRC => set!(ctx, fog.source = params.decode()?, FIXED_CODE),
        gl::FOG_DISTANCE_MODE_NV => set!(ctx, fog.distance = params.decode()?, FIXED_CODE),
        gl::FOG_COLOR => set!(ctx, fog.color = params.color()?, FIXED_VALUES),
        gl::FOG_DENSITY if params.float()? < 0.0 => fail!(InvalidValue, "the density is negative"),
        gl::FOG_DENSITY => set!(ctx, fog.density = params.float()?, FIXED_VALUES),
        gl::FOG_START => set!(ctx, fog.start = params.float()?, FIXED_VALUES),
        gl::FOG_END => set!(ctx, fog.end = params.float()?, FIXED_VALUES),
        gl::FOG_INDEX => set!(ctx, fog.index = params.float()?, FIXED_VALUES),
        _ => bad_enum(pname, "a fog parameter"),
    }
}

/// Blends a fragment's colour with the fog's.
pub fn apply(mode: FogMode, source: FogSource, mut color: Vec4) -> Vec4 {
    let b = color[0].b;
    let [coordinate] = input(b, varying::FOG_COORD, Interpolation::Smooth);
    let distance = if source == FogSource::Depth {
        coordinate.abs()
    } else {
        coordinate
    };
    let thickness = || uniform(b, at!(fog.density)) * distance;
    let clarity = match mode {
        FogMode::Linear => (uniform(b, at!(fog.end)) - distance) * uniform(b, at!(fog.scale)),
        FogMode::Exp => math::exp(-thickness()),
        FogMode::Exp2 => math::exp(-(thickness() * thickness())),
    };
    let fog: Vec3 = uniforms(b, at!(fog.color));
    let clarity = clarity.saturate();
    color
        .iter_mut()
        .zip(fog)
        .for_each(|(channel, fog)| *channel = fog.lerp(*channel, clarity));
    color
}
