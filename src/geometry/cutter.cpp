// A cut has three steps. The primitives describe the cell in a Scene; the volume and the curved boundary are
// integrated piece by piece; and the flat boundary and the faces sheet by sheet. See docs/geometry.md.
#include "cutflux/geometry/cutter.h"

#include "cutflux/geometry/cell_rules.h"
#include "cutflux/geometry/primitive.h"

namespace cutflux::internal {

using cutting::Block;
using cutting::Bounds;
using cutting::Scene;
using cutting::Side;
using cutting::Term;

class Cutter::Implementation {
 public:
  Implementation(const Grid& grid, const Geometry& geometry, QuadratureDegree degree)
      : map_(grid),
        domain_(geometry.domain),
        regions_(geometry.regions),
        accuracy_{degree.total, degree.per_axis <= 2 ? 1e-4 : 1e-9, map_.resolution()} {
    for (const Shape& shape : geometry.shapes)
      primitives_.push_back(cutting::make_primitive(shape, map_, degree));
  }

  [[nodiscard]] Side locate(const Position& first, const Position& end, int region) const {
    const Bounds box = map_.box(first, end);
    Side side = locate(domain_, box);
    for (int r = region; r >= 0 && side != Side::outside; --r) {
      const Side claimed = locate(regions_[r], box);
      side = std::min(side, r == region ? claimed : opposite(claimed));
    }
    return side;
  }

  template <int dimension>
  [[nodiscard]] CutCell cut(const Position& site, int part, int region) const {
    Scene scene(map_, site, part);
    describe(scene, region);
    if (scene.target_side(scene.initial_sides()) == Side::outside) return {};
    const std::vector<Block> blocks = scene.take_blocks();
    CutCell cell;
    cutting::append_interior<dimension>(scene, blocks, accuracy_, cell);
    cutting::append_sheets<dimension>(scene, blocks, accuracy_, cell);

    // A wedge that thins out below round-off keeps its surface, and needs a volume for that to belong to.
    if (cell.volume.empty()) {
      for (const SurfacePoint& point : cell.surface) {
        if (point.face == none) cell.volume.push_back({point.x, cutting::epsilon * point.weight});
      }
    }
    for (const QuadraturePoint& point : cell.volume) cell.fraction += point.weight;
    cell.fraction = std::min(cell.fraction / scene.cell().volume, 1.0);
    // With no boundary inside it the cell is all or nothing, whatever surfaces it was split by.
    const auto in_face = [](const SurfacePoint& point) { return point.face != none; };
    if (std::all_of(cell.surface.begin(), cell.surface.end(), in_face)) {
      if (cell.fraction < 0.5) return {};
      cell.fraction = 1;
      cell.full = true;
      cell.volume = {};
    }
    to_physical(cell);
    return cell;
  }

  template <int dimension>
  [[nodiscard]] std::vector<Simplex> tessellate(const Position& site, int part, int region) const {
    Scene scene(map_, site, part);
    describe(scene, region);
    return cutting::simplices_of<dimension>(scene, scene.take_blocks());
  }

  [[nodiscard]] int dimension() const { return map_.dimension(); }

 private:
  /// The shapes that a scene has been told of, with their terms.
  using Described = cutting::Small<std::pair<int, Term>, 8>;

  [[nodiscard]] Side locate(const ShapeTree& tree, const Bounds& box) const {
    if (tree.kind == ShapeTree::Kind::shape) return primitives_[tree.shape]->locate(box);
    if (tree.kind == ShapeTree::Kind::complement) return opposite(locate(tree.operands.front(), box));
    // A union is the complement of the intersection of the complements, and "everything" that of no sets.
    const bool unite = tree.kind == ShapeTree::Kind::unite;
    Side side = Side::inside;
    for (const ShapeTree& operand : tree.operands) {
      const Side next = locate(operand, box);
      side = std::min(side, unite ? opposite(next) : next);
      if (side == Side::outside) break;
    }
    return unite ? opposite(side) : side;
  }

  Term describe(const ShapeTree& tree, Scene& scene, Described& described) const {
    if (tree.kind == ShapeTree::Kind::shape) {
      for (const auto& [shape, term] : described) {
        if (shape == tree.shape) return term;
      }
      const Term term = primitives_[tree.shape]->describe(scene, tree.shape);
      if (term.node != cutting::everywhere.node) described.emplace_back(tree.shape, term);
      return term;
    }
    if (tree.kind == ShapeTree::Kind::complement) return !describe(tree.operands.front(), scene, described);
    const bool unite = tree.kind == ShapeTree::Kind::unite;
    Term term = cutting::everywhere;
    for (const ShapeTree& operand : tree.operands) {
      const Term next = describe(operand, scene, described);
      term = scene.formula().both(term, unite ? !next : next);
      if (term == cutting::nowhere) break;
    }
    return unite ? !term : term;
  }

  void describe(Scene& scene, int target) const {
    Described described;
    const Term domain = describe(domain_, scene, described);
    Term unclaimed = domain;
    cutting::Small<Term, 4> regions;
    for (const ShapeTree& tree : regions_) {
      const Term claim = unclaimed == cutting::nowhere ? unclaimed : describe(tree, scene, described);
      regions.push_back(scene.formula().both(unclaimed, claim));
      unclaimed = scene.formula().both(unclaimed, !claim);
    }
    scene.set_regions(domain, std::move(regions), target);
  }

  /// With J the diagonal of the spacings, volumes scale by det J and area vectors by det J / J.
  void to_physical(CutCell& cell) const {
    Point spacing = map_.spacing();
    if (dimension() == 2) spacing[2] = 1;
    const Point areas{spacing[1] * spacing[2], spacing[2] * spacing[0], spacing[0] * spacing[1]};
    for (QuadraturePoint& point : cell.volume) point.weight *= areas[0] * spacing[0];
    for (SurfacePoint& point : cell.surface) {
      const Point area = cutting::times(point.normal, areas);
      point.normal = cutting::normalised(area);
      point.weight *= cutting::norm(area);
    }
  }

  cutting::GridMap map_;
  ShapeTree domain_;
  std::vector<ShapeTree> regions_;
  cutting::Accuracy accuracy_;
  std::vector<std::unique_ptr<cutting::Primitive>> primitives_;
};

Cutter::Cutter(const Grid& grid, const Geometry& geometry, QuadratureDegree degree)
    : implementation_(std::make_unique<Implementation>(grid, geometry, degree)) {}

Cutter::~Cutter() = default;

Location Cutter::locate(const Position& first, const Position& end, int region) const {
  const Side side = implementation_->locate(first, end, region);
  if (side == Side::unknown) return Location::unknown;
  return side == Side::inside ? Location::inside : Location::outside;
}

CutCell Cutter::cut(const Position& site, int part, int region) const {
  return implementation_->dimension() == 2 ? implementation_->cut<2>(site, part, region)
                                           : implementation_->cut<3>(site, part, region);
}

std::vector<Simplex> Cutter::tessellate(const Position& site, int part, int region) const {
  return implementation_->dimension() == 2 ? implementation_->tessellate<2>(site, part, region)
                                           : implementation_->tessellate<3>(site, part, region);
}

}  // namespace cutflux::internal
