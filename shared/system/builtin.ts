/** Every bundle has one: the CommonJS ones by nature, the others from the build. */
declare const require: <Module>(name: string) => Module;

interface Builtins {
  'node:child_process': typeof import('node:child_process');
  'node:crypto': typeof import('node:crypto');
  'node:os': typeof import('node:os');
  'node:vm': typeof import('node:vm');
  'node:zlib': typeof import('node:zlib');
}

/** Loads one of Node's modules when it is first needed. Most runs of a wrapper need few of these. */
export function builtin<Name extends keyof Builtins>(name: Name): Builtins[Name] {
  return process.getBuiltinModule?.(name) ?? require(name);
}
