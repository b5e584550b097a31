// rustc writes a bitcode file beside the object of each codegen unit. This pairs them up, and makes their tags.
import path from 'node:path';
import { publish } from '../compiler/publish.js';
import type { Session } from '../compiler/session.js';
import { readModule } from '../../base/formats/bitcode.js';
import type { Tag } from '../../base/records/tag.js';
import { copyFile, isFile } from '../../base/system/files.js';
import { temporaryBeside } from '../../base/system/temporary.js';
import type { Crate } from './plan.js';

export const CRATE_VARIABLE = 'TLLVM_RUST_CRATE';

const unitName = (bitcode: string): string => readModule(bitcode).sourceName;

/** `regex` in `regex.1a2b3c-cgu.0`. */
const CRATE_OF_UNIT = /^(\w+)\.[0-9a-f]+-cgu\./;

/** Undefined for an object without bitcode, such as the allocator shim or another crate's. */
export function tagOfObject(
  publisher: Pick<Session, 'settings' | 'log'>,
  crate: Crate,
  objectName: string,
): Tag | undefined {
  if (!objectName.endsWith('.rcgu.o') || objectName.includes('/')) return undefined;
  const fileName = objectName.replace(/o$/, 'bc');
  // An incremental build puts a new random word in each name.
  const bitcode = path.join(crate.bitcodeFolder, fileName.replace(/\.[0-9a-z]{7}\.rcgu\.bc$/, '.rcgu.bc'));
  const { singleBitcode } = crate;
  // The last place is where an earlier output of the same command has put it.
  let found = [path.join(crate.outputFolder, fileName), bitcode].find(isFile);
  if (!found && isFile(singleBitcode) && objectName.includes(unitName(singleBitcode))) found = singleBitcode;
  if (!found) return undefined;

  let temporary = found;
  if (crate.keepsBitcode) copyFile(found, (temporary = temporaryBeside(bitcode)));
  // With LTO the units of other crates are compiled here too.
  const name = CRATE_OF_UNIT.exec(unitName(temporary))?.[1] ?? crate.name;
  const { directory, command } = crate;
  const source = name === crate.name ? crate.source : name;
  return publish(
    publisher,
    { kind: 'unit', bitcode, source, directory, driver: 'rust', command, crate: name },
    { temporary },
  );
}
