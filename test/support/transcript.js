// Whether a command's real output is what the manual shows.

/**
 * The figures that depend on the system's linker, C library and sanitizer runtime, each with what stands in for it.
 * Every other number has to be exactly the one that is shown.
 */
const VARYING = [
  // In `tllvm info`. The two sizes still have to be equal.
  [/\b(\d+) of \1 bytes of code/g, 'ALL bytes of code'],
  // A row of `size`.
  [/^\d+ \d+ \d+ \d+ (?=\S+$)/gm, 'SIZES '],
  // The two sizes in a row of `tllvm specialize`. The count of functions after them stays.
  [/\d+ \([+-]?\d+\.\d%\) \d+ \([+-]?\d+\.\d%\)/g, 'SIZES'],
  // How many names AddressSanitizer's runtime has.
  [/\d+( names without bitcode.*: __asan_.* and )\d+ more/g, 'MANY$1MANY more'],
];

function steady(text) {
  const unaligned = text.replace(/[ \t]+/g, ' ').replace(/^ | $/gm, '');
  return VARYING.reduce((masked, [figure, mask]) => masked.replace(figure, mask), unaligned);
}

/** In what is shown, a line of `...` stands for any lines. */
export function fits(shown, real) {
  const lines = steady(shown).split(/(?<=\n)/);
  const pattern = lines.map((line) => (line === '...\n' ? '(.*\\n)*' : line.replace(/[^\w\n ]/g, '\\$&')));
  return new RegExp(`^${pattern.join('')}$`).test(steady(real));
}
