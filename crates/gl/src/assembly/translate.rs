//! Translates an assembly program to the IR in one pass. Without branches, a register is just its latest values.

use std::array::from_fn;
use std::collections::BTreeMap;
use std::rc::Rc;

use ferrogl_ir::shader::slot::{attribute as location, fragment, varying};
use ferrogl_ir::shader::{
    Block, FragmentLayout, Interpolation, Intrinsic, Layout, Lod, SampleArgs, SampleOp, Shader, Slot, SystemValue,
};
use ferrogl_ir::{Builder, F32, I32};
use limits::{MAX_DRAW_BUFFERS, MAX_TEXTURE_COORDS, MAX_TEXTURE_IMAGE_UNITS};
use rustc_hash::{FxHashMap, FxHashSet};

use super::operation::{OPERATIONS, Operation};
use super::parameter::{self, Parameter, Term};
use super::tokens::{Parsed, Tokens};
use super::{Counts, Kind, LIMITS, Loaded};
use crate::draw::{LinkedStage, StageBindings, TextureBinding};
use crate::fixed::fog::{FogMode, FogSource};
use crate::fixed::vector::{self, Vec4, at};
use crate::limits;
use crate::texture::Target;

const PARAMETER_BYTES: usize = size_of::<[f32; 4]>();
const KEYWORDS: [&str; 11] =
    ["ALIAS", "ATTRIB", "END", "OPTION", "OUTPUT", "PARAM", "TEMP", "SWZ", "program", "result", "state"];
const VERTEX_KEYWORDS: [&str; 3] = ["ADDRESS", "ARL", "vertex"];
const FRAGMENT_KEYWORDS: [&str; 6] = ["KIL", "TEX", "TXB", "TXP", "fragment", "texture"];
const TARGETS: [(&str, Target); 5] =
    [("1D", Target::D1), ("2D", Target::D2), ("3D", Target::D3), ("CUBE", Target::Cube), ("RECT", Target::Rectangle)];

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
    /// Each unit's target, and whether it is a shadow one.
    textures: Vec<(usize, Target, bool)>,
    /// A bit for each generic attribute that is read by its number, and for each that a named one aliases.
    attributes: [u32; 2],
    counts: Counts,
}

/// The component that a letter selects, and which set of letters it is from.
fn component(letter: u8, kind: Kind) -> Option<(usize, usize)> {
    let letters = if kind == Kind::Fragment { &b"xyzwrgba"[..] } else { b"xyzw" };
    letters.iter().position(|&own| own == letter).map(|index| (index % 4, index / 4))
}

impl<'s, 'b> Translator<'s, 'b> {
    fn option(&mut self) -> Parsed<()> {
        let (options, name) = (&mut self.options, self.tokens.peek());
        let mut fog = |mode| options.fog.replace(mode).is_none_or(|earlier| earlier == mode);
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
                    "ARB_fragment_coord_pixel_center_integer" => &mut options.layout.pixel_center_integer,
                    _ => return self.tokens.unexpected("a known option"),
                } = true;
                true
            }
        };
        self.tokens.require(agrees, "the option is unknown, or conflicts with an earlier one")?;
        self.tokens.take();
        Ok(())
    }

    /// The operation that a word names, and whether it saturates.
    fn operation<'w>(&self, word: &'w str) -> (&'w str, Option<&'static Operation>, bool) {
        let stem = word.strip_suffix("_SAT").filter(|_| self.kind == Kind::Fragment);
        let name = stem.unwrap_or(word);
        (
            name,
            OPERATIONS.iter().find(|own| own.name == name && own.only.is_none_or(|kind| kind == self.kind)),
            stem.is_some(),
        )
    }

    fn new_name(&mut self) -> Parsed<&'s str> {
        let word = self.tokens.peek();
        let ((stem, operation, _), own) =
            (self.operation(word), if self.kind == Kind::Vertex { &VERTEX_KEYWORDS[..] } else { &FRAGMENT_KEYWORDS });
        let is_reserved = operation.is_some() || KEYWORDS.contains(&stem) || own.contains(&stem);
        if !self.tokens.is_at_word() || is_reserved || self.symbols.contains_key(word) {
            return self.tokens.unexpected("a new name");
        }
        Ok(self.tokens.take())
    }

    fn symbol(&mut self) -> Parsed<Symbol<'b>> {
        let Some(&symbol) = self.symbols.get(self.tokens.peek()) else {
            return self.tokens.unexpected("a declared name");
        };
        self.tokens.take();
        Ok(symbol)
    }

    fn vertex_attribute(&mut self) -> Parsed<Vec4<'b>> {
        const NAMES: [&str; 6] = ["position", "normal", "color", "fogcoord", "texcoord", "attrib"];
        let name = NAMES[self.tokens.expect_member(&NAMES)?];
        let (at, generic) = match name {
            "position" => (location::POSITION, 0),
            "normal" => (location::NORMAL, 2),
            "fogcoord" => (location::FOG_COORD, 5),
            "color" => self
                .tokens
                .member(&["primary", "secondary"])
                .map_or((location::COLOR, 3), |n| (location::COLOR + n, 3 + n)),
            "texcoord" => {
                self.tokens.optional_index(MAX_TEXTURE_COORDS).map(|set| (location::TEX_COORD + set, 8 + set))?
            }
            _ => self.tokens.index(location::GENERIC_COUNT).map(|index| (index, index))?,
        };
        self.attributes[usize::from(name == "attrib")] |= 1 << generic;
        self.tokens.require(
            self.attributes[0] & self.attributes[1] == 0,
            "an attribute is read by both its name and its number",
        )?;
        Ok(vector::attribute(self.b, at))
    }

    fn fragment_attribute(&mut self) -> Parsed<Vec4<'b>> {
        const NAMES: [&str; 4] = ["position", "color", "fogcoord", "texcoord"];
        let (b, smooth) = (self.b, |slot| vector::input::<4>(self.b, slot, Interpolation::Smooth));
        self.counts.attributes += 1;
        Ok(match NAMES[self.tokens.expect_member(&NAMES)?] {
            "position" => {
                from_fn(|axis| b.wrap(b.intrinsic(Intrinsic::System(SystemValue::FragCoord(axis as u8)), &[])))
            }
            "fogcoord" => [
                vector::input::<1>(b, varying::FOG_COORD, Interpolation::Smooth)[0],
                b.f32(0.0),
                b.f32(0.0),
                b.f32(1.0),
            ],
            "texcoord" => smooth(varying::TEX_COORD.plus(4 * self.tokens.optional_index(MAX_TEXTURE_COORDS)?)),
            _ => {
                let slot = [varying::COLOR, varying::SECONDARY_COLOR]
                    [self.tokens.member(&["primary", "secondary"]).unwrap_or(0)];
                vector::input(b, slot, Interpolation::ShadeModel)
            }
        })
    }

    /// An attribute, if one comes next.
    fn attribute(&mut self) -> Parsed<Option<Vec4<'b>>> {
        match self.kind {
            Kind::Vertex => self.tokens.accept("vertex").then(|| self.vertex_attribute()),
            Kind::Fragment => self.tokens.accept("fragment").then(|| self.fragment_attribute()),
        }
        .transpose()
    }

    /// What follows `result`.
    fn output(&mut self) -> Parsed<Slot> {
        const NAMES: [&str; 5] = ["position", "fogcoord", "pointsize", "texcoord", "color"];
        let tokens = &mut self.tokens;
        if self.kind == Kind::Fragment {
            return Ok(match tokens.expect_member(&["color", "depth"])? {
                0 if self.options.draw_buffers => fragment::COLOR.plus(4 * tokens.optional_index(MAX_DRAW_BUFFERS)?),
                0 => fragment::COLOR,
                _ => fragment::DEPTH,
            });
        }
        Ok(match NAMES[tokens.expect_member(&NAMES)?] {
            "position" => tokens
                .require(!self.options.position_invariant, "the position is invariant")
                .map(|()| varying::POSITION)?,
            "fogcoord" => varying::FOG_COORD,
            "pointsize" => varying::POINT_SIZE,
            "texcoord" => varying::TEX_COORD.plus(4 * tokens.optional_index(MAX_TEXTURE_COORDS)?),
            _ => {
                let (face, rank) = (tokens.member(&["front", "back"]), tokens.member(&["primary", "secondary"]));
                let slots =
                    [[varying::COLOR, varying::SECONDARY_COLOR], [varying::BACK_COLOR, varying::BACK_SECONDARY_COLOR]];
                slots[face.unwrap_or(0)][rank.unwrap_or(0)]
            }
        })
    }

    fn load(&self, offset: I32<'b>) -> Vec4<'b> {
        from_fn(|at| self.b.wrap(self.b.intrinsic(Intrinsic::Load(Block::Uniforms), &[(offset + 4 * at).v])))
    }

    /// Parses one item. Those of an array all get a place in the uniform block, as it may be indexed.
    fn parameters(&mut self, in_array: bool) -> Parsed<Vec4<'b>> {
        let (b, mut value) = (self.b, [self.b.f32(0.0); 4]);
        for parameter in parameter::parse(&mut self.tokens, self.kind, in_array)? {
            value = match parameter {
                Parameter::Terms(terms) => terms.map(|term| match term {
                    Term::Constant(bits) => b.f32(f32::from_bits(bits)),
                    Term::State(offset) => vector::uniform(b, offset),
                }),
                _ => self.load(b.i32(self.parameters.len() * PARAMETER_BYTES)),
            };
            if in_array || !matches!(parameter, Parameter::Terms(_)) {
                self.parameters.push((parameter, value));
            }
        }
        self.tokens.require(self.parameters.len() <= LIMITS.parameters, "there are too many parameters").map(|()| value)
    }

    fn parameter_declaration(&mut self) -> Parsed<Symbol<'b>> {
        if !self.tokens.accept("[") {
            self.tokens.expect("=")?;
            return self.parameters(false).map(Symbol::Constant);
        }
        let size = (self.tokens.peek() != "]").then(|| self.tokens.integer_below(LIMITS.parameters + 1)).transpose()?;
        ["]", "=", "{"].into_iter().try_for_each(|token| self.tokens.expect(token))?;
        let first = self.parameters.len();
        while self.parameters(true).map(|_| self.tokens.accept(","))? {}
        let len = self.parameters.len() - first;
        self.tokens.require(size.is_none_or(|size| size == len), "the array's size is not that of its items")?;
        let mut seen = FxHashSet::default();
        let repeats = !self.parameters[first..].iter().all(|own| own.0.is_constant() || seen.insert(own.0));
        self.tokens.expect("}").map(|()| Symbol::Array { first, len, repeats })
    }

    fn declaration(&mut self, keyword: &str) -> Parsed<()> {
        loop {
            let name = self.new_name()?;
            if matches!(keyword, "ATTRIB" | "OUTPUT" | "ALIAS") {
                self.tokens.expect("=")?;
            }
            let symbol = match keyword {
                "TEMP" => Symbol::Temporary(self.temporaries.len()),
                "ADDRESS" => Symbol::Address(self.addresses.len()),
                "PARAM" => self.parameter_declaration()?,
                "ATTRIB" => {
                    Symbol::Constant(self.attribute()?.map_or_else(|| self.tokens.unexpected("an attribute"), Ok)?)
                }
                "OUTPUT" => Symbol::Output(self.tokens.expect("result").and_then(|()| self.output())?),
                _ => self.symbol()?,
            };
            self.symbols.insert(name, symbol);
            match keyword {
                "TEMP" => self.temporaries.push([self.b.f32(0.0); 4]),
                "ADDRESS" => self.addresses.push(self.b.i32(0)),
                _ => return Ok(()),
            }
            let fits = self.temporaries.len() <= LIMITS.temporaries && self.addresses.len() <= LIMITS.addresses;
            self.tokens.require(fits, "there are too many registers")?;
            if !self.tokens.accept(",") {
                return Ok(());
            }
        }
    }

    /// An address register with its `.x`.
    fn address(&mut self) -> Parsed<usize> {
        let Symbol::Address(index) = self.symbol()? else {
            return self.tokens.fail("the name is not an address register's");
        };
        self.tokens.expect_member(&["x"]).map(|_| index)
    }

    fn element(&mut self, first: usize, len: usize, repeats: bool) -> Parsed<Vec4<'b>> {
        self.tokens.expect("[")?;
        let value = if self.tokens.is_at_number() {
            self.parameters[first + self.tokens.integer_below(len)?].1
        } else {
            self.tokens.require(!repeats, "an array that is addressed by a register binds a parameter twice")?;
            let address = self.address()?;
            let (has_offset, negative) = (matches!(self.tokens.peek(), "+" | "-"), self.tokens.negation());
            let offset = if has_offset {
                self.tokens.integer_below(LIMITS.parameters + usize::from(negative))? as i32
            } else {
                0
            };
            let index = (self.addresses[address] + if negative { -offset } else { offset }).clamp(0, len - 1);
            self.load((index + first) * PARAMETER_BYTES)
        };
        self.tokens.expect("]").map(|()| value)
    }

    fn register(&mut self) -> Parsed<Vec4<'b>> {
        if let Some(value) = self.attribute()? {
            return Ok(value);
        }
        if self.tokens.is_at_number() || matches!(self.tokens.peek(), "{" | "program" | "state") {
            return self.parameters(false);
        }
        match self.symbol()? {
            Symbol::Constant(value) => Ok(value),
            Symbol::Temporary(index) => Ok(self.temporaries[index]),
            Symbol::Array { first, len, repeats } => self.element(first, len, repeats),
            Symbol::Address(_) | Symbol::Output(_) => self.tokens.fail("the register cannot be read"),
        }
    }

    /// The components after a dot, if there is one.
    fn components(&mut self) -> Parsed<Option<Vec<usize>>> {
        if !self.tokens.accept(".") {
            return Ok(None);
        }
        let letters: Option<Vec<_>> = self.tokens.peek().bytes().map(|letter| component(letter, self.kind)).collect();
        let Some(letters) =
            letters.filter(|letters| !letters.is_empty() && letters.iter().all(|letter| letter.1 == letters[0].1))
        else {
            return self.tokens.unexpected("components");
        };
        self.tokens.take();
        Ok(Some(letters.into_iter().map(|letter| letter.0).collect()))
    }

    fn operand(&mut self, scalar: bool) -> Parsed<Vec4<'b>> {
        let (negated, value) = (self.tokens.negation(), self.register()?);
        let value = match self.components()?.as_deref() {
            Some(&[only]) => [value[only]; 4],
            Some(&[x, y, z, w]) if !scalar => [x, y, z, w].map(|at| value[at]),
            None if !scalar => value,
            _ => return self.tokens.fail("the operand has the wrong number of components"),
        };
        Ok(if negated { value.map(|component| -component) } else { value })
    }

    /// The operands of SWZ.
    fn extended_swizzle(&mut self) -> Parsed<Vec4<'b>> {
        let (value, mut set) = (self.register()?, None);
        let mut result = value;
        for place in &mut result {
            self.tokens.expect(",")?;
            let negated = self.tokens.negation();
            let chosen = match *self.tokens.peek().as_bytes() {
                [digit @ (b'0' | b'1')] => Some(self.b.f32((digit - b'0').into())),
                [letter] => component(letter, self.kind)
                    .filter(|own| *set.get_or_insert(own.1) == own.1)
                    .map(|own| value[own.0]),
                _ => None,
            };
            let Some(chosen) = chosen else { return self.tokens.unexpected("0, 1 or a component") };
            self.tokens.take();
            *place = if negated { -chosen } else { chosen };
        }
        Ok(result)
    }

    /// The operands of TEX, TXB and TXP.
    fn sample(&mut self, name: &str) -> Parsed<Vec4<'b>> {
        let [s, t, r, q] = self.operand(false)?;
        [",", "texture"].into_iter().try_for_each(|token| self.tokens.expect(token))?;
        let unit = self.tokens.optional_index(MAX_TEXTURE_IMAGE_UNITS)?;
        self.tokens.expect(",")?;
        let stem = self
            .tokens
            .peek()
            .strip_prefix("SHADOW")
            .filter(|stem| self.options.shadow && !matches!(*stem, "3D" | "CUBE"));
        let Some(&(_, target)) = TARGETS.iter().find(|row| row.0 == stem.unwrap_or(self.tokens.peek())) else {
            return self.tokens.unexpected("a texture target");
        };
        let (usage, shadow) = ((unit, target, stem.is_some()), stem.is_some());
        let texture = self.textures.iter().position(|own| own.0 == unit).unwrap_or_else(|| {
            self.textures.push(usage);
            self.textures.len() - 1
        });
        self.tokens.require(self.textures[texture] == usage, "the unit is used with another target")?;
        self.tokens.take();
        let (shape, mut args) = (target.shape(), SampleArgs::zero(self.b));
        let coords =
            if name == "TXP" && target != Target::Cube { vector::scale([s, t, r], 1.0 / q) } else { [s, t, r] };
        args.coords[..shape.coords()].iter_mut().zip(coords).for_each(|(arg, coord)| *arg = coord.v);
        (args.reference, args.lod) =
            (if shadow { coords[2].v } else { args.reference }, if name == "TXB" { q.v } else { args.lod });
        let lod = if name == "TXB" { Lod::Bias } else { Lod::Implicit };
        self.counts.texture_instructions += 1;
        Ok(self
            .b
            .sample(SampleOp { texture: texture as u8, shape, lod, shadow }, &args)
            .map(|value| self.b.wrap(value)))
    }

    fn instruction(&mut self) -> Parsed<()> {
        let (b, (name, operation, saturates)) = (self.b, self.operation(self.tokens.peek()));
        let is_special = match self.kind {
            Kind::Vertex => matches!(name, "SWZ" | "ARL"),
            Kind::Fragment => matches!((name, saturates), ("SWZ" | "TEX" | "TXB" | "TXP", _) | ("KIL", false)),
        };
        if operation.is_none() && !is_special {
            return self.tokens.unexpected("an instruction or a declaration");
        }
        self.counts.instructions += 1;
        self.tokens.require(self.counts.instructions <= LIMITS.instructions, "there are too many instructions")?;
        self.tokens.take();
        if name == "KIL" {
            let [x, y, z, w] = self.operand(false)?.map(|value| value.lt(0.0));
            b.when(x | y | z | w, || _ = b.intrinsic(Intrinsic::Discard, &[]));
            self.counts.texture_instructions += 1;
            return Ok(());
        }
        if name == "ARL" {
            let index = self.address()?;
            self.tokens.expect(",")?;
            self.addresses[index] = self.operand(true)?[0].floor().to_int();
            return Ok(());
        }
        let destination = if self.tokens.accept("result") { Symbol::Output(self.output()?) } else { self.symbol()? };
        let mask = self.components()?.unwrap_or(vec![0, 1, 2, 3]);
        self.tokens.require(mask.is_sorted_by(|a, b| a < b), "the write mask is out of order")?;
        self.tokens.expect(",")?;
        let value = match operation {
            Some(operation) => {
                let mut operands = vec![self.operand(operation.scalar)?];
                while operands.len() < operation.operands {
                    self.tokens.expect(",")?;
                    operands.push(self.operand(operation.scalar)?);
                }
                (operation.formula)(&operands)
            }
            None if name == "SWZ" => self.extended_swizzle()?,
            None => self.sample(name)?,
        };
        let register = match destination {
            Symbol::Temporary(index) => &mut self.temporaries[index],
            Symbol::Output(slot) => {
                self.outputs.entry(slot).or_insert_with(|| [0.0, 0.0, 0.0, 1.0].map(|value| b.f32(value)))
            }
            _ => return self.tokens.fail("the register cannot be written"),
        };
        mask.into_iter().for_each(|at| register[at] = if saturates { value[at].saturate() } else { value[at] });
        Ok(())
    }

    fn statements(&mut self) -> Parsed<()> {
        while self.tokens.accept("OPTION") {
            self.option()?;
            self.tokens.expect(";")?;
        }
        while !self.tokens.accept("END") {
            match (self.tokens.peek(), self.kind) {
                ("TEMP" | "PARAM" | "ATTRIB" | "OUTPUT" | "ALIAS", _) | ("ADDRESS", Kind::Vertex) => {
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
            vector::output(varying::POSITION, &vector::transform(at!(model_view_projection.plain), object));
            vector::output(varying::CLIP_VERTEX, &vector::transform(at!(model_view.plain), object));
        }
        for (&slot, value) in &self.outputs {
            match (self.kind, slot, self.options.fog) {
                (Kind::Vertex, varying::FOG_COORD | varying::POINT_SIZE, _) => vector::output(slot, &value[..1]),
                (Kind::Fragment, fragment::DEPTH, _) => vector::output(slot, &value[2..3]),
                (Kind::Fragment, _, Some(mode)) => {
                    vector::output(
                        slot,
                        &crate::fixed::fog::apply(mode, FogSource::Coordinate, value.map(F32::saturate)),
                    );
                }
                _ => vector::output(slot, value),
            }
        }
    }
}

pub fn translate(source: &[u8], kind: Kind) -> Parsed<Loaded> {
    let (header, builder) = (if kind == Kind::Vertex { "!!ARBvp1.0" } else { "!!ARBfp1.0" }, Builder::new());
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
    let Translator { options, parameters, textures, attributes, counts, temporaries, addresses, .. } = translator;
    let parameters: Vec<_> = parameters.into_iter().map(|parameter| parameter.0).collect();
    let counts = Counts {
        arithmetic_instructions: counts.instructions - counts.texture_instructions,
        temporaries: temporaries.len(),
        addresses: addresses.len(),
        parameters: parameters.len(),
        attributes: (counts.attributes + (attributes[0] | attributes[1]).count_ones() as usize).min(LIMITS.attributes),
        ..counts
    };
    let layout = match kind {
        Kind::Vertex => Layout::Vertex,
        Kind::Fragment => Layout::Fragment(FragmentLayout { broadcast_color: !options.draw_buffers, ..options.layout }),
    };
    let textures = textures.into_iter().map(|(unit, target, _)| TextureBinding { unit, target, scalar_shadow: false });
    let (shader, bindings) = (
        Shader { layout, body: builder.finish() },
        StageBindings { textures: textures.collect(), ..Default::default() },
    );
    Ok(Loaded {
        stage: LinkedStage::new(shader.into(), Default::default(), Rc::default(), bindings),
        parameters,
        counts,
    })
}
