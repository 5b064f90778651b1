//! Compiled functions, and how they are called.

use std::cell::Cell;
use std::time::Instant;

use ferrogl_ir::exec::{Machine, Program};
use ferrogl_ir::function::MAX_PARAMS;
use ferrogl_ir::{Function, passes};

use crate::native::Native;
use crate::{Backend, inspect};

pub type Params = [usize; MAX_PARAMS];

/// A function ready to run. Its code is freed with it.
pub struct Kernel {
    body: Body,
    lanes: usize,
}

enum Body {
    Native(Native),
    Interpreted(Program),
}

/// Optimizes and compiles `function`. Profiles and dumps know it by `name`.
///
/// If `backend` cannot run here, or executable memory runs out, the kernel is interpreted with as
/// many lanes.
pub fn compile(function: Function, backend: Backend, name: &str) -> Kernel {
    compile_wide(function, backend, backend.lanes(), name)
}

/// The same for a function of up to 32 `lanes`, which may fill several of the back end's registers.
pub fn compile_wide(function: Function, backend: Backend, lanes: usize, name: &str) -> Kernel {
    let start = Instant::now();
    let built = function.insts.len();
    let mut function = passes::lower(function);
    if lanes > backend.register_lanes() {
        function = passes::split(&function, lanes, backend.register_lanes());
    }
    let lowering = start.elapsed();
    if let Some(native) = backend
        .generator()
        .and_then(|generate| Native::load(generate(&function)))
    {
        let lowered = function.insts.len();
        let bytes = native.code().len();
        let total = start.elapsed();
        log::debug!(
            "{name}: {built} instructions, {lowered} after {lowering:.0?}, {bytes} bytes after {total:.0?}"
        );
        inspect::report(name, &function, native.code());
        return Kernel {
            body: Body::Native(native),
            lanes,
        };
    }
    inspect::report(name, &function, &[]);
    Kernel {
        lanes,
        ..Kernel::interpreted(function, backend.register_lanes())
    }
}

impl Kernel {
    /// The function as it stands, on the portable executor with 4, 8 or 16 lanes.
    pub fn interpreted(function: Function, lanes: usize) -> Kernel {
        Kernel {
            body: Body::Interpreted(Program::new(function, lanes)),
            lanes,
        }
    }

    pub fn lanes(&self) -> usize {
        self.lanes
    }

    /// Runs the function once, straight through any barrier.
    ///
    /// # Safety
    /// The parameters must make every address that the function uses valid. Results are only exact
    /// while a [`crate::FloatMode`] is alive.
    pub unsafe fn call(&self, params: Params) {
        // SAFETY: the caller's promise.
        unsafe {
            match &self.body {
                Body::Native(native) => native.call(params),
                Body::Interpreted(program) => interpret(program, &[params]),
            }
        }
    }

    /// Runs an instance of the function for each set of parameters. None passes a barrier before
    /// all reach one.
    ///
    /// # Safety
    /// As for [`Kernel::call`].
    pub unsafe fn call_group(&self, instances: &[Params]) {
        // SAFETY: the caller's promise.
        unsafe {
            match &self.body {
                Body::Native(native) => native.call_group(instances),
                Body::Interpreted(program) => interpret(program, instances),
            }
        }
    }
}

/// # Safety
/// As for [`Kernel::call`].
unsafe fn interpret(program: &Program, instances: &[Params]) {
    thread_local! {
        static MACHINES: Cell<Vec<Machine>> = const { Cell::new(Vec::new()) };
    }
    let mut machines = MACHINES.try_with(Cell::take).unwrap_or_default();
    machines.resize_with(machines.len().max(instances.len()), Machine::default);
    machines
        .iter_mut()
        .zip(instances)
        .for_each(|(machine, &params)| program.start(machine, params));
    // SAFETY: the caller's promise.
    let advance = |waiting, machine: &mut Machine| waiting | unsafe { program.resume(machine) };
    while machines[..instances.len()].iter_mut().fold(false, advance) {}
    // A thread that is exiting has nowhere to keep them.
    let _ = MACHINES.try_with(|cell| cell.set(machines));
}
