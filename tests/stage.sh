# shellcheck shell=bash disable=SC2034
# What tests/run, tests/lint and .ci/run share.
test_packages=(libgtest-dev)
sanitizer_packages=(clang libclang-rt-dev libomp-dev llvm)
# This version skips the headers of Eigen and GoogleTest, where older ones spend most of their time.
tidy=${CLANG_TIDY:-clang-tidy-22}
lint_packages=(clang-format "$tidy" shellcheck git)

# stage NAME COMMAND...: runs the command, and prints the time that it took.
stage() {
  local name=$1 start=$SECONDS
  shift
  "$@"
  echo "== $name: $((SECONDS - start)) s"
}
