//! Signals as a file descriptor.

use std::io;
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, BorrowedFd, FromRawFd, OwnedFd};

pub struct Signals(OwnedFd);

impl Signals {
    /// Blocks `signals`, which from now on only make this readable.
    pub fn catch(signals: &[libc::c_int]) -> io::Result<Self> {
        let set = set_of(signals);
        // An inherited SIG_IGN would lose our children's statuses. A child that is only stopped is no news.
        // SAFETY: all zeros is the default action, the pointers are valid, and the descriptor is new.
        unsafe {
            let action = libc::sigaction { sa_flags: libc::SA_NOCLDSTOP, ..std::mem::zeroed() };
            libc::sigaction(libc::SIGCHLD, &action, std::ptr::null_mut());
            libc::sigprocmask(libc::SIG_BLOCK, &set, std::ptr::null_mut());
            match libc::signalfd(-1, &set, libc::SFD_CLOEXEC) {
                -1 => Err(io::Error::last_os_error()),
                fd => Ok(Self(OwnedFd::from_raw_fd(fd))),
            }
        }
    }

    pub fn wait(&self) -> io::Result<()> {
        let mut info = [0; size_of::<libc::signalfd_siginfo>()];
        rustix::io::retry_on_intr(|| rustix::io::read(&self.0, &mut info))?;
        Ok(())
    }
}

impl AsFd for Signals {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

/// For a child, which inherits the mask, and what `nohup` or a shell's `&` has set to be ignored.
pub fn reset_all() {
    // SAFETY: the default action runs none of our code, and the set is initialised.
    unsafe {
        (1..=libc::SIGSYS).for_each(|signal| _ = libc::signal(signal, libc::SIG_DFL));
        libc::sigprocmask(libc::SIG_SETMASK, &set_of(&[]), std::ptr::null_mut());
    }
}

fn set_of(signals: &[libc::c_int]) -> libc::sigset_t {
    let mut set = MaybeUninit::uninit();
    // SAFETY: `sigemptyset` initialises the set.
    unsafe {
        libc::sigemptyset(set.as_mut_ptr());
        for &signal in signals {
            libc::sigaddset(set.as_mut_ptr(), signal);
        }
        set.assume_init()
    }
}
