//! The linker (OpenGL 4.6 section 7.3).

mod activity;
mod feedback;
mod globals;
mod locations;
mod port;
mod prune;
mod resources;
mod stage;
mod subroutines;
mod uniform_locations;
mod uniforms;
mod varyings;

use std::sync::Arc;

use ferrogl_ir::shader as ir;
use ferrogl_ir::{Function, Op, passes};
pub use globals::{Global, Home};
pub use port::Port;
pub use stage::{Callee, Linked};

use crate::Shader;
use crate::diagnostic::{Log, Result};
use crate::feature::TRANSLATED;
use crate::hir::Unit;
use crate::language::{Stage, stage_name};
use crate::limits::{
    Limits, MAX_ARRAY_COMPONENTS, MAX_GROUP_ARRAY_COMPONENTS, MAX_MERGED_VALUES, with_stack,
};
use crate::program::{Program, StageProgram};
use crate::qualifier::{Key, Storage};
use crate::workaround::Allow;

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
    allowed: Allow,
    log: Log,
    /// In pipeline order.
    stages: Vec<Linked<'a>>,
    globals: Vec<Global>,
    /// The globals that are attributes and whose locations the linker has chosen.
    free_attributes: Vec<usize>,
    /// Where the live code of the stages so far uses uniforms.
    accesses: Vec<activity::Access>,
    program: Program,
}

/// Links shaders into a program, or gives the info log that says why not.
pub fn link(
    shaders: &[Shader],
    options: &LinkOptions,
    limits: &Limits,
) -> std::result::Result<Program, String> {
    let units: Vec<&Unit> = shaders.iter().map(|shader| &*shader.0).collect();
    let version = units
        .iter()
        .map(|unit| unit.language.version)
        .max()
        .unwrap_or(0);
    let program = Program {
        version,
        spirv: units.iter().any(|unit| unit.language.has(TRANSLATED)),
        es: !units.is_empty() && units.iter().all(|unit| unit.language.es),
        ..Program::default()
    };
    let mut linker = Linker {
        options,
        limits,
        allowed: units.iter().fold(Allow::empty(), |allowed, unit| {
            allowed | unit.language.allowed
        }),
        log: Log::default(),
        stages: Vec::new(),
        globals: Vec::new(),
        free_attributes: Vec::new(),
        accesses: Vec::new(),
        program,
    };
    with_stack(|| linker.run(&units)).map_err(|error| format!("{error}\n"))?;
    Ok(Program {
        tolerated: linker.log.tolerated(),
        ..linker.program
    })
}

impl<'a> Linker<'a> {
    fn run(&mut self, units: &[&'a Unit]) -> Result {
        self.check_stage_set(units)?;
        for stage in Stage::ALL {
            let own: Vec<_> = units
                .iter()
                .copied()
                .filter(|unit| unit.language.stage == stage)
                .collect();
            if !own.is_empty() {
                self.stages.push(Linked::new(own)?);
            }
        }
        self.merge_globals()?;
        self.stages
            .iter()
            .try_for_each(|linked| self.check_builtin_outputs(linked))?;
        self.place_attributes()?;
        self.place_fragment_outputs()?;
        self.place_varyings()?;
        self.place_uniforms()?;
        self.place_feedback()?;
        // What a stage need not compute depends on what the next one reads.
        for index in (0..self.stages.len()).rev() {
            let compiled = self.compile_stage(index)?;
            let stage = self.stages[index].stage;
            self.program.stages[stage as usize] = Some(compiled);
        }
        self.list_interface();
        self.drop_unused_uniforms();
        self.locate_uniforms()?;
        self.check_resource_limits()?;
        if self.program.spirv {
            self.program.forget_names();
        }
        Ok(())
    }

    /// Whether the shaders' version is at least the one given for their family.
    fn since(&self, desktop: u16, es: u16) -> bool {
        self.program.version >= if self.program.es { es } else { desktop }
    }

    /// Fails unless a rule holds or the user has lifted it.
    fn ensure_unless_allowed(
        &self,
        holds: bool,
        workaround: Allow,
        mistake: std::fmt::Arguments,
    ) -> Result {
        ensure!(
            holds || self.allowed.contains(workaround),
            None,
            "{mistake}"
        );
        prefer!(self.log, holds, None, "{mistake}");
        Ok(())
    }

    /// The indices of a stage's globals with one storage, in the order of declaration.
    fn globals_of(&self, stage: Stage, storage: Storage) -> Vec<usize> {
        let wanted =
            |global: &Global| global.declared_in.has(stage) && global.variable.storage() == storage;
        (0..self.globals.len())
            .filter(|&index| wanted(&self.globals[index]))
            .collect()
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
        if units.iter().any(|unit| unit.language.es) {
            let same = units.iter().all(|unit| {
                unit.language.es && (unit.language.version == 100) == (self.program.version == 100)
            });
            let mistake =
                format_args!("GLSL ES shaders only link with shaders of the same version");
            self.ensure_unless_allowed(same, Allow::RELAXED_ES, mistake)?;
        }
        if has(Stage::Compute) {
            let alone = units
                .iter()
                .all(|unit| unit.language.stage == Stage::Compute);
            ensure!(
                alone,
                None,
                "a compute shader cannot link with other stages"
            );
        } else if !self.options.separable {
            for stage in [Stage::TessControl, Stage::TessEval, Stage::Geometry] {
                ensure!(
                    !has(stage) || has(Stage::Vertex),
                    None,
                    "a {} shader needs a vertex shader",
                    stage_name(stage)
                );
            }
            let paired = has(Stage::TessControl) == has(Stage::TessEval)
                || has(Stage::TessEval) && !self.program.es;
            ensure!(
                paired,
                None,
                "one of the two tessellation shaders is missing"
            );
            let complete = has(Stage::Vertex) && has(Stage::Fragment);
            ensure!(
                complete || !self.program.es,
                None,
                "a GLSL ES program needs a vertex and a fragment shader"
            );
        }
        Ok(())
    }

    fn compile_stage(&mut self, index: usize) -> Result<StageProgram> {
        let shared_bytes = self.place_shared(self.stages[index].stage)?;
        let subroutines = self.place_subroutines(index)?;
        let linked = &self.stages[index];
        let layout = self.stage_layout(linked, shared_bytes)?;
        let stage = linked.stage;
        let views = linked.input_layout.get(Key::Views).unwrap_or(1);
        let blend_support = linked.output_layout.get(Key::Blend).unwrap_or(0);
        let (mut body, resources) =
            crate::lower::lower(linked, &self.globals, &self.program, &subroutines.functions)?;
        self.drop_unread_outputs(index, &mut body);
        let body = passes::remove_dead_shader_code(body);
        check_demands(&body, &layout)?;
        let essence = passes::essence(&body);
        self.check_clipping(stage, &essence)?;
        self.check_inputs_are_written(index, &essence)?;
        self.note_accesses(stage, &essence, &resources);
        let mut body = prune::without_dead_accesses(body, &essence);
        if stage == Stage::Vertex {
            self.drop_unread_attributes(&mut body)?;
        }
        Ok(StageProgram {
            resources: prune::live_resources(&mut body, &resources),
            shader: Arc::new(ir::Shader { layout, body }),
            subroutines: subroutines.functions,
            subroutine_uniforms: subroutines.uniforms,
            subroutine_locations: subroutines.locations,
            views,
            blend_support,
            inputs: self.ports(stage, Storage::In),
            outputs: self.ports(stage, Storage::Out),
        })
    }
}

/// Refuses a stage that is short enough, and yet would take gigabytes to compile or to run.
fn check_demands(body: &Function, layout: &ir::Layout) -> Result {
    let most = match layout {
        ir::Layout::Compute { local_size, .. }
            if body.insts.iter().any(|inst| inst.op == Op::Barrier) =>
        {
            MAX_ARRAY_COMPONENTS.min(
                MAX_GROUP_ARRAY_COMPONENTS / u64::from(local_size.iter().product::<u32>().max(1)),
            )
        }
        _ => MAX_ARRAY_COMPONENTS,
    };
    ensure!(
        body.array_elements() <= most,
        None,
        "the arrays of an invocation are over the limit of {most} components"
    );
    let fits = !body.merges_more_than(MAX_MERGED_VALUES);
    ensure!(
        fits,
        None,
        "the branches and loops are over the limit of {MAX_MERGED_VALUES} merged values"
    );
    Ok(())
}
