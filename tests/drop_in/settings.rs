//! The environment variables.

use crate::scratch::{Ran, Scratch};

fn with(settings: &str) -> Ran {
    let ran = Scratch::new().attempt(&format!(
        "{settings} ferrogl run python3 $PROGRAMS/headless.py libEGL.so.1"
    ));
    assert_eq!(ran.status, 0, "{}", ran.errors);
    ran
}

#[test]
fn the_overrides_change_what_a_context_reports() {
    let extensions = "MESA_EXTENSION_OVERRIDE='-GL_ARB_multitexture +GL_EXT_made_up'";
    let Ran { output, errors, .. } = with(&format!(
        "MESA_GL_VERSION_OVERRIDE=3.3COMPAT MESA_GLSL_VERSION_OVERRIDE=150 {extensions}"
    ));
    assert!(
        output.contains("\n3.3 (Compatibility Profile)") && output.contains("\n1.50\n"),
        "{output}"
    );
    assert!(
        output.contains("GL_EXT_made_up ") && !output.contains("GL_ARB_multitexture "),
        "{output}"
    );
    assert_eq!(errors, "");
    let info = Scratch::new().run("MESA_GLES_VERSION_OVERRIDE=3.0 LP_NUM_THREADS=3 ferrogl info");
    assert!(
        info.contains("ES 3.0\n") && info.contains("threads:  3\n"),
        "{info}"
    );
}

#[test]
fn the_renderer_takes_the_name_that_the_user_gives() {
    assert!(with("FERROGL_RENDERER=").output.contains("FerroGL ("));
    assert!(with("force_gl_renderer=theirs").output.contains("theirs\n"));
    let both = with("force_gl_renderer=theirs FERROGL_RENDERER='our own'").output;
    assert!(
        both.contains("our own\n") && !both.contains("theirs"),
        "{both}"
    );
}

#[test]
fn a_higher_compatibility_version_is_allowed() {
    assert!(
        with("allow_higher_compat_version=true")
            .output
            .contains("\n4.6 (Compatibility Profile)")
    );
}

#[test]
fn a_bad_value_gets_one_warning_and_the_default() {
    let plain = with("").output;
    let names = [
        "MESA_GL_VERSION_OVERRIDE",
        "MESA_GLSL_VERSION_OVERRIDE",
        "MESA_EXTENSION_OVERRIDE",
        "allow_glsl_relaxed_es",
        "force_glsl_version",
        "FERROGL_BACKEND",
        "FERROGL_DUMP_FRAMES",
    ];
    for name in names {
        let Ran { output, errors, .. } = with(&format!("{name}=/dev/null/3.9"));
        assert_eq!(output, plain);
        assert!(
            errors.lines().count() == 1 && errors.contains(name),
            "{errors}"
        );
    }
}
