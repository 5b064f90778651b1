//! Work that a fragment shader skips changes nothing that it draws.

use crate::*;

/// Long enough to be worth skipping, and 0.25 wherever `x` is a number.
const COSTLY: &str = "float costly(float x) { return sin(x) * sin(x) + cos(x) * cos(x) - 0.75 + 1e-9 * pow(abs(x), 0.3); }";

fn in_each_tier(test: impl FnOnce(Framebuffer)) {
    if !is_child() {
        return ["0", "1000000000"]
            .into_iter()
            .for_each(|pixels| drop(in_child(&[("FERROGL_HOT_PIXELS", pixels)])));
    }
    let egl = Egl::load(LIBRARY).unwrap();
    let (_context, target) = context(&egl);
    test(target);
}

#[test]
fn a_term_counts_whenever_any_of_its_factors_is_not_zero() {
    in_each_tier(|target| {
        let body = "vec3 lit = vec3(0);
            for (int i = 0; i < int(outer.w); i++) {
                if (gl_FragCoord.x > 9.0 * float(i)) lit.x += 1e-9;
                lit += costly(gl_FragCoord.x + float(i)) * inner.xyz + costly(gl_FragCoord.y + float(i));
            }
            color = vec4(lit * (costly(gl_FragCoord.x * 2.0) + costly(lit.y)) * outer.xyz + 0.201, 1);";
        let program = program(&format!("uniform vec4 inner, outer; {COSTLY}"), body);
        let factors = [[0.0; 3], [0.0, 0.0, 0.8], [0.4, 0.0, 0.0], [0.8; 3]];
        for (inner, outer) in factors
            .into_iter()
            .flat_map(|inner| factors.map(|outer| (inner, outer)))
        {
            program
                .vector("inner", [inner[0], inner[1], inner[2], 0.0])
                .vector("outer", [outer[0], outer[1], outer[2], 2.0]);
            let drawn = fill(target);
            for i in 0..3 {
                let expected = (0.5 * (inner[i] + 1.0) * 0.5 * outer[i] + 0.201) * 255.0;
                assert!(
                    (f32::from(drawn[i]) - expected).abs() < 0.6,
                    "{drawn:?} for {inner:?} and {outer:?}"
                );
            }
        }
    });
}

#[test]
fn fragments_that_survive_a_discard_and_their_own_depth_are_shaded() {
    in_each_tier(|target| {
        let body = "if (int(gl_FragCoord.x) % 24 < 13) discard;
            gl_FragDepth = int(gl_FragCoord.y) % 16 < 9 ? 0.75 : 0.25;
            color = vec4(costly(gl_FragCoord.x), costly(gl_FragCoord.y), costly(gl_FragCoord.w), 1) * 0.8;
            if (gl_FragCoord.x > 200.0) discard;";
        program(COSTLY, body);
        for samples in [0, 4] {
            let drawn = Framebuffer::new(target.size, samples);
            unsafe {
                gl::Enable(gl::DEPTH_TEST);
                gl::ClearDepth(0.5);
            }
            drawn.clear([0.0; 4]);
            Mesh::new(&Surface::square()).draw();
            drawn.blit_to(target);
            for (index, pixel) in target.read().pixels.iter().enumerate() {
                let [x, y] = [index % SIZE, index / SIZE];
                let survives = x % 24 >= 13 && y % 16 >= 9 && x < 200;
                assert_eq!(
                    *pixel,
                    if survives { [51, 51, 51, 204] } else { [0; 4] },
                    "at {x}, {y}"
                );
            }
        }
    });
}
