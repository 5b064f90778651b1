//! The images of a surface at one size, and the copies between them.

use std::sync::Arc;

use ferrogl_format::Format;
use ferrogl_render::{
    self as render, Aspect, Blit, Filter, Image, Intent, OutOfMemory, Renderer, Swizzle,
};

use super::config::Config;
use super::target::{Frame, Size, Target};

/// A rectangle's left, bottom, right and top edges.
pub type Corners = [i32; 4];

pub fn blit(
    renderer: &mut Renderer,
    aspect: Aspect,
    [source, destination]: [&Arc<Image>; 2],
    [from, to]: [Corners; 2],
) {
    renderer.blit(&Blit {
        source: render::Surface::layer(source, 0),
        source_swizzle: Swizzle::IDENTITY,
        destination: render::Surface::layer(destination, 0).into(),
        aspect,
        from,
        to,
        filter: Filter::Nearest,
        scissor: None,
    });
}

/// Copies the pixels that both images have, with the same window coordinates.
fn copy(renderer: &mut Renderer, from: &Arc<Image>, to: &Arc<Image>) {
    let common = [
        0,
        0,
        from.width().min(to.width()) as i32,
        from.height().min(to.height()) as i32,
    ];
    let info = to.format().info();
    let aspects = [
        info.is_color().then_some(Aspect::Color),
        info.depth.map(|_| Aspect::Depth),
        info.stencil.map(|_| Aspect::Stencil),
    ];
    for aspect in aspects.into_iter().flatten() {
        blit(renderer, aspect, [from, to], [common; 2]);
    }
}

pub struct Color {
    pub frame: Frame,
    /// What is drawn to, if it is not the frame itself.
    multisampled: Option<Arc<Image>>,
    /// How many swaps ago its contents were shown, counting that swap. 0 if they never were.
    pub age: u32,
}

impl Color {
    fn new(
        config: &Config,
        target: Option<&dyn Target>,
        size @ [width, height]: Size,
    ) -> Result<Color, OutOfMemory> {
        let frame = match target {
            Some(target) => target.new_frame(config.color, size)?,
            None => Frame::private(config.color, size)?,
        };
        let multisampled = (config.samples > 1)
            .then(|| Image::new(config.color, width, height, 1, config.samples));
        Ok(Color {
            frame,
            multisampled: multisampled.transpose()?,
            age: 0,
        })
    }

    pub fn image(&self) -> &Arc<Image> {
        self.multisampled.as_ref().unwrap_or(&self.frame.image)
    }

    pub fn fetch(&self, renderer: &mut Renderer, target: &dyn Target) {
        target.fetch(renderer, &self.frame);
        if let Some(multisampled) = &self.multisampled {
            copy(renderer, &self.frame.image, multisampled);
        }
    }

    /// Brings the frame's memory up to date.
    pub fn resolve(&self, renderer: &mut Renderer) {
        if let Some(multisampled) = &self.multisampled {
            copy(renderer, multisampled, &self.frame.image);
        }
        renderer.map(&self.frame.image, Intent::Read);
    }
}

pub struct Buffers {
    pub size: Size,
    /// The only one, if there is no other.
    pub front: Color,
    pub back: Option<Color>,
    pub depth_stencil: Option<Arc<Image>>,
    pub accumulation: Option<Arc<Image>>,
}

impl Buffers {
    pub fn new(
        config: &Config,
        target: Option<&dyn Target>,
        size: Size,
    ) -> Result<Buffers, OutOfMemory> {
        let color = || Color::new(config, target, size);
        let depth_stencil = config
            .depth_stencil
            .map(|format| Image::new(format, size[0], size[1], 1, config.samples));
        Ok(Buffers {
            size,
            front: color()?,
            back: config.double_buffered.then(color).transpose()?,
            depth_stencil: depth_stencil.transpose()?,
            accumulation: None,
        })
    }

    /// The colour buffer that is drawn to by default.
    pub fn main(&self) -> &Color {
        self.back.as_ref().unwrap_or(&self.front)
    }

    pub fn add_accumulation(&mut self) {
        if self.accumulation.is_none() {
            self.accumulation =
                Image::new(Format::Rgba16Snorm, self.size[0], self.size[1], 1, 1).ok();
        }
    }

    /// Takes over what was drawn at another size.
    pub fn inherit(&mut self, renderer: &mut Renderer, old: &Buffers) {
        if old.accumulation.is_some() {
            self.add_accumulation();
        }
        for pair in old.images().into_iter().zip(self.images()) {
            if let (Some(from), Some(to)) = pair {
                copy(renderer, from, to);
            }
        }
    }

    fn images(&self) -> [Option<&Arc<Image>>; 4] {
        let back = self.back.as_ref().map(Color::image);
        [
            Some(self.front.image()),
            back,
            self.depth_stencil.as_ref(),
            self.accumulation.as_ref(),
        ]
    }

    /// Has the front and the back buffer trade places.
    pub fn exchange(&mut self) {
        let Some(back) = &mut self.back else { return };
        std::mem::swap(&mut self.front, back);
        self.front.age = 1;
        if back.age != 0 {
            back.age += 1;
        }
    }

    pub fn copy_front_to_back(&mut self, renderer: &mut Renderer) {
        let Some(back) = &mut self.back else { return };
        copy(renderer, self.front.image(), back.image());
        back.age = self.front.age;
    }
}
