//! Records the orderings that a model reaches, and weakens the one that the environment names.
//!
//! A site is written `FILE:LINE:COLUMN:INDEX`, where the index is 1 for the failure ordering of a
//! compare-and-swap and 0 for any other. `cargo xtask orderings` sets two variables:
//!
//! - `RINGWAY_REACHED=PATH` writes each site stronger than `Relaxed` to that file, once.
//! - `RINGWAY_WEAKEN=SITE=ORDERING` runs that site with that ordering.

use core::panic::Location;
use core::sync::atomic::Ordering;
use std::collections::BTreeSet;
use std::env;
use std::fs::File;
use std::io::Write;
use std::string::String;
use std::sync::{LazyLock, Mutex};

// These are the real `LazyLock` and `Mutex`, which loom does not see: they add no ordering to a
// model. Loom switches threads only inside its own operations, so never while one is held.
static MUTANT: LazyLock<Option<Mutant>> = LazyLock::new(|| {
    let text = env::var("RINGWAY_WEAKEN").ok()?;
    Some(Mutant::parse(&text).expect("RINGWAY_WEAKEN is FILE:LINE:COLUMN:INDEX=ORDERING"))
});

static LOG: LazyLock<Option<Mutex<Log>>> = LazyLock::new(|| {
    let path = env::var_os("RINGWAY_REACHED")?;
    let file = File::create(path).expect("RINGWAY_REACHED names a file that can be written");
    let seen = BTreeSet::new();
    Some(Mutex::new(Log { file, seen }))
});

/// One ordering argument of one call. The file comes last because it is the dearest to compare.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Site {
    line: u32,
    column: u32,
    index: u8,
    file: &'static str,
}

impl Site {
    /// The caller's first ordering, which for most operations is the only one.
    #[track_caller]
    pub(super) fn first() -> Self {
        let call = Location::caller();
        Self { line: call.line(), column: call.column(), index: 0, file: call.file() }
    }

    /// The failure ordering of the caller's compare-and-swap.
    #[track_caller]
    pub(super) fn second() -> Self {
        Self { index: 1, ..Self::first() }
    }

    /// Records this site as reached, and returns the ordering to run it with.
    pub(super) fn pass(self, written: Ordering) -> Ordering {
        self.record(written);
        self.ordering(written)
    }

    /// The ordering to run with: the one written, unless this is the weakened site.
    pub(super) fn ordering(self, written: Ordering) -> Ordering {
        match &*MUTANT {
            Some(mutant) if mutant.site == self => mutant.ordering,
            _ => written,
        }
    }

    /// Records this site as reached.
    pub(super) fn record(self, written: Ordering) {
        let Some(log) = &*LOG else { return };
        let mut log = log.lock().expect("no earlier write to the log failed");
        if written != Ordering::Relaxed && log.seen.insert(self) {
            let Self { line, column, index, file } = self;
            writeln!(log.file, "{file}:{line}:{column}:{index}").expect("the log can be written");
        }
    }
}

struct Log {
    file: File,
    seen: BTreeSet<Site>,
}

struct Mutant {
    site: Site,
    ordering: Ordering,
}

impl Mutant {
    fn parse(text: &str) -> Option<Self> {
        let (site, ordering) = text.rsplit_once('=')?;
        let mut fields = site.rsplitn(4, ':');
        let site = Site {
            index: fields.next()?.parse().ok()?,
            column: fields.next()?.parse().ok()?,
            line: fields.next()?.parse().ok()?,
            file: String::from(fields.next()?).leak(),
        };
        let ordering = match ordering {
            "Relaxed" => Ordering::Relaxed,
            "Acquire" => Ordering::Acquire,
            "Release" => Ordering::Release,
            "AcqRel" => Ordering::AcqRel,
            _ => return None,
        };
        Some(Self { site, ordering })
    }
}
