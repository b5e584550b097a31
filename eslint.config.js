import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** What each folder of shared/ may import. Imports point down, and no feature looks inside another. */
const BASE = ['system', 'formats', 'arguments', 'process'];
const MIDDLE = [...BASE, 'records', 'toolchain'];
const READING = [...MIDDLE, 'ir', 'extract'];
const MAY_IMPORT = {
  system: [],
  formats: ['system'],
  arguments: ['system'],
  process: ['system', 'arguments'],
  records: ['system', 'formats', 'arguments'],
  toolchain: BASE,
  translate: [...BASE, 'toolchain'],
  ir: MIDDLE,
  capture: [...MIDDLE, 'translate'],
  extract: [...MIDDLE, 'ir'],
  recompile: [...READING, 'translate'],
  calls: [...READING, 'recompile'],
  deliver: [...READING, 'recompile', 'calls'],
  relink: [...READING, 'recompile'],
  verify: [...READING, 'recompile', 'relink'],
  rebuild: [...READING, 'recompile', 'relink', 'verify'],
  specialize: [...READING, 'relink', 'calls'],
  stack: [...READING, 'calls'],
  exec: MIDDLE,
  rust: [...MIDDLE, 'capture'],
  cargo: [...MIDDLE, 'extract', 'deliver', 'rebuild'],
  diagnose: [...MIDDLE, 'capture', 'extract'],
};

const layers = Object.entries(MAY_IMPORT).map(([folder, allowed]) => {
  const forbidden = [...Object.keys(MAY_IMPORT), 'cli', 'cmd'].filter(
    (other) => other !== folder && !allowed.includes(other),
  );
  const pattern = {
    regex: `^(\\.\\./)+(${forbidden.join('|')})/`,
    message: `shared/${folder} may import only: ${allowed.join(', ')}.`,
  };
  return { files: [`shared/${folder}/**`], rules: { 'no-restricted-imports': ['error', { patterns: [pattern] }] } };
});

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
  ...layers,
);
