use ringway_testkit::scale::scaled;
use ringway_testkit::watchdog::alone;

use super::*;

#[test]
fn the_task_gets_every_reading() {
    for count in [0, 1, scaled(20_000)] {
        let summary = alone(|| run(1..=count as u64)).unwrap();
        assert_eq!((summary.readings, summary.sum), (count, (1..=count as u64).sum()));
    }
}

#[test]
fn a_quiet_device_is_noticed_and_loses_no_reading() {
    let (mut sender, receiver) = spsc::bounded(1);
    let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build().unwrap();
    let task = runtime.spawn(summarize(receiver));
    let summary = alone(|| {
        runtime.block_on(async {
            sender.send_async(1).await.unwrap();
            // This send completes only once the task has begun to receive.
            sender.send_async(2).await.unwrap();
            for _ in 0..3 {
                tokio::time::sleep(PATIENCE).await;
            }
            sender.send_async(3).await.unwrap();
            drop(sender);
            task.await.unwrap()
        })
    });
    assert!(matches!(summary, Summary { readings: 3, sum: 6, silences: 1.. }), "{summary:?}");
}
