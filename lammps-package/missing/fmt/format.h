#ifndef LMP_MULTIBLOB_MISSING_FMT_FORMAT_H
#define LMP_MULTIBLOB_MISSING_FMT_FORMAT_H

// For distributions that ship LAMMPS's headers without the fmt library that those include. The
// headers need only these names, as the package hands LAMMPS none but finished strings.
namespace fmt {

class string_view; // NOLINT(readability-identifier-naming)
class format_args; // NOLINT(readability-identifier-naming)
template <class... Args, class Format> void make_args_checked(const Format &, const Args &...);

} // namespace fmt

#endif
