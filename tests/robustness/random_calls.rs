//! Seeded random sequences of every GL command, with arguments of the right types but no other sense.

use std::collections::BTreeMap;

use ferrogl_client::{Random, buffer, texture};
use gl_generator::{Cmd, Fallbacks, Profile, Registry};

use crate::*;

const CALLS: usize = 2000;
const TRIES: usize = 16;
/// Sizes and counts stay this small, so that the arrays below are long enough for any command.
const LARGEST: u32 = 20;
const ARRAY_WORDS: usize = 1 << 22;

/// Integers and floats go in separate registers, so one signature serves for every command.
#[rustfmt::skip]
type Function = extern "C" fn(
    f64, f64, f64, f64, f64, f64, f64, f64,
    usize, usize, usize, usize, usize, usize, usize, usize, usize, usize, usize, usize, usize, usize, usize,
);

struct Caller {
    random: Random,
    /// By the registry's group; the empty name has them all.
    enums: BTreeMap<String, Vec<u32>>,
    input: Vec<u32>,
    inputs: Vec<*const u32>,
    output: Vec<u32>,
}

impl Caller {
    fn new(registry: &Registry) -> Self {
        let parse =
            |text: &str| text.strip_prefix("0x").map_or(text.parse().ok(), |hex| u32::from_str_radix(hex, 16).ok());
        let values: BTreeMap<_, _> =
            registry.enums.iter().filter_map(|name| Some((&name.ident, parse(&name.value)?))).collect();
        let members = |names: &[String]| names.iter().filter_map(|name| values.get(name).copied()).collect::<Vec<_>>();
        let mut enums: BTreeMap<_, _> =
            registry.groups.iter().map(|(name, group)| (name.clone(), members(&group.enums))).collect();
        enums.insert(String::new(), values.values().copied().collect());
        enums.retain(|_, values| !values.is_empty());
        let input: Vec<u32> = (0..ARRAY_WORDS as u32).map(|i| if i % 2 == 0 { i * 7 % 11 } else { 0 }).collect();
        Self { random: Random(0), enums, inputs: vec![input.as_ptr(); 64], input, output: vec![0; ARRAY_WORDS] }
    }

    fn below(&mut self, limit: usize) -> usize {
        self.random.bits() as usize % limit
    }

    fn call(&mut self, command: &Cmd, function: Function) {
        let (mut ints, mut floats) = (Vec::new(), Vec::new());
        for parameter in &command.params {
            let (ty, choice) = (&*parameter.ty, self.below(20));
            let float = [0.0, 1.0, 0.5, -1.0, 3.0, 0.25, 100.0, 1e30, f32::NAN, f32::NEG_INFINITY][self.below(10)];
            match ty.rsplit(':').next().unwrap_or(ty) {
                _ if ty.contains("*mut") => ints.push(self.output.as_mut_ptr() as usize),
                _ if ty.starts_with("*const *") => ints.push(self.inputs.as_ptr() as usize),
                _ if ty.starts_with("*const") => ints.push(self.input[2 * choice..].as_ptr() as usize),
                "GLfloat" | "GLclampf" => floats.push(f64::from_bits(float.to_bits().into())),
                "GLdouble" | "GLclampd" => floats.push(float.into()),
                name if name == "GLenum" || name == "GLbitfield" || parameter.ident == "internalformat" => {
                    let group =
                        parameter.group.as_ref().and_then(|group| self.enums.get(group)).filter(|_| choice != 0);
                    let values = group.unwrap_or(&self.enums[""]);
                    ints.push(values[self.random.bits() as usize % values.len()] as usize);
                }
                "GLint" | "GLsizei" | "GLintptr" | "GLsizeiptr" if choice == 0 => ints.push(usize::MAX),
                _ => ints.push(self.below(if choice < 14 { 3 } else { LARGEST as usize })),
            }
        }
        ints.resize(15, 0);
        floats.resize(8, 0.0);
        let (f, i) = (floats, ints);
        function(
            f[0], f[1], f[2], f[3], f[4], f[5], f[6], f[7], i[0], i[1], i[2], i[3], i[4], i[5], i[6], i[7], i[8], i[9],
            i[10], i[11], i[12], i[13], i[14],
        );
    }
}

/// Gives the small names objects, so that commands get past their first check.
fn furnish() {
    for format in [gl::RGBA8, gl::DEPTH_COMPONENT24, gl::SRGB8_ALPHA8] {
        texture(format, [16; 2], gl::LINEAR, None);
    }
    Mesh::new(&Surface::sphere([4; 2]));
    buffer(gl::UNIFORM_BUFFER, &[0u32; 1024]);
    let (vertex, fragment) = (
        "#version 100\nattribute vec4 position; uniform mat4 m; void main() { gl_Position = m * position + position; }",
        "#version 100\nuniform sampler2D s; uniform highp vec4 v[3]; void main() { gl_FragColor = texture2D(s, v[1].xy); }",
    );
    Program::new(vertex, fragment);
}

#[test]
fn random_calls_neither_crash_nor_panic() {
    if !is_child() {
        let printed = in_child(&[]);
        return assert!(!printed.contains("panicked"), "{printed}");
    }
    let (egl, registry) = (
        Egl::load(LIBRARY).unwrap(),
        Registry::new(gl_generator::Api::Gl, (4, 6), Profile::Compatibility, Fallbacks::None, ["GL_ARB_imaging"]),
    );
    // A made-up callback, a huge row length or an offset without its buffer would be the application's own wild pointer.
    let is_fair =
        |name: &str| !["DebugMessageCallback", "PixelStoref"].contains(&name) && !name.contains("VertexBuffer");
    let commands: Vec<_> = registry.cmds.iter().filter(|command| is_fair(&command.proto.ident)).collect();
    let mut caller = Caller::new(&registry);
    for seed in 0..std::env::var("ROBUSTNESS_SEEDS").map_or(90, |count| count.parse().unwrap()) {
        let (api, version) = [(Api::Compatibility, [4, 3]), (Api::Core, [4, 3]), (Api::Es, [3, 2])][seed % 3];
        let _context = egl.context(api, version).unwrap();
        Framebuffer::new([24; 2], 0);
        furnish();
        caller.random = Random(seed as u64);
        for _ in 0..CALLS {
            let command = commands[caller.below(commands.len())];
            let name = &command.proto.ident;
            let function =
                unsafe { std::mem::transmute::<*const std::ffi::c_void, Function>(egl.function(&format!("gl{name}"))) };
            // Most tries are refused, and those that are not reach further.
            (0..TRIES).find(|_| {
                caller.call(command, function);
                unsafe { gl::GetError() == gl::NO_ERROR }
            });
            // Most commands do nothing between these and their ends, so do not stay long.
            if caller.below(30) == 0 && api == Api::Compatibility {
                unsafe { [gl::End, gl::EndList].iter().for_each(|end| end()) };
            }
        }
    }
}
