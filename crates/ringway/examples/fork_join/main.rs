//! Sizes a directory tree on a small fork-join pool.
//!
//! ```text
//! cargo run --release --example fork_join -- DIRECTORY...
//! ```
//!
//! Nobody knows in advance which subtree is the large one. So each directory is a task that forks
//! one for each directory in it, and a thread that runs out of tasks steals some.

mod pool;

use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs, io, thread};

/// What lies under some directories. A symbolic link counts as a file, and is not followed.
#[derive(Debug, Default, PartialEq)]
struct Usage {
    directories: u64,
    files: u64,
    bytes: u64,
    /// A message for each thing that could not be read.
    failures: Vec<String>,
}

impl Usage {
    fn of(roots: Vec<PathBuf>, threads: NonZero<usize>) -> Self {
        let visit = |directory: PathBuf, usage: &mut Self, fork: &dyn Fn(PathBuf)| {
            if let Err(error) = usage.add_directory(&directory, fork) {
                usage.add_failure(&directory, &error);
            }
        };
        pool::run(threads, roots, visit).into_iter().fold(Self::default(), Self::join)
    }

    fn add_directory(&mut self, directory: &Path, fork: &dyn Fn(PathBuf)) -> io::Result<()> {
        let entries = fs::read_dir(directory)?;
        self.directories += 1;
        for entry in entries {
            let entry = entry?;
            match entry.metadata() {
                Ok(metadata) if metadata.is_dir() => fork(entry.path()),
                Ok(metadata) => {
                    self.files += 1;
                    self.bytes += metadata.len();
                }
                Err(error) => self.add_failure(&entry.path(), &error),
            }
        }
        Ok(())
    }

    fn add_failure(&mut self, path: &Path, error: &io::Error) {
        self.failures.push(format!("{}: {error}", path.display()));
    }

    fn join(mut self, other: Self) -> Self {
        self.directories += other.directories;
        self.files += other.files;
        self.bytes += other.bytes;
        self.failures.extend(other.failures);
        self
    }
}

fn main() -> ExitCode {
    let mut roots: Vec<_> = env::args_os().skip(1).map(PathBuf::from).collect();
    if roots.is_empty() {
        roots.push(".".into());
    }
    let threads = thread::available_parallelism().unwrap_or(NonZero::<usize>::MIN);
    let Usage { directories, files, bytes, failures } = Usage::of(roots, threads);
    failures.iter().for_each(|failure| eprintln!("{failure}"));
    println!("{bytes} bytes in {files} files and {directories} directories");
    if failures.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

#[cfg(test)]
mod tests;
