// What every launcher runs. The build sets the constants for each bundle.
import { evaluateCached } from '../shared/base/system/code-cache.js';
import { optimiseOnlySmallFunctions } from '../shared/base/system/jit-tuning.js';

declare const BUNDLE_NAME: string, BUNDLE_DIGEST: string;

const [, , , first = '', ...rest] = process.argv;
// Each kind of run needs other functions, and so has a compiled form of its own.
const subcommand = BUNDLE_NAME === 'tllvm' && /^[a-z]{1,12}$/.test(first) ? first : undefined;
const words = [first, ...rest];
const onlyAsks = words.some((word) => /^(-h|--help|--version)$/.test(word));
const kind = onlyAsks ? 'help' : (subcommand ?? (words.includes('-c') ? 'compile' : 'other'));
const { value: run, wasCached } = evaluateCached(
  `${__dirname}/${BUNDLE_NAME}.code.js`,
  `${BUNDLE_NAME}-${kind}-${BUNDLE_DIGEST}`,
);
(run as (load: NodeJS.Require, folder: string) => void)(require, __dirname);
// Code that is compiled under other flags than a run starts with would be useless in the cache.
if (BUNDLE_NAME === 'get-bc' && wasCached) void optimiseOnlySmallFunctions();
