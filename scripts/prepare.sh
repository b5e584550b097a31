#!/bin/sh
# npm runs this after `npm install`, before `npm pack`, and when it installs from a git URL.
set -eu

# For `npm install -g GIT-URL`, npm passes its --global on to the step that should install the build's tools.
if ! [ -x node_modules/.bin/tsx ]; then
  npm ci --global=false --location=project --prefix . --include=dev --ignore-scripts --no-audit --no-fund
fi
npm run --global=false --silent build
