//! Writes the parameters of every handled command, from which the fuzzer makes up calls.

use std::collections::{BTreeMap, BTreeSet};

use crate::Api;
use crate::registry::Param;

impl Api {
    /// `COMMANDS`, and `ENUMS` with every enum that a context has, in terms of the fuzzer's
    /// `Command` and `Parameter`.
    pub fn signatures(&self) -> String {
        let value = |name: &String| self.registry.enums.get(name).copied();
        let granted: BTreeSet<_> = self
            .features
            .grants
            .iter()
            .flat_map(|grant| &grant.enums)
            .filter_map(value)
            .collect();
        let members = |param: &Param| -> Vec<u32> {
            let names = param
                .group
                .as_ref()
                .and_then(|group| self.registry.groups.get(group));
            names
                .into_iter()
                .flatten()
                .filter_map(value)
                .filter(|value| granted.contains(value))
                .collect()
        };
        // The registry's groups have gaps, which those of other parameters with the same name
        // partly fill.
        let mut namesakes = BTreeMap::<_, BTreeSet<_>>::new();
        for param in self
            .registry
            .commands
            .values()
            .flat_map(|command| &command.params)
        {
            namesakes
                .entry(param.name.to_uppercase())
                .or_default()
                .extend(members(param));
        }
        let parameter = |param: &Param| {
            let Param {
                name,
                base,
                indirections,
                constant,
                ..
            } = param;
            format!(
                "Parameter {{ name: {name:?}, base: {base:?}, indirections: {indirections}, constant: {constant}, \
                 group: &{:?}, namesakes: LIKE_{} }},",
                members(param),
                name.to_uppercase()
            )
        };
        let commands = self.handled.iter().map(|annotation| {
            let parameters: String = self.registry.commands[&annotation.command]
                .params
                .iter()
                .map(parameter)
                .collect();
            format!(
                "Command {{ name: {:?}, parameters: &[{parameters}] }},\n",
                annotation.command
            )
        });
        let list = |name: &str, values: &BTreeSet<u32>| {
            format!(
                "pub static {name}: &[u32] = &{:?};\n",
                Vec::from_iter(values)
            )
        };
        let lists: String = namesakes
            .iter()
            .map(|(name, values)| list(&format!("LIKE_{name}"), values))
            .collect();
        format!(
            "{lists}{}pub static COMMANDS: &[Command] = &[\n{}];\n",
            list("ENUMS", &granted),
            commands.collect::<String>()
        )
    }
}
