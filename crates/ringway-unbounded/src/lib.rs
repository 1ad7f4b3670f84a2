//! ringway-unbounded
