//! glGetProgramiv, and the introspection commands that are older than program interfaces.

use ferrogl_glsl::Stage;
use ferrogl_ir::shader::{Layout, Primitive, TessDomain, TessSpacing};

use super::executable::Executable;
use super::interface::{Interface, Resource};
use super::resource::{self, executable};
use super::{binary, length_with_nul};
use crate::prelude::*;

/// Whether the old commands for attributes or fragment outputs can see an interface's resources.
fn is_visible(executable: &Executable, interface: Interface) -> bool {
    match interface {
        Interface::Input => executable.program.stage(Stage::Vertex).is_some(),
        Interface::Output => executable.program.stage(Stage::Fragment).is_some(),
        _ => true,
    }
}

pub fn parameter(ctx: &mut Context, name: u32, pname: u32) -> GlResult<Value> {
    let object = ctx.shared.programs.program(name)?;
    let executable = executable(ctx, name)?;
    let program = object.borrow();
    let count = |interface| {
        executable
            .resources(interface)
            .filter(|_| is_visible(&executable, interface))
            .count()
            .into()
    };
    let longest = |interface| {
        if is_visible(&executable, interface) {
            executable.longest_name(interface)
        } else {
            0
        }
        .into()
    };
    Ok(match pname {
        gl::DELETE_STATUS => object.deleted.get().into(),
        gl::LINK_STATUS => program.linked().is_some().into(),
        gl::COMPLETION_STATUS_ARB => true.into(),
        gl::VALIDATE_STATUS => program.is_valid.into(),
        gl::INFO_LOG_LENGTH => length_with_nul(program.log.as_bytes()),
        gl::ATTACHED_SHADERS => program.shaders.len().into(),
        gl::PROGRAM_SEPARABLE => (program.options.separable && program.linked().is_some()).into(),
        gl::PROGRAM_BINARY_RETRIEVABLE_HINT => program.retrievable.into(),
        gl::PROGRAM_BINARY_LENGTH => program
            .linked()
            .map_or(0, |executable| binary::encode(executable).len())
            .into(),
        gl::ACTIVE_ATTRIBUTES => count(Interface::Input),
        gl::ACTIVE_ATTRIBUTE_MAX_LENGTH => longest(Interface::Input),
        gl::ACTIVE_UNIFORMS => count(Interface::Uniform),
        gl::ACTIVE_UNIFORM_MAX_LENGTH => longest(Interface::Uniform),
        gl::ACTIVE_UNIFORM_BLOCKS => count(Interface::UniformBlock),
        gl::ACTIVE_UNIFORM_BLOCK_MAX_NAME_LENGTH => longest(Interface::UniformBlock),
        gl::ACTIVE_ATOMIC_COUNTER_BUFFERS => count(Interface::CounterBuffer),
        gl::TRANSFORM_FEEDBACK_VARYINGS if program.linked().is_none() => {
            program.options.feedback_varyings.len().into()
        }
        gl::TRANSFORM_FEEDBACK_VARYINGS => count(Interface::FeedbackVarying),
        gl::TRANSFORM_FEEDBACK_VARYING_MAX_LENGTH => longest(Interface::FeedbackVarying),
        gl::TRANSFORM_FEEDBACK_BUFFER_MODE => if program.options.feedback_separate {
            gl::SEPARATE_ATTRIBS
        } else {
            gl::INTERLEAVED_ATTRIBS
        }
        .into(),
        _ => stage_parameter(&executable, pname)?,
    })
}

/// What the layout qualifiers of a stage declare.
fn stage_parameter(executable: &Executable, pname: u32) -> GlResult<Value> {
    let stage = match pname {
        gl::GEOMETRY_VERTICES_OUT
        | gl::GEOMETRY_INPUT_TYPE
        | gl::GEOMETRY_OUTPUT_TYPE
        | gl::GEOMETRY_SHADER_INVOCATIONS => Stage::Geometry,
        gl::TESS_CONTROL_OUTPUT_VERTICES => Stage::TessControl,
        gl::TESS_GEN_MODE
        | gl::TESS_GEN_SPACING
        | gl::TESS_GEN_VERTEX_ORDER
        | gl::TESS_GEN_POINT_MODE => Stage::TessEval,
        gl::COMPUTE_WORK_GROUP_SIZE => Stage::Compute,
        _ => return bad_enum(pname, "a program's parameter"),
    };
    Ok(Value::from(
        match (
            executable
                .program
                .stage(stage)
                .map(|stage| stage.shader.layout),
            pname,
        ) {
            (Some(Layout::Geometry(layout)), gl::GEOMETRY_VERTICES_OUT) => layout.max_vertices,
            (Some(Layout::Geometry(layout)), gl::GEOMETRY_SHADER_INVOCATIONS) => layout.invocations,
            (Some(Layout::Geometry(layout)), gl::GEOMETRY_INPUT_TYPE) => match layout.input {
                Primitive::Points => gl::POINTS,
                Primitive::Lines => gl::LINES,
                Primitive::Triangles => gl::TRIANGLES,
                Primitive::LinesAdjacency => gl::LINES_ADJACENCY,
                Primitive::TrianglesAdjacency => gl::TRIANGLES_ADJACENCY,
            },
            (Some(Layout::Geometry(layout)), _) => match layout.output {
                Primitive::Points => gl::POINTS,
                Primitive::Lines => gl::LINE_STRIP,
                _ => gl::TRIANGLE_STRIP,
            },
            (Some(Layout::TessControl { vertices }), _) => vertices,
            (Some(Layout::TessEval(layout)), gl::TESS_GEN_MODE) => match layout.domain {
                TessDomain::Isolines => gl::ISOLINES,
                TessDomain::Triangles => gl::TRIANGLES,
                TessDomain::Quads => gl::QUADS,
            },
            (Some(Layout::TessEval(layout)), gl::TESS_GEN_SPACING) => match layout.spacing {
                TessSpacing::Equal => gl::EQUAL,
                TessSpacing::FractionalEven => gl::FRACTIONAL_EVEN,
                TessSpacing::FractionalOdd => gl::FRACTIONAL_ODD,
            },
            (Some(Layout::TessEval(layout)), gl::TESS_GEN_VERTEX_ORDER) => {
                if layout.clockwise {
                    gl::CW
                } else {
                    gl::CCW
                }
            }
            (Some(Layout::TessEval(layout)), _) => layout.point_mode.into(),
            (Some(Layout::Compute { local_size, .. }), _) => return Ok(local_size.into()),
            _ => fail!(
                InvalidOperation,
                "the program is not linked with a {} shader",
                ferrogl_glsl::stage_name(stage)
            ),
        },
    ))
}

/// The size, type and name of an attribute, a uniform or a transform feedback varying.
#[expect(clippy::too_many_arguments, reason = "the command's own parameters")]
pub fn describe(
    ctx: &mut Context,
    interface: Interface,
    program: u32,
    index: u32,
    room: i32,
    length: Out<i32>,
    size: Out<i32>,
    data_type: Out<u32>,
    text: Out<u8>,
) -> GlResult {
    let executable = executable(ctx, program)?;
    ensure!(
        is_visible(&executable, interface),
        InvalidValue,
        "the program has no attributes"
    );
    let resource = executable.resource(interface, index)?;
    let name = if let Resource::Variable(attribute) = resource {
        attribute.name.as_str().into()
    } else {
        resource.name()
    };
    text.write_string(&*name, room, length)?;
    let property = |property| {
        executable
            .property(interface, resource, property)
            .unwrap_or_default()
    };
    property(gl::ARRAY_SIZE).write(size);
    property(gl::TYPE).write(data_type);
    Ok(())
}

/// The location of an attribute or a fragment output.
pub fn stage_location(
    ctx: &mut Context,
    program: u32,
    interface: Interface,
    name: In<u8>,
) -> GlResult<i32> {
    let location = resource::location(ctx, program, interface, name)?;
    Ok(if is_visible(&*executable(ctx, program)?, interface) {
        location
    } else {
        -1
    })
}

pub fn uniform_indices(
    ctx: &mut Context,
    program: u32,
    n: i32,
    names: In<In<u8>>,
    out: Out<u32>,
) -> GlResult {
    let executable = executable(ctx, program)?;
    let indices = names
        .pointers(n)?
        .iter()
        .map(|name| Ok(executable.index_of(Interface::Uniform, &name.string()?)))
        .collect::<GlResult<Vec<_>>>()?;
    out.write(&indices);
    Ok(())
}

pub fn uniform_parameters(
    ctx: &mut Context,
    program: u32,
    n: i32,
    indices: In<u32>,
    pname: u32,
    out: Out<i32>,
) -> GlResult {
    let indices = indices.counted(n)?;
    let executable = executable(ctx, program)?;
    let property = match pname {
        gl::UNIFORM_TYPE => gl::TYPE,
        gl::UNIFORM_SIZE => gl::ARRAY_SIZE,
        gl::UNIFORM_NAME_LENGTH => gl::NAME_LENGTH,
        gl::UNIFORM_BLOCK_INDEX => gl::BLOCK_INDEX,
        gl::UNIFORM_OFFSET => gl::OFFSET,
        gl::UNIFORM_ARRAY_STRIDE => gl::ARRAY_STRIDE,
        gl::UNIFORM_MATRIX_STRIDE => gl::MATRIX_STRIDE,
        gl::UNIFORM_IS_ROW_MAJOR => gl::IS_ROW_MAJOR,
        gl::UNIFORM_ATOMIC_COUNTER_BUFFER_INDEX => gl::ATOMIC_COUNTER_BUFFER_INDEX,
        _ => return bad_enum(pname, "a uniform's parameter"),
    };
    let answer = |&index: &u32| {
        Ok(executable
            .property(
                Interface::Uniform,
                executable.resource(Interface::Uniform, index)?,
                property,
            )
            .unwrap_or_default())
    };
    indices
        .iter()
        .map(answer)
        .collect::<GlResult<Value>>()?
        .write(out);
    Ok(())
}

/// A property, and its older names.
struct BlockParameter {
    property: u32,
    of_uniform_block: u32,
    of_counter_buffer: u32,
}

#[rustfmt::skip]
const BLOCK_PARAMETERS: [BlockParameter; 11] = {
    const fn row(property: u32, of_uniform_block: u32, of_counter_buffer: u32) -> BlockParameter {
        BlockParameter { property, of_uniform_block, of_counter_buffer }
    }
    use gl::*;
    [
        row(BUFFER_BINDING, UNIFORM_BLOCK_BINDING, ATOMIC_COUNTER_BUFFER_BINDING),
        row(BUFFER_DATA_SIZE, UNIFORM_BLOCK_DATA_SIZE, ATOMIC_COUNTER_BUFFER_DATA_SIZE),
        row(NAME_LENGTH, UNIFORM_BLOCK_NAME_LENGTH, UNIFORM_BLOCK_NAME_LENGTH),
        row(NUM_ACTIVE_VARIABLES, UNIFORM_BLOCK_ACTIVE_UNIFORMS, ATOMIC_COUNTER_BUFFER_ACTIVE_ATOMIC_COUNTERS),
        row(ACTIVE_VARIABLES, UNIFORM_BLOCK_ACTIVE_UNIFORM_INDICES, ATOMIC_COUNTER_BUFFER_ACTIVE_ATOMIC_COUNTER_INDICES),
        row(REFERENCED_BY_VERTEX_SHADER, UNIFORM_BLOCK_REFERENCED_BY_VERTEX_SHADER, ATOMIC_COUNTER_BUFFER_REFERENCED_BY_VERTEX_SHADER),
        row(REFERENCED_BY_TESS_CONTROL_SHADER, UNIFORM_BLOCK_REFERENCED_BY_TESS_CONTROL_SHADER, ATOMIC_COUNTER_BUFFER_REFERENCED_BY_TESS_CONTROL_SHADER),
        row(REFERENCED_BY_TESS_EVALUATION_SHADER, UNIFORM_BLOCK_REFERENCED_BY_TESS_EVALUATION_SHADER, ATOMIC_COUNTER_BUFFER_REFERENCED_BY_TESS_EVALUATION_SHADER),
        row(REFERENCED_BY_GEOMETRY_SHADER, UNIFORM_BLOCK_REFERENCED_BY_GEOMETRY_SHADER, ATOMIC_COUNTER_BUFFER_REFERENCED_BY_GEOMETRY_SHADER),
        row(REFERENCED_BY_FRAGMENT_SHADER, UNIFORM_BLOCK_REFERENCED_BY_FRAGMENT_SHADER, ATOMIC_COUNTER_BUFFER_REFERENCED_BY_FRAGMENT_SHADER),
        row(REFERENCED_BY_COMPUTE_SHADER, UNIFORM_BLOCK_REFERENCED_BY_COMPUTE_SHADER, ATOMIC_COUNTER_BUFFER_REFERENCED_BY_COMPUTE_SHADER),
    ]
};

pub fn block_parameter(
    ctx: &mut Context,
    program: u32,
    interface: Interface,
    index: u32,
    pname: u32,
) -> GlResult<Value> {
    let executable = executable(ctx, program)?;
    let resource = executable.resource(interface, index)?;
    let row = BLOCK_PARAMETERS.iter().find(|row| match interface {
        Interface::CounterBuffer => row.of_counter_buffer == pname,
        _ => row.of_uniform_block == pname,
    });
    row.and_then(|row| executable.property(interface, resource, row.property))
        .map_or_else(|| bad_enum(pname, "a block's parameter"), Ok)
}
