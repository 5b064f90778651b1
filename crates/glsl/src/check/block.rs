//! Interface blocks (GLSL 4.50 sections 4.3.9 and 4.4.5).

use super::interface::Declared;
use super::qualifier::subroutine_qualifier;
use super::{Checker, Symbol};
use crate::diagnostic::{Loc, Result};
use crate::feature::*;
use crate::hir::Variable;
use crate::language::{NEVER, Stage};
use crate::memory::{Rules, feedback_alignment, feedback_size, round_up};
use crate::qualifier::{Key, Packing, Q, Qualifiers, Storage, Words};
use crate::syntax::ast::Block;
use crate::types::{Field, Holds, Name, StructKind, Type};

impl Checker<'_> {
    pub(super) fn block(&mut self, block: &Block, loc: Loc) -> Result {
        ensure!(self.is_global(), loc, "a block must be at global scope");
        ensure!(
            subroutine_qualifier(&block.qualifiers).is_none(),
            loc,
            "a block cannot be a subroutine"
        );
        let storages = Words::of(&[Q::In, Q::Out, Q::Uniform, Q::Buffer]);
        let mut qualifiers = self.qualifiers(
            &block.qualifiers,
            storages.with(Words::MEMORY).and(&[Q::Patch]),
            "a block",
            loc,
        )?;
        let storage = qualifiers.storage;
        let name = &block.name;
        let (feature, for_members) = match (storage, self.stage()) {
            (Storage::Uniform, _) => (UNIFORM_BLOCKS, Words::default()),
            (Storage::Buffer, _) => (STORAGE_BLOCKS, Words::MEMORY),
            (Storage::In, Stage::Vertex) | (Storage::Out, Stage::Fragment) => {
                bail!(
                    loc,
                    "vertex inputs and fragment outputs cannot be in blocks"
                )
            }
            (Storage::In | Storage::Out, _) => (IO_BLOCKS, Words::VARYING),
            _ => bail!(loc, "a block needs `in`, `out`, `uniform` or `buffer`"),
        };
        self.require(feature, loc, "this kind of block")?;
        let inherited = Words(qualifiers.words.0 & !storages.0);
        ensure!(
            inherited.among(for_members) == inherited,
            loc,
            "the qualifiers do not apply to this kind of block"
        );
        let allowed = for_members
            .with(Words::PRECISION)
            .with(qualifiers.words.among(storages))
            .and(&[Q::Precise]);
        let mut fields = self.fields(&block.members, allowed, "a member of this block")?;
        for field in &mut fields {
            ensure!(
                !field.ty.holds(Holds::OPAQUE),
                loc,
                "a block cannot hold `{}`",
                field.ty
            );
            ensure!(
                !field.ty.element().holds(Holds::UNSIZED),
                loc,
                "only an array's first dimension can be left without a size"
            );
            field.qualifiers.storage = storage;
            field.qualifiers.words = field.qualifiers.words.with(inherited);
        }
        let located_members = fields
            .iter()
            .any(|field| field.qualifiers.layout.has(Key::Location));
        let in_memory = matches!(storage, Storage::Uniform | Storage::Buffer);
        if in_memory {
            self.memory_block(&mut qualifiers, &mut fields, loc)?;
        } else {
            self.interface_block(&mut qualifiers, &mut fields, loc)?;
        }
        if &**name == "gl_PerVertex" && !in_memory {
            return self.redeclare_per_vertex(qualifiers, fields, block.instance.as_ref(), loc);
        }
        for (index, field) in fields.iter().enumerate() {
            self.check_name(&field.name, loc)?;
            let may_be_open =
                !self.language.es || storage == Storage::Buffer && index + 1 == fields.len();
            ensure!(
                may_be_open || !field.ty.is_unsized(),
                loc,
                "array member `{}` needs a size",
                field.name
            );
        }
        let repeated = self.unit.variables.iter().any(|other| {
            other.storage() == storage && other.ty.block().is_some() && other.link_name() == name
        });
        ensure!(!repeated, loc, "block `{name}` is declared twice");
        self.declare_block_name(name, loc)?;
        let mut ty = Type::structure(name.clone(), fields, StructKind::Block);
        Self::check_type_limits(&ty, loc)?;
        if let Some(instance) = &block.instance {
            self.require(V150, loc, "a block's instance name")?;
            ty = self.with_dimensions(ty, &instance.dimensions, loc)?;
        }
        let instance_name = block
            .instance
            .as_ref()
            .map_or("".into(), |instance| instance.name.clone());
        let mut variable = Variable::global(instance_name, ty, qualifiers);
        self.size_per_vertex(&mut variable, loc)?;
        self.check_block_array(&variable, loc)?;
        let arrayed = if variable.is_per_vertex(self.stage()) {
            variable.ty.element()
        } else {
            &variable.ty
        }
        .is_array();
        ensure!(
            !(arrayed && located_members),
            loc,
            "the members of an array of blocks cannot have a `location`"
        );
        let id = self.add_variable(variable.clone());
        let ty = variable.ty;
        if let Some(instance) = &block.instance {
            self.release_block_name(&instance.name, loc);
            return self.declare(&instance.name, Symbol::Variable(id), loc);
        }
        for (index, field) in ty
            .block()
            .iter()
            .flat_map(|block| &block.fields)
            .enumerate()
        {
            if field.name == *name {
                self.release_block_name(name, loc);
            }
            self.declare(&field.name, Symbol::Member(id, index), loc)?;
        }
        Ok(())
    }

    /// A block's name means nothing inside the shader, so it does no harm if an instance has it
    /// too. GLSL ES still has to refuse that.
    fn declare_block_name(&mut self, name: &Name, loc: Loc) -> Result {
        match self.scopes[0].symbols.get(name) {
            Some(&Symbol::Variable(id))
                if self.unit[id].ty.block().is_some() && !self.language.es =>
            {
                self.log.tolerate(
                    loc,
                    format_args!("`{name}` names both a block and a variable"),
                );
                Ok(())
            }
            _ => self.declare(name, Symbol::Block, loc),
        }
    }

    fn release_block_name(&mut self, name: &Name, loc: Loc) {
        if !self.language.es && matches!(self.scopes[0].symbols.get(name), Some(Symbol::Block)) {
            self.log.tolerate(
                loc,
                format_args!("`{name}` names both a block and a variable"),
            );
            self.scopes[0].symbols.remove(name);
        }
    }

    fn check_block_array(&self, variable: &Variable, loc: Loc) -> Result {
        let ty = &variable.ty;
        let per_vertex = variable.is_per_vertex(self.stage());
        let mut inner =
            std::iter::successors(ty.element().as_array(), |array| array.element.as_array());
        ensure!(
            inner.all(|array| array.length.is_some()),
            loc,
            "only an array's first dimension can be left without a size"
        );
        let sized_by_use = !self.language.es
            && (self.has(ARRAYS_OF_ARRAYS) || variable.storage() != Storage::Uniform);
        ensure!(
            sized_by_use || per_vertex || !ty.is_unsized(),
            loc,
            "an array of blocks needs a size"
        );
        let nested = if per_vertex { ty.element() } else { ty }
            .element()
            .is_array();
        ensure!(
            !self.language.es || !nested,
            loc,
            "blocks cannot form an array of arrays in {}",
            self.language
        );
        match variable.storage() {
            Storage::Uniform => self.check_binding(
                &variable.qualifiers.layout,
                ty.elements(),
                self.limits.uniform_buffer_bindings,
                loc,
            ),
            Storage::Buffer => self.check_binding(
                &variable.qualifiers.layout,
                ty.elements(),
                self.limits.storage_buffer_bindings,
                loc,
            ),
            _ => Self::check_value_size(ty, loc),
        }
    }

    fn memory_block(
        &mut self,
        qualifiers: &mut Qualifiers,
        fields: &mut [Field],
        loc: Loc,
    ) -> Result {
        if self.has(TRANSLATED) {
            return Ok(());
        }
        let layout = &mut qualifiers.layout;
        Self::only_layout(
            layout,
            &[Key::Packing, Key::RowMajor, Key::Binding, Key::Align],
            "this block",
            loc,
        )?;
        Self::check_packing(layout, qualifiers.storage, loc)?;
        if layout.has(Key::Binding) {
            self.require(BINDING, loc, "layout qualifier `binding`")?;
        }
        let defaults = if qualifiers.storage == Storage::Uniform {
            &self.uniform_defaults
        } else {
            &self.buffer_defaults
        };
        layout.inherit(defaults, &[Key::Packing, Key::RowMajor]);
        let rules = Rules::of_block(layout);
        let mut end = 0;
        for field in fields {
            let name = &field.name;
            let own = &mut field.qualifiers.layout;
            Self::only_layout(
                own,
                &[Key::RowMajor, Key::Offset, Key::Align],
                "a member of this block",
                loc,
            )?;
            own.inherit(layout, &[Key::Align]);
            let offset = own.get(Key::Offset);
            let align = own.get(Key::Align);
            if offset.or(align).is_some() {
                self.require(ENHANCED_LAYOUTS, loc, "a member's `offset`")?;
                let standard = matches!(rules.packing, Packing::Std140 | Packing::Std430);
                ensure!(
                    standard,
                    loc,
                    "`offset` and `align` need a std140 or std430 block"
                );
            }
            ensure!(
                align.is_none_or(u32::is_power_of_two),
                loc,
                "`align` must be a power of two"
            );
            let rules = rules.of_field(field);
            let start = offset.unwrap_or(end);
            let alignment = rules.alignment(&field.ty);
            ensure!(
                offset.is_none() || start % alignment == 0,
                loc,
                "the offset of `{name}` must be a multiple of {alignment}"
            );
            ensure!(start >= end, loc, "`{name}` overlaps the member before it");
            end = round_up(start, alignment.max(align.unwrap_or(1)))
                .saturating_add(rules.size(&field.ty));
        }
        Ok(())
    }

    /// Checks the members of an input or output block and hands the block's layout down to them.
    fn interface_block(
        &mut self,
        qualifiers: &mut Qualifiers,
        fields: &mut [Field],
        loc: Loc,
    ) -> Result {
        let keys = [self.output_keys(qualifiers.storage), vec![Key::Location]].concat();
        Self::only_layout(&qualifiers.layout, &keys, "this block", loc)?;
        self.output_defaults_for(qualifiers, loc)?;
        let layout = &qualifiers.layout;
        let located = fields
            .iter()
            .filter(|field| field.qualifiers.layout.has(Key::Location))
            .count();
        if located > 0 && !self.language.since(NEVER, 310) {
            self.prefer(ENHANCED_LAYOUTS, loc, "a member's `location`");
        }
        let mut location = layout.get(Key::Location);
        let mut offset = layout.get(Key::XfbOffset);
        ensure!(
            location.is_some() || located == 0 || located == fields.len(),
            loc,
            "all members of the block need a `location`, or none"
        );
        for (index, field) in fields.iter_mut().enumerate() {
            let own = &mut field.qualifiers.layout;
            for key in [Key::Stream, Key::XfbBuffer] {
                let same = own
                    .get(key)
                    .is_none_or(|value| value == layout.get(key).unwrap_or(0));
                ensure!(
                    same,
                    loc,
                    "`{}` has another stream or buffer than its block",
                    field.name
                );
            }
            own.inherit(layout, &[Key::Stream, Key::XfbBuffer]);
            if let Some(start) = own.get(Key::Location).or(location) {
                own.set(Key::Location, start);
                location = Some(start.saturating_add(field.ty.slots()));
            }
            ensure!(
                location.is_some() || !own.has(Key::Component),
                loc,
                "`component` needs `location`"
            );
            if let Some(next) = offset {
                let start = own.get(Key::XfbOffset).unwrap_or(if index == 0 {
                    next
                } else {
                    round_up(next, feedback_alignment(&field.ty))
                });
                own.set(Key::XfbOffset, start);
                offset = Some(start.saturating_add(feedback_size(&field.ty)));
            }
            self.check_interface(&field.qualifiers, &field.ty, Declared::InBlock, loc)?;
            self.output_defaults_for(&mut field.qualifiers, loc)?;
        }
        let wide = fields.iter().find(|field| field.ty.holds(Holds::WIDE));
        wide.map_or(Ok(()), |field| {
            Self::check_feedback_offset(&qualifiers.layout, &field.ty, loc)
        })
    }
}
