// Calls compiler_interrupt(count) about every N instructions, in the manner of compiler interrupts.
//
// Each thread has a counter. Every function entry and loop header adds an estimate of the instructions up to the
// next such point, so no cycle of the program runs uncounted, and calls the handler once the counter passes N.

#include "llvm/ADT/SetVector.h"
#include "llvm/Analysis/CFG.h"
#include "llvm/IR/DebugInfoMetadata.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/MDBuilder.h"
#include "llvm/IR/Module.h"
#include "llvm/Passes/PassBuilder.h"
#include "llvm/Support/CommandLine.h"
#include "llvm/Transforms/Utils/BasicBlockUtils.h"
#if __has_include("llvm/Plugins/PassPlugin.h")
#include "llvm/Plugins/PassPlugin.h"
#else
#include "llvm/Passes/PassPlugin.h"
#endif

using namespace llvm;

namespace {

cl::opt<unsigned> Interval("interrupt-interval", cl::desc("Instructions between calls of the handler"), cl::init(10000));

constexpr const char *HandlerName = "compiler_interrupt";

using Probes = SmallSetVector<const BasicBlock *, 8>;

// The instructions from the start of a block to the next probe, averaged over its branches.
double estimate(const BasicBlock *Block, const Probes &Stops, DenseMap<const BasicBlock *, double> &Known) {
  if (auto Found = Known.find(Block); Found != Known.end())
    return Found->second;
  double Onward = 0;
  for (const BasicBlock *Next : successors(Block))
    if (!Stops.count(Next))
      Onward += estimate(Next, Stops, Known) / succ_size(Block);
  return Known[Block] = Block->size() + Onward;
}

void addProbe(BasicBlock &Block, uint64_t Cost, GlobalVariable *Counter, FunctionCallee Handler) {
  auto Place = Block.getFirstInsertionPt();
  while (isa<AllocaInst>(*Place))
    ++Place;
  IRBuilder<> Builder(&*Place);
  if (DISubprogram *Scope = Block.getParent()->getSubprogram())
    Builder.SetCurrentDebugLocation(DILocation::get(Block.getContext(), 0, 0, Scope));
  Value *Count = Builder.CreateAdd(Builder.CreateLoad(Builder.getInt64Ty(), Counter), Builder.getInt64(Cost));
  Builder.CreateStore(Count, Counter);

  Value *IsDue = Builder.CreateICmpSGE(Count, Builder.getInt64(Interval));
  MDNode *Rarely = MDBuilder(Block.getContext()).createBranchWeights(1, 1000);
  DebugLoc Location = Builder.getCurrentDebugLocation();
  Builder.SetInsertPoint(SplitBlockAndInsertIfThen(IsDue, &*Place, false, Rarely));
  Builder.SetCurrentDebugLocation(Location);
  // What the handler calls may be instrumented too, and must not interrupt it.
  Builder.CreateStore(Builder.getInt64(INT64_MIN), Counter);
  Builder.CreateCall(Handler, Count);
  Builder.CreateStore(Builder.getInt64(0), Counter);
}

void instrument(Function &F, GlobalVariable *Counter, FunctionCallee Handler) {
  SmallVector<std::pair<const BasicBlock *, const BasicBlock *>> BackEdges;
  FindFunctionBackedges(F, BackEdges);
  Probes Stops;
  Stops.insert(&F.getEntryBlock());
  for (auto &Edge : BackEdges)
    Stops.insert(Edge.second);

  DenseMap<const BasicBlock *, double> Costs;
  for (const BasicBlock *Block : Stops)
    estimate(Block, Stops, Costs);
  for (const BasicBlock *Block : Stops)
    addProbe(*const_cast<BasicBlock *>(Block), Costs[Block], Counter, Handler);
}

struct Interrupts : PassInfoMixin<Interrupts> {
  static bool isRequired() { return true; }

  PreservedAnalyses run(Module &M, ModuleAnalysisManager &) {
    Type *Int64 = Type::getInt64Ty(M.getContext());
    FunctionCallee Handler = M.getOrInsertFunction(HandlerName, Type::getVoidTy(M.getContext()), Int64);
    auto *Counter = new GlobalVariable(M, Int64, false, GlobalValue::LinkOnceODRLinkage, ConstantInt::get(Int64, 0),
                                       "compiler_interrupt_counter", nullptr, GlobalValue::InitialExecTLSModel);
    for (Function &F : M)
      if (!F.isDeclaration() && F.getName() != HandlerName && !F.hasFnAttribute(Attribute::Naked))
        instrument(F, Counter, Handler);
    return PreservedAnalyses::none();
  }
};

// It runs as `--passes interrupts`, and at the end of any default pipeline.
void registerWith(PassBuilder &Builder) {
  Builder.registerPipelineParsingCallback([](StringRef Name, ModulePassManager &Passes, auto) {
    if (Name == "interrupts")
      Passes.addPass(Interrupts());
    return Name == "interrupts";
  });
  Builder.registerOptimizerLastEPCallback([](ModulePassManager &Passes, auto...) { Passes.addPass(Interrupts()); });
}

} // namespace

extern "C" LLVM_ATTRIBUTE_WEAK PassPluginLibraryInfo llvmGetPassPluginInfo() {
  return {LLVM_PLUGIN_API_VERSION, "interrupts", "1", registerWith};
}
