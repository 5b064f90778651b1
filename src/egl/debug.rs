//! Error messages for a callback of the application's, and labels on objects (EGL_KHR_debug).

use std::cell::Cell;
use std::collections::BTreeMap;
use std::ffi::{CString, c_char};

use parking_lot::Mutex;

use super::display::{self, Display};
use super::tokens::*;
use super::{BAD_ATTRIBUTE, Boolean, ERROR, EglResult, Error, answer, serve};
use crate::winsys::{Attribute, List, Out};

/// The error, the command, the type of message, the labels of the thread and the object, and the
/// message.
type Callback = extern "C" fn(i32, *const c_char, i32, usize, usize, *const c_char);

#[derive(Clone, Copy)]
struct Settings {
    callback: Option<Callback>,
    /// By type of message, from `EGL_DEBUG_MSG_CRITICAL_KHR`.
    enabled: [bool; 4],
}

const DEFAULTS: Settings = Settings {
    callback: None,
    enabled: [true, true, false, false],
};

fn index_of(message_type: i32) -> EglResult<usize> {
    let types = EGL_DEBUG_MSG_CRITICAL_KHR..=EGL_DEBUG_MSG_INFO_KHR;
    types
        .into_iter()
        .position(|known| known == message_type)
        .ok_or(BAD_ATTRIBUTE)
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Display,
    Context,
    Surface,
    Image,
    Sync,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Object {
    display: usize,
    kind: Kind,
    handle: usize,
}

static SETTINGS: Mutex<Settings> = Mutex::new(DEFAULTS);
static LABELS: Mutex<BTreeMap<Object, usize>> = Mutex::new(BTreeMap::new());

thread_local! {
    static THREAD_LABEL: Cell<usize> = const { Cell::new(0) };
    /// By kind, the handle that the running command last looked up and found.
    static MENTIONED: Cell<[usize; 5]> = const { Cell::new([0; 5]) };
}

pub fn forget_mentions() {
    MENTIONED.set([0; _]);
}

/// Notes that the running command has a valid object, whose label an error may then carry.
pub fn mention(kind: Kind, handle: usize) {
    let mut handles = MENTIONED.get();
    handles[kind as usize] = handle;
    MENTIONED.set(handles);
}

/// The kind of object that a command's messages are about, or `None` for the thread (table 13.2).
fn primary_kind(command: &str) -> Option<Kind> {
    const BY_WORD: [(&[&str], Option<Kind>); 6] = [
        (
            &[
                "BindAPI",
                "GetDisplay",
                "GetPlatformDisplay",
                "ReleaseThread",
                "WaitNative",
            ],
            None,
        ),
        (&["Create"], Some(Kind::Display)),
        (
            &["Surface", "TexImage", "Swap", "CopyBuffers"],
            Some(Kind::Surface),
        ),
        (&["Context", "MakeCurrent"], Some(Kind::Context)),
        (&["Image"], Some(Kind::Image)),
        (&["Sync"], Some(Kind::Sync)),
    ];
    let row = BY_WORD
        .iter()
        .find(|(words, _)| words.iter().any(|word| command.contains(word)));
    row.map_or(Some(Kind::Display), |&(_, kind)| kind)
}

pub fn report(command: &str, error: i32, cause: &str) {
    let Settings {
        callback: Some(callback),
        enabled,
    } = *SETTINGS.lock()
    else {
        return;
    };
    let message_type = if error == EGL_BAD_ALLOC {
        EGL_DEBUG_MSG_CRITICAL_KHR
    } else {
        EGL_DEBUG_MSG_ERROR_KHR
    };
    if !index_of(message_type).is_ok_and(|index| enabled[index]) {
        return;
    }
    let label_of = |kind: Kind| {
        let handles = MENTIONED.get();
        let object = Object {
            display: handles[Kind::Display as usize],
            kind,
            handle: handles[kind as usize],
        };
        LABELS.lock().get(&object).copied().unwrap_or(0)
    };
    let label = primary_kind(command).map_or(THREAD_LABEL.get(), label_of);
    let [command, message] = [command, cause].map(|text| CString::new(text).unwrap_or_default());
    callback(
        error,
        command.as_ptr(),
        message_type,
        THREAD_LABEL.get(),
        label,
        message.as_ptr(),
    );
}

impl Object {
    /// `found` is its display, unless that is not initialized.
    fn exists(self, found: Option<&Display>) -> bool {
        let Object {
            display,
            kind,
            handle,
        } = self;
        match kind {
            Kind::Display => handle == display,
            Kind::Context => found.is_some_and(|found| found.contexts.lock().contains_key(&handle)),
            Kind::Surface => found.is_some_and(|found| found.surfaces.lock().contains_key(&handle)),
            Kind::Image => found.is_some_and(|found| found.images.lock().contains_key(&handle)),
            Kind::Sync => found.is_some_and(|found| found.syncs.lock().contains_key(&handle)),
        }
    }
}

fn set_label(display: usize, object_type: i32, handle: usize, label: usize) -> EglResult<()> {
    let kind = match object_type {
        EGL_OBJECT_THREAD_KHR => {
            THREAD_LABEL.set(label);
            return Ok(());
        }
        EGL_OBJECT_DISPLAY_KHR => Kind::Display,
        EGL_OBJECT_CONTEXT_KHR => Kind::Context,
        EGL_OBJECT_SURFACE_KHR => Kind::Surface,
        EGL_OBJECT_IMAGE_KHR => Kind::Image,
        EGL_OBJECT_SYNC_KHR => Kind::Sync,
        _ => return Err(Error(EGL_BAD_PARAMETER, "there is no such type of object")),
    };
    display::check(display)?;
    let found = Display::find(display).ok();
    let object = Object {
        display,
        kind,
        handle,
    };
    if !object.exists(found.as_deref()) {
        return Err(Error(EGL_BAD_PARAMETER, "the display has no such object"));
    }
    let mut labels = LABELS.lock();
    // Handles are never used twice, so the labels of destroyed objects can wait until now.
    labels.retain(|other, _| other.display != display || other.exists(found.as_deref()));
    labels.insert(object, label);
    Ok(())
}

fn control(callback: Option<Callback>, list: List<isize>) -> EglResult<()> {
    let mut settings = SETTINGS.lock();
    let mut enabled = settings.enabled;
    for Attribute { name, value } in list.each_pair(EGL_NONE) {
        if !matches!(value, 0 | 1) {
            return Err(BAD_ATTRIBUTE);
        }
        enabled[index_of(name)?] = value == 1;
    }
    *settings = if callback.is_some() {
        Settings { callback, enabled }
    } else {
        DEFAULTS
    };
    Ok(())
}

exports!(
    fn eglDebugMessageControlKHR(callback: Option<Callback>, list: List<isize>) -> i32 {
        serve("eglDebugMessageControlKHR", || control(callback, list));
        ERROR.get()
    }

    fn eglLabelObjectKHR(display: usize, object_type: i32, handle: usize, label: usize) -> i32 {
        serve("eglLabelObjectKHR", || {
            set_label(display, object_type, handle, label)
        });
        ERROR.get()
    }

    fn eglQueryDebugKHR(name: i32, value: Out<usize>) -> Boolean {
        serve("eglQueryDebugKHR", || {
            let Settings { callback, enabled } = *SETTINGS.lock();
            match name {
                EGL_DEBUG_CALLBACK_KHR => {
                    answer(value, callback.map_or(0, |callback| callback as usize))
                }
                _ => answer(value, enabled[index_of(name)?].into()),
            }
        })
    }
);
