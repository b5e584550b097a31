# Sets tllvm_bundle to this command's JavaScript, and tllvm_runtime to the Node or Bun that is to run it.

tllvm_self=$0
while [ -h "$tllvm_self" ]; do
  tllvm_link=$(command -p readlink -- "$tllvm_self")
  case $tllvm_link in /*) tllvm_self=$tllvm_link ;; *) tllvm_self=${tllvm_self%"${tllvm_self##*/}"}$tllvm_link ;; esac
done
# Node would fold `link/..` as text.
tllvm_bundle=$(CDPATH='' cd -P -- "${tllvm_self%"${tllvm_self##*/}"}.." && pwd -P)/@BUNDLE@.cjs

# A download has a Node of its own.
tllvm_own=${tllvm_bundle%/*}/runtime/node tllvm_node=node
! [ -x "$tllvm_own" ] || tllvm_node=$tllvm_own
tllvm_runtime=${TLLVM_NODE:-$tllvm_node}
# Bun is for the wrappers' quick start, and its path functions garble bytes that are not UTF-8.
case ${tllvm_runtime##*/}:$PWD$* in @NOT_FOR_BUN@) ! command -v "$tllvm_node" >/dev/null || tllvm_runtime=$tllvm_node ;; esac

# A build tool may have cleaned PATH: try the runtime of an earlier run, the one beside npm's folder, and the system's.
if ! command -v "$tllvm_runtime" >/dev/null; then
  tllvm_find_cache && [ -O "$tllvm_cache/runtimes" ] || tllvm_cache=/dev/null
  for tllvm_folder in "$tllvm_cache/runtimes" "${tllvm_bundle%/lib/node_modules/*}/bin" /usr/local/bin /usr/bin /opt/homebrew/bin ''; do
    [ -z "$tllvm_folder" ] || ! [ -x "$tllvm_folder/$tllvm_runtime" ] || break
  done
  [ -n "$tllvm_folder" ] || tllvm_without_runtime "cannot find $tllvm_runtime" "$@"
  tllvm_runtime=$tllvm_folder/$tllvm_runtime
fi

# An old Node would fail somewhere in the middle. Bun's version has no `v`.
if ! [ "$tllvm_runtime" -ef "$tllvm_own" ]; then
  tllvm_word=$({ NODE_OPTIONS='' "$tllvm_runtime" --version; } 2>/dev/null </dev/null)
  case $tllvm_word in v[0-9].* | v[0-9][0-9].*)
    tllvm_major=${tllvm_word%%.*}
    [ "${tllvm_major#v}" -ge @LEAST_NODE@ ] || tllvm_without_runtime "$(command -v "$tllvm_runtime") is Node ${tllvm_word#v}" "$@" ;;
  esac
fi

# These are meant for the user's own programs, and would change or break ours. Children get them back.
set -f
for tllvm_word in $(export -p); do
  tllvm_name=${tllvm_word%%=*}
  case $tllvm_name in
    *[!A-Za-z0-9_]*) ;;
    NODE_* | BUN_* | UV_* | OPENSSL_CONF)
      eval "[ -z \"\${$tllvm_name+set}\" ] || export TLLVM_HIDDEN_$tllvm_name=\"\$$tllvm_name\""
      unset "$tllvm_name" ;;
  esac
done
set +f

case ${tllvm_runtime##*/} in
  # Bun would read the build folder's .env and bunfig.toml.
  bun*) tllvm_flags='--env-file=/dev/null --config=/dev/null' ;;
  *) tllvm_flags='' ;;
esac
