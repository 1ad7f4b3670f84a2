use std::fmt::Debug;
use std::fs;

use hound::{WavReader, WavWriter};
use ringway_testkit::allocator::{Counting, calls_during};
use ringway_testkit::watchdog::alone;
use tempfile::TempDir;

use super::*;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// More than two laps of the ring, and not a whole number of periods.
const FRAMES: usize = 2 * PERIODS_IN_RING * FRAMES_PER_PERIOD + 77;

fn spec(sample_format: SampleFormat, bits_per_sample: u16, channels: u16) -> WavSpec {
    WavSpec { channels, sample_rate: 192_000, bits_per_sample, sample_format }
}

fn stereo() -> WavSpec {
    spec(SampleFormat::Int, 16, 2)
}

/// Samples that use all of `bits`, and do not repeat with the ring.
fn noise(frames: usize, spec: WavSpec) -> impl Iterator<Item = i32> {
    let indices = 0..frames as i32 * i32::from(spec.channels);
    indices.map(move |index| index.wrapping_mul(-1_640_531_535) >> (32 - spec.bits_per_sample))
}

/// Writes an input file, and names an output beside it.
fn prepare<S: Sample>(spec: WavSpec, samples: impl Iterator<Item = S>) -> (TempDir, [PathBuf; 2]) {
    let directory = TempDir::new().unwrap();
    let paths = ["in.wav", "out.wav"].map(|name| directory.path().join(name));
    let mut writer = WavWriter::create(&paths[0], spec).unwrap();
    samples.for_each(|sample| writer.write_sample(sample).unwrap());
    writer.finalize().unwrap();
    (directory, paths)
}

fn assert_recorded_exactly<S: Sample + Copy + PartialEq + Debug>(spec: WavSpec, samples: Vec<S>) {
    let (_directory, paths) = prepare(spec, samples.iter().copied());
    alone(|| run(&paths)).unwrap();
    let recording = WavReader::open(&paths[1]).unwrap();
    assert_eq!(recording.spec(), spec);
    assert!(recording.into_samples::<S>().map(Result::unwrap).eq(samples), "{spec:?}");
}

#[test]
#[cfg_attr(miri, ignore = "needs files")]
fn integer_samples_come_out_as_they_went_in() {
    for (bits, channels) in [(8, 1), (16, 2), (24, 3), (32, 6)] {
        let spec = spec(SampleFormat::Int, bits, channels);
        for frames in [0, 1, FRAMES_PER_PERIOD, FRAMES] {
            assert_recorded_exactly(spec, noise(frames, spec).collect());
        }
    }
}

#[test]
#[cfg_attr(miri, ignore = "needs files")]
fn float_samples_come_out_as_they_went_in() {
    for channels in [1, 2, 5] {
        let spec = spec(SampleFormat::Float, 32, channels);
        let samples = noise(FRAMES, spec).map(|sample| sample as f32 / i32::MAX as f32);
        assert_recorded_exactly(spec, samples.collect());
    }
}

const PCM: u16 = 1;
const EXTENSIBLE: u16 = 0xfffe;
const PCM_GUID: &[u8] = b"\x01\0\0\0\0\0\x10\0\x80\0\0\xaa\0\x38\x9b\x71";

/// The first 16 bytes of a `fmt ` chunk for stereo at 192 kHz.
fn format(tag: u16, bits: u16) -> Vec<u8> {
    format_for(2, tag, bits)
}

fn format_for(channels: u16, tag: u16, bits: u16) -> Vec<u8> {
    let (rate, frame) = (192_000_u32, bits / 8 * channels);
    let fields: [&[u8]; 6] = [
        &tag.to_le_bytes(),
        &channels.to_le_bytes(),
        &rate.to_le_bytes(),
        &(rate * u32::from(frame)).to_le_bytes(),
        &frame.to_le_bytes(),
        &bits.to_le_bytes(),
    ];
    fields.concat()
}

fn chunk(id: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [id, &(body.len() as u32).to_le_bytes()[..], body, &[0][..body.len() % 2]].concat()
}

/// Plays a file of `chunks`, then a `data` chunk of `valid` bits in the top of each `bits`, and then
/// one more chunk. `edit` may change its bytes first.
fn assert_plays(chunks: &[Vec<u8>], valid: u16, bits: u16, edit: fn(&mut Vec<u8>)) {
    let samples = noise(FRAMES, spec(SampleFormat::Int, valid, 2));
    let samples = Vec::from_iter(samples.map(|sample| sample << (bits - valid)));
    let stored = |sample: &i32| sample.to_le_bytes().into_iter().take(usize::from(bits / 8));
    let data = chunk(b"data", &Vec::from_iter(samples.iter().flat_map(stored)));
    let body = [b"WAVE".to_vec(), chunks.concat(), data, chunk(b"note", b"last")];
    let mut file = chunk(b"RIFF", &body.concat());
    edit(&mut file);

    let (_directory, paths) = prepare(stereo(), noise(0, stereo()));
    fs::write(&paths[0], file).unwrap();
    alone(|| run(&paths)).unwrap();
    let recording = WavReader::open(&paths[1]).unwrap();
    assert_eq!(recording.spec(), spec(SampleFormat::Int, bits, 2));
    assert!(recording.into_samples::<i32>().map(Result::unwrap).eq(samples), "{valid} in {bits}");
}

#[test]
#[cfg_attr(miri, ignore = "needs files")]
fn samples_with_unused_bits_keep_their_scale() {
    for (valid, bits) in [(24, 32), (20, 24), (16, 32), (12, 16)] {
        // The size of the extension, the valid bits, and the left and right speakers.
        let extension = [22, 0, valid as u8, 0, 3, 0, 0, 0];
        let format = [&format(EXTENSIBLE, bits), &extension[..], PCM_GUID].concat();
        assert_plays(&[chunk(b"fmt ", &format)], valid, bits, |_| ());
    }
}

#[test]
#[cfg_attr(miri, ignore = "needs files")]
fn a_chunk_of_odd_size_is_skipped_with_its_padding() {
    let format = chunk(b"fmt ", &format(PCM, 16));
    let tags = chunk(b"LIST", &[&b"INFO"[..], &chunk(b"INAM", b"take\0")].concat());
    // A list may leave its last padding out of its size.
    let odd_tags = chunk(b"LIST", &tags[8..tags.len() - 1]);
    for extra in [chunk(b"bext", b"odd"), chunk(b"LIST", b"adtlx"), tags, odd_tags] {
        assert_plays(&[format.clone(), extra.clone()], 16, 16, |_| ());
        assert_plays(&[extra, format.clone()], 16, 16, |_| ());
    }
}

#[test]
#[cfg_attr(miri, ignore = "needs files")]
fn a_format_chunk_may_have_18_bytes() {
    for bits in [16, 24, 32] {
        let format = [format(PCM, bits), vec![0, 0]].concat();
        assert_plays(&[chunk(b"fmt ", &format)], bits, bits, |_| ());
    }
}

#[test]
#[cfg_attr(miri, ignore = "needs files")]
fn a_file_that_does_not_know_its_length_plays_to_its_end() {
    assert_plays(&[chunk(b"fmt ", &format(PCM, 16))], 16, 16, |file| {
        file[4..8].fill(0xff);
        file[40..44].fill(0xff);
        file.truncate(44 + 4 * FRAMES);
    });
}

/// A file in the extensible format, with the header that a recording of it must have too.
fn wav(channels: u16, bits: u16, mask: u32, data: &[u8]) -> Vec<u8> {
    let start = format_for(channels, EXTENSIBLE, bits);
    let format = [&start[..], &[22, 0, bits as u8, 0], &mask.to_le_bytes(), PCM_GUID].concat();
    chunk(b"RIFF", &[b"WAVE".to_vec(), chunk(b"fmt ", &format), chunk(b"data", data)].concat())
}

/// The number of bytes before the samples in a [`wav`].
const HEADER: u32 = 68;

fn with_lengths(file: &[u8], riff: u32, data: u32) -> Vec<u8> {
    let (header, rest) = file.split_at(HEADER as usize);
    let between = &header[8..header.len() - 4];
    [b"RIFF", &riff.to_le_bytes()[..], between, &data.to_le_bytes(), rest].concat()
}

fn riff_length(file: &[u8]) -> u32 {
    file.len() as u32 - 8
}

/// Plays `file`, and returns the recording or the message.
fn recording_of(file: &[u8]) -> Result<Vec<u8>, String> {
    let (_directory, paths) = prepare(stereo(), noise(0, stereo()));
    fs::write(&paths[0], file).unwrap();
    alone(|| run(&paths)).map(|_| fs::read(&paths[1]).unwrap())
}

#[test]
#[cfg_attr(miri, ignore = "needs files")]
fn every_placeholder_length_plays_to_the_end_without_the_padding() {
    for (channels, bits) in [(1, 8), (2, 16), (3, 24)] {
        let frame = u32::from(channels * bits / 8);
        for frames in [0, 10, 11] {
            let file = wav(channels, bits, 0, &Vec::from_iter(1..=(frames * frame) as u8));
            let large = [0x7fff_0000, 0x7fff_f000, 0x7fff_ffff, 0x8000_0000, u32::MAX];
            let rounded = large.map(|size| size - size % frame);
            let others = [0, 0x7fff_ffff - HEADER, u32::MAX - HEADER];
            for data in large.into_iter().chain(rounded).chain(others) {
                for riff in [0, data.saturating_add(HEADER - 8), u32::MAX, riff_length(&file)] {
                    let recording = recording_of(&with_lengths(&file, riff, data));
                    assert_eq!(recording.as_ref(), Ok(&file), "RIFF {riff:#x}, data {data:#x}");
                }
            }
        }
    }
}

#[test]
#[cfg(unix)]
#[cfg_attr(miri, ignore = "needs files")]
fn a_pipe_plays_to_its_end() {
    let (directory, [_, output]) = prepare(stereo(), noise(0, stereo()));
    let paths = [directory.path().join("pipe"), output];
    assert!(std::process::Command::new("mkfifo").arg(&paths[0]).status().unwrap().success());
    let file = wav(1, 24, 4, &Vec::from_iter((0..3 * FRAMES).map(|index| index as u8)));
    for data in [0, 0x7fff_efff, 0x7fff_f000] {
        let (pipe, stream) = (paths[0].clone(), with_lengths(&file, data + HEADER - 8, data));
        let writer = thread::spawn(move || fs::write(pipe, stream));
        alone(|| run(&paths)).unwrap();
        writer.join().unwrap().unwrap();
        assert!(fs::read(&paths[1]).unwrap() == file, "{data:#x}");
    }
}

#[test]
#[cfg_attr(miri, ignore = "needs files")]
fn an_empty_file_stays_empty_whatever_chunk_follows() {
    let empty = wav(2, 16, 3, &[]);
    for last in [vec![], chunk(b"JUNK", b""), chunk(b"id3 ", b"odd"), chunk(b"LIST", b"INFO")] {
        let file = chunk(b"RIFF", &[&empty[8..], &last].concat());
        assert_eq!(recording_of(&file).unwrap(), empty);
    }
}

#[test]
#[cfg_attr(miri, ignore = "needs files")]
fn samples_that_resemble_a_chunk_or_padding_are_played() {
    let assert_played = |data: &[u8], riff| {
        let file = wav(1, 8, 4, data);
        assert_eq!(recording_of(&with_lengths(&file, riff, 0)).unwrap(), file);
    };
    for riff in [0, HEADER - 8, u32::MAX] {
        assert_played(b"LIST\x04\0\0\0INFO", riff);
        assert_played(&[1, 0, 0, 0, 0], riff);
    }
    // The RIFF length has room for a chunk, but one is too long for it and the other has no name.
    assert_played(b"LIST\x05\0\0\0INFO", HEADER + 4);
    assert_played(b"\0\0\0\0\x04\0\0\0INFO", HEADER + 4);
}

#[test]
#[cfg_attr(miri, ignore = "needs files")]
fn a_truncated_file_is_said_to_be_cut_short() {
    let file = wav(2, 16, 3, &[0; 40]);
    let stream = with_lengths(&file, 0x7fff_f000 + HEADER - 8, 0x7fff_f000);
    let only_riff_is_real = with_lengths(&file, riff_length(&file), 0);
    let long = [0x7000_0000, 0x9000_0000].map(|data| with_lengths(&file, data + HEADER - 8, data));
    let cut = |file: &[u8], missing| file[..file.len() - missing].to_vec();
    let real = [1, 2, 4, 40].map(|missing| [cut(&file, missing), cut(&only_riff_is_real, missing)]);
    // A stream shows that it is truncated only if it ends inside a frame.
    let streams = [1, 2, 3].map(|missing| cut(&stream, missing));
    for file in real.into_iter().flatten().chain(streams).chain(long) {
        let message = recording_of(&file).unwrap_err();
        assert!(message.ends_with(": it is cut short"), "{message}");
    }
}

#[test]
#[cfg_attr(miri, ignore = "needs files")]
fn the_channel_mask_is_kept() {
    for (channels, bits, mask) in [(1, 8, 8), (2, 16, 0x30), (2, 24, 0), (6, 32, 0x3_060c)] {
        let file = wav(channels, bits, mask, &[7; 24]);
        assert_eq!(recording_of(&file).unwrap(), file);
    }
}

#[test]
#[cfg_attr(miri, ignore = "needs files")]
fn data_of_odd_size_is_padded_and_only_the_riff_length_counts_the_padding() {
    for bits in [8, 24] {
        let padded = wav(1, bits, 4, &[1, 2, 3]);
        let unpadded = with_lengths(&padded[..padded.len() - 1], HEADER - 8 + 3, 3);
        for file in [&padded, &unpadded] {
            let recording = recording_of(file).unwrap();
            assert_eq!(recording[4..8], (HEADER - 8 + 4).to_le_bytes());
            assert_eq!(&recording[HEADER as usize - 8..], b"data\x03\0\0\0\x01\x02\x03\0");
        }
    }
}

#[test]
fn the_callback_counts_underruns_asks_for_more_and_stays_out_of_the_allocator() {
    let ((mut decoder, samples), (commands, mut orders)) = (spsc::bounded(8), spsc::bounded(2));
    let mut player = Player { samples, commands, gain: gain::full(), underruns: 0 };
    let period = &mut [0; 3];
    let calls = calls_during(|| {
        assert_eq!(decoder.push_slice(&[1, 2, 3, 4, 5]), 5);
        assert_eq!(player.callback(period), Some(&[1, 2, 3][..]));
        assert!(orders.is_empty() && player.underruns == 0);
        assert_eq!(player.callback(period), Some(&[][..]));
        assert!(matches!(orders.pop(), Some(Command::Refill)) && player.underruns == 1);
        assert_eq!(decoder.push_slice(&[6, 7]), 2);
        drop(decoder);
        assert_eq!(player.callback(period), Some(&[4, 5, 6][..]));
        assert_eq!(player.callback(period), Some(&[7][..]));
        assert_eq!((player.callback(period), player.underruns), (None, 1));
    });
    assert_eq!(calls, 0);
}

#[test]
fn the_callback_applies_the_gain_that_was_set_last() {
    let ((mut decoder, samples), (commands, _orders)) = (spsc::bounded(8), spsc::bounded(2));
    let (mut control, gain) = latest::new(1.0);
    let mut player = Player { samples, commands, gain, underruns: 0 };
    assert_eq!(decoder.push_slice(&[100, -100, 100, -100]), 4);
    assert_eq!(player.callback(&mut [0; 2]), Some(&[100, -100][..]));
    control.publish(0.5);
    control.publish(0.25);
    assert_eq!(player.callback(&mut [0; 2]), Some(&[25, -25][..]));
}

#[test]
#[cfg_attr(miri, ignore = "too long for Miri")]
fn a_late_decoder_causes_underruns_and_loses_no_sample() {
    let samples: Vec<_> = noise(FRAMES, stereo()).collect();
    // The decoder is held up until the speaker has heard a gap.
    let (gaps, heard_a_gap) = ringway::channel::bounded::<()>(1);
    let source = samples.clone().into_iter().inspect(move |_| _ = heard_a_gap.recv());
    let (mut heard, mut silent_periods) = (Vec::new(), 0);
    let speaker = |sound: &[i32]| {
        if sound.is_empty() {
            silent_periods += 1;
            gaps.close();
        }
        heard.extend_from_slice(sound);
        Ok(())
    };
    let underruns = alone(|| play(stereo(), source.map(Ok), gain::full(), speaker)).unwrap();
    assert!(underruns > 0 && underruns == silent_periods && heard == samples);
}

#[test]
#[cfg_attr(miri, ignore = "too long for Miri")]
fn a_broken_speaker_stops_the_decoder() {
    let endless = (0..i32::MAX).map(Ok);
    let outcome = alone(|| play(stereo(), endless, gain::full(), |_| Err(hound::Error::TooWide)));
    assert!(matches!(outcome, Err(Failure::Output(hound::Error::TooWide))), "{outcome:?}");
}

#[track_caller]
fn assert_refused(paths: &[PathBuf], verb: &str, culprit: &Path) {
    let message = alone(|| run(paths)).unwrap_err();
    let reason = message.strip_prefix(&format!("audio: cannot {verb} {}: ", culprit.display()));
    assert!(reason.is_some_and(|reason| !reason.is_empty()), "{message}");
}

#[test]
#[cfg_attr(miri, ignore = "needs files")]
fn a_bad_input_is_named() {
    let (_directory, paths) = prepare(stereo(), noise(FRAMES, stereo()));
    let good = fs::read(&paths[0]).unwrap();
    let zeroed = |field: std::ops::Range<usize>| {
        let mut bytes = good.clone();
        bytes[field].fill(0);
        bytes
    };
    let (no_channels, no_rate) = (zeroed(22..24), zeroed(24..32));
    let (half_a_header, cut_short) = (&good[..20], &good[..good.len() - 1001]);
    let too_fast = [&good[..24], &[0xff; 4], &good[28..]].concat();
    let not_wav = &b"this is not a WAV file"[..];
    for bytes in [b"", not_wav, half_a_header, cut_short, &no_channels, &no_rate, &too_fast] {
        fs::write(&paths[0], bytes).unwrap();
        assert_refused(&paths, "read", &paths[0]);
    }
    fs::remove_file(&paths[0]).unwrap();
    assert_refused(&paths, "read", &paths[0]);
}

#[test]
#[cfg_attr(miri, ignore = "needs files")]
fn a_bad_output_is_named_and_the_input_is_kept() {
    let (directory, [input, _]) = prepare(stereo(), noise(10, stereo()));
    let before = fs::read(&input).unwrap();
    for output in ["missing/out.wav", "./in.wav"].map(|name| directory.path().join(name)) {
        assert_refused(&[input.clone(), output.clone()], "write", &output);
    }
    assert_eq!(fs::read(&input).unwrap(), before);
    assert_eq!(run(&[input]).unwrap_err(), "usage: audio [--fade-in] INPUT.wav OUTPUT.wav");
}

#[test]
#[cfg_attr(miri, ignore = "needs files")]
fn a_failed_run_leaves_the_output_as_it_was() {
    let (directory, paths) = prepare(stereo(), noise(FRAMES, stereo()));
    let files = || fs::read_dir(&directory).unwrap().count();
    let good = fs::read(&paths[0]).unwrap();
    // The fault shows only after a ring's worth has been played.
    fs::write(&paths[0], &good[..good.len() - 100]).unwrap();
    assert_refused(&paths, "read", &paths[0]);
    assert_eq!(files(), 1);

    fs::write(&paths[1], "an earlier take").unwrap();
    assert_refused(&paths, "read", &paths[0]);
    assert_eq!((files(), fs::read(&paths[1]).unwrap()), (2, b"an earlier take".into()));

    fs::write(&paths[0], &good).unwrap();
    alone(|| run(&paths)).unwrap();
    assert!(files() == 2 && fs::read(&paths[1]).unwrap() == good);
}

#[test]
#[cfg(unix)]
#[cfg_attr(miri, ignore = "needs files")]
fn a_link_or_a_pipe_is_written_through_and_not_replaced() {
    let (directory, [input, output]) = prepare(stereo(), noise(10, stereo()));
    let [link, pipe] = ["link", "pipe"].map(|name| directory.path().join(name));
    let sound = fs::read(&input).unwrap();
    alone(|| {
        fs::write(&output, "").unwrap();
        std::os::unix::fs::symlink(&output, &link).unwrap();
        run(&[input.clone(), link.clone()]).unwrap();
        assert!(link.is_symlink() && fs::read(&output).unwrap() == sound);

        assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
        let paths = [input, pipe.clone()];
        let player = thread::spawn(move || run(&paths));
        assert_eq!(fs::read(&pipe).unwrap(), sound);
        player.join().unwrap().unwrap();
    });
}
