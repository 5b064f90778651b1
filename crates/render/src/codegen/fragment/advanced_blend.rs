//! The advanced blend equations (OpenGL ES 3.2 section 15.1.5.3), on premultiplied colours.

use std::array::from_fn;

use ferrogl_ir::F32;

use crate::codegen::texel::Color;
use crate::state::AdvancedBlend;

type Rgb<'b> = [F32<'b>; 3];

pub(super) fn blend<'b>(mode: AdvancedBlend, src: Color<'b>, dst: Color<'b>) -> Color<'b> {
    let straight = |color: Color<'b>| -> Rgb<'b> {
        from_fn(|i| color[3].ne(0.0).select(color[i] / color[3], 0.0))
    };
    let s = straight(src);
    let d = straight(dst);
    let mixed = match mode {
        AdvancedBlend::HslHue => with_luminosity(with_saturation(s, d), d),
        AdvancedBlend::HslSaturation => with_luminosity(with_saturation(d, s), d),
        AdvancedBlend::HslColor => with_luminosity(s, d),
        AdvancedBlend::HslLuminosity => with_luminosity(d, s),
        _ => from_fn(|i| separable(mode, s[i], d[i])),
    };
    let both = src[3] * dst[3];
    let src_only = src[3] * (1.0 - dst[3]);
    let dst_only = dst[3] * (1.0 - src[3]);
    from_fn(|i| {
        if i < 3 {
            mixed[i] * both + s[i] * src_only + d[i] * dst_only
        } else {
            both + src_only + dst_only
        }
    })
}

fn separable<'b>(mode: AdvancedBlend, s: F32<'b>, d: F32<'b>) -> F32<'b> {
    let zero = s.b.f32(0.0);
    let one = s.b.f32(1.0);
    let light = |by: F32<'b>| {
        by.le(0.5)
            .select(2.0 * s * d, 1.0 - 2.0 * (1.0 - s) * (1.0 - d))
    };
    match mode {
        AdvancedBlend::Screen => s + d - s * d,
        AdvancedBlend::Overlay => light(d),
        AdvancedBlend::HardLight => light(s),
        AdvancedBlend::Darken => s.min(d),
        AdvancedBlend::Lighten => s.max(d),
        AdvancedBlend::ColorDodge => d
            .le(0.0)
            .select(zero, s.lt(1.0).select((d / (1.0 - s)).min(1.0), one)),
        AdvancedBlend::ColorBurn => d
            .ge(1.0)
            .select(one, s.gt(0.0).select(1.0 - ((1.0 - d) / s).min(1.0), zero)),
        AdvancedBlend::SoftLight => {
            let brighter = d
                .le(0.25)
                .select(d * ((16.0 * d - 12.0) * d + 3.0), d.sqrt() - d);
            d + (2.0 * s - 1.0) * s.le(0.5).select(d * (1.0 - d), brighter)
        }
        AdvancedBlend::Difference => (d - s).abs(),
        AdvancedBlend::Exclusion => s + d - 2.0 * s * d,
        _ => s * d,
    }
}

fn luminosity([r, g, b]: Rgb<'_>) -> F32<'_> {
    0.30 * r + 0.59 * g + 0.11 * b
}

fn extremes([r, g, b]: Rgb<'_>) -> (F32<'_>, F32<'_>) {
    (r.min(g).min(b), r.max(g).max(b))
}

fn with_luminosity<'b>(base: Rgb<'b>, of: Rgb<'b>) -> Rgb<'b> {
    let wanted = luminosity(of);
    let color = base.map(|c| c + (wanted - luminosity(base)));
    let (low, high) = extremes(color);
    let color = color.map(|c| {
        low.lt(0.0)
            .select(wanted + (c - wanted) * wanted / (wanted - low), c)
    });
    color.map(|c| {
        high.gt(1.0)
            .select(wanted + (c - wanted) * (1.0 - wanted) / (high - wanted), c)
    })
}

fn with_saturation<'b>(base: Rgb<'b>, of: Rgb<'b>) -> Rgb<'b> {
    let (low, high) = extremes(base);
    let (wanted_low, wanted_high) = extremes(of);
    base.map(|c| {
        high.gt(low)
            .select((c - low) * (wanted_high - wanted_low) / (high - low), 0.0)
    })
}
