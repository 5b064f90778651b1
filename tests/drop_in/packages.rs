//! Each package is installed outside the checkout, and draws.

use crate::scratch::Scratch;

#[test]
fn nothing_needs_a_glibc_newer_than_2_17() {
    let newest = Scratch::new()
        .run(r"grep -raohE 'GLIBC_2\.[0-9]+' $DIST/bin $DIST/lib | sort -V | tail -n 1");
    assert_eq!(newest.trim(), "GLIBC_2.17");
}

#[test]
fn every_package_draws() {
    let scratch = Scratch::new();
    scratch.run("$CHECKOUT/scripts/package --built packages");
    scratch.assert_draws("tar -xf packages/*.tar.gz; mv ferrogl-* moved; moved/bin/ferrogl run python3 $PROGRAMS/headless.py libEGL.so.1");

    // GLVND is pointed at the scratch root's folders, and passes over Mesa's manifest to reach
    // ours.
    let in_root = "dpkg-deb -x packages/*.deb root; export LD_LIBRARY_PATH=$LD_LIBRARY_PATH:$PWD/root/usr/lib
        export __EGL_VENDOR_LIBRARY_DIRS=/usr/share/glvnd/egl_vendor.d:$PWD/root/usr/share/glvnd/egl_vendor.d";
    scratch.assert_draws(&format!(
        "{in_root}; python3 $PROGRAMS/headless.py libEGL.so.1"
    ));
    assert!(
        scratch
            .run(&format!(
                "{in_root}; __GLX_VENDOR_LIBRARY_NAME=ferrogl xvfb glxinfo -B"
            ))
            .contains("FerroGL (")
    );

    // From git, the backend takes the built tree too, in place of minutes of compiling.
    scratch.run(
        "python3 -m venv python; mkdir source; (cd $CHECKOUT; tar -c Cargo.toml pyproject.toml packaging LICENSE-*) | tar -xC source
        cd source; git init -q; git add .; git -c user.name=test -c user.email=test@localhost commit -qm Test",
    );
    for source in ["packages/*.whl", "git+file://$PWD/source"] {
        scratch.run(&format!(
            "FERROGL_DIST=$DIST python/bin/pip install -q --no-index --no-cache-dir --force-reinstall {source}"
        ));
        for name in ["libEGL.so.1", "libEGL.so"] {
            scratch.assert_draws(&format!(
                "python/bin/python $PROGRAMS/headless.py {name} activate"
            ));
        }
    }
    for way in ["fork", "spawn", "forkserver", "subprocess", "program"] {
        scratch.assert_draws(&format!("python/bin/python $PROGRAMS/children.py {way}"));
    }
    for way in ["", "--preload", "--glvnd"] {
        scratch.assert_draws(&format!(
            "python/bin/ferrogl run {way} python3 $PROGRAMS/headless.py libEGL.so.1"
        ));
    }
    let late = scratch
        .attempt("python/bin/python -c 'import ctypes, ferrogl; ctypes.CDLL(\"libGL.so.1\"); ferrogl.activate()'");
    assert!(
        late.errors
            .contains("RuntimeError: another libGL.so.1 is loaded already"),
        "{}",
        late.errors
    );
}
