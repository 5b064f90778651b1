//! The state of lights, materials and shading (compatibility profile, section 12.2).
//!
//! Materials are current attribute values, so that they can change between glBegin and glEnd as
//! colours do.

use ferrogl_ir::shader::slot::attribute::{COLOR, MATERIAL};
use glam::{Vec3, Vec4};

use super::fragment::Clamp;
use super::{Face, State};
use crate::call::limits::MAX_LIGHTS;
use crate::objects::vertex_array::locations;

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
pub const INITIAL_MATERIAL: [[f32; 4]; 6] = [
    BLACK,
    [0.2, 0.2, 0.2, 1.0],
    [0.8, 0.8, 0.8, 1.0],
    BLACK,
    BLACK,
    [0.0, 1.0, 1.0, 1.0],
];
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

    pub fn locations(self, face: Face) -> impl Iterator<Item = usize> {
        let both = [Self::Ambient, Self::Diffuse];
        let parts = Self::ALL.into_iter().filter(move |part| {
            if self == Self::AmbientAndDiffuse {
                both.contains(part)
            } else {
                *part == self
            }
        });
        parts.flat_map(move |part| face.indices().map(move |face| part.location(face)))
    }
}

impl Lighting {
    /// The locations of the material properties that follow the current colour.
    pub fn tracked(&self) -> u64 {
        let locations = self
            .color_material_parameter
            .locations(self.color_material_face);
        if self.color_material {
            locations.map(|location| 1 << location).sum()
        } else {
            0
        }
    }
}

impl State {
    pub fn material(&self, face: usize, property: Property) -> Vec4 {
        let location = property.location(face);
        self.current
            .floats(if self.lighting.tracked() >> location & 1 != 0 {
                COLOR
            } else {
                location
            })
            .into()
    }

    /// Copies the current colour to the properties that follow it, before they stop following.
    pub fn settle_color_material(&mut self) {
        for location in locations(self.lighting.tracked()) {
            self.current.values[location] = self.current.values[COLOR];
        }
    }
}
