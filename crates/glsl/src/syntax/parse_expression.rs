//! Parses expressions.

use super::ast::{BinaryOp, Expr, ExprId, ExprKind, UnaryOp};
use super::keyword::Word;
use super::lexer::Kind;
use super::literal;
use super::parser::Parser;
use crate::diagnostic::{Loc, Result};
use crate::feature;
use crate::types::{Base, Type};

impl Parser<'_> {
    fn add(&mut self, kind: ExprKind, loc: Loc) -> ExprId {
        self.ast.exprs.push(Expr { kind, loc });
        ExprId(self.ast.exprs.len() as u32 - 1)
    }

    pub fn parenthesized(&mut self) -> Result<ExprId> {
        self.expect("(")?;
        let expr = self.expression()?;
        self.expect(")")?;
        Ok(expr)
    }

    pub fn expression(&mut self) -> Result<ExprId> {
        let mut left = self.assignment()?;
        while self.text(0) == "," {
            let loc = self.loc();
            self.advance();
            let right = self.assignment()?;
            left = self.add(ExprKind::Sequence(left, right), loc);
        }
        Ok(left)
    }

    pub fn initializer(&mut self) -> Result<ExprId> {
        let loc = self.loc();
        if !self.eat("{") {
            return self.assignment();
        }
        self.ast
            .language
            .require(feature::PACK_420, loc, "an initializer list")?;
        let mut items = vec![self.nested(Self::initializer)?];
        while self.eat(",") && self.text(0) != "}" {
            items.push(self.nested(Self::initializer)?);
        }
        self.expect("}")?;
        Ok(self.add(ExprKind::List(items), loc))
    }

    fn assignment(&mut self) -> Result<ExprId> {
        let target = self.conditional()?;
        let op = match self.text(0) {
            "=" => None,
            text => match text.strip_suffix('=').and_then(BinaryOp::spelled) {
                None => return Ok(target),
                op => op,
            },
        };
        let loc = self.loc();
        self.advance();
        let value = self.nested(Self::assignment)?;
        Ok(self.add(ExprKind::Assign(op, target, value), loc))
    }

    pub fn conditional(&mut self) -> Result<ExprId> {
        let condition = self.binary(0)?;
        let loc = self.loc();
        if !self.eat("?") {
            return Ok(condition);
        }
        let then = self.nested(Self::expression)?;
        self.expect(":")?;
        let otherwise = self.nested(Self::assignment)?;
        Ok(self.add(ExprKind::Select(condition, then, otherwise), loc))
    }

    fn binary(&mut self, min_precedence: u8) -> Result<ExprId> {
        let mut left = self.nested(Self::unary)?;
        while let Some(op) =
            BinaryOp::spelled(self.text(0)).filter(|op| op.precedence() >= min_precedence)
        {
            let loc = self.loc();
            self.advance();
            let right = self.binary(op.precedence() + 1)?;
            left = self.add(ExprKind::Binary(op, left, right), loc);
        }
        Ok(left)
    }

    fn step_operator(&self) -> Option<BinaryOp> {
        match self.text(0) {
            "++" => Some(BinaryOp::Add),
            "--" => Some(BinaryOp::Sub),
            _ => None,
        }
    }

    fn unary(&mut self) -> Result<ExprId> {
        let loc = self.loc();
        if let Some(op) = self.step_operator() {
            self.advance();
            let target = self.nested(Self::unary)?;
            return Ok(self.add(
                ExprKind::Step {
                    op,
                    postfix: false,
                    target,
                },
                loc,
            ));
        }
        let op = match self.text(0) {
            "+" => UnaryOp::Plus,
            "-" => UnaryOp::Negate,
            "!" => UnaryOp::Not,
            "~" => UnaryOp::Complement,
            _ => return self.postfix(),
        };
        self.advance();
        let operand = self.nested(Self::unary)?;
        Ok(self.add(ExprKind::Unary(op, operand), loc))
    }

    fn postfix(&mut self) -> Result<ExprId> {
        let mut expr = self.primary()?;
        loop {
            let loc = self.loc();
            let kind = if self.eat("[") {
                let index = self.expression()?;
                self.expect("]")?;
                ExprKind::Index(expr, index)
            } else if self.eat(".") {
                let name = self.identifier()?;
                if self.eat("(") {
                    ensure!(&*name == "length", loc, "unknown method `{name}`");
                    self.expect(")")?;
                    ExprKind::Length(expr)
                } else {
                    ExprKind::Field(expr, name)
                }
            } else if let Some(op) = self.step_operator() {
                self.advance();
                ExprKind::Step {
                    op,
                    postfix: true,
                    target: expr,
                }
            } else {
                return Ok(expr);
            };
            expr = self.add(kind, loc);
        }
    }

    fn primary(&mut self) -> Result<ExprId> {
        let loc = self.loc();
        let kind = match (self.peek(0), self.word(0)) {
            (Kind::Punct("("), _) => return self.parenthesized(),
            (Kind::Number(text), _) => {
                self.advance();
                let (base, bits) =
                    literal::number(self.symbols.name(text), &self.ast.language, self.log, loc)?;
                ExprKind::Literal(base, bits)
            }
            (_, Some(Word::Identifier)) if self.text(self.past_brackets(1)) != "(" => {
                ExprKind::Name(self.identifier()?)
            }
            (_, Some(Word::Identifier | Word::Type(_))) => {
                ExprKind::Call(self.type_spec()?, self.arguments()?)
            }
            _ => {
                let value = self.eat("true");
                if !value && !self.eat("false") {
                    return Err(self.unexpected("an expression"));
                }
                ExprKind::Literal(Base::Bool, value.into())
            }
        };
        Ok(self.add(kind, loc))
    }

    /// Takes the `)` or `void)` of an empty list of arguments or parameters.
    pub fn eat_empty_list(&mut self) -> bool {
        if self.word(0) == Some(&Word::Type(Type::Void)) && self.text(1) == ")" {
            self.advance();
        }
        self.eat(")")
    }

    fn arguments(&mut self) -> Result<Vec<ExprId>> {
        self.expect("(")?;
        if self.eat_empty_list() {
            return Ok(Vec::new());
        }
        let arguments = self.separated(Self::assignment)?;
        self.expect(")")?;
        Ok(arguments)
    }
}
