#include "bodies/body_identities.h"

namespace multiblob::lammps {

bool BodyIdentities::changed() const
{
  const double *stored = columns_.data(0, FluidColumns::former_body);
  const Index stride = columns_.stride(FluidColumns::former_body);
  bool found = false;
  for (int i = 0; i < atom->nlocal && !found; ++i)
    found = stored[stride * i] != static_cast<double>(current(i));
  return ranks_.any(found);
}

Renumbering BodyIdentities::update(const Communicator &ranks)
{
  std::set<Renumbering::Link> links;
  const auto add_links = [&](const auto &chosen) {
    std::set<Renumbering::Link> own;
    for (int i = 0; i < atom->nlocal; ++i)
      if (in_group(i) && chosen(i))
        own.insert({std::max<std::int64_t>(former(i), FluidColumns::no_state), current(i)});
    const auto all = gather(ranks, std::vector<Renumbering::Link>(own.begin(), own.end()));
    links.insert(all.begin(), all.end());
  };
  add_links([&](int i) { return former(i) != current(i); });

  // If a molecule has split or merged, some of its atoms may have kept their molecule ID.
  std::set<std::int64_t> involved;
  for (const Renumbering::Link &link : links) involved.insert({link.former, link.current});
  if (molecules_) add_links([&](int i) { return involved.count(current(i)) > 0; });

  for (int i = 0; i < atom->nlocal; ++i)
    *columns_.data(i, FluidColumns::former_body) = static_cast<double>(current(i));
  return Renumbering(links);
}

} // namespace multiblob::lammps
