//! The legend, in columns below the plot, where it covers no data.

use plotters::style::text_anchor::HPos;

use super::canvas::{Canvas, FONT_SIZE, WIDTH, fitted, text_width};
use super::symbol::Symbol;

const MARGIN: f64 = 12.0;
const ROW_HEIGHT: f64 = 18.0;
const SYMBOL_WIDTH: f64 = 38.0;
const SIZE: f64 = FONT_SIZE - 1.0;

#[derive(Default)]
pub(super) struct Legend(Vec<(Symbol, String)>);

impl Legend {
    pub(super) fn add(&mut self, symbol: Symbol, label: &str) {
        self.0.push((symbol, fitted(label, WIDTH - 2.0 * MARGIN - SYMBOL_WIDTH, SIZE)));
    }

    fn column_width(&self) -> f64 {
        let widest = self.0.iter().map(|(_, label)| text_width(label, SIZE)).fold(0.0, f64::max);
        SYMBOL_WIDTH + widest + MARGIN
    }

    fn columns(&self) -> usize {
        (((WIDTH - MARGIN) / self.column_width()) as usize).min(self.0.len()).max(1)
    }

    pub(super) fn height(&self) -> f64 {
        self.0.len().div_ceil(self.columns()) as f64 * ROW_HEIGHT + 4.0
    }

    pub(super) fn draw(&self, canvas: &mut Canvas, top: f64) {
        let (columns, width) = (self.columns(), self.column_width());
        let left = (WIDTH + MARGIN - columns as f64 * width) / 2.0;
        for (index, (symbol, label)) in self.0.iter().enumerate() {
            let x = left + (index % columns) as f64 * width;
            let y = top + ((index / columns) as f64 + 0.5) * ROW_HEIGHT;
            symbol.draw_line(canvas, &[(x, y), (x + 32.0, y)]);
            symbol.draw(canvas, (x + 16.0, y));
            canvas.text(label, (x + SYMBOL_WIDTH, y), HPos::Left, SIZE);
        }
    }
}
