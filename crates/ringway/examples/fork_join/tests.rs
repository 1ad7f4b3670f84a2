use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use ringway_testkit::drops::panic_message;
use ringway_testkit::scale::scaled;
use ringway_testkit::threads::wait_until;
use ringway_testkit::watchdog::alone;

use super::*;

fn threads(count: usize) -> NonZero<usize> {
    NonZero::new(count).unwrap()
}

/// Makes a file of 10 bytes in `directory`, and three such trees of one level less.
fn plant(directory: &Path, levels: u32) {
    fs::create_dir_all(directory).unwrap();
    fs::write(directory.join("file"), [0; 10]).unwrap();
    if levels > 1 {
        ["a", "b", "c"].iter().for_each(|name| plant(&directory.join(name), levels - 1));
    }
}

#[test]
fn any_number_of_threads_find_the_whole_tree() {
    alone(|| {
        let root = tempfile::tempdir().unwrap();
        plant(root.path(), 4);
        for count in [1, 2, 8] {
            let expected = Usage { directories: 40, files: 40, bytes: 400, failures: vec![] };
            assert_eq!(Usage::of(vec![root.path().into()], threads(count)), expected);
        }
    });
}

#[test]
fn a_missing_directory_is_named_and_the_rest_are_sized() {
    alone(|| {
        let root = tempfile::tempdir().unwrap();
        plant(root.path(), 1);
        let usage = Usage::of(vec![root.path().join("missing"), root.path().into()], threads(2));
        assert_eq!((usage.directories, usage.bytes, usage.failures.len()), (1, 10, 1));
        assert!(usage.failures[0].contains("missing"));
    });
}

#[test]
#[cfg(unix)]
fn a_link_to_an_ancestor_is_not_followed() {
    alone(|| {
        let root = tempfile::tempdir().unwrap();
        std::os::unix::fs::symlink(root.path(), root.path().join("loop")).unwrap();
        let usage = Usage::of(vec![root.path().into()], threads(2));
        assert_eq!((usage.directories, usage.files), (1, 1));
    });
}

#[test]
fn every_forked_task_runs_once() {
    let count_leaves = |leaves: usize, count: &mut usize, fork: &dyn Fn(usize)| match leaves {
        1 => *count += 1,
        _ => [leaves / 2, leaves.div_ceil(2)].into_iter().for_each(fork),
    };
    alone(|| {
        for tasks in [vec![], vec![1; 100], vec![scaled(50_000), 3]] {
            let counts = pool::run(threads(4), tasks.clone(), count_leaves);
            assert_eq!(counts.iter().sum::<usize>(), tasks.iter().sum());
        }
    });
}

#[test]
fn a_fork_wakes_a_thread_to_steal_it() {
    alone(|| {
        let started = AtomicUsize::new(0);
        // No task of the chain ends before the last has begun, so each needs a thread of its own.
        let link = |left: usize, runs: &mut usize, fork: &dyn Fn(usize)| {
            *runs += 1;
            started.fetch_add(1, Relaxed);
            if left > 1 {
                fork(left - 1);
            }
            wait_until(|| started.load(Relaxed) == 4);
        };
        assert_eq!(pool::run(threads(4), vec![4], link), [1; 4]);
    });
}

#[test]
fn a_panic_in_a_task_reaches_the_caller() {
    let fail = |(), (): &mut (), _: &dyn Fn(())| std::panic::resume_unwind(Box::new("it fails"));
    assert_eq!(alone(|| panic_message(|| pool::run(threads(3), vec![()], fail))), "it fails");
}
