//! The `ferrogl` command. Installations go into a scratch root.

use crate::scratch::Scratch;

const LIST: &str = "find root -printf '%p %y %l\\n' | sort";

#[test]
fn env_can_be_evaluated_from_any_folder_and_info_says_why() {
    let scratch = Scratch::new();
    scratch.assert_draws(
        r#"cp -a $DIST "it's here"; eval "$("it's here/bin/ferrogl" env)"; python3 $PROGRAMS/headless.py libEGL.so.1"#,
    );
    let info = scratch.run("ferrogl run ferrogl info");
    assert!(info.contains("libEGL.so.1: FerroGL") && info.contains("LD_LIBRARY_PATH"), "{info}");
    let info = scratch.run("ferrogl run --glvnd ferrogl info");
    assert!(info.contains("libEGL.so.1: FerroGL") && info.contains("GLVND: __EGL_VENDOR_LIBRARY_FILENAMES="), "{info}");
}

#[test]
fn statuses_tell_misuse_from_the_programs_own() {
    let status = |script| Scratch::new().attempt(script).status;
    let scripts = [
        "ferrogl",
        "ferrogl env --what",
        "ferrogl run ./missing",
        "ferrogl run sh -c 'exit 7'",
        "ferrogl uninstall --root root",
    ];
    assert_eq!(scripts.map(status), [2, 2, 127, 7, 1]);
}

#[test]
fn uninstalling_leaves_the_root_as_it_was() {
    let scratch = Scratch::new();
    let before = scratch.run(&format!("mkdir -p root/usr/lib root/etc; touch root/usr/lib/libGL.so.1; {LIST}"));
    for role in ["files", "vendor", "preferred", "system"] {
        scratch.run(&format!("ferrogl install --root root --prefix /opt/gl --as {role}"));
        assert_eq!(
            scratch.run(&format!("root/opt/gl/bin/ferrogl uninstall --root root --prefix=/opt/gl >&2; {LIST}")),
            before
        );
    }
}

#[test]
fn installing_never_replaces_a_file() {
    let scratch = Scratch::new();
    let before = scratch.run(&format!("mkdir -p root/usr/local/bin; echo theirs >root/usr/local/bin/ferrogl; {LIST}"));
    let refused = scratch.attempt("ferrogl install --root root");
    assert!(refused.status == 1 && refused.errors.contains("bin/ferrogl exists"), "{}", refused.errors);
    assert_eq!(scratch.run(LIST), before);
    assert_eq!(scratch.run("cat root/usr/local/bin/ferrogl"), "theirs\n");
}

#[test]
fn a_system_installation_comes_first_in_the_loaders_cache() {
    let scratch = Scratch::new();
    let first = scratch.run(
        "mkdir -p root/usr/lib root/etc/ld.so.conf.d; touch root/etc/ld.so.cache
        cc -shared -o root/usr/lib/libGL.so.1 -Wl,-soname,libGL.so.1 -x c /dev/null
        echo 'include /etc/ld.so.conf.d/*.conf' >root/etc/ld.so.conf; echo /usr/lib >root/etc/ld.so.conf.d/libc.conf
        ferrogl install --root root --as system >&2
        /sbin/ldconfig -p -C root/etc/ld.so.cache | grep -m 1 'libGL.so.1 '",
    );
    assert!(first.ends_with("=> /usr/local/lib/ferrogl/lib/libGL.so.1\n"), "{first}");
}
