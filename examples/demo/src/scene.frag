#version 120
uniform mat4 sun_camera;
uniform vec4 sun, eye, material;
uniform sampler2DShadow depths;
varying vec3 world, facing;

const vec3 HAZE = vec3(0.62, 0.60, 0.62);
const vec3 SUNLIGHT = vec3(2.3, 2.0, 1.6);

vec3 sky(vec3 direction) {
    float glow = max(dot(direction, sun.xyz), 0.0);
    return mix(HAZE, vec3(0.10, 0.24, 0.58), sqrt(max(direction.y, 0.0))) + SUNLIGHT * pow(glow, 24.0);
}

// A chequerboard, filtered over a footprint of `blur`.
vec3 tiles(vec2 at, vec2 blur) {
    vec2 edge = 2.0 * (abs(fract((at - 0.5 * blur) * 0.5) - 0.5) - abs(fract((at + 0.5 * blur) * 0.5) - 0.5)) / blur;
    return mix(vec3(0.035, 0.04, 0.055), vec3(0.30, 0.29, 0.28), 0.5 - 0.5 * edge.x * edge.y);
}

vec3 surroundings(vec3 direction) {
    if (direction.y > -0.02) return sky(direction);
    float reach = -world.y / direction.y;
    return mix(HAZE, 1.8 * tiles(world.xz + direction.xz * reach, vec2(0.03 + 0.06 * reach)), exp(-0.03 * reach));
}

float sunlit(vec3 normal) {
    vec3 at = (sun_camera * vec4(world + 0.035 * normal, 1.0)).xyz * 0.5 + 0.5;
    if (any(greaterThan(abs(at - 0.5), vec3(0.49)))) return 1.0;
    float sum = 0.0;
    for (float i = 0.5; i < 16.0; i++) {
        vec2 spiral = vec2(cos(2.4 * i), sin(2.4 * i)) * sqrt(i) * 0.0007;
        sum += shadow2D(depths, at + vec3(spiral, -0.001)).r;
    }
    return sum / 16.0;
}

void main() {
    vec3 normal = normalize(facing), view = normalize(world - eye.xyz), mirrored = reflect(view, normal);
    vec3 albedo = material.a < 0.0 ? tiles(world.xz, fwidth(world.xz) + 0.002) : material.rgb;
    float metal = max(material.a, 0.0), light = sunlit(normal);

    vec3 diffuse = SUNLIGHT * light * max(dot(normal, sun.xyz), 0.0) + vec3(0.30, 0.37, 0.52) * (0.7 + 0.3 * normal.y);
    vec3 fresnel = mix(mix(vec3(0.04), albedo, metal), vec3(1.0), pow(1.0 - abs(dot(normal, view)), 5.0));
    vec3 shine = surroundings(mirrored) + 14.0 * SUNLIGHT * light * pow(max(dot(mirrored, sun.xyz), 0.0), 180.0);
    vec3 color = albedo * diffuse * (1.0 - 0.85 * metal) + fresnel * shine * (material.a < 0.0 ? 0.3 : 1.0);

    color = mix(HAZE, color, exp(-0.0012 * dot(world, world)));
    if (material.a < -1.5) color = sky(view);
    color = color * (2.51 * color + 0.03) / (color * (2.43 * color + 0.59) + 0.14);
    gl_FragColor = vec4(pow(color, vec3(1.0 / 1.7)), 1.0);
}
