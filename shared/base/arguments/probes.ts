/** `CMakeFiles/3.25.1/` and `meson-private/`. */
const PROBE_FOLDER = /(^|\/)(CMakeFiles\/\d[^/]*\/|meson-private\/)/;

/** The programs with which CMake and Meson test a compiler stay in the build folder. */
export function isProbeProduct(file: string): boolean {
  return PROBE_FOLDER.test(file);
}
