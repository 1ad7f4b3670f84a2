//! What `select!` accepts, and what it says to the rest.

use std::io::Write;
use std::process::{Command, Stdio};
use std::time::Duration;

use ringway_channel::{Sender, bounded, never, select, spsc};
use ringway_testkit::watchdog::alone;

#[test]
fn an_arm_may_do_as_it_likes_with_the_ends() {
    struct Source(Sender<u8>, u8);

    impl Source {
        fn next(&mut self) -> u8 {
            self.1 += 1;
            self.1
        }
    }

    alone(|| {
        let ((tx, mut rx), (_stop, mut stopped)) = (bounded(1), spsc::bounded::<()>(1));
        let (mut source, mut seen) = (Source(tx, 0), Vec::new());
        let last = loop {
            select! {
                send(source.0, source.next()) -> sent => if sent.is_err() { break source.1 },
                recv(&&rx) -> item => {
                    seen.push(item.unwrap());
                    if seen.len() < 2 {
                        continue;
                    }
                    rx = never();
                }
                recv(&mut stopped) -> _ => assert!(stopped.is_closed()),
                default(Duration::MAX,) => unreachable!()
            }
        };
        assert_eq!((seen, last), (vec![1, 2], 3));
    });
}

/// It compiles the macros alone, so there are other errors too.
#[test]
#[cfg_attr(any(miri, ringway_sanitize, not(target_arch = "x86_64")), ignore = "runs the compiler")]
fn each_mistake_is_named() {
    let mistakes = [
        ("", "needs at least one arm"),
        ("recv(r) => 1", "expected `-> pattern => body` after `recv(r)`"),
        ("recv(r) -> x =>", "the arm `recv(r)` needs an expression after `=>`"),
        ("recv(r) -> x => 1 default => 2", "and a comma after that"),
        ("recv(r) -> x => {}; default => 2", "not a semicolon"),
        ("receive(r) -> x => 1", "found `receive(r)`"),
        ("send(s) -> x => 1", "found `send(s)`"),
        ("r -> x => 1", "found `r`"),
        ("default => 1, default => 2", "only one `default`"),
        ("default -> x => 1", "write `default => body,`"),
        ("default(t) -> x => 1", "write `default => body,`"),
        ("default(a, b) => 1", "one timeout at most"),
    ];
    alone(|| {
        for (arms, message) in mistakes {
            let mut rustc = Command::new("rustc");
            rustc.args(["-", "--edition=2024", "--emit=metadata=-"]);
            let mut rustc = rustc.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
            let macros = include_str!("../../src/select/macros.rs");
            write!(rustc.stdin.take().unwrap(), "{macros} fn main() {{ select! {{ {arms} }}; }}")
                .unwrap();
            let errors = String::from_utf8(rustc.wait_with_output().unwrap().stderr).unwrap();
            let first = errors.lines().next().unwrap_or_default();
            assert!(first.replace(" (", "(").contains(message), "`{arms}`: {errors}");
        }
    });
}
