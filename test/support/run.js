// Runs test files, the slowest first so that no processor idles at the end. `node --test` would sort them by name.
import { availableParallelism } from 'node:os';
import { run } from 'node:test';
import { spec } from 'node:test/reporters';

const SLOWEST =
  /\/(install|sweep|plugin-cache|fold|specialize|cargo|generated|recompile|soundness|transcripts)\.test\.js$/;
const rank = (file) => (SLOWEST.test(file) ? 0 : file.endsWith('.unit.test.js') ? 2 : 1);
const files = process.argv.slice(2).sort((a, b) => rank(a) - rank(b));

// One more than there are processors, since some tests mostly wait.
run({ files, concurrency: availableParallelism() + 1 })
  .on('test:fail', () => (process.exitCode = 1))
  .compose(new spec())
  .pipe(process.stdout);
