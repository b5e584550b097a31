// Writes a module's bitcode and tags its object, so that one compile gives both. It only does mechanical work:
// whoever started the compiler has decided what to capture, and says so in the variables that protocol.ts describes.
// The build puts the constants that protocol.ts generates in place of the marked line below.
//
// Nobody can retry after the launcher's exec, so nothing here may fail the compile.

#include "llvm/ADT/StringExtras.h"
#include "llvm/Bitcode/BitcodeWriter.h"
#include "llvm/IR/Module.h"
#include "llvm/Passes/PassBuilder.h"
#include "llvm/Support/ConvertUTF.h"
#include "llvm/Support/FileSystem.h"
#include "llvm/Support/MemoryBuffer.h"
#include "llvm/Support/Path.h"
#include "llvm/Support/SHA256.h"
#include "llvm/Support/Signals.h"
#include "llvm/Support/raw_ostream.h"
#if __has_include("llvm/TargetParser/Triple.h")
#include "llvm/TargetParser/Triple.h"
#else
#include "llvm/ADT/Triple.h"
#endif
#if __has_include("llvm/Plugins/PassPlugin.h")
#include "llvm/Plugins/PassPlugin.h"
#else
#include "llvm/Passes/PassPlugin.h"
#endif

#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <map>
#include <memory>
#include <string>
#include <sys/resource.h>

using namespace llvm;
namespace fs = sys::fs;

namespace {

struct SectionText {
  const char *Before, *After;
};

struct TagText {
  const char *Format, *Placement;
  SectionText Paths, Units;
};

// @GENERATED_CONSTANTS@

// ---- Escaping and hashing

std::string digestOf(StringRef Bytes) { return toHex(SHA256::hash(arrayRefFromStringRef(Bytes)), /*LowerCase=*/true); }

// As JSON.stringify does, with a byte that is not UTF-8 as a lone surrogate (see raw-text.ts).
std::string asJson(StringRef Text) {
  static const char Escaped[] = "\"\\\b\f\n\r\t", Letters[] = "\"\\bfnrt";
  std::string Json = "\"";
  for (const UTF8 *At = Text.bytes_begin(), *End = Text.bytes_end(); At < End;) {
    if (const char *Found = std::strchr(Escaped, *At)) {
      Json += {'\\', Letters[Found - Escaped]};
      ++At;
    } else if (*At >= ' ' && isLegalUTF8Sequence(At, End)) {
      unsigned Size = getNumBytesForUTF8(*At);
      Json.append(At, At + Size);
      At += Size;
    } else {
      char Code[7];
      std::snprintf(Code, sizeof Code, "\\u%04x", *At < ' ' ? *At : 0xdc00 + *At);
      Json += Code;
      ++At;
    }
  }
  return Json + '"';
}

std::string asAssembly(const SectionText &Section, StringRef Content) {
  std::string Text = Section.Before;
  for (unsigned char Byte : Content) {
    if (std::strchr(PlainInAssembly, Byte))
      Text += Byte;
    else
      Text += {'\\', char('0' + (Byte >> 6)), char('0' + (Byte >> 3 & 7)), char('0' + (Byte & 7))};
  }
  return Text + Section.After;
}

// ---- Files

// The twin of resolvePath in files.ts: `link/..` is the parent of the link's target, so only the rest is folded as text.
std::string resolve(StringRef Folder, StringRef Path) {
  std::string Joined = (Path.front() == '/' ? Path : Folder + "/" + Path).str() + "/";
  SmallString<256> Resolved;
  size_t Climb = Joined.rfind("/../");
  if (Climb != std::string::npos && !fs::real_path(Joined.substr(0, Climb + 3), Resolved))
    Resolved += Joined.substr(Climb + 3);
  else
    Resolved = Joined;
  Resolved = "/" + Resolved.str().ltrim('/').str();
  sys::path::remove_dots(Resolved, /*remove_dot_dot=*/true);
  return Resolved.str().str();
}

// A write past `ulimit -f` would end the compiler, and on a nearly full disk the object has to get the room.
std::error_code checkRoom(StringRef Folder, uint64_t Size) {
  rlimit Limit;
  if (!getrlimit(RLIMIT_FSIZE, &Limit) && Limit.rlim_cur != RLIM_INFINITY && Size > Limit.rlim_cur)
    return make_error_code(std::errc::file_too_large);
  ErrorOr<fs::space_info> Disk = fs::disk_space(Folder);
  if (Disk && Disk->capacity > 0 && Disk->free < RoomFactor * Size)
    return make_error_code(std::errc::no_space_on_device);
  return {};
}

// The file appears whole or not at all. `BeforeReplacing` runs once that is certain to be possible.
std::error_code writeWhole(const std::string &Path, StringRef Bytes, function_ref<void()> BeforeReplacing = [] {}) {
  std::string Folder = sys::path::parent_path(Path).str();
  if (std::error_code Error = checkRoom(Folder, Bytes.size()))
    return Error;
  // Only the name is made from a model: a folder may have a % of its own.
  SmallString<32> Name;
  fs::createUniquePath(".tllvm-%%%%%%%%%%%%.tmp", Name, /*MakeAbsolute=*/false);
  std::string Temporary = Folder + "/" + Name.str().str();
  std::error_code Error;
  raw_fd_ostream File(Temporary, Error);
  if (Error)
    return Error;
  sys::RemoveFileOnSignal(Temporary);
  File << Bytes;
  File.close();
  Error = File.error();
  File.clear_error();
  if (!Error) {
    BeforeReplacing();
    Error = fs::rename(Temporary, Path);
  }
  if (Error)
    std::remove(Temporary.c_str());
  sys::DontRemoveFileOnSignal(Temporary);
  return Error;
}

// The twin of shelve in shelf.ts, which explains it.
std::error_code shelve(const std::string &File, const std::string &Variant, StringRef Bytes) {
  auto variantPath = [&](StringRef Of) {
    StringRef Stem = File;
    return (Stem.consume_back(".bc") ? Stem + "." + Of + ".bc" : Stem + "." + Of).str();
  };
  StringRef Name = sys::path::filename(File);
  Name.consume_front(".");
  std::string Index = (sys::path::parent_path(File) + "/." + Name + ".variants").str();

  auto makeRoom = [&] {
    auto Listing = MemoryBuffer::getFile(Index);
    SmallVector<StringRef, 8> Earlier;
    if (Listing)
      (*Listing)->getBuffer().split(Earlier, '\n');
    erase_if(Earlier, [](StringRef Line) { return Line.size() != VariantDigits || !all_of(Line, isHexDigit); });
    if (!Earlier.empty() && Earlier.front() == Variant)
      return;
    if (!Earlier.empty())
      (void)fs::rename(File, variantPath(Earlier.front()));
    std::string Lines = Variant + "\n";
    unsigned Kept = 1;
    for (StringRef Other : Earlier) {
      if (Other == Variant)
        continue;
      if (Kept++ < MaxVariants)
        Lines += Other.str() + "\n";
      else
        std::remove(variantPath(Other).c_str());
    }
    if (writeWhole(Index, Lines))
      std::remove(Index.c_str());
  };
  std::error_code Error = writeWhole(File, Bytes, makeRoom);
  if (!Error)
    std::remove(variantPath(Variant).c_str());
  return Error;
}

// ---- One unit

struct Request {
  unsigned Number;

  const char *get(const std::string &Name) const {
    const char *Value = std::getenv((VariablePrefix + std::to_string(Number) + "_" + Name).c_str());
    return Value && *Value ? Value : nullptr;
  }

  // Items may be empty, so the list ends at the first one that is unset.
  SmallVector<std::string, 0> list(const std::string &Name) const {
    std::string Stem = VariablePrefix + std::to_string(Number) + "_" + Name + "_";
    SmallVector<std::string, 0> Items;
    while (const char *Item = std::getenv((Stem + std::to_string(Items.size())).c_str()))
      Items.push_back(Item);
    return Items;
  }
};

using Record = std::map<std::string, std::string>;

std::string asJsonList(ArrayRef<std::string> Items) {
  std::string Json;
  for (const std::string &Item : Items)
    Json += (Json.empty() ? "[" : ",") + asJson(Item);
  return Json + "]";
}

std::string includeVariablesKey() {
  std::string Json;
  for (const char *Name : IncludeVariables)
    if (const char *Value = std::getenv(Name); Value && *Value)
      Json += (Json.empty() ? "" : ",") + asJson(Name) + ":" + asJson(Value);
  return "\"environment\":{" + Json + "}";
}

std::string encode(const Record &Fields, const std::string &LastKeys = "") {
  std::string Line = RecordStart;
  for (const char *Key : RecordKeys)
    if (auto Field = Fields.find(Key); Field != Fields.end())
      Line += "," + asJson(Key) + ":" + Field->second;
  return Line + (LastKeys.empty() ? "" : ",") + LastKeys + RecordEnd;
}

const TagText *tagTextFor(const Module &M, StringRef Placement) {
  Triple Target(M.getTargetTriple());
  StringRef Format = Target.isOSBinFormatELF()     ? "elf"
                     : Target.isOSBinFormatMachO() ? "mach-o"
                     : Target.isOSBinFormatWasm()  ? "wasm"
                                                   : "other";
  for (const TagText &Text : TagTexts)
    if (Format == Text.Format && Placement == Text.Placement)
      return &Text;
  return nullptr;
}

SmallVector<char, 0> bitcodeOf(const Module &M) {
  SmallVector<char, 0> Bytes;
  Bytes.reserve(1 << 18);
  {
    // WriteBitcodeToFile would add a symbol table, for which it parses top-level assembly without the compile's
    // features, include folders and dialect, and fails the compile if it cannot.
    BitcodeWriter Writer(Bytes);
    // As with -emit-llvm. The order of uses decides what code a later compile generates.
    Writer.writeModule(M, /*ShouldPreserveUseListOrder=*/true);
    Writer.writeStrtab();
  }
  return Bytes;
}

void copyToStore(const Request &Unit, StringRef Store, StringRef Path, const std::string &Variant, StringRef Bitcode) {
  std::error_code Error = shelve((Store + "/" + digestOf(Path)).str(), Variant, Bitcode);
  const char *Warning = Unit.get("STORE_WARNING"), *LogName = Unit.get("LOG");
  if (!Error || !Warning)
    return;
  FILE *Log = LogName ? std::fopen(LogName, "a") : nullptr;
  std::fprintf(Log ? Log : stderr, "%s%s\n", Warning, Error.message().c_str());
  if (Log)
    std::fclose(Log);
}

void publish(Module &M, const Request &Unit, StringRef Bitcode) {
  const TagText *Text = tagTextFor(M, Unit.get("PLACEMENT"));
  SmallString<256> Folder(Unit.get("DIRECTORY"));
  if (!Text || (Folder == "." && fs::real_path(".", Folder)))
    return;

  auto Command = Unit.list("WORD"), Flags = Unit.list("BITCODE_FLAG"), Configured = Unit.list("CONFIGURED");
  Command[0] = resolve(Folder, Command[0]);
  StringRef Source = Unit.get("SOURCE");
  Record Fields{{"source", asJson(Source == "-" ? Source.str() : resolve(Folder, Source))},
                {"directory", asJson(Folder)},
                {"driver", asJson(Unit.get("DRIVER"))},
                {"command", asJsonList(Command)}};
  if (const char *Output = Unit.get("OUTPUT"))
    Fields["output"] = asJson(resolve(Folder, Output));
  if (!Configured.empty())
    Fields["configured"] = asJsonList(Configured);
  if (!Flags.empty())
    Fields["bitcodeFlags"] = asJsonList(Flags);

  std::string Variant = digestOf(encode(Fields)).substr(0, VariantDigits);
  std::string Path = resolve(Folder, Unit.get("BITCODE")), Assembly;
  if (std::error_code Error = shelve(Path, Variant, Bitcode)) {
    Fields["problem"] = asJson(UnsavedProblem + Path + ": " + Error.message());
  } else {
    Fields.insert({{"bitcode", asJson(Path)}, {"digest", asJson(digestOf(Bitcode))}, {"variant", asJson(Variant)}});
    if (Path.find('\n') == std::string::npos)
      Assembly = asAssembly(Text->Paths, Path + "\n");
    if (const char *Store = Unit.get("STORE"))
      copyToStore(Unit, resolve(Folder, Store), Path, Variant, Bitcode);
  }
  const char *ForGcc = Unit.get("LAST_KEYS");
  Assembly += asAssembly(Text->Units, encode(Fields, ForGcc ? ForGcc : includeVariablesKey()));
  if (ForGcc)
    outs() << Assembly;
  else
    M.appendModuleInlineAsm(Assembly);
}

// ---- Hooks

// No extension point comes after the last pass. But the pass builder, which owns this object, is destroyed between
// the optimiser and the code generator.
class Pipeline {
  Module *Compiled = nullptr;
  Request Unit{0};
  SmallVector<char, 0> Bitcode;
  bool HasStarted = false;

public:
  bool IsListening = false;

  void start(Module &M) {
    if (std::exchange(HasStarted, true))
      return;
    for (; Unit.get("BITCODE"); ++Unit.Number) {
      const char *Name = Unit.get("MODULE");
      if (Name && M.getModuleIdentifier() != Name)
        continue;
      Compiled = &M;
      if (Unit.get("BITCODE_FLAG_0"))
        Bitcode = bitcodeOf(M);
      return;
    }
  }

  void finish() {
    Module *M = std::exchange(Compiled, nullptr);
    if (!M)
      return;
    if (Bitcode.empty())
      Bitcode = bitcodeOf(*M);
    StringRef Bytes(Bitcode.data(), Bitcode.size());
    if (Unit.get("PLACEMENT"))
      publish(*M, Unit, Bytes);
    else
      (void)writeWhole(Unit.get("BITCODE"), Bytes);
  }

  ~Pipeline() { finish(); }
};

// With -disable-llvm-passes no pass runs, ours included. But even an empty pipeline first asks for this analysis.
struct StartListener : PassInstrumentationAnalysis {
  Pipeline *State;

  StartListener(PassInstrumentationCallbacks *Callbacks, Pipeline *State)
      : PassInstrumentationAnalysis(Callbacks), State(State) {}

  Result run(Module &M, ModuleAnalysisManager &Analyses) {
    State->start(M);
    return PassInstrumentationAnalysis::run(M, Analyses);
  }
};

void registerWith(PassBuilder &Builder) {
  if (!Request{0}.get("BITCODE"))
    return;
  auto State = std::make_shared<Pipeline>();
  PassInstrumentationCallbacks *Callbacks = Builder.getPassInstrumentationCallbacks();

  // The first registration of an analysis counts, so the manager is emptied and filled again with ours in front.
  Builder.registerAnalysisRegistrationCallback([State, Callbacks, &Builder](ModuleAnalysisManager &Analyses) {
    if (std::exchange(State->IsListening, true))
      return;
    Analyses = ModuleAnalysisManager();
    Analyses.registerPass([&] { return StartListener(Callbacks, State.get()); });
    Builder.registerModuleAnalyses(Analyses);
  });

  // With -flto the object is written by a pass, and has to be tagged before that.
  if (Callbacks)
    Callbacks->registerBeforeNonSkippedPassCallback([Running = State.get()](StringRef Pass, auto) {
      if (Pass.contains("BitcodeWriterPass"))
        Running->finish();
    });
}

} // namespace

extern "C" LLVM_ATTRIBUTE_WEAK PassPluginLibraryInfo llvmGetPassPluginInfo() {
  return {LLVM_PLUGIN_API_VERSION, "tllvm", "1", registerWith};
}
