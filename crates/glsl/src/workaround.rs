//! Rules that a user can lift, for shaders that only a laxer driver takes. The names are those of
//! Mesa's options.

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Allow: u16 {
        /// Implicit conversions, and arrays as values, in GLSL 1.10.
        const SUBSET_OF_120 = 1;
        /// `#extension` after code in GLSL ES.
        const LATE_EXTENSION = 1 << 1;
        /// Built-in functions in the constant expressions of GLSL 1.10.
        const CONSTANT_BUILTINS = 1 << 2;
        /// Linking across versions and precisions, and derivatives in GLSL ES 1.00.
        const RELAXED_ES = 1 << 3;
        const BUILTIN_REDECLARATION = 1 << 4;
        const INTERPOLATION_MISMATCH = 1 << 5;
        const PARAMETER_LAYOUT = 1 << 6;
        /// Shaders of the compatibility profile in a core context.
        const COMPATIBILITY_SHADERS = 1 << 7;
        const EMBEDDED_STRUCTURES = 1 << 8;
        /// Text after the operands of `#ifdef` and its kin.
        const EXTRA_DIRECTIVE_TOKENS = 1 << 9;
        const VERTEX_TEXTURE_BIAS = 1 << 10;
        /// Extensions are enabled without `#extension`.
        const EVERY_EXTENSION = 1 << 11;
        /// Every desktop shader is of the compatibility profile.
        const COMPATIBILITY_EVERYWHERE = 1 << 12;
        /// Assignments to read-only variables do nothing.
        const READ_ONLY_WRITES = 1 << 13;
    }
}

impl Allow {
    /// Each by the name of the environment variable that turns it on.
    pub const VARIABLES: [(&str, Self); 14] = [
        ("allow_glsl_120_subset_in_110", Self::SUBSET_OF_120),
        (
            "allow_glsl_extension_directive_midshader",
            Self::LATE_EXTENSION,
        ),
        (
            "allow_glsl_builtin_const_expression",
            Self::CONSTANT_BUILTINS,
        ),
        ("allow_glsl_relaxed_es", Self::RELAXED_ES),
        (
            "allow_glsl_builtin_variable_redeclaration",
            Self::BUILTIN_REDECLARATION,
        ),
        (
            "allow_glsl_cross_stage_interpolation_mismatch",
            Self::INTERPOLATION_MISMATCH,
        ),
        (
            "allow_glsl_layout_qualifier_on_function_parameters",
            Self::PARAMETER_LAYOUT,
        ),
        ("allow_glsl_compat_shaders", Self::COMPATIBILITY_SHADERS),
        (
            "allow_glsl_embedded_structure_declarations",
            Self::EMBEDDED_STRUCTURES,
        ),
        ("allow_extra_pp_tokens", Self::EXTRA_DIRECTIVE_TOKENS),
        ("allow_vertex_texture_bias", Self::VERTEX_TEXTURE_BIAS),
        ("force_glsl_extensions_warn", Self::EVERY_EXTENSION),
        ("force_compat_shaders", Self::COMPATIBILITY_EVERYWHERE),
        ("glsl_ignore_write_to_readonly_var", Self::READ_ONLY_WRITES),
    ];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Workarounds {
    pub allowed: Allow,
    /// The version in which every desktop shader is read, whatever it says.
    pub forced_version: Option<u16>,
}

impl Workarounds {
    pub const NONE: Self = Self {
        allowed: Allow::empty(),
        forced_version: None,
    };
}
