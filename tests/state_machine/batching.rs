//! Primitives and bitmaps that wait to be drawn together must look as if each had been drawn at
//! once.

use ferrogl_client::{Random, texture};

use crate::*;

const SIDE: i32 = 48;
const STEPS: usize = 400;

fn pick<T: Copy>(random: &mut Random, choices: &[T]) -> T {
    choices[random.bits() as usize % choices.len()]
}

fn primitive(random: &mut Random) {
    let centre = [(); 2].map(|()| random.between(-0.9, 0.9));
    unsafe {
        gl::Begin(pick(
            random,
            &[
                gl::QUADS,
                gl::QUADS,
                gl::TRIANGLE_FAN,
                gl::LINE_STRIP,
                gl::POINTS,
            ],
        ));
        for _ in 0..4 {
            let [x, y] = centre.map(|at| at + random.between(-0.3, 0.3));
            gl::Vertex3f(x, y, random.between(-0.9, 0.9));
        }
        gl::End();
    }
}

/// Draws something, or sets some state to one of a few values, so that it often stays as it was.
fn step(random: &mut Random, textures: &[u32]) {
    const SWITCHES: &[u32] = &[
        gl::BLEND,
        gl::DEPTH_TEST,
        gl::TEXTURE_2D,
        gl::LIGHTING,
        gl::COLOR_MATERIAL,
        gl::FOG,
        gl::SCISSOR_TEST,
        gl::CULL_FACE,
        gl::LINE_STIPPLE,
    ];
    unsafe {
        match random.bits() % 32 {
            0..8 => primitive(random),
            8..12 => gl::Bitmap(
                5,
                4,
                0.0,
                0.0,
                pick(random, &[2.0, 5.0]),
                0.0,
                random.bits().to_le_bytes().as_ptr(),
            ),
            12 => gl::WindowPos2f(random.between(0.0, 30.0), random.between(0.0, 40.0)),
            13 | 14 => gl::Color4ubv(random.bits().to_le_bytes().as_ptr()),
            15 | 16 => gl::Enable(pick(random, SWITCHES)),
            17 | 18 => gl::Disable(pick(random, SWITCHES)),
            19 => gl::BindTexture(gl::TEXTURE_2D, pick(random, textures)),
            20 => gl::ActiveTexture(pick(random, &[gl::TEXTURE0, gl::TEXTURE1])),
            21 => gl::MatrixMode(pick(random, &[gl::MODELVIEW, gl::TEXTURE])),
            22 => gl::Translatef(pick(random, &[0.0, 0.25, -0.25]), 0.0, 0.0),
            23 => pick(random, &[gl::PushMatrix, gl::PopMatrix, gl::LoadIdentity])(),
            24 => gl::BlendFunc(
                pick(random, &[gl::ONE, gl::SRC_ALPHA]),
                gl::ONE_MINUS_SRC_ALPHA,
            ),
            25 => pick(random, &[gl::LineWidth, gl::PointSize])(pick(random, &[1.0, 3.0])),
            26 => gl::Scissor(pick(random, &[0, 9]), 3, 30, 40),
            27 => gl::TexEnvi(
                gl::TEXTURE_ENV,
                gl::TEXTURE_ENV_MODE,
                pick(random, &[gl::ADD, gl::MODULATE]) as i32,
            ),
            28 => gl::Fogf(gl::FOG_DENSITY, pick(random, &[0.5, 2.0])),
            29 => gl::PolygonMode(gl::FRONT, pick(random, &[gl::FILL, gl::FILL, gl::LINE])),
            30 => gl::LineStipple(1, pick(random, &[0x0f0f, 0x3333])),
            _ => gl::DepthMask(pick(random, &[0, 1])),
        }
    }
}

/// `run` is given the steps, and they are given what to do after each.
fn picture(seed: u64, run: impl FnOnce(&mut dyn FnMut(fn()))) -> Vec<[u8; 4]> {
    let _current = Current::new(Api::Compatibility);
    let target = Framebuffer::new([SIDE; 2], 0);
    target.clear([0.0; 4]);
    let textures =
        [RED, BLUE].map(|color| texture(gl::RGBA8, [2, 1], gl::NEAREST, Some(&[color, GREEN])));
    unsafe { gl::PixelStorei(gl::UNPACK_ALIGNMENT, 1) };
    let mut random = Random(seed);
    run(&mut |after| {
        for _ in 0..STEPS {
            step(&mut random, &textures);
            after();
        }
    });
    (0..SIDE * SIDE)
        .map(|index| pixel(index % SIDE, index / SIDE))
        .collect()
}

#[test]
fn random_commands_draw_the_same_one_by_one_in_batches_and_from_a_list() {
    for seed in 0..25 {
        let one_by_one = picture(seed, |steps| steps(|| unsafe { gl::Finish() }));
        assert!(one_by_one.iter().any(|&pixel| pixel != [0; 4]));
        assert!(
            picture(seed, |steps| steps(|| {})) == one_by_one,
            "in batches, with seed {seed}"
        );
        let from_a_list = picture(seed, |steps| unsafe {
            gl::NewList(1, gl::COMPILE);
            steps(|| {});
            gl::EndList();
            gl::CallList(1);
        });
        assert!(from_a_list == one_by_one, "from a list, with seed {seed}");
    }
}
