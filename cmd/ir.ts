// The process in which LLVM's library is loaded. It runs in the folder that holds its request.
import { serve } from '../shared/base/llvm/serve.js';

serve('.');
