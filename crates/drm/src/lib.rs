//! Memory that other processes and the display share. The driver and its GBM library both stand on
//! it.
//!
//! | Module | Job |
//! | --- | --- |
//! | `fourcc` | the names that the kernel and compositors have for pixel formats |
//! | `mapping` | files as memory |
//! | `device` | the requests that we make of a DRM device |
//! | `dma_buf` | linear images in dma-bufs, and making new ones |
//! | `gbm` | the layout of GBM's objects, by which EGL reaches our GBM library |

#![cfg(unix)]

pub mod device;
mod dma_buf;
mod fourcc;
pub mod gbm;
mod mapping;

pub use dma_buf::{Allocator, DmaBuf, Plane};
pub use fourcc::{Fourcc, MODIFIER_INVALID, MODIFIER_LINEAR};
pub use mapping::Mapping;
