//! The text of the trace: one JSON object on each line. Writing to a `String` cannot fail.

use std::fmt::{self, Display, Write};

use super::Edge;
use super::clock::{Activity, Reading};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Category {
    Call,
    Group,
    /// The moment at which a step enters the graph.
    Submit,
    /// From when a step is ready until it is done.
    Step,
    /// The serial work before a step's jobs.
    Start,
    /// One thread's run of a step's jobs.
    Work,
    Job,
    /// The serial work after them.
    Finish,
    Compile,
    Wait,
}

impl Category {
    fn name(self) -> &'static str {
        match self {
            Self::Call => "call",
            Self::Group => "group",
            Self::Submit => "submit",
            Self::Step => "step",
            Self::Start => "start",
            Self::Work => "work",
            Self::Job => "job",
            Self::Finish => "finish",
            Self::Compile => "compile",
            Self::Wait => "wait",
        }
    }

    /// What a thread is doing during such a span, if it was doing `outer` before.
    pub(super) fn activity(self, outer: Activity) -> Activity {
        match self {
            Self::Call => Activity::Driver,
            Self::Start | Self::Work | Self::Job | Self::Finish => Activity::Step,
            Self::Wait => Activity::Waiting,
            Self::Group | Self::Submit | Self::Step | Self::Compile => outer,
        }
    }
}

/// Nanoseconds, shown in the format's unit.
struct Microseconds(u64);

impl Display for Microseconds {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}.{:03}", self.0 / 1000, self.0 % 1000)
    }
}

struct Quoted<'a>(&'a str);

impl Display for Quoted<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_char('"')?;
        for character in self.0.chars() {
            match character {
                '"' | '\\' | '\0'..' ' => write!(out, "\\u{:04x}", u32::from(character))?,
                _ => out.write_char(character)?,
            }
        }
        out.write_char('"')
    }
}

/// An event whose arguments have yet to be written.
#[must_use]
pub(super) struct Event<'a> {
    text: &'a mut String,
    /// The thread's clocks, for the events that mark its progress through the application's calls.
    progress: Option<Reading>,
}

impl<'a> Event<'a> {
    fn new(text: &'a mut String, track: u32, phase: char, name: &str) -> Self {
        _ = write!(
            text,
            r#"{{"ph":"{phase}","name":{},"pid":{},"tid":{track}"#,
            Quoted(name),
            std::process::id()
        );
        Self {
            text,
            progress: None,
        }
    }

    fn at(self, category: Category, time: Reading) -> Self {
        _ = write!(
            self.text,
            r#","cat":"{}","ts":{}"#,
            category.name(),
            Microseconds(time.wall)
        );
        self
    }

    pub fn thread_name(text: &'a mut String, track: u32) -> Self {
        Self::new(text, track, 'M', "thread_name")
    }

    pub fn slice(
        text: &'a mut String,
        track: u32,
        category: Category,
        name: &str,
        [start, end]: [Reading; 2],
    ) -> Self {
        let event = Self::new(text, track, 'X', name).at(category, start);
        let times = [
            end.wall - start.wall,
            start.running,
            end.running - start.running,
        ]
        .map(Microseconds);
        _ = write!(
            event.text,
            r#","dur":{},"tts":{},"tdur":{}"#,
            times[0], times[1], times[2]
        );
        Self {
            progress: matches!(category, Category::Call | Category::Wait).then_some(end),
            ..event
        }
    }

    pub fn moment(
        text: &'a mut String,
        track: u32,
        category: Category,
        name: &str,
        now: Reading,
    ) -> Self {
        Self {
            progress: Some(now),
            ..Self::new(text, track, 'i', name).at(category, now)
        }
    }

    pub fn edge(
        text: &'a mut String,
        track: u32,
        category: Category,
        name: &str,
        edge: Edge,
        id: u64,
        now: Reading,
    ) -> Self {
        let phase = match edge {
            Edge::Begin => 'b',
            Edge::End => 'e',
        };
        let event = Self::new(text, track, phase, name).at(category, now);
        _ = write!(event.text, r#","id2":{{"local":"{id:#x}"}}"#);
        Self {
            progress: Some(now),
            ..event
        }
    }

    pub fn with(self, add: impl FnOnce(&mut Arguments<'_>)) {
        self.text.push_str(r#","args":{"#);
        let mut arguments = Arguments(self.text);
        if let Some(progress) = self.progress {
            arguments.number("driver", Microseconds(progress.driver));
            arguments.number("application", Microseconds(progress.application));
        }
        add(&mut arguments);
        self.text.push_str("}},\n");
    }
}

pub(crate) struct Arguments<'a>(&'a mut String);

impl Arguments<'_> {
    /// Or anything else that shows itself as JSON.
    pub fn number(&mut self, name: &str, value: impl Display) {
        let comma = if self.0.ends_with('{') { "" } else { "," };
        _ = write!(self.0, r#"{comma}"{name}":{value}"#);
    }

    pub fn numbers(&mut self, name: &str, values: &[u64]) {
        self.number(name, format_args!("{values:?}"));
    }

    pub fn text(&mut self, name: &str, value: &str) {
        self.number(name, Quoted(value));
    }
}
