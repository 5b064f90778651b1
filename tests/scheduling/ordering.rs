//! Work that is put off, renamed or run in parallel must give what it would if every command waited
//! for the last.

use ferrogl_testing::for_all;
use proptest::collection::vec;
use proptest::prelude::*;

use crate::commands::{Command, Seat, World, command};
use crate::*;

#[derive(Clone, Copy, PartialEq)]
enum Pace {
    Free,
    /// Everything is finished and read back after each command.
    Waiting,
}

fn check<S: Strategy>(cases: u32, sequences: S, is_same: impl Fn(&S::Value) -> bool) {
    with_and_without_workers(|| {
        for_all(cases, sequences, |sequence| {
            assert!(is_same(&sequence), "waiting changes the outcome")
        });
    });
}

fn run(commands: &[Command], seat: &mut Seat, world: World, pace: Pace) {
    for command in commands {
        command.run(seat);
        if pace == Pace::Waiting {
            unsafe { gl::Finish() };
            world.look();
        }
    }
}

/// All that the commands read back, and what they leave, in a world of their own.
fn outcome(commands: &[Command], group: &ShareGroup, pace: Pace) -> Vec<u32> {
    within(&mut context(group), || {
        let world = World::new();
        let mut seat = Seat::new(world);
        run(commands, &mut seat, world, pace);
        [seat.seen, world.look()].concat()
    })
}

#[test]
fn one_context_gives_the_same_without_waiting() {
    check(48, vec(command(), 1..120), |commands| {
        outcome(commands, &ShareGroup::default(), Pace::Free)
            == outcome(commands, &ShareGroup::default(), Pace::Waiting)
    });
}

#[test]
fn contexts_that_draw_at_the_same_time_do_not_disturb_each_other() {
    check(8, vec(vec(command(), 1..80), 2..5), |sequences| {
        let group = ShareGroup::default();
        let together: Vec<_> = std::thread::scope(|scope| {
            let threads: Vec<_> = sequences
                .iter()
                .map(|commands| scope.spawn(|| outcome(commands, &group, Pace::Free)))
                .collect();
            threads
                .into_iter()
                .map(|thread| thread.join().unwrap())
                .collect()
        });
        together.into_iter().eq(sequences
            .iter()
            .map(|commands| outcome(commands, &group, Pace::Waiting)))
    });
}

/// Some commands in one of several contexts, which first waits for a fence of the context before.
#[derive(Clone, Debug)]
struct Turn {
    context: usize,
    /// With glClientWaitSync rather than glWaitSync.
    client_waits: bool,
    commands: Vec<Command>,
}

const CONTEXTS: usize = 3;

fn outcome_of_turns(turns: &[Turn], pace: Pace) -> Vec<u32> {
    let group = ShareGroup::default();
    let mut contexts = [(); CONTEXTS].map(|()| context(&group));
    let world = within(&mut contexts[0], World::new);
    let mut seats = contexts
        .each_mut()
        .map(|context| within(context, || Seat::new(world)));
    // A sync object is a pointer, which could not pass from thread to thread.
    let fence = || unsafe { gl::FenceSync(gl::SYNC_GPU_COMMANDS_COMPLETE, 0) } as usize;
    let mut last = within(&mut contexts[0], fence);
    for turn in turns {
        let context = &mut contexts[turn.context];
        let seat = &mut seats[turn.context];
        let take_turn = move || {
            if turn.client_waits {
                unsafe { gl::ClientWaitSync(last as _, 0, u64::MAX) };
            } else {
                unsafe { gl::WaitSync(last as _, 0, gl::TIMEOUT_IGNORED) };
            }
            run(&turn.commands, seat, world, pace);
            fence()
        };
        last =
            std::thread::scope(|scope| scope.spawn(|| within(context, take_turn)).join().unwrap());
    }
    let left = within(&mut contexts[0], || {
        unsafe { gl::WaitSync(last as _, 0, gl::TIMEOUT_IGNORED) };
        world.look()
    });
    seats
        .into_iter()
        .flat_map(|seat| seat.seen)
        .chain(left)
        .collect()
}

#[test]
fn contexts_that_pass_objects_on_with_fences_give_the_same_without_waiting() {
    let turn = (
        0..CONTEXTS,
        prop::bool::weighted(0.2),
        vec(command(), 1..10),
    )
        .prop_map(|(context, client_waits, commands)| Turn {
            context,
            client_waits,
            commands,
        });
    check(32, vec(turn, 1..20), |turns| {
        outcome_of_turns(turns, Pace::Free) == outcome_of_turns(turns, Pace::Waiting)
    });
}

#[test]
fn a_blit_within_one_image_reads_it_before_later_commands_overwrite_it() {
    const SIZE: [i32; 2] = [256, 64];
    let overwrite_by_draw = || {
        program("", "color = vec4(0, 0, 1, 1);");
        cover();
    };
    let overwrite_by_clear = || unsafe {
        gl::ClearColor(0.0, 0.0, 1.0, 1.0);
        gl::Clear(gl::COLOR_BUFFER_BIT);
    };
    with_and_without_workers(|| {
        for overwrite in [overwrite_by_draw as fn(), overwrite_by_clear] {
            in_new_context(|| unsafe {
                let image = texture(gl::RGBA8, SIZE, gl::NEAREST, None);
                let target = Framebuffer::of_textures(SIZE, &[(gl::COLOR_ATTACHMENT0, image)]);
                target.bind().clear([1.0, 0.0, 0.0, 1.0]);
                // From the tile that is rendered first to the one that is rendered last.
                gl::BlitFramebuffer(
                    0,
                    0,
                    32,
                    32,
                    192,
                    0,
                    256,
                    64,
                    gl::COLOR_BUFFER_BIT,
                    gl::NEAREST,
                );
                gl::Enable(gl::SCISSOR_TEST);
                gl::Scissor(0, 0, 40, 40);
                overwrite();
                let pixels = [10, 200].map(|x| {
                    let mut pixel = [0u8; 4];
                    gl::ReadPixels(
                        x,
                        10,
                        1,
                        1,
                        gl::RGBA,
                        gl::UNSIGNED_BYTE,
                        pixel.as_mut_ptr().cast(),
                    );
                    pixel
                });
                assert_eq!(pixels, [[0, 0, 255, 255], [255, 0, 0, 255]]);
            });
        }
    });
}
