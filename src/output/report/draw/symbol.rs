//! How series are told apart: by colour, and for print in grey by shape and by dashes.

use std::f64::consts::TAU;

use plotters::prelude::{RGBColor, WHITE};

use super::canvas::{Canvas, GREY, INK, Point};

/// From Okabe and Ito's palette for colour-blind readers.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0x00, 0x72, 0xb2),
    RGBColor(0xd5, 0x5e, 0x00),
    RGBColor(0x00, 0x9e, 0x73),
    RGBColor(0xcc, 0x79, 0xa7),
    RGBColor(0xe6, 0x9f, 0x00),
    RGBColor(0x33, 0x33, 0x33),
];
/// Corners, the turn of the first from the top, and the radii of the even and the odd corners.
const SHAPES: [(u32, f64, [f64; 2]); 6] = [
    (12, 0.0, [3.4; 2]),
    (4, 0.125, [4.2; 2]),
    (3, 0.0, [4.8; 2]),
    (4, 0.0, [4.6; 2]),
    (3, 0.5, [4.8; 2]),
    (10, 0.0, [5.4, 2.4]),
];
/// The lengths of a dash and of the space after it, for the series after the first round of shapes.
const DASHES: [(f64, f64); 3] = [(7.0, 3.0), (2.0, 2.5), (14.0, 3.0)];

/// How many series can be told apart by their symbols alone.
pub(crate) const STYLES: usize = 2 * SHAPES.len();

#[derive(Clone, Copy)]
pub(super) enum Symbol {
    Series(usize),
    Cross,
    Published,
    Threshold,
    /// The central loop, beside a series or in the legend.
    Central(Option<usize>),
}

/// In the order of their styles, so that methods that are often compared differ in colour.
const METHODS: &str = "dap admm extra nids gradient_tracking dgd push_admm push_diging push_pull choco \
                       subgradient_push lead drp primal_dual";

/// The style of each run's line. A method has the same in every figure, unless it comes twice.
pub(crate) fn styles<'a>(methods: impl Iterator<Item = &'a str>) -> Vec<usize> {
    let known = || METHODS.split_whitespace();
    let usual = |method: &str| {
        let by_name = || known().count() + crc32fast::hash(method.as_bytes()) as usize % STYLES;
        known().position(|it| it == method).unwrap_or_else(by_name)
    };
    let mut styles: Vec<usize> = methods.map(usual).collect();
    for at in 0..styles.len() {
        if styles[..at].contains(&styles[at]) {
            styles[at] = (0..).find(|free| !styles.contains(free)).unwrap_or_default();
        }
    }
    styles
}

pub(crate) fn colour(series: usize) -> RGBColor {
    // Each round is shifted, so that no two series share both colour and shape.
    COLOURS[(series + series / SHAPES.len()) % COLOURS.len()]
}

impl Symbol {
    pub(super) fn draw(self, canvas: &mut Canvas, (x, y): Point) {
        let ((corners, turn, radii), is_hollow, colour) = match self {
            Self::Series(i) => (SHAPES[i % SHAPES.len()], i % STYLES >= SHAPES.len(), colour(i)),
            Self::Published => ((4, 0.0, [5.0; 2]), true, COLOURS[1]),
            Self::Threshold | Self::Central(_) => return,
            Self::Cross => {
                canvas.line([(x - 6.0, y - 6.0), (x + 6.0, y + 6.0)], INK, 1.5);
                return canvas.line([(x - 6.0, y + 6.0), (x + 6.0, y - 6.0)], INK, 1.5);
            }
        };
        let corner = |index: u32| {
            let (sin, cos) = (TAU * (turn + f64::from(index) / f64::from(corners))).sin_cos();
            (x + radii[index as usize % 2] * sin, y - radii[index as usize % 2] * cos)
        };
        canvas.polygon((0..corners).map(corner), if is_hollow { WHITE } else { colour });
        canvas.line((0..corners + 2).map(corner), colour, 1.25);
    }

    /// The line that goes with the symbol, if any does.
    pub(super) fn draw_line(self, canvas: &mut Canvas, points: &[Point]) {
        match self {
            Self::Series(i) if i < SHAPES.len() => canvas.line(points.to_vec(), colour(i), 1.5),
            Self::Series(i) => canvas.dashes(points, DASHES[(i + i / STYLES) % 3], colour(i), 1.5),
            Self::Threshold => canvas.dashes(points, (4.0, 4.0), GREY, 0.75),
            Self::Central(i) => canvas.dashes(points, (3.0, 3.0), i.map_or(GREY, colour), 1.25),
            Self::Cross | Self::Published => {}
        }
    }
}
