#!/bin/sh
# npm runs this after `npm install`, before `npm pack`, and when it installs from a git URL.
set -eu

# For `npm install -g GIT-URL`, npm passes its --global on to the step that should install the build's tools.
if ! [ -x node_modules/.bin/tsx ]; then
  npm ci --global=false --location=project --prefix . --include=dev --ignore-scripts --no-audit --no-fund
fi

# For a git URL, npm runs this twice in its temporary clone: in that step, and again to pack. One build serves both.
built=node_modules/.built-in-temporary-clone
[ -e "$built" ] || npm run --global=false --silent build
[ -z "${_PACOTE_NO_PREPARE_:-}" ] || touch "$built"

# That same step leaves a link to this temporary clone where the package is about to be unpacked.
installed=$(npm root --global)/tllvm
if [ -n "${_PACOTE_NO_PREPARE_:-}" ] && [ -h "$installed" ] && [ "$(cd "$installed" && pwd -P)" = "$(pwd -P)" ]; then
  rm "$installed"
  mkdir "$installed"
fi
