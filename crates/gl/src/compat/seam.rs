//! All that the lower floors know of the compatibility profile: the five ways in which it adds to
//! a command of theirs. There is no code here, only the list.

/// A command that is about to change state first draws the vertices or bitmaps that wait.
pub use super::immediate::flush as end_batch;

/// A draw gets from the profile, in this order: the stages that the application's programs leave
/// out, the built-in uniforms, and perhaps a reporter that takes its primitives.
pub mod drawing {
    pub use crate::compat::assembly::complete as add_assembly_programs;
    pub use crate::compat::drawing::{
        Loan, complete_stages, invalidate_state_uniforms, is_reporting, lend,
        refresh_state_uniforms,
    };
    pub use crate::compat::render_mode::RenderMode as Reporter;
}

/// Pixels that are uploaded, copied or read back pass through pixel transfer, which may shrink
/// them; and a clear may include the accumulation buffer.
pub mod pixels {
    pub use crate::compat::accumulation::clear as clear_accumulation;
    pub use crate::compat::imaging::convolution::image_size as transferred_size;
    pub use crate::compat::imaging::transfer::{
        apply as transfer, is_active as transfer_is_active,
    };
}

/// The arrays of texture coordinates are chosen by a selector, and one with four components makes
/// fixed function divide by q.
pub mod arrays {
    pub use crate::compat::fixed::note_q;
    pub use crate::compat::selector::with_coordinate_array;
}

/// The profile answers for its own names, in each kind of query, and for the labels of its lists.
pub mod queries {
    pub use crate::compat::assembly::error_string as program_error_string;
    pub use crate::compat::list::find as display_list;
    pub use crate::compat::profile::get as value;
    pub use crate::compat::render_mode::pointer;
    pub use crate::compat::selector::get_indexed as indexed_value;
}
