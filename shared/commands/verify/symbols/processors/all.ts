import type { ProcessorRules } from './rules.js';
import { AARCH64 } from './aarch64.js';
import { ARM } from './arm.js';
import { I386 } from './i386.js';
import { riscv } from './riscv.js';
import { X86_64 } from './x86-64.js';

export const PROCESSORS: readonly ProcessorRules[] = [X86_64, I386, ARM, AARCH64, riscv(4), riscv(8)];
