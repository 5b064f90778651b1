//! Compiles a draw into the display list as the vertices that it reads now (compatibility profile,
//! section 21.4).

use super::Recording;
use crate::compat::immediate::{self, fetch::emit_element};
use crate::draw::Range;
use crate::draw::command::{IndexType, Part, index_bytes, index_store};
use crate::draw::forms::Action;
use crate::prelude::*;
use crate::state::primitive::Mode;

pub struct Compile;

impl Action for Compile {
    type Output = Recording;

    fn run(
        ctx: &mut Context,
        mode: Mode,
        index_type: Option<IndexType>,
        parts: &[Part],
    ) -> GlResult<Recording> {
        super::ensure_outside_begin(ctx)?;
        let store = if index_type.is_some() {
            index_store(ctx)
        } else {
            None
        };
        super::from_arrays(ctx, |ctx| {
            parts.iter().try_for_each(|part| {
                let Range {
                    first,
                    count,
                    base_vertex,
                    ..
                } = part.range;
                immediate::begin(ctx, mode)?;
                let emitted = match index_type {
                    None => (first..first + count)
                        .try_for_each(|element| emit_element(ctx, element as usize)),
                    Some(index_type) => {
                        let restart = index_type.restart(&ctx.state.assembly);
                        let bytes = index_bytes(ctx, store.as_ref(), index_type, part);
                        index_type.fold(
                            bytes.as_ref().map_or(&[], |bytes| bytes),
                            Ok(()),
                            |so_far, index| {
                                so_far?;
                                if Some(index) == restart {
                                    return immediate::end(ctx)
                                        .and_then(|()| immediate::begin(ctx, mode));
                                }
                                emit_element(ctx, index.wrapping_add_signed(base_vertex) as usize)
                            },
                        )
                    }
                };
                immediate::end(ctx).and(emitted)
            })
        })?;
        Ok(Recording::Done)
    }
}
