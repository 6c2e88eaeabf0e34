//! A sparse matrix laid out for products, in the sliced ELLPACK format: a slice of consecutive rows
//! is padded to one length, and takes a SIMD lane for each row. What sticks out of a slice is kept
//! row by row. Slices of one length lie together, so that no branch is mispredicted: the rows of an
//! LMI's data are short and uneven.

use super::interleaved::{Entries, Interleaved, interleave, separate};
use super::simd::{LANES, Register, Simd, vectorize};

/// (row, column, value)
pub(crate) type Entry = (usize, usize, f64);

#[derive(Clone, Debug)]
pub(super) struct Product {
    rows: usize,
    columns: usize,
    slices: Vec<Group>,
    lone_rows: Vec<Group>,
}

/// Slices, or lone rows, of `length` steps each.
#[derive(Clone, Debug)]
struct Group {
    length: usize,
    first_rows: Vec<u32>,
    steps: Vec<Step>,
}

/// One entry for each lane. Padding has the value zero.
#[derive(Clone, Copy, Debug, Default)]
struct Step {
    columns: [u32; LANES],
    values: [f64; LANES],
}

impl Step {
    fn new<'a>(entries: impl Iterator<Item = Option<&'a Entry>>) -> Self {
        let mut step = Self::default();
        for (lane, entry) in entries.enumerate() {
            if let Some(&(_, column, value)) = entry {
                (step.columns[lane], step.values[lane]) = (column as u32, value);
            }
        }
        step
    }
}

impl Product {
    pub(super) fn new(rows: usize, columns: usize, mut entries: Vec<Entry>) -> Self {
        assert!(entries.iter().all(|entry| entry.0 < rows && entry.1 < columns));
        entries.sort_by_key(|entry| entry.0);
        let (mut slices, mut lone_rows) = (Vec::new(), Vec::new());
        for slice in entries.chunk_by(|a, b| a.0 / LANES == b.0 / LANES) {
            let first = slice[0].0 / LANES * LANES;
            let mut lines: [&[Entry]; LANES] = Default::default();
            slice.chunk_by(|a, b| a.0 == b.0).for_each(|line| lines[line[0].0 - first] = line);
            // With the second longest row's length, padding at most doubles the work.
            let mut lengths = lines.map(<[Entry]>::len);
            lengths.sort_unstable();
            let length = if first + LANES <= rows { lengths[LANES - 2] } else { 0 };
            let step = |at| Step::new(lines.iter().map(|line| line.get(at)));
            slices.push((first, (0..length).map(step).collect()));
            for line in lines.iter().filter(|line| line.len() > length) {
                let step = |chunk: &[Entry]| Step::new(chunk.iter().map(Some));
                lone_rows.push((line[0].0, line[length..].chunks(LANES).map(step).collect()));
            }
        }
        Self { rows, columns, slices: by_length(slices), lone_rows: by_length(lone_rows) }
    }

    /// out += factor · Ax
    pub(super) fn add(&self, factor: f64, x: &[f64], out: &mut [f64]) {
        let (x, out) = (&x[..self.columns], &mut out[..self.rows]);
        // SAFETY: only the steps' columns come here. `new` checked that all are below
        // `self.columns`, which is the length of `x`. Padding reads column 0, which exists
        // since there is an entry. This is the innermost loop of an LMI step.
        #[expect(unsafe_code)]
        let read = |column: u32| unsafe { *x.get_unchecked(column as usize) };
        vectorize(
            #[inline(always)]
            |simd| {
                for group in &self.slices {
                    // Constant lengths are unrolled.
                    match group.length {
                        1 => group.add_slices(simd, 1, factor, read, out),
                        2 => group.add_slices(simd, 2, factor, read, out),
                        3 => group.add_slices(simd, 3, factor, read, out),
                        length => group.add_slices(simd, length, factor, read, out),
                    }
                }
                for group in &self.lone_rows {
                    for (row, steps) in group.members() {
                        out[row] += factor * sums(simd, steps, read).sum();
                    }
                }
            },
        );
    }

    /// out_k = offset + factors[k] · A xs[k], for as many k as `outs` has room for. No offset means
    /// zero. Here the lanes are vectors rather than rows, and the bits are those of [`Self::add`].
    pub(super) fn each(
        &self,
        factors: [f64; LANES],
        xs: [&[f64]; LANES],
        offset: Option<&[f64]>,
        work: &mut Interleaved,
        outs: &mut [f64],
    ) {
        let [x, out] = work.split(self.columns, self.rows);
        vectorize(
            #[inline(always)]
            |simd| {
                interleave(simd, xs, x);
                match offset {
                    Some(offset) => {
                        for (out, &offset) in out.iter_mut().zip(offset) {
                            out.0 = [offset; LANES];
                        }
                    }
                    None => out.fill(Entries::default()),
                }
                self.add_interleaved(simd, simd.load(factors), x, out);
                separate(simd, out, outs);
            },
        );
    }

    #[inline(always)]
    fn add_interleaved(&self, simd: Simd, factors: Register, x: &[Entries], out: &mut [Entries]) {
        let x = &x[..self.columns];
        // SAFETY: as in `add`.
        #[expect(unsafe_code)]
        let read = |column: u32| unsafe { x.get_unchecked(column as usize).0 };
        for group in &self.slices {
            for (first, steps) in group.members() {
                let sums = interleaved_sums(simd, steps, read);
                for (out, sum) in out[first..][..LANES].iter_mut().zip(sums) {
                    out.0 = (simd.load(out.0) + factors * sum).values;
                }
            }
        }
        for group in &self.lone_rows {
            for (row, steps) in group.members() {
                let [a, b, c, d] = interleaved_sums(simd, steps, read);
                out[row].0 = (simd.load(out[row].0) + factors * ((a + c) + (b + d))).values;
            }
        }
    }
}

/// Groups the first rows and steps of slices, or of lone rows.
fn by_length(mut members: Vec<(usize, Vec<Step>)>) -> Vec<Group> {
    members.retain(|(_, steps)| !steps.is_empty());
    members.sort_by_key(|(_, steps)| steps.len());
    let group = |members: &[(usize, Vec<Step>)]| Group {
        length: members[0].1.len(),
        first_rows: members.iter().map(|&(row, _)| row as u32).collect(),
        steps: members.iter().flat_map(|(_, steps)| steps).copied().collect(),
    };
    members.chunk_by(|a, b| a.1.len() == b.1.len()).map(group).collect()
}

impl Group {
    /// The first row and the steps of each.
    #[inline(always)]
    fn members(&self) -> impl Iterator<Item = (usize, &[Step])> {
        let steps = |index: usize| &self.steps[index * self.length..][..self.length];
        self.first_rows.iter().enumerate().map(move |(index, &row)| (row as usize, steps(index)))
    }

    #[inline(always)]
    fn add_slices(
        &self,
        simd: Simd,
        length: usize,
        factor: f64,
        read: impl Fn(u32) -> f64,
        out: &mut [f64],
    ) {
        let (slices, _) = out.as_chunks_mut();
        for (&first, steps) in self.first_rows.iter().zip(self.steps.chunks_exact(length)) {
            let out = &mut slices[first as usize / LANES];
            *out = (simd.load(*out) + simd.splat(factor) * sums(simd, steps, &read)).values;
        }
    }
}

#[inline(always)]
fn sums(simd: Simd, steps: &[Step], read: impl Fn(u32) -> f64) -> Register {
    let mut sums = simd.load(steps[0].values) * simd.load(steps[0].columns.map(&read));
    for step in &steps[1..] {
        sums = sums + simd.load(step.values) * simd.load(step.columns.map(&read));
    }
    sums
}

/// [`sums`] for several vectors: a register for each of its lanes.
#[inline(always)]
fn interleaved_sums(
    simd: Simd,
    steps: &[Step],
    read: impl Fn(u32) -> [f64; LANES],
) -> [Register; LANES] {
    let mut sums = [simd.splat(0.0); LANES];
    for (lane, sum) in sums.iter_mut().enumerate() {
        *sum = simd.splat(steps[0].values[lane]) * simd.load(read(steps[0].columns[lane]));
    }
    for step in &steps[1..] {
        for (lane, sum) in sums.iter_mut().enumerate() {
            *sum = *sum + simd.splat(step.values[lane]) * simd.load(read(step.columns[lane]));
        }
    }
    sums
}
