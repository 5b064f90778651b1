//! A call's way from the entry point to its handler, through the table that is generated from
//! `api/`.

#[cfg(all(test, debug_assertions))]
mod tests;

use crate::call::features::Features;
use crate::call::{FromWord, Gate, contain, locality};
use crate::compat::immediate;
use crate::compat::list::{self, Recording};
use crate::prelude::*;

bitflags::bitflags! {
    /// The policies of `api/*.commands`.
    #[derive(Clone, Copy)]
    pub struct Policy: u8 {
        const LIST = 1;
        const BEGIN = 2;
        const LOCAL = 4;
        const LAZY = 8;
    }
}

/// The arguments of one call.
#[derive(Clone, Copy)]
struct Words(*const Word);

impl Words {
    #[inline(always)]
    fn get<T: FromWord>(self, index: usize) -> T {
        // SAFETY: generated code asks only for its command's parameters, and every caller passes
        // them all.
        T::from_word(unsafe { *self.0.add(index) })
    }
}

type Handler<T> = fn(&mut Context, Words) -> GlResult<T>;

pub struct Command {
    pub name: &'static str,
    run: Handler<Word>,
    compile: Option<Handler<Recording>>,
    pub arity: u8,
    /// The parameter whose data a display list keeps.
    pub pointer: u8,
    /// A bit for each parameter that is a pointer.
    #[cfg(all(test, debug_assertions))]
    pointers: u32,
    policy: Policy,
    fails: u32,
}

#[allow(non_snake_case, unused, clippy::all, reason = "generated")]
mod table {
    use super::{Command, Policy, Words};
    use crate::call::UNLIMITED;
    use crate::compat;
    use crate::compat::list::{self, Recording, parameter_count};
    use crate::compat::selector::during;
    use crate::objects::buffer::byte_range;
    use crate::objects::pixel::format::pixel_type;
    use crate::prelude::*;
    use crate::state::texturing::coordinate_set;

    include!(concat!(env!("OUT_DIR"), "/commands.rs"));
}

pub use table::{COMMAND_COUNT, COMMANDS};

pub fn gates(features: &Features) -> [Gate; COMMAND_COUNT] {
    let mut gates = [Gate::UNSUPPORTED; COMMAND_COUNT];
    for number in features.commands() {
        let policy = COMMANDS[number].policy;
        let gate = &mut gates[number];
        *gate = Gate::ODD_FLOATS | Gate::TRACED;
        gate.set(Gate::INSIDE_BEGIN, !policy.contains(Policy::BEGIN));
        gate.set(Gate::COMPILING, policy.contains(Policy::LIST));
        gate.set(
            Gate::BATCHED,
            !policy.intersects(Policy::LOCAL | Policy::LAZY),
        );
        gate.set(Gate::UNLOCKED, !policy.contains(Policy::LOCAL));
    }
    gates
}

impl Context {
    /// Executes a command as its entry point received it.
    ///
    /// # Safety
    ///
    /// `words` must hold every argument of command `number`, and each pointer among them must be
    /// valid for what the specification lets the command read or write, now and (for client arrays
    /// and the like) later.
    #[inline]
    pub unsafe fn call(&mut self, number: usize, words: *const Word) -> Word {
        let command = &COMMANDS[number];
        let words = Words(words);
        let gate = self.gates[number] & self.mode;
        let result = if gate.is_empty() {
            let _scope = locality::Scope::enter(self.mode.contains(Gate::UNLOCKED));
            contain(|| (command.run)(self, words))
        } else if gate.contains(Gate::TRACED) {
            let may_draw = !command.policy.contains(Policy::LOCAL);
            // SAFETY: the caller's promise.
            return self.traced(command.name, may_draw, |ctx| unsafe {
                ctx.call(number, words.0)
            });
        } else {
            self.locked(|ctx| ctx.run_gated(number, words, gate))
        };
        let result = result.unwrap_or_else(|error| {
            self.fail(command, error);
            command.fails.into()
        });
        if self.debug.has_undelivered() {
            self.debug.deliver();
        }
        result
    }

    #[cold]
    fn fail(&mut self, command: &Command, error: GlError) {
        // A vertex command compiles itself, but only once its arguments have been found good.
        let is_vertex = command.policy.contains(Policy::BEGIN | Policy::LOCAL)
            && !command.policy.contains(Policy::LIST);
        let has_bad_argument = matches!(
            error.code(),
            ErrorCode::InvalidEnum | ErrorCode::InvalidValue
        );
        let is_compiled = is_vertex && has_bad_argument && self.mode.contains(Gate::COMPILING);
        if !is_compiled || list::append(self, list::Op::Error(command.name, error.clone())) {
            self.report(command.name, &error);
        }
    }

    #[inline]
    fn run_gated(&mut self, number: usize, words: Words, gate: Gate) -> GlResult<Word> {
        let command = &COMMANDS[number];
        if gate.intersects(!Gate::UNLOCKED) {
            ensure!(
                !gate.contains(Gate::UNSUPPORTED),
                InvalidOperation,
                "this context does not have the function"
            );
            if gate.contains(Gate::COMPILING) {
                let recording = command
                    .compile
                    .map_or(Ok(Recording::Arguments), |compile| compile(self, words));
                let arguments = (0..command.arity.into())
                    .map(|index| words.get(index))
                    .collect();
                let call = list::Call {
                    number,
                    name: command.name,
                    arguments,
                    pointer: command.pointer.into(),
                };
                if !list::record(self, call, recording) {
                    return Ok(0);
                }
                return list::unrecorded(self, |ctx| {
                    ctx.run_gated(number, words, gate.difference(Gate::COMPILING))
                });
            }
            ensure!(
                !gate.contains(Gate::INSIDE_BEGIN),
                InvalidOperation,
                "not allowed between glBegin and glEnd"
            );
            if gate.contains(Gate::BATCHED) {
                immediate::flush(self);
            }
        }
        (command.run)(self, words)
    }

    /// Executes a command of a display list, whose pointer points at data that the list owns.
    pub(crate) fn replay(&mut self, number: usize, arguments: &[Word]) {
        assert_eq!(arguments.len(), COMMANDS[number].arity.into());
        let gate = self.gates[number] & self.mode;
        if let Err(error) = self.run_gated(number, Words(arguments.as_ptr()), gate) {
            self.report(COMMANDS[number].name, &error);
        }
    }

    /// Reports a call of a function that no context has.
    pub fn unsupported(&mut self, function: &str) {
        self.report(
            function,
            &error!(InvalidOperation, "FerroGL does not implement the function"),
        );
        self.debug.deliver();
    }
}
