//! Built-in variables and functions. They are rows of tables, looked at only when a shader names
//! them.

mod common;
pub mod constant;
pub mod function;
mod geometric;
mod integer;
mod spirv;
pub mod subgroup;
pub mod texture;
pub mod variable;
