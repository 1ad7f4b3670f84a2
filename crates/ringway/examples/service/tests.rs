use super::*;
use ringway::channel::{never, unbounded};
use ringway_testkit::watchdog::alone;

#[test]
fn a_shutdown_flushes_every_record_that_was_accepted() {
    alone(|| {
        let ((records, work), (stop, shutdown)) = (bounded(16), bounded(0));
        let client = thread::spawn(move || (0..).take_while(|&n| records.send(n).is_ok()).count());
        let (mut stop, mut flushed) = (Some(stop), Vec::new());
        serve(&work, &never(), &shutdown, |_, batch: &[usize]| {
            stop = None;
            flushed.extend_from_slice(batch);
        });
        assert!(flushed.len() >= BATCH && flushed.into_iter().eq(0..client.join().unwrap()));
    });
}

#[test]
fn the_ticker_flushes_a_batch_that_is_not_full() {
    alone(|| {
        let (records, work) = unbounded();
        records.send('a').unwrap();
        let mut flushes = Vec::new();
        serve(&work, &tick(Duration::from_millis(1)), &never(), |cause, batch| {
            flushes.push((cause, batch.to_vec()));
            records.close();
        });
        assert_eq!(flushes, [(Cause::Tick, vec!['a'])]);
    });
}

#[test]
fn the_reply_to_a_shutdown_counts_every_record() {
    alone(|| {
        let ((records, work), (stop, shutdown)) = (unbounded(), bounded(1));
        let (reply, mut flushed) = oneshot::channel();
        (0..250).for_each(|record| records.send(record).unwrap());
        stop.send(reply).unwrap();
        serve(&work, &never(), &shutdown, |_, _| ());
        assert_eq!(flushed.recv(), Ok(250));
    });
}
