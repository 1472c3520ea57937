//! Fail points at every durable write of an unchanged program, by `LD_PRELOAD`.
//!
//! There is one just before each `fsync` or `fdatasync`, and one just after. `FAIL_POINTS` names a
//! file with the number of them to pass. At the next, the file is removed and the process killed.

#![allow(unsafe_code, reason = "it stands in for two functions of the C library")]

use libc::{SYS_fdatasync, SYS_fsync, c_int, c_long};
use rustix::process::{Signal, getpid, kill_process};
use std::{fs, sync::Mutex};

/// `fsync`, between two fail points.
#[unsafe(no_mangle)]
pub extern "C" fn fsync(file: c_int) -> c_int {
    sync(SYS_fsync, file)
}

/// `fdatasync`, between two fail points.
#[unsafe(no_mangle)]
pub extern "C" fn fdatasync(file: c_int) -> c_int {
    sync(SYS_fdatasync, file)
}

fn sync(call: c_long, file: c_int) -> c_int {
    pass();
    // SAFETY: both calls take one descriptor, and touch no memory of this process.
    let result = unsafe { libc::syscall(call, file) };
    if result == 0 {
        pass();
    }
    result as c_int
}

fn pass() {
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock().unwrap();
    let path = std::env::var_os("FAIL_POINTS").unwrap();
    match fs::read_to_string(&path).ok().and_then(|left| left.parse::<u32>().ok()) {
        None => {}
        Some(0) => {
            fs::remove_file(path).unwrap();
            kill_process(getpid(), Signal::KILL).unwrap();
        }
        Some(left) => fs::write(path, (left - 1).to_string()).unwrap(),
    }
}
