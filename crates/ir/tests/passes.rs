//! What each pass makes of the functions in `functions/`. The JIT's differential tests run the same
//! files on every back end. After an intended change, run with `INSTA_UPDATE=always` and review the
//! snapshots' diff.

use std::fmt::Write;
use std::path::Path;

use ferrogl_ir::{Function, passes};

fn examples() -> impl Iterator<Item = (String, Function)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/functions");
    folder.read_dir().unwrap().map(|entry| {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_string_lossy().into_owned();
        let function = std::fs::read_to_string(&path)
            .unwrap()
            .parse()
            .unwrap_or_else(|error| panic!("{name}: {error}"));
        (name, function)
    })
}

#[test]
fn each_pass_has_its_effect() {
    for (name, function) in examples() {
        let mut story = String::new();
        let mut before = function.clone();
        let lowered = passes::lower_watched(function, |pass, after| {
            if *after != before {
                writeln!(story, "; after {pass}\n{after}").unwrap();
            }
            before = after.clone();
        });
        write!(
            story,
            "; after splitting in two\n{}",
            passes::split(&lowered, 16, 8)
        )
        .unwrap();
        insta::assert_snapshot!(name, story);
    }
}

#[test]
fn what_is_written_reads_back() {
    for (_, function) in examples() {
        passes::lower_watched(function, |_, after| {
            assert_eq!(after.to_string().parse().as_ref(), Ok(after))
        });
    }
}

#[test]
fn a_mistake_is_reported_with_its_line() {
    let problem = |text: &str| text.parse::<Function>().unwrap_err().to_string();
    assert_eq!(
        problem("a: B32 = 1\nb: B32 = IAdd a c"),
        "line 2: `c` is not defined"
    );
    assert_eq!(
        problem("; nothing yet\na: B32 = Guess"),
        "line 2: `Guess` is not an operation"
    );
    assert!(problem("a: B32 = 1\nb: Bool = IAdd a a").contains("cannot give Bool"));
}
