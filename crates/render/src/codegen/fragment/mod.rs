//! The fragment kernel: the loop over a tile's work, interpolation, the shader, the tests and
//! blending.
//!
//! A kernel takes `(record, &Context, list, bytes)`, where `bytes` is the length of the list.

mod advanced_blend;
mod blend;
mod byte_blend;
mod coverage;
mod depth_stencil;
mod inputs;
mod output;
mod vector;

use std::mem::offset_of;

use ferrogl_ir::builder::Results;
use ferrogl_ir::shader::slot::fragment;
use ferrogl_ir::shader::{
    FragmentLayout, Intrinsic, LOWER_ROW, Layout, Slot, SystemValue, UPPER_ROW,
};
use ferrogl_ir::{Access, Builder, F32, Function, I32, Op, Ptr, Var};
use ferrogl_jit::Kernel;

use self::coverage::{Coverage, sample_bit};
use self::vector::Vector;
use super::host::Host;
use super::texel::Color;
use super::{compare_floats, compile, for_range, one};
use crate::layout::tile::Context;
use crate::program::Program;
use crate::program::constants::Constants;
use crate::program::fragment_key::{FragmentKey, Shape};
use crate::program::record_layout::Header;
use crate::program::tiers::Tier;

pub fn build(program: &Program, key: &FragmentKey, shape: Shape, tier: Tier) -> Kernel {
    let b = Builder::new();
    let record = b.param(0);
    let tile = b.param(1);
    let layout = match program.last().shader.layout {
        Layout::Fragment(layout) => layout,
        _ => FragmentLayout::default(),
    };
    let constants = record.ptr(offset_of!(Header, constants));
    vector::for_each(&b, shape, tier, key.samples.into(), |vector, coverage| {
        let fragments = Fragments {
            b: &b,
            program,
            key,
            layout,
            record,
            tile,
            constants,
            vector,
            sample: None,
            own_weights: None,
        };
        match coverage {
            Coverage::Samples(bits) if key.per_sample => {
                for_range(b.i32(0), b.i32(u32::from(key.samples)), 1, |sample| {
                    let coverage = Coverage::Samples(bits & sample_bit(sample));
                    b.when(coverage.pixels().any(), || {
                        Fragments {
                            sample: Some(sample),
                            ..fragments
                        }
                        .shade(coverage)
                    });
                })
            }
            _ => fragments.shade(coverage),
        }
    });
    compile(
        b,
        tier,
        &format!(
            "{}Fragment{shape:?}",
            if tier.takes_shortcuts { "Hot" } else { "" }
        ),
    )
}

/// A shader whose derivatives in y have the other sign.
fn with_y_reversed(body: &Function) -> Function {
    let mut reversed = body.clone();
    for inst in &mut reversed.insts {
        inst.op = match inst.op {
            Op::QuadSwizzle(UPPER_ROW) => Op::QuadSwizzle(LOWER_ROW),
            Op::QuadSwizzle(LOWER_ROW) => Op::QuadSwizzle(UPPER_ROW),
            other => other,
        };
    }
    reversed
}

/// One vector of fragments on its way through the pipeline.
#[derive(Clone, Copy)]
struct Fragments<'a, 'b> {
    b: &'b Builder,
    program: &'b Program,
    key: &'b FragmentKey,
    layout: FragmentLayout,
    record: Ptr<'b>,
    tile: Ptr<'b>,
    constants: Ptr<'b>,
    vector: &'a Vector<'b>,
    /// When shading per sample.
    sample: Option<I32<'b>>,
    /// The perspective-correct barycentric coordinates, once they are known.
    own_weights: Option<[F32<'b>; 2]>,
}

impl<'b> Fragments<'_, 'b> {
    fn shade(&self, rasterized: Coverage<'b>) {
        let b = self.b;
        let key = self.key;
        let interface = &self.program.last().interface;
        let writes = |slot| interface.outputs.contains(&slot);
        let (rasterized, smoothing) = self.stipple_and_smooth(self.test_depth_bounds(rasterized));
        let decides = interface.discards || key.alpha_test.is_some() || key.alpha_to_coverage;
        let exports = writes(fragment::DEPTH)
            || writes(fragment::SAMPLE_MASK)
            || writes(fragment::STENCIL_REF);
        let comes_first =
            decides || exports || interface.writes_memory || key.fetches_depth_or_stencil();
        let early = self.layout.early_tests || !comes_first;
        let has_tests = key.depth.is_some() || key.stencil.is_some();

        let mut coverage = if early {
            self.test(rasterized, None, None)
        } else {
            rasterized
        };
        let done = b.begin_block();
        b.break_if(
            done,
            !coverage.pixels().any() & ((early && has_tests) || key.depth_bounds_test),
        );
        let alive = b.var(coverage.pixels());
        let outputs: Vec<_> = (0..fragment::END.index())
            .map(|_| b.var(b.i32(0)))
            .collect();
        let own_weights = (!interface.inputs.is_empty()).then(|| self.weights_unless_affine());
        let seen = if self.layout.post_depth_coverage {
            coverage
        } else {
            rasterized
        };
        let output = |slot: Slot| b.read::<F32>(outputs[slot.index()]);
        let exported = |slot| writes(slot).then(|| output(slot));
        let leave_if_hidden = || {
            let left = coverage.and(b.read(alive));
            let may_pass = self.may_pass(left, exported(fragment::DEPTH).filter(|_| !early));
            b.break_if(
                done,
                !may_pass.unwrap_or(left.pixels().any()) & !interface.writes_memory,
            );
        };
        Fragments {
            own_weights,
            ..*self
        }
        .run_shader(alive, &outputs, seen, leave_if_hidden);
        let color = |index: u8| -> Color<'b> {
            let mut color: Color = std::array::from_fn(|i| output(Slot::at(index.into()).plus(i)));
            if key.stage.clamp_color && !self.is_integer_output(index) {
                color = color.map(F32::saturate);
            }
            if let Some(smoothing) = smoothing {
                color[3] = color[3] * smoothing;
            }
            color
        };

        coverage = coverage.and(b.read(alive));
        if let Some(mask) = exported(fragment::SAMPLE_MASK).filter(|_| key.multisample) {
            coverage = coverage.and_samples(mask.bits());
        }
        if key.alpha_to_coverage {
            let samples = (color(0)[3].saturate() * f32::from(key.samples)).round_to_int();
            coverage = coverage.and_samples((1 << samples) - 1);
        }
        let color = |index| {
            let [red, green, blue, alpha] = color(index);
            [
                red,
                green,
                blue,
                if key.alpha_to_one && !self.is_integer_output(index) {
                    b.f32(1.0)
                } else {
                    alpha
                },
            ]
        };
        if let Some(func) = key.alpha_test {
            coverage = coverage.and(compare_floats(
                func,
                color(0)[3],
                self.constants.f32(offset_of!(Constants, alpha_reference)),
            ));
        }
        let write = |coverage: Coverage<'b>| {
            for target in &key.targets {
                let second = color(fragment::SECOND_SOURCE.location() as u8);
                self.write_color(target, color(target.output), second, coverage);
            }
        };
        if early {
            write(coverage);
        } else {
            // Scheduling moves whatever only the colours need into these branches, so hidden
            // fragments skip it.
            let depth = exported(fragment::DEPTH);
            b.when(
                self.may_pass(coverage, depth.filter(|_| key.samples > 1))
                    .unwrap_or(b.bool(true)),
                || {
                    let passed = self.test(
                        coverage,
                        depth,
                        exported(fragment::STENCIL_REF).map(F32::bits),
                    );
                    b.when(
                        if has_tests {
                            passed.pixels().any()
                        } else {
                            b.bool(true)
                        },
                        || write(passed),
                    );
                },
            );
        }
        b.end();
    }

    fn run_shader(
        &self,
        alive: Var,
        outputs: &[Var],
        rasterized: Coverage<'b>,
        when_decided: impl Fn(),
    ) {
        let b = self.b;
        let fuel = self.tile.offset(offset_of!(Context, fuel));
        let host = Host {
            b,
            stage: self.program.last(),
            key: &self.key.stage,
            tier: self.vector.tier,
            record: self.record,
            fuel,
            alive,
            trails: (self.vector.shape == Shape::Blocks)
                .then(|| self.tile.offset(offset_of!(Context, trails))),
            shared: None,
        };
        let body = self.program.last().frugal_body();
        let reversed = self.key.upside_down.then(|| with_y_reversed(body));
        host.run_body(reversed.as_ref().unwrap_or(body), |intrinsic, args| {
            match intrinsic {
                Intrinsic::Varying {
                    slot,
                    interpolation,
                    at,
                } => {
                    return Some(one(self.varying(
                        slot,
                        interpolation,
                        self.position(at, args, rasterized),
                    )));
                }
                Intrinsic::System(SystemValue::HelperInvocation) => {
                    return Some(one(!host.is_alive()));
                }
                Intrinsic::System(SystemValue::Absent) => return Some(one(b.bool(false))),
                Intrinsic::System(value) => return self.system(value, rasterized).map(one),
                Intrinsic::FramebufferFetch(slot) => return self.fetch_color(slot).map(one),
                Intrinsic::Output(slot) => b.set(outputs[slot.index()], args[0]),
                Intrinsic::Decided => when_decided(),
                Intrinsic::Discard => b.set(alive, b.bool(false)),
                _ => return None,
            }
            Some(Results::new())
        });
    }

    fn is_integer_output(&self, index: u8) -> bool {
        self.key
            .targets
            .iter()
            .any(|target| target.output == index && target.format.info().kind.is_integer())
    }

    /// The depth and stencil tests, and the count of what passes them.
    fn test(
        &self,
        coverage: Coverage<'b>,
        depth: Option<F32<'b>>,
        reference: Option<I32<'b>>,
    ) -> Coverage<'b> {
        let b = self.b;
        if self.key.depth.is_none() && self.key.stencil.is_none() && !self.key.count_samples {
            return coverage;
        }
        coverage.filter(
            self.key.samples,
            self.key.stencil.is_none(),
            |sample, covered| {
                let passed = self.test_sample(sample, covered, depth, reference);
                if self.key.count_samples {
                    let counts = [self.tile.offset(offset_of!(Context, passed))];
                    b.store_parts(
                        &counts,
                        0,
                        b.load_parts(Access::Ordered, &counts, 0) + 1,
                        passed,
                    );
                }
                passed
            },
        )
    }
}
