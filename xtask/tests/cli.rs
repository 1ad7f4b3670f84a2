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

/// Runs `xtask miri` with a stand-in for rustup that fails under seed 1. Returns the seed of each
/// run in order, and the message.
#[cfg(unix)]
fn miri_seeds(args: &[&str]) -> (Vec<String>, String) {
    let sh = xshell::Shell::new().unwrap();
    let dir = sh.create_temp_dir().unwrap();
    let rustup = dir.path().join("rustup");
    let script = "#!/bin/sh\nset -- $MIRIFLAGS\necho $1\n[ \"$1\" != -Zmiri-seed=1 ]\n";
    // A child writes it: while this process had it open, another test's child could inherit it.
    xshell::cmd!(sh, "sh -c 'cat >\"$0\" && chmod +x \"$0\"' {rustup}")
        .stdin(script)
        .run()
        .unwrap();
    let path = format!("{}:{}", dir.path().display(), sh.var("PATH").unwrap());

    let mut command = xtask(&["miri", "-p", "ringway-primitives"]);
    let output = command.args(args).env("PATH", path).output().unwrap();
    let [seeds, errors] =
        [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
    let message = errors.lines().find(|line| line.starts_with("error")).unwrap_or_default();
    assert_eq!(output.status.success(), message.is_empty(), "{errors}");
    (seeds.lines().map(|flag| flag.replace("-Zmiri-seed=", "")).collect(), message.to_owned())
}

#[test]
#[cfg(unix)]
fn miri_runs_one_seed_or_several_in_turn_and_names_the_one_that_fails() {
    assert_eq!(miri_seeds(&[]), (vec!["0".to_owned()], String::new()));

    let (seeds, message) = miri_seeds(&["--seeds", "3"]);
    assert_eq!(seeds, ["0", "1", "2"]);
    assert_eq!(message, "error: Miri fails on ringway-primitives with seed 1");

    let (seeds, message) = miri_seeds(&["--seeds", "0"]);
    assert!(seeds.is_empty() && message.contains("--seeds"), "{message}");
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
