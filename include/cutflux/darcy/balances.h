// Flow rates and mean pressures on the boundaries, and how well mass is conserved.
#pragma once

#include "cutflux/darcy/system.h"

namespace cutflux::internal {

struct Balances {
  // By Boundary::names().
  std::vector<double> flow_rates;  ///< of the computed flux, outward
  /// The prescribed pressure where there is one. On a flux boundary it is the force that holds the condition,
  /// which is more accurate than the trace of the pressure field.
  std::vector<double> mean_pressures;

  /// Both are shares of the throughput: the larger of the inflow and the integral of abs(source).
  double imbalance = 0;
  double wall_leak = 0;
};

/// Collective.
Balances compute_balances(const System& system, const Solution& solution);

}  // namespace cutflux::internal
