//! Shrinks workloads where every instruction costs more.

/// Whether the tests run under Miri, a sanitizer or an emulator.
pub const INSTRUMENTED: bool = cfg!(any(miri, ringway_sanitize));

/// Shrinks a count of items or rounds: tenfold under a sanitizer or an emulator, and to about its
/// cube root under Miri. Never returns less than two.
pub const fn scaled(native: usize) -> usize {
    let count = if cfg!(miri) {
        2 << (native.ilog2() / 3)
    } else if cfg!(ringway_sanitize) {
        native / 10
    } else {
        native
    };
    if count < 2 { 2 } else { count }
}

/// Stretches a bound on the size of a padded structure, stated for cache lines of 64 bytes, to this
/// target's.
pub const fn padded(bytes: usize) -> usize {
    bytes * ringway_primitives::internal::sync::LINE.div_ceil(64)
}
