//! Taking samples: interleaved, inside the run's budget, and each with its distance.
//!
//! A virtual machine's host may move its cores closer together or further apart at any moment,
//! which changes every cross-core figure severalfold. So the distance is probed between samples,
//! and a sample across which it changed is dropped. A run makes several passes over all its cells,
//! which spreads each cell's samples over the distances that the run meets. A sample of which the
//! host took a fifth for other guests is dropped too.

use std::path::Path;
use std::process::{self, Command};
use std::time::{Duration, Instant};
use std::{env, thread};

use anyhow::{Context, Result, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use ringway_benches::workloads::round_trip;
use ringway_benches::{Unavailable, threads};
use serde::de::DeserializeOwned;

use crate::machine;
use crate::plan::{self, Effort, Values};
use crate::results::{Cell, Entry, Fault, Results, Sample, Table, same_distance};

/// Measures the plan. It saves after each pass, which keeps what an interrupted run has measured.
pub fn all(plan: &[plan::Table], effort: Effort, path: &Path) -> Result<Results> {
    /// How long a run that has all its samples at one distance waits for another.
    const LINGER: Duration = Duration::from_millis(1500);

    let source = machine::source();
    let tables = plan.iter().map(|table| blank(table, source)).collect();
    let mut results = Results { machine: machine::detect(), tables };
    let cells = plan.iter().map(|table| table.cells.len() as u64).sum();
    let style = ProgressStyle::with_template("{elapsed:>3} pass {prefix} {bar:30} {wide_msg}")?;
    let (progress, start) = (ProgressBar::new(cells).with_style(style), Instant::now());

    let (mut latest, stolen) = (start, machine::stolen());
    for pass in 0.. {
        progress.set_prefix((pass + 1).to_string());
        progress.set_position(0);
        let mut sampled = false;
        for (table, found) in plan.iter().zip(&mut results.tables) {
            for (cell, found) in table.cells.iter().zip(&mut found.cells) {
                progress.set_message(format!("{}/{}", table.name, cell.label));
                let wanted = effort.samples.min(cell.most_samples);
                if pass == 0 || start.elapsed() < effort.budget {
                    sampled |= round(table, cell, &mut found.entries, wanted, pass)?;
                }
                progress.inc(1);
            }
        }
        if sampled {
            results.save(path)?;
            latest = Instant::now();
        }
        if latest.elapsed() > LINGER || start.elapsed() > effort.budget {
            break;
        }
    }
    progress.finish_and_clear();
    let share =
        (machine::stolen() - stolen).div_duration_f64(start.elapsed()) / threads::cores() as f64;
    if share > 0.05 {
        eprintln!(
            "warning: the host gave {:.0}% of the cores' time to other guests",
            100.0 * share
        );
    }
    Ok(results)
}

fn blank(table: &plan::Table, source: u32) -> Table {
    let entry = |&plan::Contender { name, role, .. }: &_| Entry::new(name, role);
    let cell = |cell: &plan::Cell| Cell {
        label: cell.label.clone(),
        crowded: cell.crowded(),
        source,
        entries: cell.contenders.iter().map(entry).collect(),
    };
    let (name, title, metrics) = (table.name.clone(), table.title.into(), table.metrics.into());
    Table { name, title, metrics, cells: table.cells.iter().map(cell).collect() }
}

/// Takes a sample for each contender, each time of the one that has fewest at the present distance,
/// and a few more if one still has none. Returns whether any had fewer than `wanted`.
fn round(
    table: &plan::Table,
    cell: &plan::Cell,
    entries: &mut [Entry],
    wanted: usize,
    pass: usize,
) -> Result<bool> {
    let probe = || (cell.probed && threads::fit(2)).then(round_trip::probe).transpose();
    let (mut before, mut sampled) = (probe()?, false);
    let count = entries.len();
    for turn in 0..3 * count {
        let here = |it: &Entry| it.samples.iter().filter(|it| same_distance(it.0, before)).count();
        // Each pass starts with another contender, so that none is always the first.
        let order = (0..count).map(|index| (index + pass + turn) % count);
        let running = order.filter(|&index| entries[index].fault.is_none());
        let index = running.min_by_key(|&index| here(&entries[index]));
        let goal = if turn < count { wanted } else { 1 };
        let Some(index) = index.filter(|&index| here(&entries[index]) < goal) else { break };

        let (contender, entry) = (&cell.contenders[index], &mut entries[index]);
        let (stolen, start) = (machine::stolen(), Instant::now());
        let values = match cell.confined {
            true => sample_on_one_core(format!("{}/{}", table.name, cell.label), contender.name),
            false => (contender.sample)(),
        };
        // A disturbed sample is better than none, and the median outvotes it.
        let calm = 5 * (machine::stolen() - stolen) < start.elapsed() || entry.samples.is_empty();
        let after = probe()?;
        match values {
            Ok(values) if calm && same_distance(before, after) => {
                let line = before.zip(after).map(|(before, after)| before.midpoint(after));
                // The process id keeps apart the rounds of runs that are merged.
                let round = process::id() as usize % 1000 * 1000 + pass;
                entry.samples.push(Sample::new(line, table.metrics, &values, round)?);
            }
            Ok(_) => {}
            Err(why) if why.is::<Unavailable>() => {
                entry.fault = Some(Fault::NotRun(why.to_string()))
            }
            Err(why) => entry.fault = Some(Fault::Failed(format!("{why:#}"))),
        }
        (before, sampled) = (after, true);
    }
    Ok(sampled)
}

fn sample_on_one_core(cell: String, contender: &'static str) -> Result<Values> {
    // A process inherits the affinity of the thread that starts it.
    let start = move || {
        let confined = cfg!(target_os = "linux") && threads::pin(0);
        ensure!(confined, Unavailable("a process cannot be confined to one core here"));
        reply(Command::new(env::current_exe()?).args([&cell, "--sample", contender]))
    };
    thread::spawn(start).join().expect("starting a process does not panic")
}

/// The other side of `sample_on_one_core`.
pub fn sample_for_parent(plan: &[plan::Table], name: &str) -> Result<()> {
    let contender = plan[0].cells[0].contenders.iter().find(|contender| contender.name == name);
    let values = (contender.context("the cell has no such contender")?.sample)()?;
    println!("{}", serde_json::to_string(&values)?);
    Ok(())
}

/// Runs `command`, and reads the JSON that it prints.
pub fn reply<R: DeserializeOwned>(command: &mut Command) -> Result<R> {
    let output = command.output().with_context(|| format!("cannot start {command:?}"))?;
    ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr).trim());
    Ok(serde_json::from_slice(&output.stdout)?)
}
