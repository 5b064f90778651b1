//! ARB_sample_locations.

use ferrogl_client::Program;

use crate::*;

const TABLE_SIZE: u32 = 0x9340;
const PROGRAMMABLE_SAMPLE_LOCATION: u32 = 0x9341;
const PROGRAMMABLE: u32 = 0x9342;

fn set_locations(start: u32, locations: &[[f32; 2]]) {
    unsafe {
        call!(glFramebufferSampleLocationsfvARB(
            gl::FRAMEBUFFER => u32, start => u32, locations.len() as i32 => i32, locations.as_ptr() => *const [f32; 2]
        ))
    }
}

/// Pixel (0, 0), after `draw` on a framebuffer whose four samples all lie at a location.
fn with_samples_at(location: [f32; 2], programmable: bool, draw: impl Fn()) -> [u8; 4] {
    let resolved = Framebuffer::new([SIZE; 2], 0);
    let drawn = Framebuffer::new([SIZE; 2], 4);
    set_locations(0, &[location; 4]);
    unsafe { gl::FramebufferParameteri(gl::FRAMEBUFFER, PROGRAMMABLE, programmable.into()) };
    draw();
    drawn.blit_to(resolved);
    pixel(0, 0)
}

#[test]
fn the_table_decides_coverage_once_it_is_switched_on() {
    let _current = Current::new(Api::Compatibility);
    let left_half_of_a_pixel = || unsafe { gl::Rectf(-1.0, -1.0, -0.75, 1.0) };
    assert_eq!(
        with_samples_at([0.25, 0.5], true, left_half_of_a_pixel),
        [255; 4]
    );
    assert_eq!(
        with_samples_at([1.0, 0.5], true, left_half_of_a_pixel),
        [0; 4]
    );
    assert_eq!(
        with_samples_at([0.25, 0.5], false, left_half_of_a_pixel),
        [128; 4]
    );
}

#[test]
fn inputs_are_interpolated_at_the_programmed_locations() {
    let _current = Current::new(Api::Compatibility);
    let vertex = "#version 400 compatibility
        sample out vec2 place;
        void main() { gl_Position = gl_Vertex; place = 2.0 * gl_Vertex.xy + 2.0; }";
    let fragment = "#version 400
        sample in vec2 place;
        out vec4 color;
        void main() { color = vec4(place * 16.0 / 255.0, 0, 1); }";
    Program::new(vertex, fragment).bind();
    assert_eq!(
        with_samples_at([3.0 / 16.0, 13.0 / 16.0], true, || column(0)),
        [3, 13, 0, 255]
    );
}

#[test]
fn the_table_starts_at_the_centre_and_refuses_entries_past_its_end() {
    let _current = Current::new(Api::Core);
    let last = integers::<1>(TABLE_SIZE)[0] as u32 - 1;
    let entry = |index| {
        let mut location = [0.0; 2];
        unsafe { gl::GetMultisamplefv(PROGRAMMABLE_SAMPLE_LOCATION, index, location.as_mut_ptr()) };
        location
    };
    raises!(INVALID_VALUE, set_locations(last, &[[0.25; 2]; 2]));
    assert_eq!(entry(last), [0.5; 2]);
    set_locations(last, &[[0.25, 0.75]]);
    assert_eq!(entry(last), [0.25, 0.75]);
    raises!(INVALID_VALUE, entry(last + 1));
}
