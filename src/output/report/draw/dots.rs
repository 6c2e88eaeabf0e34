//! Iteration counts, a row for each case, beside the published ones.

use plotters::style::text_anchor::HPos;

use super::axis::{Axis, Scale};
use super::canvas::{FAINT, FONT_SIZE, WIDTH, fitted, svg, text_width};
use super::legend::Legend;
use super::plot::Sample;
use super::symbol::{Symbol, colour};

const TOP: f64 = 8.0;
const RIGHT: f64 = WIDTH - 24.0;
const ROW_HEIGHT: f64 = 26.0;
const SIZE: f64 = FONT_SIZE - 1.0;

pub(crate) struct DotLine {
    pub label: String,
    pub ours: Sample,
    pub published: Option<f64>,
}

pub(crate) fn figure(rows: &[DotLine]) -> String {
    let labels: Vec<_> = rows.iter().map(|row| fitted(&row.label, 0.42 * WIDTH, SIZE)).collect();
    let left = 18.0 + labels.iter().map(|label| text_width(label, SIZE)).fold(0.0, f64::max);
    let bottom = TOP + ROW_HEIGHT * rows.len() as f64;
    let published = rows.iter().filter_map(|row| row.published);
    let scale = Scale::suiting(rows.iter().map(|row| row.ours.y).chain(published.clone()), 20.0);
    let counts = rows.iter().flat_map(|row| [row.ours.low, row.ours.high]).chain(published);
    let axis = Axis::covering(counts, scale, (left, RIGHT));

    let mut legend = Legend::default();
    legend.add(Symbol::Series(0), "mean ± deviation");
    if rows.iter().any(|row| row.published.is_some()) {
        legend.add(Symbol::Published, "published");
    }
    if rows.iter().any(|row| row.ours.is_crossed) {
        legend.add(Symbol::Cross, "not all converged");
    }
    svg("iterations of each case", bottom + 50.0 + legend.height(), |canvas| {
        axis.draw_horizontal(canvas, "iterations", (TOP, bottom));
        for (index, (DotLine { ours, published, .. }, label)) in
            rows.iter().zip(&labels).enumerate()
        {
            let y = TOP + ROW_HEIGHT * (index as f64 + 0.5);
            canvas.text(label, (left - 10.0, y), HPos::Right, SIZE);
            canvas.line([(left, y), (RIGHT, y)], FAINT, 0.75);
            if let Some(published) = *published {
                Symbol::Published.draw(canvas, (axis.pixel(published), y));
            }
            canvas.line([(axis.pixel(ours.low), y), (axis.pixel(ours.high), y)], colour(0), 1.5);
            Symbol::Series(0).draw(canvas, (axis.pixel(ours.y), y));
            if ours.is_crossed {
                Symbol::Cross.draw(canvas, (axis.pixel(ours.y), y));
            }
        }
        legend.draw(canvas, bottom + 50.0);
    })
}
