// What a flow carries: times of flight, and a passive tracer. docs/transport.md defines the figures.
#pragma once

#include "cutflux/solution.h"

namespace cutflux {

/// It never changes, keeps its solution alive, and copies share it. Destroying the last copy is collective.
class CUTFLUX_EXPORT Transported {
 public:
  Transported(const Transported&) = default;
  Transported& operator=(const Transported&) = default;

  // These are the same on every rank, and any may ask alone.
  [[nodiscard]] Transport settings() const;
  [[nodiscard]] TransportFigures figures() const;
  /// Empty without a tracer.
  [[nodiscard]] Breakthrough breakthrough() const;
  [[nodiscard]] std::vector<std::string> warnings() const;

  // These are collective, and as those of a Solution, with the fields of transport too.
  [[nodiscard]] std::vector<std::optional<Values>> sample(const std::vector<Point>& points) const;
  [[nodiscard]] FieldPiece fields() const;
  /// It adds breakthrough.csv for a tracer.
  void write(const std::filesystem::path& folder) const;

 private:
  friend internal::Access;
  Transported() = default;
  std::shared_ptr<const internal::TransportState> state_;
};

/// Collective. The porosity is that of the solution's problem. `progress` is given a line now and then, and
/// must not throw.
CUTFLUX_EXPORT Transported transport(const Solution& solution, const Transport& settings = {},
                                     const std::function<void(const std::string& line)>& progress = {});

}  // namespace cutflux
