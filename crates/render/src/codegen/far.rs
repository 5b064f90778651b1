//! Accesses to memory that is too large for a pointer and a signed 32-bit offset.
//!
//! Such memory is cut into *zones* of 1 GiB, and an access is repeated for each zone from the
//! lowest to the highest that a lane wants. That is nearly always one. Kernels are specialised on
//! whether they need this.

use ferrogl_ir::{Bool, I32, Op, Ptr, Type};

use super::for_range;
use crate::program::tiers::Tier;

const ZONE_BITS: u32 = 30;

/// For each lane, `index * stride + rest` bytes from `start`. All are unsigned, and `rest` is less
/// than a zone.
#[derive(Clone, Copy)]
pub struct Address<'b> {
    pub start: Ptr<'b>,
    pub index: I32<'b>,
    pub stride: I32<'b>,
    pub rest: I32<'b>,
}

/// The part of an access that one pointer reaches.
#[derive(Clone, Copy)]
pub struct Zone<'b> {
    pub start: Ptr<'b>,
    /// Can be loaded from in every lane.
    pub offset: I32<'b>,
    /// The lanes whose address this is.
    pub lanes: Bool<'b>,
}

impl<'b> Address<'b> {
    /// Runs `access` for each zone, and gives each lane what its own returned. Every lane's address
    /// must be valid.
    pub fn visit<const N: usize>(
        self,
        tier: Tier,
        access: impl FnOnce(Zone<'b>) -> [I32<'b>; N],
    ) -> [I32<'b>; N] {
        let b = self.start.b;
        let low = self.index * self.stride;
        let high: I32 = self.index.binary(Op::UMulHigh, self.stride);
        let wanted = (high << (32 - ZONE_BITS)) | (low >> ZONE_BITS);
        let within = (low & ((1u32 << ZONE_BITS) - 1)) + self.rest;
        let results = [(); N].map(|()| b.var(b.i32(0)));
        let lowest = tier.across_lanes(wanted, Op::UMin, 1);
        let highest = tier.across_lanes(wanted, Op::UMax, 1);
        for_range(lowest, highest + 1, 1, |zone| {
            let skipped = b.emit(
                Op::Pack64,
                Type::B64,
                &[(zone << ZONE_BITS).v, (zone >> (32 - ZONE_BITS)).v],
            );
            let start = b.wrap(b.op(Op::IAdd, &[self.start.v, skipped]));
            let lanes = wanted.eq(zone);
            let found = access(Zone {
                start,
                offset: lanes.select(within, 0),
                lanes,
            });
            for (result, value) in results.into_iter().zip(found) {
                b.set(result, lanes.select(value, b.read::<I32>(result)));
            }
        });
        results.map(|result| b.read(result))
    }
}
