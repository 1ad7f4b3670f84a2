//! Tables of text, for the terminal, as Markdown and as HTML.

use crate::results::Metric;

pub struct Grid {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Grid {
    /// Whether the column holds figures, which line up on the right.
    fn is_numeric(&self, column: usize) -> bool {
        let starts_with_digit = |field: &str| field.starts_with(|it: char| it.is_ascii_digit());
        let words = column == 0 || self.header[column].contains("worst");
        !words && self.rows.iter().any(|row| starts_with_digit(&row[column]))
    }

    pub fn markdown(&self) -> String {
        let mut lines = vec!["|".to_owned(); self.rows.len() + 2];
        for (column, heading) in self.header.iter().enumerate() {
            let mut fields = Vec::from_iter(self.rows.iter().map(|row| &row[column]));
            fields.insert(0, heading);
            let width = fields.iter().map(|field| field.chars().count()).fold(3, usize::max);
            let right = self.is_numeric(column);
            let rule = format!("{:->width$}", if right { ":" } else { "-" });
            fields.insert(1, &rule);
            for (line, it) in lines.iter_mut().zip(fields) {
                *line +=
                    &if right { format!(" {it:>width$} |") } else { format!(" {it:width$} |") };
            }
        }
        lines.join("\n") + "\n"
    }

    /// The same columns, without the rules and the code marks.
    pub fn text(mut self) -> String {
        self.rows.iter_mut().flatten().for_each(|field| field.retain(|it| it != '`'));
        let plain = |line: &str| line[2..].replace(" |", " ").trim_end().to_owned() + "\n";
        self.markdown().lines().filter(|line| !line.starts_with("| --")).map(plain).collect()
    }

    /// A ratio below 1 gets the class `loss`.
    pub fn html(&self) -> String {
        let right: Vec<bool> = (0..self.header.len()).map(|it| self.is_numeric(it)).collect();
        let line = |tag: &str, fields: &[String]| {
            let field = |(column, text): (usize, &String)| {
                let side = if right[column] { "right" } else { "left" };
                let is_loss = text.parse().is_ok_and(|ratio: f64| ratio < 1.0);
                let loss = if is_loss && self.header[column] == "ratio" { " loss" } else { "" };
                format!("<{tag} class='{side}{loss}'>{}", escape(text))
            };
            format!("<tr>{}\n", fields.iter().enumerate().map(field).collect::<String>())
        };
        let rows: String = self.rows.iter().map(|row| line("td", row)).collect();
        format!("<div class='scroll'><table>{}{rows}</table></div>\n", line("th", &self.header))
    }
}

/// Markdown's plain text, as HTML or SVG.
pub fn escape(text: &str) -> String {
    text.replace('`', "").replace('&', "&amp;").replace('<', "&lt;")
}

/// A figure to about three significant digits.
pub fn figure(value: f64) -> String {
    match value {
        0.0 => "0".to_owned(),
        ..0.095 => format!("{value:.3}"),
        ..9.995 => format!("{value:.2}"),
        ..99.95 => format!("{value:.1}"),
        _ => format!("{value:.0}"),
    }
}

/// A figure and its unit.
pub fn quantity(value: f64, metric: Metric) -> String {
    match (metric.words().1, value) {
        (" ns", 1e6..) => format!("{} ms", figure(value / 1e6)),
        (" ns", 1e3..) => format!("{} µs", figure(value / 1e3)),
        (unit, _) => format!("{}{unit}", figure(value)),
    }
}
