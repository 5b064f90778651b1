//! Programs from GLSL, SPIR-V and program binaries: compiled, linked, inspected and run.

use std::ptr::null_mut;

use ferrogl_client::{Egl, gl};

use crate::scene;

/// In the order of SPIR-V's execution models.
const STAGES: [(u32, &str); 6] = [
    (gl::VERTEX_SHADER, "[vertex shader]"),
    (gl::TESS_CONTROL_SHADER, "[tessellation control shader]"),
    (
        gl::TESS_EVALUATION_SHADER,
        "[tessellation evaluation shader]",
    ),
    (gl::GEOMETRY_SHADER, "[geometry shader]"),
    (gl::FRAGMENT_SHADER, "[fragment shader]"),
    (gl::COMPUTE_SHADER, "[compute shader]"),
];
const SPIRV_MAGIC: u32 = 0x0723_0203;
const SPIRV_HEADER_WORDS: usize = 5;
const OP_ENTRY_POINT: u32 = 15;
const NAME_BYTES: usize = 256;
const MOST_RESOURCES: i32 = 24;

/// The input is shaders, each after a line such as `[vertex shader]`.
pub fn glsl(egl: &Egl, input: &[u8]) {
    let _context = scene::context(egl);
    build(sections(input).into_iter().map(|(stage, source)| unsafe {
        let shader = gl::CreateShader(stage);
        gl::ShaderSource(shader, 1, &source.as_ptr().cast(), &(source.len() as i32));
        gl::CompileShader(shader);
        shader
    }));
}

pub fn sections(input: &[u8]) -> Vec<(u32, Vec<u8>)> {
    let mut shaders = Vec::new();
    for line in input.split_inclusive(|&byte| byte == b'\n') {
        match (
            STAGES
                .iter()
                .find(|(_, heading)| line.starts_with(heading.as_bytes())),
            shaders.last_mut(),
        ) {
            (Some(&(stage, _)), _) => shaders.push((stage, Vec::new())),
            (None, Some((_, source))) => source.extend(line),
            (None, None) => {}
        }
    }
    shaders
}

/// The input is modules, one after another. Each gives its first entry point.
pub fn spirv(egl: &Egl, input: &[u8]) {
    let _context = scene::context(egl);
    let words: Vec<_> = input
        .as_chunks()
        .0
        .iter()
        .map(|&word| u32::from_le_bytes(word))
        .collect();
    build(
        words
            .chunk_by(|_, &next| next != SPIRV_MAGIC)
            .map(|module| unsafe {
                let mut instructions = module
                    .iter()
                    .skip(SPIRV_HEADER_WORDS)
                    .skip_while(|&word| word & 0xFFFF != OP_ENTRY_POINT);
                let (stage, _) = STAGES[instructions
                    .nth(1)
                    .map_or(0, |&model| model as usize % STAGES.len())];
                let name: Vec<u32> = instructions.skip(1).take(8).copied().chain([0]).collect();
                let shader = gl::CreateShader(stage);
                gl::ShaderBinary(
                    1,
                    &shader,
                    gl::SHADER_BINARY_FORMAT_SPIR_V,
                    module.as_ptr().cast(),
                    size_of_val(module) as i32,
                );
                // Constant 0 takes the module's last word, if there is such a constant.
                for constants in [1, 0] {
                    gl::SpecializeShader(
                        shader,
                        name.as_ptr().cast(),
                        constants,
                        &0,
                        &module[module.len() - 1],
                    );
                }
                shader
            }),
    );
}

/// The input is a binary. It is loaded as it is, and again with its checksum mended.
pub fn binary(egl: &Egl, input: &[u8]) {
    const CHECKSUM: std::ops::Range<usize> = 8..12;
    let _context = scene::context(egl);
    let mut mended = input.to_vec();
    if let Some(body) = input.get(CHECKSUM.end..) {
        let fnv = body.iter().fold(0x811C_9DC5u32, |hash, &byte| {
            (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193)
        });
        mended[CHECKSUM].copy_from_slice(&fnv.to_le_bytes());
    }
    unsafe {
        let program = gl::CreateProgram();
        let format = scene::integer(gl::PROGRAM_BINARY_FORMATS) as u32;
        for bytes in [input, &mended] {
            gl::ProgramBinary(program, format, bytes.as_ptr().cast(), bytes.len() as i32);
        }
        run(program);
    }
}

fn property(program: u32, name: u32) -> i32 {
    let mut value = 0;
    unsafe { gl::GetProgramiv(program, name, &mut value) };
    value
}

fn build(shaders: impl Iterator<Item = u32>) {
    unsafe {
        let program = gl::CreateProgram();
        shaders.for_each(|shader| gl::AttachShader(program, shader));
        gl::ProgramParameteri(
            program,
            gl::PROGRAM_SEPARABLE,
            i32::from(property(program, gl::ATTACHED_SHADERS) == 1),
        );
        gl::LinkProgram(program);
        run(program);
    }
}

/// Finds the first few resources of an interface by their names, and gives their locations.
fn locations(program: u32, interface: u32) -> Vec<i32> {
    let mut count = 0;
    let mut name = [0; NAME_BYTES];
    unsafe { gl::GetProgramInterfaceiv(program, interface, gl::ACTIVE_RESOURCES, &mut count) };
    let locate = |index| unsafe {
        gl::GetProgramResourceName(
            program,
            interface,
            index as u32,
            NAME_BYTES as i32,
            null_mut(),
            name.as_mut_ptr(),
        );
        gl::GetProgramResourceIndex(program, interface, name.as_ptr());
        gl::GetProgramResourceLocation(program, interface, name.as_ptr())
    };
    (0..count.min(MOST_RESOURCES)).map(locate).collect()
}

fn run(program: u32) {
    if property(program, gl::LINK_STATUS) == 0 {
        return assert!(
            property(program, gl::INFO_LOG_LENGTH) > 1,
            "a link failed with no log"
        );
    }
    for interface in [
        gl::PROGRAM_INPUT,
        gl::PROGRAM_OUTPUT,
        gl::BUFFER_VARIABLE,
        gl::UNIFORM_BLOCK,
    ] {
        locations(program, interface);
    }
    unsafe {
        gl::UseProgram(program);
        let textures = scene::TEXTURE_TARGETS.map(|target| scene::texture(target, gl::RGBA8, 2, 2));
        // Samplers of different types need units of their own.
        for (unit, location) in (0..).zip(locations(program, gl::UNIFORM)) {
            gl::Uniform1i(location, unit as i32);
            textures
                .iter()
                .for_each(|&texture| gl::BindTextureUnit(unit, texture));
            gl::BindImageTexture(
                unit,
                textures[unit as usize % textures.len()],
                0,
                1,
                0,
                gl::READ_WRITE,
                gl::R32UI,
            );
        }
    }
    scene::bind_buffers();
    scene::draw();
}
