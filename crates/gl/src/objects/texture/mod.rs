//! Texture objects and the units that they are bound to (OpenGL 4.6, chapter 8).

mod block_access;
mod blocks;
mod border;
pub mod buffer_store;
pub mod clear;
pub mod completeness;
pub mod compressed;
pub mod copy;
pub mod copy_image;
mod definition;
pub mod external;
pub mod foreign;
pub mod format;
pub mod format_query;
pub mod forms;
pub mod image;
pub mod image_unit;
pub mod level;
pub mod mipmap;
mod paletted;
pub mod parameter;
pub mod read;
pub mod sampler;
mod selection;
pub mod storage;
mod target;
pub mod view;

use level::Level;
pub use parameter::Parameters;
pub use selection::Selection;
pub use target::{FACES, Target};

use crate::call::features::Api;
use crate::objects::buffer::binding::bind_each;
use crate::prelude::*;

pub struct Texture {
    pub target: Target,
    pub parameters: Parameters,
    /// By level and then face. Faces of one size and format share an image.
    levels: Vec<Option<Level>>,
    pub immutable: Option<storage::Immutable>,
    pub buffer: buffer_store::BufferStore,
    /// Another texture may refer to the same images, so they cannot be replaced.
    aliased: bool,
    snapshot: Option<completeness::Snapshot>,
}

impl Texture {
    fn new(target: Target, api: Api) -> Self {
        let parameters = Parameters::new(target, api);
        let buffer = buffer_store::BufferStore::new(api);
        Self {
            target,
            parameters,
            levels: Vec::new(),
            immutable: None,
            buffer,
            aliased: false,
            snapshot: None,
        }
    }

    pub fn level(&self, face: usize, level: usize) -> Option<&Level> {
        self.levels
            .get(level.checked_mul(self.target.faces())? + face)?
            .as_ref()
    }

    fn set_level(&mut self, face: usize, level: usize, image: Option<Level>) {
        let index = level * self.target.faces() + face;
        self.levels.resize(self.levels.len().max(index + 1), None);
        self.levels[index] = image;
        self.snapshot = None;
    }

    pub fn set_parameters(&mut self, parameters: Parameters) {
        self.parameters = parameters;
        self.snapshot = None;
    }

    /// A level with all of its layers. A cube map's faces count as layers if they agree with each
    /// other.
    pub fn whole_level(&self, level: usize) -> Option<Level> {
        let first = self.level(0, level)?;
        let agrees = |face| {
            self.level(face, level).is_some_and(|other| {
                (other.size, other.border) == (first.size, first.border)
                    && other.format.name == first.format.name
            })
        };
        match self.target {
            Target::Cube => (1..FACES)
                .all(agrees)
                .then(|| first.narrow(0, FACES as u32)),
            _ => Some(first.clone()),
        }
    }
}

#[derive(Clone, Default)]
pub struct TextureUnit {
    /// By target. `None` stands for the default texture.
    pub textures: [Option<Handle<Texture>>; Target::ALL.len()],
    pub sampler: Option<Handle<sampler::Sampler>>,
}

pub struct Bindings {
    /// Grows to the highest unit that has been used.
    pub units: Vec<TextureUnit>,
    pub defaults: [Handle<Texture>; Target::ALL.len()],
    proxies: [Handle<Texture>; Target::ALL.len()],
    pub images: Vec<image_unit::ImageUnit>,
}

impl Bindings {
    pub fn new(api: Api) -> Self {
        let textures = || Target::ALL.map(|target| Object::new(0, Texture::new(target, api)));
        Self {
            units: Vec::new(),
            defaults: textures(),
            proxies: textures(),
            images: Vec::new(),
        }
    }

    pub fn bound(&self, unit: usize, target: Target) -> &Handle<Texture> {
        let bound = self
            .units
            .get(unit)
            .and_then(|unit| unit.textures[target as usize].as_ref());
        bound.unwrap_or(&self.defaults[target as usize])
    }

    fn unit_mut(&mut self, unit: usize) -> &mut TextureUnit {
        if unit >= self.units.len() {
            self.units.resize(unit + 1, TextureUnit::default());
        }
        &mut self.units[unit]
    }
}

pub fn find(ctx: &Context, which: Which<Target>) -> GlResult<Handle<Texture>> {
    match which {
        Bound(target) => Ok(ctx.textures.bound(ctx.state.active_texture, target).clone()),
        Named(name) => ctx.shared.textures.find(name),
    }
}

pub fn generate(ctx: &mut Context, n: i32, names: Out<u32>) -> GlResult {
    ctx.shared.textures.generate(n, names)
}

pub fn create(ctx: &mut Context, target: Target, n: i32, names: Out<u32>) -> GlResult {
    ctx.shared
        .textures
        .create(n, names, || Texture::new(target, ctx.api()))
}

pub fn exists(ctx: &mut Context, name: u32) -> GlResult<bool> {
    ctx.shared.textures.exists(name)
}

pub fn delete(ctx: &mut Context, n: i32, names: In<u32>) -> GlResult {
    for texture in ctx.shared.textures.delete(n, names)? {
        ctx.textures
            .units
            .iter_mut()
            .flat_map(|unit| &mut unit.textures)
            .for_each(|binding| unbind(binding, &texture));
        for unit in ctx
            .textures
            .images
            .iter_mut()
            .filter(|unit| holds(&unit.texture, &texture))
        {
            *unit = image_unit::ImageUnit::default();
        }
        ctx.framebuffers
            .detach(|attachment| attachment.is_texture(&texture));
        ctx.dirty |= Dirty::TEXTURES | Dirty::FRAMEBUFFER;
    }
    Ok(())
}

pub fn select_unit(ctx: &mut Context, texture: u32) -> GlResult {
    let unit = texture.wrapping_sub(gl::TEXTURE0) as usize;
    if unit >= limits::MAX_COMBINED_TEXTURE_IMAGE_UNITS {
        return bad_enum(texture, "a texture unit");
    }
    ctx.state.active_texture = unit;
    Ok(())
}

/// The texture to bind for a name, which is made on first use.
#[inline]
pub fn for_binding(ctx: &Context, target: Target, name: u32) -> GlResult<Option<Handle<Texture>>> {
    let texture = ctx
        .shared
        .textures
        .for_binding(name, Accepted::in_api(ctx.api()), || {
            Texture::new(target, ctx.api())
        })?;
    if let Some(own) = texture.as_ref().map(|texture| texture.borrow().target) {
        ensure!(
            own == target,
            InvalidOperation,
            "texture {name} is a {}",
            Name(own.encode())
        );
    }
    Ok(texture)
}

impl Context {
    /// The active unit's binding point for a target.
    pub(crate) fn active_binding(&mut self, target: Target) -> &mut Option<Handle<Texture>> {
        &mut self.textures.unit_mut(self.state.active_texture).textures[target as usize]
    }
}

pub fn bind(ctx: &mut Context, target: Target, name: u32) -> GlResult {
    let bound = ctx.textures.bound(ctx.state.active_texture, target);
    if bound.name == name && !bound.deleted.get() {
        return Ok(());
    }
    crate::compat::seam::end_batch(ctx);
    *ctx.active_binding(target) = for_binding(ctx, target, name)?;
    ctx.dirty |= Dirty::TEXTURES;
    Ok(())
}

pub fn bind_to_unit(ctx: &mut Context, unit: u32, name: u32) -> GlResult {
    let unit = below(
        unit,
        limits::MAX_COMBINED_TEXTURE_IMAGE_UNITS,
        "texture unit",
    )?;
    let texture = ctx.shared.textures.find_or_none(name)?;
    let bindings = &mut ctx.textures.unit_mut(unit).textures;
    match texture.as_ref().map(|texture| texture.borrow().target) {
        Some(target) => bindings[target as usize] = texture,
        None => *bindings = Default::default(),
    }
    ctx.dirty |= Dirty::TEXTURES;
    Ok(())
}

pub fn bind_several(ctx: &mut Context, first: u32, n: i32, names: In<u32>) -> GlResult {
    let units = limits::MAX_COMBINED_TEXTURE_IMAGE_UNITS;
    bind_each(ctx, first, n, units, names, |ctx, at, name| {
        bind_to_unit(ctx, first + at as u32, name)
    })
}

/// glAreTexturesResident: all memory is alike here.
pub fn are_resident(ctx: &mut Context, n: i32, names: In<u32>) -> GlResult<bool> {
    for &name in names.counted(n)?.iter() {
        ctx.shared
            .textures
            .find(name)
            .map_err(|error| error.with_code(ErrorCode::InvalidValue))?;
    }
    Ok(true)
}

pub fn prioritize(ctx: &mut Context, n: i32, names: In<u32>, priorities: In<f32>) -> GlResult {
    for (&name, &priority) in names.counted(n)?.iter().zip(priorities.counted(n)?.iter()) {
        set_priority(ctx, name, priority);
    }
    Ok(())
}

pub fn set_priority(ctx: &mut Context, name: u32, priority: f32) {
    if let Some(texture) = ctx.shared.textures.get(name) {
        texture.borrow_mut().parameters.priority = priority.clamp(0.0, 1.0);
    }
}

pub fn get(ctx: &mut Context, pname: u32) -> GlResult<Option<Value>> {
    let unit = ctx.state.active_texture;
    let store = || {
        ctx.textures
            .bound(unit, Target::Buffer)
            .borrow()
            .buffer
            .clone()
    };
    Ok(match pname {
        gl::SAMPLER_BINDING => Some(
            ctx.textures
                .units
                .get(unit)
                .map_or(0, |unit| name_of(&unit.sampler))
                .into(),
        ),
        gl::NUM_COMPRESSED_TEXTURE_FORMATS => Some(compressed::listed(ctx).count().into()),
        gl::COMPRESSED_TEXTURE_FORMATS => Some(compressed::listed(ctx).collect()),
        gl::TEXTURE_BUFFER_DATA_STORE_BINDING => Some(name_of(&store().binding.buffer).into()),
        gl::TEXTURE_BUFFER_FORMAT_ARB => Some(store().format.name.into()),
        _ => Target::of_binding(pname).map(|target| ctx.textures.bound(unit, target).name.into()),
    })
}
