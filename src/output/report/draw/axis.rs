//! Axes that are sound for any data: none, constant, zero or enormous.

use plotters::coord::ranged1d::Ranged;
use plotters::coord::types::RangedCoordf64;
use plotters::style::text_anchor::HPos;

use super::canvas::{Canvas, FAINT, FONT_SIZE, GREY, Point, text_width};
use crate::output::phrases::{count, significant};

/// The share of a logarithmic axis that is set aside for exact zeros, if there are any.
const ZERO_LANE: f64 = 0.08;
const MOST_TICKS: usize = 7;

/// From one pixel to another.
type Pixels = (f64, f64);

#[derive(Clone, Copy)]
pub(crate) enum Scale {
    Linear,
    /// Linear, and it always reaches to 0.
    FromZero,
    Logarithmic,
}

pub(super) struct Axis {
    scale: Scale,
    /// The ends: exponents of ten on a logarithmic axis.
    low: f64,
    high: f64,
    has_zero_lane: bool,
    /// Where the ends are drawn.
    pixels: Pixels,
}

enum Tick {
    Plain(String),
    PowerOfTen(i32),
}

fn extent(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

impl Scale {
    /// Logarithmic where values that are not negative span more than the given ratio.
    pub(crate) fn suiting(values: impl Iterator<Item = f64>, ratio: f64) -> Self {
        match extent(values.filter(|value| *value != 0.0)) {
            Some((low, high)) if low > 0.0 && high > ratio * low => Self::Logarithmic,
            _ => Self::FromZero,
        }
    }
}

impl Axis {
    pub(super) fn covering(
        values: impl Iterator<Item = f64>,
        scale: Scale,
        pixels: Pixels,
    ) -> Self {
        let values: Vec<f64> = values.collect();
        let finite = values.iter().filter(|x| x.is_finite()).map(|x| x.clamp(-1e300, 1e300));
        let (low, high) = match scale {
            Scale::Linear => {
                let (low, high) = extent(finite).unwrap_or_default();
                // Wide enough for ticks that differ within their digits.
                let margin = (0.04 * (high - low)).max(1e-4 * high.abs());
                if margin > 1e-300 { (low - margin, high + margin) } else { (-1.0, 1.0) }
            }
            Scale::FromZero => {
                let (low, high) = extent(finite.chain([0.0])).unwrap_or_default();
                (1.05 * low, if high - low > 1e-300 { 1.05 * high } else { 1.0 })
            }
            Scale::Logarithmic => {
                let (low, high) =
                    extent(finite.filter(|value| *value > 0.0).map(f64::log10)).unwrap_or_default();
                let margin = 0.03 * (high - low).max(1.0);
                // A line that leaves the plot needs room to be seen rising.
                let headroom = if values.contains(&f64::INFINITY) { 1.0 } else { 0.0 };
                let (low, high) = (low - margin, high + margin + headroom);
                // A short axis is widened until it shows two powers of ten.
                if high.floor() - low.ceil() < 1.0 {
                    (low.floor(), high.ceil())
                } else {
                    (low, high)
                }
            }
        };
        let has_zero_lane = matches!(scale, Scale::Logarithmic) && values.contains(&0.0);
        Self { scale, low, high, has_zero_lane, pixels }
    }

    pub(super) fn pixel(&self, value: f64) -> f64 {
        match self.scale {
            Scale::Linear | Scale::FromZero => self.pixel_of_coordinate(value),
            Scale::Logarithmic if value > 0.0 => self.pixel_of_coordinate(value.log10()),
            Scale::Logarithmic => self.pixel_of_share(0.3 * self.lane()),
        }
    }

    fn lane(&self) -> f64 {
        if self.has_zero_lane { ZERO_LANE } else { 0.0 }
    }

    fn pixel_of_coordinate(&self, coordinate: f64) -> f64 {
        let share = ((coordinate - self.low) / (self.high - self.low)).clamp(0.0, 1.0);
        self.pixel_of_share(self.lane() + share * (1.0 - self.lane()))
    }

    fn pixel_of_share(&self, share: f64) -> f64 {
        self.pixels.0 + share * (self.pixels.1 - self.pixels.0)
    }

    fn ticks(&self) -> Vec<(f64, Tick)> {
        if let Scale::Linear | Scale::FromZero = self.scale {
            // Scaled to about 1, because plotters' search for round numbers has absolute tolerances.
            let unit = 10f64.powf((self.high - self.low).log10().floor());
            let round =
                RangedCoordf64::from(self.low / unit..self.high / unit).key_points(MOST_TICKS - 1);
            let label = |value: f64| match value {
                1e3.. if unit >= 10.0 && self.high < 2e6 => count(value.round() as u64),
                1.0.. if self.high >= 2e6 => {
                    format!("{:e}", (value / unit * 100.0).round() * unit / 100.0)
                }
                _ => significant(if value.abs() < 1e-9 * unit { 0.0 } else { value }, 6),
            };
            return round
                .iter()
                .map(|x| (self.pixel(x * unit), Tick::Plain(label(x * unit))))
                .collect();
        }
        let decades = (self.high - self.low) as usize;
        let step = [1, 2, 5, 10, 20, 50]
            .into_iter()
            .find(|step| decades / step <= MOST_TICKS)
            .unwrap_or(100) as i32;
        let exponents = (self.low.ceil() as i32..=self.high.floor() as i32)
            .filter(|exponent| exponent % step == 0);
        let powers = exponents.map(|exponent| {
            (self.pixel_of_coordinate(exponent.into()), Tick::PowerOfTen(exponent))
        });
        powers
            .chain(self.has_zero_lane.then(|| (self.pixel(0.0), Tick::Plain("0".into()))))
            .collect()
    }

    /// The axis itself, broken after the zeros. `at` takes a position along it and an offset across it.
    fn draw_spine(&self, canvas: &mut Canvas, at: impl Fn(f64, f64) -> Point) {
        let (start, end) = self.pixels;
        if !self.has_zero_lane {
            return canvas.line([at(start, 0.0), at(end, 0.0)], GREY, 1.0);
        }
        for (outer, share) in [(start, 0.6), (end, 0.8)] {
            let cut = self.pixel_of_share(share * ZERO_LANE);
            canvas.line([at(outer, 0.0), at(cut, 0.0)], GREY, 1.0);
            canvas.line([at(cut - 1.5, -4.0), at(cut + 1.5, 4.0)], GREY, 1.0);
        }
    }

    pub(super) fn draw_horizontal(&self, canvas: &mut Canvas, title: &str, (top, bottom): Pixels) {
        for (x, tick) in self.ticks() {
            canvas.line([(x, top), (x, bottom)], FAINT, 0.75);
            canvas.line([(x, bottom), (x, bottom + 4.0)], GREY, 1.0);
            tick.draw(canvas, (x, bottom + 16.0), HPos::Center);
        }
        self.draw_spine(canvas, |x, offset| (x, bottom + offset));
        canvas.text(title, (self.pixel_of_share(0.5), bottom + 36.0), HPos::Center, FONT_SIZE);
    }

    pub(super) fn draw_vertical(&self, canvas: &mut Canvas, title: &str, (left, right): Pixels) {
        for (y, tick) in self.ticks() {
            canvas.line([(left, y), (right, y)], FAINT, 0.75);
            canvas.line([(left - 4.0, y), (left, y)], GREY, 1.0);
            tick.draw(canvas, (left - 7.0, y), HPos::Right);
        }
        self.draw_spine(canvas, |y, offset| (left + offset, y));
        canvas.upright_text(title, (11.0, self.pixel_of_share(0.5)));
    }
}

impl Tick {
    fn draw(&self, canvas: &mut Canvas, (x, y): Point, anchor: HPos) {
        const SIZE: f64 = FONT_SIZE - 1.0;
        const RAISED_SIZE: f64 = FONT_SIZE - 3.5;
        match self {
            Self::Plain(text) => canvas.text(text, (x, y), anchor, SIZE),
            Self::PowerOfTen(exponent) => {
                let exponent = exponent.to_string().replace('-', "−");
                let width = text_width(&exponent.replace('−', "0"), RAISED_SIZE);
                let joint = if let HPos::Right = anchor {
                    x - width
                } else {
                    x + (text_width("10", SIZE) - width) / 2.0
                };
                canvas.text("10", (joint, y), HPos::Right, SIZE);
                canvas.text(&exponent, (joint + 0.5, y - 5.0), HPos::Left, RAISED_SIZE);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_data_gives_a_few_ticks_and_stays_on_the_axis() {
        let hard: [&[f64]; 7] = [
            &[],
            &[0.0],
            &[3.0, 3.0],
            &[5e-324, f64::MAX],
            &[f64::INFINITY, 1.0],
            &[f64::MIN, f64::MAX],
            &[-2e-40],
        ];
        for values in hard {
            for scale in [Scale::Linear, Scale::FromZero, Scale::Logarithmic] {
                let axis = Axis::covering(values.iter().copied(), scale, (10.0, 90.0));
                assert!((2..=10).contains(&axis.ticks().len()), "{values:?}");
                assert!(
                    values.iter().all(|&value| (10.0..=90.0).contains(&axis.pixel(value))),
                    "{values:?}"
                );
            }
        }
    }

    #[test]
    fn zero_lies_apart_from_the_smallest_value() {
        let axis = Axis::covering([0.0, 1e-300, 1.0].into_iter(), Scale::Logarithmic, (0.0, 100.0));
        assert!(axis.pixel(1e-300) - axis.pixel(0.0) > 5.0);
    }
}
