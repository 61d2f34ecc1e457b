#include "parsing/contact_settings.h"

namespace multiblob::lammps {

namespace {

/// Reads a keyword of `solver nlopt`. Returns false if `keyword` is not one of them.
bool read_nlopt(const std::string &keyword, Arguments &words, ContactOptions &options)
{
  using Objective = ContactOptions::Objective;
  using Smoothness = Barrier::Smoothness;
  using Regularisation = Barrier::Regularisation;
  if (keyword == "objective") {
    options.objective = words.choice<Objective>(
        keyword, {{"sum", Objective::sum}, {"dissipation", Objective::dissipation}});
  } else if (keyword == "barrier") {
    options.smoothness = words.choice<Smoothness>(
        keyword, {{"c2", Smoothness::c2}, {"c1", Smoothness::c1}, {"c0", Smoothness::c0}});
  } else if (keyword == "regularize") {
    options.regularisation = words.choice<Regularisation>(
        keyword, {{"shift", Regularisation::shift}, {"cap", Regularisation::cap}});
    options.epsilon = words.accept("auto") ? 0 : words.positive("the epsilon of regularize");
  } else {
    return false;
  }
  return true;
}

/// Reads a keyword of friction, whose materials are the atom types. Returns false for any other.
bool read_friction(const std::string &keyword, Arguments &words, int ntypes, FrictionTable &table)
{
  const std::map<std::string, std::pair<double Friction::*, const char *>> keywords{
      {"friction", {&Friction::sliding, "the coefficient of friction"}},
      {"load", {&Friction::critical_load, "the critical load"}},
      {"rolling", {&Friction::rolling, "the length of rolling"}},
      {"twisting", {&Friction::twisting, "the length of twisting"}}};
  const auto found = keywords.find(keyword);
  if (found == keywords.end()) return false;
  if (words.accept("wall"))
    throw Error("in ", keyword, ", the atom types come first, and \"wall\" second");
  const auto [first_a, last_a] = words.types("the first types of " + keyword, ntypes);
  const auto [first_b, last_b] = words.accept("wall")
                                     ? std::pair(FrictionTable::boundary, FrictionTable::boundary)
                                     : words.types("the second types of " + keyword, ntypes);
  const double value = words.not_negative(found->second.second);
  for (int a = first_a; a <= last_a; ++a)
    for (int b = first_b; b <= last_b; ++b) table.between(a, b).*found->second.first = value;
  return true;
}

} // namespace

ContactSettings::ContactSettings(Arguments words, int ntypes) : initial(words.accept("initial"))
{
  using Solver = ContactOptions::Solver;
  if (!initial) options.dhat = words.positive("dhat");
  std::string for_nlopt;
  FrictionTable friction;
  while (!words.done()) {
    const std::string keyword = words.keyword();
    if (read_friction(keyword, words, ntypes, friction)) continue; // These may be repeated.
    if (read_nlopt(keyword, words, options))
      for_nlopt = keyword;
    else if (keyword == "distance")
      options.distance = words.choice<Distance>(keyword, {{"auto", Distance::automatic},
                                                          {"particle", Distance::particle},
                                                          {"surface", Distance::surface}});
    else if (keyword == "dtry")
      options.dtry = words.accept("auto") ? 0 : words.positive(keyword);
    else if (keyword == "buffer")
      options.buffer = words.positive(keyword);
    else if (keyword == "solver")
      options.solver =
          words.choice<Solver>(keyword, {{"native", Solver::native}, {"nlopt", Solver::nlopt}});
    else if (keyword == "tol")
      options.tolerance = words.positive(keyword);
    else if (keyword == "reflect")
      options.reflect = words.choice<bool>(keyword, {{"yes", true}, {"no", false}});
    else if (keyword == "overlap")
      relax = words.choice<bool>(keyword, {{"error", false}, {"relax", true}});
    else
      throw Error("unknown keyword \"", keyword, "\"");
    words.check_given_once();
  }
  if (friction.resists()) options.friction = std::make_shared<FrictionTable>(std::move(friction));
  if (!for_nlopt.empty() && options.solver != Solver::nlopt)
    throw Error("the keyword ", for_nlopt, " needs \"solver nlopt\"");
  if (initial && relax) throw Error("\"overlap relax\" needs a distance for dhat, not \"initial\"");
}

} // namespace multiblob::lammps
