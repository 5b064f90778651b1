//! Finds work whose result is only multiplied by uniforms, and so is needless when those are all
//! zero: the highlights of a matt material, a light that is off, a map with no strength.

use smallvec::SmallVec;

use super::{LEAST_COST, cost};
use crate::shader::{Block, Intrinsic};
use crate::structure::{Structure, TOP};
use crate::{Function, Op, Type, Value};

const MOST_GROUPS: usize = 16;
/// The components of a vector.
const MOST_PRODUCTS: usize = 4;

#[derive(Clone, Copy)]
pub(super) struct Product {
    pub index: usize,
    pub varying: Value,
    pub factor: Value,
}

/// Neighbouring products, whose varying operands are computed together.
pub(super) struct Group {
    pub products: SmallVec<[Product; MOST_PRODUCTS]>,
    /// In order, the instructions that only the products need.
    pub cone: Vec<usize>,
}

pub(super) struct Finder<'a> {
    source: &'a Function,
    /// Whether each value follows from constants and plain uniforms alone.
    pub is_uniform: Vec<bool>,
    /// The innermost loop around each instruction, or `TOP`.
    pub loops: Vec<usize>,
    uses: Vec<u32>,
    /// The innermost group in whose cone each instruction is.
    pub owner: Vec<Option<usize>>,
}

impl<'a> Finder<'a> {
    pub fn new(source: &'a Function, structure: &'a Structure) -> Self {
        let size = source.insts.len();
        let mut is_uniform = vec![false; size];
        let mut loops = vec![TOP; size];
        let mut uses = vec![0; size];
        for (index, inst) in source.insts.iter().enumerate() {
            let can_be = match inst.op {
                Op::Shader(Intrinsic::Load(block)) => {
                    matches!(block, Block::Uniforms | Block::State | Block::Uniform(_))
                }
                Op::Shader(_) | Op::LaneIndex | Op::FromBits => false,
                op => op.is_pure(),
            };
            is_uniform[index] = can_be && inst.args.iter().all(|arg| is_uniform[arg.index()]);
            loops[index] = match structure.parent(index) {
                parent if parent == TOP || source.insts[parent].op == Op::Loop => parent,
                parent => loops[parent],
            };
            inst.args.iter().for_each(|arg| uses[arg.index()] += 1);
        }
        Self {
            source,
            is_uniform,
            loops,
            uses,
            owner: vec![None; size],
        }
    }

    fn product(&self, index: usize) -> Option<Product> {
        let inst = &self.source.insts[index];
        if !matches!(inst.op, Op::FMul | Op::Fma) || inst.ty != Type::B32 {
            return None;
        }
        // A scale with a bias maps a range onto another, and is never zero.
        let addend = inst.args.get(2);
        if addend.is_some_and(|&bias| {
            self.is_uniform[bias.index()] && self.source[bias].as_const().is_none()
        }) {
            return None;
        }
        let may_be_zero = |value: Value| {
            self.is_uniform[value.index()] && self.source[value].as_const().is_none()
        };
        let orders = [[inst.args[0], inst.args[1]], [inst.args[1], inst.args[0]]];
        let found = orders
            .into_iter()
            .find(|&[varying, factor]| !self.is_uniform[varying.index()] && may_be_zero(factor));
        found.map(|[varying, factor]| Product {
            index,
            varying,
            factor,
        })
    }

    /// From the last to the first, so that a group comes before those in its cone.
    pub fn groups(&mut self) -> Vec<Group> {
        let mut groups = Vec::new();
        let mut products = SmallVec::<[Product; MOST_PRODUCTS]>::new();
        for index in (0..self.source.insts.len()).rev() {
            if self.is_uniform[index] {
                continue;
            }
            let product = self.product(index);
            // The branch goes before the first product, where the operands of all must be known.
            let joins = product.is_some()
                && products.len() < MOST_PRODUCTS
                && products.iter().all(|later| {
                    later.varying.index() < index && self.owner[later.index] == self.owner[index]
                });
            if !joins && groups.len() < MOST_GROUPS {
                groups.extend(self.group(std::mem::take(&mut products), groups.len()));
            }
            products.extend(product.filter(|_| groups.len() < MOST_GROUPS));
        }
        groups
    }

    /// `products` are from the last to the first.
    fn group(
        &mut self,
        products: SmallVec<[Product; MOST_PRODUCTS]>,
        number: usize,
    ) -> Option<Group> {
        let first = products.last()?.index;
        // Takes the products' uses away, and follows whatever is left with none.
        let mut released: Vec<usize> = products
            .iter()
            .map(|product| product.varying.index())
            .collect();
        let mut cone = Vec::new();
        let mut next = 0;
        while let Some(&index) = released.get(next) {
            let inst = &self.source.insts[index];
            next += 1;
            self.uses[index] -= 1;
            let can_move = inst.op.is_pure()
                && !self.is_uniform[index]
                && self.loops[index] == self.loops[first];
            if self.uses[index] == 0 && can_move && self.owner[index] == self.owner[first] {
                cone.push(index);
                released.extend(inst.args.iter().map(|arg| arg.index()));
            }
        }
        released.iter().for_each(|&index| self.uses[index] += 1);
        if cone
            .iter()
            .map(|&index| cost(&self.source.insts[index]))
            .sum::<usize>()
            < LEAST_COST
        {
            return None;
        }
        cone.sort_unstable();
        cone.iter()
            .for_each(|&index| self.owner[index] = Some(number));
        Some(Group { products, cone })
    }
}
