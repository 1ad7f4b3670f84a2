//! An ordering written in the source, and the ways to weaken it by one step.

use std::fmt;
use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};

/// One ordering argument of one call.
pub struct Site {
    /// Relative to the root of the workspace, as `Location::file` has it.
    pub file: String,
    pub line: usize,
    pub column: usize,
    /// Which of the call's orderings this is: 1 for the failure ordering of a compare-and-swap.
    pub index: usize,
    /// The name of the function or method called.
    pub operation: String,
    pub ordering: Ordering,
    /// The text of its `// LOOM:` comment.
    pub excuse: Option<String>,
}

/// A site with a weaker ordering than the one written.
pub struct Mutant<'a> {
    pub site: &'a Site,
    ordering: Ordering,
}

impl Site {
    pub fn place(&self) -> String {
        format!("{}:{}", self.file, self.line)
    }

    /// The name by which the shim knows this site.
    pub fn key(&self) -> String {
        format!("{}:{}:{}", self.place(), self.column, self.index)
    }

    /// Each ordering one step below the one written; and for a fence, its removal as well.
    pub fn mutants(&self) -> Vec<Mutant<'_>> {
        let only_loads = self.operation == "load" || self.index == 1;
        let mut weaker = match self.ordering {
            Acquire | Release => vec![Relaxed],
            AcqRel => vec![Acquire, Release],
            SeqCst if only_loads => vec![Acquire],
            SeqCst if self.operation == "store" => vec![Release],
            SeqCst => vec![AcqRel],
            _ => vec![],
        };
        if self.is_fence() && !weaker.contains(&Relaxed) {
            weaker.push(Relaxed);
        }
        let mutant = |ordering| Mutant { site: self, ordering };
        weaker.into_iter().map(mutant).collect()
    }

    fn is_fence(&self) -> bool {
        self.operation == "fence"
    }
}

impl Mutant<'_> {
    /// The value of `RINGWAY_WEAKEN` that makes the shim run this mutant.
    pub fn request(&self) -> String {
        format!("{}={:?}", self.site.key(), self.ordering)
    }
}

impl fmt::Display for Mutant<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let site = self.site;
        let side = if site.index == 1 { " (failure)" } else { "" };
        write!(f, "{} {}{side} {:?}", site.place(), site.operation, site.ordering)?;
        match self.ordering {
            Relaxed if site.is_fence() => write!(f, " removed"),
            weaker => write!(f, " -> {weaker:?}"),
        }
    }
}
