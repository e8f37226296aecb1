// The keys of images, and of files of permeability and porosity.
#include <fmt/format.h>

#include <boost/algorithm/string/replace.hpp>
#include <charconv>
#include <cmath>
#include <set>

#include "core/error.h"
#include "io/case/case_sections.h"
#include "io/data/image_file.h"
#include "io/data/number_table.h"
#include "io/data/permeability_file.h"

namespace cutflux::internal {

namespace {

constexpr double darcy_in_square_metres = 9.869233e-13;

VoxelSize read_size(const Entry& entry) {
  const std::vector<Entry> items = count(entry.items()) == 3 ? entry.items() : entry.components();
  std::array<GlobalIndex, 3> counts{1, 1, 1};
  for (int axis = 0; axis < count(items); ++axis) counts[axis] = items[axis].integer(1, max_voxels_per_axis);
  return {counts, entry.dimension(), entry.origin()};
}

NumberType read_number_type(const Entry& entry) {
  using enum NumberType::Kind;
  std::vector<std::pair<std::string, NumberType>> types;
  for (const NumberType& type : std::vector<NumberType>{{natural, 1},
                                                        {integer, 1},
                                                        {natural, 2},
                                                        {integer, 2},
                                                        {natural, 4},
                                                        {integer, 4},
                                                        {real, 4},
                                                        {real, 8}})
    types.emplace_back(type.name(), type);
  return entry.choice("dtype", types);
}

LatticeRequest read_request(const Table& table, const Grid& grid, const char* example) {
  const Entry source = table.at("file", example);
  LatticeRequest request{.grid = grid, .array = source.array()};
  request.file = request.array ? std::filesystem::path(request.array->name) : source.file_or_folder();
  if (const auto size = table.find("size")) request.size = read_size(*size);
  if (const auto order = table.find("order")) {
    const Words orders =
        grid.dimension == 2 ? Words{"xy", "yx"} : Words{"xyz", "xzy", "yxz", "yzx", "zxy", "zyx"};
    request.order = orders[order->choice("order", orders)];
  }
  if (const auto dataset = table.find("dataset")) {
    for (const Entry& name : count(dataset->items()) == 1 ? dataset->items() : dataset->components())
      request.datasets.push_back(name.text());
  }
  if (const auto dtype = table.find("dtype")) request.raw_type = read_number_type(*dtype);
  if (const auto endian = table.find("endian")) {
    if (!request.raw_type)
      endian->fail("this key is only for raw files, which need dtype too. Add that, or remove this.");
    request.raw_type->big_endian = endian->choice("order", {"little", "big"}) == 1;
  }
  return request;
}

LatticeFile open_one_image(const Table& table, const LatticeRequest& request, ReadingNotes& notes) {
  if (request.datasets.size() > 1) table.at("dataset", "").fail("an image is one dataset. Name only that.");
  return open_image(request, notes);
}

void place(const Entry& entry, const Table& table, const LatticeRequest& request, LatticeFile& file,
           ReadingNotes& notes) {
  const auto lower = table.find("lower");
  const auto upper = table.find("upper");
  VoxelData& data = file.data;
  data.lower = lower ? lower->point() : request.grid.lower;
  data.upper = upper ? upper->point() : request.grid.upper;
  for (int axis = 0; axis < request.grid.dimension; ++axis) {
    if (data.upper[axis] <= data.lower[axis]) {
      entry.fail(fmt::format("the data run from {} to {} along {}. Make upper greater than lower.",
                             data.lower[axis], data.upper[axis], "xyz"[axis]));
    }
  }
  check_placement(request, file, lower || upper, notes);
}

/// So that a float32 which was 0.3 lies within [0, 0.3].
double rounded_as(const NumberType& type, double bound) {
  const bool is_single = type.kind == NumberType::Kind::real && type.bytes == 4;
  return is_single && std::abs(bound) <= std::numeric_limits<float>::max() ? static_cast<float>(bound)
                                                                           : bound;
}

/// The flow within a cell is a polynomial of low degree, which cannot follow the channels between its voxels.
void check_resolution(const VoxelData& data, const Grid& grid, ReadingNotes& notes) {
  std::vector<double> cells;
  double most = 0;
  int coarsest = 0;
  for (int axis = 0; axis < grid.dimension; ++axis) {
    const double voxels_per_cell =
        data.size[axis] * grid.spacing(axis) / (data.upper[axis] - data.lower[axis]);
    cells.push_back(std::max<double>(std::round(voxels_per_cell * grid.cells[axis]), grid.cells[axis]));
    if (voxels_per_cell > most) coarsest = axis;
    most = std::max(most, voxels_per_cell);
  }
  if (most < 1.01) return;
  notes.warnings.push_back(
      fmt::format("A cell spans {:.3g} voxels along {} of {}. Where pores or grains are a few voxels wide, "
                  "the flow may be wrong by "
                  "tens of per cent. For one cell to a voxel, set mesh.cells = [{:.0f}].",
                  most, "xyz"[coarsest], data.name, fmt::join(cells, ", ")));
}

/// The distinct values in the middle, three at most.
std::set<double> sample_values(const VoxelData& data) {
  std::set<double> found;
  read_middle(data, [&](double value) {
    if (found.size() < 3) found.insert(value);
  });
  return found;
}

/// A smooth surface belongs halfway between the last value that is inside and the first that is not.
void set_levels(Image& image, bool whole_numbers) {
  const auto inside = [&](double value) { return value >= image.lowest && value <= image.highest; };
  if (const std::set<double> values = sample_values(image.data); values.size() == 2) {
    const double dark = *values.begin();
    const double light = *values.rbegin();
    if (inside(dark) != inside(light)) {
      const double reach = (light - dark) / 2;
      const double chosen = inside(dark) ? dark : light;
      // The far bound only ever moves outwards, in case the sample has missed a value.
      image.lowest = inside(dark) ? std::min(image.lowest, chosen) : chosen - reach;
      image.highest = inside(dark) ? chosen + reach : std::max(image.highest, chosen);
      return;
    }
  }
  if (!whole_numbers) return;
  if (image.lowest == std::floor(image.lowest)) image.lowest -= 0.5;
  if (image.highest == std::floor(image.highest)) image.highest += 0.5;
}

/// From a value of the image to the permeability along each axis.
using Labels = std::map<double, Point>;

double read_label(const Entry& member) {
  std::string_view key = trimmed(member.key());
  if (key.starts_with('+')) key.remove_prefix(1);
  std::int64_t label = 0;
  const auto [end, error] = std::from_chars(key.data(), key.data() + key.size(), label);
  // TOML reads the key 0.5 as a table 0 with the key 5.
  if (error != std::errc{} || end != key.data() + key.size() || member.is(Value::Kind::table)) {
    member.fail(
        "expected a whole number that the image holds, and its permeability. Write them like 85 = 0.01.");
  }
  return static_cast<double>(label);
}

Point read_diagonal(const Entry& member) {
  Point permeability{};
  for (int axis = 0; axis < member.dimension(); ++axis) {
    const Entry value = member.is(Value::Kind::list) ? member.components()[axis] : member;
    permeability[axis] = value.number(Sign::not_negative);
  }
  return permeability;
}

/// Readers may hand over more than is wanted, and how much more depends on the ranks.
bool is_wanted(const BrickSet& wanted, const Position& voxel) {
  return wanted.find(BrickSet::bricks_of(IndexBox::at(voxel)).first) != none;
}

[[noreturn]] void refuse_unlabelled(const std::string& origin, const std::string& image, double value,
                                    const Position& voxel) {
  const std::string remedy =
      std::isfinite(value) && value == std::floor(value)
          ? fmt::format("Add it, like {:.0f} = 1, or {:.0f} = 0 for solid.", value, value)
          : "Labels are whole numbers: segment the image first.";
  throw InputError(
      fmt::format("{}: {} has the value {} at {}, counted from 0 along x, y and z, and that has no label. {}",
                  origin, image, value, voxel_name(voxel), remedy));
}

/// Turns the values of an image into permeabilities. Nothing is read here: a voxel without a label is refused
/// when a rank asks for its part.
void apply_labels(const Entry& labels, LatticeFile& file) {
  VoxelData& image = file.data;
  Labels table;
  bool may_vanish = false;
  for (const Entry& member : labels.members()) {
    const double label = read_label(member);
    const Point permeability = read_diagonal(member);
    if (!table.emplace(label, permeability).second)
      member.fail(fmt::format("the label {} is given twice. Remove one.", label));
    for (int axis = 0; axis < labels.dimension(); ++axis) {
      may_vanish = may_vanish || permeability[axis] == 0;
      if (permeability[axis] != permeability[0]) image.components = labels.dimension();
    }
  }
  if (table.empty())
    labels.fail("there are no labels. Give one for each value of the image, like 85 = 0.01.");

  image.read = [read = image.read, name = image.name, components = image.components, table,
                origin = labels.origin()](const BrickSet& wanted, const VoxelSink& sink) {
    std::vector<double> run;
    read(wanted, [&](const Position& first, int /*only*/, std::span<const double> values) {
      for (int component = 0; component < components; ++component) {
        run.assign(values.size(), 0);
        for (Index i = 0; i < count(values); ++i) {
          const Position voxel{first[0] + i, first[1], first[2]};
          if (const auto found = std::isnan(values[i]) ? table.end() : table.find(values[i]);
              found != table.end()) {
            run[i] = found->second[component];
          } else if (is_wanted(wanted, voxel)) {
            refuse_unlabelled(origin, name, values[i], voxel);
          }
        }
        sink(first, component, run);
      }
    });
  };
  file.may_vanish = may_vanish;
}

/// In square metres. Warns if the file states another unit, or looks as if it held labels.
double read_unit(const Entry& entry, const Table& table, const LatticeFile& file, ReadingNotes& notes) {
  const Words names{"m2", "D", "mD"};
  const int stated = file.unit == "darcy" ? 1 : file.unit == "millidarcy" ? 2 : find_word(file.unit, names);
  const auto unit = table.find("unit");
  const int chosen = unit ? unit->choice("unit", names) : 0;
  if (stated != none && stated != chosen) {
    notes.warnings.push_back(
        unit
            ? fmt::format(R"({} is "{}", but {} is in {}. Its values are taken in the first.)",
                          unit->origin(), names[chosen], file.data.name, names[stated])
            : fmt::format(R"({} has no unit, so the values are used as they stand. Those of {} are in "{}".)",
                          entry.origin(), file.data.name, names[stated]));
  }
  if (!unit && !table.find("labels") && file.type.kind != NumberType::Kind::real && file.type.bytes <= 2) {
    notes.warnings.push_back(
        file.data.name +
        " holds small whole numbers, which are taken as permeabilities. If they "
        "are labels, add labels = { 0 = 1.0, 255 = 0.01 } or the like; if not, add the unit.");
  }
  return std::array{1.0, darcy_in_square_metres, darcy_in_square_metres / 1000}[chosen];
}

/// The readers of text look for permeabilities. Of a table, this has them take the porosity's column instead.
ColumnChoices porosity_columns(const Table& table, const LatticeRequest& request) {
  ColumnChoices choices = read_columns(table, {"porosity", "x", "y", "z", "i", "j", "layer"});
  const bool is_chosen = !choices.empty() && choices[0].role == "porosity";
  if (is_chosen) choices[0].role = "k";
  if (image_format(request) != ImageFormat::unknown) return choices;
  refuse_foreign_format(request.file);
  if (is_eclipse(request.file)) {
    throw InputError(request.file.string() +
                     " is an Eclipse deck, whose PORO is not read for transport. Give its values as plain "
                     "numbers, one for each cell.");
  }
  if (ReadingNotes unused; is_chosen || open_raster_text(request, unused)) return choices;
  if (NumberTable rows(request.file); rows.next_row() && rows.titles().size() > 1)
    choices.push_back({"k", "porosity"});
  return choices;
}

/// By the readers of permeabilities, whose refusals then name the right quantity.
LatticeFile open_porosity(const LatticeRequest& request, ReadingNotes& notes) {
  try {
    return open_permeability(request, notes);
  } catch (const InputError& error) {
    std::string message = error.what();
    boost::replace_all(message, "expected a permeability", "expected a porosity");
    boost::replace_all(message, "; 0 is solid.", ".");
    boost::replace_all(message, "columns.k is ", "columns.porosity is ");
    boost::replace_all(message, "columns = { k = ", "columns = { porosity = ");
    throw InputError(message);
  }
}

}  // namespace

ColumnChoices read_columns(const Table& table, const Words& roles) {
  ColumnChoices choices;
  const auto columns = table.find("columns");
  if (!columns) return choices;
  const Table given = columns->table(roles);
  for (const std::string& role : roles) {
    const auto entry = given.find(role);
    if (!entry) continue;
    const bool is_title = entry->is(Value::Kind::text);
    choices.push_back({role, is_title ? entry->text() : "", is_title ? 0 : entry->integer(0, 100'000)});
  }
  return choices;
}

void pass_on(const ReadingNotes& notes, const Entry& entry, Words& notices) {
  notices.insert(notices.end(), notes.warnings.begin(), notes.warnings.end());
  entry.facts().insert(entry.facts().end(), notes.facts.begin(), notes.facts.end());
  entry.included_files() = notes.other_files;
}

Image read_image(const Entry& entry, const Grid& grid, Words& notices) {
  const Table table = entry.table(
      {"type", "file", "inside", "surface", "lower", "upper", "size", "order", "dtype", "endian", "dataset"});
  const Entry inside = table.at("inside", "[0, 89]");
  const std::vector<Entry> bounds = inside.items();
  if (bounds.empty() || bounds.size() > 2)
    inside.fail("expected [lowest, highest]. Give two values of the image.");
  if (bounds.back().number() < bounds.front().number())
    inside.fail("the range is empty. Give the lowest value first.");
  const auto surface = table.find("surface");
  const bool smooth = surface && surface->choice("surface", {"voxel", "smooth"}) == 1;

  ReadingNotes notes;
  const LatticeRequest request = read_request(table, grid, R"("scan.tif")");
  LatticeFile file = open_one_image(table, request, notes);
  place(entry, table, request, file, notes);
  const bool whole_numbers = file.type.kind != NumberType::Kind::real;
  Image image{whole_numbers ? file.data : with_checked_values(file.data, true),
              rounded_as(file.type, bounds.front().number()), rounded_as(file.type, bounds.back().number()),
              smooth};
  if (smooth) set_levels(image, whole_numbers);
  if (!smooth) check_resolution(image.data, grid, notes);
  pass_on(notes, entry, notices);
  return image;
}

Permeability read_permeability_file(const Entry& entry, const Grid& grid, Words& notices) {
  const Table table = entry.table(
      {"file", "size", "unit", "lower", "upper", "order", "columns", "dataset", "labels", "dtype", "endian"});
  const auto labels = table.find("labels");
  LatticeRequest request = read_request(table, grid, labels ? R"("scan.tif")" : R"("perm.inc")");
  request.columns = read_columns(table, permeability_roles);
  ReadingNotes notes;
  LatticeFile file;
  entry.reading_files(
      [&] { file = labels ? open_one_image(table, request, notes) : open_permeability(request, notes); });
  if (labels) apply_labels(*labels, file);
  place(entry, table, request, file, notes);
  if (!covers(file.data, grid))
    notes.warnings.push_back(entry.origin() +
                             " does not cover the mesh's box. What lies beyond it is solid.");
  Permeability permeability;
  permeability.unit = read_unit(entry, table, file, notes);
  permeability.data = {file.data, file.may_vanish};
  pass_on(notes, entry, notices);
  return permeability;
}

VoxelData read_porosity_file(const Entry& entry, const Grid& grid, Words& notices) {
  const Table table = entry.table(
      {"file", "size", "lower", "upper", "order", "columns", "dataset", "labels", "dtype", "endian"});
  const auto labels = table.find("labels");
  LatticeRequest request = read_request(table, grid, R"("porosity.npy")");
  ReadingNotes notes;
  LatticeFile file;
  entry.reading_files([&] {
    if (!labels) request.columns = porosity_columns(table, request);
    file = labels ? open_one_image(table, request, notes) : open_porosity(request, notes);
  });
  if (labels) apply_labels(*labels, file);
  if (file.data.components != 1)
    entry.fail(file.data.name + " gives a cell a value for each direction, and a porosity is one number.");
  // What the reader says of permeabilities does not apply.
  std::erase_if(notes.warnings, [](const std::string& warning) {
    return warning.find("taken as permeabilities") != std::string::npos;
  });
  const Position& size = file.data.size;
  notes.facts = {fmt::format("{}: {} cells of porosity", file.data.name,
                             fmt::join(size.begin(), size.begin() + grid.dimension, " x "))};
  place(entry, table, request, file, notes);
  pass_on(notes, entry, notices);
  return file.data;
}

}  // namespace cutflux::internal
