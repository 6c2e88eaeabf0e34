//! Roots of functions of one number.

/// Where a function passes from negative to positive, between bounds that may be infinite.
/// `function` gives its value and its slope. This is Newton's method, with a bisection in place of
/// any step that leaves the bracket or fails to halve.
pub(crate) fn root(function: impl Fn(f64) -> (f64, f64), mut low: f64, mut high: f64) -> f64 {
    const MOST_STEPS: usize = 200;
    let middle = |low: f64, high: f64| match (low.is_finite(), high.is_finite()) {
        (true, true) => 0.5 * (low + high),
        (true, false) => low + low.abs().max(1.0),
        (false, true) => high - high.abs().max(1.0),
        (false, false) => 0.0,
    };
    let (mut x, mut last_step) = (middle(low, high), f64::INFINITY);
    for _ in 0..MOST_STEPS {
        let (value, slope) = function(x);
        *(if value < 0.0 { &mut low } else { &mut high }) = x;
        let newton = x - value / slope;
        let is_good = slope.is_finite()
            && (low..=high).contains(&newton)
            && (newton - x).abs() < 0.5 * last_step;
        let next = if is_good { newton } else { middle(low, high) };
        (last_step, x) = ((next - x).abs(), next);
        if last_step <= 2.0 * f64::EPSILON * x.abs() || x.is_nan() {
            break;
        }
    }
    x
}
