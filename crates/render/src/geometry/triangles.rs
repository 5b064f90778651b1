//! Culling and setup of filled triangles, 16 at a time. Culling comes first, so setup sees only
//! survivors.

use std::ops::Range;

use super::project::{Clipping, OUTSIDE};
use super::setup::{self, Shaped};
use super::{Batch, Output};
use crate::layout::primitive::{Kind, Outline, PIXEL, SUBPIXEL_BITS};
use crate::pipeline::FLOAT_RESOLUTION;
use crate::simd::{LANES, Simd, bits, first_lanes, multiversion};
use crate::state::PolygonMode;

/// What both passes work out.
struct Measured<S> {
    /// By vertex: x, y, z and 1/w.
    window: [[S; 4]; 3],
    /// From the first vertex to the other two: x and y, as floats.
    sides: [[S; 2]; 2],
    /// Twice the signed area.
    area: S,
    min: [S; 2],
    max: [S; 2],
    back: u16,
    visible: u16,
}

#[inline(always)]
fn measure<S: Simd>(out: &Output<'_, '_>, vertices: [&[u32; LANES]; 3]) -> Measured<S> {
    let raster = &out.pipeline.raster;
    let zero = S::splat(0);
    let window: [[S; 4]; 3] = [
        setup::window(out, vertices[0]),
        setup::window(out, vertices[1]),
        setup::window(out, vertices[2]),
    ];
    let [a, b, c] = window;
    let sides = [
        [b[0].sub(a[0]).to_float(), b[1].sub(a[1]).to_float()],
        [c[0].sub(a[0]).to_float(), c[1].sub(a[1]).to_float()],
    ];
    // Kahan's determinant: the sides are exact, and so is its sign.
    let product = sides[1][0].fmul(sides[0][1]);
    let area = sides[0][0]
        .fma(sides[1][1], product.fneg())
        .fsub(sides[1][0].fma(sides[0][1], product.fneg()));
    let clockwise = area.negative();
    let back = if raster.front_clockwise != out.pipeline.clip.origin_upper_left {
        !clockwise
    } else {
        clockwise
    };
    let mut visible = !area.fabs().eq(zero)
        & if raster.cull[0] { back } else { !0 }
        & if raster.cull[1] { !back } else { !0 };

    // How far into a pixel its first and last samples lie.
    let spread = out.pipeline.visibility.multisample
        || out.pipeline.fragment.key.smooth[Kind::Polygon as usize];
    let (first, last) = if spread {
        (0, PIXEL - 1)
    } else {
        (PIXEL / 2, PIXEL / 2)
    };
    let mut min = [zero; 2];
    let mut max = [zero; 2];
    let bounds = out.view().bounds;
    for axis in 0..2 {
        let low = a[axis].min(b[axis]).min(c[axis]);
        let high = a[axis].max(b[axis]).max(c[axis]);
        min[axis] = low
            .add(S::splat(PIXEL - 1 - last))
            .sar(SUBPIXEL_BITS as i32)
            .max(S::splat(bounds[axis]));
        max[axis] = high
            .add(S::splat(PIXEL - 1 - first))
            .sar(SUBPIXEL_BITS as i32)
            .min(S::splat(bounds[2 + axis]));
        visible &= min[axis].lt(max[axis]);
    }
    Measured {
        window,
        sides,
        area,
        min,
        max,
        back,
        visible,
    }
}

multiversion!(
    /// Queues those of a batch's triangles that can be seen.
    pub(super) fn cull<S>(
        out: &mut Output<'_, '_>,
        batch: &Batch,
        range: Range<usize>,
        clipping: &Clipping<'_>,
    ) {
        let provoking = if out.pipeline.raster.provoking_first {
            0
        } else {
            2
        };
        let triangles = batch.corners.as_chunks::<3>().0;
        for start in range.clone().step_by(LANES) {
            let count = LANES.min(range.end - start);
            let mut corners = [[triangles[start][0]; LANES]; 3];
            let mut ids = [0; LANES];
            if let Some(whole) = triangles[start..range.end].first_chunk::<LANES>() {
                corners = std::array::from_fn(|k| std::array::from_fn(|lane| whole[lane][k]));
                ids.copy_from_slice(&batch.ids[start..start + LANES]);
            } else {
                for lane in 0..count {
                    [corners[0][lane], corners[1][lane], corners[2][lane]] =
                        triangles[start + lane];
                    ids[lane] = batch.ids[start + lane];
                }
            }
            let Measured::<S> {
                window: [a, b, c],
                visible,
                ..
            } = measure(out, corners.each_ref());
            let outside = [
                a[0].eq(S::splat(OUTSIDE)),
                b[0].eq(S::splat(OUTSIDE)),
                c[0].eq(S::splat(OUTSIDE)),
            ];
            let rejected =
                outside[0] & outside[1] & outside[2] & !a[1].and(b[1]).and(c[1]).eq(S::splat(0));
            let crossing = outside[0] | outside[1] | outside[2];
            let kept = (visible | crossing) & !rejected & first_lanes(count);
            if kept & crossing == 0 {
                out.queue.reserve();
                let len = out.queue.len;
                for (column, values) in out.queue.columns.iter_mut().zip([
                    &corners[0],
                    &corners[1],
                    &corners[2],
                    &corners[provoking],
                    &ids,
                ]) {
                    // SAFETY: there is room for a vector.
                    unsafe {
                        S::from_array(values).store_compressed(kept, column.as_mut_ptr().add(len))
                    };
                }
                out.queue.len += kept.count_ones() as usize;
                continue;
            }
            for lane in bits(kept) {
                let vertices = triangles[start + lane];
                let origin = out.origin(batch, start + lane);
                if crossing >> lane & 1 == 0 {
                    out.queue.push(vertices, origin);
                } else {
                    let polygon = out.clip_triangle(vertices, Batch::ALL_EDGES, clipping);
                    out.queue.push_fan(&polygon, origin);
                }
            }
        }
    }
);

/// The planes of a triangle: the rows of its record from `origin` on.
#[inline(always)]
fn planes<S: Simd>(
    out: &Output<'_, '_>,
    Measured {
        window: [a, b, c],
        sides,
        area,
        ..
    }: &Measured<S>,
) -> [[S; 4]; 3] {
    let scale = S::splat_f32(PIXEL as f32).fdiv(*area);
    let to_pixels = S::splat_f32(1.0 / PIXEL as f32);
    let [ix, iy, jx, jy] = [
        sides[1][1].fmul(scale),
        sides[1][0].fmul(scale).fneg(),
        sides[0][1].fmul(scale).fneg(),
        sides[0][0].fmul(scale),
    ];
    let along_i = b[2].fsub(a[2]);
    let along_j = c[2].fsub(a[2]);
    let mut z = a[2];
    let zx = along_i.fma(ix, along_j.fmul(jx));
    let zy = along_i.fma(iy, along_j.fmul(jy));

    let offset = &out.pipeline.raster.offset;
    if offset.enabled[PolygonMode::Fill as usize] {
        let resolution = match out.pipeline.depth_resolution {
            Some(resolution) => S::splat_f32(resolution),
            None => a[2]
                .max(b[2])
                .max(c[2])
                .and(S::splat_f32(f32::INFINITY))
                .fmul(S::splat_f32(FLOAT_RESOLUTION)),
        };
        let amount = zx
            .fabs()
            .fmax(zy.fabs())
            .fmul(S::splat_f32(offset.factor))
            .fadd(resolution.fmul(S::splat_f32(offset.units)));
        let [low, high] = offset.limits();
        z = z.fadd(amount.fmax(S::splat_f32(low)).fmin(S::splat_f32(high)));
    }
    [
        [
            a[0].to_float().fmul(to_pixels),
            a[1].to_float().fmul(to_pixels),
            b[3].fdiv(a[3]),
            c[3].fdiv(a[3]),
        ],
        [ix, iy, jx, jy],
        [z, zx, zy, a[3]],
    ]
}

multiversion!(
    /// Sets up and bins the queued triangles.
    pub(super) fn set_up<S>(out: &mut Output<'_, '_>) {
        let smooth = out.pipeline.fragment.key.smooth[Kind::Polygon as usize];
        for start in out.queue.starts() {
            let (columns, present) = out.queue.lanes::<S>(start);
            let measured = measure::<S>(out, [&columns[0], &columns[1], &columns[2]]);
            let Measured {
                window: [a, b, c],
                min,
                max,
                back,
                ..
            } = measured;
            let clockwise = measured.area.negative();
            let mut corners = [[a[0]; 4], [a[1]; 4]];
            for (axis, corners) in corners.iter_mut().enumerate() {
                corners[1] = S::select(clockwise, c[axis], b[axis]);
                corners[2] = S::select(clockwise, b[axis], c[axis]);
            }
            let planes = planes(out, &measured);
            let extras = [S::splat(0); 2];
            let shaped = Shaped {
                corners,
                min,
                max,
                planes,
                extras,
                back,
                visible: measured.visible & present,
            };
            setup::finish(
                out,
                Kind::Polygon,
                if smooth {
                    Outline::GrownTriangle
                } else {
                    Outline::Triangle
                },
                &columns,
                shaped,
            );
        }
    }
);
