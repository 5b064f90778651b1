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
    assert!(
        info.contains("libEGL.so.1: FerroGL") && info.contains("LD_LIBRARY_PATH"),
        "{info}"
    );
    let info = scratch.run("ferrogl run --glvnd ferrogl info");
    assert!(
        info.contains("libEGL.so.1: FerroGL")
            && info.contains("GLVND: __EGL_VENDOR_LIBRARY_FILENAMES="),
        "{info}"
    );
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
    let before = scratch.run(&format!(
        "mkdir -p root/usr/lib root/etc; touch root/usr/lib/libGL.so.1; {LIST}"
    ));
    for role in ["files", "vendor", "preferred", "system"] {
        scratch.run(&format!(
            "ferrogl install --root root --prefix /opt/gl --as {role}"
        ));
        assert_eq!(
            scratch.run(&format!(
                "root/opt/gl/bin/ferrogl uninstall --root root --prefix=/opt/gl >&2; {LIST}"
            )),
            before
        );
    }
}

#[test]
fn installing_never_replaces_a_file() {
    let scratch = Scratch::new();
    let before = scratch.run(&format!(
        "mkdir -p root/usr/local/bin; echo theirs >root/usr/local/bin/ferrogl; {LIST}"
    ));
    let refused = scratch.attempt("ferrogl install --root root");
    assert!(
        refused.status == 1 && refused.errors.contains("bin/ferrogl exists"),
        "{}",
        refused.errors
    );
    assert_eq!(scratch.run(LIST), before);
    assert_eq!(scratch.run("cat root/usr/local/bin/ferrogl"), "theirs\n");
}

/// A root whose loader searches /usr/lib, where another libGL is, but not /usr/local/lib.
fn with_loader() -> Scratch {
    let scratch = Scratch::new();
    scratch.run(
        "mkdir -p root/usr/lib root/etc/ld.so.conf.d; touch root/etc/ld.so.cache
        for name in libGL.so.1 libOpenGL.so.0; do
            cc -shared -o root/usr/lib/$name -Wl,-soname,$name -x c /dev/null; ln -s $name root/usr/lib/${name%.*}
        done
        echo 'include /etc/ld.so.conf.d/*.conf' >root/etc/ld.so.conf; echo /usr/lib >root/etc/ld.so.conf.d/libc.conf",
    );
    scratch
}

/// The path that the root's loader has first for a name.
fn cached(scratch: &Scratch, name: &str) -> String {
    let script = format!(
        "/sbin/ldconfig -p -C root/etc/ld.so.cache | awk '$1 == \"{name}\" {{ print $NF }}'"
    );
    scratch
        .run(&script)
        .lines()
        .next()
        .unwrap_or_default()
        .into()
}

#[test]
fn a_system_installation_comes_first_in_the_loaders_cache_by_every_name() {
    let scratch = with_loader();
    scratch.run("ferrogl install --root root --as system");
    for name in [
        "libGL.so.1",
        "libGL.so",
        "libOpenGL.so",
        "libEGL.so",
        "libOSMesa.so",
        "libgbm.so.1",
    ] {
        assert!(
            cached(&scratch, name).starts_with("/usr/local/lib/ferrogl/lib/"),
            "{name}"
        );
    }
    scratch.assert_draws(&format!(
        "python3 $PROGRAMS/headless.py $PWD/root{}",
        cached(&scratch, "libEGL.so")
    ));
}

#[test]
fn a_vendor_is_found_where_the_loader_does_not_search_the_prefix() {
    let scratch = with_loader();
    scratch.run("ferrogl install --root root");
    assert_eq!(
        cached(&scratch, "libEGL_ferrogl.so.0"),
        "/usr/local/lib/ferrogl/lib/glvnd/libEGL_ferrogl.so.0"
    );
    assert_eq!(cached(&scratch, "libGL.so.1"), "/usr/lib/libGL.so.1");
}

#[test]
fn an_installation_that_would_have_no_effect_is_undone() {
    let scratch = with_loader();
    let before = scratch.run(&format!(
        "echo /usr/lib >root/etc/ld.so.conf.d/0.conf; {LIST}"
    ));
    let refused = scratch.attempt("ferrogl install --root root --as system");
    assert!(
        refused.status == 1 && refused.errors.contains("before FerroGL's"),
        "{}",
        refused.errors
    );
    assert_eq!(scratch.run(LIST), before);
    assert_eq!(cached(&scratch, "libEGL.so.1"), "");
}

#[test]
fn everybody_may_use_an_installation_whatever_the_umask() {
    let closed = Scratch::new().run(
        "mkdir root; umask 027; cp -R $DIST tree; tree/bin/ferrogl install --root root --as system >&2
        find root -mindepth 1 '(' ! -perm -o=r -o -perm -u=x ! -perm -o=x ')' -print",
    );
    assert_eq!(closed, "");
}

#[test]
fn a_record_of_version_1_uninstalls() {
    let scratch = Scratch::new();
    let before = scratch.run(&format!(
        "mkdir -p root/{{usr/local,usr/share,etc}}; {LIST}"
    ));
    // The record lists a folder before what is in it.
    let installed = scratch.run(
        r#"record=$CHECKOUT/tests/fixtures/install-record-v1.bin
        tac -s '' $record | while read -rd '' path; do
            mkdir -p "root/${path%/*}"; [ -d "root/$path" ] || touch "root/$path"
        done
        cp $record root/usr/local/lib/ferrogl/installed; ls root/etc/ld.so.conf.d"#,
    );
    assert_eq!(installed, "00-ferrogl.conf\n");
    assert_eq!(
        scratch.run(&format!("ferrogl uninstall --root root >&2; {LIST}")),
        before
    );
}
