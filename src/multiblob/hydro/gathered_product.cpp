#include "multiblob/hydro/gathered_product.hpp"

#include "multiblob/ranks/messages.hpp"

namespace multiblob {

GatheredProduct::GatheredProduct(const Points &centres, const Vector &radii, const Space &space,
                                 ProductOptions options)
    : ranks_(*options.ranks), blobs_(gather(ranks_, std::vector<int>{count(radii)})),
      total_(std::accumulate(blobs_.begin(), blobs_.end(), Index{0}))
{
  check_blob_total(total_, Communicator::alone());
  Points all_centres(3, total_);
  Vector all_radii(total_);
  gather_into(all_centres.data(), centres.data(), 3);
  gather_into(all_radii.data(), radii.data(), 1);
  options.spread = false;
  whole_ = make_product(all_centres, all_radii, space, options);
}

void GatheredProduct::gather_into(double *all, const double *own, int width) const
{
  const std::vector<Communicator::Span> spans = spans_of(blobs_, width * sizeof(double));
  ranks_.exchange(own,
                  std::vector<Communicator::Span>(spans.size(), {0, spans[ranks_.rank()].length}),
                  all, spans);
}

double GatheredProduct::apply(const Matrix &forces, Matrix &velocities, double accuracy)
{
  Matrix all_forces(3 * total_, forces.cols());
  for (Index c = 0; c < forces.cols(); ++c)
    gather_into(all_forces.col(c).data(), forces.data() + c * forces.rows(), 3);
  Matrix all_velocities;
  const double error = whole_->apply(all_forces, all_velocities, accuracy);
  const Index first = std::accumulate(blobs_.begin(), blobs_.begin() + ranks_.rank(), Index{0});
  velocities = all_velocities.middleRows(3 * first, forces.rows());
  return ranks_.greatest(error);
}

} // namespace multiblob
