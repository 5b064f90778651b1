#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| ferrogl_fuzz::engine::run(
    ferrogl_fuzz::compressed,
    input
));
