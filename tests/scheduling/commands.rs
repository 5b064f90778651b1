//! Every kind of command that reads or writes an image or a buffer, on a small world of objects
//! that they all share.

use std::fmt;
use std::ptr::{null, null_mut};

use ferrogl_client::Random;
use proptest::prelude::*;

use crate::*;

/// More than two tiles by one, and no multiple of a block.
const EXTENT: [i32; 2] = [150, 70];
/// Just small enough to be copied when it is busy. One buffer is larger, and so is waited for.
const BUFFER_WORDS: usize = 1 << 14;
const BUFFER_BYTES: usize = 4 * BUFFER_WORDS;

const DXT5: u32 = 0x83F3;
/// Of the compressed texture, which takes a byte for each texel.
const BLOCKS_SIDE: i32 = 64;

const VERTEX: &str = "#version 430
    layout(location = 0) in vec4 position;
    layout(std140, binding = 0) uniform Block { uvec4 word; };
    layout(binding = 0) uniform sampler2D image;
    out vec4 tint;
    void main() {
        gl_Position = vec4(position.xyz * 2.0 - 1.0, 1);
        tint = unpackUnorm4x8(word.x) + textureLod(image, position.zw, 0.0);
    }";
const GEOMETRY: &str = "#version 430
    layout(triangles) in;
    layout(points, max_vertices = 1) out;
    in vec4 tint[];
    out vec4 kept;
    void main() { kept = tint[0] + tint[2]; if (gl_in[1].gl_Position.x > 0.0) EmitVertex(); }";
const FRAGMENT: &str = "#version 430
    layout(binding = 0) uniform sampler2D image;
    layout(binding = 1) uniform samplerBuffer table;
    in vec4 tint;
    out vec4 color;
    void main() {
        color = fract(tint + textureLod(image, gl_FragCoord.yx / 99.0, tint.x) + texelFetch(table, int(gl_FragCoord.x)));
    }";
const STORING_FRAGMENT: &str = "#version 430
    layout(r32ui, binding = 0) uniform uimage2D sums;
    in vec4 tint;
    out vec4 color;
    void main() { color = tint; imageAtomicAdd(sums, ivec2(gl_FragCoord), 0x1030507u); }";
const COMPUTE: &str = "#version 430
    layout(local_size_x = 50, local_size_y = 2) in;
    layout(rgba8, binding = 0) uniform image2D image;
    layout(std430, binding = 0) buffer Block { uint words[]; };
    layout(std430, binding = 1) buffer Indirect { uvec4 command; };
    void main() {
        ivec2 at = ivec2(gl_GlobalInvocationID);
        uint old = words[at.y * 100 + at.x];
        words[at.y * 100 + at.x] += packUnorm4x8(imageLoad(image, at));
        imageStore(image, at, unpackUnorm4x8(old));
        if (at == ivec2(0)) command = uvec4(old % 31u, 1, old % 7u, 0);
    }";

/// The objects that the contexts of a sequence share.
#[derive(Clone, Copy)]
pub struct World {
    textures: [u32; 3],
    depth: u32,
    compressed: u32,
    buffers: [u32; 3],
    indirect: u32,
    /// A buffer texture.
    table: u32,
    plain: Program,
    storing: Program,
    /// Without a geometry shader, and with one.
    recording: [Program; 2],
    compute: Program,
}

fn recording_program(shaders: &[(u32, &str)], output: &std::ffi::CStr) -> Program {
    let program = Program::link(shaders).unwrap();
    unsafe {
        gl::TransformFeedbackVaryings(program.0, 1, &output.as_ptr(), gl::INTERLEAVED_ATTRIBS);
        gl::LinkProgram(program.0);
    }
    program
}

impl World {
    pub fn new() -> Self {
        let mut random = Random(1);
        let vertex = (gl::VERTEX_SHADER, VERTEX);
        Self {
            textures: [(); 3].map(|()| texture(gl::RGBA8, EXTENT, gl::LINEAR_MIPMAP_NEAREST, None)),
            compressed: texture(DXT5, [BLOCKS_SIDE; 2], gl::NEAREST, None),
            depth: texture(gl::DEPTH_COMPONENT24, EXTENT, gl::NEAREST, None),
            buffers: [1, 1, 2]
                .map(|times| buffer(gl::ARRAY_BUFFER, &words(&mut random).repeat(times))),
            indirect: buffer(gl::ARRAY_BUFFER, &[3u32, 1, 0, 0]),
            table: generate(gl::GenTextures),
            plain: Program::new(VERTEX, FRAGMENT),
            storing: Program::new(VERTEX, STORING_FRAGMENT),
            recording: [
                recording_program(&[vertex], c"tint"),
                recording_program(&[vertex, (gl::GEOMETRY_SHADER, GEOMETRY)], c"kept"),
            ],
            compute: Program::link(&[(gl::COMPUTE_SHADER, COMPUTE)]).unwrap(),
        }
    }

    /// The contents of everything. Reading also makes clears that were only noted reach memory.
    pub fn look(&self) -> Vec<u32> {
        let colors = self
            .textures
            .iter()
            .flat_map(|&name| [0, 1].map(|level| read_texture(name, level, gl::RGBA)));
        let depth = read_texture(self.depth, 0, gl::DEPTH_COMPONENT);
        colors
            .chain([depth, read_texture(self.compressed, 0, gl::RGBA)])
            .chain(self.buffers.map(read_buffer))
            .collect::<Vec<_>>()
            .concat()
    }
}

fn words(random: &mut Random) -> Vec<u32> {
    (0..BUFFER_WORDS).map(|_| random.bits()).collect()
}

fn read_texture(name: u32, level: i32, format: u32) -> Vec<u32> {
    let mut texels = vec![0; BUFFER_WORDS];
    let data_type = if format == gl::RGBA {
        gl::UNSIGNED_BYTE
    } else {
        gl::UNSIGNED_INT
    };
    unsafe {
        gl::GetTextureImage(
            name,
            level,
            format,
            data_type,
            BUFFER_BYTES as i32,
            texels.as_mut_ptr().cast(),
        )
    };
    texels
}

fn read_buffer(name: u32) -> Vec<u32> {
    let mut words = vec![0; BUFFER_WORDS];
    unsafe { gl::GetNamedBufferSubData(name, 0, BUFFER_BYTES as isize, words.as_mut_ptr().cast()) };
    words
}

/// One context's view of a world.
pub struct Seat {
    world: World,
    /// One for each texture, all with the same depth buffer.
    framebuffers: [Framebuffer; 3],
    multisampled: Framebuffer,
    query: u32,
    /// All that commands have read back.
    pub seen: Vec<u32>,
}

impl Seat {
    pub fn new(world: World) -> Self {
        let framebuffers = world.textures.map(|own| {
            Framebuffer::of_textures(
                EXTENT,
                &[
                    (gl::COLOR_ATTACHMENT0, own),
                    (gl::DEPTH_ATTACHMENT, world.depth),
                ],
            )
        });
        let query = generate(gl::GenQueries);
        unsafe {
            gl::ActiveTexture(gl::TEXTURE1);
            gl::BindTexture(gl::TEXTURE_BUFFER, world.table);
            gl::BindBuffer(gl::DRAW_INDIRECT_BUFFER, world.indirect);
            gl::BlendFunc(gl::SRC_ALPHA, gl::ONE_MINUS_SRC_ALPHA);
            gl::DepthFunc(gl::GREATER);
            gl::ClearDepth(0.25);
            gl::EnableVertexAttribArray(0);
            gl::PrimitiveRestartIndex(7);
            gl::BeginQuery(gl::SAMPLES_PASSED, query);
            gl::EndQuery(gl::SAMPLES_PASSED);
        }
        Self {
            world,
            framebuffers,
            multisampled: Framebuffer::new(EXTENT, 4),
            query,
            seen: Vec::new(),
        }
    }
}

/// Something for each part that it can play in a command. All three differ.
#[derive(Clone, Copy)]
struct Roles<T> {
    to: T,
    from: T,
    third: T,
}

impl<T: Copy> Roles<T> {
    fn new(all: [T; 3], order: usize) -> Self {
        let step = 1 + order / 3;
        let [to, from, third] = [0, step, 2 * step].map(|offset| all[(order + offset) % 3]);
        Self { to, from, third }
    }
}

/// What a command works on.
struct Operands<'a> {
    seat: &'a mut Seat,
    textures: Roles<u32>,
    framebuffers: Roles<Framebuffer>,
    /// That of `textures.to`, or the multisampled one.
    target: Framebuffer,
    buffers: Roles<u32>,
    rectangle: [i32; 4],
    /// Of a buffer: a few, or all.
    bytes: isize,
    flag: bool,
    data: Vec<u32>,
}

impl Operands<'_> {
    fn pointer(&self) -> *const std::ffi::c_void {
        self.data.as_ptr().cast()
    }

    fn pick<T: Copy>(&self, choices: &[T]) -> T {
        choices[self.data[0] as usize % choices.len()]
    }

    /// Gets ready to draw, and gives a number of vertices. It reads no buffer but `from` and
    /// `third`.
    fn ready(&self, program: Program) -> i32 {
        self.target.bind();
        program.bind();
        unsafe {
            gl::BindTextureUnit(0, self.textures.from);
            gl::TexBuffer(gl::TEXTURE_BUFFER, gl::RGBA8, self.buffers.third);
            gl::BindBufferBase(
                gl::UNIFORM_BUFFER,
                0,
                self.pick(&[self.buffers.third, self.buffers.from]),
            );
            gl::BindBuffer(gl::ARRAY_BUFFER, self.buffers.from);
            gl::VertexAttribPointer(0, 4, gl::UNSIGNED_BYTE, gl::TRUE, 0, null());
        }
        self.pick(&[3, 6, 30])
    }

    fn draw(&self) {
        unsafe {
            gl::DrawArrays(
                gl::TRIANGLES,
                self.rectangle[0],
                self.ready(self.seat.world.plain),
            )
        }
    }

    fn blit(&self, to: [i32; 4], mask: u32, filter: u32) {
        let [x, y, width, height] = self.rectangle;
        let Roles {
            from: source,
            to: target,
            ..
        } = self.framebuffers;
        let [right, top] = [x + width, y + height];
        unsafe {
            gl::BlitNamedFramebuffer(
                source.name,
                target.name,
                x,
                y,
                right,
                top,
                to[0],
                to[1],
                to[2],
                to[3],
                mask,
                filter,
            )
        }
    }

    /// Runs `command` with a buffer bound.
    fn through(&self, target: u32, buffer: u32, command: impl FnOnce()) {
        unsafe { gl::BindBuffer(target, buffer) };
        command();
        unsafe { gl::BindBuffer(target, 0) };
    }

    fn upload(&self, pixels: *const std::ffi::c_void) {
        let [x, y, width, height] = self.rectangle;
        unsafe {
            gl::TextureSubImage2D(
                self.textures.to,
                0,
                x,
                y,
                width,
                height,
                gl::RGBA,
                gl::UNSIGNED_BYTE,
                pixels,
            )
        }
    }

    fn read_pixels(&self, pixels: *mut std::ffi::c_void) {
        let [x, y, width, height] = self.rectangle;
        self.framebuffers.to.bind();
        unsafe { gl::ReadPixels(x, y, width, height, gl::RGBA, gl::UNSIGNED_BYTE, pixels) }
    }

    /// Gets ready to draw pixels with fixed function.
    fn ready_for_pixels(&self) {
        self.framebuffers.to.bind();
        unsafe {
            gl::UseProgram(0);
            gl::WindowPos2i(3, 2);
        }
    }
}

#[derive(Clone, Copy)]
struct Kind(&'static str, fn(&mut Operands<'_>));

impl fmt::Debug for Kind {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.0)
    }
}

const DRAWS: &[Kind] = &[
    Kind("draw", |it| it.draw()),
    Kind("clear", |it| unsafe {
        it.target.bind();
        gl::ClearColor(f32::from(it.flag), 0.5, it.pick(&[0.0, 0.25]), 0.5);
        gl::Clear(it.pick(&[
            gl::COLOR_BUFFER_BIT,
            gl::DEPTH_BUFFER_BIT,
            gl::COLOR_BUFFER_BIT | gl::DEPTH_BUFFER_BIT,
        ]));
    }),
];

const OTHERS: &[Kind] = &[
    Kind("flush", |_| unsafe { gl::Flush() }),
    Kind("switch", |it| unsafe {
        let [x, y, width, height] = it.rectangle;
        gl::Scissor(x, y, width, height);
        let capability = it.pick(&[
            gl::BLEND,
            gl::DEPTH_TEST,
            gl::SCISSOR_TEST,
            gl::PRIMITIVE_RESTART,
        ]);
        if it.flag {
            gl::Enable(capability)
        } else {
            gl::Disable(capability)
        }
    }),
    Kind("many draws", |it| {
        it.ready(it.seat.world.plain);
        (0..200).for_each(|first| unsafe { gl::DrawArrays(gl::POINTS, first, 20) });
    }),
    Kind("draw indexed", |it| unsafe {
        gl::BindBuffer(gl::ELEMENT_ARRAY_BUFFER, it.buffers.to);
        gl::DrawElements(
            gl::TRIANGLE_STRIP,
            it.ready(it.seat.world.plain),
            gl::UNSIGNED_BYTE,
            null(),
        );
    }),
    Kind("draw from client memory", |it| unsafe {
        let count = it.ready(it.seat.world.plain);
        gl::BindBuffer(gl::ARRAY_BUFFER, 0);
        gl::VertexAttribPointer(0, 4, gl::UNSIGNED_BYTE, gl::TRUE, 0, it.pointer());
        gl::BindBuffer(gl::ELEMENT_ARRAY_BUFFER, it.buffers.to);
        gl::DrawElements(gl::TRIANGLES, count, gl::UNSIGNED_BYTE, null());
    }),
    Kind("draw indirect", |it| unsafe {
        it.ready(it.seat.world.plain);
        gl::DrawArraysIndirect(gl::TRIANGLES, null());
    }),
    Kind("draw and store", |it| unsafe {
        let count = it.ready(it.seat.world.storing);
        gl::BindImageTexture(
            0,
            it.textures.third,
            0,
            gl::FALSE,
            0,
            gl::READ_WRITE,
            gl::R32UI,
        );
        gl::MemoryBarrier(gl::ALL_BARRIER_BITS);
        gl::DrawArrays(gl::TRIANGLES, 0, count);
        gl::MemoryBarrier(gl::ALL_BARRIER_BITS);
    }),
    Kind("transform feedback", |it| unsafe {
        it.ready(it.seat.world.recording[usize::from(it.flag)]);
        gl::BindBufferBase(gl::TRANSFORM_FEEDBACK_BUFFER, 0, it.buffers.to);
        gl::Enable(gl::RASTERIZER_DISCARD);
        gl::BeginTransformFeedback(if it.flag { gl::POINTS } else { gl::TRIANGLES });
        gl::DrawArrays(gl::TRIANGLES, 0, it.pick(&[30, 3600]));
        gl::EndTransformFeedback();
        gl::Disable(gl::RASTERIZER_DISCARD);
    }),
    Kind("dispatch", |it| unsafe {
        it.seat.world.compute.bind();
        gl::BindImageTexture(
            0,
            it.textures.to,
            0,
            gl::FALSE,
            0,
            gl::READ_WRITE,
            gl::RGBA8,
        );
        gl::BindBufferBase(gl::SHADER_STORAGE_BUFFER, 0, it.buffers.to);
        gl::BindBufferBase(gl::SHADER_STORAGE_BUFFER, 1, it.seat.world.indirect);
        gl::DispatchCompute(2, 30, 1);
        gl::MemoryBarrier(gl::ALL_BARRIER_BITS);
    }),
    Kind("draw counted", |it| unsafe {
        gl::BeginQuery(gl::SAMPLES_PASSED, it.seat.query);
        it.draw();
        gl::EndQuery(gl::SAMPLES_PASSED);
    }),
    Kind("draw on condition", |it| unsafe {
        gl::BeginConditionalRender(
            it.seat.query,
            if it.flag {
                gl::QUERY_WAIT
            } else {
                gl::QUERY_WAIT_INVERTED
            },
        );
        it.draw();
        gl::EndConditionalRender();
    }),
    Kind("read query", |it| {
        let mut count = 0;
        unsafe { gl::GetQueryObjectuiv(it.seat.query, gl::QUERY_RESULT, &mut count) };
        it.seat.seen.push(count);
    }),
    Kind("query to buffer", |it| unsafe {
        gl::GetQueryBufferObjectuiv(it.seat.query, it.buffers.to, gl::QUERY_RESULT, 0)
    }),
    Kind("invalidate and clear", |it| unsafe {
        it.target.bind();
        gl::InvalidateFramebuffer(gl::FRAMEBUFFER, 1, &gl::COLOR_ATTACHMENT0);
        gl::Disable(gl::SCISSOR_TEST);
        gl::Clear(gl::COLOR_BUFFER_BIT);
    }),
    Kind("upload", |it| it.upload(it.pointer())),
    Kind("upload from buffer", |it| {
        it.through(gl::PIXEL_UNPACK_BUFFER, it.buffers.from, || {
            it.upload(null())
        })
    }),
    Kind("define texture", |it| unsafe {
        let [width, height] = EXTENT;
        gl::BindTexture(gl::TEXTURE_2D, it.textures.to);
        gl::TexImage2D(
            gl::TEXTURE_2D,
            0,
            gl::RGBA8 as i32,
            width,
            height,
            0,
            gl::RGBA,
            gl::UNSIGNED_BYTE,
            it.pointer(),
        );
    }),
    Kind("upload blocks", |it| unsafe {
        let side = if it.flag { BLOCKS_SIDE } else { 8 };
        gl::CompressedTextureSubImage2D(
            it.seat.world.compressed,
            0,
            0,
            0,
            side,
            side,
            DXT5,
            side * side,
            it.pointer(),
        );
    }),
    Kind("encode blocks", |it| unsafe {
        gl::TextureSubImage2D(
            it.seat.world.compressed,
            0,
            4,
            0,
            8,
            8,
            gl::RGBA,
            gl::UNSIGNED_BYTE,
            it.pointer(),
        );
    }),
    Kind("draw with blocks", |it| unsafe {
        let count = it.ready(it.seat.world.plain);
        gl::BindTextureUnit(0, it.seat.world.compressed);
        gl::DrawArrays(gl::TRIANGLES, 0, count);
    }),
    Kind("clear texture", |it| unsafe {
        let [x, y, width, height] = it.rectangle;
        gl::ClearTexSubImage(
            it.textures.to,
            0,
            x,
            y,
            0,
            width,
            height,
            1,
            gl::RGBA,
            gl::UNSIGNED_BYTE,
            it.pointer(),
        );
    }),
    Kind("mipmaps", |it| unsafe {
        gl::GenerateTextureMipmap(it.textures.to)
    }),
    Kind("copy image", |it| unsafe {
        let [x, y, width, height] = it.rectangle;
        let Roles { from, to, .. } = it.textures;
        gl::CopyImageSubData(
            from,
            gl::TEXTURE_2D,
            0,
            x,
            y,
            0,
            to,
            gl::TEXTURE_2D,
            0,
            0,
            0,
            0,
            width,
            height,
            1,
        );
    }),
    Kind("copy to texture", |it| unsafe {
        let [x, y, width, height] = it.rectangle;
        it.framebuffers.from.bind();
        gl::CopyTextureSubImage2D(it.textures.to, 0, 0, 0, x, y, width, height);
    }),
    Kind("resolve", |it| {
        it.seat.multisampled.blit_to(it.framebuffers.to)
    }),
    Kind("spread over samples", |it| {
        it.framebuffers.from.blit_to(it.seat.multisampled)
    }),
    Kind("blit", |it| {
        it.blit(
            [0, 0, it.rectangle[2], it.rectangle[3]],
            gl::COLOR_BUFFER_BIT,
            gl::NEAREST,
        )
    }),
    Kind("scale", |it| {
        it.blit(
            [0, 0, EXTENT[0], EXTENT[1]],
            gl::COLOR_BUFFER_BIT,
            gl::LINEAR,
        )
    }),
    Kind("draw pixels", |it| unsafe {
        it.ready_for_pixels();
        gl::DrawPixels(
            it.rectangle[2],
            it.rectangle[3],
            gl::RGBA,
            gl::UNSIGNED_BYTE,
            it.pointer(),
        );
    }),
    Kind("copy pixels", |it| unsafe {
        let [x, y, width, height] = it.rectangle;
        it.ready_for_pixels();
        gl::CopyPixels(
            x,
            y,
            width,
            height,
            if it.flag { gl::DEPTH } else { gl::COLOR },
        );
    }),
    Kind("read pixels", |it| {
        let mut pixels = vec![0u32; BUFFER_WORDS];
        it.read_pixels(pixels.as_mut_ptr().cast());
        it.seat.seen.extend(pixels);
    }),
    Kind("read pixels to buffer", |it| {
        it.through(gl::PIXEL_PACK_BUFFER, it.buffers.to, || {
            it.read_pixels(null_mut())
        })
    }),
    Kind("read texture", |it| {
        it.seat
            .seen
            .extend(read_texture(it.textures.to, it.flag.into(), gl::RGBA))
    }),
    Kind("read texture to buffer", |it| {
        let read = || unsafe {
            gl::GetTextureImage(
                it.textures.to,
                0,
                gl::RGBA,
                gl::UNSIGNED_BYTE,
                i32::MAX,
                null_mut(),
            )
        };
        it.through(gl::PIXEL_PACK_BUFFER, it.buffers.to, read);
    }),
    Kind("define buffer", |it| unsafe {
        gl::NamedBufferData(
            it.buffers.to,
            BUFFER_BYTES as isize,
            it.pointer(),
            gl::STREAM_DRAW,
        )
    }),
    Kind("write buffer", |it| unsafe {
        gl::NamedBufferSubData(it.buffers.to, 0, it.bytes, it.pointer())
    }),
    Kind("write indirect", |it| unsafe {
        gl::NamedBufferSubData(
            it.seat.world.indirect,
            0,
            4,
            (&raw const it.rectangle[1]).cast(),
        )
    }),
    Kind("copy buffer", |it| unsafe {
        gl::CopyNamedBufferSubData(it.buffers.from, it.buffers.to, 0, 0, it.bytes)
    }),
    Kind("clear buffer", |it| unsafe {
        gl::ClearNamedBufferSubData(
            it.buffers.to,
            gl::RGBA32UI,
            0,
            it.bytes,
            gl::RGBA_INTEGER,
            gl::UNSIGNED_INT,
            it.pointer(),
        );
    }),
    Kind("map to write", |it| unsafe {
        let access = gl::MAP_WRITE_BIT
            | if it.flag {
                gl::MAP_INVALIDATE_RANGE_BIT
            } else {
                gl::MAP_READ_BIT
            };
        gl::MapNamedBufferRange(it.buffers.to, 0, it.bytes, access)
            .copy_from(it.pointer(), it.bytes as usize);
        gl::UnmapNamedBuffer(it.buffers.to);
    }),
    Kind("map to read", |it| unsafe {
        it.seat.seen.extend(std::slice::from_raw_parts(
            gl::MapNamedBuffer(it.buffers.to, gl::READ_ONLY).cast::<u32>(),
            BUFFER_WORDS,
        ));
        gl::UnmapNamedBuffer(it.buffers.to);
    }),
    Kind("read buffer", |it| {
        it.seat.seen.extend(read_buffer(it.buffers.to))
    }),
];

#[derive(Clone, Debug)]
pub struct Command {
    kind: Kind,
    /// Which of the six ways to give three textures their roles.
    textures: usize,
    buffers: usize,
    /// A corner and the far corner's distance from the image's, or else the whole image, which has
    /// ways of its own.
    margins: Option<[i32; 4]>,
    is_multisampled: bool,
    flag: bool,
    seed: u8,
}

pub fn command() -> impl Strategy<Value = Command> {
    let kind = prop_oneof![1 => prop::sample::select(DRAWS), 2 => prop::sample::select(OTHERS)];
    let [across, up] = EXTENT.map(|side| 0..side / 2);
    let margins = prop::option::weighted(0.6, [across.clone(), up.clone(), across, up]);
    let fields = (
        kind,
        0..6usize,
        0..6usize,
        margins,
        prop::bool::weighted(0.2),
        any::<bool>(),
        any::<u8>(),
    );
    fields.prop_map(
        |(kind, textures, buffers, margins, is_multisampled, flag, seed)| Command {
            kind,
            textures,
            buffers,
            margins,
            is_multisampled,
            flag,
            seed,
        },
    )
}

impl Command {
    pub fn run(&self, seat: &mut Seat) {
        let [left, bottom, right, top] = self.margins.unwrap_or_default();
        let framebuffers = Roles::new(seat.framebuffers, self.textures);
        (self.kind.1)(&mut Operands {
            textures: Roles::new(seat.world.textures, self.textures),
            framebuffers,
            target: if self.is_multisampled {
                seat.multisampled
            } else {
                framebuffers.to
            },
            buffers: Roles::new(seat.world.buffers, self.buffers),
            rectangle: [
                left,
                bottom,
                EXTENT[0] - left - right,
                EXTENT[1] - bottom - top,
            ],
            bytes: if self.margins.is_some() {
                64
            } else {
                BUFFER_BYTES as isize
            },
            flag: self.flag,
            data: words(&mut Random(self.seed.into())),
            seat,
        });
        assert_eq!(unsafe { gl::GetError() }, gl::NO_ERROR, "{self:?}");
    }
}
