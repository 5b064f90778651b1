//! Linked shaders: what passes between their stages, where their resources lie, and their machine
//! code.

pub(crate) mod constants;
pub(crate) mod fragment_key;
pub(crate) mod interface;
pub(crate) mod record_layout;
pub(crate) mod tiers;
pub(crate) mod variants;
pub(crate) mod vertex_layout;

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use ferrogl_ir::shader::slot::varying;
use ferrogl_ir::shader::{FragmentLayout, Layout, Shader, Slot, Stage};
use ferrogl_ir::{Function, passes};

use self::fragment_key::{FragmentKey, Shape};
use self::interface::Interface;
use self::record_layout::{StageLayout, attribute_position};
use self::tiers::Tiers;
use self::variants::{StageKey, Variants};
use self::vertex_layout::{VertexLayout, back_color, is_per_patch};
use crate::state::{MAX_CLIP_DISTANCES, MAX_FEEDBACK_BUFFERS};

const FIRST_GUESS_PER_PATCH: usize = 1024;
const BYTES_PER_STAGE: usize = 16 << 10;
const BYTES_PER_INSTRUCTION: usize = 64;

/// What transform feedback records of the last stage before rasterization.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FeedbackLayout {
    pub buffers: [FeedbackBuffer; MAX_FEEDBACK_BUFFERS],
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FeedbackBuffer {
    pub stream: u8,
    /// In bytes; zero for a buffer that is not used.
    pub stride: u32,
    /// Each word, with its byte offset in the vertex.
    pub words: Vec<(Slot, u32)>,
}

pub(crate) struct LinkedStage {
    pub stage: Stage,
    pub shader: Arc<Shader>,
    pub interface: Interface,
    /// For a fragment shader, a form that skips needless work, if it has one.
    frugal_body: OnceLock<Option<Function>>,
    pub record: StageLayout,
    /// The records that the stage before writes.
    pub input: VertexLayout,
    pub output: VertexLayout,
    pub variants: Variants<StageKey>,
}

impl LinkedStage {
    pub fn frugal_body(&self) -> &Function {
        let body = &self.shader.body;
        self.frugal_body
            .get_or_init(|| passes::make_frugal(body))
            .as_ref()
            .unwrap_or(body)
    }
}

/// The words of the last stage's vertices that the renderer itself reads.
#[derive(Default)]
pub(crate) struct Controls {
    pub point_size: Option<usize>,
    pub layer: Option<usize>,
    pub viewport: Option<usize>,
    pub primitive_id: Option<usize>,
    pub clip_vertex: [Option<usize>; 4],
    pub clip_distances: [Option<usize>; MAX_CLIP_DISTANCES],
    pub cull_distances: Vec<usize>,
}

/// Shaders that run together, with the machine code made for them so far.
pub struct Program {
    /// In order. A program that draws always ends with a fragment stage, if only an empty one.
    pub(crate) stages: Vec<LinkedStage>,
    /// The tessellation stages' per-patch record.
    pub(crate) patch: VertexLayout,
    pub(crate) controls: Controls,
    pub(crate) feedback: FeedbackLayout,
    /// The size of a draw's record, in words.
    pub(crate) record_len: usize,
    /// The most primitives that a patch has lately made, for sizing jobs.
    pub(crate) per_patch: AtomicUsize,
    /// A guess at its size with its machine code, until a draw has been charged for that.
    new_bytes: AtomicUsize,
    pub(crate) fragment_variants: Variants<FragmentKey, [Tiers; Shape::COUNT]>,
}

impl Program {
    /// The bytes that pending draws keep alive if the application deletes it. Zero for all callers
    /// but the first.
    pub(crate) fn take_new_bytes(&self) -> usize {
        if self.new_bytes.load(Ordering::Relaxed) == 0 {
            0
        } else {
            self.new_bytes.swap(0, Ordering::Relaxed)
        }
    }

    /// Takes a compute shader, or a vertex shader and any later stages. Stages meet by slot, and an
    /// input that nothing writes is zero.
    pub fn new(shaders: &[Arc<Shader>], feedback: FeedbackLayout) -> Arc<Self> {
        let mut shaders = shaders.to_vec();
        for layout in [Layout::Vertex, Layout::Fragment(FragmentLayout::default())] {
            let empty = Shader {
                layout,
                body: Function::default(),
            };
            if !shaders
                .iter()
                .any(|shader| [empty.stage(), Stage::Compute].contains(&shader.stage()))
            {
                shaders.push(Arc::new(empty));
            }
        }
        shaders.sort_by_key(|shader| shader.stage());
        let interfaces: Vec<_> = shaders
            .iter()
            .map(|shader| Interface::of(&shader.body))
            .collect();
        let new_bytes = shaders
            .iter()
            .map(|shader| BYTES_PER_STAGE + shader.body.insts.len() * BYTES_PER_INSTRUCTION)
            .sum::<usize>();
        let mut record_len = attribute_position(interfaces[0].attributes.count_ones() as usize);

        let mut outputs = vec![VertexLayout::default(); shaders.len()];
        let mut patch = VertexLayout::new(tess_levels());
        for (index, pair) in interfaces.windows(2).enumerate() {
            let written = &pair[0].outputs;
            let mut read = pair[1].inputs.clone();
            if shaders[index].stage() == Stage::TessControl {
                read.extend(written);
                let own: BTreeSet<_> = written
                    .iter()
                    .copied()
                    .filter(|&slot| is_per_patch(slot))
                    .chain(tess_levels())
                    .collect();
                patch = VertexLayout::new(own.into_iter());
            }
            if shaders[index + 1].stage() == Stage::Fragment {
                read.extend(pair[1].inputs.iter().copied().filter_map(back_color));
                read.extend(written.range(..varying::COLOR));
                read.extend(
                    feedback
                        .buffers
                        .iter()
                        .flat_map(|buffer| &buffer.words)
                        .map(|word| word.0),
                );
            }
            outputs[index] = VertexLayout::new(
                written
                    .intersection(&read)
                    .copied()
                    .filter(|&slot| !is_per_patch(slot)),
            );
        }

        let stages: Vec<_> = (shaders.into_iter().zip(interfaces).enumerate())
            .map(|(index, (shader, interface))| LinkedStage {
                stage: shader.stage(),
                record: StageLayout::new(&interface, &mut record_len),
                input: index
                    .checked_sub(1)
                    .map(|before| outputs[before].clone())
                    .unwrap_or_default(),
                output: outputs[index].clone(),
                variants: Variants::default(),
                frugal_body: OnceLock::new(),
                shader,
                interface,
            })
            .collect();
        let controls = Controls::of(&stages[stages.len() - 1].input);
        Arc::new(Self {
            stages,
            patch,
            controls,
            feedback,
            record_len,
            new_bytes: AtomicUsize::new(new_bytes),
            per_patch: AtomicUsize::new(FIRST_GUESS_PER_PATCH),
            fragment_variants: Variants::default(),
        })
    }

    /// One bit for each attribute location that the vertex shader reads.
    pub fn attributes(&self) -> u64 {
        self.stages[0].interface.attributes
    }

    pub(crate) fn has_loop(&self) -> bool {
        self.stages.iter().any(|stage| stage.interface.has_loop)
    }

    /// The fragment stage, or the compute stage.
    pub(crate) fn last(&self) -> &LinkedStage {
        &self.stages[self.stages.len() - 1]
    }

    /// The vertices that reach the rasterizer.
    pub(crate) fn vertices(&self) -> &VertexLayout {
        &self.last().input
    }
}

fn tess_levels() -> impl Iterator<Item = Slot> {
    (0..6).map(|i| varying::TESS_LEVEL_OUTER.plus(i))
}

impl Controls {
    fn of(layout: &VertexLayout) -> Self {
        Self {
            point_size: layout.word(varying::POINT_SIZE),
            layer: layout.word(varying::LAYER),
            viewport: layout.word(varying::VIEWPORT_INDEX),
            primitive_id: layout.word(varying::PRIMITIVE_ID),
            clip_vertex: std::array::from_fn(|i| layout.word(varying::CLIP_VERTEX.plus(i))),
            clip_distances: std::array::from_fn(|i| layout.word(varying::CLIP_DISTANCE.plus(i))),
            cull_distances: (0..MAX_CLIP_DISTANCES)
                .filter_map(|i| layout.word(varying::CULL_DISTANCE.plus(i)))
                .collect(),
        }
    }
}
