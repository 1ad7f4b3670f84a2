use std::sync::atomic::AtomicUsize;

use ringway_testkit::scale::scaled;
use ringway_testkit::watchdog::alone;

use super::*;

/// Counts the lines that have been flushed, and is full after `room` of them.
struct Disk<'a> {
    pending: usize,
    flushed: &'a AtomicUsize,
    room: usize,
}

impl Write for Disk<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.pending += bytes.iter().filter(|&&byte| byte == b'\n').count();
        if self.pending > self.room {
            return Err(io::ErrorKind::StorageFull.into());
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.flushed.store(self.pending, Relaxed);
        Ok(())
    }
}

/// Returns the outcome, and how many quotes were published, each of them flushed and priced.
fn run_on_disk(quotes: usize, room: usize) -> (io::Result<()>, usize) {
    let (flushed, mut published) = (&AtomicUsize::new(0), 0);
    let outcome = run(market().take(quotes), Disk { pending: 0, flushed, room }, |quote| {
        published += 1;
        assert!(published <= flushed.load(Relaxed));
        assert!(quote.fair.load(Relaxed).abs_diff(quote.bid) < 100);
    });
    (outcome, published)
}

#[test]
fn every_quote_is_published_after_it_has_been_flushed_and_priced() {
    let quotes = scaled(50_000);
    let (outcome, published) = alone(|| run_on_disk(quotes, usize::MAX));
    assert_eq!((outcome.ok(), published), (Some(()), quotes));
}

#[test]
fn a_full_disk_ends_an_endless_feed_and_nothing_unwritten_is_published() {
    let room = scaled(10_000);
    let (outcome, published) = alone(|| run_on_disk(usize::MAX, room));
    assert_eq!(outcome.unwrap_err().kind(), io::ErrorKind::StorageFull);
    assert!(published <= room);
}

#[test]
fn the_journal_and_the_prices_are_those_of_the_feed() {
    let quote = |(symbol, bid, ask)| Quote { symbol, bid, ask, fair: AtomicU32::new(0) };
    let feed = [(0, 99, 101), (2, 10, 12), (0, 179, 181)].map(quote);
    let (mut file, mut prices) = (Vec::new(), Vec::new());
    alone(|| run(feed.into_iter(), &mut file, |quote| prices.push(quote.fair.load(Relaxed))))
        .unwrap();
    assert_eq!(file, b"COPPER,99,101\nZINC,10,12\nCOPPER,179,181\n");
    assert_eq!(prices, [100, 11, 110]);
}
