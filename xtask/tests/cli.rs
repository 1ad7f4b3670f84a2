//! What xtask says when it cannot do as it is asked.

use std::process::Command;

fn xtask(args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_xtask"));
    command.args(args).env("RUST_BACKTRACE", "1");
    command
}

/// Runs a command that must fail with one line, and so with no backtrace, and returns that line.
fn refusal(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(1), "{message}");
    assert_eq!(message.lines().count(), 1, "{message}");
    message
}

#[test]
fn without_miri_the_pass_fails_with_the_line_that_installs_it() {
    let message = refusal(xtask(&["miri"]).env("PATH", ""));
    assert!(message.contains("rustup toolchain install nightly --component miri"));
}

#[test]
fn an_unknown_crate_is_refused_with_the_choices() {
    for task in ["check", "loom", "orderings", "asan", "cross"] {
        let message = refusal(&mut xtask(&[task, "-p", "ringway-rung"]));
        assert!(message.contains("`ringway-rung`"), "{task}: {message}");
        assert!(message.contains("ringway-ring"), "{task}: {message}");
    }
}

#[test]
fn a_filter_that_matches_no_ordering_is_not_a_pass() {
    let message = refusal(&mut xtask(&["orderings", "no/such/file.rs"]));
    assert!(message.contains("no ordering to weaken"), "{message}");
}
