# Sets tllvm_cache, as shared/base/system/cache-folder.ts does.
tllvm_find_cache() {
  tllvm_cache=${TLLVM_CACHE:-${XDG_CACHE_HOME:+$XDG_CACHE_HOME/tllvm}}
  tllvm_cache=${tllvm_cache:-${HOME:+$HOME/.cache/tllvm}}
  [ -z "$tllvm_cache" ] || return 0
  # Only ~NAME asks the user database. The name is evaluated, so it has to be a plain one.
  tllvm_user=$(command -p id -un 2>/dev/null)
  case $tllvm_user in '' | *[!A-Za-z0-9._-]*) return 1 ;; esac
  eval "tllvm_cache=~$tllvm_user/.cache/tllvm"
}
