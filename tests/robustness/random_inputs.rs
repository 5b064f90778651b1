//! The fuzz targets, on what the fuzzer has found before and on seeded random inputs.

use std::path::Path;

use ferrogl_client::Random;
use ferrogl_fuzz::Target;

use crate::*;

/// The files of `fuzz/inputs/FOLDER`, and others by their paths.
fn files(folder: &str, others: &[&str]) -> Vec<Vec<u8>> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut paths: Vec<_> = others.iter().map(|path| root.join(path)).collect();
    paths.extend(
        root.join("fuzz/inputs")
            .join(folder)
            .read_dir()
            .into_iter()
            .flatten()
            .map(|entry| entry.unwrap().path()),
    );
    paths.sort();
    paths
        .iter()
        .map(|path| std::fs::read(path).unwrap())
        .collect()
}

fn noise(random: &mut Random, len: usize) -> Vec<u8> {
    (0..len).map(|_| random.bits() as u8).collect()
}

/// Puts one word in the place of another, which often leaves text that compiles.
fn swap_word(random: &mut Random, text: &[u8]) -> Vec<u8> {
    let mut words: Vec<_> = text
        .chunk_by(|a, b| a.is_ascii_alphanumeric() && b.is_ascii_alphanumeric())
        .collect();
    let names: Vec<_> = (0..words.len())
        .filter(|&at| words[at][0].is_ascii_alphanumeric())
        .collect();
    let [to, from] = [0; 2].map(|_| names[random.bits() as usize % names.len()]);
    words[to] = words[from];
    words.concat()
}

fn change_byte(random: &mut Random, bytes: &[u8]) -> Vec<u8> {
    let mut changed = bytes.to_vec();
    changed[random.bits() as usize % bytes.len()] ^= 1 << (random.bits() % 8);
    changed
}

/// Runs each input as it is, and then `rounds` that are derived from them.
fn withstands(
    target: Target,
    inputs: &[Vec<u8>],
    rounds: usize,
    derive: fn(&mut Random, &[u8]) -> Vec<u8>,
) {
    if !is_child() {
        let printed = in_child(&[]);
        return assert!(!printed.contains("panicked"), "{printed}");
    }
    let egl = Egl::load(LIBRARY).unwrap();
    let mut random = Random(0);
    let effort = std::env::var("ROBUSTNESS_EFFORT").map_or(1, |times| times.parse().unwrap());
    let derived = inputs
        .iter()
        .cycle()
        .take(rounds * effort)
        .map(|input| derive(&mut random, input));
    inputs
        .iter()
        .cloned()
        .chain(derived)
        .for_each(|input| without_hanging(|| target(&egl, &input)));
    let (_context, target) = context(&egl);
    draws_green(target);
}

#[test]
fn damaged_glsl_neither_crashes_nor_panics() {
    withstands(ferrogl_fuzz::glsl, &files("glsl", &[]), 2000, swap_word);
}

#[test]
fn damaged_assembly_programs_neither_crash_nor_panic() {
    withstands(
        ferrogl_fuzz::assembly,
        &files("assembly", &[]),
        2000,
        swap_word,
    );
}

#[test]
fn damaged_spirv_neither_crashes_nor_panics() {
    withstands(
        ferrogl_fuzz::spirv,
        &files("spirv", &["crates/glsl/tests/language/sum.spv"]),
        2000,
        change_byte,
    );
}

#[test]
fn damaged_program_binaries_neither_crash_nor_panic() {
    withstands(
        ferrogl_fuzz::binary,
        &files("binary", &["tests/fixtures/program-v1.bin"]),
        2000,
        change_byte,
    );
}

#[test]
fn random_compressed_blocks_neither_crash_nor_panic() {
    withstands(
        ferrogl_fuzz::compressed,
        &[vec![0; 1200]],
        2000,
        |random, input| noise(random, input.len()),
    );
}

#[test]
fn random_calls_neither_crash_nor_panic() {
    withstands(
        ferrogl_fuzz::calls,
        &[vec![0; 2000]],
        200,
        |random, input| noise(random, input.len()),
    );
}
