// The script that the preloaded library starts in a compiler's place. It does what a stand-in does, for the file that the
// build named, and first gives back the settings that the build has removed from its environment.
import { absolute } from '../../base/system/files.js';
import type { Settings } from '../../base/system/settings.js';
import { VARIABLES, type Variable } from '../../base/system/variables.js';
import { COMPILERS, type CompilerKind, findClang } from '../../base/toolchain/compiler.js';
import { STAND_INS, findProgram, pathFolders } from '../../base/toolchain/search.js';
import { WRAPPER_NAMES } from './policy.js';
import { LEAVE_PATH, callWrapper, quoted } from './stand-ins.js';

function restoreSettings({ environment, cacheFolder }: Settings, journal: string): string[] {
  const values: Settings['environment'] = {
    ...environment,
    TLLVM_CACHE: cacheFolder && absolute(cacheFolder),
    TLLVM_JOURNAL: journal,
  };
  return Object.entries<Variable>(VARIABLES)
    .flatMap(([name, { olderName }]) => (olderName ? [name, olderName] : name))
    .flatMap((name) => (values[name] ? `[ -n "\${${name}-}" ] || export ${name}=${quoted(values[name])}` : []));
}

/** Gives a variable the path of the program that it meant when the command began, unless the build has set it since. */
function pin({ environment }: Settings, name: string, value: string | undefined): string[] {
  return value ? [`[ "\${${name}-}" != ${quoted(environment[name] ?? '')} ] || export ${name}=${quoted(value)}`] : [];
}

function pinHelpers(settings: Settings): string[] {
  const onPath = (name: string | undefined): string | undefined => name && findProgram(name, pathFolders(settings));
  const [launcher, ...flags] = settings.launcher;
  return [
    ...pin(settings, 'TLLVM_NODE', onPath(settings.environment.TLLVM_NODE) || process.execPath),
    ...pin(settings, 'TLLVM_LAUNCHER', launcher && [onPath(launcher) ?? launcher, ...flags].join(' ')),
  ];
}

function pinClang(settings: Settings, kind: CompilerKind): string[] {
  try {
    return pin(settings, COMPILERS[kind].variable, findClang(kind, settings).path);
  } catch {
    // The wrapper records that there is none, if the build needs it.
    return [];
  }
}

export function redirectScript(settings: Settings, standIns: string, journal: string, replacesGcc: boolean): string {
  const call = (kind: CompilerKind, isForGcc: boolean): string => callWrapper(kind, isForGcc, replacesGcc);
  return `# usage: sh THIS own|other FILE [ARGUMENT]...
tllvm_whose=$1 tllvm_compiler=$2 tllvm_folder=${quoted(standIns)}
shift 2
if [ -z "\${TLLVM_JOURNAL-}" ]; then
${restoreSettings(settings, journal).join('\n')}
fi
case :\${PATH-}: in *:"$tllvm_folder":*) ;; *)
${pinHelpers(settings).join('\n')}
case \${tllvm_compiler##*/} in ${WRAPPER_NAMES.join(' | ')} | *[cf]lang*) ;; *)
${[...pinClang(settings, 'c'), ...pinClang(settings, 'c++')].join('\n')}
esac
esac
case $tllvm_compiler in */*) ;; *) tllvm_compiler=./$tllvm_compiler ;; esac
case $tllvm_whose:$tllvm_compiler in own:*/${STAND_INS}/*) . "$tllvm_compiler" ;; own:*) exec "$tllvm_compiler" "$@" ;; esac
# This is a driver under another name, which runs clang's own file for one of its steps.
case \${1-} in -cc1* | -fc1) exec "$tllvm_compiler" "$@" ;; esac
case $tllvm_compiler in /*) ;; *) export TLLVM_NAMED="$tllvm_compiler"; tllvm_compiler=$(pwd -P)/$tllvm_compiler ;; esac
${LEAVE_PATH}
case \${tllvm_compiler##*/} in
*flang*) ${call('fortran', false)} ;;
*clang++*) ${call('c++', false)} ;;
*clang*) ${call('c', false)} ;;
*++*) ${call('c++', true)} ;;
*) ${call('c', true)} ;;
esac
`;
}
