//! What a shader needs around it for all of its code to be generated and run.

use ferrogl_client::shapes::Surface;
use ferrogl_client::{Api, Context, Egl, Framebuffer, Mesh, buffer, gl};

pub const TEXTURE_TARGETS: [u32; 11] = [
    gl::TEXTURE_2D,
    gl::TEXTURE_1D,
    gl::TEXTURE_3D,
    gl::TEXTURE_CUBE_MAP,
    gl::TEXTURE_RECTANGLE,
    gl::TEXTURE_1D_ARRAY,
    gl::TEXTURE_2D_ARRAY,
    gl::TEXTURE_CUBE_MAP_ARRAY,
    gl::TEXTURE_2D_MULTISAMPLE,
    gl::TEXTURE_2D_MULTISAMPLE_ARRAY,
    gl::TEXTURE_BUFFER,
];
pub const INDEXED_BUFFERS: [u32; 4] = [
    gl::UNIFORM_BUFFER,
    gl::SHADER_STORAGE_BUFFER,
    gl::ATOMIC_COUNTER_BUFFER,
    gl::TRANSFORM_FEEDBACK_BUFFER,
];

pub fn context(egl: &Egl) -> Context<'_> {
    egl.context(Api::Compatibility, [4, 6]).unwrap()
}

pub fn integer(name: u32) -> i32 {
    let mut value = 0;
    unsafe { gl::GetIntegerv(name, &mut value) };
    value
}

/// A new texture of any target, left bound.
pub fn texture(target: u32, format: u32, side: i32, levels: i32) -> u32 {
    const LAYERS: i32 = 6;
    const SAMPLES: i32 = 4;
    let mut name = 0;
    unsafe {
        gl::GenTextures(1, &mut name);
        gl::BindTexture(target, name);
        match target {
            gl::TEXTURE_1D => gl::TexStorage1D(target, levels, format, side),
            gl::TEXTURE_RECTANGLE => gl::TexStorage2D(target, 1, format, side, side),
            gl::TEXTURE_2D | gl::TEXTURE_1D_ARRAY | gl::TEXTURE_CUBE_MAP => {
                gl::TexStorage2D(target, levels, format, side, side)
            }
            gl::TEXTURE_2D_MULTISAMPLE => {
                gl::TexStorage2DMultisample(target, SAMPLES, format, side, side, gl::TRUE)
            }
            gl::TEXTURE_2D_MULTISAMPLE_ARRAY => {
                gl::TexStorage3DMultisample(target, SAMPLES, format, side, side, LAYERS, gl::TRUE)
            }
            gl::TEXTURE_BUFFER => gl::TexBuffer(target, format, buffer(target, &[1u8; 100])),
            _ => gl::TexStorage3D(target, levels, format, side, side, LAYERS),
        }
    }
    name
}

/// Binds one small buffer to the first few points of every indexed target.
pub fn bind_buffers() {
    let name = buffer(
        gl::UNIFORM_BUFFER,
        &std::array::from_fn::<u32, 256, _>(|word| word as u32 % 5),
    );
    for target in INDEXED_BUFFERS {
        (0..4).for_each(|index| unsafe { gl::BindBufferBase(target, index, name) });
    }
}

/// Draws a square as the first kind of primitive that the shaders take, or else dispatches them.
pub fn draw() {
    const MODES: [u32; 6] = [
        gl::TRIANGLES,
        gl::PATCHES,
        gl::POINTS,
        gl::LINES,
        gl::LINES_ADJACENCY,
        gl::TRIANGLES_ADJACENCY,
    ];
    let target = Framebuffer::new([4; 2], 0);
    let square = Mesh::new(&Surface::square());
    unsafe {
        gl::GetError();
        gl::DispatchCompute(1, 1, 1);
        MODES
            .into_iter()
            .take_while(|_| gl::GetError() != gl::NO_ERROR)
            .for_each(|mode| square.draw_as(mode));
    }
    target.read();
}
