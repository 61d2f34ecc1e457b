#include "multiblob/ball_grids/rounded_solid.hpp"

namespace multiblob {

namespace {

/// The balls are taken to be larger by this share, which closes the dents between them.
constexpr double ball_swelling = 0.1;

/// Rolls a ball from beneath each sample until it is inside the body, which takes it into a corner.
std::vector<Vec3> ball_centres(const Shape &shape, double radius,
                               const std::vector<SurfaceSample> &samples)
{
  constexpr int most_pushes = 10;
  std::vector<Vec3> centres;
  for (const SurfaceSample &sample : samples) {
    Vec3 centre = sample.point - radius * sample.normal;
    for (int push = 0; push < most_pushes; ++push) {
      const SurfacePoint near = nearest_surface_point(shape, centre, sample.part);
      if (near.distance < -(1 - ball_swelling / 4) * radius) {
        centres.push_back(centre);
        break;
      }
      centre = near.point - radius * near.normal;
    }
  }
  return centres;
}

} // namespace

RoundedSolid::RoundedSolid(const Shape &shape, double radius,
                           const std::vector<SurfaceSample> &samples)
    : shape_(shape), radius_((1 + ball_swelling) * radius),
      centres_(ball_centres(shape, radius, samples))
{
}

SurfacePoint RoundedSolid::nearest(const Vec3 &p, int guess) const
{
  SurfacePoint on_body = nearest_surface_point(shape_, p, guess);
  if (centres_.points().empty()) return radius_ > 0 ? SurfacePoint() : on_body;
  if (on_body.distance < -radius_) return on_body; // The balls only line the surface.
  const auto [distance, ball] = centres_.nearest(p);
  if (distance - radius_ <= std::max(on_body.distance, 0.0)) return on_body;
  const Vec3 normal = (p - centres_.points()[ball]) / distance;
  return {p - (distance - radius_) * normal, normal, distance - radius_, on_body.part};
}

SurfaceSample RoundedSolid::rounded(const SurfaceSample &sample) const
{
  if (radius_ == 0) return sample;
  const auto [distance, ball] = centres_.nearest(sample.point);
  if (distance <= radius_) return sample;
  const Vec3 &centre = centres_.points()[ball];
  const Vec3 normal = (sample.point - centre) / distance;
  return {centre + radius_ * normal, normal, sample.area * std::pow(radius_ / distance, 2),
          sample.part};
}

} // namespace multiblob
