// Makes a Debian package. Specification: the Debian Policy Manual, chapters 5, 9 and 12.
import fs from 'node:fs';
import { gzipSync } from 'node:zlib';
import { execa } from 'execa';
import { MANIFEST } from '../manifest.js';
import { addCommands, writeFile } from './tree.js';

const LICENCES = ['LICENSE', 'dist/THIRD-PARTY-LICENCES.txt', 'dist/runtime/LICENSE'];

const controlFile = (architecture: string, kilobytes: number): string => `Package: tllvm
Version: ${MANIFEST.version}
Architecture: ${architecture}
Maintainer: the tllvm authors
Installed-Size: ${kilobytes}
Depends: libc6 (>= 2.28), libgcc-s1, libstdc++6
Recommends: clang, llvm, llvm-dev
Section: devel
Priority: optional
Description: whole-program LLVM bitcode from unmodified builds
 tllvm gets one module of LLVM bitcode from a build by clang or GCC, for KLEE, SVF and other
 analysers. It replaces gllvm and wllvm. It has its own copy of Node, which is not on PATH.
`;

/** `root` must not exist. */
export async function makeDeb(own: string, architecture: string, root: string, output: string): Promise<void> {
  const home = `${root}/usr/lib/tllvm`;
  fs.cpSync(own, home, { recursive: true });
  await addCommands(`${root}/usr`, home, 'zsh/vendor-completions');
  for (const page of fs.readdirSync(`${home}/dist/man/man1`))
    writeFile(`${root}/usr/share/man/man1/${page}.gz`, gzipSync(fs.readFileSync(`${home}/dist/man/man1/${page}`)));
  const licences = LICENCES.map((file) => fs.readFileSync(`${home}/${file}`, 'utf8'));
  writeFile(`${root}/usr/share/doc/tllvm/copyright`, licences.join('\n\n'));
  fs.symlinkSync('../../../lib/tllvm/docs', `${root}/usr/share/doc/tllvm/manual`);
  const kilobytes = Number.parseInt((await execa('du', ['-sk', root])).stdout);
  writeFile(`${root}/DEBIAN/control`, controlFile(architecture, kilobytes));
  // Ubuntu's default is zstd, which older releases of Debian cannot read.
  const compressor = process.env.DPKG_DEB_COMPRESSOR_TYPE ?? 'xz';
  await execa('dpkg-deb', ['--root-owner-group', `-Z${compressor}`, '--build', root, output]);
}
