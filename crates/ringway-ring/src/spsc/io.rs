//! A byte ring as a non-blocking pipe.

use super::chunk::check_commit;
use super::{Consumer, Producer};
use crate::storage::Storage;
use std::io::{self, BufRead, ErrorKind, Read, Write};

/// A full ring gives `WouldBlock`, and a dropped consumer `BrokenPipe`.
impl<S: Storage> Write for Producer<u8, S> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.is_disconnected() {
            return Err(ErrorKind::BrokenPipe.into());
        }
        match self.push_slice(bytes) {
            0 if !bytes.is_empty() => Err(ErrorKind::WouldBlock.into()),
            written => Ok(written),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl<S: Storage> Consumer<u8, S> {
    /// How many bytes can be read: 0 only at the end of the file.
    fn readable(&mut self) -> io::Result<usize> {
        match self.0.available(1) {
            // The producer may have written between the first look and its drop.
            0 if self.is_disconnected() => Ok(self.0.available(1)),
            0 => Err(ErrorKind::WouldBlock.into()),
            ready => Ok(ready),
        }
    }
}

/// An empty ring gives `WouldBlock`, or the end of the file once the producer is dropped.
///
/// `Read::read_exact` loses the bytes that it has read when it meets `WouldBlock`. Use
/// [`Consumer::pop_slice_exact`] for whole frames.
impl<S: Storage> Read for Consumer<u8, S> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if !out.is_empty() {
            self.readable()?;
        }
        Ok(self.pop_slice(out))
    }
}

/// Lends the ring's own memory, as far as its end. `consume` panics if it is asked for
/// more bytes than the ring has.
impl<S: Storage> BufRead for Consumer<u8, S> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let ready = self.readable()?;
        // SAFETY: the consumer holds the filled slots, and is borrowed for as long as they are.
        Ok(unsafe { &*self.0.runs(ready)[0] })
    }

    fn consume(&mut self, count: usize) {
        check_commit(count, self.0.available(count));
        // SAFETY: the consumer holds that many slots, and bytes need no drop.
        unsafe { self.0.release(count) };
    }
}
