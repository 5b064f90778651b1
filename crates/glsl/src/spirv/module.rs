//! The binary form: words, instructions and decorations (SPIR-V 1.0 section 2.3).

use rustc_hash::FxHashMap;
use spirv::{Decoration, MAGIC_NUMBER, Op};

use super::Id;
use crate::diagnostic::Result;

const HEADER_WORDS: usize = 5;

/// The words after the header, in this machine's byte order.
pub fn words(bytes: &[u8]) -> Option<Vec<u32>> {
    let (chunks, []) = bytes.as_chunks() else {
        return None;
    };
    let read = [u32::from_le_bytes, u32::from_be_bytes]
        .into_iter()
        .find(|read| chunks.first().map(|&word| read(word)) == Some(MAGIC_NUMBER))?;
    Some(
        chunks
            .get(HEADER_WORDS..)?
            .iter()
            .map(|&word| read(word))
            .collect(),
    )
}

#[derive(Clone, Copy)]
pub struct Inst<'a> {
    pub op: Op,
    pub operands: &'a [u32],
}

impl<'a> Inst<'a> {
    pub fn word(self, index: usize) -> Result<u32> {
        self.operands
            .get(index)
            .copied()
            .ok_or_else(|| error!(None, "SPIR-V instruction Op{:?} lacks an operand", self.op))
    }

    pub fn rest(self, first: usize) -> &'a [u32] {
        self.operands.get(first..).unwrap_or_default()
    }

    pub fn string(self, first: usize) -> String {
        let bytes: Vec<_> = self
            .rest(first)
            .iter()
            .flat_map(|word| word.to_le_bytes())
            .take_while(|&byte| byte != 0)
            .collect();
        String::from_utf8_lossy(&bytes).into_owned()
    }

    /// An operand that is one of the specification's enumerants.
    pub fn named<T>(self, index: usize, decode: fn(u32) -> Option<T>) -> Result<T> {
        let word = self.word(index)?;
        decode(word).ok_or_else(|| {
            error!(
                None,
                "operand {word} of SPIR-V instruction Op{:?} is unknown", self.op
            )
        })
    }
}

/// An id, or a member of a structure.
pub type Target = (Id, Option<u32>);

pub struct Module<'a> {
    pub insts: Vec<Inst<'a>>,
    /// Each decoration with its first operand, or zero.
    decorations: FxHashMap<Target, FxHashMap<u32, u32>>,
}

impl<'a> Module<'a> {
    pub fn parse(mut words: &'a [u32]) -> Result<Self> {
        let mut module = Self {
            insts: Vec::new(),
            decorations: FxHashMap::default(),
        };
        while let Some(&first) = words.first() {
            let Some([_, operands @ ..]) = words.split_off(..(first >> 16) as usize) else {
                bail!(None, "the SPIR-V module is cut short")
            };
            let Some(op) = Op::from_u32(first & 0xFFFF) else {
                bail!(None, "SPIR-V opcode {} is unknown", first & 0xFFFF)
            };
            module.add(Inst { op, operands })?;
        }
        Ok(module)
    }

    fn add(&mut self, inst: Inst<'a>) -> Result {
        match inst.op {
            Op::Nop | Op::Line | Op::NoLine => {}
            Op::Decorate | Op::MemberDecorate => {
                let member = (inst.op == Op::MemberDecorate)
                    .then(|| inst.word(1))
                    .transpose()?;
                let at = 1 + usize::from(member.is_some());
                let decoration = inst.named(at, Decoration::from_u32)?;
                self.decorations
                    .entry((inst.word(0)?, member))
                    .or_default()
                    .insert(decoration as u32, inst.word(at + 1).unwrap_or(0));
            }
            Op::GroupDecorate | Op::GroupMemberDecorate => {
                let group = self
                    .decorations
                    .get(&(inst.word(0)?, None))
                    .cloned()
                    .unwrap_or_default();
                for target in inst
                    .rest(1)
                    .chunks(if inst.op == Op::GroupDecorate { 1 } else { 2 })
                {
                    self.decorations
                        .entry((target[0], target.get(1).copied()))
                        .or_default()
                        .extend(&group);
                }
            }
            _ => self.insts.push(inst),
        }
        Ok(())
    }

    pub fn decoration(&self, target: Target, decoration: Decoration) -> Option<u32> {
        self.decorations
            .get(&target)?
            .get(&(decoration as u32))
            .copied()
    }

    /// Whether anything has this decoration with this operand.
    pub fn has_decoration(&self, decoration: Decoration, operand: u32) -> bool {
        self.decorations
            .values()
            .any(|list| list.get(&(decoration as u32)) == Some(&operand))
    }
}
