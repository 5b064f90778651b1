//! Lists inputs and outputs as the API names them (OpenGL 4.6 section 7.3.1.1), and checks resource
//! limits.

use super::locations::columns;
use super::{Global, Linker};
use crate::diagnostic::Result;
use crate::language::{Stage, stage_name};
use crate::limits::StageLimits;
use crate::memory::{feedback_alignment, feedback_size, round_up};
use crate::program::{Block, Uniform, Variable};
use crate::qualifier::{Key, Q, Qualifiers, Storage};
use crate::types::Type;

/// A part of an input or output that has a name of its own: a basic type or an array of one.
pub struct Leaf<'a> {
    pub name: String,
    pub ty: &'a Type,
    /// The variable's, or the block member's.
    pub qualifiers: &'a Qualifiers,
    /// Its first scalar in the variable.
    pub scalar: usize,
    pub location: Option<u32>,
    pub feedback_offset: Option<u32>,
    /// Which element of an array of blocks it is in.
    pub block_element: u32,
}

/// How the members of an array of blocks are listed.
#[derive(Clone, Copy)]
pub enum BlockArrays {
    Once,
    ByElement,
}

/// The leaves of one vertex's share of an input or output.
pub fn leaves<'a>(global: &'a Global, stage: Stage, block_arrays: BlockArrays) -> Vec<Leaf<'a>> {
    let variable = &global.variable;
    let ty = global.interface_type(stage);
    let mut found = Vec::new();
    let mut add = |name, ty, qualifiers: &'a Qualifiers, scalar, block_element| {
        let [location, feedback_offset] =
            [Key::Location, Key::XfbOffset].map(|key| qualifiers.layout.get(key));
        split(
            Leaf {
                name,
                ty,
                qualifiers,
                scalar,
                location,
                feedback_offset,
                block_element,
            },
            &mut found,
        );
    };
    if let Some(block) = ty.block() {
        let mut scalar = 0;
        let subscripts = match block_arrays {
            BlockArrays::Once => vec![String::new()],
            BlockArrays::ByElement => subscripts(ty),
        };
        for (element, subscript) in (0..).zip(subscripts) {
            for field in &block.fields {
                let prefix = if variable.name.is_empty() {
                    String::new()
                } else {
                    format!("{}{subscript}.", block.name)
                };
                add(
                    prefix + &field.name,
                    &field.ty,
                    &field.qualifiers,
                    scalar,
                    element,
                );
                scalar += field.ty.components() as usize;
            }
        }
    } else {
        add(variable.name.to_string(), ty, &variable.qualifiers, 0, 0);
    }
    found
}

/// `[0][0]`, `[0][1]` and so on, for each element of an array; one empty string for any other type.
pub fn subscripts(ty: &Type) -> Vec<String> {
    let Some(array) = ty.as_array() else {
        return vec![String::new()];
    };
    let inner = subscripts(&array.element);
    (0..array.length.unwrap_or(1))
        .flat_map(|at| inner.iter().map(move |rest| format!("[{at}]{rest}")))
        .collect()
}

fn split<'a>(whole: Leaf<'a>, found: &mut Vec<Leaf<'a>>) {
    let parts: Vec<_> = match whole.ty {
        Type::Struct(s) => s
            .fields
            .iter()
            .map(|field| (format!("{}.{}", whole.name, field.name), &field.ty))
            .collect(),
        Type::Array(array) if array.element.numeric().is_none() => (0..array.length.unwrap_or(1))
            .map(|at| (format!("{}[{at}]", whole.name), &array.element))
            .collect(),
        _ => return found.push(whole),
    };
    let Leaf {
        mut scalar,
        mut location,
        mut feedback_offset,
        ..
    } = whole;
    for (name, ty) in parts {
        feedback_offset = feedback_offset.map(|offset| round_up(offset, feedback_alignment(ty)));
        split(
            Leaf {
                name,
                ty,
                scalar,
                location,
                feedback_offset,
                ..whole
            },
            found,
        );
        scalar += ty.components() as usize;
        location = location.map(|location| location + ty.slots());
        feedback_offset = feedback_offset.map(|offset| offset.saturating_add(feedback_size(ty)));
    }
}

/// A kind of resource: its name, how many a stage uses, and the limits for a stage and for a
/// program.
type Budget<'a> = (
    &'a str,
    &'a dyn Fn(Stage) -> u32,
    fn(&StageLimits) -> u32,
    u32,
);

impl Linker<'_> {
    fn variables_of(
        &self,
        stage: Stage,
        storage: Storage,
        wanted: impl Fn(&Global) -> bool,
    ) -> Vec<Variable> {
        let globals = self
            .globals_of(stage, storage)
            .into_iter()
            .map(|index| &self.globals[index])
            .filter(|global| wanted(global));
        let describe = |leaf: Leaf| Variable {
            ty: leaf.ty.element().clone(),
            array_length: leaf.ty.length(),
            location: leaf.location,
            location_stride: if stage == Stage::Vertex && storage == Storage::In {
                columns(leaf.ty.element()).1
            } else {
                leaf.ty.element().slots()
            },
            component: leaf.qualifiers.layout.get(Key::Component).unwrap_or(0),
            index: leaf
                .location
                .filter(|_| stage == Stage::Fragment && storage == Storage::Out)
                .map(|_| leaf.qualifiers.layout.get(Key::Index).unwrap_or(0)),
            per_patch: leaf.qualifiers.has(Q::Patch),
            name: leaf.name,
            stage,
        };
        let listed = |global| {
            let unused = |leaf: &Leaf| Self::is_unused_builtin_member(global, leaf);
            leaves(global, stage, BlockArrays::Once)
                .into_iter()
                .filter(move |leaf| !unused(leaf))
                .collect::<Vec<_>>()
        };
        let by_vertex =
            |global: &Global, variable: Variable| match global.variable.is_per_vertex(stage)
                && global.interface_type(stage).numeric().is_some()
            {
                true => Variable {
                    array_length: global.variable.ty.length(),
                    location_stride: 0,
                    ..variable
                },
                false => variable,
            };
        globals
            .flat_map(|global| {
                listed(global)
                    .into_iter()
                    .map(move |leaf| by_vertex(global, describe(leaf)))
            })
            .collect()
    }

    fn is_unused_builtin_member(global: &Global, leaf: &Leaf) -> bool {
        let members = global
            .variable
            .ty
            .block()
            .filter(|_| global.variable.builtin.is_some())
            .map_or(&[][..], |block| &block.fields);
        members
            .iter()
            .zip(&global.variable.member_usage)
            .any(|(field, usage)| !usage.used && leaf.name.ends_with(&*field.name))
    }

    pub(super) fn list_interface(&mut self) {
        if let (Some(first), Some(last)) = (self.stages.first(), self.stages.last()) {
            let active = |global: &Global| {
                !global.active_in.is_empty() && &*global.variable.name != "gl_NumSamples"
            };
            self.program.inputs = self.variables_of(first.stage, Storage::In, active);
            self.program.outputs = self.variables_of(last.stage, Storage::Out, active);
        }
    }

    pub(super) fn check_resource_limits(&self) -> Result {
        let program = &self.program;
        let limits = self.limits;
        let uniforms = |stage, weight: fn(&Uniform) -> u32| {
            let own = program
                .uniforms
                .iter()
                .filter(|uniform| uniform.stages.has(stage) && uniform.word.is_some());
            own.map(|uniform| uniform.elements() * weight(uniform))
                .sum()
        };
        let blocks = |stage, list: &[Block]| {
            list.iter().filter(|block| block.stages.has(stage)).count() as u32
        };
        let textures = |stage| {
            program
                .stage(stage)
                .map_or(0, |code| code.resources.textures.len() as u32)
        };
        let budgets: [Budget; 7] = [
            (
                "uniform components",
                &|stage| {
                    uniforms(stage, |u| {
                        u.ty.numeric().map_or(0, |_| u.element_words() as u32)
                    })
                },
                |l| l.uniform_components,
                u32::MAX,
            ),
            (
                "samplers",
                &textures,
                |l| l.texture_units,
                limits.combined_texture_units,
            ),
            (
                "images",
                &|stage| uniforms(stage, |u| matches!(u.ty, Type::Image(_)).into()),
                |l| l.images,
                limits.combined_images,
            ),
            (
                "atomic counters",
                &|stage| uniforms(stage, |u| (u.ty == Type::AtomicCounter).into()),
                |l| l.atomic_counters,
                limits.combined_atomic_counters,
            ),
            (
                "atomic counter buffers",
                &|stage| blocks(stage, &program.counter_buffers),
                |l| l.atomic_counter_buffers,
                limits.combined_atomic_counter_buffers,
            ),
            (
                "uniform blocks",
                &|stage| blocks(stage, &program.uniform_blocks),
                |l| l.uniform_blocks,
                limits.combined_uniform_blocks,
            ),
            (
                "storage blocks",
                &|stage| blocks(stage, &program.storage_blocks),
                |l| l.storage_blocks,
                limits.combined_storage_blocks,
            ),
        ];
        for (what, count, limit, combined) in budgets {
            let mut total = 0;
            for stage in self.stages.iter().map(|linked| linked.stage) {
                let count = count(stage);
                let most = limit(limits.stage(stage));
                ensure!(
                    count <= most,
                    None,
                    "the {} shader uses {count} {what}; the limit is {most}",
                    stage_name(stage)
                );
                total += count;
            }
            ensure!(
                total <= combined,
                None,
                "the program uses {total} {what}; the limit is {combined}"
            );
        }
        Ok(())
    }
}
