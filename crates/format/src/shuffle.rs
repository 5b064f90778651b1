//! Conversions that only move bytes about: reordering, dropping and adding channels.

/// The index that takes no byte from the source, as `pshufb` spells it.
pub(crate) const NO_BYTE: u8 = 0x80;
const VECTOR: usize = 16;

/// Byte `i` of the output is byte `from[i]` of the input, or else `fill[i]`, for as many pixels as
/// fit a vector. Where `keep[i]` is all ones, it stays as it was.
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
            from[i] = if before == NO_BYTE {
                NO_BYTE
            } else {
                before.wrapping_add(src_bytes as u8)
            };
            fill[i] = fill[i - dst_bytes];
            keep[i] = keep[i - dst_bytes];
        }
        Shuffle {
            from,
            fill,
            keep,
            src_bytes,
            dst_bytes,
        }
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
                *byte = src
                    .get(usize::from(self.from[i]))
                    .copied()
                    .unwrap_or(self.fill[i] | *byte & self.keep[i]);
            }
        }
    }

    /// Converts the pixels that whole vectors reach, and counts them.
    #[cfg(target_arch = "aarch64")]
    fn run_vectors(&self, src: &[u8], dst: &mut [u8]) -> usize {
        use std::arch::aarch64::{vandq_u8, vld1q_u8, vorrq_u8, vqtbx1q_u8, vst1q_u8};

        let step = VECTOR / self.src_bytes.max(self.dst_bytes);
        let keeps = self.keep != [0; VECTOR];
        let mut done = 0;
        while let Some(input) = src[done * self.src_bytes..].first_chunk::<VECTOR>()
            && let Some(output) = dst[done * self.dst_bytes..].first_chunk_mut::<VECTOR>()
        {
            // SAFETY: every arm64 CPU has these instructions, and each array is one vector long.
            unsafe {
                let load = |bytes: &[u8; VECTOR]| vld1q_u8(bytes.as_ptr());
                let fill = load(&self.fill);
                let rest = if keeps {
                    vorrq_u8(vandq_u8(load(output), load(&self.keep)), fill)
                } else {
                    fill
                };
                vst1q_u8(
                    output.as_mut_ptr(),
                    vqtbx1q_u8(rest, load(input), load(&self.from)),
                );
            }
            done += step;
        }
        done
    }

    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    fn run_vectors(&self, _: &[u8], _: &mut [u8]) -> usize {
        0
    }

    /// Converts the pixels that whole vectors reach, and counts them.
    #[cfg(target_arch = "x86_64")]
    fn run_vectors(&self, src: &[u8], dst: &mut [u8]) -> usize {
        use std::arch::x86_64::{__m128i, __m256i, _mm_and_si128, _mm_or_si128, _mm_shuffle_epi8};
        use std::arch::x86_64::{_mm256_or_si256, _mm256_shuffle_epi8};

        use bytemuck::{cast, pod_read_unaligned};

        /// Four vectors in each turn, with one check of the bounds. It keeps no byte of the
        /// destination.
        #[target_feature(enable = "avx2")]
        fn avx2(shuffle: &Shuffle, src: &[u8], dst: &mut [u8]) -> usize {
            let Shuffle {
                src_bytes,
                dst_bytes,
                ..
            } = *shuffle;
            let [from, fill]: [__m256i; 2] =
                [shuffle.from, shuffle.fill].map(|half| cast([half; 2]));
            let step = VECTOR / src_bytes.max(dst_bytes);
            // The minimum changes nothing, but shows the compiler that each vector lies in its
            // window.
            let [src_step, dst_step] =
                [src_bytes, dst_bytes].map(|bytes| (step * bytes).min(VECTOR));
            let mut done = 0;
            while let Some(input) = src[done * src_bytes..].first_chunk::<{ 4 * VECTOR }>()
                && let Some(output) = dst[done * dst_bytes..].first_chunk_mut::<{ 4 * VECTOR }>()
            {
                for first in [0, 2] {
                    let read = |nth: usize| {
                        pod_read_unaligned::<__m128i>(&input[nth * src_step..][..VECTOR])
                    };
                    let pair = cast([read(first), read(first + 1)]);
                    let halves: [[u8; VECTOR]; 2] =
                        cast(_mm256_or_si256(_mm256_shuffle_epi8(pair, from), fill));
                    // In rising order, since each may write past its last pixel.
                    output[first * dst_step..][..VECTOR].copy_from_slice(&halves[0]);
                    output[(first + 1) * dst_step..][..VECTOR].copy_from_slice(&halves[1]);
                }
                done += 4 * step;
            }
            done
        }

        #[target_feature(enable = "ssse3")]
        fn ssse3<const KEEPS: bool>(
            shuffle: &Shuffle,
            src: &[u8],
            dst: &mut [u8],
            mut done: usize,
        ) -> usize {
            let Shuffle {
                from,
                fill,
                keep,
                src_bytes,
                dst_bytes,
            } = *shuffle;
            let step = VECTOR / src_bytes.max(dst_bytes);
            while let Some(&input) = src[done * src_bytes..].first_chunk::<VECTOR>()
                && let Some(output) = dst[done * dst_bytes..].first_chunk_mut::<VECTOR>()
            {
                let rest = if KEEPS {
                    _mm_or_si128(_mm_and_si128(cast(*output), cast(keep)), cast(fill))
                } else {
                    cast(fill)
                };
                *output = cast(_mm_or_si128(
                    _mm_shuffle_epi8(cast(input), cast(from)),
                    rest,
                ));
                done += step;
            }
            done
        }

        let keeps = self.keep != [0; VECTOR];
        let done = if !keeps && is_x86_feature_detected!("avx2") {
            // SAFETY: the CPU has the feature that the function is compiled for.
            unsafe { avx2(self, src, dst) }
        } else {
            0
        };
        let run = if keeps { ssse3::<true> } else { ssse3::<false> };
        if is_x86_feature_detected!("ssse3") {
            // SAFETY: the CPU has the feature that the function is compiled for.
            unsafe { run(self, src, dst, done) }
        } else {
            done
        }
    }
}
