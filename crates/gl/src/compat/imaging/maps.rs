//! The lookup tables of glPixelMap (compatibility profile, section 8.4.3).

use crate::compat::list::Recording;
use crate::objects::pixel::bytes::Bytes;
use crate::objects::pixel::store::{sink, source};
use crate::prelude::*;

gl_enums! {
    Map, "a pixel map" {
        IToI = PIXEL_MAP_I_TO_I, SToS = PIXEL_MAP_S_TO_S, IToR = PIXEL_MAP_I_TO_R, IToG = PIXEL_MAP_I_TO_G,
        IToB = PIXEL_MAP_I_TO_B, IToA = PIXEL_MAP_I_TO_A, RToR = PIXEL_MAP_R_TO_R, GToG = PIXEL_MAP_G_TO_G,
        BToB = PIXEL_MAP_B_TO_B, AToA = PIXEL_MAP_A_TO_A,
    }
}

/// Never empty.
pub struct Maps([Vec<f32>; Map::ALL.len()]);

impl Default for Maps {
    fn default() -> Self {
        Self(Map::ALL.map(|_| vec![0.0]))
    }
}

impl Maps {
    fn by_index(&self, map: usize, index: u32) -> f32 {
        self.0[map][index as usize & (self.0[map].len() - 1)]
    }

    pub fn stencil(&self, index: u32) -> u32 {
        self.by_index(Map::SToS as usize, index).round() as i64 as u32
    }

    pub fn color_of_index(&self, index: u32) -> [f32; 4] {
        std::array::from_fn(|c| self.by_index(Map::IToR as usize + c, index))
    }

    pub fn color(&self, color: [f32; 4]) -> [f32; 4] {
        std::array::from_fn(|c| {
            let map = &self.0[Map::RToR as usize + c];
            map[nearest_entry(color[c], map.len())]
        })
    }
}

/// The entry that a component from 0 to 1 selects among `len`.
pub fn nearest_entry(component: f32, len: usize) -> usize {
    (component.clamp(0.0, 1.0) * (len - 1) as f32).round_ties_even() as usize
}

/// A type that maps can be read in.
pub trait Entry: Component {
    fn from_float(value: f32, is_index: bool) -> Self;
}

macro_rules! integer_entries {
    ($($type:ty),*) => {$(
        impl Entry for $type {
            fn from_float(value: f32, is_index: bool) -> Self {
                (f64::from(value) * if is_index { 1.0 } else { Self::MAX.into() }).round() as Self
            }
        }
    )*};
}

integer_entries!(u16, u32);

impl Entry for f32 {
    fn from_float(value: f32, _: bool) -> Self {
        value
    }
}

fn given<'a, T: Component>(ctx: &mut Context, size: i32, values: In<'a, T>) -> GlResult<Bytes<'a>> {
    ensure!(
        (1..=limits::MAX_PIXEL_MAP_TABLE as i32).contains(&size),
        InvalidValue,
        "a map cannot have {size} entries"
    );
    let bytes = source(
        ctx,
        values.cast(),
        size as usize * size_of::<T>(),
        size_of::<T>(),
    )?;
    bytes.ok_or_else(|| error!(InvalidValue, "the values are null"))
}

pub fn keep<T: Component>(ctx: &mut Context, size: i32, values: In<T>) -> GlResult<Recording> {
    Ok(Recording::Data {
        copy: Some(given(ctx, size, values)?.to_vec()),
        unpack: Some(ctx.state.unpack.clone()),
    })
}

pub fn set<T: Component>(ctx: &mut Context, map: Map, size: i32, values: In<T>) -> GlResult {
    ensure!(
        map >= Map::RToR || (size as u32).is_power_of_two(),
        InvalidValue,
        "{size} is not a power of two"
    );
    let bytes = given(ctx, size, values)?;
    let values = bytes
        .chunks_exact(size_of::<T>())
        .map(bytemuck::pod_read_unaligned::<T>);
    let entry = |value: T| {
        if map <= Map::SToS {
            value.float()
        } else {
            value.unit().clamp(0.0, 1.0)
        }
    };
    ctx.compat.pixel_maps.0[map as usize] = values.map(entry).collect();
    Ok(())
}

pub fn read<T: Entry>(ctx: &mut Context, map: Map, room: i32, values: Out<T>) -> GlResult {
    let entries: Vec<T> = ctx.compat.pixel_maps.0[map as usize]
        .iter()
        .map(|&value| T::from_float(value, map <= Map::SToS))
        .collect();
    if let Some(mut bytes) = sink(
        ctx,
        values.cast(),
        size_of_val(&entries[..]),
        size_of::<T>(),
        room,
    )? {
        bytes.copy_from_slice(bytemuck::cast_slice(&entries));
    }
    Ok(())
}

pub fn get(ctx: &mut Context, pname: u32) -> GlResult<Option<Value>> {
    Ok(ctx
        .compat
        .pixel_maps
        .0
        .get(pname.wrapping_sub(gl::PIXEL_MAP_I_TO_I_SIZE) as usize)
        .map(|map| map.len().into()))
}
