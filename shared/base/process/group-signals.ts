// A signal to our whole process group, as from Ctrl-C, has reached the children already. Node does not say how a signal
// was sent, so an idle child stands by: if the signal ends that too, it went to the group.
import { type ChildProcess, spawn } from 'node:child_process';
import { setTimeout } from 'node:timers/promises';

const WAIT_MS = 100;

export class GroupWitness {
  private witness = GroupWitness.start();

  /** It ends when our end of its input closes. */
  private static start(): ChildProcess {
    return spawn('/bin/sh', ['-c', 'ulimit -c 0; read -r line'], { stdio: ['pipe', 'ignore', 'ignore'], env: {} }).on(
      'error',
      () => undefined,
    );
  }

  async saw(signal: NodeJS.Signals): Promise<boolean> {
    const { witness } = this;
    await setTimeout(WAIT_MS);
    if (this.witness.signalCode !== null) this.witness = GroupWitness.start();
    return witness.signalCode === signal;
  }
}
