//! What `broadcast` and `lossy` have in common: an item lives for as long as some receiver wants it.

macro_rules! checks {
    ($($module:ident: $loses:literal),*) => {$(
        mod $module {
            use std::collections::VecDeque;
            use std::sync::Arc;

            use ringway_channel::$module::{Receiver, bounded};
            use ringway_channel::{RecvError, oneshot};
            use ringway_testkit::scale::scaled;
            use ringway_testkit::threads::{job, together};
            use ringway_testkit::watchdog::alone;

            type Item = Arc<usize>;

            #[test]
            fn random_calls_keep_exactly_the_items_that_some_receiver_has_yet_to_read() {
                let mut rng = fastrand::Rng::with_seed(20);
                for capacity in [1, 2, 3, 8] {
                    let (tx, _) = bounded::<Item>(capacity);
                    let mut models: Vec<(Receiver<Item>, VecDeque<usize>)> = Vec::new();
                    let mut recent = VecDeque::new();
                    for step in 0..scaled(3000) {
                        let place = rng.usize(..models.len().max(1));
                        match (rng.u8(..12), models.get_mut(place)) {
                            (0, _) => models.push((tx.subscribe(), VecDeque::new())),
                            (1, Some((rx, model))) => {
                                let copy = (rx.clone(), model.clone());
                                models.push(copy);
                            }
                            (2..=3, Some(_)) => drop(models.swap_remove(place)),
                            (4, Some((rx, model))) => {
                                assert!(rx.drain().iter().map(|it| **it).eq(model.drain(..)));
                            }
                            (5..=7, Some((rx, model))) => {
                                assert_eq!(rx.try_recv().ok().map(|it| *it), model.pop_front());
                            }
                            _ => {
                                let item = Arc::new(step);
                                recent.push_back((step, Arc::downgrade(&item)));
                                let has_room = models.iter().all(|it| it.1.len() < capacity);
                                let is_sent = tx.try_send(item).is_ok();
                                assert_eq!(is_sent, !models.is_empty() && (has_room || $loses));
                                for (_, model) in models.iter_mut().filter(|_| is_sent) {
                                    model.drain(..(model.len() + 1).saturating_sub(capacity));
                                    model.push_back(step);
                                }
                            }
                        }
                        recent.retain(|(number, item)| {
                            let is_wanted = models.iter().any(|it| it.1.contains(number));
                            assert_eq!(item.strong_count(), usize::from(is_wanted), "item {number}");
                            is_wanted
                        });
                        assert_eq!(tx.len(), recent.len());
                        assert!(models.iter().all(|(rx, model)| rx.len() == model.len()));
                    }
                }
            }

            #[test]
            fn a_caller_learns_that_nobody_will_reply_once_all_have_read() {
                let ((tx, mut first), (reply, mut answer)) = (bounded(1024), oneshot::channel::<()>());
                let mut second = first.clone();
                tx.send(Arc::new(reply)).unwrap();
                drop((first.recv(), second.recv()));
                assert_eq!(alone(|| answer.recv()), Err(RecvError));
            }

            #[test]
            fn receivers_that_race_each_other_leave_no_item_behind() {
                alone(|| {
                    let (token, (tx, rx)) = (Arc::new(0), bounded::<Item>(3));
                    let visit = |mut rx: Receiver<Item>| {
                        while rx.recv().is_ok() {
                            rx = if rx.len() % 2 == 0 { rx.clone() } else { rx };
                            drop(rx.downgrade().upgrade());
                        }
                        rx
                    };
                    let mut ends = [Some(rx.clone()), Some(rx.clone()), Some(rx)];
                    let readers = ends.iter_mut().map(|end| job(move || *end = end.take().map(visit)));
                    let writer = job(|| {
                        (0..scaled(2000)).for_each(|_| tx.send(token.clone()).unwrap());
                        tx.close();
                    });
                    together(readers.chain([writer]));
                    assert_eq!(Arc::strong_count(&token), 1);
                });
            }
        }
    )*};
}

checks!(broadcast: false, lossy: true);
