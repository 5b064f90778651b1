//! Makes up arguments that have the right types and no other sense.
//!
//! They stay within what an application owes the driver: each pointer is good for as much as the
//! other arguments say. Nor do they ask for billions of vertices, which is slow and not wrong.

use std::ffi::c_void;

use ferrogl_client::{buffer, gl};

use super::registry::ENUMS;
use super::{Command, Dice, Parameter};
use crate::scene::integer;

const SMALL: [usize; 16] = [0, 0, 0, 1, 1, 1, 2, 2, 3, 4, 4, 6, 8, 12, 16, 33];
const WILD: [isize; 14] = [
    -1,
    -4,
    64,
    65,
    130,
    16385,
    65536,
    1 << 24,
    1 << 30,
    0x7FFF_FFFC,
    0x7FFF_FFFF,
    -0x8000_0000,
    isize::MAX,
    isize::MIN,
];
const FLOATS: [f32; 16] = [
    0.0,
    0.0,
    1.0,
    1.0,
    0.5,
    -1.0,
    0.25,
    -0.5,
    2.0,
    7.0,
    100.0,
    1e-40,
    1e30,
    -3e9,
    f32::NAN,
    f32::INFINITY,
];
/// Parameters that say how much work to do.
const AMOUNTS: [&str; 12] = [
    "count",
    "instancecount",
    "primcount",
    "drawcount",
    "maxdrawcount",
    "range",
    "i1",
    "i2",
    "j1",
    "j2",
    "un",
    "vn",
];
const PIXEL_COMMANDS: [&str; 8] = [
    "TexImage",
    "TexSubImage",
    "TextureImage",
    "TextureSubImage",
    "ReadPixels",
    "ReadnPixels",
    "DrawPixels",
    "Bitmap",
];
const TEXTS: [&str; 8] = [
    "tint",
    "values[1]",
    "image",
    "Block",
    "gl_Position",
    "position",
    "#version 100\nvoid main() { gl_Position = vec4(0.5); }",
    "!!ARBfp1.0 TEX result.color, fragment.texcoord, texture, 2D; END",
];
/// The most that a command can read with small sizes, and write of the largest texture that can be
/// made.
const INPUT_WORDS: usize = 4 << 20;
const OUTPUT_WORDS: usize = 16 << 20;
/// How much of an input array is made up afresh.
const FRESH_VALUES: usize = 16;
const MOST_INTEGERS: usize = 15;
const MOST_FLOATS: usize = 8;
const MOST_INPUTS: usize = 6;

/// Integers and floats go in separate registers, so one signature serves for every command.
#[rustfmt::skip]
type Function = extern "C" fn(
    f64, f64, f64, f64, f64, f64, f64, f64,
    usize, usize, usize, usize, usize, usize, usize, usize, usize, usize, usize, usize, usize, usize, usize,
);

/// The application's memory. It outlives the context, which may keep pointers into it.
pub struct Arrays {
    /// Small numbers, whatever type they are read as.
    indices: Vec<u64>,
    /// Floats of about the size of the view.
    data: Vec<f32>,
    inputs: [Vec<u64>; MOST_INPUTS],
    output: Vec<u32>,
    texts: [Vec<u8>; TEXTS.len()],
    pointers: [usize; 64],
}

impl Arrays {
    pub fn new() -> Self {
        let repeated = |pattern: &[u64], words| pattern.repeat(words / pattern.len());
        Self {
            indices: repeated(&[0x1_0000_0000, 0x3_0000_0002, 0x4_0000_0001], 1 << 10),
            data: [-1.0, -0.9, 0.1, 1.0, 0.8, -0.7, 0.3].repeat(INPUT_WORDS / 7),
            inputs: std::array::from_fn(|_| vec![0; 1 << 14]),
            output: vec![0; OUTPUT_WORDS],
            texts: TEXTS.map(|text| [text.as_bytes(), &[0; 64]].concat()),
            pointers: [0; 64],
        }
    }
}

pub struct Arguments<'a> {
    pub command: &'static Command,
    pub dice: Dice,
    pub arrays: &'a mut Arrays,
    /// Such arrays are read as far as the numbers say, so then all numbers are small.
    pub has_client_arrays: bool,
}

impl Arguments<'_> {
    fn is_named(&self, parts: &[&str]) -> bool {
        parts.iter().any(|part| self.command.name.contains(part))
    }

    fn number(&mut self, may_be_wild: bool) -> usize {
        if may_be_wild && self.dice.one_in(6) {
            self.dice.pick(&WILD) as usize
        } else {
            self.dice.pick(&SMALL)
        }
    }

    fn token(&mut self, parameter: &Parameter) -> usize {
        let lists = [parameter.group, parameter.namesakes, ENUMS];
        let mut likely = lists
            .into_iter()
            .skip(self.dice.pick(&[0, 0, 0, 0, 0, 1, 1, 2]));
        let token = self
            .dice
            .pick(likely.find(|list| !list.is_empty()).unwrap_or(ENUMS));
        // An element buffer may hold anything, and only short indices stay inside the client's
        // arrays.
        let is_too_wide =
            self.has_client_arrays && token == gl::UNSIGNED_INT && self.is_named(&["Elements"]);
        (if is_too_wide {
            gl::UNSIGNED_SHORT
        } else {
            token
        }) as usize
    }

    /// The bits of a value of the parameter's type.
    fn value(&mut self, parameter: &Parameter, may_be_wild: bool) -> u64 {
        let is_token = parameter.base == "GLenum" && !self.dice.one_in(16)
            || parameter.name.eq_ignore_ascii_case("internalformat")
            || parameter.name.starts_with("param")
                && !self.is_named(&["PixelStore"])
                && self.dice.one_in(2);
        let is_amount =
            AMOUNTS.contains(&parameter.name) || parameter.name.starts_with("num_groups");
        let float = if is_token {
            self.token(parameter) as f32
        } else {
            self.dice.pick(&FLOATS)
        };
        match parameter.base {
            "GLfloat" | "GLclampf" if self.is_named(&["PixelStore"]) => {
                (self.number(false) as f32).to_bits().into()
            }
            "GLfloat" | "GLclampf" => float.to_bits().into(),
            "GLdouble" | "GLclampd" => f64::from(float).to_bits(),
            "GLbitfield" => (0..=self.dice.below(3)).fold(0, |bits, _| bits | self.bit(parameter)),
            "GLuint64" if parameter.name == "timeout" => 0,
            _ if is_token => self.token(parameter) as u64,
            _ => self.number(may_be_wild && !is_amount) as u64,
        }
    }

    fn bit(&mut self, parameter: &Parameter) -> u64 {
        if parameter.group.is_empty() {
            1 << self.dice.below(8)
        } else {
            self.dice.pick(parameter.group).into()
        }
    }

    /// The binding of the buffer that makes a pointer an offset.
    fn buffer_binding(&self, parameter: &Parameter) -> Option<u32> {
        match parameter.name {
            _ if parameter.base != "void" => None,
            "indirect" => Some(gl::DRAW_INDIRECT_BUFFER_BINDING),
            "indices" => Some(gl::ELEMENT_ARRAY_BUFFER_BINDING),
            "pointer" if parameter.constant => Some(gl::ARRAY_BUFFER_BINDING),
            _ if !self.is_named(&PIXEL_COMMANDS) || self.is_named(&["Clear"]) => None,
            _ if parameter.constant => Some(gl::PIXEL_UNPACK_BUFFER_BINDING),
            _ => Some(gl::PIXEL_PACK_BUFFER_BINDING),
        }
    }

    fn is_offset(&self, parameter: &Parameter) -> bool {
        parameter.indirections == 1
            && self
                .buffer_binding(parameter)
                .is_some_and(|binding| integer(binding) != 0)
    }

    fn pointer(&mut self, parameter: &Parameter, input: usize) -> usize {
        let is_text = parameter.base.starts_with("GLchar") || parameter.name == "string";
        let target = match parameter.name {
            _ if !parameter.constant => return self.arrays.output.as_mut_ptr() as usize,
            _ if is_text => self.arrays.texts[self.dice.below(TEXTS.len())].as_ptr() as usize,
            "indices" | "indirect" => self.arrays.indices.as_ptr() as usize,
            "pointer" if !self.has_client_arrays => 0,
            _ if parameter.base == "void" => {
                self.arrays.data[self.dice.below(7)..].as_ptr() as usize
            }
            _ => return self.input(parameter, input),
        };
        if parameter.indirections == 1 {
            return target;
        }
        self.arrays.pointers.fill(target);
        self.arrays.pointers.as_ptr() as usize
    }

    fn input(&mut self, parameter: &Parameter, input: usize) -> usize {
        let size = match parameter.base {
            "GLbyte" | "GLubyte" | "GLboolean" => 1,
            "GLshort" | "GLushort" => 2,
            "GLdouble" | "GLint64" | "GLuint64" | "GLintptr" | "GLsizeiptr" => 8,
            _ => 4,
        };
        self.arrays.inputs[input][..FRESH_VALUES].fill(0);
        for at in 0..FRESH_VALUES {
            let value = self
                .value(
                    parameter,
                    !self.has_client_arrays && parameter.name != "length",
                )
                .to_le_bytes();
            bytemuck::cast_slice_mut(&mut self.arrays.inputs[input])[at * size..][..size]
                .copy_from_slice(&value[..size]);
        }
        self.arrays.inputs[input].as_ptr() as usize
    }

    /// Makes one call, and gives its error.
    pub fn call(&mut self, function: *const c_void) -> u32 {
        // A made-up callback or image would be the application's own wild pointer.
        if self.is_named(&["Callback", "EGLImage"]) {
            return gl::NO_ERROR;
        }
        if self.is_named(&["Indirect"]) {
            for target in [
                gl::DRAW_INDIRECT_BUFFER,
                gl::DISPATCH_INDIRECT_BUFFER,
                gl::PARAMETER_BUFFER,
            ] {
                buffer(target, &[0; 32].map(|_| self.number(false) as u32 % 7));
            }
        }
        let parameters = self.command.parameters;
        let offsets: Vec<_> = parameters
            .iter()
            .map(|parameter| self.is_offset(parameter))
            .collect();
        unsafe { gl::GetError() };
        let has_pointer = parameters
            .iter()
            .zip(&offsets)
            .any(|(parameter, offset)| parameter.indirections > 0 && !offset);
        let is_tame = self.has_client_arrays || self.is_named(&["PixelStore"]);
        let mut integers = Vec::new();
        let mut floats = Vec::new();
        let mut inputs = 0..MOST_INPUTS;
        for (parameter, &is_offset) in parameters.iter().zip(&offsets) {
            let is_size = parameter.base.starts_with("GLsizei")
                || ["stride", "order", "size", "len"]
                    .iter()
                    .any(|part| parameter.name.contains(part));
            match parameter.base {
                _ if is_offset => integers.push(self.number(!is_tame)),
                _ if parameter.indirections > 0 => {
                    integers.push(self.pointer(parameter, inputs.next().unwrap()))
                }
                "GLfloat" | "GLclampf" | "GLdouble" | "GLclampd" => {
                    floats.push(f64::from_bits(self.value(parameter, false)))
                }
                _ => integers
                    .push(self.value(parameter, !(is_tame || has_pointer && is_size)) as usize),
            }
        }
        // With a pixel buffer, no layout is the application's fault.
        let layout =
            (offsets.contains(&true) && self.is_named(&PIXEL_COMMANDS) && self.dice.one_in(3))
                .then(|| {
                    let names = [
                        gl::UNPACK_ROW_LENGTH,
                        gl::UNPACK_SKIP_ROWS,
                        gl::UNPACK_IMAGE_HEIGHT,
                        gl::UNPACK_SKIP_IMAGES,
                    ];
                    [
                        names,
                        [
                            gl::PACK_ROW_LENGTH,
                            gl::PACK_SKIP_ROWS,
                            gl::PACK_IMAGE_HEIGHT,
                            gl::PACK_SKIP_IMAGES,
                        ],
                    ]
                    .concat()
                });
        layout
            .iter()
            .flatten()
            .for_each(|&name| unsafe { gl::PixelStorei(name, self.dice.pick(&WILD) as i32) });
        integers.resize(MOST_INTEGERS, 0);
        floats.resize(MOST_FLOATS, 0.0);
        let f = floats;
        let i = integers;
        unsafe {
            std::mem::transmute::<*const c_void, Function>(function)(
                f[0], f[1], f[2], f[3], f[4], f[5], f[6], f[7], i[0], i[1], i[2], i[3], i[4], i[5],
                i[6], i[7], i[8], i[9], i[10], i[11], i[12], i[13], i[14],
            );
            layout
                .iter()
                .flatten()
                .for_each(|&name| gl::PixelStorei(name, 0));
            gl::GetError()
        }
    }
}
