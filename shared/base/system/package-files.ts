import path from 'node:path';

/** Set by the build. */
declare const BUNDLE_FOLDER: string;

/** A file that the build puts in dist/, beside every bundle. */
export function packageFile(name: string): string {
  return path.join(BUNDLE_FOLDER, name);
}
