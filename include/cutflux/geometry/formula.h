// Set operations within one cell, in a logic of three values.
#pragma once

#include <cstdint>

#include "cutflux/geometry/vectors.h"

namespace cutflux::internal::cutting {

/// Where a point or a piece of a cell lies relative to a set. In this order, intersection is the minimum.
enum class Side : std::int8_t { outside = -1, unknown = 0, inside = 1 };

inline Side opposite(Side side) { return static_cast<Side>(-static_cast<int>(side)); }
inline Side inside_if(bool condition) { return condition ? Side::inside : Side::outside; }

/// A side for each *atom*: one of the sets that a formula combines.
using Sides = Small<Side, 24>;

/// A set in a Formula: one of its nodes, or the complement of one.
struct Term {
  int node = 0;
  bool negated = false;

  Term operator!() const { return {node, !negated}; }
  bool operator==(const Term&) const = default;
};

inline constexpr Term everywhere{0, false};
inline constexpr Term nowhere{0, true};

/// A graph of intersections and complements. Constants are folded as it is built, so that shapes far from a
/// cell cost nothing there.
class Formula {
 public:
  /// An atom as a part of a shape. Shapes with a common surface have leaves of their own on one atom.
  struct Leaf {
    int atom = none;
    int shape = none;
  };
  using Leaves = Small<Leaf, 8>;

  Term leaf(int atom, int shape);
  Term both(Term a, Term b);
  Term either(Term a, Term b) { return !both(!a, !b); }
  Term just_one(Term a, Term b) { return either(both(a, !b), both(!a, b)); }

  [[nodiscard]] Side evaluate(Term term, const Sides& atoms) const {
    if (term.node == 0) return inside_if(!term.negated);
    const Node& node = nodes_[term.node];
    const Side side =
        node.leaf.atom != none ? atoms[node.leaf.atom] : evaluate_nodes(term.node, atoms).back();
    return term.negated ? opposite(side) : side;
  }

  /// Appends the leaves of unknown side that keep a term undecided, in the order in which they were made.
  void append_open_leaves(Term term, const Sides& atoms, Leaves& leaves) const;

 private:
  /// A leaf, or else the intersection of two earlier terms.
  struct Node {
    Leaf leaf;
    Term first;
    Term second;
  };

  /// The sides of nodes 0 to `last`.
  [[nodiscard]] Sides evaluate_nodes(int last, const Sides& atoms) const;

  Small<Node, 24> nodes_{Node{}};  ///< node 0 is all of space
};

}  // namespace cutflux::internal::cutting
