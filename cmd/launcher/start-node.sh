# Starts Node or Bun on this command's bundle, and notes first what Node would lose.

# npm's usual layout saves a run of readlink.
tllvm_self=${0%"${0##*/}"}../lib/node_modules/tllvm/dist/bin/@COMMAND@
# shellcheck disable=SC3013 # Every shell that we run under has -ef.
[ "$tllvm_self" -ef "$0" ] || tllvm_self=$0
while [ -h "$tllvm_self" ]; do
  tllvm_link=$(command -p readlink -- "$tllvm_self")
  case $tllvm_link:$tllvm_self in
    /*) tllvm_self=$tllvm_link ;;
    *:*/*) tllvm_self=${tllvm_self%"${tllvm_self##*/}"}$tllvm_link ;;
    *) tllvm_self=$tllvm_link ;;
  esac
done
tllvm_start=${tllvm_self%"${tllvm_self##*/}"}../start.cjs

# Node closes inherited descriptors in its children unless it is told their numbers.
TLLVM_DESCRIPTORS=
for tllvm_file in /dev/fd/*; do
  case $tllvm_file in /dev/fd/[012]) continue ;; esac
  # shellcheck disable=SC3013 # Every shell that we run under has -ef.
  if [ -e "$tllvm_file" ] && ! [ "$tllvm_file" -ef "$0" ]; then TLLVM_DESCRIPTORS="$TLLVM_DESCRIPTORS ${tllvm_file##*/}"; fi
done
export TLLVM_DESCRIPTORS

# Node garbles arguments that are not UTF-8. On Linux they are read again from /proc.
if ! [ -r /proc/self/cmdline ]; then
  case $* in *[!\ -~]*)
    TLLVM_ARGUMENT_DUMP=$(printf '%s\0' @COMMAND@ "$@" | od -An -v -tx1)
    export TLLVM_ARGUMENT_DUMP ;;
  esac
fi

# These are meant for the user's own Node programs, and would slow or break ours. The compiler gets them back.
if [ -n "${NODE_OPTIONS+set}" ]; then export TLLVM_HIDDEN_NODE_OPTIONS="$NODE_OPTIONS"; fi
if [ -n "${NODE_EXTRA_CA_CERTS+set}" ]; then export TLLVM_HIDDEN_NODE_EXTRA_CA_CERTS="$NODE_EXTRA_CA_CERTS"; fi
unset NODE_OPTIONS NODE_EXTRA_CA_CERTS

tllvm_runtime=@RUNTIME@
if ! command -v "$tllvm_runtime" >/dev/null; then
  echo "@COMMAND@: error: cannot find $tllvm_runtime. Put Node 20 or later on PATH, or correct TLLVM_NODE." >&2
  exit 127
fi

# TLLVM_ADDED names the variable that is for the runtime alone.
case ${tllvm_runtime##*/} in
  bun | bun[-.]*)
    # Bun would read the build folder's .env and bunfig.toml. Its JIT costs more than it gains in so short a run.
    if [ -z "${BUN_JSC_useJIT+set}" ]; then export BUN_JSC_useJIT=0 TLLVM_ADDED=BUN_JSC_useJIT; fi
    exec "$tllvm_runtime" --env-file=/dev/null --config=/dev/null "$tllvm_start" @COMMAND@ "$@" ;;
  node*)
    # See shared/system/malloc-tuning.ts. V8's four helper threads would take processors from the tools that we run.
    if [ -z "${GLIBC_TUNABLES+set}" ]; then export GLIBC_TUNABLES=@NODE_MALLOC_TUNING@ TLLVM_ADDED=GLIBC_TUNABLES; fi
    exec "$tllvm_runtime" --v8-pool-size=1 "$tllvm_start" @COMMAND@ "$@" ;;
esac
exec "$tllvm_runtime" "$tllvm_start" @COMMAND@ "$@"
