//! The OpenGL state machine: it validates commands, keeps state and objects, and hands draws to the
//! renderer.
//!
//! The tables in `api/` say which versions and extensions exist and which handler serves each
//! command.
//!
//! A module imports only from its own floor and those below, or from `compat::seam`. From the top:
//!
//! | Floor | Job |
//! | --- | --- |
//! | `dispatch`, `context` | from an entry point to its handler; the `Context`, which holds each floor's data |
//! | `compat` | the compatibility profile |
//! | `draw` | draw commands, and the state that is derived for them |
//! | `objects`, `state` | named objects; plain state, and the tables behind glGet*, glEnable and glPushAttrib |
//! | `call` | errors, pointers and typed values; features, limits and debug output |

/// Declares structures of public fields with their initial values. Without one, a field takes its
/// type's default.
macro_rules! plain_state {
    ($($(#[$doc:meta])* $name:ident { $($(#[$field_doc:meta])* $field:ident: $type:ty $(= $value:expr)?,)* })*) => {$(
        $(#[$doc])*
        #[derive(Clone)]
        pub struct $name { $($(#[$field_doc])* pub $field: $type,)* }

        impl Default for $name {
            fn default() -> Self {
                Self { $($field: plain_state!(@initial $($value)?),)* }
            }
        }
    )*};
    (@initial) => { Default::default() };
    (@initial $value:expr) => { $value };
}

#[macro_use]
mod call;

mod compat;
mod context;
mod dispatch;
mod draw;
mod objects;
mod state;

pub use call::Word;
pub use call::features::{Api, Overrides, renderer_override};
pub use context::{Context, ContextConfig, ShareGroup, UnsupportedVersion};
pub use ferrogl_glsl::{Allow, Workarounds};
pub use objects::framebuffer::window::{
    Access, ColorBuffers, Drawable, Visual, Wanted, WindowBuffers,
};
pub use objects::texture::external::{ExportError, ExportedImage, ImageSource};
pub use objects::texture::foreign::{TexelLayout, hand_over_foreign_images};

/// Every enum of the registry, without `GL_`.
#[allow(non_upper_case_globals, reason = "the registry's spelling")]
pub mod gl {
    include!(concat!(env!("OUT_DIR"), "/enums.rs"));
}

/// What nearly every handler needs.
mod prelude {
    pub(crate) use ferrogl_render as render;

    pub(crate) use crate::call::features::Name;
    pub(crate) use crate::call::limits;
    pub(crate) use crate::call::{
        Component, Decode, ErrorCode, GlError, GlResult, In, Out, Params, Scalar, Value, Word,
        allocate, bad_enum, below, count, decode, non_negative, word,
    };
    pub(crate) use crate::objects::names::Which::{self, *};
    pub(crate) use crate::objects::names::{
        Accepted, Handle, Names, Object, holds, name_of, unbind,
    };
    pub(crate) use crate::state::{Dirty, set};
    pub(crate) use crate::{Context, gl};
}

/// `GL_RENDERER`.
pub fn renderer_name() -> String {
    match renderer_override() {
        Some(name) => name.to_string_lossy().into_owned(),
        None => format!("FerroGL ({})", ferrogl_render::backend_name()),
    }
}
