//! The pictures of a power grid: its buses by area and by price, with the congested lines.

use plotters::prelude::{Color, RGBColor, WHITE};
use plotters::style::text_anchor::HPos;

use super::canvas::{Canvas, GREY, INK, WIDTH, svg};
use super::layout;
use super::symbol::colour;
use crate::output::phrases::significant;
use crate::output::report::read::grid::GridTables;

const MARGIN: f64 = 34.0;
const MOST_LABELLED_BUSES: usize = 60;
const CONGESTED: RGBColor = RGBColor(0xd5, 0x00, 0x30);

/// From pale yellow for the lowest price to dark blue for the highest, which also reads in grey.
fn shade(share: f64) -> RGBColor {
    let mix = |low: f64, middle: f64, high: f64| {
        (low + (middle - low) * (2.0 * share).min(1.0)
            + (high - middle) * (2.0 * share - 1.0).max(0.0)) as u8
    };
    RGBColor(mix(255.0, 65.0, 20.0), mix(245.0, 182.0, 40.0), mix(180.0, 196.0, 120.0))
}

/// That of the areas, and that of the prices if there are any.
pub(crate) fn pictures(grid: &GridTables) -> (String, Option<String>) {
    let count = grid.buses.len();
    let points = layout::positions(count, &grid.lines);
    let (corner, size) = layout::bounds(&points);
    let scale = (WIDTH - 2.0 * MARGIN) / size.0.max(size.1).max(1e-9);
    let (left, height) = ((WIDTH - scale * size.0) / 2.0, scale * size.1 + 2.0 * MARGIN);
    let mut points: Vec<_> = points
        .iter()
        .map(|(x, y)| (left + scale * (x - corner.0), MARGIN + scale * (y - corner.1)))
        .collect();
    let radius = (55.0 / (count as f64).sqrt()).clamp(2.0, 10.0);
    layout::part_overlaps(&mut points, 2.0 * radius + 1.0);
    let draw = |canvas: &mut Canvas, fill: &dyn Fn(&[f64; 3]) -> RGBColor| {
        let ends = |line: usize| [points[grid.lines[line].0], points[grid.lines[line].1]];
        (0..grid.lines.len()).for_each(|line| canvas.line(ends(line), GREY.mix(0.6), 0.75));
        grid.congested().for_each(|line| canvas.line(ends(line), CONGESTED, 3.5));
        if grid.congested().next().is_some() {
            canvas.line([(8.0, 10.0), (28.0, 10.0)], CONGESTED, 3.5);
            canvas.text("at its rating", (34.0, 10.0), HPos::Left, 12.0);
        }
        for (bus, &(x, y)) in grid.buses.iter().zip(&points) {
            canvas.circle(
                (x, y),
                radius,
                fill(bus),
                if count > MOST_LABELLED_BUSES { fill(bus) } else { INK },
            );
            if count <= MOST_LABELLED_BUSES {
                canvas.rectangle(
                    (x + radius, y - radius - 6.0),
                    (x + radius + 6.0 * bus[0].to_string().len() as f64, y - radius + 4.0),
                    WHITE.mix(0.7),
                );
                canvas.text(&bus[0].to_string(), (x + radius, y - radius), HPos::Left, 10.0);
            }
        }
    };
    let areas =
        svg("the grid's areas", height, |canvas| draw(canvas, &|bus| colour(bus[1] as usize)));
    let mut prices: Vec<f64> =
        grid.buses.iter().map(|bus| bus[2]).filter(|it| it.is_finite()).collect();
    prices.sort_by(f64::total_cmp);
    let by_price = |prices: &[f64]| {
        // One bus behind a congested line would take the whole scale, so the outer twentieths are cut.
        let outer = prices.len() / 20;
        let (least, most) = (prices[outer], prices[prices.len() - 1 - outer]);
        let [below, above] = ["≤ ", "≥ "].map(|sign| if outer > 0 { sign } else { "" });
        // Prices that differ only by the method's error get one colour.
        let range = (most - least).max(1e-2 * most.abs()).max(f64::MIN_POSITIVE);
        svg("the grid's prices", height + 30.0, |canvas| {
            draw(canvas, &|bus| shade(((bus[2] - least) / range).clamp(0.0, 1.0)));
            for step in (0..40).map(f64::from) {
                canvas.rectangle(
                    (160.0 + 4.0 * step, height + 4.0),
                    (164.5 + 4.0 * step, height + 16.0),
                    shade(step / 39.0),
                );
            }
            canvas.text(
                &format!("{below}{}", significant(least, 4)),
                (154.0, height + 10.0),
                HPos::Right,
                12.0,
            );
            canvas.text(
                &format!("{above}{} per MWh", significant(least + range, 4)),
                (326.0, height + 10.0),
                HPos::Left,
                12.0,
            );
        })
    };
    (areas, (!prices.is_empty()).then(|| by_price(&prices)))
}
