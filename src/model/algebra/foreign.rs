//! What to write for a name that is not known here.

use strsim::damerau_levenshtein;

/// Names of MATLAB, YALMIP, NumPy and CVXPY.
const SPELLINGS: &[(&[&str], &str)] = &[
    (&["tr", "Tr"], "write `trace(X)`"),
    (&["transpose", "T"], "write `A'` or `A.T`"),
    (&["eps", "epsilon"], "write a small number such as `1e-6`, or define it in `data`"),
    (&["end"], "write `x[-1]` for the last entry, and `x[1:]` for a slice to the end"),
    (
        &["bmat", "block", "hstack", "vstack", "horzcat", "vertcat", "concatenate", "array"],
        "write `[A, B; C, D]`",
    ),
    (&["chol", "cholesky"], "write `sqrtm(Q)`, which is also an R with R'*R = Q"),
    (&["matrix_power", "mpower"], "write `A^k`"),
    (&["expm", "logm"], "`exp` and `log` go entry by entry; compute the matrix beforehand"),
    (&["block_diag"], "write `blkdiag(A, B)`"),
    (&["multiply", "times"], "write `a .* b`"),
    (&["inner", "vdot", "scalar_product"], "write `a' * b`, or `sum(A .* B)` for matrices"),
    (&["matmul", "outer"], "write `A * B`, or `a * b'` for an outer product"),
    (&["identity", "speye"], "write `eye(n)`, or `I`"),
    (&["norm2"], "write `norm(x)`"),
    (&["sumsqr", "sum_square"], "write `sum_squares(x)`"),
    (
        &["pow", "pow_p", "pow_pos", "pow_abs", "square_pos"],
        "write `x.^p`, `pos(x).^p` or `abs(x).^p`",
    ),
    (&["hinge", "relu"], "write `sum(pos(1 - y .* (A*x)))`"),
    (&["diff"], "write `x[1:] - x[:-1]`"),
    (
        &["tv"],
        "write `norm(x[1:] - x[:-1], 1)` for a vector; for an image, sum each pixel's `norm` in a family",
    ),
    (&["reshape", "flatten"], "write `vec(X)`, or declare the variable in the shape that you need"),
    (&["repmat", "tile"], "write `kron(ones(m, n), A)`"),
    (
        &["size", "shape", "length", "numel"],
        "write `len(A)` for the rows, and `len(A')` for the columns",
    ),
    (&["arange", "linspace"], "write `range(n)` for 0 to n - 1, and scale it"),
    (&["sym", "he", "He"], "write `X + X'`"),
    (&["nuclear_norm"], "write `norm(X, 'nuc')`"),
    (&["trace_inv", "tr_inv"], "write `matrix_frac(eye(n), X)`"),
    (&["harmonic_mean"], "write `len(x) * pnorm(x, -1)`"),
    (&["det_rootn", "rootdet"], "write `log_det(X)`, which has the same maximiser"),
    (&["entropy"], "write `sum(entr(x))`"),
    (&["ln"], "write `log(x)`"),
    (&["log2", "log10"], "write `log(x) / log(2)`"),
    (&["rand", "randn"], "draw numbers with `ranges` and `samples` in a [[problem.family]]"),
    (&["instant"], "add a [time] table, with `instants`"),
];

/// Another tool's name for something, or else the nearest of the `known` names.
pub(super) fn suggest(written: &str, known: &[&str]) -> String {
    if let Some(spelling) = SPELLINGS.iter().find(|spelling| spelling.0.contains(&written)) {
        return spelling.1.into();
    }
    let written = written.chars().take(100).collect::<String>().to_lowercase();
    let distance = |name: &&&str| damerau_levenshtein(&written, &name.to_lowercase());
    let nearest = known.iter().min_by_key(distance).unwrap_or(&"I");
    let more = if known.len() > 40 { ", …" } else { "" };
    format!(
        "did you mean `{nearest}`? The choices here are {}{more}",
        known[..known.len().min(40)].join(", ")
    )
}
