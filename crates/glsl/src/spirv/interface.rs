//! Global variables and execution modes.

use spirv::{BuiltIn, Decoration, ExecutionMode, StorageClass};

use super::declaration::layout;
use super::module::{Inst, Target};
use super::{Id, Shape, Translator};
use crate::diagnostic::Result;
use crate::language::Stage;

impl Translator<'_> {
    pub(super) fn builtin_name(&self, target: Target, class: StorageClass) -> Option<String> {
        let builtin = BuiltIn::from_u32(self.module.decoration(target, Decoration::BuiltIn)?)?;
        let reads = class == StorageClass::Input;
        Some(match builtin {
            BuiltIn::PrimitiveId if reads && self.stage == Stage::Geometry => {
                "gl_PrimitiveIDIn".into()
            }
            BuiltIn::PatchVertices => "gl_PatchVerticesIn".into(),
            BuiltIn::SampleMask if reads => "gl_SampleMaskIn".into(),
            BuiltIn::DrawIndex => "gl_DrawID".into(),
            BuiltIn::VertexIndex => "gl_VertexID".into(),
            BuiltIn::InstanceIndex => "(gl_InstanceID + gl_BaseInstance)".into(),
            BuiltIn::FragStencilRefEXT => "gl_FragStencilRefARB".into(),
            _ => format!("gl_{builtin:?}")
                .replace("Id", "ID")
                .replace("group", "Group"),
        })
    }

    /// The qualifiers of an input or output, or of a member of such a block.
    fn interface_qualifiers(&self, target: Target) -> String {
        use Decoration::*;
        let of = |decoration| self.module.decoration(target, decoration);
        let captures = self
            .modes
            .iter()
            .any(|mode| mode.word(1).ok() == Some(ExecutionMode::Xfb as u32));
        let placed = [
            ("location", Location),
            ("component", Component),
            ("index", Index),
            ("stream", Stream),
        ]
        .map(|(name, kind)| (name, of(kind)));
        let captured = [
            ("xfb_buffer", XfbBuffer),
            ("xfb_stride", XfbStride),
            ("xfb_offset", Offset),
        ]
        .map(|(name, kind)| (name, of(kind).filter(|_| captures)));
        layout(&[&placed[..], &captured].concat(), &[])
            + if of(Patch).is_some() && target.1.is_none() {
                "patch "
            } else {
                ""
            }
    }

    /// The interpolation qualifiers that any of the targets has.
    fn interpolation(&self, targets: &[Target], class: StorageClass) -> String {
        let words = [
            Decoration::Flat,
            Decoration::NoPerspective,
            Decoration::Centroid,
            Decoration::Sample,
        ];
        let applies = |word: &Decoration| {
            self.stage == Stage::Fragment
                && class == StorageClass::Input
                && targets
                    .iter()
                    .any(|&at| self.module.decoration(at, *word).is_some())
        };
        words
            .into_iter()
            .filter(applies)
            .map(|word| format!("{word:?} ").to_lowercase())
            .collect()
    }

    pub(super) fn global_variable(&mut self, inst: Inst, interface: &[Id]) -> Result {
        let id = inst.word(1)?;
        let (class, ty) = self.pointee(inst.word(0)?)?;
        let info = self.info(ty)?.clone();
        let initializer = inst
            .word(3)
            .ok()
            .map(|_| self.operand(inst, 3).map(String::from))
            .transpose()?;
        let [location, binding, offset] = [
            Decoration::Location,
            Decoration::Binding,
            Decoration::Offset,
        ]
        .map(|kind| self.module.decoration((id, None), kind));
        let full = self.type_name(ty)?;
        let inner = self.innermost(ty);
        let binding = binding.filter(|_| {
            class != StorageClass::UniformConstant
                || self.basic(inner).is_some_and(|ty| ty.numeric().is_none())
        });
        // Stages share a resource by its location or binding, so those name it.
        let name = match (location, binding) {
            (Some(location), _) if class == StorageClass::UniformConstant => format!("u{location}"),
            (None, Some(binding)) if class == StorageClass::AtomicCounter => {
                format!("a{binding}_{}", offset.unwrap_or(0))
            }
            (None, Some(binding)) => format!("b{binding}_{}", info.name),
            _ => format!("v{id}_{}", self.stage as u8),
        };
        let declaration = match (class, &self.info(inner)?.shape) {
            (StorageClass::Input | StorageClass::Output, _) if !interface.contains(&id) => {
                return Ok(());
            }
            (StorageClass::Input | StorageClass::Output, _) => {
                let name = self.stage_variable(id, name, class, ty)?;
                self.prologue.extend(
                    initializer
                        .filter(|_| !self.is_block(inner))
                        .map(|value| format!("{name} = {value};\n")),
                );
                return self.alias(inst, name);
            }
            (StorageClass::Uniform | StorageClass::StorageBuffer, Shape::Struct(members)) => {
                let writable = class == StorageClass::StorageBuffer
                    || self
                        .module
                        .decoration((inner, None), Decoration::BufferBlock)
                        .is_some();
                let storage = if writable { "buffer" } else { "uniform" };
                let layout = layout(&[("binding", binding)], &["std430"]);
                let members = self.members(inner, members)?;
                let name = format!("{storage}_{name}");
                if self.structures.insert(name.clone()) {
                    self.line(format!(
                        "{layout}{storage} B{name} {{ {members}}} {name}{};",
                        info.dimensions
                    ))?;
                }
                return self.alias(inst, name);
            }
            (StorageClass::UniformConstant, _) => {
                format!(
                    "{}uniform {full}",
                    layout(&[("location", location), ("binding", binding)], &[])
                )
            }
            (StorageClass::AtomicCounter, _) => format!(
                "{}uniform atomic_uint{}",
                layout(&[("binding", binding), ("offset", offset)], &[]),
                info.dimensions
            ),
            (StorageClass::Workgroup, _) => format!("shared {full}"),
            (StorageClass::Private, _) => full,
            _ => bail!(
                None,
                "SPIR-V storage class {class:?} is not supported for variable {id}"
            ),
        };
        if self.structures.insert(name.clone()) {
            self.line(format!(
                "{declaration} {name}{};",
                initializer
                    .map(|value| format!(" = {value}"))
                    .unwrap_or_default()
            ))?;
        }
        self.alias(inst, name)
    }

    /// Declares an input or output, and gives the expression for it.
    fn stage_variable(
        &mut self,
        id: Id,
        name: String,
        class: StorageClass,
        ty: Id,
    ) -> Result<String> {
        let storage = if class == StorageClass::Input {
            "in"
        } else {
            "out"
        };
        let inner = self.innermost(ty);
        let qualifiers = self.interface_qualifiers((id, None));
        let mut dimensions = self.info(ty)?.dimensions.clone();
        let members = if let Shape::Struct(members) = &self.info(inner)?.shape {
            &members[..]
        } else {
            &[]
        };
        let per_patch = self
            .module
            .decoration((inner, Some(0)), Decoration::Patch)
            .is_some()
            && !qualifiers.contains("patch");
        let qualifiers = qualifiers + if per_patch { "patch " } else { "" };
        if matches!(self.stage, Stage::TessControl | Stage::TessEval)
            && storage == "in"
            && !qualifiers.contains("patch")
        {
            dimensions = dimensions
                .split_once(']')
                .map_or(String::new(), |(_, rest)| format!("[]{rest}"));
        }
        if let Some(builtin) = self.builtin_name((id, None), class) {
            if builtin.ends_with("Distance") {
                self.line(format!("{storage} float {builtin}{dimensions};"))?;
            }
            return Ok(builtin);
        } else if !self.is_block(inner) {
            let interpolation = self.interpolation(&[(id, None)], class);
            let element = &self.info(ty)?.name;
            return self
                .line(format!(
                    "{qualifiers}{interpolation}{storage} {element} {name}{dimensions};"
                ))
                .map(|()| name);
        }
        let member = |(index, &ty): (u32, &Id)| {
            let target = (inner, Some(index));
            let ty = self.type_name(ty)?;
            let name = self
                .builtin_name(target, class)
                .unwrap_or_else(|| format!("m{index}"));
            Ok(format!(
                "{}{}{ty} {name}; ",
                self.interface_qualifiers(target),
                self.interpolation(&[target, (id, None)], class)
            ))
        };
        let members = (0..).zip(members).map(member).collect::<Result<String>>()?;
        let (block, name) = match self.builtin_name((inner, Some(0)), class) {
            Some(_) => (
                "gl_PerVertex".into(),
                if dimensions.is_empty() {
                    String::new()
                } else {
                    format!("gl_{storage}")
                },
            ),
            None => (format!("B{id}"), name),
        };
        self.line(format!(
            "{qualifiers}{storage} {block} {{ {members}}} {name}{dimensions};"
        ))
        .map(|()| name)
    }

    pub(super) fn execution_modes(&mut self) -> Result {
        use ExecutionMode::*;
        let mut coordinates = Vec::new();
        for mode in self.modes.clone() {
            let kind = mode.named(1, ExecutionMode::from_u32)?;
            let (qualifier, storage) = match (kind, self.stage, mode.rest(2)) {
                (OutputVertices, Stage::TessControl, [count]) => {
                    (format!("vertices = {count}"), "out")
                }
                (OutputVertices, Stage::Geometry, [count]) => {
                    (format!("max_vertices = {count}"), "out")
                }
                (Invocations, _, [count]) => (format!("invocations = {count}"), "in"),
                (LocalSize, _, [x, y, z]) => (
                    format!("local_size_x = {x}, local_size_y = {y}, local_size_z = {z}"),
                    "in",
                ),
                (OriginUpperLeft | PixelCenterInteger, ..) => {
                    coordinates.push(if kind == OriginUpperLeft {
                        "origin_upper_left"
                    } else {
                        "pixel_center_integer"
                    });
                    continue;
                }
                _ => match PLAIN_MODES
                    .iter()
                    .find(|row| row.0 == kind && self.stage != Stage::TessControl)
                {
                    Some(&(_, qualifier, storage)) => (qualifier.into(), storage),
                    None => continue,
                },
            };
            self.line(format!("layout({qualifier}) {storage};"))?;
        }
        if coordinates.is_empty() {
            Ok(())
        } else {
            self.line(layout(&[], &coordinates) + "in vec4 gl_FragCoord;")
        }
    }
}

const PLAIN_MODES: [(ExecutionMode, &str, &str); 17] = {
    use ExecutionMode::*;
    [
        (SpacingEqual, "equal_spacing", "in"),
        (SpacingFractionalEven, "fractional_even_spacing", "in"),
        (SpacingFractionalOdd, "fractional_odd_spacing", "in"),
        (VertexOrderCw, "cw", "in"),
        (VertexOrderCcw, "ccw", "in"),
        (PointMode, "point_mode", "in"),
        (Quads, "quads", "in"),
        (Isolines, "isolines", "in"),
        (Triangles, "triangles", "in"),
        (InputPoints, "points", "in"),
        (InputLines, "lines", "in"),
        (InputLinesAdjacency, "lines_adjacency", "in"),
        (InputTrianglesAdjacency, "triangles_adjacency", "in"),
        (OutputPoints, "points", "out"),
        (OutputLineStrip, "line_strip", "out"),
        (OutputTriangleStrip, "triangle_strip", "out"),
        (EarlyFragmentTests, "early_fragment_tests", "in"),
    ]
};
