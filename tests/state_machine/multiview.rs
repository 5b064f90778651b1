//! OVR_multiview and OVR_multiview2.

use ferrogl_client::Program;

use crate::*;

const NUM_VIEWS: u32 = 0x9630;
const MAX_VIEWS: u32 = 0x9631;
const BASE_VIEW_INDEX: u32 = 0x9632;
const INCOMPLETE_VIEW_TARGETS: u32 = 0x9633;

fn array(format: u32) -> u32 {
    let name = generate(gl::GenTextures);
    unsafe {
        gl::BindTexture(gl::TEXTURE_2D_ARRAY, name);
        gl::TexStorage3D(gl::TEXTURE_2D_ARRAY, 1, format, SIZE, SIZE, 4);
    }
    name
}

fn attach(point: u32, texture: u32, first: i32, views: i32) {
    unsafe {
        call!(glFramebufferTextureMultiviewOVR(
            gl::FRAMEBUFFER => u32, point => u32, texture => u32, 0 => i32, first => i32, views => i32
        ))
    }
}

/// Binds a new framebuffer whose views are layers 1 and 2 of the texture that it gives.
fn bind_two_views() -> u32 {
    let texture = array(gl::RGBA8);
    unsafe { gl::BindFramebuffer(gl::FRAMEBUFFER, generate(gl::GenFramebuffers)) };
    attach(gl::COLOR_ATTACHMENT0, texture, 1, 2);
    texture
}

/// A triangle over the left half of view 0 in red, and over the right half of view 1 in green.
fn program(version: &str, views: i32) -> Result<Program, String> {
    let head = format!("#version {version}\n#extension GL_OVR_multiview2 : require\n");
    let vertex = format!(
        "{head}layout(num_views = {views}) in;
        void main() {{
            float far = gl_ViewID_OVR == 0u ? -9.0 : 9.0;
            gl_Position = vec4(gl_VertexID == 0 ? far : 0.0, gl_VertexID == 0 ? 0 : 27 - 18 * gl_VertexID, 0, 1);
        }}"
    );
    let fragment = format!(
        "{head}out lowp vec4 color; void main() {{ color = vec4(1u - gl_ViewID_OVR, gl_ViewID_OVR, 0, 1); }}"
    );
    unsafe { gl::BindVertexArray(generate(gl::GenVertexArrays)) };
    Program::link(&[
        (gl::VERTEX_SHADER, &vertex),
        (gl::FRAGMENT_SHADER, &fragment),
    ])
    .map(Program::bind)
}

fn status() -> u32 {
    unsafe { gl::CheckFramebufferStatus(gl::FRAMEBUFFER) }
}

#[test]
fn clears_and_draws_reach_each_view_and_no_other_layer() {
    for (api, version) in [(Api::Core, "330"), (Api::Es, "300 es")] {
        let _current = Current::new(api);
        let texture = bind_two_views();
        program(version, 2).unwrap();
        unsafe {
            gl::ClearColor(0.0, 0.0, 1.0, 1.0);
            gl::Clear(gl::COLOR_BUFFER_BIT);
            gl::DrawArrays(gl::TRIANGLES, 0, 3);
        }
        let sides = [0, 1, 2, 3].map(|layer| {
            unsafe {
                gl::FramebufferTextureLayer(
                    gl::FRAMEBUFFER,
                    gl::COLOR_ATTACHMENT0,
                    texture,
                    0,
                    layer,
                )
            };
            [pixel(0, 1), pixel(3, 1)]
        });
        assert_eq!(
            sides,
            [[[0; 4]; 2], [RED, BLUE], [BLUE, GREEN], [[0; 4]; 2]]
        );
    }
}

#[test]
fn a_program_draws_only_to_as_many_views_as_it_declares() {
    let _current = Current::new(Api::Core);
    program("330", 2).unwrap();
    raises!(INVALID_OPERATION, gl::DrawArrays(gl::TRIANGLES, 0, 3));
    bind_two_views();
    raises!(NO_ERROR, gl::DrawArrays(gl::TRIANGLES, 0, 3));
    program("330", 1).unwrap();
    raises!(INVALID_OPERATION, gl::DrawArrays(gl::TRIANGLES, 0, 3));
    let [most] = integers(MAX_VIEWS);
    assert_eq!(
        [0, most, most + 1].map(|views| program("330", views).is_ok()),
        [false, true, false]
    );
}

#[test]
fn several_views_cannot_be_read() {
    let _current = Current::new(Api::Core);
    bind_two_views();
    raises!(INVALID_FRAMEBUFFER_OPERATION, pixel(0, 0));
    raises!(
        INVALID_FRAMEBUFFER_OPERATION,
        gl::BlitFramebuffer(0, 0, 1, 1, 1, 1, 2, 2, gl::COLOR_BUFFER_BIT, gl::NEAREST)
    );
}

#[test]
fn views_must_exist_and_be_as_many_in_every_attachment() {
    let _current = Current::new(Api::Core);
    bind_two_views();
    let depth = array(gl::DEPTH_COMPONENT24);
    let statuses = [[0, 2], [0, 3], [3, 2]].map(|[first, views]| {
        attach(gl::DEPTH_ATTACHMENT, depth, first, views);
        status()
    });
    assert_eq!(
        statuses,
        [
            gl::FRAMEBUFFER_COMPLETE,
            INCOMPLETE_VIEW_TARGETS,
            gl::FRAMEBUFFER_INCOMPLETE_ATTACHMENT
        ]
    );
}

#[test]
fn a_refused_range_of_views_leaves_the_attachment_as_it_was() {
    let _current = Current::new(Api::Core);
    let texture = bind_two_views();
    let [most] = integers(MAX_VIEWS);
    let [layers] = integers(gl::MAX_ARRAY_TEXTURE_LAYERS);
    for [first, views] in [
        [0, 0],
        [0, most + 1],
        [-1, 2],
        [layers - 1, 2],
        [i32::MAX, 2],
    ] {
        raises!(
            INVALID_VALUE,
            attach(gl::COLOR_ATTACHMENT0, texture, first, views)
        );
    }
    let flat = ferrogl_client::texture(gl::RGBA8, [SIZE; 2], gl::NEAREST, None);
    raises!(INVALID_OPERATION, attach(gl::COLOR_ATTACHMENT0, flat, 0, 1));
    let attached = [BASE_VIEW_INDEX, NUM_VIEWS].map(|pname| {
        let mut value = 0;
        unsafe {
            gl::GetFramebufferAttachmentParameteriv(
                gl::FRAMEBUFFER,
                gl::COLOR_ATTACHMENT0,
                pname,
                &mut value,
            )
        };
        value
    });
    assert_eq!(attached, [1, 2]);
}
