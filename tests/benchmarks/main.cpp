// benchmark NAME, or benchmark SCENES [CONTACT_STEPS [FIRST_SEED]] for the property test. The
// script run drives it.
#include "benchmarks.hpp"

#include <iostream>
#include <map>

int main(int argc, char **argv)
{
  using namespace multiblob::testing;
  const std::map<std::string, void (*)()> all{{"solve", cold_solve},
                                              {"direct", direct_sum},
                                              {"small", small_system},
                                              {"scaling", scaling},
                                              {"boundaries", boundaries},
                                              {"memory", large_step},
                                              {"peer", peer_problem},
                                              {"step", paper_step},
                                              {"jams", jams},
                                              {"relax", relaxation},
                                              {"dry", dry_scaling},
                                              {"grids", grid_accuracy},
                                              {"near", near_accuracy},
                                              {"squeeze", squeezing},
                                              {"dense", dense_accuracy},
                                              {"shear", sheared_step},
                                              {"held", held_solve},
                                              {"layer", layer_sums},
                                              {"shapes", solid_grids},
                                              {"ellipsoids", dry_ellipsoids},
                                              {"sweep", spheroid_sweep},
                                              {"plain", [] { plain_seconds(); }}};
  std::cout << std::unitbuf;
  std::cout.precision(3);
  try {
    const std::string name = argc > 1 ? argv[1] : "";
    const std::map<std::string, std::pair<Scenes, long>> properties{
        {"property", {Scenes::small, 1000000}},
        {"crowds", {Scenes::large, 20000}},
        {"lubricated", {Scenes::lubricated, 5000}},
        {"driven", {Scenes::held, 50000}},
        {"slit", {Scenes::slit, 50000}},
        {"solids", {Scenes::solids, 200000}},
        {"repaired", {Scenes::repaired, 100000}},
        {"joined", {Scenes::joined, 100000}},
        {"spread", {Scenes::spread, 100000}},
        {"suspensions", {Scenes::dense, 50000}}};
    if (const auto found = properties.find(name); found != properties.end()) {
      const auto [scenes, steps] = found->second;
      return property(argc > 2 ? std::stol(argv[2]) : steps, argc > 3 ? std::stoul(argv[3]) : 1,
                      scenes)
                 ? 0
                 : 1;
    }
    if (all.count(name) == 0) throw std::runtime_error("there is no benchmark \"" + name + "\"");
    all.at(name)();
  } catch (const std::exception &failure) {
    std::cerr << failure.what() << '\n';
    return 1;
  }
  return 0;
}
