//! Reads what the server sends: replies, and the screens of the connection's setup.

use ferrogl_format::{Format, Kind};

use crate::winsys::config::Config;

/// Bytes from the server, in this machine's byte order. Reading past the end gives zero.
pub struct Reply(pub Vec<u8>);

impl Reply {
    fn bytes<const N: usize>(&self, at: usize) -> [u8; N] {
        self.0
            .get(at..)
            .and_then(<[u8]>::first_chunk)
            .copied()
            .unwrap_or([0; N])
    }

    pub fn u8(&self, at: usize) -> u8 {
        self.bytes::<1>(at)[0]
    }

    pub fn u16(&self, at: usize) -> u16 {
        u16::from_ne_bytes(self.bytes(at))
    }

    pub fn u32(&self, at: usize) -> u32 {
        u32::from_ne_bytes(self.bytes(at))
    }

    /// What follows the fixed part of a reply.
    pub fn data(&self) -> &[u8] {
        self.0.get(32..).unwrap_or_default()
    }
}

/// A TrueColor visual that we can draw to.
#[derive(Clone, Copy, Debug)]
pub struct Visual {
    pub id: u32,
    pub depth: u8,
    /// How its pixels lie in an image.
    pub format: Format,
}

impl Visual {
    /// Whether its windows can show a configuration's frames.
    pub fn shows(&self, config: &Config) -> bool {
        let bits = config.bits(0);
        match self.depth {
            32 => config.translucent,
            _ if config.translucent => false,
            30 => matches!(bits, 8 | 10),
            16 => bits <= 8,
            _ => bits == 8,
        }
    }

    /// Whether it has as many bits of each colour as the configuration.
    pub fn is_exact_for(&self, config: &Config) -> bool {
        self.format.info().channels[0].is_some_and(|red| i32::from(red.bits) == config.bits(0))
    }
}

pub struct Screen {
    pub root: u32,
    /// The root's first.
    pub visuals: Vec<Visual>,
}

pub struct Setup {
    pub screens: Vec<Screen>,
    pub max_request_bytes: usize,
    pub bitmaps_msb_first: bool,
}

fn format_of(masks: [u32; 3], depth: u8) -> Option<Format> {
    Format::ALL.iter().copied().find(|format| {
        let info = format.info();
        let mask = |c: usize| {
            info.channels[c].and_then(|channel| channel.max().checked_shl(channel.offset.into()))
        };
        let bits: u8 = info
            .channels
            .iter()
            .flatten()
            .map(|channel| channel.bits)
            .fold(0, u8::saturating_add);
        info.kind == Kind::Unorm
            && info.bytes <= 4
            && bits == depth
            && [0, 1, 2].map(mask) == masks.map(Some)
    })
}

impl Setup {
    /// Offsets are those of the X protocol's "Connection Setup".
    pub fn parse(setup: &Reply) -> Setup {
        const TRUE_COLOR: u8 = 4;
        let mut at =
            40 + usize::from(setup.u16(24)).next_multiple_of(4) + 8 * usize::from(setup.u8(29));
        let mut screen = |_| {
            let root = setup.u32(at);
            let root_visual = setup.u32(at + 32);
            let depths = setup.u8(at + 39);
            let mut visuals = Vec::new();
            at += 40;
            for _ in 0..depths {
                let depth = setup.u8(at);
                let count = setup.u16(at + 2);
                at += 8;
                for _ in 0..count {
                    let id = setup.u32(at);
                    let class = setup.u8(at + 4);
                    let masks = [8, 12, 16].map(|i| setup.u32(at + i));
                    if class == TRUE_COLOR {
                        visuals.extend(format_of(masks, depth).map(|format| Visual {
                            id,
                            depth,
                            format,
                        }));
                    }
                    at += 24;
                }
            }
            visuals.sort_by_key(|visual| visual.id != root_visual);
            Screen { root, visuals }
        };
        Setup {
            screens: (0..setup.u8(28)).map(&mut screen).collect(),
            max_request_bytes: 4 * usize::from(setup.u16(26)),
            bitmaps_msb_first: setup.u8(31) != 0,
        }
    }
}
