//! Models for any queue that takes `&self`.

use ringway_modelkit::Call::{AtOnce, Collect, Pop, PopMany, Push, PushMany};
use ringway_modelkit::{Call, Script, Subject};

/// Leaves the queue empty, with a spare chunk.
const A_SPARE_IS_READY: &[Call] = &[PushMany(6), PopMany(3), PopMany(3), Collect];

pub trait Shared: Subject + Default + 'static {}

impl<Q: Subject + Default + 'static> Shared for Q {}

fn check<Q: Shared>(
    preemptions: usize,
    before: &'static [Call],
    threads: &'static [&'static [Call]],
) {
    Script { before, threads, preemptions }.check(Q::default);
}

pub fn a_consumer_follows_a_producer_over_an_edge<Q: Shared>() {
    check::<Q>(2, &[Push], &[&[Push, Push], &[Pop, Pop, Pop]]);
}

pub fn two_producers_race_at_an_edge<Q: Shared>() {
    check::<Q>(1, &[PushMany(2), PopMany(2)], &[&[Push], &[Push], &[Pop]]);
}

pub fn two_consumers_race_at_an_edge<Q: Shared>() {
    check::<Q>(1, &[PushMany(2), PopMany(2)], &[&[PushMany(2)], &[Pop], &[Pop]]);
}

pub fn batches_race_over_an_edge<Q: Shared>() {
    check::<Q>(1, &[Push], &[&[PushMany(2), PopMany(2)], &[PushMany(2)]]);
}

pub fn two_consumers_race_to_retire<Q: Shared>() {
    check::<Q>(1, &[PushMany(5), PopMany(3)], &[&[Pop, Pop], &[Pop, Pop]]);
}

pub fn memory_is_not_reused_under_a_slow_pop<Q: Shared>() {
    check::<Q>(1, &[PushMany(5)], &[&[Pop], &[AtOnce(&[PopMany(5), Collect, PushMany(3)])]]);
}

pub fn memory_is_not_reused_under_a_slow_push<Q: Shared>() {
    check::<Q>(
        1,
        &[PushMany(4), PopMany(4)],
        &[&[Push], &[AtOnce(&[PushMany(3), PopMany(4), Collect, Push])]],
    );
}

pub fn two_producers_race_for_a_spare<Q: Shared>() {
    check::<Q>(1, A_SPARE_IS_READY, &[&[Push], &[Push, Push]]);
}

pub fn a_producer_takes_a_spare_as_it_is_shelved<Q: Shared>() {
    check::<Q>(2, &[PushMany(6), PopMany(3), PopMany(3)], &[&[Collect], &[Push, Push]]);
}

/// Instantiates every model of this module.
macro_rules! all {
    ($queue:ty) => {
        ringway_modelkit::models!($queue:
            shared::a_consumer_follows_a_producer_over_an_edge,
            shared::two_producers_race_at_an_edge,
            shared::two_consumers_race_at_an_edge,
            shared::batches_race_over_an_edge,
            shared::two_consumers_race_to_retire,
            shared::memory_is_not_reused_under_a_slow_pop,
            shared::memory_is_not_reused_under_a_slow_push,
            shared::two_producers_race_for_a_spare,
            shared::a_producer_takes_a_spare_as_it_is_shelved,
        );
    };
}
pub(crate) use all;
