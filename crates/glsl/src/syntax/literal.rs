//! Numeric literals (GLSL 4.50 sections 4.1.3 and 4.1.4).

use crate::diagnostic::{Loc, Log, Result};
use crate::feature;
use crate::language::Language;
use crate::types::Base;

/// The value of decimal, octal or hexadecimal digits; `None` if malformed or past 128 bits.
pub fn integer_value(digits: &str) -> Option<u128> {
    let (digits, radix) = match digits.as_bytes() {
        [b'0', b'x' | b'X', ..] => (&digits[2..], 16),
        [b'0', ..] => (digits, 8),
        _ => (digits, 10),
    };
    u128::from_str_radix(digits, radix).ok()
}

/// The type and bits of a number.
pub fn number(text: &str, language: &Language, log: &Log, loc: Loc) -> Result<(Base, u64)> {
    let hexadecimal = text.starts_with("0x") || text.starts_with("0X");
    if !hexadecimal && text.contains(['.', 'e', 'E']) {
        let digits = text.trim_end_matches(['f', 'F', 'l', 'L']);
        let value = match &text[digits.len()..] {
            "lf" | "LF" => {
                language.require(feature::DOUBLES, loc, "a double-precision literal")?;
                digits
                    .parse::<f64>()
                    .ok()
                    .map(|value| (Base::Double, value.to_bits()))
            }
            suffix @ ("" | "f" | "F") => {
                let is_known = suffix.is_empty() || language.has(feature::V120);
                prefer!(
                    log,
                    is_known,
                    loc,
                    "the suffix `f` is not part of {language}"
                );
                digits
                    .parse::<f32>()
                    .ok()
                    .map(|value| (Base::Float, value.to_bits().into()))
            }
            _ => None,
        };
        return value.ok_or_else(|| error!(loc, "`{text}` is not a valid number"));
    }
    let digits = text.trim_end_matches(['u', 'U', 'l', 'L']);
    let (base, needs) = match &text[digits.len()..] {
        "" => (Base::Int, feature::ALWAYS),
        "u" | "U" => {
            prefer!(
                log,
                language.has(feature::INTEGERS),
                loc,
                "the suffix `u` is not part of {language}"
            );
            (Base::Uint, feature::ALWAYS)
        }
        "l" | "L" => (Base::Int64, feature::INT64),
        "ul" | "UL" => (Base::Uint64, feature::INT64),
        _ => bail!(loc, "`{text}` is not a valid number"),
    };
    language.require(needs, loc, format_args!("the suffix of `{text}`"))?;
    let Some(value) = integer_value(digits) else {
        bail!(loc, "`{text}` is not a valid number")
    };
    let mask = u64::MAX >> (64 - 32 * base.words());
    ensure!(
        value <= mask.into() || !language.has(feature::V130),
        loc,
        "`{text}` is too large for its type"
    );
    Ok((base, value as u64 & mask))
}
