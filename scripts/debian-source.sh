#!/bin/sh
# usage: debian-source.sh PACKAGE FOLDER [TARBALL]
# Unpacks a package's upstream source into FOLDER: from TARBALL, or else from Debian's source package.
# It needs no root and changes none of apt's settings. Downloads are kept in the user's cache.
set -eu
package=$1 folder=$2 tarball=${3:-}
cache=${XDG_CACHE_HOME:-$HOME/.cache}/tllvm/sources

private_apt() {
  apt-get -qq -o "Dir::Etc::SourceList=$cache/sources.list" -o Dir::Etc::SourceParts=/nonexistent \
    -o "Dir::State::Lists=$cache/lists" -o "Dir::Cache=$cache" -o APT::Sandbox::User="$(id -un)" "$@"
}

download() {
  if ! command -v apt-get >/dev/null; then
    echo "There is no apt here. Give the source tarball of $package as an argument." >&2
    exit 1
  fi
  echo "Downloading Debian's source of $package" >&2
  mkdir -p "$cache/lists/partial" "$cache/$package"
  # shellcheck disable=SC2016 # These are apt's variables.
  apt-get indextargets --no-release-info --format 'deb-src $(REPO_URI) $(RELEASE) main' 'Identifier: Packages' |
    grep -E " $(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release) main" | sort -u >"$cache/sources.list"
  private_apt update
  (cd "$cache/$package" && private_apt source --download-only --only-source "$package" >&2)
}

cached() { find "$cache/$package" -name '*.orig.tar.*' ! -name '*.asc' 2>/dev/null | sort | tail -n 1; }

if [ -z "$tarball" ]; then
  [ -n "$(cached)" ] || download
  tarball=$(cached)
fi
mkdir -p "$folder"
tar -xf "$tarball" -C "$folder" --strip-components=1 --no-same-owner
