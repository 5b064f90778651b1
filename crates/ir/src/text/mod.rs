//! The text form of a function, for dumps, error messages and tests. `Display` writes it, and
//! `FromStr` reads it.
//!
//! ```text
//! v0: B64 = Param(0)
//! v1: B32 = 0x3f800000 (1.0)           ; a constant's bits, and what they are as a float
//! v2: Store { bytes: 4, disp: 0 } v0 v1 v1
//! ```

mod parse;

use std::fmt;

pub use parse::ParseError;

use crate::{Function, Inst, Op, Type, Value};

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "v{}", self.0)
    }
}

impl fmt::Display for Inst {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match (self.op, self.ty) {
            (Op::Const(bits), Type::B32) if f32::from_bits(bits as u32).is_normal() => {
                write!(f, "{bits:#x} ({:?})", f32::from_bits(bits as u32))?;
            }
            (Op::Const(bits), _) => write!(f, "{bits:#x}")?,
            (op, _) => write!(f, "{op:?}")?,
        }
        self.args.iter().try_for_each(|arg| write!(f, " {arg}"))
    }
}

impl fmt::Display for Function {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut depth = 0usize;
        for (index, inst) in self.insts.iter().enumerate() {
            depth = depth.saturating_sub(matches!(inst.op, Op::Else | Op::End).into());
            write!(f, "{:indent$}v{index}", "", indent = 2 * depth)?;
            match inst.ty {
                Type::Void => writeln!(f, ": {inst}")?,
                ty => writeln!(f, ": {ty:?} = {inst}")?,
            }
            depth += usize::from(matches!(inst.op, Op::If | Op::Else | Op::Block | Op::Loop));
        }
        Ok(())
    }
}
