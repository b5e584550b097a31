// The one test of `npm run check` that runs a compiler.
import { TWO_SOURCES, boxTest } from './support/box.js';

boxTest('a program is compiled, linked and extracted, and its bitcode runs', TWO_SOURCES, (box) => {
  box.all('gclang -c f.c', 'gclang m.c f.o -o p');
  box.bitcodeExits(42, 'p', '--strict');
});
