//! Eigenpairs from the system's OpenBLAS, through ndarray-linalg.

use std::ffi::c_int;
use std::sync::Once;

use faer::Mat;
use faer::diag::Diag;
use ndarray::{Array2, ShapeBuilder};
use ndarray_linalg::{EigValshInplace, EighInplace, UPLO};

// SAFETY: this is the signature in OpenBLAS's cblas.h, and the function accepts any count.
#[expect(unsafe_code)]
#[link(name = "openblas")]
unsafe extern "C" {
    safe fn openblas_set_num_threads(count: c_int);
}

/// Decomposes the matrix with the given lower triangle. The eigenvalues ascend.
pub(super) fn decompose(
    matrix: &Mat<f64>,
    values: &mut Diag<f64>,
    vectors: Option<&mut Mat<f64>>,
) -> Option<()> {
    // OpenBLAS's own threads would compete with ours, and make the bits depend on their number.
    static ONE_THREAD: Once = Once::new();
    ONE_THREAD.call_once(|| openblas_set_num_threads(1));

    let mut array = Array2::from_shape_fn(matrix.shape().f(), |place| matrix[place]);
    let found = match vectors {
        Some(vectors) => {
            let (found, columns) = array.eigh_inplace(UPLO::Lower).ok()?;
            for (place, &entry) in columns.indexed_iter() {
                vectors[place] = entry;
            }
            found
        }
        None => array.eigvalsh_inplace(UPLO::Lower).ok()?,
    };
    for (k, &value) in found.iter().enumerate() {
        values[k] = value;
    }
    Some(())
}
