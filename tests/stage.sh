# shellcheck shell=bash
# stage NAME COMMAND...: runs the command, and prints the time that it took.
stage() {
  local name=$1 start=$SECONDS
  shift
  "$@"
  echo "== $name: $((SECONDS - start)) s"
}
