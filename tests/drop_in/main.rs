//! Unmodified programs on the tree that `scripts/build` made, by every way in and from every
//! package.

mod command;
mod documents;
mod packages;
mod scratch;
mod settings;
mod ways_in;
