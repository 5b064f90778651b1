//! Runs binutils' `objdump`, for dumps and for the encoders' tests.

use std::path::Path;
use std::process::Command;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Architecture {
    X86,
    Arm64,
}

impl Architecture {
    pub const HOST: Architecture = if cfg!(target_arch = "aarch64") {
        Architecture::Arm64
    } else {
        Architecture::X86
    };

    /// The listing of a file of code that starts at `address`. `None` if no installed `objdump`
    /// knows the instructions.
    pub fn listing(self, file: &Path, address: usize) -> Option<String> {
        let (cross_tool, options): (_, &[_]) = match self {
            Architecture::X86 => ("x86_64-linux-gnu-objdump", &["-mi386:x86-64", "-Mintel"]),
            Architecture::Arm64 => ("aarch64-linux-gnu-objdump", &["-maarch64"]),
        };
        ["objdump", cross_tool].into_iter().find_map(|tool| {
            let mut command = Command::new(tool);
            command
                .args(["-D", "-bbinary", "--no-show-raw-insn"])
                .args(options);
            let output = command
                .arg(format!("--adjust-vma={address:#x}"))
                .arg(file)
                .output()
                .ok()?;
            output
                .status
                .success()
                .then(|| String::from_utf8_lossy(&output.stdout).into_owned())
        })
    }

    /// The text of each instruction, with single spaces and no comment.
    #[cfg(test)]
    pub fn instructions(self, code: &[u8]) -> Vec<String> {
        let name = format!(
            "ferrogl-{}-{:?}.bin",
            std::process::id(),
            std::thread::current().id()
        );
        let file = std::env::temp_dir().join(name);
        std::fs::write(&file, code).unwrap();
        let listing = self
            .listing(&file, 0)
            .expect("binutils for this architecture is installed");
        std::fs::remove_file(file).unwrap();
        let text = |line: &str| {
            let code = line.split_once(":\t")?.1.split("//").next()?;
            Some(code.split_whitespace().collect::<Vec<_>>().join(" "))
        };
        listing.lines().filter_map(text).collect()
    }
}
