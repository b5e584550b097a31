// The child process's side of client.ts: one request in a file, one answer in another.
import { digestOf } from '../system/digest.js';
import { messageOf } from '../system/errors.js';
import { readFile, writeFile } from '../system/files.js';
import { loadLlvm } from './c-api.js';
import { applyEdit } from './edits.js';
import { IrModule } from './module.js';
import { readFacts } from './read/read-facts.js';
import { ProgramReader } from '../../commands/specialize/ir/read-program.js';
import type { Answer, Jobs, Request } from './requests.js';

const JOBS: { [Name in keyof Jobs]: (argument: Jobs[Name][0]) => Jobs[Name][1] } = {
  edit(files) {
    for (const { input, output, edits } of files) {
      IrModule.with(input, (module) => {
        for (const edit of edits) applyEdit(module, edit);
        module.write(output);
      });
    }
    return null;
  },
  flags: (files) => files.map((file) => IrModule.with(file, (module) => module.flags(), true)),
  facts: (files) =>
    files.map(({ input, edits }) =>
      IrModule.with(input, (module) => {
        for (const edit of edits) applyEdit(module, edit);
        return readFacts(module);
      }),
    ),
  program: (file) => IrModule.with(file, (module) => new ProgramReader(module).read()),
  digests: (files) =>
    files.map((file) => IrModule.with(file, (module) => digestOf(Buffer.from(module.namelessText())))),
};

function answer<Name extends keyof Jobs>({ library, job, argument }: Request<Name>): Answer<Name> {
  try {
    loadLlvm(library);
    return { result: JOBS[job](argument) };
  } catch (error) {
    return { error: messageOf(error) };
  }
}

export function serve(folder: string): void {
  const request = JSON.parse(readFile(`${folder}/request`).toString()) as Request;
  writeFile(`${folder}/answer`, JSON.stringify(answer(request)));
}
