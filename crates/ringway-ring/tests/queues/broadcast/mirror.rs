//! Seeded sequences of calls from one thread, with every answer compared with a plain model's.

use ringway_ring::broadcast::{self, Consumer, Producer};
use ringway_testkit::scale::scaled;
use ringway_testkit::watchdog::alone;

/// A consumer beside what the model knows of it. Item `n` is the number `n`.
struct Reader {
    end: Consumer<usize>,
    id: usize,
    next: usize,
    /// Every consumer that it comes after, directly or not.
    after: Vec<usize>,
}

struct Mirror {
    capacity: usize,
    producers: Vec<Producer<usize>>,
    readers: Vec<Reader>,
    pushed: usize,
    joined: usize,
    seed: u64,
}

impl Mirror {
    fn new(capacity: usize, seed: u64) -> Self {
        let (producer, end) = broadcast::bounded(capacity);
        let readers = vec![Reader { end, id: 0, next: 0, after: Vec::new() }];
        Self { capacity, producers: vec![producer], readers, pushed: 0, joined: 1, seed }
    }

    /// A number below `bound`, from Knuth's linear congruential generator.
    fn below(&mut self, bound: usize) -> usize {
        self.seed = self.seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.seed >> 33) as usize % bound
    }

    fn backlog(&self) -> usize {
        self.readers.iter().map(|reader| self.pushed - reader.next).max().unwrap_or(0)
    }

    fn ready(&self, reader: &Reader) -> usize {
        let stages = self.readers.iter().filter(|stage| reader.after.contains(&stage.id));
        stages.map(|stage| stage.next).fold(self.pushed, usize::min) - reader.next
    }

    fn step(&mut self) {
        let largest = [3, self.capacity + 2][self.below(2)];
        let size = self.below(largest + 1);
        match self.below(16) {
            0..=4 => self.push(size),
            5 if self.producers.len() == 1 => self.producers.push(self.producers[0].clone()),
            5 => drop(self.producers.swap_remove(size % 2)),
            6 if self.readers.len() < 6 => self.join(),
            _ if self.readers.is_empty() => {}
            7 => drop(self.readers.remove(size % self.readers.len())),
            _ => self.pop(size),
        }
        assert_eq!(self.producers[0].len(), self.backlog());
        assert_eq!(self.producers[0].is_disconnected(), self.readers.is_empty());
        for reader in &self.readers {
            assert_eq!(reader.end.len(), self.ready(reader));
        }
    }

    fn push(&mut self, size: usize) {
        let room =
            if self.readers.is_empty() { usize::MAX } else { self.capacity - self.backlog() };
        let items = Vec::from_iter((self.pushed..).take(size));
        let (which, way) = (self.below(self.producers.len()), self.below(3));
        let producer = &mut self.producers[which];
        let pushed = match way {
            0 => items.into_iter().take_while(|&item| producer.push(item).is_ok()).count(),
            1 => producer.push_slice(&items),
            _ => producer.push_many(&mut items.into_iter()),
        };
        assert_eq!(pushed, size.min(room));
        self.pushed += pushed;
    }

    fn pop(&mut self, size: usize) {
        let (which, way) = (self.below(self.readers.len()), self.below(4));
        let expected = size.min(self.ready(&self.readers[which]));
        let Reader { end, next, .. } = &mut self.readers[which];
        let mut out = Vec::new();
        match way {
            0 => out.extend((0..size).map_while(|_| end.pop())),
            1 => assert_eq!(end.pop_each(size, |&item| out.push(item)), expected),
            2 => assert_eq!(end.pop_many(&mut out, size), expected),
            _ => {
                out.resize(size, usize::MAX);
                let popped = end.pop_slice(&mut out);
                out.truncate(popped);
            }
        }
        assert_eq!(out, Vec::from_iter((*next..).take(expected)));
        *next += expected;
    }

    fn join(&mut self) {
        let count = self.readers.len();
        let way = if count == 0 { 0 } else { self.below(4) };
        let picks = Vec::from_iter((0..way).map(|_| self.below(count)));
        let picks = Vec::from_iter(picks.into_iter().map(|pick| &self.readers[pick]));
        let (end, next, after) = match picks[..] {
            [] => (self.producers[0].subscribe(), self.pushed, Vec::new()),
            [original] => (original.end.clone(), original.next, original.after.clone()),
            [_, ref stages @ ..] => (
                Consumer::after(&Vec::from_iter(stages.iter().map(|stage| &stage.end))),
                stages.iter().map(|stage| stage.next).min().unwrap(),
                stages
                    .iter()
                    .flat_map(|stage| stage.after.iter().chain([&stage.id]))
                    .copied()
                    .collect(),
            ),
        };
        self.readers.push(Reader { end, id: self.joined, next, after });
        self.joined += 1;
    }
}

#[test]
fn random_calls_joins_and_departures_match_the_model() {
    alone(|| {
        for &capacity in if cfg!(miri) { &[3][..] } else { &[1, 2, 3, 10, 129, 130, 300] } {
            for seed in 0..scaled(20) as u64 {
                let mut mirror = Mirror::new(capacity, seed);
                (0..scaled(500)).for_each(|_| mirror.step());
            }
        }
    });
}
