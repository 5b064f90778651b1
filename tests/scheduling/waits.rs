//! Polls and waits concern their own work only, and hold up no other context.
//!
//! No test here looks at a clock. Later work is a shader that runs until the test lets it go, so a
//! driver that waits for it too soon runs into the limit on loops, which is a GL error.

use std::ptr::null;
use std::sync::atomic::{AtomicU32, Ordering};

use crate::*;

const GREEN: [u8; 4] = [0, 255, 0, 255];
const SIZE: [i32; 2] = [200, 100];

/// Two words that a shader shares with the test.
#[repr(C)]
struct Gate {
    is_open: AtomicU32,
    is_reached: AtomicU32,
}

impl Gate {
    /// Lives as long as the share group.
    fn new<'a>() -> &'a Self {
        let access =
            gl::MAP_READ_BIT | gl::MAP_WRITE_BIT | gl::MAP_PERSISTENT_BIT | gl::MAP_COHERENT_BIT;
        unsafe {
            gl::BindBufferBase(gl::SHADER_STORAGE_BUFFER, 0, generate(gl::GenBuffers));
            gl::BufferStorage(
                gl::SHADER_STORAGE_BUFFER,
                8,
                [0u32; 2].as_ptr().cast(),
                access,
            );
            &*gl::MapBufferRange(gl::SHADER_STORAGE_BUFFER, 0, 8, access).cast()
        }
    }

    /// Draws green, and stops at one pixel until the gate opens. It also writes to the buffer that
    /// it gives.
    fn draw(&self) -> u32 {
        let written = buffer(gl::SHADER_STORAGE_BUFFER, &[0u32; 1 << 15]);
        unsafe { gl::BindBufferBase(gl::SHADER_STORAGE_BUFFER, 1, written) };
        program(
            "layout(std430, binding = 0) coherent buffer Gate { uint is_open, is_reached; };
             layout(std430, binding = 1) buffer Written { uint word; };",
            "color = vec4(0, 1, 0, 1);
             if (ivec2(gl_FragCoord) == ivec2(0)) {
                 atomicExchange(is_reached, 1u);
                 while (atomicAdd(is_open, 0u) == 0u) {}
                 word = 0u;
             }",
        );
        cover();
        written
    }

    fn open(&self) {
        self.is_open.store(1, Ordering::SeqCst);
    }
}

fn draw_green() {
    program("", "color = vec4(0, 1, 0, 1);");
    cover();
}

fn counted(draw: impl FnOnce()) -> u32 {
    let query = generate(gl::GenQueries);
    unsafe { gl::BeginQuery(gl::SAMPLES_PASSED, query) };
    draw();
    unsafe { gl::EndQuery(gl::SAMPLES_PASSED) };
    query
}

fn query_value(query: u32, pname: u32) -> u32 {
    let mut value = 0;
    unsafe { gl::GetQueryObjectuiv(query, pname, &mut value) };
    value
}

fn fence() -> gl::types::GLsync {
    unsafe { gl::FenceSync(gl::SYNC_GPU_COMMANDS_COMPLETE, 0) }
}

fn is_signalled(sync: gl::types::GLsync) -> bool {
    let mut status = 0;
    unsafe { gl::GetSynciv(sync, gl::SYNC_STATUS, 1, std::ptr::null_mut(), &mut status) };
    status as u32 == gl::SIGNALED
}

fn poll_until(condition: impl Fn() -> bool) {
    while !condition() {
        std::thread::yield_now();
    }
}

fn target() -> (u32, Framebuffer) {
    let color = texture(gl::RGBA8, SIZE, gl::NEAREST, None);
    (
        color,
        Framebuffer::of_textures(SIZE, &[(gl::COLOR_ATTACHMENT0, color)]),
    )
}

#[test]
fn polling_alone_finishes_a_fence_and_leaves_later_work_alone() {
    with_and_without_workers(|| {
        let by_waiting_for_no_time =
            |sync| unsafe { gl::ClientWaitSync(sync, 0, 0) } != gl::TIMEOUT_EXPIRED;
        for is_done in [is_signalled, by_waiting_for_no_time] {
            in_new_context(|| {
                target();
                let gate = Gate::new();
                draw_green();
                let earlier = fence();
                gate.draw();
                let later = fence();
                poll_until(|| is_done(earlier));
                assert_eq!(
                    unsafe { gl::ClientWaitSync(earlier, 0, u64::MAX) },
                    gl::ALREADY_SIGNALED
                );
                gate.open();
                poll_until(|| is_done(later));
                assert_eq!(gate.is_reached.load(Ordering::SeqCst), 1);
            });
        }
    });
}

#[test]
fn polling_alone_finishes_a_query_and_leaves_the_rest_of_its_pass_alone() {
    with_and_without_workers(|| {
        in_new_context(|| {
            target();
            let gate = Gate::new();
            let earlier = counted(draw_green);
            let later = counted(|| _ = gate.draw());
            poll_until(|| query_value(earlier, gl::QUERY_RESULT_AVAILABLE) == 1);
            assert_eq!(
                query_value(earlier, gl::QUERY_RESULT),
                (SIZE[0] * SIZE[1]) as u32
            );
            gate.open();
            poll_until(|| query_value(later, gl::QUERY_RESULT_AVAILABLE) == 1);
            assert_eq!(
                query_value(later, gl::QUERY_RESULT),
                (SIZE[0] * SIZE[1]) as u32
            );
        });
    });
}

#[test]
fn a_poll_or_a_timeout_returns_while_a_worker_is_on_its_work() {
    if !is_child() {
        rerun(
            &[],
            &[("FERROGL_THREADS", "3"), ("FERROGL_LOOP_LIMIT", "0")],
        );
        return;
    }
    in_new_context(|| {
        target();
        let gate = Gate::new();
        let query = counted(|| _ = gate.draw());
        let sync = fence();
        poll_until(|| is_signalled(sync) || gate.is_reached.load(Ordering::SeqCst) == 1);
        assert!(!is_signalled(sync));
        assert_eq!(query_value(query, gl::QUERY_RESULT_AVAILABLE), 0);
        assert_eq!(
            unsafe { gl::ClientWaitSync(sync, 0, 1_000_000) },
            gl::TIMEOUT_EXPIRED
        );
        gate.open();
        poll_until(|| is_signalled(sync));
    });
}

/// What one draw has used.
#[derive(Clone, Copy)]
struct Used {
    texture: u32,
    framebuffer: Framebuffer,
    buffer: u32,
    query: u32,
    sync: gl::types::GLsync,
}

impl Used {
    fn by_draw_behind(gate: &Gate) -> Self {
        let (texture, framebuffer) = target();
        let mut buffer = 0;
        let query = counted(|| buffer = gate.draw());
        Self {
            texture,
            framebuffer,
            buffer,
            query,
            sync: fence(),
        }
    }
}

fn through(target: u32, buffer: u32, command: impl FnOnce()) {
    unsafe { gl::BindBuffer(target, buffer) };
    command();
    unsafe { gl::BindBuffer(target, 0) };
}

/// Each has to wait for the draw.
const WAITS: &[fn(Used)] = &[
    |used| assert_eq!(used.framebuffer.read().at(0, 0), GREEN),
    |used| unsafe {
        let mut texel = [0u8; 4];
        gl::GetTextureSubImage(
            used.texture,
            0,
            0,
            0,
            0,
            1,
            1,
            1,
            gl::RGBA,
            gl::UNSIGNED_BYTE,
            4,
            texel.as_mut_ptr().cast(),
        );
        assert_eq!(texel, GREEN);
    },
    |used| unsafe {
        gl::TextureSubImage2D(
            used.texture,
            0,
            0,
            0,
            1,
            1,
            gl::RGBA,
            gl::UNSIGNED_BYTE,
            GREEN.as_ptr().cast(),
        )
    },
    |used| unsafe { gl::ClearTexImage(used.texture, 0, gl::RGBA, gl::UNSIGNED_BYTE, null()) },
    |used| unsafe {
        gl::CopyImageSubData(
            used.texture,
            gl::TEXTURE_2D,
            0,
            0,
            0,
            0,
            target().0,
            gl::TEXTURE_2D,
            0,
            0,
            0,
            0,
            1,
            1,
            1,
        )
    },
    |used| unsafe { gl::GetNamedBufferSubData(used.buffer, 0, 4, [0u32].as_mut_ptr().cast()) },
    |used| unsafe { gl::NamedBufferSubData(used.buffer, 0, 4, GREEN.as_ptr().cast()) },
    |used| unsafe { gl::CopyNamedBufferSubData(used.buffer, used.buffer, 0, 4, 4) },
    |used| unsafe {
        gl::ClearNamedBufferData(used.buffer, gl::R8, gl::RED, gl::UNSIGNED_BYTE, null())
    },
    |used| assert!(!unsafe { gl::MapNamedBuffer(used.buffer, gl::READ_ONLY) }.is_null()),
    |used| {
        assert!(!unsafe { gl::MapNamedBufferRange(used.buffer, 0, 4, gl::MAP_WRITE_BIT) }.is_null())
    },
    |used| through(gl::PIXEL_UNPACK_BUFFER, used.buffer, || _ = target()),
    |used| {
        target();
        let read = || unsafe {
            gl::ReadPixels(
                0,
                0,
                1,
                1,
                gl::RGBA,
                gl::UNSIGNED_BYTE,
                std::ptr::null_mut(),
            )
        };
        through(gl::PIXEL_PACK_BUFFER, used.buffer, read);
    },
    |used| {
        through(gl::DRAW_INDIRECT_BUFFER, used.buffer, || unsafe {
            gl::DrawArraysIndirect(gl::POINTS, null())
        })
    },
    |used| {
        assert_eq!(
            query_value(used.query, gl::QUERY_RESULT),
            (SIZE[0] * SIZE[1]) as u32
        )
    },
    |used| {
        assert_ne!(
            unsafe { gl::ClientWaitSync(used.sync, 0, u64::MAX) },
            gl::TIMEOUT_EXPIRED
        )
    },
];

#[test]
fn a_wait_leaves_later_work_alone() {
    with_and_without_workers(|| {
        for (index, wait) in WAITS.iter().enumerate() {
            println!("wait {index}");
            in_new_context(|| {
                let open = Gate::new();
                open.open();
                let used = Used::by_draw_behind(open);
                let shut = Gate::new();
                Used::by_draw_behind(shut);
                wait(used);
                assert_eq!(open.is_reached.load(Ordering::SeqCst), 1);
                shut.open();
                unsafe { gl::Finish() };
            });
        }
    });
}

#[test]
fn other_contexts_of_the_group_go_on_during_a_wait() {
    with_and_without_workers(|| {
        let finish: fn(Used) = |_| unsafe { gl::Finish() };
        for (index, wait) in WAITS.iter().chain([&finish]).enumerate() {
            println!("wait {index}");
            let group = ShareGroup::default();
            let mut other = context(&group);
            within(&mut context(&group), || {
                let gate = Gate::new();
                let used = Used::by_draw_behind(gate);
                let Used {
                    texture, buffer, ..
                } = used;
                std::thread::scope(|scope| {
                    scope.spawn(|| {
                        // With one thread, the shader runs only once the wait has begun.
                        poll_until(|| gate.is_reached.load(Ordering::SeqCst) == 1);
                        within(&mut other, || unsafe {
                            gl::TextureParameteri(
                                texture,
                                gl::TEXTURE_WRAP_S,
                                gl::MIRRORED_REPEAT as i32,
                            );
                            gl::GetNamedBufferParameteriv(buffer, gl::BUFFER_SIZE, &mut 0);
                        });
                        gate.open();
                    });
                    wait(used);
                });
                unsafe { gl::Finish() };
            });
        }
    });
}
