//! Reading and writing a level by blocks, and keeping them in step with its texels.

use ferrogl_format::Compression;
use render::{BlockRegion, Intent, Renderer};

use super::compressed::{block_extent, image_bytes};
use super::level::{Level, Region};
use crate::objects::pixel::rows;
use crate::objects::pixel::store::Placement;
use crate::prelude::*;

impl Level {
    /// Checks that a region of a compressed level is made of whole blocks, but at the level's
    /// edges.
    pub fn ensure_whole_blocks(&self, region: Region) -> GlResult {
        let block = self
            .format
            .compression()
            .map_or([1; 2], Compression::block_size);
        let is_whole = |axis: usize| {
            let start = region.origin[axis];
            let end = region.origin[axis] + region.size[axis];
            start.is_multiple_of(block[axis])
                && (end.is_multiple_of(block[axis]) || end == self.size[axis])
        };
        ensure!(
            is_whole(0) && is_whole(1),
            InvalidOperation,
            "the region is not made of whole {block:?} blocks"
        );
        Ok(())
    }

    /// Where the blocks of a region lie in `blocks`.
    fn block_placement(&self, compression: Compression, region: Region) -> Placement {
        let [row_stride, image_rows, _] = block_extent(compression, self.size);
        let [x, y, z] = region.origin;
        let skip = block_extent(compression, [x, y, z + self.first_layer as usize]);
        Placement::new(
            skip,
            block_extent(compression, region.size),
            row_stride,
            image_rows,
        )
    }

    pub(super) fn block_region(&self, compression: Compression, region: Region) -> BlockRegion {
        let [block_width, block_height] = compression.block_size();
        let [x, y, z] = region.origin;
        let [width, height, depth] = region.size;
        let first_layer = self.first_layer as usize + z;
        BlockRegion {
            columns: x / block_width..(x + width).div_ceil(block_width),
            rows: y / block_height..(y + height).div_ceil(block_height),
            layers: first_layer..first_layer + depth,
        }
    }

    /// The blocks of a region, without gaps. A texel of an uncompressed level counts as a block.
    pub fn read_blocks(&self, renderer: &mut Renderer, region: Region) -> GlResult<Vec<u8>> {
        let (Some(compression), Some(blocks)) = (self.format.compression(), &self.blocks) else {
            let mut texels = Vec::new();
            self.read_rows(renderer, region, |_, row| texels.extend_from_slice(row));
            return Ok(texels);
        };
        let own = self.block_placement(compression, region);
        let extent = block_extent(compression, region.size);
        let mut packed = allocate(image_bytes(compression, region.size))?;
        for ((y, z), row) in rows(extent).zip(packed.chunks_exact_mut(extent[0].max(1))) {
            blocks.memory.read(own.row(y, z), row);
        }
        Ok(packed)
    }

    /// Does the waiting of `write_blocks` ahead, as [`crate::objects::wait`] describes.
    pub fn await_write_of_blocks(&self, ctx: &mut Context) {
        match &self.blocks {
            Some(blocks) => ctx.await_memory(&blocks.memory, Intent::Write),
            None => ctx.await_image(&self.image, Intent::Write),
        }
    }

    /// The inverse of `read_blocks`.
    pub fn write_blocks(&self, renderer: &mut Renderer, region: Region, packed: &[u8]) -> GlResult {
        let (Some(compression), Some(blocks)) = (self.format.compression(), &self.blocks) else {
            self.fill(renderer, region, packed);
            return Ok(());
        };
        let own = self.block_placement(compression, region);
        let extent = block_extent(compression, region.size);
        renderer.wait_for(&blocks.memory, Intent::Write);
        for ((y, z), row) in rows(extent).zip(packed.chunks_exact(extent[0].max(1))) {
            blocks.memory.write(own.row(y, z), row);
        }
        for image in blocks
            .other_decodings(compression)
            .iter()
            .chain([&self.image])
        {
            renderer.blocks_changed(image, self.block_region(compression, region));
        }
        Ok(())
    }

    /// Writes texels that have no gaps between their rows.
    fn fill(&self, renderer: &mut Renderer, region: Region, texels: &[u8]) {
        let row_bytes = region.size[0] * self.storage.bytes();
        self.write_rows(renderer, region, |(y, z), row| {
            row.copy_from_slice(&texels[(z * region.size[1] + y) * row_bytes..][..row_bytes])
        });
    }

    /// Makes the blocks follow texels that were written directly, and the texels follow the blocks
    /// in turn.
    pub fn recompress(&self, renderer: &mut Renderer, mut region: Region) -> GlResult {
        let Some(compression) = self
            .format
            .compression()
            .filter(|compression| compression.can_encode())
        else {
            return Ok(());
        };
        for (axis, block) in compression.block_size().into_iter().enumerate() {
            let end = (region.origin[axis] + region.size[axis])
                .next_multiple_of(block)
                .min(self.size[axis]);
            region.origin[axis] -= region.origin[axis] % block;
            region.size[axis] = end - region.origin[axis];
        }
        let texels = Self {
            blocks: None,
            ..self.clone()
        }
        .read_blocks(renderer, region)?;
        let area = [region.size[0], region.size[1]];
        let mut packed = allocate(image_bytes(compression, region.size))?;
        let layers = texels.chunks_exact((area[0] * area[1] * self.storage.bytes()).max(1));
        for (texels, blocks) in
            layers.zip(packed.chunks_exact_mut(compression.image_bytes(area).max(1)))
        {
            compression.encode(texels, area, blocks);
        }
        self.write_blocks(renderer, region, &packed)?;
        renderer.end_edit(&self.image);
        Ok(())
    }
}
