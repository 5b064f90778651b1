//! Seeded random scenes, for telling whether two ways of rendering give the same bits.

mod shaders;
mod states;

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use crate::{Api, Egl, gl};

/// For each of the first `count` scenes, prints a line with the renderer and then
/// `scene SEED HASH`.
pub fn print_hashes(egl: &Egl, count: u64) {
    for seed in 0..count {
        let context = egl
            .context(Api::Compatibility, [4, 3])
            .expect("the driver has OpenGL 4.3");
        let scene = if seed % 4 == 2 {
            shaders::scene
        } else {
            states::scene
        };
        let hash = BuildHasherDefault::<DefaultHasher>::default().hash_one(scene(seed));
        println!("\n{}\nscene {seed} {hash:x}", context.string(gl::RENDERER));
    }
}
