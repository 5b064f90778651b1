//! Writes a draw's record, and holds what the record points to.

use std::ops::Range;
use std::sync::Arc;

use ferrogl_format::Format;
use ferrogl_ir::shader::Stage;

use super::recorder::Recorder;
use crate::draw::{Attribute, Draw, ImageBinding, Resources};
use crate::geometry::segment::Records;
use crate::graph::{Holds, Intent};
use crate::image::Image;
use crate::memory::words::Words;
use crate::memory::{BufferRange, Memory, NEAR_BYTES, PADDING};
use crate::program::LinkedStage;
use crate::program::record_layout::*;
use crate::program::variants::{ArrayKey, AttributeKey, StageKey};
use crate::state::texture::{Texels, TextureKey};

/// What an empty binding points to.
static ZEROS: [u8; PADDING] = [0; PADDING];
const DEFAULT_ATTRIBUTE: Attribute = Attribute::Constant([0, 0, 0, 1f32.to_bits(), 0, 0, 0, 0]);

fn bound<T>(bindings: &[Option<T>], count: usize) -> impl Iterator<Item = Option<&T>> {
    (0..count).map(|index| bindings.get(index)?.as_ref())
}

/// The attributes that a stage reads, in order.
pub(super) fn used_attributes<'a>(
    stage: &LinkedStage,
    attributes: &'a [Attribute],
) -> impl Iterator<Item = &'a Attribute> + use<'a> {
    static DEFAULT: Attribute = DEFAULT_ATTRIBUTE;
    crate::simd::bits(stage.interface.attributes)
        .map(|location| attributes.get(location).unwrap_or(&DEFAULT))
}

fn attribute_key(attribute: &Attribute) -> AttributeKey {
    match attribute {
        Attribute::Constant(_) => AttributeKey::Constant,
        Attribute::Array(array) => AttributeKey::Array(ArrayKey {
            format: array.format,
            is_per_instance: array.divisor != 0,
            is_far: array.buffer.is_far(),
        }),
    }
}

#[inline]
fn has_far_storage(stage: &LinkedStage, resources: &Resources<'_>) -> bool {
    let is_far = |image: &ImageBinding| match image {
        ImageBinding::Surface(surface) => surface.image.memory.is_far(),
        ImageBinding::Buffer(range, _) => range.is_far(),
    };
    bound(resources.storage_buffers, stage.interface.storage_buffers)
        .flatten()
        .any(BufferRange::is_far)
        || bound(resources.images, stage.interface.images)
            .flatten()
            .any(is_far)
}

fn texture_keys<'a>(
    stage: &LinkedStage,
    resources: &Resources<'a>,
) -> impl Iterator<Item = Option<TextureKey>> + use<'a> {
    bound(resources.textures, stage.interface.textures).map(|texture| texture?.key)
}

fn image_keys<'a>(
    stage: &LinkedStage,
    resources: &Resources<'a>,
) -> impl Iterator<Item = Option<Format>> + use<'a> {
    bound(resources.images, stage.interface.images).map(|image| match image? {
        ImageBinding::Surface(surface) => {
            Some(surface.format).filter(|format| format.bytes() == surface.image.texel_bytes())
        }
        ImageBinding::Buffer(_, format) => Some(*format),
    })
}

impl StageKey {
    pub(super) fn new(
        stage: &LinkedStage,
        resources: &Resources<'_>,
        attributes: &[Attribute],
    ) -> Self {
        Self {
            textures: texture_keys(stage, resources).collect(),
            images: image_keys(stage, resources).collect(),
            attributes: used_attributes(stage, attributes)
                .map(attribute_key)
                .collect(),
            clamp_color: false,
            has_far_storage: has_far_storage(stage, resources),
        }
    }

    #[inline]
    pub(super) fn fits(
        &self,
        stage: &LinkedStage,
        resources: &Resources<'_>,
        attributes: &[Attribute],
    ) -> bool {
        texture_keys(stage, resources).eq(self.textures.iter().copied())
            && image_keys(stage, resources).eq(self.images.iter().copied())
            && used_attributes(stage, attributes)
                .map(attribute_key)
                .eq(self.attributes.iter().copied())
            && has_far_storage(stage, resources) == self.has_far_storage
    }
}

impl Recorder {
    /// Orders a draw's accesses after those that are being recorded, and settles its images. Since
    /// that may end the pass, it comes before anything of the draw is recorded.
    #[inline]
    pub fn prepare(&mut self, draw: &Draw<'_>) {
        let follows_sampling = self.pass.samples_target;
        let mut has_new_texture = false;
        for stage in &draw.program.stages {
            has_new_texture |= self.prepare_stage(stage, &draw.resources[stage.stage as usize]);
        }
        // The pass's other textures were looked at when they were new.
        let samples_target = (follows_sampling || has_new_texture) && self.samples_target(draw);
        if self.pass.samples_target && !samples_target {
            self.end_pass();
        }
        self.pass.samples_target = samples_target;
    }

    fn samples_target(&self, draw: &Draw<'_>) -> bool {
        let is_drawn_to = |image| self.target.images().any(|own| Arc::ptr_eq(own, image));
        let bindings = draw.resources[Stage::Fragment as usize].textures;
        draw.program
            .stages
            .iter()
            .filter(|stage| stage.stage == Stage::Fragment)
            .flat_map(|stage| bound(bindings, stage.interface.textures).flatten())
            .any(|texture| match &texture.texels {
                Texels::Levels { levels, .. } => levels.iter().any(is_drawn_to),
                Texels::Buffer(_) => false,
            })
    }

    /// Does that for one stage, and tells whether it has a texture that is not held yet.
    #[inline]
    pub fn prepare_stage(&mut self, stage: &LinkedStage, resources: &Resources<'_>) -> bool {
        let mut has_new_texture = false;
        for texture in bound(resources.textures, stage.interface.textures).flatten() {
            match &texture.texels {
                Texels::Buffer(range) => self.order_after_recorded(&*range.memory, Intent::Read),
                Texels::Levels { .. }
                    if self.holds_of(stage).has_marked(&**texture, Intent::Read) => {}
                Texels::Levels { levels, .. } => {
                    has_new_texture = true;
                    levels
                        .iter()
                        .for_each(|image| self.settle_for_sampling(image));
                }
            }
        }
        for range in bound(resources.uniform_buffers, stage.interface.uniform_buffers).flatten() {
            self.order_after_recorded(&*range.memory, Intent::Read);
        }
        for image in bound(resources.images, stage.interface.images).flatten() {
            if let ImageBinding::Surface(surface) = image {
                self.settle(&surface.image, Intent::Write);
            }
        }
        has_new_texture
    }

    /// The open batch that runs a stage.
    #[inline]
    fn holds_of(&self, stage: &LinkedStage) -> &Holds {
        if stage.stage == Stage::Fragment {
            &self.pass.holds
        } else {
            &self.geometry_holds
        }
    }
}

/// A record being written.
pub(super) struct Snapshot<'a> {
    words: &'a mut Words,
    copies: &'a mut [[Range<usize>; 2]; Stage::COUNT],
    compressed: &'a mut Vec<Arc<Image>>,
    pub start: usize,
}

impl<'a> Snapshot<'a> {
    #[inline]
    pub fn new(records: &'a mut Records, len: usize, header: Header) -> Self {
        let start = records.words.grow(len, 2);
        let mut snapshot = Self {
            words: &mut records.words,
            copies: &mut records.copies,
            compressed: &mut records.compressed,
            start,
        };
        snapshot.put(0, 0, header);
        snapshot
    }

    /// How many bytes it has added to the records.
    pub fn bytes(&self) -> usize {
        4 * (self.words.len() - self.start)
    }

    /// Writes element `index` of an array that starts at a word of the record.
    #[inline]
    fn put<T>(&mut self, array: usize, index: usize, value: T) {
        let words =
            &mut self.words[self.start + array + index * words_of::<T>()..][..words_of::<T>()];
        // SAFETY: the slice is as long as the value.
        unsafe { words.as_mut_ptr().cast::<T>().write_unaligned(value) };
    }

    #[inline]
    pub fn attribute(&mut self, n: usize, attribute: &Attribute, holds: &mut Holds) {
        let array = match attribute {
            Attribute::Constant(words) => return self.put(attribute_position(n), 0, *words),
            Attribute::Array(array) => array,
        };
        holds.add(&array.buffer, Intent::Read);
        // The first element that starts inside the buffer, and how many bytes follow it.
        let first = if array.offset < 0 {
            array
                .offset
                .unsigned_abs()
                .div_ceil(array.stride.max(1) as usize)
        } else {
            0
        };
        let offset = (first * array.stride as usize).wrapping_add_signed(array.offset);
        let rest = array
            .buffer
            .len()
            .checked_sub(offset)
            .and_then(|rest| rest.checked_sub(array.format.bytes()));
        let descriptor = ArrayDescriptor {
            start: if rest.is_some() {
                array.buffer.as_ptr().wrapping_add(offset)
            } else {
                ZEROS.as_ptr()
            },
            first: first as u32,
            further: saturate(
                rest.unwrap_or(0)
                    .checked_div(array.stride as usize)
                    .unwrap_or(0),
            ),
            stride: array.stride,
            divisor: array.divisor,
            unused: [0; 2],
        };
        self.put(attribute_position(n), 0, descriptor);
    }

    #[inline]
    pub fn stage(
        &mut self,
        stage: &LinkedStage,
        resources: &Resources<'_>,
        state: &[u8],
        holds: &mut Holds,
    ) {
        let interface = &stage.interface;
        let layout = &stage.record;
        for (index, (block, bytes)) in [
            (&layout.uniforms, resources.uniforms),
            (&layout.state, state),
        ]
        .into_iter()
        .enumerate()
        {
            self.copy_runs(&block.runs, bytes);
            if let Some(copy) = &block.copy {
                let last = self.copies[stage.stage as usize][index].clone();
                self.copies[stage.stage as usize][index] = self.copy_indexed(copy, bytes, last);
            }
        }
        for (index, texture) in bound(resources.textures, interface.textures).enumerate() {
            let Some(texture) = texture else { continue };
            self.put(layout.textures, index, &raw const texture.descriptor);
            match &texture.texels {
                _ if !holds.add(texture, Intent::Read) => {}
                Texels::Buffer(range) => _ = holds.add(&range.memory, Intent::Read),
                Texels::Levels { levels, .. } => {
                    for image in levels {
                        holds.add(image, Intent::Read);
                        self.compressed
                            .extend(image.has_blocks().then(|| image.clone()));
                    }
                }
            }
        }
        for (index, range) in
            bound(resources.uniform_buffers, interface.uniform_buffers).enumerate()
        {
            let copy = range.and_then(BufferRange::private_copy);
            self.put(
                layout.uniform_buffers,
                index,
                buffer(copy.as_ref().or(range), Intent::Read, holds),
            );
        }
        let intent = if interface.writes_memory {
            Intent::Write
        } else {
            Intent::Read
        };
        for (index, range) in
            bound(resources.storage_buffers, interface.storage_buffers).enumerate()
        {
            self.put(layout.storage_buffers, index, buffer(range, intent, holds));
        }
        for (index, binding) in bound(resources.images, interface.images).enumerate() {
            binding
                .into_iter()
                .for_each(|binding| self.put(layout.images, index, image(binding, intent, holds)));
        }
    }

    #[inline]
    fn copy_runs(&mut self, runs: &[Run], bytes: &[u8]) {
        for run in runs {
            let record: &mut [u8] =
                bytemuck::cast_slice_mut(&mut self.words[self.start + run.record..][..run.len]);
            let source = bytes.get(4 * run.source..).unwrap_or_default();
            let (present, missing) = record.split_at_mut(record.len().min(source.len()));
            present.copy_from_slice(&source[..present.len()]);
            if !missing.is_empty() {
                missing.fill(0);
            }
        }
    }

    /// Points the record at a copy of the indexed uniforms, which is `last` if that still holds,
    /// and gives its words.
    fn copy_indexed(
        &mut self,
        layout: &CopyLayout,
        bytes: &[u8],
        last: Range<usize>,
    ) -> Range<usize> {
        let end = layout.source.end.min(bytes.len() / 4);
        let source = &bytes[4 * layout.source.start.min(end)..4 * end];
        let mut copy = last;
        if source.is_empty() || bytemuck::cast_slice::<_, u8>(&self.words[copy.clone()]) != source {
            // The last word is read with the rest of its row.
            let start = self.words.grow(source.len() / 4 + 4, 2);
            copy = start..start + source.len() / 4;
            bytemuck::cast_slice_mut(&mut self.words[copy.clone()]).copy_from_slice(source);
            self.words[copy.end..].fill(0);
        }
        let offset = 4 * (copy.start as i32 - self.start as i32);
        self.put(
            layout.descriptor,
            0,
            CopyDescriptor {
                offset,
                last: 4 * copy.len().saturating_sub(1) as u32,
            },
        );
        copy
    }
}

fn buffer(range: Option<&BufferRange>, intent: Intent, holds: &mut Holds) -> BufferDescriptor {
    let Some(range) = range else {
        return BufferDescriptor {
            start: ZEROS.as_ptr(),
            words: 0,
            last: 0,
        };
    };
    holds.add(&range.memory, intent);
    let (start, len) = range.span();
    BufferDescriptor {
        start,
        words: saturate(len / 4),
        last: len.min(NEAR_BYTES).saturating_sub(4) as u32 & !3,
    }
}

#[inline]
fn saturate(count: usize) -> u32 {
    u32::try_from(count).unwrap_or(u32::MAX)
}

fn image(binding: &ImageBinding, intent: Intent, holds: &mut Holds) -> ImageDescriptor {
    match binding {
        ImageBinding::Buffer(range, format) => {
            holds.add(&range.memory, intent);
            let (start, len) = range.span();
            ImageDescriptor {
                start,
                size: [saturate(len / format.bytes()), 1, 1],
                samples: 1,
                row_stride: 0,
                plane_rows: 0,
            }
        }
        ImageBinding::Surface(surface) => {
            let image = &surface.image;
            holds.add(image, intent);
            let layers = surface
                .layers
                .min(image.layers().saturating_sub(surface.first_layer));
            ImageDescriptor {
                start: if layers == 0 {
                    ZEROS.as_ptr()
                } else {
                    image.row_ptr(surface.first_layer * image.samples(), 0)
                },
                size: [image.width(), image.height(), layers],
                samples: image.samples(),
                row_stride: image.row_stride as i32,
                plane_rows: (image.plane_stride / image.row_stride.unsigned_abs().max(1)) as u32,
            }
        }
    }
}

/// The attribute that says which edges of unfilled polygons are drawn.
pub(super) fn edge_flags(attributes: &[Attribute]) -> Option<&Attribute> {
    attributes.get(ferrogl_ir::shader::slot::attribute::EDGE_FLAG)
}

/// The buffer behind an attribute.
pub(super) fn buffer_of(attribute: &Attribute) -> Option<&Arc<Memory>> {
    match attribute {
        Attribute::Constant(_) => None,
        Attribute::Array(array) => Some(&array.buffer),
    }
}
