//! Finds the samples in a WAV file. hound decodes them, but its own way to them misreads files that
//! recorders write: padded chunks, longer `fmt ` chunks, samples with unused bits, and
//! placeholders for a length that was not known yet.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Chain, Cursor, ErrorKind, Read};
use std::path::Path;

use hound::{Sample, SampleFormat, WavSpec};

pub const PCM: u16 = 1;
pub const FLOAT: u16 = 3;
/// The real tag then begins a GUID, which ends as [`GUID_END`].
pub const EXTENSIBLE: u16 = 0xfffe;
pub const GUID_END: &[u8] = b"\0\0\0\0\x10\0\x80\0\0\xaa\0\x38\x9b\x71";

#[derive(Clone, Copy)]
pub struct Format {
    /// Its width is that of a stored sample. Where fewer bits are valid, they are the high ones.
    pub spec: WavSpec,
    /// The speakers that the channels belong to. Only the extensible format names them.
    pub channel_mask: Option<u32>,
}

pub struct Input {
    pub format: Format,
    /// The bytes that were read ahead, and then the rest of the file.
    data: Chain<Cursor<Vec<u8>>, BufReader<File>>,
    length: Length,
}

/// The size of the samples, in bytes.
#[derive(Clone, Copy)]
enum Length {
    Exactly(u64),
    /// The samples go on to the end of the input, which is cut short if it has fewer bytes left.
    AtLeast(u64),
}

impl Input {
    pub fn open(path: &Path) -> io::Result<Self> {
        let mut file = BufReader::new(File::open(path)?);
        let (container, size, form) = (word(&mut file)?, word(&mut file)?, word(&mut file)?);
        if (&container, &form) != (b"RIFF", b"WAVE") {
            return Err(io::Error::other("it is not a WAV file"));
        }
        // How many more bytes the RIFF length promises. A placeholder promises none.
        let mut promised = if is_placeholder(number(size)) { 0 } else { number(size) };
        promised = promised.saturating_sub(4);
        let mut format = None;
        let size = loop {
            let (id, size) = (word(&mut file)?, number(word(&mut file)?));
            promised = promised.saturating_sub(8);
            if &id == b"data" {
                break size;
            }
            // A chunk of odd size is followed by a byte of padding.
            let mut chunk = file.by_ref().take(size.next_multiple_of(2));
            promised = promised.saturating_sub(chunk.limit());
            if &id == b"fmt " {
                format = Some(read_format(&mut chunk)?);
            }
            io::copy(&mut chunk, &mut io::sink())?;
        };
        let format = format.ok_or_else(|| io::Error::other("no format precedes its samples"))?;

        let mut ahead = Vec::new();
        file.by_ref().take(8).read_to_end(&mut ahead)?;
        let length = match size {
            // Zero is a placeholder too, unless another chunk stands where the samples would be.
            0 if !begins_chunk(&ahead, promised) => Length::AtLeast(promised),
            _ if is_placeholder(size) => Length::AtLeast(0),
            _ => Length::Exactly(size),
        };
        Ok(Self { format, data: Cursor::new(ahead).chain(file), length })
    }

    /// The samples, interleaved.
    pub fn samples<S: Sample>(mut self) -> impl Iterator<Item = io::Result<S>> {
        let mut stored = Vec::new();
        let offsets = (0..).step_by(usize::from(self.format.spec.bits_per_sample / 8));
        offsets.map_while(move |offset| self.next_sample(offset, &mut stored).transpose())
    }

    /// Reads the sample that comes after `offset` bytes of others, with `stored` as its buffer.
    fn next_sample<S: Sample>(
        &mut self,
        offset: u64,
        stored: &mut Vec<u8>,
    ) -> io::Result<Option<S>> {
        let WavSpec { channels, bits_per_sample: bits, sample_format, .. } = self.format.spec;
        let (width, frame) = (bits / 8, u64::from(bits / 8) * u64::from(channels));
        if matches!(self.length, Length::Exactly(size) if offset == size - size % frame) {
            return Ok(None);
        }
        stored.clear();
        self.data.by_ref().take(width.into()).read_to_end(stored)?;
        if matches!(self.length, Length::AtLeast(size) if offset.next_multiple_of(2) >= size) {
            // A last zero after an odd number of bytes is padding. In 8-bit mono it could also be
            // a sample of the lowest value, but nothing tells the two apart.
            let is_padding = offset % 2 == 1 && *stored == [0] && self.data.fill_buf()?.is_empty();
            if offset % frame == 0 && (stored.is_empty() || is_padding) {
                return Ok(None);
            }
        }
        if stored.len() < width.into() {
            return Err(cut_short());
        }
        S::read(&mut &stored[..], sample_format, width, bits).map(Some).map_err(io::Error::other)
    }
}

/// A writer that cannot seek back to its header claims about the most that 31 or 32 bits can hold,
/// such as SoX's `0x7fff_f000`. Some allow for their header, or round down to a whole frame.
fn is_placeholder(size: u64) -> bool {
    [1 << 31, 1 << 32].into_iter().any(|limit| size.abs_diff(limit) < 128 * 1024)
}

/// Whether `bytes` are the header of a chunk that has a printable name and fits in `room` bytes.
fn begins_chunk(bytes: &[u8], room: u64) -> bool {
    bytes.split_last_chunk().is_some_and(|(id, &size)| {
        id.len() == 4
            && id.iter().all(|byte| matches!(byte, b' '..=b'~'))
            && 8 + number(size) <= room
    })
}

fn read_format(chunk: impl Read) -> io::Result<Format> {
    let mut bytes = Vec::new();
    chunk.take(40).read_to_end(&mut bytes)?;
    if bytes.len() < 16 {
        return Err(cut_short());
    }
    let field = |offset: usize| u16::from_le_bytes([bytes[offset], bytes[offset + 1]]);
    let long_field = |offset| u32::from(field(offset)) | u32::from(field(offset + 2)) << 16;
    let is_extended = field(0) == EXTENSIBLE && bytes.get(26..) == Some(GUID_END);
    let tag = field(if is_extended { 24 } else { 0 });
    let (channels, frame_bytes, bits) = (field(2), u32::from(field(12)), field(14));
    let sample_rate = long_field(4);

    let width = frame_bytes.checked_div(channels.into()).unwrap_or(0);
    let is_consistent = width * u32::from(channels) == frame_bytes
        && (1..=8 * width).contains(&bits.into())
        && matches!(sample_rate.checked_mul(frame_bytes), Some(1..));
    let sample_format = match (tag, width) {
        (PCM | FLOAT, _) if !is_consistent => {
            return Err(io::Error::other("its format is damaged"));
        }
        (PCM, 1..=4) => SampleFormat::Int,
        (FLOAT, 4) => SampleFormat::Float,
        _ => {
            return Err(io::Error::other(
                "its samples are not integers or floats of up to 32 bits",
            ));
        }
    };
    let spec = WavSpec { channels, sample_rate, bits_per_sample: 8 * width as u16, sample_format };
    Ok(Format { spec, channel_mask: is_extended.then(|| long_field(20)) })
}

fn word(file: &mut impl Read) -> io::Result<[u8; 4]> {
    let mut word = [0; 4];
    match file.read_exact(&mut word) {
        Err(error) if error.kind() == ErrorKind::UnexpectedEof => Err(cut_short()),
        result => result.map(|()| word),
    }
}

fn number(word: [u8; 4]) -> u64 {
    u32::from_le_bytes(word).into()
}

fn cut_short() -> io::Error {
    io::Error::other("it is cut short")
}
