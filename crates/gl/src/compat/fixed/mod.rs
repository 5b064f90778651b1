//! Fixed function: its state, and the shaders that stand in for the stages that programs leave out.

pub mod fog;
mod fragment;
pub mod lighting;
pub mod matrix;
pub mod texturing;
pub mod uniforms;
pub mod vector;
mod vertex;

use std::hash::Hash;
use std::rc::Rc;

use ferrogl_ir::shader::{Shader, Stage};
use rustc_hash::FxHashMap;

use crate::objects::program::stage::{LinkedStage, StageBindings, Stages};
use crate::prelude::*;

/// How many shaders of one stage a context keeps.
const CACHE_LIMIT: usize = 1024;

struct Cache<Key> {
    last: Option<(Key, Rc<LinkedStage>)>,
    all: FxHashMap<Key, Rc<LinkedStage>>,
}

impl<Key> Default for Cache<Key> {
    fn default() -> Self {
        Self {
            last: None,
            all: FxHashMap::default(),
        }
    }
}

impl<Key: Copy + Eq + Hash> Cache<Key> {
    fn get(
        &mut self,
        key: &Key,
        build: impl FnOnce() -> (Shader, StageBindings),
    ) -> Rc<LinkedStage> {
        if let Some((_, stage)) = self.last.as_ref().filter(|(last, _)| last == key) {
            return stage.clone();
        }
        if self.all.len() == CACHE_LIMIT {
            self.all.clear();
        }
        let stage = self.all.entry(*key).or_insert_with(|| {
            let (shader, bindings) = build();
            LinkedStage::new(shader.into(), Default::default(), Rc::default(), bindings)
        });
        self.last.insert((*key, stage.clone())).1.clone()
    }
}

#[derive(Default)]
pub struct Shaders {
    vertex: Cache<vertex::Key>,
    fragment: Cache<fragment::Key>,
    /// The application has given a texture coordinate whose q may not be 1. Until then fragments
    /// need not divide.
    pub has_seen_q: bool,
}

#[cold]
pub fn note_q(ctx: &mut Context) {
    if !std::mem::replace(&mut ctx.compat.fixed.has_seen_q, true) {
        ctx.dirty |= Dirty::FIXED_CODE;
    }
}

/// Supplies the vertex and the fragment stage if they are missing. `clamps` is whether fragment
/// colours are clamped.
pub fn complete(ctx: &mut Context, stages: &mut Stages, clamps: bool) {
    let fixed_vertex = stages[Stage::Vertex as usize].is_none();
    let fixed_fragment = stages[Stage::Fragment as usize].is_none();
    if fixed_fragment {
        let key = fragment::Key::new(ctx, fixed_vertex, clamps);
        let build = || {
            (
                key.build(),
                StageBindings {
                    textures: key.textures(),
                    ..Default::default()
                },
            )
        };
        stages[Stage::Fragment as usize] = Some(ctx.compat.fixed.fragment.get(&key, build));
    }
    if fixed_vertex {
        let inputs = stages
            .iter()
            .flatten()
            .next()
            .map_or(0, |next| next.usage.inputs);
        let key = vertex::Key::new(ctx, inputs, fixed_fragment);
        stages[Stage::Vertex as usize] = Some(
            ctx.compat
                .fixed
                .vertex
                .get(&key, || (key.build(), Default::default())),
        );
    }
}
