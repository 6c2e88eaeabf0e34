//! The convex relaxations of AC power flow. Flows are linear in W = VV*, and in place of rank one,
//! W must be positive semidefinite on each line (`soc`) or on each clique of the grid (`sdp`).

use super::flow::{Equations, FREE, Form};
use super::grid::{Branch, Grid};
use crate::Result;
use crate::linalg::packed;
use crate::problem::lifting::Expression;
use crate::problem::reduction::CliqueTree;

/// A sum of coefficients below this share of their sizes is rounding error.
const CANCELLED: f64 = 1e-12;

pub(super) fn describe(
    grid: &Grid,
    form: Form,
    areas: &[usize],
    network: &mut Equations,
) -> Result<()> {
    network.states =
        grid.buses.iter().map(|bus| network.variable(bus.voltage.map(|it| it * it))).collect();
    if form == Form::Sdp {
        let lines: Vec<_> = grid.branches.iter().map(|branch| branch.ends.into()).collect();
        let tree = CliqueTree::new(grid.buses.len(), &lines, |_, _, _| false)?;
        let cliques = tree.cliques.iter().map(|clique| &clique.nodes);
        cliques.filter(|buses| buses.len() > 2).for_each(|buses| add_clique(buses, areas, network));
    }
    for branch in &grid.branches {
        if !network.products.contains_key(&branch.ends.into()) {
            add_line(branch, network);
        }
        add_flows(branch, network);
    }
    Ok(())
}

impl Equations {
    fn add_products(
        &mut self,
        [i, j]: [usize; 2],
        [c, s]: [Expression; 2],
        squares: [Expression; 2],
    ) {
        let [own, other] = squares;
        self.products.insert((j, i), [c.clone(), &s * -1.0, other]);
        self.products.insert((i, j), [c, s, own]);
    }
}

/// A Hermitian matrix A + jB is semidefinite exactly when [A, −B; B, A] is. The agent with most of
/// the buses gets it.
fn add_clique(buses: &[usize], areas: &[usize], network: &mut Equations) {
    let size = buses.len();
    for pair in packed::places(size).filter(|(i, j)| i != j).map(|(i, j)| [buses[i], buses[j]]) {
        if !network.products.contains_key(&pair.into()) {
            let product = [FREE; 2].map(|bounds| network.variable(bounds));
            network.add_products(pair, product, pair.map(|bus| network.states[bus].clone()));
        }
    }
    let entries = packed::places(2 * size).flat_map(|(i, j)| {
        let (pair, is_imaginary) = ((buses[i % size], buses[j % size]), i / size != j / size);
        let entry = network.products.get(&pair).map(|parts| &parts[usize::from(is_imaginary)]);
        let entry = entry.or((!is_imaginary).then(|| &network.states[pair.0]));
        entry.into_iter().flat_map(|it| &it.terms).map(move |term| (term.0 + 1, i, j, -term.1))
    });
    let in_area =
        |bus: &&usize| buses.iter().filter(|&&other| areas[other] == areas[**bus]).count();
    let owner = *buses.iter().max_by_key(in_area).unwrap_or(&0);
    network.matrices.push((owner, 2 * size, entries.collect()));
}

/// |W_ft|² ≤ W_ff W_tt in the variables of the branch flow model, which is far better conditioned on
/// a short line. With V = V_f/T and m = |r + jx|, they are V(V − V_t)* = m(u − jv) and
/// |V − V_t|² = m²ℓ, and the cone is u² + v² ≤ |V|²ℓ.
fn add_line(branch: &Branch, network: &mut Equations) {
    let (&Branch { ends: [from, to], tap, shift, .. }, m) =
        (branch, libm::hypot(branch.resistance, branch.reactance));
    let ([u, v, ell], near) =
        ([FREE; 3].map(|it| network.variable(it)), &network.states[from] * tap.powi(-2));
    let far = near.clone() + &(&u * (-2.0 * m)) + &(&ell * (m * m));
    network.equations.push((from, &far - &network.states[to]));
    network.cones.push((from, vec![near.clone() + &ell, &u * 2.0, &v * 2.0, &near - &ell]));
    let (sine, cosine) = libm::sincos(shift);
    let product = times([tap * cosine, tap * sine], &(&near - &(&u * m)), &(&v * m));
    network.add_products([from, to], product, [network.states[from].clone(), far]);
}

/// The π model. With y the admittance and T the complex tap, the power that enters at the from end is
/// (y + jb/2)* W_ff/|T|² − y* W_ft/T, and at the to end (y + jb/2)* W_tt − y* W_tf/T*.
fn add_flows(branch: &Branch, network: &mut Equations) {
    let (&Branch { ends: [from, to], charging, tap, shift, .. }, [g, b]) =
        (branch, branch.admittance());
    let flows =
        [(from, to, tap * tap, shift), (to, from, 1.0, -shift)].map(|(near, far, ratio, shift)| {
            let ((sine, cosine), [c, s, own]) =
                (libm::sincos(shift), &network.products[&(near, far)]);
            let [real, imaginary] = times([cosine / tap, -sine / tap], c, s);
            let [active, reactive] =
                times([g, -b], &(&(own * ratio.recip()) - &real), &(&imaginary * -1.0));
            let reactive = reactive + &(&network.states[near] * (-charging / 2.0 / ratio));
            let flow = [active, reactive].map(without_cancelled_terms);
            let limit = |rating| (near, [&[Expression::constant(rating)], &flow[..]].concat());
            network.cones.extend(branch.rating.map(limit));
            flow
        });
    network.flows.push(flows);
    let ([c, s, _], [least, most]) = (&network.products[&(from, to)], branch.angles);
    network.limits.extend(least.is_finite().then(|| (from, &(c * libm::tan(least)) - s)));
    network.limits.extend(most.is_finite().then(|| (from, s - &(c * libm::tan(most)))));
}

/// (a + jb)(c + js)
fn times([a, b]: [f64; 2], c: &Expression, s: &Expression) -> [Expression; 2] {
    [c * a + &(s * -b), c * b + &(s * a)]
}

fn without_cancelled_terms(mut sum: Expression) -> Expression {
    sum.terms.sort_by_key(|term| term.0);
    let total = |alike: &[(usize, f64)]| {
        let (value, size) =
            alike.iter().fold((0.0, 0.0), |(sum, size), it| (sum + it.1, size + it.1.abs()));
        (f64::abs(value) > CANCELLED * size).then_some((alike[0].0, value))
    };
    Expression { terms: sum.terms.chunk_by(|a, b| a.0 == b.0).filter_map(total).collect(), ..sum }
}
