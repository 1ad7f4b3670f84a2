//! Proves that code makes no system call, by running it in a child process that may make none.
//!
//! Sanitizers make system calls of their own, and neither Miri nor qemu offers seccomp, so tests
//! that use this are ignored under `cfg(any(miri, ringway_sanitize))`.

use std::io;
use std::panic::{self, AssertUnwindSafe};

use libc::{c_int, c_ulong, sock_filter, sock_fprog};

const PANICKED: c_int = 1;
const NO_SECCOMP: c_int = 2;

/// Whether the closure that `prepare` returns makes a system call.
///
/// Both run in a forked child, which has none of the parent's other threads. `prepare` is free to
/// make system calls, and so are the threads that it starts. Nothing is dropped afterwards.
///
/// # Panics
///
/// If either closure panics without a system call, or the kernel refuses the filter.
#[track_caller]
pub fn makes_system_call<F: FnMut()>(prepare: impl FnOnce() -> F) -> bool {
    // SAFETY: the child runs only the caller's closures, and leaves through `_exit`.
    let child = unsafe { libc::fork() };
    assert!(child >= 0, "fork: {}", io::Error::last_os_error());
    if child == 0 {
        let _ = panic::catch_unwind(AssertUnwindSafe(|| {
            let mut confined = prepare();
            if !forbid_system_calls() {
                exit(NO_SECCOMP);
            }
            confined();
            exit(0);
        }));
        exit(PANICKED);
    }

    let mut status = 0;
    // SAFETY: `status` is a valid place for the result.
    let waited = unsafe { libc::waitpid(child, &mut status, 0) };
    assert_eq!(waited, child, "waitpid: {}", io::Error::last_os_error());
    if libc::WIFSIGNALED(status) {
        assert_eq!(libc::WTERMSIG(status), libc::SIGSYS, "the child crashed");
        return true;
    }
    match libc::WEXITSTATUS(status) {
        0 => false,
        NO_SECCOMP => panic!("the check cannot run: this system refuses a seccomp filter"),
        _ => panic!("the child panicked"),
    }
}

fn exit(code: c_int) -> ! {
    // SAFETY: `_exit` has no preconditions.
    unsafe { libc::_exit(code) }
}

/// From here on, any system call of this thread but `exit_group` kills the process.
fn forbid_system_calls() -> bool {
    let instruction = |code: u32, k: u32, skip_if_false: u8| sock_filter {
        code: code as u16,
        jt: 0,
        jf: skip_if_false,
        k,
    };
    let mut filter = [
        // The call's number is the first word of `seccomp_data`.
        instruction(libc::BPF_LD | libc::BPF_W | libc::BPF_ABS, 0, 0),
        instruction(libc::BPF_JMP | libc::BPF_JEQ, libc::SYS_exit_group as u32, 1),
        instruction(libc::BPF_RET, libc::SECCOMP_RET_ALLOW, 0),
        instruction(libc::BPF_RET, libc::SECCOMP_RET_KILL_PROCESS, 0),
    ];
    let program = sock_fprog { len: filter.len() as u16, filter: filter.as_mut_ptr() };
    let set = |option: c_int, value: c_ulong| {
        let unused: c_ulong = 0;
        // SAFETY: the options used below take one integer.
        unsafe { libc::prctl(option, value, unused, unused, unused) == 0 }
    };
    let mode = c_ulong::from(libc::SECCOMP_MODE_FILTER);
    // The child leaves no core file, and does not outlive a parent that the watchdog ends.
    set(libc::PR_SET_DUMPABLE, 0)
        && set(libc::PR_SET_PDEATHSIG, libc::SIGKILL as c_ulong)
        && set(libc::PR_SET_NO_NEW_PRIVS, 1)
        // SAFETY: `program` points at a valid filter, which the kernel copies.
        && unsafe { libc::prctl(libc::PR_SET_SECCOMP, mode, &raw const program) == 0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[cfg_attr(any(miri, ringway_sanitize), ignore = "needs native seccomp")]
    fn tells_a_system_call_from_none() {
        assert!(makes_system_call(|| std::thread::yield_now));
        assert!(!makes_system_call(|| std::hint::spin_loop));
    }
}
