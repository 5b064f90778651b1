//! Lays out transform feedback (OpenGL 4.6 section 11.1.2.1), from the API's names or from the
//! shader's qualifiers.

use ferrogl_ir::shader::Slot;

use super::resources::{BlockArrays, Leaf, leaves};
use super::{Home, Linker};
use crate::diagnostic::Result;
use crate::hir::FeedbackStride;
use crate::language::Stage;
use crate::memory::{WORD, round_up};
use crate::program::{FeedbackBuffer, FeedbackVarying, split_subscript};
use crate::qualifier::{Key, Storage};
use crate::types::{Holds, Type};

/// An output that can be captured, with the slot of each of its words.
struct Output<'a> {
    leaf: Leaf<'a>,
    words: Vec<Slot>,
}

struct Capture {
    varyings: Vec<FeedbackVarying>,
    buffers: Vec<FeedbackBuffer>,
}

impl Capture {
    fn buffer(&mut self, index: usize) -> Result<&mut FeedbackBuffer> {
        let count = self.buffers.len();
        self.buffers
            .get_mut(index)
            .ok_or_else(|| error!(None, "transform feedback needs more than {count} buffers"))
    }

    /// Captures some or all of an output's words.
    fn add(
        &mut self,
        name: &str,
        output: &Output,
        words: &[Slot],
        buffer: usize,
        offset: u32,
    ) -> Result {
        let ty = output.leaf.ty.element();
        let stream = output.leaf.qualifiers.layout.get(Key::Stream).unwrap_or(0);
        let repeated = self
            .buffers
            .iter()
            .flat_map(|buffer| &buffer.words)
            .any(|(slot, _)| words.contains(slot));
        ensure!(
            !repeated,
            None,
            "transform feedback captures `{name}` twice"
        );
        let target = self.buffer(buffer)?;
        let end = offset.saturating_add(WORD * words.len() as u32);
        ensure!(
            *target.stream.get_or_insert(stream) == stream,
            None,
            "`{name}` is in another stream than the rest of its buffer"
        );
        ensure!(
            target
                .words
                .iter()
                .all(|(_, at)| !(offset..end).contains(at)),
            None,
            "`{name}` overlaps another captured output"
        );
        target.words.extend(
            words
                .iter()
                .copied()
                .zip((offset..end).step_by(WORD as usize)),
        );
        target.stride = target.stride.max(end);
        let size = words.len() * output.leaf.ty.elements() as usize / output.words.len();
        self.varyings.push(FeedbackVarying {
            name: name.into(),
            ty: ty.clone(),
            size: size as u32,
            buffer,
            offset,
        });
        Ok(())
    }
}

impl Linker<'_> {
    pub(super) fn place_feedback(&mut self) -> Result {
        let Some(linked) = self
            .stages
            .iter()
            .rfind(|linked| linked.stage < Stage::Fragment)
        else {
            ensure!(
                self.options.feedback_varyings.is_empty(),
                None,
                "transform feedback needs a stage that processes vertices"
            );
            return Ok(());
        };
        let is_refused = self.program.es && linked.stage == Stage::TessControl;
        ensure!(
            !is_refused || self.options.feedback_varyings.is_empty(),
            None,
            "OpenGL ES cannot capture the outputs of a tessellation control shader"
        );
        let strides: Vec<_> = linked
            .units
            .iter()
            .flat_map(|unit| unit.feedback_strides.iter().copied())
            .collect();
        let outputs = self.capturable(linked.stage);
        let mut capture = Capture {
            varyings: Vec::new(),
            buffers: vec![FeedbackBuffer::default(); self.limits.feedback_buffers as usize],
        };
        if !strides.is_empty()
            || outputs
                .iter()
                .any(|output| output.leaf.feedback_offset.is_some())
        {
            Self::capture_by_qualifiers(&mut capture, &outputs, &strides)?;
        } else if !self.program.spirv {
            self.capture_by_names(&mut capture, &outputs)?;
        }
        let separate = self.options.feedback_separate;
        let most = if separate {
            self.limits.feedback_separate_components
        } else {
            self.limits.feedback_interleaved_components
        };
        for components in capture.buffers.iter().map(|buffer| buffer.stride / WORD) {
            ensure!(
                components <= most,
                None,
                "transform feedback puts {components} components in a buffer; the limit is {most}"
            );
        }
        capture
            .buffers
            .iter_mut()
            .filter(|buffer| buffer.words.is_empty() && !strides.is_empty())
            .for_each(|buffer| buffer.stride = 0);
        self.program.feedback_varyings = capture.varyings;
        self.program.feedback_buffers = capture.buffers;
        Ok(())
    }

    fn capturable(&self, stage: Stage) -> Vec<Output<'_>> {
        let mut outputs = Vec::new();
        for global in self
            .globals_of(stage, Storage::Out)
            .into_iter()
            .map(|index| &self.globals[index])
        {
            let Home::Slots(slots) = &global.home else {
                continue;
            };
            for leaf in leaves(global, stage, BlockArrays::ByElement) {
                let width = if leaf.ty.holds(Holds::WIDE) { 2 } else { 1 };
                let scalars = &slots[leaf.scalar..][..leaf.ty.components() as usize];
                outputs.push(Output {
                    words: scalars
                        .iter()
                        .flat_map(|slot| (0..width).map(|word| slot.plus(word)))
                        .collect(),
                    leaf,
                });
            }
        }
        outputs
    }

    fn capture_by_names(&self, capture: &mut Capture, outputs: &[Output]) -> Result {
        let separate = self.options.feedback_separate;
        let mut buffer = 0;
        for name in &self.options.feedback_varyings {
            let skipped = name
                .strip_prefix("gl_SkipComponents")
                .and_then(|count| count.parse().ok())
                .filter(|count| (1..=4).contains(count));
            let offset = capture.buffer(buffer)?.stride;
            if let Some(size) = skipped.or((name == "gl_NextBuffer").then_some(0)) {
                ensure!(!separate, None, "{name} needs GL_INTERLEAVED_ATTRIBS");
                capture.varyings.push(FeedbackVarying {
                    name: name.clone(),
                    ty: Type::Void,
                    size,
                    buffer,
                    offset,
                });
                capture.buffers[buffer].stride += WORD * size;
                buffer += usize::from(size == 0);
                continue;
            }
            let named = |name: &str| outputs.iter().find(|output| output.leaf.name == name);
            let element = || {
                let (stem, index) = split_subscript(name)?;
                let output = named(stem)?;
                Some((
                    output,
                    output
                        .words
                        .chunks(output.words.len() / output.leaf.ty.length()? as usize)
                        .nth(index as usize)?,
                ))
            };
            let Some((output, words)) = named(name)
                .map(|output| (output, &output.words[..]))
                .or_else(element)
            else {
                bail!(None, "transform feedback varying `{name}` is not an output")
            };
            capture.add(name, output, words, buffer, offset)?;
            buffer += usize::from(separate);
        }
        Ok(())
    }

    fn capture_by_qualifiers(
        capture: &mut Capture,
        outputs: &[Output],
        strides: &[FeedbackStride],
    ) -> Result {
        let buffer_of = |leaf: &Leaf| {
            leaf.qualifiers.layout.get(Key::XfbBuffer).unwrap_or(0) + leaf.block_element
        };
        let mut captured: Vec<_> = outputs
            .iter()
            .filter_map(|output| {
                Some((
                    buffer_of(&output.leaf),
                    output.leaf.feedback_offset?,
                    output,
                ))
            })
            .collect();
        captured.sort_by_key(|&(buffer, offset, _)| (buffer, offset));
        for &(buffer, offset, output) in &captured {
            capture.add(
                &output.leaf.name,
                output,
                &output.words,
                buffer as usize,
                offset,
            )?;
        }
        for (index, buffer) in (0..).zip(&mut capture.buffers) {
            let wide = captured
                .iter()
                .any(|(at, _, output)| *at == index && output.leaf.ty.holds(Holds::WIDE));
            let alignment = if wide { 2 * WORD } else { WORD };
            let mut declared = strides.iter().filter(|stride| stride.buffer == index);
            let stride = declared
                .next()
                .map_or(round_up(buffer.stride, alignment), |stride| stride.bytes);
            ensure!(
                declared.all(|other| other.bytes == stride),
                None,
                "buffer {index} is given different strides"
            );
            ensure!(
                stride % alignment == 0,
                None,
                "the stride of buffer {index} must be a multiple of {alignment}"
            );
            ensure!(
                stride >= buffer.stride,
                None,
                "the outputs of buffer {index} reach past its stride of {stride}"
            );
            buffer.stride = stride;
        }
        Ok(())
    }
}
