//! Names, and the attributes, parameters and results that they can be bound to.

use std::array::from_fn;

use ferrogl_ir::I32;
use ferrogl_ir::shader::slot::{attribute as location, fragment, varying};
use ferrogl_ir::shader::{Block, Interpolation, Intrinsic, Slot, SystemValue};
use limits::{MAX_DRAW_BUFFERS, MAX_TEXTURE_COORDS};
use rustc_hash::FxHashSet;

use super::{Symbol, Translator};
use crate::call::limits;
use crate::compat::assembly::parameter::{self, Parameter, Term};
use crate::compat::assembly::tokens::{Parsed, Position};
use crate::compat::assembly::{Kind, LIMITS};
use crate::compat::fixed::vector::{self, Vec4};

pub(super) const PARAMETER_BYTES: usize = size_of::<[f32; 4]>();
const KEYWORDS: [&str; 11] = [
    "ALIAS", "ATTRIB", "END", "OPTION", "OUTPUT", "PARAM", "TEMP", "SWZ", "program", "result",
    "state",
];
const VERTEX_KEYWORDS: [&str; 3] = ["ADDRESS", "ARL", "vertex"];
const FRAGMENT_KEYWORDS: [&str; 6] = ["KIL", "TEX", "TXB", "TXP", "fragment", "texture"];

impl<'s, 'b> Translator<'s, 'b> {
    fn new_name(&mut self) -> Parsed<&'s str> {
        let word = self.tokens.peek();
        let (stem, operation, _) = self.operation(word);
        let own = if self.kind == Kind::Vertex {
            &VERTEX_KEYWORDS[..]
        } else {
            &FRAGMENT_KEYWORDS
        };
        let is_reserved = operation.is_some() || KEYWORDS.contains(&stem) || own.contains(&stem);
        if !self.tokens.is_at_word() || is_reserved || self.symbols.contains_key(word) {
            return self.tokens.unexpected("a new name");
        }
        Ok(self.tokens.take())
    }

    pub(super) fn symbol(&mut self) -> Parsed<Symbol<'b>> {
        let Some(&symbol) = self.symbols.get(self.tokens.peek()) else {
            return self.tokens.unexpected("a declared name");
        };
        self.tokens.take();
        Ok(symbol)
    }

    fn vertex_attribute(&mut self) -> Parsed<Vec4<'b>> {
        const NAMES: [&str; 6] = [
            "position", "normal", "color", "fogcoord", "texcoord", "attrib",
        ];
        let name = NAMES[self.tokens.expect_member(&NAMES)?];
        let (at, generic) = match name {
            "position" => (location::POSITION, 0),
            "normal" => (location::NORMAL, 2),
            "fogcoord" => (location::FOG_COORD, 5),
            "color" => self
                .tokens
                .member(&["primary", "secondary"])
                .map_or((location::COLOR, 3), |n| (location::COLOR + n, 3 + n)),
            "texcoord" => self
                .tokens
                .optional_index(MAX_TEXTURE_COORDS)
                .map(|set| (location::TEX_COORD + set, 8 + set))?,
            _ => self
                .tokens
                .index(location::GENERIC_COUNT)
                .map(|index| (index, index))?,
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
        let b = self.b;
        let smooth = |slot| vector::input::<4>(self.b, slot, Interpolation::Smooth);
        self.counts.attributes += 1;
        Ok(match NAMES[self.tokens.expect_member(&NAMES)?] {
            "position" => from_fn(|axis| {
                b.wrap(b.intrinsic(Intrinsic::System(SystemValue::FragCoord(axis as u8)), &[]))
            }),
            "fogcoord" => [
                vector::input::<1>(b, varying::FOG_COORD, Interpolation::Smooth)[0],
                b.f32(0.0),
                b.f32(0.0),
                b.f32(1.0),
            ],
            "texcoord" => {
                smooth(varying::TEX_COORD.plus(4 * self.tokens.optional_index(MAX_TEXTURE_COORDS)?))
            }
            _ => {
                let slot = [varying::COLOR, varying::SECONDARY_COLOR]
                    [self.tokens.member(&["primary", "secondary"]).unwrap_or(0)];
                vector::input(b, slot, Interpolation::ShadeModel)
            }
        })
    }

    /// An attribute, if one comes next.
    pub(super) fn attribute(&mut self) -> Parsed<Option<Vec4<'b>>> {
        match self.kind {
            Kind::Vertex => self
                .tokens
                .accept("vertex")
                .then(|| self.vertex_attribute()),
            Kind::Fragment => self
                .tokens
                .accept("fragment")
                .then(|| self.fragment_attribute()),
        }
        .transpose()
    }

    /// What follows `result`.
    pub(super) fn output(&mut self) -> Parsed<Slot> {
        const NAMES: [&str; 5] = ["position", "fogcoord", "pointsize", "texcoord", "color"];
        let tokens = &mut self.tokens;
        if self.kind == Kind::Fragment {
            return Ok(match tokens.expect_member(&["color", "depth"])? {
                0 if self.options.draw_buffers => {
                    fragment::COLOR.plus(4 * tokens.optional_index(MAX_DRAW_BUFFERS)?)
                }
                0 => fragment::COLOR,
                _ => fragment::DEPTH,
            });
        }
        Ok(match NAMES[tokens.expect_member(&NAMES)?] {
            "position" => tokens
                .require(
                    !self.options.position_invariant,
                    "the position is invariant",
                )
                .map(|()| varying::POSITION)?,
            "fogcoord" => varying::FOG_COORD,
            "pointsize" => varying::POINT_SIZE,
            "texcoord" => varying::TEX_COORD.plus(4 * tokens.optional_index(MAX_TEXTURE_COORDS)?),
            _ => {
                let face = tokens.member(&["front", "back"]);
                let rank = tokens.member(&["primary", "secondary"]);
                let slots = [
                    [varying::COLOR, varying::SECONDARY_COLOR],
                    [varying::BACK_COLOR, varying::BACK_SECONDARY_COLOR],
                ];
                slots[face.unwrap_or(0)][rank.unwrap_or(0)]
            }
        })
    }

    pub(super) fn load(&self, offset: I32<'b>) -> Vec4<'b> {
        from_fn(|at| {
            self.b.wrap(
                self.b
                    .intrinsic(Intrinsic::Load(Block::Uniforms), &[(offset + 4 * at).v]),
            )
        })
    }

    /// Parses one item. Those of an array all get a place in the uniform block, as it may be
    /// indexed.
    pub(super) fn parameters(&mut self, position: Position) -> Parsed<Vec4<'b>> {
        let b = self.b;
        let mut value = [self.b.f32(0.0); 4];
        for parameter in parameter::parse(&mut self.tokens, self.kind, position)? {
            value = match parameter {
                Parameter::Terms(terms) => terms.map(|term| match term {
                    Term::Constant(bits) => b.f32(f32::from_bits(bits)),
                    Term::State(offset) => vector::uniform(b, offset),
                }),
                _ => self.load(b.i32(self.parameters.len() * PARAMETER_BYTES)),
            };
            if position == Position::InArray || !matches!(parameter, Parameter::Terms(_)) {
                self.parameters.push((parameter, value));
            }
        }
        self.tokens
            .require(
                self.parameters.len() <= LIMITS.parameters,
                "there are too many parameters",
            )
            .map(|()| value)
    }

    fn parameter_declaration(&mut self) -> Parsed<Symbol<'b>> {
        if !self.tokens.accept("[") {
            self.tokens.expect("=")?;
            return self.parameters(Position::Alone).map(Symbol::Constant);
        }
        let size = (self.tokens.peek() != "]")
            .then(|| self.tokens.integer_below(LIMITS.parameters + 1))
            .transpose()?;
        ["]", "=", "{"]
            .into_iter()
            .try_for_each(|token| self.tokens.expect(token))?;
        let first = self.parameters.len();
        while self
            .parameters(Position::InArray)
            .map(|_| self.tokens.accept(","))?
        {}
        let len = self.parameters.len() - first;
        self.tokens.require(
            size.is_none_or(|size| size == len),
            "the array's size is not that of its items",
        )?;
        let mut seen = FxHashSet::default();
        let repeats = !self.parameters[first..]
            .iter()
            .all(|own| own.0.is_constant() || seen.insert(own.0));
        self.tokens.expect("}").map(|()| Symbol::Array {
            first,
            len,
            repeats,
        })
    }

    pub(super) fn declaration(&mut self, keyword: &str) -> Parsed<()> {
        loop {
            let name = self.new_name()?;
            if matches!(keyword, "ATTRIB" | "OUTPUT" | "ALIAS") {
                self.tokens.expect("=")?;
            }
            let symbol = match keyword {
                "TEMP" => Symbol::Temporary(self.temporaries.len()),
                "ADDRESS" => Symbol::Address(self.addresses.len()),
                "PARAM" => self.parameter_declaration()?,
                "ATTRIB" => Symbol::Constant(
                    self.attribute()?
                        .map_or_else(|| self.tokens.unexpected("an attribute"), Ok)?,
                ),
                "OUTPUT" => {
                    Symbol::Output(self.tokens.expect("result").and_then(|()| self.output())?)
                }
                _ => self.symbol()?,
            };
            self.symbols.insert(name, symbol);
            match keyword {
                "TEMP" => self.temporaries.push([self.b.f32(0.0); 4]),
                "ADDRESS" => self.addresses.push(self.b.i32(0)),
                _ => return Ok(()),
            }
            let fits = self.temporaries.len() <= LIMITS.temporaries
                && self.addresses.len() <= LIMITS.addresses;
            self.tokens.require(fits, "there are too many registers")?;
            if !self.tokens.accept(",") {
                return Ok(());
            }
        }
    }
}
