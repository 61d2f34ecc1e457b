#include "multiblob/hydro/pairs/pair_halo.hpp"

#include "multiblob/ranks/regions.hpp"

namespace multiblob {

PairHalo::PairHalo(const Points &centres, const Vector &radii, std::vector<int> chosen,
                   double cutoff, const Space &space, const Distribution &distribution)
    : own_centres_(centres), own_radii_(radii), chosen_(std::move(chosen))
{
  if (!distribution.is_distributed()) return;
  const Communicator &owners = distribution.owners();
  const Points places = centres(Eigen::all, chosen_);
  const Vector reach = Vector::Constant(places.cols(), cutoff / 2);
  const Routes &routes = routes_.emplace(
      owners, renumbered(Regions(owners, space, places, reach).touched_by(places, reach), chosen_));

  const int own = count(radii);
  centres_.resize(3, own + routes.copies());
  radii_.resize(centres_.cols());
  centres_.leftCols(own) = centres;
  radii_.head(own) = radii;
  routes.send(centres.data(), 3, centres_.data() + 3 * Index{own});
  routes.send(radii.data(), 1, radii_.data() + own);
  for (int copy = own; copy < count(radii_); ++copy) chosen_.push_back(copy);

  using Owner = BlobCells::Owner;
  owners_.emplace(own, Owner::here);
  for (int rank = 0; rank < owners.size(); ++rank)
    owners_->insert(owners_->end(), routes.copies_from()[rank],
                    rank < owners.rank() ? Owner::earlier_rank : Owner::later_rank);
}

void PairHalo::add_product(const Matrix &forces, Matrix &velocities,
                           const std::function<void(const Matrix &, Matrix &)> &add) const
{
  if (!routes_) return add(forces, velocities);
  const Index own = forces.rows();
  const auto column = [](auto &matrix, Index c) { return matrix.data() + c * matrix.rows(); };
  Matrix all(3 * radii_.size(), forces.cols());
  all.topRows(own) = forces;
  for (Index c = 0; c < forces.cols(); ++c)
    routes_->send(column(forces, c), 3, column(all, c) + own);
  Matrix added = Matrix::Zero(all.rows(), all.cols());
  add(all, added);
  velocities += added.topRows(own);
  for (Index c = 0; c < forces.cols(); ++c)
    routes_->add_back(column(added, c) + own, 3, column(velocities, c));
}

} // namespace multiblob
