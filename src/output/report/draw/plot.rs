//! Lines with their spread, on two axes.

use plotters::prelude::Color;

use super::WIDTH;
use super::axis::{Axis, Scale};
use super::canvas::{Canvas, FONT_SIZE, Point, svg};
use super::legend::{Legend, fitted};
use super::symbol::{Symbol, colour};
use crate::output::phrases::significant;

const RIGHT: f64 = WIDTH - 20.0;
const TOP: f64 = 12.0;
const BOTTOM: f64 = 272.0;
const LEGEND_TOP: f64 = BOTTOM + 50.0;
const PIXELS_BETWEEN_SYMBOLS: f64 = 90.0;

/// A value and its spread.
#[derive(Clone, Copy)]
pub(crate) struct Sample {
    pub x: f64,
    pub low: f64,
    pub y: f64,
    pub high: f64,
    pub not_converged: bool,
}

pub(crate) struct Series {
    pub label: String,
    pub samples: Vec<Sample>,
}

#[derive(Clone, Copy)]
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

struct Frame {
    x: Axis,
    y: Axis,
}

impl Frame {
    fn at(&self, x: f64, y: f64) -> Point {
        (self.x.pixel(x), self.y.pixel(y))
    }
}

impl Plot<'_> {
    pub(crate) fn svg(&self) -> String {
        let left = if let Scale::Linear = self.y.1 { 80.0 } else { 64.0 };
        let xs: Vec<_> = self.samples().map(|sample| sample.x).collect();
        let mut ys: Vec<_> =
            self.samples().flat_map(|sample| [sample.low, sample.y, sample.high]).collect();
        ys.extend(self.thresholds);
        let frame = Frame {
            x: Axis::covering(&xs, self.x.1, (left, RIGHT)),
            y: Axis::covering(&ys, self.y.1, (BOTTOM, TOP)),
        };
        let legend = self.legend();
        svg(&format!("{} against {}", self.y.0, self.x.0), LEGEND_TOP + legend.height(), |canvas| {
            frame.x.draw_horizontal(
                canvas,
                &fitted(self.x.0, RIGHT - left, FONT_SIZE),
                (TOP, BOTTOM),
            );
            frame.y.draw_vertical(canvas, self.y.0, (left, RIGHT));
            for index in 0..self.series.len() {
                self.draw_spread(canvas, &frame, index);
            }
            for &threshold in self.thresholds {
                canvas.dashed_level((left, RIGHT), frame.y.pixel(threshold));
            }
            for index in 0..self.series.len() {
                self.draw_line(canvas, &frame, index);
            }
            legend.draw(canvas, LEGEND_TOP);
        })
    }

    fn samples(&self) -> impl Iterator<Item = &Sample> {
        self.series.iter().flat_map(|series| &series.samples)
    }

    fn legend(&self) -> Legend {
        let mut legend = Legend::default();
        for (index, series) in
            self.series.iter().enumerate().filter(|(_, series)| !series.samples.is_empty())
        {
            legend.add(Symbol::Series(index), &series.label);
        }
        match self.thresholds {
            [] => {}
            [only] => {
                legend.add(Symbol::Threshold, &format!("stop threshold {}", significant(*only, 3)))
            }
            _ => legend.add(Symbol::Threshold, "stop thresholds"),
        }
        if self.samples().any(|sample| sample.not_converged) {
            legend.add(Symbol::NotConverged, "not all converged");
        }
        legend
    }

    fn draw_spread(&self, canvas: &mut Canvas, frame: &Frame, index: usize) {
        let (samples, colour) = (&self.series[index].samples, colour(index));
        let lows = samples.iter().map(|sample| frame.at(sample.x, sample.low));
        let highs = samples.iter().map(|sample| frame.at(sample.x, sample.high));
        match self.spread {
            Spread::Bars => {
                lows.zip(highs).for_each(|(low, high)| canvas.line([low, high], colour, 1.0))
            }
            Spread::Band => {
                let outline: Vec<_> = highs.chain(lows.rev()).collect();
                let opacity = if self.series.len() > 3 { 0.07 } else { 0.16 };
                canvas.polygon(outline.iter().copied(), colour.mix(opacity));
                // A spike has almost no area, so it needs an edge to be seen.
                canvas.line(outline, colour.mix(0.35), 0.5);
            }
        }
    }

    fn draw_line(&self, canvas: &mut Canvas, frame: &Frame, index: usize) {
        let samples = &self.series[index].samples;
        canvas.line(samples.iter().map(|sample| frame.at(sample.x, sample.y)), colour(index), 1.5);
        let marks_all = matches!(self.spread, Spread::Bars) || samples.len() <= 3;
        // Staggered, so that the symbols of lines that coincide do not.
        let stagger = index as f64 / self.series.len() as f64;
        let stretch = |x: f64| (frame.x.pixel(x) / PIXELS_BETWEEN_SYMBOLS + stagger).floor();
        for (position, sample) in samples.iter().enumerate() {
            let is_due =
                |next: &Sample| self.series.len() > 1 && stretch(next.x) > stretch(sample.x);
            if marks_all || samples.get(position + 1).is_none_or(is_due) {
                Symbol::Series(index).draw(canvas, frame.at(sample.x, sample.y));
            }
            if sample.not_converged {
                Symbol::NotConverged.draw(canvas, frame.at(sample.x, sample.y));
            }
        }
    }
}
