//! Layout qualifiers of whole stages and of uniform variables (GLSL 4.50 section 4.4).

use ferrogl_ir::shader::{Primitive, TessDomain};

use super::Checker;
use crate::builtin::variable::Binding;
use crate::diagnostic::{Loc, Result};
use crate::feature::*;
use crate::hir::{VarId, Variable};
use crate::language::{Ext, Stage};
use crate::memory::WORD;
use crate::qualifier::{
    Key, Layout, Packing, Q, SINGLE_WORD_FORMATS, Storage, Words, image_format_base, key_name,
};
use crate::syntax::ast::Qualifier;
use crate::types::Type;

pub const LOCAL_SIZE: [Key; 3] = [Key::LocalSizeX, Key::LocalSizeY, Key::LocalSizeZ];

impl Checker<'_> {
    /// A declaration of qualifiers alone, such as `layout(std140) uniform;`.
    pub(super) fn default_layout(&mut self, list: &[Qualifier], loc: Loc) -> Result {
        let what = "a declaration without a type";
        let mut qualifiers = self.qualifiers(
            list,
            Words::of(&[Q::In, Q::Out, Q::Uniform, Q::Buffer]),
            what,
            loc,
        )?;
        ensure!(
            self.is_global() && !qualifiers.layout.0.is_empty(),
            loc,
            "{what} must give a layout, at global scope"
        );
        let storage = qualifiers.storage;
        if storage == Storage::Uniform
            && qualifiers.layout.has(Key::Offset)
            && self.language.enabled.has(Ext::ARB_shader_atomic_counters)
        {
            // The extension's examples have such declarations. Without a type they set nothing.
            return Ok(());
        }
        let keys: &[Key] = match (storage, self.stage()) {
            (Storage::Uniform | Storage::Buffer, _) => &[Key::Packing, Key::RowMajor],
            (Storage::In, Stage::Vertex) => &[Key::Views],
            (Storage::In, Stage::Geometry) => &[Key::Primitive, Key::Invocations],
            (Storage::In, Stage::TessEval) => &[
                Key::Primitive,
                Key::Domain,
                Key::Spacing,
                Key::Clockwise,
                Key::PointMode,
            ],
            (Storage::In, Stage::Fragment) => {
                &[Key::EarlyTests, Key::PostDepthCoverage, Key::Interlock]
            }
            (Storage::In, Stage::Compute) => &LOCAL_SIZE,
            (Storage::Out, Stage::Geometry) => &[
                Key::Primitive,
                Key::Strip,
                Key::MaxVertices,
                Key::Stream,
                Key::XfbBuffer,
                Key::XfbStride,
            ],
            (Storage::Out, Stage::TessControl) => &[Key::Vertices, Key::XfbBuffer, Key::XfbStride],
            (Storage::Out, Stage::Vertex | Stage::TessEval) => &[Key::XfbBuffer, Key::XfbStride],
            (Storage::Out, Stage::Fragment) => &[Key::Blend],
            _ => &[],
        };
        Self::only_layout(&qualifiers.layout, keys, "this declaration", loc)?;
        Self::check_packing(&qualifiers.layout, storage, loc)?;
        self.output_defaults_for(&mut qualifiers, loc)?;
        let mut stage_layout = Layout::default();
        for &(key, value) in &qualifiers.layout.0 {
            match key {
                Key::Packing | Key::RowMajor if storage == Storage::Uniform => {
                    self.uniform_defaults.set(key, value)
                }
                Key::Packing | Key::RowMajor => self.buffer_defaults.set(key, value),
                Key::Stream | Key::XfbBuffer => self.output_defaults.set(key, value),
                Key::XfbStride => {}
                _ => {
                    let (key, value) = self.stage_setting(storage, key, value, loc)?;
                    stage_layout
                        .merge(&Layout(vec![(key, value)]))
                        .map_err(|_| error!(loc, "the primitives conflict"))?;
                }
            }
        }
        if self.stage() == Stage::Compute && storage == Storage::In {
            stage_layout.inherit(
                &Layout(LOCAL_SIZE.map(|key| (key, 1)).to_vec()),
                &LOCAL_SIZE,
            );
            let total = stage_layout
                .0
                .iter()
                .map(|size| u64::from(size.1))
                .product::<u64>();
            let most = self.limits.work_group_invocations;
            ensure!(
                total <= most.into(),
                loc,
                "a work group of {total} invocations is over the limit of {most}"
            );
        }
        let declared = if storage == Storage::In {
            &mut self.unit.input_layout
        } else {
            &mut self.unit.output_layout
        };
        declared.merge(&stage_layout).map_err(|key| {
            error!(
                loc,
                "`{}` differs from an earlier declaration",
                key_name(key)
            )
        })?;
        for id in (0..self.unit.variables.len() as u32).map(VarId) {
            if self.unit[id].storage() == storage && self.unit[id].is_per_vertex(self.stage()) {
                let mut variable = self.unit[id].clone();
                self.size_per_vertex(&mut variable, loc)?;
                self.unit[id] = variable;
            }
        }
        Ok(())
    }

    /// Checks one qualifier of a stage. `points` and `triangles` get the key that they stand for
    /// there.
    fn stage_setting(
        &self,
        storage: Storage,
        key: Key,
        value: u32,
        loc: Loc,
    ) -> Result<(Key, u32)> {
        let range = match key {
            Key::Primitive if self.stage() == Stage::TessEval => {
                ensure!(
                    value == Primitive::Triangles as u32,
                    loc,
                    "tessellation makes `triangles`, `quads` or `isolines`"
                );
                return Ok((Key::Domain, TessDomain::Triangles as u32));
            }
            Key::Primitive if storage == Storage::Out => {
                ensure!(
                    value == Primitive::Points as u32,
                    loc,
                    "a geometry shader emits `points`, `line_strip` or `triangle_strip`"
                );
                return Ok((Key::Strip, value));
            }
            Key::EarlyTests => {
                let mut used = self
                    .unit
                    .variables
                    .iter()
                    .filter(|variable| variable.usage.used);
                if let Some(read) = used.find(|variable| {
                    variable
                        .builtin
                        .is_some_and(Binding::is_stored_depth_or_stencil)
                }) {
                    bail!(
                        loc,
                        "`{}` cannot be read with `early_fragment_tests`",
                        read.name
                    );
                }
                value..=value
            }
            Key::Views => 1..=self.limits.views,
            Key::MaxVertices => 0..=self.limits.geometry_output_vertices,
            Key::Invocations => 1..=self.limits.geometry_invocations,
            Key::Vertices => 1..=self.limits.patch_vertices,
            Key::LocalSizeX => 1..=self.limits.work_group_size[0],
            Key::LocalSizeY => 1..=self.limits.work_group_size[1],
            Key::LocalSizeZ => 1..=self.limits.work_group_size[2],
            _ => value..=value,
        };
        ensure!(
            range.contains(&value),
            loc,
            "`{}` must be from {} to {}",
            key_name(key),
            range.start(),
            range.end()
        );
        Ok((key, value))
    }

    pub(super) fn check_packing(layout: &Layout, storage: Storage, loc: Loc) -> Result {
        ensure!(
            layout.packing() != Packing::Std430 || storage == Storage::Buffer,
            loc,
            "`std430` only applies to buffer blocks"
        );
        Ok(())
    }

    pub(super) fn check_binding(
        &self,
        layout: &Layout,
        count: u32,
        available: u32,
        loc: Loc,
    ) -> Result {
        if let Some(binding) = layout.get(Key::Binding) {
            ensure!(
                binding.saturating_add(count) <= available,
                loc,
                "binding {binding} reaches past the {available} binding points"
            );
        }
        Ok(())
    }

    pub(super) fn uniform_layout(&mut self, variable: &mut Variable, loc: Loc) -> Result {
        let ty = &variable.ty;
        let words = variable.qualifiers.words;
        let layout = &mut variable.qualifiers.layout;
        let limits = self.limits;
        if matches!(ty.innermost(), Type::Sampler(_)) && layout.has(Key::Offset) {
            self.log.tolerate(
                loc,
                format_args!("layout qualifier `offset` does not apply to a sampler"),
            );
            layout.remove(Key::Offset);
        }
        let (keys, count, bindings): (&[Key], _, _) = match ty.innermost() {
            Type::Sampler(_) => (
                &[Key::Location, Key::Binding],
                ty.elements(),
                limits.combined_texture_units,
            ),
            Type::Image(_) => (
                &[Key::Location, Key::Binding, Key::Format],
                ty.elements(),
                limits.image_units,
            ),
            Type::AtomicCounter => (
                &[Key::Binding, Key::Offset],
                1,
                limits.atomic_counter_bindings,
            ),
            _ => (&[Key::Location], 0, 0),
        };
        Self::only_layout(layout, keys, &format!("a uniform `{ty}`"), loc)?;
        self.check_binding(layout, count, bindings, loc)?;
        if let Some(location) = layout.get(Key::Location) {
            self.require(UNIFORM_LOCATION, loc, "a uniform's `location`")?;
            self.require(ATTRIB_LOCATION, loc, "a uniform's `location`")?;
            let most = if matches!(ty.innermost(), Type::Subroutine(_)) {
                limits.subroutine_uniform_locations
            } else {
                limits.uniform_locations
            };
            ensure!(
                location.saturating_add(ty.elements()) <= most,
                loc,
                "location {location} reaches past the {most} uniform locations"
            );
        }
        match ty.innermost() {
            Type::Sampler(_) if layout.has(Key::Binding) => {
                self.require(BINDING, loc, "layout qualifier `binding`")?
            }
            Type::Image(t) => {
                let format = layout.get(Key::Format);
                ensure!(
                    format.is_some()
                        || self.has(FORMATLESS_LOADS)
                        || words.has(Q::WriteOnly) && !self.language.es,
                    loc,
                    "an image that can be read needs a format"
                );
                ensure!(
                    format.is_none_or(|format| image_format_base(format) == t.base),
                    loc,
                    "the format does not suit `{ty}`"
                );
                let one_way = words.meets(Words::of(&[Q::ReadOnly, Q::WriteOnly]))
                    || format < Some(SINGLE_WORD_FORMATS);
                let free = !self.language.es;
                ensure!(
                    free || one_way,
                    loc,
                    "an image of this format must be `readonly` or `writeonly`"
                );
            }
            Type::AtomicCounter => {
                let Some(binding) = layout.get(Key::Binding) else {
                    bail!(loc, "an atomic counter needs a `binding`")
                };
                ensure!(
                    !ty.is_unsized(),
                    loc,
                    "an array of atomic counters needs a size"
                );
                let next = self.counter_offsets.entry(binding).or_default();
                let offset = layout.get(Key::Offset).unwrap_or(*next);
                ensure!(
                    offset.is_multiple_of(WORD),
                    loc,
                    "an atomic counter's offset must be a multiple of {WORD}"
                );
                *next = offset.saturating_add(WORD * ty.elements());
                let size = limits.atomic_counter_buffer_size;
                ensure!(
                    *next <= size,
                    loc,
                    "the atomic counter lies past the {size} bytes that a buffer may have"
                );
                layout.set(Key::Offset, offset);
            }
            _ => {}
        }
        Ok(())
    }
}
