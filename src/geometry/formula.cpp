#include "cutflux/geometry/formula.h"

namespace cutflux::internal::cutting {

Term Formula::leaf(int atom, int shape) {
  nodes_.push_back({{atom, shape}, {}, {}});
  return {count(nodes_) - 1};
}

Term Formula::both(Term a, Term b) {
  if (a == nowhere || b == nowhere || a == !b) return nowhere;
  if (a == everywhere || a == b) return b;
  if (b == everywhere) return a;
  nodes_.push_back({{}, a, b});
  return {count(nodes_) - 1};
}

Sides Formula::evaluate_nodes(int last, const Sides& atoms) const {
  Sides sides(last + 1, Side::inside);
  const auto side_of = [&](Term term) {
    return term.negated ? opposite(sides[term.node]) : sides[term.node];
  };
  for (int i = 1; i <= last; ++i) {
    const Node& node = nodes_[i];
    sides[i] =
        node.leaf.atom != none ? atoms[node.leaf.atom] : std::min(side_of(node.first), side_of(node.second));
  }
  return sides;
}

void Formula::append_open_leaves(Term term, const Sides& atoms, Leaves& leaves) const {
  const Sides sides = evaluate_nodes(term.node, atoms);
  Small<bool, 24> needed(sides.size(), false);
  needed.back() = true;
  const int old_size = count(leaves);
  for (int i = term.node; i > 0; --i) {
    if (!needed[i] || sides[i] != Side::unknown) continue;
    const Node& node = nodes_[i];
    if (node.leaf.atom != none) leaves.push_back(node.leaf);
    needed[node.first.node] = true;
    needed[node.second.node] = true;
  }
  std::reverse(leaves.begin() + old_size, leaves.end());
}

}  // namespace cutflux::internal::cutting
