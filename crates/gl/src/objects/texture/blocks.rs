//! The blocks of a compressed image, which views can decode in more than one way (OpenGL 4.6,
//! section 8.18).

use std::sync::Arc;

use ferrogl_format::Compression;
use parking_lot::Mutex;
use render::{Image, Memory, Renderer};

use super::format::InternalFormat;
use super::level::Level;
use crate::prelude::*;

/// What the blocks look like under one compression.
struct Decoding {
    compression: Compression,
    image: Arc<Image>,
}

/// Those of all of an image's layers.
pub struct Blocks {
    pub memory: Arc<Memory>,
    /// Empty until a view reads the blocks differently, as a signed format does those of an
    /// unsigned one.
    decodings: Mutex<Vec<Decoding>>,
}

impl Blocks {
    pub fn new(len: usize) -> GlResult<Arc<Self>> {
        Ok(Arc::new(Self {
            memory: Memory::new(len)?,
            decodings: Mutex::default(),
        }))
    }

    /// The images that must follow a change to the blocks, besides that of `own`.
    pub fn other_decodings(&self, own: Compression) -> Vec<Arc<Image>> {
        let decodings = self.decodings.lock();
        decodings
            .iter()
            .filter(|decoding| decoding.compression != own)
            .map(|decoding| decoding.image.clone())
            .collect()
    }
}

impl Level {
    /// The same texels or blocks, seen as another format of the view class.
    pub fn viewed_as(
        self,
        renderer: &mut Renderer,
        format: &'static InternalFormat,
    ) -> GlResult<Self> {
        let mut view = Self {
            format,
            storage: format.storage,
            requested: format.name,
            ..self.clone()
        };
        let (Some(blocks), Some(own), Some(wanted)) = (
            &self.blocks,
            self.format.compression(),
            format.compression(),
        ) else {
            return Ok(view);
        };
        if own == wanted {
            return Ok(view);
        }
        let mut decodings = blocks.decodings.lock();
        if let Some(known) = decodings
            .iter()
            .find(|decoding| decoding.compression == wanted)
        {
            return Ok(Self {
                image: known.image.clone(),
                ..view
            });
        }
        let [width, height] = self.area();
        let size = [width, height, self.image.layers()];
        view.image = Image::with_blocks(format.storage, size, wanted, blocks.memory.clone())?;
        let all_layers = Self {
            first_layer: 0,
            ..view.narrow(0, self.image.layers())
        };
        renderer.blocks_changed(
            &view.image,
            all_layers.block_region(wanted, all_layers.whole()),
        );
        if decodings.is_empty() {
            decodings.push(Decoding {
                compression: own,
                image: self.image.clone(),
            });
        }
        decodings.push(Decoding {
            compression: wanted,
            image: view.image.clone(),
        });
        Ok(view)
    }
}
