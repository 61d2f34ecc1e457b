#include "multiblob/mobility/suspension.hpp"

#include "multiblob/core/assert.hpp"
#include "multiblob/core/parallel.hpp"
#include "multiblob/core/profile.hpp"
#include "multiblob/guarantee/gaps.hpp"
#include "multiblob/hydro/probe_flow.hpp"
#include "multiblob/linear_algebra/triangular_kernel.hpp"

#include <unordered_map>

namespace multiblob {

namespace {

/// An inscribed grid's own mobility is ill conditioned, and magnifies the errors of the blob
/// product. With these limits for each level of grid, the tests of lubrication meet their
/// tolerance.
struct ProductLimits {
  double sensitivity;     ///< the factor by which errors are magnified
  double lowest_accuracy; ///< a larger error can make A indefinite
};

constexpr std::array<ProductLimits, inscribed_levels> limits_by_level{
    {{8, 4e-4}, {10, 2e-5}, {30, 1e-6}}};

/// The largest blobs of inscribed grids are few and have many others within them, so a short Ewald
/// cutoff is several times faster. The limits above allow for its errors.
constexpr double inscribed_cutoff = 4;
/// The work on the bodies' own blocks is shared among threads, and among ranks that all have every
/// body, from these numbers of rows on. They affect only the speed, in the benchmark `small`.
constexpr Index min_rows_for_threads = 1500;
constexpr Index min_rows_for_ranks = 6000;

/// Throws if the centre of one of a body's blobs is outside the fluid.
///
/// The product damps each blob that reaches into a wall, which an inscribed grid's own mobility
/// cannot follow. Such a body is shifted, to have the mobility of one that just touches. Its outer
/// blobs stand out of the surface, and are moved one by one.
void keep_in_fluid(const Scene &scene, int body, const ModelFrame &frame,
                   Eigen::Ref<Points> centres)
{
  const Space &space = scene.space;
  const Eigen::ArrayXd heights = centres.row(2);
  const Eigen::ArrayXd below = space.wall.value_or(-infinity) - heights;
  const Eigen::ArrayXd above = heights - space.lid.value_or(infinity);
  const Eigen::ArrayXd radii = frame.scale * frame.model->grid().radii;
  const Index outer = frame.model->outer_blobs();
  const Index inner = heights.size() - outer;
  Eigen::ArrayXd allowed = Eigen::ArrayXd::Zero(heights.size());
  allowed.tail(outer) = 2 * radii.tail(outer);
  if (!((below < allowed).all() && (above < allowed).all()))
    throw Error("a blob of ", scene.name(body), " is ",
                describe_outside(space, (below < allowed).all() ? Pair::lid : Pair::wall));
  if (!frame.model->inscribed_level()) return;
  const Eigen::ArrayXd up = (below + radii).max(0);
  const Eigen::ArrayXd down = (above + radii).max(0);
  // A thin plate has only outer blobs, and those of its two faces must not be put on one plane.
  const Index rigid = inner > 0 ? inner : outer;
  centres.row(2).array() += up.head(rigid).maxCoeff() - down.head(rigid).maxCoeff();
  centres.row(2).tail(outer) = centres.row(2)
                                   .tail(outer)
                                   .transpose()
                                   .array()
                                   .max(space.wall.value_or(-infinity) + radii.tail(outer))
                                   .min(space.lid.value_or(infinity) - radii.tail(outer));
}

} // namespace

Suspension::Suspension(const Scene &scene, const BlobModels &models, const ProductOptions &options,
                       const Vector &overlaps)
    : held_(scene, models), order_(scene.owned()), first_row_(scene.owned()), space_(scene.space),
      options_(options)
{
  std::unordered_map<const BlobBody *, int> first_of_model;
  std::vector<int> key;
  Index blobs = 0;
  for (int i = 0; i < scene.owned(); ++i) {
    frames_.emplace_back(scene.bodies[i], *models[i]);
    key.push_back(first_of_model.emplace(models[i].get(), i).first->second);
    blobs += models[i]->grid().size();
    if (const std::optional<int> level = models[i]->inscribed_level()) {
      if (excess_shares_.size() == 0) excess_shares_.setOnes(scene.owned());
      if (overlaps.size() > 0)
        excess_shares_[i] =
            (1 - overlap_blend(scene.bodies[i], overlaps[i])) / (1 - models[i]->blend());
      sensitivity_ = std::max(sensitivity_, limits_by_level.at(*level).sensitivity);
      lowest_accuracy_ = std::min(lowest_accuracy_, limits_by_level.at(*level).lowest_accuracy);
    }
  }
  sensitivity_ = ranks().greatest(sensitivity_);
  lowest_accuracy_ = ranks().least(lowest_accuracy_);
  check_blob_total(blobs, ranks());
  std::iota(order_.begin(), order_.end(), 0);
  std::stable_sort(order_.begin(), order_.end(), [&](int i, int j) { return key[i] < key[j]; });

  centres_.resize(3, blobs);
  radii_.resize(blobs);
  const int batch = scene.owned() < 256 ? 8 : 32;
  Index next = 0;
  for (int k = 0; k < scene.owned(); ++k) {
    const int i = order_[k];
    const ModelFrame &frame = frames_[i];
    const BlobGrid &grid = frame.model->grid();
    auto centres = centres_.middleCols(next, grid.size());
    centres = (frame.scale * frame.rotation).lazyProduct(grid.centres).colwise() +
              scene.bodies[i].pose.position;
    radii_.segment(next, grid.size()) = frame.scale * grid.radii;
    if (scene.space.wall) keep_in_fluid(scene, i, frame, centres);
    first_row_[i] = rows_;
    rows_ += frame.model->rows();
    next += grid.size();
    if (k == 0 || key[order_[k - 1]] != key[i] || batches_.back().bodies == batch)
      batches_.push_back({k, 0});
    ++batches_.back().bodies;
  }
  if (rows_ > 3 * blobs)
    for (const int i : order_)
      for (Index row = 0; row < 3 * Index{models[i]->grid().size()}; ++row)
        blob_rows_.push_back(first_row_[i] + row);
  if (ranks().any(excess_shares_.size() > 0)) options_.shortest_cutoff = inscribed_cutoff;
  if (ranks().any(blobs > 0)) product_ = make_product(centres_, radii_, space_, options_);
}

/// Calls `work(batch, block)`, with a column of `block` for each of the batch's bodies.
template <class Work> void Suspension::for_batches(Matrix &vectors, const Work &work) const
{
  const Communicator &sharing = *options_.ranks;
  const bool share = !options_.spread && sharing.size() > 1 && rows() > min_rows_for_ranks;
  parallel_for(count(batches_), rows() > min_rows_for_threads ? 2 : count(batches_) + 1,
               [&](int b) {
                 const Batch &batch = batches_[b];
                 const int body = order_[batch.first];
                 for (Index c = 0; c < vectors.cols(); ++c) {
                   Eigen::Map<Matrix> block(&vectors(first_row_[body], c),
                                            frames_[body].model->rows(), batch.bodies);
                   if (share && b % sharing.size() != sharing.rank())
                     block.setZero();
                   else
                     work(batch, block);
                 }
               });
  if (share) sharing.sum(vectors.data(), vectors.size());
}

namespace {

void turn_each_blob(const Mat3 &turn, Eigen::Ref<Vector> vectors)
{
  for (Index row = 0; row < vectors.size(); row += 3)
    vectors.segment<3>(row) = turn * Vec3(vectors.segment<3>(row));
}

} // namespace

// A body of scale s has the factor L / sqrt(s).

Matrix Suspension::real_forces(Matrix whitened) const
{
  for_batches(whitened, [&](const Batch &batch, Eigen::Map<Matrix> &block) {
    solve_with_factor(*frames_[order_[batch.first]].model, true, block);
    for (int k = 0; k < batch.bodies; ++k) {
      const ModelFrame &frame = frames_[order_[batch.first + k]];
      turn_each_blob(std::sqrt(frame.scale) * frame.rotation, block.col(k));
    }
  });
  return whitened;
}

Matrix Suspension::whitened_velocities(Matrix real) const
{
  for_batches(real, [&](const Batch &batch, Eigen::Map<Matrix> &block) {
    for (int k = 0; k < batch.bodies; ++k) {
      const ModelFrame &frame = frames_[order_[batch.first + k]];
      turn_each_blob(std::sqrt(frame.scale) * frame.rotation.transpose(), block.col(k));
    }
    solve_with_factor(*frames_[order_[batch.first]].model, false, block);
  });
  return real;
}

Matrix Suspension::excess_velocities(Matrix forces) const
{
  for_batches(forces, [&](const Batch &batch, Eigen::Map<Matrix> &block) {
    const Matrix &excess = frames_[order_[batch.first]].model->excess();
    if (excess.size() == 0) {
      block.setZero();
      return;
    }
    for (int k = 0; k < batch.bodies; ++k)
      turn_each_blob(frames_[order_[batch.first + k]].rotation.transpose(), block.col(k));
    multiply_symmetric(excess.data(), excess.rows(), block.data(), block.cols());
    for (int k = 0; k < batch.bodies; ++k) {
      const int i = order_[batch.first + k];
      turn_each_blob(excess_shares_[i] / frames_[i].scale * frames_[i].rotation, block.col(k));
    }
  });
  return forces;
}

double Suspension::real_product(const Matrix &forces, Matrix &velocities, double accuracy) const
{
  const Profile::Timer timer(Stage::blob_product);
  Profile::count(Stage::blob_product, forces.cols());
  const double error =
      blob_product(forces, velocities, std::min(accuracy / sensitivity_, lowest_accuracy_));
  if (excess_shares_.size() > 0) velocities -= excess_velocities(forces);
  return sensitivity_ * error;
}

double Suspension::blob_product(const Matrix &forces, Matrix &velocities, double accuracy) const
{
  if (blob_rows_.empty()) return product_->apply(forces, velocities, accuracy);
  Matrix of_blobs;
  const double error = product_->apply(forces(blob_rows_, Eigen::all), of_blobs, accuracy);
  velocities.resizeLike(forces);
  for (int i = 0; i < bodies(); ++i) {
    const Index last_three = first_row_[i] + frames_[i].model->rows() - 3;
    velocities.middleRows<3>(last_three) = forces.middleRows<3>(last_three) / frames_[i].scale;
  }
  velocities(blob_rows_, Eigen::all) = of_blobs;
  return error;
}

Points Suspension::blob_forces(const Vector &whitened) const
{
  const Vector real = real_forces(whitened);
  return (blob_rows_.empty() ? real : Vector(real(blob_rows_))).reshaped(3, radii_.size());
}

Points Suspension::flow_at(const Points &probes, const Points &forces, double accuracy) const
{
  if (!product_) return Points::Zero(3, probes.cols());
  return flow_at_probes(probes, centres_, radii_, forces.reshaped(), space_, options_,
                        std::min(accuracy / sensitivity_, lowest_accuracy_));
}

double Suspension::apply(const Matrix &forces, Matrix &velocities, double accuracy) const
{
  MULTIBLOB_ASSERT(forces.rows() == rows());
  const Profile::Timer timer(Stage::blob_product);
  const double error = real_product(real_forces(forces), velocities, accuracy);
  velocities = whitened_velocities(std::move(velocities));
  return error;
}

Vector Suspension::summed_loads(const Vector &forces) const
{
  Vector loads(6 * Index{bodies()});
  for (int i = 0; i < bodies(); ++i) {
    const Vec6 own = frames_[i].model->rigid().transpose() * part(forces, i);
    six(loads, i) = frames_[i].load_to_lab(std::sqrt(frames_[i].scale) * own);
  }
  return loads;
}

Vector Suspension::distributed(Vector loads) const
{
  loads = held_.project_loads(std::move(loads));
  Vector forces(rows());
  for (int i = 0; i < bodies(); ++i)
    part(forces, i) = frames_[i].model->distribution() *
                      (frames_[i].load_to_model(six(loads, i)) / std::sqrt(frames_[i].scale));
  return forces;
}

Vector Suspension::rigid_flow(const Vector &motion) const
{
  Vector flow(rows());
  for (int i = 0; i < bodies(); ++i)
    part(flow, i) = frames_[i].model->rigid() *
                    (frames_[i].motion_to_model(six(motion, i)) / std::sqrt(frames_[i].scale));
  return flow;
}

Vector Suspension::remove_rigid_motion(Vector &flow, int passes) const
{
  Vector fitted(6 * Index{bodies()});
  for (int i = 0; i < bodies(); ++i) {
    const ModelFrame &frame = frames_[i];
    auto own = part(flow, i);
    Vec6 motion = Vec6::Zero();
    for (int pass = 0; pass < passes; ++pass) {
      Vec6 change = frame.model->distribution().transpose() * own;
      if (const Mat6 *projector = held_.projector(i))
        change = frame.motion_to_model(*projector * frame.motion_to_lab(change));
      own.noalias() -= frame.model->rigid() * change;
      motion += change;
    }
    six(fitted, i) = frame.motion_to_lab(std::sqrt(frame.scale) * motion);
  }
  return held_.free_part(std::move(fitted));
}

double Suspension::velocity_norm(const Vector &whitened) const
{
  double sum = 0;
  for (int i = 0; i < bodies(); ++i)
    sum += frames_[i].model->mobility().topLeftCorner<3, 3>().trace() / (3 * frames_[i].scale) *
           part(whitened, i).squaredNorm();
  return std::sqrt(ranks().total(sum));
}

} // namespace multiblob
