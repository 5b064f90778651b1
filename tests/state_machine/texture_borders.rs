//! Texture images with a border (compatibility profile, sections 8.5, 8.6, 8.14 and 9.5).

use ferrogl_client::Program;

use crate::*;

const CLAMP: u32 = 0x2900;

/// Texels for an inside of `side` along each of `axes` axes: blue on the low borders, red on the
/// high ones.
fn texels(axes: u32, side: usize) -> Vec<[u8; 4]> {
    let whole = side + 2;
    let texel = |n: usize| {
        let lies_at = |index| (0..axes).any(|axis| n / whole.pow(axis) % whole == index);
        [(0, BLUE), (side + 1, RED)]
            .into_iter()
            .find(|&(index, _)| lies_at(index))
            .map_or(GREEN, |(_, color)| color)
    };
    (0..whole.pow(axes)).map(texel).collect()
}

fn define(target: u32, level: i32, side: usize) {
    let whole = side as i32 + 2;
    let [format, bytes] = [gl::RGBA, gl::UNSIGNED_BYTE];
    let [line, square, cube] = [1, 2, 3].map(|axes| texels(axes, side));
    unsafe {
        match target {
            gl::TEXTURE_1D => gl::TexImage1D(
                target,
                level,
                4,
                whole,
                1,
                format,
                bytes,
                line.as_ptr().cast(),
            ),
            gl::TEXTURE_3D => gl::TexImage3D(
                target,
                level,
                4,
                whole,
                whole,
                whole,
                1,
                format,
                bytes,
                cube.as_ptr().cast(),
            ),
            _ => gl::TexImage2D(
                target,
                level,
                4,
                whole,
                whole,
                1,
                format,
                bytes,
                square.as_ptr().cast(),
            ),
        }
    }
}

fn set_sampler(target: u32, filter: u32, wrap: u32) {
    let magnify = if filter == gl::LINEAR {
        filter
    } else {
        gl::NEAREST
    };
    let wraps =
        [gl::TEXTURE_WRAP_S, gl::TEXTURE_WRAP_T, gl::TEXTURE_WRAP_R].map(|pname| (pname, wrap));
    for (pname, value) in [
        (gl::TEXTURE_MIN_FILTER, filter),
        (gl::TEXTURE_MAG_FILTER, magnify),
    ]
    .into_iter()
    .chain(wraps)
    {
        unsafe { gl::TexParameteri(target, pname, value as i32) };
    }
}

/// The colour that an expression gives, in which `t` is a sampler of that kind.
fn look_up(kind: &str, expression: &str) -> [u8; 4] {
    let fragment = format!(
        "#version 130\nuniform sampler{kind} t; void main() {{ gl_FragColor = {expression}; }}"
    );
    Program::new(
        "#version 130\nvoid main() { gl_Position = gl_Vertex; }",
        &fragment,
    )
    .bind();
    column(0);
    pixel(0, 0)
}

fn image(target: u32, level: i32, len: usize) -> Vec<[u8; 4]> {
    let mut texels = vec![[0; 4]; len];
    unsafe {
        gl::GetTexImage(
            target,
            level,
            gl::RGBA,
            gl::UNSIGNED_BYTE,
            texels.as_mut_ptr().cast(),
        )
    };
    texels
}

#[test]
fn only_the_wrap_modes_that_reach_the_border_colour_reach_the_border_texels() {
    let _current = Current::new(Api::Compatibility);
    let targets = [
        (gl::TEXTURE_1D, "1D", "X"),
        (gl::TEXTURE_2D, "2D", "vec2(0.5, X)"),
        (gl::TEXTURE_3D, "3D", "vec3(0.5, 0.5, X)"),
    ];
    for (target, kind, place) in targets {
        define(target, 0, 2);
        for (wrap, filter, expected) in [
            (gl::CLAMP_TO_BORDER, gl::NEAREST, [BLUE, RED]),
            (gl::CLAMP_TO_BORDER, gl::LINEAR, [BLUE, RED]),
            (CLAMP, gl::NEAREST, [GREEN; 2]),
            (CLAMP, gl::LINEAR, [[0, 128, 128, 255], [128, 128, 0, 255]]),
            (gl::CLAMP_TO_EDGE, gl::LINEAR, [GREEN; 2]),
            (gl::REPEAT, gl::LINEAR, [GREEN; 2]),
            (gl::MIRRORED_REPEAT, gl::LINEAR, [GREEN; 2]),
            (gl::MIRROR_CLAMP_TO_EDGE, gl::LINEAR, [GREEN; 2]),
        ] {
            set_sampler(target, filter, wrap);
            // The bias settles the tie between 127 and 128.
            let found = ["-3.0", "4.0"].map(|x| {
                look_up(
                    kind,
                    &format!("texture(t, {}) + 0.001", place.replace('X', x)),
                )
            });
            assert_eq!(found, expected, "{kind} {wrap:#x} {filter:#x}");
        }
    }
}

#[test]
fn a_cube_map_uses_its_borders_unless_it_is_seamless() {
    let _current = Current::new(Api::Compatibility);
    (0..6).for_each(|face| define(gl::TEXTURE_CUBE_MAP_POSITIVE_X + face, 0, 2));
    set_sampler(gl::TEXTURE_CUBE_MAP, gl::LINEAR, CLAMP);
    // On the face for +z, s is 15/16: three eighths of the way from the last texel to the border.
    let near_the_edge = || look_up("Cube", "texture(t, vec3(0.875, 0, 1))");
    assert_eq!(near_the_edge(), [96, 159, 0, 255]);
    unsafe { gl::Enable(gl::TEXTURE_CUBE_MAP_SEAMLESS) };
    assert_eq!(near_the_edge(), GREEN);
}

#[test]
fn fetches_reach_the_border_and_sizes_leave_it_out() {
    let _current = Current::new(Api::Compatibility);
    define(gl::TEXTURE_2D, 0, 2);
    set_sampler(gl::TEXTURE_2D, gl::NEAREST, gl::REPEAT);
    let fetched =
        [-2, -1, 0, 2, 3].map(|y| look_up("2D", &format!("texelFetch(t, ivec2(0, {y}), 0)")));
    assert_eq!(fetched, [[0; 4], BLUE, GREEN, RED, [0; 4]]);
    assert_eq!(
        look_up("2D", "vec4(textureSize(t, 0), 0, 0) / 255.0"),
        [2, 2, 0, 0]
    );
}

#[test]
fn level_queries_and_reads_include_the_border() {
    let _current = Current::new(Api::Compatibility);
    for target in [gl::TEXTURE_2D, gl::PROXY_TEXTURE_2D] {
        define(target, 0, 2);
        let found = [
            gl::TEXTURE_WIDTH,
            gl::TEXTURE_HEIGHT,
            gl::TEXTURE_DEPTH,
            gl::TEXTURE_BORDER,
        ]
        .map(|pname| {
            let mut value = 0;
            unsafe { gl::GetTexLevelParameteriv(target, 0, pname, &mut value) };
            value
        });
        assert_eq!(found, [4, 4, 1, 1]);
    }
    assert_eq!(image(gl::TEXTURE_2D, 0, 16), texels(2, 2));
}

#[test]
fn updates_and_copies_count_from_minus_one() {
    let _current = Current::new(Api::Compatibility);
    let update = |x| unsafe {
        gl::TexSubImage1D(
            gl::TEXTURE_1D,
            0,
            x,
            1,
            gl::RGBA,
            gl::UNSIGNED_BYTE,
            GREEN.as_ptr().cast(),
        )
    };
    column(0);
    unsafe { gl::CopyTexImage1D(gl::TEXTURE_1D, 0, gl::RGBA, 0, 0, 4, 1) };
    assert_eq!(
        image(gl::TEXTURE_1D, 0, 4),
        [[255; 4], [0; 4], [0; 4], [0; 4]]
    );
    update(-1);
    unsafe { gl::CopyTexSubImage1D(gl::TEXTURE_1D, 0, 2, 0, 0, 1) };
    raises!(INVALID_VALUE, update(-2));
    raises!(INVALID_VALUE, update(3));
    assert_eq!(
        image(gl::TEXTURE_1D, 0, 4),
        [GREEN, [0; 4], [0; 4], [255; 4]]
    );
}

#[test]
fn a_mipmap_is_complete_only_with_one_border_width() {
    let _current = Current::new(Api::Compatibility);
    set_sampler(
        gl::TEXTURE_2D,
        gl::NEAREST_MIPMAP_NEAREST,
        gl::CLAMP_TO_BORDER,
    );
    let last_level = || look_up("2D", "textureLod(t, vec2(2, 0.5), 1.0)");
    define(gl::TEXTURE_2D, 0, 2);
    unsafe {
        gl::TexImage2D(
            gl::TEXTURE_2D,
            1,
            4,
            3,
            3,
            0,
            gl::RGBA,
            gl::UNSIGNED_BYTE,
            std::ptr::null(),
        )
    };
    assert_eq!(last_level(), [0, 0, 0, 255]);
    define(gl::TEXTURE_2D, 1, 1);
    assert_eq!(last_level(), RED);
}

#[test]
fn generated_levels_keep_the_border_apart_from_the_inside() {
    let _current = Current::new(Api::Compatibility);
    for (axes, target) in (1..).zip([gl::TEXTURE_1D, gl::TEXTURE_2D, gl::TEXTURE_3D]) {
        define(target, 0, 4);
        unsafe { gl::GenerateMipmap(target) };
        for (level, side) in [(1, 2), (2, 1)] {
            let expected = texels(axes, side);
            assert_eq!(image(target, level, expected.len()), expected);
        }
    }
}

#[test]
fn an_attachment_starts_at_the_corner_of_the_border() {
    let _current = Current::new(Api::Compatibility);
    let name = generate(gl::GenTextures);
    unsafe { gl::BindTexture(gl::TEXTURE_3D, name) };
    define(gl::TEXTURE_3D, 0, 2);
    let diagonals = [0, 1].map(|layer| {
        unsafe {
            gl::FramebufferTextureLayer(gl::FRAMEBUFFER, gl::COLOR_ATTACHMENT0, name, 0, layer)
        };
        [0, 1, 2, 3].map(|at| pixel(at, at))
    });
    assert_eq!(diagonals, [[BLUE; 4], [BLUE, GREEN, GREEN, RED]]);
}
