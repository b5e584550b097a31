// Writes the module as it leaves clang's optimiser, so that one compile gives both object and bitcode.
// Every decision is the wrapper's, and arrives in the environment (see single-pass.ts):
//
//   TLLVM_PLUGIN_<n>_SOURCE     the module this entry is for; unset matches any
//   TLLVM_PLUGIN_<n>_TEMPORARY  where to write the bitcode
//   TLLVM_PLUGIN_<n>_FORMAT     if the object has this format: move the bitcode to _BITCODE, and tag the module
//                               with the assembly _BEFORE + the bitcode's SHA-256 + _AFTER
//
// It never prints and never fails: the wrapper sees what is missing and compiles the bitcode separately.

#include "llvm/ADT/StringExtras.h"
#include "llvm/Bitcode/BitcodeWriter.h"
#include "llvm/IR/Module.h"
#include "llvm/Passes/PassBuilder.h"
#include "llvm/Support/FileSystem.h"
#include "llvm/Support/SHA256.h"
#include "llvm/Support/raw_ostream.h"
#if __has_include("llvm/Plugins/PassPlugin.h")
#include "llvm/Plugins/PassPlugin.h"
#else
#include "llvm/Passes/PassPlugin.h"
#endif

#include <cstdlib>
#include <memory>
#include <string>

using namespace llvm;

namespace {

const char *setting(unsigned Entry, const char *Name) {
  return std::getenv(("TLLVM_PLUGIN_" + std::to_string(Entry) + "_" + Name).c_str());
}

StringRef formatOf(const Module &M) {
  Triple Target(M.getTargetTriple());
  if (Target.isOSBinFormatMachO())
    return "mach-o";
  if (Target.isOSBinFormatWasm())
    return "wasm";
  return Target.isOSBinFormatELF() ? "elf" : "other";
}

bool writeWhole(const char *Path, StringRef Bytes) {
  std::error_code Error;
  raw_fd_ostream File(Path, Error);
  if (Error)
    return false;
  File << Bytes;
  File.close();
  if (!File.has_error())
    return true;
  File.clear_error();
  (void)sys::fs::remove(Path);
  return false;
}

void capture(Module &M, unsigned Entry) {
  SmallString<0> Bitcode;
  raw_svector_ostream Stream(Bitcode);
  // As with -emit-llvm. The order of uses decides what code a later compile generates.
  WriteBitcodeToFile(M, Stream, /*ShouldPreserveUseListOrder=*/true);

  const char *Temporary = setting(Entry, "TEMPORARY"), *Format = setting(Entry, "FORMAT");
  if (!writeWhole(Temporary, Bitcode) || !Format || formatOf(M) != Format)
    return;
  if (sys::fs::rename(Temporary, setting(Entry, "BITCODE")))
    return;
  std::string Digest = toHex(SHA256::hash(arrayRefFromStringRef(Bitcode)), /*LowerCase=*/true);
  M.appendModuleInlineAsm(setting(Entry, "BEFORE") + Digest + setting(Entry, "AFTER"));
}

// No extension point comes after the last pass. But the pass builder, which owns this object, is destroyed between
// the optimiser and the code generator.
struct Pipeline {
  Module *Optimised = nullptr;

  void finish() {
    for (unsigned Entry = 0; Optimised && setting(Entry, "TEMPORARY"); ++Entry) {
      const char *Source = setting(Entry, "SOURCE");
      if (Source && Optimised->getModuleIdentifier() != Source)
        continue;
      capture(*Optimised, Entry);
      Optimised = nullptr;
    }
  }

  ~Pipeline() { finish(); }
};

struct RememberModule : PassInfoMixin<RememberModule> {
  Pipeline *State;

  explicit RememberModule(Pipeline *State) : State(State) {}
  static bool isRequired() { return true; }

  PreservedAnalyses run(Module &M, ModuleAnalysisManager &) {
    State->Optimised = &M;
    return PreservedAnalyses::all();
  }
};

void registerWith(PassBuilder &Builder) {
  auto State = std::make_shared<Pipeline>();
  Builder.registerPipelineStartEPCallback(
      [State](ModulePassManager &Passes, OptimizationLevel) { Passes.addPass(RememberModule(State.get())); });

  // With -flto the object is written by a pass, and has to be tagged before that.
  if (auto *Callbacks = Builder.getPassInstrumentationCallbacks())
    Callbacks->registerBeforeNonSkippedPassCallback([Running = State.get()](StringRef Pass, auto) {
      if (Pass.contains("BitcodeWriterPass"))
        Running->finish();
    });
}

} // namespace

extern "C" LLVM_ATTRIBUTE_WEAK PassPluginLibraryInfo llvmGetPassPluginInfo() {
  return {LLVM_PLUGIN_API_VERSION, "tllvm", "1", registerWith};
}
