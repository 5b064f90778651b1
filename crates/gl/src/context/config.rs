//! What an application asks of a new context.

use crate::call::features::{Api, Overrides};

/// The version asked for does not exist, or is higher than FerroGL's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UnsupportedVersion;

/// What an application asks of a new context.
#[derive(Clone, Copy, Debug)]
pub struct ContextConfig {
    pub api: Api,
    /// The least version that will do. The context gets the highest.
    pub version: (u8, u8),
    /// Stands in for `Api::highest_version`, for users who override it.
    pub version_override: Option<(u8, u8)>,
    pub overrides: &'static Overrides,
    pub debug: bool,
    pub forward_compatible: bool,
    pub robust_access: bool,
    pub lose_context_on_reset: bool,
    pub no_error: bool,
    pub flush_on_release: bool,
}

impl ContextConfig {
    pub fn new(api: Api, version: (u8, u8)) -> Self {
        Self {
            api,
            version,
            version_override: None,
            overrides: Overrides::NONE,
            debug: false,
            forward_compatible: false,
            robust_access: false,
            lose_context_on_reset: false,
            no_error: false,
            flush_on_release: true,
        }
    }

    /// Whether a specification defines the version.
    pub fn version_exists(&self) -> bool {
        let api = self.api;
        let (major, minor) = self.version;
        match api {
            Api::Es1 => matches!((major, minor), (1, 0..=1)),
            Api::Es => matches!((major, minor), (2, 0) | (3, 0..=2)),
            _ => matches!(
                (major, minor),
                (1, 0..=5) | (2, 0..=1) | (3, 0..=3) | (4, 0..=6)
            ),
        }
    }
}
