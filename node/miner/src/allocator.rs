//! Making the memory of a large query go back to the system.
//!
//! Once glibc has seen a large block freed, it puts blocks of that size into the heap of whichever
//! thread asks, and keeps them there afterwards. Queries come on any thread, so the miner would
//! grow by a layout and a query for each thread. Fixed thresholds turn that off.

#![allow(unsafe_code)]

/// Larger blocks are mapped one by one. The buffers of a scan's tile are smaller, and are reused.
const MAP_FROM: libc::c_int = 3 << 20;

/// The free memory that a thread's heap keeps, which is enough for a tile.
const KEEP_FREE: libc::c_int = 8 << 20;

/// Must be called before any other thread starts.
pub fn map_large_blocks() {
    // SAFETY: `mallopt` takes no pointers, and no other thread is allocating yet.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, MAP_FROM);
        libc::mallopt(libc::M_TRIM_THRESHOLD, KEEP_FREE);
    }
}
