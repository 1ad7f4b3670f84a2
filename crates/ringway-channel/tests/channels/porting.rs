//! Programs for std's and crossbeam's channels need only another import and constructor.

use std::error::Error;
use std::thread;
use std::time::{Duration, Instant};

use ringway_channel::{
    IntoIter, Iter, Receiver, RecvError, RecvTimeoutError, SendError, SendTimeoutError, Sender,
    TryIter, TryRecvError, TrySendError, bounded, unbounded,
};
use ringway_testkit::watchdog::alone;

/// Compiles one program against `$library`, so that std itself vouches for what it expects.
macro_rules! program_for_std {
    ($name:ident: $($library:ident)::+, $unbounded:ident, $bounded:ident) => {
        #[test]
        fn $name() -> Result<(), Box<dyn Error + Send + Sync>> {
            use $($library)::+ as library;
            use library::{Receiver, RecvError, RecvTimeoutError, SendError, Sender};
            use library::{TryRecvError, TrySendError};

            #[derive(Debug)]
            struct Service {
                requests: Receiver<(u32, Sender<u32>)>,
            }

            alone(|| {
                let (tx, requests) = library::$unbounded();
                let service = Service { requests };
                let (reply, replies) = library::$unbounded();
                (1..=3).try_for_each(|number| tx.clone().send((number, reply.clone())))?;
                drop((tx, reply));
                for (number, reply) in &service.requests {
                    reply.send(number * number)?;
                }
                assert_eq!(replies.recv()?, 1);
                assert_eq!(replies.try_iter().next(), Some(4));
                assert_eq!(replies.iter().collect::<Vec<_>>(), [9]);
                assert_eq!(replies.recv(), Err(RecvError));
                assert_eq!(replies.try_recv(), Err(TryRecvError::Disconnected));
                assert_eq!(replies.into_iter().next(), None);

                let (tx, rx) = library::$bounded::<&str>(1);
                assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
                match rx.recv_timeout(Duration::from_millis(1)) {
                    Err(RecvTimeoutError::Timeout) => tx.try_send("first")?,
                    Ok(_) | Err(RecvTimeoutError::Disconnected) => unreachable!(),
                }
                assert_eq!(tx.try_send("second"), Err(TrySendError::Full("second")));
                drop(rx);
                assert_eq!(tx.try_send("third"), Err(TrySendError::Disconnected("third")));
                assert_eq!(tx.send("fourth"), Err(SendError("fourth")));
                assert_eq!(TrySendError::from(SendError(5)), TrySendError::Disconnected(5));
                assert_eq!(RecvTimeoutError::from(RecvError), RecvTimeoutError::Disconnected);
                Ok(())
            })
        }
    };
}

program_for_std!(a_program_for_std_runs_on_std: std::sync::mpsc, channel, sync_channel);
program_for_std!(a_program_for_std_runs_on_ringway: ringway_channel, unbounded, bounded);

#[test]
fn a_program_for_crossbeam_runs_on_ringway() {
    fn double(jobs: &Receiver<u32>, results: &Sender<u32>) {
        let jobs: Iter<'_, u32> = jobs.iter();
        jobs.for_each(|job| results.send(2 * job).unwrap());
    }

    alone(|| {
        let ((s, r), (done, results)) = (bounded(2), unbounded());
        assert_eq!((s.capacity(), done.capacity()), (Some(2), None));
        assert!(s.same_channel(&s.clone()) && r.is_empty() && !r.is_full());
        thread::scope(|scope| {
            let workers = [(); 2].map(|()| scope.spawn(|| double(&r, &done)));
            (1..=10).for_each(|job| s.send_timeout(job, Duration::MAX).unwrap());
            drop(s);
            workers.into_iter().for_each(|worker| worker.join().unwrap());
        });
        assert_eq!(results.len(), 10);
        let ready: TryIter<'_, u32> = results.try_iter();
        assert_eq!(ready.sum::<u32>(), 110);
        assert!(results.try_recv().unwrap_err().is_empty());
        assert!(results.recv_deadline(Instant::now()).unwrap_err().is_timeout());
        let mut rest: IntoIter<u32> = r.into_iter();
        assert_eq!(rest.next(), None);

        let (s, r) = bounded(1);
        s.send_deadline('a', Instant::now()).unwrap();
        let (full, late) = (s.try_send('b'), s.send_timeout('c', Duration::ZERO));
        assert!(full.is_err_and(|e| e.is_full() && !e.is_disconnected() && e.into_inner() == 'b'));
        assert!(late.is_err_and(|e| e.is_timeout() && e.into_inner() == 'c'));
        drop(r);
        assert_eq!(s.send('d').unwrap_err().into_inner(), 'd');
    });
}

#[test]
fn errors_say_what_happened_and_need_no_debug_of_the_item() {
    struct Opaque;
    let errors: [(&dyn Error, &str, &str); 10] = [
        (&SendError(Opaque), "SendError(..)", "closed"),
        (&TrySendError::Full(Opaque), "Full(..)", "full"),
        (&TrySendError::Disconnected(Opaque), "Disconnected(..)", "closed"),
        (&SendTimeoutError::Timeout(Opaque), "Timeout(..)", "timed out"),
        (&SendTimeoutError::Disconnected(Opaque), "Disconnected(..)", "closed"),
        (&RecvError, "RecvError", "closed"),
        (&TryRecvError::Empty, "Empty", "is empty"),
        (&TryRecvError::Disconnected, "Disconnected", "closed"),
        (&RecvTimeoutError::Timeout, "Timeout", "timed out"),
        (&RecvTimeoutError::Disconnected, "Disconnected", "closed"),
    ];
    for (error, debug, words) in errors {
        assert_eq!(format!("{error:?}"), debug);
        assert!(error.to_string().contains(words), "{error}");
    }
}
