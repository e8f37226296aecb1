#include "app/command_line.h"

#include <CLI/CLI.hpp>
#include <csignal>
#include <iostream>

#include "app/invocation.h"
#include "app/lone_failure.h"
#include "app/memory_option.h"
#include "app/stop_request.h"
#include "core/parallel.h"
#include "cutflux/session.h"
#include "io/library_versions.h"

namespace cutflux::internal {
namespace {

struct Command {
  const char* name;
  const char* description;
  const char* file;
  void (*run)(const Invocation&);
};

constexpr std::array commands{
    Command{"run", "Solve a case", "CASE", run_command},
    Command{"upscale", "Find the effective permeability, porosity and tortuosity along each axis", "CASE",
            upscale_command},
    Command{"check", "Cut the geometry of a case and estimate the memory, without solving", "CASE",
            check_command},
    Command{"study", "Sweep keys of a case: a table with observed rates, a CSV file and plots", "STUDY",
            study_command},
};

/// True of the commands that solve.
bool keeps_checkpoints(std::string_view command) { return command != "check" && command != "init"; }

int dispatch(int argc, char** argv) {
  const bool speaks = rank_of(MPI_COMM_WORLD) == 0;
  Invocation invocation;
  invocation.stop = pending_stop_signal;
  if (speaks) {
    invocation.progress = [](const std::string& line) { std::cout << line << '\n' << std::flush; };
    invocation.warn = [](const std::string& line) { std::cerr << "warning: " + line + '\n'; };
  }

  CLI::App app("Darcy flow on a cut Cartesian grid, with a flux whose divergence is exact", "cutflux");
  app.set_version_flag(
      "--version", [] { return "cutflux " + version() + "\n" + library_versions(); },
      "Show the versions of cutflux and its libraries");
  app.footer(
      "Options after -- go to PETSc, as in: cutflux run case.toml -- -ksp_view\n"
      "Exit codes: 0 done, 2 bad input, 3 not converged or [adapt] fell short, 75 stopped at a checkpoint, "
      "1 anything else.");
  app.require_subcommand(1);
  const auto set_walltime = [&](const std::string& text) { invocation.walltime = parse_walltime(text); };
  const auto set_memory = [&](const std::string& text) { invocation.memory = parse_memory(text); };
  std::filesystem::path new_case = "case.toml";
  std::vector<int> raw_size;
  CLI::App* init = app.add_subcommand("init", "Write a commented case to start from");
  init->add_option("GEOMETRY", invocation.file, "An STL file or an image to fit the box to")->type_name("");
  init->add_option("-o,--output", new_case, "The file to write; default: case.toml")->type_name("FILE");
  init->add_option("--size", raw_size, "The voxels of a raw image along each axis")
      ->type_name("NX,NY[,NZ]")
      ->delimiter(',')
      ->expected(2, 3)
      ->check(CLI::PositiveNumber.description(""));
  for (const Command& command : commands) {
    CLI::App* options = app.add_subcommand(command.name, command.description);
    options->add_option(command.file, invocation.file, "A TOML file")->required()->type_name("");
    options->add_option("-o,--output", invocation.output, "The folder for results; default: output")
        ->type_name("DIR");
    options
        ->add_option("--set", invocation.overrides,
                     "Override a key, as in --set method.element=RT1; may be repeated")
        ->type_name("KEY=VALUE")
        ->allow_extra_args(false);
    options
        ->add_option_function<std::string>(
            "--memory", set_memory,
            "What each rank may use, like 4G, or unlimited; default: what is found free")
        ->type_name("SIZE");
    if (command.run == upscale_command) {
      const auto add_axes = [&](const std::vector<std::string>& axes) {
        for (const std::string& axis : axes) invocation.axes += axis;
      };
      options
          ->add_option_function<std::vector<std::string>>("--axis", add_axes,
                                                          "Solve along this axis only; may be repeated")
          ->transform(CLI::IsMember({"x", "y", "z"}, CLI::ignore_case))
          ->allow_extra_args(false);
    }
    if (!keeps_checkpoints(command.name)) continue;
    options->add_flag("--restart", invocation.restart, "Go on from the checkpoint in DIR, if there is one");
    options
        ->add_option_function<std::string>("--walltime", set_walltime,
                                           "Stop at a checkpoint within this time: seconds, or HH:MM:SS")
        ->type_name("TIME");
  }
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    return speaks ? app.exit(request) : 0;
  } catch (const CLI::ParseError& error) {
    throw CollectiveError(std::string(error.what()) + ". See cutflux --help.", ExitCode::bad_input);
  }
  if (!invocation.writes() || (invocation.file.empty() && !init->parsed()))
    throw CollectiveError("A path on the command line is empty. See cutflux --help.", ExitCode::bad_input);
  invocation.command = app.get_subcommands().front()->get_name();
  if (init->parsed()) init_command(invocation, new_case, raw_size);
  for (const Command& command : commands) {
    if (app.got_subcommand(command.name)) command.run(invocation);
  }
  return 0;
}

/// Catches only what all ranks throw together.
int dispatch_and_report(int argc, char** argv) {
  try {
    return public_call([&] { return dispatch(argc, argv); });
  } catch (const cutflux::Error& error) {
    const std::string lead = error.kind() == cutflux::Error::Kind::stopped ? "" : "error: ";
    if (rank_of(MPI_COMM_WORLD) == 0) std::cerr << lead + error.what() + '\n';
    return static_cast<int>(error.kind());
  }
}

}  // namespace

int run_program(int argc, char** argv) {
  const auto own = static_cast<int>(std::find(argv, argv + argc, std::string_view("--")) - argv);
  std::vector<char*> for_petsc{argv[0]};
  if (own < argc) for_petsc.insert(for_petsc.end(), argv + own + 1, argv + argc);
  for_petsc.push_back(nullptr);
  const bool can_stop = argc > 1 && keeps_checkpoints(argv[1]);
  if (can_stop) defer_stop_signals();  // at once, as starting MPI can take minutes
  std::signal(SIGXFSZ, SIG_IGN);       // a file beyond `ulimit -f` then fails to be written, with a message
  std::optional<Session> session;
  try {
    session.emplace(count(for_petsc) - 1, for_petsc.data());
    if (can_stop) defer_stop_signals();  // again: with any MPI but Open MPI, PETSc has taken SIGTERM
    if (size_of(MPI_COMM_WORLD) == 1) return dispatch_and_report(own, argv);
  } catch (...) {
    const Error error = error_for(std::current_exception());
    std::cerr << "error: " + std::string(error.what()) + '\n';
    return static_cast<int>(error.code());
  }
  abort_on_lone_failures();
  return dispatch_and_report(own, argv);
}

}  // namespace cutflux::internal
