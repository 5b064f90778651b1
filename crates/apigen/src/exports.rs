//! Writes the library's exported `gl*` functions and the table behind GetProcAddress.

use std::collections::BTreeSet;

use crate::Api;

impl Api {
    fn export(&self, name: &str) -> String {
        let head = format!("#[unsafe(no_mangle)] unsafe extern \"system\" fn {name}");
        let Some(&number) = self.numbers.get(name) else {
            // The caller removes the arguments in every 64-bit calling convention, so they need not
            // be declared.
            return format!("{head}() -> usize {{ unsupported({name:?}) }}\n");
        };
        let command = &self.registry.commands[&self.handled[number].command];
        let mut params = Vec::new();
        let mut words = Vec::new();
        for (index, abi_type) in command
            .params
            .iter()
            .filter_map(|param| param.abi_type())
            .enumerate()
        {
            params.push(format!("p{index}: {abi_type}"));
            words.push(match abi_type {
                "f32" | "f64" => format!("p{index}.to_bits() as Word"),
                _ => format!("p{index} as Word"),
            });
        }
        let (returns, cast) = match command.returns.abi_type() {
            Some(abi_type) => (format!(" -> {abi_type}"), format!(" as {abi_type}")),
            None => (String::new(), ";".into()),
        };
        let params = params.join(", ");
        let words = words.join(", ");
        format!(
            "{head}({params}){returns} {{ (unsafe {{ call({number}, [{words}].as_ptr()) }}){cast} }}\n"
        )
    }

    /// Every function, and `PROCEDURES`, which is sorted by name.
    pub fn exports(&self) -> String {
        let names: BTreeSet<_> = self
            .registry
            .commands
            .keys()
            .chain(&self.unregistered)
            .collect();
        let functions: String = names.iter().map(|name| self.export(name)).collect();
        let row = |name: &&String| {
            format!(
                "Procedure({name:?}, {name} as *const _, {}),\n",
                self.numbers.contains_key(*name)
            )
        };
        let rows: String = names.iter().map(row).collect();
        format!(
            "{functions}pub(super) static PROCEDURES: [Procedure; {}] = [\n{rows}];\n",
            names.len()
        )
    }
}
