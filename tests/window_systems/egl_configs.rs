//! The EGL configurations that an X screen cannot show.

use std::ptr::null;

use crate::server::Server;

const RED_SIZE: i32 = 0x3024;
const SURFACE_TYPE: i32 = 0x3033;
const NONE: i32 = 0x3038;
const PBUFFER_BIT: i32 = 1;
const PLATFORM_X11: i32 = 0x31d5;

#[test]
fn sixteen_bit_colour_is_offered_for_pbuffers_on_a_deeper_screen_but_sorts_last() {
    let server = Server::start(24, &[]);
    let display = gl!(eglGetPlatformDisplay(PLATFORM_X11, server.display, null::<isize>()) -> usize);
    assert_eq!(gl!(eglInitialize(display, null::<i32>(), null::<i32>()) -> i32), 1);
    let attribute = |config: usize, name: i32| {
        let mut value = 0;
        gl!(eglGetConfigAttrib(display, config, name, &raw mut value));
        value
    };
    let mut configs = [0usize; 256];
    let mut count = 0;
    let wishes = [SURFACE_TYPE, PBUFFER_BIT, NONE];
    gl!(eglChooseConfig(display, wishes.as_ptr(), configs.as_mut_ptr(), configs.len() as i32, &raw mut count));
    let last = configs[count as usize - 1];
    assert_eq!(attribute(configs[0], RED_SIZE), 8);
    assert_eq!([RED_SIZE, SURFACE_TYPE].map(|name| attribute(last, name)), [5, PBUFFER_BIT]);
    assert_eq!(gl!(eglTerminate(display) -> i32), 1);
}
