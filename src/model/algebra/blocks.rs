//! Block matrices, in which `0` and `I` take their size from their place.

use super::operators::misfit;
use super::value::Operand;
use crate::model::fault::{Checked, Fault, require_size};
use crate::model::matrix::{AffineMatrix, Shape};

/// The sizes that are known so far.
struct Layout {
    heights: Vec<Option<usize>>,
    widths: Vec<Vec<Option<usize>>>,
}

fn shape_of(block: &Operand) -> Checked<Option<Shape>> {
    let shape = block.factor()?.shape;
    Ok((!block.is_identity() && block.literal() != Some(0.0)).then_some(shape))
}

pub(super) fn assemble(rows: &[Vec<Operand>]) -> Checked<AffineMatrix> {
    if rows.is_empty() {
        return Ok(AffineMatrix::zeros(Shape::new(0, 1)));
    }
    let mut layout = Layout::as_written(rows)?;
    while layout.infer(rows) {}

    let (mut coefficients, mut variable, mut whole) = (Vec::new(), None, Shape::new(0, 0));
    for ((row, height), widths) in rows.iter().zip(layout.heights).zip(layout.widths) {
        // A `0` that nothing gives a size to is the number.
        let (top, height, mut left) = (whole.rows, height.unwrap_or(1), 0);
        for (block, width) in row.iter().zip(widths) {
            let sized;
            let matrix = match width {
                Some(width) if block.is_identity() && width == height => {
                    sized = block.factor()?.on_diagonal(Shape::new(height, width))?;
                    &sized
                }
                Some(width) if block.is_identity() => {
                    let fault = format!("is square, but its place is {height}×{width}");
                    return Err(block.fault(&fault, "check the sizes of the blocks beside it"));
                }
                _ => &**block.matrix()?,
            };
            require_size((coefficients.len() + matrix.coefficients().len()) as f64)?;
            coefficients
                .extend(matrix.iter().map(|it| it.moved(top + it.place().0, left + it.place().1)));
            variable = variable.or_else(|| matrix.variable.clone());
            left += width.unwrap_or(1);
        }
        if top > 0 && left != whole.columns {
            let own = Shape::new(height, left);
            let message =
                format!("the sizes do not fit: this row of blocks is {own}, below {whole}");
            let remedy =
                "give every row the same width; `zeros(m, n)` and `eye(n)` have a set size";
            return Err(Fault::new(message, remedy).at(row[0].span.to(row[row.len() - 1].span)));
        }
        whole = Shape::checked(top + height, left)?;
    }
    Ok(AffineMatrix::new(whole, coefficients, variable).listing(true))
}

impl Layout {
    fn as_written(rows: &[Vec<Operand>]) -> Checked<Self> {
        let mut layout = Self { heights: Vec::new(), widths: Vec::new() };
        for row in rows {
            let shapes = row.iter().map(shape_of).collect::<Checked<Vec<_>>>()?;
            let mut sized = row.iter().zip(&shapes).filter_map(|(block, it)| Some((block, (*it)?)));
            let first = sized.next();
            if let Some(first) = first
                && let Some(other) = sized.find(|other| other.1.rows != first.1.rows)
            {
                let remedy = "give the blocks of a row one height; a vector is a column, and \
                              `;` puts blocks below one another";
                return Err(misfit(first, other, remedy));
            }
            layout.heights.push(first.map(|first| first.1.rows));
            layout.widths.push(shapes.iter().map(|shape| shape.map(|it| it.columns)).collect());
        }
        Ok(layout)
    }

    /// Fills in sizes that follow from the known ones, and says whether there were any.
    fn infer(&mut self, rows: &[Vec<Operand>]) -> bool {
        let mut has_changed = false;
        let mut fill = |size: &mut Option<usize>, found: Option<usize>| {
            has_changed |= size.is_none() && found.is_some();
            *size = size.or(found);
        };
        // Blocks that stand below one another are as wide as one another.
        if rows.iter().all(|row| row.len() == rows[0].len()) {
            for column in 0..rows[0].len() {
                let mut known = self.widths.iter().filter_map(|row| row[column]);
                let common = known.next().filter(|&width| known.all(|other| other == width));
                self.widths.iter_mut().for_each(|row| fill(&mut row[column], common));
            }
        }
        let total = self.widths.iter().find_map(|row| row.iter().copied().sum::<Option<usize>>());
        for ((row, height), widths) in rows.iter().zip(&mut self.heights).zip(&mut self.widths) {
            for (_, width) in row.iter().zip(&mut *widths).filter(|it| it.0.is_identity()) {
                fill(width, *height);
                fill(height, *width);
            }
            // The last width of a row that is unknown is what the others leave.
            let taken: usize = widths.iter().flatten().sum();
            let mut open = widths.iter_mut().filter(|width| width.is_none());
            if let (Some(last), None) = (open.next(), open.next()) {
                fill(last, total.filter(|&total| total > taken).map(|total| total - taken));
            }
        }
        has_changed
    }
}
