#include "bodies/sunk_models.h"

#include "multiblob/blob_models/sunk_body.hpp"

namespace multiblob::lammps {

namespace {

std::shared_ptr<const BlobBody> matched_model(BuiltShape built, const TypeSettings &type)
{
  if (!built.model->inscribed_level()) return built.model;
  const std::shared_ptr<const BlobBody> inscribed = built.model;
  built.model = std::make_shared<BlobBody>(built.plain());
  if (!inscribed->swimming() || !type.slip) return built.model;
  if (type.slip->form == SlipRequest::Form::file)
    throw Error("a slip file is for the whole of an inscribed grid, so its body cannot be sunk in ",
                "a wall. Use \"slip TYPES surface\"");
  if (!built.reference && type.request.form != ShapeRequest::Form::file)
    built.reference = [inscribed] { return *inscribed; };
  return with_slip(built, type.request, *type.slip).model;
}

} // namespace

void SunkModels::forget_unused()
{
  for (auto each = known_.begin(); each != known_.end();) {
    const int own_uses = each->second.whole == each->first ? 2 : 1;
    each = each->first.use_count() == own_uses ? known_.erase(each) : std::next(each);
  }
}

void SunkModels::replace(const Scene &scene, int body, const BuiltShape &built,
                         const TypeSettings &type, std::shared_ptr<const BlobBody> &model)
{
  int wall = 0;
  while (wall < scene.space.walls() && !is_sunk(scene, {body, Pair::wall - wall})) ++wall;
  if (wall == scene.space.walls()) return;
  if (known_.count(built.model) == 0) forget_unused();
  Known &known = known_[built.model];
  if (!known.whole) known.whole = matched_model(built, type);
  const std::vector<int> blobs =
      blobs_in_fluid(scene.space, scene.bodies[body], known.whole->grid());
  if (blobs.empty())
    throw Error("every blob of ", scene.name(body), " is ",
                describe_outside(scene.space, Pair::wall - wall));
  model = count(blobs) == known.whole->grid().size() ? known.whole : known.parts[blobs].lock();
  if (model) return;
  for (auto each = known.parts.begin(); each != known.parts.end();)
    each = each->second.expired() ? known.parts.erase(each) : std::next(each);
  known.parts[blobs] = model = std::make_shared<const BlobBody>(with_blobs(*known.whole, blobs));
}

} // namespace multiblob::lammps
