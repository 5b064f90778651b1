//! Types and constants.

use std::hash::BuildHasher;

use spirv::{BuiltIn, Decoration, Op, StorageClass};

use super::module::Inst;
use super::{Id, Shape, Translator, TypeInfo};
use crate::diagnostic::Result;
use crate::limits::MAX_TYPE_DEPTH;
use crate::types::{Base, Dim, Numeric, TextureType, Type};

/// A `layout(...)` of the items that have a value.
pub fn layout(items: &[(&str, Option<u32>)], flags: &[&str]) -> String {
    let valued = items
        .iter()
        .filter_map(|(name, value)| Some(format!("{name} = {}", (*value)?)));
    let list: Vec<_> = flags
        .iter()
        .map(|flag| flag.to_string())
        .chain(valued)
        .collect();
    if list.is_empty() {
        String::new()
    } else {
        format!("layout({}) ", list.join(", "))
    }
}

/// A vector or matrix with `part` in place of one component or column, or of one `row` of that
/// column.
fn with_component(ty: Numeric, whole: &str, index: u32, row: Option<u32>, part: &str) -> String {
    let count = if ty.is_matrix() { ty.columns } else { ty.rows };
    let piece = |at: u32| match row {
        _ if at != index => format!("{whole}[{at}]"),
        Some(row) => with_component(ty.column(), &format!("{whole}[{at}]"), row, None, part),
        None => part.into(),
    };
    format!(
        "{}({})",
        Type::from(ty),
        (0..count.into()).map(piece).collect::<Vec<_>>().join(", ")
    )
}

impl Translator<'_> {
    pub(super) fn declaration(&mut self, inst: Inst, interface: &[Id]) -> Result {
        match inst.op {
            Op::Variable => self.global_variable(inst, interface),
            Op::ExtInstImport if inst.string(1) != "GLSL.std.450" => {
                bail!(
                    None,
                    "SPIR-V instruction set `{}` is not supported",
                    inst.string(1)
                )
            }
            Op::TypeVoid
            | Op::TypeBool
            | Op::TypeInt
            | Op::TypeFloat
            | Op::TypeVector
            | Op::TypeMatrix
            | Op::TypeImage
            | Op::TypeSampledImage => {
                let ty = self.basic_type(inst)?;
                self.add_type(inst, ty.to_string(), String::new(), Shape::Basic(ty))
            }
            Op::TypeArray | Op::TypeRuntimeArray => self.array_type(inst),
            Op::TypeStruct => self.struct_type(inst),
            Op::TypePointer => {
                let TypeInfo {
                    name, dimensions, ..
                } = self.info(inst.word(2)?)?.clone();
                self.add_type(
                    inst,
                    name,
                    dimensions,
                    Shape::Pointer(inst.named(1, StorageClass::from_u32)?, inst.word(2)?),
                )
            }
            Op::ConstantTrue
            | Op::ConstantFalse
            | Op::Constant
            | Op::ConstantComposite
            | Op::ConstantNull
            | Op::Undef
            | Op::SpecConstantTrue
            | Op::SpecConstantFalse
            | Op::SpecConstant
            | Op::SpecConstantComposite
            | Op::SpecConstantOp => self.constant(inst),
            // Capabilities, debugging information and the like. Whatever uses one that we lack
            // fails by itself.
            _ => Ok(()),
        }
    }

    fn add_type(&mut self, inst: Inst, name: String, dimensions: String, shape: Shape) -> Result {
        let id = inst.word(0)?;
        ensure!(
            self.types
                .insert(
                    id,
                    TypeInfo {
                        shape,
                        name,
                        dimensions
                    }
                )
                .is_none(),
            None,
            "SPIR-V type {id} is defined twice"
        );
        Ok(())
    }

    fn basic_type(&self, inst: Inst) -> Result<Type> {
        let size = |index| {
            inst.named(index, |count| {
                (2..=4).contains(&count).then_some(count as u8)
            })
        };
        Ok(match (inst.op, inst.rest(1)) {
            (Op::TypeVoid, _) => Type::Void,
            (Op::TypeBool, _) => Type::BOOL,
            (Op::TypeInt, &[32, signed]) => {
                Type::scalar(if signed == 0 { Base::Uint } else { Base::Int })
            }
            (Op::TypeInt, &[64, signed]) => Type::scalar(if signed == 0 {
                Base::Uint64
            } else {
                Base::Int64
            }),
            (Op::TypeFloat, [32]) => Type::FLOAT,
            (Op::TypeFloat, [64]) => Type::scalar(Base::Double),
            (Op::TypeVector, &[component, _]) => {
                Type::vector(self.numeric(component)?.base, size(2)?)
            }
            (Op::TypeMatrix, &[column, _]) => Numeric {
                columns: size(2)?,
                ..self.numeric(column)?
            }
            .into(),
            (Op::TypeImage, &[component, _, depth, arrayed, multisampled, sampled, ..]) => {
                const STORAGE: u32 = 2;
                let dim = inst.named(2, |dim| {
                    [Dim::D1, Dim::D2, Dim::D3, Dim::Cube, Dim::Rect, Dim::Buffer]
                        .get(dim as usize)
                        .copied()
                })?;
                let dim = if multisampled == 1 {
                    Dim::Multisample
                } else {
                    dim
                };
                let texture = TextureType {
                    external: false,
                    dim,
                    arrayed: arrayed == 1,
                    shadow: depth == 1 && sampled != STORAGE,
                    base: self.numeric(component)?.base,
                };
                if sampled == STORAGE {
                    Type::Image(texture)
                } else {
                    Type::Sampler(texture)
                }
            }
            (Op::TypeSampledImage, &[image]) => self.basic(image).cloned().unwrap_or(Type::Void),
            (op, operands) => bail!(None, "SPIR-V type Op{op:?} {operands:?} is not supported"),
        })
    }

    fn array_type(&mut self, inst: Inst) -> Result {
        let TypeInfo {
            name, dimensions, ..
        } = self.info(inst.word(1)?)?.clone();
        ensure!(
            dimensions.matches('[').count() < MAX_TYPE_DEPTH as usize,
            None,
            "a type is over the nesting limit of {MAX_TYPE_DEPTH}"
        );
        let length = match inst.op {
            Op::TypeArray => self
                .literals
                .get(&inst.word(2)?)
                .map_or(self.operand(inst, 2)?.into(), u32::to_string),
            _ => String::new(),
        };
        self.add_type(
            inst,
            name,
            format!("[{length}]{dimensions}"),
            Shape::Array(inst.word(1)?),
        )
    }

    pub(super) fn is_block(&self, ty: Id) -> bool {
        [Decoration::Block, Decoration::BufferBlock]
            .into_iter()
            .any(|kind| self.module.decoration((ty, None), kind).is_some())
    }

    /// The members of a structure or a buffer's block, with their places in memory.
    pub(super) fn members(&self, structure: Id, members: &[Id]) -> Result<String> {
        let member = |(index, &ty): (u32, &Id)| {
            let of = |decoration| self.module.decoration((structure, Some(index)), decoration);
            let arrays = std::iter::successors(Some(ty), |ty| {
                if let Shape::Array(element) = self.types.get(ty)?.shape {
                    Some(element)
                } else {
                    None
                }
            });
            let stride = arrays
                .filter_map(|array| {
                    self.module
                        .decoration((array, None), Decoration::ArrayStride)
                })
                .last();
            let items = [
                ("offset", of(Decoration::Offset)),
                ("array_stride", stride),
                ("matrix_stride", of(Decoration::MatrixStride)),
            ];
            let order = if of(Decoration::RowMajor).is_some() {
                "row_major"
            } else {
                "column_major"
            };
            Ok(format!(
                "{}{} m{index}; ",
                layout(&items, &[order]),
                self.type_name(ty)?
            ))
        };
        (0..).zip(members).map(member).collect()
    }

    /// A structure is named for its contents, so that stages agree on the types of the uniforms
    /// that they share.
    fn struct_type(&mut self, inst: Inst) -> Result {
        let members = self.members(inst.word(0)?, inst.rest(1))?;
        let name = format!("S{:x}", rustc_hash::FxBuildHasher.hash_one(&members));
        if !self.is_block(inst.word(0)?) && self.structures.insert(name.clone()) {
            self.line(format!("struct {name} {{ {members}}};"))?;
        }
        self.add_type(
            inst,
            name,
            String::new(),
            Shape::Struct(inst.rest(1).into()),
        )
    }

    /// OpCompositeInsert as a constructor, which can be constant: `whole` with `part` in the place
    /// that `path` selects.
    pub(super) fn with_part(
        &self,
        ty: Id,
        whole: &str,
        path: &[u32],
        part: &str,
    ) -> Result<String> {
        let Some((&index, path)) = path.split_first() else {
            return Ok(part.into());
        };
        ensure!(
            path.len() < MAX_TYPE_DEPTH as usize,
            None,
            "a type is over the nesting limit of {MAX_TYPE_DEPTH}"
        );
        let info = self.info(ty)?;
        let pieces: Result<Vec<_>> = match &info.shape {
            Shape::Struct(members) => (0..)
                .zip(members)
                .map(|(at, &member)| match format!("{whole}.m{at}") {
                    piece if at == index => self.with_part(member, &piece, path, part),
                    piece => Ok(piece),
                })
                .collect(),
            &Shape::Array(element) => {
                const MAX_ELEMENTS: u32 = 4096;
                let length = info.dimensions[1..]
                    .split(']')
                    .next()
                    .and_then(|digits| digits.parse().ok());
                let Some(length) = length.filter(|&length| length <= MAX_ELEMENTS) else {
                    bail!(
                        None,
                        "a constant's array needs a literal length of at most {MAX_ELEMENTS} to be changed"
                    )
                };
                (0..length)
                    .map(|at| match format!("{whole}[{at}]") {
                        piece if at == index => self.with_part(element, &piece, path, part),
                        piece => Ok(piece),
                    })
                    .collect()
            }
            _ => {
                return Ok(with_component(
                    self.numeric(ty)?,
                    whole,
                    index,
                    path.first().copied(),
                    part,
                ));
            }
        };
        Ok(format!("{}({})", self.type_name(ty)?, pieces?.join(", ")))
    }

    fn constant(&mut self, inst: Inst) -> Result {
        let id = inst.word(1)?;
        let ty = self.type_name(inst.word(0)?)?;
        let spec_id = self.module.decoration((id, None), Decoration::SpecId);
        let chosen = self
            .constants
            .iter()
            .rfind(|(own, _)| Some(*own) == spec_id)
            .map(|(_, bits)| *bits);
        let value = match inst.op {
            Op::ConstantTrue | Op::SpecConstantTrue => (chosen != Some(0)).to_string(),
            Op::ConstantFalse | Op::SpecConstantFalse => {
                chosen.is_some_and(|bits| bits != 0).to_string()
            }
            Op::Constant | Op::SpecConstant => {
                let low = chosen.unwrap_or(inst.word(2)?);
                let high = inst.word(3).ok().filter(|_| chosen.is_none()).unwrap_or(0);
                self.literals.insert(id, low);
                match self.numeric(inst.word(0)?)?.base {
                    Base::Float => format!("uintBitsToFloat({low}u)"),
                    Base::Double => format!("packDouble2x32(uvec2({low}u, {high}u))"),
                    Base::Int64 | Base::Uint64 => {
                        format!("{ty}(packUint2x32(uvec2({low}u, {high}u)))")
                    }
                    _ => format!("{ty}({low}u)"),
                }
            }
            Op::ConstantComposite | Op::SpecConstantComposite => {
                format!("{ty}({})", self.operands(inst, 2)?)
            }
            Op::SpecConstantOp => {
                let operands = [&inst.operands[..2], inst.rest(3)].concat();
                self.expression(Inst {
                    op: inst.named(2, Op::from_u32)?,
                    operands: &operands,
                })?
            }
            _ => {
                return self
                    .line(format!("const {ty} c{id};"))
                    .and_then(|()| self.alias(inst, format!("c{id}")));
            }
        };
        self.line(format!("const {ty} c{id} = {value};"))?;
        if self.module.decoration((id, None), Decoration::BuiltIn)
            == Some(BuiltIn::WorkgroupSize as u32)
        {
            self.modes
                .retain(|mode| mode.word(1).ok() != Some(spirv::ExecutionMode::LocalSize as u32));
            self.line(format!(
                "layout(local_size_x = c{id}.x, local_size_y = c{id}.y, local_size_z = c{id}.z) in;"
            ))?;
        }
        self.alias(inst, format!("c{id}"))
    }
}
