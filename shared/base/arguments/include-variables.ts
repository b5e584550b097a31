// GCC and clang also take header folders from the environment. Specification: "Environment Variables" in the manual of
// GCC's preprocessor.
import type { Environment } from '../system/settings.js';

const FOR_LANGUAGE: Record<string, string> = {
  c: 'C_INCLUDE_PATH',
  'c++': 'CPLUS_INCLUDE_PATH',
  'objective-c': 'OBJC_INCLUDE_PATH',
  'objective-c++': 'OBJCPLUS_INCLUDE_PATH',
};

export const INCLUDE_VARIABLES = ['CPATH', ...Object.values(FOR_LANGUAGE)];

/** For a compile that gets these folders as flags. */
export const NO_INCLUDE_VARIABLES: Environment = Object.fromEntries(INCLUDE_VARIABLES.map((name) => [name, undefined]));

export function includeVariablesIn(environment: Environment): Record<string, string> {
  return Object.fromEntries(
    INCLUDE_VARIABLES.flatMap((name) => (environment[name] ? [[name, environment[name]]] : [])),
  );
}

/** The flags that do the same, if they come after the command's own. An empty entry is the working folder. */
export function includeFlags(environment: Environment, language: string): string[][] {
  const flagsFor = (flag: string, folders = ''): string[][] =>
    folders === '' ? [] : folders.split(':').map((folder) => [flag, folder || '.']);
  const own = FOR_LANGUAGE[language.replace(/-header$/, '')];
  return [...flagsFor('-I', environment.CPATH), ...flagsFor('-isystem', own && environment[own])];
}
