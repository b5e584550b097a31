import type { Input, InputKind } from './argument.js';

const SOURCE =
  /\.(c|i|C|cc|CC|cp|cpp|CPP|cxx|CXX|c\+\+|C\+\+|ii|m|mi|M|mm|mii|cppm|ccm|cxxm|c\+\+m|iim|pcm|pch|ast|cl|clcpp|cu|cui|hip|hipi|ll|bc)$/;
const FORTRAN = /\.(f|for|fpp|ftn|f77|f90|f95|f03|f08|f18|ff|ff90|ff95|ff03|ff08|ff18|cuf|fir|mlir)$/i;
const ASSEMBLY = /\.(s|S|asm)$/;
const HEADER = /\.(h|H|hh|hpp|hxx|iih)$/;

export function isFortran(path: string, language?: string): boolean {
  return language === undefined ? FORTRAN.test(path) : /^f\d\d/.test(language);
}

export function isGpuSource(path: string, language?: string): boolean {
  return language === undefined ? /\.(cu|cui|hip|hipi)$/.test(path) : /^(cuda|cu|hip)/.test(language);
}

export function inputKind(path: string, language?: string): InputKind {
  if (language !== undefined) {
    return language.startsWith('assembler') ? 'assembly' : language.includes('header') ? 'header' : 'source';
  }
  if (SOURCE.test(path) || FORTRAN.test(path)) return 'source';
  return ASSEMBLY.test(path) ? 'assembly' : HEADER.test(path) ? 'header' : 'linker-input';
}

/** How a compiler names an output after its input. */
export function withExtension(file: string, extension: string): string {
  return file.replace(/(?<=[^/])\.[^./]*$/, '') + extension;
}

/** As `-x` names it, but `fortran` for every Fortran, and the same for a source and its preprocessed form. */
export function languageOf({ path, language }: Pick<Input, 'path' | 'language'>, isCxxDriver: boolean): string {
  if (isFortran(path, language)) return 'fortran';
  if (language !== undefined)
    return language
      .replace(/^cpp-output$/, 'c')
      .replace(/(-module|-(user|system|header-unit)-header)?(-cpp-output)?$/, '');
  if (/\.(m|mi)$/.test(path)) return 'objective-c';
  if (/\.(M|mm|mii)$/.test(path)) return 'objective-c++';
  return path === '-' || (/\.[cih]$/.test(path) && !isCxxDriver) ? 'c' : 'c++';
}
