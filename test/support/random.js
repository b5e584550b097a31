/** A seeded source of choices, so that a failure can be repeated. */
export function seeded(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1) || 1;
  const below = (limit) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return Math.floor(((state >>> 0) / 2 ** 32) * limit);
  };
  const pick = (choices) => choices[below(choices.length)];
  const some = (least, most, make) => Array.from({ length: least + below(most - least + 1) }, (_, at) => make(at));
  return { below, pick, some };
}
