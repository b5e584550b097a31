// Reads a JSON file that a person wrote, and names the line or the key of each fault.
import type * as z from 'zod';
import { TllvmError } from './errors.js';
import { readFile } from './files.js';
import { fromSavedText, hasRawBytes } from './raw-text.js';

function lineOf(text: string, offset: number): number {
  return text.slice(0, offset).split('\n').length;
}

export function parseJsonFile(file: string): unknown {
  const text = fromSavedText(readFile(file));
  if (hasRawBytes(text)) {
    const line = text.split('\n').findIndex(hasRawBytes) + 1;
    throw new TllvmError(
      `${file}, line ${line}: this is not UTF-8, and its code page cannot be guessed.`,
      'Save the file as UTF-8.',
    );
  }
  try {
    return JSON.parse(text);
  } catch (error) {
    const { message } = error as Error;
    const offset = /position (\d+)/.exec(message)?.[1];
    const place = offset === undefined ? file : `${file}, line ${lineOf(text, Number(offset))}`;
    throw new TllvmError(
      `${place}: this is not JSON (${message.replace(/\s+/g, ' ')}).`,
      'JSON has double quotes, no comments and no comma before a closing bracket.',
    );
  }
}

/** The error text of each part of the schema has to complete the sentence "KEY has to be ...". */
export function validated<Shape extends z.ZodRawShape>(
  place: string,
  schema: z.ZodObject<Shape>,
  value: unknown,
): z.output<z.ZodObject<Shape>> {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const keys = `The keys are: ${Object.keys(schema.shape).join(', ')}.`;
  const { issues } = result.error;
  const issue = issues.find(({ code }) => code === 'unrecognized_keys') ?? issues[0];
  if (issue?.code === 'unrecognized_keys')
    throw new TllvmError(`${place}: "${issue.keys[0]}" is not a known key.`, keys);
  if (!issue?.path.length) throw new TllvmError(`${place}: this has to be an object.`, keys);
  if (issue.path.length === 1 && !(String(issue.path[0]) in (value as object)))
    throw new TllvmError(`${place}: the key "${issue.path.join('.')}" is missing.`, `It has to be ${issue.message}.`);
  throw new TllvmError(`${place}: "${issue.path.join('.')}" has to be ${issue.message}.`);
}
