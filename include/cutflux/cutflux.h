// The public interface of cutflux; docs/api.md is its guide. It solves
//
//   eta u + grad p = force,   div u = source,   eta = viscosity / permeability
//
// in three steps: a Geometry is cut into a Mesh, a Problem gives the data, and `solve` returns a Solution.
// `run` and `upscale` do all three for a case, as the program does.
//
// The headers in this folder are public, and what they declare keeps working in every release. Later releases
// may add members at the end of a struct, so initialise structs by name. Members that have the name of a key
// of a case file have its meaning and its default. The namespace cutflux::internal may change at any
// time.
//
// A *collective* call is made by all ranks of the communicator, with the same arguments unless it says
// otherwise.
#pragma once

#include "cutflux/case.h"
#include "cutflux/coefficients.h"
#include "cutflux/error.h"
#include "cutflux/mesh.h"
#include "cutflux/problem.h"
#include "cutflux/run.h"
#include "cutflux/session.h"
#include "cutflux/shape.h"
#include "cutflux/solution.h"
#include "cutflux/transport.h"
