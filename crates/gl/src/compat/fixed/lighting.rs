//! Lights, materials and shading (compatibility profile, section 12.2).

use glam::{Vec3, Vec4};
use limits::MAX_LIGHTS;

use crate::compat::immediate;
use crate::prelude::*;
use crate::state::Face;
use crate::state::lighting::{NO_SPOT, Property, ProvokingVertex, ShadeModel};

const MAX_EXPONENT: f32 = 128.0;

fn within(params: Params, largest: f32) -> GlResult<f32> {
    let value = params.float()?;
    ensure!(
        (0.0..=largest).contains(&value),
        InvalidValue,
        "{value} is not from 0 to {largest}"
    );
    Ok(value)
}

fn light_index(light: u32) -> GlResult<usize> {
    let index = light.wrapping_sub(gl::LIGHT0) as usize;
    if index < MAX_LIGHTS {
        Ok(index)
    } else {
        bad_enum(light, "a light")
    }
}

pub fn set_light(ctx: &mut Context, light: u32, pname: u32, params: Params) -> GlResult {
    let light = &mut ctx.state.lighting.lights[light_index(light)?];
    let model_view = &ctx.compat.matrices.model_view.top;
    match pname {
        gl::AMBIENT => light.ambient = params.color()?,
        gl::DIFFUSE => light.diffuse = params.color()?,
        gl::SPECULAR => light.specular = params.color()?,
        gl::POSITION => light.position = *model_view * Vec4::from(params.floats()?),
        gl::SPOT_DIRECTION => {
            light.spot_direction =
                (*model_view * Vec3::from(params.floats()?).extend(0.0)).truncate()
        }
        gl::SPOT_EXPONENT => light.spot_exponent = within(params, MAX_EXPONENT)?,
        gl::SPOT_CUTOFF if params.float()? == NO_SPOT => light.spot_cutoff = NO_SPOT,
        gl::SPOT_CUTOFF => light.spot_cutoff = within(params, 90.0)?,
        gl::CONSTANT_ATTENUATION..=gl::QUADRATIC_ATTENUATION => {
            light.attenuation[(pname - gl::CONSTANT_ATTENUATION) as usize] =
                within(params, f32::INFINITY)?;
        }
        _ => return bad_enum(pname, "a light parameter"),
    }
    ctx.dirty |= Dirty::LIGHTS | Dirty::FIXED_CODE;
    Ok(())
}

pub fn light(ctx: &mut Context, light: u32, pname: u32) -> GlResult<Value> {
    let light = &ctx.state.lighting.lights[light_index(light)?];
    Ok(match pname {
        gl::AMBIENT => Value::units(&light.ambient),
        gl::DIFFUSE => Value::units(&light.diffuse),
        gl::SPECULAR => Value::units(&light.specular),
        gl::POSITION => light.position.into(),
        gl::SPOT_DIRECTION => light.spot_direction.to_array().into(),
        gl::SPOT_EXPONENT => light.spot_exponent.into(),
        gl::SPOT_CUTOFF => light.spot_cutoff.into(),
        gl::CONSTANT_ATTENUATION..=gl::QUADRATIC_ATTENUATION => {
            light.attenuation[(pname - gl::CONSTANT_ATTENUATION) as usize].into()
        }
        _ => return bad_enum(pname, "a light parameter"),
    })
}

pub fn light_model(ctx: &mut Context, pname: u32, params: Params) -> GlResult {
    match pname {
        gl::LIGHT_MODEL_AMBIENT => set!(ctx, lighting.ambient = params.color()?, LIGHTS),
        gl::LIGHT_MODEL_LOCAL_VIEWER => {
            set!(ctx, lighting.local_viewer = params.flag()?, FIXED_CODE)
        }
        gl::LIGHT_MODEL_TWO_SIDE => {
            set!(ctx, lighting.two_side = params.flag()?, FIXED_CODE | RASTER)
        }
        gl::LIGHT_MODEL_COLOR_CONTROL => {
            set!(ctx, lighting.color_control = params.decode()?, FIXED_CODE)
        }
        _ => bad_enum(pname, "a light model parameter"),
    }
}

pub fn set_material(ctx: &mut Context, face: Face, property: Property, params: Params) -> GlResult {
    let value = match property {
        Property::Shininess => immediate::floats(&[within(params, MAX_EXPONENT)?]),
        Property::Indexes => immediate::floats(&params.floats::<3>()?),
        _ => immediate::floats(&params.color()?),
    };
    property
        .locations(face)
        .try_for_each(|location| immediate::attribute(ctx, location, value))
}

pub fn material(ctx: &mut Context, face: Face, property: Property) -> GlResult<Value> {
    ensure!(
        face != Face::Both && property != Property::AmbientAndDiffuse,
        InvalidEnum,
        "the query names two values"
    );
    let value = ctx.state.material(face.indices().start, property);
    Ok(match property {
        Property::Shininess => value.x.into(),
        Property::Indexes => value.truncate().to_array().into(),
        _ => Value::units(&value.to_array()),
    })
}

pub fn color_material(ctx: &mut Context, face: Face, property: Property) -> GlResult {
    ensure!(
        !matches!(property, Property::Shininess | Property::Indexes),
        InvalidEnum,
        "{property:?} is not a colour"
    );
    ctx.state.settle_color_material();
    set!(ctx, lighting.color_material_face = face, FIXED_CODE)?;
    set!(
        ctx,
        lighting.color_material_parameter = property,
        FIXED_CODE
    )
}

pub fn shade_model(ctx: &mut Context, model: ShadeModel) -> GlResult {
    set!(ctx, lighting.shade_model = model, RASTER)
}

pub fn provoking_vertex(ctx: &mut Context, convention: ProvokingVertex) -> GlResult {
    set!(ctx, lighting.provoking_vertex = convention, RASTER)
}
