//! Several vectors stored entry by entry, one a SIMD lane, so that they share a pass over a matrix.

use super::simd::{LANES, Simd};

/// One entry of each vector, aligned so that it never straddles two cache lines.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub(super) struct Entries(pub [f64; LANES]);

/// Scratch space for products with several vectors, which grows on first use.
#[derive(Default)]
pub(crate) struct Interleaved(Vec<Entries>);

impl Interleaved {
    /// How many vectors are multiplied at once.
    pub(crate) const MOST: usize = LANES;

    /// Room for the operands and for the results.
    #[inline(always)]
    pub(super) fn split(&mut self, first: usize, second: usize) -> [&mut [Entries]; 2] {
        if self.0.len() < first + second {
            self.0.resize(first + second, Entries::default());
        }
        self.0[..first + second].split_at_mut(first).into()
    }
}

#[inline(always)]
pub(super) fn interleave(simd: Simd, vectors: [&[f64]; LANES], out: &mut [Entries]) {
    let len = out.len();
    let [a, b, c, d] = vectors;
    let (a, b, c, d) = (&a[..len], &b[..len], &c[..len], &d[..len]);
    let (tiles, rest) = out.as_chunks_mut::<LANES>();
    for (index, out) in tiles.iter_mut().enumerate() {
        let piece = |vector: &[f64]| vector.as_chunks().0[index];
        let [a, b, c, d] = simd.transpose([piece(a), piece(b), piece(c), piece(d)]);
        *out = [Entries(a), Entries(b), Entries(c), Entries(d)];
    }
    for (at, out) in (len - rest.len()..len).zip(rest) {
        out.0 = [a[at], b[at], c[at], d[at]];
    }
}

/// Writes the first vectors one after another, as many as `out` has room for.
#[inline(always)]
pub(super) fn separate(simd: Simd, entries: &[Entries], out: &mut [f64]) {
    let (tiles, rest) = entries.as_chunks::<LANES>();
    let mut vectors: [&mut [f64]; LANES] = Default::default();
    for (vector, out) in vectors.iter_mut().zip(out.chunks_mut(entries.len())) {
        *vector = out;
    }
    for (index, [a, b, c, d]) in tiles.iter().enumerate() {
        for (vector, piece) in vectors.iter_mut().zip(simd.transpose([a.0, b.0, c.0, d.0])) {
            if let Some(out) = vector.as_chunks_mut().0.get_mut(index) {
                *out = piece;
            }
        }
    }
    for (at, entries) in (entries.len() - rest.len()..).zip(rest) {
        for (vector, entry) in vectors.iter_mut().zip(entries.0) {
            if let Some(out) = vector.get_mut(at) {
                *out = entry;
            }
        }
    }
}
