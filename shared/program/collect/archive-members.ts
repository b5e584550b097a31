// A link takes from an archive only the members that define a name which is still undefined. It goes through the
// members in order, and again until none is taken, since each one that it takes may use more names.
import type { BitcodeSymbol } from '../../base/formats/bitcode.js';
import type { Leaf } from './leaves.js';
import type { Locator } from './locate.js';
import { type Scan, scanFile, untaggedMember } from './scan.js';
import type { Missing, Unit } from './unit.js';

interface LinkNames {
  defines: string[];
  /** The names that the object needs. Weak uses are left out, since they take no member. */
  uses: string[];
}

export interface ArchiveMember<Part extends Unit = Unit> extends LinkNames {
  units: Part[];
  /** Set for a member without bitcode. */
  untagged?: Missing;
}

export function bitcodeNames(symbols: readonly BitcodeSymbol[]): LinkNames {
  const named = (...states: BitcodeSymbol['state'][]): string[] =>
    symbols.flatMap(({ name, state }) => (states.includes(state) && !name.startsWith('llvm.') ? name : []));
  return { defines: named('strong', 'weak'), uses: named('undefined') };
}

function nativeNames({ object }: Leaf): LinkNames {
  const symbols = [...(object?.symbols() ?? [])].filter(({ binding }) => binding !== 'local');
  return {
    defines: symbols.flatMap(({ name, defined }) => (defined ? name : [])),
    uses: symbols.flatMap(({ name, defined, binding }) => (defined || binding === 'weak' ? [] : name)),
  };
}

/** The objects in a file. An LTO object shows its names only in its bitcode, so they come from there too. */
export async function scanMembers(
  file: string,
  architecture: string | undefined,
  locator: Locator,
): Promise<{ scan: Scan; members: ArchiveMember[] }> {
  const members: ArchiveMember[] = [];
  const scan = scanFile(file, architecture, (leaf, units) => {
    const untagged = units.length === 0 ? untaggedMember(leaf) : undefined;
    members.push({ ...nativeNames(leaf), units, untagged });
  });
  for (const member of members.filter(({ defines }) => defines.every((name) => name.startsWith('__gnu_lto')))) {
    for (const unit of member.units) {
      const found = await locator.locate(unit);
      const { defines, uses } = bitcodeNames('content' in found ? found.content.symbols : []);
      Object.assign(member, { defines: [...member.defines, ...defines], uses: [...member.uses, ...uses] });
    }
  }
  return { scan, members };
}

/** The names that a link has seen so far. */
export class LinkState {
  private readonly defined = new Set<string>();
  private readonly used = new Set<string>();

  add({ defines, uses }: LinkNames): void {
    for (const name of defines) this.defined.add(name);
    for (const name of uses) this.used.add(name);
  }

  /** Gives the members that the link takes now, in its order. A member is never taken twice. */
  takeFrom<Member extends LinkNames>(members: readonly Member[]): Member[] {
    const isWanted = (name: string): boolean => this.used.has(name) && !this.defined.has(name);
    const taken: Member[] = [];
    for (let before = -1; before < taken.length;) {
      before = taken.length;
      for (const member of members) {
        if (!member.defines.some(isWanted)) continue;
        this.add(member);
        taken.push(member);
      }
    }
    return taken;
  }
}
