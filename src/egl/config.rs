//! Configurations (EGL 1.5, section 3.4). An `EGLConfig` is its ID, which is its index plus one.

use std::cmp::Reverse;

use super::display::Display;
use super::platform::{Showing, WindowSystem};
use super::tokens::*;
use super::{BAD_ATTRIBUTE, Boolean, EglResult, Error, answer, serve};
use crate::winsys::config::{CONFIGS, Config, MAX_SURFACE_SIZE};
use crate::winsys::wishes::{DONT_CARE, Match::*, Rule, Wishes, rule};
use crate::winsys::{Attribute, List, Out};

pub const MAX_SWAP_INTERVAL: i32 = 1;

impl Display {
    pub fn config(&self, handle: usize) -> EglResult<Config> {
        let config = CONFIGS.get(handle.wrapping_sub(1)).copied();
        // What no visual can show is still of use for pbuffers, unless it is translucent and so
        // repeats another.
        let offered =
            |config: &Config| !config.translucent || self.system.showing(config).is_some();
        config
            .filter(offered)
            .ok_or(Error(EGL_BAD_CONFIG, "that is not a configuration"))
    }

    fn all_configs(&self) -> impl Iterator<Item = usize> {
        (1..=CONFIGS.len()).filter(|&handle| self.config(handle).is_ok())
    }

    /// Whether it should sort last: a program that asks for at least some bits of colour wants the
    /// screen's, and ten cost more than eight.
    fn is_slow(&self, config: &Config) -> bool {
        match self.system.visuals() {
            [] => config.is_deep() && !config.is_float(),
            _ => self.system.showing(config).is_none(),
        }
    }

    /// Looks a configuration up once, for any number of its attributes.
    pub fn attributes(&self, handle: usize) -> impl Fn(i32) -> Option<i32> + use<> {
        let config = self.config(handle).ok();
        let showing = config.and_then(|config| self.system.showing(&config));
        let is_slow = config.is_some_and(|config| self.is_slow(&config));
        move |name| match name {
            EGL_CONFIG_CAVEAT if is_slow => Some(EGL_SLOW_CONFIG),
            _ => attribute(handle, &config?, showing, name),
        }
    }

    fn choose(&self, list: List<i32>) -> EglResult<Vec<usize>> {
        // Reading stops at the first bad pair, since such a list may well lack its terminator.
        let checked = list
            .each_pair(EGL_NONE)
            .map(|pair| is_possible(pair).then_some(pair));
        let list: &[_] = &checked.collect::<Option<Vec<_>>>().ok_or(BAD_ATTRIBUTE)?;
        let mut wishes = Wishes::new(RULES, list).ok_or(BAD_ATTRIBUTE)?;
        // Programs that only use pbuffers often leave the surface type at its default, which is
        // windows.
        if matches!(self.system, WindowSystem::None)
            && list
                .iter()
                .all(|&Attribute { name, .. }| name != EGL_SURFACE_TYPE)
        {
            wishes = Wishes::new(
                RULES,
                &[list, &[Attribute::new(EGL_SURFACE_TYPE, 0)]].concat(),
            )
            .ok_or(BAD_ATTRIBUTE)?;
        }
        let mut handles: Vec<_> = self
            .all_configs()
            .filter(|&handle| wishes.accept(EGL_CONFIG_ID, self.attributes(handle)))
            .collect();
        handles.sort_by_cached_key(|&handle| {
            let attribute = self.attributes(handle);
            let color = wishes.total_of_wanted(
                &[EGL_RED_SIZE, EGL_GREEN_SIZE, EGL_BLUE_SIZE, EGL_ALPHA_SIZE],
                &attribute,
            );
            (
                [EGL_CONFIG_CAVEAT, EGL_COLOR_COMPONENT_TYPE_EXT].map(&attribute),
                Reverse(color),
                [
                    EGL_BUFFER_SIZE,
                    EGL_SAMPLES,
                    EGL_DEPTH_SIZE,
                    EGL_STENCIL_SIZE,
                ]
                .map(&attribute),
            )
        });
        Ok(handles)
    }
}

fn attribute(handle: usize, config: &Config, showing: Option<Showing>, name: i32) -> Option<i32> {
    Some(match name {
        EGL_CONFIG_ID => handle as i32,
        EGL_BUFFER_SIZE => config.color_bits(),
        EGL_RED_SIZE => config.bits(0),
        EGL_GREEN_SIZE => config.bits(1),
        EGL_BLUE_SIZE => config.bits(2),
        EGL_ALPHA_SIZE => config.bits(3),
        EGL_DEPTH_SIZE => config.depth_bits(),
        EGL_STENCIL_SIZE => config.stencil_bits(),
        EGL_SAMPLE_BUFFERS => (config.samples > 1).into(),
        EGL_SAMPLES => config.reported_samples(),
        EGL_COLOR_BUFFER_TYPE => EGL_RGB_BUFFER,
        EGL_COLOR_COMPONENT_TYPE_EXT if config.is_float() => EGL_COLOR_COMPONENT_TYPE_FLOAT_EXT,
        EGL_COLOR_COMPONENT_TYPE_EXT => EGL_COLOR_COMPONENT_TYPE_FIXED_EXT,
        EGL_RENDERABLE_TYPE | EGL_CONFORMANT => {
            EGL_OPENGL_BIT | EGL_OPENGL_ES_BIT | EGL_OPENGL_ES2_BIT | EGL_OPENGL_ES3_BIT
        }
        EGL_SURFACE_TYPE => {
            EGL_PBUFFER_BIT
                | showing.map_or(0, |showing| {
                    showing.surface_types | EGL_SWAP_BEHAVIOR_PRESERVED_BIT
                })
        }
        EGL_NATIVE_RENDERABLE => showing.is_some_and(|showing| showing.visual_id != 0).into(),
        EGL_NATIVE_VISUAL_ID => showing.map_or(0, |showing| showing.visual_id as i32),
        EGL_NATIVE_VISUAL_TYPE => showing.map_or(EGL_NONE, |showing| showing.visual_type),
        EGL_CONFIG_CAVEAT | EGL_TRANSPARENT_TYPE => EGL_NONE,
        EGL_MAX_PBUFFER_WIDTH | EGL_MAX_PBUFFER_HEIGHT => MAX_SURFACE_SIZE,
        EGL_MAX_PBUFFER_PIXELS => MAX_SURFACE_SIZE * MAX_SURFACE_SIZE,
        EGL_MAX_SWAP_INTERVAL => MAX_SWAP_INTERVAL,
        EGL_MIN_SWAP_INTERVAL | EGL_LEVEL | EGL_LUMINANCE_SIZE | EGL_ALPHA_MASK_SIZE => 0,
        EGL_BIND_TO_TEXTURE_RGB => 1,
        EGL_BIND_TO_TEXTURE_RGBA => (config.bits(3) > 0).into(),
        EGL_TRANSPARENT_BLUE_VALUE..=EGL_TRANSPARENT_RED_VALUE => 0,
        _ => return None,
    })
}

/// Whether an attribute exists and can have the value, in any implementation.
fn is_possible(Attribute { name, value }: Attribute) -> bool {
    match name {
        _ if RULES.iter().all(|rule| rule.name != name) => false,
        _ if value == DONT_CARE => true,
        EGL_BIND_TO_TEXTURE_RGB | EGL_BIND_TO_TEXTURE_RGBA | EGL_NATIVE_RENDERABLE => {
            matches!(value, 0 | 1)
        }
        EGL_COLOR_BUFFER_TYPE => matches!(value, EGL_RGB_BUFFER | EGL_LUMINANCE_BUFFER),
        EGL_COLOR_COMPONENT_TYPE_EXT => {
            matches!(
                value,
                EGL_COLOR_COMPONENT_TYPE_FIXED_EXT | EGL_COLOR_COMPONENT_TYPE_FLOAT_EXT
            )
        }
        EGL_CONFIG_CAVEAT => matches!(
            value,
            EGL_NONE | EGL_SLOW_CONFIG | EGL_NON_CONFORMANT_CONFIG
        ),
        EGL_TRANSPARENT_TYPE => matches!(value, EGL_NONE | EGL_TRANSPARENT_RGB),
        _ => true,
    }
}

/// Table 3.4.
const RULES: &[Rule] = &[
    rule(EGL_BUFFER_SIZE, AtLeast, 0),
    rule(EGL_RED_SIZE, AtLeast, 0),
    rule(EGL_GREEN_SIZE, AtLeast, 0),
    rule(EGL_BLUE_SIZE, AtLeast, 0),
    rule(EGL_LUMINANCE_SIZE, AtLeast, 0),
    rule(EGL_ALPHA_SIZE, AtLeast, 0),
    rule(EGL_ALPHA_MASK_SIZE, AtLeast, 0),
    rule(EGL_BIND_TO_TEXTURE_RGB, Exactly, DONT_CARE),
    rule(EGL_BIND_TO_TEXTURE_RGBA, Exactly, DONT_CARE),
    rule(EGL_COLOR_BUFFER_TYPE, Exactly, EGL_RGB_BUFFER),
    rule(EGL_CONFIG_CAVEAT, Exactly, DONT_CARE),
    rule(EGL_CONFIG_ID, Exactly, DONT_CARE),
    rule(EGL_CONFORMANT, AllBits, 0),
    rule(EGL_DEPTH_SIZE, AtLeast, 0),
    rule(EGL_LEVEL, Exactly, 0),
    rule(EGL_MATCH_NATIVE_PIXMAP, Ignored, 0),
    rule(EGL_MAX_SWAP_INTERVAL, Exactly, DONT_CARE),
    rule(EGL_MIN_SWAP_INTERVAL, Exactly, DONT_CARE),
    rule(EGL_NATIVE_RENDERABLE, Exactly, DONT_CARE),
    rule(EGL_NATIVE_VISUAL_TYPE, Exactly, DONT_CARE),
    rule(EGL_SAMPLE_BUFFERS, AtLeast, 0),
    rule(EGL_SAMPLES, AtLeast, 0),
    rule(EGL_STENCIL_SIZE, AtLeast, 0),
    rule(EGL_SURFACE_TYPE, AllBits, EGL_WINDOW_BIT),
    rule(EGL_TRANSPARENT_TYPE, Exactly, EGL_NONE),
    rule(EGL_TRANSPARENT_RED_VALUE, Ignored, 0),
    rule(EGL_TRANSPARENT_GREEN_VALUE, Ignored, 0),
    rule(EGL_TRANSPARENT_BLUE_VALUE, Ignored, 0),
    rule(EGL_MAX_PBUFFER_WIDTH, Ignored, 0),
    rule(EGL_MAX_PBUFFER_HEIGHT, Ignored, 0),
    rule(EGL_MAX_PBUFFER_PIXELS, Ignored, 0),
    rule(EGL_NATIVE_VISUAL_ID, Ignored, 0),
    rule(EGL_RENDERABLE_TYPE, AllBits, EGL_OPENGL_ES_BIT),
    rule(
        EGL_COLOR_COMPONENT_TYPE_EXT,
        Exactly,
        EGL_COLOR_COMPONENT_TYPE_FIXED_EXT,
    ),
];

fn give(handles: Vec<usize>, array: Out<usize>, room: i32, count: Out<i32>) -> EglResult<Boolean> {
    let given = if array.is_null() {
        handles.len()
    } else {
        handles.len().min(room.max(0) as usize)
    };
    let success = answer(count, given as i32)?;
    array.set_all(&handles[..given]);
    Ok(success)
}

exports!(
    fn eglGetConfigs(display: usize, array: Out<usize>, room: i32, count: Out<i32>) -> Boolean {
        serve("eglGetConfigs", || {
            give(
                Display::find(display)?.all_configs().collect(),
                array,
                room,
                count,
            )
        })
    }

    fn eglChooseConfig(
        display: usize,
        list: List<i32>,
        array: Out<usize>,
        room: i32,
        count: Out<i32>,
    ) -> Boolean {
        serve("eglChooseConfig", || {
            give(Display::find(display)?.choose(list)?, array, room, count)
        })
    }

    fn eglGetConfigAttrib(display: usize, config: usize, name: i32, value: Out<i32>) -> Boolean {
        serve("eglGetConfigAttrib", || {
            let display = Display::find(display)?;
            display.config(config)?;
            answer(
                value,
                display.attributes(config)(name).ok_or(BAD_ATTRIBUTE)?,
            )
        })
    }
);
