//! Tells that a window has kept its size, without asking the server.
//!
//! Asking would wait for the server to copy the last frame. But an application learns of a resize
//! either by making it or from an event, and the Present extension sends us one of our own ahead of
//! the application's. So if there has been neither a request of the application's nor such an
//! event, the last answer still stands.

use std::ptr::null_mut;
use std::sync::Arc;

use super::connection::{Connection, Opcode, PRESENT, core};
use super::library::EventQueue;

const QUERY_VERSION: Opcode = Opcode::Present(0);
const SELECT_INPUT: Opcode = Opcode::Present(3);
const CONFIGURE_NOTIFY_MASK: u32 = 1;

pub struct ResizeWatch {
    connection: Arc<Connection>,
    window: u32,
    /// The server's name for the selection.
    id: u32,
    /// The address of XCB's queue for its events, which so never reach the application's.
    queue: usize,
    activity: u64,
}

impl ResizeWatch {
    /// `None` if the server lacks Present, or the application talks to it on another connection.
    pub fn new(connection: &Arc<Connection>, window: u32) -> Option<ResizeWatch> {
        if connection.owned {
            return None;
        }
        connection.extension("Present")?;
        connection.answer(connection.ask(QUERY_VERSION, &[1, 0], &[]))?;
        let id = connection.new_id();
        // SAFETY: the connection is open, and the counter of events may be null.
        let queue = connection
            .with_raw(|raw| unsafe { (connection.xcb.open_queue)(raw, &PRESENT, id, null_mut()) });
        let queue = queue.filter(|queue| !queue.is_null())?.expose_provenance();
        connection.tell(SELECT_INPUT, &[id, window, CONFIGURE_NOTIFY_MASK], &[]);
        Some(ResizeWatch {
            connection: connection.clone(),
            window,
            id,
            queue,
            activity: 0,
        })
    }

    fn take_event(&self) -> bool {
        // SAFETY: the connection is open, the queue is one of its, and an event is ours to free.
        let poll = |raw| unsafe {
            let event = (self.connection.xcb.poll_queue)(raw, self.queue as *mut EventQueue);
            libc::free(event);
            !event.is_null()
        };
        self.connection.with_raw(poll).unwrap_or(false)
    }

    /// Whether the size may have changed since the last call.
    pub fn take_news(&mut self) -> bool {
        let activity = self.connection.activity();
        let mut has_news = std::mem::replace(&mut self.activity, activity) != activity;
        while self.take_event() {
            has_news = true;
        }
        has_news
    }
}

impl Drop for ResizeWatch {
    fn drop(&mut self) {
        self.connection
            .tell(SELECT_INPUT, &[self.id, self.window, 0], &[]);
        // An event that arrived after the queue had gone would be the application's.
        self.connection.query(core::GET_INPUT_FOCUS, &[]);
        // SAFETY: the connection is open, and the queue is one of its.
        self.connection.with_raw(|raw| unsafe {
            (self.connection.xcb.close_queue)(raw, self.queue as *mut EventQueue)
        });
    }
}
