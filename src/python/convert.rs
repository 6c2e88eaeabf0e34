//! Scenarios, arrays and errors on their way between the languages.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyDict, PyFloat, PyInt, PyList, PyString};

use crate::{Error, ScenarioBuilder, Value};

pyo3::import_exception!(dap._errors, InputError);
pyo3::import_exception!(dap._errors, RunError);

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        let raise = if error.is_bad_input() { InputError::new_err } else { RunError::new_err };
        raise(error.to_string())
    }
}

/// Perhaps a file, and the keys that are set on top of it.
#[derive(FromPyObject)]
pub(super) struct Source(
    pub Option<PathBuf>,
    #[pyo3(from_py_with = settings)] pub Vec<(String, Value)>,
);

impl Source {
    pub(super) fn builder(&self) -> ScenarioBuilder {
        let base = self
            .0
            .as_ref()
            .map_or_else(|| ScenarioBuilder::from_toml(""), ScenarioBuilder::from_file);
        self.1.iter().fold(base, |builder, (path, value)| builder.set(path, value.clone()))
    }
}

fn settings(pairs: &Bound<PyAny>) -> PyResult<Vec<(String, Value)>> {
    pairs.extract::<Vec<_>>()?.into_iter().map(entry).collect()
}

fn entry((key, item): (Bound<PyAny>, Bound<PyAny>)) -> PyResult<(String, Value)> {
    Ok((key.extract()?, value(&item)?))
}

/// From what `_values.convert` returns.
fn value(object: &Bound<PyAny>) -> PyResult<Value> {
    Ok(if object.is_instance_of::<PyBool>() {
        object.extract::<bool>()?.into()
    } else if object.is_instance_of::<PyInt>() {
        object.extract::<i64>()?.into()
    } else if object.is_instance_of::<PyFloat>() {
        object.extract::<f64>()?.into()
    } else if object.is_instance_of::<PyString>() {
        object.extract::<String>()?.into()
    } else if let Ok(list) = object.cast::<PyList>() {
        list.iter().map(|item| value(&item)).collect::<PyResult<Vec<_>>>()?.into()
    } else if let Ok(dict) = object.cast::<PyDict>() {
        Value::table(dict.iter().map(entry).collect::<PyResult<Vec<_>>>()?)
    } else {
        let (extension, contents): (String, Bound<PyBytes>) = object.extract()?;
        Value::file(&extension, contents.as_bytes().to_vec())
    })
}

/// For `numpy.frombuffer`.
pub(super) fn to_bytes<'py>(py: Python<'py>, numbers: &[f64]) -> Bound<'py, PyBytes> {
    PyBytes::new(py, bytemuck::cast_slice(numbers))
}

/// From `ndarray.tobytes`.
pub(super) fn from_bytes(bytes: &[u8]) -> Vec<f64> {
    bytes.as_chunks().0.iter().copied().map(f64::from_ne_bytes).collect()
}
