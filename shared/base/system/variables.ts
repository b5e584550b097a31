export interface Variable {
  meaning: string;
  /** Read when the variable itself is unset or empty. */
  olderName?: string;
}

/** Every variable that the commands read. */
export const VARIABLES = {
  LLVM_COMPILER_PATH: { meaning: 'folder of the compilers and LLVM tools', olderName: 'GLLVM_TOOLS_PATH' },
  LLVM_CC_NAME: { meaning: 'the C compiler', olderName: 'GLLVM_CC_NAME' },
  LLVM_CXX_NAME: { meaning: 'the C++ compiler', olderName: 'GLLVM_CXX_NAME' },
  LLVM_F_NAME: { meaning: 'the Fortran compiler' },
  LLVM_LINK_NAME: { meaning: 'the bitcode linker', olderName: 'GLLVM_LINK_NAME' },
  LLVM_AR_NAME: { meaning: 'the bitcode archiver', olderName: 'GLLVM_AR_NAME' },
  LLVM_OPT_NAME: { meaning: 'the optimiser of tllvm specialize and tllvm rebuild' },
  LLVM_LINK_FLAGS: { meaning: 'more flags for the bitcode linker' },
  LLVM_BITCODE_GENERATION_FLAGS: { meaning: 'more flags for the bitcode compile alone' },
  LTO_LINKING_FLAGS: { meaning: 'more flags for links with -flto' },
  LLVM_COMPILER: { meaning: "wllvm's choice of compiler; only clang is possible" },
  GLLVM_OBJCOPY: { meaning: 'tag ELF objects with this objcopy' },
  GLLVM_LD: { meaning: 'tag Mach-O objects with this ld' },
  BINUTILS_TARGET_PREFIX: { meaning: 'tag ELF objects with PREFIX-objcopy' },
  WLLVM_CONFIGURE_ONLY: { meaning: 'capture nothing', olderName: 'GLLVM_CONFIGURE_ONLY' },
  WLLVM_BC_STORE: { meaning: 'folder that gets a copy of all bitcode', olderName: 'GLLVM_BC_STORE' },
  WLLVM_OUTPUT_LEVEL: { meaning: 'ERROR, WARNING, AUDIT, INFO or DEBUG', olderName: 'GLLVM_OUTPUT_LEVEL' },
  WLLVM_OUTPUT_FILE: { meaning: 'file that the log is appended to', olderName: 'GLLVM_OUTPUT_FILE' },
  TLLVM_CAPTURE: { meaning: 'auto or parallel' },
  TLLVM_EMBED: { meaning: '1 puts the compressed bitcode inside each object' },
  TLLVM_LAUNCHER: { meaning: 'run compiles through distcc, ccache, icecc or sccache' },
  TLLVM_SECTIONS: { meaning: 'auto, own or comment: which ELF sections reach the linked binary' },
  TLLVM_CACHE: { meaning: 'folder for the compiled plugins, the stand-ins and recompiled units' },
  TLLVM_GCC: { meaning: 'set by tllvm exec: the GCC that a stand-in is for' },
  TLLVM_GCC_REPLACED: { meaning: 'set by tllvm exec --clang' },
  TLLVM_NAMED: { meaning: 'set by tllvm exec: the relative path by which the build named its compiler' },
  TLLVM_JOURNAL: { meaning: 'set by tllvm exec: the file that lists what was linked' },
  TLLVM_NODE: { meaning: 'the Node that runs every command, or a Bun for the wrappers' },
} satisfies Record<string, Variable>;

export type VariableName = keyof typeof VARIABLES;
