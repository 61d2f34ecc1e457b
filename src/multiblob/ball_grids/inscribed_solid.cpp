// The inscribed grids of meshes and of unions of spheres.

#include "multiblob/ball_grids/ball_packing.hpp"
#include "multiblob/ball_grids/interior_flow.hpp"
#include "multiblob/grids/grand_resistance.hpp"
#include "multiblob/grids/grid_size.hpp"
#include "multiblob/grids/own_mobility.hpp"
#include "multiblob/grids/unit_mesh.hpp"

#include <utility>

namespace multiblob {

namespace {

/// This share of each blob's mobility is added to S. It covers the error of the fit, which could
/// otherwise make the mobility indefinite in a narrow gap.
constexpr double mobility_margin = 1e-3;

/// A union of more spheres than these would have too many blobs, or blobs that are no finer.
constexpr int most_separate_spheres = 150;
constexpr int most_joined_spheres = 100;

/// A default grid's spacing is at most the first number times that of the thinnest body's grid, and
/// at least the second number times its own default.
constexpr double coarse_ratio = 1.6;
constexpr double finest_default = 0.4;

constexpr double default_sphere_blobs = 43;
constexpr int fewest_blobs = 13;

/// Each sphere has its own grid, so that the tables of spheres hold for it.
InscribedGrid of_separate_spheres(const Shape &shape, int level)
{
  const InscribedGrid &unit = inscribed_unit_sphere(level);
  const std::vector<Piece> &spheres = shape.pieces();
  const Index n = unit.grid.size();
  BlobGrid grid{Points(3, n * count(spheres)), Vector(n * count(spheres))};
  std::vector<double> radii;
  for (const Piece &sphere : spheres) {
    double share = 1; // of its radius, at which it would just touch its neighbours
    for (const Piece &other : spheres)
      if (&other != &sphere)
        share =
            std::min(share, (other.origin - sphere.origin).norm() / (other.radius + sphere.radius));
    const double radius = share * sphere.radius;
    grid.centres.middleCols(n * count(radii), n) =
        (radius * unit.grid.centres).colwise() + sphere.origin;
    grid.radii.segment(n * count(radii), n) = radius * unit.grid.radii;
    radii.push_back(radius);
  }
  Matrix own = blob_mobility(grid);
  for (Index k = 0; k < count(radii); ++k)
    own.block(3 * n * k, 3 * n * k, 3 * n, 3 * n) = unit.inscription.own_mobility / radii[k];
  return {grid, {own, level}};
}

/// M - S for the blobs inside the solid. The outer ones are outside it, and keep their mobility.
Matrix fitted_excess(const BallPacking::Packed &packed)
{
  const Index inner = packed.grid.size() - packed.outer_blobs;
  if (inner == 0) return {};
  const BlobGrid grid{packed.grid.centres.leftCols(inner), packed.grid.radii.head(inner)};
  Matrix plain = blob_mobility(grid);
  plain.diagonal() *= 1 - mobility_margin;
  return plain - InteriorFlow(packed.solid, grid).own_mobility();
}

void set_own_mobility(InscribedGrid &made, const Matrix &excess)
{
  made.inscription.own_mobility = blob_mobility(made.grid);
  made.inscription.own_mobility.topLeftCorner(excess.rows(), excess.rows()) -= excess;
}

/// The spheres that do not lie wholly within another.
BlobGrid visible_spheres(const std::vector<Piece> &spheres)
{
  BlobGrid all{Points(3, count(spheres)), Vector(count(spheres))};
  std::vector<int> visible;
  for (int k = 0; k < count(spheres); ++k) {
    const Piece &own = spheres[k];
    all.centres.col(k) = own.origin;
    all.radii[k] = own.radius;
    if (std::none_of(spheres.begin(), spheres.end(), [&](const Piece &other) {
          return other.radius > own.radius &&
                 (other.origin - own.origin).norm() + own.radius <= other.radius;
        }))
      visible.push_back(k);
  }
  return {all.centres(Eigen::all, visible), all.radii(visible)};
}

/// Scales the radii of the outer blobs so that the isolated body has its true resistance, on the
/// average over its rigid motions. Returns the error that is left.
double match_outer_blobs(const Polyhedron &solid, InscribedGrid &made, const Matrix &excess)
{
  constexpr int secant_steps = 3;
  constexpr double first_change = -0.1; // of the logarithm of the radii
  constexpr double least_change = -0.7;
  constexpr double most_change = 0.15; // larger blobs would reach far into the solid
  const UnitMesh surface(solid);
  const UnitMesh::Resistance reference = surface.resistance(0);
  const auto resistance = [&] {
    return grand_resistance({(made.grid.centres.colwise() - surface.centre) / surface.unit,
                             made.grid.radii / surface.unit},
                            surface.unit * made.inscription.own_mobility);
  };
  const auto misfit = [&](const GrandResistance &own) {
    return own.diagonal().cwiseQuotient(reference.value.diagonal()).head<6>().mean() - 1;
  };
  GrandResistance now = resistance();
  double change = 0;
  double next = first_change;
  for (int step = 0; step < secant_steps && made.inscription.outer_blobs > 0 && next != change;
       ++step) {
    made.grid.radii.tail(made.inscription.outer_blobs) *= std::exp(next - change);
    set_own_mobility(made, excess);
    const double before = misfit(std::exchange(now, resistance()));
    const double slope = (misfit(now) - before) / (next - change);
    change = next;
    next = slope > 0 ? std::clamp(change - misfit(now) / slope, least_change, most_change) : change;
  }
  return rigid_error(now, reference.value) + reference.error;
}

} // namespace

bool can_inscribe(const Shape &spheres)
{
  return count(spheres.pieces()) <=
         (spheres.is_separate_spheres() ? most_separate_spheres : most_joined_spheres);
}

InscribedGrid inscribed_solid(const Shape &shape, int blobs, double thinnest, double *error)
{
  check_blob_request(blobs);
  if (const BlobGrid visible = visible_spheres(shape.pieces());
      visible.size() < count(shape.pieces()))
    return inscribed_solid(Shape::union_of_spheres(visible.centres, visible.radii), blobs, thinnest,
                           error);
  if (shape.is_separate_spheres()) {
    const auto blobs_at = [&](int level) {
      return count(shape.pieces()) * inscribed_unit_sphere(level).grid.size();
    };
    check_blob_request(blobs_at(0));
    return of_separate_spheres(shape, choose_level(blobs, blobs_at));
  }
  const int most = blobs > 0 ? std::max(blobs, fewest_blobs) : most_default_blobs;
  double coarseness =
      blobs > 0 ? std::min(finest_default, std::sqrt(default_sphere_blobs / blobs))
                : std::clamp(coarse_ratio * thinnest / shape.thinnest(), finest_default, 1.0);
  const BallPacking packing(shape, coarseness);
  for (;;) {
    BallPacking::Packed packed = packing.pack(coarseness);
    if (packed.grid.size() > most) {
      constexpr double least_step = 1.05;
      coarseness *= std::max(least_step, std::cbrt(1.0 * packed.grid.size() / most));
      continue;
    }
    // The levels of a sphere's grid have the coarseness 2, 1 and 1/2.
    const int level = std::clamp(static_cast<int>(std::lround(1 - std::log2(coarseness))), 0, 2);
    InscribedGrid made{packed.grid, {}};
    const Matrix excess = fitted_excess(packed);
    made.inscription = {{}, level, packed.outer_blobs};
    set_own_mobility(made, excess);
    if (shape.polyhedron() != nullptr) {
      const double left = match_outer_blobs(*shape.polyhedron(), made, excess);
      if (error != nullptr) *error = left;
    }
    return made;
  }
}

} // namespace multiblob
