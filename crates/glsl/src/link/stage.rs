//! Joins the shaders of one stage: their functions and their layout qualifiers.

use ferrogl_ir::shader::slot::varying;
use ferrogl_ir::shader::{
    FragmentLayout, GeometryLayout, Intrinsic, Layout as IrLayout, Primitive, Slot, TessDomain,
    TessLayout, TessSpacing,
};
use rustc_hash::FxHashMap;

use super::Linker;
use super::prune::intrinsics;
use crate::diagnostic::Result;
use crate::hir::{Function, FunctionId, Unit, Variable};
use crate::language::{NEVER, Stage, stage_name};
use crate::limits::{MAX_NESTING, with_stack};
use crate::qualifier::{Key, Layout, Q, Storage, key_name};

/// A function of one of a stage's shaders.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Callee {
    pub unit: usize,
    pub function: FunctionId,
}

pub struct Linked<'a> {
    pub stage: Stage,
    pub units: Vec<&'a Unit>,
    pub main: Callee,
    /// The definition of each declared function that has one.
    pub definitions: FxHashMap<Callee, Callee>,
    /// The definitions that can run.
    pub reachable: Vec<Callee>,
    /// For each variable of each shader, its index among the program's globals.
    pub globals: Vec<Vec<Option<usize>>>,
    pub input_layout: Layout,
    pub output_layout: Layout,
}

impl<'a> Linked<'a> {
    pub fn new(units: Vec<&'a Unit>) -> Result<Self> {
        let stage = units[0].language.stage;
        let main = Callee {
            unit: 0,
            function: FunctionId::INITIALIZERS,
        };
        let mut input_layout = Layout::default();
        let mut output_layout = Layout::default();
        for unit in &units {
            let merged = input_layout
                .merge(&unit.input_layout)
                .and(output_layout.merge(&unit.output_layout));
            merged.map_err(|key| {
                error!(
                    None,
                    "the {} shaders differ in `{}`",
                    stage_name(stage),
                    key_name(key)
                )
            })?;
        }
        let (definitions, reachable, globals) = Default::default();
        let mut linked = Self {
            stage,
            units,
            main,
            definitions,
            reachable,
            globals,
            input_layout,
            output_layout,
        };
        linked.resolve_functions()?;
        let subroutines = linked
            .functions()
            .filter(|&callee| !linked.function(callee).subroutine_types.is_empty());
        let initializers = (0..linked.units.len()).map(|unit| Callee {
            unit,
            function: FunctionId::INITIALIZERS,
        });
        let mut finished = FxHashMap::default();
        for root in initializers.chain([linked.main]).chain(subroutines) {
            linked.visit(root, &mut finished, 0)?;
        }
        linked.reachable = finished.keys().copied().collect();
        for function in linked
            .functions()
            .filter(|&callee| linked.function(callee).is_defined)
        {
            linked.visit(function, &mut finished, 0)?;
        }
        Ok(linked)
    }

    pub fn function(&self, callee: Callee) -> &'a Function {
        &self.units[callee.unit][callee.function]
    }

    pub fn functions(&self) -> impl Iterator<Item = Callee> {
        let of_unit = |(unit, shader): (usize, &&Unit)| {
            (1..shader.functions.len() as u32).map(move |id| Callee {
                unit,
                function: FunctionId(id),
            })
        };
        self.units.iter().enumerate().flat_map(of_unit)
    }

    fn resolve_functions(&mut self) -> Result {
        let mut defined = FxHashMap::<&str, Vec<Callee>>::default();
        let stage = stage_name(self.stage);
        for callee in self
            .functions()
            .filter(|&callee| self.function(callee).is_defined)
        {
            defined
                .entry(&self.function(callee).name)
                .or_default()
                .push(callee);
        }
        self.main = defined
            .get("main")
            .map(|list| list[0])
            .ok_or_else(|| error!(None, "the {stage} shader has no `main`"))?;
        let mut definitions = FxHashMap::default();
        for callee in self.functions() {
            let Function {
                name,
                signature,
                is_defined,
                subroutine_types,
                ..
            } = self.function(callee);
            let namesakes = defined.get(&**name).map_or(&[][..], Vec::as_slice);
            let mut elsewhere = namesakes.iter().filter(|other| other.unit != callee.unit);
            ensure!(
                subroutine_types.is_empty() || elsewhere.clone().count() == 0,
                None,
                "subroutine `{name}` is defined twice"
            );
            match elsewhere
                .find(|&&other| self.function(other).signature.same_parameters(signature))
            {
                Some(_) if *is_defined => {
                    bail!(None, "function `{name}` is defined in two {stage} shaders")
                }
                Some(&other) => {
                    let same = self
                        .function(other)
                        .signature
                        .returns
                        .matches(&signature.returns);
                    ensure!(
                        same,
                        None,
                        "function `{name}` is declared with two result types"
                    );
                    definitions.insert(callee, other);
                }
                None => definitions.extend(is_defined.then_some((callee, callee))),
            }
        }
        self.definitions = definitions;
        Ok(())
    }

    /// Walks the call graph. `finished` says of each function met whether its walk is over.
    fn visit(&self, caller: Callee, finished: &mut FxHashMap<Callee, bool>, depth: u32) -> Result {
        let function = self.function(caller);
        match finished.get(&caller) {
            Some(true) => return Ok(()),
            Some(false) => bail!(None, "function `{}` is recursive", function.name),
            None => finished.insert(caller, false),
        };
        ensure!(
            depth < MAX_NESTING,
            None,
            "calls are over the nesting limit of {MAX_NESTING}"
        );
        for &function in &function.calls {
            let declared = Callee { function, ..caller };
            let implements = |&other: &Callee| {
                self.function(other)
                    .subroutine_types
                    .contains(&self.function(declared).name)
            };
            let callees: Vec<_> = self.definitions.get(&declared).map_or_else(
                || self.functions().filter(implements).collect(),
                |&callee| vec![callee],
            );
            callees
                .into_iter()
                .try_for_each(|callee| with_stack(|| self.visit(callee, finished, depth + 1)))?;
        }
        finished.insert(caller, true);
        Ok(())
    }

    /// The vertices that per-vertex arrays with this storage have.
    pub fn vertex_count(&self, storage: Storage, patch_vertices: u32) -> Option<u32> {
        match (self.stage, storage) {
            (Stage::Geometry, _) => self
                .input_layout
                .primitive()
                .map(|primitive| primitive.vertices() as u32),
            (_, Storage::Out) => self.output_layout.get(Key::Vertices),
            _ => Some(patch_vertices),
        }
    }
}

impl Linker<'_> {
    pub(super) fn builtin(&self, stage: Stage, name: &str) -> Option<&Variable> {
        self.globals
            .iter()
            .find(|global| global.declared_in.has(stage) && &*global.variable.name == name)
            .map(|global| &global.variable)
    }

    /// Whether a shader has `#pragma STDGL invariant(all)`. Every output is computed invariantly
    /// anyway.
    pub(super) fn is_all_invariant(&self) -> bool {
        self.stages
            .iter()
            .flat_map(|linked| &linked.units)
            .any(|unit| unit.invariant_all)
    }

    pub(super) fn check_builtin_outputs(&self, linked: &Linked) -> Result {
        let stage = linked.stage;
        let name = stage_name(linked.stage);
        let writes = |variable| {
            self.builtin(stage, variable)
                .is_some_and(|variable| variable.usage.written)
        };
        let is_optional = self.since(140, 100) || linked.units[0].language.es;
        let positioned = stage != Stage::Vertex || is_optional || writes("gl_Position");
        ensure!(
            positioned,
            None,
            "the vertex shader does not write gl_Position"
        );
        let length = |variable| {
            self.builtin(stage, variable)
                .and_then(|v| v.ty.length().filter(|&length| v.usage.used || length > 1))
                .unwrap_or(0)
        };
        let distances = length("gl_ClipDistance") + length("gl_CullDistance");
        let most = self.limits.clip_distances;
        ensure!(
            distances <= most,
            None,
            "the {name} shader has {distances} clip and cull distances; the limit is {most}"
        );
        ensure!(
            !(writes("gl_FragColor") && writes("gl_FragData")),
            None,
            "both gl_FragColor and gl_FragData are written"
        );
        for storage in [Storage::In, Storage::Out] {
            let involved = linked.units.iter().filter(|unit| {
                unit.uses_per_vertex(storage) || unit.per_vertex_members(storage).is_some()
            });
            let mut lists = involved.map(|unit| unit.per_vertex_members(storage));
            let first = lists.next();
            ensure!(
                lists.all(|list| Some(list) == first),
                None,
                "the {name} shaders redeclare gl_PerVertex differently"
            );
        }
        if stage == Stage::Fragment && !self.since(NEVER, 300) && self.program.es {
            let invariant = |stage, name| {
                self.builtin(stage, name)
                    .is_some_and(|variable| variable.qualifiers.has(Q::Invariant))
            };
            for (input, output) in [
                ("gl_FragCoord", "gl_Position"),
                ("gl_PointCoord", "gl_PointSize"),
            ] {
                let follows = !invariant(stage, input)
                    || invariant(Stage::Vertex, output)
                    || self.options.separable
                    || self.is_all_invariant();
                ensure!(
                    follows,
                    None,
                    "{input} can only be invariant if {output} is"
                );
            }
        }
        Ok(())
    }

    /// A shader clips in one way only. The other does no harm in dead code.
    pub(super) fn check_clipping(&self, stage: Stage, body: &ferrogl_ir::Function) -> Result {
        let writes = |variable| {
            self.builtin(stage, variable)
                .is_some_and(|variable| variable.usage.written)
        };
        if writes("gl_ClipVertex") && (writes("gl_ClipDistance") || writes("gl_CullDistance")) {
            let sets = |slots: std::ops::Range<Slot>| {
                intrinsics(body).any(|intrinsic| matches!(intrinsic, Intrinsic::Output(slot) if slots.contains(&slot)))
            };
            let name = stage_name(stage);
            let mistake = format_args!(
                "the {name} shader writes both gl_ClipVertex and clip or cull distances"
            );
            let distances = varying::CLIP_DISTANCE..varying::COLOR;
            ensure!(
                !sets(varying::CLIP_VERTEX..distances.start) || !sets(distances),
                None,
                "{mistake}"
            );
            self.log.tolerate(None, mistake);
        }
        Ok(())
    }

    pub(super) fn stage_layout(&self, linked: &Linked, shared_bytes: u32) -> Result<IrLayout> {
        let input = &linked.input_layout;
        let output = &linked.output_layout;
        let stage = linked.stage;
        let need = |layout: &Layout, key| {
            layout.get(key).ok_or_else(|| {
                error!(
                    None,
                    "the {} shader needs a layout with {}",
                    stage_name(stage),
                    key_name(key)
                )
            })
        };
        Ok(match stage {
            Stage::Vertex => IrLayout::Vertex,
            Stage::TessControl => IrLayout::TessControl {
                vertices: need(output, Key::Vertices)?,
            },
            Stage::TessEval => {
                use TessSpacing::*;
                IrLayout::TessEval(TessLayout {
                    domain: [
                        TessDomain::Isolines,
                        TessDomain::Triangles,
                        TessDomain::Quads,
                    ][need(input, Key::Domain)? as usize],
                    spacing: [Equal, FractionalEven, FractionalOdd]
                        [input.get(Key::Spacing).unwrap_or(0) as usize],
                    clockwise: input.get(Key::Clockwise) == Some(1),
                    point_mode: input.has(Key::PointMode),
                })
            }
            Stage::Geometry => IrLayout::Geometry(GeometryLayout {
                input: need(input, Key::Primitive)
                    .map(|_| input.primitive().unwrap_or(Primitive::Points))?,
                output: [Primitive::Points, Primitive::Lines, Primitive::Triangles]
                    [need(output, Key::Strip)? as usize],
                max_vertices: need(output, Key::MaxVertices)?,
                invocations: input.get(Key::Invocations).unwrap_or(1),
            }),
            Stage::Fragment => {
                let coordinates = |key| {
                    self.builtin(stage, "gl_FragCoord")
                        .is_some_and(|v| v.qualifiers.layout.has(key))
                };
                let inputs = self
                    .globals_of(stage, Storage::In)
                    .into_iter()
                    .map(|index| &self.globals[index].variable);
                let in_block = |v: &Variable| {
                    v.ty.block()
                        .is_some_and(|b| b.fields.iter().any(|f| f.qualifiers.has(Q::Sample)))
                };
                IrLayout::Fragment(FragmentLayout {
                    origin_upper_left: coordinates(Key::OriginUpperLeft),
                    pixel_center_integer: coordinates(Key::PixelCenterInteger),
                    early_tests: input.has(Key::EarlyTests) || input.has(Key::PostDepthCoverage),
                    post_depth_coverage: input.has(Key::PostDepthCoverage),
                    broadcast_color: self
                        .builtin(stage, "gl_FragColor")
                        .is_some_and(|color| color.usage.written),
                    per_sample: inputs.into_iter().any(|input| {
                        input.qualifiers.has(Q::Sample)
                            || in_block(input)
                            || matches!(&*input.name, "gl_SampleID" | "gl_SamplePosition")
                    }),
                })
            }
            Stage::Compute => {
                let local_size = [
                    need(input, Key::LocalSizeX)?,
                    need(input, Key::LocalSizeY)?,
                    need(input, Key::LocalSizeZ)?,
                ];
                IrLayout::Compute {
                    local_size,
                    shared_bytes,
                }
            }
        })
    }
}
