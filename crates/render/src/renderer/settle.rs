//! Brings an image's memory up to date, for all that uses it other than through tiles.

use std::sync::Arc;

use super::Renderer;
use super::recorder::Recorder;
use crate::graph::{Cut, Intent, Plan};
use crate::image::Image;
use crate::image::deferred::Purpose;
use crate::state::framebuffer::Surface;

impl Recorder {
    /// Submits what is needed for later steps to use the image's memory directly.
    #[inline]
    pub fn settle(&mut self, image: &Arc<Image>, intent: Intent) {
        self.order_after_recorded(&**image, intent);
        if intent == Intent::Write {
            self.begin_edit(image);
        }
        if image.unsettled(intent.into()).is_some() {
            self.submit_settling(image, intent.into());
        }
    }

    /// Submits what is needed for shaders to sample the image.
    #[inline]
    pub fn settle_for_sampling(&mut self, image: &Arc<Image>) {
        self.order_after_recorded(&**image, Intent::Read);
        if image.unsettled(Purpose::Sampling).is_some() {
            self.submit_settling(image, Purpose::Sampling);
        }
    }

    fn submit_settling(&mut self, image: &Arc<Image>, purpose: Purpose) {
        // Settling writes, and that may end a pass of its own.
        self.order_after_recorded(&**image, Intent::Write);
        let Some(passes) = image.unsettled(purpose) else {
            return;
        };
        // Most tiles have nothing to write, unless their samples must be spread.
        let tiles = image.tile_count();
        let spreads = image.has_split_pixels() && purpose != Purpose::Sampling;
        let bytes_per_nanosecond = if spreads { 8 } else { 64 };
        let cut = Cut::new(
            tiles,
            image.memory.len() / bytes_per_nanosecond / tiles.max(1),
        );
        let own = image.clone();
        let settle = move |job| cut.items_of(job).for_each(|tile| own.settle(tile, purpose));
        self.submit_jobs("settle", &[(image, Intent::Write)], cut.plan(), settle);
        image.note_settled(purpose, passes);
    }

    /// Readies a colour surface for a step that overwrites its first layer, without storing its
    /// clears first.
    pub fn discard_clears(&mut self, surface: &Surface) {
        self.order_after_recorded(&*surface.image, Intent::Write);
        if surface.image.unsettled(Purpose::Writing).is_some() {
            let own = surface.clone();
            let forget = move |_| own.image.forget_clears(own.first_layer);
            self.submit_jobs(
                "discard",
                &[(&surface.image, Intent::Write)],
                Plan::new(1, 0),
                forget,
            );
        }
    }
}

impl Renderer {
    /// Gives every sample of a surface the bits of one texel. Like a clear, that takes no memory
    /// until it is needed.
    pub fn fill(&mut self, surface: &Surface, texel: &[u8]) {
        let mut words = [0; 4];
        bytemuck::bytes_of_mut(&mut words)[..texel.len()].copy_from_slice(texel);
        let own = surface.clone();
        let plan = Plan::new(surface.layers as usize, 0);
        self.recorder.make_room(0);
        self.recorder.submit_jobs(
            "fill",
            &[(&surface.image, Intent::Write)],
            plan,
            move |layer| {
                own.image.note_fill(own.first_layer + layer as u32, words);
            },
        );
        surface.image.note_pass();
    }
}
