// Build systems, caches, and a second machine.
import assert from 'node:assert/strict';
import net from 'node:net';
import { TWO_SOURCES, boxTest, captureTest, until } from '../../support/box.js';

const PROJECTS = {
  ...TWO_SOURCES,
  'CMakeLists.txt':
    'cmake_minimum_required(VERSION 3.20)\nproject(p C)\nadd_library(f STATIC f.c)\nadd_executable(p m.c)\ntarget_link_libraries(p f)\n',
  'meson.build': "project('p', 'c')\nexecutable('p', 'm.c', link_with: static_library('f', 'f.c'))\n",
  'configure.ac':
    'AC_INIT([p],[1])\nAM_INIT_AUTOMAKE([foreign])\nAC_PROG_CC\nLT_INIT\nAC_CONFIG_FILES([Makefile])\nAC_OUTPUT\n',
  'Makefile.am':
    'lib_LTLIBRARIES = libf.la\nlibf_la_SOURCES = f.c\nbin_PROGRAMS = p\np_SOURCES = m.c\np_LDADD = libf.la\n',
};

for (const configure of ['cmake -GNinja -B b -DCMAKE_NINJA_FORCE_RESPONSE_FILE=ON', 'meson setup b']) {
  captureTest(`${configure.split(' ')[0]} builds, and then has nothing to do`, PROJECTS, (box) => {
    box.env.CC = 'gclang';
    box.all(configure, 'ninja -C b');
    assert.match(box.ok('ninja -C b'), /no work/);
    box.bitcodeExits(42, 'b/p');
  });
}

captureTest('autotools and libtool', PROJECTS, (box) => {
  box.all('autoreconf -fi', './configure CC=gclang', 'make -j2');
  assert.deepEqual(
    box.list().filter((name) => name.includes('conftest')),
    [],
  );
  assert.match(box.ok('make'), /Nothing to be done/);
  box.bitcodeExits(42, 'p', '--with-shared');
  box.ok('get-bc -o la.bc libf.la');
  assert.deepEqual(box.defined('la.bc'), ['f']);
});

const hits = (box) =>
  [...box.ok('ccache --print-stats').matchAll(/^(?:direct|preprocessed)_cache_hit\t(\d+)/gm)].reduce(
    (sum, [, count]) => sum + Number(count),
    0,
  );

for (const [way, command, wanted, env] of [
  ['as the launcher', 'gclang', 2, () => ({ TLLVM_LAUNCHER: 'ccache' })],
  ['as a link named clang', 'gclang', 2, (box) => ({ PATH: `${box.path('links')}:${box.env.PATH}` })],
  ['above gclang, with embedded bitcode', 'ccache gclang', 1, () => ({ TLLVM_EMBED: '1' })],
]) {
  boxTest(`a hit of ccache ${way} still gives bitcode`, TWO_SOURCES, (box) => {
    box.link('links/clang', box.sh('command -v ccache').trim());
    box.env.CCACHE_DIR = box.path('cache');
    box.ok(`${command} -O2 -MD -c f.c -o f.o`, { env: env(box) });
    const depfile = box.read('f.d');
    box.remove('f.o', 'f.d', '.f.o.bc');
    box.ok(`${command} -O2 -MD -c f.c -o f.o`, { env: env(box) });
    assert.equal(hits(box), wanted);
    assert.deepEqual([depfile, box.read('f.d')], ['f.o: f.c\n', 'f.o: f.c\n']);
    box.ok('gclang m.c f.o -o p');
    box.bitcodeExits(42, 'p');
  });
}

async function freePort() {
  const server = net.createServer();
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

boxTest('distcc runs both compiles on its server, and those of get-bc', TWO_SOURCES, async (box) => {
  const port = await freePort();
  // As root, distccd becomes another user, who has to reach its log.
  box.write({ 'server.log': '' });
  box.all('chmod 777 .', 'chmod 666 server.log');
  const flags = `--daemon --no-detach --listen 127.0.0.1 --allow 127.0.0.1 --port ${port} --enable-tcp-insecure --log-level info`;
  const server = box.start(`distccd ${flags} --log-file ${box.path('server.log')}`, {
    env: { DISTCCD_PATH: box.env.PATH.replace(/^[^:]*:/, '') },
  });
  try {
    await until(() => box.read('server.log').includes('listening on'), 'distccd');
    const env = {
      TLLVM_LAUNCHER: 'distcc',
      DISTCC_HOSTS: `127.0.0.1:${port}`,
      DISTCC_FALLBACK: '0',
      DISTCC_DIR: box.dir,
    };
    box.ok('gclang -O2 -MD -c f.c -o f.o', { env });
    await until(() => box.read('server.log').match(/COMPILE_OK.* f\.c/g)?.length === 2, 'two compiles in the log');
    box.ok('get-bc --preset analysis f.o -o far.bc', { env });
    await until(() => box.read('server.log').match(/COMPILE_OK.* f\.c/g)?.length > 2, 'the compile of get-bc');
    assert.deepEqual(box.defined('far.bc'), ['f']);
  } finally {
    server.kill();
    await server.ended;
  }
  assert.equal(box.read('f.d'), 'f.o: f.c\n');
  box.ok('gclang m.c f.o -o p');
  box.bitcodeExits(42, 'p');
});
