#include "multiblob/scene/joint_graph.hpp"

#include "multiblob/core/disjoint_sets.hpp"

#include <algorithm>

namespace multiblob {

namespace {

void check_joint(const Joint &joint)
{
  const auto refuse = [&](const char *fault) {
    throw Error("the joint between bodies ", joint.a, " and ", joint.b, " ", fault);
  };
  if (joint.a == joint.b) refuse("must join two different bodies");
  if (!std::isfinite(joint.point_a.sum() + joint.point_b.sum() + joint.frame_a.norm() +
                     joint.frame_b.norm() + joint.length + joint.growth + joint.motor_value +
                     joint.bending + joint.twisting + joint.rest.sum()))
    refuse("has a number that is not finite");
  if (joint.type == Joint::Type::link && !(joint.length > std::max(0.0, joint.growth)))
    refuse("must have a positive length");
  if (joint.bending < 0 || joint.twisting < 0) refuse("has a negative stiffness");
  if (!(joint.rest.norm() < pi)) refuse("turns by half a circle or more at rest");
}

JointGroup make_group(std::vector<int> members, const std::vector<Joint> &joints)
{
  std::vector<std::int64_t> ids;
  for (const int k : members) ids.insert(ids.end(), {joints[k].a, joints[k].b});
  std::sort(ids.begin(), ids.end());
  ids.erase(std::unique(ids.begin(), ids.end()), ids.end());
  const auto place = [&](std::int64_t id) {
    return static_cast<int>(std::lower_bound(ids.begin(), ids.end(), id) - ids.begin());
  };
  Edges edges;
  for (const int k : members) edges.push_back({place(joints[k].a), place(joints[k].b)});

  std::vector<std::int64_t> bodies;
  std::vector<int> new_places(ids.size());
  for (const int i : elimination_order(count(ids), edges)) {
    new_places[i] = count(bodies);
    bodies.push_back(ids[i]);
  }
  for (auto &edge : edges) edge = {new_places[edge[0]], new_places[edge[1]]};
  BlockPattern pattern(count(ids), edges);
  return {ids.front(), std::move(bodies), std::move(members), std::move(edges), std::move(pattern)};
}

} // namespace

JointSet::JointSet(std::vector<Joint> joints, const JointSet *previous) : list_(std::move(joints))
{
  for (const Joint &joint : list_) check_joint(joint);
  graph_ = previous != nullptr && previous->graph_->describes(list_)
               ? previous->graph_
               : std::make_shared<const JointGraph>(list_);
}

JointGraph::Ends JointGraph::ends_of(const Joint &joint)
{
  return {joint.a, joint.b, joint.type == Joint::Type::link};
}

JointGraph::JointGraph(const std::vector<Joint> &joints)
{
  std::vector<std::pair<std::int64_t, int>> of_bodies; // each body's joints
  for (int k = 0; k < count(joints); ++k) {
    const auto [a, b, link] = ends_.emplace_back(ends_of(joints[k]));
    if (!link) touching_.emplace_back(std::min(a, b), std::max(a, b), k);
    of_bodies.insert(of_bodies.end(), {{a, k}, {b, k}});
  }
  std::sort(touching_.begin(), touching_.end());
  std::sort(of_bodies.begin(), of_bodies.end());

  DisjointSets connected(count(joints));
  for (int k = 1; k < count(of_bodies); ++k)
    if (of_bodies[k].first == of_bodies[k - 1].first)
      connected.unite(of_bodies[k].second, of_bodies[k - 1].second);
  std::vector<std::vector<int>> members(joints.size());
  for (int k = 0; k < count(joints); ++k) members[connected.lowest(k)].push_back(k);
  for (std::vector<int> &group : members)
    if (!group.empty()) groups_.push_back(make_group(std::move(group), joints));
}

bool JointGraph::describes(const std::vector<Joint> &joints) const
{
  return std::equal(joints.begin(), joints.end(), ends_.begin(), ends_.end(),
                    [](const Joint &joint, const Ends &ends) { return ends_of(joint) == ends; });
}

int JointGraph::joint_between(std::int64_t a, std::int64_t b) const
{
  const auto [low, high] = std::minmax(a, b);
  const auto found = std::lower_bound(touching_.begin(), touching_.end(), std::tuple(low, high, 0));
  if (found == touching_.end() || std::get<0>(*found) != low || std::get<1>(*found) != high)
    return -1;
  return std::get<2>(*found);
}

// This member of Scene is defined here, because it needs the definition of JointGraph.
bool Scene::has_joint(const Pair &pair) const
{
  const int k = joints->graph()->joint_between(bodies[pair.a].id, bodies[pair.b].id);
  if (k < 0) return false;
  const Joint &joint = joints->list()[k];
  if (joint.a == bodies[pair.a].id) return joined_pair(*this, joint, pair.a, pair.b) == pair;
  return joined_pair(*this, joint, pair.b, pair.a).cells() == -pair.cells();
}

Pair joined_pair(const Scene &scene, const Joint &joint, int a, int b)
{
  const Pair direct{a, b};
  if (!scene.space.any_periodic()) return direct;
  return scene.nearest_image(direct, scene.bodies[a].pose.orientation * joint.point_a -
                                         scene.bodies[b].pose.orientation * joint.point_b);
}

std::string joint_name(const Scene &scene, const Joint &joint)
{
  constexpr std::array<const char *, 4> types{"link", "ball joint", "hinge", "fiber joint"};
  std::string name = text("the ", types.at(static_cast<int>(joint.type)), " between ");
  const auto [first, second, number] = joint.name;
  if (first == 0 || (first == joint.a && second == joint.b))
    return text(name, scene.plural, " ", joint.a, " and ", joint.b);
  return text(name, scene.second_singular, "s ", first, " and ", second);
}

} // namespace multiblob
