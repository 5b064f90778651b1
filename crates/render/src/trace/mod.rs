//! `FERROGL_TRACE`: a timeline of calls, steps, jobs, compiles and waits, in Chrome's trace format,
//! which Perfetto opens.
//!
//! It also has all that `scripts/bench --cores` needs to replay the run: what each step waits for,
//! and how much work the application's thread does from one event to the next. docs/profiling.md
//! describes the events.

mod clock;
mod event;

use std::cell::RefCell;
use std::fs::File;
use std::io::Write;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Instant;

use self::clock::{Activity, Clock, Reading};
use self::event::Event;
pub(crate) use self::event::{Arguments, Category};
use crate::settings::{is_rehearsal, thread_count};

/// A call that takes fewer nanoseconds, and has no event inside it, is counted but not shown. Most
/// are such.
const SHORTEST_CALL: u64 = 10_000;

struct Trace {
    file: File,
    start: Instant,
}

/// One thread's part of the trace.
struct Track {
    number: u32,
    clock: Clock,
    /// Events that have yet to reach the file.
    text: String,
    open_spans: usize,
}

thread_local!(static TRACK: RefCell<Option<Track>> = const { RefCell::new(None) });

#[inline]
fn trace() -> Option<&'static Trace> {
    static TRACE: OnceLock<Option<Trace>> = OnceLock::new();
    TRACE.get_or_init(Trace::open).as_ref()
}

#[inline]
pub fn is_on() -> bool {
    trace().is_some()
}

impl Trace {
    #[cold]
    fn open() -> Option<Self> {
        let pattern = std::env::var_os("FERROGL_TRACE").filter(|pattern| !pattern.is_empty())?;
        let path = match pattern.to_str() {
            Some(pattern) => pattern
                .replace("%p", &std::process::id().to_string())
                .into(),
            None => pattern,
        };
        // The format lets the array stay open, so the file is valid however the process ends.
        let create = || {
            File::create(&path)?.write_all(b"[\n")?;
            File::options().append(true).open(&path)
        };
        let file = create()
            .inspect_err(|error| eprintln!("FerroGL: FERROGL_TRACE={}: {error}", path.display()));
        Some(Self {
            file: file.ok()?,
            start: Instant::now(),
        })
    }
}

impl Track {
    fn new(trace: &Trace) -> Self {
        static NEXT: AtomicU32 = AtomicU32::new(1);
        let number = NEXT.fetch_add(1, Ordering::Relaxed);
        let mut track = Self {
            number,
            clock: Clock::new(trace.start),
            text: String::new(),
            open_spans: 0,
        };
        Event::thread_name(&mut track.text, number).with(|arguments| {
            arguments.text(
                "name",
                std::thread::current().name().unwrap_or("application"),
            );
            arguments.number("threads", thread_count());
            arguments.number("rehearsal", is_rehearsal());
        });
        track
    }

    /// Writes what has gathered, unless the thread is in the middle of something.
    fn flush(&mut self, trace: &Trace) {
        if self.open_spans == 0 && !self.text.is_empty() {
            // A full disk costs the rest of the trace, and nothing more.
            _ = (&trace.file).write_all(self.text.as_bytes());
            self.text.clear();
        }
    }
}

/// `None` if tracing is off, or the thread is ending.
fn with_track<T>(work: impl FnOnce(&mut Track, &Trace) -> T) -> Option<T> {
    let trace = trace()?;
    TRACK
        .try_with(|track| {
            work(
                track.borrow_mut().get_or_insert_with(|| Track::new(trace)),
                trace,
            )
        })
        .ok()
}

/// Runs `work`, and shows it as a slice of the thread's track.
#[inline]
pub(crate) fn span<T>(
    category: Category,
    name: &str,
    arguments: impl FnOnce(&mut Arguments<'_>),
    work: impl FnOnce() -> T,
) -> T {
    let span = if is_on() { Span::open(category) } else { None };
    let result = work();
    if let Some(span) = span {
        span.close(name, arguments);
    }
    result
}

/// Runs a command of the application's. The time between two of these is the application's own.
pub fn call<T>(name: &str, work: impl FnOnce() -> T) -> T {
    span(Category::Call, name, |_| {}, work)
}

/// Runs work that only tracing needs, so that it counts as nobody's.
pub fn off_the_clock<T>(work: impl FnOnce() -> T) -> T {
    let before = with_track(|track, _| track.clock.switch(Activity::Tracing));
    let result = work();
    before.and_then(|before| with_track(|track, _| track.clock.switch(before)));
    result
}

struct Span {
    category: Category,
    start: Reading,
    outer: Activity,
    /// How much text the track had at the start.
    text_len: usize,
}

impl Span {
    #[inline(never)]
    fn open(category: Category) -> Option<Self> {
        with_track(|track, _| {
            let outer = track
                .clock
                .switch(category.activity(track.clock.activity()));
            track.open_spans += 1;
            Self {
                category,
                start: track.clock.reading(),
                outer,
                text_len: track.text.len(),
            }
        })
    }

    #[inline(never)]
    fn close(self, name: &str, arguments: impl FnOnce(&mut Arguments<'_>)) {
        with_track(|track, trace| {
            track.clock.switch(self.outer);
            let end = track.clock.reading();
            let is_slight =
                end.wall - self.start.wall < SHORTEST_CALL && track.text.len() == self.text_len;
            if self.category != Category::Call || !is_slight {
                Event::slice(
                    &mut track.text,
                    track.number,
                    self.category,
                    name,
                    [self.start, end],
                )
                .with(arguments);
                track.open_spans -= 1;
                track.flush(trace);
                track.clock.skip();
                track.open_spans += 1;
            }
        });
    }
}

/// Also after a panic.
impl Drop for Span {
    fn drop(&mut self) {
        with_track(|track, _| track.open_spans -= 1);
    }
}

/// An end of a stretch of time that belongs to no thread's track.
#[derive(Clone, Copy)]
pub enum Edge {
    Begin,
    End,
}

fn note(write: impl FnOnce(&mut String, u32, Reading)) {
    with_track(|track, trace| {
        track.clock.switch(track.clock.activity());
        write(&mut track.text, track.number, track.clock.reading());
        track.flush(trace);
        track.clock.skip();
    });
}

/// Marks a moment on the thread's track.
#[inline(never)]
pub(crate) fn moment(category: Category, name: &str, arguments: impl FnOnce(&mut Arguments<'_>)) {
    note(|text, track, now| Event::moment(text, track, category, name, now).with(arguments));
}

/// Marks when a step becomes ready, or is done.
#[inline(never)]
pub(crate) fn step(edge: Edge, name: &str, step: u64, arguments: impl FnOnce(&mut Arguments<'_>)) {
    note(|text, track, now| {
        Event::edge(text, track, Category::Step, name, edge, step, now).with(arguments)
    });
}

/// Marks an end of one of the application's debug groups. Those with one `owner` nest.
pub fn group(edge: Edge, name: &[u8], owner: usize) {
    note(|text, track, now| {
        Event::edge(
            text,
            track,
            Category::Group,
            &String::from_utf8_lossy(name),
            edge,
            owner as u64,
            now,
        )
        .with(|_| {});
    });
}
