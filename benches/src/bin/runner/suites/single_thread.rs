//! Brings the results of the criterion benchmark into the report.

use std::fs;
use std::time::Duration;

use anyhow::{Context, Result};
use ringway_benches::item::Small;
use ringway_benches::{Unavailable, queues};

use super::cells::contenders;
use crate::plan::{Cell, Effort, Table};
use crate::results::{Metric, Sample};

pub fn tables(_: Effort) -> Vec<Table> {
    let table = |(lineup, _): (queues::Lineup, usize)| {
        let family = lineup.ours.name;
        let contenders =
            contenders(lineup.into_members(), move |queue| estimate(family, queue.name));
        let cell =
            Cell { most_samples: 1, ..Cell::new("8B".to_owned(), 1, Duration::ZERO, contenders) };
        Table::new(format!("single-thread/{family}"), "a push and a pop", vec![cell]).full_only()
    };
    queues::families::<Small>().map(table).collect()
}

fn estimate(family: &str, name: &str) -> Result<Sample> {
    let path = crate::work_dir().join(format!("criterion/{family}/{name}/new/estimates.json"));
    let json = fs::read_to_string(path).or(Err(Unavailable("criterion has no result for it")))?;
    let estimates: serde_json::Value = serde_json::from_str(&json)?;
    let median = estimates["median"]["point_estimate"].as_f64();
    Ok(Sample::of([(Metric::NsPerItem, median.context("criterion's estimates have no median")?)]))
}
