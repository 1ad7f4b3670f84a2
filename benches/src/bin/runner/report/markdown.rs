//! Tables that read well both as plain text and as Markdown.

/// Lays out `rows` under `header`. The first `labels` columns are text, and the rest are figures.
/// With no rows, the result is empty.
pub fn table(header: &[&str], labels: usize, rows: Vec<Vec<String>>) -> String {
    if rows.is_empty() {
        return String::new();
    }
    let mut lines = vec![header.iter().map(|&heading| heading.to_owned()).collect::<Vec<_>>()];
    lines.extend(rows);
    let width =
        |column: usize| lines.iter().map(|line| line[column].chars().count()).fold(3, usize::max);
    let widths: Vec<usize> = (0..header.len()).map(width).collect();
    let rule = widths
        .iter()
        .enumerate()
        .map(|(column, &width)| format!("{:->width$}", if column < labels { "-" } else { ":" }));
    lines.insert(1, rule.collect());

    let pad = |(column, (text, &width)): (usize, (&String, &usize))| {
        if column < labels { format!("| {text:<width$} ") } else { format!("| {text:>width$} ") }
    };
    let line =
        |line: &Vec<String>| line.iter().zip(&widths).enumerate().map(pad).collect::<String>();
    lines.iter().map(|cells| line(cells) + "|\n").collect()
}

/// A figure to about three significant digits.
pub fn figure(value: f64) -> String {
    match value {
        0.0 => "0".to_owned(),
        ..0.001 => "<0.001".to_owned(),
        ..0.1 => format!("{value:.3}"),
        ..9.995 => format!("{value:.2}"),
        ..99.95 => format!("{value:.1}"),
        _ => format!("{value:.0}"),
    }
}
