//! The environment variables that change contexts and swapping. Each is read once.

use std::sync::LazyLock;
use std::time::Duration;

use ferrogl_gl::{Allow, Api, ContextConfig, Overrides, Workarounds};

/// `None` if it is not set, or, after a warning, if it is not what `parse` expects.
fn setting<T>(name: &str, expected: &str, parse: impl FnOnce(&str) -> Option<T>) -> Option<T> {
    let text = std::env::var_os(name).filter(|text| !text.is_empty())?;
    let value = text.to_str().and_then(|text| parse(text.trim()));
    if value.is_none() {
        log::error!(
            "{name}={} is not {expected}; using the default",
            text.display()
        );
    }
    value
}

type Version = (u8, u8);

fn parse_version(api: Api, text: &str) -> Option<Version> {
    let (major, minor) = text.split_once('.')?;
    Some((major.parse().ok()?, minor.parse().ok()?))
        .filter(|&version| ContextConfig::new(api, version).version_exists())
}

#[derive(Clone, Copy)]
struct DesktopVersion {
    version: Version,
    /// The one that a suffix forces.
    profile: Option<Api>,
}

fn parse_desktop_version(text: &str) -> Option<DesktopVersion> {
    let (number, suffix) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let version = parse_version(Api::Compatibility, number)?;
    let profile = match suffix {
        "" => None,
        "COMPAT" => Some(Api::Compatibility),
        "FC" if version >= (3, 0) => Some(Api::Core),
        _ => return None,
    };
    Some(DesktopVersion { version, profile })
}

fn parse_glsl_version(text: &str) -> Option<u32> {
    text.parse()
        .ok()
        .filter(|version| version % 10 == 0 && matches!(version, 110..=150 | 330 | 400..=460))
}

/// The names to add and those to remove. The last mention of a name counts.
fn parse_extensions(text: &str) -> Option<[Vec<&'static str>; 2]> {
    let mut lists = [Vec::new(), Vec::new()];
    for word in text.to_owned().leak().split_whitespace() {
        let name = Some(word.strip_prefix(['+', '-']).unwrap_or(word))
            .filter(|name| name.starts_with("GL_"))?;
        lists
            .iter_mut()
            .for_each(|list| list.retain(|&other| other != name));
        lists[usize::from(word.starts_with('-'))].push(name);
    }
    Some(lists)
}

/// Whether one of Mesa's options is on.
fn option(name: &str) -> bool {
    let parse = |text: &str| match text {
        "true" | "1" => Some(true),
        "false" | "0" => Some(false),
        _ => None,
    };
    setting(name, "true or false", parse) == Some(true)
}

fn shader_workarounds() -> Workarounds {
    let allowed = Allow::VARIABLES
        .into_iter()
        .filter(|(name, _)| option(name))
        .map(|(_, allowed)| allowed)
        .collect();
    // 0 forces none.
    let parse = |text: &str| {
        if text == "0" {
            Some(None)
        } else {
            parse_glsl_version(text).map(Some)
        }
    };
    let forced_version =
        setting("force_glsl_version", "a GLSL version such as 330", parse).flatten();
    Workarounds {
        allowed,
        forced_version: forced_version.map(|version| version as u16),
    }
}

static DESKTOP_VERSION: LazyLock<Option<DesktopVersion>> = LazyLock::new(|| {
    setting(
        "MESA_GL_VERSION_OVERRIDE",
        "an OpenGL version such as 3.3, 3.3COMPAT or 3.3FC",
        parse_desktop_version,
    )
});

static ES_VERSION: LazyLock<Option<Version>> = LazyLock::new(|| {
    let parse = |text: &str| parse_version(Api::Es, text);
    setting(
        "MESA_GLES_VERSION_OVERRIDE",
        "one of 2.0, 3.0, 3.1 and 3.2",
        parse,
    )
});

static OVERRIDES: LazyLock<Overrides> = LazyLock::new(|| {
    let extensions = setting(
        "MESA_EXTENSION_OVERRIDE",
        "a list such as \"+GL_ARB_x -GL_EXT_y\"",
        parse_extensions,
    );
    let [added, removed] = extensions.unwrap_or_default();
    let glsl_version = setting(
        "MESA_GLSL_VERSION_OVERRIDE",
        "a GLSL version such as 330",
        parse_glsl_version,
    );
    Overrides {
        glsl_version,
        added,
        removed,
        workarounds: shader_workarounds(),
    }
});

/// The time from one refresh to the next of the display that swap intervals count on, if the user
/// wants one.
pub static REFRESH_PERIOD: LazyLock<Option<Duration>> = LazyLock::new(|| {
    let parse = |text: &str| {
        text.parse::<f64>()
            .ok()
            .filter(|rate| (1.0..=1000.0).contains(rate))
    };
    setting("FERROGL_REFRESH_RATE", "a rate from 1 to 1000", parse)
        .map(|rate| Duration::from_secs_f64(rate.recip()))
});

/// What an application asked for, with the user's overrides.
pub fn overridden(wanted: &ContextConfig) -> ContextConfig {
    let mut config = ContextConfig {
        overrides: &OVERRIDES,
        ..*wanted
    };
    if config.api == Api::Es {
        config.version_override = *ES_VERSION;
    } else if let Some(DesktopVersion { version, profile }) =
        DESKTOP_VERSION.filter(|_| config.api != Api::Es1)
    {
        config.version_override = Some(version);
        config.api = profile.unwrap_or(config.api);
        config.forward_compatible =
            profile.map_or(config.forward_compatible, |profile| profile == Api::Core);
    }
    config
}

/// The version that contexts of an API get.
pub fn highest_version(api: Api) -> Version {
    crate::start_logging();
    overridden(&ContextConfig::new(api, (0, 0)))
        .version_override
        .unwrap_or(api.highest_version())
}
