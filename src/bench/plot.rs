//! Draws cactus plots and scatter plots as SVG.

use std::io;
use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::comparison::{CompetitorResults, Contest};
use super::record::{RunRecord, TaskOutcome};
use super::text::{printable, shortened};

type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<io::Error>>;
type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

const FONT: (&str, u32) = ("sans-serif", 18);
const GRID: RGBColor = RGBColor(226, 226, 226);
const GREY: RGBColor = RGBColor(130, 130, 130);
/// The palette of Okabe and Ito, whose colours colour-blind readers can tell apart.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];
const HEIGHT: u32 = 560;
const LEGEND_WIDTH: u32 = 290;
const LONGEST_NAME: usize = 22;

/// Plots for each solver how many tasks it solves within each time.
pub(super) fn cactus(contest: &Contest) -> Drawn<String> {
    let curves: Vec<Vec<f64>> = contest.competitors.iter().map(sorted_times).collect();
    let tasks = contest.competitors.iter().map(|competitor| competitor.results.len()).max();
    let tasks = 0..tasks.unwrap_or(0) + 1;
    let times = time_axis(contest, 1.3);
    plot_with_legend(680, |plot, legend| {
        let mut chart = chart_with_margins(plot).build_cartesian_2d(tasks, times.log_scale())?;
        (chart.configure_mesh())
            .x_desc("tasks solved")
            .y_desc(format!("{} for a task (s)", time_name(contest)))
            .y_label_formatter(&tick)
            .label_style(FONT)
            .bold_line_style(GRID)
            .light_line_style(TRANSPARENT)
            .draw()?;
        for (index, (competitor, curve)) in contest.competitors.iter().zip(&curves).enumerate() {
            let colour = colour(index);
            let points = || (1..).zip(curve.iter().copied());
            chart.draw_series(LineSeries::new(points(), colour.stroke_width(2)))?;
            chart.draw_series(points().map(|at| Circle::new(at, 2, colour.filled())))?;
            legend_entry(legend, index, colour, competitor.name, curve.len())?;
        }
        Ok(())
    })
}

/// Plots a point for each task, with the baseline's time on the x-axis and the time of `competitor`
/// on the y-axis.
pub(super) fn scatter(contest: &Contest, competitor: &CompetitorResults) -> Drawn<String> {
    let baseline = &contest.competitors[0];
    let pairs = competitor.pairs_with(baseline);
    let unsolved = contest.limits.penalty();
    let place = |record: &RunRecord| {
        if record.is_solved() { record.compared_seconds() } else { unsolved }
    };
    let times = time_axis(contest, 3.0);
    let axis = |name| format!("{}: {} (s)", label(name), time_name(contest));
    plot_with_legend(HEIGHT + 20, |plot, legend| {
        let scale = || times.clone().log_scale();
        let mut chart = chart_with_margins(plot).build_cartesian_2d(scale(), scale())?;
        (chart.configure_mesh())
            .x_desc(axis(baseline.name))
            .y_desc(axis(competitor.name))
            .x_label_formatter(&tick)
            .y_label_formatter(&tick)
            .label_style(FONT)
            .bold_line_style(GRID)
            .light_line_style(TRANSPARENT)
            .draw()?;
        let (low, corner) = (times.start, (unsolved, unsolved));
        chart.draw_series(LineSeries::new([(low, low), corner], GREY))?;
        let edge = [(low, unsolved), corner, (unsolved, low)];
        chart.draw_series(DashedLineSeries::new(edge, 6, 4, GREY.into()))?;

        let kinds: &[_] = match contest.infers {
            true => &[Some(TaskOutcome::Best), None],
            false => &[Some(TaskOutcome::Safe), Some(TaskOutcome::Counterexample), None],
        };
        for (index, &kind) in kinds.iter().enumerate() {
            let points: Vec<_> = (pairs.iter())
                .filter(|(x, y)| solved_as(x).or(solved_as(y)) == kind)
                .map(|(x, y)| (place(x), place(y)))
                .collect();
            let colour = kind.map_or(GREY, |_| colour(index));
            let dot = colour.mix(0.6).filled();
            chart.draw_series(points.iter().map(|&at| Circle::new(at, 4, dot)))?;
            let name = kind.map_or("solved by neither".into(), |kind| kind.to_string());
            legend_entry(legend, index, colour, &name, points.len())?;
        }
        let below = format!("{} is faster", label(competitor.name));
        let notes = ["Dashed line: not solved.", "Below the diagonal:", &below];
        for (note, row) in notes.iter().zip(kinds.len() + 1..) {
            legend.draw_text(note, &legend_style(), (4, legend_row_y(row)))?;
        }
        Ok(())
    })
}

/// Makes an SVG image with a plot of the given width and a legend beside it, and lets `draw` fill
/// in both.
fn plot_with_legend(width: u32, draw: impl FnOnce(&Area, &Area) -> Drawn) -> Drawn<String> {
    let mut svg = String::new();
    {
        let size = (width + LEGEND_WIDTH, HEIGHT);
        let whole = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        whole.fill(&WHITE)?;
        let (plot, legend) = whole.split_horizontally(width);
        draw(&plot, &legend)?;
        whole.present()?;
    }
    Ok(svg)
}

fn chart_with_margins<'a, 'b>(area: &'a Area<'b>) -> ChartBuilder<'a, 'b, SVGBackend<'b>> {
    let mut builder = ChartBuilder::on(area);
    builder.margin(16).x_label_area_size(52).y_label_area_size(84);
    builder
}

/// Draws one row of the legend, which stands beside the plot so that it hides no point.
fn legend_entry(area: &Area, row: usize, colour: RGBColor, name: &str, count: usize) -> Drawn {
    let y = legend_row_y(row);
    area.draw(&Circle::new((10, y), 5, colour.filled()))?;
    let text = format!("{} ({count})", label(name));
    area.draw_text(&text, &legend_style(), (24, y))
}

fn legend_row_y(row: usize) -> i32 {
    28 + 24 * row as i32
}

fn legend_style() -> TextStyle<'static> {
    TextStyle::from(FONT).pos(Pos::new(HPos::Left, VPos::Center))
}

/// Picks the colour of the series at `index`. When the palette runs out, it repeats in ever lighter
/// tints.
fn colour(index: usize) -> RGBColor {
    let RGBColor(red, green, blue) = COLOURS[index % COLOURS.len()];
    let round = index / COLOURS.len() + 1;
    let tint = |channel: u8| 255 - (usize::from(255 - channel) / round) as u8;
    RGBColor(tint(red), tint(green), tint(blue))
}

/// Chooses the range of a logarithmic time axis. The range starts just below a power of ten, so
/// that this power gets a label, and ends at `headroom` times the time limit.
fn time_axis(contest: &Contest, headroom: f64) -> Range<f64> {
    let limit = contest.limits.seconds().max(0.001);
    let times = contest.competitors.iter().flat_map(sorted_times);
    let fastest = times.fold(limit / 10.0, f64::min);
    0.8 * 10f64.powf(fastest.log10().floor())..limit * headroom
}

/// Lists the times of the solved tasks in ascending order.
fn sorted_times(competitor: &CompetitorResults) -> Vec<f64> {
    let solved = competitor.records().filter(|record| record.is_solved());
    let mut times: Vec<f64> = solved.map(RunRecord::compared_seconds).collect();
    times.sort_by(f64::total_cmp);
    times
}

fn solved_as(record: &RunRecord) -> Option<TaskOutcome> {
    record.is_solved().then_some(record.answer.outcome)
}

fn time_name(contest: &Contest) -> &'static str {
    if contest.infers { "synthesis time" } else { "wall time" }
}

fn label(name: &str) -> String {
    shortened(&printable(name), LONGEST_NAME)
}

/// Prints the label of a tick without floating-point noise.
fn tick(seconds: &f64) -> String {
    ((seconds * 1e6).round() / 1e6).to_string()
}
