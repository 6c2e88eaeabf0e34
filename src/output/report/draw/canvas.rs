//! The plotters SVG backend, with positions finer than a pixel and text that is always valid XML.

use plotters::element::{DashedPathElement, Drawable};
use plotters::prelude::{
    Color, DrawingBackend, FontTransform, IntoFont, RGBColor, SVGBackend, TextStyle, WHITE,
};
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::output::files::MARK;
use crate::output::phrases::{escaped, printable, shortened};

/// In pixels from the top left corner.
pub(super) type Point = (f64, f64);

/// In pixels. The text stays legible both on a phone and in one column of a paper.
pub(super) const WIDTH: f64 = 480.0;
pub(super) const INK: RGBColor = RGBColor(0x22, 0x28, 0x30);
pub(super) const GREY: RGBColor = RGBColor(0x66, 0x6e, 0x78);
pub(super) const FAINT: RGBColor = RGBColor(0xe6, 0xe8, 0xeb);
pub(super) const FONT_SIZE: f64 = 13.0;

/// The backend takes whole numbers, so it is given so many units to a pixel.
const UNITS: f64 = 4.0;
/// The backend divides font sizes by this.
const FONT_SCALE: f64 = 1.24;

/// Drawing into a string cannot fail, so the backend's results are dropped.
pub(super) struct Canvas<'a>(SVGBackend<'a>);

pub(super) fn svg(title: &str, height: f64, draw: impl FnOnce(&mut Canvas)) -> String {
    let height = height.ceil();
    let (across, down) = (length(WIDTH), length(height));
    let mut drawn = String::new();
    {
        let mut canvas = Canvas(SVGBackend::with_string(&mut drawn, (across, down)));
        canvas.rectangle((0.0, 0.0), (WIDTH, height), WHITE);
        draw(&mut canvas);
        canvas.0.present().ok();
    }
    // The backend's own opening tag would show a unit as a pixel.
    let body = drawn.split_once('\n').map_or("", |(_, body)| body);
    format!(
        "{MARK}\n<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" \
         viewBox=\"0 0 {across} {down}\" stroke-linejoin=\"round\" role=\"img\">\n<title>{}</title>\n{body}",
        escaped(title)
    )
}

/// An estimate that errs on the wide side, since the font is the reader's.
pub(super) fn text_width(text: &str, size: f64) -> f64 {
    let ems = |c: char| match c {
        ' ' | '.' | ',' | 'i' | 'l' | 'j' | 't' | 'f' | 'r' | '(' | ')' => 0.34,
        'A'..='Z' | 'm' | 'w' | '=' => 0.8,
        '\u{1100}'.. => 1.0,
        _ => 0.58,
    };
    size * text.chars().map(ems).sum::<f64>()
}

/// The text, cut to fit a width.
pub(super) fn fitted(text: &str, width: f64, size: f64) -> String {
    let mut cuts = (1..=100).rev().map(|most| shortened(text, most));
    cuts.find(|cut| text_width(cut, size) <= width).unwrap_or_default()
}

pub(super) fn distance(a: Point, b: Point) -> f64 {
    (a.0 - b.0).hypot(a.1 - b.1)
}

fn length(pixels: f64) -> u32 {
    (pixels * UNITS).round() as u32
}

fn place((x, y): Point) -> (i32, i32) {
    (length(x) as i32, length(y) as i32)
}

fn font(size: f64, anchor: HPos) -> TextStyle<'static> {
    let font = ("Helvetica, Arial, sans-serif", size * UNITS * FONT_SCALE).into_font();
    font.color(&INK).pos(Pos::new(anchor, VPos::Center))
}

impl Canvas<'_> {
    pub(super) fn line(
        &mut self,
        path: impl IntoIterator<Item = Point>,
        ink: impl Color,
        width: f64,
    ) {
        self.0.draw_path(path.into_iter().map(place), &ink.stroke_width(length(width))).ok();
    }

    pub(super) fn dashes(&mut self, points: &[Point], dash: (f64, f64), ink: RGBColor, width: f64) {
        let (points, style) = (points.iter().copied().map(place), ink.stroke_width(length(width)));
        let path = DashedPathElement::new(points.clone(), length(dash.0), length(dash.1), style);
        path.draw(points, &mut self.0, (0, 0)).ok();
    }

    pub(super) fn polygon(&mut self, corners: impl IntoIterator<Item = Point>, colour: impl Color) {
        self.0.fill_polygon(corners.into_iter().map(place), &colour.filled()).ok();
    }

    pub(super) fn rectangle(&mut self, top_left: Point, bottom_right: Point, colour: impl Color) {
        self.0.draw_rect(place(top_left), place(bottom_right), &colour.filled(), true).ok();
    }

    pub(super) fn circle(&mut self, centre: Point, radius: f64, fill: RGBColor, outline: RGBColor) {
        self.0.draw_circle(place(centre), length(radius), &fill.filled(), true).ok();
        self.0
            .draw_circle(place(centre), length(radius), &outline.stroke_width(length(1.25)), false)
            .ok();
    }

    pub(super) fn text(&mut self, text: &str, at: Point, anchor: HPos, size: f64) {
        self.0.draw_text(&printable(text), &font(size, anchor), place(at)).ok();
    }

    pub(super) fn upright_text(&mut self, text: &str, centre: Point) {
        let font = font(FONT_SIZE, HPos::Center).transform(FontTransform::Rotate270);
        self.0.draw_text(&printable(text), &font, place(centre)).ok();
    }
}
