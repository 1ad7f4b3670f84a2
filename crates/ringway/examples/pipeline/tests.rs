use std::fs;

use ringway_testkit::allocator::{Counting, calls_during, largest_during};
use ringway_testkit::scale::scaled;
use ringway_testkit::watchdog::alone;
use tempfile::TempDir;

use super::*;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn write_files(directory: &TempDir, contents: &[Vec<u8>]) -> Vec<PathBuf> {
    let write = |(index, content)| {
        let path = directory.path().join(format!("file{index}"));
        fs::write(&path, content).unwrap();
        path
    };
    contents.iter().enumerate().map(write).collect()
}

/// The exit status, the output and the error messages. The standard input has three words.
fn run_on(paths: &[PathBuf]) -> (ExitCode, String, String) {
    let (mut out, mut errors) = (Vec::new(), Vec::new());
    let status = run(paths, &b"from the\nkeyboard\n"[..], &mut out, &mut errors).unwrap();
    (status, String::from_utf8(out).unwrap(), String::from_utf8(errors).unwrap())
}

fn table(output: &str) -> Vec<Vec<&str>> {
    output.lines().map(|row| row.split_whitespace().collect()).collect()
}

/// What this program prints for files with these contents, and what `wc` does.
#[cfg(unix)]
fn ours_and_wc(contents: &[Vec<u8>]) -> (String, String) {
    let directory = TempDir::new().unwrap();
    let paths = write_files(&directory, contents);
    let (status, ours, errors) = run_on(&paths);
    assert_eq!((status, &*errors), (ExitCode::SUCCESS, ""));
    let wc = std::process::Command::new("wc").env("LC_ALL", "C").args(&paths).output();
    (ours, String::from_utf8(wc.expect("`wc` is installed").stdout).unwrap())
}

#[test]
#[cfg(unix)]
#[cfg_attr(miri, ignore = "Miri cannot start `wc`")]
fn text_is_counted_as_wc_counts_it() {
    let short = ["", "\n", "word", " two  words ", "a\tb\nc\x0bd\x0ce\rf g\r\n"];
    let mut contents = Vec::from(short.map(Vec::from));
    contents.push(include_bytes!("main.rs").repeat(scaled(400)));
    contents.push(vec![b'x'; 3 * BUFFER_SIZE]);
    // The edge of a buffer falls before, inside and after a word.
    contents.extend((0..=4).map(|back| [&vec![b' '; BUFFER_SIZE - back][..], b"abc d"].concat()));
    alone(|| {
        for files in [&contents[..], &contents[2..3]] {
            let (ours, wc) = ours_and_wc(files);
            assert_eq!(table(&ours), table(&wc));
        }
    });
}

/// Versions of `wc` disagree on whether an unprintable byte starts a word.
#[test]
#[cfg(unix)]
#[cfg_attr(miri, ignore = "Miri cannot start `wc`")]
fn binary_data_has_the_lines_and_bytes_of_wc_and_the_words_of_posix() {
    let scramble =
        |index: usize| ((index as u32).wrapping_pow(3).wrapping_mul(2_654_435_761) >> 24) as u8;
    let noise: Vec<u8> = (0..3 * BUFFER_SIZE + 17).map(scramble).collect();
    let words = noise.split(|byte| b" \t\n\x0b\x0c\r".contains(byte)).filter(|run| !run.is_empty());
    let words = words.count().to_string();
    let (ours, wc) = alone(|| ours_and_wc(&[noise]));
    let mut expected = table(&wc);
    expected[0][1] = &words;
    assert_eq!(table(&ours), expected);
}

#[test]
#[cfg_attr(miri, ignore = "too long for Miri")]
fn a_huge_file_goes_through_the_same_few_buffers() {
    let size = scaled(400) as u64 * BUFFER_SIZE as u64;
    let file = tempfile::tempfile().unwrap();
    file.set_len(size).unwrap();
    alone(|| {
        let mut pipeline = Pipeline::new(2);
        let count = || {
            assert_eq!(pipeline.count(file).unwrap(), Counts { lines: 0, words: 1, bytes: size });
        };
        let mut calls = 0;
        assert!(largest_during(|| calls = calls_during(count)) < BUFFER_SIZE);
        assert!(calls < 10, "the reader called the allocator {calls} times");
    });
}

#[test]
#[cfg_attr(miri, ignore = "needs files")]
fn a_missing_file_or_a_directory_is_named_and_the_rest_are_counted() {
    let directory = TempDir::new().unwrap();
    let good = write_files(&directory, &["one two\n".into()]).remove(0);
    for bad in [directory.path().join("missing"), directory.path().to_owned()] {
        let (status, out, errors) = alone(|| run_on(&[bad.clone(), good.clone()]));
        assert_eq!(status, ExitCode::FAILURE);
        assert_eq!(
            errors,
            format!("pipeline: {}: {}\n", bad.display(), fs::read(&bad).unwrap_err())
        );
        assert!(table(&out).iter().map(|row| &row[..3]).eq([["1", "2", "8"]; 2]), "{out}");
    }
}

#[test]
#[cfg_attr(miri, ignore = "too long for Miri")]
fn an_error_in_the_middle_of_a_file_does_not_reach_the_next() {
    struct BadSector;
    impl Read for BadSector {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("bad sector"))
        }
    }

    alone(|| {
        let mut pipeline = Pipeline::new(2);
        let damaged = io::repeat(b'\n').take(7 * BUFFER_SIZE as u64 + 1).chain(BadSector);
        assert_eq!(pipeline.count(damaged).unwrap_err().to_string(), "bad sector");
        assert_eq!(pipeline.count(&b"a b"[..]).unwrap(), Counts { lines: 0, words: 2, bytes: 3 });
    });
}

#[test]
#[cfg_attr(miri, ignore = "needs files")]
fn a_dash_is_the_standard_input() {
    let directory = TempDir::new().unwrap();
    let file = directory.path().join("-");
    fs::write(&file, "one\n").unwrap();
    let (status, out, errors) = alone(|| run_on(&["-".into(), file.clone(), "-".into()]));
    assert_eq!((status, &*errors), (ExitCode::SUCCESS, ""));
    let rows = table(&out);
    let counts = [["2", "3", "18"], ["1", "1", "4"], ["0", "0", "0"], ["3", "4", "22"]];
    assert!(rows.iter().map(|row| &row[..3]).eq(counts) && rows[0][3] == "-", "{out}");
}

#[test]
fn one_end_of_input_ends_a_terminal() {
    /// Gives a line, then an end of input, and so on for as long as it is asked.
    struct Terminal(bool);
    impl Read for Terminal {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0 = !self.0;
            (if self.0 { &b"line\n"[..] } else { b"" }).read(buffer)
        }
    }

    let counts = alone(|| Pipeline::new(1).count(Terminal(false).take(50))).unwrap();
    assert_eq!(counts, Counts { lines: 1, words: 1, bytes: 5 });
}

#[test]
fn no_file_gets_the_usage() {
    let usage = (ExitCode::FAILURE, String::new(), "usage: pipeline FILE...\n".to_owned());
    assert_eq!(alone(|| run_on(&[])), usage);
}
