//! A byte ring as a non-blocking pipe.

use std::io::ErrorKind::{BrokenPipe, WouldBlock};
use std::io::{self, BufRead, ErrorKind, Read, Write};

use ringway_ring::spsc;
use ringway_testkit::drops::panic_message;
use ringway_testkit::scale::scaled;
use ringway_testkit::threads::{check_peers, job, relax, together};
use ringway_testkit::watchdog::alone;

fn kind<R>(result: io::Result<R>) -> Result<R, ErrorKind> {
    result.map_err(|error| error.kind())
}

fn read_until_the_end(reader: &mut impl BufRead, arrived: &mut Vec<u8>) {
    loop {
        match kind(reader.fill_buf()) {
            Ok([]) => return,
            Ok(bytes) => {
                let count = arrived.write(bytes).unwrap();
                reader.consume(count);
            }
            Err(error) => {
                assert_eq!(error, WouldBlock);
                check_peers();
            }
        }
    }
}

#[test]
fn a_full_or_empty_ring_would_block() {
    alone(|| {
        let (mut writer, mut reader) = spsc::bounded(3);
        let mut out = [0; 8];
        assert_eq!(kind(reader.read(&mut out)), Err(WouldBlock));
        assert_eq!(kind(reader.fill_buf()), Err(WouldBlock));
        assert_eq!(kind(reader.read(&mut [])), Ok(0));

        assert_eq!(kind(writer.write(b"hello")), Ok(3));
        assert_eq!(kind(writer.write(b"lo")), Err(WouldBlock));
        assert_eq!(kind(writer.write(b"")), Ok(0));
        assert_eq!(kind(writer.flush()), Ok(()));
        assert_eq!(kind(reader.read(&mut out)), Ok(3));
        assert_eq!(&out[..3], b"hel");
    });
}

#[test]
fn the_end_of_the_file_comes_after_the_last_byte() {
    alone(|| {
        let ring = spsc::Static::<u8, 8>::new();
        let (mut writer, mut reader) = ring.split().unwrap();
        // Moves on, so that the second line wraps round the ring's end.
        writer.write_all(b"skip").unwrap();
        reader.read_exact(&mut [0; 4]).unwrap();
        writer.write_all(b"a\nbcd\ne").unwrap();
        drop(writer);

        let lines: io::Result<Vec<_>> = reader.by_ref().lines().collect();
        assert_eq!(lines.unwrap(), ["a", "bcd", "e"]);
        assert_eq!(kind(reader.read(&mut [0])), Ok(0));
        assert_eq!(kind(reader.fill_buf()), Ok(&[][..]));
    });
}

#[test]
fn writing_without_a_reader_is_a_broken_pipe() {
    alone(|| {
        for queued in [&b""[..], b"xyz"] {
            let (mut writer, reader) = spsc::bounded(3);
            writer.write_all(queued).unwrap();
            drop(reader);
            assert_eq!(kind(writer.write(b"a")), Err(BrokenPipe));
        }
    });
}

#[test]
fn consume_takes_only_bytes_that_are_there() {
    alone(|| {
        let (mut writer, mut reader) = spsc::bounded(8);
        writer.write_all(b"abc").unwrap();
        assert_eq!(reader.fill_buf().unwrap(), b"abc");
        reader.consume(1);
        panic_message(|| reader.consume(3));
        assert_eq!(reader.fill_buf().unwrap(), b"bc");
    });
}

#[test]
fn another_thread_reads_every_byte_before_the_end() {
    alone(|| {
        for round in 0..scaled(30) {
            let stream: Vec<u8> = (0..round * 7).map(|byte| byte as u8).collect();
            let (mut writer, mut reader) = spsc::bounded(64);
            let (mut unsent, mut arrived) = (&stream[..], Vec::new());
            together([
                job(move || {
                    while !unsent.is_empty() {
                        match kind(writer.write(unsent)) {
                            Err(WouldBlock) => relax(),
                            written => unsent = &unsent[written.unwrap()..],
                        }
                    }
                }),
                job(|| read_until_the_end(&mut reader, &mut arrived)),
            ]);
            assert_eq!(arrived, stream);
        }
    });
}

/// The reader may be frozen between finding the ring empty and asking whether the writer is gone.
#[test]
#[cfg(unix)]
#[cfg_attr(miri, ignore = "Miri has no signals")]
fn a_frozen_reader_does_not_miss_the_last_write() {
    alone(|| {
        for _ in 0..scaled(100) {
            let (mut writer, mut reader) = spsc::bounded(8);
            let freezer = &ringway_testkit::signal::Freezer::default();
            let mut arrived = Vec::new();
            let read = || read_until_the_end(&mut reader, &mut arrived);
            together([
                // SAFETY: the reader runs until the writer is dropped, which is after the `freeze`.
                job(|| unsafe { freezer.host(read) }),
                job(move || {
                    let _frozen = freezer.freeze();
                    writer.write_all(b"last").unwrap();
                    drop(writer);
                }),
            ]);
            assert_eq!(arrived, b"last");
        }
    });
}
