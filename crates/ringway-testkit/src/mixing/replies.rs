//! The same styles, in waiting for one reply.

use std::sync::Arc;

use fastrand::Rng;
use futures_executor::block_on;
use ringway_channel::oneshot::{self, Receiver};
use ringway_channel::{bounded, select};

use super::{Picker, Style, poll_once};
use crate::threads::{job, together};

type Reply = (usize, Arc<()>);

/// Runs the mix that `seed` stands for, in which a client asks so many `questions`. It returns how
/// many were answered, and panics if a reply was lost, wrong or kept.
pub fn replies(seed: u64, questions: usize) -> usize {
    let (mut rng, token, mut answered) = (Rng::with_seed(seed), &Arc::new(()), 0);
    let (mut picker, (tx, rx)) = (Picker::new(rng.fork(), true), bounded(1));
    let server = move || {
        for (number, reply) in rx {
            let reply: oneshot::Sender<Reply> = reply;
            if rng.bool() {
                _ = poll_once(&mut reply.closed());
            }
            match number % 8 {
                0 => drop(reply),
                1 => block_on(reply.closed()),
                _ => _ = reply.send((number, token.clone())),
            }
        }
    };
    let client = || {
        for number in 0..questions {
            let (reply, mut answer) = oneshot::channel();
            tx.send((number, reply)).unwrap();
            if number % 8 == 1 || picker.rng.u8(..8) == 0 {
                _ = poll_once(&mut answer);
                continue;
            }
            let got = wait(&mut answer, &mut picker).map(|reply| reply.0);
            assert_eq!(got, Some(number).filter(|number| number % 8 != 0), "seed {seed}");
            answered += usize::from(got.is_some());
        }
        drop(tx);
    };
    together([job(server), job(client)]);
    assert_eq!(Arc::strong_count(token), 1, "seed {seed}: a reply was kept");
    answered
}

fn wait(answer: &mut Receiver<Reply>, picker: &mut Picker) -> Option<Reply> {
    let (_open, idle) = bounded::<()>(picker.rng.usize(..2));
    loop {
        let early = match picker.style(false) {
            Style::Blocking | Style::Batch => return answer.recv().ok(),
            Style::Async | Style::AsyncBatch => return block_on(answer).ok(),
            Style::Select => select! {
                recv(&mut *answer) -> reply => return reply.ok(),
                recv(idle) -> _ => unreachable!(),
            },
            Style::Try | Style::Spare => answer.try_recv().ok(),
            Style::Timed => answer.recv_timeout(picker.moment()).ok(),
            Style::Dynamic | Style::Ready => select! {
                recv(&mut *answer) -> reply => reply.ok(),
                default(picker.moment()) => None,
            },
            _ => super::ready(poll_once(answer)),
        };
        if early.is_some() {
            return early;
        }
    }
}
