// Puts a unit's bitcode in its place and in the store, and makes the tag that points there.
import { deflateSync } from 'node:zlib';
import type { UnitRecord } from '../../base/records/record.js';
import { copyToStore, shelve } from '../../base/records/shelf.js';
import type { Tag } from '../../base/records/tag.js';
import { digestOfFile } from '../../base/system/digest.js';
import { messageOf } from '../../base/system/errors.js';
import { absolute, isFolder, readFile } from '../../base/system/files.js';
import { moveAtomically } from '../../base/system/temporary.js';
import type { Bitcode } from './compile.js';
import { UNSAVED_PROBLEM } from './plugin/protocol.js';
import type { Session } from './session.js';

type Publisher = Pick<Session, 'settings' | 'log'>;
type PlannedRecord = UnitRecord & { bitcode: string };

export function storeCopy({ settings: { store }, log }: Publisher, { bitcode, variant }: PlannedRecord): void {
  if (!store) return;
  const warn = (cause: string): void =>
    log.warning(`${bitcode} was not copied to ${store.value} (${store.from}): ${cause}`);
  if (!isFolder(store.value)) return warn(`no such folder. Create it, or unset ${store.from}.`);
  try {
    copyToStore(absolute(store.value), bitcode, variant);
  } catch (error) {
    warn(messageOf(error));
  }
}

export function publish(publisher: Publisher, record: PlannedRecord, bitcode: Bitcode): Tag {
  const failed = (problem: string): Tag => {
    publisher.log.info(`no bitcode for ${record.source}: ${problem}`);
    return { record: { ...record, bitcode: undefined, variant: undefined, problem } };
  };
  if ('problem' in bitcode) return failed(bitcode.problem);
  try {
    const digest = digestOfFile(bitcode.temporary);
    const embedded = publisher.settings.embed ? deflateSync(readFile(bitcode.temporary)) : undefined;
    shelve(record.bitcode, record.variant, () => moveAtomically(bitcode.temporary, record.bitcode));
    storeCopy(publisher, record);
    return { record: { ...record, digest, ...bitcode.translated }, embedded };
  } catch (error) {
    return failed(UNSAVED_PROBLEM + messageOf(error));
  }
}
