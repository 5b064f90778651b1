//! Buffer objects and vertex arrays.

use std::ptr::null;

use ferrogl_client::buffer;

use crate::*;

fn contents<const N: usize>() -> [u8; N] {
    let mut bytes = [0xff; N];
    unsafe { gl::GetBufferSubData(gl::ARRAY_BUFFER, 0, N as isize, bytes.as_mut_ptr().cast()) };
    bytes
}

#[test]
fn new_storage_is_zero_and_ranges_are_checked() {
    let _current = Current::new(Api::Core);
    buffer::<u8>(gl::ARRAY_BUFFER, &[]);
    unsafe { gl::BufferData(gl::ARRAY_BUFFER, 4, null(), gl::STATIC_DRAW) };
    raises!(
        INVALID_VALUE,
        gl::BufferSubData(gl::ARRAY_BUFFER, 2, 3, [7u8; 3].as_ptr().cast())
    );
    assert_eq!(contents(), [0; 4]);
}

#[test]
fn storage_that_cannot_be_had_leaves_the_old_contents() {
    let _current = Current::new(Api::Core);
    buffer::<u8>(gl::ARRAY_BUFFER, &[1, 2]);
    raises!(
        OUT_OF_MEMORY,
        gl::BufferData(gl::ARRAY_BUFFER, isize::MAX, null(), gl::STATIC_DRAW)
    );
    assert_eq!(contents(), [1, 2]);
}

#[test]
fn a_draw_sees_a_buffer_as_it_was_when_it_was_made() {
    let _current = Current::new(Api::Compatibility);
    let centers: [[f32; 2]; 2] = [[-0.75, -0.75], [0.75, -0.75]];
    unsafe {
        gl::VertexPointer(2, gl::FLOAT, 0, centers.as_ptr().cast());
        buffer(gl::ARRAY_BUFFER, &[RED; 2]);
        gl::ColorPointer(4, gl::UNSIGNED_BYTE, 0, null());
        gl::EnableClientState(gl::VERTEX_ARRAY);
        gl::EnableClientState(gl::COLOR_ARRAY);
        gl::DrawArrays(gl::POINTS, 0, 1);
        gl::BufferSubData(gl::ARRAY_BUFFER, 0, 8, [GREEN; 2].as_ptr().cast());
        gl::DrawElements(gl::POINTS, 1, gl::UNSIGNED_BYTE, [1u8].as_ptr().cast());
    }
    assert_eq!([pixel(0, 0), pixel(3, 0)], [RED, GREEN]);
}

#[test]
fn a_buffer_outlives_its_name_in_another_context() {
    let mut first = Current::new(Api::Core);
    let name = buffer::<u8>(gl::ARRAY_BUFFER, &[1, 2, 3]);
    let second = Current::sharing(Api::Core, &first.0.share_group());
    unsafe { gl::DeleteBuffers(1, &name) };
    drop(second);
    first.resume();
    assert_eq!((unsafe { gl::IsBuffer(name) }, contents()), (0, [1, 2, 3]));
}

#[test]
fn indices_far_apart_in_client_arrays_keep_their_base_vertex_and_restarts() {
    const BASE: usize = 7;
    let _current = Current::new(Api::Compatibility);
    let mut positions = vec![[9f32; 2]; 60_000];
    let mut colors = vec![BLUE; 60_000];
    // A line along each of the two lowest rows. One that joined them would cross both.
    let lines = [([50_000, 3], -0.75, RED), ([20_000, 40_000], -0.25, GREEN)];
    for (ends, y, color) in lines {
        for (index, x) in ends.into_iter().zip([-1.0, 1.0]) {
            positions[BASE + index] = [x, y];
            colors[BASE + index] = color;
        }
    }
    let indices: [u16; 5] = [20_000, 40_000, u16::MAX, 50_000, 3];
    unsafe {
        gl::VertexPointer(2, gl::FLOAT, 0, positions.as_ptr().cast());
        gl::ColorPointer(4, gl::UNSIGNED_BYTE, 0, colors.as_ptr().cast());
        gl::EnableClientState(gl::VERTEX_ARRAY);
        gl::EnableClientState(gl::COLOR_ARRAY);
        gl::Enable(gl::PRIMITIVE_RESTART_FIXED_INDEX);
        gl::DrawElementsBaseVertex(
            gl::LINE_STRIP,
            5,
            gl::UNSIGNED_SHORT,
            indices.as_ptr().cast(),
            BASE as i32,
        );
    }
    assert_eq!(
        [pixel(1, 0), pixel(2, 0), pixel(1, 1), pixel(2, 1)],
        [RED, RED, GREEN, GREEN]
    );
}

#[test]
fn each_draw_sees_its_own_update_of_a_large_uniform_buffer() {
    const OFFSET: isize = 4096;
    let _current = Current::new(Api::Compatibility);
    let fragment = "#version 150 compatibility\nuniform Block { vec4 color; }; void main() { gl_FragColor = color; }";
    ferrogl_client::Program::new("void main() { gl_Position = gl_Vertex; }", fragment);
    let name = buffer(gl::UNIFORM_BUFFER, &vec![0u8; 1 << 20]);
    unsafe { gl::BindBufferRange(gl::UNIFORM_BUFFER, 0, name, OFFSET, 16) };
    let colors = [RED, GREEN, BLUE, RED];
    for (x, color) in (0..).zip(colors) {
        let floats = color.map(|byte| f32::from(byte) / 255.0);
        unsafe { gl::BufferSubData(gl::UNIFORM_BUFFER, OFFSET, 16, floats.as_ptr().cast()) };
        column(x);
    }
    assert_eq!([0, 1, 2, 3].map(|x| pixel(x, 0)), colors);
}
