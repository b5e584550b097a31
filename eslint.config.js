import path from 'node:path';
import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

/**
 * The five wings of shared/, from the bottom up, with what each of their folders may import. A wing's name stands for
 * all its folders, and every folder may import from itself.
 */
const LOW = ['base/system', 'base/formats', 'base/arguments'];
const READING = ['base', 'program/image', 'program/collect', 'program/merge', 'program/report'];
const MAY_IMPORT = {
  'base/system': [],
  'base/formats': ['base/system'],
  'base/arguments': ['base/system'],
  'base/process': ['base/system', 'base/arguments'],
  'base/records': LOW,
  'base/toolchain': [...LOW, 'base/process'],
  'base/gcc': [...LOW, 'base/toolchain'],
  'base/rust': [...LOW, 'base/toolchain'],
  'base/llvm': [...LOW, 'base/toolchain', 'base/rust'],

  'capture/compiler': ['base'],
  'capture/exec': ['base'],
  'capture/rust': ['base', 'capture/compiler'],

  'program/image': ['base'],
  'program/collect': ['base', 'program/image'],
  'program/merge': ['base', 'program/image', 'program/collect'],
  'program/report': READING,
  'program/replay': READING,
  'program/pointers': ['base'],
  'program/calls': [...READING, 'program/replay'],

  'commands/extract': ['base', 'program'],
  'commands/verify': ['base', 'program'],
  'commands/stack': ['base', 'program'],
  'commands/specialize': ['base', 'program'],
  'commands/rebuild': ['base', 'program', 'commands/verify'],
  'commands/cargo': ['base', 'program', 'commands/rebuild'],
  'commands/diagnose': ['base', 'capture', 'program', 'commands/extract'],

  cli: ['base', 'capture', 'program', 'commands'],
};

const SOURCE = path.join(import.meta.dirname, 'shared');
const isIn = (file, folder) => path.relative(SOURCE, file).startsWith(`${folder}/`);

const layers = {
  create(context) {
    const own = Object.keys(MAY_IMPORT).find((folder) => isIn(context.filename, folder));
    if (own === undefined)
      return {
        Program: (node) => context.report({ node, message: 'Add this folder to MAY_IMPORT in eslint.config.js.' }),
      };
    const check = ({ source }) => {
      if (!String(source?.value).startsWith('.')) return;
      const target = path.resolve(context.filename, '..', source.value);
      if (![own, ...MAY_IMPORT[own]].some((folder) => isIn(target, folder)))
        context.report({ node: source, message: `${own} may import only from: ${MAY_IMPORT[own].join(', ')}.` });
    };
    return { 'ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration': check };
  },
};

export default typescript.config(
  { ignores: ['dist/', '**/target/'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['**/*.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      'max-lines': ['error', 300],
    },
  },
  // yargs infers the type of each option from these functions.
  {
    files: ['shared/cli/options.ts'],
    rules: { '@typescript-eslint/explicit-function-return-type': 'off' },
  },
  { files: ['shared/*/**/*.ts'], plugins: { tllvm: { rules: { layers } } }, rules: { 'tllvm/layers': 'error' } },
);
