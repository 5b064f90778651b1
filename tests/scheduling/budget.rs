//! Pending work keeps no more memory alive than its budget, whatever it has renamed, copied or seen
//! deleted.

use std::ptr::null;

use crate::*;

const MEGABYTE: usize = 1 << 20;
/// The budget, and room for what the allocator keeps.
const ALLOWED: usize = 2 * ferrogl_render::BUDGET;
/// Each round leaves a megabyte to pending work.
const ROUNDS: usize = 4 * ALLOWED / MEGABYTE;

fn peak_bytes() -> usize {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let peak = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))
        .unwrap();
    1024 * peak.trim_end_matches("kB").trim().parse::<usize>().unwrap()
}

/// Before each draw `renew` gets a megabyte of ones, to make the texture or attribute 0 of.
fn stays_within_budget(renew: impl Fn(&[u8])) {
    with_and_without_workers(|| {
        in_new_context(|| {
            let target = Framebuffer::new([4; 2], 0);
            Program::new(
                "#version 430
                in float position; out float seen;
                void main() { seen = position; gl_Position = vec4(-0.75, -0.75, 0, 1); }",
                "#version 430
                uniform sampler2D image; in float seen; out vec4 color;
                void main() { color = seen * texture(image, vec2(0)); }",
            );
            let ones = vec![u8::MAX; MEGABYTE];
            texture(gl::RGBA8, [512; 2], gl::NEAREST, Some(ones.as_chunks().0));
            buffer(gl::ARRAY_BUFFER, &ones);
            point_at(null());
            unsafe { gl::EnableVertexAttribArray(0) };
            let before = peak_bytes();
            for _ in 0..ROUNDS {
                renew(&ones);
                unsafe { gl::DrawArrays(gl::POINTS, 0, (MEGABYTE / STRIDE) as i32) };
            }
            assert_eq!(target.read().at(0, 0), [u8::MAX; 4]);
            let growth = peak_bytes() - before;
            assert!(
                growth < ALLOWED,
                "the process grew by {} MB",
                growth / MEGABYTE
            );
        });
    });
}

const STRIDE: usize = 2048;

fn point_at(start: *const u8) {
    unsafe {
        gl::VertexAttribPointer(
            0,
            1,
            gl::UNSIGNED_BYTE,
            gl::TRUE,
            STRIDE as i32,
            start.cast(),
        )
    }
}

#[test]
fn renamed_buffers_count() {
    stays_within_budget(|ones| unsafe {
        gl::BufferSubData(gl::ARRAY_BUFFER, 0, MEGABYTE as isize, ones.as_ptr().cast())
    });
}

#[test]
fn deleted_buffers_count() {
    stays_within_budget(|ones| {
        let mut old = 0;
        unsafe { gl::GetIntegerv(gl::ARRAY_BUFFER_BINDING, &mut old) };
        unsafe { gl::DeleteBuffers(1, &(old as u32)) };
        buffer(gl::ARRAY_BUFFER, ones);
        point_at(null());
    });
}

#[test]
fn renamed_textures_count() {
    stays_within_budget(|ones| unsafe {
        gl::TexSubImage2D(
            gl::TEXTURE_2D,
            0,
            0,
            0,
            512,
            512,
            gl::RGBA,
            gl::UNSIGNED_BYTE,
            ones.as_ptr().cast(),
        );
    });
}

#[test]
fn copies_of_client_arrays_count() {
    stays_within_budget(|ones| {
        unsafe { gl::BindBuffer(gl::ARRAY_BUFFER, 0) };
        point_at(ones.as_ptr());
    });
}
