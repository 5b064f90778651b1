//! The steps that decode compressed images.

use std::sync::Arc;

use super::Renderer;
use super::recorder::Recorder;
use crate::graph::{Holds, Intent, Jobs, Plan};
use crate::image::Image;
use crate::image::compressed::{BlockRegion, Compressed, Texels};

const BLOCKS_PER_JOB: usize = 4096;
/// In rough nanoseconds.
const COST_PER_BLOCK: usize = 30;

impl Recorder {
    /// Sees to it that steps submitted from now on find an image's texels. The caller holds the
    /// image already, so that they stay.
    pub fn decode(&mut self, image: &Arc<Image>) {
        let Some(compressed) = &image.compressed else {
            return;
        };
        let mut residence = compressed.residence.lock();
        let is_missing = residence.texels == Texels::Missing;
        // Evicting comes before decoding, so that both sets of texels are never there at once.
        residence.note_use(image);
        if is_missing {
            self.decode_whole(image, compressed);
        }
    }

    /// Readies an image for steps that write its texels.
    #[inline]
    pub fn begin_edit(&mut self, image: &Arc<Image>) {
        let Some(compressed) = &image.compressed else {
            return;
        };
        let mut residence = compressed.residence.lock();
        if residence.texels == Texels::Missing {
            self.decode_whole(image, compressed);
        }
        residence.note_edit();
    }

    fn decode_whole(&mut self, image: &Arc<Image>, compressed: &Compressed) {
        self.backlog.charge(image.memory.len());
        self.submit_decoding(image, compressed, image.all_blocks(compressed.compression));
    }

    fn submit_decoding(
        &mut self,
        image: &Arc<Image>,
        compressed: &Compressed,
        region: BlockRegion,
    ) {
        let BlockRegion {
            columns,
            rows,
            layers,
        } = region;
        let total_rows = rows.len() * layers.len();
        if total_rows == 0 || columns.is_empty() {
            return;
        }
        let rows_per_job = BLOCKS_PER_JOB.div_ceil(columns.len());
        let plan = Plan::new(
            total_rows.div_ceil(rows_per_job),
            total_rows * columns.len() * COST_PER_BLOCK,
        );
        let mut holds = Holds::default();
        holds.add(image, Intent::Write);
        holds.add_borrowed(&compressed.blocks, Intent::Read);
        let image = image.clone();
        let run = move |job: usize| {
            for index in (job * rows_per_job..total_rows).take(rows_per_job) {
                // SAFETY: the step holds the blocks and the image, and each job has rows of its
                // own.
                unsafe {
                    image.decode_row(
                        layers.start + index / rows.len(),
                        rows.start + index % rows.len(),
                        &columns,
                    )
                };
            }
        };
        self.submit(
            Arc::new(Jobs {
                name: "decode",
                plan,
                run,
            }),
            holds,
            plan.cost,
        );
    }
}

impl Renderer {
    /// Makes an image follow its blocks, after some of them have been written.
    pub fn blocks_changed(&mut self, image: &Arc<Image>, region: BlockRegion) {
        let Some(compressed) = &image.compressed else {
            return;
        };
        self.recorder.make_room(0);
        self.recorder.order_after_recorded(&**image, Intent::Write);
        let mut residence = compressed.residence.lock();
        match residence.texels {
            Texels::Blank | Texels::Missing => residence.texels = Texels::Missing,
            _ => self.recorder.submit_decoding(image, compressed, region),
        }
    }

    /// Declares that all that was written to an image's texels has since been encoded into its
    /// blocks.
    pub fn end_edit(&mut self, image: &Arc<Image>) {
        let Some(compressed) = &image.compressed else {
            return;
        };
        let mut residence = compressed.residence.lock();
        if residence.texels == Texels::Edited {
            residence.admit(image);
        }
    }
}
