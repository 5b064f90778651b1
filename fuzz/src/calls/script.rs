//! Short runs of calls that make sense together, which chance alone would seldom find. They give
//! the made-up calls objects to work on, and draws to affect.

use std::ptr::null;

use ferrogl_client::shapes::Surface;
use ferrogl_client::{Mesh, Program, buffer, gl};

use super::Dice;
use super::registry::{LIKE_CAP, LIKE_INTERNALFORMAT};
use crate::{programs, scene};

const PROGRAMS: [&[u8]; 4] = [
    include_bytes!("../../inputs/glsl/textured"),
    include_bytes!("../../inputs/glsl/layered"),
    include_bytes!("../../inputs/glsl/tessellated"),
    include_bytes!("../../inputs/glsl/compute"),
];
const SIDES: [i32; 5] = [1, 4, 7, 16, 70];
const COMMON_FORMATS: [u32; 6] = [
    gl::RGBA8,
    gl::RGBA16F,
    gl::R32UI,
    gl::SRGB8_ALPHA8,
    gl::DEPTH24_STENCIL8,
    gl::DEPTH_COMPONENT32F,
];
const SWITCHES: [u32; 12] = [
    gl::BLEND,
    gl::DEPTH_TEST,
    gl::STENCIL_TEST,
    gl::SCISSOR_TEST,
    gl::LIGHTING,
    gl::LIGHT0,
    gl::TEXTURE_2D,
    gl::FOG,
    gl::CLIP_DISTANCE0,
    gl::PRIMITIVE_RESTART_FIXED_INDEX,
    gl::PROGRAM_POINT_SIZE,
    gl::SAMPLE_SHADING,
];
const ATTACHMENTS: [u32; 4] = [
    gl::COLOR_ATTACHMENT0,
    gl::COLOR_ATTACHMENT1,
    gl::DEPTH_ATTACHMENT,
    gl::STENCIL_ATTACHMENT,
];
const MESH_INDICES: i32 = 24;

/// A framebuffer and vertex arrays, so that a draw does something.
pub fn furnish(is_es1: bool) {
    let mut name = 0;
    unsafe {
        gl::GenFramebuffers(1, &mut name);
        gl::BindFramebuffer(gl::FRAMEBUFFER, name);
        for (attachment, format) in [
            (gl::COLOR_ATTACHMENT0, gl::RGBA8),
            (gl::DEPTH_STENCIL_ATTACHMENT, gl::DEPTH24_STENCIL8),
        ] {
            gl::GenRenderbuffers(1, &mut name);
            gl::BindRenderbuffer(gl::RENDERBUFFER, name);
            gl::RenderbufferStorage(gl::RENDERBUFFER, format, 70, 20);
            gl::FramebufferRenderbuffer(gl::FRAMEBUFFER, attachment, gl::RENDERBUFFER, name);
        }
        gl::Viewport(0, 0, 70, 20);
        Mesh::new(&Surface::new([2; 2], |u, v| {
            [2.2 * u - 1.1, 2.0 * v - 1.0, u - v].into()
        }));
        if is_es1 {
            gl::VertexPointer(3, gl::FLOAT, 32, null());
            gl::EnableClientState(gl::VERTEX_ARRAY);
        }
        gl::GetError();
    }
}

pub fn leave_modes() {
    unsafe {
        gl::End();
        gl::EndList();
        gl::EndConditionalRender();
    }
}

/// Tries primitive modes until one suits the program.
pub fn draw(dice: &mut Dice) {
    let modes = [
        dice.below(gl::PATCHES as usize) as u32,
        gl::TRIANGLES,
        gl::PATCHES,
    ];
    unsafe {
        gl::GetError();
        gl::DispatchCompute(2, 1, 1);
        for mode in modes
            .into_iter()
            .take_while(|_| gl::GetError() != gl::NO_ERROR)
        {
            match dice.below(3) {
                0 => gl::DrawArrays(mode, 0, 9),
                1 => gl::DrawArraysInstanced(mode, 1, 6, 3),
                _ => gl::DrawElements(mode, MESH_INDICES, gl::UNSIGNED_SHORT, null()),
            }
        }
    }
}

fn texture(dice: &mut Dice) -> u32 {
    let format = if dice.one_in(2) {
        dice.pick(&COMMON_FORMATS)
    } else {
        dice.pick(LIKE_INTERNALFORMAT)
    };
    let target = if dice.one_in(2) {
        gl::TEXTURE_2D
    } else {
        dice.pick(&scene::TEXTURE_TARGETS)
    };
    scene::texture(target, format, dice.pick(&SIDES), dice.pick(&[1, 1, 3]))
}

fn use_program(dice: &mut Dice) {
    let sections = programs::sections(dice.pick(&PROGRAMS));
    let shaders: Vec<_> = sections
        .iter()
        .map(|(stage, source)| (*stage, str::from_utf8(source).unwrap()))
        .collect();
    let Ok(Program(program)) = Program::link(&shaders) else {
        return;
    };
    if dice.one_in(3) {
        unsafe {
            gl::TransformFeedbackVaryings(
                program,
                1,
                &c"gl_Position".as_ptr(),
                gl::INTERLEAVED_ATTRIBS,
            );
            gl::ProgramParameteri(program, gl::PROGRAM_SEPARABLE, 1);
            gl::LinkProgram(program);
        }
    }
}

pub fn play(dice: &mut Dice) {
    unsafe {
        match dice.below(20) {
            0..=4 => draw(dice),
            5 | 6 => leave_modes(),
            7 => use_program(dice),
            8 => gl::UseProgram(0),
            9 | 10 => _ = texture(dice),
            11 => gl::Enable(dice.pick(&SWITCHES)),
            12 => gl::Enable(dice.pick(LIKE_CAP)),
            13 => scene::bind_buffers(),
            14 => gl::BindImageTexture(
                0,
                texture(dice),
                0,
                dice.pick(&[0, 1]),
                0,
                gl::READ_WRITE,
                gl::R32UI,
            ),
            15 => {
                gl::FramebufferTexture(gl::FRAMEBUFFER, dice.pick(&ATTACHMENTS), texture(dice), 0)
            }
            16 => {
                let mut name = 0;
                gl::GenFramebuffers(1, &mut name);
                gl::BindFramebuffer(dice.pick(&[gl::FRAMEBUFFER, gl::DRAW_FRAMEBUFFER]), name);
                gl::FramebufferTexture(gl::FRAMEBUFFER, gl::COLOR_ATTACHMENT0, texture(dice), 0);
                gl::DrawBuffers(2, ATTACHMENTS.as_ptr());
            }
            17 => {
                _ = buffer(
                    dice.pick(&[
                        gl::PIXEL_PACK_BUFFER,
                        gl::PIXEL_UNPACK_BUFFER,
                        gl::QUERY_BUFFER,
                    ]),
                    &[0x3Fu8; 4096],
                )
            }
            18 => {
                let mut name = 0;
                gl::GenQueries(1, &mut name);
                gl::BeginQuery(
                    dice.pick(&[
                        gl::SAMPLES_PASSED,
                        gl::PRIMITIVES_GENERATED,
                        gl::TIME_ELAPSED,
                    ]),
                    name,
                );
                gl::BeginTransformFeedback(dice.pick(&[gl::POINTS, gl::TRIANGLES]));
            }
            _ => {
                gl::Begin(dice.below(gl::POLYGON as usize + 1) as u32);
                (0..6).for_each(|_| {
                    gl::Vertex3fv([0; 3].map(|_| dice.0.between(-1.5, 1.5)).as_ptr())
                });
                gl::End();
            }
        }
    }
}
