//! The crates that people move from, and the workloads that say what changes for them.

use crate::results::Metric::{self, Cpu, Median, P99, RoundTrip, Time};

/// A crate, what to take in its place, the name of its contender, and filters for the cells in which
/// that meets what is taken.
pub struct Origin(
    pub &'static str,
    pub &'static str,
    pub &'static str,
    pub &'static [&'static str],
);

const GENERAL: &[&str] = &["channel/mpmc,mpmc-unbounded,select,programs,permits"];

pub const ORIGINS: &[Origin] = &[
    Origin("std's `mpsc`", "`channel`", "std", GENERAL),
    Origin("crossbeam-channel", "`channel`", "crossbeam", GENERAL),
    Origin("flume", "`channel`", "flume", GENERAL),
    Origin("tokio's `mpsc`", "`channel`", "tokio", GENERAL),
    Origin("async-channel", "`channel`", "async-channel", GENERAL),
    Origin("kanal", "`channel`", "kanal", GENERAL),
    Origin("crossbeam's `ArrayQueue`", "`mpmc`", "ArrayQueue", &["ring,single-thread/mpmc"]),
    Origin("rtrb", "`spsc`", "rtrb", &["ring,single-thread/spsc", "realtime/chunks"]),
    Origin("crossbeam-deque", "`deque`", "crossbeam", &["deque"]),
    Origin("disruptor", "the `broadcast` queue", "disruptor", &["broadcast"]),
];

/// A filter for a workload's cells, its metric, and what it times.
pub struct Workload(pub &'static str, pub Metric, pub &'static str);

/// The workloads in which both sides go as fast as they can.
pub const STREAMS: &[Workload] = &[
    Workload("mpmc/blocking", Time, "a stream between threads"),
    Workload("mpmc-unbounded/blocking", Time, "an unbounded stream between threads"),
    Workload("mpmc/async", Time, "a stream between tasks"),
    Workload("mpmc-unbounded/async", Time, "an unbounded stream between tasks"),
    Workload("throughput", Time, "a stream"),
    Workload("ring/batch", Time, "a stream of slices"),
    Workload("chunks", Time, "a stream of chunks"),
    Workload("broadcast/chain", Time, "a stream through three stages"),
    Workload("deque/steal", Time, "single steals"),
    Workload("deque/batch", Time, "batch steals"),
    Workload("injector", Time, "a stream through the injector"),
];

pub const OTHERS: &[Workload] = &[
    Workload("round-trip", RoundTrip, "a round trip"),
    Workload("work", Time, "a stream with work between the calls"),
    Workload("bursts", Median, "the median delay of a burst"),
    Workload("bursts", P99, "the p99 delay of a burst"),
    Workload("single-thread", Time, "calls on one thread"),
    Workload("owner", Time, "the owner's pushes and pops"),
    Workload("one-core", Time, "a stream on one core"),
    Workload("trickle", Median, "the delay to an idle receiver"),
    Workload("trickle", Cpu, "the CPU time of an idle receiver"),
    Workload("shared-core", Median, "the delay beside a busy thread"),
    Workload("permits", Time, "a stream of sends through permits"),
    Workload("reply", Time, "a channel that is made for one item"),
    Workload("cap0/stream", Time, "a stream at capacity 0"),
    Workload("cap0/request", RoundTrip, "a round trip at capacity 0"),
    Workload("select/busy,dynamic", Time, "a busy select"),
    Workload("select/singly", RoundTrip, "a round trip through a select"),
    Workload("pool", Cpu, "the CPU time of an idle pool"),
    Workload("pool", Median, "the delay of a job in an idle pool"),
    Workload("log", Time, "four threads that log"),
    Workload("ask", Time, "clients that ask a server"),
    Workload("stages", Time, "a pipeline of four threads"),
    Workload("select256", Cpu, "the CPU time of a select that sleeps on 256 channels"),
    Workload("programs/chain", Time, "a chain of 500 tasks"),
    Workload("actor", Time, "requests from 50 tasks to one, with replies"),
    Workload("writer", Time, "200 tasks that feed one"),
    Workload("tasks/select", Time, "a task that selects"),
];

/// What a cell's label says of its shape, in words. Its item size and its retry loop are left out.
pub fn shape(label: &str) -> Vec<String> {
    const PARTS: [(&str, &str, &str, &str); 9] = [
        ("cap", "", "capacity ", ""),
        ("burst", "", "", " items"),
        ("chunk", "", "", " items each"),
        ("depth", "", "", " tasks at a time"),
        ("work", "ns", "", " ns"),
        ("", "kHz", "", ",000 items a second"),
        ("", "arms", "", " arms"),
        ("", "worker", "", " runtime thread"),
        ("", "workers", "", " runtime threads"),
    ];
    let number = |text: &str| text.parse::<usize>().ok();
    let words = |part: &str| {
        let team = part.split_once('-').and_then(|(from, to)| number(from).zip(number(to)));
        let known = PARTS.iter().find_map(|(prefix, suffix, before, after)| {
            let number = number(part.strip_prefix(prefix)?.strip_suffix(suffix)?)?;
            Some(format!("{before}{number}{after}"))
        });
        let team = team.filter(|&team| team != (1, 1));
        team.map(|(from, to)| format!("{from} sending, {to} receiving")).or(known)
    };
    label.split('/').filter_map(words).collect()
}
