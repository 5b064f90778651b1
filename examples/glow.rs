//! Draws with glow, on a machine without a GPU, a display or any GL library.

use glow::HasContext;

fn main() -> Result<(), ferrogl::Error> {
    let context = ferrogl::Headless::new(ferrogl::Api::Core, (3, 3), [256, 256])?;
    // SAFETY: the context is current.
    let renderer = unsafe {
        let gl = glow::Context::from_loader_function(ferrogl::proc_address);
        gl.clear_color(1.0, 0.4, 0.0, 1.0);
        gl.clear(glow::COLOR_BUFFER_BIT);
        gl.get_parameter_string(glow::RENDERER)
    };
    println!("{renderer} drew {:?}", &context.pixels()?[..4]);
    Ok(())
}
