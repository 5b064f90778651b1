//! The integer expressions of `#if` and `#line`.

use super::ast::BinaryOp;
use super::lexer::{Kind, Symbols, Token};
use super::literal::integer_value;
use crate::diagnostic::{Loc, Result};
use crate::limits::{MAX_NESTING, with_stack};

pub struct Evaluator<'a> {
    tokens: &'a [Token],
    symbols: &'a Symbols,
    /// GLSL ES does not read an undefined name as 0.
    strict: bool,
    /// False in an operand that `&&` or `||` passes over, where errors of value do not count.
    live: bool,
    depth: u32,
    loc: Loc,
}

impl<'a> Evaluator<'a> {
    pub fn new(tokens: &'a [Token], symbols: &'a Symbols, strict: bool, loc: Loc) -> Self {
        Self {
            tokens,
            symbols,
            strict,
            live: true,
            depth: 0,
            loc,
        }
    }

    pub fn is_done(&self) -> bool {
        self.tokens.is_empty()
    }

    fn next(&mut self) -> Kind {
        self.tokens
            .split_off_first()
            .map_or(Kind::Newline, |token| token.kind)
    }

    pub fn expression(&mut self) -> Result<i64> {
        self.binary(0)
    }

    fn binary(&mut self, min_precedence: u8) -> Result<i64> {
        let mut left = self.unary()?;
        while let Some(&Token {
            kind: Kind::Punct(text),
            ..
        }) = self.tokens.first()
        {
            let Some(op) = BinaryOp::spelled(text).filter(|op| op.precedence() >= min_precedence)
            else {
                break;
            };
            self.next();
            let live = self.live;
            self.live &= !(op == BinaryOp::And && left == 0 || op == BinaryOp::Or && left != 0);
            let right = self.binary(op.precedence() + 1)?;
            self.live = live;
            left = match op {
                BinaryOp::Add => left.wrapping_add(right),
                BinaryOp::Sub => left.wrapping_sub(right),
                BinaryOp::Mul => left.wrapping_mul(right),
                BinaryOp::Div | BinaryOp::Rem if right == 0 => {
                    ensure!(!live, self.loc, "division by zero in a directive");
                    0
                }
                BinaryOp::Div => left.wrapping_div(right),
                BinaryOp::Rem => left.wrapping_rem(right),
                BinaryOp::Shl => left.wrapping_shl(right as u32),
                BinaryOp::Shr => left.wrapping_shr(right as u32),
                BinaryOp::BitAnd => left & right,
                BinaryOp::BitOr => left | right,
                BinaryOp::BitXor => left ^ right,
                BinaryOp::Less => (left < right).into(),
                BinaryOp::Greater => (left > right).into(),
                BinaryOp::LessEqual => (left <= right).into(),
                BinaryOp::GreaterEqual => (left >= right).into(),
                BinaryOp::Equal => (left == right).into(),
                BinaryOp::NotEqual => (left != right).into(),
                BinaryOp::And => (left != 0 && right != 0).into(),
                BinaryOp::Or => (left != 0 || right != 0).into(),
                BinaryOp::Xor => bail!(self.loc, "`^^` is not allowed in a directive"),
            };
        }
        Ok(left)
    }

    fn unary(&mut self) -> Result<i64> {
        ensure!(
            self.depth < MAX_NESTING,
            self.loc,
            "the expression is over the nesting limit of {MAX_NESTING}"
        );
        self.depth += 1;
        let value = with_stack(|| self.operand());
        self.depth -= 1;
        value
    }

    fn operand(&mut self) -> Result<i64> {
        let kind = self.next();
        Ok(match kind {
            Kind::Punct("+") => self.unary()?,
            Kind::Punct("-") => self.unary()?.wrapping_neg(),
            Kind::Punct("~") => !self.unary()?,
            Kind::Punct("!") => (self.unary()? == 0).into(),
            Kind::Punct("(") => {
                let value = self.expression()?;
                ensure!(
                    self.next() == Kind::Punct(")"),
                    self.loc,
                    "`)` is missing in a directive"
                );
                value
            }
            Kind::Word(name) if self.strict && self.live => {
                bail!(
                    self.loc,
                    "macro `{}` is not defined",
                    self.symbols.name(name)
                )
            }
            Kind::Word(_) => 0,
            _ => match integer_value(self.symbols.spell(kind).trim_end_matches(['u', 'U'])) {
                Some(value) => value as i64,
                None => bail!(
                    self.loc,
                    "expected an integer in a directive, found `{}`",
                    self.symbols.spell(kind)
                ),
            },
        })
    }
}
