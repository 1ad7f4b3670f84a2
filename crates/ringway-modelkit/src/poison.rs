//! Makes a use after free fail. A loom atomic is an index into a table, and this allocator
//! overwrites freed memory with an index that no table reaches.

use std::alloc::{GlobalAlloc, Layout, System};

#[global_allocator]
static ALLOCATOR: Poisoning = Poisoning;

struct Poisoning;

// SAFETY: all memory comes from `System` and goes back to it.
unsafe impl GlobalAlloc for Poisoning {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise is passed on.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: the caller gives up this many bytes, which came from `System`.
        unsafe {
            memory.write_bytes(0xa5, layout.size());
            // The compiler would otherwise remove a write to memory that is about to be freed.
            System.dealloc(std::hint::black_box(memory), layout);
        }
    }
}
