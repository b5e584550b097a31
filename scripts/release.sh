#!/bin/sh
# usage: release.sh VERSION. Checks the version, runs the tests and builds the downloads. It tags and publishes nothing.
set -eu
cd "$(dirname "$0")/.."

refuse() {
  echo "release.sh: $*" >&2
  exit 1
}

version=${1-}
echo "$version" | grep -Eqx '[0-9]+\.[0-9]+\.[0-9]+' || refuse 'give the version to release, such as 1.2.0.'
for file in package.json package-lock.json; do
  found=$(node -p 'require(process.argv[1]).version' "./$file")
  [ "$found" = "$version" ] || refuse "$file has the version $found. Run \"npm version --no-git-tag-version $version\", and commit that."
done
changes=$(git status --porcelain)
[ -z "$changes" ] || refuse 'some changes are not committed, so no commit would describe the downloads. Commit or remove them.'
tagged=$(git rev-parse -q --verify "v$version^{commit}" || git rev-parse HEAD)
[ "$tagged" = "$(git rev-parse HEAD)" ] || refuse "v$version already names another commit. Choose a new version."

npm test
rm -rf downloads
npm run dist
echo "Try the downloads with scripts/try-download.sh, and then: git tag v$version"
