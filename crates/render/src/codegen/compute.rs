//! The compute kernel. It takes `(&Group, start, end)` and runs those local invocations.

use std::mem::offset_of;

use ferrogl_ir::shader::{Intrinsic, Layout, SystemValue};
use ferrogl_ir::{Access, Builder, Ptr};
use ferrogl_jit::Kernel;

use super::host::Host;
use super::{compile, for_range, number_param, one, register_lanes};
use crate::layout::tile::BLOCK_WORDS;
use crate::program::LinkedStage;
use crate::program::record_layout::Header;
use crate::program::tiers::Tier;
use crate::program::variants::StageKey;

#[repr(C)]
pub struct Group {
    pub record: *const u32,
    pub shared: *mut u32,
    pub id: [u32; 3],
    pub fuel: u32,
}

pub fn build(stage: &LinkedStage, key: &StageKey) -> Kernel {
    let b = Builder::new();
    let (size, shared_bytes) = work_group(stage);
    let count = size.iter().product::<u32>();
    let tier = tier(size);
    let lanes = tier.lanes;
    let group = b.param(0);
    let end = number_param(&b, 2);
    for_range(number_param(&b, 1), end, lanes, |first| {
        let index = first + b.lane_index();
        let record = group.ptr(offset_of!(Group, record));
        let fuel = group.offset(offset_of!(Group, fuel));
        let alive = b.var(if (count as usize).is_multiple_of(lanes) {
            b.bool(true)
        } else {
            index.lt(end)
        });
        let shared = Some((group.ptr(offset_of!(Group, shared)), shared_bytes));
        Host {
            b: &b,
            stage,
            key,
            record,
            fuel,
            alive,
            tier,
            trails: None,
            shared,
        }
        .run(|intrinsic, _| {
            let Intrinsic::System(value) = intrinsic else {
                return None;
            };
            Some(one(match value {
                SystemValue::NumWorkGroups(i) => {
                    record.i32(offset_of!(Header, groups) + 4 * i as usize)
                }
                SystemValue::WorkGroupId(i) => group.i32(offset_of!(Group, id) + 4 * i as usize),
                SystemValue::LocalInvocationIndex => index,
                SystemValue::LocalInvocationId(i) => {
                    let step = size[..i as usize].iter().product::<u32>();
                    let length = size[i as usize];
                    let ids: Ptr = b.wrap(
                        b.table(
                            (0..count.next_multiple_of(16))
                                .map(|n| n / step % length)
                                .collect(),
                        ),
                    );
                    let ids = ids.offset(first * 4);
                    // An id that all the lanes share stays uniform, and so does what is loaded
                    // by it.
                    let shared = (step as usize).is_multiple_of(lanes) || length == 1;
                    if shared {
                        ids.i32(0)
                    } else {
                        b.load_parts(Access::Constant, &[ids], 0)
                    }
                }
                _ => return None,
            }))
        });
    });
    compile(b, tier, "Compute")
}

/// Two registers at once hide latency and share the uniform work, but only while the lanes are one
/// row of the group, which is what lets their accesses be whole vectors.
fn tier([width, ..]: [u32; 3]) -> Tier {
    let narrow = Tier::only();
    let lanes = (2 * register_lanes()).clamp(narrow.lanes, BLOCK_WORDS);
    match (width as usize).is_multiple_of(lanes) {
        true => Tier { lanes, ..narrow },
        false => narrow,
    }
}

/// The local size, and the bytes of shared variables.
pub fn work_group(stage: &LinkedStage) -> ([u32; 3], u32) {
    match stage.shader.layout {
        Layout::Compute {
            local_size,
            shared_bytes,
        } => (local_size.map(|length| length.max(1)), shared_bytes),
        _ => ([1; 3], 0),
    }
}
