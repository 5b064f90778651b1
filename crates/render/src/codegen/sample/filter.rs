//! Filters or gathers the texels around a point in one level.

use std::mem::offset_of;

use ferrogl_format::Kind;
use ferrogl_ir::I32;
use smallvec::SmallVec;

use super::mix::{Mix, MixVar};
use super::taps::{Pair, Tap, Taps};
use super::{LevelAt, Point, Sampler};
use crate::codegen::texel::{self, Color};
use crate::codegen::{compare_floats, compare_ints};
use crate::state::texture::{Descriptor, Reduction};

impl<'b> Sampler<'b> {
    /// Whether filtering is done in 16-bit fixed point.
    pub(super) fn filters_bytes(&self, point: &Point<'b>) -> bool {
        let bytes = self
            .info
            .channels
            .iter()
            .flatten()
            .all(|channel| channel.bits == 8);
        point.linear.is_some()
            && !point.gathers
            && matches!(self.info.kind, Kind::Unorm | Kind::Srgb)
            && bytes
            && self.key.modes.reduction == Reduction::WeightedAverage
    }

    pub(super) fn filter(&self, level: LevelAt<'b>, point: &Point<'b>) -> Mix<'b> {
        if point.linear.is_none() {
            return Mix::Floats(self.decode(self.first_tap(level, point), point));
        }
        if self.averages_floats(point) {
            return Mix::Floats(self.filter_floats(level, point));
        }
        self.with_taps(level, point, |taps| self.interpolate(level, point, taps))
    }

    pub(super) fn gather(&self, point: &Point<'b>, component: u8) -> Color<'b> {
        let pick = |tap| {
            let color = self.decode(tap, point);
            if point.reference.is_some() {
                color[0]
            } else {
                self.swizzle(color)[usize::from(component)]
            }
        };
        let gathered = self.with_taps(self.level(self.b.i32(0)), point, |rows| {
            let [low, high] = [rows[0].taps, rows[1].taps];
            Mix::Floats([high[0], high[1], low[1], low[0]].map(pick))
        });
        gathered.finish(&self.info)
    }

    /// Has `join` work on the taps from whichever way the lanes allow.
    fn with_taps(
        &self,
        level: LevelAt<'b>,
        point: &Point<'b>,
        join: impl Fn(Taps<'b>) -> Mix<'b>,
    ) -> Mix<'b> {
        let b = self.b;
        if !self.site.tier.takes_shortcuts {
            return join(self.general_taps(level, point));
        }
        let packed = self.filters_bytes(point);
        let result = MixVar::zero(b, packed);
        // Made ahead of the branches, so that lookups along the same row or column can share them.
        let positions: SmallVec<[_; 3]> = (0..self.axes())
            .map(|axis| self.position(level, point, axis))
            .collect();
        let filtered = || {
            let interior = || result.set(join(self.interior_taps(level, point)));
            b.if_else(self.is_interior(level, point), interior, || {
                result.set(join(self.general_taps(level, point)))
            });
        };
        // Images drawn at their own size are looked up at texel centres, where filtering changes
        // nothing.
        let may_be_centred = packed && self.key.modes.mip.is_none() && self.axes() == 2;
        match may_be_centred
            .then(|| self.first_taps_nearby(level, point))
            .flatten()
        {
            Some(window) => {
                let [x, y] = [0, 1].map(|axis| (positions[axis].weight.byte() & 0xff).eq(0).all());
                let unfiltered = || {
                    result.set(self.fixed(Tap {
                        raw: self.read_window(&window),
                        border: b.bool(false),
                    }))
                };
                b.block(|done| {
                    b.when(x & y, || {
                        b.when(window.fits, || {
                            unfiltered();
                            b.break_to(done);
                        });
                    });
                    filtered();
                });
            }
            None => filtered(),
        }
        result.get()
    }

    fn interpolate(&self, level: LevelAt<'b>, point: &Point<'b>, rows: Taps<'b>) -> Mix<'b> {
        let weight = |axis| self.position(level, point, axis).weight;
        let reduce = |[from, to]: [Mix<'b>; 2], axis| {
            from.reduce(to, weight(axis), self.key.modes.reduction)
        };
        let across = |Pair { taps, word }: Pair<'b>| match (self.info.kind, word) {
            _ if !self.filters_bytes(point) => {
                reduce(taps.map(|tap| Mix::Floats(self.decode(tap, point))), 0)
            }
            (Kind::Srgb, _) => {
                let own = Mix::of_srgb_pair(taps.map(|tap| tap.raw[0]), &self.info);
                reduce([0, 1].map(|x| self.or_border(taps[x], own[x])), 0)
            }
            (_, Some(word)) => Mix::within_word(word, self.info.bytes, weight(0)),
            (_, None) => Mix::between_texels(
                taps.map(|tap| tap.border.select(self.border_texel(), tap.raw[0])),
                weight(0),
            ),
        };
        let slice = |rows: &[Pair<'b>]| reduce([across(rows[0]), across(rows[1])], 1);
        match rows.len() {
            1 => across(rows[0]),
            2 => slice(&rows),
            _ => reduce([slice(&rows[..2]), slice(&rows[2..])], 2),
        }
    }

    fn border_texel(&self) -> I32<'b> {
        self.descriptor.i32(offset_of!(Descriptor, border_texel))
    }

    /// A tap with 8-bit channels.
    fn fixed(&self, tap: Tap<'b>) -> Mix<'b> {
        let own = if self.info.kind == Kind::Srgb {
            Mix::of_srgb_pair([tap.raw[0]; 2], &self.info)[0]
        } else {
            Mix::of_texel(tap.raw[0])
        };
        self.or_border(tap, own)
    }

    fn or_border(&self, tap: Tap<'b>, own: Mix<'b>) -> Mix<'b> {
        Mix::of_texel(self.border_texel()).or(tap.border, own)
    }

    pub(super) fn decode(&self, tap: Tap<'b>, point: &Point<'b>) -> Color<'b> {
        let border = |i: usize| self.descriptor.f32(offset_of!(Descriptor, border) + 4 * i);
        let mut color = texel::unpack(&self.info, tap.raw);
        for (i, channel) in color
            .iter_mut()
            .enumerate()
            .filter(|(i, _)| self.info.channels[*i].is_some())
        {
            *channel = tap.border.select(border(i), *channel);
        }
        let (Some(reference), Some(func)) = (point.reference, self.key.modes.compare) else {
            return color;
        };
        let passes = match self.info.channels[0] {
            // The reference is rounded as the depth was, which spares each tap a division.
            Some(depth) if self.info.kind == Kind::Unorm && depth.bits == 24 => {
                let stored = texel::field(tap.raw[0], depth.offset.into(), depth.bits.into());
                let rounded = (reference * depth.max() as f32).round_to_int();
                tap.border.select(
                    compare_floats(func, reference, border(0)),
                    compare_ints(func, rounded, stored),
                )
            }
            _ => compare_floats(func, reference, color[0]),
        };
        color[0] = passes.select(self.b.f32(1.0), 0.0);
        color
    }
}
