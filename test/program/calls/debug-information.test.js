// get-bc --entry keeps the debug information of what it keeps, and no other.
import assert from 'node:assert/strict';
import { allLlvms, boxTest } from '../../support/box.js';

// Each name says what should become of it.
const PROGRAM = {
  'entry.cpp': `#define DROPPED_MACRO 1
    enum KeptEnum { KEPT_FIRST = 2 }; enum DroppedEnum { DROPPED_FIRST };
    struct DroppedCast { int n; }; struct DroppedType { DroppedEnum e; } droppedVariable;
    namespace kept_space { extern int keptData; int keptHelper(int n) { return n + keptData; } }
    namespace kept_local_space { int droppedMember; }
    namespace dropped_space { int droppedFunction(void *p) { return ((DroppedCast *)p)->n + droppedVariable.e; } }
    using dropped_space::droppedFunction;
    using kept_space::keptHelper;
    struct KeptType { KeptEnum e; } keptVariable = { KEPT_FIRST };
    extern "C" int keptEntry(const char *keptParameter) {
      using namespace kept_local_space;
      static const int keptConstant = 30;
      struct KeptLocalType { int n; } keptLocal = { keptConstant };
      return keptHelper(keptLocal.n + keptVariable.e) + (keptParameter == "!0, globals: !1 \\xff");
    }`,
  'data.cpp': 'namespace kept_space { int keptData = 10; long droppedData; }',
  'dropped.cpp': `namespace kept_space {} using namespace kept_space;
    extern "C" int keptEntry(const char *); int main() { return keptEntry(""); }`,
};

const namesIn = (text, pattern) => [...new Set(text.match(pattern))].sort();
const KEPT = /(?<=")kept\w+(?=")/gi;
const DROPPED = /(?<=")dropped[\w.]+(?=")/gi;

for (const { version, bin } of allLlvms())
  for (const level of ['-O0', '-O2 -fno-inline'])
    boxTest(
      `--entry drops the debug information of what it drops (LLVM ${version}, ${level})`,
      PROGRAM,
      (box) => {
        const flags = `-w -g -fdebug-macro ${level}`;
        const described = (binary) => box.ok(`${bin}/llvm-dwarfdump --debug-info ${binary}`);
        box.ok(`${bin}/clang++ ${flags} entry.cpp data.cpp dropped.cpp -o plain`);
        box.ok(`gclang++ ${flags} entry.cpp data.cpp dropped.cpp -o p`);
        box.all('get-bc --entry keptEntry p', `${bin}/clang++ p.bc dropped.cpp -o cut`);
        box.exits(42, './cut');

        // LLVM discards debug information that is not valid, so this also shows that it is.
        assert.deepEqual(namesIn(described('cut'), KEPT), namesIn(described('plain'), KEPT));
        assert.notDeepEqual(namesIn(described('plain'), DROPPED), []);
        const text = box.ok(`${bin}/llvm-dis p.bc -o -`);
        assert.deepEqual(namesIn(text, DROPPED), []);
        assert.match(text, /DW_TAG_imported_declaration/);
        assert.ok(text.includes('!0, globals: !1 \\FF'));
      },
      { LLVM_COMPILER_PATH: bin },
    );
