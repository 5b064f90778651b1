//! Pixel formats and their conversions.
//!
//! - [`Format`] is how images are stored, and [`Format::info`] its row of the table.
//! - [`Layout`] is how a client lays out the pixels that it uploads or reads back.
//! - Both turn into an [`Encoding`], which says where each component of RGBA lies.
//! - A [`Converter`] takes rows from one encoding to another by the fastest exact way.
//! - A [`Compression`] decodes blocks to a format, and for some schemes encodes them.

mod compressed;
mod convert;
mod encoding;
mod field;
mod layout;
pub mod number;
mod shuffle;
mod table;

pub use compressed::Compression;
pub use convert::{Converter, Source, Swizzle};
pub use encoding::Encoding;
pub use layout::{DataType, Layout, Order};
pub use table::{Channel, Format, Info, Kind};
