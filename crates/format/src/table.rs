//! The table of storage formats.

/// How the bits of a format's channels stand for numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Unorm,
    Snorm,
    Uint,
    Sint,
    /// IEEE floats of 16 or 32 bits.
    Float,
    /// Unorm, with red, green and blue in the sRGB encoding.
    Srgb,
    /// Floats without a sign: five bits of exponent above the mantissa.
    UnsignedFloat,
    /// Nine-bit mantissas that share the exponent in the top five bits of the texel.
    SharedExponent,
}

impl Kind {
    pub const fn is_integer(self) -> bool {
        matches!(self, Kind::Uint | Kind::Sint)
    }

    pub const fn is_float(self) -> bool {
        matches!(
            self,
            Kind::Float | Kind::UnsignedFloat | Kind::SharedExponent
        )
    }
}

/// A run of bits in a little-endian texel. It never crosses a 32-bit boundary.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Channel {
    pub offset: u8,
    pub bits: u8,
}

impl Channel {
    /// The largest value that the bits can hold.
    pub const fn max(self) -> u32 {
        u32::MAX >> (32 - self.bits)
    }
}

/// What there is to know about a format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Info {
    pub bytes: usize,
    /// The kind of `channels`.
    pub kind: Kind,
    /// Red, green, blue and alpha, as a sampler sees them: red is the depth, or without one the
    /// stencil.
    pub channels: [Option<Channel>; 4],
    /// The X of a padded colour format. Conversions fill it with one; readers must ignore it.
    pub padding: Option<Channel>,
    pub depth: Option<Channel>,
    pub stencil: Option<Channel>,
}

impl Info {
    pub const fn is_color(&self) -> bool {
        self.depth.is_none() && self.stencil.is_none()
    }
}

const fn at(offset: u8, bits: u8) -> Option<Channel> {
    if bits == 0 {
        None
    } else {
        Some(Channel { offset, bits })
    }
}

const fn packed(bytes: usize, kind: Kind, [r, g, b, a]: [(u8, u8); 4]) -> Info {
    let channels = [at(r.0, r.1), at(g.0, g.1), at(b.0, b.1), at(a.0, a.1)];
    Info {
        bytes,
        kind,
        channels,
        padding: None,
        depth: None,
        stencil: None,
    }
}

const fn array(count: u8, bits: u8, kind: Kind) -> Info {
    let mut runs = [(0, 0); 4];
    let mut i = 0;
    while i < count {
        runs[i as usize] = (i * bits, bits);
        i += 1;
    }
    packed(count as usize * bits as usize / 8, kind, runs)
}

/// `info` with padding in place of its alpha.
const fn opaque(mut info: Info) -> Info {
    info.padding = info.channels[3];
    info.channels[3] = None;
    info
}

const fn padded(bits: u8, kind: Kind) -> Info {
    opaque(array(4, bits, kind))
}

const fn bgra(kind: Kind) -> Info {
    packed(4, kind, [(16, 8), (8, 8), (0, 8), (24, 8)])
}

const fn rgb10_a2(kind: Kind) -> Info {
    packed(4, kind, [(0, 10), (10, 10), (20, 10), (30, 2)])
}

const fn bgr10_a2() -> Info {
    packed(4, Kind::Unorm, [(20, 10), (10, 10), (0, 10), (30, 2)])
}

const fn depth_stencil(bytes: usize, kind: Kind, depth_bits: u8, stencil_bits: u8) -> Info {
    let depth = at(0, depth_bits);
    let stencil = at(depth_bits, stencil_bits);
    let red = if depth.is_some() { depth } else { stencil };
    Info {
        bytes,
        kind,
        channels: [red, None, None, None],
        padding: None,
        depth,
        stencil,
    }
}

macro_rules! formats {
    ($($name:ident = $info:expr,)*) => {
        /// How the texels of an image are stored. Array formats name their channels from the lowest
        /// address.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Format { $($name,)* }

        impl Format {
            pub const ALL: &[Format] = &[$(Format::$name,)*];
        }

        static TABLE: [Info; Format::ALL.len()] = {
            use Kind::*;
            [$($info,)*]
        };
    };
}

formats! {
    R8Unorm = array(1, 8, Unorm),
    Rg8Unorm = array(2, 8, Unorm),
    Rgbx8Unorm = padded(8, Unorm),
    Rgba8Unorm = array(4, 8, Unorm),
    R8Snorm = array(1, 8, Snorm),
    Rg8Snorm = array(2, 8, Snorm),
    Rgbx8Snorm = padded(8, Snorm),
    Rgba8Snorm = array(4, 8, Snorm),
    R8Uint = array(1, 8, Uint),
    Rg8Uint = array(2, 8, Uint),
    Rgbx8Uint = padded(8, Uint),
    Rgba8Uint = array(4, 8, Uint),
    R8Sint = array(1, 8, Sint),
    Rg8Sint = array(2, 8, Sint),
    Rgbx8Sint = padded(8, Sint),
    Rgba8Sint = array(4, 8, Sint),
    R8Srgb = array(1, 8, Srgb),
    Rg8Srgb = array(2, 8, Srgb),
    Rgbx8Srgb = padded(8, Srgb),
    Rgba8Srgb = array(4, 8, Srgb),
    R16Unorm = array(1, 16, Unorm),
    Rg16Unorm = array(2, 16, Unorm),
    Rgbx16Unorm = padded(16, Unorm),
    Rgba16Unorm = array(4, 16, Unorm),
    R16Snorm = array(1, 16, Snorm),
    Rg16Snorm = array(2, 16, Snorm),
    Rgbx16Snorm = padded(16, Snorm),
    Rgba16Snorm = array(4, 16, Snorm),
    R16Uint = array(1, 16, Uint),
    Rg16Uint = array(2, 16, Uint),
    Rgbx16Uint = padded(16, Uint),
    Rgba16Uint = array(4, 16, Uint),
    R16Sint = array(1, 16, Sint),
    Rg16Sint = array(2, 16, Sint),
    Rgbx16Sint = padded(16, Sint),
    Rgba16Sint = array(4, 16, Sint),
    R16Float = array(1, 16, Float),
    Rg16Float = array(2, 16, Float),
    Rgbx16Float = padded(16, Float),
    Rgba16Float = array(4, 16, Float),
    R32Uint = array(1, 32, Uint),
    Rg32Uint = array(2, 32, Uint),
    Rgb32Uint = array(3, 32, Uint),
    Rgbx32Uint = padded(32, Uint),
    Rgba32Uint = array(4, 32, Uint),
    R32Sint = array(1, 32, Sint),
    Rg32Sint = array(2, 32, Sint),
    Rgb32Sint = array(3, 32, Sint),
    Rgbx32Sint = padded(32, Sint),
    Rgba32Sint = array(4, 32, Sint),
    R32Float = array(1, 32, Float),
    Rg32Float = array(2, 32, Float),
    Rgb32Float = array(3, 32, Float),
    Rgbx32Float = padded(32, Float),
    Rgba32Float = array(4, 32, Float),
    Bgrx8Unorm = opaque(bgra(Unorm)),
    Bgra8Unorm = bgra(Unorm),
    Bgrx8Srgb = opaque(bgra(Srgb)),
    Bgra8Srgb = bgra(Srgb),
    R3G3B2Unorm = packed(1, Unorm, [(5, 3), (2, 3), (0, 2), (0, 0)]),
    Rgb565Unorm = packed(2, Unorm, [(11, 5), (5, 6), (0, 5), (0, 0)]),
    Rgba4Unorm = packed(2, Unorm, [(12, 4), (8, 4), (4, 4), (0, 4)]),
    Rgb5A1Unorm = packed(2, Unorm, [(11, 5), (6, 5), (1, 5), (0, 1)]),
    Rgb10X2Unorm = opaque(rgb10_a2(Unorm)),
    Rgb10A2Unorm = rgb10_a2(Unorm),
    Rgb10A2Uint = rgb10_a2(Uint),
    Rg11B10Float = packed(4, UnsignedFloat, [(0, 11), (11, 11), (22, 10), (0, 0)]),
    Rgb9E5Float = packed(4, SharedExponent, [(0, 9), (9, 9), (18, 9), (0, 0)]),
    Depth16 = depth_stencil(2, Unorm, 16, 0),
    Depth24 = depth_stencil(4, Unorm, 24, 0),
    Depth32Float = depth_stencil(4, Float, 32, 0),
    Stencil8 = depth_stencil(1, Uint, 0, 8),
    Depth24Stencil8 = depth_stencil(4, Unorm, 24, 8),
    Depth32FloatStencil8 = depth_stencil(8, Float, 32, 8),
    // Fixed point to the application. Depths are computed as floats, so storing them as floats
    // loses nothing.
    Depth32 = depth_stencil(4, Float, 32, 0),
    Bgr10X2Unorm = opaque(bgr10_a2()),
    Bgr10A2Unorm = bgr10_a2(),
}

impl Format {
    #[inline]
    pub fn info(self) -> &'static Info {
        &TABLE[self as usize]
    }

    pub fn bytes(self) -> usize {
        self.info().bytes
    }

    /// The format with the same bits and another kind, if there is one.
    pub fn with_kind(self, kind: Kind) -> Option<Format> {
        let wanted = Info {
            kind,
            ..*self.info()
        };
        Format::ALL
            .iter()
            .copied()
            .find(|format| *format.info() == wanted)
    }

    /// The kind that its values have for the application, whatever they are stored as.
    pub fn apparent_kind(self) -> Kind {
        if self == Format::Depth32 {
            Kind::Unorm
        } else {
            self.info().kind
        }
    }

    /// The same bits with padding in place of alpha, if there is such a format.
    pub fn without_alpha(self) -> Option<Format> {
        if self.info().channels[3].is_none() {
            return Some(self);
        }
        let wanted = opaque(*self.info());
        Format::ALL
            .iter()
            .copied()
            .find(|format| *format.info() == wanted)
    }

    /// The same bits without the sRGB encoding.
    pub fn linear(self) -> Format {
        match self.info().kind {
            Kind::Srgb => self.with_kind(Kind::Unorm).unwrap_or(self),
            _ => self,
        }
    }
}
