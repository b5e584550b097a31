// Where a path from build time may be now.
import path from 'node:path';
import { TllvmError } from '../../base/system/errors.js';
import { absolute, statOf } from '../../base/system/files.js';

export interface Move {
  from: string;
  to: string;
}

export function parseMove(text: string): Move {
  // The second path may be relative, so the first "=" parts them unless a later one is followed by a root.
  const at = text.includes('=/') ? text.indexOf('=/') : text.indexOf('=');
  if (at <= 0 || at === text.length - 1)
    throw new TllvmError(
      `--map ${text} is not of the form OLD=NEW.`,
      'Give two folders, as in --map /build=/home/me/build.',
    );
  return { from: absolute(text.slice(0, at)), to: absolute(text.slice(at + 1)) };
}

export function applyMove({ from, to }: Move, file: string): string | undefined {
  const inside = path.relative(from, file);
  return inside === '..' || inside.startsWith('../') ? undefined : path.join(to, inside);
}

/** A path of the build as it is now: where a move puts it, if something is there. */
export function relocate(file: string, moves: readonly Move[]): string {
  return moves.map((move) => applyMove(move, file)).find((moved) => moved !== undefined && statOf(moved)) ?? file;
}

function ancestorsOf(file: string): string[] {
  const parent = path.dirname(file);
  return parent === file ? [] : [parent, ...ancestorsOf(parent)];
}

/** Real paths are far shallower, and the number of guesses is the square of the depth. */
const MAX_DEPTH = 64;

/** If a tree moved with its binary, some folder above the old path became some folder above the binary. */
export function* possibleMoves(oldPath: string, binary: string): Generator<Move> {
  if (!path.isAbsolute(oldPath) || oldPath.split('/').length > MAX_DEPTH) return;
  for (const to of ancestorsOf(binary)) for (const from of ancestorsOf(oldPath).reverse()) yield { from, to };
}
