//! The linker (OpenGL 4.6 section 7.3).

mod feedback;
mod globals;
mod locations;
mod resources;
mod stage;
mod uniforms;
mod varyings;

use std::sync::Arc;

use ferrogl_ir::shader::{self as ir, Intrinsic};
use ferrogl_ir::{Function, Op};
pub use globals::{Global, Home};
pub use stage::{Callee, Linked};

use crate::Shader;
use crate::diagnostic::Result;
use crate::feature::TRANSLATED;
use crate::hir::Unit;
use crate::language::{Stage, stage_name};
use crate::limits::{Limits, MAX_ARRAY_COMPONENTS, MAX_GROUP_ARRAY_COMPONENTS, MAX_MERGED_VALUES, with_stack};
use crate::program::{Program, StageProgram, StageResources};
use crate::qualifier::{Key, Storage};

/// What the API has told a program before it links.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct LinkOptions {
    pub separable: bool,
    /// From `glBindAttribLocation`; the last for a name counts.
    pub attribute_locations: Vec<(String, u32)>,
    /// From `glBindFragDataLocationIndexed`: name, location, index.
    pub output_locations: Vec<(String, u32, u32)>,
    pub feedback_varyings: Vec<String>,
    pub feedback_separate: bool,
}

struct Linker<'a> {
    options: &'a LinkOptions,
    limits: &'a Limits,

    /// In pipeline order.
    stages: Vec<Linked<'a>>,
    globals: Vec<Global>,
    program: Program,
}

/// Links shaders into a program, or gives the info log that says why not.
pub fn link(shaders: &[Shader], options: &LinkOptions, limits: &Limits) -> std::result::Result<Program, String> {
    let units: Vec<&Unit> = shaders.iter().map(|shader| &*shader.0).collect();
    let version = units.iter().map(|unit| unit.language.version).max().unwrap_or(0);
    let program = Program {
        version,
        spirv: units.iter().any(|unit| unit.language.has(TRANSLATED)),
        es: units.iter().any(|unit| unit.language.es),
        ..Program::default()
    };
    let mut linker = Linker { options, limits, stages: Vec::new(), globals: Vec::new(), program };
    with_stack(|| linker.run(&units)).map_err(|error| format!("{error}\n"))?;
    Ok(linker.program)
}

impl<'a> Linker<'a> {
    fn run(&mut self, units: &[&'a Unit]) -> Result {
        self.check_stage_set(units)?;
        for stage in Stage::ALL {
            let own: Vec<_> = units.iter().copied().filter(|unit| unit.language.stage == stage).collect();
            if !own.is_empty() {
                self.stages.push(Linked::new(own)?);
            }
        }
        self.merge_globals()?;
        self.stages.iter().try_for_each(|linked| self.check_builtin_outputs(linked))?;
        self.place_attributes()?;
        self.place_fragment_outputs()?;
        self.place_varyings()?;
        self.place_uniforms()?;
        self.place_feedback()?;
        self.list_interface();
        for index in 0..self.stages.len() {
            let compiled = self.compile_stage(index)?;
            let stage = self.stages[index].stage;
            self.program.stages[stage as usize] = Some(compiled);
        }
        self.check_resource_limits()?;
        self.narrow_block_references();
        if self.program.spirv {
            self.program.forget_names();
        }
        Ok(())
    }

    /// Whether the shaders' version is at least the one given for their family.
    fn since(&self, desktop: u16, es: u16) -> bool {
        self.program.version >= if self.program.es { es } else { desktop }
    }

    /// The indices of a stage's globals with one storage, in the order of declaration.
    fn globals_of(&self, stage: Stage, storage: Storage) -> Vec<usize> {
        let wanted = |global: &Global| global.declared_in.has(stage) && global.variable.storage() == storage;
        (0..self.globals.len()).filter(|&index| wanted(&self.globals[index])).collect()
    }

    fn check_stage_set(&self, units: &[&Unit]) -> Result {
        let has = |stage| units.iter().any(|unit| unit.language.stage == stage);
        if self.program.spirv {
            ensure!(
                units.iter().all(|unit| unit.language.has(TRANSLATED)),
                None,
                "SPIR-V and GLSL shaders cannot link together"
            );
            ensure!(
                units.len() == Stage::ALL.into_iter().filter(|&stage| has(stage)).count(),
                None,
                "a stage can have only one SPIR-V shader"
            );
        }
        if self.program.es {
            let same = units
                .iter()
                .all(|unit| unit.language.es && (unit.language.version == 100) == (self.program.version == 100));
            ensure!(same, None, "GLSL ES shaders only link with shaders of the same version");
        }
        if has(Stage::Compute) {
            let alone = units.iter().all(|unit| unit.language.stage == Stage::Compute);
            ensure!(alone, None, "a compute shader cannot link with other stages");
        } else if !self.options.separable {
            for stage in [Stage::TessControl, Stage::TessEval, Stage::Geometry] {
                ensure!(
                    !has(stage) || has(Stage::Vertex),
                    None,
                    "a {} shader needs a vertex shader",
                    stage_name(stage)
                );
            }
            let paired = has(Stage::TessControl) == has(Stage::TessEval) || has(Stage::TessEval) && !self.program.es;
            ensure!(paired, None, "one of the two tessellation shaders is missing");
            let complete = has(Stage::Vertex) && has(Stage::Fragment);
            ensure!(complete || !self.program.es, None, "a GLSL ES program needs a vertex and a fragment shader");
        }
        Ok(())
    }

    fn compile_stage(&mut self, index: usize) -> Result<StageProgram> {
        let shared_bytes = self.place_shared(self.stages[index].stage)?;
        let (subroutines, subroutine_uniforms, subroutine_locations) = self.place_subroutines(index)?;
        let linked = &self.stages[index];
        let layout = self.stage_layout(linked, shared_bytes)?;
        let (body, mut resources) = crate::lower::lower(linked, &self.globals, &self.program, &subroutines)?;
        let body = ferrogl_ir::passes::remove_dead_shader_code(body);
        check_demands(&body, &layout)?;
        mark_live(&body, &mut resources);
        self.check_inputs_are_written(index, &body)?;
        Ok(StageProgram {
            shader: Arc::new(ir::Shader { layout, body }),
            resources,
            subroutines,
            subroutine_uniforms,
            subroutine_locations,
            views: linked.input_layout.get(Key::Views).unwrap_or(1),
            blend_support: linked.output_layout.get(Key::Blend).unwrap_or(0),
            inputs: self.variables_of(linked.stage, Storage::In, |global| global.variable.builtin.is_none()),
            outputs: self.variables_of(linked.stage, Storage::Out, |global| global.variable.builtin.is_none()),
        })
    }
}

fn mark_live(body: &Function, resources: &mut StageResources) {
    for inst in &body.insts {
        match inst.op {
            Op::Shader(Intrinsic::Sample(ir::SampleOp { texture, .. }) | Intrinsic::TextureQuery { texture, .. }) => {
                resources.textures[usize::from(texture)].is_live = true;
            }
            Op::Shader(Intrinsic::Image { image, .. }) => resources.images[usize::from(image)].is_live = true,
            _ => {}
        }
    }
}

/// Refuses a stage that is short enough, and yet would take gigabytes to compile or to run.
fn check_demands(body: &Function, layout: &ir::Layout) -> Result {
    let most = match layout {
        ir::Layout::Compute { local_size, .. } if body.insts.iter().any(|inst| inst.op == Op::Barrier) => {
            MAX_ARRAY_COMPONENTS.min(MAX_GROUP_ARRAY_COMPONENTS / u64::from(local_size.iter().product::<u32>().max(1)))
        }
        _ => MAX_ARRAY_COMPONENTS,
    };
    ensure!(body.array_elements() <= most, None, "the arrays of an invocation are over the limit of {most} components");
    let fits = !body.merges_more_than(MAX_MERGED_VALUES);
    ensure!(fits, None, "the branches and loops are over the limit of {MAX_MERGED_VALUES} merged values");
    Ok(())
}
