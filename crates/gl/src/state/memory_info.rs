//! NVX_gpu_memory_info. The "video memory" is the machine's, as far as the process may use it.

use crate::prelude::*;

/// In bytes.
#[derive(Clone, Copy)]
struct Amounts {
    total: u64,
    available: u64,
}

#[cfg(unix)]
fn amounts() -> Amounts {
    let machine = machine_amounts();
    let Some(group) = control_group_amounts() else {
        return machine;
    };
    Amounts {
        total: machine.total.min(group.total),
        available: machine.available.min(group.available),
    }
}

/// The number after `name` on the line of a file that starts with it.
#[cfg(unix)]
fn number_in(path: &str, name: &str) -> Option<u64> {
    let text = std::fs::read_to_string(path).ok()?;
    text.lines()
        .find_map(|line| line.strip_prefix(name))?
        .split_whitespace()
        .next()?
        .parse()
        .ok()
}

#[cfg(unix)]
fn machine_amounts() -> Amounts {
    // SAFETY: sysconf has no preconditions.
    let setting = |name| u64::try_from(unsafe { libc::sysconf(name) }).unwrap_or(0);
    let bytes = |pages| setting(pages) * setting(libc::_SC_PAGESIZE);
    // Unlike the count of free pages, this includes the caches that the kernel would give up.
    let available = number_in("/proc/meminfo", "MemAvailable:").map(|kilobytes| kilobytes << 10);
    Amounts {
        total: bytes(libc::_SC_PHYS_PAGES),
        available: available.unwrap_or_else(|| bytes(libc::_SC_AVPHYS_PAGES)),
    }
}

/// The share of a container, if it is limited.
#[cfg(unix)]
fn control_group_amounts() -> Option<Amounts> {
    let total = number_in("/sys/fs/cgroup/memory.max", "")?;
    let cached = number_in("/sys/fs/cgroup/memory.stat", "inactive_file ").unwrap_or(0);
    let used = number_in("/sys/fs/cgroup/memory.current", "")?.saturating_sub(cached);
    Some(Amounts {
        total,
        available: total.saturating_sub(used),
    })
}

#[cfg(windows)]
fn amounts() -> Amounts {
    use windows_sys::Win32::System::SystemInformation::{GlobalMemoryStatusEx, MEMORYSTATUSEX};
    let mut status = MEMORYSTATUSEX {
        dwLength: size_of::<MEMORYSTATUSEX>() as u32,
        ..Default::default()
    };
    // SAFETY: the structure is writable, and states its own size.
    unsafe { GlobalMemoryStatusEx(&mut status) };
    Amounts {
        total: status.ullTotalPhys,
        available: status.ullAvailPhys,
    }
}

pub fn get(_: &mut Context, pname: u32) -> GlResult<Option<Value>> {
    let bytes = match pname {
        gl::GPU_MEMORY_INFO_DEDICATED_VIDMEM_NVX
        | gl::GPU_MEMORY_INFO_TOTAL_AVAILABLE_MEMORY_NVX => amounts().total,
        gl::GPU_MEMORY_INFO_CURRENT_AVAILABLE_VIDMEM_NVX => amounts().available,
        // There is no other memory to evict anything to.
        gl::GPU_MEMORY_INFO_EVICTION_COUNT_NVX | gl::GPU_MEMORY_INFO_EVICTED_MEMORY_NVX => 0,
        _ => return Ok(None),
    };
    Ok(Some(i32::try_from(bytes >> 10).unwrap_or(i32::MAX).into()))
}
