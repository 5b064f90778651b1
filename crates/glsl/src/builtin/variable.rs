//! Built-in variables (GLSL 4.50 section 7) and where each one lives.

use std::mem::{offset_of, size_of};

use ferrogl_ir::shader::slot::{attribute, fragment, varying};
use ferrogl_ir::shader::{Slot, Stage, SystemValue as Sv};

use super::subgroup::Position;
use crate::feature::*;
use crate::language::{Ext, Feature, Language, NEVER};
use crate::qualifier::Storage;
use crate::state::{self, StateUniforms};

/// Where a built-in variable's scalars come from or go. Arrays of scalars are packed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Binding {
    Slot(Slot),
    /// The value of the first component.
    System(Sv),
    /// A byte offset in [`StateUniforms`].
    State(u32),
    /// `gl_in` and `gl_out`.
    PerVertex,
    GlobalInvocationId,
    Subgroup(Position),
    /// `gl_LastFragData`.
    Framebuffer,
}

impl Binding {
    pub fn is_stored_depth_or_stencil(self) -> bool {
        matches!(self, Self::System(Sv::StoredDepth | Sv::StoredStencil))
    }
}

pub struct Row {
    pub name: &'static str,
    /// A built-in type or one of [`STRUCTURES`], with any `[length]` or `[]`.
    pub ty: &'static str,
    pub storage: Storage,
    pub binding: Binding,
    stages: u8,
    exists: fn(&Language) -> bool,
}

impl Row {
    pub fn exists_in(&self, language: &Language) -> bool {
        self.stages >> language.stage as u8 & 1 != 0 && (self.exists)(language)
    }
}

const VS: u8 = 1 << Stage::Vertex as u8;
const TCS: u8 = 1 << Stage::TessControl as u8;
const TES: u8 = 1 << Stage::TessEval as u8;
const GS: u8 = 1 << Stage::Geometry as u8;
const FS: u8 = 1 << Stage::Fragment as u8;
const CS: u8 = 1 << Stage::Compute as u8;
const ALL: u8 = u8::MAX;
/// The stages whose outputs include `gl_PerVertex`'s members by themselves.
const EMITTERS: u8 = VS | TES | GS;

fn compatibility(language: &Language) -> bool {
    language.compatibility
}

fn legacy_outputs(language: &Language) -> bool {
    language.compatibility || !language.since(420, 300)
}

fn point_size(language: &Language) -> bool {
    let ext = if language.stage == Stage::Geometry {
        Ext::OES_geometry_point_size
    } else {
        Ext::OES_tessellation_point_size
    };
    !language.es || language.stage == Stage::Vertex || language.enabled.has(ext)
}

macro_rules! has {
    ($feature:ident) => { |language| language.has($feature) };
    ($desktop:tt $es:tt $($ext:ident)*) => { |language| language.has(const { Feature::new($desktop, $es, &[$(Ext::$ext),*]) }) };
}

macro_rules! rows {
    ($($storage:ident $ty:literal $name:ident, $stages:expr, $exists:expr, $binding:expr;)*) => {
        &[$(Row { name: stringify!($name), ty: $ty, storage: Storage::$storage, binding: $binding, stages: $stages, exists: $exists },)*]
    };
}

macro_rules! state {
    ($($path:ident).+ $([$index:expr; $element:ty])?) => {
        Binding::State((offset_of!(StateUniforms, $($path).+) $(+ $index * size_of::<$element>())?) as u32)
    };
}

const fn attribute(location: usize) -> Binding {
    Binding::Slot(Slot::at(location))
}

use Binding::{Slot as At, System};
type Planes = [[f32; 4]; state::TEXTURE_UNITS];

/// The members of `gl_PerVertex`.
pub const PER_VERTEX: &[Row] = rows! {
    Out "vec4" gl_Position, ALL, has!(ALWAYS), At(varying::POSITION);
    Out "float" gl_PointSize, ALL, point_size, At(varying::POINT_SIZE);
    Out "float[]" gl_ClipDistance, ALL, has!(CLIP_DISTANCE), At(varying::CLIP_DISTANCE);
    Out "float[]" gl_CullDistance, ALL, has!(CULL_DISTANCE), At(varying::CULL_DISTANCE);
    Out "vec4" gl_ClipVertex, ALL, compatibility, At(varying::CLIP_VERTEX);
    Out "vec4" gl_FrontColor, ALL, compatibility, At(varying::COLOR);
    Out "vec4" gl_BackColor, ALL, compatibility, At(varying::BACK_COLOR);
    Out "vec4" gl_FrontSecondaryColor, ALL, compatibility, At(varying::SECONDARY_COLOR);
    Out "vec4" gl_BackSecondaryColor, ALL, compatibility, At(varying::BACK_SECONDARY_COLOR);
    Out "vec4[]" gl_TexCoord, ALL, compatibility, At(varying::TEX_COORD);
    Out "float" gl_FogFragCoord, ALL, compatibility, At(varying::FOG_COORD);
};

/// The per-patch slots that hold the primitive's bounding box, which the renderer is free to
/// ignore.
const BOUNDING_BOX: Binding = At(varying::PATCH.plus(4 * (varying::PATCH_LOCATIONS - 2)));

const OTHERS: &[Row] = rows! {
    In "vec4" gl_Vertex, VS, compatibility, attribute(attribute::POSITION);
    In "vec3" gl_Normal, VS, compatibility, attribute(attribute::NORMAL);
    In "vec4" gl_Color, VS, compatibility, attribute(attribute::COLOR);
    In "vec4" gl_SecondaryColor, VS, compatibility, attribute(attribute::SECONDARY_COLOR);
    In "float" gl_FogCoord, VS, compatibility, attribute(attribute::FOG_COORD);
    In "vec4" gl_MultiTexCoord0, VS, compatibility, attribute(attribute::TEX_COORD);
    In "vec4" gl_MultiTexCoord1, VS, compatibility, attribute(attribute::TEX_COORD + 1);
    In "vec4" gl_MultiTexCoord2, VS, compatibility, attribute(attribute::TEX_COORD + 2);
    In "vec4" gl_MultiTexCoord3, VS, compatibility, attribute(attribute::TEX_COORD + 3);
    In "vec4" gl_MultiTexCoord4, VS, compatibility, attribute(attribute::TEX_COORD + 4);
    In "vec4" gl_MultiTexCoord5, VS, compatibility, attribute(attribute::TEX_COORD + 5);
    In "vec4" gl_MultiTexCoord6, VS, compatibility, attribute(attribute::TEX_COORD + 6);
    In "vec4" gl_MultiTexCoord7, VS, compatibility, attribute(attribute::TEX_COORD + 7);
    In "int" gl_VertexID, VS, has!(INTEGERS), System(Sv::VertexId);
    In "int" gl_InstanceID, VS, has!(140 300 ARB_draw_instanced EXT_gpu_shader4), System(Sv::InstanceId);
    In "int" gl_InstanceIDARB, VS, has!(NEVER NEVER ARB_draw_instanced), System(Sv::InstanceId);
    In "int" gl_InstanceIDEXT, VS, |language| language.es && language.enabled.has(Ext::EXT_draw_instanced), System(Sv::InstanceId);
    In "int" gl_BaseVertex, VS, has!(V460), System(Sv::BaseVertex);
    In "int" gl_BaseInstance, VS, has!(V460), System(Sv::BaseInstance);
    In "int" gl_DrawID, VS, has!(V460), System(Sv::DrawId);
    In "int" gl_BaseVertexARB, VS, has!(NEVER NEVER ARB_shader_draw_parameters), System(Sv::BaseVertex);
    In "int" gl_BaseInstanceARB, VS, has!(NEVER NEVER ARB_shader_draw_parameters), System(Sv::BaseInstance);
    In "int" gl_DrawIDARB, VS, has!(NEVER NEVER ARB_shader_draw_parameters), System(Sv::DrawId);
    In "uint" gl_ViewID_OVR, VS | FS, has!(MULTIVIEW), System(Sv::ViewId);
    Out "int" gl_Layer, VS, has!(NEVER NEVER AMD_vertex_shader_layer), At(varying::LAYER);
    Out "int" gl_ViewportIndex, VS, has!(NEVER NEVER AMD_vertex_shader_viewport_index), At(varying::VIEWPORT_INDEX);
    Out "int" gl_Layer, VS | TES, has!(NEVER NEVER ARB_shader_viewport_layer_array), At(varying::LAYER);
    Out "int" gl_ViewportIndex, VS | TES, has!(NEVER NEVER ARB_shader_viewport_layer_array), At(varying::VIEWPORT_INDEX);

    In "gl_PerVertex[]" gl_in, TCS | TES | GS, has!(ALWAYS), Binding::PerVertex;
    Out "gl_PerVertex[]" gl_out, TCS, has!(ALWAYS), Binding::PerVertex;
    In "int" gl_PatchVerticesIn, TCS | TES, has!(ALWAYS), System(Sv::PatchVertices);
    In "int" gl_PrimitiveID, TCS | TES, has!(ALWAYS), System(Sv::PrimitiveId);
    In "int" gl_InvocationID, TCS, has!(ALWAYS), System(Sv::InvocationId);
    In "vec3" gl_TessCoord, TES, has!(ALWAYS), System(Sv::TessCoord(0));
    Out "float[4]" gl_TessLevelOuter, TCS, has!(ALWAYS), At(varying::TESS_LEVEL_OUTER);
    Out "float[2]" gl_TessLevelInner, TCS, has!(ALWAYS), At(varying::TESS_LEVEL_INNER);
    In "float[4]" gl_TessLevelOuter, TES, has!(ALWAYS), At(varying::TESS_LEVEL_OUTER);
    In "float[2]" gl_TessLevelInner, TES, has!(ALWAYS), At(varying::TESS_LEVEL_INNER);
    Out "vec4[2]" gl_BoundingBox, TCS, has!(NEVER 320), BOUNDING_BOX;
    Out "vec4[2]" gl_BoundingBoxEXT, TCS, has!(NEVER NEVER EXT_primitive_bounding_box), BOUNDING_BOX;
    Out "vec4[2]" gl_BoundingBoxOES, TCS, has!(NEVER NEVER OES_primitive_bounding_box), BOUNDING_BOX;

    In "int" gl_PrimitiveIDIn, GS, has!(ALWAYS), System(Sv::PrimitiveId);
    In "int" gl_InvocationID, GS, has!(GEOMETRY_INVOCATIONS), System(Sv::InvocationId);
    Out "int" gl_PrimitiveID, GS, has!(ALWAYS), At(varying::PRIMITIVE_ID);
    Out "int" gl_Layer, GS, has!(ALWAYS), At(varying::LAYER);
    Out "int" gl_ViewportIndex, GS, has!(VIEWPORT_ARRAY), At(varying::VIEWPORT_INDEX);

    In "vec4" gl_FragCoord, FS, has!(ALWAYS), System(Sv::FragCoord(0));
    In "bool" gl_FrontFacing, FS, has!(ALWAYS), System(Sv::FrontFacing);
    In "vec2" gl_PointCoord, FS, has!(ALWAYS), System(Sv::PointCoord(0));
    In "float[]" gl_ClipDistance, FS, has!(CLIP_DISTANCE), At(varying::CLIP_DISTANCE);
    In "float[]" gl_CullDistance, FS, has!(CULL_DISTANCE), At(varying::CULL_DISTANCE);
    In "int" gl_PrimitiveID, FS, has!(150 320 OES_geometry_shader EXT_gpu_shader4), System(Sv::PrimitiveId);
    In "int" gl_Layer, FS, has!(430 320 ARB_fragment_layer_viewport OES_geometry_shader), At(varying::LAYER);
    In "int" gl_ViewportIndex, FS, has!(430 NEVER ARB_fragment_layer_viewport OES_viewport_array), At(varying::VIEWPORT_INDEX);
    In "int" gl_SampleID, FS, has!(SAMPLE_VARIABLES), System(Sv::SampleId);
    In "vec2" gl_SamplePosition, FS, has!(SAMPLE_VARIABLES), System(Sv::SamplePosition(0));
    In "int[1]" gl_SampleMaskIn, FS, has!(SAMPLE_MASK_IN), System(Sv::SampleMaskIn);
    In "int" gl_NumSamples, FS, has!(SAMPLE_VARIABLES), System(Sv::NumSamples);
    In "bool" gl_HelperInvocation, FS, has!(ES31_ADDITIONS), System(Sv::HelperInvocation);
    In "vec4" gl_Color, FS, compatibility, At(varying::COLOR);
    In "vec4" gl_SecondaryColor, FS, compatibility, At(varying::SECONDARY_COLOR);
    In "vec4[]" gl_TexCoord, FS, compatibility, At(varying::TEX_COORD);
    In "float" gl_FogFragCoord, FS, compatibility, At(varying::FOG_COORD);
    In "vec4[8]" gl_LastFragData, FS, |language| language.has(FRAMEBUFFER_FETCH) && !language.has(V130), Binding::Framebuffer;
    In "float" gl_LastFragDepthARM, FS, has!(DEPTH_STENCIL_FETCH), System(Sv::StoredDepth);
    In "int" gl_LastFragStencilARM, FS, has!(DEPTH_STENCIL_FETCH), System(Sv::StoredStencil);
    Out "vec4" gl_FragColor, FS, legacy_outputs, At(fragment::COLOR);
    Out "vec4[8]" gl_FragData, FS, legacy_outputs, At(fragment::COLOR);
    Out "vec4" gl_SecondaryFragColorEXT, FS, has!(NEVER NEVER EXT_blend_func_extended), At(fragment::SECOND_SOURCE);
    Out "vec4[1]" gl_SecondaryFragDataEXT, FS, has!(NEVER NEVER EXT_blend_func_extended), At(fragment::SECOND_SOURCE);
    Out "float" gl_FragDepth, FS, has!(110 300), At(fragment::DEPTH);
    Out "float" gl_FragDepthEXT, FS, has!(NEVER NEVER EXT_frag_depth), At(fragment::DEPTH);
    Out "int[1]" gl_SampleMask, FS, has!(SAMPLE_VARIABLES), At(fragment::SAMPLE_MASK);
    Out "int" gl_FragStencilRefARB, FS, has!(NEVER NEVER ARB_shader_stencil_export), At(fragment::STENCIL_REF);
    Out "int" gl_FragStencilRefAMD, FS, has!(NEVER NEVER AMD_shader_stencil_export), At(fragment::STENCIL_REF);

    In "uvec3" gl_NumWorkGroups, CS, has!(ALWAYS), System(Sv::NumWorkGroups(0));
    In "uvec3" gl_WorkGroupID, CS, has!(ALWAYS), System(Sv::WorkGroupId(0));
    In "uvec3" gl_LocalInvocationID, CS, has!(ALWAYS), System(Sv::LocalInvocationId(0));
    In "uvec3" gl_GlobalInvocationID, CS, has!(ALWAYS), Binding::GlobalInvocationId;
    In "uint" gl_LocalInvocationIndex, CS, has!(ALWAYS), System(Sv::LocalInvocationIndex);

    In "uint" gl_SubGroupSizeARB, ALL, has!(BALLOT), Binding::Subgroup(Position::Size);
    In "uint" gl_SubGroupInvocationARB, ALL, has!(BALLOT), Binding::Subgroup(Position::Invocation);
    In "uint64_t" gl_SubGroupEqMaskARB, ALL, has!(BALLOT), Binding::Subgroup(Position::EqMask);
    In "uint64_t" gl_SubGroupGeMaskARB, ALL, has!(BALLOT), Binding::Subgroup(Position::GeMask);
    In "uint64_t" gl_SubGroupGtMaskARB, ALL, has!(BALLOT), Binding::Subgroup(Position::GtMask);
    In "uint64_t" gl_SubGroupLeMaskARB, ALL, has!(BALLOT), Binding::Subgroup(Position::LeMask);
    In "uint64_t" gl_SubGroupLtMaskARB, ALL, has!(BALLOT), Binding::Subgroup(Position::LtMask);

    Uniform "gl_DepthRangeParameters" gl_DepthRange, ALL, has!(ALWAYS), state!(depth_range);
    Uniform "mat4" gl_ModelViewMatrix, ALL, compatibility, state!(model_view.plain);
    Uniform "mat4" gl_ModelViewMatrixInverse, ALL, compatibility, state!(model_view.inverse);
    Uniform "mat4" gl_ModelViewMatrixTranspose, ALL, compatibility, state!(model_view.transpose);
    Uniform "mat4" gl_ModelViewMatrixInverseTranspose, ALL, compatibility, state!(model_view.inverse_transpose);
    Uniform "mat4" gl_ProjectionMatrix, ALL, compatibility, state!(projection.plain);
    Uniform "mat4" gl_ProjectionMatrixInverse, ALL, compatibility, state!(projection.inverse);
    Uniform "mat4" gl_ProjectionMatrixTranspose, ALL, compatibility, state!(projection.transpose);
    Uniform "mat4" gl_ProjectionMatrixInverseTranspose, ALL, compatibility, state!(projection.inverse_transpose);
    Uniform "mat4" gl_ModelViewProjectionMatrix, ALL, compatibility, state!(model_view_projection.plain);
    Uniform "mat4" gl_ModelViewProjectionMatrixInverse, ALL, compatibility, state!(model_view_projection.inverse);
    Uniform "mat4" gl_ModelViewProjectionMatrixTranspose, ALL, compatibility, state!(model_view_projection.transpose);
    Uniform "mat4" gl_ModelViewProjectionMatrixInverseTranspose, ALL, compatibility, state!(model_view_projection.inverse_transpose);
    Uniform "mat4[8]" gl_TextureMatrix, ALL, compatibility, state!(texture_matrices.plain);
    Uniform "mat4[8]" gl_TextureMatrixInverse, ALL, compatibility, state!(texture_matrices.inverse);
    Uniform "mat4[8]" gl_TextureMatrixTranspose, ALL, compatibility, state!(texture_matrices.transpose);
    Uniform "mat4[8]" gl_TextureMatrixInverseTranspose, ALL, compatibility, state!(texture_matrices.inverse_transpose);
    Uniform "mat3" gl_NormalMatrix, ALL, compatibility, state!(normal_matrix);
    Uniform "float" gl_NormalScale, ALL, compatibility, state!(normal_scale);
    Uniform "vec4[8]" gl_ClipPlane, ALL, compatibility, state!(clip_planes);
    Uniform "gl_PointParameters" gl_Point, ALL, compatibility, state!(point);
    Uniform "gl_MaterialParameters" gl_FrontMaterial, ALL, compatibility, state!(materials);
    Uniform "gl_MaterialParameters" gl_BackMaterial, ALL, compatibility, state!(materials[1; state::Material]);
    Uniform "gl_LightSourceParameters[8]" gl_LightSource, ALL, compatibility, state!(lights);
    Uniform "gl_LightModelParameters" gl_LightModel, ALL, compatibility, state!(light_model_ambient);
    Uniform "gl_LightModelProducts" gl_FrontLightModelProduct, ALL, compatibility, state!(scene_colors);
    Uniform "gl_LightModelProducts" gl_BackLightModelProduct, ALL, compatibility, state!(scene_colors[1; [f32; 4]]);
    Uniform "gl_LightProducts[8]" gl_FrontLightProduct, ALL, compatibility, state!(light_products);
    Uniform "gl_LightProducts[8]" gl_BackLightProduct, ALL, compatibility, state!(light_products[state::LIGHTS; state::LightProduct]);
    Uniform "vec4[8]" gl_TextureEnvColor, ALL, compatibility, state!(texture_env_colors);
    Uniform "vec4[8]" gl_EyePlaneS, ALL, compatibility, state!(eye_planes);
    Uniform "vec4[8]" gl_EyePlaneT, ALL, compatibility, state!(eye_planes[1; Planes]);
    Uniform "vec4[8]" gl_EyePlaneR, ALL, compatibility, state!(eye_planes[2; Planes]);
    Uniform "vec4[8]" gl_EyePlaneQ, ALL, compatibility, state!(eye_planes[3; Planes]);
    Uniform "vec4[8]" gl_ObjectPlaneS, ALL, compatibility, state!(object_planes);
    Uniform "vec4[8]" gl_ObjectPlaneT, ALL, compatibility, state!(object_planes[1; Planes]);
    Uniform "vec4[8]" gl_ObjectPlaneR, ALL, compatibility, state!(object_planes[2; Planes]);
    Uniform "vec4[8]" gl_ObjectPlaneQ, ALL, compatibility, state!(object_planes[3; Planes]);
    Uniform "gl_FogParameters" gl_Fog, ALL, compatibility, state!(fog);
};

/// The built-in structures, as runs of members that share a type. All but the first are
/// compatibility features.
pub const STRUCTURES: &[(&str, &[(&str, &str)])] = &[
    ("gl_DepthRangeParameters", &[("float", "near far diff")]),
    (
        "gl_PointParameters",
        &[
            ("float", "size sizeMin sizeMax fadeThresholdSize"),
            (
                "float",
                "distanceConstantAttenuation distanceLinearAttenuation distanceQuadraticAttenuation",
            ),
        ],
    ),
    (
        "gl_MaterialParameters",
        &[
            ("vec4", "emission ambient diffuse specular"),
            ("float", "shininess"),
        ],
    ),
    (
        "gl_LightSourceParameters",
        &[
            ("vec4", "ambient diffuse specular position halfVector"),
            ("vec3", "spotDirection"),
            (
                "float",
                "spotExponent spotCutoff spotCosCutoff constantAttenuation linearAttenuation quadraticAttenuation",
            ),
        ],
    ),
    ("gl_LightModelParameters", &[("vec4", "ambient")]),
    ("gl_LightModelProducts", &[("vec4", "sceneColor")]),
    ("gl_LightProducts", &[("vec4", "ambient diffuse specular")]),
    (
        "gl_FogParameters",
        &[("vec4", "color"), ("float", "density start end scale")],
    ),
];

pub fn lookup(name: &str, language: &Language) -> Option<&'static Row> {
    let members = if EMITTERS >> language.stage as u8 & 1 != 0 {
        PER_VERTEX
    } else {
        &[]
    };
    members
        .iter()
        .chain(OTHERS)
        .find(|row| row.name == name && row.exists_in(language))
}

/// The first slot of a member of `gl_PerVertex`.
pub fn per_vertex_slot(name: &str) -> Option<Slot> {
    if let At(slot) = PER_VERTEX.iter().find(|row| row.name == name)?.binding {
        Some(slot)
    } else {
        None
    }
}
