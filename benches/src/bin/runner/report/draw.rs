//! Drawing SVG. The background is transparent and every colour is a mid-tone, so that one file
//! reads on both light and dark pages.

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::markdown::figure;
use super::score::{Family, geometric_mean};

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

const WIDTH: i32 = 860;
const INK: RGBColor = RGBColor(0x72, 0x7c, 0x88);
const BLUE: RGBColor = RGBColor(0x2f, 0x7d, 0xf0);
const ORANGE: RGBColor = RGBColor(0xd9, 0x6c, 0x0b);
const PALETTE: [RGBColor; 7] = [
    BLUE,
    ORANGE,
    RGBColor(0x1f, 0x9d, 0x62),
    RGBColor(0xa2, 0x66, 0xe8),
    RGBColor(0xe0, 0x4f, 0x7c),
    RGBColor(0x12, 0x9c, 0xb0),
    RGBColor(0x9a, 0x8a, 0x10),
];

pub struct Line {
    pub name: String,
    pub values: Vec<Option<f64>>,
}

pub struct Panel {
    pub title: String,
    pub ticks: Vec<String>,
    pub lines: Vec<Line>,
}

pub struct Bar {
    pub name: String,
    pub ours: bool,
    pub value: f64,
}

pub struct BarGroup {
    pub title: String,
    pub bars: Vec<Bar>,
}

fn font(size: i32, colour: RGBColor, align: HPos) -> TextStyle<'static> {
    ("sans-serif", size).into_font().color(&colour).pos(Pos::new(align, VPos::Center))
}

/// Draws `body` between a title and a footer. A body with no height makes no chart.
fn frame(
    title: &str,
    footer: &str,
    height: i32,
    body: impl Fn(&Area<'_>) -> Result<()>,
) -> Result<Option<String>> {
    if height == 0 {
        return Ok(None);
    }
    let mut svg = String::new();
    {
        let root = SVGBackend::with_string(&mut svg, (WIDTH as u32, height as u32 + 72))
            .into_drawing_area();
        let heading = ("sans-serif", 23, FontStyle::Bold).into_font().color(&INK);
        root.draw_text(title, &heading, (8, 10))?;
        root.draw_text(footer, &font(15, INK, HPos::Left), (8, height + 59))?;
        body(&root.margin(44, 28, 0, 0))?;
        root.present()?;
    }
    Ok(Some(svg))
}

/// Draws `items` two to a row, or a lone one across the page.
fn tiled<T>(
    title: &str,
    footer: &str,
    items: &[T],
    height: i32,
    draw: fn(&Area<'_>, &T) -> Result<()>,
) -> Result<Option<String>> {
    let rows = items.len().div_ceil(2);
    frame(title, footer, height * rows as i32, |area| {
        let tiles = area.split_evenly((rows, items.len().min(2)));
        tiles.iter().zip(items).try_for_each(|(tile, item)| draw(tile, item))
    })
}

/// A bar from 1× to each row's geometric mean, and a dot for each ratio, on a logarithmic axis.
pub fn ratios(title: &str, footer: &str, rows: &[Family]) -> Result<Option<String>> {
    const ROW: i32 = 28;
    const LEFT: i32 = 210;
    const RIGHT: i32 = WIDTH - 30;

    let ranges = rows.iter().map(Family::range);
    let (low, high) =
        ranges.fold((0.8f64, 2.0f64), |(low, high), (a, b)| (low.min(a), high.max(b)));
    let (low, high) = (low.log2() - 0.1, high.log2() + 0.1);
    let x = |ratio: f64| {
        LEFT + 60 + ((ratio.log2() - low) / (high - low) * f64::from(RIGHT - LEFT - 60)) as i32
    };
    let bottom = ROW * rows.len() as i32;
    let dotted = rows.iter().any(|row| row.ratios.len() > 1);
    let key = if dotted { "Bar: geometric mean. Dot: one cell of the grid. " } else { "" };

    frame(title, &format!("{key}{footer}"), if rows.is_empty() { 0 } else { bottom + 26 }, |area| {
        for tick in (low.ceil() as i32..=high.floor() as i32).map(|power| 2f64.powi(power)) {
            let style = INK.mix(if tick == 1.0 { 1.0 } else { 0.25 });
            area.draw(&PathElement::new([(x(tick), 0), (x(tick), bottom)], style))?;
            area.draw_text(
                &format!("{tick}×"),
                &font(16, INK, HPos::Center),
                (x(tick), bottom + 12),
            )?;
        }
        for (row, y) in rows.iter().zip((ROW / 2..).step_by(ROW as usize)) {
            let score = geometric_mean(&row.ratios);
            let colour = |ratio| if ratio >= 1.0 { BLUE } else { ORANGE };
            let bar = colour(score).mix(if dotted { 0.4 } else { 1.0 }).filled();
            let (from, to) = (x(score.min(1.0)), x(score.max(1.0)));
            area.draw(&Rectangle::new([(from, y - 9), (to, y + 9)], bar))?;
            for &ratio in row.ratios.iter().filter(|_| dotted) {
                area.draw(&Circle::new((x(ratio), y), 3, colour(ratio).mix(0.85).filled()))?;
            }
            area.draw_text(
                &row.name.replace('`', ""),
                &font(17, INK, HPos::Right),
                (LEFT - 10, y),
            )?;
            area.draw_text(
                &format!("{score:.*}×", if score < 9.995 { 2 } else { 1 }),
                &font(18, colour(score), HPos::Right),
                (LEFT + 45, y),
            )?;
        }
        Ok(())
    })
}

/// Horizontal bars from zero, with each group on a scale of its own.
pub fn bars(title: &str, footer: &str, groups: &[BarGroup]) -> Result<Option<String>> {
    const ROW: i32 = 21;
    const LEFT: i32 = 160;

    let most = groups.iter().map(|group| group.bars.len()).max().unwrap_or(0);
    tiled(title, footer, groups, 40 + ROW * most as i32, |area, group| {
        area.draw_text(&group.title, &font(17, INK, HPos::Left), (8, 12))?;
        let longest = group.bars.iter().map(|bar| bar.value).fold(f64::MIN_POSITIVE, f64::max);
        let room = f64::from(area.dim_in_pixel().0 as i32 - LEFT - 60);
        let highlights = group.bars.iter().any(|bar| bar.ours);
        for (bar, y) in group.bars.iter().zip((38..).step_by(ROW as usize)) {
            let colour = if bar.ours { BLUE } else { INK };
            let fill = if bar.ours || !highlights { BLUE.mix(1.0) } else { INK.mix(0.6) };
            let end = LEFT + 1 + (bar.value / longest * room) as i32;
            area.draw(&Rectangle::new([(LEFT, y - 7), (end, y + 7)], fill.filled()))?;
            area.draw_text(&bar.name, &font(16, colour, HPos::Right), (LEFT - 8, y))?;
            area.draw_text(&figure(bar.value), &font(16, colour, HPos::Left), (end + 6, y))?;
        }
        Ok(())
    })
}

/// Lines on a logarithmic axis, each named at its right-hand end.
pub fn lines(title: &str, footer: &str, panels: &[Panel]) -> Result<Option<String>> {
    tiled(title, footer, panels, 290, panel)
}

fn panel(area: &Area<'_>, panel: &Panel) -> Result<()> {
    const LABEL: i32 = 15;

    let values = || panel.lines.iter().flat_map(|line| line.values.iter().flatten().copied());
    let (Some(low), Some(high)) = (values().reduce(f64::min), values().reduce(f64::max)) else {
        return Ok(());
    };
    let (low, high) = (low.max(0.01) / 1.3, high * 1.3);
    let last = panel.ticks.len().max(2) - 1;
    let longest_name = panel.lines.iter().map(|line| line.name.len()).max().unwrap_or(0);
    let chart = ChartBuilder::on(area)
        .margin_top(30)
        .margin_left(52)
        .margin_right(24 + 7 * longest_name as i32)
        .margin_bottom(36)
        .build_cartesian_2d(0.0..last as f64, (low..high).log_scale())?;
    let (left, top) = area.get_base_pixel();
    let at = |index: usize, value: f64| {
        let (x, y) = chart.backend_coord(&(index as f64, value.max(low)));
        (x - left, y - top)
    };

    area.draw_text(&panel.title, &font(17, INK, HPos::Left), (8, 12))?;
    let multiples: &[f64] = if high / low < 300.0 { &[1.0, 2.0, 5.0] } else { &[1.0] };
    let levels = (-2..10).flat_map(|power| multiples.iter().map(move |m| m * 10f64.powi(power)));
    for level in levels.filter(|level| (low..high).contains(level)) {
        let (x, y) = at(0, level);
        area.draw(&PathElement::new([(x, y), at(last, level)], INK.mix(0.25)))?;
        area.draw_text(&short(level), &font(15, INK, HPos::Right), (x - 8, y))?;
    }
    for (index, tick) in panel.ticks.iter().enumerate() {
        let (x, y) = at(index, low);
        area.draw_text(tick, &font(15, INK, HPos::Center), (x, y + 14))?;
    }

    let mut names = Vec::new();
    for (line, &colour) in panel.lines.iter().zip(PALETTE.iter().cycle()) {
        let colour = if line.name == "mutex" { INK } else { colour };
        let points =
            line.values.iter().enumerate().filter_map(|(index, &value)| Some(at(index, value?)));
        let points: Vec<_> = points.collect();
        area.draw(&PathElement::new(&points[..], colour.stroke_width(2)))?;
        for &point in &points {
            area.draw(&Circle::new(point, 3, colour.filled()))?;
        }
        names.extend(points.last().map(|&(x, y)| (y, x, &line.name, colour)));
    }
    // Names that would overlap move down, and then back up if that takes them under the axis.
    names.sort_by_key(|&(y, x, ..)| (x, y));
    for column in names.chunk_by_mut(|a, b| a.1 == b.1) {
        let (mut highest, mut lowest) = (0, at(0, low).1);
        for (y, ..) in column.iter_mut() {
            *y = highest.max(*y);
            highest = *y + LABEL;
        }
        for &(y, x, name, colour) in column.iter().rev() {
            area.draw_text(name, &font(16, colour, HPos::Left), (x + 9, y.min(lowest)))?;
            lowest = y.min(lowest) - LABEL;
        }
    }
    Ok(())
}

/// A round number, in few characters.
fn short(value: f64) -> String {
    match value {
        1e6.. => format!("{}M", value / 1e6),
        1e3.. => format!("{}k", value / 1e3),
        _ => format!("{}", (value * 100.0).round() / 100.0),
    }
}
