//! Hosts that lack something: instructions, or the right to make code.
#![cfg(target_arch = "x86_64")]

use crate::same_bits::{hashes, print_hashes};
use crate::*;

/// An emulator is slow.
const SCENES: u64 = 6;

#[test]
fn older_cpus_get_a_back_end_that_they_can_run_and_the_same_pixels() {
    if is_child() {
        return print_hashes(SCENES);
    }
    let expected = hashes(&in_child(&[]));
    for (cpu, backend) in [
        ("Haswell", "avx2"),
        ("Nehalem", "sse4"),
        ("Conroe", "portable"),
    ] {
        let printed = in_child_under(
            &["qemu-x86_64", "-cpu", cpu],
            &[("FERROGL_BACKEND", ""), ("FERROGL_THREADS", "2")],
        );
        assert!(
            printed.contains(&format!("FerroGL ({backend})")),
            "{cpu}: {printed}"
        );
        assert_eq!(hashes(&printed), expected, "{cpu}");
    }
}

/// From now on this thread and its children cannot make memory executable, as under SELinux's
/// `deny_execmem`.
fn give_up_executable_memory() {
    use libc::{BPF_ABS, BPF_JEQ, BPF_JMP, BPF_JSET, BPF_LD, BPF_RET, BPF_W};
    const PROTECTION: usize = std::mem::offset_of!(libc::seccomp_data, args) + 2 * size_of::<u64>();
    let step = |code: u32, k: u32, skip_if_false| libc::sock_filter {
        code: code as u16,
        jt: 0,
        jf: skip_if_false,
        k,
    };
    let mut filter = [
        step(BPF_LD | BPF_W | BPF_ABS, 0, 0),
        step(BPF_JMP | BPF_JEQ, libc::SYS_mprotect as u32, 3),
        step(BPF_LD | BPF_W | BPF_ABS, PROTECTION as u32, 0),
        step(BPF_JMP | BPF_JSET, libc::PROT_EXEC as u32, 1),
        step(BPF_RET, libc::SECCOMP_RET_ERRNO | libc::EACCES as u32, 0),
        step(BPF_RET, libc::SECCOMP_RET_ALLOW, 0),
    ];
    let program = libc::sock_fprog {
        len: filter.len() as u16,
        filter: filter.as_mut_ptr(),
    };
    assert_eq!(
        unsafe { libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1usize, 0usize, 0usize, 0usize) },
        0
    );
    assert_eq!(
        unsafe {
            libc::prctl(
                libc::PR_SET_SECCOMP,
                libc::SECCOMP_MODE_FILTER as usize,
                &program,
            )
        },
        0
    );
}

#[test]
fn without_executable_memory_shaders_are_interpreted_and_the_user_is_told_once() {
    const REFUSE: &str = "ROBUSTNESS_REFUSE";
    if is_child() {
        let when = std::env::var(REFUSE).unwrap();
        if when == "after drawing" {
            let egl = Egl::load(LIBRARY).unwrap();
            let (_context, target) = context(&egl);
            draws_green(target);
        }
        if when != "never" {
            give_up_executable_memory();
        }
        return print_hashes(SCENES);
    }
    let [usual, early, late] = ["never", "at once", "after drawing"]
        .map(|when| in_child(&[(REFUSE, when), ("FERROGL_THREADS", "1")]));
    assert!(early.contains("FerroGL (portable)"), "{early}");
    let messages = usize::from(!usual.contains("FerroGL (portable)"));
    for printed in [early, late] {
        assert_eq!(hashes(&printed), hashes(&usual));
        assert_eq!(
            printed.matches("refuses executable memory").count(),
            messages,
            "{printed}"
        );
    }
}
