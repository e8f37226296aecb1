// What the public headers share. Nothing here is for use outside them.
#pragma once

/// The shared library hides all else.
#define CUTFLUX_EXPORT __attribute__((visibility("default")))

namespace cutflux::internal {

class PetscSession;
struct Access;
struct Coefficient;
struct ShapeNode;
struct MeshState;
struct SystemState;
struct SolutionState;
struct TransportState;
struct RunState;
struct Summary;

}  // namespace cutflux::internal
