//! Finds the samples in a WAV file. hound decodes them, but its own way to them misreads files that
//! recorders write: padded chunks, longer `fmt ` chunks, and samples with unused bits.

use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, Read};
use std::path::Path;

use hound::{Sample, SampleFormat, WavSpec};

const PCM: u16 = 1;
const FLOAT: u16 = 3;
/// The real tag then begins a GUID, which ends as [`GUID_END`].
const EXTENSIBLE: u16 = 0xfffe;
const GUID_END: &[u8] = b"\0\0\0\0\x10\0\x80\0\0\xaa\0\x38\x9b\x71";

pub struct Input {
    /// Its width is that of a stored sample. Where fewer bits are valid, they are the high ones.
    pub spec: WavSpec,
    file: BufReader<File>,
    /// The size of the samples. A file that was written to a pipe does not say.
    bytes: Option<u32>,
}

impl Input {
    pub fn open(path: &Path) -> io::Result<Self> {
        let mut file = BufReader::new(File::open(path)?);
        let (container, _size, form) = (word(&mut file)?, word(&mut file)?, word(&mut file)?);
        if (&container, &form) != (b"RIFF", b"WAVE") {
            return Err(io::Error::other("it is not a WAV file"));
        }
        let mut spec = None;
        loop {
            let (id, size) = (word(&mut file)?, u32::from_le_bytes(word(&mut file)?));
            if &id == b"data" {
                let spec =
                    spec.ok_or_else(|| io::Error::other("no format precedes its samples"))?;
                return Ok(Self { spec, file, bytes: (size != u32::MAX).then_some(size) });
            }
            // A chunk of odd size is followed by a byte of padding.
            let mut chunk = file.by_ref().take(u64::from(size).next_multiple_of(2));
            if &id == b"fmt " {
                spec = Some(read_format(&mut chunk)?);
            }
            io::copy(&mut chunk, &mut io::sink())?;
        }
    }

    /// The samples, interleaved.
    pub fn samples<S: Sample>(self) -> impl Iterator<Item = io::Result<S>> {
        let Self { spec, mut file, bytes } = self;
        let WavSpec { channels, bits_per_sample: bits, sample_format, .. } = spec;
        let (width, channels) = (bits / 8, u64::from(channels));
        let count = bytes.map(|bytes| u64::from(bytes) / u64::from(width) / channels * channels);
        (0..count.unwrap_or(u64::MAX)).map_while(move |index| match file.fill_buf() {
            Ok([]) if count.is_none() && index % channels == 0 => None,
            Ok([]) => Some(Err(cut_short())),
            Ok(_) => Some(S::read(&mut file, sample_format, width, bits).map_err(io::Error::other)),
            Err(error) => Some(Err(error)),
        })
    }
}

fn read_format(chunk: impl Read) -> io::Result<WavSpec> {
    let mut bytes = Vec::new();
    chunk.take(40).read_to_end(&mut bytes)?;
    if bytes.len() < 16 {
        return Err(cut_short());
    }
    let field = |offset: usize| u16::from_le_bytes([bytes[offset], bytes[offset + 1]]);
    let is_extended = field(0) == EXTENSIBLE && bytes.get(26..) == Some(GUID_END);
    let tag = field(if is_extended { 24 } else { 0 });
    let (channels, frame_bytes, bits) = (field(2), u32::from(field(12)), field(14));
    let sample_rate = u32::from(field(4)) | u32::from(field(6)) << 16;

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
    Ok(WavSpec { channels, sample_rate, bits_per_sample: 8 * width as u16, sample_format })
}

fn word(file: &mut impl Read) -> io::Result<[u8; 4]> {
    let mut word = [0; 4];
    match file.read_exact(&mut word) {
        Err(error) if error.kind() == ErrorKind::UnexpectedEof => Err(cut_short()),
        result => result.map(|()| word),
    }
}

fn cut_short() -> io::Error {
    io::Error::other("it is cut short")
}
