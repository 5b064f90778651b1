//! The pages that have to keep up with the code.

use std::collections::BTreeSet;
use std::ffi::CStr;
use std::fs;

use ferrogl::{Api, Headless};
use ferrogl_client::gl;

use crate::scratch::{CHECKOUT, Scratch};

const APIS: [(Api, (u8, u8), &str); 4] = [
    (Api::Compatibility, (1, 0), "Compatibility"),
    (Api::Core, (3, 2), "Core"),
    (Api::Es, (2, 0), "ES"),
    (Api::Es1, (1, 0), "ES 1"),
];

fn extensions(api: Api, version: (u8, u8)) -> BTreeSet<String> {
    let _context = Headless::new(api, version, [1, 1]).unwrap();
    // SAFETY: a context is current, and the strings outlive it.
    unsafe {
        let text = |string: *const u8| {
            (!string.is_null()).then(|| CStr::from_ptr(string.cast()).to_str().unwrap())
        };
        let names: Vec<_> = match api {
            Api::Core => (0..)
                .map_while(|index| text(gl::GetStringi(gl::EXTENSIONS, index)))
                .collect(),
            _ => text(gl::GetString(gl::EXTENSIONS))
                .unwrap()
                .split_whitespace()
                .collect(),
        };
        names.into_iter().map(String::from).collect()
    }
}

fn extensions_page() -> String {
    gl::load_with(ferrogl::proc_address);
    let lists = APIS.map(|(api, version, _)| extensions(api, version));
    let row = |name: &str, cell: &dyn Fn(usize) -> String| {
        format!(
            "| {name} | {} |\n",
            (0..APIS.len()).map(cell).collect::<Vec<_>>().join(" | ")
        )
    };
    let mut page = String::from(
        "# Versions and extensions\n\nWhat each kind of context reports. This page is generated: \
        `UPDATE_DOCS=1 cargo test --test drop_in documents` rewrites it.\n`glxinfo` and `eglinfo` list the extensions of GLX and EGL.\n\n",
    );
    page += &(row("", &|api| APIS[api].2.into()) + &row("---", &|_| ":-:".into()));
    page += &row("Version", &|api| {
        format!(
            "{}.{}",
            APIS[api].0.highest_version().0,
            APIS[api].0.highest_version().1
        )
    });
    page += &row("Extensions", &|api| lists[api].len().to_string());
    for name in lists.iter().flatten().collect::<BTreeSet<_>>() {
        page += &row(name, &|api| {
            if lists[api].contains(name) { "yes" } else { "" }.into()
        });
    }
    page
}

#[test]
fn the_table_of_extensions_is_current() {
    let path = format!("{CHECKOUT}/docs/extensions.md");
    let page = extensions_page();
    if std::env::var_os("UPDATE_DOCS").is_some() {
        fs::write(&path, &page).unwrap();
    }
    assert!(
        fs::read_to_string(path).unwrap() == page,
        "run UPDATE_DOCS=1 cargo test --test drop_in documents"
    );
}

#[test]
fn every_variable_that_the_driver_reads_is_in_the_table_of_settings() {
    let page = fs::read_to_string(format!("{CHECKOUT}/docs/settings.md")).unwrap();
    let names = Scratch::new()
        .run(r#"cd $CHECKOUT; grep -rhoE --exclude=cbindgen.toml '"(FERROGL|MESA|LP)_[A-Z_]+"' src crates/*/src packaging | tr -d '"'"#);
    assert!(names.contains("FERROGL_LOG"));
    assert_eq!(
        names
            .lines()
            .find(|name| !page.contains(&format!("`{name}`"))),
        None
    );
}
