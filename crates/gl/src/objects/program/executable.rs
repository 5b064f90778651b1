//! What linking makes: the stages' code, with the uniform values and bindings that belong to it.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use ferrogl_glsl::program::{Block, Opaque, StageProgram, StorageSource};
use ferrogl_glsl::{self as glsl, LinkOptions, Stage};
use render::{FeedbackBuffer, FeedbackLayout};

use super::shader::{Compiled, Source};
use crate::objects::buffer::BufferTarget;
use crate::objects::program::stage::{LinkedStage, StageBindings, Stages, TextureBinding};
use crate::objects::texture::Target;
use crate::prelude::*;

pub const WORD: usize = size_of::<u32>();

#[derive(Default)]
pub struct Executable {
    pub program: glsl::Program,
    pub stages: Stages,
    /// The default block.
    pub uniforms: Rc<RefCell<Vec<u8>>>,
    pub uniform_bindings: Vec<Cell<u32>>,
    pub storage_bindings: Vec<Cell<u32>>,
    /// What it was linked from, which is what a program binary holds.
    pub options: LinkOptions,
    pub sources: Vec<(Stage, Source)>,
    /// A texture unit that samplers of two types refer to.
    conflict: Cell<Option<usize>>,
}

fn feedback_layout(program: &glsl::Program) -> FeedbackLayout {
    let mut layout = FeedbackLayout::default();
    for (target, buffer) in layout.buffers.iter_mut().zip(&program.feedback_buffers) {
        *target = FeedbackBuffer {
            stream: buffer.stream.unwrap_or(0) as u8,
            stride: buffer.stride,
            words: buffer.words.clone(),
        };
    }
    layout
}

/// A texture unit that samplers of different types refer to, among the given stages.
pub fn conflicting_unit<'a>(
    stages: impl Iterator<Item = (&'a Executable, &'a StageProgram)>,
) -> Option<usize> {
    let samplers = stages.flat_map(|(executable, stage)| {
        stage
            .resources
            .textures
            .iter()
            .map(|sampler| (executable.unit_of(sampler), Target::of_sampler(sampler.ty)))
    });
    let mut shapes = [None; limits::MAX_COMBINED_TEXTURE_IMAGE_UNITS];
    samplers
        .into_iter()
        .find(|&(unit, shape)| *shapes[unit].get_or_insert(shape) != shape)
        .map(|(unit, _)| unit)
}

pub fn conflict_message(unit: usize) -> String {
    format!("samplers of different types refer to texture unit {unit}")
}

impl Executable {
    /// Links shaders, or gives the info log that says why not.
    pub fn link(shaders: &[Compiled], options: &LinkOptions) -> Result<Self, String> {
        let units: Vec<_> = shaders
            .iter()
            .map(|compiled| compiled.shader.clone())
            .collect();
        let program = glsl::link(&units, options, &glsl::Limits::DEFAULT)?;
        let uniforms = Rc::new(RefCell::new(
            bytemuck::cast_slice(&program.defaults).to_vec(),
        ));
        let last_vertex_stage = Stage::ALL
            .into_iter()
            .rfind(|&stage| stage < Stage::Fragment && program.stage(stage).is_some());
        let stages = Stage::ALL.map(|stage| {
            let feedback = if Some(stage) == last_vertex_stage {
                feedback_layout(&program)
            } else {
                FeedbackLayout::default()
            };
            Some(LinkedStage::new(
                program.stage(stage)?.shader.clone(),
                feedback,
                uniforms.clone(),
                StageBindings::default(),
            ))
        });
        if let (Some(stage), Some(code)) = (
            &stages[Stage::Vertex as usize],
            program.stage(Stage::Vertex),
        ) {
            stage.views.set(code.views);
        }
        if let (Some(linked), Some(fragment)) = (
            &stages[Stage::Fragment as usize],
            program.stage(Stage::Fragment),
        ) {
            linked.advanced_blends.set(fragment.blend_support);
        }
        let bindings = |blocks: &[Block]| {
            blocks
                .iter()
                .map(|block| Cell::new(block.binding))
                .collect()
        };
        let executable = Self {
            uniform_bindings: bindings(&program.uniform_blocks),
            storage_bindings: bindings(&program.storage_blocks),
            options: options.clone(),
            sources: shaders
                .iter()
                .map(|compiled| (compiled.stage, compiled.source.clone()))
                .collect(),
            conflict: Cell::new(None),
            program,
            stages,
            uniforms,
        };
        executable.rebind();
        Ok(executable)
    }

    pub fn word(&self, index: usize) -> u32 {
        bytemuck::pod_read_unaligned(&self.uniforms.borrow()[index * WORD..][..WORD])
    }

    pub fn set_word(&self, index: usize, value: u32) {
        self.uniforms.borrow_mut()[index * WORD..][..WORD].copy_from_slice(&value.to_ne_bytes());
    }

    fn unit_of(&self, opaque: &Opaque) -> usize {
        self.word(opaque.word) as usize
    }

    /// Passes the current units and binding points on to the stages.
    pub fn rebind(&self) {
        let program = &self.program;
        for (code, stage) in program
            .stages
            .iter()
            .flatten()
            .zip(self.stages.iter().flatten())
        {
            let texture = |sampler: &Opaque| TextureBinding {
                unit: self.unit_of(sampler),
                target: Target::of_sampler(sampler.ty),
                scalar_shadow: sampler.ty.shadow && (program.es || program.version >= 130),
            };
            let storage = |source: &StorageSource| match *source {
                StorageSource::Block(index) => {
                    (BufferTarget::Storage, self.storage_bindings[index].get())
                }
                StorageSource::Counters(index) => (
                    BufferTarget::AtomicCounter,
                    program.counter_buffers[index].binding,
                ),
            };
            *stage.bindings.borrow_mut() = StageBindings {
                textures: code.resources.textures.iter().map(texture).collect(),
                images: code
                    .resources
                    .images
                    .iter()
                    .map(|image| self.unit_of(image))
                    .collect(),
                uniform_buffers: code
                    .resources
                    .uniform_blocks
                    .iter()
                    .map(|&index| self.uniform_bindings[index].get())
                    .collect(),
                storage_buffers: code.resources.storage.iter().map(storage).collect(),
            };
        }
        self.conflict.set(conflicting_unit(
            program.stages.iter().flatten().map(|stage| (self, stage)),
        ));
    }

    pub fn validate(&self) -> Result<(), String> {
        self.conflict
            .get()
            .map_or(Ok(()), |unit| Err(conflict_message(unit)))
    }

    pub fn reset_subroutines(&self, stage: Stage) {
        for uniform in self
            .program
            .stage(stage)
            .iter()
            .flat_map(|stage| &stage.subroutine_uniforms)
        {
            let words = uniform
                .word
                .into_iter()
                .flat_map(|first| first..first + uniform.elements() as usize);
            words.for_each(|word| self.set_word(word, self.program.defaults[word]));
        }
    }
}
