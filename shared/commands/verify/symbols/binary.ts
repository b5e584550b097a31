import type { ElfFile } from '../../../base/formats/elf.js';
import { LoadedFile } from './loaded-file.js';
import type { Processor } from './processor.js';

/** A linked file, with what is known of its processor's code. */
export class Binary extends LoadedFile {
  constructor(
    elf: ElfFile,
    readonly processor: Processor,
  ) {
    super(elf, processor);
  }
}
