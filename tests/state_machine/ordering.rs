//! Work that is deferred, renamed or run in parallel must give what it would if every command waited for the last.

use std::ptr::null;

use ferrogl_client::{Program, Random, buffer, texture};

use crate::*;

/// More than two tiles by one, and no multiple of a block.
const EXTENT: [i32; 2] = [150, 70];
const BUFFER_WORDS: usize = 1 << 14;

const VERTEX: &str = "#version 430
    layout(location = 0) in vec4 position;
    layout(std140, binding = 0) uniform Block { uvec4 word; };
    out vec4 tint;
    void main() { gl_Position = vec4(position.xyz * 2.0 - 1.0, 1); tint = unpackUnorm4x8(word.x); }";
const FRAGMENT: &str = "#version 430
    layout(binding = 0) uniform sampler2D image;
    layout(binding = 1) uniform samplerBuffer table;
    in vec4 tint;
    out vec4 color;
    void main() {
        color = fract(tint + textureLod(image, gl_FragCoord.yx / 99.0, tint.x * 2.0) + texelFetch(table, int(gl_FragCoord.x)));
    }";
const COMPUTE: &str = "#version 430
    layout(local_size_x = 50, local_size_y = 2) in;
    layout(rgba8, binding = 0) uniform image2D image;
    layout(std430, binding = 0) buffer Block { uint words[]; };
    void main() {
        ivec2 at = ivec2(gl_GlobalInvocationID);
        uint old = words[at.y * 100 + at.x];
        words[at.y * 100 + at.x] += packUnorm4x8(imageLoad(image, at));
        imageStore(image, at, unpackUnorm4x8(old));
    }";

struct World {
    random: Random,
    textures: [u32; 3],
    /// One for each texture, all with the same depth buffer, and then a multisampled one.
    framebuffers: [Framebuffer; 4],
    buffers: [u32; 3],
    programs: [Program; 2],
    /// All that has been read back.
    seen: Vec<u32>,
}

impl World {
    fn new(seed: u64) -> Self {
        let mut random = Random(seed);
        let depth = texture(gl::DEPTH_COMPONENT24, EXTENT, gl::NEAREST, None);
        let textures = [(); 3].map(|()| texture(gl::RGBA8, EXTENT, gl::LINEAR_MIPMAP_NEAREST, None));
        let [a, b, c] = textures.map(|own| {
            Framebuffer::of_textures(EXTENT, &[(gl::COLOR_ATTACHMENT0, own), (gl::DEPTH_ATTACHMENT, depth)])
        });
        let buffers = [(); 3].map(|()| buffer(gl::ARRAY_BUFFER, &[(); BUFFER_WORDS].map(|()| random.bits())));
        let programs = [Program::new(VERTEX, FRAGMENT), Program::link(&[(gl::COMPUTE_SHADER, COMPUTE)]).unwrap()];
        unsafe {
            gl::ActiveTexture(gl::TEXTURE1);
            gl::BindTexture(gl::TEXTURE_BUFFER, generate(gl::GenTextures));
            gl::BlendFunc(gl::SRC_ALPHA, gl::ONE_MINUS_SRC_ALPHA);
            gl::EnableVertexAttribArray(0);
        }
        let framebuffers = [a, b, c, Framebuffer::new(EXTENT, 4)];
        Self { random, textures, framebuffers, buffers, programs, seen: Vec::new() }
    }

    fn below(&mut self, limit: usize) -> usize {
        self.random.bits() as usize % limit
    }

    /// Often the whole image, which has ways of its own.
    fn rectangle(&mut self) -> [i32; 4] {
        let [x, y] = EXTENT.map(|side| self.below(side as usize - 1) as i32);
        let [width, height] = [EXTENT[0] - x, EXTENT[1] - y].map(|most| 1 + self.below(most as usize) as i32);
        if self.below(3) == 0 { [0, 0, EXTENT[0], EXTENT[1]] } else { [x, y, width, height] }
    }

    fn step(&mut self) {
        let (first, other, [x, y, width, height]) = (self.below(3), 1 + self.below(2), self.rectangle());
        let ([to, from], [written, read]) =
            ([0, other].map(|n| self.textures[(first + n) % 3]), [0, other].map(|n| self.buffers[(first + n) % 3]));
        let [target, source] = [first, (first + other) % 3].map(|n| self.framebuffers[n]);
        let (target, multisampled) =
            (if self.below(4) == 0 { self.framebuffers[3] } else { target }, self.framebuffers[3]);
        let mut data: Vec<u32> = (0..BUFFER_WORDS).map(|_| self.random.bits()).collect();
        let (pointer, bytes, flag) =
            (data.as_mut_ptr().cast(), [64, 4 * BUFFER_WORDS as isize][self.below(2)], self.below(2));
        let (rgba, ubyte) = (gl::RGBA, gl::UNSIGNED_BYTE);
        unsafe {
            match self.below(28) {
                0..7 => {
                    target.bind();
                    self.programs[0].bind();
                    gl::BindTextureUnit(0, from);
                    gl::TexBuffer(gl::TEXTURE_BUFFER, gl::RGBA8, self.buffers[self.below(3)]);
                    gl::BindBufferBase(gl::UNIFORM_BUFFER, 0, written);
                    gl::BindBuffer(gl::ARRAY_BUFFER, read);
                    gl::VertexAttribPointer(0, 4, ubyte, gl::TRUE, 0, null());
                    gl::DrawArrays(gl::TRIANGLES, self.below(9) as i32, [3, 30][flag]);
                }
                7..10 => {
                    target.bind();
                    gl::ClearColor(flag as f32, 0.5, 0.25 * other as f32, 0.5);
                    gl::Clear(
                        [gl::COLOR_BUFFER_BIT, gl::DEPTH_BUFFER_BIT, gl::COLOR_BUFFER_BIT | gl::DEPTH_BUFFER_BIT]
                            [first],
                    );
                }
                10 | 11 => [gl::Disable, gl::Enable][flag]([gl::BLEND, gl::DEPTH_TEST, gl::SCISSOR_TEST][first]),
                12 => gl::Scissor(x, y, width, height),
                13 => gl::TextureSubImage2D(to, 0, x, y, width, height, rgba, ubyte, pointer),
                14 => gl::ClearTexSubImage(to, 0, x, y, 0, width, height, 1, rgba, ubyte, pointer),
                15 => gl::GenerateTextureMipmap(to),
                16 => gl::CopyImageSubData(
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
                ),
                17 => {
                    source.bind();
                    gl::CopyTextureSubImage2D(to, 0, 0, 0, x, y, width, height);
                }
                18 => multisampled.blit_to(source),
                19 => {
                    let ([right, top], mask) = (EXTENT, gl::COLOR_BUFFER_BIT);
                    let to = self.framebuffers[first].name;
                    gl::BlitNamedFramebuffer(
                        source.name,
                        to,
                        x,
                        y,
                        x + width,
                        y + height,
                        0,
                        0,
                        right,
                        top,
                        mask,
                        gl::LINEAR,
                    );
                }
                20 => gl::NamedBufferSubData(written, 0, bytes, pointer),
                21 => gl::CopyNamedBufferSubData(read, written, 0, 0, bytes),
                22 => {
                    let access = gl::MAP_WRITE_BIT | [gl::MAP_READ_BIT, gl::MAP_INVALIDATE_RANGE_BIT][flag];
                    gl::MapNamedBufferRange(written, 0, bytes, access).copy_from(pointer, bytes as usize);
                    gl::UnmapNamedBuffer(written);
                }
                23 => {
                    source.bind();
                    gl::BindBuffer(gl::PIXEL_PACK_BUFFER, written);
                    gl::ReadPixels(x, y, width, height, rgba, ubyte, std::ptr::null_mut());
                    gl::BindBuffer(gl::PIXEL_PACK_BUFFER, 0);
                }
                24 => {
                    gl::BindBuffer(gl::PIXEL_UNPACK_BUFFER, read);
                    gl::TextureSubImage2D(to, 0, x, y, width, height, rgba, ubyte, null());
                    gl::BindBuffer(gl::PIXEL_UNPACK_BUFFER, 0);
                }
                25 | 26 => {
                    self.programs[1].bind();
                    gl::BindImageTexture(0, to, 0, gl::FALSE, 0, gl::READ_WRITE, gl::RGBA8);
                    gl::BindBufferBase(gl::SHADER_STORAGE_BUFFER, 0, read);
                    gl::DispatchCompute(2, 30, 1);
                    gl::MemoryBarrier(gl::ALL_BARRIER_BITS);
                }
                _ => self.look(first),
            }
        }
    }

    fn look(&mut self, index: usize) {
        let mut data = vec![0u32; 2 * BUFFER_WORDS];
        let ((words, texels), bytes) = (data.split_at_mut(BUFFER_WORDS), 4 * BUFFER_WORDS as i32);
        unsafe {
            gl::GetNamedBufferSubData(self.buffers[index], 0, bytes as isize, words.as_mut_ptr().cast());
            gl::GetTextureImage(
                self.textures[index],
                0,
                gl::RGBA,
                gl::UNSIGNED_BYTE,
                bytes,
                texels.as_mut_ptr().cast(),
            );
        }
        self.seen.extend(data);
    }
}

fn outcome(seed: u64, waits: bool) -> Vec<u32> {
    let _current = Current::new(Api::Compatibility);
    let mut world = World::new(seed);
    for _ in 0..200 {
        world.step();
        if waits {
            // Reading also makes clears that were only noted reach memory.
            let before = world.seen.len();
            (0..3).for_each(|index| world.look(index));
            world.seen.truncate(before);
        }
    }
    (0..3).for_each(|index| world.look(index));
    assert_eq!(unsafe { gl::GetError() }, gl::NO_ERROR);
    world.seen
}

#[test]
fn random_transfers_and_draws_give_the_same_without_waiting() {
    for seed in 0..30 {
        assert!(outcome(seed, false) == outcome(seed, true), "with seed {seed}");
    }
}
