//! ringway-channel
