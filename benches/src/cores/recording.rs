//! Reads a trace into its steps, and what each of the application's threads did between them. Times
//! are microseconds.

use std::collections::{BTreeMap, HashMap};
use std::error::Error;
use std::io::BufRead;

use serde_json::Value;

/// The calls that can end a frame. A recording's frames are those of the one that it makes most
/// often.
const FRAME_ENDS: [&str; 5] = [
    "glFinish",
    "glGetTextureImage",
    "glGetTexImage",
    "glReadPixels",
    "presenting",
];

#[derive(Clone, Default)]
pub struct Step {
    pub name: String,
    /// Indices of earlier steps.
    pub after: Vec<usize>,
    /// The application's own access to an image, which lasts until its [`Deed::Release`].
    pub is_turn: bool,
    /// How many threads the driver takes it to be worth.
    pub worth: f64,
    /// How many of the first jobs are taken in order, before the rest are dealt out.
    pub leading: usize,
    pub start: f64,
    pub jobs: Vec<f64>,
    pub finish: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Deed {
    Submit(usize),
    Wait(usize),
    Release(usize),
    /// One of [`FRAME_ENDS`] has returned.
    Return(&'static str),
}

#[derive(Clone, Copy)]
pub struct Action {
    /// How long the thread had worked in the driver by then, outside steps and waits.
    pub driver: f64,
    /// And how long outside the driver.
    pub application: f64,
    /// When it really happened.
    pub wall: f64,
    pub deed: Deed,
}

#[derive(Default)]
pub struct Recording {
    pub steps: Vec<Step>,
    /// For each of the application's threads.
    pub threads: Vec<Vec<Action>>,
    /// Workers did not run, so every dependency is there.
    pub is_rehearsal: bool,
}

impl Recording {
    pub fn read(text: impl BufRead) -> Result<Self, Box<dyn Error>> {
        let mut reader = Reader::default();
        for line in text.lines() {
            // The first line opens the array, and the process may have ended in the middle of the
            // last.
            if let Ok(event) = serde_json::from_str::<Value>(line?.trim_end_matches(',')) {
                reader.add(&event);
            }
        }
        Ok(Self {
            threads: reader.threads.into_values().collect(),
            ..reader.recording
        })
    }

    pub fn frame_end(&self) -> Option<Deed> {
        let count = |deed: &Deed| {
            self.threads
                .iter()
                .flatten()
                .filter(|action| action.deed == *deed)
                .count()
        };
        FRAME_ENDS
            .map(Deed::Return)
            .into_iter()
            .max_by_key(count)
            .filter(|deed| count(deed) > 0)
    }
}

#[derive(Default)]
struct Reader {
    recording: Recording,
    /// From the driver's numbers of steps.
    indices: HashMap<u64, usize>,
    threads: BTreeMap<u64, Vec<Action>>,
}

impl Reader {
    /// Threads write in batches, so any event may be the first to name its step.
    fn index(&mut self, number: &Value) -> usize {
        let steps = &mut self.recording.steps;
        *self
            .indices
            .entry(number.as_u64().unwrap_or(0))
            .or_insert_with(|| {
                steps.push(Step::default());
                steps.len() - 1
            })
    }

    fn add(&mut self, event: &Value) {
        let arguments = &event["args"];
        self.recording.is_rehearsal |= arguments["rehearsal"] == true;
        let deed = if arguments["step"].is_null() {
            FRAME_ENDS
                .into_iter()
                .find(|&name| event["cat"] == "call" && event["name"] == name)
                .map(Deed::Return)
        } else {
            self.add_to_step(event)
        };
        if let Some(deed) = deed {
            self.threads
                .entry(event["tid"].as_u64().unwrap_or(0))
                .or_default()
                .push(Action {
                    driver: number(&arguments["driver"]),
                    application: number(&arguments["application"]),
                    wall: number(&event["ts"]) + number(&event["dur"]),
                    deed,
                });
        }
    }

    fn add_to_step(&mut self, event: &Value) -> Option<Deed> {
        let arguments = &event["args"];
        let index = self.index(&arguments["step"]);
        let after = arguments["after"]
            .as_array()
            .into_iter()
            .flatten()
            .map(|earlier| self.index(earlier))
            .collect();
        let step = &mut self.recording.steps[index];
        let time = number(&event["tdur"]);
        match (event["cat"].as_str()?, event["ph"].as_str()?) {
            ("submit", _) => {
                step.name = event["name"].as_str()?.into();
                step.after = after;
                step.is_turn = arguments["turn"] == true;
                return Some(Deed::Submit(index));
            }
            ("wait", _) if arguments["reached"] == true => return Some(Deed::Wait(index)),
            ("step", "e") if step.is_turn => return Some(Deed::Release(index)),
            ("step", "b") => {
                step.worth = number(&arguments["worth"]);
                step.leading = number(&arguments["leading"]) as usize;
            }
            ("start", _) => step.start = time,
            ("finish", _) => step.finish = time,
            ("job", _) => {
                let job = number(&arguments["job"]) as usize;
                step.jobs.resize(step.jobs.len().max(job + 1), 0.0);
                step.jobs[job] = time;
            }
            _ => {}
        }
        None
    }
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or(0.0)
}
