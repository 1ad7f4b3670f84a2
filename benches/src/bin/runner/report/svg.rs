//! Dot plots as SVG. The background is transparent and every colour is a mid-tone, so that one file
//! reads on both light and dark pages.

use super::grid::{escape, figure};

const WIDTH: f64 = 900.0;
const ROW: f64 = 19.0;
const INK: &str = "#727c88";
const PALETTE: [&str; 8] =
    ["#2f7df0", "#d96c0b", "#1f9d62", "#a266e8", "#e04f7c", "#12b5cb", "#b5a014", INK];

/// A value, and the panel, row and series in which it is drawn.
pub struct Dot {
    pub panel: String,
    pub row: String,
    pub series: String,
    pub value: f64,
}

/// Draws the panels two to a row, or a lone one across the page. Every axis reaches `origin`.
pub fn chart(title: &str, dots: &[Dot], origin: Option<f64>) -> String {
    let panels = distinct(dots.iter(), |dot| &dot.panel);
    let mut series = distinct(dots.iter(), |dot| &dot.series);
    series.sort_by_key(|&name| ["near", "far", "any"].iter().position(|&it| it == name));
    let mut svg = text((8.0, 16.0), "font-size='16' font-weight='bold'", title);
    let (mut x, mut y) = (14.0, 42.0);
    for (name, colour) in series.iter().zip(PALETTE.iter().cycle()) {
        svg += &format!("<circle cx='{x}' cy='{y}' {}/>", style(name, colour));
        svg += &text((x + 9.0, y), "", name);
        x += 34.0 + 7.0 * name.len() as f64;
    }
    if dots.is_empty() {
        svg += &text((8.0, y), "", "Not measured.");
    }
    y += 14.0;
    let width = WIDTH / panels.len().clamp(1, 2) as f64;
    for pair in panels.chunks(2) {
        let top = y;
        for (&name, left) in pair.iter().zip([0.0, width]) {
            let dots = Vec::from_iter(dots.iter().filter(|dot| dot.panel == name));
            let (body, height) = panel(name, &dots, &series, width, origin);
            svg += &format!("<g transform='translate({left} {top})'>\n{body}</g>\n");
            y = y.max(top + height);
        }
    }
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{WIDTH}' viewBox='0 0 {WIDTH} {y}' \
         font-family='sans-serif' font-size='12' fill='{INK}'>\n{svg}</svg>\n"
    )
}

/// One panel, and its height. The axis is logarithmic, unless a value is zero.
fn panel(
    title: &str,
    dots: &[&Dot],
    series: &[&str],
    width: f64,
    origin: Option<f64>,
) -> (String, f64) {
    let rows = distinct(dots.iter().copied(), |dot| &dot.row);
    let left = 20.0 + 6.6 * rows.iter().map(|row| row.chars().count()).max().unwrap_or(0) as f64;
    let (right, bottom) = (width - 24.0, 28.0 + ROW * rows.len() as f64);
    let values = || dots.iter().map(|dot| dot.value).chain(origin);
    let (low, high) = (values().fold(f64::MAX, f64::min), values().fold(1e-3, f64::max));
    let (linear, low, high) = (low <= 0.0, low / 1.5, high * 1.5);
    let x = |value: f64| {
        let along = if linear { value / high } else { (value / low).log(high / low) };
        (left + 6.0 + along * (right - left - 6.0)).round()
    };

    let (mut svg, mut free) = (text((8.0, 16.0), "font-weight='bold'", title), 0.0);
    let multiples: &[f64] = if linear || high / low < 100.0 { &[1.0, 2.0, 5.0] } else { &[1.0] };
    let ticks = (-3..10).flat_map(|power| multiples.iter().map(move |it| it * 10f64.powi(power)));
    for tick in linear.then_some(0.0).into_iter().chain(ticks).filter(|it| (low..high).contains(it))
    {
        let (x, opacity) = (x(tick), if Some(tick) == origin { 0.9 } else { 0.25 });
        if x >= free {
            svg += &format!("<path d='M{x} 28V{bottom}' stroke='{INK}' opacity='{opacity}'/>");
            svg += &text((x, bottom + 10.0), "text-anchor='middle'", &short(tick));
            free = x + 30.0;
        }
    }
    for (index, &row) in rows.iter().enumerate() {
        let y = 28.0 + ROW * (index as f64 + 0.5);
        svg += &format!("<path d='M{left:.0} {y}H{right}' stroke='{INK}' opacity='0.12'/>");
        svg += &text((left - 6.0, y), "text-anchor='end'", row);
        for dot in dots.iter().rev().filter(|dot| dot.row == row) {
            let colour = series.iter().position(|&name| name == dot.series).unwrap_or(0);
            let (x, colour) = (x(dot.value), PALETTE[colour % PALETTE.len()]);
            let tip = format!("<title>{}: {}</title>", escape(&dot.series), figure(dot.value));
            svg +=
                &format!("<circle cx='{x}' cy='{y}' {}>{tip}</circle>", style(&dot.series, colour));
        }
    }
    (svg, bottom + 26.0)
}

/// The series that stays in the background.
pub const MINOR: &str = "one workload";

fn style(series: &str, colour: &str) -> String {
    match series {
        MINOR => format!("r='3' fill='{INK}' opacity='0.55'"),
        _ => format!("r='4.5' fill='{colour}' opacity='0.85'"),
    }
}

fn text((x, y): (f64, f64), style: &str, words: &str) -> String {
    format!("<text x='{x:.0}' y='{:.0}' {style}>{}</text>\n", y + 4.0, escape(words))
}

/// The values of one field, in the order in which they first appear.
fn distinct<'a>(dots: impl Iterator<Item = &'a Dot>, field: fn(&Dot) -> &String) -> Vec<&'a str> {
    let mut seen = std::collections::BTreeSet::new();
    dots.map(|dot| field(dot).as_str()).filter(|&name| seen.insert(name)).collect()
}

/// A round number, in few characters.
fn short(value: f64) -> String {
    match value {
        1e6.. => format!("{}M", value / 1e6),
        1e3.. => format!("{}k", value / 1e3),
        _ => format!("{}", (value * 1e3).round() / 1e3),
    }
}
