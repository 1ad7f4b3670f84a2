//! Loom models of the parts that the queues are built from. Run them with `cargo xtask loom`.

#![cfg(ringway_loom)]

use ringway_modelkit::{Memo, Search, race2, race3};
use ringway_primitives::internal::{Counted, Cursor, Geometry, Mark, Position, Sharing};

const SEARCH: Search = Search::preemptions(4);
const GEOMETRY: Geometry = Geometry::new(2).unwrap();

/// Claims one slot, and returns its index.
fn claim(cursor: &Cursor, refresh: impl Fn(Position) -> Option<usize>) -> Option<usize> {
    let plan = |first, _| (GEOMETRY.advance(first, 1), GEOMETRY.index(first));
    cursor.claim(GEOMETRY, Sharing::Shared, refresh, plan)
}

#[test]
fn the_last_owner_drops_the_value_after_every_use() {
    struct TouchedByDrop([Memo; 2]);

    impl Drop for TouchedByDrop {
        fn drop(&mut self) {
            self.0.iter().for_each(Memo::touch);
        }
    }

    SEARCH.check(|| {
        let first = Counted::new(TouchedByDrop(Default::default()));
        let second = first.clone();
        race2(move || first.0[0].touch(), move || second.clone().0[1].touch());
    });
}

#[test]
fn marks_hand_over_the_slots_that_they_count() {
    SEARCH.check(|| {
        let (slots, marks) = (<[Memo; 2]>::default(), <[Mark; 2]>::default());
        let fill = |index: usize| {
            slots[index].touch();
            marks[index].set(true);
        };
        let empty = || slots[..Mark::count(&marks, true)].iter().for_each(Memo::touch);
        race3(|| fill(0), || fill(1), empty);
    });
}

#[test]
fn a_limit_passes_on_what_its_setter_has_seen() {
    SEARCH.check(|| {
        let (cursor, slot) = (Cursor::new(GEOMETRY.start()), Memo::default());
        race2(
            || {
                slot.touch();
                cursor.set_limit(GEOMETRY.start().plus(1));
            },
            || claim(&cursor, |_| Some(0)).inspect(|_| slot.touch()),
        );
    });
}

#[test]
fn a_position_passes_on_what_its_claimant_has_seen() {
    SEARCH.check(|| {
        let (cursor, seen) = (Cursor::new(GEOMETRY.start()), Memo::default());
        race2(
            || {
                seen.touch();
                claim(&cursor, |_| Some(1))
            },
            || (cursor.position() != GEOMETRY.start()).then(|| seen.touch()),
        );
    });
}

#[test]
fn a_stop_counts_exactly_the_claims_that_succeed() {
    SEARCH.check(|| {
        let cursor = Cursor::new(GEOMETRY.start());
        let one = || claim(&cursor, |position| Some(usize::from(!GEOMETRY.is_stopped(position))));
        let (first, second, end) = race3(one, one, || cursor.stop(GEOMETRY));
        let mut claimed = Vec::from_iter(first.into_iter().chain(second));
        claimed.sort_unstable();
        assert_eq!(claimed, Vec::from_iter(0..GEOMETRY.distance(GEOMETRY.start(), end)));
    });
}
