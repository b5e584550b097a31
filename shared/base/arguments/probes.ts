// Before it builds anything, a configure script compiles hundreds of small programs to learn what the system has.
// Capturing them would cost more than compiling them, so they are recognised here, and by the same patterns in
// cmd/launcher/classify.sh. A pattern has to be one that a user's own file does not fit by chance.
import type { CommandLine } from './argument.js';

/** Autoconf's `conftest.c`, and CMake's trial projects. */
const PROBE_SOURCE = /(^|\/)conft(est\d?|stm)\.[^/]*$|CMakeFiles\/cmTC_/;

const PROBE_OUTPUTS = [
  /CMakeFiles\/cmTC_/,
  // Kbuild's `.tmp_1234/tmp.o`.
  /\.tmp_\d.*\/tmp(\.o)?$/,
  // Meson's `meson-private/tmpa1b2c3d4/output.obj`, and FFmpeg's `/tmp/ffconf.a1B2c3D4/test.o`.
  /\/meson-private\/tmp.{8}\/output\.(obj|exe)$/,
  /\/ffconf\..{8}\/test(\.o|\.exe)?$/,
];

/** nginx links `objs/autotest`. That could be anyone's program, but for the log that nginx's script keeps beside it. */
function isNginxProbe(output: string, exists: (file: string) => boolean): boolean {
  return output.endsWith('/autotest') && exists(output.replace(/autotest$/, 'autoconf.err'));
}

export function isProbe({ inputs, output = '' }: CommandLine, exists: (file: string) => boolean): boolean {
  return (
    PROBE_OUTPUTS.some((pattern) => pattern.test(output)) ||
    (inputs.length > 0 && inputs.every((input) => PROBE_SOURCE.test(input.path))) ||
    isNginxProbe(output, exists)
  );
}

/** `CMakeFiles/3.25.1/` and `meson-private/`. */
const PROBE_FOLDER = /(^|\/)(CMakeFiles\/\d[^/]*\/|meson-private\/)/;

/** The programs with which CMake and Meson test a compiler stay in the build folder. */
export function isProbeProduct(file: string): boolean {
  return PROBE_FOLDER.test(file);
}
