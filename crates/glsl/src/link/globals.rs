//! Merges the global variables that shaders share by name (GLSL 4.50 sections 4.2 and 4.3), and
//! sizes their arrays.

use ferrogl_ir::shader::Slot;
use rustc_hash::FxHashMap;

use super::Linker;
use crate::diagnostic::Result;
use crate::hir::{Usage, Variable};
use crate::language::Stage;
use crate::memory::{Rules, WORD};
use crate::program::Stages;
use crate::qualifier::{Key, Q, Qualifiers, Storage, Words, key_name};
use crate::types::{Field, Holds, Name, Struct, StructKind, Type};
use crate::workaround::Allow;

/// Where the linker has put a global.
#[derive(Clone, Debug, Default)]
pub enum Home {
    /// In the invocation, or where its built-in binding says.
    #[default]
    Unplaced,
    /// A byte offset in the default block or in shared memory.
    Offset(u32),
    /// The index of its first block.
    Blocks(usize),
    /// The slot of each scalar, for one vertex.
    Slots(Vec<Slot>),
}

pub struct Global {
    pub variable: Variable,
    pub declared_in: Stages,
    /// The stages with code that can run and names it.
    pub active_in: Stages,
    /// For each member of a block, the stages that name it.
    pub member_stages: Vec<Stages>,
    pub home: Home,
    /// Its entries in the program's list of uniforms or of buffer variables, until the inactive
    /// ones are dropped.
    pub entries: std::ops::Range<usize>,
}

impl Global {
    /// The type of one vertex's share.
    pub fn interface_type(&self, stage: Stage) -> &Type {
        if self.variable.is_per_vertex(stage) {
            self.variable.ty.element()
        } else {
            &self.variable.ty
        }
    }
}

fn is_interpolated_alike(a: &Qualifiers, b: &Qualifiers) -> bool {
    let significant = Words::of(&[Q::Flat, Q::NoPerspective]).with(Words::AUXILIARY);
    a.words.among(significant) == b.words.among(significant)
}

/// Whether the members of two structures of one type, and those of the structures in them, agree in
/// precision.
fn same_precisions(a: &Type, b: &Type) -> bool {
    let precision = |field: &Field| field.qualifiers.words.among(Words::PRECISION);
    let same = |a: &Struct, b: &Struct| {
        a.is_block
            || a.fields
                .iter()
                .map(precision)
                .eq(b.fields.iter().map(precision))
    };
    match (a.innermost(), b.innermost()) {
        (Type::Struct(a), Type::Struct(b)) => {
            same(a, b)
                && a.fields
                    .iter()
                    .zip(&b.fields)
                    .all(|(a, b)| same_precisions(&a.ty, &b.ty))
        }
        _ => true,
    }
}

/// Gives an array without a size the one that its uses need.
fn fit_to_use(name: &str, ty: &Type, usage: Usage) -> Result<Type> {
    let Some(array) = ty.as_array() else {
        return Ok(ty.clone());
    };
    let length = array.length.unwrap_or(usage.extent.max(1));
    ensure!(
        usage.extent <= length,
        None,
        "`{name}` has {length} elements, but another shader indexes past them"
    );
    Ok(array.element.clone().array(Some(length)))
}

impl Linker<'_> {
    /// Whether two declarations of a member agree in their qualifiers.
    fn same_member(&self, a: &Field, b: &Field, rules: [Rules; 2]) -> bool {
        let keys = [
            Key::Location,
            Key::Component,
            Key::Offset,
            Key::Align,
            Key::XfbOffset,
        ];
        let es = self.program.es;
        let same_access =
            a.qualifiers.words.among(Words::MEMORY) == b.qualifiers.words.among(Words::MEMORY);
        prefer!(
            self.log,
            same_access,
            None,
            "the declarations of `{}` differ in their memory qualifiers",
            a.name
        );
        a.name == b.name
            && is_interpolated_alike(&a.qualifiers, &b.qualifiers)
            && (same_access || es)
            && keys.iter().all(|&key| a.qualifiers.layout.get(key) == b.qualifiers.layout.get(key))
            // GLSL ES compares the order of matrices even where there are none.
            && (!es && !a.ty.holds(Holds::MATRIX) || rules[0].of_field(a) == rules[1].of_field(b))
    }

    /// The type that two declarations have in common, where in desktop GLSL one may lack array
    /// sizes.
    fn common_type(&self, a: &Type, b: &Type, rules: [Rules; 2]) -> Option<Type> {
        match (a, b) {
            (Type::Array(a), Type::Array(b))
                if a.length == b.length || a.length.and(b.length).is_none() && !self.program.es =>
            {
                Some(
                    self.common_type(&a.element, &b.element, rules)?
                        .array(a.length.or(b.length)),
                )
            }
            (Type::Struct(a), Type::Struct(b))
                if a.is_block && b.is_block && a.fields.len() == b.fields.len() =>
            {
                let member = |(a, b): (&Field, &Field)| {
                    let ty = self
                        .common_type(&a.ty, &b.ty, rules)
                        .filter(|_| self.same_member(a, b, rules))?;
                    Some(Field { ty, ..a.clone() })
                };
                let fields = a
                    .fields
                    .iter()
                    .zip(&b.fields)
                    .map(member)
                    .collect::<Option<_>>()?;
                Some(Type::structure(a.name.clone(), fields, StructKind::Block))
            }
            _ => a.matches(b).then(|| a.clone()),
        }
    }

    /// The type of a variable that is declared again.
    fn merged_type(&self, old: &Variable, new: &Variable) -> Result<Type> {
        let name = new.link_name();
        let rules = [old, new].map(|variable| Rules::of_block(&variable.qualifiers.layout));
        let Some(ty) = self.common_type(&old.ty, &new.ty, rules) else {
            ensure!(
                new.ty.block().is_none(),
                None,
                "the declarations of block `{name}` differ"
            );
            bail!(
                None,
                "`{name}` is declared as `{}` and as `{}`",
                old.ty,
                new.ty
            )
        };
        let precision = |variable: &Variable| variable.qualifiers.words.among(Words::PRECISION);
        let same = precision(old) == precision(new) && same_precisions(&old.ty, &new.ty);
        // GLSL ES 1.00 only minds when both shaders use the variable.
        let matters = self.since(0, 300) || old.usage.used && new.usage.used;
        let mistake = format_args!("`{name}` is declared with different precisions");
        self.ensure_unless_allowed(same || !matters, Allow::RELAXED_ES, mistake)?;
        Ok(ty)
    }

    pub(super) fn merge_globals(&mut self) -> Result {
        let mut by_name = FxHashMap::<(Option<Stage>, Option<Storage>, Name), usize>::default();
        for index in 0..self.stages.len() {
            let stage = self.stages[index].stage;
            for unit in self.stages[index].units.clone() {
                let mut indices = Vec::with_capacity(unit.variables.len());
                for variable in &unit.variables {
                    if !variable.is_global {
                        indices.push(None);
                        continue;
                    }
                    let everywhere =
                        matches!(variable.storage(), Storage::Uniform | Storage::Buffer)
                            && !variable.ty.holds(Holds::SUBROUTINE);
                    let key = (
                        (!everywhere).then_some(stage),
                        variable.ty.block().map(|_| variable.storage()),
                        variable.link_name().clone(),
                    );
                    let at = *by_name.entry(key).or_insert(self.globals.len());
                    self.merge_global(at, variable, stage)?;
                    indices.push(Some(at));
                }
                self.stages[index].globals.push(indices);
            }
            let linked = &self.stages[index];
            for &callee in &linked.reachable {
                for at in linked
                    .function(callee)
                    .globals
                    .iter()
                    .filter_map(|id| linked.globals[callee.unit][id.0 as usize])
                {
                    self.globals[at].active_in = self.globals[at].active_in.with(stage);
                }
            }
        }
        (0..self.globals.len()).try_for_each(|index| self.settle_sizes(index))
    }

    fn merge_global(&mut self, index: usize, new: &Variable, stage: Stage) -> Result {
        if index == self.globals.len() {
            let (declared_in, active_in, home) = Default::default();
            let member_stages = vec![Stages::default(); new.member_usage.len()];
            self.globals.push(Global {
                variable: new.clone(),
                declared_in,
                active_in,
                member_stages,
                home,
                entries: 0..0,
            });
        } else {
            let ty = self.merged_type(&self.globals[index].variable, new)?;
            merge_variable(&mut self.globals[index].variable, new, ty)?;
        }
        let global = &mut self.globals[index];
        global.declared_in = global.declared_in.with(stage);
        for (stages, _) in global
            .member_stages
            .iter_mut()
            .zip(&new.member_usage)
            .filter(|(_, usage)| usage.used)
        {
            *stages = stages.with(stage);
        }
        Ok(())
    }

    fn settle_sizes(&mut self, index: usize) -> Result {
        let Global {
            variable,
            declared_in,
            ..
        } = &mut self.globals[index];
        let name = variable.link_name().clone();
        let storage = variable.storage();
        let arrayed = self
            .stages
            .iter()
            .find(|linked| declared_in.has(linked.stage) && variable.is_per_vertex(linked.stage));
        if let Some(count) =
            arrayed.and_then(|linked| linked.vertex_count(storage, self.limits.patch_vertices))
        {
            ensure!(
                variable.ty.length().is_none_or(|length| length == count),
                None,
                "`{name}` does not have an element for each of {count} vertices"
            );
            variable.ty = variable.ty.element().clone().array(Some(count));
        }
        variable.ty = fit_to_use(&name, &variable.ty, variable.usage)?;
        if let Some(block) = variable.ty.block() {
            let member = |(at, field): (usize, &Field)| match variable.is_runtime_sized(at) {
                true => Ok(field.clone()),
                false
                    if storage == Storage::Buffer
                        && field.ty.is_unsized()
                        && variable.member_usage[at].extent == 0 =>
                {
                    bail!(
                        None,
                        "`{}` needs a size, since it is not the last member of its block",
                        field.name
                    )
                }
                false => Ok(Field {
                    ty: fit_to_use(&field.name, &field.ty, variable.member_usage[at])?,
                    ..field.clone()
                }),
            };
            let fields = block
                .fields
                .iter()
                .enumerate()
                .map(member)
                .collect::<Result<_>>()?;
            variable.ty =
                variable
                    .ty
                    .with_innermost(Type::structure(name, fields, StructKind::Block));
        }
        Ok(())
    }

    /// Lays out a compute shader's shared variables and gives their size.
    pub(super) fn place_shared(&mut self, stage: Stage) -> Result<u32> {
        let mut size = 0u32;
        let most = self.limits.shared_memory_size;
        for index in self.globals_of(stage, Storage::Shared) {
            let global = &mut self.globals[index];
            if global.active_in.has(stage) {
                global.home = Home::Offset(size);
                size = size.saturating_add(Rules::TIGHT.size(&global.variable.ty).max(WORD));
            }
        }
        ensure!(
            size <= most,
            None,
            "{size} bytes of shared variables are over the limit of {most}"
        );
        Ok(size)
    }
}

fn merge_variable(old: &mut Variable, new: &Variable, ty: Type) -> Result {
    let name = new.link_name();
    let a = &old.qualifiers;
    let b = &new.qualifiers;
    ensure!(
        a.storage == b.storage && a.has(Q::Const) == b.has(Q::Const),
        None,
        "`{name}` is declared with different storage qualifiers"
    );
    let in_memory = matches!(a.storage, Storage::Uniform | Storage::Buffer);
    let same_instance =
        old.name == new.name || old.name.is_empty() == new.name.is_empty() && in_memory;
    ensure!(
        same_instance,
        None,
        "the instance names of block `{name}` differ"
    );
    ensure!(
        a.layout.packing() == b.layout.packing(),
        None,
        "the layouts of block `{name}` differ"
    );
    ensure!(
        is_interpolated_alike(a, b) || new.builtin.is_some() && !(old.redeclared && new.redeclared),
        None,
        "`{name}` is declared with different interpolation"
    );
    ensure!(
        a.has(Q::Invariant) == b.has(Q::Invariant) || new.builtin.is_some(),
        None,
        "`{name}` is not declared invariant everywhere"
    );
    if matches!(&**name, "gl_FragCoord" | "gl_FragDepth") {
        let same = [Key::OriginUpperLeft, Key::PixelCenterInteger, Key::Depth]
            .iter()
            .all(|&key| a.layout.get(key) == b.layout.get(key));
        let same = same && (old.redeclared == new.redeclared || &**name == "gl_FragDepth");
        let relies = |v: &Variable| {
            v.redeclared
                || if &**name == "gl_FragDepth" {
                    v.usage.written
                } else {
                    v.usage.used
                }
        };
        ensure!(
            same || !relies(old) || !relies(new),
            None,
            "`{name}` must be redeclared alike in every shader that uses it"
        );
    }
    ensure!(
        a.layout.get(Key::Format) == b.layout.get(Key::Format),
        None,
        "`{name}` is declared with different formats"
    );
    if old.has_initializer && new.has_initializer {
        ensure!(
            old.value.is_some() && old.value == new.value,
            None,
            "`{name}` has different or non-constant initializers"
        );
    }
    let mut layout = b.layout.clone();
    layout.remove(Key::RowMajor);
    old.qualifiers.layout.merge(&layout).map_err(|key| {
        error!(
            None,
            "the declarations of `{name}` differ in `{}`",
            key_name(key)
        )
    })?;
    old.qualifiers.words = old
        .qualifiers
        .words
        .with(new.qualifiers.words.among(Words::VARYING));
    old.value = old.value.take().or_else(|| new.value.clone());
    old.usage.merge(new.usage);
    old.member_usage
        .iter_mut()
        .zip(&new.member_usage)
        .for_each(|(old, new)| old.merge(*new));
    old.has_initializer |= new.has_initializer;
    old.redeclared |= new.redeclared;
    old.indexed |= new.indexed;
    old.ty = ty;
    Ok(())
}
