//! Parses declarations, types and qualifiers.

use super::ast::{
    Block, Declaration, Declarator, Dimensions, Function, Qualifier, QualifierWord, StmtId,
    StmtKind, TypeName, TypeSpec, Variables,
};
use super::keyword::Word;
use super::parser::Parser;
use crate::diagnostic::Result;

/// Where a declaration stands.
#[derive(Clone, Copy, PartialEq)]
pub enum Level {
    Global,
    Local,
}

impl Parser<'_> {
    /// A type followed by a name starts a declaration; no table of type names is needed to see
    /// that.
    pub fn at_declaration(&self) -> bool {
        match self.word(0) {
            Some(Word::Qualifier(_)) => true,
            Some(Word::Keyword) => matches!(
                self.text(0),
                "struct" | "precision" | "layout" | "subroutine"
            ),
            Some(Word::Type(_)) => self.text(self.past_brackets(1)) != "(",
            Some(Word::Identifier) => self.word(self.past_brackets(1)).is_some(),
            _ => false,
        }
    }

    pub fn declaration(&mut self, level: Level) -> Result<StmtId> {
        let loc = self.loc();
        let declaration = self.declaration_kind(level)?;
        if !matches!(
            declaration,
            Declaration::Function(Function { body: Some(_), .. })
        ) {
            self.expect(";")?;
        }
        Ok(self.add_statement(StmtKind::Declaration(Box::new(declaration)), loc))
    }

    fn declaration_kind(&mut self, level: Level) -> Result<Declaration> {
        use QualifierWord::{Highp, Invariant, Lowp, Mediump, Precise};
        if self.eat("precision") {
            let Some(&Word::Qualifier(precision @ (Lowp | Mediump | Highp))) = self.word(0) else {
                return Err(self.unexpected("`lowp`, `mediump` or `highp`"));
            };
            self.advance();
            return Ok(Declaration::Precision(precision, self.type_spec()?));
        }
        let qualifiers = self.qualifiers()?;
        if !qualifiers.is_empty() {
            let requalifies = qualifiers
                .iter()
                .all(|q| matches!(q, Qualifier::Word(Invariant | Precise)));
            if self.text(0) == ";" {
                return Ok(Declaration::Qualifiers(qualifiers, Vec::new()));
            } else if requalifies && self.is_identifier(0) && matches!(self.text(1), "," | ";") {
                return Ok(Declaration::Qualifiers(
                    qualifiers,
                    self.separated(Self::identifier)?,
                ));
            } else if self.is_identifier(0) && self.text(1) == "{" {
                let name = self.identifier()?;
                let members = self.members()?;
                let instance = (self.text(0) != ";")
                    .then(|| self.declarator())
                    .transpose()?;
                return Ok(Declaration::Block(Block {
                    qualifiers,
                    name,
                    members,
                    instance,
                }));
            }
        }
        let ty = self.type_spec()?;
        if self.is_identifier(0) && self.text(1) == "(" {
            let name = self.identifier()?;
            let parameters = self.parameters()?;
            ensure!(
                level == Level::Global || self.text(0) != "{",
                self.loc(),
                "a function cannot be defined inside another"
            );
            let body = (self.text(0) == "{")
                .then(|| self.braced_statements())
                .transpose()?;
            return Ok(Declaration::Function(Function {
                qualifiers,
                returns: ty,
                name,
                parameters,
                body,
            }));
        }
        // The grammar lets a list of names begin with a type alone, as in `int, a;`.
        let declarators = if !self.eat(",") && self.text(0) == ";" {
            Vec::new()
        } else {
            self.separated(Self::initialized_declarator)?
        };
        Ok(Declaration::Variables(Variables {
            qualifiers,
            ty,
            declarators,
        }))
    }

    /// The `bool b = x` of a loop's condition.
    pub fn condition_declaration(&mut self) -> Result<StmtKind> {
        let qualifiers = self.qualifiers()?;
        let ty = self.type_spec()?;
        let declarator = self.initialized_declarator()?;
        if declarator.initializer.is_none() {
            return Err(self.unexpected("`=`"));
        }
        let variables = Variables {
            qualifiers,
            ty,
            declarators: vec![declarator],
        };
        Ok(StmtKind::Declaration(Box::new(Declaration::Variables(
            variables,
        ))))
    }

    fn parameters(&mut self) -> Result<Vec<Variables>> {
        self.expect("(")?;
        if self.eat_empty_list() {
            return Ok(Vec::new());
        }
        let parameters = self.separated(|parser| {
            let qualifiers = parser.qualifiers()?;
            let ty = parser.type_spec()?;
            let declarator = parser
                .word(0)
                .is_some()
                .then(|| parser.declarator())
                .transpose()?;
            Ok(Variables {
                qualifiers,
                ty,
                declarators: Vec::from_iter(declarator),
            })
        })?;
        self.expect(")")?;
        Ok(parameters)
    }

    fn members(&mut self) -> Result<Vec<Variables>> {
        self.expect("{")?;
        let mut members = Vec::new();
        while members.is_empty() || !self.eat("}") {
            let qualifiers = self.qualifiers()?;
            let ty = self.nested(Self::type_spec)?;
            members.push(Variables {
                qualifiers,
                ty,
                declarators: self.separated(Self::declarator)?,
            });
            self.expect(";")?;
        }
        Ok(members)
    }

    fn declarator(&mut self) -> Result<Declarator> {
        Ok(Declarator {
            loc: self.loc(),
            name: self.identifier()?,
            dimensions: self.dimensions()?,
            initializer: None,
        })
    }

    /// One that may have an initializer.
    fn initialized_declarator(&mut self) -> Result<Declarator> {
        let mut declarator = self.declarator()?;
        declarator.initializer = self.eat("=").then(|| self.initializer()).transpose()?;
        Ok(declarator)
    }

    fn dimensions(&mut self) -> Result<Dimensions> {
        let mut dimensions = Vec::new();
        while self.eat("[") {
            dimensions.push(
                (self.text(0) != "]")
                    .then(|| self.conditional())
                    .transpose()?,
            );
            self.expect("]")?;
        }
        Ok(dimensions)
    }

    pub fn type_spec(&mut self) -> Result<TypeSpec> {
        let loc = self.loc();
        let name = if let Some(Word::Type(ty)) = self.word(0).cloned() {
            self.advance();
            TypeName::Builtin(ty)
        } else if self.eat("struct") {
            TypeName::Struct(
                (self.text(0) != "{")
                    .then(|| self.identifier())
                    .transpose()?,
                self.members()?,
            )
        } else if self.is_identifier(0) {
            TypeName::Named(self.identifier()?)
        } else {
            return Err(self.unexpected("a type"));
        };
        Ok(TypeSpec {
            name,
            dimensions: self.dimensions()?,
            loc,
        })
    }

    fn qualifiers(&mut self) -> Result<Vec<Qualifier>> {
        let mut qualifiers = Vec::new();
        loop {
            qualifiers.push(if let Some(&Word::Qualifier(word)) = self.word(0) {
                self.advance();
                Qualifier::Word(word)
            } else if self.eat("layout") {
                self.expect("(")?;
                let items = self.separated(|p| {
                    Ok((
                        p.any_word()?,
                        p.eat("=").then(|| p.conditional()).transpose()?,
                    ))
                })?;
                self.expect(")")?;
                Qualifier::Layout(items)
            } else if self.eat("subroutine") {
                let mut types = Vec::new();
                if self.eat("(") {
                    types = self.separated(Self::identifier)?;
                    self.expect(")")?;
                }
                Qualifier::Subroutine(types)
            } else {
                return Ok(qualifiers);
            });
        }
    }
}
