//! Machine code specialised on the state that changes it, cached by that state and compiled on
//! first use.

use std::hash::Hash;
use std::sync::{Arc, OnceLock};

use ferrogl_format::Format;
use ferrogl_jit::Kernel;
use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::graph::Ticket;
use crate::state::texture::TextureKey;
use crate::state::vertex_format::VertexFormat;

/// Past this many variants of a stage the cache starts again, so that it cannot grow without bound.
const MAX_VARIANTS: usize = 512;

/// What specialises any stage.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct StageKey {
    pub textures: SmallVec<[Option<TextureKey>; 2]>,
    pub images: Vec<Option<Format>>,
    /// For the attributes in use, in order.
    pub attributes: SmallVec<[AttributeKey; 8]>,
    pub clamp_color: bool,
    /// A storage buffer or an image unit is too large for 32-bit offsets.
    pub has_far_storage: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum AttributeKey {
    Constant,
    Array(ArrayKey),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct ArrayKey {
    pub format: VertexFormat,
    pub is_per_instance: bool,
    /// The buffer is too large for 32-bit offsets.
    pub is_far: bool,
}

pub(crate) struct Variant<K, Code = OnceLock<Kernel>> {
    pub key: K,
    pub code: Code,
    /// The step that compiles the kernels ahead of their first use, if one does.
    pub compiled: OnceLock<Ticket>,
}

pub(crate) struct Variants<K, Code = OnceLock<Kernel>>(Mutex<FxHashMap<K, Arc<Variant<K, Code>>>>);

impl<K, Code> Default for Variants<K, Code> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Clone + Eq + Hash, Code: Default> Variants<K, Code> {
    pub fn get(&self, key: K) -> Arc<Variant<K, Code>> {
        let mut variants = self.0.lock();
        if let Some(variant) = variants.get(&key) {
            return variant.clone();
        }
        if variants.len() == MAX_VARIANTS {
            variants.clear();
        }
        let variant = Arc::new(Variant {
            key: key.clone(),
            code: Code::default(),
            compiled: OnceLock::new(),
        });
        variants.insert(key, variant.clone());
        variant
    }
}
