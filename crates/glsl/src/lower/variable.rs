//! Decides where each variable lives.

use ferrogl_ir::shader::slot::{fragment, varying};
use ferrogl_ir::shader::{Block, InterpolateAt, Interpolation, Intrinsic, Slot, SystemValue};

use super::place::{Cell, Place, Root};
use super::{Lowering, Output};
use crate::builtin::variable::Binding;
use crate::diagnostic::Result;
use crate::hir::{VarId, Variable};
use crate::language::Stage;
use crate::limits::MAX_VALUE_COMPONENTS;
use crate::link::{Global, Home};
use crate::memory::{Rules, WORD};
use crate::qualifier::{Key, Q, Qualifiers, Storage};
use crate::scalar::{Scalar, Scalars};
use crate::types::{Base, Holds, Type};

/// Indexing a variable of up to this many scalars selects among registers; a larger one lives in
/// memory.
const MAX_SELECTED_SCALARS: u32 = 16;

fn component_of(value: SystemValue, component: u8) -> SystemValue {
    use SystemValue::*;
    match value {
        TessCoord(_) => TessCoord(component),
        FragCoord(_) => FragCoord(component),
        PointCoord(_) => PointCoord(component),
        SamplePosition(_) => SamplePosition(component),
        NumWorkGroups(_) => NumWorkGroups(component),
        WorkGroupId(_) => WorkGroupId(component),
        LocalInvocationId(_) => LocalInvocationId(component),
        scalar => scalar,
    }
}

fn fragment_input(slot: Slot, base: Base, qualifiers: &Qualifiers) -> Intrinsic {
    let is_color = (varying::COLOR..varying::BACK_COLOR).contains(&slot);
    let interpolation = match () {
        () if qualifiers.has(Q::Flat) || base != Base::Float => Interpolation::Flat,
        () if qualifiers.has(Q::NoPerspective) => Interpolation::NoPerspective,
        () if is_color && !qualifiers.has(Q::Smooth) => Interpolation::ShadeModel,
        () => Interpolation::Smooth,
    };
    let at = match () {
        () if qualifiers.has(Q::Sample) => InterpolateAt::OwnSample,
        () if qualifiers.has(Q::Centroid) => InterpolateAt::Centroid,
        () => InterpolateAt::Center,
    };
    Intrinsic::Varying {
        slot,
        interpolation,
        at,
    }
}

/// The type and qualifiers of each scalar of an input or output.
fn scalars_of<'v>(ty: &'v Type, qualifiers: &'v Qualifiers) -> Vec<(Base, &'v Qualifiers)> {
    let mut scalars = Vec::new();
    match ty.block() {
        Some(block) => {
            let members = std::iter::repeat_n(&block.fields, ty.elements() as usize).flatten();
            members.for_each(|field| {
                field
                    .ty
                    .for_each_base(&mut |base| scalars.push((base, &field.qualifiers)))
            });
        }
        None => ty.for_each_base(&mut |base| scalars.push((base, qualifiers))),
    }
    scalars
}

impl<'b> Lowering<'_, 'b> {
    pub(super) fn variable(&self, id: VarId) -> Place<'b> {
        let unit = self.frame.unit;
        let index = id.0 as usize;
        let place = self.linked.globals[unit][index]
            .map_or(&self.locals[unit][index], |global| &self.globals[global]);
        place
            .clone()
            .unwrap_or_else(|| Place::constant(self.unit()[id].ty.clone(), [].into()))
    }

    pub(super) fn mutable(&self, ty: &Type, initial: &[Scalar<'b>]) -> Place<'b> {
        Place::new(
            Root::Cells(initial.iter().map(|x| Cell::Var(self.b.var(x.v))).collect()),
            ty.clone(),
        )
    }

    /// A place for a private variable. One that is never assigned to is simply its initial value.
    pub(super) fn private(
        &mut self,
        variable: &Variable,
        initial: Option<Scalars<'b>>,
        assigned: bool,
    ) -> Result<Place<'b>> {
        let ty = &variable
            .ty
            .as_array()
            .filter(|array| array.length.is_none())
            .map_or(variable.ty.clone(), |array| {
                array
                    .element
                    .clone()
                    .array(Some(variable.usage.extent.max(1)))
            });
        if ty.components() > MAX_VALUE_COMPONENTS {
            // The checker lets nothing read or write it.
            return Ok(Place::constant(ty.clone(), [].into()));
        }
        let constant = initial
            .as_ref()
            .filter(|_| variable.indexed && !assigned)
            .and_then(|values| values.iter().map(|x| self.b.as_const(x.v)).collect());
        if let Some(bits) = constant {
            return Ok(Place::constant(ty.clone(), bits));
        } else if variable.indexed
            && ty.components() > MAX_SELECTED_SCALARS
            && !ty.holds(Holds::OPAQUE)
        {
            let place = Place::new(
                Root::Array(
                    self.b
                        .array(ferrogl_ir::Type::B32, Rules::TIGHT.size(ty) / WORD),
                ),
                ty.clone(),
            );
            initial.map_or(Ok(()), |values| self.store(&place, &values))?;
            return Ok(place);
        }
        let initial = initial.unwrap_or_else(|| self.zeros(ty));
        Ok(if assigned {
            self.mutable(ty, &initial)
        } else {
            Place::value(ty.clone(), &initial)
        })
    }

    pub(super) fn global_place(&mut self, global: &Global) -> Result<Place<'b>> {
        let variable = &global.variable;
        let b = self.b;
        let ty = variable.ty.clone();
        let memory = |block, offset| Place::new(Root::Memory(block), ty.clone()).at(offset);
        let system = |value| b.intrinsic(Intrinsic::System(value), &[]);
        Ok(match (variable.builtin, &global.home, variable.storage()) {
            (Some(Binding::State(offset)), ..) => memory(Block::State, offset),
            (Some(Binding::System(value)), ..) => {
                let cells = (0..ty.components() as u8)
                    .map(|at| Cell::Input(Intrinsic::System(component_of(value, at))));
                Place::new(Root::Cells(cells.collect()), ty)
            }
            (Some(Binding::Subgroup(position)), ..) => Place::value(ty, &[position.value(b)]),
            (Some(Binding::Framebuffer), ..) => {
                let cells = (0..ty.components() as usize)
                    .map(|at| Cell::Input(Intrinsic::FramebufferFetch(fragment::COLOR.plus(at))));
                Place::new(Root::Cells(cells.collect()), ty)
            }
            (Some(Binding::GlobalInvocationId), ..) => {
                let sizes = [Key::LocalSizeX, Key::LocalSizeY, Key::LocalSizeZ]
                    .map(|key| self.linked.input_layout.get(key).unwrap_or(1));
                let id = |(at, size): (u8, u32)| {
                    let first = b.op(
                        ferrogl_ir::Op::IMul,
                        &[system(SystemValue::WorkGroupId(at)), b.i32(size).v],
                    );
                    Cell::Value(b.op(
                        ferrogl_ir::Op::IAdd,
                        &[first, system(SystemValue::LocalInvocationId(at))],
                    ))
                };
                Place::new(Root::Cells((0..).zip(sizes).map(id).collect()), ty)
            }
            (_, Home::Offset(offset), Storage::Shared) => memory(Block::Shared, *offset),
            (_, Home::Offset(offset), _) => memory(Block::Uniforms, *offset),
            (_, Home::Blocks(first), storage) => Place::blocks(
                ty,
                *first,
                storage,
                Rules::of_block(&variable.qualifiers.layout),
            ),
            (_, Home::Slots(slots), _) => self.interface_place(global, slots),
            (_, _, Storage::In) => Place::constant(ty, [].into()),
            _ => match (&variable.value, variable.usage.written) {
                (Some(bits), false) => Place::constant(ty, bits.clone()),
                (bits, _) => self.private(
                    variable,
                    bits.as_ref()
                        .map(|bits| crate::operation::constant(b, &ty, bits)),
                    true,
                )?,
            },
        })
    }

    fn interface_place(&mut self, global: &Global, slots: &[Slot]) -> Place<'b> {
        let variable = &global.variable;
        let stage = self.linked.stage;
        let scalars = scalars_of(global.interface_type(stage), &variable.qualifiers);
        let cell = |(&slot, (base, qualifiers)): (&Slot, (Base, &Qualifiers))| match (
            variable.storage(),
            stage,
        ) {
            (Storage::In, Stage::Vertex) => Cell::Input(Intrinsic::Attribute(slot)),
            (Storage::In, Stage::Fragment) => Cell::Input(fragment_input(slot, base, qualifiers)),
            (Storage::In, _) => Cell::Input(Intrinsic::VertexInput(slot)),
            (_, Stage::TessControl) => Cell::Input(Intrinsic::PatchLoad(slot)),
            _ => {
                // A geometry shader may emit, in a loop, what only later code writes.
                let written =
                    stage == Stage::Geometry && variable.usage.written || qualifiers.has(Q::InOut);
                let initial = if qualifiers.has(Q::InOut) {
                    self.b.intrinsic(Intrinsic::FramebufferFetch(slot), &[])
                } else {
                    Scalar::constant(self.b, base, 0).v
                };
                let var = self.b.var(initial);
                let stream = qualifiers.layout.get(Key::Stream).unwrap_or(0);
                self.outputs.push(Output {
                    var,
                    base,
                    slot,
                    stream,
                    written,
                });
                Cell::Output(self.outputs.len() - 1)
            }
        };
        let place = Place::new(
            Root::Cells(slots.iter().zip(scalars).map(cell).collect()),
            variable.ty.clone(),
        );
        if variable.is_per_vertex(stage) {
            place.per_vertex()
        } else {
            place
        }
    }
}
