//! Counts lines, words and bytes, as `LC_ALL=C wc` does for text.
//!
//! ```text
//! cargo run --release --example pipeline -- FILE...
//! ```
//!
//! A file named `-` is the standard input.
//!
//! The reader sends full buffers to a pool of workers, and a queue brings each one back with its
//! counts. The same few buffers go round and round, so a file of any size takes the same memory.
//!
//! A word is a run of bytes other than ASCII white space, as in POSIX. Some versions of `wc`
//! leave out a word that has no printable ASCII character.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::{env, thread};

use ringway::{Backoff, channel, mpsc};

const BUFFER_SIZE: usize = 128 << 10;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Counts {
    lines: u64,
    words: u64,
    bytes: u64,
}

impl Counts {
    fn add(&mut self, other: Self) {
        self.lines += other.lines;
        self.words += other.words;
        self.bytes += other.bytes;
    }

    fn print(self, out: &mut impl Write, name: impl std::fmt::Display) -> io::Result<()> {
        writeln!(out, "{:8} {:8} {:8} {name}", self.lines, self.words, self.bytes)
    }
}

/// One buffer of a file.
struct Piece {
    bytes: Vec<u8>,
    /// The byte before it, so that a word that straddles two pieces counts once.
    previous: u8,
}

impl Piece {
    fn count(&self) -> Counts {
        let is_space = |byte| matches!(byte, b' ' | b'\t'..=b'\r');
        let mut counts = Counts { bytes: self.bytes.len() as u64, ..Counts::default() };
        let mut previous = self.previous;
        for &byte in &self.bytes {
            counts.lines += u64::from(byte == b'\n');
            counts.words += u64::from(is_space(previous) & !is_space(byte));
            previous = byte;
        }
        counts
    }
}

/// The reader's side of the pipeline. The workers stop when it is dropped.
struct Pipeline {
    /// A channel, so that the workers sleep while the reader waits for the disk.
    pieces: channel::Sender<Piece>,
    /// A plain queue, since the reader never waits for longer than one piece takes to count.
    counted: mpsc::Consumer<(Vec<u8>, Counts)>,
    spare: Vec<Vec<u8>>,
}

impl Pipeline {
    fn new(workers: usize) -> Self {
        let buffers = 2 * workers + 1;
        let (pieces, inbox) = channel::bounded::<Piece>(buffers);
        let (outbox, counted) = mpsc::bounded(buffers);
        for _ in 0..workers {
            let (inbox, outbox) = (inbox.clone(), outbox.clone());
            thread::spawn(move || {
                for piece in inbox {
                    let counts = piece.count();
                    outbox.push((piece.bytes, counts)).expect("there is a slot for each buffer");
                }
            });
        }
        let spare = (0..buffers).map(|_| Vec::with_capacity(BUFFER_SIZE)).collect();
        Self { pieces, counted, spare }
    }

    fn count(&mut self, mut file: impl Read) -> io::Result<Counts> {
        let mut total = Counts::default();
        let mut previous = b' ';
        let outcome = loop {
            let mut bytes = self.spare.pop().unwrap_or_else(|| self.take_back(&mut total));
            bytes.clear();
            let read = file.by_ref().take(BUFFER_SIZE as u64).read_to_end(&mut bytes);
            let (&Ok(size), Some(&last)) = (&read, bytes.last()) else {
                self.spare.push(bytes);
                break read;
            };
            self.pieces.send(Piece { bytes, previous }).expect("the workers are running");
            // The file has ended. A terminal would wait for more if it were asked again.
            if size < BUFFER_SIZE {
                break read;
            }
            previous = last;
        };
        // After an error too, so that nothing of this file is added to the next.
        while self.spare.len() < self.counted.capacity() {
            let buffer = self.take_back(&mut total);
            self.spare.push(buffer);
        }
        outcome.map(|_| total)
    }

    /// Waits for a worker to return a buffer, and adds its counts to `total`.
    fn take_back(&mut self, total: &mut Counts) -> Vec<u8> {
        let mut backoff = Backoff::yielding();
        loop {
            if let Some((buffer, counts)) = self.counted.pop() {
                total.add(counts);
                return buffer;
            }
            backoff.wait();
        }
    }
}

/// Prints a row for each file. It fails if any could not be read, but still counts the others.
fn run(
    paths: &[PathBuf],
    mut stdin: impl Read,
    out: &mut impl Write,
    errors: &mut impl Write,
) -> io::Result<ExitCode> {
    if paths.is_empty() {
        writeln!(errors, "usage: pipeline FILE...")?;
        return Ok(ExitCode::FAILURE);
    }
    let mut pipeline = Pipeline::new(thread::available_parallelism().map_or(1, usize::from));
    let (mut total, mut status) = (Counts::default(), ExitCode::SUCCESS);
    for path in paths {
        let counts = match path.as_os_str() == "-" {
            true => pipeline.count(&mut stdin),
            false => File::open(path).and_then(|file| pipeline.count(file)),
        };
        match counts {
            Ok(counts) => {
                counts.print(out, path.display())?;
                total.add(counts);
            }
            Err(error) => {
                writeln!(errors, "pipeline: {}: {error}", path.display())?;
                status = ExitCode::FAILURE;
            }
        }
    }
    if paths.len() > 1 {
        total.print(out, "total")?;
    }
    Ok(status)
}

fn main() -> ExitCode {
    let paths: Vec<_> = env::args_os().skip(1).map(PathBuf::from).collect();
    run(&paths, io::stdin(), &mut io::stdout(), &mut io::stderr()).unwrap_or_else(|error| {
        eprintln!("pipeline: cannot print: {error}");
        ExitCode::FAILURE
    })
}

#[cfg(test)]
mod tests;
