//! SPIR-V shaders (GL_ARB_gl_spirv).
//!
//! A module is translated to GLSL 4.60 and compiled like any other shader. The checker thus
//! validates it, so that no module, however damaged, reaches lowering ill-typed or over a limit.

mod control;
mod declaration;
mod image;
mod instruction;
mod interface;
mod module;

use std::sync::Arc;

use module::{Inst, Module};
use rustc_hash::{FxHashMap, FxHashSet};
use spirv::{Decoration, Op, StorageClass};

use crate::diagnostic::Result;
use crate::language::{Stage, stage_name};
use crate::limits::MAX_SOURCE_BYTES;
use crate::types::{Numeric, Type};

/// A module, with the choices that make one shader of it.
#[derive(Clone, Debug, PartialEq)]
pub struct Specialization {
    pub module: Arc<[u8]>,
    pub entry_point: String,
    /// The identifier and bits of each specialization constant that is set.
    pub constants: Vec<(u32, u32)>,
}

/// Whether bytes begin like a module and are a whole number of words.
pub fn is_spirv(bytes: &[u8]) -> bool {
    module::words(bytes).is_some()
}

type Id = u32;

#[derive(Clone)]
enum Shape {
    /// Void, a number or an opaque type.
    Basic(Type),
    Array(Id),
    Struct(Vec<Id>),
    Pointer(StorageClass, Id),
}

#[derive(Clone)]
struct TypeInfo {
    shape: Shape,
    /// The GLSL type is the two together.
    name: String,
    dimensions: String,
}

/// A constant, temporary, pointer or opaque value: a GLSL expression without side effects.
#[derive(Clone)]
struct Value {
    ty: Id,
    text: String,
}

struct Translator<'a> {
    module: &'a Module<'a>,
    stage: Stage,
    constants: &'a [(u32, u32)],
    /// The entry point's execution modes.
    modes: Vec<Inst<'a>>,
    types: FxHashMap<Id, TypeInfo>,
    values: FxHashMap<Id, Value>,
    /// The low words of scalar constants.
    literals: FxHashMap<Id, u32>,
    /// Products that an addition may fuse with, as expressions.
    products: FxHashMap<Id, String>,
    structures: FxHashSet<String>,
    text: String,
    /// The temporaries of the function being translated.
    locals: String,
    /// Statements that open `main`.
    prologue: String,
}

const PREAMBLE: &str = "#version 460
#extension GL_ARB_gpu_shader_int64 : enable
#extension GL_ARB_shader_stencil_export : enable
#extension GL_ARB_shader_viewport_layer_array : enable
#extension GL_EXT_texture_shadow_lod : enable
#extension GL_NV_shader_atomic_float : enable
";

/// The outer error is the caller's: an entry point or constant that the module does not have.
pub fn translate(
    stage: Stage,
    specialization: &Specialization,
) -> std::result::Result<Result<String>, String> {
    let Specialization {
        entry_point,
        constants,
        ..
    } = specialization;
    let words = module::words(&specialization.module).ok_or("the binary is not a SPIR-V module")?;
    let module = match Module::parse(&words) {
        Ok(module) => module,
        Err(error) => return Ok(Err(error)),
    };
    // Execution models are numbered as the stages are.
    let is_entry = |inst: &&Inst| {
        inst.op == Op::EntryPoint
            && inst.word(0).ok() == Some(stage as u32)
            && inst.string(2) == *entry_point
    };
    let entry = module.insts.iter().find(is_entry).ok_or_else(|| {
        format!(
            "the module has no {} entry point `{entry_point}`",
            stage_name(stage)
        )
    })?;
    if let Some((id, _)) = constants
        .iter()
        .find(|(id, _)| !module.has_decoration(Decoration::SpecId, *id))
    {
        return Err(format!("the module has no specialization constant {id}"));
    }
    let modes = module
        .insts
        .iter()
        .filter(|inst| inst.op == Op::ExecutionMode && inst.word(0).ok() == entry.word(1).ok());
    let (types, values, literals, products, structures, locals, prologue) = Default::default();
    let module = &module;
    let modes = modes.copied().collect();
    let text = PREAMBLE.into();
    Ok(Translator {
        module,
        stage,
        constants,
        modes,
        types,
        values,
        literals,
        products,
        structures,
        text,
        locals,
        prologue,
    }
    .run(*entry))
}

impl Translator<'_> {
    fn run(mut self, entry: Inst) -> Result<String> {
        let insts = &self.module.insts;
        let (globals, functions) = insts.split_at(
            insts
                .iter()
                .position(|inst| inst.op == Op::Function)
                .unwrap_or(insts.len()),
        );
        let interface = entry.rest(2 + entry.string(2).len() / size_of::<u32>() + 1);
        globals
            .iter()
            .try_for_each(|&inst| self.declaration(inst, interface))?;
        self.execution_modes()?;
        self.functions(functions, entry.word(1)?)?;
        Ok(format!(
            "{}void main() {{\n{}f{}();\n}}\n",
            self.text,
            self.prologue,
            entry.word(1)?
        ))
    }

    fn line(&mut self, line: impl AsRef<str>) -> Result {
        self.text.extend([line.as_ref(), "\n"]);
        let size = self.text.len() + self.locals.len();
        ensure!(
            size <= MAX_SOURCE_BYTES,
            None,
            "the module is over the size limit of {MAX_SOURCE_BYTES} bytes of GLSL"
        );
        Ok(())
    }

    fn info(&self, ty: Id) -> Result<&TypeInfo> {
        self.types
            .get(&ty)
            .ok_or_else(|| error!(None, "SPIR-V id {ty} is not a type"))
    }

    fn type_name(&self, ty: Id) -> Result<String> {
        self.info(ty)
            .map(|info| format!("{}{}", info.name, info.dimensions))
    }

    fn basic(&self, ty: Id) -> Option<&Type> {
        if let Shape::Basic(basic) = &self.types.get(&ty)?.shape {
            Some(basic)
        } else {
            None
        }
    }

    fn numeric(&self, ty: Id) -> Result<Numeric> {
        self.basic(ty)
            .and_then(Type::numeric)
            .ok_or_else(|| error!(None, "SPIR-V type {ty} is not a scalar, vector or matrix"))
    }

    /// The type without its array dimensions.
    fn innermost(&self, mut ty: Id) -> Id {
        while let Some(TypeInfo {
            shape: Shape::Array(element),
            ..
        }) = self.types.get(&ty)
        {
            ty = *element;
        }
        ty
    }

    fn pointee(&self, pointer: Id) -> Result<(StorageClass, Id)> {
        let Shape::Pointer(class, pointee) = self.info(pointer)?.shape else {
            bail!(None, "SPIR-V type {pointer} is not a pointer")
        };
        Ok((class, pointee))
    }

    fn value(&self, id: Id) -> Result<&Value> {
        self.values
            .get(&id)
            .ok_or_else(|| error!(None, "SPIR-V id {id} is used before it has a value"))
    }

    fn operand(&self, inst: Inst, index: usize) -> Result<&str> {
        Ok(&self.value(inst.word(index)?)?.text)
    }

    /// The values from an operand on, with commas between them.
    fn operands(&self, inst: Inst, first: usize) -> Result<String> {
        Ok(inst
            .rest(first)
            .iter()
            .map(|&id| Ok(&*self.value(id)?.text))
            .collect::<Result<Vec<_>>>()?
            .join(", "))
    }

    /// Makes an instruction's result stand for an expression.
    fn alias(&mut self, inst: Inst, text: String) -> Result {
        const MAX_EXPRESSION_BYTES: usize = 4096;
        ensure!(
            text.len() <= MAX_EXPRESSION_BYTES,
            None,
            "an access chain is over the limit of {MAX_EXPRESSION_BYTES} bytes of GLSL"
        );
        self.values.insert(
            inst.word(1)?,
            Value {
                ty: inst.word(0)?,
                text,
            },
        );
        Ok(())
    }
}
