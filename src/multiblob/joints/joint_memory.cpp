#include "multiblob/joints/joint_memory.hpp"

#include "multiblob/formats/restart_record.hpp"
#include "multiblob/ranks/messages.hpp"
#include "multiblob/scene/joint_graph.hpp"
#include "multiblob/scene/renumbering.hpp"

namespace multiblob {

namespace {

constexpr int stored_size = 32;

template <class Named> auto key_of(const Named &joint)
{
  return std::tie(joint.name, joint.a, joint.b);
}

} // namespace

bool JointMemory::follow(const JointSet *joints)
{
  const std::vector<Joint> none;
  const std::vector<Joint> &list = joints != nullptr ? joints->list() : none;
  const auto same = [](const Joint &joint, const Entry &entry) {
    return key_of(joint) == key_of(entry);
  };
  if (std::equal(list.begin(), list.end(), entries_.begin(), entries_.end(), same)) return false;

  const auto before = [](const auto &p, const auto &q) { return key_of(p) < key_of(q); };
  std::vector<Entry> known = std::exchange(entries_, {});
  std::sort(known.begin(), known.end(), before);
  for (const Joint &joint : list) {
    const auto found = std::lower_bound(known.begin(), known.end(), joint, before);
    entries_.push_back(
        found != known.end() && same(joint, *found) ? *found : Entry{joint.name, joint.a, joint.b});
    entries_.back().force.joint = count(entries_) - 1;
  }
  return true;
}

std::vector<JointForce> JointMemory::own_forces(const Scene &scene) const
{
  std::vector<JointForce> own;
  if (!scene.joints) return own;
  for (const JointGroup &group : scene.joints->graph()->groups())
    if (group.is_solved_in(scene))
      for (const int k : group.joints) own.push_back(entries_[k].force);
  return own;
}

void JointMemory::record(const Scene &scene, std::vector<JointForce> own)
{
  for (const JointForce &force : gather(scene.ranks(), std::move(own)))
    entries_[force.joint].force = force;
}

void JointMemory::record_energies(const Vector &energies)
{
  for (int k = 0; k < count(energies); ++k) entries_[k].energy = energies[k];
}

void JointMemory::renumber(const Renumbering &ids)
{
  const auto changed = [&](const Entry &entry) {
    return ids(entry.a) != entry.a || ids(entry.b) != entry.b;
  };
  entries_.erase(std::remove_if(entries_.begin(), entries_.end(), changed), entries_.end());
}

std::vector<double> JointMemory::pack() const
{
  std::vector<double> numbers;
  for (const Entry &entry : entries_) {
    for (const std::int64_t id : {entry.name[0], entry.name[1], entry.name[2], entry.a, entry.b})
      numbers.push_back(static_cast<double>(id));
    const JointForce &force = entry.force;
    for (const Vec6 *part : {&force.on_a, &force.on_b, &force.multipliers})
      numbers.insert(numbers.end(), part->begin(), part->end());
    numbers.insert(numbers.end(), force.virial.data(), force.virial.data() + force.virial.size());
  }
  return numbers;
}

JointMemory JointMemory::unpack(const std::vector<double> &numbers)
{
  const Eigen::Map<const Vector> all(numbers.data(), count(numbers));
  if (all.size() % stored_size != 0 || !all.allFinite())
    throw Error("the stored forces of the joints are damaged");
  JointMemory memory;
  for (Index first = 0; first < all.size(); first += stored_size) {
    const auto id = [&](int k) { return stored_integer(all[first + k]); };
    const double *force = numbers.data() + first + 5;
    memory.entries_.push_back({{id(0), id(1), id(2)},
                               id(3),
                               id(4),
                               {count(memory.entries_), Vec6(force), Vec6(force + 6),
                                Vec6(force + 12), Mat3(force + 18)}});
  }
  return memory;
}

} // namespace multiblob
