//! Writes a WAV file. hound encodes the samples, but its own writer cannot be given a channel mask
//! and does not pad a chunk of odd size.

use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};

use hound::{Sample, SampleFormat, WavSpec};

use crate::input::{EXTENSIBLE, FLOAT, Format, GUID_END, PCM};

pub struct Recorder<'a> {
    file: BufWriter<&'a File>,
    format: Format,
    /// The size of the samples so far.
    bytes: u64,
}

impl<'a> Recorder<'a> {
    pub fn start(file: &'a File, format: Format) -> io::Result<Self> {
        let mut file = BufWriter::new(file);
        file.write_all(&header(format, 0)?)?;
        Ok(Self { file, format, bytes: 0 })
    }

    pub fn write<S: Sample + Copy>(&mut self, sound: &[S]) -> hound::Result<()> {
        let bits = self.format.spec.bits_per_sample;
        self.bytes += sound.len() as u64 * u64::from(bits / 8);
        sound.iter().try_for_each(|sample| sample.write(&mut self.file, bits))
    }

    /// Pads the samples to an even size, and puts the real lengths in the header.
    pub fn finish(mut self) -> io::Result<()> {
        if self.bytes % 2 == 1 {
            self.file.write_all(&[0])?;
        }
        self.file.rewind()?;
        self.file.write_all(&header(self.format, self.bytes)?)?;
        self.file.flush()
    }
}

/// Everything that precedes `bytes` bytes of samples.
fn header(format: Format, bytes: u64) -> io::Result<Vec<u8>> {
    let WavSpec { channels, sample_rate, bits_per_sample: bits, sample_format } = format.spec;
    let tag = if sample_format == SampleFormat::Float { FLOAT } else { PCM };
    let frame = bits / 8 * channels;
    // The plain format is meant for up to two channels of up to 16 bits. Any other recording needs
    // a mask, and gets the first of the 18 speakers if the input names none.
    let first_speakers = (channels > 2 || bits > 16).then(|| (1 << channels.min(18)) - 1);
    let mask = format.channel_mask.or(first_speakers);

    let mut fields = Vec::new();
    fields.extend([mask.map_or(tag, |_| EXTENSIBLE), channels].map(u16::to_le_bytes).concat());
    fields.extend([sample_rate, sample_rate * u32::from(frame)].map(u32::to_le_bytes).concat());
    fields.extend([frame, bits].map(u16::to_le_bytes).concat());
    if let Some(mask) = mask {
        // The extension holds its own size, the valid bits, the mask and the GUID.
        fields.extend([22, bits].map(u16::to_le_bytes).concat());
        fields.extend([&mask.to_le_bytes()[..], &tag.to_le_bytes(), GUID_END].concat());
    }

    let length = |size: u64| match u32::try_from(size) {
        Ok(size) => Ok(size.to_le_bytes()),
        Err(_) => Err(io::Error::other("the recording is too long for a WAV file")),
    };
    let chunks =
        [&b"WAVEfmt "[..], &length(fields.len() as u64)?, &fields, b"data", &length(bytes)?]
            .concat();
    Ok([&b"RIFF"[..], &length(chunks.len() as u64 + bytes.next_multiple_of(2))?, &chunks].concat())
}
