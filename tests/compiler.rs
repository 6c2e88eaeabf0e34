//! The model compiler against direct evaluation, for seeded random expressions at random points.

use ndarray::linalg::kron;
use ndarray::{Array2, Axis, concatenate, s};

use dap::{Run, RunOptions, Scenario};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::{Map, Value, json};

const ROUNDS: u64 = 400;

/// An expression, and the value that `ndarray` gives it.
type Sample = (String, Array2<f64>);

/// Makes up expressions, and declares the variables and the data that they use.
struct Author {
    random: Pcg64,
    variables: Map<String, Value>,
    data: Map<String, Value>,
    x: Vec<f64>,
}

fn scalar(number: f64) -> Array2<f64> {
    Array2::from_elem((1, 1), number)
}

fn eigenvalues(matrix: &Array2<f64>) -> Vec<f64> {
    let matrix = faer::Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[[i, j]]);
    matrix.self_adjoint_eigenvalues(faer::Side::Lower).unwrap()
}

fn largest<'a>(numbers: impl IntoIterator<Item = &'a f64>) -> f64 {
    numbers.into_iter().copied().fold(f64::NEG_INFINITY, f64::max)
}

impl Author {
    fn new(seed: u64) -> Self {
        let random = Pcg64::seed_from_u64(seed);
        Self { random, variables: Map::new(), data: Map::new(), x: Vec::new() }
    }

    fn size(&mut self) -> usize {
        self.random.random_range(1..=3)
    }

    fn datum(&mut self, rows: usize, columns: usize) -> Sample {
        let entry = |_| {
            if self.random.random_range(0..4) == 0 {
                0.0
            } else {
                self.random.random_range(-2.0..2.0)
            }
        };
        let entries: Vec<f64> = (0..rows * columns).map(entry).collect();
        let name = format!("D{}", self.data.len());
        self.data.insert(name.clone(), json!(Vec::from_iter(entries.chunks(columns))));
        (name, Array2::from_shape_vec((rows, columns), entries).unwrap())
    }

    fn variable(&mut self, rows: usize, columns: usize) -> Sample {
        let mut value = Array2::zeros((rows, columns));
        let (kind, is_free): (_, fn(usize, usize) -> bool) = match self.random.random_range(0..3) {
            0 if rows == columns => (format!("symmetric({rows})"), |i, j| j <= i),
            1 if rows == columns => (format!("diagonal({rows})"), |i, j| j == i),
            0 if columns == 1 => (format!("vector({rows})"), |_, _| true),
            _ => (format!("matrix({rows}, {columns})"), |_, _| true),
        };
        for (i, j) in ndarray::indices((rows, columns)).into_iter().filter(|it| is_free(it.0, it.1))
        {
            value[[i, j]] = self.random.random_range(-2.0..2.0);
            self.x.push(value[[i, j]]);
            if kind.starts_with("symmetric") {
                value[[j, i]] = value[[i, j]];
            }
        }
        let name = format!("V{}", self.variables.len());
        self.variables.insert(name.clone(), kind.into());
        (name, value)
    }

    /// An affine expression, which may stand as a factor without brackets.
    fn affine(&mut self, m: usize, n: usize, depth: usize) -> Sample {
        let Some(depth) = depth.checked_sub(1) else { return self.variable(m, n) };
        let k = self.size();
        let (text, value) = match self.random.random_range(0..16) {
            0 => {
                let (a, b, c) =
                    (self.affine(m, n, depth), self.datum(m, n), self.affine(m, n, depth));
                (format!("-{} + {} - 2*{}", a.0, b.0, c.0), -a.1 + b.1 - 2.0 * c.1)
            }
            1 => {
                let (a, b) = (self.datum(m, k), self.affine(k, n, depth));
                (format!("{} * {}", a.0, b.0), a.1.dot(&b.1))
            }
            2 => {
                let (a, b) = (self.affine(m, k, depth), self.datum(n, k));
                (format!("{} @ {}.T / 4", a.0, b.0), a.1.dot(&b.1.t()) / 4.0)
            }
            3 => {
                let (a, b) = (self.affine(n, m, depth), self.datum(m, n));
                (format!("{}' .* {}", a.0, b.0), &a.1.t() * &b.1)
            }
            4 => {
                let (a, b) = (self.affine(k, k, depth), self.datum(m, n));
                (format!("trace({}) * {}", a.0, b.0), a.1.diag().sum() * b.1)
            }
            5 => {
                let a = self.affine(m + k, 2 * n, depth);
                (format!("{}[{k}:, ::2]", a.0), a.1.slice(s![k.., ..;2]).to_owned())
            }
            6 if n == 1 => {
                let a = self.affine(k, m, depth);
                (format!("{}[-1, :]", a.0), a.1.row(k - 1).to_owned().insert_axis(Axis(1)))
            }
            7 if n == 1 => {
                let axis = self.random.random_range(0..2);
                let a = if axis == 0 { self.affine(k, m, depth) } else { self.affine(m, k, depth) };
                (
                    format!("sum({}, axis={axis})", a.0),
                    a.1.sum_axis(Axis(axis)).insert_axis(Axis(1)),
                )
            }
            8 if n == 1 && m.is_multiple_of(2) => {
                let a = self.affine(m / 2, 2, depth);
                let stacked = concatenate![Axis(0), a.1.column(0), a.1.column(1)];
                (format!("vec({})", a.0), stacked.insert_axis(Axis(1)))
            }
            9 if m == n => {
                let (a, b) = (self.affine(m, 1, depth), self.affine(1, 1, depth));
                let value = Array2::from_diag(&a.1.column(0)) - b.1[[0, 0]] * Array2::<f64>::eye(m);
                (format!("diag({}) - {}*I", a.0, b.0), value)
            }
            10 if m > 1 && n > 1 => {
                let (a, b) = (self.affine(m - 1, n - 1, depth), self.affine(1, n - 1, depth));
                let mut value = Array2::zeros((m, n));
                value.slice_mut(s![..m - 1, ..n - 1]).assign(&a.1);
                value.slice_mut(s![m - 1.., ..n - 1]).assign(&b.1);
                value[[m - 1, n - 1]] = -3.0;
                (format!("[{}, 0;\n {}, -3*I]", a.0, b.0), value)
            }
            11 if n > m => {
                let a = self.affine(m, n - m, depth);
                (format!("[I, {}]", a.0), concatenate![Axis(1), Array2::eye(m), a.1])
            }
            12 => {
                let (a, b) = (self.datum(m, 1), self.affine(1, n, depth));
                (format!("kron({}, {})", a.0, b.0), kron(&a.1, &b.1))
            }
            13 if m.is_multiple_of(2) && n.is_multiple_of(2) => {
                let (a, b) = (self.affine(2, 2, depth), self.datum(m / 2, n / 2));
                (format!("kron({}, {})", a.0, b.0), kron(&a.1, &b.1))
            }
            14 if n == 1 => {
                let mut a = self.affine(m, m, depth);
                a.1 = a.1.diag().to_owned().insert_axis(Axis(1));
                a.1.accumulate_axis_inplace(Axis(0), |before, entry| *entry += before);
                (format!("cumsum(diag({}))", a.0), a.1)
            }
            _ => {
                let (a, b) = (self.datum(m, m), self.affine(m, n, depth));
                (
                    format!("{0}^3 * {1} ./ exp(ones({m}, {n}))", a.0, b.0),
                    a.1.dot(&a.1).dot(&a.1).dot(&b.1) / 1f64.exp(),
                )
            }
        };
        (format!("({text})"), value)
    }

    /// A convex function.
    fn convex(&mut self) -> Sample {
        let length = 1 + self.size();
        let ((e, v), (d, w)) = (self.affine(length, 1, 2), self.datum(length, 1));
        let sum = |term: fn(f64) -> f64| v.mapv(term).sum();
        let weighted = |term: fn(f64) -> f64| (v.mapv(term) * w.mapv(f64::abs)).sum();
        let (text, value) = match self.random.random_range(0..13) {
            0 => (format!("norm({e})"), sum(|r| r * r).sqrt()),
            1 => (format!("norm({e}, inf)"), largest(&v.mapv(f64::abs))),
            2 => (format!("max({e})"), largest(&v)),
            3 => (format!("-min(minimum({e}, {d}))"), largest((-&v).iter().chain(&-&w))),
            4 => (format!("sum_squares({e}) / 2"), sum(|r| r * r) / 2.0),
            5 => (format!("(3 * norm({e}'))^2"), 9.0 * sum(|r| r * r)),
            6 => {
                (format!("quad_form({e}, {d}*{d}' + I)"), (&v * &w).sum().powi(2) + sum(|r| r * r))
            }
            7 => (format!("abs({d})' * {e}.^2"), weighted(|r| r * r)),
            8 => (format!("norm({e}, 1)"), sum(f64::abs)),
            9 => (format!("sum(abs({d}) .* abs({e}))"), weighted(f64::abs)),
            10 => (format!("mean(pos({e}))"), sum(|r| r.max(0.0)) / length as f64),
            11 => (format!("sum(max(1, {e}))"), sum(|r| r.max(1.0))),
            _ => (
                format!("abs({d})' * logistic({e})"),
                weighted(|r| r.max(0.0) + (-r.abs()).exp().ln_1p()),
            ),
        };
        (text, scalar(value))
    }

    /// A run that ends where it starts, at x. A constraint may be refused only because it can never hold.
    fn at_x(&self, objective: &str, constraints: &[&str]) -> Option<Run> {
        let scenario = json!({
            "network": { "agents": 2, "topology": "clique" },
            "algorithm": { "method": "dap", "start": { "kind": "points", "points": [self.x, self.x] }, "stepsize": 1 },
            "stop": { "max_iterations": 0 },
            "problem": {
                "kind": "model", "optimum": "none", "variables": self.variables, "data": self.data,
                "minimize": objective, "subject_to": constraints, "show": { "shown": objective },
            },
        });
        let scenario = Scenario::from_toml(&toml::to_string(&scenario).unwrap());
        match scenario.and_then(|it| it.run_with(&RunOptions::default())) {
            Err(error) if error.to_string().contains("can never hold") => None,
            run => {
                Some(run.unwrap_or_else(|error| panic!("{objective}, {constraints:?}: {error}")))
            }
        }
    }

    fn violation(&self, constraint: &str) -> Option<f64> {
        // Both agents hold it.
        Some(self.at_x("0", &[constraint])?.outcomes()[0].violation() / 2.0)
    }
}

#[track_caller]
fn assert_close(found: f64, expected: f64, text: &str) {
    assert!(
        (found - expected).abs() < 1e-9 * (1.0 + expected.abs()),
        "{text}: {found}, not {expected}"
    );
}

#[test]
fn an_objective_and_a_shown_expression_have_their_direct_values() {
    for seed in 0..ROUNDS {
        let mut author = Author::new(seed);
        let (m, n) = (author.size() + author.size() - 1, author.size() + author.size() - 1);
        let (affine, weights) = (author.affine(m, n, 4), author.datum(m, n));
        let (first, second) = (author.convex(), author.convex());
        let objective =
            format!("sum({} .* {}) + {} + 0.3*({}) - 7", weights.0, affine.0, first.0, second.0);
        let expected = (&weights.1 * &affine.1).sum() + first.1.sum() + 0.3 * second.1.sum() - 7.0;
        let run = author.at_x(&objective, &[]).unwrap();
        let summary: Value = serde_json::from_str(&run.summary_json()).unwrap();
        assert_close(run.outcomes()[0].objective(), expected, &objective);
        assert_close(
            summary["trials"][0]["variables"]["shown"].as_f64().unwrap(),
            expected,
            &objective,
        );
    }
}

#[test]
fn an_affine_constraint_has_its_direct_violation() {
    for seed in 0..ROUNDS {
        let mut author = Author::new(seed);
        let order = 1 + author.size();
        let (e, value) = author.affine(order, order, 3);
        let positive =
            |numbers: Vec<f64>| numbers.iter().map(|it| it.max(0.0).powi(2)).sum::<f64>().sqrt();
        let cases = [
            (format!("vec({e}) == 0"), value.mapv(|it| it * it).sum().sqrt()),
            (
                format!("-1 <= vec({e}) <= 1"),
                positive(value.iter().map(|it| it.abs() - 1.0).collect()),
            ),
            (
                format!("I >> {e} + {e}'"),
                positive(eigenvalues(&(&value + &value.t() - Array2::<f64>::eye(order)))),
            ),
        ];
        for (constraint, expected) in cases {
            // A variable that stands in two entries is bounded once, so only the sign is common.
            match author.violation(&constraint) {
                Some(found) if constraint.starts_with('-') => {
                    assert_eq!(found > 0.0, expected > 0.0, "{constraint}")
                }
                Some(found) => assert_close(found, expected, &constraint),
                None => assert!(expected > 0.0, "{constraint}"),
            }
        }
    }
}

#[test]
fn a_bound_on_a_convex_function_holds_just_where_it_should() {
    for seed in 0..ROUNDS {
        let mut author = Author::new(seed);
        let (function, value) = if seed % 8 == 0 {
            let (e, value) = author.affine(2, 3, 2);
            (format!("norm({e}, 2)"), largest(&eigenvalues(&value.dot(&value.t()))).max(0.0).sqrt())
        } else {
            let (function, value) = author.convex();
            (function, value.sum())
        };
        let (bound, level) =
            if seed % 3 == 0 { ("0".into(), scalar(0.0)) } else { author.affine(1, 1, 1) };
        for (margin, holds) in [(1e-3, true), (-1e-3, false)] {
            let offset = 2.0 * value - level.sum() + margin * (1.0 + value.abs());
            let constraint = format!("{bound} + {offset} >= 2*({function})");
            let violation = author.violation(&constraint).unwrap_or(f64::INFINITY);
            assert_eq!(violation < 1e-10, holds, "{constraint} is violated by {violation}");
        }
    }
}
