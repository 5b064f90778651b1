//! The rules for a shader's inputs and outputs (GLSL 4.50 sections 4.3.4, 4.3.6, 4.4.1 and 4.4.2).

use super::Checker;
use crate::diagnostic::{Loc, Result};
use crate::feature::*;
use crate::hir::{FeedbackStride, Variable};
use crate::language::{NEVER, Stage};
use crate::memory::feedback_alignment;
use crate::qualifier::{Key, Layout, Q, Qualifiers, Storage, Words};
use crate::types::{Holds, Type};

pub const FEEDBACK_KEYS: [Key; 3] = [Key::XfbBuffer, Key::XfbOffset, Key::XfbStride];

#[derive(Clone, Copy, PartialEq)]
pub enum Declared {
    Alone,
    InBlock,
}

impl Checker<'_> {
    pub(super) fn interface_variable(&mut self, variable: &mut Variable, loc: Loc) -> Result {
        self.size_per_vertex(variable, loc)?;
        let ty = if variable.is_per_vertex(self.stage()) {
            variable.ty.element()
        } else {
            &variable.ty
        }
        .clone();
        self.check_interface(&variable.qualifiers, &ty, Declared::Alone, loc)?;
        let component_alone = variable.qualifiers.layout.has(Key::Component)
            && !variable.qualifiers.layout.has(Key::Location);
        ensure!(!component_alone, loc, "`component` needs `location`");
        self.output_defaults_for(&mut variable.qualifiers, loc)
    }

    /// Checks an input or output, or a member of such a block. `ty` is without the per-vertex
    /// dimension.
    pub(super) fn check_interface(
        &self,
        qualifiers: &Qualifiers,
        ty: &Type,
        declared: Declared,
        loc: Loc,
    ) -> Result {
        let stage = self.stage();
        let storage = qualifiers.storage;
        let language = &self.language;
        ensure!(
            stage != Stage::Compute,
            loc,
            "a compute shader has no inputs or outputs of its own"
        );
        ensure!(
            !ty.holds(Holds::BOOL | Holds::OPAQUE),
            loc,
            "an input or output cannot be `{ty}`"
        );
        if ty.holds(Holds::INTEGER) {
            self.require(INTEGERS, loc, "an integer input or output")?;
        }
        if qualifiers.has(Q::Invariant) {
            self.check_invariant(storage, loc)?;
        }
        let per_patch = matches!(
            (stage, storage),
            (Stage::TessControl, Storage::Out) | (Stage::TessEval, Storage::In)
        );
        ensure!(
            per_patch || !qualifiers.has(Q::Patch),
            loc,
            "`patch` only applies between the tessellation stages"
        );
        let nested_array = ty.element().is_array();
        let interpolated = qualifiers
            .words
            .meets(Words::INTERPOLATION.with(Words::AUXILIARY));
        let mut keys = vec![Key::Location, Key::Component];
        let location_feature = match (stage, storage) {
            (Stage::Vertex, Storage::In) => {
                ensure!(
                    !interpolated,
                    loc,
                    "a vertex shader's input is not interpolated"
                );
                ensure!(
                    !ty.holds(Holds::STRUCT),
                    loc,
                    "a vertex shader's input cannot be a structure"
                );
                ensure!(
                    !ty.is_array() || language.since(150, NEVER),
                    loc,
                    "a vertex shader's input cannot be an array in {language}"
                );
                if ty
                    .innermost()
                    .numeric()
                    .is_some_and(|n| n.base == crate::types::Base::Double)
                {
                    self.require(ATTRIB_64BIT, loc, "a double-precision vertex input")?;
                }
                ATTRIB_LOCATION
            }
            (Stage::Fragment, Storage::Out) => {
                ensure!(
                    !interpolated,
                    loc,
                    "a fragment shader's output is not interpolated"
                );
                let plain = !(ty.holds(Holds::STRUCT | Holds::MATRIX | Holds::WIDE)
                    || language.es && nested_array);
                ensure!(plain, loc, "a fragment shader's output cannot be `{ty}`");
                self.check_output_index(&qualifiers.layout, loc)?;
                keys.push(Key::Index);
                keys.extend(qualifiers.has(Q::InOut).then_some(Key::Noncoherent));
                ATTRIB_LOCATION
            }
            _ => {
                if let Some(structure) = ty.innermost().as_struct() {
                    self.require(V150, loc, "a structure as input or output")?;
                    let nests = ty.is_array()
                        || structure
                            .fields
                            .iter()
                            .any(|field| field.ty.holds(Holds::ARRAY | Holds::STRUCT));
                    ensure!(
                        !(language.es && nests) || declared == Declared::InBlock,
                        loc,
                        "an input or output cannot nest structures and arrays in {language}"
                    );
                }
                ensure!(
                    !(language.es && nested_array),
                    loc,
                    "an input or output cannot be an array of arrays in {language}"
                );
                let flat = qualifiers.has(Q::Flat) || !ty.holds(Holds::INTEGER | Holds::WIDE);
                ensure!(
                    flat || stage != Stage::Fragment,
                    loc,
                    "`{ty}` cannot be interpolated, so it must be `flat`"
                );
                prefer!(
                    self.log,
                    flat || language.version != 300,
                    loc,
                    "an output of type `{ty}` is not `flat`"
                );
                keys.extend(self.output_keys(storage));
                VARYING_LOCATION
            }
        };
        Self::only_layout(&qualifiers.layout, &keys, "this input or output", loc)?;
        if qualifiers.layout.has(Key::Location) && !self.has(ENHANCED_LAYOUTS) {
            match declared {
                Declared::Alone => self.require(location_feature, loc, "`location` here")?,
                Declared::InBlock => self.prefer(location_feature, loc, "a block's `location`"),
            }
        }
        if let Some(component) = qualifiers.layout.get(Key::Component) {
            let Some(n) = ty.innermost().numeric().filter(|n| !n.is_matrix()) else {
                bail!(loc, "`{ty}` cannot have a `component`")
            };
            let fits =
                component + n.components() * n.base.words() <= 4 && component % n.base.words() == 0;
            ensure!(fits, loc, "`{ty}` cannot start at component {component}");
        }
        Self::check_feedback_offset(&qualifiers.layout, ty, loc)
    }

    fn check_output_index(&self, layout: &Layout, loc: Loc) -> Result {
        if let Some(index) = layout.get(Key::Index) {
            self.require(DUAL_SOURCE, loc, "layout qualifier `index`")?;
            ensure!(
                index <= 1 && layout.has(Key::Location),
                loc,
                "`index` must be 0 or 1, and needs `location`"
            );
        }
        Ok(())
    }

    /// The stream and transform feedback qualifiers that a declaration with this storage may have.
    pub(super) fn output_keys(&self, storage: Storage) -> Vec<Key> {
        match (self.stage(), storage) {
            (Stage::Geometry, Storage::Out) => [&FEEDBACK_KEYS[..], &[Key::Stream]].concat(),
            (Stage::Vertex | Stage::TessControl | Stage::TessEval, Storage::Out) => {
                FEEDBACK_KEYS.to_vec()
            }
            _ => Vec::new(),
        }
    }

    pub(super) fn check_feedback_offset(layout: &Layout, ty: &Type, loc: Loc) -> Result {
        if let Some(offset) = layout.get(Key::XfbOffset) {
            let alignment = feedback_alignment(ty);
            ensure!(
                offset % alignment == 0,
                loc,
                "`xfb_offset` of `{ty}` must be a multiple of {alignment}"
            );
            ensure!(
                !ty.holds(Holds::UNSIZED),
                loc,
                "an array without a size cannot have an `xfb_offset`"
            );
        }
        Ok(())
    }

    /// Gives an output the current stream and buffer, checks them, and records its stride.
    pub(super) fn output_defaults_for(&mut self, qualifiers: &mut Qualifiers, loc: Loc) -> Result {
        if qualifiers.storage != Storage::Out {
            return Ok(());
        }
        let layout = &mut qualifiers.layout;
        let limits = self.limits;
        layout.inherit(&self.output_defaults, &[Key::Stream, Key::XfbBuffer]);
        let stream = layout.get(Key::Stream).unwrap_or(0);
        let buffer = layout.get(Key::XfbBuffer).unwrap_or(0);
        ensure!(
            stream < limits.vertex_streams,
            loc,
            "stream {stream} is past the {} vertex streams",
            limits.vertex_streams
        );
        ensure!(
            buffer < limits.feedback_buffers,
            loc,
            "`xfb_buffer` {buffer} is past the {} buffers",
            limits.feedback_buffers
        );
        if let Some(stride) = layout.get(Key::XfbStride) {
            let conflicts = self
                .unit
                .feedback_strides
                .iter()
                .any(|old| old.buffer == buffer && old.bytes != stride);
            ensure!(
                !conflicts,
                loc,
                "buffer {buffer} already has another `xfb_stride`"
            );
            self.unit.feedback_strides.push(FeedbackStride {
                buffer,
                bytes: stride,
            });
        }
        Ok(())
    }

    /// The vertices that per-vertex arrays with this storage have, if that is known yet.
    pub(super) fn vertex_count(&self, storage: Storage) -> Option<u32> {
        match (self.stage(), storage) {
            (Stage::Geometry, _) => self
                .unit
                .input_layout
                .primitive()
                .map(|primitive| primitive.vertices() as u32),
            (_, Storage::Out) => self.unit.output_layout.get(Key::Vertices),
            _ => Some(self.limits.patch_vertices),
        }
    }

    /// Sizes a per-vertex array by the stage's layout, or checks its size against that and against
    /// earlier arrays.
    pub(super) fn size_per_vertex(&self, variable: &mut Variable, loc: Loc) -> Result {
        if !variable.is_per_vertex(self.stage()) {
            return Ok(());
        }
        let name = variable.link_name().clone();
        let storage = variable.storage();
        ensure!(
            variable.ty.is_array(),
            loc,
            "`{name}` must be an array, with an element for each vertex"
        );
        let siblings = self
            .unit
            .variables
            .iter()
            .filter(|other| other.storage() == storage && other.is_per_vertex(self.stage()));
        let declared = self.vertex_count(storage);
        let earlier = siblings.filter_map(|other| other.ty.length()).next();
        match (variable.ty.length(), declared.or(earlier)) {
            (Some(length), Some(count)) => {
                ensure!(
                    length == count,
                    loc,
                    "`{name}` has {length} elements for {count} vertices"
                )
            }
            (None, Some(count)) if declared.is_some() => {
                ensure!(
                    variable.usage.extent <= count,
                    loc,
                    "`{name}` has been indexed past its {count} vertices"
                );
                variable.ty = variable.ty.element().clone().array(Some(count));
            }
            _ => {}
        }
        Ok(())
    }

    /// A fragment shader writes its colours in one way only (GLSL 1.30 section 7.2).
    pub(super) fn check_fragment_outputs(&self, loc: Loc) -> Result {
        if self.stage() != Stage::Fragment {
            return Ok(());
        }
        let outputs = || {
            self.unit
                .variables
                .iter()
                .filter(|variable| variable.storage() == Storage::Out)
        };
        let written = |names: &[&str]| {
            outputs().any(|output| output.usage.written && names.contains(&&*output.name))
        };
        let ways = [
            written(&["gl_FragColor", "gl_SecondaryFragColorEXT"]),
            written(&["gl_FragData", "gl_SecondaryFragDataEXT"]),
            outputs().any(|output| output.usage.written && output.builtin.is_none()),
        ];
        let count = ways.iter().filter(|&&used| used).count();
        ensure!(
            count <= 1,
            loc,
            "a shader may write only one of gl_FragColor, gl_FragData and its own outputs"
        );
        Ok(())
    }
}
