/**
 * Splits a command as a POSIX shell would, without expanding anything. Undefined if a quote is not closed.
 * Specification: "Quoting", in the Shell Command Language of POSIX.
 */
export function splitShellWords(text: string): string[] | undefined {
  const words: string[] = [];
  let word: string | undefined;
  let quote: string | undefined;
  for (let at = 0; at < text.length; at++) {
    const [character, next] = [text.charAt(at), text.charAt(at + 1)];
    const escapes =
      character === '\\' && next !== '' && quote !== "'" && (quote === undefined || '"\\$`\n'.includes(next));
    if (escapes) {
      if (next !== '\n') word = (word ?? '') + next;
      at++;
    } else if (character === quote) quote = undefined;
    else if (quote === undefined && (character === '"' || character === "'")) [quote, word] = [character, word ?? ''];
    else if (quote !== undefined || !' \t\r\n'.includes(character)) word = (word ?? '') + character;
    else if (word !== undefined) {
      words.push(word);
      word = undefined;
    }
  }
  return quote !== undefined ? undefined : word === undefined ? words : [...words, word];
}
