//! Prints the hashes of the random scenes, so that builds for different CPUs can be compared.

use ferrogl_client::{Egl, scenes};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, library, count] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: scenes LIBEGL COUNT".into());
    };
    scenes::print_hashes(&Egl::load(library)?, count.parse()?);
    Ok(())
}
