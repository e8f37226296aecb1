#include "case_runner.h"

#include <algorithm>

#include "api/case_loading.h"
#include "api/runs/analysis.h"
#include "support/effort.h"

namespace cutflux::testing {
namespace {

std::string without_third_entries(std::string text) {
  for (std::size_t open = text.find('['); open != std::string::npos; open = text.find('[', open + 1)) {
    const std::size_t close = text.find_first_of("[]{", open + 1);
    if (text.at(close) != ']' || std::count(&text[open], &text[close], ',') != 2) continue;
    const std::size_t comma = text.rfind(',', close);
    text.erase(comma, close - comma);
  }
  return text;
}

}  // namespace

const Summary::Boundary& Outcome::boundary(const std::string& name) const {
  const auto has_name = [&](const Boundary& candidate) { return candidate.name == name; };
  return boundaries.at(std::find_if(boundaries.begin(), boundaries.end(), has_name) - boundaries.begin());
}

double Outcome::flux_error() const {
  return errors.value_or(Errors{}).velocity_l2.value_or(NAN) / std::sqrt(geometry.volume);
}

bool Outcome::warns(const std::string& words) const {
  return std::any_of(warnings.begin(), warnings.end(),
                     [&](const std::string& warning) { return warning.find(words) != std::string::npos; });
}

void CaseRunner::with_each_solver(const std::function<void()>& test) {
  for (const char* type : {"direct", "multigrid", "hybrid"}) {
    solver = type;
    BOOST_TEST_CONTEXT(dimension << "D, " << solver) { test(); }
  }
  solver = "direct";
}

void CaseRunner::in_each_way(const std::function<void()>& test) {
  for (const int each : {2, 3}) {
    dimension = each;
    with_each_solver(test);
  }
}

Invocation CaseRunner::invoke(const std::string& text, const Settings& settings, MPI_Comm comm) const {
  const auto adapted = [&](const std::string& part) {
    return dimension == 2 ? without_third_entries(part) : part;
  };
  Invocation invocation;
  invocation.comm = comm;
  invocation.file = files.write("case.toml", adapted(text));
  invocation.overrides = {"solver.type=" + solver};
  for (const std::string& setting : settings) invocation.overrides.push_back(adapted(setting));
  return invocation;
}

Outcome CaseRunner::solve(const std::string& text, const Settings& settings, MPI_Comm comm) const {
  const Invocation invocation = invoke(text, settings, comm);
  const internal::Case input = checked_case(comm, invocation);
  Analysis analysis(invocation, input);
  analysis.solve();
  Outcome outcome{analysis.summary()};
  BOOST_TEST(analysis.converged(), "the residual is " << outcome.solver.value_or(Summary::Solver{}).residual
                                                      << " after " << outcome.iterations() << " iterations");
  // The rules of RT0 on curved surfaces aim at 1e-4 of a cell.
  if (!outcome.warns("no net flow")) BOOST_CHECK_LT(outcome.mass.value_or(Summary::Mass{}).imbalance, 1e-4);
  return outcome;
}

Outcome CaseRunner::patch_test(const std::string& text, double tolerance, Settings settings) const {
  settings.insert(settings.end(), {"solver.tolerance=1e-11", "exact.velocity=[1, -2, 0.5]"});
  const auto solve_with = [&](const std::string& element, bool given_flux) {
    BOOST_TEST_INFO_SCOPE(element << (given_flux ? ", flux given" : ", pressure given"));
    Settings all = settings;
    all.push_back("method.element=" + element);
    all.push_back(given_flux ? R"(boundary=[{on="all", velocity=[1, -2, 0.5]}])"
                             : R"(boundary=[{on="all", pressure="2*y - x - z/2"}])");
    // On slivers, walls magnify what multigrid leaves of the residual. See docs/solvers.md.
    if (element == "RT2" && given_flux && solver == "multigrid") all.emplace_back("solver.tolerance=3e-13");
    if (element.starts_with("BDM")) all.emplace_back("mesh.shape=triangle");
    Outcome outcome = solve(text, all);
    const bool is_coarse = tolerance > 1e-8 && (element == "RT0" || element == "BDM1");
    BOOST_CHECK_LT(outcome.flux_error(), is_coarse ? 1e-3 : tolerance);
    return outcome;
  };
  // In three dimensions the higher orders take seconds.
  if (dimension == 2 || effort() > 1) {
    solve_with("RT1", false);
    solve_with("RT1", true);
  }
  if (dimension == 2 && (solver != "multigrid" || effort() > 1)) {
    for (const char* element : {"RT2", "BDM1", "BDM2"}) solve_with(element, false);
    for (const char* element : {"RT2", "BDM1", "BDM2"}) solve_with(element, true);
  }
  solve_with("RT0", true);
  return solve_with("RT0", false);
}

std::string CaseRunner::run(void (*command)(const Invocation&), const std::string& text,
                            const Settings& settings, const std::filesystem::path& output,
                            MPI_Comm comm) const {
  std::string shown;
  Invocation invocation = invoke(text, settings, comm);
  invocation.output = output;
  invocation.progress = invocation.warn = [&](const std::string& line) { shown += line + '\n'; };
  MPI_Barrier(comm);  // others may still be reading the last results
  command(invocation);
  MPI_Barrier(comm);
  return shown;
}

void CaseRunner::check_refused(const std::string& text, const Settings& settings, const Settings& parts,
                               ExitCode code) const {
  try {
    run(run_command, text, settings, output_folder);
    BOOST_ERROR("not refused: " << parts.front());
  } catch (const cutflux::Error& error) {
    const std::string message = error.what();
    BOOST_TEST_INFO_SCOPE(message);
    BOOST_TEST(static_cast<int>(error.kind()) == static_cast<int>(code));
    for (const std::string& part : parts) BOOST_TEST(message.find(part) != std::string::npos, "no " << part);
    const std::uint64_t hash = std::hash<std::string>{}(message);
    BOOST_TEST(minimum(MPI_COMM_WORLD, hash) == maximum(MPI_COMM_WORLD, hash));
  }
}

}  // namespace cutflux::testing
