//! Versions, profiles and extensions: which language a shader is written in.

use std::fmt;

use crate::diagnostic::{Loc, Result};
use crate::limits::Limits;
use crate::workaround::{Allow, Workarounds};

pub use ferrogl_ir::shader::Stage;

/// A stage's name in messages.
pub fn stage_name(stage: Stage) -> &'static str {
    [
        "vertex",
        "tessellation control",
        "tessellation evaluation",
        "geometry",
        "fragment",
        "compute",
    ][stage as usize]
}

/// What the context that compiles a shader supports.
#[derive(Clone, Debug)]
pub struct Options {
    /// The latest desktop version, such as 330; 0 in an OpenGL ES context.
    pub max_version: u16,
    /// The latest ES version, such as 300; 0 if there is none.
    pub max_es_version: u16,
    /// Whether the context has the compatibility profile's features.
    pub compatibility: bool,
    pub extensions: Extensions,
    pub limits: Limits,
    pub workarounds: Workarounds,
}

impl Options {
    /// Whether shaders may be of the compatibility profile.
    pub(crate) fn takes_compatibility(&self) -> bool {
        self.compatibility
            || self
                .workarounds
                .allowed
                .intersects(Allow::COMPATIBILITY_SHADERS | Allow::COMPATIBILITY_EVERYWHERE)
    }
}

pub const DESKTOP_VERSIONS: [u16; 13] = [
    110, 120, 130, 140, 150, 330, 400, 410, 420, 430, 440, 450, 460,
];
pub const ES_VERSIONS: [u16; 4] = [100, 300, 310, 320];
/// The version of a feature that a family of the language never had.
pub(crate) const NEVER: u16 = u16::MAX;

macro_rules! extensions {
    ($($name:ident $desktop:tt $es:tt $(=> $($implied:ident)+)?,)*) => {
        /// An extension that changes the language.
        #[allow(non_camel_case_types)]
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Ext { $($name,)* }

        pub(crate) const EXTENSIONS: &[ExtensionRow] = &[$(ExtensionRow {
            ext: Ext::$name,
            name: concat!("GL_", stringify!($name)),
            desktop: $desktop,
            es: $es,
            enables: Extensions::of(&[Ext::$name, $($(Ext::$implied,)+)?]),
        },)*];
    };
}

pub(crate) struct ExtensionRow {
    pub ext: Ext,
    pub name: &'static str,
    /// The first version of each family that may enable it.
    desktop: u16,
    es: u16,
    pub enables: Extensions,
}

// No shader can ask for `Translated`: it marks text that was made from SPIR-V, and lets that spell
// out layouts.
extensions! {
    Translated NEVER NEVER,
    AMD_conservative_depth 110 NEVER => ARB_conservative_depth,
    AMD_shader_stencil_export 110 NEVER,
    AMD_shader_trinary_minmax 110 NEVER,
    AMD_texture_texture4 110 NEVER,
    AMD_vertex_shader_layer 110 NEVER,
    AMD_vertex_shader_viewport_index 110 NEVER,
    ANDROID_extension_pack_es31a NEVER 310 => KHR_blend_equation_advanced OES_sample_variables OES_shader_image_atomic
        OES_shader_multisample_interpolation OES_texture_storage_multisample_2d_array OES_geometry_shader OES_gpu_shader5
        EXT_primitive_bounding_box OES_shader_io_blocks OES_tessellation_shader OES_texture_buffer OES_texture_cube_map_array,
    ARB_ES3_1_compatibility 110 NEVER,
    ARB_ES3_2_compatibility 110 NEVER,
    ARB_arrays_of_arrays 110 NEVER,
    ARB_compatibility 110 NEVER,
    ARB_compute_shader 110 NEVER,
    ARB_conservative_depth 110 NEVER,
    ARB_cull_distance 110 NEVER,
    ARB_derivative_control 110 NEVER,
    ARB_draw_buffers 110 NEVER,
    ARB_draw_instanced 110 NEVER,
    ARB_enhanced_layouts 110 NEVER,
    ARB_explicit_attrib_location 110 NEVER,
    ARB_explicit_uniform_location 110 NEVER,
    ARB_fragment_coord_conventions 110 NEVER,
    ARB_fragment_layer_viewport 110 NEVER,
    ARB_fragment_shader_interlock 420 NEVER,
    ARB_gpu_shader5 110 NEVER,
    ARB_gpu_shader_fp64 110 NEVER,
    ARB_gpu_shader_int64 140 NEVER,
    ARB_post_depth_coverage 110 NEVER,
    ARB_sample_shading 110 NEVER,
    ARB_separate_shader_objects 110 NEVER,
    ARB_shader_atomic_counter_ops 110 NEVER,
    ARB_shader_atomic_counters 110 NEVER,
    ARB_shader_ballot 140 NEVER,
    ARB_shader_bit_encoding 110 NEVER,
    ARB_shader_clock 110 NEVER,
    ARB_shader_draw_parameters 110 NEVER,
    ARB_shader_group_vote 110 NEVER,
    ARB_shader_image_load_store 110 NEVER,
    ARB_shader_image_size 110 NEVER,
    ARB_shader_precision 110 NEVER,
    ARB_shader_stencil_export 110 NEVER,
    ARB_shader_storage_buffer_object 110 NEVER,
    ARB_shader_subroutine 110 NEVER,
    ARB_shader_texture_image_samples 110 NEVER,
    ARB_shader_texture_lod 110 NEVER,
    ARB_shader_viewport_layer_array 110 NEVER,
    ARB_shading_language_420pack 110 NEVER,
    ARB_shading_language_include 110 NEVER,
    ARB_shading_language_packing 110 NEVER,
    ARB_tessellation_shader 110 NEVER,
    ARB_texture_cube_map_array 110 NEVER,
    ARB_texture_gather 110 NEVER,
    ARB_texture_multisample 110 NEVER,
    ARB_texture_query_levels 110 NEVER,
    ARB_texture_query_lod 110 NEVER,
    ARB_texture_rectangle 110 NEVER,
    ARB_uniform_buffer_object 110 NEVER,
    ARB_vertex_attrib_64bit 110 NEVER,
    ARB_viewport_array 110 NEVER,
    ARM_shader_framebuffer_fetch_depth_stencil 110 100,
    EXT_blend_func_extended NEVER 100,
    EXT_clip_cull_distance NEVER 300,
    EXT_conservative_depth NEVER 300 => ARB_conservative_depth,
    EXT_demote_to_helper_invocation 140 300,
    EXT_draw_buffers NEVER 100,
    EXT_draw_instanced 110 100,
    EXT_frag_depth NEVER 100,
    EXT_geometry_point_size NEVER 310 => OES_geometry_point_size,
    EXT_geometry_shader NEVER 310 => OES_geometry_shader OES_shader_io_blocks,
    EXT_gpu_shader4 110 NEVER,
    EXT_gpu_shader5 NEVER 310 => OES_gpu_shader5,
    EXT_primitive_bounding_box NEVER 310,
    EXT_separate_shader_objects NEVER 100,
    EXT_shader_clock NEVER 300,
    EXT_shader_framebuffer_fetch 130 100,
    EXT_shader_framebuffer_fetch_non_coherent 130 100,
    EXT_shader_group_vote NEVER 300,
    EXT_shader_image_load_formatted 130 NEVER,
    EXT_shader_implicit_conversions NEVER 310,
    EXT_shader_integer_mix 130 300,
    EXT_shader_io_blocks NEVER 310 => OES_shader_io_blocks,
    EXT_shader_texture_lod NEVER 100,
    EXT_shadow_samplers NEVER 100,
    EXT_tessellation_point_size NEVER 310 => OES_tessellation_point_size,
    EXT_tessellation_shader NEVER 310 => OES_tessellation_shader OES_shader_io_blocks,
    EXT_texture_array 110 NEVER,
    EXT_texture_buffer NEVER 310 => OES_texture_buffer,
    EXT_texture_cube_map_array NEVER 310 => OES_texture_cube_map_array,
    EXT_texture_query_lod NEVER 300,
    EXT_texture_shadow_lod 130 300,
    EXT_vertex_attrib_64bit 150 NEVER => ARB_vertex_attrib_64bit,
    INTEL_shader_atomic_float_minmax 110 NEVER,
    KHR_blend_equation_advanced 150 300,
    MESA_shader_integer_functions 130 300,
    NV_draw_buffers NEVER 100 => EXT_draw_buffers,
    NV_fragment_shader_interlock 420 310,
    NV_image_formats NEVER 310,
    NV_shader_atomic_float 110 NEVER,
    NV_shader_noperspective_interpolation NEVER 300,
    OES_EGL_image_external NEVER 100,
    OES_EGL_image_external_essl3 NEVER 300,
    OES_geometry_point_size NEVER 310,
    OES_geometry_shader NEVER 310 => OES_shader_io_blocks,
    OES_gpu_shader5 NEVER 310,
    OES_primitive_bounding_box NEVER 310,
    OES_sample_variables NEVER 300,
    OES_shader_image_atomic NEVER 310,
    OES_shader_io_blocks NEVER 310,
    OES_shader_multisample_interpolation NEVER 300,
    OES_standard_derivatives NEVER 100,
    OES_tessellation_point_size NEVER 310,
    OES_tessellation_shader NEVER 310 => OES_shader_io_blocks,
    OES_texture_3D NEVER 100,
    OES_texture_buffer NEVER 310,
    OES_texture_cube_map_array NEVER 310,
    OES_texture_storage_multisample_2d_array NEVER 310,
    OES_viewport_array NEVER 310,
    OVR_multiview 130 300,
    OVR_multiview2 130 300 => OVR_multiview,
}

/// A set of language extensions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Extensions(u128);

impl Extensions {
    /// The language extensions whose names, such as `GL_ARB_gpu_shader5`, the context advertises.
    pub fn advertised(mut has: impl FnMut(&str) -> bool) -> Self {
        Self(
            EXTENSIONS
                .iter()
                .filter(|row| has(row.name))
                .fold(0, |set, row| set | 1 << row.ext as u32),
        )
    }

    pub(crate) const fn of(mut list: &[Ext]) -> Self {
        let mut set = 0;
        while let [first, rest @ ..] = list {
            set |= 1 << *first as u32;
            list = rest;
        }
        Self(set)
    }

    pub(crate) fn has(self, ext: Ext) -> bool {
        self.0 >> ext as u32 & 1 != 0
    }

    pub(crate) fn set(&mut self, others: Self, on: bool) {
        self.0 = if on {
            self.0 | others.0
        } else {
            self.0 & !others.0
        };
    }
}

/// A part of the language, with the versions and extensions that bring it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Feature {
    desktop: u16,
    es: u16,
    extensions: Extensions,
}

impl Feature {
    pub const fn new(desktop: u16, es: u16, extensions: &[Ext]) -> Self {
        Self {
            desktop,
            es,
            extensions: Extensions::of(extensions),
        }
    }
}

/// The dialect of one shader.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Language {
    pub stage: Stage,
    pub version: u16,
    pub es: bool,
    /// Whether the fixed-function built-ins exist.
    pub compatibility: bool,
    pub enabled: Extensions,
    pub allowed: Allow,
}

impl Language {
    pub fn allows(&self, workaround: Allow) -> bool {
        self.allowed.contains(workaround)
    }

    /// Whether the version is at least the one given for its family.
    pub fn since(&self, desktop: u16, es: u16) -> bool {
        self.version >= if self.es { es } else { desktop }
    }

    pub fn has(&self, feature: Feature) -> bool {
        self.since(feature.desktop, feature.es) || self.enabled.0 & feature.extensions.0 != 0
    }

    pub fn is_es_100(&self) -> bool {
        self.es && self.version == 100
    }

    pub fn may_enable(&self, row: &ExtensionRow, options: &Options) -> bool {
        self.is_offered(row, options) && self.since(row.desktop, row.es)
    }

    /// Whether the context has the extension for some version of this family.
    pub fn is_offered(&self, row: &ExtensionRow, options: &Options) -> bool {
        // A desktop context cannot advertise the extensions of GLSL ES, and yet its ES shaders need
        // them.
        let embedded = self.es && options.max_version != 0 && row.desktop == NEVER;
        let legacy = matches!(
            row.ext,
            Ext::EXT_gpu_shader4 | Ext::EXT_texture_array | Ext::EXT_draw_instanced
        ) && self.allows(Allow::COMPATIBILITY_SHADERS);
        let first_version = if self.es { row.es } else { row.desktop };
        first_version != NEVER && (options.extensions.has(row.ext) || embedded || legacy)
    }

    /// Fails, saying what would make `what` legal, unless the shader has the feature.
    pub fn require(&self, feature: Feature, loc: Loc, what: impl fmt::Display) -> Result {
        if self.has(feature) {
            return Ok(());
        }
        let version = if self.es { feature.es } else { feature.desktop };
        let mut ways =
            Vec::from_iter((version != NEVER).then(|| Self { version, ..*self }.to_string()));
        let usable = |row: &&ExtensionRow| {
            feature.extensions.has(row.ext) && self.since(row.desktop, row.es)
        };
        ways.extend(
            EXTENSIONS
                .iter()
                .filter(usable)
                .map(|row| row.name.to_owned()),
        );
        ensure!(!ways.is_empty(), loc, "{what} is not part of {self}");
        bail!(
            loc,
            "{what} is not part of {self}; it needs {}",
            ways.join(" or ")
        )
    }
}

impl fmt::Display for Language {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "GLSL {}{}.{:02}",
            if self.es { "ES " } else { "" },
            self.version / 100,
            self.version % 100
        )
    }
}
