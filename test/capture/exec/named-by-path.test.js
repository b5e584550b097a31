// tllvm exec on compilers that a build does not look for on PATH.
import assert from 'node:assert/strict';
import { F_IN_ASSEMBLY, LLVM_BIN, TWO_SOURCES, boxTest, until } from '../../support/box.js';

const GCC = '/usr/bin/gcc';
const CLANG = `${LLVM_BIN}/clang`;
const shell = (script, ...flags) => ['tllvm', 'exec', ...flags, '--', 'sh', '-ec', script];
const compilersOf = (box, file) => box.json(['tllvm', 'info', '--json', file]).modules.map(({ compiler }) => compiler);

boxTest('absolute paths, stand-ins and wrappers in one makefile each capture once', TWO_SOURCES, (box) => {
  const steps = [`${GCC} -c m.c`, `${CLANG} -c f.c`, 'gcc -c a.c', 'gclang -c b.c', './script/gcc -c c.c'];
  box.write({ Makefile: `p:\n\t${[...steps, `${GCC} m.o f.o a.o b.o c.o -o p`].join('\n\t')}\n` });
  box.write({ 'a.c': 'int a;', 'b.c': 'int b;', 'c.c': 'int c;' });
  box.script('script/gcc', `exec ${GCC} "$@"`);
  assert.match(box.run('tllvm exec -- make -s').stderr, /^tllvm exec: linked 1 file.*\n {2}get-bc p\n$/);
  assert.deepEqual(
    compilersOf(box, 'p').map((compiler) => compiler === 'gcc'),
    [true, false, true, false, true],
  );
  box.ok('objcopy --dump-section .llvm_bc=paths p copy');
  assert.equal(box.read('paths').match(/\.bc$/gm).length, 5);
  box.bitcodeExits(42, 'p', '-S');

  box.ok(`tllvm exec --clang -- ${GCC} m.c f.c -o q`);
  assert.equal(box.json('tllvm verify --json q').verdict, 'proved');
});

const WAYS = 'execve execv execvp execvpe execl execle execlp execveat fexecve posix_spawn posix_spawnp system popen';

boxTest('every function that starts a program is a way in, with no environment left', TWO_SOURCES, (box) => {
  box.ok(['gcc', '-w', `${import.meta.dirname}/ways-in.c`, '-o', 'ways-in']);
  box.ok(`tllvm exec -- ./ways-in /usr/bin/clang-19 ${WAYS}`);
  box.sh('ar rc all.a *.o');
  const { modules, missing } = box.json('tllvm info --json all.a');
  assert.deepEqual(
    [modules.map(({ member }) => member).sort(), missing],
    [
      WAYS.split(' ')
        .map((way) => `${way}.o`)
        .sort(),
      [],
    ],
  );
});

boxTest("a build that clears its environment keeps the user's settings", TWO_SOURCES, (box) => {
  const build = 'gcc -c m.c f.c && gcc m.o f.o -o p && rm .*.bc';
  const { stderr } = box.run(['tllvm', 'exec', '--', 'env', '-i', 'PATH=/usr/bin:/bin', 'sh', '-c', build], {
    env: { TLLVM_EMBED: '1' },
  });
  assert.match(stderr, /get-bc p\n$/);
  box.bitcodeExits(42, 'p', '-S');
});

boxTest("an SDK's compiler is captured in a build that was configured earlier", TWO_SOURCES, (box) => {
  box.link('an sdk/arm-board-eabi-gcc', box.sh('command -v arm-none-eabi-gcc').trim());
  box.write({
    'board.cmake': `set(CMAKE_SYSTEM_NAME Generic)\nset(CMAKE_C_COMPILER "${box.path('an sdk/arm-board-eabi-gcc')}")
      set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)`,
    'CMakeLists.txt': 'cmake_minimum_required(VERSION 3.13)\nproject(p C)\nadd_library(f f.c)',
  });
  box.all('cmake -B b -G Ninja -DCMAKE_TOOLCHAIN_FILE=board.cmake', 'tllvm exec -- ninja -C b');
  box.ok('get-bc -S -b b/libf.a -o f.bc');
  assert.match(box.ir('f.bc'), /triple = "(arm|thumb)[^]*define.* @f\(/);
});

boxTest('a compiler that is named by a relative path still sees that path', TWO_SOURCES, (box) => {
  box.script('sdk/gcc', `case $* in *-DMINE*) echo "$0" ;; esac; exec ${GCC} "$@"`);
  assert.equal(box.ok(shell('sdk/gcc -DMINE -c f.c; sdk/gcc -DMINE -E f.c -o f.i')), 'sdk/gcc\nsdk/gcc\n');
  assert.deepEqual(compilersOf(box, 'f.o'), ['gcc']);
});

boxTest("the build's programs see their own environment, and their own errors", {}, (box) => {
  box.write({ 'bin/gcc': 'not executable' });
  const script = `exec 2>&1; env | grep -E 'PRELOAD|ASAN|REDIRECT' | sort
    perl -e 'system(q(env | grep -E "PRELOAD|ASAN|REDIRECT"; exit 3)); print $? >> 8'
    awk 'BEGIN { system("echo $0 \\047a\\047"); "echo $LD_PRELOAD" | getline said; print said }'
    absent/gcc || echo $?; bin/gcc || echo $?`;
  for (const env of [{}, { LD_PRELOAD: 'libm.so.6', ASAN_OPTIONS: 'detect_leaks=0' }])
    assert.equal(box.ok(shell(script), { env }), box.ok(['sh', '-ec', script], { env }));
});

const TOOLS = {
  ...TWO_SOURCES,
  'run.c': '#include <unistd.h>\nint main(int n, char **words) { return n > 1 && execv(words[1], words + 1); }',
  'run.go': `package main
    import ("os"; "syscall")
    func main() { syscall.Exec(os.Args[1], os.Args[1:], os.Environ()); os.Exit(1) }`,
  'small.c': 'void _exit(int); void _start(void) { _exit(0); }',
};

boxTest("the build's own tools run in silence, and the compilers that they start are captured", TOOLS, (box) => {
  box.all('gcc -static run.c -o static', 'gcc -fsanitize=address run.c -o asan', 'gcc run.c -o setuid');
  box.all('clang -fsanitize=address run.c -o clang-asan', 'chmod u+s setuid', 'go build -o go run.go');
  const tools = ['static', 'asan', 'clang-asan', 'go'];
  const steps = tools.flatMap((tool) => [
    `./${tool} ${CLANG} -c f.c -o ${tool}.o`,
    `./${tool} ./asan`,
    `./${tool} ./setuid`,
  ]);
  if (process.arch === 'x64') {
    box.ok('clang -m32 -nostdlib small.c /usr/lib32/libc.so.6 -o small');
    steps.push('./small', './static ./small', './go ./small');
  }
  box.ok(shell(`exec >noise 2>&1; ./setuid; ${steps.join('; ')}`));
  assert.equal(box.read('noise'), '');
  box.sh('ar rc all.a *.o');
  assert.equal(compilersOf(box, 'all.a').length, tools.length);
});

boxTest('a server that outlives the command runs its compiler bare, and in silence', TWO_SOURCES, async (box) => {
  box.ok(shell(`(until [ -e go ]; do sleep 0.05; done; ${GCC} -c f.c; touch done) >noise 2>&1 &`));
  box.write({ go: '' });
  await until(() => box.exists('done'), 'the server');
  assert.equal(box.read('noise'), '');
  box.refuses(/has no bitcode[^]*escaped capture: f\.c/, 'get-bc f.o');
});

boxTest('ccache shares no object between a captured build and another', TWO_SOURCES, (box) => {
  const env = { CCACHE_DIR: box.path('ccache'), TLLVM_EMBED: '1' };
  const compile = `ccache ${GCC} -c f.c`;
  box.ok(compile, { env });
  const bare = box.read('f.o', 'hex');
  box.ok(shell(compile), { env });
  assert.deepEqual(compilersOf(box, 'f.o'), ['gcc']);
  box.ok(shell(compile, '--clang'), { env: { ...env, TLLVM_EMBED: '0' } });
  box.ok(compile, { env });
  assert.equal(box.read('f.o', 'hex'), bare);
});

boxTest('without the library, PATH is still captured and the closing message says why', TWO_SOURCES, (box) => {
  const build = `${GCC} -c f.c; clang m.c f.o -o p`;
  for (const name of ['clang', 'cc'])
    box.script(`bin/${name}`, `case $* in *-shared*) echo 'error: no linker' >&2; exit 1 ;; esac; exec ${CLANG} "$@"`);
  const causes = [
    [['--path-only'], {}, /--path-only was given/],
    [[], { TLLVM_CACHE: box.path('a cache'), TLLVM_CAPTURE: 'parallel' }, /Set TLLVM_CACHE/],
    [[], { TLLVM_CACHE: box.path('cache'), PATH: `${box.path('bin')}:${box.env.PATH}` }, /not be built.*no linker/],
  ];
  for (const [flags, env, cause] of causes) {
    const { stderr } = box.run(shell(build, ...flags), { env });
    assert.match(stderr, /get-bc p\n[^]*named by a path were not captured/);
    assert.match(stderr, cause);
    assert.equal(compilersOf(box, 'p').length, 1);
  }
});

boxTest('a damaged library is built again', TWO_SOURCES, (box) => {
  const env = { TLLVM_CACHE: box.path('cache'), TLLVM_CAPTURE: 'parallel' };
  box.ok('tllvm exec true', { env });
  box.sh('for file in cache/preload/*/*; do : >"$file"; done');
  assert.doesNotMatch(box.run(`tllvm exec ${CLANG} -c f.c`, { env }).stderr, /preload|not captured/);
  assert.equal(compilersOf(box, 'f.o').length, 1);
});

boxTest('get-bc tells an object that escaped from assembly', { ...TWO_SOURCES, 'a.S': F_IN_ASSEMBLY }, (box) => {
  box.all('gcc -c f.c', 'clang -c a.S', 'gclang -c m.c', 'ar rc libf.a f.o', 'ar rc liba.a a.o');
  box.all('ar rc both.a m.o f.o', 'gclang m.o f.o -o object', 'gclang m.o -L. -lf -o member', 'clang m.o f.o -o bare');
  box.all('gclang m.o a.o -o assembly', 'gclang m.o liba.a -o assembly-member', 'clang m.o a.o -o assembly-bare');
  box.remove('f.o');
  const escapes = { object: 'f.o', 'both.a': 'f.o', member: 'f in libf.a(f.o)', bare: 'f.c' };
  for (const [file, name] of Object.entries(escapes)) {
    const { stderr } = box.run(`get-bc -b ${file}`);
    assert.equal(/escaped capture .*?: (.*)/.exec(stderr)?.[1], name);
    assert.doesNotMatch(stderr, /assembly or prebuilt/);
  }
  box.refuses(/escaped capture[^]*tllvm exec/, 'get-bc -S object');
  assert.equal(box.json('get-bc --json object').missing[0].source, 'f.c');
  for (const file of ['assembly', 'assembly-member', 'assembly-bare']) {
    const { stderr } = box.run(`get-bc ${file}`);
    assert.match(stderr, /assembly or prebuilt/);
    assert.doesNotMatch(stderr, /escaped/);
  }
});

boxTest("the closing message lists what a bare linker made, before the host's tools", TWO_SOURCES, (box) => {
  const script = `gcc m.c f.c -o tool; gcc -c m.c f.c; ld -r m.o f.o -o whole.o; ld -r f.o -o f.ko
    ld -e main whole.o -o .tmp_image; ${LLVM_BIN}/ld.lld -e main --output=other whole.o; ld -e main -o image whole.o`;
  const listed = box.run(shell(script)).stderr.match(/(?<=get-bc ).*/g);
  assert.deepEqual([listed.slice(0, 3).sort(), listed.slice(3)], [['f.ko', 'image', 'other'], ['tool']]);
});
