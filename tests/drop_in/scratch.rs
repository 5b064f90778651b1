//! A folder outside the checkout, in which programs are built and run with Mesa made unloadable.

use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};

use ferrogl_client::Picture;

pub const CHECKOUT: &str = env!("CARGO_MANIFEST_DIR");

pub struct Scratch(pub PathBuf);

pub struct Ran {
    pub status: i32,
    pub output: String,
    pub errors: String,
}

/// `xvfb` runs a command on an X server of its own. That may load Mesa: it offers no GLX otherwise,
/// and GLVND needs it to.
const PRELUDE: &str = r#"set -eu
xvfb() {
    rm -f display; mkfifo display
    LD_LIBRARY_PATH= Xvfb -displayfd 3 -nolisten tcp -screen 0 400x400x24 3>display >/dev/null 2>&1 &
    local server=$! status=0
    DISPLAY=:$(head -n 1 display) "$@" || status=$?
    kill $server; wait $server || true
    return $status
}
"#;

impl Scratch {
    pub fn new() -> Scratch {
        static NEXT: AtomicUsize = AtomicUsize::new(0);
        let name = format!(
            "ferrogl-test-{}-{}",
            std::process::id(),
            NEXT.fetch_add(1, Ordering::Relaxed)
        );
        let scratch = Scratch(std::env::temp_dir().join(name));
        fs::create_dir_all(scratch.0.join("no-mesa")).unwrap();
        for library in [
            "libGLX_mesa.so.0",
            "libGLX_indirect.so.0",
            "libEGL_mesa.so.0",
            "libglapi.so.0",
        ] {
            fs::write(scratch.0.join("no-mesa").join(library), "").unwrap();
        }
        scratch
    }

    /// Runs a shell script, in which `$DIST` is the built tree and `$PROGRAMS` has the test
    /// programs.
    pub fn attempt(&self, script: &str) -> Ran {
        let path = format!(
            "{CHECKOUT}/target/dist/bin:{}",
            std::env::var("PATH").unwrap()
        );
        let mut command = Command::new("timeout");
        command
            .args(["300", "bash", "-c", &format!("{PRELUDE}{script}")])
            .current_dir(&self.0)
            .env_clear();
        command
            .envs(std::env::var("HOME").map(|home| ("HOME", home)))
            .env("PATH", path)
            .env("CHECKOUT", CHECKOUT);
        command
            .env("DIST", format!("{CHECKOUT}/target/dist"))
            .env("PROGRAMS", format!("{CHECKOUT}/tests/drop_in/programs"));
        command
            .env("LD_LIBRARY_PATH", self.0.join("no-mesa"))
            .env("FERROGL_DUMP_FRAMES", self.0.join("frames"));
        let ran = command.output().unwrap();
        let [output, errors] =
            [ran.stdout, ran.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Ran {
            status: ran.status.code().unwrap_or(-1),
            output,
            errors,
        }
    }

    /// Gives the output of a script that must succeed.
    pub fn run(&self, script: &str) -> String {
        let Ran {
            status,
            output,
            errors,
        } = self.attempt(script);
        assert_eq!(status, 0, "{script}\n{output}\n{errors}");
        output
    }

    /// The script's last frame must be the scene of programs/scene.h, drawn by FerroGL.
    pub fn assert_draws(&self, script: &str) {
        fs::remove_dir_all(self.0.join("frames")).ok();
        let output = self.run(script);
        assert!(output.contains("FerroGL ("), "{script}\n{output}");
        let last = fs::read_dir(self.0.join("frames"))
            .expect(script)
            .map(|entry| entry.unwrap().path())
            .max()
            .unwrap();
        let pixel = |index: usize| {
            if index % 64 < 32 && index / 64 < 24 {
                [255, 102, 0, 255]
            } else {
                [0, 51, 255, 255]
            }
        };
        assert!(
            Picture::open(&last).unwrap()
                == Picture {
                    width: 64,
                    pixels: (0..64 * 48).map(pixel).collect()
                },
            "{script}"
        );
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        fs::remove_dir_all(&self.0).ok();
    }
}
