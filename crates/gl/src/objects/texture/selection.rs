//! From a command's target or texture name to the images that it means.

use super::level::Level;
use super::{Target, Texture, find};
use crate::prelude::*;

/// The images that a command's target or texture name picks out.
pub struct Selection {
    pub texture: Handle<Texture>,
    pub target: Target,
    /// `None` for all of a cube map's faces.
    pub face: Option<usize>,
    pub proxy: bool,
    /// It was found by direct state access.
    pub(super) named: bool,
}

impl Selection {
    pub fn new(ctx: &Context, which: Which<u32>) -> GlResult<Self> {
        let mut face = None;
        let mut proxy = false;
        let texture = match which {
            Named(name) => ctx.shared.textures.find(name)?,
            Bound(name @ gl::TEXTURE_CUBE_MAP_POSITIVE_X..=gl::TEXTURE_CUBE_MAP_NEGATIVE_Z) => {
                face = Some((name - gl::TEXTURE_CUBE_MAP_POSITIVE_X) as usize);
                find(ctx, Bound(Target::Cube))?
            }
            Bound(name) => match Target::of_proxy(name) {
                Some(target) => {
                    // A proxy cube map has one image for all of its faces.
                    face = Some(0);
                    proxy = true;
                    ctx.textures.proxies[target as usize].clone()
                }
                None => find(ctx, Bound(decode(name)?))?,
            },
        };
        let target = texture.borrow().target;
        let face = if target == Target::Cube {
            face
        } else {
            Some(0)
        };
        Ok(Self {
            texture,
            target,
            face,
            proxy,
            named: matches!(which, Named(_)),
        })
    }

    /// Fails, as direct state access or binding does, unless the target `suits` the command.
    pub fn require(&self, suits: bool) -> GlResult {
        let error = || {
            error!(
                InvalidEnum,
                "{} does not suit the command",
                Name(self.target.encode())
            )
        };
        match (suits, self.named) {
            (true, _) => Ok(()),
            (false, true) => Err(error().with_code(ErrorCode::InvalidOperation)),
            (false, false) => Err(error()),
        }
    }

    /// As `new`, for the commands that change part of an image of that many dimensions.
    pub fn for_update(ctx: &Context, which: Which<u32>, dimensions: usize) -> GlResult<Self> {
        let selection = Self::new(ctx, which)?;
        let own = if selection.face.is_none() {
            3
        } else {
            selection.target.dimensions()
        };
        let whole_cube_by_target = selection.face.is_none() && !selection.named;
        selection.require(
            own == dimensions
                && selection.target.is_filtered()
                && !selection.proxy
                && !whole_cube_by_target,
        )?;
        Ok(selection)
    }

    pub fn try_level(&self, level: usize) -> Option<Level> {
        let texture = self.texture.borrow();
        self.face.map_or_else(
            || texture.whole_level(level),
            |face| texture.level(face, level).cloned(),
        )
    }

    pub fn level(&self, level: i32) -> GlResult<Level> {
        let found = self.try_level(self.target.level(level)?);
        found.ok_or_else(|| {
            error!(
                InvalidOperation,
                "level {level} is not defined, or its faces disagree"
            )
        })
    }
}
