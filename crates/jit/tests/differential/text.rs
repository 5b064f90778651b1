//! The functions that the IR's snapshot tests have as text.

use std::path::Path;

use crate::{check, random_inputs};

#[test]
fn functions_in_text_agree() {
    let inputs = random_inputs(8);
    for entry in Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../ir/tests/functions")
        .read_dir()
        .unwrap()
    {
        let path = entry.unwrap().path();
        let text = std::fs::read_to_string(&path).unwrap();
        check(
            &path.display().to_string(),
            |_| text.parse().unwrap(),
            &inputs,
        );
    }
}
