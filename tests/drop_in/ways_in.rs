//! Preloading, the library path, GLVND and linking, with the usual toolkits.

use crate::scratch::Scratch;

const WAYS: [&str; 3] = [
    "ferrogl run",
    "ferrogl run --preload",
    "ferrogl run --glvnd",
];

#[test]
fn without_ferrogl_nothing_can_draw_here() {
    let output = Scratch::new().attempt("xvfb glxinfo -B").output;
    assert!(
        output.contains("name of display") && !output.contains("renderer string"),
        "{output}"
    );
    assert_ne!(
        Scratch::new()
            .attempt("python3 $PROGRAMS/headless.py libEGL.so.1")
            .status,
        0
    );
}

#[test]
fn glxinfo_and_es2_info_name_ferrogl_by_each_way() {
    let scratch = Scratch::new();
    for way in WAYS {
        assert!(
            scratch
                .run(&format!("xvfb {way} glxinfo -B"))
                .contains("OpenGL renderer string: FerroGL ("),
            "{way}"
        );
        assert!(
            scratch
                .run(&format!("xvfb {way} es2_info"))
                .contains("GL_RENDERER: FerroGL ("),
            "{way}"
        );
    }
}

#[test]
fn dlopen_finds_ferrogl_by_versioned_and_bare_names_without_a_display() {
    let scratch = Scratch::new();
    for (way, name) in WAYS
        .into_iter()
        .flat_map(|way| [(way, "libEGL.so.1"), (way, "libEGL.so")])
    {
        scratch.assert_draws(&format!("{way} python3 $PROGRAMS/headless.py {name}"));
    }
}

#[test]
fn toolkits_draw_on_x11_by_each_way() {
    let scratch = Scratch::new();
    for (program, library) in [
        ("glfw", "-lglfw"),
        ("glut", "-lglut"),
        ("sdl2", "-l:libSDL2-2.0.so.0"),
    ] {
        scratch.run(&format!(
            "cc -o {program} $PROGRAMS/{program}.c {library} -lGL"
        ));
        WAYS.iter()
            .for_each(|way| scratch.assert_draws(&format!("xvfb {way} ./{program}")));
    }
}

const X11_WESTON: &str = "weston --backend=x11-backend.so --use-pixman";
const HEADLESS_WESTON: &str = "weston --backend=headless-backend.so --use-pixman";
const WESTON_ON_FERROGL: &str = "ferrogl run weston --backend=headless-backend.so --use-gl";

/// Writes a script that runs its arguments as clients of a Weston of its own.
fn with_weston(command: &str) -> Scratch {
    let scratch = Scratch::new();
    let script = format!(
        "export XDG_RUNTIME_DIR=$(mktemp -d -p $PWD)
        {command} --no-config --socket=test >weston.log 2>&1 &
        trap \"kill $!; wait\" EXIT
        until [ -S $XDG_RUNTIME_DIR/test ]; do kill -0 $! || exit; sleep 0.05; done
        DISPLAY= WAYLAND_DISPLAY=test SDL_VIDEODRIVER=wayland WAYLAND_DEBUG=client \"$@\" 2>protocol.log"
    );
    std::fs::write(scratch.0.join("weston.sh"), script).unwrap();
    scratch
}

#[test]
fn glmark2_validates_on_headless_weston() {
    let output = with_weston(HEADLESS_WESTON)
        .run("bash weston.sh ferrogl run glmark2-wayland --validate -b build -b texture");
    assert!(
        output.contains("FerroGL (") && output.matches("Validation: Success").count() == 2,
        "{output}"
    );
}

/// SDL needs a seat, which headless Weston lacks.
#[test]
fn a_wayland_window_is_drawn_and_follows_its_size() {
    let scratch = with_weston(X11_WESTON);
    scratch.run("cc -o sdl2 $PROGRAMS/sdl2.c -l:libSDL2-2.0.so.0 -lGL");
    for way in WAYS {
        scratch.assert_draws(&format!("xvfb bash weston.sh {way} ./sdl2"));
        scratch.run(
            "grep -E 'create_buffer.*, 0, 64, 48, 256, ' protocol.log && ! grep 'wl_display@1.error' protocol.log",
        );
    }
}

#[test]
fn a_wayland_frame_keeps_its_size_and_reports_its_damage() {
    let scratch = with_weston(HEADLESS_WESTON);
    scratch.run("cc -o wayland $PROGRAMS/wayland.c -lEGL -lGL -lwayland-client -lwayland-egl");
    scratch.assert_draws(
        "bash weston.sh ferrogl run ./wayland || { grep ^line protocol.log; exit 1; }",
    );
    assert_eq!(
        scratch.run("grep -o 'damage_buffer.*' protocol.log"),
        "damage_buffer(1, 42, 3, 4)\n"
    );
}

/// Each of Weston's renderers takes one of the two formats.
#[test]
fn wayland_windows_have_ten_bit_and_float_pixels() {
    for (weston, expected) in [
        (HEADLESS_WESTON, "pixel of 10 bits: c00337ff\n"),
        (WESTON_ON_FERROGL, "pixel of 16 bits: 3c003c0032660000\n"),
    ] {
        let scratch = with_weston(weston);
        scratch.run(
            "cc -o formats $PROGRAMS/wayland_formats.c -lEGL -lGL -lwayland-client -lwayland-egl",
        );
        let printed = scratch.run("bash weston.sh ferrogl run ./formats");
        assert!(printed.contains(expected), "{printed}");
    }
}

#[test]
fn gbm_and_dma_bufs_work_by_each_way() {
    let scratch = Scratch::new();
    scratch.run("cc -rdynamic -o gbm $PROGRAMS/{gbm,fake_drm}.c -lgbm -lEGL -lGL");
    WAYS.iter()
        .for_each(|way| scratch.assert_draws(&format!("{way} ./gbm /dev/null")));
}

#[test]
fn our_libgbm_has_every_function_of_the_systems() {
    let missing = Scratch::new().run(
        "functions() { nm -D --defined-only --format=just-symbols $1 | grep ^gbm_ | sort; }
        comm -13 <(functions $DIST/lib/libgbm.so.1) <(functions $(cc -print-file-name=libgbm.so.1))",
    );
    assert_eq!(missing, "");
}

#[test]
fn the_systems_libgl_leads_to_ferrogl_when_it_is_opened_by_its_path() {
    let scratch = Scratch::new();
    scratch.run("cc -o by_path $PROGRAMS/by_path.c -lX11 -ldl");
    for way in WAYS {
        scratch.assert_draws(&format!(
            "xvfb {way} ./by_path $(cc -print-file-name=libGL.so.1)"
        ));
    }
}

#[test]
fn an_osmesa_program_links_with_pkg_config_and_runs_without_variables() {
    Scratch::new().assert_draws(
        "cc -Wall -Werror -o osmesa $PROGRAMS/osmesa.c $(PKG_CONFIG_PATH=$DIST/lib/pkgconfig pkg-config --cflags --libs osmesa)
        ./osmesa",
    );
}

#[test]
fn the_libraries_export_only_the_apis_and_need_only_the_c_runtime() {
    let scratch = Scratch::new();
    let exports = |file| {
        scratch.run(&format!(
            "nm -D --defined-only --format=just-symbols $DIST/lib/{file}"
        ))
    };
    let is_api = |name: &str| {
        [
            "gl",
            "egl",
            "OSMesa",
            "ferrogl_",
            "__glx_Main",
            "__egl_Main",
            "__glXGL",
            "__GLXGL",
        ]
        .iter()
        .any(|start| name.starts_with(start))
    };
    assert_eq!(
        exports("libGL.so.1").lines().find(|name| !is_api(name)),
        None
    );
    assert_eq!(
        exports("glvnd/libGLX_ferrogl.so.0"),
        "__egl_Main\n__glx_Main\n"
    );
    assert_eq!(
        exports("libgbm.so.1")
            .lines()
            .find(|name| !name.starts_with("gbm")),
        None
    );
    let needed = scratch.run("cd $DIST/lib; objdump -p libGL.so.1 | awk '$1 == \"NEEDED\" { print $2 }' | while read name; do [ -e $name ] || echo $name; done");
    let runtime = [
        "libc.so",
        "libm.so",
        "libdl.so",
        "libpthread.so",
        "libgcc_s.so",
        "ld-linux",
    ];
    assert_eq!(
        needed
            .lines()
            .find(|name| !runtime.iter().any(|start| name.starts_with(start))),
        None
    );
}

#[test]
fn an_es_1_program_draws_by_each_way() {
    let scratch = Scratch::new();
    scratch.run("cc -o es1 $PROGRAMS/es1.c -lEGL -lGLESv1_CM");
    WAYS.iter()
        .for_each(|way| scratch.assert_draws(&format!("{way} ./es1")));
}
