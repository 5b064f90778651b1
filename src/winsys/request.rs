//! The attributes of GLX_ARB_create_context and WGL_ARB_create_context and their relatives, which
//! have the same values.

use ferrogl_gl::{Api, ContextConfig};

use super::Attribute;

const MAJOR_VERSION: i32 = 0x2091;
const MINOR_VERSION: i32 = 0x2092;
const OPENGL_NO_ERROR: i32 = 0x31b3;

const FLAGS: i32 = 0x2094;
const DEBUG_BIT: i32 = 0x1;
const FORWARD_COMPATIBLE_BIT: i32 = 0x2;
const ROBUST_ACCESS_BIT: i32 = 0x4;

const PROFILE_MASK: i32 = 0x9126;
pub const CORE_PROFILE_BIT: i32 = 0x1;
const COMPATIBILITY_PROFILE_BIT: i32 = 0x2;
const ES_PROFILE_BIT: i32 = 0x4;

const RELEASE_BEHAVIOR: i32 = 0x2097;
const RELEASE_BEHAVIOR_NONE: i32 = 0x0;
const RELEASE_BEHAVIOR_FLUSH: i32 = 0x2098;

const RESET_NOTIFICATION_STRATEGY: i32 = 0x8256;
const LOSE_CONTEXT_ON_RESET: i32 = 0x8252;
const NO_RESET_NOTIFICATION: i32 = 0x8261;

#[derive(Clone, Copy)]
pub enum Mistake {
    Attribute,
    ResetStrategy,
    Profile,
}

impl Mistake {
    pub fn cause(self) -> &'static str {
        match self {
            Mistake::Attribute => "an attribute or its value is unknown",
            Mistake::ResetStrategy => "there is no such reset strategy",
            Mistake::Profile => "the profile is not core, compatibility, or a version of ES",
        }
    }
}

/// Profiles begin with version 3.2. Before it, only a forward-compatible context lacks the
/// deprecated features.
pub fn desktop_api(wanted: &ContextConfig, profile: Api) -> Api {
    if wanted.version >= (3, 2) {
        profile
    } else if wanted.forward_compatible {
        Api::Core
    } else {
        Api::Compatibility
    }
}

pub fn embedded_api(wanted: &ContextConfig) -> Api {
    if wanted.version.0 == 1 {
        Api::Es1
    } else {
        Api::Es
    }
}

pub fn parse(list: &[Attribute]) -> Result<ContextConfig, Mistake> {
    let mut wanted = ContextConfig::new(Api::Compatibility, (1, 0));
    let mut profile = CORE_PROFILE_BIT;
    for &Attribute { name, value } in list {
        match (name, value) {
            (MAJOR_VERSION, _) => wanted.version.0 = value.try_into().unwrap_or(u8::MAX),
            (MINOR_VERSION, _) => wanted.version.1 = value.try_into().unwrap_or(u8::MAX),
            (PROFILE_MASK, _) => profile = value,
            (FLAGS, _)
                if value & !(DEBUG_BIT | FORWARD_COMPATIBLE_BIT | ROBUST_ACCESS_BIT) == 0 =>
            {
                wanted.debug = value & DEBUG_BIT != 0;
                wanted.forward_compatible = value & FORWARD_COMPATIBLE_BIT != 0;
                wanted.robust_access = value & ROBUST_ACCESS_BIT != 0;
            }
            (RESET_NOTIFICATION_STRATEGY, NO_RESET_NOTIFICATION | LOSE_CONTEXT_ON_RESET) => {
                wanted.lose_context_on_reset = value == LOSE_CONTEXT_ON_RESET;
            }
            (RELEASE_BEHAVIOR, RELEASE_BEHAVIOR_NONE | RELEASE_BEHAVIOR_FLUSH) => {
                wanted.flush_on_release = value == RELEASE_BEHAVIOR_FLUSH;
            }
            (RESET_NOTIFICATION_STRATEGY, _) => return Err(Mistake::ResetStrategy),
            (OPENGL_NO_ERROR, _) => wanted.no_error = value != 0,
            _ => return Err(Mistake::Attribute),
        }
    }
    wanted.api = match profile {
        CORE_PROFILE_BIT => desktop_api(&wanted, Api::Core),
        COMPATIBILITY_PROFILE_BIT => desktop_api(&wanted, Api::Compatibility),
        ES_PROFILE_BIT => embedded_api(&wanted),
        _ => return Err(Mistake::Profile),
    };
    if profile == ES_PROFILE_BIT && !wanted.version_exists() {
        Err(Mistake::Profile)
    } else {
        Ok(wanted)
    }
}
