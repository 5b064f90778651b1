//! Matches the outputs of each stage with the inputs of the next (OpenGL 4.6 section 7.4.1) and
//! gives them slots.

use ferrogl_ir::shader::slot::varying;
use ferrogl_ir::shader::{Intrinsic, Slot};
use ferrogl_ir::{Function, Op};

use super::locations::{Aliasing, Occupancy};
use super::{Global, Home, Linked, Linker};
use crate::builtin::variable::{Binding, per_vertex_slot};
use crate::diagnostic::Result;
use crate::language::{Stage, stage_name};
use crate::memory::{Rules, WORD};
use crate::qualifier::{Key, Layout, Q, Qualifiers, Storage, Words};
use crate::types::{Numeric, Struct, Type};
use crate::workaround::Allow;

/// Variables without a location lie after this many locations, word after word.
const EXPLICIT_LOCATIONS: u32 = 32;

/// Consecutive slots for the scalars of a type.
fn packed(first: Slot, ty: &Type) -> Vec<Slot> {
    let mut slots = Vec::new();
    let mut next = first;
    ty.for_each_base(&mut |base| {
        slots.push(next);
        next = next.plus(base.words() as usize);
    });
    slots
}

fn has_location(global: &Global) -> bool {
    let first_member = global
        .variable
        .ty
        .block()
        .map(|block| &block.fields[0].qualifiers);
    first_member
        .unwrap_or(&global.variable.qualifiers)
        .layout
        .has(Key::Location)
}

/// Visits each column of a type that starts at `location`, with its location and the qualifiers
/// that apply to it.
fn for_each_column(
    ty: &Type,
    qualifiers: &Qualifiers,
    location: u32,
    visit: &mut dyn FnMut(Numeric, &Qualifiers, u32) -> Result,
) -> Result {
    match ty {
        Type::Numeric(n) => (0..n.columns.into()).try_for_each(|at: u32| {
            visit(n.column(), qualifiers, location + at * n.column_slots())
        }),
        Type::Array(array) => (0..ty.length().unwrap_or(0)).try_for_each(|at| {
            for_each_column(
                &array.element,
                qualifiers,
                location + at * array.element.slots(),
                visit,
            )
        }),
        Type::Struct(block) if block.is_block => block.fields.iter().try_for_each(|field| {
            for_each_column(
                &field.ty,
                &field.qualifiers,
                location + field.qualifiers.layout.get(Key::Location).unwrap_or(0),
                visit,
            )
        }),
        Type::Struct(structure) => {
            let starts = structure.fields.iter().scan(location, |next, field| {
                Some(std::mem::replace(next, *next + field.ty.slots()))
            });
            structure
                .fields
                .iter()
                .zip(starts)
                .try_for_each(|(field, start)| for_each_column(&field.ty, qualifiers, start, visit))
        }
        _ => Ok(()),
    }
}

fn interpolation(qualifiers: &Qualifiers) -> Words {
    qualifiers
        .words
        .among(Words::of(&[Q::Flat, Q::NoPerspective]))
}

fn first_slot(qualifiers: &Qualifiers) -> Slot {
    if qualifiers.has(Q::Patch) {
        varying::PATCH
    } else {
        varying::GENERIC
    }
}

fn position(layout: &Layout) -> (Option<u32>, u32) {
    (
        layout.get(Key::Location),
        layout.get(Key::Component).unwrap_or(0),
    )
}

impl Linker<'_> {
    pub(super) fn place_varyings(&mut self) -> Result {
        for index in 0..self.stages.len() {
            let stage = self.stages[index].stage;
            for storage in [Storage::In, Storage::Out] {
                self.place_builtins(stage, storage);
            }
            if !matches!(stage, Stage::Vertex | Stage::Compute) {
                self.place_side(stage, Storage::In)?;
            }
            if !matches!(stage, Stage::Fragment | Stage::Compute) {
                self.place_side(stage, Storage::Out)?;
            }
            if index > 0 {
                self.match_stages(index)?;
            }
        }
        Ok(())
    }

    fn place_builtins(&mut self, stage: Stage, storage: Storage) {
        for index in self.globals_of(stage, storage) {
            let global = &mut self.globals[index];
            let members = global
                .variable
                .ty
                .block()
                .iter()
                .flat_map(|block| &block.fields)
                .collect::<Vec<_>>();
            global.home = Home::Slots(match global.variable.builtin {
                Some(Binding::Slot(first)) => packed(first, &global.variable.ty),
                Some(Binding::PerVertex) => members
                    .iter()
                    .filter_map(|f| Some(packed(per_vertex_slot(&f.name)?, &f.ty)))
                    .flatten()
                    .collect(),
                _ => continue,
            });
        }
    }

    pub(super) fn user_globals(&self, stage: Stage, storage: Storage) -> Vec<usize> {
        let mut globals = self.globals_of(stage, storage);
        globals.retain(|&index| self.globals[index].variable.builtin.is_none());
        globals
    }

    /// Places one side of an interface on its own. The result depends only on what is declared, in
    /// the order of the names, so that separable programs whose interfaces match get the same
    /// slots.
    fn place_side(&mut self, stage: Stage, storage: Storage) -> Result {
        let mut globals = self.user_globals(stage, storage);
        globals.sort_by_key(|&index| self.globals[index].variable.link_name().clone());
        let mut explicit =
            [EXPLICIT_LOCATIONS; 2].map(|count| Occupancy::new(count, Aliasing::Refused));
        let mut next_word = [4 * EXPLICIT_LOCATIONS; 2];
        for index in globals {
            let global = &self.globals[index];
            let ty = global.interface_type(stage);
            let name = global.variable.link_name();
            let qualifiers = &global.variable.qualifiers;
            let mut slots = Vec::new();
            if has_location(global) {
                let start = if ty.block().is_some() {
                    0
                } else {
                    qualifiers.layout.get(Key::Location).unwrap_or(0)
                };
                for_each_column(
                    ty,
                    qualifiers,
                    start,
                    &mut |column, qualifiers, location| {
                        let first = position(&qualifiers.layout).1;
                        let words = column.components() * column.base.words();
                        let kind = (
                            column.base.is_float(),
                            column.base.words(),
                            interpolation(qualifiers),
                            qualifiers.words.among(Words::AUXILIARY),
                        );
                        let space = &mut explicit[usize::from(qualifiers.has(Q::Patch))];
                        space.claim(name, location, first..first + words, kind)?;
                        if words > 4 {
                            space.claim(name, location + 1, 0..words - 4, kind)?;
                        }
                        slots.extend(packed(
                            first_slot(qualifiers).plus((4 * location + first) as usize),
                            &column.into(),
                        ));
                        Ok(())
                    },
                )?;
            } else if self.options.separable
                || global.active_in.has(stage)
                || storage == Storage::Out && self.may_be_read(global)
            {
                let (next, locations) = match qualifiers.has(Q::Patch) {
                    true => (&mut next_word[1], varying::PATCH_LOCATIONS - 2),
                    false => (&mut next_word[0], varying::GENERIC_LOCATIONS),
                };
                let start =
                    std::mem::replace(next, next.saturating_add(Rules::TIGHT.size(ty) / WORD));
                ensure!(
                    *next as usize <= 4 * locations,
                    None,
                    "the {} shader has too many inputs or outputs",
                    stage_name(stage)
                );
                slots = packed(first_slot(qualifiers).plus(start as usize), ty);
            } else {
                continue;
            }
            self.globals[index].home = Home::Slots(slots);
        }
        Ok(())
    }

    /// Whether a later stage or transform feedback may read an output that its own stage never
    /// touches.
    fn may_be_read(&self, global: &Global) -> bool {
        let name = global.variable.link_name();
        let named = self
            .options
            .feedback_varyings
            .iter()
            .any(|varying| varying.starts_with(&**name));
        let members = global
            .variable
            .ty
            .block()
            .map_or(&[][..], |block| &block.fields);
        let has_offset = members
            .iter()
            .map(|field| &field.qualifiers)
            .chain([&global.variable.qualifiers])
            .any(|q| q.layout.has(Key::XfbOffset));
        let reads = |other: &Global| {
            other.variable.storage() == Storage::In
                && !other.active_in.is_empty()
                && other.variable.link_name() == name
        };
        named || has_offset || !members.is_empty() || self.globals.iter().any(reads)
    }

    /// The output that an input reads.
    fn source_of(&self, input: &Global, producer: Stage) -> Option<&Global> {
        let variable = &input.variable;
        let is_block = input.variable.ty.block().is_some();
        let by_location = variable.qualifiers.layout.has(Key::Location);
        let mut outputs = self
            .user_globals(producer, Storage::Out)
            .into_iter()
            .map(|index| &self.globals[index]);
        outputs.find(
            |Global {
                 variable: output, ..
             }| {
                let a = &output.qualifiers;
                let b = &variable.qualifiers;
                let same_place = position(&a.layout) == position(&b.layout)
                    && a.has(Q::Patch) == b.has(Q::Patch);
                // OpenGL ES matches variables by name only if neither has a location.
                let same_name = output.link_name() == variable.link_name()
                    && (is_block || !(self.program.es && a.layout.has(Key::Location)));
                output.ty.block().is_some() == is_block
                    && if by_location { same_place } else { same_name }
            },
        )
    }

    fn match_stages(&mut self, index: usize) -> Result {
        let producer = self.stages[index - 1].stage;
        let consumer = self.stages[index].stage;
        let from = stage_name(producer);
        let to = stage_name(consumer);
        // SPIR-V stages meet by location and built-in decoration alone.
        if self.program.spirv {
            return Ok(());
        }
        self.match_builtins(&self.stages[index - 1], &self.stages[index])?;
        let mut words = [0u32; 2];
        for at in self.user_globals(consumer, Storage::In) {
            let input = &self.globals[at];
            let name = input.variable.link_name();
            let active = input.active_in.has(consumer);
            let explicit = has_location(input);
            let Some(output) = self.source_of(input, producer) else {
                if active {
                    self.settle_unmatched(at, producer, consumer)?;
                }
                continue;
            };
            let written = output.interface_type(producer);
            let read = input.interface_type(consumer);
            ensure!(
                written.matches_with(read, &|a, b| self.same_members(a, b)),
                None,
                "`{name}` differs between the {from} shader (`{written}`) and the {to} shader (`{read}`)"
            );
            let a = &output.variable.qualifiers;
            let b = &input.variable.qualifiers;
            ensure!(
                self.same_qualifiers(a, b),
                None,
                "`{name}` has different qualifiers in the {from} and {to} shaders"
            );
            ensure!(
                !active || a.layout.get(Key::Stream).unwrap_or(0) == 0,
                None,
                "`{name}` is read, but is not in stream 0"
            );
            if active {
                let count = &mut words[usize::from(b.has(Q::Patch))];
                *count = count.saturating_add(Rules::TIGHT.size(read) / WORD);
            }
            if !explicit {
                self.globals[at].home = output.home.clone();
            }
        }
        let limits = [
            self.limits.stage(consumer).input_components,
            self.limits.tess_patch_components,
        ];
        for (words, most) in words.into_iter().zip(limits) {
            ensure!(
                words <= most,
                None,
                "{words} components pass from the {from} to the {to} shader; the limit is {most}"
            );
        }
        Ok(())
    }

    /// Finds a source for an input that code names and that matches no output, or fails if it must
    /// have one.
    fn settle_unmatched(&mut self, at: usize, producer: Stage, consumer: Stage) -> Result {
        let input = &self.globals[at];
        let name = input.variable.link_name();
        let explicit = has_location(input);
        let is_block = input.variable.ty.block().is_some();
        let member = self.member_like(input, producer, consumer);
        if explicit && (is_block || self.options.separable || member.is_some()) {
            return Ok(());
        }
        let from = stage_name(producer);
        let to = stage_name(consumer);
        let mistake =
            format_args!("input `{name}` of the {to} shader is not an output of the {from} shader");
        // One shader often serves several others, and reads such an input only when a uniform says
        // so.
        ensure!(
            !is_block && (member.is_some() || !self.since(420, 100)),
            None,
            "{mistake}"
        );
        ensure!(
            !explicit || !self.overlaps_output(input, producer),
            None,
            "{mistake}"
        );
        self.log.tolerate(None, mistake);
        // Before GLSL 1.30 it keeps its slots, by which `check_inputs_are_written` knows whether
        // live code reads it.
        if !explicit && self.since(130, 100) {
            self.globals[at].home = member.map_or(Home::Unplaced, Home::Slots);
        }
        Ok(())
    }

    fn overlaps_output(&self, input: &Global, producer: Stage) -> bool {
        let Home::Slots(read) = &input.home else {
            return false;
        };
        let overlaps = |home: &Home| matches!(home, Home::Slots(written) if written.iter().any(|slot| read.contains(slot)));
        self.user_globals(producer, Storage::Out)
            .into_iter()
            .any(|index| overlaps(&self.globals[index].home))
    }

    /// The slots of a member of an output block that has the type of an input, and its location or
    /// else its name.
    fn member_like(&self, input: &Global, producer: Stage, consumer: Stage) -> Option<Vec<Slot>> {
        let wanted = &input.variable;
        let outputs = self
            .user_globals(producer, Storage::Out)
            .into_iter()
            .map(|index| &self.globals[index]);
        for output in outputs.filter(|_| !self.program.es) {
            let block = output
                .interface_type(producer)
                .as_struct()
                .filter(|structure| structure.is_block);
            let (Some(block), Home::Slots(slots)) = (block, &output.home) else {
                continue;
            };
            let mut slots = slots.iter().copied();
            for field in &block.fields {
                let own = slots
                    .by_ref()
                    .take(field.ty.components() as usize)
                    .collect();
                let is_meant = match has_location(input) {
                    true => {
                        position(&field.qualifiers.layout) == position(&wanted.qualifiers.layout)
                    }
                    false => field.name == wanted.name && output.variable.name.is_empty(),
                };
                if is_meant && field.ty.matches(input.interface_type(consumer)) {
                    return Some(own);
                }
            }
        }
        None
    }

    fn match_builtins(&self, producer: &Linked, consumer: &Linked) -> Result {
        let from = stage_name(producer.stage);
        let to = stage_name(consumer.stage);
        let written = producer
            .units
            .iter()
            .find_map(|unit| unit.per_vertex_members(Storage::Out));
        let read = consumer
            .units
            .iter()
            .find_map(|unit| unit.per_vertex_members(Storage::In));
        let reads = consumer.stage != Stage::Fragment
            && consumer
                .units
                .iter()
                .any(|unit| unit.uses_per_vertex(Storage::In));
        ensure!(
            written.is_none() || written == read || read.is_none() && !reads,
            None,
            "the {from} and {to} shaders declare gl_PerVertex differently"
        );
        let must_redeclare = reads && self.options.separable && !self.program.es;
        ensure!(
            !must_redeclare || written.and(read).is_some(),
            None,
            "the {from} and {to} shaders of a separable program must redeclare gl_PerVertex"
        );
        for color in ["Color", "SecondaryColor"]
            .into_iter()
            .filter(|_| consumer.stage == Stage::Fragment && !self.since(440, 100))
        {
            let Some(input) = self
                .builtin(consumer.stage, &format!("gl_{color}"))
                .filter(|input| input.usage.used)
            else {
                continue;
            };
            let outputs = ["Front", "Back"]
                .into_iter()
                .filter_map(|side| self.builtin(producer.stage, &format!("gl_{side}{color}")));
            for output in outputs.filter(|output| output.usage.written) {
                let [a, b] = [input, output]
                    .map(|variable| variable.qualifiers.words.among(Words::INTERPOLATION));
                let mistake =
                    format_args!("{} and {} differ in interpolation", output.name, input.name);
                self.ensure_unless_allowed(a == b, Allow::INTERPOLATION_MISMATCH, mistake)?;
            }
        }
        Ok(())
    }

    fn same_qualifiers(&self, a: &Qualifiers, b: &Qualifiers) -> bool {
        a.has(Q::Patch) == b.has(Q::Patch)
            && (self.since(430, 100) || a.has(Q::Sample) == b.has(Q::Sample))
            && self.same_interpolation(a, b)
            && (self.since(420, 300)
                || self.is_all_invariant()
                || a.has(Q::Invariant) == b.has(Q::Invariant))
    }

    /// Where they may differ, the input's counts.
    fn same_interpolation(&self, a: &Qualifiers, b: &Qualifiers) -> bool {
        let same = self.since(440, u16::MAX) || interpolation(a) == interpolation(b);
        let mistake = format_args!("an output and the input that it feeds differ in interpolation");
        self.ensure_unless_allowed(same, Allow::INTERPOLATION_MISMATCH, mistake)
            .is_ok()
    }

    /// Structures may differ in name from stage to stage; the members of blocks must agree in their
    /// qualifiers.
    fn same_members(&self, a: &Struct, b: &Struct) -> bool {
        let auxiliary = |qualifiers: &Qualifiers| qualifiers.words.among(Words::AUXILIARY);
        let same_name = a.name == b.name || a.is_block || !self.program.es;
        prefer!(
            self.log,
            same_name,
            None,
            "structure `{}` is called `{}` in the next stage",
            a.name,
            b.name
        );
        a.fields
            .iter()
            .zip(&b.fields)
            .map(|(a, b)| (&a.qualifiers, &b.qualifiers))
            .all(|(a, b)| {
                self.same_qualifiers(a, b)
                    && position(&a.layout) == position(&b.layout)
                    && (self.since(430, 310) || auxiliary(a) == auxiliary(b))
            })
    }

    /// GLSL 1.20 section 4.3.6: the varyings that a fragment shader reads must be written by the
    /// vertex shader.
    pub(super) fn check_inputs_are_written(&self, index: usize, body: &Function) -> Result {
        if index == 0 || self.stages[index].stage != Stage::Fragment || self.since(130, 100) {
            return Ok(());
        }
        for input in self
            .user_globals(Stage::Fragment, Storage::In)
            .into_iter()
            .map(|at| &self.globals[at])
        {
            let unwritten = self
                .source_of(input, self.stages[index - 1].stage)
                .is_none_or(|output| !output.variable.usage.used);
            let Home::Slots(slots) = &input.home else {
                continue;
            };
            let reads = |inst: &ferrogl_ir::Inst| matches!(inst.op, Op::Shader(Intrinsic::Varying { slot, .. }) if slots.contains(&slot));
            let read = unwritten && body.insts.iter().any(reads);
            ensure!(
                !read,
                None,
                "varying `{}` is read, but the vertex shader never writes it",
                input.variable.name
            );
        }
        Ok(())
    }
}
