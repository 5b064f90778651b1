//! Current attribute values (OpenGL 4.6, section 10.2).

use ferrogl_ir::shader::slot::attribute::{self as at, GENERIC_COUNT};

use super::lighting::INITIAL_MATERIAL;

/// The bits of an attribute's value, by location. Materials have locations too.
pub type Values = [[u32; 4]; at::COUNT];

#[derive(Clone)]
pub struct Current {
    pub values: Values,
    /// The last two components of generic attributes that hold doubles.
    pub wide_halves: [[u32; 4]; GENERIC_COUNT],
}

impl Default for Current {
    fn default() -> Self {
        let mut values = [[0.0, 0.0, 0.0, 1.0]; at::COUNT];
        values[at::NORMAL] = [0.0, 0.0, 1.0, 1.0];
        values[at::COLOR] = [1.0; 4];
        for location in [at::EDGE_FLAG, at::POINT_SIZE, at::COLOR_INDEX] {
            values[location][0] = 1.0;
        }
        values[at::MATERIAL..].copy_from_slice([INITIAL_MATERIAL; 2].as_flattened());
        Self {
            values: bytemuck::cast::<[[f32; 4]; at::COUNT], _>(values),
            wide_halves: Default::default(),
        }
    }
}

impl Current {
    pub fn floats(&self, location: usize) -> [f32; 4] {
        self.values[location].map(f32::from_bits)
    }

    #[inline]
    pub fn words(&self, location: usize) -> [u32; 8] {
        bytemuck::cast([
            self.values[location],
            self.wide_halves.get(location).copied().unwrap_or_default(),
        ])
    }
}
