import { getBc } from '../shared/cli/get-bc.js';
import { main } from '../shared/cli/main.js';

void main(getBc);
