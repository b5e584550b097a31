// Finds the constructor of crtfastmath.o in a binary. Flags do not tell: whether a driver adds that file depends on
// its version, the target, the kind of output and the order of the flags.
import { binaryNames } from '../collect/binary-names.js';
import { ElfImage } from '../image/image.js';
import type { Binary, MergePlan } from './merge-plan.js';

const NAMES = ['set_fast_math', '__arm_set_fast_math'];
const ENDBR64 = 'f30f1efa';
/** stmxcsr -4(%rsp); orl $0x8040, -4(%rsp); ldmxcsr -4(%rsp); ret */
const X86_64_CODE = '0fae5c24fc' + '814c24fc40800000' + '0fae5424fc' + 'c3';

function hasItsCode(image: ElfImage, address: bigint): boolean {
  const code = image.bytesAt(address, (ENDBR64 + X86_64_CODE).length / 2).toString('hex');
  return code.startsWith(X86_64_CODE) || code === ENDBR64 + X86_64_CODE;
}

function runsAtStart(image: ElfImage, names: readonly string[]): boolean {
  const isKnownByCode = image.elf.architecture === 'x86_64';
  const constructors = new Set(isKnownByCode || names.length > 0 ? image.constructors() : []);
  if (isKnownByCode && [...constructors].some((address) => hasItsCode(image, address))) return true;
  return names.length > 0 && image.symbols().some(({ name, value }) => names.includes(name) && constructors.has(value));
}

export function reportFastMath(plan: MergePlan, { scan, symbols }: Binary): void {
  if (scan.format !== 'elf') return;
  const names = NAMES.filter((name) => binaryNames(scan).byName.has(name) && !symbols.hasCodeFor(name));
  if (!runsAtStart(ElfImage.open(scan.file), names)) return;
  plan.differ(
    'start-up-file',
    `crtfastmath.o has ${scan.file} flush subnormal numbers to zero, and is not in the module; give -ffast-math to the program's link`,
  );
}
