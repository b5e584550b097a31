// For callers of the library that have no types.
import { TllvmError } from './errors.js';

export function checkLists(lists: Record<string, unknown>): void {
  for (const [name, value] of Object.entries(lists)) {
    if (value !== undefined && !(Array.isArray(value) && value.every((item) => typeof item === 'string')))
      throw new TllvmError(`${name} has to be a list of strings.`);
  }
}
