#version 120
uniform mat4 camera, model;
attribute vec3 position, normal;
varying vec3 world, facing;

void main() {
    world = (model * vec4(position, 1.0)).xyz;
    facing = mat3(model) * normal;
    gl_Position = camera * vec4(world, 1.0);
}
