//! One row for each piece of stored state: its name for glGet*, its field, and the attribute group
//! that saves it.
//!
//! The registry says which APIs and versions have a name, so the rows do not.

use super::State;
use super::stencil::clamp_reference;
use crate::prelude::*;

fn unit<T: Copy + Into<f64>>(value: T) -> Value {
    Value::units(&[value])
}

fn units<T: Copy + Into<f64>, const N: usize>(values: [T; N]) -> Value {
    Value::units(&values)
}

fn texture_unit(unit: usize) -> Value {
    (gl::TEXTURE0 + unit as u32).into()
}

macro_rules! state_table {
    (
        $($group:ident {
            $($name:ident => $($field:ident $([$at:expr])*).+ $(as $convert:ident)?;)*
            $(@indexed $($indexed:ident => $($array:ident).+ $(as $convert_element:ident)?;)*)?
            $(@unnamed $($($unnamed:ident).+;)*)?
        })*
    ) => {
        pub fn get(state: &State, pname: u32) -> Option<Value> {
            Some(match pname {
                $($(gl::$name => Value::from($($convert)?(state$(.$field$([$at])*)+)),)*)*
                _ => return get_indexed(state, pname, 0)?,
            })
        }

        /// The inner `None` is an index out of range.
        pub fn get_indexed(state: &State, pname: u32, index: usize) -> Option<Option<Value>> {
            Some(match pname {
                $($($(gl::$indexed => {
                    state$(.$array)+.get(index).map(|&element| Value::from($($convert_element)?(element)))
                })*)?)*
                _ => return None,
            })
        }

        /// Copies back the state that belongs to any of `groups`.
        pub fn restore(state: &mut State, saved: &State, groups: u32) {
            $(if groups & group::$group != 0 {
                $(state$(.$field$([$at])*)+ = saved$(.$field$([$at])*)+;)*
                $($(state$(.$array)+ = saved$(.$array)+;)*)?
                $($(state$(.$unnamed)+.clone_from(&saved$(.$unnamed)+);)*)?
            })*
        }
    };
}

mod group {
    pub use crate::gl::*;

    /// State that glPushAttrib never saves.
    pub const UNSAVED: u32 = 1 << 31;
}

/// The bits of a glPushAttrib mask that mean something.
pub const SAVED_GROUPS: u32 = !group::UNSAVED;

state_table! {
    ACCUM_BUFFER_BIT {
        ACCUM_CLEAR_VALUE => accumulation_clear as units;
    }
    COLOR_BUFFER_BIT {
        ALPHA_TEST_FUNC => color.alpha_func;
        ALPHA_TEST_REF => color.alpha_reference as unit;
        BLEND_COLOR => color.blend_color as units;
        BLEND_SRC => color.src_rgb[0];
        BLEND_DST => color.dst_rgb[0];
        CLAMP_FRAGMENT_COLOR => color.clamp_fragment;
        CLAMP_READ_COLOR => color.clamp_read;
        COLOR_CLEAR_VALUE => color.clear as units;
        INDEX_CLEAR_VALUE => color.index_clear;
        INDEX_WRITEMASK => color.index_mask;
        LOGIC_OP_MODE => color.logic_op_mode;
        @indexed
        BLEND_SRC_RGB => color.src_rgb;
        BLEND_DST_RGB => color.dst_rgb;
        BLEND_SRC_ALPHA => color.src_alpha;
        BLEND_DST_ALPHA => color.dst_alpha;
        BLEND_EQUATION_RGB => color.equation_rgb;
        BLEND_EQUATION_ALPHA => color.equation_alpha;
        COLOR_WRITEMASK => color.write_mask;
    }
    CURRENT_BIT {
        CURRENT_RASTER_COLOR => raster_position.color as units;
        CURRENT_RASTER_DISTANCE => raster_position.distance;
        CURRENT_RASTER_INDEX => raster_position.index;
        CURRENT_RASTER_POSITION => raster_position.position;
        CURRENT_RASTER_POSITION_VALID => raster_position.valid;
        CURRENT_RASTER_SECONDARY_COLOR => raster_position.secondary_color as units;
        @unnamed
        raster_position.tex_coords;
    }
    DEPTH_BUFFER_BIT {
        DEPTH_BOUNDS_EXT => depth.bounds as units;
        DEPTH_CLEAR_VALUE => depth.clear as unit;
        DEPTH_FUNC => depth.func;
        DEPTH_WRITEMASK => depth.write;
    }
    EVAL_BIT {
        MAP1_GRID_DOMAIN => evaluation.grid1_domain;
        MAP1_GRID_SEGMENTS => evaluation.grid1_segments;
        MAP2_GRID_DOMAIN => evaluation.grid2_domain;
        MAP2_GRID_SEGMENTS => evaluation.grid2_segments;
    }
    FOG_BIT {
        FOG_COLOR => fog.color as units;
        FOG_COORD_SRC => fog.source;
        FOG_DENSITY => fog.density;
        FOG_DISTANCE_MODE_NV => fog.distance;
        FOG_END => fog.end;
        FOG_INDEX => fog.index;
        FOG_MODE => fog.mode;
        FOG_START => fog.start;
    }
    HINT_BIT {
        FOG_HINT => hints.fog;
        FRAGMENT_SHADER_DERIVATIVE_HINT => hints.derivative;
        GENERATE_MIPMAP_HINT => hints.generate_mipmap;
        LINE_SMOOTH_HINT => hints.line_smooth;
        PERSPECTIVE_CORRECTION_HINT => hints.perspective_correction;
        POINT_SMOOTH_HINT => hints.point_smooth;
        POLYGON_SMOOTH_HINT => hints.polygon_smooth;
        TEXTURE_COMPRESSION_HINT => hints.texture_compression;
    }
    LIGHTING_BIT {
        CLAMP_VERTEX_COLOR => lighting.clamp_vertex;
        COLOR_MATERIAL_FACE => lighting.color_material_face;
        COLOR_MATERIAL_PARAMETER => lighting.color_material_parameter;
        LIGHT_MODEL_AMBIENT => lighting.ambient as units;
        LIGHT_MODEL_COLOR_CONTROL => lighting.color_control;
        LIGHT_MODEL_LOCAL_VIEWER => lighting.local_viewer;
        LIGHT_MODEL_TWO_SIDE => lighting.two_side;
        PROVOKING_VERTEX => lighting.provoking_vertex;
        SHADE_MODEL => lighting.shade_model;
        @unnamed
        lighting.lights;
    }
    LINE_BIT {
        LINE_STIPPLE_PATTERN => line.stipple_pattern;
        LINE_STIPPLE_REPEAT => line.stipple_repeat;
        LINE_WIDTH => line.width;
    }
    LIST_BIT {
        LIST_BASE => list_base;
    }
    MULTISAMPLE_BIT {
        MIN_SAMPLE_SHADING_VALUE => multisample.min_shading;
        SAMPLE_COVERAGE_INVERT => multisample.coverage_invert;
        SAMPLE_COVERAGE_VALUE => multisample.coverage_value;
    }
    PIXEL_MODE_BIT {
        MAP_COLOR => transfer.map_color;
        MAP_STENCIL => transfer.map_stencil;
        INDEX_SHIFT => transfer.index_shift;
        INDEX_OFFSET => transfer.index_offset;
        DEPTH_SCALE => transfer.depth_scale;
        DEPTH_BIAS => transfer.depth_bias;
        RED_SCALE => transfer.color.scale[0];
        GREEN_SCALE => transfer.color.scale[1];
        BLUE_SCALE => transfer.color.scale[2];
        ALPHA_SCALE => transfer.color.scale[3];
        RED_BIAS => transfer.color.bias[0];
        GREEN_BIAS => transfer.color.bias[1];
        BLUE_BIAS => transfer.color.bias[2];
        ALPHA_BIAS => transfer.color.bias[3];
        POST_CONVOLUTION_RED_SCALE => transfer.post_convolution.scale[0];
        POST_CONVOLUTION_GREEN_SCALE => transfer.post_convolution.scale[1];
        POST_CONVOLUTION_BLUE_SCALE => transfer.post_convolution.scale[2];
        POST_CONVOLUTION_ALPHA_SCALE => transfer.post_convolution.scale[3];
        POST_CONVOLUTION_RED_BIAS => transfer.post_convolution.bias[0];
        POST_CONVOLUTION_GREEN_BIAS => transfer.post_convolution.bias[1];
        POST_CONVOLUTION_BLUE_BIAS => transfer.post_convolution.bias[2];
        POST_CONVOLUTION_ALPHA_BIAS => transfer.post_convolution.bias[3];
        POST_COLOR_MATRIX_RED_SCALE => transfer.post_color_matrix.scale[0];
        POST_COLOR_MATRIX_GREEN_SCALE => transfer.post_color_matrix.scale[1];
        POST_COLOR_MATRIX_BLUE_SCALE => transfer.post_color_matrix.scale[2];
        POST_COLOR_MATRIX_ALPHA_SCALE => transfer.post_color_matrix.scale[3];
        POST_COLOR_MATRIX_RED_BIAS => transfer.post_color_matrix.bias[0];
        POST_COLOR_MATRIX_GREEN_BIAS => transfer.post_color_matrix.bias[1];
        POST_COLOR_MATRIX_BLUE_BIAS => transfer.post_color_matrix.bias[2];
        POST_COLOR_MATRIX_ALPHA_BIAS => transfer.post_color_matrix.bias[3];
        ZOOM_X => transfer.zoom[0];
        ZOOM_Y => transfer.zoom[1];
        @unnamed
        transfer.tables;
        transfer.filters;
    }
    POINT_BIT {
        POINT_DISTANCE_ATTENUATION => point.attenuation;
        POINT_FADE_THRESHOLD_SIZE => point.fade_threshold;
        POINT_SIZE => point.size;
        POINT_SIZE_MAX => point.size_max;
        POINT_SIZE_MIN => point.size_min;
        POINT_SPRITE_COORD_ORIGIN => point.origin;
        @unnamed
        point.coord_replace;
    }
    POLYGON_BIT {
        CULL_FACE_MODE => polygon.cull_face;
        FRONT_FACE => polygon.front_face;
        POLYGON_MODE => polygon.mode;
        POLYGON_OFFSET_CLAMP => polygon.offset_clamp;
        POLYGON_OFFSET_FACTOR => polygon.offset_factor;
        POLYGON_OFFSET_UNITS => polygon.offset_units;
    }
    POLYGON_STIPPLE_BIT {
        @unnamed
        polygon.stipple_pattern;
    }
    SCISSOR_BIT {
        @indexed
        SCISSOR_BOX => viewport.scissors;
    }
    STENCIL_BUFFER_BIT {
        STENCIL_CLEAR_VALUE => stencil.clear;
        STENCIL_FUNC => stencil.func[0];
        STENCIL_REF => stencil.reference[0] as clamp_reference;
        STENCIL_VALUE_MASK => stencil.value_mask[0];
        STENCIL_FAIL => stencil.fail[0];
        STENCIL_PASS_DEPTH_FAIL => stencil.depth_fail[0];
        STENCIL_PASS_DEPTH_PASS => stencil.pass[0];
        STENCIL_WRITEMASK => stencil.write_mask[0];
        STENCIL_BACK_FUNC => stencil.func[1];
        STENCIL_BACK_REF => stencil.reference[1] as clamp_reference;
        STENCIL_BACK_VALUE_MASK => stencil.value_mask[1];
        STENCIL_BACK_FAIL => stencil.fail[1];
        STENCIL_BACK_PASS_DEPTH_FAIL => stencil.depth_fail[1];
        STENCIL_BACK_PASS_DEPTH_PASS => stencil.pass[1];
        STENCIL_BACK_WRITEMASK => stencil.write_mask[1];
        ACTIVE_STENCIL_FACE_EXT => stencil.active_face;
        @unnamed
        stencil.func;
        stencil.reference;
        stencil.value_mask;
        stencil.fail;
        stencil.depth_fail;
        stencil.pass;
        stencil.write_mask;
    }
    TEXTURE_BIT {
        ACTIVE_TEXTURE => active_texture as texture_unit;
        @unnamed
        texturing.environments;
        texturing.generators;
        texturing.lod_bias;
    }
    TRANSFORM_BIT {
        CLIP_DEPTH_MODE => transform.clip_depth;
        CLIP_ORIGIN => transform.clip_origin;
        MATRIX_MODE => transform.matrix_mode;
        @unnamed
        transform.clip_planes;
    }
    VIEWPORT_BIT {
        @indexed
        DEPTH_RANGE => viewport.depth_ranges as units;
        VIEWPORT => viewport.rects;
    }
    UNSAVED {
        MAX_SHADER_COMPILER_THREADS_KHR => hints.compiler_threads;
        ARRAY_ELEMENT_LOCK_FIRST_EXT => assembly.locked_first;
        ARRAY_ELEMENT_LOCK_COUNT_EXT => assembly.locked_count;
        CLIENT_ACTIVE_TEXTURE => client_active_texture as texture_unit;
        PATCH_DEFAULT_INNER_LEVEL => assembly.inner_levels;
        PATCH_DEFAULT_OUTER_LEVEL => assembly.outer_levels;
        PATCH_VERTICES => assembly.patch_vertices;
        PRIMITIVE_BOUNDING_BOX => assembly.bounding_box;
        PRIMITIVE_RESTART_INDEX => assembly.restart_index;
        PRIMITIVE_RESTART_INDEX_NV => assembly.restart_index;
        @indexed
        SAMPLE_MASK_VALUE => multisample.mask_words;
    }
}
