#include "conversions.h"

#include <cmath>

namespace py = pybind11;

namespace cutflux::python {
namespace {

CaseValue value_of(const py::handle& value) {
  if (py::isinstance<py::bool_>(value)) return value.cast<bool>();
  if (py::isinstance<py::float_>(value)) return value.cast<double>();
  if (py::isinstance<py::bytes>(value)) return value.cast<std::string>();
  if (py::isinstance<py::dict>(value)) return table_of(value.cast<py::dict>());
  if (py::isinstance<py::array>(value)) return view_of(value.cast<py::array>());
  CaseList items;
  for (const py::handle item : value) items.push_back(value_of(item));
  return items;
}

/// An array of rows of `width` numbers, or a flat one for a width of 1, that owns what the vector held.
template <class Number, class Item>
py::array adopt(std::vector<Item> items, py::ssize_t width) {
  const auto* held = new std::vector<Item>(std::move(items));
  const py::capsule owner(held, [](void* vector) { delete static_cast<std::vector<Item>*>(vector); });
  std::vector<py::ssize_t> shape{static_cast<py::ssize_t>(held->size() * sizeof(Item) / sizeof(Number)) /
                                 width};
  if (width > 1) shape.push_back(width);
  return py::array_t<Number>(shape, reinterpret_cast<const Number*>(held->data()), owner);
}

py::dict by_name(std::vector<Field> fields) {
  py::dict arrays;
  for (Field& field : fields)
    arrays[field.name.c_str()] = adopt<double>(std::move(field.values), field.components);
  return arrays;
}

template <class Member>
std::vector<Member> column_of(const std::vector<std::optional<Values>>& samples, Member Values::*member,
                              const Member& outside) {
  std::vector<Member> column;
  column.reserve(samples.size());
  for (const std::optional<Values>& values : samples) column.push_back(values ? (*values).*member : outside);
  return column;
}

}  // namespace

Array view_of(const py::array& array) {
  const py::dtype type = array.dtype();
  const std::size_t kind = std::string_view("buif").find(type.kind());
  if (kind == std::string_view::npos) throw py::type_error("expected an array of numbers");
  Array view;
  view.data = array.data();
  view.shape.assign(array.shape(), array.shape() + array.ndim());
  view.strides.assign(array.strides(), array.strides() + array.ndim());
  view.kind =
      std::array{Array::Kind::boolean, Array::Kind::natural, Array::Kind::integer, Array::Kind::real}[kind];
  view.bytes = type.attr("itemsize").cast<int>();
  view.swapped = !type.attr("isnative").cast<bool>();
  view.owner = {array.inc_ref().ptr(), [](PyObject* object) {
                  const py::gil_scoped_acquire lock;
                  py::handle(object).dec_ref();
                }};
  return view;
}

CaseTable table_of(const py::dict& table) {
  CaseTable entries;
  for (const auto& [key, value] : table) entries.emplace_back(key.cast<std::string>(), value_of(value));
  return entries;
}

std::vector<Point> points_of(const py::array_t<double, py::array::c_style>& rows) {
  const auto x = rows.unchecked<2>();
  if (x.shape(1) != 3) throw py::value_error("expected rows of three coordinates");
  std::vector<Point> points;
  points.reserve(x.shape(0));
  for (py::ssize_t i = 0; i < x.shape(0); ++i) points.push_back({x(i, 0), x(i, 1), x(i, 2)});
  return points;
}

py::str to_python(const std::string& text) { return py::bytes(text).attr("decode")("utf-8", "replace"); }

py::dict to_python(const std::vector<std::optional<Values>>& samples) {
  py::dict arrays;
  arrays["velocity"] = adopt<double>(column_of(samples, &Values::velocity, {NAN, NAN, NAN}), 3);
  arrays["region"] = adopt<int>(column_of(samples, &Values::region, -1), 1);
  for (const auto& [name, member] : {std::pair{"pressure", &Values::pressure},
                                     {"postprocessed_pressure", &Values::postprocessed_pressure},
                                     {"divergence", &Values::divergence},
                                     {"time_from_inflow", &Values::time_from_inflow},
                                     {"time_to_outflow", &Values::time_to_outflow},
                                     {"concentration", &Values::concentration}})
    arrays[name] = adopt<double>(column_of<double>(samples, member, NAN), 1);
  return arrays;
}

py::dict to_python(FieldPiece piece) {
  py::dict arrays;
  arrays["points"] = adopt<double>(std::move(piece.points), 3);
  arrays["corner_counts"] = adopt<std::uint8_t>(std::move(piece.corner_counts), 1);
  arrays["corners"] = adopt<std::int32_t>(std::move(piece.corners), 1);
  arrays["point_data"] = by_name(std::move(piece.point_fields));
  arrays["cell_data"] = by_name(std::move(piece.cell_fields));
  return arrays;
}

py::object to_python(const Error& error) {
  return py::module_::import("cutflux._errors")
      .attr("error_for")(static_cast<int>(error.kind()), to_python(std::string(error.what())));
}

}  // namespace cutflux::python
