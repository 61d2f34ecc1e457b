// Every header of the release ebaec74 by its path there, and those of its names that now exist only
// for compatibility. It must compile unchanged, and exit with 0.
#include <multiblob/contact/barrier.hpp>
#include <multiblob/contact/corrector.hpp>
#include <multiblob/contact/memory.hpp>
#include <multiblob/contact/options.hpp>
#include <multiblob/contact/relax.hpp>
#include <multiblob/core/communicator.hpp>
#include <multiblob/core/error.hpp>
#include <multiblob/core/messages.hpp>
#include <multiblob/core/mobility_operator.hpp>
#include <multiblob/core/parallel.hpp>
#include <multiblob/core/regions.hpp>
#include <multiblob/core/routes.hpp>
#include <multiblob/core/rpy.hpp>
#include <multiblob/core/series.hpp>
#include <multiblob/core/space.hpp>
#include <multiblob/core/types.hpp>
#include <multiblob/geometry/distance.hpp>
#include <multiblob/geometry/gaps.hpp>
#include <multiblob/geometry/gaussian_overlap.hpp>
#include <multiblob/geometry/halo.hpp>
#include <multiblob/geometry/mesh.hpp>
#include <multiblob/geometry/molecule.hpp>
#include <multiblob/geometry/neighbor_list.hpp>
#include <multiblob/geometry/neighbors.hpp>
#include <multiblob/geometry/pair_query.hpp>
#include <multiblob/geometry/path.hpp>
#include <multiblob/geometry/piece.hpp>
#include <multiblob/geometry/placed_shape.hpp>
#include <multiblob/geometry/polynomial.hpp>
#include <multiblob/geometry/pose.hpp>
#include <multiblob/geometry/rigid_frame.hpp>
#include <multiblob/geometry/scene.hpp>
#include <multiblob/geometry/shape.hpp>
#include <multiblob/geometry/short_list.hpp>
#include <multiblob/geometry/triangle_soup.hpp>
#include <multiblob/geometry/verify_step.hpp>
#include <multiblob/grids/blob_grid.hpp>
#include <multiblob/grids/inscribed_grid.hpp>
#include <multiblob/grids/matched_grid.hpp>
#include <multiblob/grids/resistance.hpp>
#include <multiblob/grids/solid_grids.hpp>
#include <multiblob/grids/surface_grid.hpp>
#include <multiblob/grids/vertex_file.hpp>
#include <multiblob/hydro/blob_product.hpp>
#include <multiblob/mobility/blob_body.hpp>
#include <multiblob/mobility/body_frame.hpp>
#include <multiblob/mobility/fluid.hpp>
#include <multiblob/mobility/mobility_matrix.hpp>
#include <multiblob/mobility/squirmer.hpp>
#include <multiblob/mobility/velocity_history.hpp>

using namespace multiblob;

namespace {

// A fluid of the user's own, in which each body has unit mobility.
class OwnFluid : public Fluid {
public:
  OwnFluid() : Fluid({}) {}
  std::vector<Mat3> stresslets(const Vector & /*extra*/) override
  {
    return {stresslet(0, Vec9::Ones())};
  }
  int products() const override { return frame(0).kind == kinds()[0].get() ? 0 : -1; }

private:
  Vector respond(const Drive &drive) override { return drive.loads; }
};

} // namespace

int main()
{
  Scene scene;
  scene.space.wall = 0.0;
  scene.bodies.push_back({1,
                          std::make_shared<Shape>(Shape::rod_along(0, 4, 0.5)),
                          {Vec3(0, 0, 2), Quat::Identity()},
                          2});
  const Kinds kinds{std::make_shared<BlobBody>(matched_sphere(1, 12).grid)};

  OwnFluid own;
  own.place(scene, kinds);
  own.set_viscosity(4);
  bool right = own.velocities({Vector::Ones(6), Mat3::Zero(), std::nullopt})[0] == 0.25;
  right = right && own.products() == 0 && own.stresslets({})[0](0, 1) == 8;

  // The viscosity may be set after the bodies are placed.
  const std::unique_ptr<Fluid> fluid = make_fluid({});
  fluid->place(scene, kinds);
  const double speed = fluid->solve(Vector::Unit(6, 0), 1e-9)[0];
  fluid->set_viscosity(2);
  right = right && std::abs(fluid->solve(Vector::Unit(6, 0), 1e-9)[0] / speed - 0.5) < 1e-8;

  const BodyFrame frame(scene.bodies[0], *kinds[0]);
  right = right && frame.load_to_kind(Vec6::Ones())[3] == 0.5 &&
          frame.motion_to_kind(Vec6::Ones())[3] == 4;
  right =
      right && frame.gradient_to_kind(Mat3::Identity())[0] == 4 && kinds[0]->spread().cols() == 6;

  const Placement placement(scene, {0, Pair::wall});
  const Witness middle = placement.from_a(0, 0.5, 0);
  right = right && middle.gap == 1 && placement.slides_easily(middle);
  return right ? 0 : 1;
}
