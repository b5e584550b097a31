// Parts the modules of a link into groups. Pure.
//
// For each module that llvm-link adds, it walks all that it has so far. So a list of 900 modules costs 900 walks of half
// the program. It links the members of an archive among themselves first, and so 30 archives of 30 modules cost only 30
// such walks, and 900 walks of half an archive.

/** With fewer modules, the walks cost less than it does to move each global twice. */
const LEAST_MODULES = 32;

/** Keeps the order. A module that `standsAlone` has to meet all earlier modules at once, and gets a group of its own. */
export function groupsOf<Module>(modules: readonly Module[], standsAlone: (module: Module) => boolean): Module[][] {
  const size = modules.length < LEAST_MODULES ? 1 : Math.round(Math.sqrt(modules.length));
  const groups: Module[][] = [];
  let open: Module[] | undefined;
  for (const module of modules) {
    const isAlone = standsAlone(module);
    if (!open || open.length === size || isAlone) groups.push((open = []));
    open.push(module);
    if (isAlone) open = undefined;
  }
  return groups;
}
