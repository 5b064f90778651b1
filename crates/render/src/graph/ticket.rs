//! Tickets: how the application's threads poll for submitted work, wait for it, and take their own
//! turn.

use std::sync::Arc;
use std::time::Instant;

use super::task::{Caller, Task};
use super::{Faults, Holds, Scratch, pool};
use crate::settings::is_rehearsal;
use crate::trace::{self, Category};

/// Stands for some work and all that it depends on. Any thread can look at it, with no lock. The
/// default one is done.
#[derive(Clone, Default)]
pub struct Ticket(Option<Arc<Task>>);

impl Ticket {
    pub(super) fn of(task: Arc<Task>) -> Self {
        Self(Some(task))
    }

    pub(super) fn into_task(self) -> Option<Arc<Task>> {
        self.0
    }

    #[inline]
    pub fn is_done(&self) -> bool {
        self.0.as_ref().is_none_or(|task| task.is_done())
    }

    pub(crate) fn wait(&self, scratch: &mut Scratch) {
        self.wait_until(None, scratch);
    }

    /// Helps with this work, and with no other, until it is done or the deadline has passed. A job
    /// is never cut short.
    pub(crate) fn wait_until(&self, deadline: Option<Instant>, scratch: &mut Scratch) {
        if let Some(task) = self.0.as_ref().filter(|task| !task.is_done()) {
            work_until(task, || task.is_done(), deadline, scratch);
        }
    }

    /// Sees to it that workers get this work done, however small it is. False if there are none.
    pub(crate) fn hand_to_workers(&self) -> bool {
        // A forked child's workers have not heard of the tasks that it inherited.
        for task in self
            .0
            .iter()
            .flat_map(Task::ancestry)
            .filter(|task| task.has_jobs())
        {
            pool::offer(&task, Caller::Leaves);
        }
        pool::call_workers(1);
        pool::has_workers() && !is_rehearsal()
    }
}

fn work_until(
    task: &Arc<Task>,
    is_reached: impl Fn() -> bool,
    deadline: Option<Instant>,
    scratch: &mut Scratch,
) {
    let arguments = |arguments: &mut trace::Arguments<'_>| {
        arguments.number("step", task.id);
        arguments.number("reached", is_reached());
    };
    // Jobs count on a worker's stack, and the application's thread may have a small one.
    let help = || ferrogl_ir::with_stack(|| help_until(task, &is_reached, deadline, scratch));
    trace::span(Category::Wait, "wait", arguments, help);
}

fn help_until(
    task: &Arc<Task>,
    is_reached: impl Fn() -> bool,
    deadline: Option<Instant>,
    scratch: &mut Scratch,
) {
    let has_time = || deadline.is_none_or(|deadline| Instant::now() < deadline);
    let mut tasks = task.ancestry();
    while !is_reached() {
        match tasks.iter().find(|task| task.has_jobs()) {
            Some(task) => task.help(scratch, has_time),
            None => Task::await_news(&tasks, deadline, || {
                is_reached() || tasks.iter().any(|task| task.has_jobs())
            }),
        }
        if !has_time() {
            break;
        }
        tasks.retain(|task| !task.is_done());
    }
}

/// The calling thread's own place in the graph. While it lives, no step and no other turn conflicts
/// with its holds.
pub(crate) struct Turn(Arc<Task>);

impl Turn {
    /// Waits for the work that conflicts with the holds.
    pub fn take(holds: Holds, faults: &Arc<Faults>, scratch: &mut Scratch) -> Self {
        let task = Task::submit(None, holds, faults);
        if task.is_blocked() {
            work_until(&task, || !task.is_blocked(), None, scratch);
        }
        Self(task)
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        self.0.retire(Caller::Leaves);
    }
}
