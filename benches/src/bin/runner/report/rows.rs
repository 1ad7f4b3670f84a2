//! The questions that the summary answers, and the cells that answer each.

use crate::results::Metric::{self, Bytes, Cpu, Median, P99, Poorest, RoundTrip, Time};

/// Whether the README shows it, its label, a filter for its cells, and its metric.
pub struct Row(pub bool, pub &'static str, pub &'static str, pub Metric);

const README: bool = true;

#[rustfmt::skip]
pub const SECTIONS: &[(&str, &[Row])] = &[
    ("Queues, for each item", &[
        Row(README, "`spsc`: one to one", "ring/spsc/throughput/cap16,cap1024,cap65536", Time),
        Row(README, "`mpsc`: many to one", "ring/mpsc/throughput/cap16,cap1024,cap65536", Time),
        Row(README, "`mpmc`: many to many", "ring/mpmc/throughput/cap16,cap1024,cap65536", Time),
        Row(README, "`lockfree`: outlives a stall", "ring/lockfree/throughput", Time),
        Row(README, "`segmented`: unbounded", "unbounded/segmented/throughput", Time),
        Row(README, "`lanes`: order by producer", "unbounded/lanes/throughput", Time),
        Row(README, "`michael_scott`: lock-free", "unbounded/michael_scott/throughput", Time),
        Row(false, "`HazardQueue`: bounded garbage", "unbounded/hazard/throughput", Time),
        Row(README, "`spsc`, capacity 8 to 64", "ring/spsc/throughput/cap8,cap16,cap64", Time),
        Row(false, "`mpsc`, capacity 8 to 64", "ring/mpsc/throughput/cap8,cap16,cap64", Time),
        Row(false, "`mpmc`, capacity 8 to 64", "ring/mpmc/throughput/cap8,cap16,cap64", Time),
        Row(false, "`spsc`, slices", "ring/spsc/batch", Time),
        Row(false, "`spsc`, chunks", "realtime/chunks", Time),
        Row(false, "`spsc::Static`", "realtime/spsc/static", Time),
        Row(false, "`lanes`, slices", "unbounded/lanes/batch", Time),
        Row(README, "`deque`: work stealing", "deque", Time),
        Row(false, "`deque`, single steals", "deque/steal", Time),
        Row(false, "`deque`, batch steals", "deque/batch", Time),
        Row(false, "`deque::Injector`", "deque/injector", Time),
        Row(README, "`broadcast`: all see all", "broadcast/throughput,chain", Time),
    ]),
    ("Channels, for each item", &[
        Row(README, "`channel::bounded`", "channel/mpmc/blocking", Time),
        Row(README, "`channel::unbounded`", "channel/mpmc-unbounded/blocking", Time),
        Row(README, "`channel::mpsc`", "channel/mpsc/blocking", Time),
        Row(README, "`channel::spsc`", "channel/spsc/blocking", Time),
        Row(false, "Channels, threads > cores", "channel/blocking/crowded", Time),
        Row(README, "Async, one or two workers", "channel/async", Time),
        Row(README, "`channel::broadcast`", "channel/broadcast/tasks", Time),
        Row(false, "Capacity 0", "channel/cap0/stream", Time),
        Row(README, "`select!`, 2 and 8 busy arms", "channel/select/busy", Time),
        Row(false, "`Select`, 1 busy of 256", "channel/select/dynamic", Time),
    ]),
    ("Everyday work", &[
        Row(README, "Burst, `spsc`: median", "ring/spsc/bursts", Median),
        Row(false, "Burst, `spsc`: p99", "ring/spsc/bursts", P99),
        Row(false, "Burst, `mpsc`: median", "ring/mpsc/bursts", Median),
        Row(false, "Burst, `mpsc`: p99", "ring/mpsc/bursts", P99),
        Row(README, "Burst, `mpmc`: median", "ring/mpmc/bursts", Median),
        Row(false, "Burst, `mpmc`: p99", "ring/mpmc/bursts", P99),
        Row(README, "Round trip, `spsc`", "ring/spsc/round-trip", RoundTrip),
        Row(false, "Round trip, `mpsc`", "ring/mpsc/round-trip", RoundTrip),
        Row(false, "Round trip, `mpmc`", "ring/mpmc/round-trip", RoundTrip),
        Row(false, "Round trip, `lockfree`", "ring/lockfree/round-trip", RoundTrip),
        Row(false, "Round trip, `segmented`, `lanes`", "unbounded/segmented,lanes/round-trip", RoundTrip),
        Row(false, "Round trip, `broadcast`", "broadcast/round-trip", RoundTrip),
        Row(README, "Round trip, channels", "channel/spsc,mpsc,mpmc/round-trip", RoundTrip),
        Row(false, "Round trip, capacity 0", "channel/cap0/request", RoundTrip),
        Row(false, "Round trip, `select!`", "channel/select/singly", RoundTrip),
        Row(false, "10-200 ns of work, rings", "ring/spsc,mpsc,mpmc/work", Time),
        Row(false, "10-200 ns of work, channel", "channel/work", Time),
    ]),
    ("Asleep, or on one core", &[
        Row(false, "Receiver at 1k/s: delay", "channel/trickle/1kHz", Median),
        Row(false, "Receiver at 1k/s: CPU", "channel/trickle/1kHz", Cpu),
        Row(README, "Receiver at 10k/s: delay", "channel/trickle/10kHz", Median),
        Row(README, "Receiver at 10k/s: CPU", "channel/trickle/10kHz", Cpu),
        Row(false, "Receiver at 50k/s: delay", "channel/trickle/50kHz", Median),
        Row(false, "Receiver at 50k/s: CPU", "channel/trickle/50kHz", Cpu),
        Row(false, "Beside a busy thread: delay", "channel/shared-core", Median),
        Row(README, "Channels on one core", "channel/one-core", Time),
        Row(README, "Async, one worker", "channel/async/1worker", Time),
        Row(false, "Poorest of four tasks: share", "channel/turns", Poorest),
        Row(README, "One reply, `bounded(1)`", "channel/mpmc/reply", Time),
        Row(false, "One reply, `unbounded()`", "channel/mpmc-unbounded/reply", Time),
        Row(false, "Idle `bounded(1)`: memory", "channel/mpmc/memory", Bytes),
        Row(false, "Idle `unbounded()`: memory", "channel/mpmc-unbounded/memory", Bytes),
        Row(false, "`deque`, owner's push and pop", "deque/owner", Time),
    ]),
];
