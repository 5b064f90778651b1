//! Conversions that only move bytes about: reordering, dropping and adding channels.

/// The index that takes no byte from the source, as `pshufb` spells it.
pub(crate) const NO_BYTE: u8 = 0x80;
const VECTOR: usize = 16;

/// Byte `i` of the output is byte `from[i]` of the input, or else `fill[i]`, for as many pixels as fit a vector.
/// Where `keep[i]` is all ones, it stays as it was.
#[derive(Clone, Debug)]
pub(crate) struct Shuffle {
    from: [u8; VECTOR],
    fill: [u8; VECTOR],
    keep: [u8; VECTOR],
    src_bytes: usize,
    dst_bytes: usize,
}

impl Shuffle {
    /// Takes the pattern of one pixel and repeats it.
    pub fn new(
        mut from: [u8; VECTOR],
        mut fill: [u8; VECTOR],
        mut keep: [u8; VECTOR],
        src_bytes: usize,
        dst_bytes: usize,
    ) -> Shuffle {
        for i in dst_bytes..VECTOR {
            let before = from[i - dst_bytes];
            from[i] = if before == NO_BYTE { NO_BYTE } else { before.wrapping_add(src_bytes as u8) };
            (fill[i], keep[i]) = (fill[i - dst_bytes], keep[i - dst_bytes]);
        }
        Shuffle { from, fill, keep, src_bytes, dst_bytes }
    }

    pub fn is_copy(&self) -> bool {
        self.src_bytes == self.dst_bytes && self.from.iter().copied().eq(0..VECTOR as u8)
    }

    /// Both slices hold the same number of pixels.
    pub fn run(&self, src: &[u8], dst: &mut [u8]) {
        let done = self.run_vectors(src, dst);
        let src = src[done * self.src_bytes..].chunks_exact(self.src_bytes);
        for (src, dst) in src.zip(dst[done * self.dst_bytes..].chunks_exact_mut(self.dst_bytes)) {
            for (i, byte) in dst.iter_mut().enumerate() {
                *byte = src.get(usize::from(self.from[i])).copied().unwrap_or(self.fill[i] | *byte & self.keep[i]);
            }
        }
    }

    #[cfg(not(target_arch = "x86_64"))]
    fn run_vectors(&self, _: &[u8], _: &mut [u8]) -> usize {
        0
    }

    /// Converts the pixels that whole vectors reach, and counts them.
    #[cfg(target_arch = "x86_64")]
    fn run_vectors(&self, src: &[u8], dst: &mut [u8]) -> usize {
        use bytemuck::cast;
        use std::arch::x86_64::{_mm_and_si128, _mm_or_si128, _mm_shuffle_epi8};

        #[target_feature(enable = "ssse3")]
        fn ssse3<const KEEPS: bool>(shuffle: &Shuffle, src: &[u8], dst: &mut [u8]) -> usize {
            let Shuffle { from, fill, keep, src_bytes, dst_bytes } = *shuffle;
            let step = VECTOR / src_bytes.max(dst_bytes);
            let mut done = 0;
            while let Some(&input) = src[done * src_bytes..].first_chunk::<VECTOR>()
                && let Some(output) = dst[done * dst_bytes..].first_chunk_mut::<VECTOR>()
            {
                let rest =
                    if KEEPS { _mm_or_si128(_mm_and_si128(cast(*output), cast(keep)), cast(fill)) } else { cast(fill) };
                *output = cast(_mm_or_si128(_mm_shuffle_epi8(cast(input), cast(from)), rest));
                done += step;
            }
            done
        }

        let run = if self.keep == [0; VECTOR] { ssse3::<false> } else { ssse3::<true> };
        // SAFETY: the CPU has the feature that the function is compiled for.
        if is_x86_feature_detected!("ssse3") { unsafe { run(self, src, dst) } } else { 0 }
    }
}
