use std::fmt::Debug;
use std::fs;

use hound::WavReader;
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

/// The first 16 bytes of a `fmt ` chunk for stereo at 192 kHz.
fn format(tag: u16, bits: u16) -> Vec<u8> {
    let (rate, frame) = (192_000_u32, bits / 4);
    let fields: [&[u8]; 6] = [
        &tag.to_le_bytes(),
        &2_u16.to_le_bytes(),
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
    const PCM_GUID: &[u8] = b"\x01\0\0\0\0\0\x10\0\x80\0\0\xaa\0\x38\x9b\x71";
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

#[test]
fn the_callback_counts_underruns_asks_for_more_and_stays_out_of_the_allocator() {
    let ((mut decoder, samples), (commands, mut orders)) = (spsc::bounded(8), spsc::bounded(2));
    let mut player = Player { samples, commands, underruns: 0 };
    let period = &mut [0; 3];
    let calls = calls_during(|| {
        decoder.push_slice(&[1, 2, 3, 4, 5]);
        assert_eq!(player.callback(period), Some(&[1, 2, 3][..]));
        assert!(orders.is_empty() && player.underruns == 0);
        assert_eq!(player.callback(period), Some(&[][..]));
        assert!(matches!(orders.pop(), Some(Command::Refill)) && player.underruns == 1);
        decoder.push_slice(&[6, 7]);
        drop(decoder);
        assert_eq!(player.callback(period), Some(&[4, 5, 6][..]));
        assert_eq!(player.callback(period), Some(&[7][..]));
        assert_eq!((player.callback(period), player.underruns), (None, 1));
    });
    assert_eq!(calls, 0);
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
    let underruns = alone(|| play(stereo(), source.map(Ok), speaker)).unwrap();
    assert!(underruns > 0 && underruns == silent_periods && heard == samples);
}

#[test]
#[cfg_attr(miri, ignore = "too long for Miri")]
fn a_broken_speaker_stops_the_decoder() {
    let endless = (0..i32::MAX).map(Ok);
    let outcome = alone(|| play(stereo(), endless, |_| Err(hound::Error::TooWide)));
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
    assert_eq!(run(&[input]).unwrap_err(), "usage: audio INPUT.wav OUTPUT.wav");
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
