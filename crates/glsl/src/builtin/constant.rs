//! Built-in constants (GLSL 4.50 section 7.3).

use crate::feature::*;
use crate::language::{Ext, Feature, Language, NEVER, Stage};
use crate::limits::Limits;

/// The value of a `gl_Max*` or `gl_Min*` constant: one integer, or three.
pub fn lookup(name: &str, language: &Language, limits: &Limits) -> Option<Vec<u32>> {
    let rest = name.strip_prefix("gl_Max").unwrap_or(name);
    let has = |feature| language.has(feature);
    let vectors = has(Feature::new(410, 100, &[]));
    let compatibility = language.compatibility;
    let (exists, value) = match rest {
        "ComputeWorkGroupCount" => return has(COMPUTE).then(|| limits.work_group_count.to_vec()),
        "ComputeWorkGroupSize" => return has(COMPUTE).then(|| limits.work_group_size.to_vec()),
        "Lights" => (compatibility, limits.lights),
        "ClipPlanes" => (compatibility, limits.clip_distances),
        "TextureUnits" => (compatibility, limits.fixed_texture_units),
        "TextureCoords" => (compatibility, limits.texture_coords),
        "VertexAttribs" => (true, limits.vertex_attribs),
        "VertexUniformVectors" => (vectors, limits.stage(Stage::Vertex).uniform_components / 4),
        "FragmentUniformVectors" => (
            vectors,
            limits.stage(Stage::Fragment).uniform_components / 4,
        ),
        "VaryingVectors" => (
            vectors && !language.since(NEVER, 300),
            limits.varying_components / 4,
        ),
        "VertexOutputVectors" => (
            language.since(NEVER, 300),
            limits.stage(Stage::Vertex).output_components / 4,
        ),
        "FragmentInputVectors" => (
            language.since(NEVER, 300),
            limits.stage(Stage::Fragment).input_components / 4,
        ),
        "VaryingFloats" => (
            compatibility || !language.since(420, 100),
            limits.varying_components,
        ),
        "VaryingComponents" => (has(DESKTOP_130), limits.varying_components),
        "GeometryVaryingComponents" => (language.since(150, NEVER), limits.varying_components),
        "CombinedTextureImageUnits" => (true, limits.combined_texture_units),
        "TextureImageUnits" => (true, limits.stage(Stage::Fragment).texture_units),
        "DrawBuffers" => (true, limits.draw_buffers),
        "DualSourceDrawBuffersEXT" => (
            language.enabled.has(Ext::EXT_blend_func_extended),
            limits.dual_source_draw_buffers,
        ),
        "gl_MinProgramTexelOffset" => (has(V130), limits.texel_offsets[0] as u32),
        "ProgramTexelOffset" => (has(V130), limits.texel_offsets[1] as u32),
        "ClipDistances" => (has(CLIP_DISTANCE), limits.clip_distances),
        "CullDistances" | "CombinedClipAndCullDistances" => {
            (has(CULL_DISTANCE), limits.clip_distances)
        }
        "GeometryOutputVertices" => (has(GEOMETRY), limits.geometry_output_vertices),
        "GeometryTotalOutputComponents" => (has(GEOMETRY), limits.geometry_total_output_components),
        "TessControlTotalOutputComponents" => (
            has(TESSELLATION),
            limits.tess_control_total_output_components,
        ),
        "TessPatchComponents" => (has(TESSELLATION), limits.tess_patch_components),
        "PatchVertices" => (has(TESSELLATION), limits.patch_vertices),
        "TessGenLevel" => (has(TESSELLATION), limits.tess_gen_level),
        "Viewports" => (has(VIEWPORT_ARRAY), limits.viewports),
        "Samples" => (
            language.since(450, 320)
                || language.enabled.has(Ext::OES_sample_variables)
                || !language.es && has(ES31_ADDITIONS),
            limits.samples,
        ),
        "ImageUnits" => (has(IMAGES), limits.image_units),
        "ImageSamples" => (has(IMAGES) && !language.es, limits.image_samples),
        "CombinedImageUniforms" => (has(IMAGES), limits.combined_images),
        "CombinedImageUnitsAndFragmentOutputs" => (
            has(IMAGES) && !language.es,
            limits.combined_output_resources,
        ),
        "CombinedShaderOutputResources" => (
            has(ES31_ADDITIONS) || language.since(430, 310),
            limits.combined_output_resources,
        ),
        "CombinedAtomicCounters" => (has(ATOMIC_COUNTERS), limits.combined_atomic_counters),
        "CombinedAtomicCounterBuffers" => {
            (has(ATOMIC_COUNTERS), limits.combined_atomic_counter_buffers)
        }
        "AtomicCounterBindings" => (has(ATOMIC_COUNTERS), limits.atomic_counter_bindings),
        "AtomicCounterBufferSize" => (has(ATOMIC_COUNTERS), limits.atomic_counter_buffer_size),
        "TransformFeedbackBuffers" => (has(ENHANCED_LAYOUTS), limits.feedback_buffers),
        "TransformFeedbackInterleavedComponents" => (
            has(ENHANCED_LAYOUTS),
            limits.feedback_interleaved_components,
        ),
        _ => stage_limit(rest, language, limits)?,
    };
    exists.then(|| vec![value])
}

/// The constants named for a stage and a resource, as `GeometryImageUniforms`.
fn stage_limit(name: &str, language: &Language, limits: &Limits) -> Option<(bool, u32)> {
    const STAGES: [(&str, Feature); Stage::COUNT] = [
        ("Vertex", ALWAYS),
        ("TessControl", TESSELLATION),
        ("TessEvaluation", TESSELLATION),
        ("Geometry", GEOMETRY),
        ("Fragment", ALWAYS),
        ("Compute", COMPUTE),
    ];
    let index = STAGES
        .iter()
        .position(|(prefix, _)| name.starts_with(prefix))?;
    let (prefix, feature) = STAGES[index];
    let stage = Stage::ALL[index];
    let limits = &limits.stages[index];
    let middle = !matches!(stage, Stage::Vertex | Stage::Fragment | Stage::Compute);
    let (exists, value) = match &name[prefix.len()..] {
        "UniformComponents" => (
            !language.es || middle || stage == Stage::Compute,
            limits.uniform_components,
        ),
        "InputComponents" => (
            middle || stage == Stage::Fragment && language.since(150, NEVER),
            limits.input_components,
        ),
        "OutputComponents" => (
            middle || stage == Stage::Vertex && language.since(150, NEVER),
            limits.output_components,
        ),
        "TextureImageUnits" => (stage != Stage::Fragment, limits.texture_units),
        "ImageUniforms" => (
            language.has(IMAGES) || stage == Stage::Compute,
            limits.images,
        ),
        "AtomicCounters" => (
            language.has(ATOMIC_COUNTERS) || stage == Stage::Compute,
            limits.atomic_counters,
        ),
        "AtomicCounterBuffers" => (
            language.has(ATOMIC_COUNTERS) || stage == Stage::Compute,
            limits.atomic_counter_buffers,
        ),
        _ => return None,
    };
    let for_every_stage = stage != Stage::Compute
        && !language.es
        && language.since(150, NEVER)
        && !name.ends_with("Components")
        && !name.ends_with("Units");
    Some((exists && (language.has(feature) || for_every_stage), value))
}
