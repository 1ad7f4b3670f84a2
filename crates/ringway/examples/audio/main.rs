//! Plays a WAV file, in real time, to a pretend sound card that records to another.
//!
//! ```text
//! cargo run --release --example audio -- [--fade-in] INPUT.wav OUTPUT.wav
//! ```
//!
//! A decoder thread writes samples straight into a ring, a fixed-period callback reads them from
//! there, and a second ring carries commands back. The callback takes no lock, allocates nothing
//! and makes no system call. When samples are late it counts an underrun. The recording leaves
//! such gaps out, so it has the input's samples. A run that fails leaves the output as it was.
//!
//! With `--fade-in`, a control thread turns the gain up while the first second plays.

mod gain;
mod input;
mod output;
mod recorder;

use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::{Duration, Instant};
use std::{env, thread};

use hound::{Sample, SampleFormat, WavSpec};
use ringway::latest;
use ringway::spsc::{self, Consumer, Producer};

use crate::gain::Scale;
use crate::input::{Format, Input};
use crate::output::Output;
use crate::recorder::Recorder;

const FRAMES_PER_PERIOD: usize = 256;
const PERIODS_IN_RING: usize = 16;

enum Command {
    Refill,
    Stop,
}

/// Fills the ring whenever it is told to, until the source ends.
fn decode<S: Default>(
    mut source: impl Iterator<Item = io::Result<S>>,
    mut samples: Producer<S>,
    mut commands: Consumer<Command>,
) -> io::Result<()> {
    loop {
        match commands.pop() {
            Some(Command::Refill) => {
                let (room, mut count) = (samples.free_slots(), 0);
                let mut chunk = samples.write_chunk(room).expect("that many slots are free");
                let (first, second) = chunk.as_mut_slices();
                for (slot, sample) in first.iter_mut().chain(second).zip(&mut source) {
                    *slot = sample?;
                    count += 1;
                }
                chunk.commit(count);
                if count < room {
                    return Ok(());
                }
            }
            Some(Command::Stop) => return Ok(()),
            // To wake this thread, the callback would have to make a system call.
            None => thread::sleep(Duration::from_millis(1)),
        }
    }
}

/// What the real-time thread owns.
struct Player<S> {
    samples: Consumer<S>,
    commands: Producer<Command>,
    gain: latest::Consumer<f32>,
    underruns: usize,
}

impl<S: Scale> Player<S> {
    /// Fills `period` and returns the part to play, or `None` after the last sample.
    fn callback<'a>(&mut self, period: &'a mut [S]) -> Option<&'a [S]> {
        // Asked first, so that `ready` then includes the decoder's last chunk.
        let decoded = self.samples.is_disconnected();
        let ready = self.samples.len();
        if ready <= self.samples.capacity() / 2 && self.commands.is_empty() {
            _ = self.commands.push(Command::Refill);
        }
        if ready < period.len() && !decoded {
            self.underruns += 1;
            return Some(&[]);
        }
        let count = ready.min(period.len());
        let chunk = self.samples.read_chunk(count).expect("that many samples are ready");
        let (first, second) = chunk.as_slices();
        period[..first.len()].copy_from_slice(first);
        period[first.len()..count].copy_from_slice(second);
        chunk.commit_all();
        let gain = *self.gain.latest();
        if gain < 1.0 {
            period[..count].iter_mut().for_each(|sample| *sample = sample.scaled(gain));
        }
        (count > 0).then_some(&period[..count])
    }
}

/// Plays `source` to `speaker`, and returns the number of underruns.
fn play<S: Scale + Default + Send + 'static>(
    spec: WavSpec,
    source: impl Iterator<Item = io::Result<S>> + Send + 'static,
    gain: latest::Consumer<f32>,
    mut speaker: impl FnMut(&[S]) -> hound::Result<()>,
) -> Result<usize, Failure> {
    let mut period = vec![S::default(); FRAMES_PER_PERIOD * usize::from(spec.channels)];
    let (producer, samples) = spsc::bounded(PERIODS_IN_RING * period.len());
    // There is room for a `Stop` behind a `Refill`.
    let (mut commands, orders) = spsc::bounded(2);
    _ = commands.push(Command::Refill);
    let decoder = thread::spawn(move || decode(source, producer, orders));
    let mut player = Player { samples, commands, gain, underruns: 0 };

    // This loop stands in for the sound card's driver.
    let mut due = Instant::now();
    let mut played = Ok(());
    while played.is_ok() {
        due += Duration::from_secs(FRAMES_PER_PERIOD as u64) / spec.sample_rate;
        thread::sleep(due.saturating_duration_since(Instant::now()));
        let Some(sound) = player.callback(&mut period) else { break };
        played = speaker(sound);
    }

    _ = player.commands.push(Command::Stop);
    decoder.join().expect("the decoder does not panic").map_err(Failure::Input)?;
    played.map_err(Failure::Output)?;
    // The last end to be dropped frees a ring. That happens here, outside the callback.
    Ok(player.underruns)
}

#[derive(Debug)]
enum Failure {
    Input(io::Error),
    Output(hound::Error),
}

fn play_file(input: &Path, output: &Path, gain: latest::Consumer<f32>) -> Result<usize, Failure> {
    let input = Input::open(input).map_err(Failure::Input)?;
    match input.format.spec.sample_format {
        SampleFormat::Int => record::<i32>(input.format, input.samples(), gain, output),
        SampleFormat::Float => record::<f32>(input.format, input.samples(), gain, output),
    }
}

fn record<S: Sample + Scale + Default + Send + 'static>(
    format: Format,
    source: impl Iterator<Item = io::Result<S>> + Send + 'static,
    gain: latest::Consumer<f32>,
    output: &Path,
) -> Result<usize, Failure> {
    let cannot_write = |error| Failure::Output(hound::Error::IoError(error));
    let output = Output::prepare(output).map_err(cannot_write)?;
    let mut recorder = Recorder::start(&output.draft, format).map_err(cannot_write)?;
    let underruns = play(format.spec, source, gain, |sound| recorder.write(sound))?;
    recorder.finish().map_err(cannot_write)?;
    output.keep().map_err(cannot_write)?;
    Ok(underruns)
}

fn run(arguments: &[PathBuf]) -> Result<usize, String> {
    let (gain, input, output) = match arguments {
        [flag, input, output] if flag == Path::new("--fade-in") => {
            (gain::fading_in(), input, output)
        }
        [input, output] => (gain::full(), input, output),
        _ => return Err("usage: audio [--fade-in] INPUT.wav OUTPUT.wav".into()),
    };
    let blame = |verb, path: &Path, why: &dyn Display| {
        format!("audio: cannot {verb} {}: {why}", path.display())
    };
    if input.canonicalize().is_ok_and(|input| output.canonicalize().ok() == Some(input)) {
        return Err(blame("write", output, &"it is the input"));
    }
    play_file(input, output, gain).map_err(|failure| match failure {
        Failure::Input(error) => blame("read", input, &error),
        Failure::Output(error) => blame("write", output, &error),
    })
}

fn main() -> ExitCode {
    match run(&Vec::from_iter(env::args_os().skip(1).map(PathBuf::from))) {
        Ok(underruns) => println!("played with {underruns} underruns"),
        Err(message) => {
            eprintln!("{message}");
            return ExitCode::FAILURE;
        }
    }
    ExitCode::SUCCESS
}

#[cfg(test)]
mod tests;
