//! ringway-primitives
