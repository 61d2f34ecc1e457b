#include "multiblob/fluid/boundary_rules.hpp"

namespace multiblob {

void check_boundaries(const Space &space, const FluidOptions &options)
{
  if (space.wall && space.periodic[2]) throw Error("with a wall, z cannot be periodic");
  if (space.lid && !space.wall) throw Error("a lid needs a wall beneath it");
  if (space.lid && space.wall && !(*space.lid > *space.wall))
    throw Error("the lid at z = ", *space.lid, " must be above the wall at z = ", *space.wall);
  if (!options.coupled) return;
  if (space.any_periodic() && !space.all_periodic() && !space.is_layer())
    throw Error(
        "the fluid is either unbounded or periodic in all three directions, or periodic in x ",
        "and y above a wall. Change the boundary command, add a wall, or use \"hydro none\"");
  if (space.lid && !space.is_layer())
    throw Error(
        "a fluid with a lid must be periodic in x and y. Use \"boundary p p f\", with a box that ",
        "is wide beside the slit");
  if (space.any_periodic() && options.sum == Summation::direct)
    throw Error("a periodic fluid needs Ewald sums, so \"sum direct\" cannot serve");
}

void check_flow(const Mat3 &gradient, const Space &space, const FluidOptions &options)
{
  if (options.advect || !(options.coupled || options.lubrication)) return;
  const double slack = 1e-5 * gradient.norm(); // for entries such as 0.333333
  if (std::abs(gradient.trace()) > slack)
    throw Error("the fluid is incompressible, so the flow's GXX + GYY + GZZ must be zero, not ",
                gradient.trace());
  if (space.wall && gradient.leftCols<2>().norm() > slack)
    throw Error(
        "the flow must not slip on the wall, so only its GXZ and GYZ can be other than zero");
}

Mat3 strain_to(const Space &space, const Mat3 &cell, const Mat3 &expected)
{
  const Mat3 rest = periodic_edges(cell - space.cell - expected * space.cell, space);
  return expected + rest * space.cell.inverse();
}

void check_strain(const Space &space, const Mat3 &start, const Mat3 &end, bool flow_varies)
{
  const double allowed = (end - start).norm() + (start * start).norm() +
                         (flow_varies ? 2e-2 : 1e-5) * start.norm() + 1e-11;
  Index i = 0;
  Index j = 0;
  if ((space.strain - start).cwiseAbs().maxCoeff(&i, &j) > allowed)
    throw Error("the periodic box has not deformed with the flow: in this step its strain ",
                "xyz"[i], "xyz"[j], " is ", space.strain(i, j), ", and the flow's is ", start(i, j),
                ". Match the flow keyword and fix deform");
}

bool follows_strain(const Space &before, const Mat3 &cell)
{
  const Mat3 expected = periodic_edges(before.cell + before.strain * before.cell, before);
  const Mat3 whole = (cell.inverse() * expected).array().round();
  return (periodic_edges(cell, before) * whole - expected).norm() <= 1e-11 * expected.norm();
}

} // namespace multiblob
