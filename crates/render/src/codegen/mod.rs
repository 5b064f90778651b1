//! Builds pipelines in the IR: a shader, with the fixed work around it and the loop over its
//! invocations.
//!
//! - [`host`] supplies the intrinsics that every stage has, with [`sample`] for textures and
//!   [`image`] for images.
//! - [`vertex`] builds the stages before the rasterizer, [`fragment`] the one after, and
//!   [`compute`] its own.
//! - [`far`] reaches into buffers and images of more than 2 GiB.
//! - [`texel`] packs and unpacks any format from its row in the format table.

mod attribute;
pub(crate) mod compute;
mod far;
pub(crate) mod fragment;
mod host;
mod image;
mod sample;
mod texel;
pub(crate) mod vertex;

use ferrogl_ir::builder::Results;
use ferrogl_ir::{Bool, Builder, F32, I32, Op, Type, Value};
use ferrogl_jit::Kernel;

pub(crate) use self::texel::write_bits;
use crate::layout::tile::MOST_LANES;
use crate::program::tiers::Tier;
use crate::settings::backend;
use crate::state::CompareFunc;
use crate::trace::{self, Category};

impl Tier {
    /// Joins the values of all the lanes into a uniform. Each `alike` neighbours are known to have
    /// the same one.
    fn across_lanes(self, mut value: I32<'_>, join: Op, alike: usize) -> I32<'_> {
        for distance in (alike.ilog2()..register_lanes().ilog2()).map(|step| 1usize << step) {
            let other = match distance {
                1 => value.quad([1, 0, 3, 2]),
                2 => value.quad([2, 3, 0, 1]),
                _ => value.binary(
                    Op::Permute(register_lanes() as u8),
                    value.b.lane_index() ^ distance,
                ),
            };
            value = value.binary(join, other);
        }
        let further_registers = (register_lanes()..self.lanes).step_by(register_lanes());
        further_registers.fold(value.lane(0), |so_far, lane| {
            so_far.binary(join, value.lane(lane))
        })
    }
}

fn compile(b: Builder, tier: Tier, name: &str) -> Kernel {
    trace::span(
        Category::Compile,
        name,
        |_| {},
        || ferrogl_jit::compile_wide(b.finish(), backend(), tier.lanes, name),
    )
}

/// Those of a kernel that is not hot.
fn lanes() -> usize {
    backend().lanes()
}

fn register_lanes() -> usize {
    backend().register_lanes()
}

fn one(value: impl Into<Value>) -> Results {
    Results::from_slice(&[value.into()])
}

/// A parameter that is a number rather than an address.
fn number_param(b: &Builder, index: u8) -> I32<'_> {
    b.wrap(b.emit(Op::Low32, Type::B32, &[b.param(index).v]))
}

/// A uniform loop over `start..end`, which must not be empty.
fn for_range<'b>(start: I32<'b>, end: I32<'b>, step: usize, body: impl FnOnce(I32<'b>)) {
    let b = start.b;
    let counter = b.var(start);
    b.repeat(|done| {
        let index: I32 = b.read(counter);
        body(index);
        b.set(counter, index + step);
        b.break_if(done, (index + step).ge(end));
    });
}

/// A constant that differs by lane.
fn per_lane(b: &Builder, value: impl Fn(usize) -> u32) -> I32<'_> {
    let table = b.table((0..MOST_LANES).map(value).collect());
    b.load_parts(ferrogl_ir::Access::Constant, &[b.wrap(table)], 0)
}

macro_rules! comparison {
    ($name:ident, $ty:ident) => {
        fn $name<'b>(func: CompareFunc, left: $ty<'b>, right: $ty<'b>) -> Bool<'b> {
            match func {
                CompareFunc::Never => left.b.bool(false),
                CompareFunc::Less => left.lt(right),
                CompareFunc::Equal => left.eq(right),
                CompareFunc::LessEqual => left.le(right),
                CompareFunc::Greater => left.gt(right),
                CompareFunc::NotEqual => left.ne(right),
                CompareFunc::GreaterEqual => left.ge(right),
                CompareFunc::Always => left.b.bool(true),
            }
        }
    };
}

comparison!(compare_floats, F32);
comparison!(compare_ints, I32);
