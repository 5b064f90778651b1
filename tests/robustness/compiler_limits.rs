//! Each limit of docs/glsl.md, on a thread with a small stack.

use crate::*;

const SMALL_STACK: usize = 64 << 10;
const NESTING: usize = 1024;
const EXPRESSION_DEPTH: usize = 16384;
/// What comes before and after a statement or an expression, to nest it once.
const NESTINGS: [[&str; 3]; 10] = [
    ["(", "x += u", ")"],
    ["{", "x += u;", "}"],
    ["if (u >= x) ", "x += u", ""],
    ["if (u < x--) x = u; else ", "x += u", ""],
    ["while (u > x) ", "x += u", ""],
    ["- ", "u", ""],
    ["abs(", "u", ")"],
    ["SAME(", "u", ")"],
    ["x = ", "u", ""],
    ["u > x ? u : ", "x++", ""],
];

fn on_small_stack(test: impl FnOnce(Framebuffer) + Send) {
    isolated(|egl| {
        let thread = std::thread::Builder::new().stack_size(SMALL_STACK);
        std::thread::scope(|scope| {
            thread
                .spawn_scoped(scope, || {
                    let (_context, _) = context(egl);
                    test(Framebuffer::new([4; 2], 0));
                })
                .unwrap();
        });
    });
}

/// A fragment shader that gives green if it runs to its end.
fn shader(declarations: &str, body: &str) -> String {
    format!(
        "#version 430\n#define SAME(x) x\nuniform float u; out vec4 color; float x;\n{declarations}
        void main() {{ {body}; color = vec4(x > 1e9, 1, 0, 1); }}"
    )
}

fn nested([open, middle, close]: [&str; 3], depth: usize) -> String {
    [&open.repeat(depth), middle, &close.repeat(depth)].concat()
}

/// Declarations of `n0` and on, each of which calls itself `$` and the one before it `@`.
fn chain(first: &str, link: &str, length: usize) -> String {
    let links = (1..=length).map(|at| {
        link.replace('$', &format!("n{at}"))
            .replace('@', &format!("n{}", at - 1))
    });
    [first.into()]
        .into_iter()
        .chain(links)
        .collect::<Vec<_>>()
        .join("\n")
}

fn link(fragment: &str) -> Result<Program, String> {
    let vertex = "#version 430\nin vec4 position; void main() { gl_Position = position; }";
    Program::link(&[(gl::VERTEX_SHADER, vertex), (gl::FRAGMENT_SHADER, fragment)])
}

#[test]
fn past_a_limit_a_shader_fails_and_the_log_names_it() {
    on_small_stack(|target| {
        let deep_call = format!(
            "void $() {{ {} }}",
            nested(["if (u > x) ", "@();", ""], 500)
        );
        let cases = [
            (
                "size limit of 33554432 bytes",
                shader(&" ".repeat(32 << 20), ""),
            ),
            (
                "limit of 4194304 tokens",
                shader(&chain("#define n0 x", "#define $ @ @", 60), "n60"),
            ),
            (
                "limit of 4194304 tokens",
                shader("#define TWICE(x) x x", &nested(["TWICE(", "u", ")"], 60)),
            ),
            (
                "limit of",
                shader(
                    &chain("#define n0(x) x", "#define $(x) @(x ## x)", 60),
                    "n60(u)",
                ),
            ),
            (
                "nesting limit of 1024",
                shader(
                    &format!("#if {}\n#endif", nested(["(", "1", ")"], 100_000)),
                    "",
                ),
            ),
            (
                "nesting limit of 1024",
                shader(
                    "",
                    &format!("float a[1] = {}", nested(["{", "u", "}"], 100_000)),
                ),
            ),
            (
                "nesting limit of 1024",
                shader(&chain("void n0() {}", "void $() { @(); }", 5000), "n5000()"),
            ),
            (
                "nesting limit of 4096",
                shader(&chain("void n0() {}", &deep_call, 20), "n20()"),
            ),
            (
                "depth limit of 16384",
                shader("", &nested(["", "x = u", " + u"], 50 * EXPRESSION_DEPTH)),
            ),
            (
                "depth limit of 16384",
                shader("", &nested(["", "x = u", ".x"], 50 * EXPRESSION_DEPTH)),
            ),
            (
                "nesting limit of 64",
                shader(
                    &chain("struct n0 { int a; };", "struct $ { @ a; };", 1000),
                    "",
                ),
            ),
            (
                "nesting limit of 64",
                shader("", &nested(["", "float a", "[1]"], 100_000)),
            ),
            (
                "limit of 16384 members",
                shader(
                    &chain("struct n0 { int a; };", "struct $ { @ a, b; };", 60),
                    "",
                ),
            ),
            (
                "size limit of 262144 components",
                shader("", "float a[262145]; a[0] = u"),
            ),
            ("size limit of", shader("", "float a[60000][60000]")),
            ("size limit of", shader("", "float a[]; a[100000000] = u")),
            (
                "limit of 8388608 components",
                shader(
                    &chain(
                        &format!("const float n0[] = {{{}}};", "1,".repeat(100_000)),
                        "const float $[][] = {n0, n0};",
                        1000,
                    ),
                    "",
                ),
            ),
            (
                "limit of 2097152 operations",
                shader(
                    &chain("void n0() {}", "void $() { @(); @(); }", 60),
                    "n60()",
                ),
            ),
            (
                "limit of 2097152 operations",
                shader(
                    &chain("void n0() { x = sin(x); }", "void $() { @(); @(); }", 60),
                    "n60()",
                ),
            ),
            (
                "limit of 2097152 operations",
                shader(
                    "float a[200000], b[200000];",
                    &"a = b; a[int(u)]++; b = a;".repeat(500),
                ),
            ),
            (
                "limit of 262144 active variables",
                shader(
                    "struct S { float f; }; buffer B { S s[2][300000]; };",
                    "x = s[0][0].f",
                ),
            ),
            (
                "limit of 4194304 components",
                shader(
                    "",
                    &"{ float a[262144]; a[int(x)] = u; x = a[int(u)]; }".repeat(200),
                ),
            ),
            (
                "limit of 4194304 merged values",
                shader(
                    &chain("float n0;", "float $;", 5000),
                    &(chain("do {", "x += $; $ = @; if (x > u) break;", 5000) + "} while (x < u)"),
                ),
            ),
        ];
        let nestings = NESTINGS.map(|kind| ("limit of", shader("", &nested(kind, 100 * NESTING))));
        for (index, (limit, source)) in cases.into_iter().chain(nestings).enumerate() {
            println!("case {index}: {limit}");
            let log = without_hanging(|| link(&source)).err().unwrap_or_default();
            assert!(log.contains(limit), "{log}");
        }
        draws_green(target);
    });
}

#[test]
fn just_below_the_limits_a_shader_draws() {
    on_small_stack(|target| {
        let others = [
            shader("", &nested(["", "x = u", " + u"], EXPRESSION_DEPTH - 8)),
            shader(
                &chain(
                    "void n0() { x++; }",
                    "void $() { if (u < x) return; @(); }",
                    1000,
                ),
                "n1000()",
            ),
            shader(
                &chain("struct n0 { float a; };", "struct $ { @ a; };", 60),
                "n60 s, t; x = float(s != t)",
            ),
            shader(
                "",
                "float a[262144]; a[int(gl_FragCoord.x)] = 1.0; x = a[int(u)]",
            ),
        ];
        for (index, source) in NESTINGS
            .map(|kind| shader("", &nested(kind, NESTING - 8)))
            .iter()
            .chain(&others)
            .enumerate()
        {
            println!("case {index}");
            link(source).unwrap();
            assert_eq!(fill(target), [0, 255, 0, 255]);
        }
    });
}

#[test]
fn a_work_group_with_barriers_shares_its_room_for_arrays() {
    isolated(|egl| {
        let (_context, _) = context(egl);
        let source = "#version 430\nlayout(local_size_x = 1024) in; buffer B { int i; };
            void main() { int a[65537]; a[i] = i; barrier(); i = a[i + 1]; }";
        let log = Program::link(&[(gl::COMPUTE_SHADER, source)])
            .err()
            .unwrap();
        assert!(log.contains("limit of 65536 components"), "{log}");
    });
}
