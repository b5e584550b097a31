export const manifest = (keys) => JSON.stringify({ main: 'p', binary: 'small', name: 'p', ...keys }, null, 1);

export function specialize(box, keys, flags = '', options = {}) {
  box.write({ 'm.json': manifest(keys) });
  return box.json(`tllvm specialize m.json --json ${flags}`, options);
}

/** What a user sees of a run. */
export function outcomeOf(box, words, options) {
  const { status, stdout } = box.run(words, options);
  return { status, stdout };
}
