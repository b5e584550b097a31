// Keeps the bitcode of recompiled units, so that a second question about a program compiles nothing.
//
// What shapes a unit is known in two steps. The tools, the flags and the folder are known before the compile, and name
// the entry (compile-setting.ts). The files are known only after it, so the entry lists them, and counts for as long as
// they are the same and no `#include` would find another (unit-inputs.ts). What cannot be accounted for is not kept.
//
// An entry is one file: a digest of the rest, a line of JSON, and the bitcode. It is put in place by a rename, and a hit
// is copied out, so commands share the folder without a lock. A hit stands in for the compile alone: freshness.ts still
// compares the unit with the build, and the warnings are worked out again.
import fs from 'node:fs';
import { readModule } from '../../../base/formats/bitcode.js';
import { privateFolderIn, trimFolder } from '../../../base/system/cache-folder.js';
import { digestOf } from '../../../base/system/digest.js';
import { readFile, writeFile } from '../../../base/system/files.js';
import { native } from '../../../base/system/raw-text.js';
import { writeAtomically } from '../../../base/system/temporary.js';
import type { Context } from '../../../base/toolchain/run.js';
import { type Compile, CompileSettings } from './compile-setting.js';
import type { Compiled } from './run-clang.js';
import { type Inputs, UnitInputs } from './unit-inputs.js';

/** Set by the build. */
declare const PACKAGE_VERSION: string;

/** Raise it when the entries that exist must not be used any more. */
const FORMAT = 1;

const MAX_BYTES = 2 ** 31;
/** The folder is measured at a command's first write, and again after this much. */
const TRIM_EVERY_BYTES = 64 << 20;
const DIGEST_LENGTH = 64;

/** LLVM reads these files for the bitcode's symbol table, and clang does not list them. */
const ASSEMBLER_READS = /\.(incbin|include)\b/i;

interface Entry {
  inputs: Inputs;
  state: string;
  dependencies: string[];
}

function readEntry(file: string): (Entry & { bitcode: Buffer }) | undefined {
  try {
    const bytes = readFile(file);
    const body = bytes.subarray(DIGEST_LENGTH);
    if (bytes.toString('latin1', 0, DIGEST_LENGTH) !== digestOf(body)) return undefined;
    const end = body.indexOf('\n');
    return { ...(JSON.parse(body.toString('utf8', 0, end)) as Entry), bitcode: body.subarray(end + 1) };
  } catch {
    return undefined;
  }
}

export class UnitCache {
  private readonly settings: CompileSettings;
  private readonly inputs = new UnitInputs();
  private untrimmedBytes = TRIM_EVERY_BYTES;

  private constructor(
    private readonly context: Context,
    private readonly folder: string,
  ) {
    this.settings = new CompileSettings(context);
  }

  /** A launcher may run any compiler, on any machine. */
  static open(context: Context): UnitCache | undefined {
    const { cacheFolder, launcher } = context.settings;
    const folder = launcher.length === 0 ? privateFolderIn(cacheFolder, 'units') : undefined;
    return folder === undefined ? undefined : new UnitCache(context, folder);
  }

  /** Gives what `run` would, and calls it only if it has to. `run` is told whether to say what it read. */
  async through(compile: Compile, stem: string, run: (tellsReading: boolean) => Promise<Compiled>): Promise<Compiled> {
    const setting = await this.settings.of(compile);
    if (!setting) return run(false);
    const { command, flags } = compile;
    const key = digestOf(
      JSON.stringify([FORMAT, PACKAGE_VERSION, setting.key, flags, command.input, command.warnings]),
    );
    const file = `${this.folder}/${key}`;

    const entry = readEntry(file);
    if (entry && entry.state === this.inputs.stateOf(entry.inputs)) {
      this.context.log.info(`the cache has the bitcode of ${command.input.path}`);
      writeFile(`${stem}.bc`, entry.bitcode);
      // The time of the last use decides what goes first. A failure only makes that sooner.
      fs.utimes(native(file), new Date(), new Date(), () => undefined);
      return { bitcode: `${stem}.bc`, dependencies: entry.dependencies, usesClock: false };
    }

    const compiled = await run(true);
    if ('error' in compiled || !compiled.reading || compiled.usesClock) return compiled;
    const { bitcode, dependencies, reading } = compiled;
    const files = [...reading.files, ...setting.files];
    const settled = this.inputs.settle({ ...reading, folder: command.folder, files }, flags.flat());
    if (settled && !ASSEMBLER_READS.test(readModule(bitcode).assembly))
      this.write(file, { ...settled, dependencies }, readFile(bitcode));
    return compiled;
  }

  private write(file: string, entry: Entry, bitcode: Buffer): void {
    const body = Buffer.concat([Buffer.from(`${JSON.stringify(entry)}\n`), bitcode]);
    this.untrimmedBytes += body.length;
    if (this.untrimmedBytes > TRIM_EVERY_BYTES) {
      trimFolder(this.folder, MAX_BYTES - TRIM_EVERY_BYTES - body.length);
      this.untrimmedBytes = 0;
    }
    try {
      writeAtomically(file, Buffer.concat([Buffer.from(digestOf(body)), body]));
    } catch {
      // The cache only saves time.
    }
  }
}
