// Internal: not part of the library's interface.
#pragma once

#include "multiblob/contact/paper/options.hpp"
#include "multiblob/scene/scene.hpp"

namespace multiblob {

/// The paper's dtry ("Solution strategy"). The trial step flags the pairs that it leaves closer.
double flagging_distance(const Scene &scene, const Vector &trial, const ContactOptions &options);

/// The barrier of the options, with the paper's epsilon unless they give one.
Barrier make_barrier(const ContactOptions &options, double dtry);

} // namespace multiblob
