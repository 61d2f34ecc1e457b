#include "compute_multiblob.h"

#include "host/diagnostics.h"
#include "step/stepper.h"

#include "multiblob/fluid/mobility_matrix.hpp"
#include "multiblob/guarantee/gaps.hpp"

#include "group.h"
#include "update.h"

using namespace LAMMPS_NS;
using namespace multiblob::lammps;

template <class Work> void ComputeMultiblob::checked(const Work &work)
{
  guarded(lmp, (std::string("Compute ") + style).c_str(), work);
}

template <class Work> void ComputeMultiblob::with_stepper(const Work &work)
{
  checked([&] { work(Stepper::of(lmp)); });
}

void ComputeMultiblob::init()
{
  checked([&] { Stepper::of(lmp); });
}

ComputeMultiblobBlobs::ComputeMultiblobBlobs(LAMMPS *lmp, int narg, char **arg)
    : ComputeMultiblob(lmp, narg, arg)
{
  checked([&] { Arguments(lmp, narg, arg, 3).expect_end(); });
  local_flag = 1;
  size_local_rows = 0;
  size_local_cols = 5;
}

void ComputeMultiblobBlobs::compute_local()
{
  invoked_local = update->ntimestep;
  rows_.clear();
  with_stepper([&](Stepper &stepper) {
    const Snapshot bodies = stepper.observe(groupbit);
    bodies.for_atoms_of(stepper.ranks().rank(), [&](int i, int k) {
      const multiblob::Body &body = bodies.scene.bodies[i];
      if (!body.solid || k != bodies.first_atom[i]) return;
      const multiblob::BlobGrid &grid = bodies.models[i]->grid();
      for (int blob = 0; blob < grid.size(); ++blob) {
        const multiblob::Vec3 centre =
            body.pose.position + body.scale * (body.pose.orientation * grid.centres.col(blob));
        rows_.add({static_cast<double>(multiblob::Scene::number_of(body.id)), centre.x(),
                   centre.y(), centre.z(), body.scale * grid.radii[blob]});
      }
    });
  });
  size_local_rows = rows_.size();
  array_local = rows_.pointers();
}

ComputeMultiblobContacts::ComputeMultiblobContacts(LAMMPS *lmp, int narg, char **arg)
    : ComputeMultiblob(lmp, narg, arg)
{
  checked([&] { Arguments(lmp, narg, arg, 3).expect_end(); });
  local_flag = 1;
  size_local_rows = 0;
  size_local_cols = 16;
}

void ComputeMultiblobContacts::init()
{
  checked([&] {
    if (ContactStep::of(lmp) == nullptr) throw multiblob::Error("a fix contact/barrier is needed");
  });
}

void ComputeMultiblobContacts::compute_local()
{
  invoked_local = update->ntimestep;
  rows_.clear();
  if (const ContactStep *contact = ContactStep::of(lmp); contact != nullptr)
    contact->list_contacts(groupbit, rows_);
  size_local_rows = rows_.size();
  array_local = rows_.pointers();
}

ComputeMultiblobFlow::ComputeMultiblobFlow(LAMMPS *lmp, int narg, char **arg)
    : ComputeMultiblob(lmp, narg, arg)
{
  checked([&] { Arguments(lmp, narg, arg, 3).expect_end(); });
  peratom_flag = 1;
  size_peratom_cols = 3;
}

void ComputeMultiblobFlow::init()
{
  checked([&] {
    if (!Stepper::of(lmp).settings().fluid.coupled)
      throw multiblob::Error(
          "with \"hydro none\" the bodies stir no fluid, so there is no flow to give");
  });
}

void ComputeMultiblobFlow::compute_peratom()
{
  invoked_peratom = update->ntimestep;
  with_stepper([&](Stepper &stepper) {
    std::vector<int> probes;
    for (int i = 0; i < atom->nlocal; ++i)
      if ((atom->mask[i] & groupbit) != 0 && (atom->mask[i] & stepper.groupbit()) == 0)
        probes.push_back(i);
    multiblob::Points positions(3, probes.size());
    for (int k = 0; k < positions.cols(); ++k)
      positions.col(k) = multiblob::Vec3(atom->x[probes[k]]);
    const multiblob::Points flow = stepper.flow_at(positions);

    rows_.clear();
    for (int i = 0; i <= atom->nmax; ++i) rows_.add({});
    array_atom = rows_.pointers();
    for (int k = 0; k < flow.cols(); ++k) std::copy_n(flow.col(k).data(), 3, array_atom[probes[k]]);
  });
}

ComputeMultiblobGap::ComputeMultiblobGap(LAMMPS *lmp, int narg, char **arg)
    : ComputeMultiblob(lmp, narg, arg)
{
  checked([&] { Arguments(lmp, narg, arg, 3).expect_end(); });
  vector_flag = peratom_flag = 1;
  size_vector = 2;
  size_peratom_cols = extvector = 0;
  vector = totals_.data();
}

void ComputeMultiblobGap::measure(bool per_atom)
{
  (per_atom ? invoked_peratom : invoked_vector) = update->ntimestep;
  with_stepper([&](Stepper &stepper) {
    stepper.with_bodies(groupbit, [&](const Snapshot &bodies) {
      const multiblob::GapSurvey survey = per_atom ? multiblob::survey_gaps(bodies.scene)
                                                   : multiblob::survey_movable_gaps(bodies.scene);
      totals_ = {output_gap(survey.smallest), 1.0 * survey.overlaps};
      if (!per_atom) return;
      nearest_.assign(atom->nmax + 1, 0);
      vector_atom = nearest_.data();
      bodies.for_atoms_of(stepper.ranks().rank(), [&](int body, int k) {
        if (bodies.scene.bodies[body].solid)
          nearest_[bodies.atoms[k].local] = output_gap(survey.nearest[body]);
      });
    });
  });
}

struct ComputeMultiblobMobility::Cache {
  Snapshot bodies;
  double viscosity = 0;
  multiblob::Matrix matrix; ///< symmetric, so its columns serve as LAMMPS's rows
  std::vector<double *> rows;

  bool matches(const Snapshot &now, double viscosity_now) const
  {
    const auto same = [](const multiblob::Body &p, const multiblob::Body &q) {
      return p.pose.position == q.pose.position &&
             p.pose.orientation.coeffs() == q.pose.orientation.coeffs() && p.scale == q.scale &&
             p.solid == q.solid && p.held == q.held;
    };
    const multiblob::Scene &then = bodies.scene;
    return viscosity == viscosity_now && bodies.models == now.models &&
           then.space.cell == now.scene.space.cell &&
           std::equal(then.bodies.begin(), then.bodies.end(), now.scene.bodies.begin(), same);
  }
};

ComputeMultiblobMobility::ComputeMultiblobMobility(LAMMPS *lmp, int narg, char **arg)
    : ComputeMultiblob(lmp, narg, arg)
{
  array_flag = 1;
  extarray = 0;
  checked([&] {
    Arguments words(lmp, narg, arg, 3);
    resistance_ = words.accept("resistance");
    words.expect_end();
    // Other commands read the array's size when they are defined, so it can never change. If fix
    // multiblob is not yet defined, each atom counts as one body.
    const bigint bodies = count_fixes(lmp, "multiblob") == 1
                              ? Stepper::of(lmp).count_bodies(groupbit)
                              : group->count(igroup);
    multiblob::check_matrix_size(bodies);
    size_array_rows = size_array_cols = 6 * static_cast<int>(bodies);
  });
}

void ComputeMultiblobMobility::check_size(bigint bodies) const
{
  if (6 * bodies != size_array_rows)
    throw multiblob::Error("its array was sized for ", size_array_rows / 6,
                           " bodies, and its group now has ", bodies,
                           ". Define it after fix multiblob, and again whenever bodies come or go");
}

void ComputeMultiblobMobility::init()
{
  cache_.reset();
  array = nullptr;
  invoked_array = -1;
  checked([&] { check_size(Stepper::of(lmp).count_bodies(groupbit)); });
}

void ComputeMultiblobMobility::setup()
{
  // Between runs, older versions of LAMMPS read only computes that the last step has invoked.
  if (update->nsteps == 0) compute_array();
}

void ComputeMultiblobMobility::compute_array()
{
  invoked_array = update->ntimestep;
  with_stepper([&](Stepper &stepper) {
    Snapshot now = stepper.observe(groupbit, {true});
    const multiblob::FluidOptions fluid = stepper.current_fluid();
    if (cache_ && cache_->matches(now, fluid.viscosity)) return;

    std::vector<int> chosen;
    for (int i = 0; i < now.scene.size(); ++i)
      if (now.scene.bodies[i].solid) chosen.push_back(i);
    check_size(multiblob::count(chosen));
    multiblob::Matrix matrix =
        resistance_
            ? multiblob::resistance_matrix(now.scene, now.models, chosen, fluid, stepper.ranks())
            : multiblob::mobility_matrix(now.scene, now.models, chosen, fluid, stepper.ranks());
    cache_ = std::make_shared<Cache>(Cache{std::move(now), fluid.viscosity, std::move(matrix), {}});
    for (int k = 0; k < size_array_rows; ++k) cache_->rows.push_back(cache_->matrix.col(k).data());
    array = cache_->rows.data();
  });
}
