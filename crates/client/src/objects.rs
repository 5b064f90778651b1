//! The few lines that every GL program writes around its objects. They live as long as their
//! context.

use std::ffi::CString;
use std::ptr::null;

use bytemuck::Pod;
use glam::Mat4;

use crate::shapes::{Surface, Vertex};
use crate::{Picture, gl};

fn generate(function: unsafe fn(i32, *mut u32)) -> u32 {
    let mut name = 0;
    unsafe { function(1, &mut name) };
    name
}

/// A new buffer, left bound.
pub fn buffer<T: Pod>(target: u32, data: &[T]) -> u32 {
    let name = generate(gl::GenBuffers);
    unsafe {
        gl::BindBuffer(target, name);
        gl::BufferData(
            target,
            size_of_val(data) as isize,
            data.as_ptr().cast(),
            gl::STATIC_DRAW,
        );
    }
    name
}

/// A new 2D texture, left bound, with mipmaps if the filter takes them.
pub fn texture(
    format: u32,
    [width, height]: [i32; 2],
    filter: u32,
    texels: Option<&[[u8; 4]]>,
) -> u32 {
    let name = generate(gl::GenTextures);
    let layout = if format == gl::DEPTH_COMPONENT24 {
        [gl::DEPTH_COMPONENT, gl::UNSIGNED_INT]
    } else {
        [gl::RGBA, gl::UNSIGNED_BYTE]
    };
    assert!(texels.is_none_or(|texels| texels.len() == (width * height) as usize));
    unsafe {
        gl::BindTexture(gl::TEXTURE_2D, name);
        let texels = texels.map_or(null(), |texels| texels.as_ptr().cast());
        gl::TexImage2D(
            gl::TEXTURE_2D,
            0,
            format as i32,
            width,
            height,
            0,
            layout[0],
            layout[1],
            texels,
        );
        gl::TexParameteri(gl::TEXTURE_2D, gl::TEXTURE_MIN_FILTER, filter as i32);
        gl::TexParameteri(
            gl::TEXTURE_2D,
            gl::TEXTURE_MAG_FILTER,
            if filter == gl::NEAREST {
                filter
            } else {
                gl::LINEAR
            } as i32,
        );
        if ![gl::NEAREST, gl::LINEAR].contains(&filter) {
            gl::GenerateMipmap(gl::TEXTURE_2D);
        }
    }
    name
}

#[derive(Clone, Copy)]
pub struct Program(pub u32);

impl Program {
    /// Links and uses a program, or gives the log. `position`, `normal` and `uv` are attributes 0,
    /// 1 and 2.
    pub fn link(shaders: &[(u32, &str)]) -> Result<Self, String> {
        let log = |name, read: unsafe fn(u32, i32, *mut i32, *mut std::ffi::c_char)| {
            let mut text = vec![0u8; 1 << 12];
            let mut len = 0;
            unsafe { read(name, text.len() as i32, &mut len, text.as_mut_ptr().cast()) };
            String::from_utf8_lossy(&text[..len as usize]).into_owned()
        };
        unsafe {
            let program = gl::CreateProgram();
            let mut status = 0;
            for &(stage, source) in shaders {
                let shader = gl::CreateShader(stage);
                gl::ShaderSource(shader, 1, &source.as_ptr().cast(), &(source.len() as i32));
                gl::CompileShader(shader);
                gl::GetShaderiv(shader, gl::COMPILE_STATUS, &mut status);
                if status == 0 {
                    return Err(log(shader, gl::GetShaderInfoLog));
                }
                gl::AttachShader(program, shader);
                gl::DeleteShader(shader);
            }
            for (location, name) in (0..).zip([c"position", c"normal", c"uv"]) {
                gl::BindAttribLocation(program, location, name.as_ptr());
            }
            gl::LinkProgram(program);
            gl::GetProgramiv(program, gl::LINK_STATUS, &mut status);
            if status == 0 {
                return Err(log(program, gl::GetProgramInfoLog));
            }
            gl::UseProgram(program);
            Ok(Self(program))
        }
    }

    /// Panics with the log if the shaders do not link.
    pub fn new(vertex: &str, fragment: &str) -> Self {
        Self::link(&[(gl::VERTEX_SHADER, vertex), (gl::FRAGMENT_SHADER, fragment)])
            .unwrap_or_else(|log| panic!("{log}"))
    }

    pub fn bind(self) -> Self {
        unsafe { gl::UseProgram(self.0) };
        self
    }

    pub fn location(self, name: &str) -> i32 {
        unsafe {
            gl::GetUniformLocation(
                self.0,
                CString::new(name).expect("a name has no NUL").as_ptr(),
            )
        }
    }

    pub fn matrix(self, name: &str, value: Mat4) -> Self {
        unsafe { gl::UniformMatrix4fv(self.location(name), 1, gl::FALSE, value.as_ref().as_ptr()) };
        self
    }

    pub fn vector(self, name: &str, value: [f32; 4]) -> Self {
        unsafe { gl::Uniform4fv(self.location(name), 1, value.as_ptr()) };
        self
    }

    /// Binds a 2D texture to a unit, and points a sampler at it.
    pub fn sampler(self, name: &str, unit: u32, texture: u32) -> Self {
        unsafe {
            gl::ActiveTexture(gl::TEXTURE0 + unit);
            gl::BindTexture(gl::TEXTURE_2D, texture);
            gl::ActiveTexture(gl::TEXTURE0);
            gl::Uniform1i(self.location(name), unit as i32);
        }
        self
    }
}

#[derive(Clone, Copy)]
pub struct Mesh {
    array: u32,
    indices: i32,
}

impl Mesh {
    /// Left bound.
    pub fn new(surface: &Surface) -> Self {
        let array = generate(gl::GenVertexArrays);
        unsafe { gl::BindVertexArray(array) };
        buffer(gl::ARRAY_BUFFER, &surface.vertices);
        buffer(gl::ELEMENT_ARRAY_BUFFER, &surface.indices);
        for (index, (size, offset)) in (0..).zip([(3, 0), (3, 12), (2, 24)]) {
            unsafe {
                gl::VertexAttribPointer(
                    index,
                    size,
                    gl::FLOAT,
                    gl::FALSE,
                    size_of::<Vertex>() as i32,
                    offset as *const _,
                );
                gl::EnableVertexAttribArray(index);
            }
        }
        Self {
            array,
            indices: surface.indices.len() as i32,
        }
    }

    pub fn draw(self) {
        self.draw_as(gl::TRIANGLES);
    }

    pub fn draw_as(self, mode: u32) {
        unsafe {
            gl::BindVertexArray(self.array);
            gl::DrawElements(mode, self.indices, gl::UNSIGNED_INT, null());
        }
    }
}

#[derive(Clone, Copy)]
pub struct Framebuffer {
    pub name: u32,
    pub size: [i32; 2],
}

impl Framebuffer {
    /// RGBA8, depth and stencil renderbuffers. Left bound, like the others.
    pub fn new(size: [i32; 2], samples: i32) -> Self {
        let framebuffer = Self {
            name: generate(gl::GenFramebuffers),
            size,
        }
        .bind();
        for (attachment, format) in [
            (gl::COLOR_ATTACHMENT0, gl::RGBA8),
            (gl::DEPTH_STENCIL_ATTACHMENT, gl::DEPTH24_STENCIL8),
        ] {
            let renderbuffer = generate(gl::GenRenderbuffers);
            unsafe {
                gl::BindRenderbuffer(gl::RENDERBUFFER, renderbuffer);
                gl::RenderbufferStorageMultisample(
                    gl::RENDERBUFFER,
                    samples,
                    format,
                    size[0],
                    size[1],
                );
                gl::FramebufferRenderbuffer(
                    gl::FRAMEBUFFER,
                    attachment,
                    gl::RENDERBUFFER,
                    renderbuffer,
                );
            }
        }
        framebuffer.checked()
    }

    /// Takes attachment points with their 2D textures, and draws to the colour ones.
    pub fn of_textures(size: [i32; 2], attachments: &[(u32, u32)]) -> Self {
        let framebuffer = Self {
            name: generate(gl::GenFramebuffers),
            size,
        }
        .bind();
        let colors: Vec<_> = attachments
            .iter()
            .map(|pair| pair.0)
            .filter(|&point| point != gl::DEPTH_ATTACHMENT)
            .collect();
        unsafe {
            attachments.iter().for_each(|&(point, texture)| {
                gl::FramebufferTexture2D(gl::FRAMEBUFFER, point, gl::TEXTURE_2D, texture, 0)
            });
            gl::DrawBuffers(colors.len() as i32, colors.as_ptr());
            gl::ReadBuffer(colors.first().copied().unwrap_or(gl::NONE));
        }
        framebuffer.checked()
    }

    fn checked(self) -> Self {
        assert_eq!(
            unsafe { gl::CheckFramebufferStatus(gl::FRAMEBUFFER) },
            gl::FRAMEBUFFER_COMPLETE
        );
        self
    }

    pub fn bind(self) -> Self {
        unsafe {
            gl::BindFramebuffer(gl::FRAMEBUFFER, self.name);
            gl::Viewport(0, 0, self.size[0], self.size[1]);
        }
        self
    }

    pub fn clear(self, [red, green, blue, alpha]: [f32; 4]) {
        self.bind();
        unsafe {
            gl::ClearColor(red, green, blue, alpha);
            gl::Clear(gl::COLOR_BUFFER_BIT | gl::DEPTH_BUFFER_BIT | gl::STENCIL_BUFFER_BIT);
        }
    }

    /// Copies or resolves the colour, and leaves the destination bound.
    pub fn blit_to(self, to: Self) {
        unsafe {
            gl::BindFramebuffer(gl::READ_FRAMEBUFFER, self.name);
            gl::BindFramebuffer(gl::DRAW_FRAMEBUFFER, to.name);
            gl::BlitFramebuffer(
                0,
                0,
                self.size[0],
                self.size[1],
                0,
                0,
                to.size[0],
                to.size[1],
                gl::COLOR_BUFFER_BIT,
                gl::NEAREST,
            );
        }
        to.bind();
    }

    pub fn read(self) -> Picture {
        let [width, height] = self.bind().size;
        let mut pixels = vec![[0; 4]; (width * height) as usize];
        unsafe {
            gl::ReadPixels(
                0,
                0,
                width,
                height,
                gl::RGBA,
                gl::UNSIGNED_BYTE,
                pixels.as_mut_ptr().cast(),
            )
        };
        Picture {
            width: width as usize,
            pixels,
        }
    }
}
