//! Damaged shaders either fail with a log or give valid IR.

use ferrogl_glsl::{LinkOptions, Stage};
use ferrogl_testing::for_all;
use proptest::prelude::*;

const SEEDS: [(Stage, &str); 3] = [
    (
        Stage::Fragment,
        "#version 450 compatibility \n #define M( a ) ( a * 2 ) \n struct S { mat3 m ; int i [ 2 ] ; } ; uniform S s [ 2 ] ; \
        uniform sampler2D t [ 2 ] ; flat in ivec2 k ; layout ( location = 0 ) out vec4 c ; float f ( inout vec3 v , int n ) { switch ( n ) { \
        case 0 : return v . x ; default : v *= s [ n ] . m ; } return length ( v ) ; } void main ( ) { vec3 v = gl_Color . rgb ; \
        for ( int i = 0 ; i < 2 ; i ++ ) { if ( f ( v , k [ i ] ) > 1.0 ) discard ; c += M( textureOffset ( t [ i ] , v . xy , ivec2 ( 1 ) ) ) ; } }",
    ),
    (
        Stage::Geometry,
        "#version 440 \n layout ( lines ) in ; layout ( points , max_vertices = 2 ) out ; in B { dvec3 d ; float a [ 2 ] ; } b [ ] ; \
        layout ( xfb_offset = 8 , location = 1 ) out dvec2 o ; void main ( ) { int i = 0 ; do { o = b [ i ] . d . zx * b [ 1 ] . a [ i ] ; \
        gl_Position = gl_in [ i ] . gl_Position ; gl_ClipDistance [ 1 ] = 0 ; EmitVertex ( ) ; } while ( ++ i < gl_in . length ( ) ) ; }",
    ),
    (
        Stage::Compute,
        "#version 430 \n layout ( local_size_x = 4 ) in ; layout ( std430 ) buffer B { uint n ; mat2 m [ ] ; } b [ 2 ] ; shared int x [ 20 ] ; \
        layout ( binding = 0 ) uniform atomic_uint c [ 2 ] ; layout ( r32i ) uniform iimage2D g ; const int k [ ] = { 1 , 2 } ; void main ( ) { \
        uint i = gl_GlobalInvocationID . x ; x [ i ] = imageAtomicAdd ( g , ivec2 ( i ) , k [ i ] ) ; barrier ( ) ; \
        atomicAdd ( b [ i ] . n , i > 1 ? atomicCounter ( c [ i ] ) : b [ 0 ] . m . length ( ) ) ; }",
    ),
];
const ROUNDS: u32 = 3000;

/// The text with a few words dropped, or with one of its words copied over or before another.
fn damaged(text: &'static str) -> impl Strategy<Value = String> {
    let words: Vec<_> = text.split(' ').collect();
    let place = 0..words.len();
    let copied = || place.clone().prop_map(Some);
    // How many words go, and which one comes.
    let edit = prop_oneof![
        (1..=3usize, Just(None)),
        (Just(1), copied()),
        (Just(0), copied())
    ];
    (place, edit).prop_map(move |(at, (dropped, copied))| {
        let mut damaged = words.clone();
        damaged.splice(
            at..words.len().min(at + dropped),
            copied.map(|from| words[from]),
        );
        damaged.join(" ")
    })
}

#[test]
fn mutated_shaders_never_panic() {
    let options = LinkOptions {
        separable: true,
        ..LinkOptions::default()
    };
    for (stage, seed) in SEEDS {
        let build = |source: &str| crate::build_with(&[(stage, source)], &options);
        build(seed).unwrap();
        for_all(ROUNDS, damaged(seed), |source| match build(&source) {
            Ok(program) => {
                ferrogl_ir::verify::verify(&program.stage(stage).unwrap().shader.body).unwrap()
            }
            Err(log) => assert!(log.contains("error: ")),
        });
    }
}
