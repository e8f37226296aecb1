// For solvers that factorise: one pressure in each floating component, which stands in for its mean.
#pragma once

#include "cutflux/darcy/system.h"

namespace cutflux::internal {

class Pins {
 public:
  /// Collective. The pin is the mean pressure of the component's fullest cell with the lowest key.
  explicit Pins(const System& system);

  [[nodiscard]] bool is_pin(Index cell) const {
    return cells_[system_.mesh().components().of_cell(cell)] == cell;
  }

  /// Collective: by component, the entry of `second` at the pin; zero where there is none.
  [[nodiscard]] std::vector<double> values(const double* second) const;

  /// Collective: adds a constant to the pressure of each floating component, to give it the mean asked for.
  void set_means(const std::vector<double>& means, double* second) const;

 private:
  const System& system_;
  std::vector<Index> cells_;  ///< by component; `none` if it does not float, or the pin is on another rank
};

}  // namespace cutflux::internal
