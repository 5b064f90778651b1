//! The binned, threaded rasterizer.
