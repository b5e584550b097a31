#!/bin/sh
# Checks the scripts, and the launchers as built: their parts in cmd/launcher/ are not whole scripts.
set -eu
find scripts examples -name '*.sh' -exec shellcheck -x {} +
shellcheck .ci/run dist/bin/*
