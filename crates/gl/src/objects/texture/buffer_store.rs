//! Buffer textures, whose texels are a buffer's contents (OpenGL 4.6, section 8.9).

use render::{BufferRange, Intent};

use super::format::InternalFormat;
use super::{Selection, Target};
use crate::call::features::Api;
use crate::objects::buffer::{BufferTarget, ByteRange, IndexedBinding, span};
use crate::prelude::*;

#[derive(Clone)]
pub struct BufferStore {
    pub binding: IndexedBinding,
    pub format: &'static InternalFormat,
}

impl BufferStore {
    pub fn new(api: Api) -> Self {
        let name = if api == Api::Compatibility {
            gl::LUMINANCE8
        } else {
            gl::R8
        };
        Self {
            binding: IndexedBinding::default(),
            format: InternalFormat::named(name).expect("in the table"),
        }
    }

    pub fn range(&self, intent: Intent) -> Option<BufferRange> {
        let range = self.binding.range(intent)?;
        Some(BufferRange {
            len: range
                .len
                .min(limits::MAX_TEXTURE_BUFFER_SIZE * self.format.storage.bytes()),
            ..range
        })
    }
}

/// `part` is `None` for the whole buffer.
pub fn attach_buffer(
    ctx: &mut Context,
    which: Which<u32>,
    format: u32,
    buffer: u32,
    part: Option<ByteRange>,
) -> GlResult {
    let selection = Selection::new(ctx, which)?;
    selection.require(selection.target == Target::Buffer)?;
    let format = InternalFormat::for_buffer(ctx, format)?;
    let buffer = ctx.shared.buffers.find_or_none(buffer)?;
    if let Some(buffer) = &buffer {
        part.map(|part| span(part.offset, part.size, buffer.borrow().len()))
            .transpose()?;
        buffer.borrow_mut().sampled = true;
    }
    // A uniform buffer's binding makes the same checks, since the two have one alignment.
    const _: () =
        assert!(limits::TEXTURE_BUFFER_OFFSET_ALIGNMENT == limits::UNIFORM_BUFFER_OFFSET_ALIGNMENT);
    selection.texture.borrow_mut().buffer = BufferStore {
        binding: IndexedBinding::new(BufferTarget::Uniform, buffer, part)?,
        format,
    };
    ctx.changed(Dirty::TEXTURES);
    Ok(())
}
