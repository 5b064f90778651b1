//! The parts of the language that arrived with a version or an extension.

use crate::language::Ext::*;
use crate::language::{Feature, NEVER};

macro_rules! features {
    ($($name:ident = $desktop:tt $es:tt $($ext:ident)*;)*) => {
        $(pub const $name: Feature = Feature::new($desktop, $es, &[$($ext),*]);)*
    };
}

features! {
    ALWAYS = 110 100;
    NOWHERE = NEVER NEVER;
    DESKTOP = 110 NEVER;
    V120 = 120 300;
    V120_OR_ES = 120 100;
    V130 = 130 300;
    V140 = 140 300;
    V150 = 150 300;
    V460 = 460 NEVER;
    DESKTOP_130 = 130 NEVER;
    ADVANCED_BLENDING = NEVER 320 KHR_blend_equation_advanced;
    ARRAYS_OF_ARRAYS = 430 310 ARB_arrays_of_arrays;
    ATOMIC_COUNTERS = 420 310 ARB_shader_atomic_counters;
    ATTRIB_64BIT = 410 NEVER ARB_vertex_attrib_64bit;
    ATTRIB_LOCATION = 330 300 ARB_explicit_attrib_location ARB_separate_shader_objects EXT_separate_shader_objects;
    BALLOT = NEVER NEVER ARB_shader_ballot;
    BINDING = 420 310 ARB_shading_language_420pack ARB_shader_storage_buffer_object ARB_shader_atomic_counters;
    BIT_ENCODING = 330 300 ARB_shader_bit_encoding ARB_gpu_shader5;
    BUFFER_TEXTURES = 140 320 EXT_gpu_shader4 OES_texture_buffer;
    CENTROID = 120 300 EXT_gpu_shader4;
    CLIP_DISTANCE = 130 NEVER EXT_clip_cull_distance;
    CLOCK = NEVER NEVER ARB_shader_clock;
    CLOCK_EXT = NEVER NEVER EXT_shader_clock;
    COMPUTE = 430 310 ARB_compute_shader;
    CONSERVATIVE_DEPTH = 420 NEVER ARB_conservative_depth;
    COORD_CONVENTIONS = 150 NEVER ARB_fragment_coord_conventions;
    CUBE_ARRAYS = 400 320 ARB_texture_cube_map_array OES_texture_cube_map_array;
    CULL_DISTANCE = 450 NEVER ARB_cull_distance EXT_clip_cull_distance;
    DEMOTE = NEVER NEVER EXT_demote_to_helper_invocation;
    DEPTH_STENCIL_FETCH = NEVER NEVER ARM_shader_framebuffer_fetch_depth_stencil;
    DERIVATIVES = 110 300 OES_standard_derivatives;
    DERIVATIVE_CONTROL = 450 NEVER ARB_derivative_control;
    DOUBLES = 400 NEVER ARB_gpu_shader_fp64;
    DUAL_SOURCE = 330 NEVER ARB_explicit_attrib_location EXT_blend_func_extended;
    ENHANCED_LAYOUTS = 440 NEVER ARB_enhanced_layouts;
    ES31_ADDITIONS = 450 310 ARB_ES3_1_compatibility;
    EXTERNAL_TEXTURES = NEVER NEVER OES_EGL_image_external OES_EGL_image_external_essl3;
    FLOAT_ATOMICS = NEVER NEVER NV_shader_atomic_float;
    FLOAT_EXCHANGE = NEVER NEVER NV_shader_atomic_float INTEL_shader_atomic_float_minmax;
    FLOAT_MIN_MAX = NEVER NEVER INTEL_shader_atomic_float_minmax;
    FORMATLESS_LOADS = NEVER NEVER EXT_shader_image_load_formatted Translated;
    FRAMEBUFFER_FETCH = NEVER NEVER EXT_shader_framebuffer_fetch EXT_shader_framebuffer_fetch_non_coherent;
    GATHER = 400 310 ARB_texture_gather ARB_gpu_shader5;
    GATHER_COMPONENT = 400 310 ARB_gpu_shader5;
    GEOMETRY = 150 320 OES_geometry_shader;
    GEOMETRY_INVOCATIONS = 400 320 ARB_gpu_shader5 OES_geometry_shader;
    GLOBAL_IN_OUT = 130 300 ARB_explicit_attrib_location ARB_separate_shader_objects ARB_fragment_coord_conventions
        ARB_conservative_depth EXT_gpu_shader4;
    GPU_SHADER4 = NEVER NEVER EXT_gpu_shader4;
    GPU_SHADER5 = 400 320 ARB_gpu_shader5 OES_gpu_shader5;
    IMAGES = 420 310 ARB_shader_image_load_store;
    IMAGE_ATOMICS = 420 320 ARB_shader_image_load_store OES_shader_image_atomic;
    IMAGE_SIZE = 430 310 ARB_shader_image_size;
    IMPLICIT_CONVERSIONS = 120 NEVER EXT_shader_implicit_conversions;
    INT64 = NEVER NEVER ARB_gpu_shader_int64;
    INTEGERS = 130 300 EXT_gpu_shader4;
    INTEGER_FUNCTIONS = 400 310 ARB_gpu_shader5 MESA_shader_integer_functions;
    INTEGER_MIX = 450 310 ARB_ES3_1_compatibility EXT_shader_integer_mix;
    INTERLOCK = NEVER NEVER ARB_fragment_shader_interlock NV_fragment_shader_interlock;
    INTERLOCK_ARB = NEVER NEVER ARB_fragment_shader_interlock;
    INTERLOCK_NV = NEVER NEVER NV_fragment_shader_interlock;
    IO_BLOCKS = 150 320 OES_shader_io_blocks;
    LAYOUT = 140 300 ARB_explicit_attrib_location ARB_fragment_coord_conventions ARB_uniform_buffer_object
        ARB_conservative_depth ARB_separate_shader_objects ARB_shading_language_420pack ARB_compute_shader
        ARB_shader_image_load_store ARB_shader_atomic_counters ARB_shader_storage_buffer_object
        ARB_explicit_uniform_location ARB_tessellation_shader EXT_separate_shader_objects
        EXT_shader_framebuffer_fetch_non_coherent ARB_post_depth_coverage OVR_multiview;
    MEMORY_QUALIFIERS = 420 310 ARB_shader_image_load_store ARB_shader_storage_buffer_object;
    MULTISAMPLE_ARRAYS = 150 320 ARB_texture_multisample OES_texture_storage_multisample_2d_array;
    MULTISAMPLE_TEXTURES = 150 310 ARB_texture_multisample;
    MULTIVIEW = NEVER NEVER OVR_multiview;
    NONCOHERENT_FETCH = NEVER NEVER EXT_shader_framebuffer_fetch_non_coherent;
    NOPERSPECTIVE = 130 NEVER EXT_gpu_shader4 NV_shader_noperspective_interpolation;
    PACK_420 = 420 NEVER ARB_shading_language_420pack;
    PACK_4X8 = 400 310 ARB_shading_language_packing ARB_gpu_shader5;
    PACK_SIGNED_AND_HALF = 420 300 ARB_shading_language_packing;
    PACK_UNORM_2X16 = 400 300 ARB_shading_language_packing ARB_gpu_shader5;
    POST_DEPTH_COVERAGE = NEVER NEVER ARB_post_depth_coverage;
    PRECISION = 130 100;
    QUALIFIERS_IN_ANY_ORDER = 420 310 ARB_shading_language_420pack;
    QUERY_LEVELS = 430 NEVER ARB_texture_query_levels;
    QUERY_SAMPLES = 450 NEVER ARB_shader_texture_image_samples;
    RANKED_OVERLOADS = 400 NEVER ARB_gpu_shader5 MESA_shader_integer_functions EXT_shader_implicit_conversions;
    RECTANGLE_TEXTURES = 140 NEVER ARB_texture_rectangle;
    RUNTIME_LENGTH = 430 310 ARB_shader_storage_buffer_object;
    SAMPLE_INTERPOLATION = 400 320 ARB_gpu_shader5 OES_shader_multisample_interpolation;
    SAMPLE_MASK_IN = 400 320 ARB_gpu_shader5 OES_sample_variables;
    SAMPLE_VARIABLES = 400 320 ARB_sample_shading OES_sample_variables;
    SHADOW_LOD = NEVER NEVER EXT_texture_shadow_lod;
    SHADOW_SAMPLERS = 110 300 EXT_shadow_samplers;
    STORAGE_BLOCKS = 430 310 ARB_shader_storage_buffer_object;
    STREAMS = 400 NEVER ARB_gpu_shader5;
    SUBROUTINES = 400 NEVER ARB_shader_subroutine;
    TESSELLATION = 400 320 ARB_tessellation_shader OES_tessellation_shader;
    TEXTURE_3D = 110 300 OES_texture_3D;
    TEXTURE_ARRAYS = 130 300 EXT_gpu_shader4 EXT_texture_array;
    TRANSLATED = NEVER NEVER Translated;
    UNIFORM_BLOCKS = 140 300 ARB_uniform_buffer_object;
    UNIFORM_LOCATION = 430 310 ARB_explicit_uniform_location;
    VARYING_LOCATION = 410 310 ARB_separate_shader_objects EXT_separate_shader_objects;
    VIEWPORT_ARRAY = 410 NEVER ARB_viewport_array OES_viewport_array;
    VOTES_ARB = NEVER NEVER ARB_shader_group_vote;
    VOTES_EXT = NEVER NEVER EXT_shader_group_vote;
}
