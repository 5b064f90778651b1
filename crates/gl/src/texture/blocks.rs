//! The blocks of a compressed image, which views can decode in more than one way (OpenGL 4.6, section 8.18).

use std::sync::Arc;

use ferrogl_format::Compression;
use parking_lot::Mutex;
use render::{Image, Memory, Renderer};

use super::format::InternalFormat;
use super::level::Level;
use crate::prelude::*;

/// What the blocks look like under one compression.
#[derive(Clone)]
pub struct Decoding {
    pub compression: Compression,
    pub image: Arc<Image>,
}

/// Those of all of an image's layers.
pub struct Blocks {
    pub memory: Arc<Memory>,
    /// Empty until a view reads the blocks differently, as a signed format does those of an unsigned one.
    decodings: Mutex<Vec<Decoding>>,
}

impl Blocks {
    pub fn new(len: usize) -> GlResult<Arc<Self>> {
        Ok(Arc::new(Self { memory: Memory::new(len)?, decodings: Mutex::default() }))
    }

    /// The images that must follow a change to the blocks, besides that of `own`.
    pub fn other_decodings(&self, own: Compression) -> Vec<Decoding> {
        self.decodings.lock().iter().filter(|decoding| decoding.compression != own).cloned().collect()
    }
}

impl Level {
    /// The same texels or blocks, seen as another format of the view class.
    pub fn viewed_as(self, renderer: &mut Renderer, format: &'static InternalFormat) -> GlResult<Self> {
        let mut view = Self { format, storage: format.storage, requested: format.name, ..self.clone() };
        let (Some(blocks), Some(own), Some(wanted)) = (&self.blocks, self.format.compression(), format.compression())
        else {
            return Ok(view);
        };
        if own == wanted {
            return Ok(view);
        }
        let mut decodings = blocks.decodings.lock();
        if let Some(known) = decodings.iter().find(|decoding| decoding.compression == wanted) {
            return Ok(Self { image: known.image.clone(), ..view });
        }
        let [width, height] = self.area();
        view.image = Image::new(format.storage, width, height, self.image.layers(), 1)?;
        let all_layers = Self { first_layer: 0, ..view.narrow(0, self.image.layers()) };
        // SAFETY: no step uses blocks, and decoding does not write them.
        all_layers.decode(renderer, wanted, all_layers.whole(), unsafe { blocks.memory.bytes() })?;
        if decodings.is_empty() {
            decodings.push(Decoding { compression: own, image: self.image.clone() });
        }
        decodings.push(Decoding { compression: wanted, image: view.image.clone() });
        Ok(view)
    }
}
