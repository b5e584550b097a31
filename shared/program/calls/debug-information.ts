// Removes from a module the debug information of functions and variables that it no longer has.
//
// Debug information is a graph of numbered nodes. Functions and variables point into it, and so does a list of all
// compile units. Each unit in turn lists everything that its source file declared:
//
//   @size = global i32 0, !dbg !1
//   !llvm.dbg.cu = !{!2, !9}
//   !2 = distinct !DICompileUnit(file: !3, enums: !4, globals: !5)
//   !5 = !{!1, !6}
//
// A link that drops a variable leaves these lists as they are, and with them every type that the variable used. So we
// find the nodes that the remaining code reaches without the lists, and shorten the lists to those.
//
// This works on the module's text, because the text shows every reference in the same way in all versions of LLVM.
// The C API cannot read the debug records that LLVM 19 puts between instructions, and in LLVM 16 cannot edit a node.
// Specification: "Specialized Metadata Nodes", llvm/docs/LangRef.rst.
import { reachedFrom } from '../../base/system/collections.js';

/** The text of each node, by its name, such as `!5`. */
type Nodes = Map<string, string>;

const NODE = /^(!\d+) = /;
const ALL_UNITS = '!llvm.dbg.cu = ';

// A string can hold any text but a quotation mark. Each pattern matches whole strings first, to pass over them.
const REFERENCE = /"[^"]*"|(!\d+)/g;
const FIELD = /"[^"]*"|(\w+): (!\d+)/g;

const LISTS_OF_A_UNIT = ['enums', 'retainedTypes', 'globals', 'imports', 'macros'];

/** The text of a large module is longer than a string can be. Latin-1 keeps each byte as it is. */
function* linesOf(text: Buffer): Generator<string> {
  for (let start = 0; start < text.length;) {
    const end = text.indexOf('\n', start) + 1 || text.length;
    yield text.toString('latin1', start, end);
    start = end;
  }
}

const referencesIn = (text = ''): string[] => [...text.matchAll(REFERENCE)].flatMap(([, name]) => name ?? []);

const fieldOf = (text = '', field: string): string | undefined =>
  [...text.matchAll(FIELD)].find(([, key]) => key === field)?.[2];

/** Gives a unit's text, in which each of its lists has only the entries that pass the test. */
function withShorterLists(nodes: Nodes, unit: string, isKept: (entry: string) => boolean): string {
  return (nodes.get(unit) ?? '').replace(FIELD, (whole: string, key: string, list: string) => {
    if (!LISTS_OF_A_UNIT.includes(key)) return whole;
    const entries = referencesIn(nodes.get(list)).filter(isKept);
    // For an empty list of macros, the code generator would refer to a table that it does not write.
    return `${key}: ${entries.length > 0 ? `!{${entries.join(', ')}}` : 'null'}`;
  });
}

/**
 * No code points to a `using` declaration, or to a static variable that the optimiser has replaced by its value. These
 * belong to the function that they stand in. A `using` outside any function belongs to what it names.
 */
function ownerOf(nodes: Nodes, entry: string): string | undefined {
  const declaration = nodes.get(fieldOf(nodes.get(entry), 'var') ?? entry);
  let scope = fieldOf(declaration, 'scope');
  while (scope !== undefined && !/^(distinct )?!DISubprogram\(/.test(nodes.get(scope) ?? ''))
    scope = fieldOf(nodes.get(scope), 'scope');
  return scope ?? fieldOf(declaration, 'entity');
}

/** Takes and gives LLVM assembly, as LLVM's own tools print it. */
export function withoutUnusedDebugInformation(assembly: Buffer): Buffer {
  const nodes: Nodes = new Map();
  const code: string[] = [];
  let units: string[] = [];
  for (const line of linesOf(assembly)) {
    const [start, name] = NODE.exec(line) ?? [];
    if (start && name) nodes.set(name, line.slice(start.length));
    else if (line.startsWith(ALL_UNITS)) units = referencesIn(line);
    else code.push(line);
  }
  const roots = code.flatMap((line) => referencesIn(line));
  const reached = (starts: string[], unitTexts: Nodes): Set<string> =>
    reachedFrom(starts, (name) => referencesIn(unitTexts.get(name) ?? nodes.get(name)));
  const unitsWith = (isKept: (entry: string) => boolean): Nodes =>
    new Map(units.map((unit) => [unit, withShorterLists(nodes, unit, isKept)]));

  const emptyUnits = unitsWith(() => false);
  const used = reached(roots, emptyUnits);
  const shortUnits = unitsWith((entry) => used.has(entry) || used.has(ownerOf(nodes, entry) ?? ''));
  // A function points to its unit, but a variable in a C++ namespace does not: only the unit's list joins the two.
  const unitsOfVariables = units.filter((unit) =>
    referencesIn(nodes.get(fieldOf(nodes.get(unit), 'globals') ?? '')).some((variable) => used.has(variable)),
  );
  const kept = reached([...roots, ...unitsOfVariables], shortUnits);

  const keptUnits = units.filter((unit) => kept.has(unit));
  if (keptUnits.length > 0) code.push(`${ALL_UNITS}!{${keptUnits.join(', ')}}\n`);
  for (const [name, text] of nodes) if (kept.has(name)) code.push(`${name} = ${shortUnits.get(name) ?? text}`);
  return Buffer.concat(code.map((line) => Buffer.from(line, 'latin1')));
}
