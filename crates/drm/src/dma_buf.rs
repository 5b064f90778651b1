//! Linear images in dma-bufs, and making new ones.

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};

use ferrogl_format::Format;

use crate::device::{self, Request};
use crate::mapping::{self, Mapping, own};

/// Where an image lies in a buffer. Its first row is the top one to a display, and row 0 to a
/// texture.
#[derive(Clone, Copy)]
pub struct Plane {
    pub format: Format,
    pub size: [u32; 2],
    pub offset: u32,
    pub stride: u32,
}

impl Plane {
    /// How large the buffer has to be.
    pub fn end(&self) -> usize {
        self.offset as usize + self.stride as usize * self.size[1] as usize
    }

    /// Whether the rows do not overlap, and pixels are aligned as the CPU needs.
    fn is_well_formed(&self) -> bool {
        let alignment = self.format.bytes().min(4) as u32;
        let is_aligned =
            self.offset.is_multiple_of(alignment) && self.stride.is_multiple_of(alignment);
        is_aligned
            && !self.size.contains(&0)
            && self.stride as usize >= self.size[0] as usize * self.format.bytes()
    }
}

pub struct DmaBuf {
    pub file: OwnedFd,
    pub plane: Plane,
}

impl DmaBuf {
    /// Takes a descriptor of its own for the application's, if the plane lies within the buffer.
    pub fn duplicate(descriptor: libc::c_int, plane: Plane) -> io::Result<DmaBuf> {
        // SAFETY: the kernel checks the descriptor, and the result is new.
        let file = unsafe { own(libc::fcntl(descriptor, libc::F_DUPFD_CLOEXEC, 0)) }?;
        // SAFETY: the file is ours. Seeking is how a dma-buf tells its size.
        let len = unsafe { libc::lseek(file.as_raw_fd(), 0, libc::SEEK_END) };
        if !plane.is_well_formed() || !usize::try_from(len).is_ok_and(|len| len >= plane.end()) {
            return Err(io::Error::from_raw_os_error(libc::EINVAL));
        }
        Ok(DmaBuf { file, plane })
    }

    /// From the buffer's start to the plane's end.
    pub fn map(&self) -> io::Result<Mapping> {
        Mapping::of(self.file.as_fd(), 0, self.plane.end())
    }
}

/// `udmabuf_create`.
#[repr(C)]
struct Wrap {
    memory_file: libc::c_int,
    flags: u32,
    offset: u64,
    len: u64,
}

// SAFETY: it is laid out as in udmabuf.h.
unsafe impl Request for Wrap {
    const DIRECTION: u32 = 1;
    const FAMILY: u8 = b'u';
}

/// Where new dma-bufs come from.
pub enum Allocator {
    /// The dumb buffers of a DRM device.
    Dumb(OwnedFd),
    /// /dev/udmabuf, which wraps ordinary memory.
    Memory(OwnedFd),
}

impl Allocator {
    pub fn of_memory() -> io::Result<Allocator> {
        Ok(Allocator::Memory(
            File::options()
                .read(true)
                .write(true)
                .open("/dev/udmabuf")?
                .into(),
        ))
    }

    /// Fails on a render node, which has no dumb buffers.
    pub fn of_device(device: BorrowedFd) -> io::Result<Allocator> {
        let allocator = Allocator::Dumb(device.try_clone_to_owned()?);
        allocator.allocate(Format::Bgra8Unorm, [64; 2])?.map()?;
        Ok(allocator)
    }

    pub fn allocate(&self, format: Format, size: [u32; 2]) -> io::Result<DmaBuf> {
        match self {
            Allocator::Dumb(device) => {
                let dumb = device::create_dumb(device.as_fd(), size, format.bytes())?;
                let file = device::export(device.as_fd(), dumb.handle);
                device::close(device.as_fd(), dumb.handle);
                Ok(DmaBuf {
                    file: file?,
                    plane: Plane {
                        format,
                        size,
                        offset: 0,
                        stride: dumb.stride,
                    },
                })
            }
            Allocator::Memory(wrapper) => {
                /// What the most demanding GPUs ask of a linear image.
                const ROW_ALIGNMENT: u32 = 256;
                let stride = (size[0] * format.bytes() as u32).next_multiple_of(ROW_ALIGNMENT);
                let plane = Plane {
                    format,
                    size,
                    offset: 0,
                    stride,
                };
                Ok(DmaBuf {
                    file: wrap_memory(wrapper.as_fd(), plane.end())?,
                    plane,
                })
            }
        }
    }
}

fn wrap_memory(wrapper: BorrowedFd, len: usize) -> io::Result<OwnedFd> {
    const CREATE: u8 = 0x42;
    const CLOSE_ON_EXEC: u32 = 1;
    let len = len.next_multiple_of(mapping::page_size());
    let memory = mapping::memory_file(len)?;
    // SAFETY: the file is ours. Without the seal, the request that follows fails.
    unsafe { libc::fcntl(memory.as_raw_fd(), libc::F_ADD_SEALS, libc::F_SEAL_SHRINK) };
    let mut request = Wrap {
        memory_file: memory.as_raw_fd(),
        flags: CLOSE_ON_EXEC,
        offset: 0,
        len: len as u64,
    };
    // SAFETY: the result is a new descriptor.
    unsafe { own(request.send(wrapper, CREATE)?) }
}
