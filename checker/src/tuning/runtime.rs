//! Threads, and the sharing of a limited address space.

/// No more threads are started for one call. More cores than this are a typing error.
pub const MOST_THREADS: usize = 1024;
/// A thread's stack, for the recursion over formulas, branches and diagrams. A page costs memory once it is touched.
pub const STACK: u64 = 512 << 20;
/// Under `ulimit -v` stacks shrink, to no less than this.
pub const LEAST_STACK: u64 = 32 << 20;
/// Under `ulimit -v`, all stacks together get one part in this many.
pub const STACK_DIVISOR: u64 = 4;
/// The C library reserves 64 MiB for each arena. Under `ulimit -v` it gets one for each this many bytes.
pub const ADDRESS_SPACE_AN_ARENA: u64 = 512 << 20;
/// Resident memory gets one byte in this many of a limited address space. A growing table maps up to twice what it
/// has touched, and stacks, arenas and z3's code take the rest.
pub const ADDRESS_SPACE_A_BYTE: u64 = 3;
/// A command ends itself when less than one part in this many is left of its memory or its address space.
pub const LAST_RESORT_DIVISOR: u64 = 20;
