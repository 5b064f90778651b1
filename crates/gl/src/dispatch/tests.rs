//! Checks the `local` policy of every command that has it.

use super::{COMMANDS, Policy};
use crate::call::Gate;
use crate::prelude::*;
use crate::{Api, ContextConfig, ShareGroup};

fn number_of(name: &str) -> usize {
    COMMANDS
        .iter()
        .position(|command| command.name == name)
        .unwrap()
}

/// Calls a command with `first` and then ones, or pointers to zeros, and gives its error.
fn error_of(ctx: &mut Context, number: usize, first: u32) -> u32 {
    let mut data = [0u64; 64];
    let address = data.as_mut_ptr().expose_provenance() as Word;
    let word = |index: u8| match index {
        _ if COMMANDS[number].pointers >> index & 1 != 0 => address,
        0 => first.into(),
        _ => 1,
    };
    let words: Vec<Word> = (0..COMMANDS[number].arity).map(word).collect();
    // SAFETY: every argument is there, and only an enum is ever more than 1.
    unsafe { ctx.call(number, words.as_ptr()) };
    crate::call::debug::take_error(ctx).unwrap_or_default()
}

/// Runs a command as a local one, until it accepts its first argument, and tells whether it kept
/// the promise.
fn is_local(ctx: &mut Context, number: usize) -> bool {
    ctx.gates[number].remove(Gate::UNLOCKED | Gate::BATCHED);
    let mut error = gl::INVALID_ENUM;
    // Vertex commands take the lock themselves when they need to draw.
    let may_draw = COMMANDS[number].policy.contains(Policy::BEGIN);
    let before = std::mem::replace(
        &mut ctx.dirty,
        if may_draw {
            Dirty::all()
        } else {
            Dirty::empty()
        },
    );
    for first in 1..=u16::MAX.into() {
        if error == gl::INVALID_ENUM && (first == 1 || ctx.knows(first)) {
            error = error_of(ctx, number, first);
        }
    }
    let changes_draws = !may_draw && !ctx.dirty.is_empty();
    ctx.dirty |= before;
    // A failed assertion is reported as this.
    error != gl::OUT_OF_MEMORY && !changes_draws
}

fn context(api: Api, version: (u8, u8)) -> Box<Context> {
    Context::new(&ContextConfig::new(api, version), &ShareGroup::default()).unwrap()
}

#[test]
fn local_commands_touch_no_object_and_nothing_that_draws_depend_on() {
    for mut ctx in [
        context(Api::Compatibility, (4, 6)),
        context(Api::Es1, (1, 1)),
    ] {
        let tagged = COMMANDS
            .iter()
            .enumerate()
            .filter(|(_, command)| command.policy.contains(Policy::LOCAL));
        for (number, command) in tagged {
            assert!(is_local(&mut ctx, number), "{} is not local", command.name);
            error_of(&mut ctx, number_of("glEnd"), 0);
        }
    }
}

#[test]
fn a_wrong_tag_would_be_caught() {
    for name in [
        "glBindTexture",
        "glIsBuffer",
        "glGenerateMipmap",
        "glDepthFunc",
    ] {
        assert!(
            !is_local(&mut context(Api::Compatibility, (4, 6)), number_of(name)),
            "{name}"
        );
    }
}
