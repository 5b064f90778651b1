//! EGL_KHR_debug.

use std::cell::RefCell;
use std::ffi::{CStr, c_char};
use std::ptr::null;

use crate::egl::{self, BAD_PARAMETER, NONE, PLATFORM_SURFACELESS};

const SUCCESS: i32 = 0x3000;
const BAD_ATTRIBUTE: i32 = 0x3004;
const OBJECT_THREAD: i32 = 0x33b0;
const OBJECT_SURFACE: i32 = 0x33b3;
const MESSAGE_ERROR: i32 = 0x33ba;

#[derive(Debug, PartialEq)]
struct Message {
    error: i32,
    command: String,
    /// The thread's and the object's.
    labels: [usize; 2],
}

thread_local! {
    /// The callback is the process's, and other tests make errors meanwhile.
    static HEARD: RefCell<Vec<Message>> = const { RefCell::new(Vec::new()) };
}

extern "C" fn hear(
    error: i32,
    command: *const c_char,
    _kind: i32,
    thread: usize,
    object: usize,
    _text: *const c_char,
) {
    // SAFETY: EGL passes a C string.
    let command = unsafe { CStr::from_ptr(command) }
        .to_string_lossy()
        .into_owned();
    HEARD.with_borrow_mut(|heard| {
        heard.push(Message {
            error,
            command,
            labels: [thread, object],
        })
    });
}

#[test]
fn errors_reach_the_callback_with_their_labels_until_they_are_turned_off() {
    let (display, config) = egl::open(PLATFORM_SURFACELESS, 0);
    let surface = egl::pbuffer(display, config);
    let control =
        |list: &[isize]| gl!(eglDebugMessageControlKHR(hear as *const (), list.as_ptr()) -> i32);
    assert_eq!(control(&[NONE as isize]), SUCCESS);
    gl!(eglLabelObjectKHR(0usize, OBJECT_THREAD, 0usize, 11usize));
    assert_eq!(
        gl!(eglLabelObjectKHR(display, OBJECT_SURFACE, surface, 22usize) -> i32),
        SUCCESS
    );

    gl!(eglQuerySurface(display, surface, NONE, &mut 0i32));
    gl!(eglBindAPI(0));
    assert_eq!(
        control(&[MESSAGE_ERROR as isize, 0, NONE as isize]),
        SUCCESS
    );
    assert_eq!(
        gl!(eglLabelObjectKHR(display, OBJECT_SURFACE, 1usize, 33usize) -> i32),
        BAD_PARAMETER
    );
    gl!(eglDebugMessageControlKHR(null::<()>(), null::<isize>()));

    let expected = [
        Message {
            error: BAD_ATTRIBUTE,
            command: "eglQuerySurface".into(),
            labels: [11, 22],
        },
        Message {
            error: BAD_PARAMETER,
            command: "eglBindAPI".into(),
            labels: [11, 11],
        },
    ];
    assert_eq!(HEARD.take(), expected);
}
