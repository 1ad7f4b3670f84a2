//! What Ringway's loom models share. The crate is empty without `--cfg ringway_loom`.
//!
//! A model sets a queue up, lets a few threads race on it, and checks the outcome. Loom runs it
//! once for each schedule of the race, and for each value that each load may return. Besides its
//! own assertions, every model fails on a data race in a slot, a deadlock, an endless loop, an
//! item that is lost or dropped twice, and an atomic that is used after it has been freed.

#![cfg(ringway_loom)]

mod item;
mod poison;
mod race;
mod script;
mod search;
mod subject;

pub use item::{Item, Memo, ids};
pub use race::{race2, race3};
pub use script::{Call, Script};
pub use search::Search;
pub use subject::{Ends, Subject};

/// Instantiates generic models for one type, as tests of the same names.
#[macro_export]
macro_rules! models {
    ($subject:ty: $($module:ident::$model:ident),+ $(,)?) => {$(
        #[test]
        fn $model() {
            $module::$model::<$subject>();
        }
    )+};
}
