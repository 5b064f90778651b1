//! The modes of pixel transfer (compatibility profile, section 8.4.3).

gl_enums! {
    Border, "a border mode" { Reduce = REDUCE, Constant = CONSTANT_BORDER, Replicate = REPLICATE_BORDER }
}

plain_state! {
    ScaleBias {
        scale: [f32; 4] = [1.0; 4],
        bias: [f32; 4],
    }
    FilterParameters {
        loading: ScaleBias,
        border: Border = Border::Reduce,
        border_color: [f32; 4],
    }
    Transfer {
        map_color: bool,
        map_stencil: bool,
        index_shift: i32,
        index_offset: i32,
        color: ScaleBias,
        depth_scale: f32 = 1.0,
        depth_bias: f32,
        zoom: [f32; 2] = [1.0; 2],
        color_table: bool,
        convolution_1d: bool,
        convolution_2d: bool,
        separable_2d: bool,
        post_convolution: ScaleBias,
        post_convolution_table: bool,
        post_color_matrix: ScaleBias,
        post_color_matrix_table: bool,
        histogram: bool,
        minmax: bool,
        /// For loading each colour table.
        tables: [ScaleBias; 3],
        filters: [FilterParameters; 3],
    }
}

impl ScaleBias {
    pub fn is_identity(&self) -> bool {
        (self.scale, self.bias) == ([1.0; 4], [0.0; 4])
    }

    pub fn apply(&self, color: [f32; 4]) -> [f32; 4] {
        std::array::from_fn(|c| color[c] * self.scale[c] + self.bias[c])
    }
}
