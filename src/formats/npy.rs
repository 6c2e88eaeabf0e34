//! NumPy's `.npy` arrays of real numbers.

use super::number::Values;
use super::source::shown;
use crate::error::{Error, Result};
use crate::limits;
use crate::linalg::Matrix;

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";

/// An array whose shape is within the limits and agrees with the length of its data.
pub(super) struct Array<'a> {
    shape: Vec<usize>,
    pub is_boolean: bool,
    fortran_order: bool,
    element: Element,
    data: &'a [u8],
}

impl<'a> Array<'a> {
    pub(super) fn parse(bytes: &'a [u8]) -> Result<Self> {
        let damaged = || Error::input("the .npy header is damaged").remedy("save the array again");
        let (header, data) = split_header(bytes).ok_or_else(damaged)?;
        let descr = field(header, "descr").ok_or_else(damaged)?;
        let descr = descr.split(',').next().unwrap_or_default().trim_matches(['\'', '"', ' ']);
        let element = Element::parse(descr).ok_or_else(|| {
            Error::input(format!("arrays of type {} are not supported", shown(descr)))
                .remedy("save real numbers, as with `array.astype(float)`")
        })?;
        let fortran_order = match field(header, "fortran_order") {
            Some(value) if value.starts_with("True") => true,
            Some(value) if value.starts_with("False") => false,
            _ => return Err(damaged()),
        };
        let shape = field(header, "shape").and_then(tuple).ok_or_else(damaged)?;
        if shape.len() > 3 {
            return Err(Error::input(format!("the array has {} dimensions", shape.len()))
                .remedy("save a vector, a matrix or a stack of matrices"));
        }
        let limit = limits::DIMENSION;
        if shape != [0] && shape.iter().any(|length| !(1..=limit).contains(length)) {
            let message =
                format!("the shape is {shape:?}, but each length must be from 1 to {limit}");
            return Err(Error::input(message));
        }
        let needed =
            shape.iter().fold(element.size as u128, |bytes, &length| bytes * length as u128);
        if needed != data.len() as u128 {
            let found = data.len();
            let message =
                format!("the shape {shape:?} takes {needed} bytes, but there are {found}");
            return Err(Error::input(message).remedy("save the array again, alone in its file"));
        }
        Ok(Self { shape, is_boolean: descr.ends_with("b1"), fortran_order, element, data })
    }

    pub(super) fn axes(&self) -> usize {
        self.shape.len()
    }

    /// The numbers of slices, rows and columns. A vector is one column.
    pub(super) fn extent(&self) -> [usize; 3] {
        match self.shape[..] {
            [slices, rows, columns] => [slices, rows, columns],
            [rows, columns] => [1, rows, columns],
            [rows] => [1, rows, 1],
            _ => [1, 1, 1],
        }
    }

    pub(super) fn slice(&self, slice: usize, values: Values) -> Result<Matrix> {
        let [slices, rows, columns] = self.extent();
        // Only the data of a model may be an empty list, and that may also be infinite.
        if rows == 0 && !values.allow(f64::INFINITY) {
            return Err(Error::input("the array is empty").remedy("give it numbers"));
        }
        let mut entries = Vec::new();
        for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column)))
        {
            let index = if self.fortran_order {
                (column * rows + row) * slices + slice
            } else {
                (slice * rows + row) * columns + column
            };
            let value = self.element.read(&self.data[index * self.element.size..]);
            if !values.allow(value) {
                let place = &[slice, row, column][usize::from(self.shape.len() < 3)..];
                let place = &place[..self.shape.len()];
                return Err(Error::input(format!("the entry at index {place:?} is {value}"))
                    .remedy("put a finite number there"));
            }
            if value != 0.0 {
                entries.push((row, column, value));
            }
        }
        Ok(Matrix::from_entries(rows, columns, entries))
    }
}

/// The header, which is a Python dictionary, and the data after it.
fn split_header(bytes: &[u8]) -> Option<(&str, &[u8])> {
    let (length, rest) = match bytes.strip_prefix(MAGIC)? {
        [1, _, a, b, rest @ ..] => (u32::from_le_bytes([*a, *b, 0, 0]), rest),
        [2 | 3, _, a, b, c, d, rest @ ..] => (u32::from_le_bytes([*a, *b, *c, *d]), rest),
        _ => return None,
    };
    let (header, data) = rest.split_at_checked(length as usize)?;
    Some((str::from_utf8(header).ok()?, data))
}

/// The header from the value of `key` on.
fn field<'a>(header: &'a str, key: &str) -> Option<&'a str> {
    Some(header.split_once(key)?.1.split_once(':')?.1.trim_start())
}

fn tuple(text: &str) -> Option<Vec<usize>> {
    let items = text.strip_prefix('(')?.split_once(')')?.0.split(',').map(str::trim);
    // Python 2 wrote long integers with an L.
    items
        .filter(|item| !item.is_empty())
        .map(|item| item.trim_end_matches('L').parse().ok())
        .collect()
}

struct Element {
    size: usize,
    big_endian: bool,
    from_bits: fn(u64) -> f64,
}

impl Element {
    /// From a type such as `<f8`.
    fn parse(descr: &str) -> Option<Self> {
        let code = descr.strip_prefix(['<', '>', '|'])?;
        let from_bits: fn(u64) -> f64 = match code {
            "f8" => f64::from_bits,
            "f4" => |bits| f32::from_bits(bits as u32).into(),
            "f2" => half_precision,
            "i8" => |bits| bits as i64 as f64,
            "i4" => |bits| (bits as i32).into(),
            "i2" => |bits| (bits as i16).into(),
            "i1" => |bits| (bits as i8).into(),
            "u8" | "u4" | "u2" | "u1" => |bits| bits as f64,
            "b1" => |bits| (bits != 0).into(),
            _ => return None,
        };
        Some(Self { size: code[1..].parse().ok()?, big_endian: descr.starts_with('>'), from_bits })
    }

    /// The value at the start of `data`.
    fn read(&self, data: &[u8]) -> f64 {
        let bytes = data[..self.size].iter();
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        (self.from_bits)(if self.big_endian {
            bytes.fold(0, append)
        } else {
            bytes.rfold(0, append)
        })
    }
}

fn half_precision(bits: u64) -> f64 {
    let fraction = (bits & 0x3ff) as f64;
    let magnitude = match (bits >> 10 & 0x1f) as i32 {
        0 => libm::ldexp(fraction, -24),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        exponent => libm::ldexp(1024.0 + fraction, exponent - 25),
    };
    if bits >> 15 == 1 { -magnitude } else { magnitude }
}
