//! The copy of the depth buffer that OSMesaGetDepthBuffer gives. Programs keep the pointer, and
//! read through it after each glFinish.

use std::ffi::c_void;
use std::sync::Arc;

use ferrogl_render::{Image, Intent, Renderer};

/// A depth of 1, in the low bits of a word.
const DEPTH_24_MASK: u32 = 0x00ff_ffff;

/// Empty until the application asks for it.
#[derive(Default)]
pub struct DepthCopy(Vec<u32>);

fn words_for(image: &Image) -> usize {
    (image.width() as usize * image.height() as usize * image.format().bytes())
        .div_ceil(size_of::<u32>())
}

impl DepthCopy {
    /// Gives the values' address, which stays the same for as long as the size does.
    pub fn lend(&mut self, renderer: &mut Renderer, image: &Arc<Image>) -> *mut c_void {
        self.0.resize(words_for(image), 0);
        self.refresh(renderer, image);
        self.0.as_mut_ptr().cast()
    }

    /// Brings the values up to date, if they have been lent at this size.
    pub fn refresh(&mut self, renderer: &mut Renderer, image: &Arc<Image>) {
        if self.0.len() != words_for(image) {
            return;
        }
        let row_bytes = image.width() as usize * image.format().bytes();
        let mapped = renderer.map(image, Intent::Read);
        for (y, row) in
            (0..image.height()).zip(bytemuck::cast_slice_mut(&mut self.0).chunks_mut(row_bytes))
        {
            row.copy_from_slice(mapped.row(0, y));
        }
        if image.format().bytes() == size_of::<u32>() {
            self.0.iter_mut().for_each(|value| *value &= DEPTH_24_MASK);
        }
    }
}
