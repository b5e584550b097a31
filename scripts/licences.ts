// The bundles hold other people's code, so their licences ship beside them.
import fs from 'node:fs';
import type { Metafile } from 'esbuild';

const WITHOUT_A_FILE: Record<string, string> = {
  '@viz-js/viz':
    'Copyright (c) Michael Daines. Contains, in object code form, Graphviz (Eclipse Public License; source at\n' +
    'https://www.graphviz.org) and Expat (MIT; https://libexpat.github.io).',
};

/** `node_modules/@viz-js/viz`, from the path of a file in it. */
const PACKAGE_FOLDER = /^.*node_modules\/(@[^/]+\/)?[^/]+/;

export function licenceNotices(metafiles: Metafile[]): string {
  const inputs = metafiles.flatMap(({ inputs }) => Object.keys(inputs));
  const folders = new Set(inputs.flatMap((file) => PACKAGE_FOLDER.exec(file)?.[0] ?? []));
  const notices = [...folders].map((folder) => {
    const { name, version, license } = JSON.parse(fs.readFileSync(`${folder}/package.json`, 'utf8')) as Record<
      string,
      string
    >;
    const files = fs.readdirSync(folder);
    const read = (pattern: RegExp): string | undefined => {
      const file = files.find((one) => pattern.test(one));
      return file && fs.readFileSync(`${folder}/${file}`, 'utf8');
    };
    // Some packages have their licence at the end of the README.
    const text =
      read(/^licen[cs]e/i) ??
      /^#* *licen[cs]e[^]*/im.exec(read(/^readme/i) ?? '')?.[0] ??
      WITHOUT_A_FILE[name ?? ''] ??
      '';
    return `${name} ${version} (${license})\n\n${text.trim()}\n`;
  });
  return notices.sort().join(`\n${'-'.repeat(79)}\n`);
}
