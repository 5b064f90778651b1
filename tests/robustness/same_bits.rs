//! The same pixels on every back end, with any number of threads, in any floating-point mode.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use ferrogl_client::{Api, Egl};

use crate::{LIBRARY, in_child, is_child, scenes};

const SCENES: u64 = 60;
const ODD_MODE: &str = "ROBUSTNESS_ODD_FLOAT_MODE";

fn round_upwards() {
    unsafe extern "C" {
        fn fesetround(mode: i32) -> i32;
    }
    const FE_UPWARD: i32 = if cfg!(target_arch = "x86_64") { 0x800 } else { 0x40_0000 };
    assert_eq!(unsafe { fesetround(FE_UPWARD) }, 0);
}

#[test]
fn scenes_hash_alike_everywhere() {
    if is_child() {
        let egl = Egl::load(LIBRARY).unwrap();
        if std::env::var_os(ODD_MODE).is_some() {
            round_upwards();
        }
        for seed in 0..SCENES {
            let _context = egl.context(Api::Compatibility, [3, 0]).unwrap();
            println!(
                "\nscene {seed} {:x}",
                BuildHasherDefault::<DefaultHasher>::default().hash_one(scenes::scene(seed))
            );
        }
        return;
    }
    let hashes = |settings: &[_]| {
        in_child(settings).lines().filter(|line| line.starts_with("scene")).map(String::from).collect::<Vec<_>>()
    };
    let expected = hashes(&[("FERROGL_BACKEND", "portable"), ("FERROGL_THREADS", "2")]);
    assert_eq!(
        expected.iter().filter_map(|line| line.split(' ').nth(2)).collect::<std::collections::HashSet<_>>().len(),
        SCENES as usize
    );
    for settings in [
        [("FERROGL_BACKEND", "avx512"), ("FERROGL_THREADS", "1")],
        [("FERROGL_BACKEND", "avx512"), ("FERROGL_THREADS", "7")],
        [("FERROGL_BACKEND", "avx2"), ("FERROGL_THREADS", "2")],
        [(ODD_MODE, "1"), ("FERROGL_THREADS", "2")],
    ] {
        let differing: Vec<_> = hashes(&settings).into_iter().filter(|line| !expected.contains(line)).collect();
        assert!(differing.is_empty(), "{settings:?} differs in {differing:?}");
    }
}
