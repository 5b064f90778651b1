//! What the implementation offers to shaders, and the bounds that keep compiling fast and finite.

pub(crate) use ferrogl_ir::with_stack;

/// Bytes of source in one shader.
pub const MAX_SOURCE_BYTES: usize = 32 << 20;
/// Tokens that macro expansion may produce in one shader.
pub const MAX_MACRO_TOKENS: usize = 4 << 20;
/// Depth of nested statements, parentheses, structures, macro arguments and calls.
pub const MAX_NESTING: u32 = 1024;
/// Depth of nested `#include`s.
pub const MAX_INCLUDE_DEPTH: usize = 64;
/// Depth of an expression's tree; a chain such as `a + b + c` counts one level per operator.
pub const MAX_EXPRESSION_DEPTH: u32 = 16384;
/// Depth of structures and arrays inside each other.
pub const MAX_TYPE_DEPTH: u32 = 64;
/// Members of a structure, counting those of the structures inside it.
pub const MAX_MEMBERS: u32 = 1 << 14;
/// Scalar components in one variable or value outside a buffer.
pub const MAX_VALUE_COMPONENTS: u32 = 1 << 18;
/// Scalar components in any type, blocks included.
pub const MAX_TYPE_COMPONENTS: u32 = 1 << 29;
/// Scalar components in all of a shader's constants.
pub const MAX_CONSTANT_COMPONENTS: usize = 1 << 23;
/// Scalar operations in one stage after every call is inlined.
pub const MAX_INLINED_OPERATIONS: usize = 1 << 21;
/// Components of the arrays that one stage indexes at run time, after every call is inlined. A work
/// group that has barriers keeps them for all its invocations at once, and may have
/// [`MAX_GROUP_ARRAY_COMPONENTS`] in all.
pub const MAX_ARRAY_COMPONENTS: u64 = 1 << 22;
pub const MAX_GROUP_ARRAY_COMPONENTS: u64 = 1 << 26;
/// Summed over a stage's branches, loops and calls: the components that one assigns, times its ways
/// out.
pub const MAX_MERGED_VALUES: usize = 1 << 22;
/// Uniforms and buffer variables that a program lists, each element of an array of structures
/// counting.
pub const MAX_ACTIVE_VARIABLES: usize = 1 << 18;
/// Characters in an identifier or number (GLSL ES 3.00 section 3.8).
pub const MAX_TOKEN_LENGTH: usize = 1024;

/// Limits that differ between shader stages.
#[derive(Clone, Copy, Debug)]
pub struct StageLimits {
    pub uniform_components: u32,
    pub input_components: u32,
    pub output_components: u32,
    pub texture_units: u32,
    pub uniform_blocks: u32,
    pub storage_blocks: u32,
    pub images: u32,
    pub atomic_counters: u32,
    pub atomic_counter_buffers: u32,
}

macro_rules! limits {
    ($($field:ident: $ty:ty = $default:expr,)*) => {
        /// The implementation's maxima, as `glGet` reports them and `gl_Max*` constants hold them.
        #[derive(Clone, Debug)]
        pub struct Limits { $(pub $field: $ty,)* }

        impl Limits {
            pub const DEFAULT: Self = Self { $($field: $default,)* };
        }
    };
}

limits! {
    stages: [StageLimits; 6] = [StageLimits {
        uniform_components: 16384,
        input_components: 128,
        output_components: 128,
        texture_units: 32,
        uniform_blocks: 15,
        storage_blocks: 16,
        images: 32,
        atomic_counters: 4096,
        atomic_counter_buffers: 16,
    }; 6],
    lights: u32 = 8,
    clip_distances: u32 = 8,
    fixed_texture_units: u32 = 8,
    texture_coords: u32 = 8,
    vertex_attribs: u32 = 32,
    varying_components: u32 = 128,
    combined_texture_units: u32 = 192,
    draw_buffers: u32 = 8,
    dual_source_draw_buffers: u32 = 1,
    texel_offsets: [i32; 2] = [-32, 31],
    gather_offsets: [i32; 2] = [-32, 31],
    geometry_output_vertices: u32 = 1024,
    geometry_total_output_components: u32 = 1024,
    geometry_invocations: u32 = 32,
    vertex_streams: u32 = 4,
    patch_vertices: u32 = 32,
    tess_gen_level: u32 = 64,
    tess_patch_components: u32 = 128,
    tess_control_total_output_components: u32 = 4096,
    viewports: u32 = 16,
    views: u32 = 16,
    samples: u32 = 16,
    image_samples: u32 = 16,
    image_units: u32 = 256,
    combined_images: u32 = 192,
    combined_output_resources: u32 = 296,
    uniform_locations: u32 = 98304,
    uniform_buffer_bindings: u32 = 120,
    combined_uniform_blocks: u32 = 90,
    uniform_block_size: u32 = 65536,
    storage_buffer_bindings: u32 = 96,
    combined_storage_blocks: u32 = 96,
    storage_block_size: u32 = i32::MAX as u32,
    atomic_counter_bindings: u32 = 96,
    combined_atomic_counters: u32 = 4096,
    combined_atomic_counter_buffers: u32 = 96,
    atomic_counter_buffer_size: u32 = 16384,
    feedback_buffers: u32 = 4,
    feedback_interleaved_components: u32 = 128,
    feedback_separate_components: u32 = 128,
    work_group_count: [u32; 3] = [65535; 3],
    work_group_size: [u32; 3] = [1024; 3],
    work_group_invocations: u32 = 1024,
    shared_memory_size: u32 = 32768,
    subroutines: u32 = 256,
    subroutine_uniform_locations: u32 = 1024,
}

impl Limits {
    pub fn stage(&self, stage: crate::Stage) -> &StageLimits {
        &self.stages[stage as usize]
    }
}
