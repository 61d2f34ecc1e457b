#include "support/random_joints.hpp"

namespace multiblob::testing {

namespace {

/// The least of a vector's periodic images, among the nearest few.
Vec3 least_image(const Space &space, Vec3 vector)
{
  for (int pass = 0; pass < 3; ++pass)
    for (int d = 2; d >= 0; --d)
      if (space.periodic[d]) vector -= std::round(vector[d] / space.cell(d, d)) * space.cell.col(d);
  return vector;
}

Vec3 point_offset(const Scene &scene, const Joint &joint)
{
  return scene.bodies[joint.a - 1].pose.orientation * joint.point_a -
         scene.bodies[joint.b - 1].pose.orientation * joint.point_b;
}

Quat relative_frame(const Scene &scene, const Joint &joint)
{
  return (scene.bodies[joint.a - 1].pose.orientation * joint.frame_a).conjugate() *
         (scene.bodies[joint.b - 1].pose.orientation * joint.frame_b);
}

/// A closed joint between two bodies, near the middle of the line between them.
Joint random_joint(const PropertyCase &scene, const Scene &start, int a, int b, Random &random)
{
  const Pose &first = start.bodies[a].pose;
  const Pose &second = start.bodies[b].pose;
  const Vec3 line = least_image(start.space, second.position - first.position);
  Joint joint{
      static_cast<Joint::Type>(random.whole(0, 3)), a + 1, b + 1, {0, 0, count(scene.joints)}};
  if (joint.type == Joint::Type::link && start.space.any_periodic() &&
      line.norm() > scene.period / 4)
    joint.type = Joint::Type::ball;
  if (joint.type == Joint::Type::link) {
    joint.length = line.norm();
    if (random.uniform() < 0.15)
      joint.growth = random.uniform(-0.1, 0.1) * std::min(scene.unit, joint.length);
    return joint;
  }
  const Vec3 point = line / 2 + 0.3 * line.norm() * random.uniform() * random.direction();
  const Quat frame = random.orientation();
  joint.point_a = first.orientation.conjugate() * point;
  joint.point_b = second.orientation.conjugate() * (point - line);
  joint.frame_a = first.orientation.conjugate() * frame;
  joint.frame_b = second.orientation.conjugate() * frame;
  if (joint.type == Joint::Type::hinge) {
    joint.motor = static_cast<Joint::Motor>(std::max(0, random.whole(-1, 2)));
    joint.motor_value = random.uniform(-1, 1);
  }
  if (joint.type == Joint::Type::fiber) { // The loads' torques are about the square of the size.
    const double size = std::max({start.bodies[a].bound(), start.bodies[b].bound(), line.norm()});
    joint.bending = size * size * random.logarithmic(10, 1e9);
    joint.twisting = joint.bending * random.logarithmic(0.5, 2);
    joint.rest = random.uniform(0, 0.3) * random.direction();
  }
  return joint;
}

} // namespace

void draw_joints(PropertyCase &scene, Random &random)
{
  scene.as_host = true;
  scene.distance = Distance::automatic;
  scene.reflect = scene.reflect && !scene.second_order;
  const Scene start = scene.start().scene;
  const auto nearest_before = [&](int b, int other_than) {
    int nearest = -1;
    double least = infinity;
    for (int a = 0; a < b; ++a)
      if (const double distance = least_image(start.space, start.separation({a, b})).norm();
          a != other_than && distance < least)
        std::tie(nearest, least) = std::pair(a, distance);
    return nearest;
  };
  for (int b = 1; b < start.size(); ++b) {
    if (b > 1 && random.uniform() < 0.35) continue;
    const int a = nearest_before(b, -1);
    scene.joints.push_back(random_joint(scene, start, a, b, random));
    if (const double choice = random.uniform(); choice < 0.1)
      scene.joints.push_back(random_joint(scene, start, a, b, random));
    else if (const int second = nearest_before(b, a); choice < 0.2 && second >= 0)
      scene.joints.push_back(random_joint(scene, start, second, b, random));
  }
}

void drive_joints(const PropertyCase &scene, double timestep, Scene &now)
{
  std::vector<Joint> joints = scene.joints;
  const double share = std::min(scene.step_length, 1.0);
  for (int k = 0; k < count(joints); ++k) {
    Joint &joint = joints[k];
    const double size = now.bodies[joint.a - 1].bound();
    joint.motor_value *= joint.motor == Joint::Motor::speed ? share / timestep : size * size;
    joint.growth *= share;
    const double last_length = now.joints->list()[k].length;
    if (last_length < joint.length / 2) joint.growth = 0;
    joint.length = last_length + joint.growth;
  }
  now.joints = std::make_shared<JointSet>(joints, now.joints.get());
}

bool judged_joined(const Scene &scene, const Pair &pair)
{
  if (!scene.joints) return false;
  const auto joins = [&](const Joint &joint) {
    return joint.type != Joint::Type::link && joint.a == pair.a + 1 && joint.b == pair.b + 1 &&
           (scene.separation(pair) + point_offset(scene, joint)).norm() <
               1e-3 * scene.thinnest(pair);
  };
  return std::any_of(scene.joints->list().begin(), scene.joints->list().end(), joins);
}

std::string joint_breach(const World &world, double timestep)
{
  const Scene &scene = world.scene;
  for (const Joint &joint : scene.joints->list()) {
    const Pair pair{static_cast<int>(joint.a - 1), static_cast<int>(joint.b - 1)};
    const double radius = scene.thinnest(pair);
    const double allowed = std::min(1e-6 * radius, world.contact.dhat * world.contact.tolerance);
    const Vec3 apart =
        least_image(scene.space, scene.separation(pair) + point_offset(scene, joint));
    if (!(std::abs(apart.norm() - joint.length) <= allowed)) return "a joint is open";
    if (joint.type != Joint::Type::hinge) continue;
    const Quat after = relative_frame(scene, joint);
    if (!(radius * (after * Vec3::UnitZ() - Vec3::UnitZ()).norm() <= allowed))
      return "a hinge's axes differ";
    const Quat driven = relative_frame(world.before, joint) *
                        Eigen::AngleAxisd(timestep * joint.motor_value, Vec3::UnitZ());
    if (joint.motor == Joint::Motor::speed && !(after.angularDistance(driven) < 1e-5))
      return "a motor has not turned at its speed";
  }
  return {};
}

bool is_forced_stop(const PropertyCase &scene, const std::string &refusal)
{
  const auto forces = [](const Joint &joint) {
    return joint.growth != 0 || joint.motor == Joint::Motor::speed;
  };
  const auto says = [&](const char *words) { return refusal.find(words) != std::string::npos; };
  const bool driven = scene.sheared || scene.holding > PropertyCase::Holding::at_rest ||
                      std::any_of(scene.joints.begin(), scene.joints.end(), forces);
  if (scene.joints.empty() || !driven) return false;
  if (says("would crush") || says("driven against") || says("are jammed")) return true;

  // Only a loop can be torn, which may run through held bodies. A body's joints to earlier ones are
  // consecutive, so a loop shows as two of those.
  const auto same_body = [](const Joint &p, const Joint &q) { return p.b == q.b; };
  const auto held = [](const PropertyCase::Particle &body) { return body.held.any(); };
  return says("would be torn") &&
         (std::adjacent_find(scene.joints.begin(), scene.joints.end(), same_body) !=
              scene.joints.end() ||
          std::count_if(scene.bodies.begin(), scene.bodies.end(), held) > 1);
}

} // namespace multiblob::testing
