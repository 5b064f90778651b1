//! Finds the distinct vertices among a piece's corners, so that each is shaded once.

use crate::simd::{LANES, multiversion};

/// Ids that span no more than this many for each corner are marked in a table of the whole span.
const SPARSEST_TABLE: usize = 16;
/// Entries in the cache for sparser ones.
const CACHE_SIZE: usize = 4096;

multiversion!(
    /// Lists the vertices to shade, and turns corners from ids into positions in that list.
    /// Vertices that no corner names may be listed too, unless `only_referenced`.
    pub(super) fn list_vertices<S>(
        corners: &mut [u32],
        ids: &mut Vec<u32>,
        table: &mut Vec<u32>,
        only_referenced: bool,
    ) {
        ids.clear();
        let (low, high) = corners.iter().fold((u32::MAX, 0), |(low, high), &id| {
            (low.min(id), high.max(id))
        });
        let span = high.wrapping_sub(low) as usize + 1;
        let is_sequence = || {
            span == corners.len()
                && corners
                    .iter()
                    .zip(0u32..)
                    .fold(true, |so_far, (&id, n)| so_far & (id - low == n))
        };
        if (!only_referenced && span <= (corners.len() * 3 / 8).max(LANES)) || is_sequence() {
            ids.extend((0..span as u32).map(|n| low + n));
            return corners.iter_mut().for_each(|corner| *corner -= low);
        }
        if span > SPARSEST_TABLE * corners.len() {
            return through_cache(corners, ids, table);
        }
        table.clear();
        table.resize(span.next_multiple_of(LANES), 0);
        corners
            .iter()
            .for_each(|&id| table[(id - low) as usize] = !0);
        ids.resize(corners.len() + LANES, 0);
        let mut count = 0;
        let mut next = S::from_array(&std::array::from_fn(|lane| low.wrapping_add(lane as u32)));
        for marks in table.as_chunks::<LANES>().0 {
            let marked = S::from_array(marks).negative();
            // SAFETY: there are no more marks than corners, and the list has room for a vector
            // more.
            unsafe { next.store_compressed(marked, ids.as_mut_ptr().add(count)) };
            count += marked.count_ones() as usize;
            next = next.plus(LANES as i32);
        }
        ids.truncate(count);
        ids.iter()
            .zip(0..)
            .for_each(|(&id, position)| table[(id - low) as usize] = position);
        corners
            .iter_mut()
            .for_each(|corner| *corner = table[(*corner - low) as usize]);
    }
);

fn through_cache(corners: &mut [u32], ids: &mut Vec<u32>, cache: &mut Vec<u32>) {
    cache.clear();
    cache.resize(
        CACHE_SIZE.min(4 * corners.len().next_power_of_two()),
        u32::MAX,
    );
    let mask = cache.len() - 1;
    for corner in corners {
        let entry = &mut cache[*corner as usize & mask];
        if ids.get(*entry as usize) != Some(corner) {
            *entry = ids.len() as u32;
            ids.push(*corner);
        }
        *corner = *entry;
    }
}
