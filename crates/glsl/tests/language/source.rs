//! Encodings, line endings and the preprocessor.

use ferrogl_glsl::Stage::Fragment;

use crate::execution::value_of;
use crate::{assert_fails, compile};

const CLEAN: &str = "#version 120\n// note\nvoid main() {\n  gl_FragColor = missing;\n}\n";

#[test]
fn text_as_editors_save_it_gives_the_log_of_clean_text() {
    let latin1 = CLEAN
        .bytes()
        .map(|byte| if byte == b't' { 0xE9 } else { byte });
    let variants: [Vec<u8>; 5] = [
        format!("\u{FEFF}{CLEAN}").into(),
        CLEAN.replace('\n', "\r\n").into(),
        CLEAN.replace('\n', "\r").into(),
        format!("{CLEAN}\0").into(),
        latin1.collect(),
    ];
    for source in variants {
        assert_eq!(
            compile(Fragment, &source).log,
            "0:4(18): error: `missing` is not declared\n"
        );
    }
}

#[test]
fn utf16_is_named_as_the_cause() {
    for text in [CLEAN.to_owned(), format!("\u{FEFF}{CLEAN}")] {
        for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
            assert!(
                compile(
                    Fragment,
                    text.encode_utf16().flat_map(bytes).collect::<Vec<_>>()
                )
                .log
                .contains("UTF-16")
            );
        }
    }
}

#[test]
fn a_continued_line_keeps_later_line_numbers() {
    assert_fails(
        &[(Fragment, "#version 420\nfloat a\\\nb;\nfloat ab;")],
        "0:4(7)",
    );
}

#[test]
fn line_numbers_the_next_line_from_330_and_its_own_line_before() {
    assert_fails(&[(Fragment, "#version 330\n#line 20 7\n?")], "7:20(1)");
    assert_fails(&[(Fragment, "#version 150\n#line 20 7\n?")], "7:21(1)");
}

#[test]
fn arguments_expand_before_substitution_but_not_beside_a_paste() {
    let macros =
        "#define N 2\n#define CAT(a, b) a ## b\n#define JOIN(a, b) CAT(a, b)\nconst int N1 = 7;";
    assert_eq!(
        value_of(macros, "return CAT(N, 1) * 100 + JOIN(N, 1);"),
        721
    );
}

#[test]
fn a_macro_does_not_expand_inside_itself() {
    assert_eq!(
        value_of(
            "const int a = 1, b = 10;\n#define a (b + 2)\n#define b (a * 3)",
            "return a;"
        ),
        5
    );
}

#[test]
fn dead_groups_are_not_evaluated() {
    let groups = "#if 0\n#if 1 / 0\n#bogus $\n#endif\n#elif defined(__LINE__) && 2 + 3 * 4 == 14\n#define R 1\n#elif 1 / 0\n#endif";
    assert_eq!(value_of(groups, "return R;"), 1);
}

#[test]
fn an_undefined_name_in_a_condition_is_an_error_only_in_es() {
    assert!(
        compile(Fragment, "#version 330\n#if UNSET\n#endif\nvoid main() {}")
            .shader
            .is_some()
    );
    assert_fails(
        &[(Fragment, "#version 300 es\n#if UNSET\n#endif")],
        "`UNSET` is not defined",
    );
}
