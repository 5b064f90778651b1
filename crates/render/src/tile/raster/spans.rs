//! Finds, for every row of cells at once, the columns that lie inside a convex outline. A cell is a
//! block or a patch, and each lane is a row.
//!
//! Along a row, an edge's value is `at_first + step * column`. That is not negative from some column
//! on, or up to some column, which one multiplication finds. It is done in floats, so the result is
//! rounded outward or inward by more than their error.

use crate::simd::{LANES, Simd};

pub(super) const COUNTING: [i32; LANES] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
/// In columns. Far more than the error, and far less than one.
const DOUBT: f32 = 1.0 / 1024.0;

pub(super) struct Limits<S> {
    /// The least that a column may be, and the least that its negation may be.
    least: [S; 2],
}

/// By row, the columns `first..end`, where the end may come before the first.
#[derive(Clone, Copy)]
pub(super) struct Spans<S> {
    pub first: S,
    pub end: S,
}

impl<S: Simd> Limits<S> {
    /// Columns `first..end` in every row.
    #[inline(always)]
    pub fn new(first: usize, end: usize) -> Self {
        // The quarter keeps these from being rounded inward.
        let [first, negated_last] = [first as i32, 1 - end as i32];
        Self {
            least: [
                S::splat_f32(first as f32 - 0.25),
                S::splat_f32(negated_last as f32 - 0.25),
            ],
        }
    }

    /// Excludes the cells in which an edge's value is negative.
    #[inline(always)]
    pub fn cut(&mut self, at_first: S, step: i32) {
        // A level edge excludes all of a row or none of it, and so does one that is nearly level.
        let per_value = -1.0 / (step.unsigned_abs() as f32).max(DOUBT);
        let side = &mut self.least[usize::from(step < 0)];
        *side = at_first.to_float().times(per_value).fmax(*side);
    }

    /// Every cell that is left, and perhaps one more at either end.
    #[inline(always)]
    pub fn outward(&self) -> Spans<S> {
        self.rounded(-DOUBT)
    }

    /// Only cells that are left.
    #[inline(always)]
    pub fn inward(&self) -> Spans<S> {
        self.rounded(DOUBT)
    }

    #[inline(always)]
    fn rounded(&self, margin: f32) -> Spans<S> {
        let past_all = S::splat_f32(LANES as f32);
        let to_ceiling = S::splat_f32(0.5 + margin);
        let [first, negated_last] = self.least;
        Spans {
            first: first.fadd(to_ceiling).fmin(past_all).round_to_int(),
            end: S::splat(1).sub(negated_last.fadd(to_ceiling).fmin(past_all).round_to_int()),
        }
    }
}

impl<S: Simd> Spans<S> {
    /// A bit for each row that has any column.
    #[inline(always)]
    pub fn rows(self) -> u16 {
        self.first.lt(self.end)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::portable::Portable;

    #[test]
    fn exact_spans_lie_between_the_inward_and_the_outward_ones() {
        for step in [-3_000_001, -1024, -7, -1, 0, 1, 7, 1024, 3_000_001] {
            for columns_in in -20..20 {
                let at_first = COUNTING.map(|row| columns_in * step + row - 8);
                let mut limits = Limits::<Portable>::new(2, 14);
                limits.cut(Portable::from_array(&at_first), step);
                let has = |spans: Spans<Portable>, row: usize, column: i32| {
                    let first = spans.first.to_array()[row] as i32;
                    (first..spans.end.to_array()[row] as i32).contains(&column)
                };
                for (row, column) in (0..LANES).flat_map(|row| (0..16).map(move |x| (row, x))) {
                    let value = at_first[row] + step * column;
                    let is_listed = (2..14).contains(&column);
                    let is_inside = is_listed && value >= 0;
                    let is_near = is_listed && value + step.abs() >= 0;
                    assert!(!has(limits.inward(), row, column) || is_inside);
                    assert!(!is_inside || has(limits.outward(), row, column));
                    assert!(!has(limits.outward(), row, column) || is_near);
                }
            }
        }
    }
}
