//! Finds the textures, images and buffers that a stage's bindings name.

use std::sync::Arc;

use crate::objects::buffer::BufferTarget;
use crate::objects::program::stage::{LinkedStage, TextureBinding};
use crate::objects::texture::image_unit;
use crate::prelude::*;

/// A stage's bindings, looked up in the context.
#[derive(Default)]
pub struct Resolved {
    textures: Vec<Option<Arc<render::Texture>>>,
    images: Vec<Option<render::ImageBinding>>,
    uniform_buffers: Vec<Option<render::BufferRange>>,
    storage_buffers: Vec<Option<render::BufferRange>>,
}

fn refill<T>(list: &mut Vec<T>, items: impl Iterator<Item = T>) {
    list.clear();
    list.extend(items);
}

impl Resolved {
    pub fn update(&mut self, ctx: &Context, stage: &LinkedStage, dirty: Dirty) {
        let bindings = stage.bindings.borrow();
        if dirty.contains(Dirty::TEXTURES) {
            let sample = |at: &TextureBinding| {
                Some(ctx.sampled(at.unit, at.target, at.scalar_shadow)?.texture)
            };
            refill(&mut self.textures, bindings.textures.iter().map(sample));
            refill(
                &mut self.images,
                bindings
                    .images
                    .iter()
                    .map(|&unit| ctx.textures.images.get(unit)?.resolve()),
            );
            image_unit::tolerate_incomplete_textures(ctx, &bindings.images);
        }
        if dirty.contains(Dirty::BUFFERS) {
            let uniform = |&point: &u32| ctx.buffers.range(BufferTarget::Uniform, point);
            refill(
                &mut self.uniform_buffers,
                bindings.uniform_buffers.iter().map(uniform),
            );
            refill(
                &mut self.storage_buffers,
                bindings
                    .storage_buffers
                    .iter()
                    .map(|&(target, point)| ctx.buffers.range(target, point)),
            );
        }
    }

    pub fn borrow<'a>(&'a self, uniforms: &'a [u8]) -> render::Resources<'a> {
        let Self {
            textures,
            images,
            uniform_buffers,
            storage_buffers,
        } = self;
        render::Resources {
            uniforms,
            textures,
            uniform_buffers,
            storage_buffers,
            images,
        }
    }
}
