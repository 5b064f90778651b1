//! `#version` and `#extension`, which choose a shader's language (GLSL 4.50 section 3.3).

use super::lexer::{Kind, Token};
use super::preprocessor::Preprocessor;
use crate::diagnostic::{Loc, Result};
use crate::language::{
    DESKTOP_VERSIONS, ES_VERSIONS, EXTENSIONS, Ext, Extensions, Language, Options, Stage,
};
use crate::workaround::Allow;

/// What `#version` names or implies.
#[derive(Clone, Copy, PartialEq)]
enum Profile {
    Core,
    Compatibility,
    Es,
}

/// The language of a shader that says it is of version `written`.
fn language(stage: Stage, written: u16, profile: Profile, options: &Options) -> Language {
    let es = profile == Profile::Es;
    let allowed = options.workarounds.allowed;
    let forced = options.workarounds.forced_version.filter(|_| !es);
    let version = forced.map_or(written, |forced| forced.min(options.max_version));
    let oldest = written.min(version);
    let compatibility = profile == Profile::Compatibility
        || oldest < 140
        || oldest == 140 && options.takes_compatibility()
        || allowed.contains(Allow::COMPATIBILITY_EVERYWHERE);
    let mut enabled = Extensions::default();
    let language = Language {
        stage,
        version,
        es,
        compatibility: compatibility && !es,
        enabled,
        allowed,
    };
    // Rectangle textures came before `#extension`, and their shaders rely on having them unasked.
    let unasked =
        |ext| ext == Ext::ARB_texture_rectangle || allowed.contains(Allow::EVERY_EXTENSION);
    for row in EXTENSIONS
        .iter()
        .filter(|row| unasked(row.ext) && language.may_enable(row, options))
    {
        enabled.set(row.enables, true);
    }
    Language {
        enabled,
        compatibility: language.compatibility || enabled.has(Ext::ARB_compatibility),
        ..language
    }
}

/// The version of a shader without `#version`.
pub fn default_version(options: &Options) -> u16 {
    if options.max_version == 0 { 100 } else { 110 }
}

pub fn default_language(stage: Stage, options: &Options) -> Language {
    let profile = if options.max_version == 0 {
        Profile::Es
    } else {
        Profile::Core
    };
    language(stage, default_version(options), profile, options)
}

impl Preprocessor<'_> {
    pub fn version(&mut self, operands: &[Token], loc: Loc) -> Result {
        ensure!(
            !self.started,
            loc,
            "#version must come before everything but comments and blank lines"
        );
        let number = operands
            .first()
            .map(|token| self.symbols.spell(token.kind))
            .filter(|text| text.len() == 3);
        let Some(version) = number.and_then(|text| text.parse::<u16>().ok()) else {
            bail!(loc, "#version needs a number such as 330")
        };
        let profile = self.word(operands.get(1));
        ensure!(
            operands.len() == 1 + usize::from(profile.is_some()),
            loc,
            "unexpected text after #version"
        );
        let profile = match profile {
            None if version == 100 => Profile::Es,
            None => Profile::Core,
            Some("es") if version != 100 => Profile::Es,
            Some("core") if version >= 150 => Profile::Core,
            Some("compatibility") if version >= 150 => Profile::Compatibility,
            Some(other) => bail!(loc, "version {version} has no profile `{other}`"),
        };
        let es = profile == Profile::Es;
        ensure!(
            profile != Profile::Compatibility || self.options.takes_compatibility(),
            loc,
            "the context lacks the compatibility profile"
        );
        let desktop = DESKTOP_VERSIONS
            .iter()
            .filter(|&&v| v <= self.options.max_version)
            .map(|&v| (v, false));
        let known = desktop.chain(
            ES_VERSIONS
                .iter()
                .filter(|&&v| v <= self.options.max_es_version)
                .map(|&v| (v, true)),
        );
        self.language = language(self.language.stage, version, profile, self.options);
        self.written_version = version;
        let is_replaced = !es
            && self.options.max_version != 0
            && self.options.workarounds.forced_version.is_some();
        if !is_replaced && !known.clone().any(|known| known == (version, es)) {
            let list: Vec<_> = known
                .map(|(v, es)| format!("{v}{}", if es && v > 100 { " es" } else { "" }))
                .collect();
            bail!(
                loc,
                "{} is not supported; this context has {}",
                self.language,
                list.join(", ")
            );
        }
        Ok(())
    }

    pub fn extension(&mut self, operands: &[Token], loc: Loc) -> Result {
        let (
            Some(name),
            Some(behavior),
            [
                _,
                Token {
                    kind: Kind::Punct(":"),
                    ..
                },
                _,
            ],
        ) = (
            self.word(operands.first()),
            self.word(operands.get(2)),
            operands,
        )
        else {
            bail!(loc, "expected `#extension name : behavior`")
        };
        let may_be_late = !self.language.es || self.language.allows(Allow::LATE_EXTENSION);
        ensure!(
            !self.seen_code || may_be_late,
            loc,
            "#extension must come before the shader's code"
        );
        prefer!(
            self.log,
            !self.seen_code || self.language.es,
            loc,
            "#extension comes after the shader's code"
        );
        let known = matches!(behavior, "require" | "enable" | "warn" | "disable");
        ensure!(known, loc, "unknown extension behavior `{behavior}`");
        ensure!(
            name != "all" || matches!(behavior, "warn" | "disable"),
            loc,
            "`all` can only warn or be disabled"
        );
        let mut language = self.language;
        let mut found = name == "all";
        for row in EXTENSIONS
            .iter()
            .filter(|row| name == "all" || row.name == name)
        {
            let is_early = name != "all" && !language.es && language.is_offered(row, self.options);
            let is_due = language.may_enable(row, self.options);
            if is_due || is_early {
                prefer!(
                    self.log,
                    is_due,
                    loc,
                    "extension {name} needs a later version than {language}"
                );
                language.enabled.set(row.enables, behavior != "disable");
                found = true;
            }
        }
        if !found {
            let message = format!("extension {name} is not supported in {language}");
            ensure!(behavior != "require", loc, "{message}");
            self.log.warning(loc, format_args!("{message}"));
        }
        language.compatibility |= language.enabled.has(Ext::ARB_compatibility);
        self.language = language;
        Ok(())
    }
}
