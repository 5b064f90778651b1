//! The framebuffer configurations on offer.

use std::sync::LazyLock;

use ferrogl_format::{Format, Kind};

/// The size of each channel of the accumulation buffer, which only takes memory once it is used.
pub const ACCUM_BITS: i32 = 16;
pub const MAX_SURFACE_SIZE: i32 = 16384;

/// What the back buffer holds after a swap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SwapMethod {
    /// The frame just shown if the program reads it, and an older one if the program draws first.
    Undefined,
    /// The frame before.
    Exchange,
    /// The frame just shown.
    Copy,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Config {
    pub color: Format,
    pub depth_stencil: Option<Format>,
    /// 1 without multisampling.
    pub samples: u32,
    pub double_buffered: bool,
    pub swap_method: SwapMethod,
    /// Its windows have a 32-bit visual, whose alpha a compositor blends with.
    pub translucent: bool,
}

fn combinations(colors: &[Format], samples: &[u32], depths: &[Option<Format>]) -> Vec<Config> {
    let mut configs = Vec::new();
    for &color in colors {
        for &samples in samples {
            let config = |&depth| Config {
                samples,
                double_buffered: true,
                ..Config::plain(color, depth)
            };
            configs.extend(depths.iter().map(config));
        }
    }
    configs
}

/// Double-buffered and not sRGB, since EGL chooses both for each surface. The most commonly wanted
/// come first.
pub static CONFIGS: LazyLock<Vec<Config>> = LazyLock::new(|| {
    use Format::*;
    let depths = [Some(Depth24Stencil8), None, Some(Depth24), Some(Depth16)];
    let translucent = |config| Config {
        translucent: true,
        ..config
    };

    let mut configs = combinations(&[Bgra8Unorm, Bgrx8Unorm], &[1, 2, 4, 8, 16], &depths);
    configs.extend(combinations(&[Rgb565Unorm], &[1, 4], &depths));
    configs.extend(
        combinations(&[Bgra8Unorm], &[1, 4], &depths)
            .into_iter()
            .map(translucent),
    );
    configs.sort_by_key(|config| (config.samples, config.translucent));

    configs.extend(combinations(
        &[Bgra8Unorm, Bgrx8Unorm],
        &[1, 4],
        &[Some(Depth32)],
    ));
    configs.extend(
        combinations(&[Bgra8Unorm], &[1], &[Some(Depth32)])
            .into_iter()
            .map(translucent),
    );
    let deep = [Bgr10A2Unorm, Bgr10X2Unorm, Rgba16Float];
    configs.extend(combinations(
        &deep,
        &[1],
        &[Some(Depth24Stencil8), None, Some(Depth32)],
    ));
    configs.extend(combinations(&deep, &[4], &[Some(Depth24Stencil8)]));
    configs
});

impl Config {
    /// Single-buffered, with one sample.
    pub fn plain(color: Format, depth_stencil: Option<Format>) -> Config {
        let swap_method = SwapMethod::Undefined;
        Config {
            color,
            depth_stencil,
            samples: 1,
            double_buffered: false,
            swap_method,
            translucent: false,
        }
    }

    /// Whether it has more than eight bits a channel.
    pub fn is_deep(&self) -> bool {
        self.bits(0) > 8
    }

    pub fn is_float(&self) -> bool {
        self.color.info().kind.is_float()
    }

    /// Of red, green, blue or alpha.
    pub fn bits(&self, channel: usize) -> i32 {
        self.color.info().channels[channel].map_or(0, |channel| channel.bits.into())
    }

    pub fn color_bits(&self) -> i32 {
        (0..4).map(|channel| self.bits(channel)).sum()
    }

    pub fn depth_bits(&self) -> i32 {
        self.depth_stencil
            .and_then(|format| format.info().depth)
            .map_or(0, |depth| depth.bits.into())
    }

    pub fn stencil_bits(&self) -> i32 {
        self.depth_stencil
            .and_then(|format| format.info().stencil)
            .map_or(0, |stencil| stencil.bits.into())
    }

    /// As the APIs count them: 0 without multisampling.
    pub fn reported_samples(&self) -> i32 {
        if self.samples > 1 {
            self.samples as i32
        } else {
            0
        }
    }

    /// Whether their buffers have the same sizes (EGL 1.5, section 2.2).
    pub fn is_compatible(&self, other: &Config) -> bool {
        let sizes = |config: &Config| {
            (
                [0, 1, 2, 3].map(|c| config.bits(c)),
                config.depth_stencil,
                config.samples,
            )
        };
        sizes(self) == sizes(other)
    }

    pub fn is_srgb(&self) -> bool {
        self.color.info().kind == Kind::Srgb
    }

    pub fn with_srgb(self) -> Option<Config> {
        Some(Config {
            color: self.color.with_kind(Kind::Srgb)?,
            ..self
        })
    }
}
