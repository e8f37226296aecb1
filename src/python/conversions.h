// Values between Python and the public interface. All functions need the interpreter's lock.
#pragma once

#include <pybind11/numpy.h>

#include "cutflux/cutflux.h"

namespace cutflux::python {

/// A view, which keeps the array alive.
Array view_of(const pybind11::array& array);
/// Of what _case.py has made plain: bool, float, bytes, arrays, lists, and dicts whose keys are bytes.
CaseTable table_of(const pybind11::dict& table);
/// From rows of three coordinates.
std::vector<Point> points_of(const pybind11::array_t<double, pybind11::array::c_style>& rows);

/// A message may quote a path, whose bytes need not be UTF-8.
pybind11::str to_python(const std::string& text);
/// An array for each member of Values, by its name. Outside the domain they hold NaN, and the region -1.
pybind11::dict to_python(const std::vector<std::optional<Values>>& samples);
/// The arrays take over the piece's memory.
pybind11::dict to_python(FieldPiece piece);
/// The exception of errors.py that stands for an error.
pybind11::object to_python(const Error& error);

}  // namespace cutflux::python
