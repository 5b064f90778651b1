//! Past each limit a shader fails with a log that names it, and below it compiles, even on a small stack.

use ferrogl_glsl::Stage::Fragment;
use ferrogl_glsl::limits::{MAX_EXPRESSION_DEPTH, MAX_NESTING};

use crate::{assert_fails, build};

const SMALL_STACK: usize = 64 << 10;

fn on_small_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(SMALL_STACK).spawn(test).unwrap().join().unwrap();
}

fn in_main(body: String) -> String {
    format!("#version 430\n#define F(x) x\nuniform float u; out float x; void main() {{ {body}; }}")
}

fn wrapped(open: &str, middle: &str, close: &str, depth: u32) -> String {
    [&open.repeat(depth as usize), middle, &close.repeat(depth as usize)].concat()
}

/// A chain of declarations, each of which names the one before it as `@`.
fn chain(first: &str, link: &str, length: u32, last: &str) -> String {
    let links = (1..=length).map(|at| link.replace('$', &format!("n{at}")).replace('@', &format!("n{}", at - 1)));
    format!(
        "#version 430\n{first}\n{}\n{}",
        links.collect::<Vec<_>>().join("\n"),
        last.replace('@', &format!("n{length}"))
    )
}

#[test]
fn nesting_of_every_kind_is_bounded() {
    on_small_stack(|| {
        let kinds = [
            ("(", "x = u", ")"),
            ("{", "x = u;", "}"),
            ("if (u > x) ", "x = u", ""),
            ("-", " u", ""),
            ("abs(", "u", ")"),
            ("F(", "u", ")"),
            ("x = ", "u", ""),
        ];
        for (open, middle, close) in kinds {
            let source = |depth| in_main(wrapped(&format!("{open} "), middle, close, depth));
            build(&[(Fragment, &source(MAX_NESTING - 8))]).unwrap();
            assert_fails(&[(Fragment, &source(4 * MAX_NESTING))], "limit");
        }
    });
}

#[test]
fn a_long_chain_of_operators_is_bounded() {
    on_small_stack(|| {
        let source = |terms| in_main(wrapped("", "x = u", " + u", terms));
        build(&[(Fragment, &source(MAX_EXPRESSION_DEPTH - 8))]).unwrap();
        assert_fails(&[(Fragment, &source(8 * MAX_EXPRESSION_DEPTH))], "depth limit");
    });
}

#[test]
fn doubling_macros_are_bounded() {
    assert_fails(&[(Fragment, &chain("#define n0 x", "#define $ @ @", 60, "@"))], "macro expansion is over the limit");
}

#[test]
fn doubling_calls_are_bounded() {
    assert_fails(
        &[(Fragment, &chain("void n0() {}", "void $() { @(); @(); }", 60, "void main() { @(); }"))],
        "inlined",
    );
}

#[test]
fn doubling_and_deep_structures_are_bounded() {
    on_small_stack(|| {
        assert_fails(&[(Fragment, &chain("struct n0 { int a; };", "struct $ { @ a, b; };", 60, ""))], "members");
        assert_fails(&[(Fragment, &chain("struct n0 { int a; };", "struct $ { @ a; };", 1000, ""))], "nesting limit");
    });
}

#[test]
fn huge_arrays_are_refused() {
    for body in ["float a[2000000000]", "float a[60000][60000]", "float a[]; a[100000000] = u"] {
        assert_fails(&[(Fragment, &in_main(body.into()))], "size limit");
    }
}
