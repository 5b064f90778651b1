//! A screen's configurations, paired with its visuals. X visuals know nothing of depth buffers, so
//! the pairing is ours.

use std::collections::{HashMap, VecDeque};

use ferrogl_format::Format;
use parking_lot::Mutex;

use crate::winsys::config::{CONFIGS, Config, SwapMethod};
use crate::x11::Visual;
use crate::x11::library::VisualInfo;

/// How many of the `XVisualInfo`s that we gave out are still recognised by their address.
const REMEMBERED: usize = 1024;

#[derive(Clone, Copy)]
pub struct Entry {
    pub config: Config,
    pub visual: Option<Visual>,
}

/// An `XVisualInfo` that the application has from us.
struct Receipt {
    address: usize,
    visual: u32,
    entry: usize,
}

/// Which entries the application means when it names visuals that several entries share.
#[derive(Default)]
struct HandedOut {
    /// The latest first.
    receipts: VecDeque<Receipt>,
    /// By visual, for an `XVisualInfo` that the application has copied or has from Xlib.
    meanings: HashMap<u32, usize>,
}

pub struct Screen {
    pub entries: Vec<Entry>,
    handed_out: Mutex<HandedOut>,
}

fn all_configs() -> Vec<Config> {
    let buffering = CONFIGS.iter().flat_map(|&config| {
        [
            config,
            Config {
                double_buffered: false,
                ..config
            },
        ]
    });
    let useful = buffering.filter(|config| config.double_buffered || config.samples <= 4);
    let usual = CONFIGS
        .iter()
        .filter(|config| config.samples == 1 && config.bits(0) == 8 && !config.translucent);
    let exchanging = usual.map(|&config| Config {
        swap_method: SwapMethod::Exchange,
        ..config
    });
    useful
        .clone()
        .chain(useful.filter_map(Config::with_srgb))
        .chain(exchanging)
        .collect()
}

/// Whether it suits a toolkit that only asks for double buffering.
fn is_ordinary(config: &Config) -> bool {
    config.double_buffered && config.samples == 1 && config.swap_method == SwapMethod::Undefined
}

impl Screen {
    /// The root's visual comes first.
    pub fn new(visuals: &[Visual]) -> Screen {
        let mut configs = all_configs();
        configs.sort_by_key(|config| {
            visuals
                .first()
                .is_some_and(|root| !root.is_exact_for(config))
        });

        // Each configuration gets a visual of its own while they last, and the rest share the last
        // that suits.
        let mut free = visuals.to_vec();
        let pair = |config: Config| {
            let own = free
                .iter()
                .position(|visual| visual.shows(&config))
                .map(|index| free.remove(index));
            Entry {
                config,
                visual: own.or_else(|| {
                    visuals
                        .iter()
                        .copied()
                        .rfind(|visual| visual.shows(&config))
                }),
            }
        };
        let mut entries: Vec<_> = configs.iter().copied().map(pair).collect();

        // A toolkit may come with any visual, such as one that it chose under another driver and
        // stored, and look for a configuration that has it.
        let mut meanings = HashMap::new();
        for &visual in visuals {
            let own = entries
                .iter()
                .position(|entry| entry.visual.is_some_and(|other| other.id == visual.id));
            meanings.insert(visual.id, own.unwrap_or(entries.len()));
            let ordinary = match own.map(|index| entries[index].config) {
                Some(config) if is_ordinary(&config) => None,
                // It keeps the colours, so that it sorts before the visual's own.
                Some(Config {
                    color, translucent, ..
                }) => {
                    let plain = Config::plain(color, Some(Format::Depth24Stencil8));
                    Some(Config {
                        double_buffered: true,
                        translucent,
                        ..plain
                    })
                }
                None => configs.iter().copied().find(|config| visual.shows(config)),
            };
            entries.extend(ordinary.map(|config| Entry {
                config,
                visual: Some(visual),
            }));
        }
        Screen {
            entries,
            handed_out: Mutex::new(HandedOut {
                meanings,
                ..HandedOut::default()
            }),
        }
    }

    /// Notes that the `XVisualInfo` at an address stands for an entry.
    pub fn hand_out(&self, entry: usize, visual: u32, address: usize) {
        let HandedOut { receipts, meanings } = &mut *self.handed_out.lock();
        // Windows may still be made for what the visual meant before, so it must not lose their
        // buffers.
        let earlier = receipts.iter().filter(|receipt| receipt.visual == visual);
        let needs: Vec<_> = earlier
            .map(|receipt| self.entries[receipt.entry].config)
            .collect();
        meanings.insert(visual, self.widened(entry, visual, &needs));
        receipts.truncate(REMEMBERED - 1);
        receipts.push_front(Receipt {
            address,
            visual,
            entry,
        });
    }

    /// The visual's entry that is most like `index`, and has the back, depth and stencil buffers of
    /// all of `needs`.
    fn widened(&self, index: usize, visual: u32, needs: &[Config]) -> usize {
        let mut wanted = self.entries[index].config;
        wanted.double_buffered |= needs.iter().any(|need| need.double_buffered);
        let richest = needs
            .iter()
            .chain([&wanted])
            .max_by_key(|need| (need.stencil_bits(), need.depth_bits()));
        wanted.depth_stencil = richest.and_then(|need| need.depth_stencil);
        let is_it = |entry: &Entry| {
            entry.config == wanted && entry.visual.is_some_and(|own| own.id == visual)
        };
        self.entries.iter().position(is_it).unwrap_or(index)
    }

    /// The entry that a visual stands for.
    pub fn meaning(&self, info: &VisualInfo) -> Option<usize> {
        let HandedOut { receipts, meanings } = &*self.handed_out.lock();
        let visual = info.id as u32;
        let receipt = receipts
            .iter()
            .find(|receipt| receipt.address == std::ptr::from_ref(info).addr());
        let exact = receipt
            .filter(|receipt| receipt.visual == visual)
            .map(|receipt| receipt.entry);
        exact.or_else(|| meanings.get(&visual).copied())
    }
}
