//! Asks the C library to give freed memory back to the system.
//!
//! glibc keeps what a thread frees for that thread alone. The console's jobs each have a thread,
//! and on a large grid their leavings add a fifth to its memory. Mapping each large block by itself
//! avoids that, for about a tenth more time in a list of outages.

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
pub fn give_back_freed_memory() {
    const LARGE_BLOCK_BYTES: libc::c_int = 128 << 10;
    // SAFETY: neither takes a pointer, and both lock the heap that they change.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, LARGE_BLOCK_BYTES);
        libc::malloc_trim(0);
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn give_back_freed_memory() {}
