//! Sequences of GL calls. Each four bytes of input are a step: a command or a short script, and the
//! seed of its arguments. So a mutation adds, drops or changes one step and leaves the others as
//! they were.

mod arguments;
mod script;

use std::cell::RefCell;

use ferrogl_client::{Api, Egl, Random, gl};

use self::arguments::{Arguments, Arrays};
use self::registry::COMMANDS;

struct Command {
    name: &'static str,
    parameters: &'static [Parameter],
}

struct Parameter {
    name: &'static str,
    /// The C type without qualifiers or stars.
    base: &'static str,
    indirections: usize,
    constant: bool,
    /// The enums that the registry lists for it, and for others with its name.
    group: &'static [u32],
    namesakes: &'static [u32],
}

#[allow(unused, reason = "generated")]
mod registry {
    use super::{Command, Parameter};

    include!(concat!(env!("OUT_DIR"), "/signatures.rs"));
}

const CONTEXTS: [(Api, [i32; 2]); 5] = [
    (Api::Compatibility, [4, 6]),
    (Api::Compatibility, [4, 6]),
    (Api::Core, [4, 6]),
    (Api::Es, [3, 2]),
    (Api::Es, [1, 1]),
];
/// Most made-up calls are refused, and those that are not reach further.
const TRIES: usize = 24;
/// One step in this many is a script.
const SCRIPT_SHARE: usize = 3;

struct Dice(Random);

impl Dice {
    fn below(&mut self, limit: usize) -> usize {
        self.0.bits() as usize % limit
    }

    fn one_in(&mut self, chances: usize) -> bool {
        self.below(chances) == 0
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }
}

/// The first step chooses the context, and whether vertex arrays are in client memory.
pub fn calls(egl: &Egl, input: &[u8]) {
    thread_local!(static ARRAYS: RefCell<Arrays> = RefCell::new(Arrays::new()));
    let [[context, has_client_arrays, ..], steps @ ..] = input.as_chunks::<4>().0 else {
        return;
    };
    let (api, version) = CONTEXTS[usize::from(*context) % CONTEXTS.len()];
    let _context = egl.context(api, version).unwrap();
    script::furnish(version[0] == 1);
    ARRAYS.with_borrow_mut(|arrays| {
        for &step in steps {
            let choice = usize::from(u16::from_le_bytes([step[0], step[1]]));
            let mut dice = Dice(Random(u32::from_le_bytes(step).into()));
            if choice % SCRIPT_SHARE == 0 {
                script::play(&mut dice);
                unsafe { gl::GetError() };
                continue;
            }
            let command = &COMMANDS[choice / SCRIPT_SHARE % COMMANDS.len()];
            let mut arguments = Arguments {
                command,
                dice,
                arrays,
                has_client_arrays: has_client_arrays % 4 == 0,
            };
            let function = egl.function(command.name);
            (0..TRIES).find(|_| arguments.call(function) == gl::NO_ERROR);
        }
    });
    script::leave_modes();
    script::draw(&mut Dice(Random(0)));
    unsafe { gl::Finish() };
}
