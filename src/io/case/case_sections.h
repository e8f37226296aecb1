// The readers of the sections of a case file, in the order in which they are called. They turn text into the
// public description, and leave its rules to io/description, which a program's description passes too.
#pragma once

#include "cutflux/case.h"
#include "io/case/case_file.h"
#include "io/case/entry.h"
#include "io/data/data_file.h"

namespace cutflux::internal {

/// As `interpret_case`, but returns the description itself.
cutflux::Case describe_case(const Value& document, const std::filesystem::path& folder);

/// Defines the parameters, which may use each other in any order.
void read_parameters(const Entry& section, ExpressionCompiler& expressions);

cutflux::Grid read_mesh(const Entry& section);

class Surface;
/// By the name of its shape, each file of triangles.
using Surfaces = std::map<std::string, std::shared_ptr<const Surface>>;

/// A shape that is among the `surfaces` has only its name here, since it may be open.
std::vector<Shape> read_shapes(const Entry& section, const Grid& grid, Surfaces& surfaces, Words& notices);
Image read_image(const Entry& entry, const Grid& grid, Words& notices);
/// The key `columns`, if the table has it.
ColumnChoices read_columns(const Table& table, const Words& roles);
/// Keeps what the reader of an entry's file had to say.
void pass_on(const ReadingNotes& notes, const Entry& entry, Words& notices);
/// An expression over the shapes.
ShapeTree read_shape_tree(const Entry& entry, const std::vector<Shape>& shapes);

/// Each leaves `target` as it is if the table lacks the key.
void read_coefficient(const Table& table, std::string_view key, Variables allowed, Scalar& target);
void read_coefficient(const Table& table, std::string_view key, Variables allowed, cutflux::Vector& target);

/// Reads [physics], [exact] and [[region]] from the top level of the file. The regions' names and physics go
/// into the description, and their set expressions into `sets`, which has the shapes.
void read_regions(const Table& top, const Grid& grid, Geometry& sets, cutflux::Case& description);
Permeability read_permeability_file(const Entry& entry, const Grid& grid, Words& notices);
VoxelData read_porosity_file(const Entry& entry, const Grid& grid, Words& notices);
cutflux::Interface read_interface(const Entry& entry);

/// The names of the box's sides, in the order 2 axis + side.
Words side_names(int dimension);

/// What a boundary's `on` may name, besides the sides.
struct KnownShapes {
  Words names;
  std::vector<cutflux::Shape> handles;  ///< in the same order
  Surfaces surfaces;
};

cutflux::Boundary read_boundary(const Entry& entry, const KnownShapes& shapes);

cutflux::Well read_well(const Entry& entry);

RefinementRule read_refinement(const Entry& entry, const std::vector<Shape>& shapes,
                               const std::vector<cutflux::Well>& wells);
Adapt read_adapt(const Entry& section);
Transport read_transport(const Entry& section);
Method read_method(const Entry& section);
SolverSettings read_solver(const Entry& section);
OutputSettings read_output(const Entry& section);
CheckpointSettings read_checkpoint(const Entry& section);

}  // namespace cutflux::internal
