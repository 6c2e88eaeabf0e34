//! Asks the processor for data ahead of its use. A constraint drawn at random from a large problem
//! is never in cache, and waiting for one line after another would cost more than the step.

/// Past so many bytes, the processor's own prefetcher has caught on.
const MOST_BYTES: usize = 1024;
const LINE_BYTES: usize = 64;
const LINE_NUMBERS: usize = LINE_BYTES / size_of::<f64>();

#[inline]
pub(crate) fn prefetch<T>(items: &[T]) {
    let (first, bytes) = (items.as_ptr().cast::<u8>(), size_of_val(items).min(MOST_BYTES));
    let mut offset = 0;
    while offset < bytes {
        prefetch_line(first.wrapping_add(offset));
        offset += LINE_BYTES;
    }
    prefetch_line(first.wrapping_add(bytes.saturating_sub(1)));
}

/// Sends for a long run of numbers a cache line at a time, between other work.
pub(super) struct Prefetcher<'a>(std::slice::Iter<'a, [f64; LINE_NUMBERS]>);

impl<'a> Prefetcher<'a> {
    #[inline(always)]
    pub(super) fn new(numbers: &'a [f64]) -> Self {
        Self(numbers.as_chunks().0.iter())
    }

    #[inline(always)]
    pub(super) fn next_line(&mut self) {
        if let Some(line) = self.0.next() {
            prefetch_line(line.as_ptr().cast());
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn prefetch_line(address: *const u8) {
    use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
    // SAFETY: every x86-64 processor has this instruction, and it is only a hint, for any address.
    #[expect(unsafe_code)]
    unsafe {
        _mm_prefetch::<_MM_HINT_T1>(address.cast());
    }
}

/// Stable Rust has no such hint elsewhere.
#[cfg(not(target_arch = "x86_64"))]
fn prefetch_line(_: *const u8) {}
