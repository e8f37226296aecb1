// What stands behind a public Transported. A run uses it directly, to run the tracer with checkpoints.
#pragma once

#include "api/states.h"
#include "transport/time_of_flight.h"
#include "transport/tracer.h"

namespace cutflux::internal {

/// Its members are collective, and throw CollectiveError.
struct TransportState {
  /// Finds the times of flight. The settings have been checked.
  TransportState(std::shared_ptr<const SolutionState> solved, Transport given);

  /// Runs the tracer of the settings to its end, from `saved` if there is one.
  void run_tracer(const Progress& progress, std::optional<SavedTracer> saved = {},
                  const std::function<void(const TracerRun&)>& after_step = {});
  /// Those that the settings ask for, by cell of the mesh. Not collective.
  [[nodiscard]] std::vector<Field> fields() const;

  std::shared_ptr<const SolutionState> flow;
  Transport settings;
  FlowNetwork network;
  TimeOfFlight times;
  TransportFigures figures;
  // These two are empty until a tracer has run to its end.
  Breakthrough breakthrough;
  Vector concentrations;
  std::vector<std::string> warnings;
};

}  // namespace cutflux::internal
