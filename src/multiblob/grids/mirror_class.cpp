#include "multiblob/grids/mirror_class.hpp"

#include "multiblob/core/rpy.hpp"

namespace multiblob {

namespace {

constexpr double on_plane = 1e-9; // radii

double parity(int odd, int flips)
{
  const int both = odd & flips;
  return ((both ^ (both >> 1) ^ (both >> 2)) & 1) != 0 ? -1 : 1;
}

Vec3 reflection(int flips)
{
  return {parity(1, flips), parity(2, flips), parity(4, flips)};
}

} // namespace

BlobGrid with_mirror_images(const BlobGrid &blobs, int mirrors)
{
  Eigen::Matrix4Xd all(4, 8 * blobs.size());
  all.leftCols(blobs.size()) << blobs.centres, blobs.radii.transpose();
  Index size = blobs.size();
  for (int d = 0; d < 3; ++d)
    for (Index k = 0, before = (mirrors & axis_bit(d)) != 0 ? size : 0; k < before; ++k) {
      Eigen::Vector4d image = all.col(k);
      image[d] = -image[d];
      if ((all.leftCols(before).colwise() - image).colwise().norm().minCoeff() > on_plane)
        all.col(size++) = image;
    }
  return {all.topLeftCorner(3, size), all.row(3).head(size)};
}

MirrorClass::MirrorClass(const BlobGrid &blobs, int mirrors, int odd)
    : centres_(blobs.centres), mirrors_(mirrors), odd_(odd)
{
  for (int k = 0; k < blobs.size(); ++k) {
    const Vec3 p = blobs.centres.col(k);
    Site site{p, blobs.radii[k], 0, {}, 1};
    bool chosen = true;
    for (int d = 0; d < 3; ++d) {
      if ((mirrors & axis_bit(d)) == 0) continue;
      chosen = chosen && p[d] > -on_plane;
      if (p[d] < on_plane) continue;
      site.flips |= axis_bit(d);
      site.copies *= 2;
    }
    if (!chosen) continue;
    for (int c = 0; c < 3; ++c)
      site.row[c] = ((odd ^ axis_bit(c)) & mirrors & ~site.flips) == 0 ? rows_++ : -1;
    sites_.push_back(site);
  }
}

Matrix MirrorClass::reduce(const std::vector<Field> &fields) const
{
  Matrix columns(rows_, count(fields));
  for (const Site &site : sites_)
    for (int m = 0; m < count(fields); ++m) {
      const Vec3 u = fields[m](site.position);
      for (int c = 0; c < 3; ++c)
        if (site.row[c] >= 0) columns(site.row[c], m) = std::sqrt(site.copies) * u[c];
    }
  return columns;
}

Matrix MirrorClass::mobility(const MirrorClass &sources) const
{
  Matrix m(rows_, sources.rows_);
  for (const Site &from : sources.sites_)
    for (const Site &to : sites_) {
      Mat3 sum = Mat3::Zero();
      for (int flips = 0; flips < 8; ++flips) {
        if ((flips & ~from.flips) != 0) continue;
        const Vec3 sign = reflection(flips);
        sum += parity(odd_, flips) *
               rpy(to.position - sign.cwiseProduct(from.position), to.radius, from.radius) *
               sign.asDiagonal();
      }
      sum *= std::sqrt(to.copies / from.copies);
      for (int i = 0; i < 3; ++i)
        for (int j = 0; j < 3; ++j)
          if (to.row[i] >= 0 && from.row[j] >= 0) m(to.row[i], from.row[j]) = sum(i, j);
    }
  return m;
}

void MirrorClass::add_to(Matrix &whole, const Matrix &reduced) const
{
  std::vector<Index> components;
  std::vector<Index> rows;
  std::vector<double> weights;
  for (Index k = 0; k < centres_.cols(); ++k) {
    int flips = 0;
    for (int d = 0; d < 3; ++d) flips |= centres_(d, k) < -on_plane ? mirrors_ & axis_bit(d) : 0;
    const Vec3 sign = reflection(flips);
    const Vec3 image = sign.cwiseProduct(centres_.col(k));
    const Site &site =
        *std::min_element(sites_.begin(), sites_.end(), [&](const Site &p, const Site &q) {
          return (p.position - image).squaredNorm() < (q.position - image).squaredNorm();
        });
    for (int c = 0; c < 3; ++c) {
      if (site.row[c] < 0) continue;
      components.push_back(3 * k + c);
      rows.push_back(site.row[c]);
      weights.push_back(parity(odd_, flips) * sign[c] / std::sqrt(site.copies));
    }
  }
  for (int j = 0; j < count(rows); ++j)
    for (int i = 0; i < count(rows); ++i)
      whole(components[i], components[j]) += weights[i] * weights[j] * reduced(rows[i], rows[j]);
}

} // namespace multiblob
