//! Framebuffer configurations and visuals (GLX 1.4, sections 3.3.3 and 3.4.1).

use std::cmp::Reverse;
use std::ffi::c_int;

use super::screen::Entry;
use super::tokens::*;
use super::{Code, Dpy, Error, GlxResult, Request, Server, serve};
use crate::winsys::config::{ACCUM_BITS, Config, MAX_SURFACE_SIZE, SwapMethod};
use crate::winsys::wishes::{DONT_CARE, Match::*, Rule, Wishes, rule};
use crate::winsys::{Attribute, List, Out};
use crate::x11::Visual;
use crate::x11::library::VisualInfo;

/// A `GLXFBConfig`: a screen above a configuration's ID, which is its index plus one.
#[derive(Clone, Copy, PartialEq)]
#[repr(transparent)]
pub struct FbConfig(pub usize);

impl FbConfig {
    fn new(screen: usize, index: usize) -> FbConfig {
        FbConfig(screen << 16 | (index + 1))
    }

    pub fn screen(self) -> usize {
        self.0 >> 16
    }

    pub fn id(self) -> i32 {
        (self.0 & 0xffff) as i32
    }

    fn index(self) -> usize {
        (self.id() as usize).wrapping_sub(1)
    }

    fn entry(self, server: &Server) -> Option<Entry> {
        server
            .screens
            .get(self.screen())?
            .entries
            .get(self.index())
            .copied()
    }

    pub(super) fn get(self, server: &Server) -> GlxResult<Config> {
        let config = self.entry(server).map(|entry| entry.config);
        config.ok_or(Error(
            Code::GlxBadFbConfig,
            "that is not a framebuffer configuration",
        ))
    }
}

/// The order of glXChooseFBConfig: the least comes first, and an earlier field counts for more.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    caveat: Option<i32>,
    is_translucent: bool,
    wanted_color_bits: Reverse<i32>,
    /// Five bits of red only suit a program that asks for no more.
    is_poor: bool,
    costs: [Option<i32>; 3],
    /// Programs copy depths to and from their own buffers, which have 24 bits.
    has_over_24_depth_bits: bool,
    /// Without a wish for depth, none is best. Otherwise it is the most.
    depth_bits: Option<Reverse<i32>>,
    stencil_bits: Option<i32>,
}

impl Server {
    pub(super) fn config_of_visual(&self, info: Option<&VisualInfo>) -> Option<FbConfig> {
        let screen = info?.screen as usize;
        Some(FbConfig::new(
            screen,
            self.screens.get(screen)?.meaning(info?)?,
        ))
    }

    pub(super) fn visual(&self, config: FbConfig) -> Option<Visual> {
        config.entry(self)?.visual
    }

    fn visual_info(&self, config: FbConfig) -> Option<*mut VisualInfo> {
        let id = self.visual(config)?.id;
        let info = self.connection.visual_info(config.screen(), id)?;
        self.screens[config.screen()].hand_out(config.index(), id, info.addr());
        Some(info)
    }

    fn all_configs(&self, screen: c_int) -> impl Iterator<Item = FbConfig> + use<> {
        let count = self
            .screens
            .get(screen as usize)
            .map_or(0, |screen| screen.entries.len());
        (0..count).map(move |index| FbConfig::new(screen as usize, index))
    }

    /// Looks a configuration up once, for any number of its attributes.
    fn attributes(&self, handle: FbConfig) -> impl Fn(i32) -> Option<i32> + use<> {
        let entry = handle.entry(self);
        move |name| attribute(handle, entry?, name)
    }

    fn choose(&self, screen: c_int, list: &[Attribute]) -> Vec<FbConfig> {
        let Some(wishes) = Wishes::new(RULES, list) else {
            return Vec::new();
        };
        let accepted = |&config: &FbConfig| wishes.accept(GLX_FBCONFIG_ID, self.attributes(config));
        let mut configs: Vec<_> = self.all_configs(screen).filter(accepted).collect();
        configs.sort_by_cached_key(|&config| {
            let attribute = self.attributes(config);
            let colors = [GLX_RED_SIZE, GLX_GREEN_SIZE, GLX_BLUE_SIZE, GLX_ALPHA_SIZE];
            let depth = attribute(GLX_DEPTH_SIZE).filter(|&bits| bits > 0);
            Rank {
                caveat: attribute(GLX_CONFIG_CAVEAT),
                is_translucent: config.get(self).is_ok_and(|config| config.translucent),
                wanted_color_bits: Reverse(wishes.total_of_wanted(&colors, &attribute)),
                is_poor: attribute(GLX_RED_SIZE) < Some(8) && wishes.get(GLX_RED_SIZE) <= 0,
                costs: [GLX_BUFFER_SIZE, GLX_DOUBLEBUFFER, GLX_SAMPLES].map(&attribute),
                has_over_24_depth_bits: depth > Some(24),
                depth_bits: depth.map(Reverse),
                stencil_bits: attribute(GLX_STENCIL_SIZE),
            }
        });
        configs
    }
}

fn attribute(handle: FbConfig, Entry { config, visual }: Entry, name: i32) -> Option<i32> {
    Some(match name {
        GLX_FBCONFIG_ID => handle.id(),
        GLX_SCREEN => handle.screen() as i32,
        GLX_USE_GL | GLX_RGBA => 1,
        GLX_BUFFER_SIZE => config.color_bits(),
        GLX_RED_SIZE..=GLX_ALPHA_SIZE => config.bits((name - GLX_RED_SIZE) as usize),
        GLX_DEPTH_SIZE => config.depth_bits(),
        GLX_STENCIL_SIZE => config.stencil_bits(),
        GLX_ACCUM_RED_SIZE..=GLX_ACCUM_ALPHA_SIZE => ACCUM_BITS,
        GLX_DOUBLEBUFFER => config.double_buffered.into(),
        GLX_SAMPLE_BUFFERS => (config.samples > 1).into(),
        GLX_SAMPLES => config.reported_samples(),
        GLX_FRAMEBUFFER_SRGB_CAPABLE_ARB => config.is_srgb().into(),
        GLX_RENDER_TYPE if config.is_float() => GLX_RGBA_FLOAT_BIT_ARB,
        GLX_RENDER_TYPE => GLX_RGBA_BIT,
        GLX_DRAWABLE_TYPE => {
            GLX_PBUFFER_BIT | visual.map_or(0, |_| GLX_WINDOW_BIT | GLX_PIXMAP_BIT)
        }
        GLX_X_RENDERABLE => visual.is_some().into(),
        GLX_VISUAL_ID => visual.map_or(0, |visual| visual.id as i32),
        GLX_X_VISUAL_TYPE => visual.map_or(GLX_NONE, |_| GLX_TRUE_COLOR),
        GLX_BIND_TO_TEXTURE_RGB_EXT => (visual.is_some() && config.samples == 1).into(),
        GLX_BIND_TO_TEXTURE_RGBA_EXT => {
            (visual.is_some() && config.samples == 1 && config.bits(3) > 0).into()
        }
        GLX_BIND_TO_TEXTURE_TARGETS_EXT => GLX_TEXTURE_2D_BIT_EXT | GLX_TEXTURE_RECTANGLE_BIT_EXT,
        GLX_BIND_TO_MIPMAP_TEXTURE_EXT => 0,
        GLX_Y_INVERTED_EXT => 1,
        GLX_SWAP_METHOD_OML if config.swap_method == SwapMethod::Exchange => GLX_SWAP_EXCHANGE_OML,
        GLX_SWAP_METHOD_OML => GLX_SWAP_UNDEFINED_OML,
        // The caveat sorts it last, so a program that asks for at least eight bits gets eight.
        GLX_CONFIG_CAVEAT if config.is_deep() && visual.is_none() => GLX_SLOW_CONFIG,
        GLX_CONFIG_CAVEAT | GLX_TRANSPARENT_TYPE => GLX_NONE,
        GLX_MAX_PBUFFER_WIDTH | GLX_MAX_PBUFFER_HEIGHT => MAX_SURFACE_SIZE,
        GLX_MAX_PBUFFER_PIXELS => MAX_SURFACE_SIZE * MAX_SURFACE_SIZE,
        // No size is better than another.
        GLX_OPTIMAL_PBUFFER_WIDTH_SGIX | GLX_OPTIMAL_PBUFFER_HEIGHT_SGIX => 0,
        GLX_LEVEL
        | GLX_STEREO
        | GLX_AUX_BUFFERS
        | GLX_TRANSPARENT_INDEX_VALUE..=GLX_TRANSPARENT_ALPHA_VALUE => 0,
        _ => return None,
    })
}

/// Table 3.4.
const RULES: &[Rule] = &[
    rule(GLX_FBCONFIG_ID, Exactly, DONT_CARE),
    rule(GLX_BUFFER_SIZE, AtLeast, 0),
    rule(GLX_LEVEL, Exactly, 0),
    rule(GLX_DOUBLEBUFFER, Exactly, DONT_CARE),
    rule(GLX_STEREO, Exactly, 0),
    rule(GLX_AUX_BUFFERS, AtLeast, 0),
    rule(GLX_RED_SIZE, AtLeast, 0),
    rule(GLX_GREEN_SIZE, AtLeast, 0),
    rule(GLX_BLUE_SIZE, AtLeast, 0),
    rule(GLX_ALPHA_SIZE, AtLeast, 0),
    rule(GLX_DEPTH_SIZE, AtLeast, 0),
    rule(GLX_STENCIL_SIZE, AtLeast, 0),
    rule(GLX_ACCUM_RED_SIZE, AtLeast, 0),
    rule(GLX_ACCUM_GREEN_SIZE, AtLeast, 0),
    rule(GLX_ACCUM_BLUE_SIZE, AtLeast, 0),
    rule(GLX_ACCUM_ALPHA_SIZE, AtLeast, 0),
    rule(GLX_SAMPLE_BUFFERS, AtLeast, 0),
    rule(GLX_SAMPLES, AtLeast, 0),
    rule(GLX_RENDER_TYPE, AllBits, GLX_RGBA_BIT),
    rule(GLX_DRAWABLE_TYPE, AllBits, GLX_WINDOW_BIT),
    rule(GLX_X_RENDERABLE, Exactly, DONT_CARE),
    rule(GLX_X_VISUAL_TYPE, Exactly, DONT_CARE),
    rule(GLX_CONFIG_CAVEAT, Exactly, DONT_CARE),
    rule(GLX_TRANSPARENT_TYPE, Exactly, GLX_NONE),
    rule(GLX_TRANSPARENT_INDEX_VALUE, Ignored, 0),
    rule(GLX_TRANSPARENT_RED_VALUE, Ignored, 0),
    rule(GLX_TRANSPARENT_GREEN_VALUE, Ignored, 0),
    rule(GLX_TRANSPARENT_BLUE_VALUE, Ignored, 0),
    rule(GLX_TRANSPARENT_ALPHA_VALUE, Ignored, 0),
    rule(GLX_FRAMEBUFFER_SRGB_CAPABLE_ARB, AtLeast, 0),
    rule(GLX_MAX_PBUFFER_WIDTH, Ignored, 0),
    rule(GLX_MAX_PBUFFER_HEIGHT, Ignored, 0),
    rule(GLX_MAX_PBUFFER_PIXELS, Ignored, 0),
    rule(GLX_VISUAL_ID, Ignored, 0),
    rule(GLX_USE_GL, Ignored, 0),
    rule(GLX_RGBA, Ignored, 0),
    rule(GLX_SCREEN, Ignored, 0),
    rule(GLX_SWAP_METHOD_OML, Exactly, DONT_CARE),
    rule(GLX_BIND_TO_TEXTURE_RGB_EXT, Exactly, DONT_CARE),
    rule(GLX_BIND_TO_TEXTURE_RGBA_EXT, Exactly, DONT_CARE),
    rule(GLX_BIND_TO_MIPMAP_TEXTURE_EXT, Exactly, DONT_CARE),
    rule(GLX_BIND_TO_TEXTURE_TARGETS_EXT, AllBits, DONT_CARE),
    rule(GLX_Y_INVERTED_EXT, Exactly, DONT_CARE),
    rule(GLX_OPTIMAL_PBUFFER_WIDTH_SGIX, Ignored, 0),
    rule(GLX_OPTIMAL_PBUFFER_HEIGHT_SGIX, Ignored, 0),
];

/// An array for the application to `XFree`, or null if it would be empty.
fn give(configs: &[FbConfig], count: Out<c_int>) -> *mut FbConfig {
    count.set(configs.len() as c_int);
    if configs.is_empty() {
        return std::ptr::null_mut();
    }
    // SAFETY: the copy goes to a new allocation of its size.
    unsafe {
        let array = libc::malloc(size_of_val(configs)).cast::<FbConfig>();
        if !array.is_null() {
            array.copy_from_nonoverlapping(configs.as_ptr(), configs.len());
        }
        array
    }
}

fn report(value: Option<i32>, out: Out<c_int>) -> c_int {
    value.map_or(GLX_BAD_ATTRIBUTE, |value| {
        out.set(value);
        0
    })
}

/// The list of glXChooseVisual, where some attributes have no value and false is the default.
fn visual_wishes(list: List<c_int>) -> Vec<Attribute> {
    let mut wishes = vec![
        Attribute::new(GLX_RENDER_TYPE, GLX_COLOR_INDEX_BIT),
        Attribute::new(GLX_DOUBLEBUFFER, 0),
    ];
    let mut words = list.words();
    while let Some(name) = words.next().filter(|&name| name != 0) {
        wishes.push(match name {
            GLX_RGBA => Attribute::new(GLX_RENDER_TYPE, GLX_RGBA_BIT),
            GLX_USE_GL | GLX_DOUBLEBUFFER | GLX_STEREO => Attribute::new(name, 1),
            _ => Attribute::new(name, words.next().unwrap_or(0)),
        });
    }
    wishes
}

exports!(
    fn glXGetFBConfigs(display: Dpy, screen: c_int, count: Out<c_int>) -> *mut FbConfig {
        serve(display, Request::GetFbConfigs, |server| {
            Ok(give(&server.all_configs(screen).collect::<Vec<_>>(), count))
        })
    }

    fn glXChooseFBConfig(
        display: Dpy,
        screen: c_int,
        list: List<c_int>,
        count: Out<c_int>,
    ) -> *mut FbConfig {
        serve(display, Request::GetFbConfigs, |server| {
            let configs = if list.is_null() {
                server.all_configs(screen).collect()
            } else {
                server.choose(screen, &list.pairs(0))
            };
            Ok(give(&configs, count))
        })
    }

    fn glXGetFBConfigAttrib(
        display: Dpy,
        config: FbConfig,
        name: c_int,
        value: Out<c_int>,
    ) -> c_int {
        serve(display, Request::GetFbConfigs, |server| {
            Ok(config.get(server).map_or(GLX_BAD_VISUAL, |_| {
                report(server.attributes(config)(name), value)
            }))
        })
    }

    fn glXGetVisualFromFBConfig(display: Dpy, config: FbConfig) -> *mut VisualInfo {
        serve(display, Request::GetFbConfigs, |server| {
            Ok(server.visual_info(config).unwrap_or_default())
        })
    }

    fn glXChooseFBConfigSGIX(
        display: Dpy,
        screen: c_int,
        list: List<c_int>,
        count: Out<c_int>,
    ) -> *mut FbConfig {
        glXChooseFBConfig(display, screen, list, count)
    }

    fn glXGetFBConfigAttribSGIX(
        display: Dpy,
        config: FbConfig,
        name: c_int,
        value: Out<c_int>,
    ) -> c_int {
        glXGetFBConfigAttrib(display, config, name, value)
    }

    fn glXGetVisualFromFBConfigSGIX(display: Dpy, config: FbConfig) -> *mut VisualInfo {
        glXGetVisualFromFBConfig(display, config)
    }

    fn glXGetFBConfigFromVisualSGIX(display: Dpy, visual: Option<&VisualInfo>) -> usize {
        serve(display, Request::GetFbConfigs, |server| {
            Ok(server.config_of_visual(visual).map_or(0, |config| config.0))
        })
    }

    fn glXChooseVisual(display: Dpy, screen: c_int, list: List<c_int>) -> *mut VisualInfo {
        serve(display, Request::GetVisualConfigs, |server| {
            let best = server
                .choose(screen, &visual_wishes(list))
                .into_iter()
                .find_map(|config| server.visual_info(config));
            Ok(best.unwrap_or_default())
        })
    }

    fn glXGetConfig(
        display: Dpy,
        visual: Option<&VisualInfo>,
        name: c_int,
        value: Out<c_int>,
    ) -> c_int {
        serve(display, Request::GetVisualConfigs, |server| {
            Ok(match server.config_of_visual(visual) {
                Some(config) => report(server.attributes(config)(name), value),
                None if name == GLX_USE_GL => report(Some(0), value),
                None => GLX_BAD_VISUAL,
            })
        })
    }
);
