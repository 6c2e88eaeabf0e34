//! How series are told apart: by colour, and by shape for print in grey.

use std::f64::consts::TAU;

use plotters::prelude::{RGBColor, WHITE};

use super::canvas::{Canvas, INK, Point};

/// From Okabe and Ito's palette for colour-blind readers.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0x00, 0x72, 0xb2),
    RGBColor(0xd5, 0x5e, 0x00),
    RGBColor(0x00, 0x9e, 0x73),
    RGBColor(0xcc, 0x79, 0xa7),
    RGBColor(0xe6, 0x9f, 0x00),
    RGBColor(0x33, 0x33, 0x33),
];
/// Regular polygons: corners, the turn of the first from the top, and radius.
const SHAPES: [(u32, f64, f64); 6] =
    [(12, 0.0, 3.3), (4, 0.125, 4.0), (3, 0.0, 4.4), (4, 0.0, 4.2), (3, 0.5, 4.4), (3, 0.25, 4.4)];

/// How many series can be told apart.
pub(crate) const STYLES: usize = 2 * SHAPES.len();

#[derive(Clone, Copy)]
pub(super) enum Symbol {
    Series(usize),
    NotConverged,
    Published,
    Threshold,
}

pub(super) fn colour(series: usize) -> RGBColor {
    // The second round is shifted, so that no two series share both colour and shape.
    COLOURS[(series + series / SHAPES.len()) % COLOURS.len()]
}

impl Symbol {
    pub(super) fn draw(self, canvas: &mut Canvas, (x, y): Point) {
        match self {
            Self::Series(series) => {
                let is_hollow = series >= SHAPES.len();
                let fill = if is_hollow { WHITE } else { colour(series) };
                draw_shape(canvas, (x, y), SHAPES[series % SHAPES.len()], fill, colour(series));
            }
            Self::Published => draw_shape(canvas, (x, y), (4, 0.0, 5.0), WHITE, COLOURS[1]),
            Self::NotConverged => {
                for rise in [-6.0, 6.0] {
                    canvas.line([(x - 6.0, y - rise), (x + 6.0, y + rise)], INK, 1.5);
                }
            }
            Self::Threshold => canvas.dashed_level((x - 9.0, x + 10.0), y),
        }
    }
}

fn draw_shape(
    canvas: &mut Canvas,
    (x, y): Point,
    shape: (u32, f64, f64),
    fill: RGBColor,
    outline: RGBColor,
) {
    let (corners, turn, radius) = shape;
    let corner = |index: u32| {
        let (sin, cos) = (TAU * (turn + f64::from(index) / f64::from(corners))).sin_cos();
        (x + radius * sin, y - radius * cos)
    };
    canvas.polygon((0..corners).map(corner), fill);
    canvas.line((0..corners + 2).map(corner), outline, 1.25);
}
