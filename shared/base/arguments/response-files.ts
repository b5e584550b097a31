// `@file` stands for the words in the file. These are the rules of LLVM's tools on POSIX hosts.
// Specification: `cl::TokenizeGNUCommandLine` in llvm/lib/Support/CommandLine.cpp.
import { TllvmError } from '../system/errors.js';
import { LIMITS } from '../system/limits.js';

/** Gives a file's text, or undefined when `@name` is to stay an ordinary word. */
type ReadResponseFile = (name: string) => string | undefined;

/** Blanks separate words, both kinds of quote group them, and a backslash escapes one character anywhere. */
export function splitResponseFile(text: string): string[] {
  const words: string[] = [];
  let word = '';
  let quote: string | undefined;
  for (let at = 0; at < text.length; at++) {
    const character = text.charAt(at);
    if (character === '\\' && at + 1 < text.length) word += text.charAt(++at);
    else if (character === quote) quote = undefined;
    else if (quote !== undefined) word += character;
    else if (character === '"' || character === "'") quote = character;
    else if (!' \t\r\n'.includes(character)) word += character;
    else if (word !== '') {
      words.push(word);
      word = '';
    }
  }
  if (word !== '') words.push(word);
  // The tool holds each word as a C string.
  return text.includes('\0') ? words.map((whole) => whole.split('\0', 1)[0] ?? '') : words;
}

export function joinResponseFile(words: readonly string[]): string {
  return words.map((word) => `"${word.replace(/["\\]/g, '\\$&')}"\n`).join('');
}

export function expandResponseFiles(words: readonly string[], read: ReadResponseFile): string[] {
  const expanded: string[] = [];
  let [files, size] = [0, 0];
  const expand = (some: readonly string[], depth: number): void => {
    for (const word of some) {
      const text = word.startsWith('@') ? read(word.slice(1)) : undefined;
      if (text === undefined) {
        expanded.push(word);
        continue;
      }
      size += text.length;
      if (depth >= LIMITS.responseFileDepth || ++files > LIMITS.responseFileCount || size > LIMITS.responseFileBytes) {
        throw new TllvmError(
          `the response file ${word.slice(1)} is nested too deeply or expands too far.`,
          'Does it name itself?',
        );
      }
      expand(splitResponseFile(text), depth + 1);
    }
  };
  expand(words, 0);
  return expanded;
}
