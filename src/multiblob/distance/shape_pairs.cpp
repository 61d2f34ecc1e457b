#include "multiblob/distance/shape_pairs.hpp"

#include <algorithm>

namespace multiblob {

namespace {

enum class Form { curve, ellipsoid, mesh, wall };

Form form_of(const PlacedShape &side)
{
  if (side.shape == nullptr) return Form::wall;
  if (side.shape->polyhedron() != nullptr) return Form::mesh;
  return side.shape->semi_axes() ? Form::ellipsoid : Form::curve;
}

/// Puts a question to the right kind of pair, and turns its witnesses into the placement's.
class Dispatch {
public:
  Dispatch(const PlacedShape &a, const PlacedShape &b)
      : swapped_(form_of(b) < form_of(a)), first_(swapped_ ? b : a), second_(swapped_ ? a : b),
        thinner((form_of(first_) == Form::curve ? 0 : first_.thinner) + second_.thinner)
  {
  }

  template <class Question> auto ask(const Question &question) const
  {
    const Form first = form_of(first_);
    if (form_of(second_) == Form::mesh) {
      if (first == Form::curve) return question(CurveAndMesh(first_, second_));
      if (first == Form::ellipsoid) return question(EllipsoidAndMesh(first_, second_));
      return question(TwoMeshes(first_, second_));
    }
    if (first == Form::curve) return question(CurveAndEllipsoid(first_, second_));
    if (first == Form::ellipsoid) return question(EllipsoidAndConvex(first_, second_));
    return question(MeshAndWall(first_, second_));
  }

  Witness reordered(Witness w) const
  {
    if (!swapped_) return w;
    return {w.gap, -w.normal, w.arm_b, w.arm_a, w.piece_b, w.piece_a, w.t, w.s};
  }

  Witness finished(Witness w) const
  {
    w.gap += thinner;
    w.arm_a -= first_.offset;
    w.arm_b = second_.shape != nullptr ? Vec3(w.arm_b - second_.offset) : Vec3::Zero();
    return reordered(w);
  }

private:
  bool swapped_;
  const PlacedShape &first_;
  const PlacedShape &second_;

public:
  const double thinner; ///< the swelling that is left, of the sides that have no radius to take it
};

} // namespace

std::vector<Witness> SolidPair::witnesses(double cutoff) const
{
  const Witness only = closest(cutoff);
  if (only.gap < cutoff) return {only};
  return {};
}

double SolidPair::size() const
{
  return std::min(a_.scale * a_.shape->bound(),
                  b_.shape != nullptr ? b_.scale * b_.shape->bound() : infinity);
}

Witness closest_of_solids(const PlacedShape &a, const PlacedShape &b, double cutoff)
{
  const Dispatch pair(a, b);
  const double within = cutoff - pair.thinner;
  const Witness found = pair.ask([&](const SolidPair &each) { return each.closest(within); });
  return found.gap < within ? pair.finished(found) : Witness();
}

std::vector<Witness> witnesses_of_solids(const PlacedShape &a, const PlacedShape &b, double cutoff)
{
  const Dispatch pair(a, b);
  std::vector<Witness> found =
      pair.ask([&](const SolidPair &each) { return each.witnesses(cutoff - pair.thinner); });
  for (Witness &witness : found) witness = pair.finished(witness);
  return found;
}

Witness follow_on_solids(const PlacedShape &a, const PlacedShape &b, const Witness &old,
                         double travel)
{
  const Dispatch pair(a, b);
  return pair.finished(
      pair.ask([&](const SolidPair &each) { return each.follow(pair.reordered(old), travel); }));
}

} // namespace multiblob
