//! Which error a bad call gets where several could apply, and what draws make of incomplete state.

use std::ptr::null;

use ferrogl_client::shapes::Surface;
use ferrogl_client::{Mesh, Program, texture};

use crate::*;

const VERTEX: &str = "#version 450\nin vec4 position; void main() { gl_Position = position; }";

#[test]
fn an_advanced_blend_equation_needs_its_qualifier_and_one_draw_buffer() {
    const MULTIPLY: u32 = 0x9294;
    const SCREEN: u32 = 0x9295;
    let _current = Current::new(Api::Core);
    let square = Mesh::new(&Surface::square());
    let program = |qualifier: &str| {
        let head = "#version 450\n#extension GL_KHR_blend_equation_advanced : require";
        Program::new(
            VERTEX,
            &format!("{head}\n{qualifier} out vec4 color; void main() {{ color = vec4(1); }}"),
        )
    };
    program("layout(blend_support_screen) out;");
    raises!(NO_ERROR, (gl::BlendEquation(MULTIPLY), square.draw()));
    raises!(INVALID_OPERATION, (gl::Enable(gl::BLEND), square.draw()));
    raises!(NO_ERROR, (gl::BlendEquation(SCREEN), square.draw()));
    let points = [gl::COLOR_ATTACHMENT0, gl::COLOR_ATTACHMENT1];
    raises!(
        INVALID_OPERATION,
        (gl::DrawBuffers(2, points.as_ptr()), square.draw())
    );
    raises!(
        NO_ERROR,
        (gl::DrawBuffers(1, points.as_ptr()), square.draw())
    );
    raises!(INVALID_OPERATION, (program(""), square.draw()));
}

#[test]
fn a_gather_from_an_incomplete_texture_takes_one_component_of_opaque_black() {
    let _current = Current::new(Api::Core);
    for (component, expected) in [(0, [0; 4]), (3, [255; 4])] {
        let body = format!("color = textureGather(image, vec2(0), {component});");
        Program::new(
            VERTEX,
            &format!(
                "#version 450\nuniform sampler2D image; out vec4 color; void main() {{ {body} }}"
            ),
        );
        Mesh::new(&Surface::square()).draw();
        assert_eq!(pixel(0, 0), expected);
    }
}

#[test]
fn clearing_a_texture_has_the_errors_of_section_8_21() {
    let _current = Current::new(Api::Core);
    let plain = texture(gl::RGBA8, [2, 2], gl::NEAREST, None);
    let clear_row = |width| unsafe {
        gl::ClearTexSubImage(plain, 0, 0, 0, 0, width, 1, 1, gl::RGBA, gl::FLOAT, null())
    };
    raises!(
        INVALID_OPERATION,
        gl::ClearTexImage(plain, 0, gl::DEPTH_STENCIL, gl::UNSIGNED_SHORT, null())
    );
    for (width, error) in [
        (2, gl::NO_ERROR),
        (3, gl::INVALID_OPERATION),
        (-1, gl::INVALID_VALUE),
    ] {
        clear_row(width);
        assert_eq!(unsafe { gl::GetError() }, error);
    }
    let generic = texture(gl::COMPRESSED_RGBA, [4, 4], gl::NEAREST, None);
    raises!(
        INVALID_OPERATION,
        gl::ClearTexImage(generic, 0, gl::RGBA, gl::FLOAT, null())
    );
}

#[test]
fn only_a_generic_format_is_a_bad_enum_in_a_compressed_update() {
    let _current = Current::new(Api::Core);
    texture(gl::COMPRESSED_RED_RGTC1, [4, 4], gl::NEAREST, None);
    let block = [0u8; 8].as_ptr().cast();
    raises!(
        INVALID_ENUM,
        gl::CompressedTexSubImage2D(gl::TEXTURE_2D, 0, 0, 0, 4, 4, gl::COMPRESSED_RED, 8, block)
    );
    raises!(
        INVALID_OPERATION,
        gl::CompressedTexSubImage2D(gl::TEXTURE_2D, 0, 0, 0, 4, 4, gl::RED, 8, block)
    );
}

#[test]
fn unbinding_a_range_checks_only_the_alignment() {
    let _current = Current::new(Api::Core);
    let [alignment] =
        integers(gl::SHADER_STORAGE_BUFFER_OFFSET_ALIGNMENT).map(|bytes| bytes as isize);
    raises!(
        NO_ERROR,
        gl::BindBufferRange(gl::SHADER_STORAGE_BUFFER, 0, 0, alignment, 0)
    );
    raises!(
        INVALID_VALUE,
        gl::BindBufferRange(gl::SHADER_STORAGE_BUFFER, 0, 0, alignment - 1, 0)
    );
}

#[test]
fn a_vertex_array_is_checked_before_its_index_and_has_one_wide_parameter() {
    let _current = Current::new(Api::Core);
    let object = generate(gl::CreateVertexArrays);
    raises!(
        INVALID_OPERATION,
        gl::EnableVertexArrayAttrib(object + 1, 1000)
    );
    raises!(INVALID_VALUE, gl::EnableVertexArrayAttrib(object, 1000));
    raises!(
        NO_ERROR,
        gl::GetVertexArrayIndexed64iv(object, 0, gl::VERTEX_BINDING_OFFSET, &mut 0)
    );
    raises!(
        INVALID_ENUM,
        gl::GetVertexArrayIndexed64iv(object, 0, gl::VERTEX_BINDING_STRIDE, &mut 0)
    );
}

#[test]
fn every_component_of_a_double_attribute_varies_between_begin_and_end() {
    let _current = Current::new(Api::Compatibility);
    Program::new(
        "#version 450 compatibility\nlayout(location = 3) in dvec4 wide;
        void main() { gl_Position = gl_Vertex; gl_FrontColor = vec4(wide); }",
        "#version 450 compatibility\nvoid main() { gl_FragColor = gl_Color; }",
    );
    let colors = [RED, BLUE, [0, 255, 0, 0]];
    unsafe {
        gl::Begin(gl::POINTS);
        for (color, x) in colors.into_iter().zip([-0.75, -0.25, 0.25]) {
            gl::VertexAttribL4dv(3, color.map(|byte| f64::from(byte) / 255.0).as_ptr());
            gl::Vertex2f(x, -0.75);
        }
        gl::End();
    }
    assert_eq!([0, 1, 2].map(|x| pixel(x, 0)), colors);
}

#[test]
fn es_judges_the_format_of_an_empty_base_level_too() {
    let _current = Current::new(Api::Es);
    unsafe {
        gl::TexImage2D(
            gl::TEXTURE_2D,
            0,
            gl::R8I as i32,
            0,
            0,
            0,
            gl::RED_INTEGER,
            gl::BYTE,
            null(),
        )
    };
    raises!(INVALID_OPERATION, gl::GenerateMipmap(gl::TEXTURE_2D));
}

#[test]
fn es_takes_no_pixels_for_a_format_that_only_comes_compressed() {
    let _current = Current::new(Api::Es);
    let format = gl::COMPRESSED_RGB8_ETC2 as i32;
    raises!(
        INVALID_VALUE,
        gl::TexImage2D(
            gl::TEXTURE_2D,
            0,
            format,
            4,
            4,
            0,
            gl::RGB,
            gl::UNSIGNED_BYTE,
            null()
        )
    );
}

#[test]
fn attaching_a_slice_under_another_target_is_a_bad_operation_in_es() {
    let _current = Current::new(Api::Es);
    let name = generate(gl::GenTextures);
    unsafe { gl::BindTexture(gl::TEXTURE_3D, name) };
    let point = gl::COLOR_ATTACHMENT0;
    raises!(
        INVALID_OPERATION,
        gl::FramebufferTexture3D(gl::FRAMEBUFFER, point, gl::TEXTURE_2D, name, 0, 0)
    );
}

#[test]
fn a_word_of_the_sample_mask_is_the_same_number_at_either_width() {
    let _current = Current::new(Api::Es);
    let mut narrow = 0;
    let mut wide = 0;
    unsafe {
        gl::GetIntegeri_v(gl::SAMPLE_MASK_VALUE, 0, &mut narrow);
        gl::GetInteger64i_v(gl::SAMPLE_MASK_VALUE, 0, &mut wide);
    }
    assert_eq!([narrow.into(), wide], [-1; 2]);
}
