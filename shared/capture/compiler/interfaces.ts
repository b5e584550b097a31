// Notes how a command made the interfaces of C++20 modules, for the units that import them.
import type { CommandLine } from '../../base/arguments/argument.js';
import { interfaceOutput } from '../../base/arguments/cxx-modules.js';
import { includeVariablesIn } from '../../base/arguments/include-variables.js';
import { flagWordsWithout, inputWords } from '../../base/arguments/parse.js';
import { writeInterfaceNote } from '../../base/records/interface-note.js';
import { messageOf } from '../../base/system/errors.js';
import { absolute, isFile, realPath } from '../../base/system/files.js';
import type { Session } from './session.js';

export function noteInterfaces({ compiler, settings, log }: Session, line: CommandLine, configured?: string[]): void {
  for (const input of compiler.isGcc || settings.configureOnly ? [] : line.inputs) {
    const written = interfaceOutput(line, input);
    if (!written || !isFile(written.file)) continue;
    const flags = flagWordsWithout(line, 'language', 'linker');
    try {
      writeInterfaceNote(absolute(written.file), {
        kind: 'unit',
        source: absolute(input.path),
        directory: realPath('.'),
        driver: compiler.kind,
        command: [compiler.path, ...flags, ...inputWords(input)],
        configured,
        environment: includeVariablesIn(settings.environment),
      });
    } catch (error) {
      log.info(`no note of ${written.file}: ${messageOf(error)}`);
    }
  }
}
