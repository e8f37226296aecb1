// cutflux._core, on which the Python package stands. It uses the public headers alone, and _core.pyi has its
// types.
#include <pybind11/stl.h>

#include "calls.h"
#include "conversions.h"

namespace py = pybind11;

namespace cutflux::python {
namespace {

py::object shortfall_of(const std::optional<Error>& error) { return error ? to_python(*error) : py::none(); }

/// Python's hold on a result.
class Result {
 public:
  Result(Team& team, Kept& kept) : team_(team), kept_(kept) {}
  ~Result() { release(team_, kept_); }
  Result(const Result&) = delete;
  Result& operator=(const Result&) = delete;

  [[nodiscard]] std::string summary() const { return solved().summary().json(); }
  [[nodiscard]] py::object shortfall() const { return shortfall_of(solved().shortfall()); }

  [[nodiscard]] py::tuple grid() const {
    const Grid grid = solved().solution().mesh().grid();
    return py::make_tuple(grid.lower, grid.upper, grid.cells);
  }

  [[nodiscard]] py::tuple breakthrough() const {
    const auto carried = solved().transported();
    const Breakthrough curves = carried ? carried->breakthrough() : Breakthrough{};
    return py::make_tuple(curves.times, curves.outlets, curves.concentrations);
  }

  /// The members of Values that are not among the fields.
  [[nodiscard]] std::vector<std::string> absent_values() const {
    const auto carried = solved().transported();
    std::vector<std::string> names;
    if (!carried || !carried->settings().time_of_flight) names = {"time_from_inflow", "time_to_outflow"};
    if (!carried || !carried->figures().tracer) names.emplace_back("concentration");
    return names;
  }

  [[nodiscard]] py::dict sample(const py::array_t<double, py::array::c_style>& rows) const {
    const std::vector<Point> points = points_of(rows);
    return to_python(ask([&](const auto& source) { return source.sample(points); }));
  }

  [[nodiscard]] py::dict fields() const {
    return to_python(ask([](const auto& source) { return source.fields(); }));
  }

  [[nodiscard]] py::list write(const std::string& folder) const {
    std::vector<std::string> warnings;
    call_together(team_, [&] { warnings = solved().write(folder); });
    py::list lines;
    for (const std::string& warning : warnings) lines.append(to_python(warning));
    return lines;
  }

 private:
  [[nodiscard]] const Solved& solved() const { return kept_.solved; }

  /// Puts a collective question to the result's transport if it has any, and else to its flow.
  template <class Question>
  std::invoke_result_t<Question, Solution> ask(const Question& question) const {
    std::invoke_result_t<Question, Solution> answer;
    call_together(team_, [&] {
      const auto carried = solved().transported();
      answer = carried ? question(*carried) : question(solved().solution());
    });
    return answer;
  }

  Team& team_;
  Kept& kept_;
};

/// `handle` is the Fortran handle of a communicator from mpi4py; with none the team is all ranks.
Team& team_of(std::optional<MPI_Fint> handle) {
  if (handle && !mpi_is_running()) {
    throw Error(
        "The communicator is not of the MPI that cutflux was built with, or that has been ended. Build "
        "mpi4py and cutflux with the same MPI.",
        Error::Kind::bad_input);
  }
  Team* team = nullptr;
  call_library([&] { team = &Team::of(handle ? MPI_Comm_f2c(*handle) : MPI_COMM_WORLD); });
  return *team;
}

bool on_any_rank(Team& team, bool flag) {
  call_together(team, [&] { flag = team.any(flag); });
  return flag;
}

std::unique_ptr<Result> run_case(Team& team, const CaseInput& input, const RunOptions& given,
                                 const py::object& progress, const py::object& warn) {
  std::unique_ptr<Result> result;
  Listener(progress, warn).listen(team, given, [&](const RunOptions& options) {
    result = std::make_unique<Result>(team, team.keep(run(team.comm(), input, options)));
  });
  return result;
}

py::tuple upscale_case(Team& team, const CaseInput& input, const std::string& axes, const RunOptions& given,
                       const py::object& progress, const py::object& warn) {
  std::optional<Upscaled> found;
  Listener(progress, warn).listen(team, given, [&](const RunOptions& options) {
    found = upscale(team.comm(), input, axes, options);
  });
  return py::make_tuple(found.value().summary.json(), shortfall_of(found.value().shortfall));
}

void translate(
    std::exception_ptr thrown) {  // NOLINT(performance-unnecessary-value-param): pybind11's signature
  try {
    if (thrown) std::rethrow_exception(thrown);
  } catch (const Error& error) {
    const py::object exception = to_python(error);
    PyErr_SetObject(py::type::of(exception).ptr(), exception.ptr());
  }
}

void define(py::module_& module) {
  py::register_local_exception_translator(translate);
  module.def("version", version);
  py::class_<CaseInput>(module, "Case")
      .def(py::init([](const std::string& file) { return CaseInput{.file = file}; }))
      .def_static("of", [](const py::array& medium,
                           const std::vector<double>& spacing) { return case_of(view_of(medium), spacing); })
      .def("set", [](CaseInput& input, const py::dict& keys) {
        for (auto& entry : table_of(keys)) input.set.push_back(std::move(entry));
      });
  py::class_<RunOptions>(module, "Options")
      .def(py::init([](const std::string& output, bool restart, std::optional<double> walltime,
                       std::optional<double> memory) {
        return RunOptions{output, restart, walltime, memory};
      }));
  py::class_<Result>(module, "Result")
      .def("summary", &Result::summary)
      .def("shortfall", &Result::shortfall)
      .def("grid", &Result::grid)
      .def("breakthrough", &Result::breakthrough)
      .def("absent_values", &Result::absent_values)
      .def("sample", &Result::sample)
      .def("fields", &Result::fields)
      .def("write", &Result::write);
  py::class_<Team>(module, "Team")
      .def_static("of", team_of, py::return_value_policy::reference)
      .def_property_readonly("rank", &Team::rank)
      .def("any", on_any_rank)
      .def("run", run_case)
      .def("upscale", upscale_case);
}

}  // namespace
}  // namespace cutflux::python

PYBIND11_MODULE(_core, module) { cutflux::python::define(module); }
