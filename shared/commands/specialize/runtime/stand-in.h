// The stand-in for one function that takes a path. It is included after files.c, once for each such function that the
// program calls. files/baked-files.ts gives the macros: HAS_FLAGS, for example, says that a parameter is named `flags`.
RESULT REAL(PARAMETERS) __asm__(REAL_SYMBOL);
RESULT FOLLOWING(PARAMETERS) __asm__(FOLLOWING_SYMBOL);

RESULT STAND_IN(PARAMETERS) {
  int follows = FOLLOWS_LINKS;
#if HAS_MORE
  __builtin_va_list more;
  __builtin_va_start(more, flags);
  int permissions = __builtin_va_arg(more, int);
  __builtin_va_end(more);
#endif
#if HAS_TEXT
  const char *path = text->data;
#endif
#if HAS_OPTIONS
  follows = !(options & AT_SYMLINK_NOFOLLOW);
#elif HAS_FLAGS
  follows = !(flags & O_NOFOLLOW);
#endif
  char whole[PATH_BYTES];
  const char *copy = swap(FOLDER, path, follows, USE, whole);
#if HAS_OTHER
  if (!copy) return forget_if_replaced(OTHER_FOLDER, other, REAL(ARGUMENTS));
#else
  if (!copy) return REAL(ARGUMENTS);
#endif

  // The copy is reached through a symbolic link in /proc, so the call has to follow links now.
#if HAS_OPTIONS
  options &= ~AT_SYMLINK_NOFOLLOW;
#elif HAS_FLAGS
  flags &= ~O_NOFOLLOW;
#endif
#if HAS_TEXT
  struct string swapped = {copy, strlen(copy)};
  text = &swapped;
#else
  path = copy;
#endif
#if HAS_RESOLVED
  return resolved ? strcpy(resolved, whole) : strdup(whole);
#elif GIVES_PATH
  return strdup(whole);
#else
  return FOLLOWING(ARGUMENTS);
#endif
}
