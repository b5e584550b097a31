// Builds the plugins ahead of the tests, so that none of them falls back while another is building.
import fs from 'node:fs';
import { Box } from './box.js';

const box = new Box();
box.write({ 'w.c': 'int w;\n', 'w.f90': 'end\n' });
await Promise.all([box.start('gclang -c w.c -o c.o').ended, box.start('gflang -c w.f90 -o f.o').ended]);
fs.rmSync(box.dir, { recursive: true });
