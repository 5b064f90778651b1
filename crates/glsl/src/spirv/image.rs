//! Texture lookups, image accesses and atomics.

use spirv::{ImageOperands, Op, StorageClass};

use super::module::Inst;
use super::{Id, Translator};
use crate::diagnostic::Result;
use crate::types::{Base, Dim, Sign, TextureType, Type};

/// The optional operands of an image instruction.
struct Extras<'a> {
    mask: ImageOperands,
    ids: &'a [Id],
}

impl<'a> Extras<'a> {
    fn of(inst: Inst<'a>, at: usize) -> Self {
        Self {
            mask: ImageOperands::from_bits_truncate(inst.word(at).unwrap_or(0)),
            ids: inst.rest(at + 1),
        }
    }

    /// The ids follow in the order of their bits; gradients take two.
    fn get(&self, flag: ImageOperands) -> &'a [Id] {
        let width = |flags: ImageOperands| {
            flags.bits().count_ones() as usize + usize::from(flags.contains(ImageOperands::GRAD))
        };
        let first = width(self.mask & ImageOperands::from_bits_truncate(flag.bits() - 1));
        self.ids
            .get(first..first + width(self.mask & flag))
            .unwrap_or_default()
    }

    fn offset(&self) -> Option<Id> {
        self.get(ImageOperands::CONST_OFFSET)
            .iter()
            .chain(self.get(ImageOperands::OFFSET))
            .next()
            .copied()
    }
}

/// A sampler or an image.
struct Texture<'a> {
    /// Its expression.
    text: &'a str,
    ty: TextureType,
    is_image: bool,
}

impl Translator<'_> {
    /// Of a value or a pointer.
    fn texture(&self, id: Id) -> Result<Texture<'_>> {
        let value = self.value(id)?;
        match self.basic(
            self.pointee(value.ty)
                .map_or(value.ty, |(_, pointee)| pointee),
        ) {
            Some(Type::Sampler(texture)) => Ok(Texture {
                text: &value.text,
                ty: *texture,
                is_image: false,
            }),
            Some(Type::Image(texture)) => Ok(Texture {
                text: &value.text,
                ty: *texture,
                is_image: true,
            }),
            _ => bail!(None, "SPIR-V id {id} is not an image"),
        }
    }

    /// The arguments that address a texel: the image, its integer coordinates and any sample.
    pub(super) fn texel(&self, image: Id, coordinates: Id, sample: Option<Id>) -> Result<String> {
        let Texture {
            text: image, ty, ..
        } = self.texture(image)?;
        let size = (ty.shape().coords() + usize::from(ty.arrayed)).min(3);
        let sample = sample
            .filter(|_| ty.dim == Dim::Multisample)
            .map(|id| self.integer(id, Sign::Signed))
            .transpose()?;
        let address = format!(
            "{image}, {}({})",
            Type::vector(Base::Int, size as u8),
            self.value(coordinates)?.text
        );
        Ok(sample.map_or(address.clone(), |sample| format!("{address}, {sample}")))
    }

    pub(super) fn image_store(&self, inst: Inst) -> Result<String> {
        let sample = Extras::of(inst, 3)
            .get(ImageOperands::SAMPLE)
            .first()
            .copied();
        let data = self.value(inst.word(2)?)?;
        let base = self.texture(inst.word(0)?)?.ty.base;
        let padding = ", 0".repeat(4 - usize::from(self.numeric(data.ty)?.rows));
        Ok(format!(
            "imageStore({}, {}({}{padding}))",
            self.texel(inst.word(0)?, inst.word(1)?, sample)?,
            Type::vector(base, 4),
            data.text
        ))
    }

    pub(super) fn atomic(&self, pointer: Id, name: &str, data: &[Id]) -> Result<String> {
        let pointer = self.value(pointer)?;
        let (class, ty) = self.pointee(pointer.ty)?;
        let target = &pointer.text;
        let ty = self.type_name(ty)?;
        // A comparison gives its new value first, and GLSL takes it last.
        let data = data
            .iter()
            .rev()
            .map(|&id| Ok(format!("{ty}({})", self.value(id)?.text)))
            .collect::<Result<Vec<_>>>()?
            .join(", ");
        let (name, data) = match name {
            "Read" => ("Add", format!("{ty}(0)")),
            "Increment" => ("Add", format!("{ty}(1)")),
            "Decrement" => ("Add", format!("{ty}(-1)")),
            "Subtract" => ("Add", format!("-{data}")),
            _ => (name, data),
        };
        Ok(match class {
            StorageClass::AtomicCounter => format!("atomicCounter{name}({target}, {data})"),
            StorageClass::Image => format!("imageAtomic{name}({target}, {data})"),
            _ => format!("atomic{name}({target}, {data})"),
        })
    }

    fn lookup(&self, inst: Inst) -> Result<String> {
        let name = format!("{:?}", inst.op);
        let gathers = name.contains("Gather");
        let projects = name.contains("Proj");
        let compares = name.contains("Dref");
        let Texture {
            text: sampler, ty, ..
        } = self.texture(inst.word(2)?)?;
        ensure!(
            compares == ty.shadow,
            None,
            "Op{name} does not suit the depth flag of its image's type"
        );
        let extras = Extras::of(inst, 4 + usize::from(gathers || compares));
        let given = self.operand(inst, 3)?;
        let size = ty.shape().coords() + usize::from(ty.arrayed);
        let component = |at: usize| format!("{given}.{}", ["x", "y", "z", "w"][at.min(3)]);
        let mut position: Vec<_> = (0..size).map(component).collect();
        let mut rest = Vec::new();
        if compares && (gathers || size == 4) {
            rest.push(self.operand(inst, 4)?.to_owned());
        } else if compares {
            position.resize(size.max(2), "0".into());
            position.push(self.operand(inst, 4)?.into());
        }
        position.extend(projects.then(|| component(size)));
        let mut function = String::from(if gathers {
            "textureGather"
        } else if projects {
            "textureProj"
        } else {
            "texture"
        });
        let offset = [
            (ImageOperands::CONST_OFFSET, "Offset"),
            (ImageOperands::OFFSET, "Offset"),
            (ImageOperands::CONST_OFFSETS, "Offsets"),
        ];
        for (flag, suffix) in [(ImageOperands::LOD, "Lod"), (ImageOperands::GRAD, "Grad")]
            .into_iter()
            .chain(offset)
            .chain([(ImageOperands::BIAS, "")])
        {
            if !extras.get(flag).is_empty() && (ty.has_levels() || flag != ImageOperands::LOD) {
                function += suffix;
                for &id in extras.get(flag) {
                    rest.push(if suffix == "Offset" {
                        self.integer(id, Sign::Signed)?
                    } else {
                        self.value(id)?.text.clone()
                    });
                }
            }
        }
        rest.extend(
            (gathers && !compares)
                .then(|| self.integer(inst.word(4)?, Sign::Signed))
                .transpose()?,
        );
        let vector = Type::vector(Base::Float, position.len() as u8);
        let rest = rest
            .iter()
            .flat_map(|text| [", ", text])
            .collect::<String>();
        Ok(format!(
            "{function}({sampler}, {vector}({}){rest})",
            position.join(", ")
        ))
    }

    fn fetch(&self, inst: Inst) -> Result<String> {
        let extras = Extras::of(inst, 4);
        let Texture { ty, is_image, .. } = self.texture(inst.word(2)?)?;
        let mut arguments = self.texel(
            inst.word(2)?,
            inst.word(3)?,
            extras.get(ImageOperands::SAMPLE).first().copied(),
        )?;
        if is_image {
            return Ok(format!("imageLoad({arguments})"));
        } else if ty.has_levels() {
            arguments += &format!(
                ", {}",
                extras
                    .get(ImageOperands::LOD)
                    .first()
                    .map_or(Ok("0".into()), |&id| self.integer(id, Sign::Signed))?
            );
        }
        extras
            .offset()
            .map_or(Ok(format!("texelFetch({arguments})")), |id| {
                Ok(format!(
                    "texelFetchOffset({arguments}, {})",
                    self.integer(id, Sign::Signed)?
                ))
            })
    }

    pub(super) fn resource_access(&self, inst: Inst) -> Result<String> {
        use Op::*;
        let atomic = |name| {
            self.atomic(
                inst.word(2)?,
                name,
                inst.rest(if name == "CompSwap" { 6 } else { 5 }),
            )
        };
        let query = |name| {
            self.texture(inst.word(2)?)
                .map(|Texture { text, is_image, .. }| {
                    format!(
                        "{}{name}({text}",
                        if is_image { "image" } else { "texture" }
                    )
                })
        };
        match inst.op {
            ImageSampleImplicitLod
            | ImageSampleExplicitLod
            | ImageSampleDrefImplicitLod
            | ImageSampleDrefExplicitLod
            | ImageSampleProjImplicitLod
            | ImageSampleProjExplicitLod
            | ImageSampleProjDrefImplicitLod
            | ImageSampleProjDrefExplicitLod
            | ImageGather
            | ImageDrefGather => self.lookup(inst),
            ImageFetch | ImageRead => self.fetch(inst),
            ImageQuerySize => Ok(query("Size")? + ")"),
            ImageQuerySizeLod => Ok(format!(
                "{}, {})",
                query("Size")?,
                self.integer(inst.word(3)?, Sign::Signed)?
            )),
            ImageQueryLod => Ok(format!(
                "{}, {})",
                query("QueryLod")?,
                self.operand(inst, 3)?
            )),
            ImageQueryLevels => Ok(query("QueryLevels")? + ")"),
            ImageQuerySamples => Ok(query("Samples")? + ")"),
            AtomicLoad => atomic("Read"),
            AtomicIIncrement => atomic("Increment"),
            AtomicIDecrement => atomic("Decrement"),
            AtomicIAdd => atomic("Add"),
            AtomicISub => atomic("Subtract"),
            AtomicSMin => atomic("SMin"),
            AtomicUMin => atomic("UMin"),
            AtomicSMax => atomic("SMax"),
            AtomicUMax => atomic("UMax"),
            AtomicAnd => atomic("And"),
            AtomicOr => atomic("Or"),
            AtomicXor => atomic("Xor"),
            AtomicExchange => atomic("Exchange"),
            AtomicCompareExchange => atomic("CompSwap"),
            other => bail!(None, "SPIR-V instruction Op{other:?} is not supported"),
        }
    }
}
