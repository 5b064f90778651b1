//! Function prototypes and definitions, and subroutine types (GLSL 4.50 section 6.1).

use super::qualifier::subroutine_qualifier;
use super::{Checker, Symbol};
use crate::builtin::function::{is_outside_version, overloads};
use crate::diagnostic::{Loc, Result};
use crate::feature::*;
use crate::hir::{Function, FunctionId, Parameter, Signature, Variable};
use crate::language::NEVER;
use crate::qualifier::{Key, Q, Qualifiers, Words};
use crate::syntax::ast::{self, TypeName, Variables};
use crate::types::{Holds, Name, Type};
use crate::workaround::Allow;

/// Whether two declarations with the same parameter types also agree in everything else but
/// precision.
fn same_details(a: &Signature, b: &Signature) -> bool {
    let significant =
        |parameter: &Parameter| parameter.words.0 & !Words::PRECISION.and(&[Q::Precise]).0;
    a.returns == b.returns
        && a.parameters
            .iter()
            .map(significant)
            .eq(b.parameters.iter().map(significant))
}

impl Checker<'_> {
    pub(super) fn function_declaration(&mut self, function: &ast::Function, loc: Loc) -> Result {
        let name = &function.name;
        ensure!(
            self.is_global() || self.language.version == 110,
            loc,
            "a function must be declared at global scope"
        );
        let mut qualifiers = self.qualifiers(
            &function.qualifiers,
            Words::PRECISION.and(&[Q::Precise]),
            "a function's result",
            loc,
        )?;
        let returns = self.type_spec(&function.returns)?;
        self.settle_precision(&mut qualifiers, &returns, loc)?;
        ensure!(
            !returns.holds(Holds::UNSIZED | Holds::OPAQUE),
            loc,
            "a function cannot return `{returns}`"
        );
        Self::check_value_size(&returns, loc)?;
        if returns.holds(Holds::ARRAY) && self.language.es {
            self.require(V120, loc, "returning an array")?;
        }
        let parameters = function
            .parameters
            .iter()
            .map(|parameter| self.parameter(parameter))
            .collect::<Result<_>>()?;
        let signature = Signature {
            returns,
            parameters,
        };
        let is_main = signature.returns == Type::Void && signature.parameters.is_empty();
        ensure!(
            &**name != "main" || is_main,
            loc,
            "`main` must be `void main()`"
        );
        let subroutine = subroutine_qualifier(&function.qualifiers);
        let keys: &[Key] = if subroutine.is_some_and(|types| !types.is_empty()) {
            &[Key::Index]
        } else {
            &[]
        };
        Self::only_layout(&qualifiers.layout, keys, "this function", loc)?;
        if let Some([]) = subroutine {
            ensure!(
                function.body.is_none(),
                loc,
                "a subroutine type cannot have a body"
            );
            let id = self.add_function(name, signature);
            self.subroutine_types.insert(name.clone(), id);
            return self.declare(name, Symbol::Type(Type::Subroutine(name.clone())), loc);
        }
        let id = self.prototype(name, signature, function.body.is_some(), loc)?;
        let precision = qualifiers.words.among(Words::PRECISION);
        ensure!(
            *self.unit[id].result_precision.get_or_insert(precision) == precision,
            loc,
            "`{name}` differs from its earlier declaration in precision"
        );
        if let Some(types) = subroutine {
            ensure!(function.body.is_some(), loc, "a subroutine needs a body");
            self.subroutine(id, types, qualifiers.layout.get(Key::Index), loc)?;
        }
        let Some(body) = &function.body else {
            return Ok(());
        };
        ensure!(
            !self.unit[id].is_defined,
            loc,
            "function `{name}` is defined twice"
        );
        self.unit[id].is_defined = true;
        let siblings = self.functions[name]
            .iter()
            .map(|&other| &self.unit[other])
            .filter(|other| other.is_defined);
        let overloaded = siblings.clone().count() > 1
            && siblings
                .clone()
                .any(|other| !other.subroutine_types.is_empty());
        ensure!(!overloaded, loc, "subroutine `{name}` cannot be overloaded");
        self.function = id;
        let result = self.scoped(|checker| checker.definition(function, body, loc));
        self.function = FunctionId::INITIALIZERS;
        result
    }

    fn add_function(&mut self, name: &Name, signature: Signature) -> FunctionId {
        self.unit
            .functions
            .push(Function::new(name.clone(), signature));
        FunctionId(self.unit.functions.len() as u32 - 1)
    }

    fn parameter(&mut self, parameter: &Variables) -> Result<Parameter> {
        let loc = parameter.ty.loc;
        let what = "a parameter";
        let allowed = Words::DIRECTION
            .with(Words::PRECISION)
            .with(Words::MEMORY)
            .and(&[Q::Const, Q::Precise]);
        let mut qualifiers = self.qualifiers(&parameter.qualifiers, allowed, what, loc)?;
        if !self.allows(Allow::PARAMETER_LAYOUT) {
            Self::only_layout(&qualifiers.layout, &[], what, loc)?;
        }
        let defines = matches!(parameter.ty.name, TypeName::Struct(..)) && self.language.es;
        ensure!(
            !defines && subroutine_qualifier(&parameter.qualifiers).is_none(),
            loc,
            "{what} cannot declare a type"
        );
        let mut ty = self.type_spec(&parameter.ty)?;
        if let Some(declarator) = parameter.declarators.first() {
            ty = self.with_dimensions(ty, &declarator.dimensions, loc)?;
        }
        self.settle_precision(&mut qualifiers, &ty, loc)?;
        ensure!(
            ty != Type::Void && !ty.holds(Holds::UNSIZED | Holds::SUBROUTINE),
            loc,
            "{what} cannot be `{ty}`"
        );
        Self::check_value_size(&ty, loc)?;
        let is_image = matches!(ty.innermost(), Type::Image(_));
        ensure!(
            is_image || !qualifiers.words.meets(Words::MEMORY),
            loc,
            "memory qualifiers only apply to images and buffers"
        );
        let words = if qualifiers.words.meets(Words::DIRECTION) {
            qualifiers.words
        } else {
            qualifiers.words.and(&[Q::In])
        };
        if !words.has(Q::In) {
            ensure!(
                !words.has(Q::Const) && !ty.holds(Holds::OPAQUE),
                loc,
                "a constant or opaque parameter cannot be an output"
            );
            ensure!(
                !ty.is_array() || self.language.since(120, 100) || self.borrows_from_120(),
                loc,
                "an array cannot be an output in {}",
                self.language
            );
        }
        Ok(Parameter { ty, words })
    }

    /// Finds the earlier declaration of a function, or adds this one.
    fn prototype(
        &mut self,
        name: &Name,
        signature: Signature,
        defining: bool,
        loc: Loc,
    ) -> Result<FunctionId> {
        if self.language.es {
            let first = signature
                .parameters
                .first()
                .map(|parameter| &parameter.ty)
                .filter(|_| self.language.is_es_100());
            let clashes = |other: &Signature| {
                self.language.since(NEVER, 300) || other.same_parameters(&signature)
            };
            let mut builtins = overloads(name, &self.language, first)
                .into_iter()
                .map(|builtin| builtin.signature);
            let redefines = builtins
                .any(|other| clashes(&other) && !is_outside_version(name, &other, &self.language));
            ensure!(
                !redefines,
                loc,
                "built-in function `{name}` cannot be redefined in {}",
                self.language
            );
        }
        // GLSL 1.10 keeps the names of functions apart from those of variables.
        if self.language.version == 110
            && !matches!(self.scope().symbols.get(name), Some(Symbol::Type(_)))
        {
            self.check_name(name, loc)?;
        } else {
            self.declare(name, Symbol::Function, loc)?;
        }
        let types = |signature: &Signature| {
            signature
                .parameters
                .iter()
                .map(|parameter| parameter.ty.clone())
                .collect::<Vec<_>>()
        };
        let mut earlier = self.functions.get(name).into_iter().flatten();
        if let Some(&id) = earlier.find(|&&id| types(&self.unit[id].signature) == types(&signature))
        {
            ensure!(
                same_details(&self.unit[id].signature, &signature),
                loc,
                "`{name}` differs from its earlier declaration in result or qualifiers"
            );
            ensure!(
                defining || self.unit[id].is_defined || !self.language.is_es_100(),
                loc,
                "`{name}` is declared twice"
            );
            let precision = |parameter: &Parameter| parameter.words.among(Words::PRECISION);
            let before = self.unit[id].signature.parameters.iter().map(precision);
            let same = before.eq(signature.parameters.iter().map(precision));
            prefer!(
                self.log,
                same,
                loc,
                "the parameters of `{name}` differ from its earlier declaration in precision"
            );
            return Ok(id);
        }
        let id = self.add_function(name, signature);
        self.functions.entry(name.clone()).or_default().push(id);
        Ok(id)
    }

    fn subroutine(
        &mut self,
        id: FunctionId,
        types: &[Name],
        index: Option<u32>,
        loc: Loc,
    ) -> Result {
        let signature = &self.unit[id].signature;
        for name in types {
            let Some(&prototype) = self.subroutine_types.get(name) else {
                bail!(loc, "`{name}` is not a subroutine type")
            };
            let wanted = &self.unit[prototype].signature;
            ensure!(
                wanted.same_parameters(signature) && same_details(wanted, signature),
                loc,
                "the function does not match `{name}`"
            );
        }
        if let Some(index) = index {
            self.require(UNIFORM_LOCATION, loc, "a subroutine's `index`")?;
            ensure!(
                index < self.limits.subroutines,
                loc,
                "index {index} is past the {} subroutines",
                self.limits.subroutines
            );
        }
        self.unit[id].subroutine_types = types.to_vec();
        self.unit[id].subroutine_index = index;
        Ok(())
    }

    /// The parameters and the body share one scope.
    fn definition(&mut self, function: &ast::Function, body: &[ast::StmtId], loc: Loc) -> Result {
        let id = self.function;
        let errors = self.log.errors;
        for (syntax, parameter) in function
            .parameters
            .iter()
            .zip(self.unit[id].signature.parameters.clone())
        {
            let Some(ast::Declarator { name, loc, .. }) = syntax.declarators.first() else {
                bail!(syntax.ty.loc, "a parameter of a definition needs a name")
            };
            let qualifiers = Qualifiers {
                words: parameter.words,
                ..Qualifiers::default()
            };
            let variable =
                self.add_variable(Variable::local(name.clone(), parameter.ty, qualifiers));
            self.unit[id].parameters.push(variable);
            self.declare(name, Symbol::Variable(variable), *loc)?;
        }
        self.unit[id].body = self.statements(body)?;
        let returns =
            self.unit[id].returns_count > 0 || self.unit[id].signature.returns == Type::Void;
        ensure!(
            returns || self.log.errors > errors,
            loc,
            "function `{}` has no `return`",
            function.name
        );
        Ok(())
    }
}
