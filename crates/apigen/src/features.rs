//! Reads `features.txt` and works out which commands and enums each version and extension grants to
//! each API.

use std::collections::BTreeSet;

use crate::registry::{Block, Feature, Registry, parse_version};
use crate::{Result, lines};

/// An API as the tables, the generated code and the registry name it.
pub struct ApiName {
    table: &'static str,
    pub variant: &'static str,
    registry: &'static str,
    /// Empty for an API that only gets the extensions whose lines name it.
    supported: &'static str,
    profile: &'static str,
}

pub static APIS: [ApiName; 4] = [
    ApiName {
        table: "compat",
        variant: "Compatibility",
        registry: "gl",
        supported: "gl",
        profile: "compatibility",
    },
    ApiName {
        table: "core",
        variant: "Core",
        registry: "gl",
        supported: "glcore",
        profile: "core",
    },
    ApiName {
        table: "es",
        variant: "Es",
        registry: "gles2",
        supported: "gles2",
        profile: "common",
    },
    ApiName {
        table: "common",
        variant: "Es1",
        registry: "gles1",
        supported: "",
        profile: "common",
    },
];

/// What one version or extension adds to one API.
pub struct Grant {
    pub name: String,
    pub api: &'static ApiName,
    /// The version itself, or the least that the extension needs.
    pub version: u8,
    pub extension: bool,
    pub advertised: bool,
    pub commands: BTreeSet<String>,
    pub enums: BTreeSet<String>,
}

#[derive(Default)]
pub struct Features {
    /// The highest version of each of `APIS`.
    pub versions: [u8; APIS.len()],
    pub grants: Vec<Grant>,
}

impl ApiName {
    /// ES 1.1 takes what an extension gives later versions of ES, unless the extension has a part
    /// of its own for it.
    fn takes(&self, feature: &Feature, block: &Block) -> bool {
        let has_own = feature
            .blocks
            .iter()
            .any(|block| block.api.as_deref() == Some(self.registry));
        let borrows = |api| self.registry == "gles1" && api == "gles2" && !has_own;
        block
            .api
            .as_deref()
            .is_none_or(|api| api == self.registry || borrows(api))
            && block
                .profile
                .as_ref()
                .is_none_or(|profile| profile == self.profile)
    }
}

/// `es3.1` as the index of the API and 31. The version may be left out.
fn parse_api(word: &str) -> Result<(usize, u8)> {
    let found = APIS.iter().enumerate().find_map(|(index, api)| {
        let version = word.strip_prefix(api.table)?;
        Some((
            index,
            if version.is_empty() {
                0
            } else {
                parse_version(version)?
            },
        ))
    });
    found.ok_or_else(|| format!("features.txt: `{word}` is not an API"))
}

impl Grant {
    fn new(name: &str, feature: Option<&Feature>, api: &'static ApiName, version: u8) -> Self {
        let blocks = || {
            feature.iter().flat_map(|f| {
                f.blocks
                    .iter()
                    .filter(|block| !block.removes && api.takes(f, block))
            })
        };
        Self {
            name: name.into(),
            api,
            version,
            extension: feature.is_none_or(|feature| feature.version.is_none()),
            advertised: true,
            commands: blocks().flat_map(|block| block.commands.clone()).collect(),
            enums: blocks().flat_map(|block| block.enums.clone()).collect(),
        }
    }
}

impl Features {
    pub fn parse(text: &str, registry: &Registry) -> Result<Self> {
        let mut features = Self::default();
        let mut amendments = Vec::new();
        let mut exclusions = Vec::new();
        for line in lines(text) {
            match line.split_whitespace().collect::<Vec<_>>().as_slice() {
                ["versions", apis @ ..] => {
                    for word in apis {
                        let (api, version) = parse_api(word)?;
                        features.versions[api] = version;
                    }
                }
                ["also", feature, names @ ..] => {
                    amendments.push((format!("GL_{feature}"), names.to_vec()))
                }
                ["without", apis, names @ ..] => {
                    for api in apis.split(',') {
                        exclusions.push((APIS[parse_api(api)?.0].table, names.to_vec()));
                    }
                }
                [name, apis @ ..] => {
                    features.add_extension(&format!("GL_{name}"), apis, registry)?
                }
                [] => {}
            }
        }
        for (api, highest) in APIS.iter().zip(features.versions) {
            features.add_versions(api, highest, registry);
        }
        for (feature, names) in amendments {
            for grant in features
                .grants
                .iter_mut()
                .filter(|grant| grant.name == feature)
            {
                for name in &names {
                    let set = if name.starts_with("gl") {
                        &mut grant.commands
                    } else {
                        &mut grant.enums
                    };
                    set.insert(name.to_string());
                }
            }
        }
        for (api, names) in exclusions {
            for grant in features
                .grants
                .iter_mut()
                .filter(|grant| grant.api.table == api)
            {
                grant.enums.retain(|name| !names.contains(&name.as_str()));
                grant
                    .commands
                    .retain(|name| !names.contains(&name.as_str()));
            }
        }
        Ok(features)
    }

    /// Takes a command away from the APIs that lack the one that it `needs`.
    pub fn require(&mut self, command: &str, needs: &str) {
        for api in &APIS {
            let is_own = |grant: &Grant| grant.api.table == api.table;
            if !self
                .grants
                .iter()
                .any(|grant| is_own(grant) && grant.commands.contains(needs))
            {
                self.grants
                    .iter_mut()
                    .filter(|grant| is_own(grant))
                    .for_each(|grant| _ = grant.commands.remove(command));
            }
        }
    }

    fn add_extension(&mut self, name: &str, words: &[&str], registry: &Registry) -> Result<()> {
        let feature = registry
            .features
            .iter()
            .find(|feature| feature.name == name);
        let mut apis = words
            .iter()
            .map(|word| parse_api(word))
            .collect::<Result<Vec<_>>>()?;
        if apis.is_empty() {
            let supported = &feature
                .ok_or_else(|| format!("{name} is not in the registry: list its APIs"))?
                .apis;
            let indices = (0..APIS.len())
                .filter(|&index| supported.iter().any(|api| api == APIS[index].supported));
            apis.extend(indices.map(|index| (index, 0)));
        }
        self.grants.extend(
            apis.into_iter()
                .map(|(api, version)| Grant::new(name, feature, &APIS[api], version)),
        );
        Ok(())
    }

    fn add_versions(&mut self, api: &'static ApiName, highest: u8, registry: &Registry) {
        let first = self.grants.len();
        for feature in registry
            .features
            .iter()
            .filter(|feature| feature.apis == [api.registry])
        {
            let Some(version) = feature.version else {
                continue;
            };
            for block in feature
                .blocks
                .iter()
                .filter(|block| block.removes && api.takes(feature, block))
            {
                for earlier in &mut self.grants[first..] {
                    earlier
                        .commands
                        .retain(|name| !block.commands.contains(name));
                    earlier.enums.retain(|name| !block.enums.contains(name));
                }
            }
            let grant = Grant::new(&feature.name, Some(feature), api, version);
            self.grants.push(Grant {
                advertised: version <= highest,
                ..grant
            });
        }
    }
}
