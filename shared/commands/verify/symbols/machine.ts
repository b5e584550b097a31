// What it takes to read a processor's files, without looking at their code.

/** What the loader writes into a word. */
export type LoaderAction =
  'relative' | 'symbol' | 'resolver' | 'copy' | 'module' | 'block' | 'thread' | 'negated thread' | 'descriptor';

export interface Machine {
  architecture: string;
  word: number;
  typeNames: ReadonlyMap<number, string>;
  loaderActions: Partial<Record<string, LoaderAction>>;
}
