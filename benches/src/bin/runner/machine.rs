//! The hardware and software that a result belongs to.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::process::Command;
use std::time::Duration;
use std::{env, fmt, fs};

use ringway_benches::threads;
use serde::{Deserialize, Serialize};

const RIVALS: &str = "async-broadcast async-channel bus concurrent-queue crossbeam-channel \
    crossbeam-deque crossbeam-queue crossfire disruptor fanring flume gil heapless kanal lfqueue \
    nblf-queue nexus-queue oneshot rapidfire ringbuf rtrb st3 tachyonix tokio triple_buffer yring";

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Machine {
    pub cpu: String,
    pub cores: usize,
    pub system: String,
    pub rustc: String,
    /// The version of each rival crate.
    pub rivals: BTreeMap<String, String>,
}

impl fmt::Display for Machine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, {} cores, {}, {}", self.cpu, self.cores, self.system, self.rustc)
    }
}

pub fn detect() -> Machine {
    Machine {
        cpu: cpu_model().unwrap_or_else(|| "unknown CPU".to_owned()),
        cores: threads::cores(),
        system: format!("{} {}", env::consts::ARCH, env::consts::OS),
        rustc: env!("RUSTC_VERSION").split(" (").take(1).collect(),
        rivals: rival_versions(),
    }
}

/// A hash of the code that is measured and of the code that measures it.
pub fn source() -> u32 {
    fn hash_tree(path: &Path, hasher: &mut DefaultHasher) {
        let entries = fs::read_dir(path).into_iter().flatten().flatten();
        let paths = BTreeSet::from_iter(entries.map(|entry| entry.path()));
        paths.iter().for_each(|path| hash_tree(path, hasher));
        fs::read(path).ok().hash(hasher);
    }
    let mut hasher = DefaultHasher::new();
    for tree in ["crates", "benches/src"] {
        hash_tree(&crate::root().join(tree), &mut hasher);
    }
    hasher.finish() as u32
}

/// The time for which the host has run other guests on this machine's cores, where Linux tells.
pub fn stolen() -> Duration {
    let stat = fs::read_to_string("/proc/stat").unwrap_or_default();
    let ticks = stat.split_whitespace().nth(8).and_then(|ticks| ticks.parse().ok());
    Duration::from_millis(10) * ticks.unwrap_or(0)
}

fn cpu_model() -> Option<String> {
    if cfg!(target_os = "macos") {
        let output = Command::new("sysctl").args(["-n", "machdep.cpu.brand_string"]).output();
        return Some(String::from_utf8_lossy(&output.ok()?.stdout).trim().to_owned());
    }
    let info = fs::read_to_string("/proc/cpuinfo").ok()?;
    let line = info.lines().find(|line| line.starts_with("model name"))?;
    Some(line.split_once(':')?.1.trim().to_owned())
}

fn rival_versions() -> BTreeMap<String, String> {
    let lock = fs::read_to_string(crate::root().join("Cargo.lock")).unwrap_or_default();
    let version = |name: &str| {
        let mut package = lock.lines().skip_while(|line| *line != format!("name = \"{name}\""));
        Some((name.to_owned(), package.nth(1)?.split('"').nth(1)?.to_owned()))
    };
    RIVALS.split_whitespace().filter_map(version).collect()
}
