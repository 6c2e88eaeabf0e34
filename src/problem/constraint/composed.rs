//! g(x) ≤ 0 for a function of functions, with g⁺ the excess or the distance from its domain.

use super::function::{Draw, Function, Structure, Traits};
use super::variants::Constraint;
use crate::linalg::vector::positive;
use crate::problem::affine::{Affine, Substitution};
use crate::problem::conic::{BlockKind, ConicForm};
use crate::problem::function::Composition;
use crate::problem::set::Set;

impl Function for Composition {
    fn violation(&self, x: &[f64], scratch: &mut Vec<f64>) -> f64 {
        let rows = self.map.apply(x, scratch);
        let (excess, outside) = (positive(self.evaluate(rows)), self.outside_domain(rows));
        if outside > excess { outside } else { excess }
    }

    fn linearize(
        &self,
        x: &[f64],
        _: &mut Draw,
        scratch: &mut Vec<f64>,
        subgradient: &mut [f64],
    ) -> f64 {
        let rows = self.map.apply(x, scratch);
        let violation = positive(self.evaluate(rows));
        if violation > 0.0 {
            self.add_derivative(1.0, rows, subgradient);
        }
        violation
    }

    fn describe(&self, form: &mut ConicForm) -> Option<()> {
        form.lift(|lifting| {
            let excess = self.epigraph(None, lifting);
            lifting.require(BlockKind::Nonpositive, [excess]);
        });
        Some(())
    }

    fn leaves_domain(&self, domain: Option<&dyn Set>) -> Option<&'static str> {
        self.first_to_leave(domain)
    }

    fn map(&self) -> Option<&Affine> {
        Some(&self.map)
    }

    fn with_maps(&self, substitute: Substitution) -> Constraint {
        Constraint::function(self.on(substitute(&self.map)))
    }

    fn structure(&self) -> Structure<'_> {
        Structure::Composed(self)
    }

    fn traits(&self) -> Traits {
        let lipschitz = self.has_bounded_subgradients();
        Traits { lipschitz, ..Traits::curved("composed", self.map.size()) }
    }
}
