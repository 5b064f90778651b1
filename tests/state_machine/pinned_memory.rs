//! AMD_pinned_memory, and the other extensions that are about memory and storage.
#![cfg(unix)]

use std::ptr::{null, null_mut};

use ferrogl_client::Program;

use crate::*;

const PINNED: u32 = 0x9160;

/// Pins room for a value that ends where a page begins that cannot be read. The buffer is left
/// bound to `target`.
fn pin<T>(target: u32, value: T) -> (*mut T, u32) {
    let name = generate(gl::GenBuffers);
    unsafe {
        let page = libc::sysconf(libc::_SC_PAGESIZE) as usize;
        let pages = libc::mmap(
            null_mut(),
            2 * page,
            libc::PROT_NONE,
            libc::MAP_PRIVATE | libc::MAP_ANONYMOUS,
            -1,
            0,
        );
        assert_eq!(
            libc::mprotect(pages, page, libc::PROT_READ | libc::PROT_WRITE),
            0
        );
        let memory = pages.byte_add(page).cast::<T>().sub(1);
        memory.write(value);
        gl::BindBuffer(PINNED, name);
        gl::BufferData(
            PINNED,
            size_of::<T>() as isize,
            memory.cast(),
            gl::STREAM_DRAW,
        );
        gl::BindBuffer(target, name);
        assert_eq!(gl::GetError(), gl::NO_ERROR);
        (memory, name)
    }
}

#[test]
fn commands_write_to_the_memory_itself_until_the_store_is_replaced() {
    let _current = Current::new(Api::Compatibility);
    let (memory, _) = pin(gl::PIXEL_PACK_BUFFER, [[0u8; 4]; 2]);
    column(0);
    unsafe {
        gl::ReadPixels(0, 0, 1, 1, gl::RGBA, gl::UNSIGNED_BYTE, null_mut());
        gl::BufferSubData(PINNED, 4, 4, BLUE.as_ptr().cast());
        gl::Finish();
        assert_eq!(*memory, [[255; 4], BLUE]);
        gl::BufferData(
            gl::PIXEL_PACK_BUFFER,
            8,
            [RED; 2].as_ptr().cast(),
            gl::STREAM_READ,
        );
        assert_eq!(*memory, [[255; 4], BLUE]);
    }
    raises!(
        INVALID_OPERATION,
        gl::BufferData(PINNED, 8, null(), gl::STREAM_DRAW)
    );
}

#[test]
fn draws_see_what_the_application_writes_up_to_the_last_byte() {
    let _current = Current::new(Api::Compatibility);
    Program::new(
        "#version 450\nin vec3 position; void main() { gl_Position = vec4(position, 1); }",
        "#version 450\nlayout(std140, binding = 0) uniform Block { vec4 given; }; out vec4 color; void main() { color = given; }",
    );
    let (color, block) = pin(gl::UNIFORM_BUFFER, [1f32, 0.0, 0.0, 1.0]);
    let (points, _) = pin(gl::ARRAY_BUFFER, [[-0.75f32, -0.75, 0.0]; 2]);
    unsafe {
        gl::BindBufferBase(gl::UNIFORM_BUFFER, 0, block);
        gl::VertexAttribPointer(0, 3, gl::FLOAT, gl::FALSE, 0, null());
        gl::EnableVertexAttribArray(0);
        gl::DrawArrays(gl::POINTS, 1, 1);
        gl::Finish();
        (*points)[1][0] = 0.75;
        *color = [0.0, 1.0, 0.0, 1.0];
        gl::DrawArrays(gl::POINTS, 1, 1);
    }
    assert_eq!([pixel(0, 0), pixel(3, 0)], [RED, GREEN]);
}

#[test]
fn deleting_the_buffer_waits_for_the_shaders_that_write_to_it() {
    let _current = Current::new(Api::Core);
    let source = "#version 450\nlayout(local_size_x = 64) in; layout(binding = 0) buffer Block { uint count; };
        void main() { atomicAdd(count, 1u); }";
    Program::link(&[(gl::COMPUTE_SHADER, source)]).unwrap();
    let (counts, name) = pin(gl::SHADER_STORAGE_BUFFER, [5u32; 4]);
    unsafe {
        gl::BindBufferBase(gl::SHADER_STORAGE_BUFFER, 0, name);
        gl::DispatchCompute(1000, 1, 1);
        gl::DeleteBuffers(1, &name);
        assert_eq!(*counts, [64_005, 5, 5, 5]);
    }
}

#[test]
fn the_video_memory_is_at_most_the_machines() {
    let _current = Current::new(Api::Core);
    let [dedicated, total, available, evictions, evicted] =
        [0x9047, 0x9048, 0x9049, 0x904a, 0x904b].map(|name| integers::<1>(name)[0]);
    let kilobytes =
        unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) * libc::sysconf(libc::_SC_PAGESIZE) } >> 10;
    assert!(
        0 < available && available < total && i64::from(total) <= kilobytes,
        "{available} of {total}"
    );
    assert_eq!([dedicated, evictions, evicted], [total, 0, 0]);
}

#[test]
fn the_desktop_has_immutable_storage_under_its_ext_name() {
    let _current = Current::new(Api::Core);
    let mut levels = 0;
    unsafe { gl::BindTexture(gl::TEXTURE_2D, generate(gl::GenTextures)) };
    raises!(
        NO_ERROR,
        call!(glTexStorage2DEXT(gl::TEXTURE_2D => u32, 3 => i32, gl::RGBA8 => u32, 4 => i32, 4 => i32))
    );
    unsafe { gl::GetTexParameteriv(gl::TEXTURE_2D, gl::TEXTURE_IMMUTABLE_LEVELS, &mut levels) };
    assert_eq!(levels, 3);
}
