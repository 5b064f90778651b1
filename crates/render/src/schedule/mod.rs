//! A frame's work as steps of the graph: what the jobs are, what they cost, and which go first.
//!
//! [`segment`] is the step of a segment's geometry, and [`pass`] that of a pass's tiles.

mod pass;
mod segment;

pub(crate) use self::pass::Pass;
