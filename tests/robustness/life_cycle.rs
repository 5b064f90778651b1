//! Processes, threads and memory over time.

use ferrogl_client::{Api, Egl, Framebuffer, gl, texture};

use crate::*;

fn resident_megabytes() -> usize {
    std::fs::read_to_string("/proc/self/statm")
        .unwrap()
        .split(' ')
        .nth(1)
        .unwrap()
        .parse::<usize>()
        .unwrap()
        / 256
}

/// Repeats some work, and checks that the last four fifths of that take no more memory.
fn stays_flat(times: usize, mut work: impl FnMut(usize)) {
    (0..times / 5).for_each(&mut work);
    let early = resident_megabytes();
    (times / 5..times).for_each(work);
    assert!(
        resident_megabytes() <= early + 6,
        "{early} MB grew to {}",
        resident_megabytes()
    );
}

#[test]
fn a_child_forked_after_drawing_can_draw() {
    isolated(|egl| {
        let (_context, target) = context(egl);
        for _ in 0..20 {
            draws_green(target);
            // The child inherits work that its parent's threads are in the middle of.
            Mesh::new(&Surface::sphere([64; 2])).draw();
            unsafe { gl::Flush() };
            let child = unsafe { libc::fork() };
            let mut status = 0;
            if child == 0 {
                let drew = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
                    let (_context, target) = context(egl);
                    draws_green(target);
                }));
                unsafe { libc::_exit(drew.is_err().into()) };
            }
            assert_eq!(
                (unsafe { libc::waitpid(child, &mut status, 0) }, status),
                (child, 0)
            );
        }
    });
}

#[test]
fn memory_is_flat_over_a_thousand_contexts() {
    isolated(|egl| {
        stays_flat(1000, |_| {
            let (_context, target) = context(egl);
            draws_green(target);
        });
    });
}

#[test]
fn memory_is_flat_over_ten_thousand_programs() {
    isolated(|egl| {
        let (_context, _) = context(egl);
        let target = Framebuffer::new([4; 2], 0);
        let square = Mesh::new(&Surface::square());
        stays_flat(10_000, |n| {
            let program = program(
                "",
                &format!("color = vec4({}, {n}, 0, 0) / 255.0;", n % 256),
            );
            square.draw();
            assert_eq!(target.read().at(1, 1)[0], n as u8);
            unsafe { gl::DeleteProgram(program.0) };
        });
    });
}

#[test]
fn eight_threads_draw_with_shared_objects() {
    isolated(|egl| {
        let (first, _) = context(egl);
        let shared = texture(gl::RGBA8, [1; 2], gl::NEAREST, Some(&[[0, 0, 77, 255]]));
        unsafe { gl::Finish() };
        first.release();
        std::thread::scope(|scope| {
            for thread in 0..8u8 {
                let first = &first;
                scope.spawn(move || {
                    let shares = thread % 2 == 0;
                    let _context = egl
                        .shared_context(Api::Compatibility, [4, 3], shares.then_some(first))
                        .unwrap();
                    let target = Framebuffer::new([SIZE as i32; 2], 0);
                    let image = if shares {
                        shared
                    } else {
                        texture(gl::RGBA8, [1; 2], gl::NEAREST, Some(&[[0, 0, 77, 255]]))
                    };
                    let program = program(
                        "uniform vec4 own; uniform sampler2D image;",
                        "color = own / 255.0 + texture(image, vec2(0));",
                    );
                    for round in 0..40 {
                        program
                            .sampler("image", 0, image)
                            .vector("own", [thread, round, 0, 0].map(f32::from));
                        assert_eq!(fill(target), [thread, round, 77, 255]);
                    }
                });
            }
        });
    });
}

#[test]
fn a_thread_can_end_with_its_context_current_and_draws_under_way() {
    isolated(|egl| {
        let draw_and_leave = || {
            let (context, target) = context(egl);
            draws_green(target);
            Mesh::new(&Surface::sphere([64; 2])).draw();
            context
        };
        for _ in 0..10 {
            drop(std::thread::scope(|scope| {
                scope.spawn(draw_and_leave).join().unwrap()
            }));
        }
    });
}

#[test]
fn a_thread_that_ends_gives_its_context_up() {
    isolated(|egl| {
        stays_flat(300, |_| {
            let draw_and_leave = || {
                let (context, target) = context(egl);
                draws_green(target);
                (context, target)
            };
            let (context, target) =
                std::thread::scope(|scope| scope.spawn(draw_and_leave).join().unwrap());
            context.make_current();
            draws_green(target);
        });
    });
}

#[test]
fn the_library_can_be_closed_and_opened_again() {
    if !is_child() {
        return drop(in_child(&[]));
    }
    for _ in 0..3 {
        let egl = Egl::load(LIBRARY).unwrap();
        let (_context, target) = context(&egl);
        draws_green(target);
    }
    // Closed with a context current and the workers busy, which go on to finish.
    let egl = Egl::load(LIBRARY).unwrap();
    std::mem::forget(context(&egl));
    program("", "color = vec4(1);");
    Mesh::new(&Surface::sphere([256; 2])).draw();
    unsafe { gl::Flush() };
    drop(egl);
    let egl = Egl::load(LIBRARY).unwrap();
    let (_context, target) = context(&egl);
    draws_green(target);
}

#[test]
fn a_process_can_exit_with_draws_under_way() {
    isolated(|egl| {
        let (_context, target) = context(egl);
        draws_green(target);
        let sphere = Mesh::new(&Surface::sphere([256; 2]));
        (0..4).for_each(|_| sphere.draw());
        unsafe { libc::exit(0) };
    });
}

#[test]
fn an_idle_context_has_no_running_thread() {
    isolated(|egl| {
        let (_context, target) = context(egl);
        draws_green(target);
        let workers = || {
            let tasks = std::fs::read_dir("/proc/self/task")
                .unwrap()
                .map(|task| std::fs::read_to_string(task.unwrap().path().join("status")).unwrap());
            let lines = |status: String| {
                status
                    .lines()
                    .filter(|line| line.contains("ctxt_switches") || line.starts_with("State"))
                    .collect::<String>()
            };
            tasks
                .filter(|status| status.contains("ferrogl-"))
                .map(lines)
                .collect::<Vec<_>>()
        };
        // Asleep, and not woken even once between two looks.
        loop {
            let before = workers();
            std::thread::sleep(std::time::Duration::from_millis(300));
            if before.len() == 2
                && before == workers()
                && before.iter().all(|status| status.contains("sleeping"))
            {
                break;
            }
        }
    });
}
