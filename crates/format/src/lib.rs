//! Pixel formats and their conversions.
