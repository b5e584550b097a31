// Numbers and signatures that are LLVM's are checked against the headers of every installed LLVM.
import assert from 'node:assert/strict';
import { readModule } from '../../../shared/base/formats/bitcode.ts';
import { BITC } from '../../../shared/base/formats/bitcode-codes.ts';
import { ENUMS, SIGNATURES } from '../../../shared/base/llvm/c-declarations.ts';
import { allLlvms, boxTest } from '../../support/box.js';

const HEADERS = ['Bitcode/LLVMBitCodes', 'IR/Module', 'Support/CodeGen'].map((name) => `llvm/${name}`);
const C_HEADERS = ['Core', 'Analysis', 'BitReader', 'BitWriter', 'Comdat', 'IRReader', 'Target'].map(
  (name) => `llvm-c/${name}`,
);

/** A letter fits a type that is passed in the same way. */
const LETTERS = `
  #include <type_traits>
  template <class T> constexpr bool fits(char letter) {
    if constexpr (std::is_void_v<T>) return letter == 'v';
    else if constexpr (std::is_pointer_v<T>) return letter == 'r' || letter == 'p' || letter == 's';
    else return sizeof(T) == 8 ? letter == 'n' || letter == 'l' : letter == 'i';
  }
  template <class R, class... A> constexpr bool matches(R (*)(A...), const char *letters) {
    return fits<R>(*letters++) && (fits<A>(*letters++) && ...) && !*letters;
  }`;

const SAMPLE = `
  $group = comdat any
  @strong = global i32 0
  @inline = linkonce_odr global i32 0, comdat($group)
  @weak = weak hidden global i32 0
  @once = linkonce global i32 0
  @static = internal global i32 0, section "table"
  @private = private global i32 0
  @optional = extern_weak global i32
  @copy = available_externally global i32 0
  @alias = alias i32, i32* @weak
  @chosen = ifunc void (), void ()* ()* @resolver
  define void ()* @resolver() { call void asm sideeffect "nop", ""() ret void ()* null }
  !llvm.module.flags = !{!0}
  !0 = !{i32 1, !"a flag", i32 1}`;

for (const { version, bin } of allLlvms()) {
  boxTest(`constants and signatures are those of LLVM ${version}`, {}, (box) => {
    const isThere = (name) => version >= 18 || !/^GetInlineAsm.|OperandBundle/.test(name);
    const checks = [
      ...Object.entries(BITC).map(([name, value]) => `llvm::bitc::${name} == ${value}`),
      ...Object.entries(ENUMS).map(([name, value]) => `int(LLVM${name}) == ${value}`),
      ...Object.entries(SIGNATURES).flatMap(([name, letters]) =>
        isThere(name) ? `matches(LLVM${name}, "${letters}")` : [],
      ),
      'llvm::Module::Error == 1 && llvm::Module::Override == 4 && llvm::CodeModel::Small == 1',
    ];
    const includes = [...HEADERS, ...C_HEADERS].map((name) => `#include <${name}.h>`);
    box.write({ 'check.cpp': [...includes, LETTERS, ...checks.map((check) => `static_assert(${check});`)].join('\n') });
    box.ok(`clang++ -std=c++17 -w -fsyntax-only -I${bin}/../include check.cpp`);
  });

  boxTest(`every kind of global is read from the bitcode of LLVM ${version}`, { 'a.ll': SAMPLE }, (box) => {
    box.ok(`${bin}/llvm-as a.ll`);
    const { symbols, sections, inlineAssembly, metadataText } = readModule(box.path('a.bc'), true);
    const marks = (symbol) => Object.keys(symbol).filter((key) => symbol[key] === true);
    assert.deepEqual(
      symbols.map((symbol) => [symbol.name, symbol.state, ...marks(symbol)].join(' ')),
      [
        'strong strong',
        'inline weak inComdat',
        'weak weak hidden isReplaceable isAliased',
        'once weak isReplaceable',
        'static local',
        'private local isPrivate',
        'optional optional',
        'copy undefined',
        'resolver strong isFunction',
        'alias strong',
        'chosen strong isFunction',
      ],
    );
    assert.deepEqual([sections, inlineAssembly, metadataText.toString()], [['table'], ['nop'], 'a flag']);
  });
}
