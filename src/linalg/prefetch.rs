//! Asks the processor for data ahead of its use. A constraint drawn at random from a large problem
//! is never in cache, and waiting for one line after another would cost more than the step.

/// Past this, the processor's own prefetcher has caught on.
const MOST_NUMBERS: usize = 128;
const LINE_NUMBERS: usize = 8;

#[inline]
pub(crate) fn prefetch(numbers: &[f64]) {
    let numbers = &numbers[..numbers.len().min(MOST_NUMBERS)];
    numbers.iter().step_by(LINE_NUMBERS).chain(numbers.last()).for_each(prefetch_line);
}

#[cfg(target_arch = "x86_64")]
#[inline]
fn prefetch_line(number: &f64) {
    use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
    // SAFETY: every x86-64 processor has this instruction, and it is only a hint.
    #[expect(unsafe_code)]
    unsafe {
        _mm_prefetch::<_MM_HINT_T1>(std::ptr::from_ref(number).cast());
    }
}

#[cfg(not(target_arch = "x86_64"))]
#[inline]
fn prefetch_line(number: &f64) {
    std::hint::black_box(*number);
}
