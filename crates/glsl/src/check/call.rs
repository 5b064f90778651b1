//! Calls: overload resolution (GLSL 4.50 section 6.1) and the special demands of some built-ins.

use ferrogl_ir::shader::ImageOp;
use smallvec::SmallVec;

use super::{Checker, Symbol};
use crate::builtin::function::{Body, Edge, is_outside_version, overloads};
use crate::builtin::texture::{Lookup, Offsets, TextureCall};
use crate::diagnostic::{Loc, Result};
use crate::feature::*;
use crate::hir::{BinaryOp, ExprId, ExprKind, Operation, Parameter, Signature};
use crate::language::Stage;
use crate::qualifier::{Key, Q, SINGLE_WORD_FORMATS, Storage, Words};
use crate::syntax::ast::{self, TypeName, TypeSpec};
use crate::types::{Base, Holds, Name, Type};

/// How many expressions a texture lookup, and a function that is not defined yet, count as.
const LOOKUP_SIZE: u32 = 24;
const UNKNOWN_SIZE: u32 = 256;

type Arguments = SmallVec<[ExprId; 3]>;

/// How an argument reaches its parameter's type.
#[derive(Clone, Copy, PartialEq)]
enum Fit {
    Exact,
    FloatToDouble,
    IntegerToFloat,
    IntegerToDouble,
    Other,
}

impl Fit {
    fn is_better_than(self, other: Self) -> bool {
        match self {
            Self::Exact => other != Self::Exact,
            Self::FloatToDouble => !matches!(other, Self::Exact | Self::FloatToDouble),
            Self::IntegerToFloat => other == Self::IntegerToDouble,
            _ => false,
        }
    }
}

impl Checker<'_> {
    pub(super) fn call(
        &mut self,
        callee: &TypeSpec,
        arguments: &[ast::ExprId],
        loc: Loc,
    ) -> Result<ExprId> {
        let symbol = if let TypeName::Named(name) = &callee.name {
            Some((name, self.lookup(name)))
        } else {
            None
        };
        let (name, symbol) = match symbol {
            None | Some((_, Some(Symbol::Type(_)))) => {
                let ty = self.type_spec(callee)?;
                return self.constructor(ty, arguments, loc);
            }
            Some(named) => named,
        };
        let arguments = arguments
            .iter()
            .map(|&id| self.expression(id))
            .collect::<Result<Arguments>>()?;
        match symbol {
            Some(Symbol::Variable(id)) if self.unit[id].ty.holds(Holds::SUBROUTINE) => {
                self.dispatch(name, callee, arguments, loc)
            }
            Some(Symbol::Variable(_) | Symbol::Member(..)) if self.language.version != 110 => {
                bail!(loc, "`{name}` is not a function")
            }
            _ if !callee.dimensions.is_empty() => bail!(loc, "`{name}` is not a type"),
            _ => self.function_call(name, arguments, loc),
        }
    }

    fn dispatch(
        &mut self,
        name: &Name,
        callee: &TypeSpec,
        arguments: Arguments,
        loc: Loc,
    ) -> Result<ExprId> {
        let mut selector = self.name(name, loc)?;
        for index in &callee.dimensions {
            selector = self.index(
                selector,
                index.ok_or_else(|| error!(loc, "an index is missing"))?,
                loc,
            )?;
        }
        let Type::Subroutine(type_name) = &self.unit[selector].ty else {
            bail!(loc, "an array of subroutines needs an index")
        };
        let prototype = self.subroutine_types[type_name];
        let signature = self.unit[prototype].signature.clone();
        self.resolve(name, &[&signature], &arguments, loc)?;
        let arguments = self.pass(&signature, arguments)?;
        self.unit.functions[self.function.0 as usize]
            .calls
            .push(prototype);
        Ok(self.add(
            ExprKind::Dispatch(selector, prototype, arguments),
            signature.returns,
            loc,
        ))
    }

    fn function_call(&mut self, name: &Name, arguments: Arguments, loc: Loc) -> Result<ExprId> {
        let declared = self.functions.get(name).map_or(&[][..], Vec::as_slice);
        // Before GLSL 1.30 a shader's function hides every built-in of its name.
        let hidden = !declared.is_empty() && !self.language.since(130, 100);
        let first = arguments.first().map(|&id| &self.unit[id].ty);
        let mut builtins = if hidden {
            Vec::new()
        } else {
            overloads(name, &self.language, first)
        };
        builtins.retain(|builtin| {
            declared
                .iter()
                .all(|&id| !self.unit[id].signature.same_parameters(&builtin.signature))
        });
        let own = declared.iter().map(|&id| &self.unit[id].signature);
        let signatures: Vec<_> = own
            .chain(builtins.iter().map(|builtin| &builtin.signature))
            .collect();
        let chosen = self.resolve(name, &signatures, &arguments, loc)?;
        let signature = signatures[chosen].clone();
        let Some(&function) = declared.get(chosen) else {
            let is_standard = !is_outside_version(name, &signature, &self.language);
            prefer!(
                self.log,
                is_standard,
                loc,
                "this form of `{name}` is not part of {}",
                self.language
            );
            let body = builtins[chosen - declared.len()].body;
            return self.builtin_call(name, body, signature, arguments, loc);
        };
        let arguments = self.pass(&signature, arguments)?;
        self.unit.functions[self.function.0 as usize]
            .calls
            .push(function);
        self.grow(if self.unit[function].is_defined {
            self.unit[function].size
        } else {
            UNKNOWN_SIZE
        });
        Ok(self.add(ExprKind::Call(function, arguments), signature.returns, loc))
    }

    fn fit(&self, parameter: &Parameter, argument: &Type) -> Option<Fit> {
        let (from, to) = if parameter.is_read() {
            (argument, &parameter.ty)
        } else {
            (&parameter.ty, argument)
        };
        if from == to {
            return Some(Fit::Exact);
        } else if parameter.words.has(Q::InOut) || !self.converts(from, to) {
            return None;
        }
        Some(match (from.numeric()?.base, to.numeric()?.base) {
            (Base::Float, Base::Double) => Fit::FloatToDouble,
            (_, Base::Float) => Fit::IntegerToFloat,
            (_, Base::Double) => Fit::IntegerToDouble,
            _ => Fit::Other,
        })
    }

    fn resolve(
        &self,
        name: &str,
        signatures: &[&Signature],
        arguments: &[ExprId],
        loc: Loc,
    ) -> Result<usize> {
        let mut viable = Vec::new();
        for (index, signature) in signatures
            .iter()
            .enumerate()
            .filter(|(_, s)| s.parameters.len() == arguments.len())
        {
            let fits = signature
                .parameters
                .iter()
                .zip(arguments)
                .map(|(parameter, &id)| self.fit(parameter, &self.unit[id].ty));
            match fits.collect::<Option<SmallVec<[Fit; 8]>>>() {
                Some(fits) if fits.iter().all(|&fit| fit == Fit::Exact) => return Ok(index),
                fits => viable.extend(fits.map(|fits| (index, fits))),
            }
        }
        let ranked = self.has(RANKED_OVERLOADS) || self.has(DOUBLES);
        let improves = |a: &[Fit], b: &[Fit]| a.iter().zip(b).any(|(a, b)| a.is_better_than(*b));
        let beats = |a: &[Fit], b: &[Fit]| ranked && improves(a, b) && !improves(b, a);
        if let Some(best) = viable
            .iter()
            .find(|a| viable.iter().all(|b| a.0 == b.0 || beats(&a.1, &b.1)))
        {
            return Ok(best.0);
        }
        let list = |types: &mut dyn Iterator<Item = &Type>| {
            types.map(Type::to_string).collect::<Vec<_>>().join(", ")
        };
        let call = format!(
            "{name}({})",
            list(&mut arguments.iter().map(|&id| &self.unit[id].ty))
        );
        ensure!(viable.is_empty(), loc, "the call `{call}` is ambiguous");
        ensure!(
            !signatures.is_empty(),
            loc,
            "no function `{call}` is declared, or built into this stage of {}",
            self.language
        );
        let candidates: Vec<_> = signatures
            .iter()
            .map(|s| format!("({})", list(&mut s.parameters.iter().map(|p| &p.ty))))
            .collect();
        bail!(
            loc,
            "no function matches `{call}`; it takes {}",
            candidates[..candidates.len().min(16)].join(", ")
        )
    }

    /// Converts the inputs and checks the outputs.
    fn pass(&mut self, signature: &Signature, mut arguments: Arguments) -> Result<Arguments> {
        for (parameter, argument) in signature.parameters.iter().zip(&mut arguments) {
            if parameter.ty.holds(Holds::IMAGE) {
                let dropped =
                    Words(self.words_of(*argument).among(Words::MEMORY).0 & !parameter.words.0);
                ensure!(
                    dropped.0 == 0,
                    self.unit[*argument].loc,
                    "the image has a memory qualifier that the function does not allow"
                );
            }
            if parameter.is_written() && self.words_of(*argument).has(Q::ReadOnly) {
                let loc = self.unit[*argument].loc;
                self.log.tolerate(
                    loc,
                    format_args!("a `readonly` variable is passed as an output"),
                );
            } else if parameter.is_written() {
                self.check_writable(*argument)?;
            }
            if parameter.is_read() {
                self.check_readable(*argument)?;
                *argument = self.convert(*argument, &parameter.ty, "be passed as")?;
            }
        }
        Ok(arguments)
    }

    fn builtin_call(
        &mut self,
        name: &str,
        body: Body,
        signature: Signature,
        arguments: Arguments,
        loc: Loc,
    ) -> Result<ExprId> {
        let arguments = self.pass(&signature, arguments)?;
        let first = arguments
            .first()
            .and_then(|&id| self.unit.root(id))
            .map(|(id, _)| &self.unit[id]);
        let storage = first.map(|variable| variable.storage());
        match body {
            Body::Transform => {
                let operands = [
                    self.name(&"gl_ModelViewProjectionMatrix".into(), loc)?,
                    self.name(&"gl_Vertex".into(), loc)?,
                ];
                return self.operation(
                    Operation::Binary(BinaryOp::Mul),
                    operands.into_iter().collect(),
                    signature.returns,
                    loc,
                );
            }
            Body::Texture(call) => {
                self.grow(LOOKUP_SIZE);
                self.check_texture_arguments(call, &signature, &arguments, loc)?
            }
            Body::Image(ImageOp::Atomic(_)) => {
                let format = first.and_then(|variable| variable.qualifiers.layout.get(Key::Format));
                ensure!(
                    format < Some(SINGLE_WORD_FORMATS),
                    loc,
                    "`{name}` needs an image with one 32-bit component"
                );
            }
            Body::Atomic(_) => ensure!(
                matches!(storage, Some(Storage::Buffer | Storage::Shared)),
                loc,
                "`{name}` needs a buffer or shared variable"
            ),
            Body::Interpolate => {
                let swizzled = matches!(self.unit[arguments[0]].kind, ExprKind::Swizzle(..))
                    && !self.language.since(440, crate::language::NEVER);
                let in_structure = self.language.es && self.is_in_structure(arguments[0]);
                ensure!(
                    storage == Some(Storage::In) && !swizzled && !in_structure,
                    loc,
                    "`{name}` needs an input variable or an element of one"
                );
            }
            Body::EmitVertex | Body::EndPrimitive if !arguments.is_empty() => {
                let stream = self.integer_of(arguments[0]);
                let streams = self.limits.vertex_streams;
                ensure!(
                    stream.is_some(),
                    loc,
                    "`{name}` needs a constant stream, below {streams}"
                );
            }
            Body::Barrier if self.stage() == Stage::TessControl && !self.has(TRANSLATED) => {
                self.require_straight_main(name, loc)?
            }
            Body::Interlock(edge) => {
                self.require_straight_main(name, loc)?;
                let expected = (edge == Edge::End).then_some(Edge::Begin);
                let in_order = self.interlock.replace(edge) == expected;
                ensure!(
                    in_order,
                    loc,
                    "a shader may begin one interlock, and then end it once"
                );
            }
            _ => {}
        }
        let returns = signature.returns.clone();
        self.operation(
            Operation::Builtin(body, Box::new(signature)),
            arguments,
            returns,
            loc,
        )
    }

    /// Whether an expression selects a member of a structure, rather than of a block.
    fn is_in_structure(&self, id: ExprId) -> bool {
        let mut steps = std::iter::successors(Some(id), |&step| self.unit.parent(step));
        steps.any(
            |step| matches!(self.unit[step].kind, ExprKind::Field(base, _) if self.unit[base].ty.block().is_none()),
        )
    }

    fn require_straight_main(&self, name: &str, loc: Loc) -> Result {
        let function = &self.unit[self.function];
        let plain = &*function.name == "main"
            && function.returns_count + self.loops + self.switches + self.branches == 0;
        ensure!(
            plain,
            loc,
            "`{name}` must be in `main`, outside control flow and before any `return`"
        );
        Ok(())
    }

    fn check_texture_arguments(
        &self,
        call: TextureCall,
        signature: &Signature,
        arguments: &[ExprId],
        loc: Loc,
    ) -> Result {
        let Type::Sampler(sampler) = signature.parameters[0].ty else {
            return Ok(());
        };
        let gathers = call.lookup == Lookup::Gather;
        let plain = 2 + usize::from(call.offsets != Offsets::None);
        let optional = (gathers || call.lookup == Lookup::Implicit)
            && arguments.len() > plain + usize::from(call.separate_reference(sampler));
        if gathers && optional {
            let component = self.integer_of(arguments[plain]);
            ensure!(
                component.is_some_and(|at| (0..4).contains(&at)),
                loc,
                "the component to gather must be a constant from 0 to 3"
            );
        }
        if call.offsets != Offsets::None {
            let [low, high] = if gathers {
                self.limits.gather_offsets
            } else {
                self.limits.texel_offsets
            };
            match self
                .unit
                .constant(arguments[arguments.len() - 1 - usize::from(optional)])
            {
                Some(bits) => prefer!(
                    self.log,
                    gathers || bits.iter().all(|&at| (low..=high).contains(&(at as i32))),
                    loc,
                    "a texel offset is not from {low} to {high}"
                ),
                None => ensure!(
                    gathers && call.offsets == Offsets::One && self.has(GPU_SHADER5),
                    loc,
                    "a texel offset must be constant"
                ),
            }
        }
        Ok(())
    }
}
