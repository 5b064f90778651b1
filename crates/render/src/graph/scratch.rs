//! Working memory that a thread keeps from job to job.

use std::any::Any;

/// One value of each type that the thread's jobs have asked for. Each kind of step has its own.
#[derive(Default)]
pub(crate) struct Scratch(Vec<Box<dyn Any + Send>>);

impl Scratch {
    pub fn get<T: Any + Default + Send>(&mut self) -> &mut T {
        let known = self.0.iter().position(|value| value.is::<T>());
        let index = known.unwrap_or_else(|| {
            self.0.push(Box::<T>::default());
            self.0.len() - 1
        });
        self.0[index].downcast_mut().expect("found by its type")
    }
}
