// An empty folder in which a test runs the real commands.
import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { test } from 'node:test';

export const ROOT = path.resolve(import.meta.dirname, '../..');
export const BIN = path.join(ROOT, 'dist/bin');

const binFolderFrom = (config) => spawnSync(config, ['--bindir'], { encoding: 'utf8' }).stdout?.trim();
export const LLVM_BIN = binFolderFrom('llvm-config-19') || binFolderFrom('llvm-config');
assert.ok(LLVM_BIN, 'the tests need LLVM 19; `npm test` installs it');

const inherited = Object.entries(process.env).filter(
  ([name]) => !/^([GTW]?LLVM_|LTO_|npm_|NODE_TEST|RUSTC_WRAPPER|MAKE)/.test(name),
);
const ENVIRONMENT = {
  ...Object.fromEntries(inherited),
  PATH: `${BIN}:${LLVM_BIN}:${process.env.PATH}`,
  TLLVM_CACHE: path.join(ROOT, 'node_modules/.cache/tllvm'),
};

/** m.c calls f() from f.c; the program exits with 42. */
export const TWO_SOURCES = {
  'm.c': 'int f(void); int main(void) { return f(); }\n',
  'f.c': 'int f(void) { return 42; }\n',
};
export const F_IN_ASSEMBLY = `.globl f\nf: ${process.arch === 'arm64' ? 'mov w0, #42' : 'mov $42, %eax'}\nret\n.section .note.GNU-stack,"",%progbits\n`;

const wordsOf = (command) => (Array.isArray(command) ? command : command.trim().split(/\s+/));

export class Box {
  constructor(env = {}) {
    this.dir = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'tllvm-test-')));
    this.env = { ...ENVIRONMENT, ...env };
  }

  path(name) {
    return path.resolve(this.dir, name);
  }

  write(files, mode) {
    for (const [name, content] of Object.entries(files)) {
      fs.mkdirSync(path.dirname(this.path(name)), { recursive: true });
      fs.writeFileSync(this.path(name), content, { mode });
    }
  }

  script(name, body) {
    this.write({ [name]: `#!/bin/sh\n${body}\n` }, 0o755);
  }

  link(name, target) {
    fs.mkdirSync(path.dirname(this.path(name)), { recursive: true });
    fs.symlinkSync(target, this.path(name));
  }

  read(name, encoding = 'utf8') {
    return fs.readFileSync(this.path(name), encoding);
  }

  exists(name) {
    return fs.existsSync(this.path(name));
  }

  list(folder = '.') {
    return fs.readdirSync(this.path(folder), { recursive: true }).sort();
  }

  remove(...names) {
    for (const name of names) fs.rmSync(this.path(name), { recursive: true });
  }

  /** A string is split at blanks. A missing tool is an error. */
  run(command, { env, cwd = '.', ...options } = {}) {
    const [program, ...words] = wordsOf(command);
    const settings = {
      cwd: this.path(cwd),
      env: { ...this.env, ...env },
      encoding: 'utf8',
      timeout: 600_000,
      maxBuffer: 1e9,
    };
    const result = spawnSync(program, words, { ...settings, ...options });
    assert.ifError(result.error);
    return result;
  }

  /** Gives the standard output of a command that has to succeed. */
  ok(command, options) {
    const { status, stdout, stderr } = this.run(command, options);
    assert.equal(status, 0, `${wordsOf(command).join(' ')}\n${stderr}${stdout}`);
    return stdout;
  }

  all(...commands) {
    for (const command of commands) this.ok(command);
  }

  sh(script, options) {
    return this.ok(['bash', '-ec', script], options);
  }

  json(command, options) {
    return JSON.parse(this.ok(command, options));
  }

  start(command, { env, ...options } = {}) {
    const [program, ...words] = wordsOf(command);
    const child = spawn(program, words, { cwd: this.dir, env: { ...this.env, ...env }, stdio: 'ignore', ...options });
    child.ended = new Promise((resolve) => child.on('exit', (status, signal) => resolve({ status, signal })));
    return child;
  }

  exits(wanted, command, options) {
    assert.equal(this.run(command, options).status, wanted, wordsOf(command).join(' '));
  }

  /** A failure that names its cause and shows no stack trace. */
  refuses(pattern, command, options) {
    const { status, stdout, stderr } = this.run(command, options);
    assert.equal(status, 1, `${wordsOf(command).join(' ')}\n${stderr}`);
    assert.match(stderr + stdout, pattern);
    assert.doesNotMatch(stderr, /^\s+at .*:\d+/m);
  }

  ir(bitcode) {
    return this.ok(['llvm-dis', bitcode, '-o', '-']);
  }

  defined(bitcode) {
    return (
      this.ok(['llvm-nm', '--defined-only', '-j', bitcode])
        .match(/^[^\n:]+$/gm)
        ?.map((name) => name.replace(/^_(?![ZQ])/, ''))
        .sort() ?? []
    );
  }

  /** Extracts, and has plain clang show what the bitcode does. */
  bitcodeExits(wanted, binary, ...flags) {
    this.ok(['get-bc', '-b', ...flags, '-o', 'extracted.bc', binary]);
    this.ok('clang++ -w -fuse-ld=lld extracted.bc -o extracted');
    this.exits(wanted, './extracted');
  }
}

export function boxTest(name, files, body, env) {
  test(name, async () => {
    const box = new Box(env);
    try {
      box.write(files);
      await body(box);
    } finally {
      fs.rmSync(box.dir, { recursive: true, force: true });
    }
  });
}

/** The same test under both ways to capture. */
export function captureTest(name, files, body) {
  for (const capture of ['auto', 'parallel']) boxTest(`${name} (${capture})`, files, body, { TLLVM_CAPTURE: capture });
}

export async function until(condition, what) {
  for (let tries = 0; !(await condition()); tries++) {
    assert.ok(tries < 1200, `gave up waiting for ${what}`);
    await new Promise((resolve) => setTimeout(resolve, 50));
  }
}

/** The other installed versions of LLVM. */
export function otherLlvms() {
  const folders = fs
    .readdirSync('/usr/lib')
    .filter((name) => /^llvm-\d+$/.test(name) && fs.existsSync(`/usr/lib/${name}/bin/clang`));
  const others = folders
    .map((name) => ({ version: Number(name.slice(5)), bin: `/usr/lib/${name}/bin` }))
    .filter(({ bin }) => bin !== LLVM_BIN);
  assert.ok(others.length > 0, 'the tests need a second version of LLVM; `npm test` installs it');
  return others;
}

export const allLlvms = () => [{ version: 19, bin: LLVM_BIN }, ...otherLlvms()];
