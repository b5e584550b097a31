#!/bin/sh
# usage: build.sh LLVM-VERSION OUTPUT. Linking with libLLVM lets tllvm tell which version the plugin is for.
set -eu
config=llvm-config-$1
# shellcheck disable=SC2046 # llvm-config prints lists of flags.
"$("$config" --bindir)/clang++" $("$config" --cxxflags) -std=c++17 -w -O1 -fPIC -shared "$(dirname "$0")/interrupts.cpp" \
  $("$config" --ldflags --libs --link-shared) -o "$2"
