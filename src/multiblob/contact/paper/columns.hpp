// Internal: not part of the library's interface.
#pragma once

#include "multiblob/contact/common/jacobian.hpp"
#include "multiblob/contact/paper/options.hpp"

namespace multiblob {

/// A pair's column of D at the trial step ("Defining the contact distance and contact force"): the
/// negative gradient of a sum of `c0` barriers with threshold `dtry`, scaled to a unit force. For
/// `surface` it sums over the closest point and all within `dtry`, and for `particle` the closest.
ContactJacobian paper_column(const PairQuery &trial, double dtry, Distance distance);

} // namespace multiblob
