use std::fmt::Debug;
use std::fs;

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
    for bytes in
        [b"", &b"this is not a WAV file"[..], half_a_header, cut_short, &no_channels, &no_rate]
    {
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
