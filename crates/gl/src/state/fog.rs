//! The state of fog (compatibility profile, section 16.4).

gl_enums! {
    FogMode, "a fog mode" { Linear = LINEAR, Exp = EXP, Exp2 = EXP2 }
    FogDistance, "a fog distance" { Absolute = EYE_PLANE_ABSOLUTE_NV, Signed = EYE_PLANE, Radial = EYE_RADIAL_NV }
    FogSource, "a fog source" { Depth = FRAGMENT_DEPTH, Coordinate = FOG_COORD }
}

plain_state! {
    Fog {
        enabled: bool,
        color_sum: bool,
        mode: FogMode = FogMode::Exp,
        source: FogSource = FogSource::Depth,
        distance: FogDistance = FogDistance::Absolute,
        color: [f32; 4],
        density: f32 = 1.0,
        start: f32,
        end: f32 = 1.0,
        index: f32,
    }
}
