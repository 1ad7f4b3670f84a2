//! The check on every delivered item: whole, in its producer's order, and delivered exactly once.

use anyhow::{Result, ensure};

use crate::item::{self, Item, STEP};

/// What one consumer has received.
#[derive(Clone, Debug)]
#[repr(align(128))]
pub struct Tally {
    count: u64,
    /// The sum of the squared ids. Unlike a plain sum, it is not restored when one id arrives
    /// twice in place of each of its neighbours.
    squares: u64,
    torn: u64,
    reordered: bool,
    latest: [u64; STEP as usize],
}

impl Default for Tally {
    fn default() -> Self {
        Self { count: 0, squares: 0, torn: 0, reordered: false, latest: [0; STEP as usize] }
    }
}

impl Tally {
    /// Starts recording. The tally is up to date once the recorder has dropped.
    #[inline(always)]
    pub fn recorder(&mut self) -> Recorder<'_> {
        Recorder { previous: self.latest[0], squares: 0, tally: self }
    }

    /// Counts items that have been recorded. The loops count anyway, so the recorder need not.
    pub(crate) fn add_count(&mut self, count: u64) {
        self.count += count;
    }

    #[inline(always)]
    fn end_run(&mut self, last: u64) {
        let latest = &mut self.latest[(last % STEP) as usize];
        *latest = last.max(*latest);
    }
}

/// The part of a tally that changes with every item, small enough to stay in registers.
///
/// A store for each item would not be neutral. Stores queue up behind a cursor's store that has
/// missed the cache, so each one shortens the run that a consumer gets through in that time.
#[derive(Debug)]
pub struct Recorder<'a> {
    previous: u64,
    squares: u64,
    tally: &'a mut Tally,
}

impl Recorder<'_> {
    /// Records one item.
    #[inline(always)]
    pub fn record<T: Item>(&mut self, item: &T) {
        let id = item.id();
        if item.difference(id) != 0 {
            self.tally.torn += 1;
        }
        self.advance(id, id, id.wrapping_mul(id));
    }

    /// Records a slice. A run of consecutive ids is checked by one loop that vectorises, so that
    /// the check does not become the limit on a batch's speed.
    #[inline]
    pub fn record_all<T: Item>(&mut self, items: &[T]) {
        if let [first, .., last] = items
            && is_run(first.id(), items)
        {
            self.advance(first.id(), last.id(), squares(first.id(), items.len() as u64));
        } else {
            items.iter().for_each(|item| self.record(item));
        }
    }

    #[inline(always)]
    fn advance(&mut self, first: u64, last: u64, squares: u64) {
        if first != self.previous.wrapping_add(STEP) {
            self.tally.end_run(self.previous);
            self.tally.reordered |= first <= self.tally.latest[(first % STEP) as usize];
        }
        self.previous = last;
        self.squares = self.squares.wrapping_add(squares);
    }
}

impl Drop for Recorder<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        self.tally.end_run(self.previous);
        self.tally.squares = self.tally.squares.wrapping_add(self.squares);
    }
}

#[inline]
fn is_run<T: Item>(first: u64, items: &[T]) -> bool {
    let ids = (0..).map(|index| first.wrapping_add(index * STEP));
    items.iter().zip(ids).fold(0, |bits, (item, id)| bits | item.difference(id)) == 0
}

/// Checks that `tallies` hold the first `sent[p]` items of each producer `p`, and nothing else.
pub fn audit(sent: &[u64], tallies: &[Tally], ordered: bool) -> Result<()> {
    let total: u64 = sent.iter().sum();
    let delivered: u64 = tallies.iter().map(|tally| tally.count).sum();
    let torn: u64 = tallies.iter().map(|tally| tally.torn).sum();
    ensure!(delivered == total, "{total} items were sent and {delivered} delivered");
    ensure!(torn == 0, "{torn} items arrived torn");
    let reordered = tallies.iter().any(|tally| tally.reordered);
    ensure!(!(ordered && reordered), "a producer's items arrived out of order");

    let expected = sent.iter().enumerate().map(|(p, &count)| squares(item::id(p, 0), count));
    let seen = tallies.iter().map(|tally| tally.squares);
    ensure!(
        expected.fold(0, u64::wrapping_add) == seen.fold(0, u64::wrapping_add),
        "the ids delivered are not the ids sent"
    );
    Ok(())
}

/// The wrapping sum of the squares of `count` consecutive ids, for a `count` below 2^32.
#[inline]
fn squares(first: u64, count: u64) -> u64 {
    /// Multiplying by this divides a multiple of three exactly, even one that has wrapped.
    const INVERSE_OF_3: u64 = 0xAAAA_AAAA_AAAA_AAAB;
    let indices = count * count.saturating_sub(1) / 2;
    let squared_indices =
        indices.wrapping_mul((2 * count).wrapping_sub(1)).wrapping_mul(INVERSE_OF_3);
    (first.wrapping_mul(first).wrapping_mul(count))
        .wrapping_add(first.wrapping_mul(2 * STEP).wrapping_mul(indices))
        .wrapping_add(squared_indices.wrapping_mul(STEP * STEP))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::item::Small;

    fn tally(indices: &[u64]) -> Tally {
        let items: Vec<_> = indices.iter().map(|&index| Small::new(item::id(0, index))).collect();
        let mut tally = Tally::default();
        tally.recorder().record_all(&items);
        tally.add_count(items.len() as u64);
        tally
    }

    #[test]
    fn accepts_every_item_once() {
        audit(&[5], &[tally(&[0, 1, 2, 3, 4])], true).unwrap();
        audit(&[5], &[tally(&[0, 3]), tally(&[1, 2]), tally(&[4])], true).unwrap();
    }

    #[test]
    fn rejects_a_lost_item() {
        assert!(audit(&[3], &[tally(&[0, 2])], true).is_err());
    }

    #[test]
    fn rejects_duplicates_that_keep_the_count_and_the_sum() {
        assert!(audit(&[3], &[tally(&[1]), tally(&[1]), tally(&[1])], true).is_err());
    }

    #[test]
    fn rejects_disorder_only_where_order_is_promised() {
        assert!(audit(&[3], &[tally(&[0, 2, 1])], true).is_err());
        audit(&[3], &[tally(&[0, 2, 1])], false).unwrap();
    }

    #[test]
    fn rejects_disorder_across_another_producers_item() {
        let mut tally = Tally::default();
        let items = [item::id(1, 1), item::id(0, 0), item::id(1, 0)].map(Small::new);
        tally.recorder().record_all(&items);
        tally.add_count(3);
        assert!(audit(&[1, 2], &[tally], true).is_err());
    }

    #[test]
    fn the_closed_form_holds_past_the_wrap() {
        let count = 3_000_000;
        let ids = (0..count).map(|index| item::id(7, index));
        let sum = ids.fold(0u64, |sum, id| sum.wrapping_add(id.wrapping_mul(id)));
        assert_eq!(squares(item::id(7, 0), count), sum);
    }
}
