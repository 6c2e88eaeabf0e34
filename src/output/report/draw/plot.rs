//! Lines with their spread, on two axes.

use plotters::prelude::Color;

use super::axis::{Axis, Scale};
use super::canvas::{Canvas, FONT_SIZE, Point, WIDTH, distance, fitted, svg};
use super::legend::Legend;
use super::symbol::{self, Symbol, colour};
use crate::output::phrases::significant;

const RIGHT: f64 = WIDTH - 20.0;
const TOP: f64 = 12.0;
const BOTTOM: f64 = 292.0;
const LEGEND_TOP: f64 = BOTTOM + 50.0;
const PIXELS_BETWEEN_SYMBOLS: f64 = 70.0;

/// A value and its spread.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Sample {
    pub x: f64,
    pub low: f64,
    pub y: f64,
    pub high: f64,
    /// It stands for a run that did not converge.
    pub is_crossed: bool,
}

#[derive(Clone)]
pub(crate) struct Series {
    pub label: String,
    /// Its colour, symbol and dashes.
    pub style: usize,
    pub samples: Vec<Sample>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Spread {
    /// For a trace.
    Band,
    /// For separate measurements.
    Bars,
}

pub(crate) struct Plot<'a> {
    pub x: (&'a str, Scale),
    pub y: (&'a str, Scale),
    pub series: &'a [Series],
    pub spread: Spread,
    pub thresholds: &'a [f64],
}

impl Sample {
    pub(crate) fn exact(x: f64, y: f64) -> Self {
        Self { x, low: y, y, high: y, is_crossed: false }
    }
}

impl Series {
    /// Ends the line at `limit`, between two samples if need be.
    pub(crate) fn end_at(&mut self, limit: f64) {
        let kept = self.samples.partition_point(|at| at.x <= limit);
        let beyond = self.samples.split_off(kept);
        if let (Some(&last), Some(next)) = (self.samples.last(), beyond.first()) {
            let share = (limit - last.x) / (next.x - last.x);
            let between = |a: f64, b: f64| a.powf(1.0 - share) * b.powf(share);
            let (low, high) = (between(last.low, next.low), between(last.high, next.high));
            self.samples.push(Sample {
                low,
                high,
                ..Sample::exact(limit, between(last.y, next.y))
            });
        }
    }

    /// Merges the samples that lie within a pixel of each other.
    fn thinned(&self, axis: &Axis) -> Self {
        let column = |at: &Sample| axis.pixel(at.x) as i32;
        let merged = |all: &[Sample]| {
            all.iter().copied().reduce(|a, b| Sample {
                low: a.low.min(b.low),
                high: a.high.max(b.high),
                ..b
            })
        };
        let (start, rest) = self.samples.split_at(self.samples.len().min(1));
        let rest = rest.chunk_by(|a, b| column(a) == column(b)).flat_map(merged);
        Self {
            label: self.label.clone(),
            samples: start.iter().copied().chain(rest).collect(),
            ..*self
        }
    }

    /// Above the ceiling the line leaves the plot, with a cross where it does so for good.
    pub(crate) fn cut_off(&mut self, ceiling: f64, has_diverged: bool) {
        let beneath =
            self.samples.iter().rposition(|at| at.y <= ceiling).map_or(0, |last| last + 1);
        self.samples.truncate(beneath + 1);
        if let Some(end) = self.samples.last_mut() {
            end.is_crossed = has_diverged || end.y > ceiling;
        }
        for at in &mut self.samples {
            let off_scale = |y: f64| if y > ceiling { f64::INFINITY } else { y };
            [at.low, at.y, at.high] = [at.low, at.y, at.high].map(off_scale);
        }
    }
}

impl Plot<'_> {
    pub(crate) fn svg(&self) -> String {
        self.svg_beside(&[])
    }

    /// With the `central` loop's lines too, each dashed in its own colour.
    pub(crate) fn svg_beside(&self, central: &[Series]) -> String {
        let samples = || self.series.iter().chain(central).flat_map(|series| &series.samples);
        let left = if let Scale::Logarithmic = self.y.1 { 64.0 } else { 80.0 };
        let ys = samples().flat_map(|at| [at.low, at.y, at.high]).chain(self.thresholds.to_vec());
        let x = Axis::covering(samples().map(|at| at.x), self.x.1, (left, RIGHT));
        let y = Axis::covering(ys, self.y.1, (BOTTOM, TOP));
        let place = |across: f64, up: f64| (x.pixel(across), y.pixel(up));

        let mut legend = Legend::default();
        let is_trace = |line: &&Series| {
            self.spread == Spread::Band && line.samples.is_sorted_by(|a, b| a.x < b.x)
        };
        let thinned =
            |line| Some(line).filter(is_trace).map_or_else(|| line.clone(), |it| it.thinned(&x));
        let series: Vec<Series> = self.series.iter().map(thinned).collect();
        let drawn = series.iter().filter(|line| !line.samples.is_empty());
        drawn.clone().for_each(|line| legend.add(Symbol::Series(line.style), &line.label));
        if central.iter().any(|line| !line.samples.is_empty()) {
            legend.add(Symbol::Central(None), "central loop");
        }
        match self.thresholds {
            [] => {}
            [only] => {
                legend.add(Symbol::Threshold, &format!("threshold {}", significant(*only, 3)))
            }
            _ => legend.add(Symbol::Threshold, "thresholds"),
        }
        if samples().any(|at| at.is_crossed) {
            let words = if self.spread == Spread::Band { "diverged" } else { "not all converged" };
            legend.add(Symbol::Cross, words);
        }
        svg(&format!("{} against {}", self.y.0, self.x.0), LEGEND_TOP + legend.height(), |canvas| {
            x.draw_horizontal(canvas, &fitted(self.x.0, RIGHT - left, FONT_SIZE), (TOP, BOTTOM));
            y.draw_vertical(canvas, self.y.0, (left, RIGHT));
            drawn.clone().for_each(|line| self.draw_spread(canvas, &place, line));
            for level in self.thresholds.iter().map(|&threshold| y.pixel(threshold)) {
                Symbol::Threshold.draw_line(canvas, &[(left, level), (RIGHT, level)]);
            }
            for line in central.iter().map(|line| line.thinned(&x)) {
                let points: Vec<_> = line.samples.iter().map(|at| place(at.x, at.y)).collect();
                Symbol::Central(Some(line.style)).draw_line(canvas, &points);
            }
            for line in drawn.clone() {
                for part in line.samples.chunk_by(|a, b| a.y.min(b.y).is_finite()) {
                    let points: Vec<_> = part.iter().map(|at| place(at.x, at.y)).collect();
                    Symbol::Series(line.style).draw_line(canvas, &points);
                }
            }
            drawn.for_each(|line| self.draw_symbols(canvas, &place, line));
            legend.draw(canvas, LEGEND_TOP);
        })
    }

    fn draw_spread(&self, canvas: &mut Canvas, place: &dyn Fn(f64, f64) -> Point, line: &Series) {
        let (samples, colour) = (&line.samples, colour(line.style));
        let lows = samples.iter().map(|at| place(at.x, at.low));
        let highs = samples.iter().map(|at| place(at.x, at.high));
        if self.spread == Spread::Bars {
            lows.zip(highs).for_each(|(low, high)| canvas.line([low, high], colour, 1.0));
        } else if samples.iter().any(|at| at.low < at.high) {
            let outline: Vec<_> = highs.chain(lows.rev()).collect();
            let (area, edge) = if self.series.len() > 3 { (0.1, 0.15) } else { (0.16, 0.35) };
            canvas.polygon(outline.iter().copied(), colour.mix(area));
            // A spike has almost no area, so it needs an edge to be seen.
            for part in outline.chunk_by(|a, b| a.1.max(b.1) > TOP) {
                canvas.line(part.to_vec(), colour.mix(edge), 0.5);
            }
        }
    }

    fn draw_symbols(&self, canvas: &mut Canvas, place: &dyn Fn(f64, f64) -> Point, line: &Series) {
        let (samples, index) = (&line.samples, line.style);
        let marks_all = self.spread == Spread::Bars || samples.len() <= 3;
        // From the end backwards, and staggered, so that the symbols of lines that coincide do not.
        let stagger = (5 * index % symbol::STYLES) as f64 / symbol::STYLES as f64;
        let (mut marked, mut gap) = (None, (0.25 + stagger) * PIXELS_BETWEEN_SYMBOLS);
        for sample in samples.iter().rev().filter(|at| at.y.is_finite() || at.is_crossed) {
            let point = place(sample.x, sample.y);
            // Near their common start, the symbols of several lines would only hide each other.
            let is_clear = distance(place(samples[0].x, samples[0].y), point) > gap / 2.0;
            let is_due = |last| self.series.len() > 1 && is_clear && distance(last, point) > gap;
            if marks_all || marked.is_none_or(is_due) {
                Symbol::Series(index).draw(canvas, point);
                gap = marked.replace(point).map_or(gap, |_| PIXELS_BETWEEN_SYMBOLS);
            }
            if sample.is_crossed {
                Symbol::Cross.draw(canvas, point);
            }
        }
    }
}
