//! Instructions and their operands.

use ferrogl_ir::shader::{Intrinsic, Lod, SampleArgs, SampleOp};
use limits::MAX_TEXTURE_IMAGE_UNITS;

use super::declaration::PARAMETER_BYTES;
use super::{Symbol, TextureUsage, Translator};
use crate::call::limits;
use crate::compat::assembly::operation::Shape;
use crate::compat::assembly::tokens::{Parsed, Position};
use crate::compat::assembly::{Kind, LIMITS};
use crate::compat::fixed::vector::{self, Vec4};
use crate::objects::texture::Target;

const TARGETS: [(&str, Target); 5] = [
    ("1D", Target::D1),
    ("2D", Target::D2),
    ("3D", Target::D3),
    ("CUBE", Target::Cube),
    ("RECT", Target::Rectangle),
];

/// The component that a letter selects, and which set of letters it is from.
fn component(letter: u8, kind: Kind) -> Option<(usize, usize)> {
    let letters = if kind == Kind::Fragment {
        &b"xyzwrgba"[..]
    } else {
        b"xyzw"
    };
    letters
        .iter()
        .position(|&own| own == letter)
        .map(|index| (index % 4, index / 4))
}

impl<'s, 'b> Translator<'s, 'b> {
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
            self.tokens.require(
                !repeats,
                "an array that is addressed by a register binds a parameter twice",
            )?;
            let address = self.address()?;
            let has_offset = matches!(self.tokens.peek(), "+" | "-");
            let negative = self.tokens.negation();
            let offset = if has_offset {
                self.tokens
                    .integer_below(LIMITS.parameters + usize::from(negative))?
                    as i32
            } else {
                0
            };
            let index = (self.addresses[address] + if negative { -offset } else { offset })
                .clamp(0, len - 1);
            self.load((index + first) * PARAMETER_BYTES)
        };
        self.tokens.expect("]").map(|()| value)
    }

    fn register(&mut self) -> Parsed<Vec4<'b>> {
        if let Some(value) = self.attribute()? {
            return Ok(value);
        }
        if self.tokens.is_at_number() || matches!(self.tokens.peek(), "{" | "program" | "state") {
            return self.parameters(Position::Alone);
        }
        match self.symbol()? {
            Symbol::Constant(value) => Ok(value),
            Symbol::Temporary(index) => Ok(self.temporaries[index]),
            Symbol::Array {
                first,
                len,
                repeats,
            } => self.element(first, len, repeats),
            Symbol::Address(_) | Symbol::Output(_) => {
                self.tokens.fail("the register cannot be read")
            }
        }
    }

    /// The components after a dot, if there is one.
    fn components(&mut self) -> Parsed<Option<Vec<usize>>> {
        if !self.tokens.accept(".") {
            return Ok(None);
        }
        let letters: Option<Vec<_>> = self
            .tokens
            .peek()
            .bytes()
            .map(|letter| component(letter, self.kind))
            .collect();
        let Some(letters) = letters.filter(|letters| {
            !letters.is_empty() && letters.iter().all(|letter| letter.1 == letters[0].1)
        }) else {
            return self.tokens.unexpected("components");
        };
        self.tokens.take();
        Ok(Some(letters.into_iter().map(|letter| letter.0).collect()))
    }

    fn operand(&mut self, shape: Shape) -> Parsed<Vec4<'b>> {
        let negated = self.tokens.negation();
        let value = self.register()?;
        let value = match self.components()?.as_deref() {
            Some(&[only]) => [value[only]; 4],
            Some(&[x, y, z, w]) if shape == Shape::Vector => [x, y, z, w].map(|at| value[at]),
            None if shape == Shape::Vector => value,
            _ => {
                return self
                    .tokens
                    .fail("the operand has the wrong number of components");
            }
        };
        Ok(if negated {
            value.map(|component| -component)
        } else {
            value
        })
    }

    /// The operands of SWZ.
    fn extended_swizzle(&mut self) -> Parsed<Vec4<'b>> {
        let value = self.register()?;
        let mut set = None;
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
            let Some(chosen) = chosen else {
                return self.tokens.unexpected("0, 1 or a component");
            };
            self.tokens.take();
            *place = if negated { -chosen } else { chosen };
        }
        Ok(result)
    }

    /// The operands of TEX, TXB and TXP.
    fn sample(&mut self, name: &str) -> Parsed<Vec4<'b>> {
        let [s, t, r, q] = self.operand(Shape::Vector)?;
        [",", "texture"]
            .into_iter()
            .try_for_each(|token| self.tokens.expect(token))?;
        let unit = self.tokens.optional_index(MAX_TEXTURE_IMAGE_UNITS)?;
        self.tokens.expect(",")?;
        let stem = self
            .tokens
            .peek()
            .strip_prefix("SHADOW")
            .filter(|stem| self.options.shadow && !matches!(*stem, "3D" | "CUBE"));
        let Some(&(_, target)) = TARGETS
            .iter()
            .find(|row| row.0 == stem.unwrap_or(self.tokens.peek()))
        else {
            return self.tokens.unexpected("a texture target");
        };
        let shadow = stem.is_some();
        let usage = TextureUsage {
            unit,
            target,
            shadow,
        };
        let texture = self
            .textures
            .iter()
            .position(|own| own.unit == unit)
            .unwrap_or_else(|| {
                self.textures.push(usage);
                self.textures.len() - 1
            });
        self.tokens.require(
            self.textures[texture] == usage,
            "the unit is used with another target",
        )?;
        self.tokens.take();
        let shape = target.shape();
        let mut args = SampleArgs::zero(self.b);
        let coords = if name == "TXP" && target != Target::Cube {
            vector::scale([s, t, r], 1.0 / q)
        } else {
            [s, t, r]
        };
        args.coords[..shape.coords()]
            .iter_mut()
            .zip(coords)
            .for_each(|(arg, coord)| *arg = coord.v);
        if shadow {
            args.reference = coords[2].v;
        }
        if name == "TXB" {
            args.lod = q.v;
        }
        let lod = if name == "TXB" {
            Lod::Bias
        } else {
            Lod::Implicit
        };
        self.counts.texture_instructions += 1;
        Ok(self
            .b
            .sample(
                SampleOp {
                    texture: texture as u8,
                    shape,
                    lod,
                    shadow,
                },
                &args,
            )
            .map(|value| self.b.wrap(value)))
    }

    pub(super) fn instruction(&mut self) -> Parsed<()> {
        let b = self.b;
        let (name, operation, saturates) = self.operation(self.tokens.peek());
        let is_special = match self.kind {
            Kind::Vertex => matches!(name, "SWZ" | "ARL"),
            Kind::Fragment => matches!(
                (name, saturates),
                ("SWZ" | "TEX" | "TXB" | "TXP", _) | ("KIL", false)
            ),
        };
        if operation.is_none() && !is_special {
            return self.tokens.unexpected("an instruction or a declaration");
        }
        self.counts.instructions += 1;
        self.tokens.require(
            self.counts.instructions <= LIMITS.instructions,
            "there are too many instructions",
        )?;
        self.tokens.take();
        if name == "KIL" {
            let [x, y, z, w] = self.operand(Shape::Vector)?.map(|value| value.lt(0.0));
            b.when(x | y | z | w, || _ = b.intrinsic(Intrinsic::Discard, &[]));
            self.counts.texture_instructions += 1;
            return Ok(());
        }
        if name == "ARL" {
            let index = self.address()?;
            self.tokens.expect(",")?;
            self.addresses[index] = self.operand(Shape::Scalar)?[0].floor().to_int();
            return Ok(());
        }
        let destination = if self.tokens.accept("result") {
            Symbol::Output(self.output()?)
        } else {
            self.symbol()?
        };
        let mask = self.components()?.unwrap_or(vec![0, 1, 2, 3]);
        self.tokens.require(
            mask.is_sorted_by(|a, b| a < b),
            "the write mask is out of order",
        )?;
        self.tokens.expect(",")?;
        let value = match operation {
            Some(operation) => {
                let mut operands = vec![self.operand(operation.shape)?];
                while operands.len() < operation.operands {
                    self.tokens.expect(",")?;
                    operands.push(self.operand(operation.shape)?);
                }
                (operation.formula)(&operands)
            }
            None if name == "SWZ" => self.extended_swizzle()?,
            None => self.sample(name)?,
        };
        let register = match destination {
            Symbol::Temporary(index) => &mut self.temporaries[index],
            Symbol::Output(slot) => self
                .outputs
                .entry(slot)
                .or_insert_with(|| [0.0, 0.0, 0.0, 1.0].map(|value| b.f32(value))),
            _ => return self.tokens.fail("the register cannot be written"),
        };
        mask.into_iter().for_each(|at| {
            register[at] = if saturates {
                value[at].saturate()
            } else {
                value[at]
            }
        });
        Ok(())
    }
}
