//! Translates an assembly program to the IR in one pass. Without branches, a register is just its
//! latest values.

mod declaration;
mod instruction;

use std::collections::BTreeMap;
use std::rc::Rc;

use ferrogl_ir::shader::slot::{attribute as location, fragment, varying};
use ferrogl_ir::shader::{FragmentLayout, Layout, Shader, Slot};
use ferrogl_ir::{Builder, F32, I32};
use rustc_hash::FxHashMap;

use super::operation::{OPERATIONS, Operation};
use super::parameter::Parameter;
use super::tokens::{Parsed, Tokens};
use super::{Counts, Kind, LIMITS, Loaded};
use crate::compat::fixed::vector::{self, Vec4, at};
use crate::objects::program::stage::{LinkedStage, StageBindings, TextureBinding};
use crate::objects::texture::Target;
use crate::state::fog::{FogMode, FogSource};
#[derive(Clone, Copy)]
enum Symbol<'b> {
    Constant(Vec4<'b>),
    /// A run of `parameters`, in which one that is not a constant `repeats` or not.
    Array {
        first: usize,
        len: usize,
        repeats: bool,
    },
    Temporary(usize),
    Address(usize),
    Output(Slot),
}

#[derive(Default)]
struct Options {
    position_invariant: bool,
    fog: Option<FogMode>,
    precision: Option<bool>,
    draw_buffers: bool,
    shadow: bool,
    layout: FragmentLayout,
}

/// How a program samples a texture unit, which it may do in only one way.
#[derive(Clone, Copy, PartialEq)]
struct TextureUsage {
    unit: usize,
    target: Target,
    shadow: bool,
}

struct Translator<'s, 'b> {
    tokens: Tokens<'s>,
    b: &'b Builder,
    kind: Kind,
    options: Options,
    symbols: FxHashMap<&'s str, Symbol<'b>>,
    temporaries: Vec<Vec4<'b>>,
    addresses: Vec<I32<'b>>,
    outputs: BTreeMap<Slot, Vec4<'b>>,
    /// What the shader's uniform block holds, and the values that each stands for.
    parameters: Vec<(Parameter, Vec4<'b>)>,
    textures: Vec<TextureUsage>,
    /// A bit for each generic attribute that is read by its number, and for each that a named one
    /// aliases.
    attributes: [u32; 2],
    counts: Counts,
}

impl<'s, 'b> Translator<'s, 'b> {
    fn option(&mut self) -> Parsed<()> {
        let options = &mut self.options;
        let name = self.tokens.peek();
        let mut fog = |mode| {
            options
                .fog
                .replace(mode)
                .is_none_or(|earlier| earlier == mode)
        };
        let agrees = match (self.kind, name) {
            (Kind::Vertex, "ARB_position_invariant") => {
                options.position_invariant = true;
                true
            }
            (Kind::Vertex, _) => false,
            (_, "ARB_fog_linear") => fog(FogMode::Linear),
            (_, "ARB_fog_exp") => fog(FogMode::Exp),
            (_, "ARB_fog_exp2") => fog(FogMode::Exp2),
            (_, "ARB_precision_hint_fastest") => options.precision.replace(false) != Some(true),
            (_, "ARB_precision_hint_nicest") => options.precision.replace(true) != Some(false),
            _ => {
                *match name {
                    "ARB_draw_buffers" | "ATI_draw_buffers" => &mut options.draw_buffers,
                    "ARB_fragment_program_shadow" => &mut options.shadow,
                    "ARB_fragment_coord_origin_upper_left" => &mut options.layout.origin_upper_left,
                    "ARB_fragment_coord_pixel_center_integer" => {
                        &mut options.layout.pixel_center_integer
                    }
                    _ => return self.tokens.unexpected("a known option"),
                } = true;
                true
            }
        };
        self.tokens.require(
            agrees,
            "the option is unknown, or conflicts with an earlier one",
        )?;
        self.tokens.take();
        Ok(())
    }

    /// The operation that a word names, and whether it saturates.
    fn operation<'w>(&self, word: &'w str) -> (&'w str, Option<&'static Operation>, bool) {
        let stem = word
            .strip_suffix("_SAT")
            .filter(|_| self.kind == Kind::Fragment);
        let name = stem.unwrap_or(word);
        (
            name,
            OPERATIONS
                .iter()
                .find(|own| own.name == name && own.only.is_none_or(|kind| kind == self.kind)),
            stem.is_some(),
        )
    }

    fn statements(&mut self) -> Parsed<()> {
        while self.tokens.accept("OPTION") {
            self.option()?;
            self.tokens.expect(";")?;
        }
        while !self.tokens.accept("END") {
            match (self.tokens.peek(), self.kind) {
                ("TEMP" | "PARAM" | "ATTRIB" | "OUTPUT" | "ALIAS", _)
                | ("ADDRESS", Kind::Vertex) => {
                    let keyword = self.tokens.take();
                    self.declaration(keyword)?;
                }
                _ => self.instruction()?,
            }
            self.tokens.expect(";")?;
        }
        Ok(())
    }

    fn write_outputs(&self) {
        if self.options.position_invariant {
            let object: Vec4 = vector::attribute(self.b, location::POSITION);
            vector::output(
                varying::POSITION,
                &vector::transform(at!(model_view_projection.plain), object),
            );
            vector::output(
                varying::CLIP_VERTEX,
                &vector::transform(at!(model_view.plain), object),
            );
        }
        for (&slot, value) in &self.outputs {
            match (self.kind, slot, self.options.fog) {
                (Kind::Vertex, varying::FOG_COORD | varying::POINT_SIZE, _) => {
                    vector::output(slot, &value[..1])
                }
                (Kind::Fragment, fragment::DEPTH, _) => vector::output(slot, &value[2..3]),
                (Kind::Fragment, _, Some(mode)) => {
                    vector::output(
                        slot,
                        &crate::compat::fixed::fog::apply(
                            mode,
                            FogSource::Coordinate,
                            value.map(F32::saturate),
                        ),
                    );
                }
                _ => vector::output(slot, value),
            }
        }
    }
}

pub fn translate(source: &[u8], kind: Kind) -> Parsed<Loaded> {
    let header = if kind == Kind::Vertex {
        "!!ARBvp1.0"
    } else {
        "!!ARBfp1.0"
    };
    let builder = Builder::new();
    if !source.starts_with(header.as_bytes()) {
        return Tokens::new(&[], 0).fail(format!("the program does not start with {header}"));
    }
    let mut translator = Translator {
        tokens: Tokens::new(source, header.len()),
        b: &builder,
        kind,
        options: Options::default(),
        symbols: FxHashMap::default(),
        temporaries: Vec::new(),
        addresses: Vec::new(),
        outputs: BTreeMap::new(),
        parameters: Vec::new(),
        textures: Vec::new(),
        attributes: [0; 2],
        counts: Counts::default(),
    };
    translator.statements()?;
    translator.write_outputs();
    let Translator {
        options,
        parameters,
        textures,
        attributes,
        counts,
        temporaries,
        addresses,
        ..
    } = translator;
    let parameters: Vec<_> = parameters
        .into_iter()
        .map(|parameter| parameter.0)
        .collect();
    let counts = Counts {
        arithmetic_instructions: counts.instructions - counts.texture_instructions,
        temporaries: temporaries.len(),
        addresses: addresses.len(),
        parameters: parameters.len(),
        attributes: (counts.attributes + (attributes[0] | attributes[1]).count_ones() as usize)
            .min(LIMITS.attributes),
        ..counts
    };
    let layout = match kind {
        Kind::Vertex => Layout::Vertex,
        Kind::Fragment => Layout::Fragment(FragmentLayout {
            broadcast_color: !options.draw_buffers,
            ..options.layout
        }),
    };
    let textures = textures
        .into_iter()
        .map(|TextureUsage { unit, target, .. }| TextureBinding {
            unit,
            target,
            scalar_shadow: false,
        });
    let shader = Shader {
        layout,
        body: builder.finish(),
    };
    let bindings = StageBindings {
        textures: textures.collect(),
        ..Default::default()
    };
    Ok(Loaded {
        stage: LinkedStage::new(shader.into(), Default::default(), Rc::default(), bindings),
        parameters,
        counts,
    })
}
