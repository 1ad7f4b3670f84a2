use ringway_modelkit::{Search, race2};
use ringway_ring::latest;

#[test]
fn each_place_has_one_user_and_values_never_go_back() {
    Search::preemptions(4).check(|| {
        let (mut producer, mut consumer) = latest::new(0);
        let publish = || (1..=4).for_each(|value| producer.publish(value));
        let ((), seen) = race2(publish, || [(); 3].map(|()| *consumer.latest()));
        assert!(seen.is_sorted() && *consumer.latest() == 4, "{seen:?}");
    });
}
