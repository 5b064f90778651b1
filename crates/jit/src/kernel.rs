//! Compiled functions, and how they are called.

use std::cell::Cell;

use ferrogl_ir::exec::{Machine, Program};
use ferrogl_ir::function::MAX_PARAMS;
use ferrogl_ir::{Function, passes};

use crate::Backend;

pub type Params = [usize; MAX_PARAMS];

/// A function ready to run. Its code is freed with it.
pub struct Kernel(Program);

/// Optimizes and compiles `function`. Profiles and dumps know it by `name`.
pub fn compile(function: Function, backend: Backend, _name: &str) -> Kernel {
    Kernel(Program::new(passes::lower(function), backend.lanes()))
}

thread_local! {
    static MACHINES: Cell<Vec<Machine>> = const { Cell::new(Vec::new()) };
}

impl Kernel {
    /// Runs the function once, straight through any barrier.
    ///
    /// # Safety
    /// The parameters must make every address that the function uses valid. Results are only exact while a
    /// [`crate::FloatMode`] is alive.
    pub unsafe fn call(&self, params: Params) {
        // SAFETY: the caller's promise.
        unsafe { self.call_group(&[params]) }
    }

    /// Runs an instance of the function for each set of parameters. None passes a barrier before all reach one.
    ///
    /// # Safety
    /// As for [`Kernel::call`].
    pub unsafe fn call_group(&self, instances: &[Params]) {
        let mut machines = MACHINES.try_with(Cell::take).unwrap_or_default();
        machines.resize_with(machines.len().max(instances.len()), Machine::default);
        machines.iter_mut().zip(instances).for_each(|(machine, &params)| self.0.start(machine, params));
        // SAFETY: the caller's promise.
        while machines[..instances.len()]
            .iter_mut()
            .fold(false, |more, machine| more | unsafe { self.0.resume(machine) })
        {}
        let _ = MACHINES.try_with(|cell| cell.set(machines));
    }
}
