//! From source bytes to a syntax tree.

pub mod ast;
mod condition;
mod directive;
mod include;
mod keyword;
mod lexer;
mod literal;
mod parse_declaration;
mod parse_expression;
mod parser;
mod preprocessor;
mod version;

pub use include::{Includes, tree_location};
pub use keyword::{has_texture_shape, type_named};
pub use parser::{Origin, Source, parse};
