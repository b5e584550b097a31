// A library calls even its own exported functions through the PLT, since a program may replace them. Unless the file was
// linked with `-z now`, the first such call runs the loader's resolver on the caller's stack.
import type { ElfImage } from '../../../program/image/image.js';
import { loaderSteps } from '../../../program/image/loader.js';
import { DT } from '../../../base/formats/elf.js';

const [DT_BIND_NOW, DT_FLAGS, DF_BIND_NOW, DF_1_NOW] = [24, 30, 8, 1];

export function namesBoundLate(file: ElfImage): string[] {
  const tags = new Map(file.elf.dynamicEntries());
  const isBoundAtOnce =
    tags.has(DT_BIND_NOW) || (tags.get(DT_FLAGS) ?? 0) & DF_BIND_NOW || (tags.get(DT.FLAGS_1) ?? 0) & DF_1_NOW;
  const steps = isBoundAtOnce ? [] : [...loaderSteps(file.elf)];
  return steps.flatMap((step) => (step.action === 'plt' && file.symbolOf(step)?.name) || []);
}
