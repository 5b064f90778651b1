//! Lights, materials and shading (compatibility profile, section 12.2).
//!
//! Materials are current attribute values, so that they can change between glBegin and glEnd as colours do.

use ferrogl_ir::shader::slot::attribute::{COLOR, MATERIAL};
use glam::{Vec3, Vec4};
use limits::MAX_LIGHTS;

use crate::compat::immediate;
use crate::prelude::*;
use crate::state::fragment::Clamp;
use crate::state::{Face, State};

gl_enums! {
    ShadeModel, "a shade model" { Smooth = SMOOTH, Flat = FLAT }
    ProvokingVertex, "a convention" { First = FIRST_VERTEX_CONVENTION, Last = LAST_VERTEX_CONVENTION }
    ColorControl, "a colour control" { Single = SINGLE_COLOR, SeparateSpecular = SEPARATE_SPECULAR_COLOR }
    /// All but the last have a location for each face.
    Property, "a material property" {
        Emission = EMISSION, Ambient = AMBIENT, Diffuse = DIFFUSE, Specular = SPECULAR, Shininess = SHININESS,
        Indexes = COLOR_INDEXES, AmbientAndDiffuse = AMBIENT_AND_DIFFUSE,
    }
}

const BLACK: [f32; 4] = [0.0, 0.0, 0.0, 1.0];
pub const INITIAL_MATERIAL: [[f32; 4]; 6] =
    [BLACK, [0.2, 0.2, 0.2, 1.0], [0.8, 0.8, 0.8, 1.0], BLACK, BLACK, [0.0, 1.0, 1.0, 1.0]];
const MAX_EXPONENT: f32 = 128.0;
pub const NO_SPOT: f32 = 180.0;
pub const NO_ATTENUATION: [f32; 3] = [1.0, 0.0, 0.0];

plain_state! {
    /// Positions and directions are in eye space.
    Light {
        ambient: [f32; 4] = BLACK,
        diffuse: [f32; 4] = BLACK,
        specular: [f32; 4] = BLACK,
        position: Vec4 = Vec4::Z,
        spot_direction: Vec3 = Vec3::NEG_Z,
        spot_exponent: f32,
        spot_cutoff: f32 = NO_SPOT,
        attenuation: [f32; 3] = NO_ATTENUATION,
    }
    Lighting {
        enabled: bool,
        light_enabled: [bool; MAX_LIGHTS],
        lights: [Light; MAX_LIGHTS] = std::array::from_fn(|index| {
            let color = if index == 0 { [1.0; 4] } else { BLACK };
            Light { diffuse: color, specular: color, ..Light::default() }
        }),
        ambient: [f32; 4] = [0.2, 0.2, 0.2, 1.0],
        local_viewer: bool,
        two_side: bool,
        program_two_side: bool,
        color_control: ColorControl = ColorControl::Single,
        color_material: bool,
        color_material_face: Face = Face::Both,
        color_material_parameter: Property = Property::AmbientAndDiffuse,
        shade_model: ShadeModel = ShadeModel::Smooth,
        provoking_vertex: ProvokingVertex = ProvokingVertex::Last,
        clamp_vertex: Clamp = Clamp::Always,
    }
}

impl Property {
    /// `face` is 0 for the front and 1 for the back.
    pub fn location(self, face: usize) -> usize {
        MATERIAL + face * INITIAL_MATERIAL.len() + self as usize
    }

    fn locations(self, face: Face) -> impl Iterator<Item = usize> {
        let both = [Self::Ambient, Self::Diffuse];
        let parts = Self::ALL
            .into_iter()
            .filter(move |part| if self == Self::AmbientAndDiffuse { both.contains(part) } else { *part == self });
        parts.flat_map(move |part| face.indices().map(move |face| part.location(face)))
    }
}

impl Lighting {
    /// The locations of the material properties that follow the current colour.
    pub fn tracked(&self) -> u64 {
        let locations = self.color_material_parameter.locations(self.color_material_face);
        if self.color_material { locations.map(|location| 1 << location).sum() } else { 0 }
    }
}

impl State {
    pub fn material(&self, face: usize, property: Property) -> Vec4 {
        let location = property.location(face);
        self.current.floats(if self.lighting.tracked() >> location & 1 != 0 { COLOR } else { location }).into()
    }

    /// Copies the current colour to the properties that follow it, before they stop following.
    pub fn settle_color_material(&mut self) {
        for location in crate::draw::arrays::locations(self.lighting.tracked()) {
            self.current.values[location] = self.current.values[COLOR];
        }
    }
}

fn within(params: Params, largest: f32) -> GlResult<f32> {
    let value = params.float()?;
    ensure!((0.0..=largest).contains(&value), InvalidValue, "{value} is not from 0 to {largest}");
    Ok(value)
}

fn light_index(light: u32) -> GlResult<usize> {
    let index = light.wrapping_sub(gl::LIGHT0) as usize;
    if index < MAX_LIGHTS { Ok(index) } else { bad_enum(light, "a light") }
}

pub fn set_light(ctx: &mut Context, light: u32, pname: u32, params: Params) -> GlResult {
    let (light, model_view) = (&mut ctx.state.lighting.lights[light_index(light)?], &ctx.matrices.model_view.top);
    match pname {
        gl::AMBIENT => light.ambient = params.color()?,
        gl::DIFFUSE => light.diffuse = params.color()?,
        gl::SPECULAR => light.specular = params.color()?,
        gl::POSITION => light.position = *model_view * Vec4::from(params.floats()?),
        gl::SPOT_DIRECTION => {
            light.spot_direction = (*model_view * Vec3::from(params.floats()?).extend(0.0)).truncate()
        }
        gl::SPOT_EXPONENT => light.spot_exponent = within(params, MAX_EXPONENT)?,
        gl::SPOT_CUTOFF if params.float()? == NO_SPOT => light.spot_cutoff = NO_SPOT,
        gl::SPOT_CUTOFF => light.spot_cutoff = within(params, 90.0)?,
        gl::CONSTANT_ATTENUATION..=gl::QUADRATIC_ATTENUATION => {
            light.attenuation[(pname - gl::CONSTANT_ATTENUATION) as usize] = within(params, f32::INFINITY)?;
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
        gl::LIGHT_MODEL_LOCAL_VIEWER => set!(ctx, lighting.local_viewer = params.flag()?, FIXED_CODE),
        gl::LIGHT_MODEL_TWO_SIDE => set!(ctx, lighting.two_side = params.flag()?, FIXED_CODE | RASTER),
        gl::LIGHT_MODEL_COLOR_CONTROL => set!(ctx, lighting.color_control = params.decode()?, FIXED_CODE),
        _ => bad_enum(pname, "a light model parameter"),
    }
}

pub fn set_material(ctx: &mut Context, face: Face, property: Property, params: Params) -> GlResult {
    let value = match property {
        Property::Shininess => immediate::floats(&[within(params, MAX_EXPONENT)?]),
        Property::Indexes => immediate::floats(&params.floats::<3>()?),
        _ => immediate::floats(&params.color()?),
    };
    property.locations(face).try_for_each(|location| immediate::attribute(ctx, location, value))
}

pub fn material(ctx: &mut Context, face: Face, property: Property) -> GlResult<Value> {
    ensure!(face != Face::Both && property != Property::AmbientAndDiffuse, InvalidEnum, "the query names two values");
    let value = ctx.state.material(face.indices().start, property);
    Ok(match property {
        Property::Shininess => value.x.into(),
        Property::Indexes => value.truncate().to_array().into(),
        _ => Value::units(&value.to_array()),
    })
}

pub fn color_material(ctx: &mut Context, face: Face, property: Property) -> GlResult {
    ensure!(!matches!(property, Property::Shininess | Property::Indexes), InvalidEnum, "{property:?} is not a colour");
    ctx.state.settle_color_material();
    set!(ctx, lighting.color_material_face = face, FIXED_CODE)?;
    set!(ctx, lighting.color_material_parameter = property, FIXED_CODE)
}

pub fn shade_model(ctx: &mut Context, model: ShadeModel) -> GlResult {
    set!(ctx, lighting.shade_model = model, RASTER)
}

pub fn provoking_vertex(ctx: &mut Context, convention: ProvokingVertex) -> GlResult {
    set!(ctx, lighting.provoking_vertex = convention, RASTER)
}
