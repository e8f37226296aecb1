// A geometry, cut out of a Cartesian grid. One mesh serves any number of problems.
#pragma once

#include <mpi.h>

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "cutflux/geometry.h"
#include "cutflux/settings.h"

namespace cutflux {

/// It never changes, and copies share it. Destroying the last copy, or the last Solution on it, is
/// collective.
class CUTFLUX_EXPORT Mesh {
 public:
  /// Collective: cuts, aggregates and partitions. The mesh keeps a duplicate of the communicator.
  Mesh(MPI_Comm comm, const Geometry& geometry, const Method& method = {});
  Mesh(const Mesh&) = default;
  Mesh& operator=(const Mesh&) = default;

  // These are for the whole domain, and the same on every rank.
  [[nodiscard]] Grid grid() const;
  [[nodiscard]] double volume() const;
  /// Of the boundary, the sides of the box included.
  [[nodiscard]] double area() const;
  [[nodiscard]] std::int64_t active_cells() const;
  [[nodiscard]] std::int64_t cut_cells() const;
  /// The finest level of refinement in use; 0 if the mesh is uniform.
  [[nodiscard]] int levels() const;
  /// The number of connected pieces.
  [[nodiscard]] std::int64_t components() const;
  /// Repairs and doubts that a user should hear of, such as features thinner than a cell.
  [[nodiscard]] const std::vector<std::string>& warnings() const;

 private:
  friend internal::Access;
  Mesh() = default;
  std::shared_ptr<const internal::MeshState> state_;
};

}  // namespace cutflux
