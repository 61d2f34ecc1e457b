// Internal: not part of the library's interface.
#pragma once

#include "multiblob/contact/common/jacobian.hpp"
#include "multiblob/contact/paper/options.hpp"

namespace multiblob {

/// The paper's dtry ("Solution strategy"). The trial step flags the pairs that it leaves closer.
double flagging_distance(const Scene &scene, const Vector &trial, const ContactOptions &options);

/// The barrier of the options, with the paper's epsilon unless they give one.
Barrier make_barrier(const ContactOptions &options, double dtry);

/// A pair's column of D at the trial step ("Defining the contact distance and contact force"): the
/// negative gradient of a sum of `c0` barriers with threshold `dtry`, scaled to a unit force. For
/// `surface` it sums over the closest point and all within `dtry`, and for `particle` the closest.
ContactJacobian paper_column(const PairQuery &trial, double dtry, Distance distance);

} // namespace multiblob
