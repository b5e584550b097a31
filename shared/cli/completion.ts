import { TllvmError } from '../base/system/errors.js';

/** yargs chooses its script by these two variables. */
export function chooseShell(shell: string): void {
  if (shell !== 'bash' && shell !== 'zsh')
    throw new TllvmError(`there is no completion script for ${shell}.`, 'The shells are: bash, zsh.');
  process.env.SHELL = shell;
  delete process.env.ZSH_NAME;
}
