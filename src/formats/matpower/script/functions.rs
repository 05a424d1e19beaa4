//! The MATLAB functions and constants that case files call.

use std::rc::Rc;

use super::{DC_LINES_ON, Fault, Matrix, Script, Value};
use crate::formats::text::safe_name;

fn constant(name: &str) -> Option<f64> {
    Some(match name {
        "Inf" | "inf" | "INF" => f64::INFINITY,
        "NaN" | "nan" | "NAN" => f64::NAN,
        "pi" => std::f64::consts::PI,
        "eps" => f64::EPSILON,
        "true" => 1.0,
        // A case is run without arguments.
        "false" | "nargin" => 0.0,
        _ => return None,
    })
}

fn of_each_entry(name: &str) -> Option<fn(f64) -> f64> {
    Some(match name {
        "sqrt" => f64::sqrt,
        "abs" => f64::abs,
        "exp" => f64::exp,
        "log" => f64::ln,
        "log10" => f64::log10,
        "sin" => f64::sin,
        "cos" => f64::cos,
        "tan" => f64::tan,
        "asin" => f64::asin,
        "acos" => f64::acos,
        "atan" => f64::atan,
        "sind" => |x| x.to_radians().sin(),
        "cosd" => |x| x.to_radians().cos(),
        "tand" => |x| x.to_radians().tan(),
        "acosd" => |x| x.acos().to_degrees(),
        "deg2rad" => f64::to_radians,
        "rad2deg" => f64::to_degrees,
        "round" => f64::round,
        "floor" => f64::floor,
        "ceil" => f64::ceil,
        "fix" => f64::trunc,
        "sign" => |x| if x == 0.0 { 0.0 } else { x.signum() },
        "double" | "real" | "full" => |x| x,
        "isinf" => |x| x.is_infinite().into(),
        "isnan" => |x| x.is_nan().into(),
        "isfinite" => |x| x.is_finite().into(),
        _ => return None,
    })
}

fn of_two_entries(name: &str) -> Option<fn(f64, f64) -> f64> {
    Some(match name {
        "min" => f64::min,
        "max" => f64::max,
        "sum" => |a, b| a + b,
        _ => return None,
    })
}

impl Script<'_> {
    pub(super) fn call(&mut self, name: &str, arguments: Vec<Value>) -> Result<Value, Fault> {
        let unknown = self.cursor.fault(format!(
            "`{}` is not a variable or a function that gridwolf knows",
            safe_name(name)
        ));
        if name == "struct" && arguments.is_empty() {
            return Ok(Value::Struct(Rc::default()));
        }
        if let ("loadcase", [case @ Value::Struct(_)]) = (name, arguments.as_slice()) {
            return Ok(case.clone());
        }
        if let ("toggle_dcline", [Value::Struct(case), Value::Text(state)]) =
            (name, arguments.as_slice())
            && let Some(is_on) = ["off", "on"]
                .iter()
                .position(|word| word.eq_ignore_ascii_case(state))
        {
            let mut case = Rc::clone(case);
            self.spend(case.len())?;
            Rc::make_mut(&mut case).insert(DC_LINES_ON.into(), (is_on as f64).into());
            return Ok(Value::Struct(case));
        }
        // Interfaces count whenever the case has them, so only switching them off is a change.
        if let ("toggle_iflims", [Value::Struct(case), Value::Text(state)]) =
            (name, arguments.as_slice())
            && state.eq_ignore_ascii_case("on")
        {
            return Ok(Value::Struct(Rc::clone(case)));
        }
        if let ("loadcase", [Value::Text(file)]) = (name, arguments.as_slice()) {
            let missing = self.cursor.fault(format!(
                "the case `{}` is not in this file's folder",
                safe_name(file)
            ));
            return self.other_case(file).unwrap_or(Err(missing));
        }
        let matrices: Result<Vec<_>, _> = arguments
            .into_iter()
            .map(|value| self.numbers(value))
            .collect();
        let Ok(matrices) = matrices else {
            return Err(unknown);
        };
        let matrices: Vec<&Matrix> = matrices.iter().map(Rc::as_ref).collect();
        if let Some(size) = measure(name, &matrices) {
            return Ok(size);
        }
        self.spend(matrices.iter().map(|matrix| matrix.data.len()).sum())?;
        let result = match (name, matrices.as_slice(), of_two_entries(name)) {
            (_, [], _) => {
                return constant(name)
                    .map(|number| Ok(number.into()))
                    .or_else(|| self.other_case(name))
                    .unwrap_or(Err(unknown));
            }
            ("zeros" | "ones", sizes, _) => self
                .repeated(&Matrix::new(1, 1, vec![f64::from(name == "ones")]), sizes)?
                .ok_or(unknown)?,
            ("repmat", [tile, sizes @ ..], _) => self.repeated(tile, sizes)?.ok_or(unknown)?,
            ("find", [matrix], _) => {
                let found = (0..matrix.data.len()).filter(|&index| matrix.nth(index) != 0.0);
                let found: Vec<_> = found.map(|index| index as f64 + 1.0).collect();
                if matrix.rows == 1 {
                    Matrix::new(1, found.len(), found)
                } else {
                    Matrix::new(found.len(), 1, found)
                }
            }
            ("min" | "max", [a, b], Some(operation)) => self.combine(a, b, operation)?,
            (_, [matrix], Some(operation)) if !matrix.data.is_empty() => {
                let matrix = if matrix.rows == 1 {
                    &matrix.transposed()
                } else {
                    *matrix
                };
                let down = |column| {
                    (1..matrix.rows)
                        .map(|row| matrix.get(row, column))
                        .fold(matrix.get(0, column), operation)
                };
                Matrix::from_fn(1, matrix.columns, |_, column| down(column))
            }
            (_, [matrix], _) => Matrix {
                logical: name.starts_with("is"),
                ..matrix.map(of_each_entry(name).ok_or(unknown)?)
            },
            _ => return Err(unknown),
        };
        Ok(result.into())
    }

    fn repeated(&mut self, tile: &Matrix, sizes: &[&Matrix]) -> Result<Option<Matrix>, Fault> {
        let sizes: Vec<usize> = sizes
            .iter()
            .flat_map(|size| &size.data)
            .map(|&size| size as usize)
            .collect();
        let ([down, across] | [down @ across]) = sizes[..] else {
            return Ok(None);
        };
        let (rows, columns) = (
            tile.rows.saturating_mul(down),
            tile.columns.saturating_mul(across),
        );
        self.spend(rows.max(1).saturating_mul(columns.max(1)))?;
        Ok(Some(Matrix::from_fn(rows, columns, |row, column| {
            tile.get(row % tile.rows, column % tile.columns)
        })))
    }
}

fn measure(name: &str, arguments: &[&Matrix]) -> Option<Value> {
    let size = match (name, arguments) {
        ("size", [matrix]) => {
            return Some(Matrix::new(1, 2, vec![matrix.rows as f64, matrix.columns as f64]).into());
        }
        ("size", [matrix, side]) if side.scalar() == Some(1.0) => matrix.rows,
        ("size", [matrix, side]) if side.scalar() == Some(2.0) => matrix.columns,
        ("length", [matrix]) => matrix.rows.max(matrix.columns).min(matrix.data.len()),
        ("numel", [matrix]) => matrix.data.len(),
        ("isempty", [matrix]) => matrix.data.is_empty().into(),
        _ => return None,
    };
    Some((size as f64).into())
}
