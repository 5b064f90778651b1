//! Lowers one linked stage to the IR: values become scalars and every call is inlined.

mod access;
mod builtin;
mod expression;
mod place;
mod statement;
mod texture;
mod unroll;
mod variable;

use ferrogl_ir::shader::slot::varying;
use ferrogl_ir::shader::{Intrinsic, Slot, SystemValue};
use ferrogl_ir::{Builder, Function, Label, Var};
use place::Place;

use crate::diagnostic::Result;
use crate::hir::{FunctionId, Unit};
use crate::language::Stage;
use crate::limits::{MAX_INLINED_OPERATIONS, MAX_NESTING, with_stack};
use crate::link::{Callee, Global, Linked};
use crate::program::{Program, StageResources, Subroutine};
use crate::qualifier::Key;
use crate::scalar::{Scalar, Scalars};
use crate::types::{Base, Type};

/// A scalar of an output. It lives in a variable until the vertex or fragment is done.
struct Output {
    var: Var,
    base: Base,
    slot: Slot,
    stream: u32,
    written: bool,
}

/// Where jumps go, in the function being inlined.
#[derive(Clone, Default)]
struct Frame<'b> {
    unit: usize,
    break_to: Option<Label>,
    continue_to: Option<Label>,
    return_to: Option<(Label, Place<'b>)>,
}

struct Lowering<'a, 'b> {
    b: &'b Builder,
    linked: &'a Linked<'a>,
    program: &'a Program,
    subroutines: &'a [Subroutine],
    /// By index among the program's globals.
    globals: Vec<Option<Place<'b>>>,
    /// By shader and variable. Nothing recurses, so one place for each is enough.
    locals: Vec<Vec<Option<Place<'b>>>>,
    outputs: Vec<Output>,
    resources: StageResources,
    frame: Frame<'b>,
    /// Whether the fragment is discarded, and whether any code so far can have done that.
    discarded: Var,
    can_discard: bool,
    /// How many times the unrolled loops around the current code repeat it.
    copies: u32,
    work: usize,
    depth: u32,
}

pub fn lower(
    linked: &Linked,
    globals: &[Global],
    program: &Program,
    subroutines: &[Subroutine],
) -> Result<(Function, StageResources)> {
    let b = Builder::new();
    let mut lowering = Lowering {
        b: &b,
        linked,
        program,
        subroutines,
        globals: Vec::new(),
        locals: linked
            .units
            .iter()
            .map(|unit| vec![None; unit.variables.len()])
            .collect(),
        outputs: Vec::new(),
        resources: StageResources::default(),
        frame: Frame::default(),
        discarded: b.var(b.bool(false)),
        can_discard: false,
        copies: 1,
        work: 0,
        depth: 0,
    };
    for global in globals {
        lowering.spend(1)?;
        let place = global
            .active_in
            .has(linked.stage)
            .then(|| lowering.global_place(global))
            .transpose()?;
        lowering.globals.push(place);
    }
    for unit in 0..linked.units.len() {
        lowering.inline(
            Callee {
                unit,
                function: FunctionId::INITIALIZERS,
            },
            Vec::new(),
        )?;
    }
    lowering.inline(linked.main, Vec::new())?;
    if linked.stage != Stage::Geometry {
        lowering.write_outputs(0);
    }
    if linked.input_layout.get(Key::Views) > Some(1) {
        // Each view is a layer of the framebuffer.
        let view = b.intrinsic(Intrinsic::System(SystemValue::ViewId), &[]);
        b.intrinsic(Intrinsic::Output(varying::LAYER), &[view]);
    }
    let resources = std::mem::take(&mut lowering.resources);
    drop(lowering);
    let counts = [
        resources.textures.len(),
        resources.images.len(),
        resources.uniform_blocks.len(),
        resources.storage.len(),
    ];
    ensure!(
        counts.iter().all(|&count| count <= u8::MAX.into()),
        None,
        "a stage uses too many samplers, images or blocks"
    );
    Ok((b.finish(), resources))
}

/// The position of an item in one of a stage's lists of resources, adding it if need be.
pub fn number_of<T: PartialEq>(list: &mut Vec<T>, item: T) -> u8 {
    let index = list
        .iter()
        .position(|old| *old == item)
        .unwrap_or(list.len());
    list.extend((index == list.len()).then_some(item));
    index as u8
}

impl<'a, 'b> Lowering<'a, 'b> {
    fn unit(&self) -> &'a Unit {
        self.linked.units[self.frame.unit]
    }

    /// Accounts for work that may emit nothing, and stops when the stage has grown too large.
    fn spend(&mut self, work: usize) -> Result {
        self.work = self.work.saturating_add(work);
        let fits = self.work.max(self.b.size()) <= MAX_INLINED_OPERATIONS;
        ensure!(
            fits,
            None,
            "with calls inlined, the shader is over the limit of {MAX_INLINED_OPERATIONS} operations"
        );
        Ok(())
    }

    fn nested<T>(&mut self, body: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        ensure!(
            self.depth < 4 * MAX_NESTING,
            None,
            "with calls inlined, the code is over the nesting limit of {}",
            4 * MAX_NESTING
        );
        self.depth += 1;
        let result = with_stack(|| body(self));
        self.depth -= 1;
        result
    }

    fn zeros(&self, ty: &Type) -> Scalars<'b> {
        crate::operation::constant(self.b, ty, &[])
    }

    /// The value of `case` for whichever of `choices` equals `selector`; zero if none does.
    fn choose(
        &mut self,
        selector: Scalar<'b>,
        choices: &[u32],
        ty: &Type,
        mut case: impl FnMut(&mut Self, u32) -> Result<Scalars<'b>>,
    ) -> Result<Scalars<'b>> {
        if let Some(known) = self.b.as_const(selector.v) {
            return if choices.contains(&(known as u32)) {
                case(self, known as u32)
            } else {
                Ok(self.zeros(ty))
            };
        }
        let result = self.mutable(ty, &self.zeros(ty));
        for &choice in choices {
            self.b.begin_if(selector.i32().eq(choice));
            let value = case(self, choice)?;
            self.store(&result, &value)?;
            self.b.end();
        }
        self.load(&result)
    }

    fn write_outputs(&self, stream: u32) {
        for output in self
            .outputs
            .iter()
            .filter(|output| output.written && output.stream == stream)
        {
            let value = Scalar {
                b: self.b,
                v: self.b.get(output.var),
                base: output.base,
            };
            for (at, word) in value.words().into_iter().enumerate() {
                self.b
                    .intrinsic(Intrinsic::Output(output.slot.plus(at)), &[word]);
            }
        }
    }
}
