//! Programs that go right up to the limits that the context reports.

use ferrogl_client::shapes::Surface;
use ferrogl_client::{Mesh, Program, buffer, texture};

use crate::*;

const VERTEX: &str = "#version 450\nin vec4 position; void main() { gl_Position = position; }";

fn limit(name: u32) -> u32 {
    integers::<1>(name)[0] as u32
}

fn each(count: u32, line: impl Fn(u32) -> String) -> String {
    (0..count).map(line).collect()
}

#[test]
fn no_limit_is_below_llvmpipes_and_shaders_see_the_same() {
    let _current = Current::new(Api::Core);
    let rows = [
        (gl::MAX_IMAGE_UNITS, "ImageUnits", 256),
        (gl::MAX_FRAGMENT_IMAGE_UNIFORMS, "FragmentImageUniforms", 32),
        (
            gl::MAX_COMBINED_IMAGE_UNIFORMS,
            "CombinedImageUniforms",
            192,
        ),
        (
            gl::MAX_COMBINED_SHADER_OUTPUT_RESOURCES,
            "CombinedShaderOutputResources",
            280,
        ),
        (
            gl::MAX_FRAGMENT_ATOMIC_COUNTER_BUFFERS,
            "FragmentAtomicCounterBuffers",
            16,
        ),
        (
            gl::MAX_COMBINED_ATOMIC_COUNTER_BUFFERS,
            "CombinedAtomicCounterBuffers",
            80,
        ),
        (
            gl::MAX_ATOMIC_COUNTER_BUFFER_BINDINGS,
            "AtomicCounterBindings",
            16,
        ),
        (
            gl::MAX_GEOMETRY_OUTPUT_VERTICES,
            "GeometryOutputVertices",
            1024,
        ),
        (gl::MAX_TESS_PATCH_COMPONENTS, "TessPatchComponents", 128),
    ];
    for (name, constant, least) in rows {
        assert!(limit(name) >= least, "{constant}");
        let agrees = format!(
            "float agrees[gl_Max{constant} == {} ? 1 : -1];",
            limit(name)
        );
        Program::new(VERTEX, &format!("#version 450\n{agrees} void main() {{}}"));
    }
    assert!(
        limit(gl::MAX_UNIFORM_LOCATIONS) >= 81920 && limit(gl::MAX_UNIFORM_BUFFER_BINDINGS) >= 120
    );
}

#[test]
fn a_shader_can_use_the_last_images_counters_block_and_location() {
    let _current = Current::new(Api::Core);
    let images = limit(gl::MAX_COMPUTE_IMAGE_UNIFORMS);
    let first_unit = limit(gl::MAX_IMAGE_UNITS) - images;
    let counters = limit(gl::MAX_COMPUTE_ATOMIC_COUNTER_BUFFERS);
    let first_counter = limit(gl::MAX_ATOMIC_COUNTER_BUFFER_BINDINGS) - counters;
    let block = limit(gl::MAX_UNIFORM_BUFFER_BINDINGS) - 1;
    let location = limit(gl::MAX_UNIFORM_LOCATIONS) - 1;
    let declarations = each(counters, |n| {
        format!(
            "layout(binding = {}) uniform atomic_uint counter{n};",
            first_counter + n
        )
    });
    let counts = each(counters, |n| format!("sum += atomicCounter(counter{n});"));
    let source = format!(
        "#version 450\nlayout(local_size_x = 1) in; {declarations}
        layout(binding = {first_unit}, rgba8) uniform image2D images[{images}];
        layout(binding = {block}) uniform Block {{ uint in_block; }};
        layout(location = {location}) uniform uint loose;
        layout(binding = 0) buffer Result {{ uint sum; }};
        void main() {{
            sum = in_block + loose; {counts}
            for (int n = 0; n < {images}; n++) sum += uint(imageLoad(images[n], ivec2(0)).r * 255.0 + 0.5);
        }}"
    );
    Program::link(&[(gl::COMPUTE_SHADER, &source)]).unwrap();
    let mut sum = 0u32;
    unsafe {
        for n in 0..images {
            let name = texture(gl::RGBA8, [1; 2], gl::NEAREST, Some(&[[n as u8; 4]]));
            gl::BindImageTexture(
                first_unit + n,
                name,
                0,
                gl::FALSE,
                0,
                gl::READ_ONLY,
                gl::RGBA8,
            );
        }
        for n in 0..counters {
            gl::BindBufferBase(
                gl::ATOMIC_COUNTER_BUFFER,
                first_counter + n,
                buffer(gl::ARRAY_BUFFER, &[1000 * n]),
            );
        }
        gl::BindBufferBase(
            gl::UNIFORM_BUFFER,
            block,
            buffer(gl::ARRAY_BUFFER, &[1_000_000u32; 4]),
        );
        gl::Uniform1ui(location as i32, 20_000_000);
        gl::BindBufferBase(
            gl::SHADER_STORAGE_BUFFER,
            0,
            buffer(gl::ARRAY_BUFFER, &[0u32]),
        );
        gl::DispatchCompute(1, 1, 1);
        gl::GetBufferSubData(gl::ARRAY_BUFFER, 0, 4, (&raw mut sum).cast());
    }
    assert_eq!(
        sum,
        21_000_000 + (0..images).sum::<u32>() + 1000 * (0..counters).sum::<u32>()
    );
}

#[test]
fn a_geometry_shader_can_emit_the_most_vertices() {
    let _current = Current::new(Api::Compatibility);
    let most = limit(gl::MAX_GEOMETRY_OUTPUT_VERTICES);
    let geometry = format!(
        "#version 450\nlayout(points) in; layout(points, max_vertices = {most}) out;
        void main() {{ for (int n = 0; n < {most}; n++) EmitVertex(); }}"
    );
    Program::link(&[
        (gl::VERTEX_SHADER, VERTEX),
        (gl::GEOMETRY_SHADER, &geometry),
    ])
    .unwrap();
    let query = generate(gl::GenQueries);
    let mut generated = 0;
    unsafe {
        gl::BeginQuery(gl::PRIMITIVES_GENERATED, query);
        gl::DrawArrays(gl::POINTS, 0, 40);
        gl::EndQuery(gl::PRIMITIVES_GENERATED);
        gl::GetQueryObjectuiv(query, gl::QUERY_RESULT, &mut generated);
    }
    assert_eq!(generated, 40 * most);
}

#[test]
fn a_patch_can_have_the_most_components() {
    let _current = Current::new(Api::Core);
    let vectors = limit(gl::MAX_TESS_PATCH_COMPONENTS) / 4;
    let control = format!(
        "#version 450\nlayout(vertices = 3) out; patch out vec4 data[{vectors}];
        void main() {{
            gl_out[gl_InvocationID].gl_Position = gl_in[gl_InvocationID].gl_Position;
            gl_TessLevelOuter[gl_InvocationID] = gl_TessLevelInner[0] = 1.0;
            for (int n = 0; n < {vectors}; n++) data[n] = vec4(1, 2, 3, 4) / 255.0;
        }}"
    );
    let evaluation = format!(
        "#version 450\nlayout(triangles) in; patch in vec4 data[{vectors}]; out vec4 sum;
        void main() {{
            gl_Position = mat3x4(gl_in[0].gl_Position, gl_in[1].gl_Position, gl_in[2].gl_Position) * gl_TessCoord;
            sum = vec4(0);
            for (int n = 0; n < {vectors}; n++) sum += data[n];
        }}"
    );
    Program::link(&[
        (gl::VERTEX_SHADER, VERTEX),
        (gl::TESS_CONTROL_SHADER, &control),
        (gl::TESS_EVALUATION_SHADER, &evaluation),
        (
            gl::FRAGMENT_SHADER,
            "#version 450\nin vec4 sum; out vec4 color; void main() { color = sum; }",
        ),
    ])
    .unwrap();
    Mesh::new(&Surface::square()).draw_as(gl::PATCHES);
    assert_eq!(
        pixel(1, 1),
        [1, 2, 3, 4].map(|factor| (factor * vectors) as u8)
    );
}

#[test]
fn a_point_can_be_256_pixels_wide() {
    let _current = Current::new(Api::Compatibility);
    let target = Framebuffer::new([260; 2], 0).bind();
    target.clear([0.0; 4]);
    unsafe {
        gl::PointSize(256.0);
        gl::Begin(gl::POINTS);
        gl::Vertex2f(0.0, 0.0);
        gl::End();
    }
    assert_eq!(
        target
            .read()
            .pixels
            .iter()
            .filter(|pixel| pixel[0] == 255)
            .count(),
        256 * 256
    );
}
